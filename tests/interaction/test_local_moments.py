import itertools

import numpy as np
from hypothesis import given
from strategies import distance_matrix, event_columns, lag_matrix, thresholds

from stcluster_r.interaction.local_moments import local_moments, local_z
from stcluster_r.interaction.moments import Closeness


@given(event_columns(max_size=6), thresholds, thresholds)
def test_moments_are_those_of_all_permutations(columns, space, time):
    x, y, t = columns
    others = ~np.eye(len(t), dtype=bool)
    near, soon = (distance_matrix(x, y) <= space) & others, (lag_matrix(t) <= time) & others
    orders = map(list, itertools.permutations(range(len(t))))
    counts = np.array([(near & soon[order][:, order]).sum(axis=1) for order in orders])
    mean, variance = local_moments(near.sum(1), Closeness.from_degrees(soon.sum(1)), len(t))
    np.testing.assert_allclose(mean, counts.mean(axis=0), rtol=1e-12)
    np.testing.assert_allclose(variance, counts.var(axis=0), rtol=1e-12)


def test_z_is_corrected_for_continuity_and_undefined_without_variance():
    z = local_z(np.array([5, 2]), np.array([0.5, 2]), np.array([4, 0]))
    np.testing.assert_array_equal(z, [2, np.nan])
