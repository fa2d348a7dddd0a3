"""STCD: the likelihood ratios of all living cylinders, at each arriving event.

Events are numbered by arrival. `place` maps them into the neighbour index and `arrival` maps back.
counts[0, k] is how many neighbours came before event k, and counts[1, k] how many from k onward.
"""

import math

import numpy as np
from _search import collect_neighbours

LANES = 64  # events scanned together: one bit each in a cylinder's mask
PARTS = 16  # fixed, so that sums are ordered alike on any number of threads


# pythran export count_events(float[:,:] order(C), int32[:,:] order(C), float, int, int32[], int32[], int32[:,:] order(C), int[], int, int)
def count_events(
    points: np.ndarray,
    runs: np.ndarray,
    limit: float,
    widest: int,
    place: np.ndarray,
    arrival: np.ndarray,
    counts: np.ndarray,
    events: np.ndarray,
    known: int,
    sign: int,
) -> None:
    """Add `events` to, or take them from, the counts of the first `known` events."""
    found = np.empty(widest + 1, np.uint32)
    before, since = counts[0], counts[1]
    for event in events:
        for k in range(collect_neighbours(int(place[event]), points, runs, limit, found)):
            other = np.uint32(arrival[found[k]])
            if other < known:
                later = other > event
                before[other] += sign * later
                since[other] += sign * (1 - later)


def _decay(u: float) -> float:
    """exp(-u) for u in [0, 64], within 1e-13, in a form that vectorises."""
    x = u * (-1 / 256)
    x2 = x * x
    high = (1 / 24 + x * (1 / 120)) + x2 * (1 / 720 + x * (1 / 5040))
    a = 1 + (x + x2 * ((1 / 2 + x * (1 / 6)) + x2 * high))
    a2 = a * a
    a4 = a2 * a2
    a8 = a4 * a4
    a16 = a8 * a8
    a32 = a16 * a16
    a64 = a32 * a32
    a128 = a64 * a64
    return a128 * a128


def _absorb(
    logs: np.ndarray,
    centre: float,
    floor: float,
    top: np.ndarray,
    total: np.ndarray,
    best: np.ndarray,
) -> None:
    """Add one cylinder to each lane's sum, which is exp(top) * total."""
    # omp simd
    for r in range(len(logs)):
        value: float = logs[r]
        high: float = top[r]
        held: float = total[r]
        gap = abs(value - high)
        decayed: float = _decay(gap if gap < 64.0 else 64.0)
        small = decayed if value > floor else 0.0
        total[r] = held * small + 1.0 if value > high else held + small
        best[r] = centre if value > high else best[r]
        top[r] = value if value > high else high


def _scan_part(
    part: int,
    start: int,
    lanes: int,
    masks: np.ndarray,
    counts: np.ndarray,
    epsilon: float,
    binomial: bool,
    sums: np.ndarray,
) -> None:
    gain = math.log1p(epsilon)
    # The newest cylinder alone is e**40 times this, so lower ones cannot change the sum.
    floor = gain - epsilon - 40
    top = np.empty(lanes)
    total = np.zeros(lanes)
    best = np.zeros(lanes)
    seen = np.empty(lanes)
    scale = np.empty(lanes)
    inside = np.empty(lanes, np.int32)
    logs = np.empty(lanes)
    for r in range(lanes):
        top[r] = floor
        seen[r] = start + r + 1
        scale[r] = epsilon / (start + r + 1)
    for k in range(part, start + lanes, PARTS):
        mask = np.uint64(masks[k])
        earlier: float = counts[0, k]
        count: int = counts[1, k]
        if k < start:
            least = (earlier + count) * scale[lanes - 1]
            bound = (count + int(masks[len(masks) // 2 + k])) * gain
            if bound - (start + 1 - k) * (math.log1p(least) if binomial else least) < floor - 1:
                continue
        if mask == np.uint64(0):
            for r in range(lanes):
                inside[r] = count
        else:
            for r in range(lanes):
                count += int((mask >> np.uint64(r)) & np.uint64(1))
                inside[r] = count
        centre = float(k)
        if binomial:
            for r in range(lanes):
                share = (earlier + inside[r]) * scale[r]
                logs[r] = inside[r] * gain - (seen[r] - centre) * math.log(1 + share)
        else:
            # omp simd
            for r in range(lanes):
                logs[r] = inside[r] * gain - (earlier + inside[r]) * (seen[r] - centre) * scale[r]
        for r in range(k - start):
            logs[r] = floor  # not yet born
        _absorb(logs, centre, floor, top, total, best)
    for r in range(lanes):
        sums[part, 0, r] = top[r]
        sums[part, 1, r] = total[r]
        sums[part, 2, r] = best[r]


def _merge(sums: np.ndarray, lane: int, rows: np.ndarray, row: int) -> None:
    high: float = -math.inf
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


# pythran export scan(float[:,:] order(C), int32[:,:] order(C), float, int, int32[], int32[], int32[:,:] order(C), int, int, float, bool, int)
def scan(
    points: np.ndarray,
    runs: np.ndarray,
    limit: float,
    widest: int,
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
    found = np.empty(widest + 1, np.uint32)
    masks = np.zeros(2 * stop, np.uint64)  # the masks, then how many bits each has
    sums = np.empty((PARTS, 3, LANES))
    for first in range(start, stop, LANES):
        lanes = min(LANES, stop - first)
        for lane in range(lanes):
            event = first + lane
            near = -1  # it meets itself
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
            _scan_part(part, first, lanes, masks, counts, epsilon, binomial, sums)
        for lane in range(lanes):
            _merge(sums, lane, rows, first + lane - start)
        for k in range(first + lanes):
            counts[1, k] += int(masks[stop + k])
            masks[k] = np.uint64(0)
            masks[stop + k] = np.uint64(0)
    return rows


# pythran export scan_plainly(float[], float[], float, float, float[], int32[:,:] order(C), int, int)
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
    before, since = counts[0], counts[1]
    for event in range(start, stop):
        near = 0
        for k in range(event + 1):
            dx, dy = x[k] - x[event], y[k] - y[event]
            close = dx * dx + dy * dy <= limit
            since[k] += close
            near += close
        before[event] = max(0, near - 1)
        total: float = 0.0
        high: float = 0.0
        best: int = 0
        for k in range(event + 1):
            exponent = -epsilon * (float(before[k] + since[k]) * (event + 1 - k) / (event + 1))
            ratio: float = powers[since[k]] * (math.exp(exponent) if exponent > -746 else 0.0)
            total += ratio
            if ratio > high:
                high = ratio
                best = k
        rows[event - start, 0] = total
        rows[event - start, 1] = high
        rows[event - start, 2] = best
    return rows
