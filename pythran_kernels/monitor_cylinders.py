"""STCD: the likelihood ratios of all living cylinders, at each arriving event.

`search` is the `arguments` of a neighbour index in which pairs are met both ways. Events are
numbered by arrival: `place` maps them into the index, and `arrival` maps back.
counts[0, k] is how many neighbours came before event k, and counts[1, k] how many from k onward.
"""

import math

import numpy as np
from _search import collect_neighbours

LANES = 64  # events scanned together: one bit each in a cylinder's mask
PARTS = 16  # fixed, so that sums are ordered alike on any number of threads
SMALL = 0.1


# pythran export count_events((float[:,:] order(C), int32[:,:] order(C), float, int64), int32[], int32[], int32[:,:] order(C), int64[], int64, int64)
def count_events(
    search: tuple[np.ndarray, np.ndarray, float, int],
    place: np.ndarray,
    arrival: np.ndarray,
    counts: np.ndarray,
    events: np.ndarray,
    known: int,
    sign: int,
) -> None:
    """Add `events` to, or take them from, the counts of the first `known` events."""
    points, runs, limit, widest = search
    found = np.empty(widest + 1, np.uint32)
    for event in events:
        for k in range(collect_neighbours(int(place[event]), points, runs, limit, found)):
            other: int = arrival[found[k]]
            if other < known:
                counts[int(other <= event), other] += sign


def _root_of_decay(u: float) -> float:
    """exp(-u / 256) for u in [0, 64]. Its 256th power is within 1e-13 of exp(-u)."""
    x = u * (-1 / 256)
    x2 = x * x
    high = (1 / 24 + x * (1 / 120)) + x2 * (1 / 720 + x * (1 / 5040))
    return 1 + (x + x2 * ((1 / 2 + x * (1 / 6)) + x2 * high))


def _small_log1p(x: float) -> float:
    """log(1 + x) for x up to SMALL, to rounding error, in a form that vectorises."""
    z = x / (2 + x)
    s = z * z
    s2 = s * s
    return 2 * z * (1 + s * (1 / 3) + s2 * ((1 / 5 + s * (1 / 7)) + s2 * (1 / 9 + s * (1 / 11))))


def _power_256(base: float) -> float:
    """By eight squarings, which vectorise."""
    power = base
    for _ in range(8):
        power = power * power
    return power


def _scan_part(
    part: int,
    start: int,
    lanes: int,
    masks: np.ndarray,
    counts: np.ndarray,
    epsilon: float,
    binomial: bool,
    work: np.ndarray,
) -> None:
    """Sum every PARTS-th cylinder into rows 0 to 2 of `work`: each lane's is exp(top) * total.

    Lane r is event start + r, and bit r of masks[k] says that it falls in cylinder k. `top` is
    the largest log ratio so far and `best` its centre, so no term of `total` exceeds 1.
    """
    gain: float = math.log1p(epsilon)
    # The newest cylinder alone is e**40 times this, so lower ones cannot change the sum.
    floor: float = gain - epsilon - 40
    top = work[0]
    total = work[1]
    best = work[2]
    seen = work[3]
    scale = work[4]
    inside = work[5]
    logs = work[6]
    decay = work[7]
    for r in range(lanes):
        work[0, r] = floor
        work[1, r] = 0.0
        work[2, r] = 0.0
        work[3, r] = float(start + r + 1)
        work[4, r] = epsilon / (start + r + 1)
    for k in range(part, start + lanes, PARTS):
        mask = np.uint64(masks[k])
        earlier: float = counts[0, k]
        count: int = counts[1, k]
        centre: float = k
        if k < start:
            least: float = (earlier + count) * scale[lanes - 1]
            loss: float = math.log1p(least) if binomial else least
            if (count + int(masks[len(masks) // 2 + k])) * gain - (
                start + 1 - k
            ) * loss < floor - 1:
                continue
        if mask == np.uint64(0):
            for r in range(lanes):
                inside[r] = float(count)
        else:
            for r in range(lanes):
                count += int((mask >> np.uint64(r)) & np.uint64(1))
                inside[r] = float(count)
        if binomial:
            # omp simd
            for r in range(lanes):
                rise = _small_log1p(float((earlier + inside[r]) * scale[r]))
                logs[r] = float(inside[r] * gain - (seen[r] - centre) * rise)
            if (earlier + count) * scale[0] > SMALL:
                for r in range(lanes):
                    excess = float((earlier + inside[r]) * scale[r])
                    if excess > SMALL:
                        logs[r] = float(inside[r] * gain - (seen[r] - centre) * math.log1p(excess))
        else:
            # omp simd
            for r in range(lanes):
                logs[r] = float(
                    inside[r] * gain - (earlier + inside[r]) * (seen[r] - centre) * scale[r]
                )
        for r in range(k - start):
            work[6, r] = floor  # not yet born
        # exp() by hand, to vectorise; in three loops, since one would wait on its own long chain.
        # omp simd
        for r in range(lanes):
            gap = float(abs(logs[r] - top[r]))
            decay[r] = float(_root_of_decay(gap if gap < 64.0 else 64.0))
        # omp simd
        for r in range(lanes):
            decay[r] = float(_power_256(float(decay[r])))
        # omp simd
        for r in range(lanes):
            # All loads first, and no flag used as a number: else this would not vectorise.
            value = float(logs[r])
            high = float(top[r])
            held = float(total[r])
            named = float(best[r])
            decayed = float(decay[r])
            small = float(decayed if value > floor else 0.0)
            total[r] = held * small + 1.0 if value > high else held + small
            best[r] = centre if value > high else named
            top[r] = value if value > high else high


def _merge(sums: np.ndarray, lane: int, rows: np.ndarray, row: int) -> None:
    """Join the parts' sums of one lane into a row of `scan`. The earliest centre wins a tie."""
    high: float = -1e300
    best: float = 0.0
    for part in range(PARTS):
        value: float = sums[part, 0, lane]
        centre: float = sums[part, 2, lane]
        if value > high or (value == high and centre < best):
            high = value
            best = centre
    total: float = 0.0
    for part in range(PARTS):
        total += sums[part, 1, lane] * math.exp(sums[part, 0, lane] - high)
    rows[row, 0] = high + math.log(total)
    rows[row, 1] = high
    rows[row, 2] = best


# pythran export scan((float[:,:] order(C), int32[:,:] order(C), float, int64), int32[], int32[], int32[:,:] order(C), int64, int64, float, bool, int64)
def scan(
    search: tuple[np.ndarray, np.ndarray, float, int],
    place: np.ndarray,
    arrival: np.ndarray,
    counts: np.ndarray,
    start: int,
    stop: int,
    epsilon: float,
    binomial: bool,
    threads: int,
) -> np.ndarray:
    """Per event from `start` to `stop`: log of the ratios' sum, log of the largest, and its centre.

    `counts` comes as it stood before `start`, and leaves as it stands at `stop`.
    """
    rows = np.empty((stop - start, 3))
    points, runs, limit, widest = search
    found = np.empty(widest + 1, np.uint32)
    masks = np.zeros(2 * stop, np.uint64)  # the masks, then how many bits each has
    sums = np.empty((PARTS, 8, LANES))
    for first in range(start, stop, LANES):
        lanes: int = min(LANES, stop - first)
        for lane in range(lanes):
            event = first + lane
            near: int = -1  # it meets itself
            for k in range(collect_neighbours(int(place[event]), points, runs, limit, found)):
                other = np.uint64(arrival[found[k]])
                if other <= np.uint64(event):
                    masks[other] |= np.uint64(1) << np.uint64(lane)
                    masks[other + np.uint64(stop)] += np.uint64(1)
                    near += 1
            counts[0, event] = near
            counts[1, event] = 0
        # omp parallel for num_threads(threads)
        for part in range(PARTS):
            _scan_part(part, first, lanes, masks, counts, epsilon, binomial, sums[part])
        for lane in range(lanes):
            _merge(sums, lane, rows, first + lane - start)
        for k in range(first + lanes):
            counts[1, k] += int(masks[stop + k])
            masks[k] = np.uint64(0)
            masks[stop + k] = np.uint64(0)
    return rows


# pythran export scan_plainly(float[], float[], float, float, float[], int32[:,:] order(C), int64, int64)
def scan_plainly(
    x: np.ndarray,
    y: np.ndarray,
    limit: float,
    epsilon: float,
    powers: np.ndarray,
    counts: np.ndarray,
    start: int,
    stop: int,
) -> np.ndarray:
    """As `scan`, but not in logs: it overflows as surveillance does. powers[N] is (1 + eps)**N."""
    rows = np.empty((stop - start, 3))
    for event in range(start, stop):
        near: int = 0
        for k in range(event + 1):
            dx: float = x[k] - x[event]
            dy: float = y[k] - y[event]
            if dx * dx + dy * dy <= limit:
                counts[1, k] += 1
                near += 1
        counts[0, event] = max(0, near - 1)
        total: float = 0.0
        high: float = 0.0
        best: int = 0
        for k in range(event + 1):
            inside: int = counts[1, k]
            exponent: float = -epsilon * (
                float(counts[0, k] + inside) * (event + 1 - k) / (event + 1)
            )
            ratio: float = powers[inside] * (math.exp(exponent) if exponent > -746 else 0.0)
            total += ratio
            if ratio > high:
                high = ratio
                best = k
        rows[event - start, 0] = total
        rows[event - start, 1] = high
        rows[event - start, 2] = best
    return rows
