"""Knox counts from the masks of leaves.py, where times are too many to have a row each.

As in mask_counts.py, a running XOR makes a leaf's table, and eight replicates go side by side.
Here a lane's table has a row for each of the leaf's 128 window ends, in sorted order, and a code's
row is the number of ends at or below it. That is found from its bucket, code >> shift.

windows[2 * code] is the first code that is close, and the next entry the first beyond.
"""

import numpy as np
from _popcount import popcount

LEAF = 64
LANES = 8
ROWS = 2 * LEAF + 8  # of a lane's table: one for each end, and room to look past them
# What making a table costs, and each look-up in it, in pairs that could be compared instead.
TABLE_COST = 5_000
LOOKUP_COST = 10


def _list_ends(leaf: int, codes: np.ndarray, windows: np.ndarray, found: np.ndarray) -> int:
    """found[(event, side, lane)] gets the ends of the leaf's windows. Returns its events."""
    size: int = min(LEAF, len(codes) // LANES - LEAF * leaf)
    for member in range(size):
        own: np.uint64 = np.uint64(LANES * (LEAF * leaf + member))
        at: np.uint64 = np.uint64(2 * LANES * member)
        for lane in range(LANES):
            code: np.uint64 = np.uint64(codes[own + np.uint64(lane)]) * np.uint64(2)
            found[at + np.uint64(lane)] = windows[code]
            found[at + np.uint64(LANES + lane)] = windows[code + np.uint64(1)]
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
    while ends[row] <= code:
        row += np.uint64(1)
    return row


def _look_up(
    rows: np.ndarray,
    masks: np.ndarray,
    codes: np.ndarray,
    shift: np.uint32,
    buckets: np.ndarray,
    ends: np.ndarray,
    table: np.ndarray,
    sums: np.ndarray,
) -> None:
    for k in range(len(rows)):
        mask: np.uint64 = masks[k]
        own: np.uint64 = np.uint64(rows[k]) * np.uint64(LANES)
        for lane in range(LANES):
            code: np.uint32 = codes[own + np.uint64(lane)]
            first: np.uint64 = np.uint64(ROWS * lane)
            row: np.uint64 = np.uint64(np.uint8(buckets[code >> shift] >> np.uint64(8 * lane)))
            # A bucket seldom holds two ends, so one step with no branch nearly always finds the row.
            row += np.uint64(ends[first + row] <= code)
            if code < ends[first + row]:
                sums[lane] += popcount(mask & table[first + row])
            else:
                sums[lane] += popcount(mask & table[_row_from(first + row, code, ends)])


def _list_pairs(rows: np.ndarray, masks: np.ndarray, pairs: np.ndarray) -> None:
    """For each bit of the masks: where its event's codes start, and where its window's ends do."""
    one: np.uint64 = np.uint64(1)
    at: np.uint64 = np.uint64(0)
    for k in range(len(rows)):
        mask: np.uint64 = masks[k]
        own: np.uint32 = rows[k] * np.uint32(LANES)
        while mask:
            pairs[at] = own
            pairs[at + one] = 2 * LANES * popcount(~mask & (mask - one))
            mask &= mask - one
            at += one + one


def _is_close(codes: np.ndarray, own: np.uint64, found: np.ndarray, ends: np.uint64) -> np.int32:
    code: np.int32 = np.int32(codes[own])
    opened: np.int32 = np.int32(np.int32(found[ends]) > code)
    closed: np.int32 = np.int32(np.int32(found[ends + np.uint64(LANES)]) > code)
    return np.int32(closed - opened)


def _compare_pairs(
    pairs: np.ndarray, codes: np.ndarray, found: np.ndarray, sums: np.ndarray
) -> None:
    """With no table: each pair's code against its window, all lanes in one vector.

    Four pairs go together, since each sum must wait for the one before it.
    """
    hits = np.zeros(LANES, np.int32)
    for four in range(len(pairs) // 8):
        at = np.uint64(8 * four)
        a, a_ends = np.uint64(pairs[at]), np.uint64(pairs[at + np.uint64(1)])
        b, b_ends = np.uint64(pairs[at + np.uint64(2)]), np.uint64(pairs[at + np.uint64(3)])
        c, c_ends = np.uint64(pairs[at + np.uint64(4)]), np.uint64(pairs[at + np.uint64(5)])
        d, d_ends = np.uint64(pairs[at + np.uint64(6)]), np.uint64(pairs[at + np.uint64(7)])
        # omp simd
        for lane in range(8):
            r = np.uint64(lane)
            hits[r] += np.int32(
                _is_close(codes, a + r, found, a_ends + r)
                + _is_close(codes, b + r, found, b_ends + r)
                + _is_close(codes, c + r, found, c_ends + r)
                + _is_close(codes, d + r, found, d_ends + r)
            )
    for lane in range(len(hits)):
        sums[lane] += hits[lane]


def _count_by_pairs(
    leaf: int,
    rows: np.ndarray,
    masks: np.ndarray,
    size: int,
    codes: np.ndarray,
    windows: np.ndarray,
    sums: np.ndarray,
) -> None:
    """The list of `size` pairs is padded to whole fours, with a window that holds nothing."""
    found = np.zeros(2 * (LEAF + 1) * LANES, np.uint32)
    pairs = np.zeros((size + 3) // 4 * 8, np.uint32)
    for padding in range(size, len(pairs) // 2):
        pairs[2 * padding + 1] = 2 * LEAF * LANES
    _list_pairs(rows, masks, pairs)
    for group in range(len(codes)):
        _list_ends(leaf, codes[group], windows, found)
        _compare_pairs(pairs, codes[group], found, sums[group])


def _count_by_tables(
    leaf: int,
    rows: np.ndarray,
    masks: np.ndarray,
    codes: np.ndarray,
    windows: np.ndarray,
    shift: np.uint32,
    sums: np.ndarray,
) -> None:
    buckets = np.empty(int(np.uint32(len(windows) // 2) >> shift) + 1, np.uint64)
    found = np.empty(2 * LEAF * LANES, np.uint32)
    ends = np.empty(ROWS * LANES, np.uint32)
    table = np.zeros(ROWS * LANES, np.uint64)
    for group in range(len(codes)):
        size: int = _list_ends(leaf, codes[group], windows, found)
        _count_buckets(size, found, shift, buckets)
        _table_by_ends(size, found, shift, buckets, ends, table)
        _look_up(rows, masks, codes[group], shift, buckets, ends, table, sums[group])


def _count_leaf(
    leaf: int,
    rows: np.ndarray,
    masks: np.ndarray,
    codes: np.ndarray,
    windows: np.ndarray,
    shift: np.uint32,
    counts: np.ndarray,
) -> None:
    sums = np.zeros((len(codes), LANES), np.int64)  # private, or threads would share a cache line
    pairs: int = 0
    for k in range(len(masks)):
        pairs += popcount(masks[k])
    if pairs < TABLE_COST + LOOKUP_COST * len(masks):
        _count_by_pairs(leaf, rows, masks, pairs, codes, windows, sums)
    else:
        _count_by_tables(leaf, rows, masks, codes, windows, shift, sums)
    for k in range(len(counts)):
        counts[k] = sums[k // LANES, k % LANES]


# pythran export count_by_ends(int64[:,:] order(C), uint32[], uint64[], uint32[:,:] order(C), uint32[], int64, int64)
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
    counts = np.empty((len(spans), len(codes) * LANES), np.int64)
    # omp parallel for schedule(dynamic) num_threads(threads)
    for k in range(len(spans)):
        _count_leaf(spans[k, 0], rows[spans[k, 1] : spans[k, 2]], masks[spans[k, 1] : spans[k, 2]], codes, windows, np.uint32(shift), counts[k])  # fmt: skip
    return counts
