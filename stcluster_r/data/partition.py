"""Cutting a map into compact areas that hold about equally many events."""

import numpy as np


def median_splits(points: np.ndarray, times: int) -> np.ndarray:
    """The area of each of `Space.embed`'s points, after so many splits at the median.

    A number's highest bit is the first cut. Points at one place stay together, so an area may be
    empty. The order of the points makes no difference.
    """
    areas = np.zeros(points.shape[1], np.uint8)
    parts = [np.arange(points.shape[1], dtype=np.int32)]
    for bit in reversed(range(times)):
        halves = []
        for rows in parts:
            upper = _upper_half(points if len(rows) == len(areas) else points.take(rows, axis=1))
            halves += [rows.compress(~upper), rows.compress(upper)]
            areas[halves[-1]] |= 1 << bit
        parts = [rows for rows in halves if len(rows) > 1]
    return areas


def _upper_half(points: np.ndarray) -> np.ndarray:
    """Across the axis on which the bulk of the points is widest, whatever a few outliers do."""
    last = points.shape[1] - 1
    # A sort of so few axes is quicker than a selection of three ranks in each.
    ranks = [0, last // 10, last // 2, last - last // 10, last]
    least, low, middle, high, most = np.transpose([np.sort(axis)[ranks] for axis in points])
    axis = np.lexsort((most - least, high - low))[-1]
    above, from_middle = points[axis] > middle[axis], points[axis] >= middle[axis]
    return min(above, from_middle, key=lambda side: abs(2 * np.count_nonzero(side) - last - 1))
