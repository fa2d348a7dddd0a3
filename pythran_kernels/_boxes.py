"""Bounding boxes, and closeness to 64 points at once.

A box is its lowest x, y and z, and then its highest. Rounding is monotone, so a bound on a squared
distance that is computed as the distance is needs no margin.
"""

import numpy as np


def _gap(low: float, high: float, other_low: float, other_high: float) -> float:
    """The square of the gap between two intervals, or 0 if they meet."""
    return max(0.0, max(low - other_high, other_low - high)) ** 2


def _far(value: float, low: float, high: float) -> float:
    """The squared distance from `value` to the farther end of an interval."""
    return max(value - low, high - value) ** 2


def boxes_apart(one: np.ndarray, other: np.ndarray) -> float:
    """The least squared distance between two boxes."""
    squared: float = 0.0
    for axis in range(3):
        squared += _gap(one[axis], one[3 + axis], other[axis], other[3 + axis])
    return squared


def boxes_span(one: np.ndarray, other: np.ndarray) -> float:
    """The greatest squared distance between two boxes."""
    squared: float = 0.0
    for axis in range(3):
        squared += max(one[3 + axis] - other[axis], other[3 + axis] - one[axis]) ** 2
    return squared


def nearest_in_box(x: float, y: float, z: float, box: np.ndarray) -> float:
    """No point of the box is at a smaller squared distance from (x, y, z)."""
    squared: float = _gap(x, x, box[0], box[3]) + _gap(y, y, box[1], box[4])
    return squared + _gap(z, z, box[2], box[5])


def farthest_in_box(x: float, y: float, z: float, box: np.ndarray) -> float:
    """No point of the box is at a greater squared distance from (x, y, z)."""
    squared: float = _far(x, box[0], box[3]) + _far(y, box[1], box[4])
    return squared + _far(z, box[2], box[5])


def single_bits() -> np.ndarray:
    """1 << k for each k, which a vector loop can load where it could not shift."""
    bit = np.empty(64, np.uint64)
    for k in range(64):
        bit[k] = np.uint64(1) << np.uint64(k)
    return bit


def close_word(
    xs: np.ndarray,
    ys: np.ndarray,
    zs: np.ndarray,
    x: float,
    y: float,
    z: float,
    limit: float,
    bit: np.ndarray,
) -> np.uint64:
    """Bit k says whether point k of 64 is within the squared distance `limit` of (x, y, z)."""
    packed: np.uint64 = np.uint64(0)
    # omp simd reduction(|:packed)
    for k in range(64):
        close = (xs[k] - x) ** 2 + (ys[k] - y) ** 2 + (zs[k] - z) ** 2 <= limit
        packed |= bit[k] & (np.uint64(0) - np.uint64(close))
    return packed
