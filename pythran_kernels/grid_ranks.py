"""Pairs by band of distance and by lag for any times, with a replicate in each lane of a vector.

Times are ranks, so those within a lag of one time are a range.
"""

import numpy as np


def _group(
    partners: np.ndarray, bands: np.ndarray, start: int, stop: int, rings: int, grouped: np.ndarray
) -> np.ndarray:
    """Sort one list by band, by counting. Returns where each band ends in `grouped`."""
    ends = np.zeros(rings + 1, np.int64)
    for k in range(start, stop):
        b: int = int(bands[np.uint64(k)])
        ends[b + 1] += 1
    for k in range(1, len(ends)):
        earlier: int = ends[k - 1]
        ends[k] += earlier
    for k in range(start, stop):
        own: int = int(bands[np.uint64(k)])
        at: int = ends[own]
        other: int = int(partners[np.uint64(k)])
        grouped[at] = other
        ends[own] += 1
    return ends


def _is_within(code: int, low: int, width: int) -> np.int32:
    """1 if `code` is in the range. The subtraction wraps, so one comparison tests both ends."""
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
    """Add to close[lane] the events of grouped[start:stop] whose code is in that lane's range."""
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
    spans: np.ndarray,
    partners: np.ndarray,
    bands: np.ndarray,
    codes: np.ndarray,
    ranges: np.ndarray,
    reach: np.ndarray,
    totals: np.ndarray,
    threads: int,
) -> None:
    """One thread's part of `count_ranked`. It has its own rows of `reach` and of `totals`."""
    lanes, columns = codes.shape[1], ranges.shape[1] // 2
    base: int = share * 2 * columns
    rings: int = len(totals) // (threads * columns)
    grouped = np.empty(len(codes), np.uint32)
    for span in range(share, len(spans), threads):
        event: int = spans[span, 0]
        if spans[span, 1] == spans[span, 2]:
            continue
        ends = _group(partners, bands, spans[span, 1], spans[span, 2], rings, grouped)
        for r in range(lanes):
            code: int = codes[event, r]
            own = ranges[code]
            for end in range(2 * columns):
                rank: int = own[end]
                reach[base + end, r] = rank
        for b in range(rings):
            begin: int = ends[b - 1] if b else 0
            last: int = ends[b]
            # Few enough neighbours at a time that their rows stay in the first-level cache.
            for first in range(begin, last, 32):
                for c in range(columns):
                    low = reach[base + 2 * c]
                    width = reach[base + 2 * c + 1]
                    close = totals[(share * rings + b) * columns + c]
                    _add_close(codes, grouped, first, min(first + 32, last), low, width, close)


# pythran export count_ranked(int64[:,:] order(C), uint32[], uint8[], int32[:,:] order(C), int32[:,:] order(C), int32[:,:] order(C), int32[:,:] order(C), int64)
def count_ranked(
    spans: np.ndarray,
    partners: np.ndarray,
    bands: np.ndarray,
    codes: np.ndarray,
    ranges: np.ndarray,
    reach: np.ndarray,
    totals: np.ndarray,
    threads: int,
) -> None:
    """Add the listed pairs to totals[(thread, band, lag), lane], for time ranks codes[event, lane].

    ranges[rank] holds, for each lag, the first rank within it and the number of such ranks, both
    plus the type's minimum. `reach` is room for those of one event a thread.
    """
    # omp parallel for num_threads(threads)
    for share in range(threads):
        _count_share(share, spans, partners, bands, codes, ranges, reach, totals, threads)
