"""Each event's own close pairs, and their null distribution. The search must go both ways."""

import numpy as np
from _search import collect_neighbours


# pythran export count_local(float[:,:] order(C), int32[:,:] order(C), float, int64, int64[], float[], float, int64[], int64[], int64)
def count_local(
    points: np.ndarray,
    runs: np.ndarray,
    limit: float,
    widest: int,
    cuts: np.ndarray,
    times: np.ndarray,
    lag: float,
    in_space: np.ndarray,
    in_both: np.ndarray,
    threads: int,
) -> None:
    """For events cuts[0] to cuts[-1], write how many others are close in space, and in both."""
    # omp parallel for schedule(dynamic) num_threads(threads)
    for piece in range(len(cuts) - 1):
        _count_piece(
            points, runs, limit, widest, cuts[piece], cuts[piece + 1], times, lag, in_space, in_both
        )


def _count_piece(
    points: np.ndarray,
    runs: np.ndarray,
    limit: float,
    widest: int,
    start: int,
    stop: int,
    times: np.ndarray,
    lag: float,
    in_space: np.ndarray,
    in_both: np.ndarray,
) -> None:
    found = np.empty(widest + 1, np.uint32)
    for event in range(start, stop):
        count = collect_neighbours(event, points, runs, limit, found)
        now, close = times[event], 0
        for k in range(count):
            close += abs(times[found[k]] - now) <= lag
        in_space[event], in_both[event] = count - 1, close - 1


# pythran export list_partners(float[:,:] order(C), int32[:,:] order(C), float, int64, int32[], float[], float, int64)
def list_partners(
    points: np.ndarray,
    runs: np.ndarray,
    limit: float,
    widest: int,
    events: np.ndarray,
    times: np.ndarray,
    lag: float,
    room: int,
) -> np.ndarray:
    """The `room` others that are close in both to each of `events` in turn."""
    found = np.empty(widest + 1, np.uint32)
    partners = np.empty(room, np.int32)
    total = 0
    for at in range(len(events)):
        event = int(events[at])
        for k in range(collect_neighbours(event, points, runs, limit, found)):
            if found[k] != event and abs(times[found[k]] - times[event]) <= lag and total < room:
                partners[total] = found[k]
                total += 1
    return partners


# pythran export add_hypergeometrics(int64, int64[], float[], int64, float[])
def add_hypergeometrics(
    population: int, marked: np.ndarray, shares: np.ndarray, draws: int, mixture: np.ndarray
) -> None:
    """Add to `mixture` the distribution of the marked among the draws, for each of `marked`."""
    terms = np.empty(len(mixture))
    for part in range(len(marked)):
        good = marked[part]
        spare = population - good - draws
        # Outwards from the mode, where a term cannot underflow.
        low = high = (draws + 1) * (good + 1) // (population + 2)
        terms[low] = 1.0
        total = 1.0
        while high < min(good, draws) and terms[high] > 1e-300:
            ratio = float((good - high) * (draws - high)) / float((high + 1) * (spare + high + 1))
            high += 1
            terms[high] = terms[high - 1] * ratio
            total += terms[high]
        while low > max(0, -spare) and terms[low] > 1e-300:
            ratio = float(low * (spare + low)) / float((good - low + 1) * (draws - low + 1))
            low -= 1
            terms[low] = terms[low + 1] * ratio
            total += terms[low]
        scale = shares[part] / total
        for k in range(low, high + 1):
            mixture[k] += scale * terms[k]


def _upper_tail(population: int, good: int, draws: int, count: int) -> float:
    spare: int = population - good - draws
    # Outwards from the mode, where a term cannot underflow, until the terms change no sum.
    mode: int = (draws + 1) * (good + 1) // (population + 2)
    total: float = 1.0
    tail: float = 1.0 if mode >= count else 0.0
    term: float = 1.0
    k: int = mode
    while k < min(good, draws) and term > max(1e-17 * tail, 1e-300):
        term *= float((good - k) * (draws - k)) / float((k + 1) * (spare + k + 1))
        k += 1
        total += term
        tail += term if k >= count else 0.0
    term = 1.0
    k = mode
    while k > max(0, -spare) and term > 1e-17:
        term *= float(k * (spare + k)) / float((good - k + 1) * (draws - k + 1))
        k -= 1
        total += term
        tail += term if k >= count else 0.0
    return tail / total


# pythran export hypergeometric_tails(int64, int64[], int64[], int64[])
def hypergeometric_tails(
    population: int, marked: np.ndarray, draws: np.ndarray, counts: np.ndarray
) -> np.ndarray:
    """For each case, the chance that its draws hold at least its count of the marked."""
    tails = np.empty(len(counts))
    for case in range(len(counts)):
        tails[case] = _upper_tail(population, marked[case], draws[case], counts[case])
    return tails
