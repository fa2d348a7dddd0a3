"""The observed Knox counts from masks: by event, and by block for the jackknife.

These compare the times of every pair, and so share no logic with the replicates' tables. Per rank
of time, `windows` holds the first close rank, and the first beyond.
"""

import numpy as np
from _popcount import popcount

# No index is negative.

WORDS = 4  # of a mask
LEAF = 64  # here a quarter of the masks' leaf, whose events share a word
BLOCKS = 32  # of the jackknife, in each of its two partitions
# A leaf's tally holds its events' ranks of time, and then these three, each from its offset.
_IN_SPACE = LEAF
_IN_BOTH = 2 * LEAF
_LATEST = 3 * LEAF  # what the latest mask added to _IN_BOTH


def _tally_mask(
    mask: np.uint64, low: np.uint32, span: np.uint32, bit: np.ndarray, own: np.ndarray
) -> int:
    """Add a mask to its leaf's counts. Returns how many of its events are close in time too."""
    first: np.uint32 = np.uint32(mask)
    second: np.uint32 = np.uint32(mask >> np.uint64(32))
    # omp simd
    for k in range(64):
        near = np.uint32(((first & bit[k]) | (second & bit[LEAF + k])) != np.uint32(0))
        both = near & np.uint32(np.uint32(own[k] - low) < span)
        own[_IN_SPACE + k] += near
        own[_IN_BOTH + k] += both
        own[_LATEST + k] = both
    total: np.uint32 = np.uint32(0)
    for k in range(_LATEST, len(own)):
        total += own[k]
    return int(total)


def _tally_share(
    share: int,
    spans: np.ndarray,
    rows: np.ndarray,
    masks: np.ndarray,
    ranks: np.ndarray,
    windows: np.ndarray,
    degrees: np.ndarray,
) -> None:
    """One thread's part of `add_degrees`. A pair adds 1 to both of its events."""
    in_space, in_both = degrees[2 * share], degrees[2 * share + 1]
    opens, closes = windows[0], windows[1]
    bit = np.zeros(2 * LEAF, np.uint32)  # each event's bit in a mask's low half, then in its high
    for k in range(len(bit) // 4):
        bit[k] = 1 << k
        bit[LEAF + LEAF // 2 + k] = 1 << k
    for task in range(share, WORDS * len(spans), len(degrees) // 2):
        k, word = task % len(spans), task // len(spans)
        first: int = LEAF * (WORDS * spans[k, 0] + word)
        size: int = min(LEAF, len(ranks) - first)
        own = np.zeros(_LATEST + LEAF, np.uint32)
        for member in range(size):
            own[member] = ranks[first + member]
        for row in range(spans[k, 1], spans[k, 2]):
            mask: np.uint64 = masks[WORDS * row + word]
            if mask == np.uint64(0):
                continue
            event: np.uint32 = rows[row]
            low: np.uint32 = opens[ranks[event]]
            span: np.uint32 = closes[ranks[event]] - low
            in_space[event] += popcount(mask)
            in_both[event] += _tally_mask(mask, low, span, bit, own)
        for member in range(size):
            in_space[first + member] += own[_IN_SPACE + member]
            in_both[first + member] += own[_IN_BOTH + member]


# pythran export add_degrees(int64[:,:] order(C), uint32[], uint64[], uint32[], uint32[:,:] order(C), uint32[:,:] order(C))
def add_degrees(
    spans: np.ndarray,
    rows: np.ndarray,
    masks: np.ndarray,
    ranks: np.ndarray,
    windows: np.ndarray,
    degrees: np.ndarray,
) -> None:
    """Add each event's neighbours to degrees[(thread, in space or in both), event]."""
    threads = len(degrees) // 2
    # omp parallel for num_threads(threads)
    for share in range(threads):
        _tally_share(share, spans, rows, masks, ranks, windows, degrees)


def _in_window(own: np.ndarray, bit: np.ndarray, low: np.uint32, span: np.uint32) -> np.uint64:
    """A mask of the leaf's events whose ranks are in a window."""
    first: np.uint32 = np.uint32(0)
    second: np.uint32 = np.uint32(0)
    for k in range(len(bit)):
        first |= bit[k] * np.uint32(np.uint32(own[k] - low) < span)
        second |= bit[k] * np.uint32(np.uint32(own[k + LEAF // 2] - low) < span)
    return np.uint64(first) | (np.uint64(second) << np.uint64(32))


def _within_share(
    share: int,
    spans: np.ndarray,
    rows: np.ndarray,
    masks: np.ndarray,
    ranks: np.ndarray,
    windows: np.ndarray,
    blocks: np.ndarray,
    totals: np.ndarray,
) -> None:
    """One thread's part of `add_within`. `members` has a mask of the leaf's events in each block."""
    opens, closes = windows[0], windows[1]
    areas, periods, sums = blocks[0], blocks[1], totals[share]
    bit = np.zeros(LEAF // 2, np.uint32)
    for k in range(len(bit)):
        bit[k] = 1 << k
    for task in range(share, WORDS * len(spans), len(totals)):
        k, word = task % len(spans), task // len(spans)
        first: int = LEAF * (WORDS * spans[k, 0] + word)
        own, members = np.zeros(LEAF, np.uint32), np.zeros(2 * BLOCKS, np.uint64)
        for member in range(min(LEAF, len(ranks) - first)):
            own[member] = ranks[first + member]
            members[int(areas[first + member])] |= np.uint64(1) << np.uint64(member)
            members[BLOCKS + int(periods[first + member])] |= np.uint64(1) << np.uint64(member)
        for row in range(spans[k, 1], spans[k, 2]):
            mask: np.uint64 = masks[WORDS * row + word]
            if mask == np.uint64(0):
                continue
            event: np.uint32 = rows[row]
            low: np.uint32 = opens[ranks[event]]
            soon: np.uint64 = _in_window(own, bit, low, np.uint32(closes[ranks[event]] - low))
            area: int = int(areas[event])
            period: int = BLOCKS + int(periods[event])
            in_area: np.uint64 = mask & members[area]
            in_period: np.uint64 = mask & members[period]
            sums[area] += popcount(in_area)
            sums[period] += popcount(in_period)
            sums[2 * BLOCKS + area] += popcount(in_area & soon)
            sums[2 * BLOCKS + period] += popcount(in_period & soon)


# pythran export add_within(int64[:,:] order(C), uint32[], uint64[], uint32[], uint32[:,:] order(C), uint8[:,:] order(C), int64[:,:] order(C))
def add_within(
    spans: np.ndarray,
    rows: np.ndarray,
    masks: np.ndarray,
    ranks: np.ndarray,
    windows: np.ndarray,
    blocks: np.ndarray,
    totals: np.ndarray,
) -> None:
    """Add the pairs within each block to totals[thread, (close in space or both, partition, block)].

    `blocks` is [partition, event].
    """
    threads = len(totals)
    # omp parallel for num_threads(threads)
    for share in range(threads):
        _within_share(share, spans, rows, masks, ranks, windows, blocks, totals)
