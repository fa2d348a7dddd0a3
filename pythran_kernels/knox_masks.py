"""Pairs within a lag, from masks of 256 events. `counting.time_codes` explains the codes.

For one leaf and replicate, tables give the leaf's events that are close to any time, a bit each:
that time's window. One AND and count of ones then settles the 256 pairs of a mask. A table is made
by flipping each event's bit in a row or two, and running an XOR down the rows. Nothing is sorted.

Two replicates go side by side, as the lanes of codes[pair, (position, lane)] and of a table's row,
and so share each mask that is loaded. A loop over a row's words becomes one vector operation only if
it loads nothing but words, and holds no tuple.
"""

import numpy as np
from _popcount import carry_of, popcount

# No index is negative.

WORDS = 4  # of a mask
LEAF = 64 * WORDS
ROW = 2 * WORDS  # of a table
RUN = 128  # masks whose windows are made at a time
STEP = 16  # masks that are counted at once
DIGITS = 1048 * ROW  # room for a digit's table, which serves a billion times
# A thread's room holds the windows of a run, the running sums, the run's phases, and the tables.
SUMS = RUN * ROW
EARLIER = SUMS + 5 * ROW
LOW = EARLIER + RUN * ROW
TABLE = LOW + 3 * DIGITS  # by time, or by period


# pythran export periods_and_phases(uint32[], uint32[])
def periods_and_phases(first: np.ndarray, beyond: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Of each rank of time, from the first rank that is close to it and the first beyond those.

    A time's parent is the first close time of the period before. In the order of the phases each
    comes after its children, and so after just those times of the next period that it is close to.
    """
    size: int = len(first)
    period, phase = np.empty(size, np.uint32), np.empty(size, np.uint32)
    parent, family = np.empty(size, np.uint32), np.ones(size + 1, np.uint32)
    start: int = 0
    periods: int = 1
    for rank in range(size):
        if rank == beyond[start]:
            start = rank
            periods += 1
        period[rank] = periods
        above: int = int(first[rank]) if first[rank] < start else size
        parent[rank] = above
    for back in range(size):
        members: np.uint32 = family[size - 1 - back]
        family[parent[size - 1 - back]] += members
    free = np.zeros(size + 1, np.uint32)  # the next phase for each time's descendants
    for rank in range(size):
        lowest: np.uint32 = free[parent[rank]]
        following: np.uint32 = lowest + family[rank]
        free[rank] = lowest
        free[parent[rank]] = following
        phase[rank] = following - 1
    return period, phase


def _pair_up(
    rows: np.ndarray, pair: int, piece: int, pieces: int, order: np.ndarray, codes: np.ndarray
) -> None:
    """A piece of one pair of `pair_up`. If the rows are odd in number, the last is repeated."""
    one, other = rows[2 * pair], rows[min(2 * pair + 1, len(rows) - 1)]
    for position in range(piece * len(order) // pieces, (piece + 1) * len(order) // pieces):
        event: int = int(order[position])
        first, second = one[event], other[event]
        codes[2 * position] = first
        codes[2 * position + 1] = second


# pythran export pair_up(uint16[:,:] order(C), uint32[], uint16[:,:] order(C), int64)
# pythran export pair_up(uint32[:,:] order(C), uint32[], uint32[:,:] order(C), int64)
# pythran export pair_up(uint64[:,:] order(C), uint32[], uint64[:,:] order(C), int64)
def pair_up(rows: np.ndarray, order: np.ndarray, codes: np.ndarray, threads: int) -> None:
    """codes[pair, (position, lane)] = rows[(pair, lane), order[position]]."""
    pieces: int = max(1, threads // len(codes))
    # omp parallel for num_threads(threads)
    for task in range(pieces * len(codes)):
        _pair_up(rows, task // pieces, task % pieces, pieces, order, codes[task // pieces])


def _look_up_row(table: np.ndarray, ranks: np.ndarray, codes: np.ndarray) -> None:
    """codes[:] = table[ranks]."""
    for k in range(len(ranks)):
        codes[k] = table[ranks[k]]


# pythran export look_up(uint16[], uint32[:,:] order(C), uint16[:,:] order(C), int64)
# pythran export look_up(uint32[], uint32[:,:] order(C), uint32[:,:] order(C), int64)
# pythran export look_up(uint64[], uint32[:,:] order(C), uint64[:,:] order(C), int64)
def look_up(table: np.ndarray, ranks: np.ndarray, codes: np.ndarray, threads: int) -> None:
    """codes[:] = table[ranks]."""
    # omp parallel for num_threads(threads)
    for pair in range(len(ranks)):
        _look_up_row(table, ranks[pair], codes[pair])


def _clear(room: np.ndarray, start: int, size: int) -> None:
    """Zero the rows of so many words, by copying the empty one: a call of memset is slower."""
    zero: np.uint64 = room[LOW]
    for at in range(start, start + size, 4 * ROW):
        # omp simd
        for w in range(4 * ROW):
            room[at + w] = zero


def _copy(room: np.ndarray, source: int, target: int) -> None:
    """Copy one lane of a row."""
    # omp simd
    for w in range(WORDS):
        room[target + w] = room[source + w]


def _run_down(room: np.ndarray, start: int, rows: int) -> None:
    """XOR each of the first rows into the next, and perhaps 15 rows more."""
    for step in range((rows + 15) >> 4):
        at: int = start + 16 * ROW * step
        # omp simd
        for w in range(ROW):
            running: np.uint64 = room[at + w]
            for row in range(1, 17):
                running ^= room[at + ROW * row + w]
                room[at + ROW * row + w] = running


def _member(leaf: int, member: int, word: int) -> int:
    """Where the code is of the event that has a bit in one word of a row."""
    event: int = LEAF * leaf + 64 * (word & (WORDS - 1)) + member
    return 2 * event + (word >> 2)


def _table_by_time(codes: np.ndarray, leaf: int, ends: np.ndarray, room: np.ndarray) -> None:
    """Each time's row gets its window. An event is flipped where its own opens, and closes."""
    _clear(room, TABLE, len(ends))
    for member in range(64):
        bit: np.uint64 = np.uint64(1) << np.uint64(member)
        # omp unroll full
        for word in range(ROW):
            code: int = int(codes[_member(leaf, member, word)]) - TABLE
            room[word + int(ends[code])] ^= bit
            room[word + int(ends[code + 1])] ^= bit
    _run_down(room, TABLE, len(ends) // ROW)


def _table_by_step(codes: np.ndarray, leaf: int, rows: int, reach: int, room: np.ndarray) -> None:
    """As `_table_by_time`, where every window has `reach` rows on each side. One flip then serves.

    It is made where the event's window has just closed, and is also read from where that opens.
    """
    _clear(room, TABLE, ROW * (rows + 2 * reach + 1))
    closed: int = ROW * (reach + 1)
    for member in range(64):
        bit: np.uint64 = np.uint64(1) << np.uint64(member)
        # omp unroll full
        for word in range(ROW):
            room[closed + word + int(codes[_member(leaf, member, word)])] ^= bit
    for at in range(TABLE, TABLE + ROW * rows, 16 * ROW):
        ahead: int = at + ROW * (2 * reach + 1)
        # omp simd
        for w in range(ROW):
            running: np.uint64 = room[at - ROW + w]
            # omp unroll full
            for row in range(0, 16 * ROW, ROW):
                running ^= room[at + row + w] ^ room[ahead + row + w]
                room[at + row + w] = running


def _digit_row(code: int, place: int, bits: int) -> int:
    """Where the row starts for one of a phase's three digits. The highest has one bit more."""
    scaled: int = code >> (place * bits - 3) if place else ROW * code
    return LOW + place * DIGITS + (scaled & (ROW * ((1 << (bits + (place >> 1))) - 1)))


def _period_row(code: int, bits: int) -> int:
    """Where the row starts for a code's period."""
    scaled: int = code >> (3 * bits - 2)
    return TABLE + (scaled & -ROW)


def _tables_by_phase(codes: np.ndarray, leaf: int, bits: int, highs: int, room: np.ndarray) -> None:
    """A period's row gets its events, and a digit's row the events whose digit is less."""
    for place in range(3):
        _clear(room, LOW + place * DIGITS, ROW * (1 + (highs if place == 2 else 1 << bits)))
    for member in range(64):
        bit: np.uint64 = np.uint64(1) << np.uint64(member)
        # omp unroll full
        for word in range(ROW):
            code: int = int(codes[_member(leaf, member, word)])
            room[_digit_row(code, 0, bits) + ROW + word] ^= bit
            room[_digit_row(code, 1, bits) + ROW + word] ^= bit
            room[_digit_row(code, 2, bits) + ROW + word] ^= bit
            room[_period_row(code, bits) + word] ^= bit
    for place in range(3):
        _run_down(room, LOW + place * DIGITS, highs if place == 2 else 1 << bits)


def _clear_periods(codes: np.ndarray, leaf: int, bits: int, periods: int, room: np.ndarray) -> None:
    """Leave their table empty. If they are many, only the rows that the leaf used are visited."""
    if periods <= 4 * LEAF:
        _clear(room, TABLE + ROW, ROW * periods)
    else:
        for k in range(2 * LEAF * leaf, 2 * LEAF * (leaf + 1)):
            _clear(room, _period_row(int(codes[k]), bits), ROW)


def _earlier(code: int, bits: int, word: int, room: np.ndarray) -> np.uint64:
    """The events of an earlier phase: a digit is less, or it is no greater and the rest is less."""
    low: int = _digit_row(code, 0, bits) + word
    middle: int = _digit_row(code, 1, bits) + word
    high: int = _digit_row(code, 2, bits) + word
    rest: np.uint64 = room[middle] | (room[middle + ROW] & room[low])
    return room[high] | (room[high + ROW] & rest)


def _window_by_phase(code: int, bits: int, lane: int, target: int, room: np.ndarray) -> None:
    """The events of the code's period, the earlier phases of the next, and the later of the last."""
    period: int = _period_row(code, bits) + WORDS * lane
    # omp simd
    for w in range(WORDS):
        earlier: np.uint64 = _earlier(code, bits, WORDS * lane + w, room)
        beside: np.uint64 = (earlier & room[period + ROW + w]) | (~earlier & room[period - ROW + w])
        room[target + w] = room[period + w] | beside


def _windows_by_phase(
    codes: np.ndarray, rows: np.ndarray, start: int, size: int, bits: int, room: np.ndarray
) -> None:
    """Make a table with a row for each of `size` masks from `start`."""
    for k in range(size):
        own: int = 2 * int(rows[start + k])
        for lane in range(2):
            _window_by_phase(int(codes[own + lane]), bits, lane, WORDS * (RUN * lane + k), room)


def _tables_by_multiple(periods: int, multiples: int, room: np.ndarray) -> None:
    """After the periods' table, one for each multiple k of the lag. Its row p has 2k periods to p + k.

    The periods start at `multiples`, and as many empty rows follow them.
    """
    size: int = ROW * (periods + multiples + 1)
    for k in range(1, multiples + 1):
        keep: np.uint64 = np.uint64(0) - np.uint64(k > 1)
        # omp simd
        for w in range(TABLE + ROW * (multiples - 1), TABLE + ROW * (periods + 1)):
            inner: np.uint64 = room[w + (k - 1) * size] & keep
            room[w + k * size] = inner | room[w + ROW * k] | room[w - ROW * (k - 1)]


def _phases(
    codes: np.ndarray,
    rows: np.ndarray,
    start: int,
    size: int,
    bits: int,
    own: np.ndarray,
    room: np.ndarray,
) -> None:
    """What all the multiples share, for each of a run's masks: earlier phases, and `own` period."""
    for k in range(size):
        for lane in range(2):
            code: int = int(codes[2 * int(rows[start + k]) + lane])
            own[RUN * lane + k] = _period_row(code, bits) + WORDS * lane
            # omp simd
            for w in range(WORDS):
                earlier: np.uint64 = _earlier(code, bits, WORDS * lane + w, room)
                room[EARLIER + WORDS * (RUN * lane + k) + w] = earlier


def _windows_by_multiple(own: np.ndarray, size: int, table: int, room: np.ndarray) -> None:
    """As `_windows_by_phase`. Later phases end a period sooner than earlier ones."""
    for k in range(size):
        for lane in range(2):
            slot: int = RUN * lane + k
            row: int = table + int(own[slot])
            # omp simd
            for w in range(WORDS):
                earlier: np.uint64 = room[EARLIER + WORDS * slot + w]
                room[WORDS * slot + w] = (earlier & room[row + w]) | (
                    ~earlier & room[row - ROW + w]
                )


def _close(
    masks: np.ndarray,
    mask: int,
    rows: np.ndarray,
    row: int,
    codes: np.ndarray,
    lane: int,
    room: np.ndarray,
    w: int,
) -> np.uint64:
    """A word of the pairs that are close in both: a mask, ANDed with the window of its row."""
    window: np.uint64 = room[int(codes[2 * int(rows[row]) + lane]) + WORDS * lane + w]
    return masks[WORDS * mask + w] & window


def _count_step(
    masks: np.ndarray, mask: int, rows: np.ndarray, row: int, codes: np.ndarray, room: np.ndarray
) -> None:
    """The main loop, where the CPU counts ones in vectors. Each four masks have their own sums."""
    # omp unroll full
    for four in range(0, STEP, 4):
        # omp simd
        for w in range(WORDS):
            one: int = 0
            other: int = 0
            # omp unroll full
            for k in range(four, four + 4):
                one += popcount(_close(masks, mask + k, rows, row + k, codes, 0, room, w))
                other += popcount(_close(masks, mask + k, rows, row + k, codes, 1, room, w))
            room[SUMS + 2 * four + w] += np.uint64(one)
            room[SUMS + 2 * four + WORDS + w] += np.uint64(other)


def _add_step(
    masks: np.ndarray,
    mask: int,
    rows: np.ndarray,
    row: int,
    codes: np.ndarray,
    lane: int,
    room: np.ndarray,
) -> int:
    """The main loop elsewhere: carry-save adders (Muła et al. 2018) add a step to a lane's planes.

    Returns the ones that the last plane carries, which are the only ones counted at each step.
    """
    own: int = SUMS + WORDS * lane
    # omp simd
    for w in range(WORDS):
        ones: np.uint64 = room[own + w]
        twos: np.uint64 = room[own + ROW + w]
        fours: np.uint64 = room[own + 2 * ROW + w]
        eights: np.uint64 = room[own + 3 * ROW + w]
        carry: np.uint64 = np.uint64(0)
        # omp unroll full
        for k in range(0, STEP, 4):
            a: np.uint64 = _close(masks, mask + k, rows, row + k, codes, lane, room, w)
            b: np.uint64 = _close(masks, mask + k + 1, rows, row + k + 1, codes, lane, room, w)
            c: np.uint64 = _close(masks, mask + k + 2, rows, row + k + 2, codes, lane, room, w)
            d: np.uint64 = _close(masks, mask + k + 3, rows, row + k + 3, codes, lane, room, w)
            two: np.uint64 = carry_of(ones, a, b)
            ones = ones ^ a ^ b
            other_two: np.uint64 = carry_of(ones, c, d)
            ones = ones ^ c ^ d
            four: np.uint64 = carry_of(twos, two, other_two)
            twos = twos ^ two ^ other_two
            carry |= four & fours & eights
            eights ^= four & fours
            fours ^= four
        room[own + w] = ones
        room[own + ROW + w] = twos
        room[own + 2 * ROW + w] = fours
        room[own + 3 * ROW + w] = eights
        room[own + 4 * ROW + w] = carry
    return _ones(room, own + 4 * ROW)


def _ones(room: np.ndarray, at: int) -> int:
    """The ones in a lane of a row."""
    half: int = popcount(room[at]) + popcount(room[at + 1])
    return half + popcount(room[at + 2]) + popcount(room[at + 3])


def _count_lane(
    masks: np.ndarray,
    mask: int,
    rows: np.ndarray,
    row: int,
    size: int,
    codes: np.ndarray,
    lane: int,
    has_popcount: bool,
    room: np.ndarray,
) -> int:
    """One lane's pairs among `size` masks, of which `_count_step` may have taken the whole steps."""
    own: int = SUMS + WORDS * lane
    total: int = 0
    if has_popcount:
        # omp unroll full
        for k in range(4 * WORDS):
            total += int(room[own + ROW * (k >> 2) + (k & 3)])
    else:
        for step in range(0, size & -STEP, STEP):
            total += STEP * _add_step(masks, mask + step, rows, row + step, codes, lane, room)
        # omp unroll full
        for plane in range(4):
            total += _ones(room, own + ROW * plane) << plane
    for rest in range(size & -STEP, size):
        # omp unroll full
        for w in range(WORDS):
            total += popcount(_close(masks, mask + rest, rows, row + rest, codes, lane, room, w))
    return total


def _count_masks(
    masks: np.ndarray,
    mask: int,
    rows: np.ndarray,
    row: int,
    size: int,
    codes: np.ndarray,
    has_popcount: bool,
    room: np.ndarray,
    sums: np.ndarray,
    at: int,
) -> None:
    """Add to sums[at + lane] the close pairs of `size` masks, from masks[mask] and rows[row]."""
    for plane in range(8):
        _copy(room, LOW, SUMS + WORDS * plane)  # that row is all zeros
    for step in range(0, size & -STEP if has_popcount else 0, STEP):
        _count_step(masks, mask + step, rows, row + step, codes, room)
    for lane in range(2):
        sums[at + lane] += _count_lane(
            masks, mask, rows, row, size, codes, lane, has_popcount, room
        )


def _count_run(
    masks: np.ndarray, mask: int, size: int, room: np.ndarray, sums: np.ndarray, at: int
) -> None:
    """As `_count_masks`, for windows that lie in turn. So one vector can hold two masks."""
    one: int = 0
    other: int = 0
    for k in range(WORDS * size):
        one += popcount(masks[WORDS * mask + k] & room[k])
        other += popcount(masks[WORDS * mask + k] & room[WORDS * RUN + k])
    sums[at] += one
    sums[at + 1] += other


def _count_share(
    share: int,
    block: tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray],
    codes: np.ndarray,
    times: tuple[np.ndarray, int, int, int, int, int, int],
    has_popcount: bool,
    room: np.ndarray,
    sums: np.ndarray,
    threads: int,
) -> None:
    """One thread's part of `count`: every so many replicates, whose codes are in its own cache.

    With too few replicates for that, and many leaves, it takes every so many leaves.
    """
    spans, rows, masks, parts = block
    ends, steps, reach, multiples, bits, highs, periods = times
    bounds: int = parts.shape[1] // 2
    pieces: int = 1 if len(spans) > 16 * threads and len(codes) < 8 * threads else threads
    # To the adders, a run's windows are a table like any other, with these rows and codes.
    in_turn = np.arange(RUN, dtype=np.uint32)
    windows, own = np.empty(2 * RUN, np.uint16), np.empty(2 * RUN, np.uint32)
    for slot in range(2 * RUN):
        windows[slot] = WORDS * ((RUN - 1) * (slot & 1) + (slot >> 1))
    for task in range(share, pieces * len(spans), threads):
        k, piece = task // pieces, task % pieces
        leaf, start, size = spans[k, 0], spans[k, 1], spans[k, 2] - spans[k, 1]
        if size == 0:
            continue
        for pair in range(piece, len(codes), pieces):
            at: int = 2 * pair * multiples * bounds
            if bits == 0:
                if steps:
                    _table_by_step(codes[pair], leaf, steps, reach, room)
                else:
                    _table_by_time(codes[pair], leaf, ends, room)
                for bound in range(bounds):
                    first: int = parts[k, 2 * bound]
                    some: int = parts[k, 2 * bound + 1] - first
                    _count_masks(masks, first, rows, start, some, codes[pair], has_popcount, room, sums, at + 2 * bound)  # fmt: skip
                continue
            _tables_by_phase(codes[pair], leaf, bits, highs, room)
            if multiples > 1:
                _tables_by_multiple(periods, multiples, room)
            for run in range(0, size, RUN):
                length: int = min(RUN, size - run)
                if multiples > 1:
                    _phases(codes[pair], rows, start + run, length, bits, own, room)
                else:
                    _windows_by_phase(codes[pair], rows, start + run, length, bits, room)
                for lag in range(multiples):
                    if multiples > 1:
                        _windows_by_multiple(own, length, ROW * (lag + 1) * (periods + multiples + 1), room)  # fmt: skip
                    for bound in range(bounds):
                        first = parts[k, 2 * bound] + run
                        some = min(RUN, parts[k, 2 * bound + 1] - first)
                        cell: int = at + 2 * (lag * bounds + bound)
                        if has_popcount:
                            _count_run(masks, first, some, room, sums, cell)
                        elif some > 0:
                            _count_masks(masks, first, in_turn, 0, some, windows, False, room, sums, cell)  # fmt: skip
            _clear_periods(codes[pair], leaf, bits, periods, room)


# pythran export count((int64[:,:] order(C), uint32[], uint64[], int64[:,:] order(C)), uint16[:,:] order(C) or uint32[:,:] order(C) or uint64[:,:] order(C), (uint16[], int64, int64, int64, int64, int64, int64), bool, uint64[:,:] order(C), int64[:,:] order(C))
def count(
    block: tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray],
    codes: np.ndarray,
    times: tuple[np.ndarray, int, int, int, int, int, int],
    has_popcount: bool,
    room: np.ndarray,
    counts: np.ndarray,
) -> None:
    """Add the close pairs to counts[thread, (pair, multiple of the lag, bound, lane)].

    `block` is a MaskBlock and its `parts`, and `times` is `TimeCodes.arguments`. Each thread's
    `room` starts as zeros.
    """
    threads = len(counts)
    # omp parallel for num_threads(threads)
    for share in range(threads):
        _count_share(share, block, codes, times, has_popcount, room[share], counts[share], threads)
