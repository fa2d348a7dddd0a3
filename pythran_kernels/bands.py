"""Pairs by band of distance and of lag, all cells in one pass.

Bands are cut by sorted upper `bounds`. Those are squared distances, unless `streets` has rows:
east, north, the cosine and sine of half the latitude, and the length of a turn of longitude. Then
they are Manhattan distances.

The annotated locals cut Pythran's chains of inferred types; without them compiling takes minutes.
"""

import numpy as np
from _search import collect_neighbours


def _count_exceeded(values: np.ndarray, count: int, bounds: np.ndarray, band: np.ndarray) -> None:
    for k in range(count):
        band[k] = 0
    for bound in bounds:
        # omp simd
        for k in range(count):
            band[k] += values[k] > bound


def _measure(
    event: int,
    points: np.ndarray,
    streets: np.ndarray,
    found: np.ndarray,
    count: int,
    apart: np.ndarray,
) -> None:
    if streets.shape[0]:
        east, north, cosine, sine = streets[0], streets[1], streets[2], streets[3]
        turn = streets[4, event]
        for k in range(count):
            j: int = int(found[k])
            across = abs(east[j] - east[event])
            shrink = cosine[j] * cosine[event] - sine[j] * sine[event]
            apart[k] = min(across, abs(turn - across)) * shrink + abs(north[j] - north[event])
        return
    for k in range(count):
        apart[k] = 0
    for axis in range(points.shape[0]):
        row = points[axis]
        here = row[event]
        for k in range(count):
            step: float = row[found[k]] - here
            apart[k] += step * step


def _tally_share(
    share: int,
    points: np.ndarray,
    runs: np.ndarray,
    limit: float,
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
    found, apart = np.empty(widest + 1, np.uint32), np.empty(widest + 1)
    band, column = np.empty(widest + 1, np.uint64), np.empty(widest + 1, np.uint64)
    for event in range(start + share, stop, degrees.shape[0]):
        count: int = collect_neighbours(event, points, runs, limit, found)
        _measure(event, points, streets, found, count, apart)
        _count_exceeded(apart, count, bounds, band)
        for k in range(count):
            apart[k] = abs(times[found[k]] - times[event])
        _count_exceeded(apart, count, lags, column)
        for k in range(count):
            b: int = int(band[k])
            if b < len(bounds):
                degrees[share, event, b] += 1
                degrees[share, int(found[k]), b] += 1
                counts[share, b, int(column[k])] += 1


# pythran export tally(float[:,:] order(C), int32[:,:] order(C), float, int64, float[:,:] order(C), float[], int64, int64, float[], float[], int32[:,:,:])
def tally(
    points: np.ndarray,
    runs: np.ndarray,
    limit: float,
    widest: int,
    streets: np.ndarray,
    bounds: np.ndarray,
    start: int,
    stop: int,
    times: np.ndarray,
    lags: np.ndarray,
    degrees: np.ndarray,
) -> np.ndarray:
    """Pairs as [thread, band, lags exceeded]; adds neighbours to degrees[thread, event, band]."""
    threads = degrees.shape[0]
    counts = np.zeros((threads, len(bounds), len(lags) + 1), np.int64)
    # omp parallel for num_threads(threads)
    for share in range(threads):
        _tally_share(
            share, points, runs, limit, widest, streets, bounds, start, stop, times, lags, degrees, counts
        )  # fmt: skip
    return counts


def _store_lags(own: np.ndarray, other: np.ndarray, lags: np.ndarray) -> None:
    # omp simd
    for r in range(len(lags)):
        lag = max(np.int16(own[r] - other[r]), np.int16(other[r] - own[r]))
        lags[r] = np.int8(np.int8(min(lag, np.int16(255))) ^ np.int8(-128))


def _equal(a: int, b: int, c: int, d: int, to: int) -> np.int8:
    # In bytes, so that as many lanes as possible fit a vector.
    return np.int8(a == to) + np.int8(b == to) + np.int8(c == to) + np.int8(d == to)


def _below(a: int, b: int, c: int, d: int, top: int) -> np.int8:
    return np.int8(a < top) + np.int8(b < top) + np.int8(c < top) + np.int8(d < top)


def _drain(
    waiting: np.ndarray, band: int, probes: np.ndarray, exact: bool, hits: np.ndarray
) -> None:
    """Compare a band's eight rows of waiting lags with each probe."""
    a = waiting[8 * band]
    b = waiting[8 * band + 1]
    c = waiting[8 * band + 2]
    d = waiting[8 * band + 3]
    e = waiting[8 * band + 4]
    f = waiting[8 * band + 5]
    g = waiting[8 * band + 6]
    h = waiting[8 * band + 7]
    for probe in range(len(probes)):
        row = hits[band * len(probes) + probe]
        lag = probes[probe]
        if exact:
            # omp simd
            for r in range(len(row)):
                row[r] += _equal(a[r], b[r], c[r], d[r], lag) + _equal(e[r], f[r], g[r], h[r], lag)
        else:
            # omp simd
            for r in range(len(row)):
                row[r] += _below(a[r], b[r], c[r], d[r], lag) + _below(e[r], f[r], g[r], h[r], lag)


def _flush(hits: np.ndarray, start: int, stop: int, depth: int, totals: np.ndarray) -> None:
    for cell in range(start, stop):
        total = totals[cell]
        for layer in range(depth):
            row = hits[cell * depth + layer]
            # omp simd
            for r in range(len(row)):
                total[r] += row[r]
                row[r] = 0


def _count_whole_share(
    share: int,
    points: np.ndarray,
    runs: np.ndarray,
    limit: float,
    widest: int,
    streets: np.ndarray,
    bounds: np.ndarray,
    start: int,
    stop: int,
    codes: np.ndarray,
    probes: np.ndarray,
    exact: bool,
    queue: np.ndarray,
    long_queue: np.ndarray,
    hits: np.ndarray,
    long_hits: np.ndarray,
    totals: np.ndarray,
    threads: int,
) -> None:
    bands, lanes, columns = len(bounds), codes.shape[1], len(probes)
    depth: int = long_queue.shape[1] // lanes
    slots: int = 8 * depth
    base: int = share * bands
    queued, drains = np.zeros(bands, np.int64), np.zeros(bands, np.int64)
    found, apart = np.empty(widest + 1, np.uint32), np.empty(widest + 1)
    band = np.empty(widest + 1, np.uint64)
    for event in range(start + share, stop, threads):
        count: int = collect_neighbours(event, points, runs, limit, found)
        _measure(event, points, streets, found, count, apart)
        _count_exceeded(apart, count, bounds, band)
        own = codes[event]
        for k in range(count):
            b: int = int(band[k])
            if b == bands:
                continue
            slot: int = (base + b) * slots + queued[b]
            _store_lags(own, codes[found[k]], queue[slot])
            queued[b] += 1
            if queued[b] == slots:
                _drain(long_queue, base + b, probes, exact, long_hits)
                queued[b] = 0
                drains[b] += 1
                if drains[b] % 31 == 0:  # before a byte can wrap
                    _flush(hits, (base + b) * columns, (base + b + 1) * columns, depth, totals)
    for last in range(bands):
        for row in range((base + last) * slots + queued[last], (base + last + 1) * slots):
            for r in range(lanes):
                queue[row, r] = 127
        _drain(long_queue, base + last, probes, exact, long_hits)
    _flush(hits, base * columns, (base + bands) * columns, depth, totals)


# pythran export count_whole(float[:,:] order(C), int32[:,:] order(C), float, int64, float[:,:] order(C), float[], int64, int64, int16[:,:] order(C), int8[], bool, int8[:,:] order(C), int8[:,:] order(C), uint8[:,:] order(C), uint8[:,:] order(C), int32[:,:] order(C), int64)
def count_whole(
    points: np.ndarray,
    runs: np.ndarray,
    limit: float,
    widest: int,
    streets: np.ndarray,
    bounds: np.ndarray,
    start: int,
    stop: int,
    codes: np.ndarray,
    probes: np.ndarray,
    exact: bool,
    queue: np.ndarray,
    long_queue: np.ndarray,
    hits: np.ndarray,
    long_hits: np.ndarray,
    totals: np.ndarray,
    threads: int,
) -> None:
    """Add pairs to totals[(thread, band, probe), lane], for whole times codes[event, lane].

    A pair counts if its lag, capped at 255 and less 128, is below the probe; or equal, if `exact`.
    Each band queues its pairs' lags, a byte a lane, so that the probes run over long rows:
    `long_queue` and `long_hits` are `queue` and `hits` with several rows joined into one.
    """
    # omp parallel for num_threads(threads)
    for share in range(threads):
        _count_whole_share(
            share, points, runs, limit, widest, streets, bounds, start, stop, codes, probes, exact, queue, long_queue, hits, long_hits, totals, threads
        )  # fmt: skip


def _group(
    found: np.ndarray, band: np.ndarray, count: int, bands: int, grouped: np.ndarray
) -> np.ndarray:
    """A counting sort: it returns where each band ends in `grouped`."""
    ends = np.zeros(bands + 2, np.int64)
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


def _count_ranked_share(
    share: int,
    points: np.ndarray,
    runs: np.ndarray,
    limit: float,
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
    found, apart = np.empty(widest + 1, np.uint32), np.empty(widest + 1)
    grouped, band = np.empty(widest + 1, np.uint32), np.empty(widest + 1, np.uint64)
    for event in range(start + share, stop, threads):
        count: int = collect_neighbours(event, points, runs, limit, found)
        if count == 0:
            continue
        _measure(event, points, streets, found, count, apart)
        _count_exceeded(apart, count, bounds, band)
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


# pythran export count_ranked(float[:,:] order(C), int32[:,:] order(C), float, int64, float[:,:] order(C), float[], int64, int64, int32[:,:] order(C), int32[:,:] order(C), int32[:,:] order(C), int32[:,:] order(C), int64)
def count_ranked(
    points: np.ndarray,
    runs: np.ndarray,
    limit: float,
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
        _count_ranked_share(
            share, points, runs, limit, widest, streets, bounds, start, stop, codes, ranges, reach, totals, threads
        )  # fmt: skip
