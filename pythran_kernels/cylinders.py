"""The circular scan: every circle of sites, over every window of periods.

Circle k of centre c holds the first k of neighbours[starts[c]:starts[c + 1]]. Counts and weights
are summed from each period to the last, so window (a, b) is column a less column b.

Both kernels skip the logarithm when the excess is at most sqrt(2 ratio) times `spreads`, a table
over the square root of the zone's share of the weight.

Locals are annotated, and never assigned as tuples, to keep the compile time short.
"""

import math

import numpy as np
from _likelihood import LEAST_RATIO, log_ratio

# `spreads` holds for ratios up to half the square of this.
MOST_DEVIATIONS = 5.65


def _deviations(ratio: float) -> float:
    deviations = math.sqrt(2 * ratio)
    return min(deviations, MOST_DEVIATIONS)


def _keep_disjoint(
    ratios: np.ndarray, sizes: np.ndarray, windows: np.ndarray, found: np.ndarray
) -> None:
    """Fill `found` with the best window, then the best that shares no period with it, and so on."""
    live = np.arange(len(ratios), dtype=np.int64)
    count: int = len(ratios)
    start: int = 0
    stop: int = 0
    for slot in range(len(found)):
        kept: int = 0
        best: int = -1
        for i in range(count):
            w: int = live[i]
            if sizes[w] > 0 and (windows[w, 1] <= start or windows[w, 0] >= stop):
                live[kept] = w
                kept += 1
                if best < 0 or ratios[w] > ratios[best]:
                    best = w
        if best < 0:
            return
        count = kept
        start = windows[best, 0]
        stop = windows[best, 1]
        found[slot, 0] = float(ratios[best])
        found[slot, 1] = float(sizes[best])
        found[slot, 2] = float(best)


def _observe_centre(
    counts: np.ndarray,
    weights: np.ndarray,
    sites: np.ndarray,
    windows: np.ndarray,
    spreads: np.ndarray,
    model: tuple[float, float, float],
    sign: int,
    found: np.ndarray,
) -> None:
    cases: float = model[0]
    controls: float = model[1]
    total: float = model[2]
    rate: float = cases / total
    bins: float = (len(spreads) - 1) ** 2 / total
    count_from = np.zeros(counts.shape[1])
    weight_from = np.zeros(counts.shape[1])
    ratios = np.zeros(len(windows))
    deviations = np.zeros(len(windows))
    sizes = np.zeros(len(windows), np.int32)
    for k in range(len(sites)):
        for p in range(counts.shape[1]):
            count_from[p] += counts[sites[k], p]
            weight_from[p] += weights[sites[k], p]
        for w in range(len(windows)):
            a = np.uint64(windows[w, 0])
            b = np.uint64(windows[w, 1])
            count: float = count_from[a] - count_from[b]
            weight: float = weight_from[a] - weight_from[b]
            excess: float = count - rate * weight
            spread: float = spreads[np.uint64(int(math.sqrt(weight * bins)))]
            if (sign * excess if sign else abs(excess)) <= spread * deviations[w]:
                continue
            if count >= 2 or excess < 0:
                ratio: float = log_ratio(count, weight, cases, controls, total)
                if ratio > max(ratios[w], LEAST_RATIO):
                    ratios[w] = ratio
                    sizes[w] = k + 1
                    deviations[w] = _deviations(ratio)
    _keep_disjoint(ratios, sizes, windows, found)


# pythran export observe(float64[:,:] order(C), float64[:,:] order(C), uint16[], int64[], int64[], int32[:,:] order(C), float64[], (float, float, float), int64, float64[:,:,:] order(C), int64)
def observe(
    counts: np.ndarray,
    weights: np.ndarray,
    neighbours: np.ndarray,
    starts: np.ndarray,
    centres: np.ndarray,
    windows: np.ndarray,
    spreads: np.ndarray,
    model: tuple[float, float, float],
    sign: int,
    found: np.ndarray,
    threads: int,
) -> None:
    """found[centre] gets the (ratio, circle, window) of its best cylinders in disjoint windows.

    `sign` is 1 for high rates, -1 for low ones and 0 for both.
    """
    # omp parallel for num_threads(threads) schedule(dynamic)
    for i in range(len(centres)):
        centre = centres[i]
        sites = neighbours[starts[centre] : starts[centre + 1]]
        _observe_centre(counts, weights, sites, windows, spreads, model, sign, found[centre])


def _raise_from_centre(
    counts: np.ndarray,
    weights: np.ndarray,
    sites: np.ndarray,
    size: int,
    slopes: np.ndarray,
    model: tuple[float, float, float],
    scale: int,
    best: np.ndarray,
) -> None:
    """One window. `counts` has a row a site, a row of zeros, then three rows to work in."""
    cases: float = model[0]
    controls: float = model[1]
    total: float = model[2]
    kind = counts.dtype.type
    nobody: int = len(weights) - 1
    width: int = len(best)
    rate: float = scale * cases / total
    bins: float = (len(slopes) - 1) ** 2 / total
    sums = counts[nobody + 1]
    deviations = counts[nobody + 2]
    flags = counts[nobody + 3]
    for r in range(width):
        sums[r] = 0

    # Four circles at a time, against the lowest of their four bars.
    w3: float = 0.0
    for k in range(0, size, 4):
        s0: int = sites[k]
        s1: int = sites[k + 1]
        s2: int = sites[k + 2]
        s3: int = sites[k + 3]
        w0: float = w3 + weights[s0]
        w1: float = w0 + weights[s1]
        w2: float = w1 + weights[s2]
        w3 = w2 + weights[s3]
        e0 = kind(math.floor(rate * w0))
        e1 = kind(math.floor(rate * w1))
        e2 = kind(math.floor(rate * w2))
        e3 = kind(math.floor(rate * w3))
        slope = min(slopes[int(math.sqrt(w0 * bins))], slopes[int(math.sqrt(w3 * bins))])
        row0 = counts[s0]
        row1 = counts[s1]
        row2 = counts[s2]
        row3 = counts[s3]
        hits = kind(0)
        # omp simd reduction(|:hits)
        for r in range(width):
            c0 = kind(np.int64(sums[r]) + np.int64(row0[r]))
            c1 = kind(np.int64(c0) + np.int64(row1[r]))
            c2 = kind(np.int64(c1) + np.int64(row2[r]))
            c3 = kind(np.int64(c2) + np.int64(row3[r]))
            d0 = kind(np.int64(c0) - np.int64(e0))
            d1 = kind(np.int64(c1) - np.int64(e1))
            d2 = kind(np.int64(c2) - np.int64(e2))
            d3 = kind(np.int64(c3) - np.int64(e3))
            early = d0 if d0 > d1 else d1
            late = d2 if d2 > d3 else d3
            excess = early if early > late else late
            bar = kind((np.int64(slope) * np.int64(deviations[r])) >> 16)
            flag = kind(-1) if excess > bar else kind(0)
            sums[r] = c3
            flags[r] = flag
            hits |= flag
        if not hits:
            continue
        for r in range(width):
            if not flags[r]:
                continue
            summed: int = sums[r]
            weight: float = w3
            for site in (s3, s2, s1, s0):
                expected: int = math.floor(rate * weight)
                gap: int = kind(summed - expected)
                own: int = slopes[int(math.sqrt(weight * bins))]
                if gap > (own * deviations[r]) >> 16:
                    count: float = abs((expected + gap) / scale)
                    beyond: float = scale * (count * total - cases * weight)
                    if beyond > 0 and (count >= 2 or scale < 0):
                        ratio: float = log_ratio(count, weight, cases, controls, total)
                        if ratio > max(best[r], LEAST_RATIO):
                            best[r] = ratio
                            deviations[r] = kind(4096 * _deviations(ratio))
                summed -= counts[site, r]
                weight -= weights[site]


def _raise_in_windows(
    lanes: np.ndarray,
    weights: np.ndarray,
    neighbours: np.ndarray,
    starts: np.ndarray,
    centres: np.ndarray,
    windows: np.ndarray,
    slopes: np.ndarray,
    model: tuple[float, float, float],
    scale: int,
    best: np.ndarray,
    counts: np.ndarray,
) -> None:
    """A window at a time, so that its counts stay in the cache."""
    kind = lanes.dtype.type
    sites: int = len(weights)
    columns: int = weights.shape[1]
    window_weights = np.zeros(sites + 1)
    near = np.empty(sites + 3, np.uint16)
    for r in range(len(best)):
        counts[sites, r] = 0
        counts[sites + 2, r] = kind(4096 * _deviations(best[r]))
    for w in range(len(windows)):
        a: int = windows[w, 0]
        b: int = windows[w, 1]
        for site in range(sites):
            window_weights[site] = weights[site, a] - weights[site, b]
            row = counts[site]
            upper = lanes[site * columns + a]
            lower = lanes[site * columns + b]
            # omp simd
            for r in range(len(best)):
                row[r] = kind(np.int64(upper[r]) - np.int64(lower[r]))
        for centre in centres:
            # Padded with the row of zeros: a test for the end makes GCC split the loop over
            # circles, and the copy is not vectorised.
            size: int = starts[centre + 1] - starts[centre]
            own = neighbours[starts[centre] :]
            for k in range(size):
                near[k] = own[k]
            for k in range(3):
                near[size + k] = sites
            _raise_from_centre(counts, window_weights, near, size, slopes, model, scale, best)


# pythran export raise_maxima(int16[:,:] order(C), float64[:,:] order(C), uint16[], int64[], int64[], int32[:,:] order(C), int16[], (float, float, float), int64, float64[:,:] order(C), int16[:,:,:] order(C))
# pythran export raise_maxima(int32[:,:] order(C), float64[:,:] order(C), uint16[], int64[], int64[], int32[:,:] order(C), int32[], (float, float, float), int64, float64[:,:] order(C), int32[:,:,:] order(C))
def raise_maxima(
    lanes: np.ndarray,
    weights: np.ndarray,
    neighbours: np.ndarray,
    starts: np.ndarray,
    centres: np.ndarray,
    windows: np.ndarray,
    slopes: np.ndarray,
    model: tuple[float, float, float],
    scale: int,
    best: np.ndarray,
    scratch: np.ndarray,
) -> None:
    """Raise best[thread, replicate] to the largest ratio about each thread's share of `centres`.

    lanes[cell of `weights`, replicate] is a count times `scale`, which is negative for low rates.
    Sums wrap around: only their distance from the expected count has to fit. `slopes` is `spreads`
    times 16 abs(scale), and must rise, then fall. scratch[thread] has four more rows than sites.
    """
    threads = len(best)
    # omp parallel for num_threads(threads)
    for t in range(threads):
        own = centres[t::threads].copy()
        _raise_in_windows(
            lanes, weights, neighbours, starts, own, windows, slopes, model, scale, best[t], scratch[t]
        )  # fmt: skip
