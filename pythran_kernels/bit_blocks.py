"""Closeness in space at one bit a pair: a band of rows against strips of up to 256 columns.

stcluster_r.interaction.packed describes the layout.
"""

import numpy as np
from _popcount import popcount

_WORDS = 4


def _space_word(
    columns: np.ndarray, word: int, x: float, y: float, z: float, limit: float, bit: np.ndarray
) -> np.uint64:
    xs = columns[word]
    ys = columns[_WORDS + word]
    zs = columns[2 * _WORDS + word]
    packed: np.uint64 = np.uint64(0)
    # omp simd reduction(|:packed)
    for k in range(64):
        close = (xs[k] - x) ** 2 + (ys[k] - y) ** 2 + (zs[k] - z) ** 2 <= limit
        packed |= bit[k] & (np.uint64(0) - np.uint64(close))
    return packed


def _gap(value: float, low: float, high: float) -> float:
    return max(0.0, max(low - value, value - high)) ** 2


def _far(value: float, low: float, high: float) -> float:
    return max(value - low, high - value) ** 2


def _boxes_within(boxes: np.ndarray, one: int, other: int, limit: float) -> bool:
    squared: float = 0.0
    for axis in range(3):
        below = boxes[one, axis] - boxes[other, 3 + axis]
        gap = max(0.0, max(below, boxes[other, axis] - boxes[one, 3 + axis]))
        squared += gap * gap
    return squared <= limit


def _pack_strip(
    points: np.ndarray,
    boxes: np.ndarray,
    limit: float,
    width: int,
    strip: int,
    start: int,
    stop: int,
    step: int,
    full: np.ndarray,
    mixed: np.ndarray,
    bits: np.ndarray,
    sizes: np.ndarray,
) -> None:
    first: int = strip * width
    size: int = min(width, points.shape[1] - first)
    # The padding is close to nothing.
    columns = np.full((3 * _WORDS, 64), np.nan)
    for axis in range(3):
        for k in range(size):
            columns[axis * _WORDS + (k >> 6), k & 63] = points[axis, first + k]
    bit = np.empty(64, np.uint64)
    for k in range(64):
        bit[k] = np.uint64(1) << np.uint64(k)
    box = boxes[strip]
    filled: int = 0
    kept: int = 0
    measured: int = 0
    for other in range(start // width, min(strip, (stop - 1) // width) + 1):
        if not _boxes_within(boxes, strip, other, limit):
            continue
        for row in range(max(start, other * width), min(stop, (other + 1) * width), step):
            x: float = points[0, row]
            y: float = points[1, row]
            z: float = points[2, row]
            # Rounding is monotone, so these bounds on the row's distances need no margin.
            if _gap(x, box[0], box[3]) + _gap(y, box[1], box[4]) + _gap(z, box[2], box[5]) > limit:
                continue
            far: float = _far(x, box[0], box[3]) + _far(y, box[1], box[4]) + _far(z, box[2], box[5])
            ones: int = size
            if far > limit or other == strip:
                measured += 1
                ones = 0
                for word in range(_WORDS):
                    packed: np.uint64 = _space_word(columns, word, x, y, z, limit, bit)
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
    sizes[2] = measured


# pythran export pack(float[:,:] order(C), float[:,:] order(C), float, int64, int64, int64, int64, int64, uint8[:,:] order(C), uint32[:,:] order(C), uint64[:,:] order(C), int64)
def pack(
    points: np.ndarray,
    boxes: np.ndarray,
    limit: float,
    width: int,
    strip: int,
    start: int,
    stop: int,
    step: int,
    full: np.ndarray,
    mixed: np.ndarray,
    bits: np.ndarray,
    threads: int,
) -> np.ndarray:
    """Pack every `step`th row from `start` to `stop` against the later events of `strip` onward.

    Per strip, rows of all ones are flagged in `full`, and `mixed` rows are listed, with their words
    in `bits`. Returns [strip, the number of rows that are mixed, full, and had to be measured].
    """
    sizes = np.empty((full.shape[0], 3), np.int64)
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
            step,
            full[k],
            mixed[k],
            bits[k],
            sizes[k],
        )
    return sizes


# pythran export add_degrees(int64, int64, int64, uint8[:,:] order(C), uint32[:,:] order(C), uint64[:,:] order(C), int64[:,:] order(C), int32[])
def add_degrees(
    width: int,
    strip: int,
    start: int,
    full: np.ndarray,
    mixed: np.ndarray,
    bits: np.ndarray,
    sizes: np.ndarray,
    degrees: np.ndarray,
) -> None:
    """The neighbour counters: add a block's ones, by row and by column, to `degrees`."""
    by_row = degrees[start : start + full.shape[1]]
    for k in range(full.shape[0]):
        first: int = (strip + k) * width
        size: int = min(width, len(degrees) - first)
        flags = full[k]
        if sizes[k, 1]:
            for row in range(len(flags)):
                by_row[row] += size * flags[row]
        for column in range(size):
            degrees[first + column] += sizes[k, 1]
        for done in range(0, sizes[k, 0], 255):
            # Each byte of tallies[word, shift] counts one column, for up to 255 rows.
            tallies = np.zeros((_WORDS, 8), np.uint64)
            for row in range(done, min(done + 255, sizes[k, 0])):
                for word in range(_WORDS):
                    packed: np.uint64 = bits[k, _WORDS * row + word]
                    degrees[mixed[k, row]] += popcount(packed)
                    tally = tallies[word]
                    for shift in range(8):
                        tally[shift] += packed >> np.uint64(shift) & np.uint64(0x0101010101010101)
            for column in range(size):
                lanes: np.uint64 = tallies[column >> 6, column & 7]
                degrees[first + column] += int(lanes >> np.uint64(column & 56) & np.uint64(255))
