"""Cutting a map into compact areas that hold about equally many events."""

import numpy as np

from stcluster_r._kernels import kernels


def median_splits(points: np.ndarray, times: int) -> np.ndarray:
    """The area of each of `Space.embed`'s points, after so many splits at the median.

    A number's highest bit is the first cut. Points at one place stay together, so an area may be
    empty. The order of the points makes no difference.
    """
    points = np.ascontiguousarray(points)
    return kernels("partitions").median_splits(points, points.argsort(axis=1), times)
