"""Masks of the pairs that are close in space, from coordinates. See `distances.MaskBlock`.

`points` is [axis, event], with three axes. They are first put in k-d tree order, which makes each
leaf of 64 events compact. `boxes` and `branches` bound the leaves and their branches.
"""

import numpy as np
from _boxes import boxes_apart, boxes_span, close_word, farthest_in_box, nearest_in_box, single_bits
from _splitmix import random_below

LEAF = 64
BRANCH = 64  # leaves that share a box, so that far ones are passed over together


def _longest_axis(points: np.ndarray, start: int, stop: int) -> int:
    """The axis along which points `start` to `stop` spread most."""
    longest: int = 0
    length: float = 0.0
    for axis in range(3):
        values = points[axis]
        low: float = values[start]
        high: float = low
        for k in range(start, stop):
            value: float = values[np.uint64(k)]
            low = min(low, value)
            high = max(high, value)
        if high - low > length:
            longest = axis
            length = high - low
    return longest


def _select(keys: np.ndarray, source: np.ndarray, middle: int) -> None:
    """Hoare's selection: no key before `middle` ends above one after it. `source` moves too."""
    low: int = 0
    high: int = len(keys) - 1
    while low < high:
        pivot: float = keys[low + int(random_below(np.uint64(high), low, high - low + 1))]
        i: int = low
        j: int = high
        while i <= j:
            while keys[np.uint64(i)] < pivot:
                i += 1
            while keys[np.uint64(j)] > pivot:
                j -= 1
            if i <= j:
                key: float = keys[np.uint64(i)]
                keys[np.uint64(i)] = keys[np.uint64(j)]
                keys[np.uint64(j)] = key
                place: np.uint32 = source[np.uint64(i)]
                source[np.uint64(i)] = source[np.uint64(j)]
                source[np.uint64(j)] = place
                i += 1
                j -= 1
        if middle <= j:
            high = j
        elif middle >= i:
            low = i
        else:
            return


def _rearrange(values: np.ndarray, start: int, source: np.ndarray) -> None:
    """values[start + k] becomes what values[start + source[k]] was."""
    before = values[start : start + len(source)].copy()
    for k in range(len(source)):
        values[np.uint64(start + k)] = before[source[k]]


def _split(points: np.ndarray, order: np.ndarray, start: int, middle: int, stop: int) -> None:
    """Move the points so that, on their longest axis, none before `middle` is above one after."""
    keys = points[_longest_axis(points, start, stop)][start:stop].copy()
    source = np.arange(stop - start, dtype=np.uint32)
    _select(keys, source, middle - start)
    _rearrange(order, start, source)
    for axis in range(3):
        _rearrange(points[axis], start, source)


# pythran export split_parts(float[:,:] order(C), uint32[], int64[:,:] order(C), int64)
def split_parts(points: np.ndarray, order: np.ndarray, parts: np.ndarray, threads: int) -> None:
    """Split each of parts[part, (start, middle, stop)] across its longest side, in place."""
    # omp parallel for schedule(guided) num_threads(threads)
    for part in range(len(parts)):
        _split(points, order, parts[part, 0], parts[part, 1], parts[part, 2])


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
    """The events, up to the leaf's own, that are within `limit` of its box, or a few more."""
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
    """Write the leaf's masks that are not empty from `start` on, and return where they stop."""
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
