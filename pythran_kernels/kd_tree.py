"""Putting points in k-d tree order. `points` is [axis, event], with three axes."""

import numpy as np
from _splitmix import random_below


def _longest_axis(points: np.ndarray, start: int, stop: int) -> int:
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
    before = values[start : start + len(source)].copy()
    for k in range(len(source)):
        values[np.uint64(start + k)] = before[source[k]]


def _split(points: np.ndarray, order: np.ndarray, start: int, middle: int, stop: int) -> None:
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
