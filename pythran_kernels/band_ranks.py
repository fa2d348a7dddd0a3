"""Pairs by band of distance and by lag for any times, with a replicate in each lane of a vector.

Times are ranks, so those within a lag of one time are a range. _bands.py describes the search.
"""

import numpy as np
from _bands import banded_neighbours, room_for_neighbours


def _group(
    found: np.ndarray, band: np.ndarray, count: int, bands: int, grouped: np.ndarray
) -> np.ndarray:
    """A counting sort: it returns where each band ends in `grouped`."""
    ends = np.zeros(bands + 1, np.int64)
    for k in range(count):
        b: int = int(band[k])
        ends[b + 1] += 1
    for k in range(1, len(ends)):
        earlier: int = ends[k - 1]
        ends[k] += earlier
    for k in range(count):
        own: int = int(band[k])
        at: int = ends[own]
        other: int = int(found[k])
        grouped[at] = other
        ends[own] += 1
    return ends


def _is_within(code: int, low: int, width: int) -> np.int32:
    # The subtraction wraps, so one signed comparison tests both ends of the range.
    return np.int32(np.int32(np.uint32(code) - np.uint32(low)) < width)


def _add_close(
    codes: np.ndarray,
    grouped: np.ndarray,
    start: int,
    stop: int,
    low: np.ndarray,
    width: np.ndarray,
    close: np.ndarray,
) -> None:
    k = start
    while k + 4 <= stop:
        a = codes[grouped[k]]
        b = codes[grouped[k + 1]]
        c = codes[grouped[k + 2]]
        d = codes[grouped[k + 3]]
        # omp simd
        for r in range(len(close)):
            first = low[r]
            span = width[r]
            close[r] += (
                _is_within(a[r], first, span)
                + _is_within(b[r], first, span)
                + _is_within(c[r], first, span)
                + _is_within(d[r], first, span)
            )
        k += 4
    while k < stop:
        row = codes[grouped[k]]
        # omp simd
        for r in range(len(close)):
            close[r] += _is_within(row[r], low[r], width[r])
        k += 1


def _count_share(
    share: int,
    points: np.ndarray,
    runs: np.ndarray,
    widest: int,
    streets: np.ndarray,
    bounds: np.ndarray,
    start: int,
    stop: int,
    codes: np.ndarray,
    ranges: np.ndarray,
    reach: np.ndarray,
    totals: np.ndarray,
    threads: int,
) -> None:
    lanes, columns = codes.shape[1], ranges.shape[1] // 2
    base: int = share * 2 * columns
    measured, apart, found, band = room_for_neighbours(widest)
    grouped = np.empty(widest + 1, np.uint32)
    for event in range(start + share, stop, threads):
        count: int = banded_neighbours(event, points, runs, streets, bounds, measured, apart, found, band)  # fmt: skip
        if count == 0:
            continue
        ends = _group(found, band, count, len(bounds), grouped)
        for r in range(lanes):
            code: int = codes[event, r]
            own = ranges[code]
            for end in range(2 * columns):
                rank: int = own[end]
                reach[base + end, r] = rank
        for b in range(len(bounds)):
            begin: int = ends[b - 1] if b else 0
            last: int = ends[b]
            # Few enough neighbours at a time that their rows stay in the first-level cache.
            for first in range(begin, last, 32):
                for c in range(columns):
                    low = reach[base + 2 * c]
                    width = reach[base + 2 * c + 1]
                    close = totals[(share * len(bounds) + b) * columns + c]
                    _add_close(codes, grouped, first, min(first + 32, last), low, width, close)


# pythran export count_ranked(float[:,:] order(C), int32[:,:] order(C), int64, float[:,:] order(C), float[], int64, int64, int32[:,:] order(C), int32[:,:] order(C), int32[:,:] order(C), int32[:,:] order(C), int64)
def count_ranked(
    points: np.ndarray,
    runs: np.ndarray,
    widest: int,
    streets: np.ndarray,
    bounds: np.ndarray,
    start: int,
    stop: int,
    codes: np.ndarray,
    ranges: np.ndarray,
    reach: np.ndarray,
    totals: np.ndarray,
    threads: int,
) -> None:
    """Add pairs to totals[(thread, band, lag), lane], for ranks of times codes[event, lane].

    ranges[rank] holds, for each lag, the first rank within it and the number of such ranks, both
    plus the type's minimum. `reach` is room for those of one event a thread.
    """
    # omp parallel for num_threads(threads)
    for share in range(threads):
        _count_share(
            share, points, runs, widest, streets, bounds, start, stop, codes, ranges, reach, totals, threads
        )  # fmt: skip
