"""Closeness in space at one bit a pair: a band of rows against strips of up to 256 columns.

stcluster_r.interaction.packed describes the layout.
"""

import numpy as np
from _popcount import popcount

_WORDS = 4


def _space_word(
    columns: np.ndarray, word: int, x: float, y: float, z: float, limit: float, bit: np.ndarray
) -> np.uint64:
    xs, ys, zs = columns[word], columns[_WORDS + word], columns[2 * _WORDS + word]
    packed = np.uint64(0)
    for k in range(64):
        dx, dy, dz = xs[k] - x, ys[k] - y, zs[k] - z
        value = bit[k]
        packed |= value if dx * dx + dy * dy + dz * dz <= limit else np.uint64(0)
    return packed


def _gap(value: float, low: float, high: float) -> float:
    return max(0.0, max(low - value, value - high))


def _far(value: float, low: float, high: float) -> float:
    return max(value - low, high - value)


def _boxes_within(boxes: np.ndarray, one: int, other: int, limit: float) -> bool:
    squared = 0.0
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
    first = strip * width
    size = min(width, points.shape[1] - first)
    # The padding is close to nothing.
    columns = np.full((3 * _WORDS, 64), np.nan)
    for axis in range(3):
        for k in range(size):
            columns[axis * _WORDS + (k >> 6), k & 63] = points[axis, first + k]
    bit = np.empty(64, np.uint64)
    for k in range(64):
        bit[k] = np.uint64(1) << np.uint64(k)
    xs, ys, zs = points[0], points[1], points[2]
    box = boxes[strip]
    filled, kept, measured = 0, 0, 0
    for other in range(start // width, min(strip, (stop - 1) // width) + 1):
        if not _boxes_within(boxes, strip, other, limit):
            continue
        for row in range(max(start, other * width), min(stop, (other + 1) * width), step):
            x, y, z = xs[row], ys[row], zs[row]
            # Rounding is monotone, so these bounds on the row's distances need no margin.
            dx, dy, dz = _gap(x, box[0], box[3]), _gap(y, box[1], box[4]), _gap(z, box[2], box[5])
            if dx * dx + dy * dy + dz * dz > limit:
                continue
            dx, dy, dz = _far(x, box[0], box[3]), _far(y, box[1], box[4]), _far(z, box[2], box[5])
            ones = size
            if dx * dx + dy * dy + dz * dz > limit or other == strip:
                measured += 1
                ones = 0
                for word in range(_WORDS):
                    packed = _space_word(columns, word, x, y, z, limit, bit)
                    earlier = row + 1 - first - 64 * word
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


# pythran export pack(float[:,:] order(C), float[:,:] order(C), float, int, int, int, int, int, uint8[:,:] order(C), uint32[:,:] order(C), uint64[:,:] order(C), int)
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


# pythran export add_degrees(int, int, int, uint8[:,:] order(C), uint32[:,:] order(C), uint64[:,:] order(C), int[:,:] order(C), int32[])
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
        first = (strip + k) * width
        size = min(width, len(degrees) - first)
        flags, rows, words = full[k], mixed[k], bits[k]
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
                    packed = words[_WORDS * row + word]
                    degrees[rows[row]] += popcount(packed)
                    tally = tallies[word]
                    for shift in range(8):
                        tally[shift] += packed >> np.uint64(shift) & np.uint64(0x0101010101010101)
            for column in range(size):
                lanes = tallies[column >> 6, column & 7]
                degrees[first + column] += int(lanes >> np.uint64(column & 56) & np.uint64(255))


# pythran export run_ends(int, uint8[:,:] order(C), int[:,:] order(C), uint32[:,:] order(C))
def run_ends(start: int, full: np.ndarray, sizes: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """List in `ends` the rows that are full in a strip and not in the next, then the reverse.

    Returns [strip, where each of its two lists stops].
    """
    stops = np.zeros((full.shape[0], 2), np.int64)
    for k in range(full.shape[0]):
        following = min(k + 1, full.shape[0] - 1)
        if sizes[k, 1] + sizes[following, 1]:
            here, there, listed = full[k], full[following], ends[k]
            goes_on = int(following > k)
            count = 0
            for side in range(2):
                for row in range(len(here)):
                    if int(here[row]) - goes_on * int(there[row]) == 1 - 2 * side:
                        listed[count] = start + row
                        count += 1
                stops[k, side] = count
    return stops
