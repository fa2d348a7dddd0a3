"""Masks of which events of a leaf are close in space to an event.

stcluster_r.interaction.masks describes the layout. `points` is [axis, event], with three axes.
"""

import numpy as np
from _boxes import boxes_apart, boxes_span, close_word, farthest_in_box, nearest_in_box, single_bits
from _popcount import popcount

LEAF = 64
BRANCH = 64  # leaves that share a box, so that far ones are passed over together
# A leaf's tally holds its events' ranks of time, and then these three, each from its offset.
_IN_SPACE = LEAF
_IN_BOTH = 2 * LEAF
_LATEST = 3 * LEAF  # what the latest mask added to _IN_BOTH


def _near_leaves(
    boxes: np.ndarray, branches: np.ndarray, leaf: int, limit: float, near: np.ndarray
) -> int:
    """List the leaves, up to this one, that may hold an event close to it; count them."""
    count: int = 0
    for branch in range(leaf // BRANCH + 1):
        if boxes_apart(branches[branch], boxes[leaf]) <= limit:
            for other in range(branch * BRANCH, min((branch + 1) * BRANCH, leaf + 1)):
                if boxes_apart(boxes[other], boxes[leaf]) <= limit:
                    near[count] = other
                    count += 1
    return count


def _count_rows(
    points: np.ndarray, boxes: np.ndarray, branches: np.ndarray, limit: float, leaf: int
) -> int:
    near = np.empty(leaf + 1, np.uint32)
    x, y, z = points[0], points[1], points[2]
    box = boxes[leaf]
    rows: int = 0
    for k in range(_near_leaves(boxes, branches, leaf, limit, near)):
        first: int = LEAF * int(near[k])
        if boxes_span(boxes[near[k]], box) <= limit:
            rows += LEAF
            continue
        for event in range(first, min(first + LEAF, len(x))):
            at = np.uint64(event)
            rows += nearest_in_box(x[at], y[at], z[at], box) <= limit
    return rows


# pythran export most_masks(float[:,:] order(C), float[:,:] order(C), float[:,:] order(C), float, int64[], int64)
def most_masks(
    points: np.ndarray,
    boxes: np.ndarray,
    branches: np.ndarray,
    limit: float,
    leaves: np.ndarray,
    threads: int,
) -> np.ndarray:
    """For each of `leaves`, how many events are near its box: a bound on its masks."""
    rows = np.empty(len(leaves), np.int64)
    # omp parallel for schedule(dynamic) num_threads(threads)
    for k in range(len(leaves)):
        rows[k] = _count_rows(points, boxes, branches, limit, leaves[k])
    return rows


def _fill_leaf(
    points: np.ndarray,
    boxes: np.ndarray,
    branches: np.ndarray,
    limit: float,
    leaf: int,
    start: int,
    rows: np.ndarray,
    masks: np.ndarray,
) -> int:
    near = np.empty(leaf + 1, np.uint32)
    x, y, z = points[0], points[1], points[2]
    box = boxes[leaf]
    size: int = min(LEAF, len(x) - LEAF * leaf)
    own = np.full((3, LEAF), np.nan)  # the padding is close to nothing
    for axis in range(3):
        for k in range(size):
            own[axis, k] = points[axis, LEAF * leaf + k]
    bit = single_bits()
    everyone: np.uint64 = bit[size - 1] | (bit[size - 1] - np.uint64(1))
    stop: int = start
    for k in range(_near_leaves(boxes, branches, leaf, limit, near)):
        first: int = LEAF * int(near[k])
        for event in range(first, min(first + LEAF, len(x))):
            at = np.uint64(event)
            if nearest_in_box(x[at], y[at], z[at], box) > limit:
                continue
            mask: np.uint64 = everyone
            if farthest_in_box(x[at], y[at], z[at], box) > limit:
                mask = close_word(own[0], own[1], own[2], x[at], y[at], z[at], limit, bit)
            if near[k] == leaf:
                mask &= bit[event - first] - np.uint64(1)  # each pair once
            rows[np.uint64(stop)] = event
            masks[np.uint64(stop)] = mask
            stop += mask != np.uint64(0)
    return stop


# pythran export fill_masks(float[:,:] order(C), float[:,:] order(C), float[:,:] order(C), float, int64[:,:] order(C), uint32[], uint64[], int64)
def fill_masks(
    points: np.ndarray,
    boxes: np.ndarray,
    branches: np.ndarray,
    limit: float,
    spans: np.ndarray,
    rows: np.ndarray,
    masks: np.ndarray,
    threads: int,
) -> None:
    """For each of spans[k, (leaf, start, stop)], write the masks from `start`, and set `stop`."""
    # omp parallel for schedule(dynamic) num_threads(threads)
    for k in range(len(spans)):
        spans[k, 2] = _fill_leaf(points, boxes, branches, limit, spans[k, 0], spans[k, 1], rows, masks)  # fmt: skip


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
        total += own[np.uint64(k)]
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
    in_space, in_both = degrees[2 * share], degrees[2 * share + 1]
    opens, closes = windows[0], windows[1]
    bit = np.zeros(2 * LEAF, np.uint32)  # each event's bit in a mask's low half, then in its high
    for k in range(len(bit) // 4):
        bit[k] = 1 << k
        bit[LEAF + LEAF // 2 + k] = 1 << k
    for k in range(share, len(spans), len(degrees) // 2):
        first: int = LEAF * spans[k, 0]
        size: int = min(LEAF, len(ranks) - first)
        own = np.zeros(_LATEST + LEAF, np.uint32)
        for member in range(size):
            own[member] = ranks[first + member]
        for row in range(spans[k, 1], spans[k, 2]):
            mask: np.uint64 = masks[np.uint64(row)]
            event: np.uint32 = rows[np.uint64(row)]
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
    """Add each event's neighbours to degrees[(thread, in space or in both), event].

    It compares the times of every pair, and so shares no logic with the replicates' tables. Per
    rank, `windows` holds the first close rank, and the first beyond.
    """
    threads = len(degrees) // 2
    # omp parallel for num_threads(threads)
    for share in range(threads):
        _tally_share(share, spans, rows, masks, ranks, windows, degrees)
