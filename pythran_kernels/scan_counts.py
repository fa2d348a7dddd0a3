"""The scan of counts: every zone of sites, over every window of periods.

`cylinders` is (neighbours, spans, windows). Zone k of centre c holds the first k of
neighbours[spans[c, 0]:spans[c, 1]]. Counts and weights are summed from each period to the last, so
window (a, b) is column a less column b.

`model` is the study's cases, controls and weight. `limits` is the fewest cases of a high zone and
of a low one, the least risk of a high zone and the most of a low one, and whether risk is relative
to the rate outside.

Both searches skip the logarithm when the excess is at most sqrt(2 ratio) times `spreads`, a table
over the square root of the zone's share of the weight (see scan/engines/spreads.py).

Locals are annotated, and never assigned as tuples, to keep the compile time short.
"""

import math

import numpy as np
from _scan_likelihood import LEAST_RATIO, log_ratio

# `spreads` holds for ratios up to half the square of this.
MOST_DEVIATIONS = 5.65


def _deviations(ratio: float) -> float:
    """The z-score of a ratio, capped so that `spreads` stays a bound."""
    deviations = math.sqrt(2 * ratio)
    return min(deviations, MOST_DEVIATIONS)


def _allowed(
    count: float,
    weight: float,
    model: tuple[float, float, float],
    limits: tuple[float, float, float, float, float],
) -> bool:
    """Whether a zone meets `limits`, exactly as `ClusterConstraints.allows` decides it."""
    cases: float = model[0]
    expected: float = cases * weight / model[2]
    inside: float = count * (cases - expected)
    compared: float = expected * (cases - (count if limits[4] else expected))
    if count > expected:
        return count >= limits[0] and inside >= limits[2] * compared
    return count >= limits[1] and inside <= limits[3] * compared


def _keep_disjoint(ratios: np.ndarray, windows: np.ndarray, kept_windows: np.ndarray) -> None:
    """One centre's turns. live[:count] are the windows that overlap none kept before the last."""
    live = np.arange(len(ratios), dtype=np.int64)
    count: int = len(ratios)
    start: int = 0
    stop: int = 0
    for slot in range(len(kept_windows)):
        kept: int = 0
        best: int = -1
        for i in range(count):
            w: int = live[i]
            if ratios[w] > 0 and (windows[w, 1] <= start or windows[w, 0] >= stop):
                live[kept] = w
                kept += 1
                if best < 0 or ratios[w] > ratios[best]:
                    best = w
        if best < 0:
            return
        count = kept
        start = windows[best, 0]
        stop = windows[best, 1]
        kept_windows[slot] = best


# pythran export disjoint_windows(float64[:,:] order(C), int32[:,:] order(C), int64, int64)
def disjoint_windows(
    ratios: np.ndarray, windows: np.ndarray, most: int, threads: int
) -> np.ndarray:
    """[centre, turn]: its best window, then the best that shares no period with it, and so on.

    Turns after the last hold -1.
    """
    kept = np.full((len(ratios), most), -1, np.int64)
    # omp parallel for num_threads(threads)
    for centre in range(len(ratios)):
        _keep_disjoint(ratios[centre], windows, kept[centre])
    return kept


def _observe_centre(
    counts: np.ndarray,
    weights: np.ndarray,
    sites: np.ndarray,
    windows: np.ndarray,
    spreads: np.ndarray,
    model: tuple[float, float, float],
    limits: tuple[float, float, float, float, float],
    sign: int,
    ratios: np.ndarray,
    sizes: np.ndarray,
) -> None:
    """After site k, ratios[w] is the best of zones 0 to k in window w; a tie keeps the smaller."""
    cases: float = model[0]
    controls: float = model[1]
    total: float = model[2]
    rate: float = cases / total
    bins: float = (len(spreads) - 1) ** 2 / total
    count_from = np.zeros(counts.shape[1])
    weight_from = np.zeros(counts.shape[1])
    deviations = np.zeros(len(windows))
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
            if count >= limits[0] or excess < 0:
                ratio: float = log_ratio(count, weight, cases, controls, total)
                if ratio > max(ratios[w], LEAST_RATIO) and _allowed(count, weight, model, limits):
                    ratios[w] = ratio
                    sizes[w] = k + 1
                    deviations[w] = _deviations(ratio)


# pythran export observe(float64[:,:] order(C), float64[:,:] order(C), (uint16[], int64[:,:] order(C), int32[:,:] order(C)), float64[], (float, float, float), (float, float, float, float, float), int64, float64[:,:] order(C), int64[:,:] order(C), int64)
def observe(
    counts: np.ndarray,
    weights: np.ndarray,
    cylinders: tuple[np.ndarray, np.ndarray, np.ndarray],
    spreads: np.ndarray,
    model: tuple[float, float, float],
    limits: tuple[float, float, float, float, float],
    sign: int,
    ratios: np.ndarray,
    sizes: np.ndarray,
    threads: int,
) -> None:
    """Put the best zone's ratio and size in ratios[centre, window] and `sizes`, which start at 0.

    `sign` is 1 for high rates, -1 for low ones and 0 for both.
    """
    neighbours = cylinders[0]
    spans = cylinders[1]
    windows = cylinders[2]
    # omp parallel for num_threads(threads) schedule(guided)
    for centre in range(len(spans)):
        sites = neighbours[spans[centre, 0] : spans[centre, 1]]
        _observe_centre(
            counts, weights, sites, windows, spreads, model, limits, sign, ratios[centre],
            sizes[centre],
        )  # fmt: skip


def _lane_ratio(
    scaled: int,
    weight: float,
    model: tuple[float, float, float],
    limits: tuple[float, float, float, float, float],
    scale: int,
) -> float:
    """Of a count times `scale`; 0 unless it departs toward the sign of `scale`, within `limits`."""
    count: float = abs(scaled / scale)
    beyond: float = scale * (count * model[2] - model[0] * weight)
    if beyond > 0 and _allowed(count, weight, model, limits):
        return log_ratio(count, weight, model[0], model[1], model[2])
    return 0.0


def _raise_from_centre(
    counts: np.ndarray,
    weights: np.ndarray,
    sites: np.ndarray,
    size: int,
    slopes: np.ndarray,
    floors: np.ndarray,
    model: tuple[float, float, float],
    limits: tuple[float, float, float, float, float],
    scale: int,
    best: np.ndarray,
) -> None:
    """Raise best[replicate] over the zones about one centre, in one window.

    `counts` has a row a site, a row of zeros, then three rows to work in. deviations[r] is at most
    4096 times the z-score of best[r], so a lane that is not flagged cannot beat its best.
    """
    cases: float = model[0]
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

    # Four zones at a time, against the lowest of their four bars.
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
        first_bin = np.uint64(int(math.sqrt(w0 * bins)))
        last_bin = np.uint64(int(math.sqrt(w3 * bins)))
        slope = min(slopes[first_bin], slopes[last_bin])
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
            flag = excess if excess > bar else kind(0)
            sums[r] = c3
            flags[r] = flag
            hits |= flag
        if not hits:
            continue
        least = min(floors[first_bin], floors[last_bin])
        if least:  # under a limit on risk, most flags are for zones that fall short of it
            hits = kind(0)
            for r in range(width):
                hits |= kind(flags[r] > least)
            if not hits:
                continue
        for r in range(width):
            if flags[r] <= least:
                continue
            summed: int = sums[r]
            weight: float = w3
            for site in (s3, s2, s1, s0):
                expected: int = math.floor(rate * weight)
                gap: int = kind(summed - expected)
                own: int = slopes[int(math.sqrt(weight * bins))]
                if gap > (own * deviations[r]) >> 16:
                    ratio: float = _lane_ratio(expected + gap, weight, model, limits, scale)
                    if ratio > max(best[r], LEAST_RATIO):
                        best[r] = ratio
                        deviations[r] = kind(4096 * _deviations(ratio))
                summed -= counts[site, r]
                weight -= weights[site]


def _raise_in_windows(
    lanes: np.ndarray,
    weights: np.ndarray,
    cylinders: tuple[np.ndarray, np.ndarray, np.ndarray],
    bars: tuple[np.ndarray, np.ndarray],
    model: tuple[float, float, float],
    limits: tuple[float, float, float, float, float],
    scale: int,
    best: np.ndarray,
    counts: np.ndarray,
) -> None:
    """One thread's centres, a window at a time, so that the window's counts stay in the cache."""
    neighbours = cylinders[0]
    spans = cylinders[1]
    windows = cylinders[2]
    slopes = bars[0]
    floors = bars[1]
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
        for centre in range(len(spans)):
            # Padded with the row of zeros: a test for the end makes GCC split the loop over
            # zones, and the copy is not vectorised.
            size: int = spans[centre, 1] - spans[centre, 0]
            own = neighbours[spans[centre, 0] :]
            for k in range(size):
                near[k] = own[k]
            for k in range(3):
                near[size + k] = sites
            _raise_from_centre(
                counts, window_weights, near, size, slopes, floors, model, limits, scale, best
            )


# pythran export raise_maxima(int16[:,:] order(C), float64[:,:] order(C), (uint16[], int64[:,:] order(C), int32[:,:] order(C)), (int16[], int16[]), (float, float, float), (float, float, float, float, float), int64, float64[:,:] order(C), int16[:,:,:] order(C))
# pythran export raise_maxima(int32[:,:] order(C), float64[:,:] order(C), (uint16[], int64[:,:] order(C), int32[:,:] order(C)), (int32[], int32[]), (float, float, float), (float, float, float, float, float), int64, float64[:,:] order(C), int32[:,:,:] order(C))
def raise_maxima(
    lanes: np.ndarray,
    weights: np.ndarray,
    cylinders: tuple[np.ndarray, np.ndarray, np.ndarray],
    bars: tuple[np.ndarray, np.ndarray],
    model: tuple[float, float, float],
    limits: tuple[float, float, float, float, float],
    scale: int,
    best: np.ndarray,
    scratch: np.ndarray,
) -> None:
    """Raise best[thread, replicate] to the largest ratio about each thread's share of the centres.

    lanes[cell of `weights`, replicate] is a count times `scale`, which is negative for low rates.
    Sums wrap around: only their distance from the expected count has to fit. `bars` is the slopes,
    which are `spreads` times 16 abs(scale), and the floors, an excess too small for `limits` times
    abs(scale): both must rise, then fall. scratch[thread] has four more rows than sites.
    """
    threads = len(best)
    # omp parallel for num_threads(threads)
    for t in range(threads):
        own = (cylinders[0], cylinders[1][t::threads].copy(), cylinders[2])
        _raise_in_windows(lanes, weights, own, bars, model, limits, scale, best[t], scratch[t])
