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
PIECE = 8  # leaves that a thread takes at a time
# What making a table costs, and each look-up in it, in pairs that could be compared instead.
TABLE_COST = 5_000
LOOKUP_COST = 10


def _list_ends(leaf: int, codes: np.ndarray, windows: np.ndarray, found: np.ndarray) -> int:
    """found[(event, side, lane)] gets the ends of the leaf's windows. Returns its events."""
    size: int = min(LEAF, len(codes) // LANES - LEAF * leaf)
    for k in range(size * LANES):
        code = np.uint64(codes[np.uint64(LANES * LEAF * leaf + k)]) * np.uint64(2)
        at = np.uint64(2 * k - (k & (LANES - 1)))
        found[at] = windows[code]
        found[at + np.uint64(LANES)] = windows[code + np.uint64(1)]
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


def _compare_pairs(
    rows: np.ndarray, masks: np.ndarray, codes: np.ndarray, found: np.ndarray, sums: np.ndarray
) -> None:
    """With no table: each pair's code against its window, all lanes in one vector."""
    hits = np.zeros(LEAF * LANES, np.uint32)  # by event, so that no sum waits on the last
    one: np.uint64 = np.uint64(1)
    for k in range(len(rows)):
        mask: np.uint64 = masks[k]
        own: np.uint64 = np.uint64(rows[k]) * np.uint64(LANES)
        while mask:
            member: np.uint64 = np.uint64(LANES * popcount(~mask & (mask - one)))
            mask &= mask - one
            # omp simd
            for lane in range(8):
                at = np.uint64(lane)
                low = found[member + member + at]
                span = np.uint32(found[member + member + np.uint64(LANES) + at] - low)
                hits[member + at] += np.uint32(np.uint32(codes[own + at] - low) < span)
    for k in range(len(hits)):
        sums[k & (LANES - 1)] += hits[k]


def _has_few_pairs(masks: np.ndarray) -> bool:
    pairs: int = 0
    for k in range(len(masks)):
        pairs += popcount(masks[k])
    return pairs < TABLE_COST + LOOKUP_COST * len(masks)


def _count_piece(
    piece: int,
    spans: np.ndarray,
    rows: np.ndarray,
    masks: np.ndarray,
    codes: np.ndarray,
    windows: np.ndarray,
    shift: np.uint32,
    counts: np.ndarray,
) -> None:
    buckets = np.empty(int(np.uint32(len(windows) // 2) >> shift) + 1, np.uint64)
    found = np.empty(2 * LEAF * LANES, np.uint32)
    ends = np.empty(ROWS * LANES, np.uint32)
    table = np.zeros(ROWS * LANES, np.uint64)
    sums = np.zeros(LANES, np.int64)  # private, or threads would share a cache line
    for k in range(PIECE * piece, min(PIECE * (piece + 1), len(spans))):
        size: int = _list_ends(spans[k, 0], codes, windows, found)
        own_rows, own_masks = rows[spans[k, 1] : spans[k, 2]], masks[spans[k, 1] : spans[k, 2]]
        if _has_few_pairs(own_masks):
            _compare_pairs(own_rows, own_masks, codes, found, sums)
        else:
            _count_buckets(size, found, shift, buckets)
            _table_by_ends(size, found, shift, buckets, ends, table)
            _look_up(own_rows, own_masks, codes, shift, buckets, ends, table, sums)
    for lane in range(len(sums)):
        counts[lane] = sums[lane]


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
    """Counts as [(group, piece), lane], for codes[group, (event, lane)]."""
    pieces: int = (len(spans) + PIECE - 1) // PIECE
    counts = np.zeros((len(codes) * pieces, LANES), np.int64)
    # omp parallel for schedule(guided) num_threads(threads)
    for task in range(len(counts)):
        _count_piece(task % pieces, spans, rows, masks, codes[task // pieces], windows, np.uint32(shift), counts[task])  # fmt: skip
    return counts
