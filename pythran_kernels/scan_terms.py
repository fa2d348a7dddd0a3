"""Finds the zones of the replicates that might beat their best so far, for any model.

A model describes a zone by terms, each a count and a weight that are summed over its sites. Its
ratio is at most the sum of the terms' binomial ratios (see scan/models/base.py). That bound is
tested twice. First roughly, for all replicates at once and a run of zones at a time: in single
precision, through a quadratic that is never below it. Then exactly, for the few that pass. The
model itself scores whatever is left.

Locals are annotated, and never assigned as tuples, to keep the compile time short.
"""

import numpy as np
from _scan_likelihood import log_ratio

# Single precision is allowed for by shrinking the bar, and the cases outside a zone.
ROUGH_BAR = 0.99
ROUGH_CASES = 0.9999
# A run has 4 zones, and 4 more for every so many sites: large zones differ little from the next.
SITES_A_FOUR = 48
LONGEST_RUN = 32
# The rows of a thread's scratch. From SUMS on, they are each term's excess and expectation.
HIGHS = 0
LOWS = 1
FIRSTS = 2
BOUNDS = 3
SUMS = 4


def _bound(
    sums: np.ndarray, r: int, totals: np.ndarray, factors: np.ndarray, skew: float, logs: bool
) -> float:
    """At least the ratio of replicate r's zone: with `logs` the binomial ratios, else quadratics.

    A cell that gains d on e adds at most d**2 / 2e; one that loses, d**2 / (2e - d).
    """
    bound: float = 0.0
    for term in range(len(factors)):
        count: float = sums[r, 2 * term]
        weight: float = sums[r, 2 * term + 1]
        cases: float = totals[term, 0]
        total: float = totals[term, 1]
        if weight <= 0 or weight >= total or cases <= 0:
            continue
        expected: float = cases * weight / total
        excess: float = count - expected
        factor: float = factors[term, 0] if excess > 0 else factors[term, 1]
        if logs and factor:
            bound += factor * log_ratio(count, weight, cases, 0.0, total)
        elif factor > 0:
            inside: float = 2 * expected + skew * min(excess, 0.0)
            outside: float = 2 * (cases - expected) - skew * max(excess, 0.0)
            bound += excess * excess * (inside + outside) / (inside * outside)
    return bound


def _add_sites(
    rough: np.ndarray,
    near: np.ndarray,
    start: int,
    stop: int,
    term: int,
    excesses: np.ndarray,
    expectations: np.ndarray,
    highs: np.ndarray,
    lows: np.ndarray,
    firsts: np.ndarray,
) -> None:
    """Grow a term over a run, noting its highest and lowest excess and its first expectation."""
    nearest = rough[near[start] + 2 * term + 1]
    # omp simd
    for r in range(len(highs)):
        highs[r] = np.float32(0)
        lows[r] = np.float32(0)
        firsts[r] = np.float32(expectations[r] + nearest[r])
    for k in range(start, stop, 4):
        d0 = rough[np.uint64(near[k] + 2 * term)]
        d1 = rough[np.uint64(near[k + 1] + 2 * term)]
        d2 = rough[np.uint64(near[k + 2] + 2 * term)]
        d3 = rough[np.uint64(near[k + 3] + 2 * term)]
        e0 = rough[np.uint64(near[k] + 2 * term + 1)]
        e1 = rough[np.uint64(near[k + 1] + 2 * term + 1)]
        e2 = rough[np.uint64(near[k + 2] + 2 * term + 1)]
        e3 = rough[np.uint64(near[k + 3] + 2 * term + 1)]
        # omp simd
        for r in range(len(highs)):
            x0: np.float32 = excesses[r] + d0[r]
            x1: np.float32 = x0 + d1[r]
            x2: np.float32 = x1 + d2[r]
            x3: np.float32 = x2 + d3[r]
            last: np.float32 = expectations[r] + ((e0[r] + e1[r]) + (e2[r] + e3[r]))
            # Spelt out: GCC does not vectorise Pythran's max().
            high: np.float32 = highs[r]
            high = high if high > x0 else x0
            high = high if high > x1 else x1
            high = high if high > x2 else x2
            high = high if high > x3 else x3
            low: np.float32 = lows[r]
            low = low if low < x0 else x0
            low = low if low < x1 else x1
            low = low if low < x2 else x2
            low = low if low < x3 else x3
            excesses[r] = x3
            expectations[r] = last
            highs[r] = high
            lows[r] = low


def _add_bound(
    term: int,
    totals: np.ndarray,
    factors: np.ndarray,
    skew: np.float32,
    expectations: np.ndarray,
    highs: np.ndarray,
    lows: np.ndarray,
    firsts: np.ndarray,
    bounds: np.ndarray,
) -> None:
    """Add a term's bound for every zone of the run: its furthest excess over its least spread."""
    tiny: np.float32 = np.float32(1e-15)  # a spread of 0 then gives a huge bound
    cases: np.float32 = np.float32(ROUGH_CASES * totals[term, 0])
    up: np.float32 = np.float32(factors[term, 0] > 0)
    down: np.float32 = np.float32(factors[term, 1] > 0)
    # omp simd
    for r in range(len(bounds)):
        gain: np.float32 = up * highs[r]
        loss: np.float32 = down * lows[r]
        first: np.float32 = firsts[r]
        last: np.float32 = expectations[r]
        rest: np.float32 = cases - (last if last < cases else cases)
        inside: np.float32 = first + skew * loss
        outside: np.float32 = rest - skew * gain
        inside = first + (inside if inside > tiny else tiny)
        outside = rest + (outside if outside > tiny else tiny)
        furthest: np.float32 = gain if gain > -loss else -loss
        square: np.float32 = furthest * furthest * (inside + outside)
        bounds[r] += np.float32(square / (inside * outside))


def _screen_share(
    block: tuple[np.ndarray, np.ndarray, np.ndarray],
    factors: np.ndarray,
    skew: float,
    zones: tuple[np.ndarray, np.ndarray],
    bars: np.ndarray,
    budget: int,
    stride: int,
    cursor: np.ndarray,
    scratch: np.ndarray,
    found: np.ndarray,
) -> int:
    """One thread's tasks. A task is a centre in a window; `cursor` is a task and a zone of it.

    Every zone before `cursor` has been listed or ruled out, so none is listed twice.
    """
    exact = block[0]
    rough = block[1]
    totals = block[2]
    neighbours = zones[0]
    spans = zones[1]
    replicates: int = len(bars)
    width: int = rough.shape[1]
    rows: int = 2 * len(factors)
    sites: int = len(exact) // (len(totals) * replicates)
    highs = scratch[HIGHS]
    lows = scratch[LOWS]
    firsts = scratch[FIRSTS]
    bounds = scratch[BOUNDS]
    below_bars = np.full(width, -np.inf, np.float32)
    for r in range(replicates):
        below_bars[r] = np.float32(-ROUGH_BAR * bars[r])
    # A replicate's exact sums are brought up to date only when it passes the rough test.
    sums = np.zeros((replicates, rows))
    summed = np.zeros(replicates, np.int64)
    near = np.empty(sites + 3, np.int64)
    count: int = 0
    work: int = 0
    while cursor[0] < len(totals) * len(spans) and work < budget:
        window: int = cursor[0] // len(spans)
        centre: int = cursor[0] - window * len(spans)
        start: int = spans[centre, 0]
        size: int = spans[centre, 1] - start
        screened: int = cursor[1]
        own_totals = totals[window]
        own = neighbours[start:]
        first_row: int = rows * window * (sites + 1)
        for i in range(size):
            near[i] = first_row + rows * int(own[i])
        for i in range(3):
            near[size + i] = first_row + rows * sites
        for row in range(rows):
            running = scratch[SUMS + row]
            for r in range(width):
                running[r] = np.float32(0)
        summed[:] = 0
        stop: int = 0
        while stop < size:
            k: int = stop
            stop = min(k + min(4 + k // SITES_A_FOUR * 4, LONGEST_RUN), size)
            for r in range(width):
                bounds[r] = below_bars[r]
            for term in range(len(factors)):
                excess: int = SUMS + 2 * term
                _add_sites(rough, near, k, stop, term, scratch[excess], scratch[excess + 1], highs, lows, firsts)  # fmt: skip
                _add_bound(term, own_totals, factors, np.float32(skew), scratch[excess + 1], highs, lows, firsts, bounds)  # fmt: skip
            hits: np.int32 = np.int32(0)
            # omp simd reduction(|:hits)
            for r in range(width):
                hits |= np.int32(bounds[r] > np.float32(0))
            if not hits or k < screened:
                continue
            if count + LONGEST_RUN * replicates > len(found):
                cursor[1] = k
                return count
            for r in range(replicates):
                if not bounds[r] > 0:
                    continue
                for j in range(summed[r], stop):
                    cell: int = (window * replicates + r) * sites + int(neighbours[start + j])
                    for column in range(rows):
                        before: float = sums[r, column] if j else 0.0
                        sums[r, column] = float(before + exact[cell, column])
                    if j < k or _bound(sums, r, own_totals, factors, skew, False) <= bars[r]:
                        continue
                    if not skew or _bound(sums, r, own_totals, factors, skew, True) > bars[r]:
                        found[count, 0] = float(r)
                        found[count, 1] = float(window)
                        for column in range(rows):
                            found[count, 2 + column] = float(sums[r, column])
                        count += 1
                summed[r] = stop
        work += size + 4
        cursor[0] += stride
        cursor[1] = 0
    return count


# pythran export screen((float64[:,:] order(C), float32[:,:] order(C), float64[:,:,:] order(C)), float64[:,:] order(C), float, (uint16[], int64[:,:] order(C)), float64[], int64, int64[:,:] order(C), float32[:,:,:] order(C), float64[:,:,:] order(C))
def screen(
    block: tuple[np.ndarray, np.ndarray, np.ndarray],
    factors: np.ndarray,
    skew: float,
    zones: tuple[np.ndarray, np.ndarray],
    bars: np.ndarray,
    budget: int,
    cursors: np.ndarray,
    scratch: np.ndarray,
    found: np.ndarray,
) -> np.ndarray:
    """List in found[thread] the zones whose bound passes bars[replicate]; return how many.

    `block` is (exact, rough, totals), and `zones` is (neighbours, spans) as in scan_counts.py.
    exact[(window, replicate, site), (term, count or weight)] is summed over each zone. So is
    rough[(window, site, term, excess or expectation), replicate], which has a last site of zeros.
    totals[window, term] is the count and weight that a zone is compared with. factors[term] is 1,
    0 or -1, for its ratio where it has an excess, and a shortfall. `skew` is 1 for counts, and 0
    for measurements, whose ratio is the quadratic itself.

    A row of `found` is the replicate, the window and the zone's sums. A thread stops when it has
    no room or has seen `budget` zones, and the next call resumes from cursors[thread].
    scratch[thread] is as wide as `rough`, with four rows and two more for each term.
    """
    threads = len(cursors)
    counts = np.zeros(threads, np.int64)
    # omp parallel for num_threads(threads)
    for t in range(threads):
        counts[t] = _screen_share(
            block, factors, skew, zones, bars, budget, threads, cursors[t], scratch[t], found[t]
        )
    return counts
