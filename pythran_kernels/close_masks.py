"""Masks of the pairs that are close in space, from coordinates. See `layouts.MaskBlock`.

`points` is [axis, event], with three axes. They are first put in k-d tree order, which makes each
leaf of 256 events compact, and each of its quarters. `boxes` and `branches` bound the leaves and
their branches.
"""

import numpy as np
from _boxes import boxes_apart, boxes_span, close_word, farthest_in_box, nearest_in_box, single_bits
from _splitmix import random_below

# No index is negative.

WORDS = 4  # of a mask
LEAF = 64 * WORDS
BRANCH = 16  # leaves that share a box, so that far ones are passed over together


def _longest_axis(points: np.ndarray, start: int, stop: int) -> int:
    """The axis along which points `start` to `stop` spread most."""
    longest: int = 0
    length: float = 0.0
    for axis in range(3):
        values = points[axis]
        low: float = values[start]
        high: float = low
        for k in range(start, stop):
            value: float = values[k]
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
            while keys[i] < pivot:
                i += 1
            while keys[j] > pivot:
                j -= 1
            if i <= j:
                key: float = keys[i]
                keys[i] = keys[j]
                keys[j] = key
                place: np.uint32 = source[i]
                source[i] = source[j]
                source[j] = place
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
        values[start + k] = before[source[k]]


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
            rows += nearest_in_box(x[event], y[event], z[event], box) <= limit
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


def _fill_word(
    points: np.ndarray,
    box: np.ndarray,
    limit: float,
    first: int,
    rows: np.ndarray,
    start: int,
    stop: int,
    masks: np.ndarray,
) -> None:
    """Write one word of each mask: that of the 64 events from `first`, which lie in `box`."""
    x, y, z = points[0], points[1], points[2]
    size: int = min(64, len(x) - first)
    own = np.full((3, 64), np.nan)  # the padding is close to nothing
    for axis in range(3):
        for k in range(size):
            own[axis, k] = points[axis, first + k]
    own_x, own_y, own_z = own[0], own[1], own[2]
    bit = single_bits()
    everyone: np.uint64 = bit[size - 1] | (bit[size - 1] - np.uint64(1))
    for row in range(start, stop):
        event: int = int(rows[row])
        if event >= first + size or nearest_in_box(x[event], y[event], z[event], box) > limit:
            continue
        mask: np.uint64 = everyone
        if farthest_in_box(x[event], y[event], z[event], box) > limit:
            mask = close_word(own_x, own_y, own_z, x[event], y[event], z[event], limit, bit)
        if event >= first:
            mask &= ~(bit[event - first] | (bit[event - first] - np.uint64(1)))  # each pair once
        masks[WORDS * row + (first >> 6) % WORDS] = mask


def _drop_empty(rows: np.ndarray, start: int, stop: int, masks: np.ndarray) -> int:
    """Close up the masks that have a bit set, and return where they stop."""
    kept: int = start
    for row in range(start, stop):
        rows[kept] = rows[row]
        every: np.uint64 = np.uint64(0)
        for w in range(WORDS):
            every |= masks[WORDS * row + w]
            masks[WORDS * kept + w] = masks[WORDS * row + w]
        kept += every != np.uint64(0)
    return kept


def _fill_leaf(
    points: np.ndarray,
    boxes: np.ndarray,
    branches: np.ndarray,
    limit: float,
    quarters: np.ndarray,
    leaf: int,
    start: int,
    rows: np.ndarray,
    masks: np.ndarray,
) -> int:
    """Write the leaf's masks that are not empty from `start` on, and return where they stop."""
    near = np.empty(leaf + 1, np.uint32)
    x, y, z = points[0], points[1], points[2]
    box = boxes[leaf]
    stop: int = start
    for k in range(_near_leaves(boxes, branches, leaf, limit, near)):
        first: int = LEAF * int(near[k])
        for event in range(first, min(first + LEAF, len(x))):
            if nearest_in_box(x[event], y[event], z[event], box) <= limit:
                rows[stop] = event
                stop += 1
    for word in range(WORDS * start, WORDS * stop):
        masks[word] = 0
    for quarter in range(WORDS * leaf, min(WORDS * (leaf + 1), len(quarters))):
        _fill_word(points, quarters[quarter], limit, 64 * quarter, rows, start, stop, masks)
    return _drop_empty(rows, start, stop, masks)


# pythran export fill_masks(float[:,:] order(C), float[:,:] order(C), float[:,:] order(C), float, float[:,:] order(C), int64[:,:] order(C), uint32[], uint64[], int64)
def fill_masks(
    points: np.ndarray,
    boxes: np.ndarray,
    branches: np.ndarray,
    limit: float,
    quarters: np.ndarray,
    spans: np.ndarray,
    rows: np.ndarray,
    masks: np.ndarray,
    threads: int,
) -> None:
    """For each of spans[k, (leaf, start, stop)], write the masks from `start`, and set `stop`.

    `quarters` has a box for each 64 events.
    """
    # omp parallel for schedule(dynamic) num_threads(threads)
    for k in range(len(spans)):
        spans[k, 2] = _fill_leaf(points, boxes, branches, limit, quarters, spans[k, 0], spans[k, 1], rows, masks)  # fmt: skip
