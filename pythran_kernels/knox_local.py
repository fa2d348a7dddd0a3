"""Each event's own close pairs, from lists of its neighbours, and their null distribution."""

import numpy as np


# pythran export close_in_time(int64[:,:] order(C), uint32[], float[], float)
def close_in_time(
    spans: np.ndarray, partners: np.ndarray, times: np.ndarray, lag: float
) -> tuple[np.ndarray, int]:
    """The listed pairs at most `lag` apart, as the first columns of two rows, and their number."""
    first_and_second = np.empty((2, len(partners) + 1), np.int32)
    total = np.uint64(0)
    for span in range(len(spans)):
        event = np.uint32(spans[span, 0])
        for k in range(spans[span, 1], spans[span, 2]):
            other: np.uint32 = partners[np.uint64(k)]
            first_and_second[0, total] = event
            first_and_second[1, total] = other
            total += np.uint64(abs(times[other] - times[event]) <= lag)
    return first_and_second, int(total)


def _count_piece(
    start: int,
    stop: int,
    spans: np.ndarray,
    partners: np.ndarray,
    ranks: np.ndarray,
    reach: np.ndarray,
    kept: np.ndarray,
    counts: np.ndarray,
) -> None:
    """Lists `start` to `stop` of `count_local`. Each event's row has one writer."""
    lanes = ranks.shape[1]
    first, last = np.empty(lanes, np.int32), np.empty(lanes, np.int32)
    close = np.empty(lanes, np.int32)
    for span in range(start, stop):
        event: int = spans[span, 0]
        own = ranks[event]
        for r in range(lanes):
            rank = kept[event] if len(kept) else own[r]
            first[r], last[r], close[r] = reach[0, rank], reach[1, rank], 0
        for k in range(spans[span, 1], spans[span, 2]):
            other = ranks[partners[np.uint64(k)]]
            # omp simd
            for r in range(lanes):
                close[r] += np.int32(other[r] >= first[r]) & np.int32(other[r] <= last[r])
        for r in range(lanes):
            counts[event, r] = close[r]


# pythran export count_local(int64[:,:] order(C), uint32[], int32[:,:] order(C), int32[:,:] order(C), int32[], int32[:,:] order(C), int64)
def count_local(
    spans: np.ndarray,
    partners: np.ndarray,
    ranks: np.ndarray,
    reach: np.ndarray,
    kept: np.ndarray,
    counts: np.ndarray,
    threads: int,
) -> None:
    """Write counts[event, lane] for the time ranks[event, lane]. The lists must go both ways.

    `reach` has two rows: for each rank, the first and the last rank that are close to it. If
    `kept` is not empty, each event is judged at that rank, whichever it was dealt.
    """
    pieces: int = min(16 * threads, len(spans))
    # omp parallel for schedule(dynamic) num_threads(threads)
    for piece in range(pieces):
        _count_piece(piece * len(spans) // pieces, (piece + 1) * len(spans) // pieces, spans, partners, ranks, reach, kept, counts)  # fmt: skip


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
    """The chance that `draws` from the `population` hold at least `count` of the `good`."""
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
