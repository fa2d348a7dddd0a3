"""The observed pairs by band of distance and of lag. _bands.py describes the search.

It compares the times themselves, and so shares no logic of lags with the replicates' kernels.
"""

import numpy as np
from _bands import banded_neighbours, count_exceeded, room_for_neighbours


def _tally_share(
    share: int,
    points: np.ndarray,
    runs: np.ndarray,
    widest: int,
    streets: np.ndarray,
    bounds: np.ndarray,
    start: int,
    stop: int,
    times: np.ndarray,
    lags: np.ndarray,
    degrees: np.ndarray,
    counts: np.ndarray,
) -> None:
    measured, apart, found, band = room_for_neighbours(widest)
    column = np.empty(widest + 1, np.uint64)
    bands, columns = np.uint32(len(bounds)), np.uint32(len(lags) + 1)
    own_degrees = degrees[share]
    cells = np.zeros(len(bounds) * (len(lags) + 1), np.int64)
    for event in range(start + share, stop, len(degrees)):
        count: int = banded_neighbours(event, points, runs, streets, bounds, measured, apart, found, band)  # fmt: skip
        time: float = times[event]
        for k in range(count):
            apart[k] = abs(times[found[k]] - time)
        count_exceeded(apart, count, lags, column)
        for k in range(count):
            b = np.uint32(band[k])
            own_degrees[np.uint32(event) * bands + b] += 1
            own_degrees[found[k] * bands + b] += 1
            cells[b * columns + np.uint32(column[k])] += 1
    for cell in range(len(cells)):
        counts[share, cell] = cells[cell]


# pythran export tally(float[:,:] order(C), int32[:,:] order(C), int64, float[:,:] order(C), float[], int64, int64, float[], float[], int32[:,:] order(C))
def tally(
    points: np.ndarray,
    runs: np.ndarray,
    widest: int,
    streets: np.ndarray,
    bounds: np.ndarray,
    start: int,
    stop: int,
    times: np.ndarray,
    lags: np.ndarray,
    degrees: np.ndarray,
) -> np.ndarray:
    """Pairs as [thread, (band, lags exceeded)]; adds to degrees[thread, (event, band)]."""
    threads = degrees.shape[0]
    counts = np.zeros((threads, len(bounds) * (len(lags) + 1)), np.int64)
    # omp parallel for num_threads(threads)
    for share in range(threads):
        _tally_share(
            share, points, runs, widest, streets, bounds, start, stop, times, lags, degrees, counts
        )  # fmt: skip
    return counts
