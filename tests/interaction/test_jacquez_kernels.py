import warnings

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from strategies import distance_matrix, event_columns, lag_matrix

from stcluster_r import Events, OriginalFaultWarning, jacquez_test
from stcluster_r.compat import Jacquez_test
from stcluster_r.interaction.counting import jacquez as jacquez_counts
from stcluster_r.montecarlo.streams import KeyedStream, RStream


def shares(distances, k):
    """[i, j]: the chance that j is among the k nearest to i, if ties are broken at random."""
    distances = distances.round(11) + np.diag([np.inf] * len(distances))
    edge = np.sort(distances, axis=1)[:, [k - 1]]
    inside, tied = distances < edge, distances == edge
    return inside + tied * (k - inside.sum(1, keepdims=True)) / tied.sum(1, keepdims=True)


def stable_neighbours(distances, k):
    near = np.zeros(distances.shape, bool)
    np.put_along_axis(near, np.argsort(distances, kind="stable")[:, 1 : k + 1], True, axis=1)
    return near


@given(event_columns(), st.data())
def test_counts_match_matrices(columns, data):
    x, y, t = np.array(columns)[:, np.lexsort(columns[::-1])]
    ks = sorted(data.draw(st.sets(st.integers(1, len(t) - 1), min_size=1, max_size=3)))
    result = jacquez_test(Events(*columns), k=ks, replicates=3, seed=5)
    shuffled = KeyedStream(5).permuted(t, 2, 1, 1)[0]
    for ours, times in ((result.statistic, t), (result.null_distribution[2], shuffled)):
        plain = [
            np.sum(shares(distance_matrix(x, y), k) * shares(lag_matrix(times), k)) for k in ks
        ]
        np.testing.assert_allclose(ours, plain, rtol=1e-12)


@given(event_columns(), st.sampled_from([0, 2.0**50]), st.data())
def test_the_mirror_matches_stable_sorts(columns, origin, data):
    x, y, t = columns
    t = t + origin  # so far from 0, the jitter is lost to rounding and times still tie
    k = data.draw(st.integers(1, len(t) - 1))
    with warnings.catch_warnings(action="ignore", category=OriginalFaultWarning):
        result = Jacquez_test(x, y, t, k, 3, seed=2)
    stream = RStream.from_seed(2)
    jittered = t + stream.runif(len(t)) / 100
    near = stable_neighbours(distance_matrix(x, y), k)
    orders = [*stream.permuted(jittered, 0, 3, 1), jittered]
    plain = [np.sum(near & stable_neighbours(lag_matrix(times), k)) / 2 for times in orders]
    np.testing.assert_array_equal(result.Freq, plain)


@given(event_columns(min_size=5), st.sampled_from([None, 4326]))
def test_row_order_changes_nothing(columns, crs):
    forwards, backwards = (
        jacquez_test(Events(*np.array(columns)[:, ::step], crs=crs), k=[1, 4], replicates=9, seed=1)
        for step in (1, -1)
    )
    assert forwards.to_dict() == backwards.to_dict()


def test_every_bit_is_the_same_whatever_the_threads_and_calls(monkeypatch):
    events = Events(*np.random.default_rng(0).integers(0, [[9], [9], [200]], (3, 600)))
    whole = jacquez_test(events, k=[2, 30], replicates=20, seed=1, threads=1).to_dict()
    monkeypatch.setattr(jacquez_counts, "_WORK", 1e4)
    monkeypatch.setattr(jacquez_counts, "_BATCH_VALUES", 1)
    monkeypatch.setattr(jacquez_counts, "_CACHED_TIMES", 1)
    assert jacquez_test(events, k=[2, 30], replicates=20, seed=1, threads=3).to_dict() == whole
