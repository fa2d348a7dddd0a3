"""Each way that the sparse back end counts, against matrices, whichever one it would choose."""

import pickle
from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as draw
from strategies import distance_matrix, event_columns, lag_matrix, thresholds

from stcluster_r import Events
from stcluster_r._kernels import kernels
from stcluster_r.data.times import TimeRanks
from stcluster_r.interaction.counting import band_masks, sparse
from stcluster_r.interaction.counting.coordinates import distances_of
from stcluster_r.interaction.counting.sparse import PairCounter, SparseCounter, TableCounter
from stcluster_r.interaction.counting.time_codes import TimeCodes
from stcluster_r.montecarlo.batch import Batch
from stcluster_r.montecarlo.streams import KeyedStream

WAYS = {
    "pairs in 16 bits": (PairCounter, {"_MOST_IN_16_BITS": 2**16 - 1}),
    "pairs in 32 bits": (PairCounter, {"_MOST_IN_16_BITS": 0}),
    **{
        f"tables by {coding}, {ones}": (
            TableCounter,
            {"MOST_TABLE_ROWS": rows, "counts_ones_in_vectors": lambda flag=flag: flag},
        )
        for coding, rows in (("time", 4_000), ("phase", 0))
        for ones, flag in (("popcounts", True), ("adders", False))
    },
}
each_way = pytest.mark.parametrize("way", WAYS)
increasing = draw.lists(thresholds.map(float), min_size=1, max_size=3, unique=True).map(sorted)


def batch_of(replicates, threads=2):
    return Batch(5, KeyedStream(5), 0, replicates, threads)


def assert_plain(way, columns, bounds, lags, batch, metric="euclidean"):
    (kind, settings), (x, y, t) = WAYS[way], columns
    distances = distances_of(Events(x, y, t), batch.threads, metric)
    masks = distances.band_masks(bounds) if len(bounds) > 1 else distances.masks(bounds[0])
    with mock.patch.multiple(sparse, **settings):
        counter = kind.at_lags(masks, TimeRanks.of(t), lags)
        counts = counter.count(batch)
    apart = distance_matrix(x, y) if metric == "euclidean" else lag_matrix(x) + lag_matrix(y)
    pairs = [np.nonzero(np.triu(apart <= bound, 1)) for bound in bounds]
    plain = [
        [[np.count_nonzero(np.abs(own[i] - own[j]) <= lag) for lag in lags] for i, j in pairs]
        for own in batch.permuted(t)
    ]
    assert counts.tolist() == plain
    return counter


@each_way
@given(
    event_columns(max_size=400),
    increasing,
    increasing,
    draw.builds(batch_of, draw.sampled_from([1, 4, 35]), draw.integers(1, 3)),
    draw.sampled_from(["euclidean", "manhattan"]),
)
def test_counts_equal_a_plain_count(way, columns, bounds, lags, batch, metric):
    assert_plain(way, columns, bounds, lags, batch, metric)


@each_way
@pytest.mark.parametrize("bounds", [[0.3], [0.01, 0.1, 0.5]])
@pytest.mark.parametrize("lags", [[0.07], [0, 0.001, 0.3, 2]])  # from many periods to one
def test_several_leaves_runs_and_periods(way, bounds, lags):
    x, y, t = np.random.default_rng(2).random((3, 1_350))
    assert_plain(way, (x, y, t.round(4)), bounds, lags, batch_of(3))


@pytest.mark.parametrize("way", [way for way in WAYS if "by time" in way])
@pytest.mark.parametrize(
    ("times", "lags", "by_step"),
    [
        (np.arange(365), [0, 14, 500], [True, True, False]),
        (np.arange(1_200), [1, 300], [True, True]),  # the largest table
        (np.delete(np.arange(100), [1, 40, 41, 98]), [0.5, 3], [True, True]),
        (7 * np.arange(17) + 0.5, [7, 13, 14], [True, True, True]),
        (np.arange(100) ** 2, [50], [False]),  # too many empty steps
        (np.arange(100) / 10, [0.2], [False]),  # rounding decides which are close
    ],
)
def test_even_steps_have_a_row_each(way, times, lags, by_step):
    x, y = np.random.default_rng(7).random((2, 1_350))
    counter = assert_plain(way, (x, y, np.resize(times, len(x)) * 1.0), [0.3], lags, batch_of(3))
    assert [bool(lag.steps) for lag in counter.lags] == by_step


@pytest.mark.parametrize("way", [way for way in WAYS if "by phase" in way])
@pytest.mark.parametrize(
    ("digits", "lags", "shared"),
    [
        (12, [7, 14, 21, 28, 35], True),
        (0, [7, 14, 21], True),  # pairs exactly at the ends
        (0, np.nextafter([7, 14, 21], 0), True),
        (2, [7 - 1e-8, 14 - 1e-8], True),  # with the margin of dates
        (12, [150, 300, 450], True),  # beyond the last time
        (12, 0.5 * np.arange(1, 6), True),  # nearly the most rows
        (12, [0.01, 0.02], False),
        (12, [7, 14, 28], False),
        (0, [7 - 1e-8, 14], False),
        (1, [0.7, 1.4], False),  # rounding decides which are close
    ],
)
def test_multiples_of_a_lag_share_their_codes(way, digits, lags, shared):
    x, y, t = np.random.default_rng(8).random((3, 1_350))
    counter = assert_plain(way, (x, y, (365 * t).round(digits)), [0.1, 0.4], lags, batch_of(3))
    assert len(counter.lags) == (1 if shared else len(lags))


@each_way
@given(event_columns(max_size=400), thresholds, draw.integers(2, 6))
def test_multiples_of_any_lag_equal_a_plain_count(way, columns, lag, multiples):
    lags = sorted({*(lag * np.arange(1.0, multiples + 1))})
    assert_plain(way, columns, [1.0, 3.0], lags, batch_of(3))


@each_way
@pytest.mark.parametrize(("most", "threads"), [(2**23, 3), (1, 2), (1, 5)])
def test_replicates_and_masks_that_are_held_a_part_at_a_time(way, most, threads):
    columns = np.random.default_rng(3).random((3, 700))
    with (
        mock.patch.multiple(sparse, _BYTES_HELD=1, _BYTES_DRAWN=1, _MOST_BYTES_DRAWN=most),
        mock.patch.multiple(band_masks, _KEPT_MASKS=1, _KEPT_MASKS_AN_EVENT=0),
    ):
        counter = assert_plain(way, columns, [0.05, 0.1], [0.1, 0.2], batch_of(141, threads))
        assert not counter.masks.are_kept


@pytest.mark.parametrize("kind", [PairCounter, TableCounter])
def test_a_worker_makes_the_masks_again(kind):
    x, y, t = np.random.default_rng(4).random((3, 1_300))
    masks = distances_of(Events(x, y, t), 2).band_masks([0.1, 0.2])
    counter = kind.at_lags(masks, TimeRanks.of(t), [0.1, 0.2])
    counts, copy = counter.count(batch_of(3)), pickle.loads(pickle.dumps(counter))
    assert not copy.masks._kept
    assert np.array_equal(copy.count(batch_of(3)), counts)


def test_narrow_sums_of_pairs_do_not_wrap():
    # A leaf has more close pairs than 15 bits can count.
    assert_plain("pairs in 16 bits", np.zeros((3, 600)), [1.0], [1.0], batch_of(1))


@pytest.mark.parametrize("lags", [[0.0], [0.0, 1.0, 9_000.0]])
def test_periods_so_many_that_a_code_needs_64_bits(lags):
    t = np.arange(80_000.0)
    t -= t % 9 == 1
    piles = np.arange(len(t)) // 100
    masks = distances_of(Events(piles, 0 * piles, t), 2).masks(0.5)
    counter = TableCounter.at_lags(masks, TimeRanks.of(t), lags)
    assert counter.lags[0].codes.dtype == np.uint64
    batch = batch_of(3)
    for counts, times in zip(counter.count(batch), batch.permuted(t), strict=True):
        line = np.sort(times + 1e6 * piles)
        later = [line.searchsorted(line + lag, "right") - np.arange(1, len(t) + 1) for lag in lags]
        assert counts[0].tolist() == np.sum(later, axis=1).tolist()


@given(event_columns(), thresholds)
def test_periods_and_phases_say_which_times_are_close(columns, lag):
    ranks = TimeRanks.of(columns[2])
    period, phase = kernels("knox_masks").periods_and_phases(*ranks.windows(lag))
    assert sorted(phase) == list(range(len(phase)))
    codes = period.astype(float) * len(phase) + phase
    assert np.array_equal(lag_matrix(codes) < len(phase), lag_matrix(ranks.distinct) <= lag)


@pytest.mark.parametrize("times", [2**k + more for k in (10, 13, 16, 19, 22) for more in (0, 1)])
def test_every_phase_fits_its_digits(times):
    first = np.zeros(times, np.uint32)
    codes = TimeCodes.by_phase(np.array([first, first + times]))
    *_, bits, highs, periods = codes.arguments
    assert periods == 1
    assert (codes.codes >> (3 * bits + 1) == 1).all()
    assert (codes.codes % (2 << 3 * bits) >> 2 * bits).max() == highs - 1


@pytest.mark.parametrize(("distance", "kind"), [(0.05, PairCounter), (0.5, TableCounter)])
def test_few_pairs_are_compared_and_many_looked_up(distance, kind):
    x, y, t = np.random.default_rng(6).random((3, 1_300))
    pairs = np.count_nonzero(np.triu(distance_matrix(x, y) <= distance, 1))
    masks = distances_of(Events(x, y, t), 1).masks(distance)
    assert type(SparseCounter.of(masks, pairs, TimeRanks.of(t), [0.1])) is kind
