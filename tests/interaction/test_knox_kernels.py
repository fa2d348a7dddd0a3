import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as draw
from strategies import distance_matrix, event_columns, lag_matrix, thresholds

import stcluster_r as st
from stcluster_r._kernels import kernels
from stcluster_r.data.neighbours import NeighbourIndex
from stcluster_r.data.space import Space
from stcluster_r.interaction.pair_flags import RelabelledEvents
from stcluster_r.montecarlo.batch import Batch
from stcluster_r.montecarlo.streams import KeyedStream

threads = draw.integers(1, 3)


def plain_counts(x, y, times, space, time):
    first, second = np.nonzero(np.triu(distance_matrix(x, y) <= space, 1))
    return [np.count_nonzero(np.abs(t[first] - t[second]) <= time) for t in times]


def assert_sparse_is_plain(x, y, t, space, time, replicates, threads):
    options = {"replicates": replicates, "seed": 5, "threads": threads, "backend": "sparse"}
    result = st.knox_test(st.Events(x, y, t), space=space, time=time, **options)
    times = [t, *KeyedStream(5).permuted(t, 0, replicates, 1)]
    assert [result.statistic, *result.null_distribution] == plain_counts(x, y, times, space, time)


@given(event_columns(), thresholds, thresholds, draw.sampled_from([1, 33, 257]), threads)
def test_counts_equal_a_plain_count(columns, space, time, replicates, threads):
    assert_sparse_is_plain(*columns, space, time, replicates, threads)


@pytest.mark.parametrize("distinct", [255, 256, 257, 700])
@pytest.mark.parametrize("time", [0, 100, 1000])
def test_narrow_sums_do_not_wrap(distinct, time):
    x, y = np.random.default_rng(0).random((2, 700))
    assert_sparse_is_plain(x, y, np.arange(700.0) % distinct, 2, time, 3, 1)


@pytest.mark.parametrize("distinct", [65_536, 65_537])
def test_the_widest_codes(distinct):
    t = np.random.default_rng(0).permutation(distinct).astype(float)
    events = st.Events(np.arange(distinct), np.zeros(distinct), t)
    result = st.knox_test(events, space=1, time=40_000, replicates=3, seed=5, backend="sparse")
    lags = np.abs(np.diff(KeyedStream(5).permuted(t, 0, 3, 1)))
    assert result.null_distribution.tolist() == (lags <= 40_000).sum(axis=1).tolist()


@given(event_columns(), thresholds, draw.booleans(), draw.sampled_from([0, 7.45e6]), threads)
def test_the_search_finds_each_pair(columns, space, both_ways, offset, threads):
    x, y = columns[0] + offset, columns[1] - offset
    limit = Space().squared_limit(float(space))
    index = NeighbourIndex.build(np.array([x, y]), limit, threads, both_ways=both_ways)
    found = np.zeros((len(x), len(x)), int)
    for first, second, _ in index.pair_blocks():
        np.add.at(found, (first, second), 1)
    if not both_ways:
        found = found + found.T + np.eye(len(x), dtype=int)
    assert np.array_equal(found, distance_matrix(x, y) <= space)


@given(event_columns(max_size=60), thresholds, thresholds, threads)
def test_pair_flags_equal_a_plain_count(columns, space, time, threads):
    x, y, t = columns
    upper = np.triu_indices(len(t), 1)
    in_space, in_time = distance_matrix(x, y) <= space, lag_matrix(t) <= time
    degrees = kernels("pair_flags").flag_degrees(in_space[upper].view(np.uint8), len(t))
    assert degrees.tolist() == (in_space.sum(axis=1) - 1).tolist()
    batch = Batch(5, KeyedStream(5), 0, 4, threads)
    counts = RelabelledEvents.of(in_space[upper], in_time[upper], len(t))(batch)
    assert counts.tolist() == plain_counts(x, y, batch.permuted(t), space, time)
