"""Masks of which events of a leaf are close in space to an event.

stcluster_r.interaction.masks describes the layout. `points` is [axis, event], with three axes.
"""

import numpy as np
from _boxes import boxes_apart, boxes_span, close_word, farthest_in_box, nearest_in_box, single_bits
from _popcount import popcount

LEAF = 64
BRANCH = 64  # leaves that share a box, so that far ones are passed over together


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


def _tally_half(
    mask: np.uint32,
    low: np.uint32,
    span: np.uint32,
    ranks: np.ndarray,
    bit: np.ndarray,
    in_space: np.ndarray,
    in_both: np.ndarray,
) -> np.uint32:
    """Add half a mask to its 32 events' counts. Returns how many are close in time as well."""
    total: np.uint32 = np.uint32(0)
    # omp simd reduction(+:total)
    for k in range(32):
        near = np.uint32((mask & bit[k]) == bit[k])
        both = near & np.uint32(np.uint32(ranks[k] - low) < span)
        in_space[k] += near
        in_both[k] += both
        total += both
    return total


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
    bit = np.empty(32, np.uint32)
    for k in range(len(bit)):
        bit[k] = 1 << k
    for k in range(share, len(spans), len(degrees) // 2):
        first: int = LEAF * spans[k, 0]
        own = np.zeros((6, 32), np.uint32)  # by half: the leaf's ranks, then its two counts
        for member in range(min(LEAF, len(ranks) - first)):
            own[member >> 5, member & 31] = ranks[first + member]
        for row in range(spans[k, 1], spans[k, 2]):
            mask: np.uint64 = masks[np.uint64(row)]
            event: np.uint32 = rows[np.uint64(row)]
            low: np.uint32 = windows[0][ranks[event]]
            span: np.uint32 = windows[1][ranks[event]] - low
            in_space[event] += popcount(mask)
            for half in range(2):
                bits: np.uint32 = np.uint32(mask >> np.uint64(32 * half))
                in_both[event] += _tally_half(
                    bits, low, span, own[half], bit, own[2 + half], own[4 + half]
                )
        for member in range(min(LEAF, len(ranks) - first)):
            in_space[first + member] += own[2 + (member >> 5), member & 31]
            in_both[first + member] += own[4 + (member >> 5), member & 31]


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
