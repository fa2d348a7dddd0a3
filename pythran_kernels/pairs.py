"""Where the neighbours of a point may lie: runs of candidates in space, and a range in time."""

import numpy as np


def _first_in_reach(
    x: np.ndarray, start: int, stop: int, here: float, gap2: float, limit: float
) -> int:
    """Of the sorted x[start:stop], the first not too far left of `here`, at a squared height `gap2`."""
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
    """Of the sorted x[start:stop], the first too far right of `here`, at a squared height `gap2`."""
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
    """One strip of `candidate_runs`. With `below` 0, a run in its own strip holds only later events."""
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
