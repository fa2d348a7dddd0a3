"""Close pairs: building the neighbour search, and counting over it for many replicates at once."""

import numpy as np
from _search import collect_neighbours


def _first_in_reach(
    x: np.ndarray, start: int, stop: int, here: float, gap2: float, limit: float
) -> int:
    while start < stop:
        middle = (start + stop) >> 1
        dx = x[middle] - here
        if dx < 0 and dx * dx + gap2 > limit:
            start = middle + 1
        else:
            stop = middle
    return start


def _first_past_reach(
    x: np.ndarray, start: int, stop: int, here: float, gap2: float, limit: float
) -> int:
    while start < stop:
        middle = (start + stop) >> 1
        dx = x[middle] - here
        if dx > 0 and dx * dx + gap2 > limit:
            stop = middle
        else:
            start = middle + 1
    return start


def _strip_runs(
    strip: int,
    points: np.ndarray,
    starts: np.ndarray,
    spans: np.ndarray,
    limit: float,
    below: int,
    runs: np.ndarray,
) -> None:
    x, y = points[0], points[1]
    for event in range(starts[strip], starts[strip + 1]):
        for run in range(runs.shape[1] // 2):
            other = strip + run - below
            if other < 0 or other >= len(starts) - 1:
                continue
            # Rounding is monotone, so this lower bound on a pair's distance needs no margin.
            gap = max(0.0, max(spans[other, 0] - y[event], y[event] - spans[other, 1]))
            if gap * gap <= limit:
                start = event + 1 if run == 0 and below == 0 else starts[other]
                stop = starts[other + 1]
                start = _first_in_reach(x, start, stop, x[event], gap * gap, limit)
                runs[event, 2 * run] = start
                runs[event, 2 * run + 1] = _first_past_reach(
                    x, start, stop, x[event], gap * gap, limit
                )


# pythran export candidate_runs(float[:,:] order(C), int64[], float[:,:] order(C), float, int64, int64, int64)
def candidate_runs(
    points: np.ndarray,
    starts: np.ndarray,
    spans: np.ndarray,
    limit: float,
    below: int,
    above: int,
    threads: int,
) -> np.ndarray:
    """Per event, the (start, stop) of its candidates in each strip from `below` to `above`."""
    runs = np.zeros((points.shape[1], 2 * (below + 1 + above)), np.int32)
    # omp parallel for schedule(guided) num_threads(threads)
    for strip in range(len(starts) - 1):
        _strip_runs(strip, points, starts, spans, limit, below, runs)
    return runs


# pythran export last_within(float[], float)
def last_within(times: np.ndarray, lag: float) -> np.ndarray:
    """For sorted times, the last index whose time is at most `lag` after each."""
    last = np.empty(len(times), np.int64)
    reach = 0
    for i in range(len(times)):
        reach = max(reach, i)
        while reach + 1 < len(times) and times[reach + 1] - times[i] <= lag:
            reach += 1
        last[i] = reach
    return last


def _tally_share(
    share: int,
    points: np.ndarray,
    runs: np.ndarray,
    limit: float,
    widest: int,
    start: int,
    stop: int,
    times: np.ndarray,
    lag: float,
    degrees: np.ndarray,
) -> int:
    found = np.empty(widest + 1, np.uint32)
    degree = degrees[share]
    both = 0
    for event in range(start + share, stop, degrees.shape[0]):
        count = collect_neighbours(event, points, runs, limit, found)
        degree[event] += count
        now = times[event]
        for k in range(count):
            degree[found[k]] += 1
            both += abs(times[found[k]] - now) <= lag
    return both


# pythran export tally(float[:,:] order(C), int32[:,:] order(C), float, int64, int64, int64, float[], float, int32[:,:] order(C))
def tally(
    points: np.ndarray,
    runs: np.ndarray,
    limit: float,
    widest: int,
    start: int,
    stop: int,
    times: np.ndarray,
    lag: float,
    degrees: np.ndarray,
) -> int:
    """Count pairs close in both; add spatial neighbours to `degrees`, which has a row a thread."""
    threads = degrees.shape[0]
    both = np.zeros(threads, np.int64)
    # omp parallel for num_threads(threads)
    for share in range(threads):
        both[share] = _tally_share(
            share, points, runs, limit, widest, start, stop, times, lag, degrees
        )
    return both.sum()


# pythran export list_pairs(float[:,:] order(C), int32[:,:] order(C), float, int64, int64, int64, int64)
def list_pairs(
    points: np.ndarray,
    runs: np.ndarray,
    limit: float,
    widest: int,
    start: int,
    stop: int,
    room: int,
) -> tuple[np.ndarray, int]:
    """The pairs of events `start` to `stop`, as the first columns of two rows, and their number."""
    found = np.empty(widest + 1, np.uint32)
    pairs = np.empty((2, room), np.int32)
    total = 0
    for event in range(start, stop):
        for k in range(collect_neighbours(event, points, runs, limit, found)):
            pairs[0, total] = event
            pairs[1, total] = found[k]
            total += 1
    return pairs, total


def _penalty(code: np.int32, low: np.int32, width: np.int32) -> int:
    """-1 if the code is out of range, else 0: the mask that a vector comparison gives."""
    # The subtraction wraps, so one signed comparison tests both ends of the range.
    difference = low.dtype.type(np.uint32(code) - np.uint32(low))
    return -1 if difference > width else 0


def _count_lanes(
    points: np.ndarray,
    runs: np.ndarray,
    limit: float,
    widest: int,
    start: int,
    stop: int,
    codes: np.ndarray,
    ranges: np.ndarray,
) -> np.ndarray:
    # One function on purpose: helpers that write to these arrays take a minute to compile.
    lanes = codes.shape[1]
    found = np.empty(widest + 1, np.uint32)
    lows = np.empty(lanes, codes.dtype)
    widths = np.empty(lanes, codes.dtype)
    penalties = np.zeros(lanes, codes.dtype)
    close = np.zeros(lanes, np.int64)
    zero = np.int64(1) << (8 * codes.itemsize - 1)
    pending = 0
    for event in range(start, stop):
        count = collect_neighbours(event, points, runs, limit, found)
        if count == 0:
            continue
        own = codes[event]
        for r in range(lanes):
            rank = np.uint32(own[r] + zero)
            lows[r] = ranges[0][rank]
            widths[r] = ranges[1][rank]
        k = 0
        while k < count:
            step = 8 if k + 8 <= count else 1
            if pending + step > zero:  # the narrow sums are about to wrap
                for r in range(lanes):
                    close[r] += pending + penalties[r]
                    penalties[r] = 0
                pending = 0
            a = codes[found[k]]
            if step == 1:
                # omp simd
                for r in range(lanes):
                    penalties[r] += _penalty(a[r], lows[r], widths[r])
            else:
                # Eight neighbours a sweep share the loads of the ranges and the sums.
                b = codes[found[k + 1]]
                c = codes[found[k + 2]]
                d = codes[found[k + 3]]
                e = codes[found[k + 4]]
                f = codes[found[k + 5]]
                g = codes[found[k + 6]]
                h = codes[found[k + 7]]
                # omp simd
                for r in range(lanes):
                    low = lows[r]
                    width = widths[r]
                    penalties[r] += (
                        _penalty(a[r], low, width)
                        + _penalty(b[r], low, width)
                        + _penalty(c[r], low, width)
                        + _penalty(d[r], low, width)
                        + _penalty(e[r], low, width)
                        + _penalty(f[r], low, width)
                        + _penalty(g[r], low, width)
                        + _penalty(h[r], low, width)
                    )
            k += step
            pending += step
    for r in range(lanes):
        close[r] += pending + penalties[r]
    return close


# pythran export count_lanes(float[:,:] order(C), int32[:,:] order(C), float, int64, int64[], int8[:,:] order(C), int8[:,:] order(C), int64)
# pythran export count_lanes(float[:,:] order(C), int32[:,:] order(C), float, int64, int64[], int16[:,:] order(C), int16[:,:] order(C), int64)
# pythran export count_lanes(float[:,:] order(C), int32[:,:] order(C), float, int64, int64[], int32[:,:] order(C), int32[:,:] order(C), int64)
def count_lanes(
    points: np.ndarray,
    runs: np.ndarray,
    limit: float,
    widest: int,
    cuts: np.ndarray,
    codes: np.ndarray,
    ranges: np.ndarray,
    threads: int,
) -> np.ndarray:
    """Knox counts of events cuts[0] to cuts[-1], for each lane of codes[event, lane].

    A code is a time's rank plus the type's minimum. Per rank, `ranges` holds the first close rank,
    and the number of further close ranks plus that minimum.
    """
    close = np.zeros((len(cuts) - 1, codes.shape[1]), np.int64)
    # omp parallel for schedule(dynamic) num_threads(threads)
    for piece in range(len(cuts) - 1):
        close[piece] = _count_lanes(
            points, runs, limit, widest, cuts[piece], cuts[piece + 1], codes, ranges
        )
    return close
