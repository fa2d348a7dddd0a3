"""The pairs that touch each block, and the third moment of the count, against plain versions."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from strategies import distance_matrix, event_columns, lag_matrix, thresholds
from workloads import town

from stcluster_r import Events, knox_test
from stcluster_r.data.partition import median_splits
from stcluster_r.data.times import TimeRanks
from stcluster_r.interaction.counting.blocks import (
    BLOCKS,
    JackknifeBlocks,
    grid_counter,
    knox_counter,
)
from stcluster_r.interaction.counting.coordinates import distances_of
from stcluster_r.interaction.counting.knox import count_knox
from stcluster_r.interaction.counting.knox_table import TimeWindows
from stcluster_r.interaction.inference import skewness
from stcluster_r.interaction.inference.effect import count_bound, student_quantile
from stcluster_r.montecarlo.driver import MonteCarlo

bounds = st.lists(thresholds, min_size=1, max_size=4, unique=True).map(sorted)
metrics = st.sampled_from(["euclidean", "manhattan"])


def plain_table(blocks, distances, spaces, lags, rank):
    first, second = upper = np.triu_indices(len(rank), 1)
    near, soon = (
        values[upper] <= np.array([-1, *ends, np.inf])[:, np.newaxis]
        for values, ends in ((distances, spaces), (lag_matrix(blocks.ranks.distinct[rank]), lags))
    )
    table = []
    for block in (blocks.areas, blocks.periods[rank]):
        touching = [(block[first] == b) | (block[second] == b) for b in range(BLOCKS)]
        table.append([(near * each) @ (1.0 * soon.T) for each in (*touching, True)])
    return np.array(table)


def dealt(ranks, shuffle):
    return np.random.default_rng(0).permutation(ranks.rank) if shuffle else ranks.rank


@given(event_columns(), bounds, bounds, metrics, st.booleans(), st.integers(1, 3))
def test_a_grids_blocks_match_matrices(columns, spaces, lags, metric, shuffle, threads):
    (x, y, t), events = columns, Events(*columns)
    ranks, spaces, lags = TimeRanks.of(t), np.array(spaces, float), np.array(lags, float)
    counter = grid_counter(
        distances_of(events, threads, metric).lists(spaces), ranks, lags, threads
    )
    distances = distance_matrix(x, y) if metric == "euclidean" else lag_matrix(x) + lag_matrix(y)
    blocks, rank = JackknifeBlocks.of(events, ranks), dealt(ranks, shuffle)
    np.testing.assert_array_equal(
        blocks.table(counter, lags, rank), plain_table(blocks, distances, spaces, lags, rank)
    )


@given(event_columns(), thresholds, thresholds, st.booleans(), st.integers(1, 3))
def test_the_knox_tests_blocks_match_matrices(columns, space, lag, shuffle, threads):
    (x, y, _), events, lag = columns, Events(*columns), float(lag)
    run, times = MonteCarlo.checked(1, 0, threads, None, False), TimeWindows.of(events, lag)
    found, ranks = (
        count_knox(distances_of(events, threads), space, times, "sparse", run),
        times.ranks,
    )
    counter = knox_counter(found.masks, times, found.counts.degrees[::2], threads)
    blocks, rank = JackknifeBlocks.of(events, ranks), dealt(ranks, shuffle)
    np.testing.assert_array_equal(
        blocks.table(counter, np.array([lag]), rank),
        plain_table(blocks, distance_matrix(x, y), [space], [lag], rank),
    )


@given(event_columns())
def test_areas_keep_a_place_whole_in_any_order(columns):
    points = np.array(columns[:2])
    areas, order = median_splits(points, 5), np.random.default_rng(0).permutation(points.shape[1])
    np.testing.assert_array_equal(median_splits(points[:, order], 5), areas[order])
    assert len({*zip(*points, areas, strict=True)}) == len({*zip(*points, strict=True)})


def plain_upper_half(points):
    last = points.shape[1] - 1
    ranks = [0, last // 10, last // 2, last - last // 10, last]
    least, low, middle, high, most = np.sort(points)[:, ranks].T
    axis = np.lexsort((most - least, high - low))[-1]
    sides = points[axis] > middle[axis], points[axis] >= middle[axis]
    return min(sides, key=lambda side: abs(2 * side.sum() - len(side)))


@given(event_columns(max_size=300), st.sampled_from([2, 3]), st.integers(0, 7))
def test_areas_are_those_of_plain_splits(columns, axes, times):
    points = np.array(columns[:axes], float)
    areas = np.zeros(points.shape[1], int)
    for _ in range(times):
        areas *= 2
        for rows in [areas == area for area in set(areas)]:
            areas[rows] += plain_upper_half(points[:, rows])
    assert median_splits(points, times).tolist() == areas.tolist()


def test_distinct_places_fill_the_areas_equally():
    assert (
        np.bincount(median_splits(np.random.default_rng(0).random((2, 320)), 5)).tolist()
        == [10] * 32
    )


@pytest.mark.filterwarnings("ignore::stcluster_r.StclusterWarning")
@given(event_columns(max_size=7), thresholds, thresholds)
def test_the_skewness_is_that_of_all_permutations(columns, space, lag):
    x, y, t = columns
    first, second = np.nonzero(np.triu(distance_matrix(x, y) <= space, 1))
    times = np.array(list(itertools.permutations(t)))
    counts = (abs(times[:, first] - times[:, second]) <= lag).sum(axis=1)
    result = knox_test(Events(x, y, t), space=space, time=lag, replicates=0)
    plain = stats.skew(counts) if np.ptp(counts) else np.nan
    assert result.skewness == pytest.approx(plain, abs=1e-9, nan_ok=True)


def test_a_sample_of_the_subgraphs_gives_nearly_that_skewness(monkeypatch):
    def skew(neighbours, wedges):
        monkeypatch.setattr(skewness, "_MOST_NEIGHBOURS", neighbours)
        monkeypatch.setattr(skewness, "_MOST_WEDGES", wedges)
        return knox_test(Events(*town(800)), space=500, time=14, replicates=0).skewness

    exact, sampled = skew(10**9, 10**9), skew(10_000, 20_000)
    assert sampled != exact
    assert sampled == pytest.approx(exact, rel=0.1)


@pytest.mark.parametrize("tail", [0.025, 0.002, 1e-4])
@pytest.mark.parametrize("freedom", [10, 31, 1e6])
def test_students_quantile_is_scipys(tail, freedom):
    assert student_quantile(tail, freedom) == pytest.approx(stats.t.isf(tail, freedom), rel=0.01)


@pytest.mark.parametrize("count", [5, 40, 3_000])
def test_undispersed_bounds_are_jeffreyss(count):
    ours = [count_bound(count, 1, 1e9, 0.025, side) for side in (-1, 1)]
    assert ours == pytest.approx(stats.gamma.interval(0.95, count + 0.5), rel=0.01)
