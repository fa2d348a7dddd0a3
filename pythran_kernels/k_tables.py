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

`times` is [event, lane], in *ticks*. Times of 16 bits are exact and count from the period's start,
and a lag is its own level. Times of 32 bits are rounded and count from its middle. The rare lanes
that the rounding leaves in doubt are staged again, from the exact times.

`ticks` is (end, slack, longest, offset, shift, mask, run). A time weight is in doubt if the lag
is within `slack` of the time to the nearer end. A lag is capped at `longest`, raised by `offset`
and shifted to give its *cell*, which is in doubt if its bits in `mask` are at most twice the slack.

`exact` is (levels, firsts, rounded, distinct, period, lags, tops). `levels` turns cells into
levels, or is empty if they are the same. `rounded` has the ticks of the `distinct` times, and
`firsts` the first of them in each 2**`run` ticks. `tops` has a level for each band of lags.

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
SINGLES = 13  # above these bits of a cell go the number of its time weights that are 1
DOUBT = 3 << SINGLES  # in place of both


def _time_weight(time: float, lag: float, period: np.ndarray) -> int:
    """2 if the lag reaches the nearer end of the period, and otherwise 1."""
    room: float = min(time - period[0], period[1] - time)
    return 1 + int(lag >= room)


def _stage_whole(
    here: np.ndarray, there: np.ndarray, end: int, back: int, scratch: np.ndarray, slot: int
) -> None:
    """Stage a pair of exact times. Every step is cast, or the vectors would be widened."""
    last = np.int16(end)
    both = np.int16(back)
    # omp simd
    for r in range(len(here)):
        first = np.int16(here[r])
        second = np.int16(there[r])
        lag = np.int16(abs(np.int16(first - second)))
        single_out = np.int16(lag < min(first, np.int16(last - first)))
        single_back = np.int16(lag < min(second, np.int16(last - second)))
        singles = np.int16(single_out + np.int16(single_back & both))
        scratch[np.uint64(slot + r)] = np.int8(np.int32(min(lag, np.int16(255))) - 128)
        scratch[np.uint64(slot + LANES + r)] = np.int8(np.int16(2 + 2 * both) - singles)


def _find_cells(
    here: np.ndarray, there: np.ndarray, ticks: tuple, back: int, cells: np.ndarray
) -> None:
    """Find the `cells` of a pair of rounded times. Its time weights are as in `_stage`."""
    short = np.int32(ticks[0] - ticks[1])
    width = np.uint32(2 * ticks[1])
    longest = np.int32(ticks[2])
    offset = np.int32(ticks[3])
    shift = np.uint32(ticks[4])
    mask = np.uint32(ticks[5])
    both = np.uint32(back)
    # omp simd
    for r in range(len(here)):
        first = np.int32(here[r])
        second = np.int32(there[r])
        lag = np.int32(abs(first - second))
        past_out = np.uint32(lag - short + abs(first))
        past_back = np.uint32(lag - short + abs(second))
        raised = np.uint32(min(lag, longest) + offset)
        nearest = min(min(past_out, past_back), np.uint32(raised & mask))
        singles = np.uint32((past_out >> np.uint32(31)) + ((past_back >> np.uint32(31)) & both))
        found = np.uint32((raised >> shift) + (singles << np.uint32(SINGLES)))
        # The cap changes nothing, but without it GCC narrows each term apart, which is slower.
        cells[r] = min(found if nearest > width else np.uint32(DOUBT), np.uint32(65535))


def _stage_cells(cells: np.ndarray, lanes: int, back: int, scratch: np.ndarray, slot: int) -> None:
    """Stage the levels and weights that `cells` hold."""
    most = np.int16(2 + 2 * back)
    # omp simd
    for r in range(lanes):
        cell = cells[r]
        scratch[np.uint64(slot + r)] = np.int8(cell - 128)
        scratch[np.uint64(slot + LANES + r)] = np.int8(most - (cell >> np.uint16(SINGLES)))


def _look_up(cells: np.ndarray, lanes: int, levels: np.ndarray) -> None:
    """Put levels in place of cells. Rows are whole vectors, so the lanes come in eights."""
    for first in range(0, lanes, 8):
        for k in range(8):
            cells[np.uint64(first + k)] = levels[cells[np.uint64(first + k)]]


def _list_doubts(cells: np.ndarray, lanes: int, listed: np.ndarray) -> int:
    """List the lanes in doubt, and return their number. Only the last loop is scalar."""
    highest = np.uint16(0)
    for r in range(lanes):
        highest = max(highest, cells[r])
    if highest != DOUBT:
        return 0
    count = np.uint16(0)
    first = np.uint16(LANES)
    last = np.uint16(0)
    lane = np.uint16(0)
    for r in range(lanes):
        doubted = np.uint16(-np.int16(cells[r] == DOUBT))
        count -= doubted
        first = min(first, np.uint16(lane | ~doubted))
        last = max(last, np.uint16(lane & doubted))
        lane += np.uint16(1)
    size = np.uint64(0)
    for r in range(int(first), int(last) + 1, int(last) - int(first) if count == 2 else 1):
        listed[size] = r
        size += np.uint64(cells[np.uint64(r)] == DOUBT)
    return int(size)


def _exact_time(time: int, ticks: tuple, exact: tuple) -> float:
    """The time that was rounded to this tick."""
    run: int = (time + ticks[0]) >> ticks[6]
    low = np.uint64(exact[1][np.uint64(run)])
    high = np.uint64(exact[1][np.uint64(run + 1)])
    while exact[2][low] != time:
        middle = (low + high) >> np.uint64(1)
        if exact[2][middle] <= time:
            low = middle
        else:
            high = middle
    return exact[3][low]


def _settle(
    here: np.ndarray,
    there: np.ndarray,
    listed: np.ndarray,
    size: int,
    back: int,
    ticks: tuple,
    exact: tuple,
    guesses: np.ndarray,
    cells: np.ndarray,
) -> None:
    """Find the `cells` of the listed lanes from the exact times, with levels as cells."""
    scale: float = band_scale(exact[5])
    for k in range(size):
        r = np.uint64(listed[k])
        first: float = _exact_time(here[r], ticks, exact)
        second: float = _exact_time(there[r], ticks, exact)
        lag: float = abs(first - second)
        # One step needs no branch, which ties would make hard to predict.
        band = np.uint64(guesses[np.uint32(min(lag * scale, CELLS + 1.0))])
        band += np.uint64(lag > exact[5][band])
        while lag > exact[5][band]:
            band += np.uint64(1)
        single_back: int = back * (2 - _time_weight(second, lag, exact[4]))
        singles: int = 2 - _time_weight(first, lag, exact[4]) + single_back
        cells[r] = exact[6][band] + (singles << SINGLES)


def _stage(
    share: int,
    times: np.ndarray,
    event: int,
    other: int,
    back: int,
    ticks: tuple,
    exact: tuple,
    guesses: np.ndarray,
    cells: np.ndarray,
    scratch: np.ndarray,
    slot: int,
) -> None:
    """Stage a pair with the time weight from `event`, plus that from `other` if `back` is 1."""
    if times.itemsize == 2:
        _stage_whole(times[event], times[other], ticks[0], back, scratch[share], slot)
        return
    lanes: int = times.shape[1]
    _find_cells(times[event], times[other], ticks, back, cells[0])
    if len(exact[0]):
        _look_up(cells[0], lanes, exact[0])
    size: int = _list_doubts(cells[0], lanes, cells[1])
    if size:
        _settle(times[event], times[other], cells[1], size, back, ticks, exact, guesses, cells[0])
    _stage_cells(cells[0], lanes, back, scratch[share], slot)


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
    ticks: tuple,
    exact: tuple,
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
            _stage(share, times, event, other, 1, ticks, exact, guesses, cells, scratch, k * SLOT)
        for unused in range(size, SWEEP):
            _blank(scratch[share], unused * SLOT, padded)
        for block in range(len(cuts)):
            _sweep(scratch[share], padded, cuts[block], TOTALS + block * BLOCK * LANES)


def _count_share(
    share: int,
    pairs: np.ndarray,
    marks: np.ndarray,
    times: np.ndarray,
    ticks: tuple,
    exact: tuple,
    guesses: np.ndarray,
    cuts: np.ndarray,
    scratch: np.ndarray,
    counts: np.ndarray,
) -> None:
    """One thread's pieces of `count_pairs`. Its totals are zero before and after each group."""
    rings: int = marks.shape[1] - 2
    cells = np.empty((2, LANES), np.uint16)
    # Ring by ring, so that the table being added to stays in the cache.
    for piece in range(share, len(marks), len(scratch)):
        for ring in range(rings):
            table: int = share * rings + ring
            for first in range(marks[piece, ring], marks[piece, ring + 1], GROUP):
                stop: int = min(first + GROUP, marks[piece, ring + 1])
                _count_group(
                    share, pairs, first, stop, times, ticks, exact, guesses, cuts, cells, scratch
                )
                for lag in range(counts.shape[1]):
                    _empty(scratch[share], TOTALS + lag * LANES, counts[table][lag])


# pythran export count_pairs(uint32[:,:] order(C), int64[:,:] order(C), int16[:,:] order(C), (int64, int64, int64, int64, int64, int64, int64), (uint16[], int32[], int32[], float[], float[], float[], int64[]), int8[:,:] order(C), int8[:,:] order(C), int64[:,:,:])
# pythran export count_pairs(uint32[:,:] order(C), int64[:,:] order(C), int32[:,:] order(C), (int64, int64, int64, int64, int64, int64, int64), (uint16[], int32[], int32[], float[], float[], float[], int64[]), int8[:,:] order(C), int8[:,:] order(C), int64[:,:,:])
def count_pairs(
    pairs: np.ndarray,
    marks: np.ndarray,
    times: np.ndarray,
    ticks: tuple,
    exact: tuple,
    cuts: np.ndarray,
    scratch: np.ndarray,
    counts: np.ndarray,
) -> None:
    """Add the time weights to counts[(thread, ring), lag, lane], which is cumulative in the lag.

    `cuts` is [block, lag]. `scratch` has a row of zeros for each thread, with room for the staged
    pairs and the totals.
    """
    guesses = band_guesses(exact[5])
    threads: int = len(scratch)
    # omp parallel for num_threads(threads)
    for share in range(threads):
        _count_share(share, pairs, marks, times, ticks, exact, guesses, cuts, scratch, counts)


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
    ticks: tuple,
    exact: tuple,
    guesses: np.ndarray,
    bands: np.ndarray,
    scratch: np.ndarray,
    excess: np.ndarray,
) -> None:
    """One thread's pieces of `add_excess`. It writes only its own rows of `excess`."""
    rings: int = marks.shape[1] - 2
    cells = np.empty((2, LANES), np.uint16)
    for ring in range(rings):
        for piece in range(share, len(marks), len(scratch)):
            for row in range(marks[piece, 0], marks[piece, rings + 1]):
                if heavy[row, 2] != ring:
                    continue
                event, other = heavy[row, 0], heavy[row, 1]
                _stage(share, times, event, other, 0, ticks, exact, guesses, cells, scratch, 0)
                amount: int = heavy[row, 3]
                table: int = share * rings + ring
                _add_staged(scratch[share], times.shape[1], amount, bands, excess[table])


# pythran export add_excess(int64[:,:] order(C), int64[:,:] order(C), int16[:,:] order(C), (int64, int64, int64, int64, int64, int64, int64), (uint16[], int32[], int32[], float[], float[], float[], int64[]), uint8[], int8[:,:] order(C), int64[:,:] order(C))
# pythran export add_excess(int64[:,:] order(C), int64[:,:] order(C), int32[:,:] order(C), (int64, int64, int64, int64, int64, int64, int64), (uint16[], int32[], int32[], float[], float[], float[], int64[]), uint8[], int8[:,:] order(C), int64[:,:] order(C))
def add_excess(
    heavy: np.ndarray,
    marks: np.ndarray,
    times: np.ndarray,
    ticks: tuple,
    exact: tuple,
    bands: np.ndarray,
    scratch: np.ndarray,
    excess: np.ndarray,
) -> None:
    """Add the heavy pairs to excess[(thread, ring), (band, lane)], which is not cumulative.

    `bands` gives the band of lags of each level. The other arguments are as in `count_pairs`.
    """
    guesses = band_guesses(exact[5])
    threads: int = len(scratch)
    # omp parallel for num_threads(threads)
    for share in range(threads):
        _excess_share(share, heavy, marks, times, ticks, exact, guesses, bands, scratch, excess)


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
