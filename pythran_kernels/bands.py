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


# pythran export tally(float[:,:] order(C), int32[:,:] order(C), float, int, float[:,:] order(C), float[], int, int, float[], float[], int32[:,:,:])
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


def _equal(a: int, b: int, c: int, d: int, to: int) -> int:
    # In the arguments' own width, so that as many lanes as possible fit a vector.
    return type(to)(a == to) + type(to)(b == to) + type(to)(c == to) + type(to)(d == to)


def _below(a: int, b: int, c: int, d: int, top: int) -> int:
    return type(top)(a < top) + type(top)(b < top) + type(top)(c < top) + type(top)(d < top)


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
    totals: np.ndarray,
) -> None:
    # Each band queues its pairs' lags, a byte a lane, so that the probes run over long rows.
    bands, lanes, columns = len(bounds), codes.shape[1], len(probes)
    depth: int = max(1, 512 // lanes)
    slots: int = 8 * depth
    queue = np.empty((bands * slots, lanes), np.int8)
    hits = np.zeros((bands * columns * depth, lanes), np.uint8)
    long_queue, long_hits = (bands * 8, depth * lanes), (bands * columns, depth * lanes)
    queued, drains = np.zeros(bands, np.int64), np.zeros(bands, np.int64)
    found, apart = np.empty(widest + 1, np.uint32), np.empty(widest + 1)
    band = np.empty(widest + 1, np.uint64)
    for event in range(start + share, stop, totals.shape[0]):
        count: int = collect_neighbours(event, points, runs, limit, found)
        _measure(event, points, streets, found, count, apart)
        _count_exceeded(apart, count, bounds, band)
        for k in range(count):
            b: int = int(band[k])
            if b == bands:
                continue
            other: int = int(found[k])
            slot: int = b * slots + queued[b]
            _store_lags(codes[event], codes[other], queue[slot])
            queued[b] += 1
            if queued[b] == slots:
                _drain(queue.reshape(long_queue), b, probes, exact, hits.reshape(long_hits))
                queued[b] = 0
                drains[b] += 1
                if drains[b] % 31 == 0:  # before a byte can wrap
                    _flush(hits, b * columns, (b + 1) * columns, depth, totals[share])
    for b in range(bands):
        for row in range(b * slots + queued[b], (b + 1) * slots):
            for r in range(lanes):
                queue[row, r] = 127
        _drain(queue.reshape(long_queue), b, probes, exact, hits.reshape(long_hits))
    _flush(hits, 0, bands * columns, depth, totals[share])


# pythran export count_whole(float[:,:] order(C), int32[:,:] order(C), float, int, float[:,:] order(C), float[], int, int, int16[:,:] order(C), int8[], bool, int)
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
    threads: int,
) -> np.ndarray:
    """Pairs as [thread, (band, probe), lane], for whole, non-negative times codes[event, lane].

    A pair counts if its lag, capped at 255 and less 128, is below the probe; or equal, if `exact`.
    """
    totals = np.zeros((threads, len(bounds) * len(probes), codes.shape[1]), np.int32)
    # omp parallel for num_threads(threads)
    for share in range(threads):
        _count_whole_share(
            share, points, runs, limit, widest, streets, bounds, start, stop, codes, probes, exact, totals
        )  # fmt: skip
    return totals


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


def _add_close(
    codes: np.ndarray,
    grouped: np.ndarray,
    start: int,
    stop: int,
    low: np.ndarray,
    high: np.ndarray,
    close: np.ndarray,
) -> None:
    # A rank below `low` is also below `high`, so the difference is 1 just inside [low, high).
    k = start
    while k + 4 <= stop:
        a = codes[grouped[k]]
        b = codes[grouped[k + 1]]
        c = codes[grouped[k + 2]]
        d = codes[grouped[k + 3]]
        # omp simd
        for r in range(len(close)):
            close[r] += _below(a[r], b[r], c[r], d[r], high[r]) - _below(
                a[r], b[r], c[r], d[r], low[r]
            )
        k += 4
    while k < stop:
        row = codes[grouped[k]]
        # omp simd
        for r in range(len(close)):
            close[r] += np.int32(row[r] < high[r]) - np.int32(row[r] < low[r])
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
    totals: np.ndarray,
) -> None:
    lanes, columns = codes.shape[1], ranges.shape[1] // 2
    found, apart = np.empty(widest + 1, np.uint32), np.empty(widest + 1)
    grouped, band = np.empty(widest + 1, np.uint32), np.empty(widest + 1, np.uint64)
    reach = np.empty((2 * columns, lanes), np.int32)
    mine = totals[share]
    for event in range(start + share, stop, totals.shape[0]):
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
                reach[end, r] = rank
        for b in range(len(bounds)):
            first: int = ends[b - 1] if b else 0
            last: int = ends[b]
            for c in range(columns):
                close = mine[b * columns + c]
                _add_close(codes, grouped, first, last, reach[2 * c], reach[2 * c + 1], close)


# pythran export count_ranked(float[:,:] order(C), int32[:,:] order(C), float, int, float[:,:] order(C), float[], int, int, int32[:,:] order(C), int32[:,:] order(C), int)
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
    threads: int,
) -> np.ndarray:
    """Pairs as [thread, (band, lag), lane], for ranks of times codes[event, lane].

    ranges[rank] holds, for each lag, the first rank within it and the first past it.
    """
    totals = np.zeros((threads, len(bounds) * (ranges.shape[1] // 2), codes.shape[1]), np.int32)
    # omp parallel for num_threads(threads)
    for share in range(threads):
        _count_ranked_share(
            share, points, runs, limit, widest, streets, bounds, start, stop, codes, ranges, totals
        )
    return totals
