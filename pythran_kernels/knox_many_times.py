"""Knox counts from masks, where times are too many to have a row each.

As in knox_few_times.py, a running XOR makes a leaf's table, and eight replicates go side by side.
Here a lane's table has a row for each of the leaf's 128 window ends, in sorted order, and a code's
row is the number of ends at or below it. That is found from its bucket, code >> shift.

A leaf with few close pairs has no table: their codes are compared directly. For that, a group of
codes fills a vector, with 16 replicates where 16 bits will do. windows[2 * code] is the first code
that is close, and the next entry the first beyond. It has the signed type of the codes' size.
"""

import numpy as np
from _popcount import popcount

LEAF = 64
LANES = 8  # of a table
VECTOR_BYTES = 32
ROWS = 2 * LEAF + 8  # of a lane's table: one for each end, and room to look past them
# What a table, a look-up in it and listing a pair cost, in pairs that could be compared instead.
TABLE_COST = 13_000
LOOKUP_COST = 26
LISTING_COST = 3
MOST_LISTED = 4_096  # masks of a leaf whose pairs may be listed: a megabyte of them
MOST_HITS = 2**15 - 1  # that a narrow sum holds


def _width(codes: np.ndarray) -> int:
    """The lanes of a group: 8 or 16. The compiler knows which, from the type."""
    lanes: int = VECTOR_BYTES // codes.itemsize
    return lanes


def _list_ends(
    leaf: int,
    codes: np.ndarray,
    first_lane: int,
    windows: np.ndarray,
    found: np.ndarray,
    first_slot: int,
) -> int:
    """found[(event, side, slot)] gets the ends of the leaf's windows, for eight of the lanes.

    Returns the number of the leaf's events.
    """
    unsigned = codes.dtype.type
    width: int = _width(codes)
    slots: int = len(found) // (2 * LEAF)
    size: int = min(LEAF, len(codes) // width - LEAF * leaf)
    for member in range(size):
        own: np.uint64 = np.uint64(np.uint32(width * (LEAF * leaf + member) + first_lane))
        opens: np.uint64 = np.uint64(np.uint32(2 * slots * member + first_slot))
        closes: np.uint64 = opens + np.uint64(np.uint32(slots))
        for lane in range(LANES):
            code: np.uint64 = np.uint64(codes[own + np.uint64(lane)]) * np.uint64(2)
            found[opens + np.uint64(lane)] = unsigned(np.int64(windows[code]))
            found[closes + np.uint64(lane)] = unsigned(np.int64(windows[code + np.uint64(1)]))
    return size


def _byte(k: int) -> np.uint64:
    """Where in a bucket's word the lane of found[k] has its count."""
    return np.uint64(k & (LANES - 1)) * np.uint64(8)


def _count_buckets(size: int, found: np.ndarray, shift: np.uint32, buckets: np.ndarray) -> None:
    """Each bucket gets, in a byte a lane, how many ends lie in it or before it."""
    for k in range(len(buckets)):
        buckets[k] = 0
    for k in range(2 * LANES * size):
        buckets[found[k] >> shift] += np.uint64(1) << _byte(k)
    running: np.uint64 = np.uint64(0)
    for k in range(len(buckets)):
        running += buckets[k]
        buckets[k] = running


def _table_by_ends(
    size: int,
    found: np.ndarray,
    shift: np.uint32,
    buckets: np.ndarray,
    ends: np.ndarray,
    table: np.ndarray,
) -> None:
    """Sort each lane's ends, which leaves in each bucket how many lie before it."""
    one: np.uint64 = np.uint64(1)
    for k in range(len(ends)):
        ends[k] = np.uint32(0xFFFFFFFF)
    for k in range(2 * LANES * size):
        end: np.uint32 = found[k]
        byte: np.uint64 = _byte(k)
        counts: np.uint64 = buckets[end >> shift] - (one << byte)
        buckets[end >> shift] = counts
        at: np.uint64 = np.uint64(ROWS // 8) * byte + np.uint8(counts >> byte)
        while ends[at + one] < end:
            ends[at] = ends[at + one]
            table[at + one] = table[at + one + one]
            at += one
        ends[at] = end
        table[at + one] = one << np.uint64(k >> 4)
    for first in range(0, len(table), ROWS):
        running: np.uint64 = np.uint64(0)
        for row in range(first, first + 2 * size + 1):
            running ^= table[np.uint64(row)]
            table[np.uint64(row)] = running


def _row_from(row: np.uint64, code: np.uint32, ends: np.ndarray) -> np.uint64:
    """The first row from `row` on whose end is above `code`. The last end is above every code."""
    while ends[row] <= code:
        row += np.uint64(1)
    return row


def _look_up(
    rows: np.ndarray,
    masks: np.ndarray,
    codes: np.ndarray,
    first_lane: int,
    shift: np.uint32,
    buckets: np.ndarray,
    ends: np.ndarray,
    table: np.ndarray,
    sums: np.ndarray,
) -> None:
    """Add to sums[lane] the ones of each mask, ANDed with the row of its event's code."""
    width: np.uint64 = np.uint64(_width(codes))
    for k in range(len(rows)):
        mask: np.uint64 = masks[k]
        own: np.uint64 = np.uint64(rows[k]) * width + np.uint64(np.uint8(first_lane))
        for lane in range(LANES):
            code: np.uint32 = np.uint32(codes[own + np.uint64(lane)])
            first: np.uint64 = np.uint64(ROWS * lane)
            row: np.uint64 = np.uint64(np.uint8(buckets[code >> shift] >> np.uint64(8 * lane)))
            # A bucket seldom holds two ends, so one step with no branch nearly always finds the row.
            row += np.uint64(ends[first + row] <= code)
            if code < ends[first + row]:
                sums[lane] += popcount(mask & table[first + row])
            else:
                sums[lane] += popcount(mask & table[_row_from(first + row, code, ends)])


def _list_partners(
    leaf: int,
    rows: np.ndarray,
    masks: np.ndarray,
    width: int,
    partners: np.ndarray,
    stops: np.ndarray,
) -> int:
    """For each of the leaf's events, where its partners' codes start: a list up to stops[member].

    Each list is padded to whole eights with the event itself. Returns how many such pads there are.
    """
    one: np.uint64 = np.uint64(1)
    room: int = len(partners) // LEAF
    for member in range(len(stops)):
        stops[member] = member * room
    for k in range(len(rows)):
        mask: np.uint64 = masks[k]
        own: np.uint32 = rows[k] * np.uint32(width)
        while mask:
            bit: np.uint64 = np.uint64(popcount(~mask & (mask - one)))
            at: np.uint64 = stops[bit]
            partners[at] = own
            stops[bit] = at + one
            mask &= mask - one
    pads: int = 0
    for member in range(len(stops)):
        stop: int = int(stops[member])
        for pad in range(8):
            partners[stop + pad] = width * (LEAF * leaf + member)
        pads += -stop & 7
    return pads


def _compare_pairs(
    member: int,
    start: int,
    stop: int,
    partners: np.ndarray,
    codes: np.ndarray,
    found: np.ndarray,
    hits: np.ndarray,
) -> None:
    """With no table: each partner's code against the event's window, all lanes in one vector.

    The window's start and span have their top bits flipped, so that a signed comparison serves.
    Eight partners go together, since each sum must wait for the one before it.
    """
    signed = hits.dtype.type
    top: int = 1 << (8 * hits.itemsize - 1)
    width: int = _width(codes)
    ends: np.uint64 = np.uint64(np.uint32(2 * width * member))
    for eight in range(start, stop, 8):
        at = np.uint64(np.uint32(eight))  # known to be positive, so indices need no check
        a, b = np.uint64(partners[at]), np.uint64(partners[at + np.uint64(1)])
        c, d = np.uint64(partners[at + np.uint64(2)]), np.uint64(partners[at + np.uint64(3)])
        e, f = np.uint64(partners[at + np.uint64(4)]), np.uint64(partners[at + np.uint64(5)])
        g, h = np.uint64(partners[at + np.uint64(6)]), np.uint64(partners[at + np.uint64(7)])
        # omp simd
        for lane in range(width):
            r = np.uint64(lane)
            first = signed(np.int64(found[ends + r]) ^ top)
            span = signed(np.int64(found[ends + np.uint64(width) + r]) - np.int64(first))
            hits[r] += signed(
                signed(signed(np.int64(codes[a + r]) - np.int64(first)) < span)
                + signed(signed(np.int64(codes[b + r]) - np.int64(first)) < span)
                + signed(signed(np.int64(codes[c + r]) - np.int64(first)) < span)
                + signed(signed(np.int64(codes[d + r]) - np.int64(first)) < span)
                + signed(signed(np.int64(codes[e + r]) - np.int64(first)) < span)
                + signed(signed(np.int64(codes[f + r]) - np.int64(first)) < span)
                + signed(signed(np.int64(codes[g + r]) - np.int64(first)) < span)
                + signed(signed(np.int64(codes[h + r]) - np.int64(first)) < span)
            )


def _move_hits(hits: np.ndarray, sums: np.ndarray) -> None:
    """Empty the narrow `hits` into `sums`, before they can overflow."""
    for lane in range(len(hits)):
        sums[lane] += hits[lane]
        hits[lane] = 0


def _count_by_pairs(
    leaf: int,
    rows: np.ndarray,
    masks: np.ndarray,
    codes: np.ndarray,
    windows: np.ndarray,
    sums: np.ndarray,
) -> None:
    """Write a leaf's counts to sums[group, lane], by comparing its pairs one by one."""
    width: int = _width(codes)
    found, hits = np.empty(2 * LEAF * width, codes.dtype), np.zeros(width, windows.dtype)
    room: int = 8 * (len(masks) // 8 + 2)
    partners, stops = np.empty(LEAF * room, np.uint32), np.empty(LEAF, np.uint64)
    pads: int = _list_partners(leaf, rows, masks, width, partners, stops)
    members_a_sum: int = MOST_HITS // room
    size: int = 0
    for group in range(len(codes)):
        for lane in range(width):
            sums[group, lane] = -pads  # an event is always close to itself
        for first_lane in range(0, width, LANES):
            size = _list_ends(leaf, codes[group], first_lane, windows, found, first_lane)
        for first in range(0, size, members_a_sum):
            for member in range(first, min(first + members_a_sum, size)):
                _compare_pairs(member, member * room, int(stops[member]), partners, codes[group], found, hits)  # fmt: skip
            _move_hits(hits, sums[group])


def _count_by_tables(
    leaf: int,
    rows: np.ndarray,
    masks: np.ndarray,
    codes: np.ndarray,
    windows: np.ndarray,
    shift: np.uint32,
    sums: np.ndarray,
) -> None:
    """Write a leaf's counts to sums[group, lane], from a table for each eight lanes."""
    buckets = np.empty(int(np.uint32(len(windows) // 2) >> shift) + 1, np.uint64)
    found = np.empty(2 * LEAF * LANES, np.uint32)
    ends = np.empty(ROWS * LANES, np.uint32)
    table = np.zeros(ROWS * LANES, np.uint64)
    eight = np.zeros(LANES, np.int64)
    for group in range(len(codes)):
        for first_lane in range(0, _width(codes), LANES):
            size: int = _list_ends(leaf, codes[group], first_lane, windows, found, 0)
            _count_buckets(size, found, shift, buckets)
            _table_by_ends(size, found, shift, buckets, ends, table)
            _look_up(rows, masks, codes[group], first_lane, shift, buckets, ends, table, eight)
            for lane in range(len(eight)):
                sums[group, first_lane + lane] = eight[lane]
                eight[lane] = 0


def _count_leaf(
    leaf: int,
    rows: np.ndarray,
    masks: np.ndarray,
    codes: np.ndarray,
    windows: np.ndarray,
    shift: np.uint32,
    counts: np.ndarray,
) -> None:
    """Write a leaf's counts[(group, lane)], in whichever of the two ways costs less."""
    width: int = _width(codes)
    sums = np.zeros((len(codes), width), np.int64)  # private, or threads would share a cache line
    pairs: int = 0
    for k in range(len(masks)):
        pairs += popcount(masks[k])
    by_pairs: int = pairs * (LISTING_COST + len(codes))
    by_tables: int = (TABLE_COST + LOOKUP_COST * len(masks)) * len(counts) // LANES
    if by_pairs < by_tables and len(masks) <= MOST_LISTED:
        _count_by_pairs(leaf, rows, masks, codes, windows, sums)
    else:
        _count_by_tables(leaf, rows, masks, codes, windows, shift, sums)
    for k in range(len(counts)):
        counts[k] = sums[k // width, k % width]


# pythran export count_by_ends(int64[:,:] order(C), uint32[], uint64[], uint32[:,:] order(C), int32[], int64, int64)
# pythran export count_by_ends(int64[:,:] order(C), uint32[], uint64[], uint16[:,:] order(C), int16[], int64, int64)
def count_by_ends(
    spans: np.ndarray,
    rows: np.ndarray,
    masks: np.ndarray,
    codes: np.ndarray,
    windows: np.ndarray,
    shift: int,
    threads: int,
) -> np.ndarray:
    """Counts as [leaf, (group, lane)], for codes[group, (event, lane)]."""
    counts = np.empty((len(spans), len(codes) * _width(codes)), np.int64)
    # omp parallel for schedule(dynamic) num_threads(threads)
    for k in range(len(spans)):
        _count_leaf(spans[k, 0], rows[spans[k, 1] : spans[k, 2]], masks[spans[k, 1] : spans[k, 2]], codes, windows, np.uint32(shift), counts[k])  # fmt: skip
    return counts
