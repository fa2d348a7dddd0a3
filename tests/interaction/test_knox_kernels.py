import math
from types import SimpleNamespace
from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as draw
from strategies import distance_matrix, event_columns, lag_matrix, thresholds

import stcluster_r as st
from stcluster_r._kernels import kernels
from stcluster_r.data.space import Space
from stcluster_r.interaction.counting import layouts
from stcluster_r.interaction.counting.coordinates import StraightLine, distances_of
from stcluster_r.interaction.counting.knox import count_knox
from stcluster_r.interaction.counting.knox_table import Closeness, TimeWindows
from stcluster_r.interaction.counting.pair_flags import RelabelledEvents
from stcluster_r.montecarlo.batch import Batch
from stcluster_r.montecarlo.driver import MonteCarlo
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


@pytest.mark.parametrize(("space", "backend"), [(0.02, "sparse"), (0.9, "packed")])
def test_auto_packs_where_nearly_all_pairs_are_close(space, backend):
    events = st.Events(*np.random.default_rng(3).random((3, 4_000)))
    assert st.knox_test(events, space=space, time=0.1, replicates=0).backend == backend


@pytest.mark.parametrize("distinct", [1, 1199, 1200, 1201, 1500])
@pytest.mark.parametrize("time", [0, 100, 2000])
def test_either_side_of_the_most_times_that_have_a_row_each(distinct, time):
    x, y = np.random.default_rng(0).random((2, 1500))
    assert_sparse_is_plain(x, y, np.arange(1500.0) % distinct, 2, time, 3, 1)


@given(event_columns(max_size=400), thresholds, thresholds, threads)
def test_each_events_neighbours_equal_a_plain_count(columns, space, time, threads):
    x, y, t = columns
    near, soon = distance_matrix(x, y) <= space, lag_matrix(t) <= time
    plain = (flags.sum(axis=1) - 1 for flags in (near, soon, near & soon))
    run = MonteCarlo.checked(0, 5, threads, None, False, minimum=0)
    apart, times = distances_of(events := st.Events(x, y, t), threads), TimeWindows.of(events, time)
    counts = count_knox(apart, float(space), times, "sparse", run).counts
    assert sorted(zip(*counts.degrees, strict=True)) == sorted(zip(*plain, strict=True))


def test_pairs_that_share_an_event_are_counted_past_64_bits():
    events, degree = 1_000, 2**31 - 2
    closeness = Closeness.from_degrees(np.full(events, degree, np.int32))
    assert closeness == Closeness(events * degree // 2, events * math.comb(degree, 2))


@pytest.mark.parametrize("whole_days", [True, False])
def test_masks_that_are_made_again_for_each_batch(whole_days):
    # More events than one branch of leaves holds.
    x, y, t = np.random.default_rng(1).uniform(0, 100, (3, 4500))
    with mock.patch.multiple(layouts, _KEPT_MASKS=0, _KEPT_MASKS_AN_EVENT=0, _TABLE_COST=2**17):
        assert_sparse_is_plain(x, y, t.round() if whole_days else t, 6, 10, 140, 2)


@given(event_columns(max_size=700), threads)
def test_the_tree_keeps_each_point_and_splits_across_the_longest_side(columns, threads):
    points = np.array(columns) * [[1], [3], [0.1]]
    sphere = SimpleNamespace(embed=lambda *_: points)  # any three axes
    order, moved = StraightLine(points.shape[1], threads, sphere, *columns[:2])._tree
    assert sorted(order) == list(range(points.shape[1]))
    assert np.array_equal(moved, points[:, order])
    if len(order) > 256:
        side = moved[np.ptp(points, axis=1).argmax()]
        assert side[:256].max() <= side[256:].min()


@pytest.mark.parametrize("distinct", [65_535, 65_536, 65_537])
def test_the_widest_codes(distinct):
    t = np.random.default_rng(0).permutation(distinct).astype(float)
    events = st.Events(np.arange(distinct), np.zeros(distinct), t)
    result = st.knox_test(events, space=1, time=40_000, replicates=3, seed=5, backend="sparse")
    lags = np.abs(np.diff(KeyedStream(5).permuted(t, 0, 3, 1)))
    assert result.null_distribution.tolist() == (lags <= 40_000).sum(axis=1).tolist()


def test_tables_for_as_many_times_as_16_bits_hold():
    # Events stand in piles of 256, whose leaves have too many pairs to list.
    t = np.random.default_rng(5).random(65_535)
    piles = np.arange(len(t)) // 256
    options = {"replicates": 17, "seed": 5, "backend": "sparse"}
    result = st.knox_test(st.Events(piles, 0 * piles, t), space=0.5, time=0.2, **options)
    for count, times in zip(
        result.null_distribution, KeyedStream(5).permuted(t, 0, 17, 1), strict=True
    ):
        line = np.sort(times + 2 * piles)
        assert count == (line.searchsorted(line + 0.2, "right") - np.arange(1, len(t) + 1)).sum()


@given(event_columns(), thresholds, draw.booleans(), draw.sampled_from([0, 7.45e6]), threads)
def test_the_search_finds_each_pair(columns, space, both_ways, offset, threads):
    x, y = columns[0] + offset, columns[1] - offset
    lists = StraightLine(len(x), threads, Space(), x, y).lists([space], both_ways=both_ways)
    found = np.zeros((len(x), len(x)), int)
    for pairs in lists.pairs(threads):
        np.add.at(found, tuple(lists.order[pairs]), 1)
    found = found + (0 if both_ways else found.T) + np.eye(len(x), dtype=int)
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
