"""Closeness in space at one bit a pair, from coordinates. See `distances.PackedBlock`.

A strip's bounding box settles most rows with no distance computed.
"""

import numpy as np
from _boxes import boxes_apart, close_word, farthest_in_box, nearest_in_box, single_bits
from _popcount import popcount

_WORDS = 4


def _pack_strip(
    points: np.ndarray,
    boxes: np.ndarray,
    limit: float,
    width: int,
    strip: int,
    start: int,
    stop: int,
    full: np.ndarray,
    mixed: np.ndarray,
    bits: np.ndarray,
    sizes: np.ndarray,
) -> None:
    """One strip of `pack`. A row has bits only for later events, so each pair is met once."""
    first: int = strip * width
    size: int = min(width, points.shape[1] - first)
    # The padding is close to nothing.
    columns = np.full((3 * _WORDS, 64), np.nan)
    for axis in range(3):
        for k in range(size):
            columns[axis * _WORDS + (k >> 6), k & 63] = points[axis, first + k]
    bit = single_bits()
    box = boxes[strip]
    filled: int = 0
    kept: int = 0
    for other in range(start // width, min(strip, (stop - 1) // width) + 1):
        if boxes_apart(box, boxes[other]) > limit:
            continue
        for row in range(max(start, other * width), min(stop, (other + 1) * width)):
            x: float = points[0, row]
            y: float = points[1, row]
            z: float = points[2, row]
            if nearest_in_box(x, y, z, box) > limit:
                continue
            ones: int = size
            if farthest_in_box(x, y, z, box) > limit or other == strip:
                ones = 0
                for word in range(_WORDS):
                    packed: np.uint64 = close_word(
                        columns[word],
                        columns[_WORDS + word],
                        columns[2 * _WORDS + word],
                        x,
                        y,
                        z,
                        limit,
                        bit,
                    )
                    earlier: int = row + 1 - first - 64 * word
                    if earlier >= 64:
                        packed = np.uint64(0)
                    elif earlier > 0:
                        packed = packed >> np.uint64(earlier) << np.uint64(earlier)
                    bits[_WORDS * kept + word] = packed
                    ones += popcount(packed)
            if ones == size:
                full[row - start] = 1
                filled += 1
            elif ones > 0:
                mixed[kept] = row
                kept += 1
    sizes[0] = kept
    sizes[1] = filled


# pythran export pack(float[:,:] order(C), float[:,:] order(C), float, int64, int64, int64, int64, uint8[:,:] order(C), uint32[:,:] order(C), uint64[:,:] order(C), int64)
def pack(
    points: np.ndarray,
    boxes: np.ndarray,
    limit: float,
    width: int,
    strip: int,
    start: int,
    stop: int,
    full: np.ndarray,
    mixed: np.ndarray,
    bits: np.ndarray,
    threads: int,
) -> np.ndarray:
    """Pack the rows from `start` to `stop` against the later events of `strip` onward.

    Per strip, rows of all ones are flagged in `full`, and `mixed` rows are listed, with their words
    in `bits`. Returns [strip, the number of rows that are mixed, and that are full].
    """
    sizes = np.empty((full.shape[0], 2), np.int64)
    # omp parallel for schedule(dynamic) num_threads(threads)
    for k in range(full.shape[0]):
        _pack_strip(
            points,
            boxes,
            limit,
            width,
            strip + k,
            start,
            stop,
            full[k],
            mixed[k],
            bits[k],
            sizes[k],
        )
    return sizes


# pythran export space_flags(float[:,:] order(C), float, int64, int64, int64)
def space_flags(points: np.ndarray, limit: float, row: int, column: int, size: int) -> np.ndarray:
    """For `size` pairs from (row, column) on, in the order of R's dist(): whether each is close."""
    flags = np.empty(size, np.uint8)
    x, y, z = points[0], points[1], points[2]
    for pair in range(size):
        dx, dy, dz = x[column] - x[row], y[column] - y[row], z[column] - z[row]
        flags[pair] = dx * dx + dy * dy + dz * dz <= limit
        column += 1
        if column == len(x):
            row += 1
            column = row + 1
    return flags
