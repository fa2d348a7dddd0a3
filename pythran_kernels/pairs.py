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


# pythran export candidate_runs(float[:,:] order(C), int[], float[:,:] order(C), float, int, int, int)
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


# pythran export tally(float[:,:] order(C), int32[:,:] order(C), float, int, int, int, float[], float, int32[:,:] order(C))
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


# pythran export list_pairs(float[:,:] order(C), int32[:,:] order(C), float, int, int, int, int)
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


def _is_far(code: int, low: int, width: int) -> int:
    # Scalars only: Pythran would copy an array argument on every call.
    # The subtraction wraps, so one signed comparison tests both ends of the range.
    return type(low)(type(low)(np.uint32(code) - np.uint32(low)) > width)


def _add_far(
    codes: np.ndarray,
    found: np.ndarray,
    start: int,
    stop: int,
    low: np.ndarray,
    width: np.ndarray,
    far: np.ndarray,
) -> None:
    """Add to `far`, lane by lane, the neighbours found[start:stop] that are far in time."""
    k = start
    # Eight neighbours a sweep share the loads of low, width and far.
    while k + 8 <= stop:
        a = codes[found[k]]
        b = codes[found[k + 1]]
        c = codes[found[k + 2]]
        d = codes[found[k + 3]]
        e = codes[found[k + 4]]
        f = codes[found[k + 5]]
        g = codes[found[k + 6]]
        h = codes[found[k + 7]]
        # omp simd
        for r in range(len(far)):
            first = low[r]
            span = width[r]
            far[r] += (
                _is_far(a[r], first, span)
                + _is_far(b[r], first, span)
                + _is_far(c[r], first, span)
                + _is_far(d[r], first, span)
                + _is_far(e[r], first, span)
                + _is_far(f[r], first, span)
                + _is_far(g[r], first, span)
                + _is_far(h[r], first, span)
            )
        k += 8
    while k < stop:
        row = codes[found[k]]
        # omp simd
        for r in range(len(far)):
            far[r] += _is_far(row[r], low[r], width[r])
        k += 1


def _flush(far: np.ndarray, pending: int, close: np.ndarray) -> None:
    for r in range(len(far)):
        close[r] += pending - far[r]
        far[r] = 0


def _count_lanes(
    points: np.ndarray,
    runs: np.ndarray,
    limit: float,
    widest: int,
    start: int,
    stop: int,
    codes: np.ndarray,
    ranges: np.ndarray,
    close: np.ndarray,
) -> None:
    lanes = codes.shape[1]
    found = np.empty(widest + 1, np.uint32)
    low, width = np.empty(lanes, codes.dtype), np.empty(lanes, codes.dtype)
    far = np.zeros(lanes, codes.dtype)
    lows, widths = ranges[0], ranges[1]
    zero = 1 << (8 * codes.itemsize - 1)
    capacity = zero - 8
    pending = 0
    for event in range(start, stop):
        count = collect_neighbours(event, points, runs, limit, found)
        if count == 0:
            continue
        own = codes[event]
        for r in range(lanes):
            rank = np.uint64(own[r] + zero)
            low[r], width[r] = lows[rank], widths[rank]
        done = 0
        while done < count:
            step = min(count - done, capacity)
            if pending + step > capacity:
                _flush(far, pending, close)
                pending = 0
            _add_far(codes, found, done, done + step, low, width, far)
            done += step
            pending += step
    _flush(far, pending, close)


# pythran export count_lanes(float[:,:] order(C), int32[:,:] order(C), float, int, int[], int8[:,:] order(C), int8[:,:] order(C), int)
# pythran export count_lanes(float[:,:] order(C), int32[:,:] order(C), float, int, int[], int16[:,:] order(C), int16[:,:] order(C), int)
# pythran export count_lanes(float[:,:] order(C), int32[:,:] order(C), float, int, int[], int32[:,:] order(C), int32[:,:] order(C), int)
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
        _count_lanes(
            points, runs, limit, widest, cuts[piece], cuts[piece + 1], codes, ranges, close[piece]
        )
    return close
