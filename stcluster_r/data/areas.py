"""Cutting a map into compact areas that hold about equally many events."""

import numpy as np


def halved(points: np.ndarray, times: int) -> np.ndarray:
    """The area of each of `Space.embed`'s points, once the map has been halved so many times.

    A number's highest bit is the first cut. Points at one place stay together, so an area may be
    empty. The order of the points makes no difference.
    """
    areas = np.zeros(points.shape[1], np.uint8)
    parts = [(np.arange(points.shape[1]), points)]
    for bit in reversed(range(times)):
        halves = []
        for rows, own in parts:
            upper = _upper_half(own)
            areas[rows[upper]] |= 1 << bit
            halves += [(rows[side], own.compress(side, axis=1)) for side in (~upper, upper)]
        parts = [(rows, own) for rows, own in halves if len(rows) > 1]
    return areas


def _upper_half(points: np.ndarray) -> np.ndarray:
    """Across the axis on which the bulk of the points is widest, whatever a few strays do."""
    last = points.shape[1] - 1
    # A sort of so few axes is quicker than a selection of three ranks in each.
    least, low, middle, high, most = np.sort(points)[
        :, [0, last // 10, last // 2, last - last // 10, last]
    ].T
    axis = np.lexsort((most - least, high - low))[-1]
    above, from_middle = points[axis] > middle[axis], points[axis] >= middle[axis]
    return min(above, from_middle, key=lambda side: abs(2 * np.count_nonzero(side) - last - 1))
