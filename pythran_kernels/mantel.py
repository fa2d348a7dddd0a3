"""Mantel's sums over all pairs, with no matrix stored.

A pair's weight is its distance d or, if `constant` is not negative, 1 / (d + constant). With a
`radius`, points lie on a sphere and d follows its surface.
"""

import math

import numpy as np


def _weigh(
    points: np.ndarray,
    radius: float,
    constant: float,
    event: int,
    start: int,
    stop: int,
    weights: np.ndarray,
) -> None:
    """weights[k] is the weight of the pair of `event` and start + k, up to `stop`."""
    count = stop - start
    for k in range(count):
        weights[k] = 0
    for axis in range(points.shape[0]):
        row = points[axis]
        here = row[event]
        for k in range(count):
            step = row[np.uint64(start + k)] - here
            weights[k] += step * step
    for k in range(count):
        weights[k] = math.sqrt(weights[k])
    if radius > 0:
        for k in range(count):
            weights[k] = 2 * radius * math.asin(min(weights[k] / (2 * radius), 1.0))
    if constant >= 0:
        for k in range(count):
            weights[k] = 1 / (weights[k] + constant)


def _sum_row(
    points: np.ndarray, radius: float, constant: float, centre: float, event: int, sums: np.ndarray
) -> None:
    """One event of `weight_sums`."""
    weights = np.empty(points.shape[1] - event - 1)
    _weigh(points, radius, constant, event, event + 1, points.shape[1], weights)
    total, squares = 0.0, 0.0
    for k in range(len(weights)):
        total += weights[k]
        squares += (weights[k] - centre) * (weights[k] - centre)
    sums[0], sums[1] = total, squares


# pythran export weight_sums(float[:,:] order(C), float, float, float, int64, int64, int64)
def weight_sums(
    points: np.ndarray,
    radius: float,
    constant: float,
    centre: float,
    start: int,
    stop: int,
    threads: int,
) -> np.ndarray:
    """Per event, over its later events: the weights' sum, and their sum of squares about `centre`."""
    sums = np.empty((stop - start, 2))
    # omp parallel for schedule(dynamic) num_threads(threads)
    for event in range(start, stop):
        _sum_row(points, radius, constant, centre, event, sums[event - start])
    return sums


def _four_fractions(
    wa: float, wb: float, wc: float, wd: float, a: float, b: float, c: float, d: float
) -> float:
    """wa / a + wb / b + wc / c + wd / d over one denominator: division is the slow step."""
    return ((wa * b + wb * a) * (c * d) + (wc * d + wd * c) * (a * b)) / ((a * b) * (c * d))


def _add_products(
    times: np.ndarray,
    constant: float,
    event: int,
    start: int,
    stop: int,
    weights: np.ndarray,
    total: np.ndarray,
) -> None:
    """Add to total[lane] each pair's weight in space times its weight in time, in a fixed order."""
    own = times[event]
    shift: float = constant  # a copy, which the stores cannot alias
    j = start
    while j + 4 <= stop:
        a = times[j]
        b = times[j + 1]
        c = times[j + 2]
        d = times[j + 3]
        wa = weights[j - start]
        wb = weights[j - start + 1]
        wc = weights[j - start + 2]
        wd = weights[j - start + 3]
        if constant >= 0:
            # omp simd
            for r in range(len(total)):
                total[r] += _four_fractions(
                    wa,
                    wb,
                    wc,
                    wd,
                    abs(a[r] - own[r]) + shift,
                    abs(b[r] - own[r]) + shift,
                    abs(c[r] - own[r]) + shift,
                    abs(d[r] - own[r]) + shift,
                )
        else:
            # omp simd
            for r in range(len(total)):
                now = own[r]
                total[r] += (wa * abs(a[r] - now) + wb * abs(b[r] - now)) + (wc * abs(c[r] - now) + wd * abs(d[r] - now))  # fmt: skip
        j += 4
    while j < stop:
        row = times[j]
        weight = weights[j - start]
        for r in range(len(total)):
            lag = abs(row[r] - own[r])
            total[r] += weight / (lag + constant) if constant >= 0 else weight * lag
        j += 1


def _sum_block(
    points: np.ndarray,
    radius: float,
    space_constant: float,
    times: np.ndarray,
    time_constant: float,
    first: int,
    side: int,
    answer: np.ndarray,
) -> None:
    """One block of `product_sums`."""
    # Threads that added to neighbouring rows of the answer would contend for their cache lines.
    total = np.zeros(len(answer))
    # Square tiles keep the times of one tile in the first-level cache.
    events = points.shape[1]
    weights = np.empty(side)
    for tile in range(first, events, side):
        stop = min(tile + side, events)
        for event in range(first, min(first + side, stop - 1)):
            start = max(tile, event + 1)
            _weigh(points, radius, space_constant, event, start, stop, weights)
            _add_products(times, time_constant, event, start, stop, weights, total)
    for lane in range(len(total)):
        answer[lane] = total[lane]


# pythran export product_sums(float[:,:] order(C), float, float, float[:,:] order(C), float, int64[], int64, int64)
def product_sums(
    points: np.ndarray,
    radius: float,
    space_constant: float,
    times: np.ndarray,
    time_constant: float,
    firsts: np.ndarray,
    side: int,
    threads: int,
) -> np.ndarray:
    """[block, lane]: space weight times time weight, from `side` events on to their later ones."""
    totals = np.zeros((len(firsts), times.shape[1]))
    # omp parallel for schedule(dynamic) num_threads(threads)
    for block in range(len(firsts)):
        _sum_block(
            points, radius, space_constant, times, time_constant, firsts[block], side, totals[block]
        )
    return totals
