"""Lists of each event's neighbours in space, from coordinates. See `distances.ListBlock`.

`search` is the points, the runs and the most candidates of a NeighbourIndex. Distances are squared,
unless `manhattan` has rows: east, north, the cosine and sine of half the latitude, and the length
of a turn of longitude. Then they are Manhattan distances.
"""

import numpy as np
from _bands import count_exceeded
from _shares import first_span

# No index is negative.


def _measure_manhattan(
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
    """apart[k] is the Manhattan distance to point start + k. East to west is at the middle latitude."""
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
    """apart[k] is the squared distance to point start + k, on the first two axes."""
    own_x: float = x[event]
    own_y: float = y[event]
    # omp simd
    for k in range(size):
        apart[k] = (x[int(start) + k] - own_x) ** 2 + (y[int(start) + k] - own_y) ** 2


def _add_height(event: int, z: np.ndarray, start: np.uint32, size: int, apart: np.ndarray) -> None:
    """Add the third axis to the squared distances of `_measure_plane`."""
    own_z: float = z[event]
    # omp simd
    for k in range(size):
        apart[k] += (z[int(start) + k] - own_z) ** 2


def _list_event(
    event: int,
    points: np.ndarray,
    runs: np.ndarray,
    manhattan: np.ndarray,
    bounds: np.ndarray,
    measured: np.ndarray,
    apart: np.ndarray,
    found: np.ndarray,
) -> int:
    """Write the other candidates within the last bound to `found`, and their distances; count them."""
    limit: float = bounds[len(bounds) - 1]
    count, own = np.uint32(0), np.uint32(event)
    for run in range(runs.shape[1] // 2):
        start = np.uint32(runs[event, 2 * run])
        size: int = runs[event, 2 * run + 1] - int(start)
        if size == 0:
            continue
        if manhattan.shape[0]:
            _measure_manhattan(event, manhattan[0], manhattan[1], manhattan[2], manhattan[3], manhattan[4, event], start, size, measured)  # fmt: skip
        else:
            _measure_plane(event, points[0], points[1], start, size, measured)
            if points.shape[0] == 3:
                _add_height(event, points[2], start, size, measured)
        if np.uint32(own - start) < size:
            measured[np.uint32(own - start)] = np.nan  # within no limit
        # Always store, and advance on a hit: a branch here would often be mispredicted.
        for k in range(size):
            distance: float = measured[k]
            found[count] = start + k
            apart[count] = distance
            count += np.uint32(distance <= limit)
    return int(count)


def _store(values: np.ndarray, room: np.ndarray) -> None:
    """Fill a slice with the first `values`. Naming it in the caller would count a reference."""
    source = values[: len(room)]  # or stores could alias the array
    # omp simd
    for k in range(len(room)):
        room[k] = source[k]


def _fill_piece(
    first: int,
    last: int,
    search: tuple[np.ndarray, np.ndarray, int],
    manhattan: np.ndarray,
    bounds: np.ndarray,
    spans: np.ndarray,
    partners: np.ndarray,
    bands: np.ndarray,
    distances: np.ndarray,
) -> None:
    """Fill the lists of spans `first` to `last`. No other thread writes to their room."""
    points, runs, widest = search
    measured, apart = np.empty(widest + 1), np.empty(widest + 1)
    found, band = np.empty(widest + 1, np.uint32), np.empty(widest + 1, np.uint64)
    for k in range(first, last):
        start = np.uint32(spans[k, 1])
        count: int = _list_event(spans[k, 0], points, runs, manhattan, bounds, measured, apart, found)  # fmt: skip
        spans[k, 2] = int(start) + count
        _store(found, partners[start : start + count])
        if len(bands):
            count_exceeded(apart, count, bounds, len(bounds) - 1, band)
            _store(band, bands[start : start + count])
        if len(distances):
            _store(apart, distances[start : start + count])


# pythran export fill_lists((float[:,:] order(C), int32[:,:] order(C), int64), float[:,:] order(C), float[], int64[:,:] order(C), uint32[], uint8[], float[], int64)
def fill_lists(
    search: tuple[np.ndarray, np.ndarray, int],
    manhattan: np.ndarray,
    bounds: np.ndarray,
    spans: np.ndarray,
    partners: np.ndarray,
    bands: np.ndarray,
    distances: np.ndarray,
    threads: int,
) -> None:
    """For each of spans[k, (event, start, stop)], write its list from `start`, and set `stop`.

    The list holds the candidates within the last of the sorted `bounds`. Unless they are empty,
    `bands` gets how many bounds each exceeds, and `distances` its distance.
    """
    # omp parallel for num_threads(threads)
    for share in range(threads):
        _fill_piece(first_span(spans, share, threads), first_span(spans, share + 1, threads), search, manhattan, bounds, spans, partners, bands, distances)  # fmt: skip
