"""Finds the zones of the replicates that might beat their best so far, for any model.

A model describes a zone by terms, each a count and a weight that are summed over its sites. Its
ratio is at most the sum of the terms' binomial ratios (see scan/models/base.py). That bound is
tested twice: for all replicates at once, through a quadratic that is never below it, and then
with logarithms for the few that pass. The model itself scores whatever is left.

Locals are annotated, and never assigned as tuples, to keep the compile time short.
"""

import numpy as np
from _likelihood import log_ratio


def _bound(
    running: np.ndarray, lane: int, totals: np.ndarray, factors: np.ndarray, skew: float
) -> float:
    bound: float = 0.0
    for term in range(len(factors)):
        count: float = running[2 * term, lane]
        weight: float = running[2 * term + 1, lane]
        cases: float = totals[term, 0]
        total: float = totals[term, 1]
        if weight <= 0 or weight >= total:
            continue
        expected: float = cases * weight / total
        excess: float = count - expected
        factor: float = factors[term, 0] if excess > 0 else factors[term, 1]
        if skew:
            bound += factor * log_ratio(count, weight, cases, 0.0, total)
        else:
            bound += factor * excess * excess * cases / (2 * expected * (cases - expected))
    return bound


def _add_site(
    sums: np.ndarray,
    row: int,
    totals: np.ndarray,
    factors: np.ndarray,
    skew: float,
    running: np.ndarray,
    quadratic: np.ndarray,
) -> None:
    """A cell that gains d on e adds at most d**2 / 2e; one that loses d, d**2 / (2e - d)."""
    width: int = len(quadratic)
    for r in range(width):
        quadratic[r] = 0.0
    for term in range(len(factors)):
        cases: float = totals[term, 0]
        rate: float = cases / max(float(totals[term, 1]), 1e-300)
        up: float = max(float(factors[term, 0]), 0.0)
        down: float = max(float(factors[term, 1]), 0.0)
        counts = running[2 * term]
        weights = running[2 * term + 1]
        more_counts = sums[row + 2 * term]
        more_weights = sums[row + 2 * term + 1]
        # omp simd
        for r in range(width):
            count: float = counts[r] + more_counts[r]
            weight: float = weights[r] + more_weights[r]
            counts[r] = count
            weights[r] = weight
            expected: float = rate * weight
            excess: float = count - expected
            gain: float = excess if excess > 0.0 else 0.0
            loss: float = gain - excess
            inside: float = 2 * expected - skew * loss
            outside: float = 2 * (cases - expected) - skew * gain
            square: float = up * gain * gain + down * loss * loss
            quadratic[r] += square * (inside + outside) / (inside * outside + 1e-300)


def _screen_share(
    sums: np.ndarray,
    totals: np.ndarray,
    factors: np.ndarray,
    skew: float,
    neighbours: np.ndarray,
    spans: np.ndarray,
    bars: np.ndarray,
    budget: int,
    stride: int,
    cursor: np.ndarray,
    found: np.ndarray,
) -> int:
    """One thread's tasks. A task is a centre in a window; `cursor` is a task and a zone of it."""
    width: int = len(bars)
    rows: int = 2 * len(factors)
    rows_a_window: int = len(sums) // len(totals)
    running = np.zeros((rows, width))
    quadratic = np.zeros(width)
    count: int = 0
    work: int = 0
    while cursor[0] < len(totals) * len(spans) and work < budget:
        window: int = cursor[0] // len(spans)
        centre: int = cursor[0] - window * len(spans)
        start: int = spans[centre, 0]
        size: int = spans[centre, 1] - start
        screened: int = cursor[1]
        own_totals = totals[window]
        running[:] = 0.0
        for k in range(size):
            row: int = window * rows_a_window + rows * int(neighbours[start + k])
            _add_site(sums, row, own_totals, factors, skew, running, quadratic)
            hits: float = 0.0
            # omp simd reduction(+:hits)
            for r in range(width):
                hits += 1.0 if quadratic[r] > bars[r] else 0.0
            if not hits or k < screened:
                continue
            if count + width > len(found):
                cursor[1] = k
                return count
            for r in range(width):
                if (
                    quadratic[r] > bars[r]
                    and _bound(running, r, own_totals, factors, skew) > bars[r]
                ):
                    found[count, 0] = float(r)
                    found[count, 1] = float(window)
                    for column in range(rows):
                        found[count, 2 + column] = running[column, r]
                    count += 1
        work += size + 1
        cursor[0] += stride
        cursor[1] = 0
    return count


# pythran export screen(float64[:,:] order(C), float64[:,:,:] order(C), float64[:,:] order(C), float, uint16[], int64[:,:] order(C), float64[], int64, int64[:,:] order(C), float64[:,:,:] order(C))
def screen(
    sums: np.ndarray,
    totals: np.ndarray,
    factors: np.ndarray,
    skew: float,
    neighbours: np.ndarray,
    spans: np.ndarray,
    bars: np.ndarray,
    budget: int,
    cursors: np.ndarray,
    found: np.ndarray,
) -> np.ndarray:
    """List in found[thread] the zones whose bound passes bars[replicate]; return how many.

    sums[(window, site, term, count or weight), replicate] is summed over each zone, and
    totals[window, term] is the count and weight that a zone is compared with. factors[term]
    multiplies its ratio where it has an excess, and a shortfall. `skew` is 1 for counts, and 0
    for measurements, whose ratio is the quadratic itself.

    A row of `found` is the replicate, the window and the zone's sums. A thread stops when it has
    no room or has seen `budget` zones, and the next call resumes from cursors[thread].
    """
    threads = len(cursors)
    counts = np.zeros(threads, np.int64)
    # omp parallel for num_threads(threads)
    for t in range(threads):
        counts[t] = _screen_share(
            sums, totals, factors, skew, neighbours, spans, bars, budget, threads, cursors[t],
            found[t],
        )  # fmt: skip
    return counts
