"""The neighbours of an event, each with its band of distance.

`points`, `runs` and `widest` are a NeighbourIndex's. Bands are cut by sorted upper `bounds`. Those
are squared distances, unless `streets` has rows: east, north, the cosine and sine of half the
latitude, and the length of a turn of longitude. Then they are Manhattan distances.
"""

import numpy as np


def _bound(bounds: np.ndarray, k: int) -> float:
    if k < len(bounds):
        return bounds[k]
    return np.inf


def count_exceeded(values: np.ndarray, count: int, bounds: np.ndarray, band: np.ndarray) -> None:
    """For the first `count` values, how many of the bounds each exceeds."""
    for k in range(count):
        band[k] = 0
    for first in range(0, len(bounds), 4):
        a: float = _bound(bounds, first)
        b: float = _bound(bounds, first + 1)
        c: float = _bound(bounds, first + 2)
        d: float = _bound(bounds, first + 3)
        # omp simd
        for k in range(count):
            value: float = values[k]
            band[k] += int(value > a) + int(value > b) + int(value > c) + int(value > d)


def _measure_streets(
    event: int,
    east: np.ndarray,
    north: np.ndarray,
    cosine: np.ndarray,
    sine: np.ndarray,
    turn: float,
    start: np.uint32,
    size: int,
    apart: np.ndarray,
) -> None:
    own_east: float = east[event]
    own_north: float = north[event]
    own_cosine: float = cosine[event]
    own_sine: float = sine[event]
    # omp simd
    for k in range(size):
        j: int = int(start) + k
        across: float = abs(east[j] - own_east)
        around: float = abs(turn - across)
        shrink: float = cosine[j] * own_cosine - sine[j] * own_sine
        apart[k] = (around if around < across else across) * shrink + abs(north[j] - own_north)


def _measure_plane(
    event: int, x: np.ndarray, y: np.ndarray, start: np.uint32, size: int, apart: np.ndarray
) -> None:
    own_x: float = x[event]
    own_y: float = y[event]
    # omp simd
    for k in range(size):
        apart[k] = (x[int(start) + k] - own_x) ** 2 + (y[int(start) + k] - own_y) ** 2


def _add_height(event: int, z: np.ndarray, start: np.uint32, size: int, apart: np.ndarray) -> None:
    own_z: float = z[event]
    # omp simd
    for k in range(size):
        apart[k] += (z[int(start) + k] - own_z) ** 2


def room_for_neighbours(widest: int) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The last four arguments of `banded_neighbours`."""
    size = widest + 1
    return np.empty(size), np.empty(size), np.empty(size, np.uint32), np.empty(size, np.uint64)


def banded_neighbours(
    event: int,
    points: np.ndarray,
    runs: np.ndarray,
    streets: np.ndarray,
    bounds: np.ndarray,
    measured: np.ndarray,
    apart: np.ndarray,
    found: np.ndarray,
    band: np.ndarray,
) -> int:
    """Write the candidates within the last bound to `found`, and each one's `band`; count them."""
    limit: float = bounds[-1]
    count = np.uint32(0)
    for run in range(runs.shape[1] // 2):
        start = np.uint32(runs[event, 2 * run])
        size: int = runs[event, 2 * run + 1] - int(start)
        if streets.shape[0]:
            _measure_streets(event, streets[0], streets[1], streets[2], streets[3], streets[4, event], start, size, measured)  # fmt: skip
        else:
            _measure_plane(event, points[0], points[1], start, size, measured)
            if points.shape[0] == 3:
                _add_height(event, points[2], start, size, measured)
        # Always store, and advance on a hit: a branch here would often be mispredicted.
        for k in range(size):
            distance: float = measured[k]
            found[count] = start + k
            apart[count] = distance
            count += np.uint32(distance <= limit)
    count_exceeded(apart, int(count), bounds, band)
    return int(count)
