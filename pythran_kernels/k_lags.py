"""The six sums of k_sums.py, for the edge weights in time."""

import numpy as np


def _first_doubled(times: np.ndarray, room: np.ndarray, a: int, way: int, own: bool) -> int:
    """Steps from rank `a`, going `way`, to where the lag reaches its own room or the other's."""
    low: int = 1
    high: int = len(times) - a if way > 0 else a + 1
    while low < high:
        middle: int = (low + high) >> 1
        b: int = a + way * middle
        if abs(times[b] - times[a]) >= room[a if own else b]:
            high = middle
        else:
            low = middle + 1
    return low


# pythran export doubling_ranks(float[], float[], int64, int64, int64)
def doubling_ranks(
    times: np.ndarray, room: np.ndarray, start: int, stop: int, threads: int
) -> np.ndarray:
    """Per rank, where its outward and inward weights turn 2: ranks from above, and under below."""
    ranks = np.empty((stop - start, 4), np.int32)
    # omp parallel for num_threads(threads)
    for a in range(start, stop):
        for side in range(2):
            ranks[a - start, side] = a + _first_doubled(times, room, a, 1, side == 0)
            ranks[a - start, 2 + side] = a + 1 - _first_doubled(times, room, a, -1, side == 0)
    return ranks


def _one_lag(
    times: np.ndarray,
    room: np.ndarray,
    before: np.ndarray,
    doubling: np.ndarray,
    lag: float,
    sums: np.ndarray,
) -> None:
    """The six sums at one lag. Ranks `first` to `stop` are always those within it of rank `a`."""
    first: int = 0
    stop: int = 0
    for a in range(len(times)):
        while times[a] - times[first] > lag:
            first += 1
        while stop < len(times) and times[stop] - times[a] <= lag:
            stop += 1
        events: float = before[a + 1] - before[a]
        top: float = before[stop]
        bottom: float = before[first]
        out_above: float = max(0.0, top - before[doubling[a, 0]])
        in_above: float = max(0.0, top - before[doubling[a, 1]])
        out_below: float = max(0.0, before[doubling[a, 2]] - bottom)
        in_below: float = max(0.0, before[doubling[a, 3]] - bottom)
        tied: float = events - 1 if room[a] <= 0 else 0.0
        twice: float = min(out_above, in_above) + min(out_below, in_below) + tied
        once: float = abs(out_above - in_above) + abs(out_below - in_below)
        close: float = top - bottom - 1
        p: float = close + twice + once / 2
        q: float = (out_above + out_below - in_above - in_below) / 2
        sums[0] += events * p
        sums[1] += events * p * p
        sums[2] += events * q * q
        sums[3] += events * p * q
        sums[4] += events * (close + 3 * twice + 1.25 * once)
        sums[5] += events * once / 4


# pythran export lag_sums(float[], float[], float[], int32[:,:] order(C), float[], int64)
def lag_sums(
    times: np.ndarray,
    room: np.ndarray,
    before: np.ndarray,
    doubling: np.ndarray,
    lags: np.ndarray,
    threads: int,
) -> np.ndarray:
    """The six sums at each lag, with no pair visited.

    `times` are distinct and sorted, `room` is their distance to the nearer end of the period, and
    `before` counts the earlier events.
    """
    sums = np.zeros((len(lags), 16))  # padded, so that threads share no cache line
    # omp parallel for num_threads(threads)
    for k in range(len(lags)):
        _one_lag(times, room, before, doubling, lags[k], sums[k])
    return sums
