"""Sorting distances or lags into bands."""

import numpy as np


def _bound(bounds: np.ndarray, used: int, k: int) -> float:
    """Bound k; or, past the `used` ones, a bound that nothing exceeds."""
    if k < used:
        return bounds[k]
    return np.inf


def count_exceeded(
    values: np.ndarray, count: int, bounds: np.ndarray, used: int, band: np.ndarray
) -> None:
    """For the first `count` values, how many of the first `used` bounds each exceeds."""
    for k in range(count):
        band[k] = 0
    for first in range(0, used, 4):
        a: float = _bound(bounds, used, first)
        b: float = _bound(bounds, used, first + 1)
        c: float = _bound(bounds, used, first + 2)
        d: float = _bound(bounds, used, first + 3)
        # omp simd
        for k in range(count):
            value: float = values[k]
            band[k] += int(value > a) + int(value > b) + int(value > c) + int(value > d)
