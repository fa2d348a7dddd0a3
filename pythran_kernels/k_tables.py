"""Space-time sums of edge weights, by ring of distance and by lag, over listed pairs.

An ordered pair adds its weight in space times its weight in time, which is 2 if the lag reaches
the end of the period nearer to its first event, and otherwise 1. The sum is taken in two parts.
Every pair is first counted as if its weights in space were 1. The few *heavy* pairs, whose circles
cross the boundary, then add their excess over 1 in fixed point. Both parts are integers, so no
answer depends on the order in which pairs are met, or on the threads.

Each ordering of the times is a lane, and the counting is done in bytes, VECTOR lanes at once:

1. A pair is *staged*: each lane gets its time weight, and a *level*, which is a byte that orders
   the lags. A pair is within a lag if its level is at most that lag's *cut*.
2. A *sweep* adds a few staged pairs to the byte *totals* of each lag that they are within.
3. Before a byte can overflow, the totals are emptied into wide counts.

Levels and cuts are stored less 128, because vectors compare only signed bytes. The staged pairs
and the totals are rows of LANES bytes laid end to end, so that one pointer reaches several rows.
The vector loops get their rows as fresh views, `scratch[share]`: given a view that has a name, GCC
fears that a stored byte could change it, and does not vectorise.

`pairs`, `heavy` and `marks` are those of k_sums.list_by_ring. `period` is its start and its end,
and `lags` ends with infinity.
"""

import numpy as np
from _grid_lookup import CELLS, band_guesses, band_of, band_scale

VECTOR = 32
LANES = 256  # the most that a call takes
SWEEP = 6  # pairs staged together, which share the loads and stores of the totals
BLOCK = 4  # lags swept together, which share the loads of the staged pairs
GROUP = 60  # pairs before the totals are emptied: whole sweeps, and each adds at most 4 to a byte
SLOT = 2 * LANES  # a staged pair: its levels, then its weights
TOTALS = SWEEP * SLOT  # where they start in a thread's scratch, after the staged pairs


def _stage(
    here: np.ndarray, there: np.ndarray, period: np.ndarray, scratch: np.ndarray, slot: int
) -> None:
    """Stage a pair with its lag as its level, and the sum of its two time weights."""
    time = here.dtype.type  # every step is cast to it, or the vectors would be widened
    start = period[0]
    end = period[1]
    longest = time(255)
    # omp simd
    for r in range(len(here)):
        first = here[r]
        second = there[r]
        lag = time(abs(time(first - second)))
        single_out = time(lag < min(time(first - start), time(end - first)))
        single_back = time(lag < min(time(second - start), time(end - second)))
        scratch[np.uint64(slot + r)] = np.int8(np.int32(min(lag, longest)) - 128)
        scratch[np.uint64(slot + LANES + r)] = np.int8(4 - np.int32(time(single_out + single_back)))


def _stage_outward(
    here: np.ndarray, there: np.ndarray, period: np.ndarray, scratch: np.ndarray
) -> None:
    """As `_stage` in the first slot, but with only the time weight from `here`."""
    time = here.dtype.type
    start = period[0]
    end = period[1]
    longest = time(255)
    # omp simd
    for r in range(len(here)):
        first = here[r]
        lag = time(abs(time(first - there[r])))
        single = time(lag < min(time(first - start), time(end - first)))
        scratch[r] = np.int8(np.int32(min(lag, longest)) - 128)
        scratch[LANES + r] = np.int8(2 - np.int32(single))


def _level_by_band(
    here: np.ndarray,
    there: np.ndarray,
    lags: np.ndarray,
    guesses: np.ndarray,
    cells: np.ndarray,
    scratch: np.ndarray,
    slot: int,
) -> None:
    """Where a lag does not fit a byte, its level is the number of its band instead."""
    scale: float = band_scale(lags)
    # omp simd
    for r in range(len(here)):
        cells[r] = np.int32(min(float(abs(here[r] - there[r])) * scale, CELLS + 1.0))
    for r in range(len(here)):
        band = np.uint64(guesses[np.uint32(cells[r])])
        lag: float = abs(here[r] - there[r])
        while lag > lags[band]:
            band += np.uint64(1)
        cells[r] = band
    # omp simd
    for r in range(len(here)):
        scratch[np.uint64(slot + r)] = np.int8(cells[r] - 128)


def _within(level: np.int8, weight: np.int8, cut: np.int8) -> np.int8:
    """The weight if the level is at most the cut, and otherwise 0."""
    return np.int8(np.int8(0) if level > cut else weight)


def _sweep(scratch: np.ndarray, lanes: int, cuts: np.ndarray, totals: int) -> None:
    """Add the SWEEP staged pairs to the totals of a block of lags, which start at `totals`."""
    cut_a = cuts[0]
    cut_b = cuts[1]
    cut_c = cuts[2]
    cut_d = cuts[3]
    # Written out, because a loop inside this one would stop it from being vectorised.
    # omp simd
    for r in range(lanes):
        level_0 = scratch[r]
        weight_0 = scratch[LANES + r]
        level_1 = scratch[SLOT + r]
        weight_1 = scratch[SLOT + LANES + r]
        level_2 = scratch[2 * SLOT + r]
        weight_2 = scratch[2 * SLOT + LANES + r]
        level_3 = scratch[3 * SLOT + r]
        weight_3 = scratch[3 * SLOT + LANES + r]
        level_4 = scratch[4 * SLOT + r]
        weight_4 = scratch[4 * SLOT + LANES + r]
        level_5 = scratch[5 * SLOT + r]
        weight_5 = scratch[5 * SLOT + LANES + r]
        scratch[np.uint64(totals + r)] += np.int8(
            _within(level_0, weight_0, cut_a)
            + _within(level_1, weight_1, cut_a)
            + _within(level_2, weight_2, cut_a)
            + _within(level_3, weight_3, cut_a)
            + _within(level_4, weight_4, cut_a)
            + _within(level_5, weight_5, cut_a)
        )
        scratch[np.uint64(totals + LANES + r)] += np.int8(
            _within(level_0, weight_0, cut_b)
            + _within(level_1, weight_1, cut_b)
            + _within(level_2, weight_2, cut_b)
            + _within(level_3, weight_3, cut_b)
            + _within(level_4, weight_4, cut_b)
            + _within(level_5, weight_5, cut_b)
        )
        scratch[np.uint64(totals + 2 * LANES + r)] += np.int8(
            _within(level_0, weight_0, cut_c)
            + _within(level_1, weight_1, cut_c)
            + _within(level_2, weight_2, cut_c)
            + _within(level_3, weight_3, cut_c)
            + _within(level_4, weight_4, cut_c)
            + _within(level_5, weight_5, cut_c)
        )
        scratch[np.uint64(totals + 3 * LANES + r)] += np.int8(
            _within(level_0, weight_0, cut_d)
            + _within(level_1, weight_1, cut_d)
            + _within(level_2, weight_2, cut_d)
            + _within(level_3, weight_3, cut_d)
            + _within(level_4, weight_4, cut_d)
            + _within(level_5, weight_5, cut_d)
        )


def _blank(scratch: np.ndarray, slot: int, lanes: int) -> None:
    """Give an unused slot no weight."""
    for r in range(lanes):
        scratch[np.uint64(slot + LANES + r)] = 0


def _empty(scratch: np.ndarray, totals: int, counts: np.ndarray) -> None:
    """Move one lag's byte totals, read as unsigned, into its wide counts."""
    # omp simd
    for k in range(len(counts)):
        counts[k] += np.uint8(scratch[np.uint64(totals + k)])
        scratch[np.uint64(totals + k)] = 0


def _count_group(
    share: int,
    pairs: np.ndarray,
    first: int,
    stop: int,
    times: np.ndarray,
    period: np.ndarray,
    lags: np.ndarray,
    guesses: np.ndarray,
    cuts: np.ndarray,
    cells: np.ndarray,
    scratch: np.ndarray,
) -> None:
    """Add pairs `first` to `stop`, at most GROUP of them, to the totals."""
    padded: int = (times.shape[1] + VECTOR - 1) // VECTOR * VECTOR
    for sweep in range(first, stop, SWEEP):
        size: int = min(SWEEP, stop - sweep)
        for k in range(size):
            event: int = int(pairs[sweep + k, 0])
            other: int = int(pairs[sweep + k, 1])
            slot: int = k * SLOT
            _stage(times[event], times[other], period, scratch[share], slot)
            if len(guesses):
                _level_by_band(
                    times[event], times[other], lags, guesses, cells, scratch[share], slot
                )
        for unused in range(size, SWEEP):
            _blank(scratch[share], unused * SLOT, padded)
        for block in range(len(cuts)):
            _sweep(scratch[share], padded, cuts[block], TOTALS + block * BLOCK * LANES)


def _count_share(
    share: int,
    pairs: np.ndarray,
    marks: np.ndarray,
    times: np.ndarray,
    period: np.ndarray,
    lags: np.ndarray,
    guesses: np.ndarray,
    cuts: np.ndarray,
    scratch: np.ndarray,
    counts: np.ndarray,
) -> None:
    """One thread's pieces of `count_pairs`. Its totals are zero before and after each group."""
    rings: int = marks.shape[1] - 2
    cells = np.empty(LANES, np.int32)
    # Ring by ring, so that the table being added to stays in the cache.
    for piece in range(share, len(marks), len(scratch)):
        for ring in range(rings):
            table: int = share * rings + ring
            for first in range(marks[piece, ring], marks[piece, ring + 1], GROUP):
                stop: int = min(first + GROUP, marks[piece, ring + 1])
                _count_group(
                    share, pairs, first, stop, times, period, lags, guesses, cuts, cells, scratch
                )
                for lag in range(counts.shape[1]):
                    _empty(scratch[share], TOTALS + lag * LANES, counts[table][lag])


# pythran export count_pairs(uint32[:,:] order(C), int64[:,:] order(C), int16[:,:] order(C), int16[], float[], bool, int8[:,:] order(C), int8[:,:] order(C), int64[:,:,:])
# pythran export count_pairs(uint32[:,:] order(C), int64[:,:] order(C), float[:,:] order(C), float[], float[], bool, int8[:,:] order(C), int8[:,:] order(C), int64[:,:,:])
def count_pairs(
    pairs: np.ndarray,
    marks: np.ndarray,
    times: np.ndarray,
    period: np.ndarray,
    lags: np.ndarray,
    direct: bool,
    cuts: np.ndarray,
    scratch: np.ndarray,
    counts: np.ndarray,
) -> None:
    """Add the time weights to counts[(thread, ring), lag, lane], which is cumulative in the lag.

    `times` is [event, lane], and `cuts` is [block, lag]. `direct` says that a lag is its own level.
    `scratch` has a row of zeros for each thread, with room for the staged pairs and the totals.
    """
    guesses = np.empty(0, np.uint8) if direct else band_guesses(lags)
    threads: int = len(scratch)
    # omp parallel for num_threads(threads)
    for share in range(threads):
        _count_share(share, pairs, marks, times, period, lags, guesses, cuts, scratch, counts)


def _add_staged(
    scratch: np.ndarray, lanes: int, amount: int, bands: np.ndarray, excess: np.ndarray
) -> None:
    """Add `amount` times the weights of the first staged pair to excess[(band, lane)]."""
    for r in range(lanes):
        band = bands[np.uint8(scratch[r] + 128)]
        excess[np.uint64(band * lanes + r)] += amount * scratch[LANES + r]


def _excess_share(
    share: int,
    heavy: np.ndarray,
    marks: np.ndarray,
    times: np.ndarray,
    period: np.ndarray,
    lags: np.ndarray,
    guesses: np.ndarray,
    bands: np.ndarray,
    scratch: np.ndarray,
    excess: np.ndarray,
) -> None:
    """One thread's pieces of `add_excess`. It writes only its own rows of `excess`."""
    rings: int = marks.shape[1] - 2
    cells = np.empty(LANES, np.int32)
    for ring in range(rings):
        for piece in range(share, len(marks), len(scratch)):
            for row in range(marks[piece, 0], marks[piece, rings + 1]):
                if heavy[row, 2] != ring:
                    continue
                event, other = heavy[row, 0], heavy[row, 1]
                _stage_outward(times[event], times[other], period, scratch[share])
                if len(guesses):
                    _level_by_band(
                        times[event], times[other], lags, guesses, cells, scratch[share], 0
                    )
                amount: int = heavy[row, 3]
                table: int = share * rings + ring
                _add_staged(scratch[share], times.shape[1], amount, bands, excess[table])


# pythran export add_excess(int64[:,:] order(C), int64[:,:] order(C), int16[:,:] order(C), int16[], float[], bool, uint8[], int8[:,:] order(C), int64[:,:] order(C))
# pythran export add_excess(int64[:,:] order(C), int64[:,:] order(C), float[:,:] order(C), float[], float[], bool, uint8[], int8[:,:] order(C), int64[:,:] order(C))
def add_excess(
    heavy: np.ndarray,
    marks: np.ndarray,
    times: np.ndarray,
    period: np.ndarray,
    lags: np.ndarray,
    direct: bool,
    bands: np.ndarray,
    scratch: np.ndarray,
    excess: np.ndarray,
) -> None:
    """Add the heavy pairs to excess[(thread, ring), (band, lane)], which is not cumulative.

    `bands` gives the band of lags of each level. The other arguments are as in `count_pairs`.
    """
    guesses = np.empty(0, np.uint8) if direct else band_guesses(lags)
    threads: int = len(scratch)
    # omp parallel for num_threads(threads)
    for share in range(threads):
        _excess_share(share, heavy, marks, times, period, lags, guesses, bands, scratch, excess)


def _time_weight(time: float, lag: float, period: np.ndarray) -> int:
    """2 if the lag reaches the nearer end of the period, and otherwise 1."""
    room: float = min(time - period[0], period[1] - time)
    return 1 + int(lag >= room)


def _observed_piece(
    pairs: np.ndarray,
    heavy: np.ndarray,
    marks: np.ndarray,
    times: np.ndarray,
    period: np.ndarray,
    lags: np.ndarray,
    guesses: np.ndarray,
    one: int,
    table: np.ndarray,
) -> None:
    """One piece of `observed_tables`: all pairs at weight 1 in space, then the heavy excess."""
    rings: int = len(marks) - 2
    scale: float = band_scale(lags)
    for ring in range(rings):
        for row in range(marks[ring], marks[ring + 1]):
            first: float = times[pairs[row, 0]]
            second: float = times[pairs[row, 1]]
            lag: float = abs(first - second)
            weight: int = _time_weight(first, lag, period) + _time_weight(second, lag, period)
            table[ring, int(band_of(lag, scale, guesses, lags))] += one * weight
    for row in range(marks[0], marks[rings + 1]):
        first = times[heavy[row, 0]]
        lag = abs(first - times[heavy[row, 1]])
        weight = _time_weight(first, lag, period)
        table[heavy[row, 2], int(band_of(lag, scale, guesses, lags))] += heavy[row, 3] * weight


# pythran export observed_tables(uint32[:,:] order(C), int64[:,:] order(C), int64[:,:] order(C), float[], float[], float[], int64, int64)
def observed_tables(
    pairs: np.ndarray,
    heavy: np.ndarray,
    marks: np.ndarray,
    times: np.ndarray,
    period: np.ndarray,
    lags: np.ndarray,
    one: int,
    threads: int,
) -> np.ndarray:
    """[piece, ring, band]: both parts for a single ordering, which gains nothing from vectors.

    `one` is a weight of 1, in fixed point.
    """
    tables = np.zeros((len(marks), marks.shape[1] - 2, len(lags)), np.int64)
    guesses = band_guesses(lags)
    # omp parallel for schedule(dynamic) num_threads(threads)
    for piece in range(len(marks)):
        _observed_piece(
            pairs, heavy, marks[piece], times, period, lags, guesses, one, tables[piece]
        )
    return tables
