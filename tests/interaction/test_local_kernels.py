import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import hypergeom
from strategies import distance_matrix, event_columns, lag_matrix, thresholds

from stcluster_r import Events, local_knox
from stcluster_r.interaction.counting.coordinates import distances_of
from stcluster_r.interaction.counting.knox_table import TimeWindows
from stcluster_r.interaction.counting.local import LocalSimulation
from stcluster_r.interaction.inference.local import local_p_values, p_values_given_time
from stcluster_r.montecarlo.driver import MonteCarlo


def relations(columns, space, time):
    x, y, t = columns
    others = ~np.eye(len(t), dtype=bool)
    return (distance_matrix(x, y) <= space) & others, (lag_matrix(t) <= time) & others


@given(event_columns(), thresholds, thresholds, st.integers(1, 3))
def test_counts_and_links_match_matrices(columns, space, time, threads):
    near, soon = relations(columns, space, time)
    result = local_knox(Events(*columns), space=space, time=time, threads=threads)
    np.testing.assert_array_equal(result.neighbours, near.sum(axis=1))
    np.testing.assert_array_equal(result.observed, (near & soon).sum(axis=1))
    chosen = np.arange(len(near)) % 3 == 0
    links, columns_of_links = result._pairs(chosen)
    wanted = np.triu(near & soon & np.logical_or.outer(chosen, chosen))
    np.testing.assert_array_equal(links, np.argwhere(wanted))
    np.testing.assert_array_equal(
        columns_of_links["distance"], distance_matrix(*columns[:2])[wanted]
    )


@given(event_columns(max_size=6), thresholds, thresholds)
def test_moments_and_p_values_are_those_of_all_permutations(columns, space, time):
    near, soon = relations(columns, space, time)
    orders = map(list, itertools.permutations(range(len(near))))
    counts = np.array([(near & soon[order][:, order]).sum(axis=1) for order in orders])
    result = local_knox(Events(*columns), space=space, time=time)
    np.testing.assert_allclose(result.expected, counts.mean(axis=0), rtol=1e-12)
    np.testing.assert_allclose(result.variance, counts.var(axis=0), rtol=1e-12)
    np.testing.assert_allclose(result.p_value, (counts >= counts[0]).mean(axis=0), rtol=1e-12)


@pytest.mark.parametrize("events", [50, 20_000])
def test_far_tails_match_scipy(events):
    rng = np.random.default_rng(events)
    degrees = rng.integers(0, events // 3, 5)
    in_time = np.tile(degrees, events // 5)
    in_space = rng.integers(0, min(events, 900), events)
    observed = rng.integers(0, 1 + np.minimum(in_space, degrees.max()))
    tails = hypergeom.sf(observed[:50, None] - 1, events - 1, degrees, in_space[:50, None])
    ours = local_p_values(observed, in_space, in_time)[:50]
    np.testing.assert_allclose(ours, tails.mean(axis=1), rtol=1e-8, atol=1e-290)


@given(event_columns(max_size=6), thresholds, thresholds)
def test_given_the_time_they_are_those_of_the_permutations_that_keep_it(columns, space, time):
    near, soon = relations(columns, space, time)
    orders = np.array(list(itertools.permutations(range(len(near)))))
    counts = np.array([(near & soon[order][:, order]).sum(axis=1) for order in orders])
    kept = np.array([counts[orders[:, event] == event, event] for event in range(len(near))])
    result = local_knox(Events(*columns), space=space, time=time, given_time=True)
    np.testing.assert_allclose(result.expected, kept.mean(axis=1), rtol=1e-12)
    np.testing.assert_allclose(result.variance, kept.var(axis=1), rtol=1e-12, atol=1e-15)
    np.testing.assert_allclose(result.p_value, (kept >= kept[:, :1]).mean(axis=1), rtol=1e-12)


@pytest.mark.parametrize("events", [50, 30_000])
def test_far_tails_given_the_time_match_scipy(events):
    rng = np.random.default_rng(events)
    in_time, in_space = rng.integers(0, [[events], [min(events, 900)]], (2, events))
    observed = rng.integers(0, 1 + np.minimum(in_space, in_time))
    tails = hypergeom.sf(observed[-60:] - 1, events - 1, in_time[-60:], in_space[-60:])
    ours = p_values_given_time(observed, in_space, in_time)[-60:]
    np.testing.assert_allclose(ours, tails, rtol=1e-8, atol=1e-290)


@given(event_columns(), thresholds, thresholds, st.integers(1, 3))
def test_replicates_given_the_time_match_matrices(columns, space, time, threads):
    (near, _), t = relations(columns, space, time), columns[2]
    run, time = MonteCarlo.checked(9, 3, threads, None, False), float(time)
    events = Events(*columns)
    simulation = LocalSimulation.of(
        distances_of(events, 1), space, TimeWindows.of(events, time), True
    )
    right = [
        (near & (abs(row - t[:, None]) <= time)).sum(1) for row in run.stream.permuted(t, 0, 9, 1)
    ]
    np.testing.assert_array_equal(run.run(simulation, ""), right)
