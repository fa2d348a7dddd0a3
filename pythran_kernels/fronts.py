"""The multi-objective scan: Pareto fronts of (ratio, occupation) over selective sets.

cover[j, i] is the weight of the circle about region j that reaches region i. coarse[i, j] is the
same in whole parts of COARSE_PARTS, rounded down. Within a map, regions go by their rank:
reach is coarse in that order, and its last row has what each centre needs to cover the zone.

Few zones come near the front, so a zone is dropped on upper bounds of its ratio and occupation.
Any few members bound the occupation, since a covering circle must reach them, and that bound
still holds as the zone grows.

Locals are annotated, and never assigned as tuples: otherwise this takes minutes to compile.
"""

import numpy as np
from _likelihood import LEAST_RATIO, log_ratio

COARSE_PARTS = 32_767
# to_beat[step] is the front's best ratio at an occupation of at least (step + 1) / STEPS.
STEPS = 1_024


# pythran export signed_ratios(float64[:,:] order(C), float64[], (float, float, float), int)
def signed_ratios(
    counts: np.ndarray, weights: np.ndarray, model: tuple[float, float, float], threads: int
) -> np.ndarray:
    """[map, region]: each region's own ratio, negative where it has too few cases."""
    cases: float = model[0]
    controls: float = model[1]
    total: float = model[2]
    ratios = np.empty(counts.shape)
    # omp parallel for num_threads(threads)
    for m in range(counts.shape[0]):
        for i in range(counts.shape[1]):
            ratio: float = log_ratio(counts[m, i], weights[i], cases, controls, total)
            ratios[m, i] = ratio if counts[m, i] * total > cases * weights[i] else -ratio
    return ratios


def _bound_ratios(
    counts: np.ndarray, weights: np.ndarray, zones: int, model: tuple[float, float, float], most: np.ndarray
) -> None:
    """Close upper bounds on the zones' ratios, from rational bounds on the logarithm."""
    cases: float = model[0]
    controls: float = model[1]
    per_total: float = 1 / model[2]
    # omp simd
    for k in range(zones):
        expected: float = cases * per_total * weights[k]
        half: float = 0.5 * (counts[k] - expected)
        inside: float = expected * (expected + half)
        outside: float = cases - expected - half
        curvature: float = ((expected + half * (1 / 3)) * outside + inside) / (inside * outside)
        most[k] = 2.000002 * half * half * curvature if half > 0 else 0.0
    if controls > 0:
        # omp simd
        for k in range(zones):
            share: float = weights[k] * per_total
            lost: float = 0.5 * (counts[k] - cases * share)
            more: float = 1 / (controls * share - lost) + 1 / (controls - controls * share)
            most[k] = most[k] + 2.000002 * lost * lost * more if lost > 0 else 0.0


def _step(weight: float, steps_a_weight: float) -> np.uint64:
    exact: float = weight * steps_a_weight
    step: int = exact if exact < STEPS - 1 else STEPS - 1
    return np.uint64(step)


def _reach_latest(reach: np.ndarray, waiting: np.ndarray, count: int, width: int) -> int:
    """Widen each centre's circle to the last four of `waiting`. Returns the least circle."""
    first = reach[waiting[np.uint64(count - 1)]]
    second = reach[waiting[np.uint64(max(count - 2, 0))]]
    third = reach[waiting[np.uint64(max(count - 3, 0))]]
    fourth = reach[waiting[np.uint64(max(count - 4, 0))]]
    needed = reach[np.uint64(len(reach) - 1)]
    least: np.int16 = np.int16(COARSE_PARTS)
    # omp simd reduction(min:least)
    for j in range(width):
        a: np.int16 = first[j]
        b: np.int16 = second[j]
        c: np.int16 = third[j]
        d: np.int16 = fourth[j]
        e: np.int16 = needed[j]
        ab: np.int16 = a if a > b else b
        cd: np.int16 = c if c > d else d
        abcd: np.int16 = ab if ab > cd else cd
        widest: np.int16 = abcd if abcd > e else e
        needed[j] = widest
        least = widest if widest < least else least
    return int(least)


def _least_cover(
    near: np.ndarray,
    size: int,
    reach: np.ndarray,
    ranked: np.ndarray,
    cover: np.ndarray,
) -> float:
    """The exact weight of the lightest circle that is centred on a member and covers them all."""
    needed = reach[len(reach) - 1]
    least: int = COARSE_PARTS
    for j in range(size):
        least = min(least, int(needed[near[j]]))
    lightest: float = np.inf
    for j in range(size):
        if needed[near[j]] == least:
            weight: float = 0.0
            for i in range(size):
                if reach[near[i]][near[j]] == least:
                    weight = max(weight, cover[ranked[near[j]], ranked[near[i]]])
            lightest = min(lightest, weight)
    return lightest


def _offer(
    front: np.ndarray,
    points: int,
    to_beat: np.ndarray,
    ratio: float,
    occupation: float,
    centre: int,
    size: int,
) -> int:
    """Add a zone to the front unless it is dominated. Returns the new number of points."""
    if points == len(front):
        return points
    for i in range(points):
        if front[i, 0] >= ratio and front[i, 1] >= occupation:
            return points
    kept: int = 0
    for i in range(points):
        if front[i, 0] > ratio or front[i, 1] > occupation:
            for column in range(4):
                front[kept, column] = front[i, column]
            kept += 1
    front[kept, 0] = float(ratio)
    front[kept, 1] = float(occupation)
    front[kept, 2] = float(centre)
    front[kept, 3] = float(size)
    step: int = int(occupation * STEPS) - 1
    while step >= 0 and to_beat[step] < ratio:
        to_beat[step] = float(ratio)
        step -= 1
    return kept + 1


def _select(by_distance: np.ndarray, rank_of: np.ndarray, selected: int, near: np.ndarray) -> None:
    """The ranks below `selected`, by distance. Always store, and advance if it is wanted."""
    length: np.uint64 = np.uint64(0)
    for i in range(len(by_distance)):
        rank: np.uint64 = rank_of[by_distance[i]]
        near[length] = np.uint16(rank)
        length += np.uint64(rank < np.uint64(selected))


def _narrow(near: np.ndarray, before: int, selected: int) -> None:
    length: np.uint64 = np.uint64(0)
    for i in range(before):
        rank: np.uint64 = near[np.uint64(i)]
        near[length] = np.uint16(rank)
        length += np.uint64(rank < np.uint64(selected))


def _add_up(
    near: np.ndarray,
    size: int,
    count_of: np.ndarray,
    weight_of: np.ndarray,
    cap: float,
    counts: np.ndarray,
    weights: np.ndarray,
) -> int:
    """The cases and weight of each zone. Returns how many are within the cap."""
    count: float = 0.0
    weight: float = 0.0
    for k in range(size):
        count += count_of[near[k]]
        weight += weight_of[near[k]]
        if weight > cap:
            return k
        counts[k] = count
        weights[k] = weight
    return size


def _walk(
    near: np.ndarray,
    counts: np.ndarray,
    weights: np.ndarray,
    most: np.ndarray,
    zones: int,
    width: int,
    waiting: np.ndarray,
    reach: np.ndarray,
    ranked: np.ndarray,
    cover: np.ndarray,
    model: tuple[float, float, float],
    to_beat: np.ndarray,
    front: np.ndarray,
    points_before: int,
) -> int:
    """Offer the front the zones about near[0] that the bounds do not rule out."""
    needed = reach[len(reach) - 1]
    for j in range(width):
        needed[j] = 0
    points: int = points_before
    unreached: int = 0
    steps_a_weight: float = STEPS
    parts_a_weight: float = COARSE_PARTS / model[2]
    for k in range(zones):
        waiting[np.uint64(unreached)] = near[k]
        unreached += 1
        while most[k] > to_beat[_step(weights[k], steps_a_weight)]:
            if unreached:
                least: int = _reach_latest(reach, waiting, unreached, width)
                unreached = max(unreached - 4, 0)
                steps_a_weight = STEPS * parts_a_weight / max(least - 1e-3, 1e-9)
                continue
            ratio: float = log_ratio(counts[k], weights[k], model[0], model[1], model[2])
            if counts[k] >= 2 and ratio > to_beat[_step(weights[k], steps_a_weight)]:
                occupation: float = weights[k] / _least_cover(near, k + 1, reach, ranked, cover)
                points = _offer(front, points, to_beat, ratio, occupation, near[0], k + 1)
            break
    return points


def _one_front(
    counts: np.ndarray,
    ranked: np.ndarray,
    circular: float,
    weights: np.ndarray,
    order: np.ndarray,
    cover: np.ndarray,
    coarse: np.ndarray,
    sets: np.ndarray,
    model: tuple[float, float, float],
    cap: float,
    reach: np.ndarray,
    front: np.ndarray,
) -> int:
    regions: int = len(weights)
    rank_of = np.empty(regions, np.uint16)
    count_of = np.empty(regions)
    weight_of = np.empty(regions)
    for rank in range(regions):
        rank_of[ranked[rank]] = rank
        count_of[rank] = counts[ranked[rank]]
        weight_of[rank] = weights[ranked[rank]]
    # Whole vectors: a few more possible centres only loosen the bound.
    columns = np.empty(reach.shape[1], np.uint16)
    for j in range(len(columns)):
        columns[j] = ranked[min(j, regions - 1)]
    for i in range(sets[0]):
        source = coarse[ranked[i]]
        target = reach[i]
        for j in range(len(columns)):
            target[j] = source[columns[j]]

    near = np.empty(regions + 1, np.uint16)
    waiting = np.empty(regions, np.uint16)
    zone_counts = np.empty(regions)
    zone_weights = np.empty(regions)
    most = np.empty(regions)
    to_beat = np.full(STEPS, max(circular, LEAST_RATIO))
    points: int = 0
    if circular > 0:
        points = 1
        front[0, 0] = circular
        front[0, 1] = 1.0
    for centre in range(sets[0]):
        for s in range(len(sets)):
            selected: int = sets[s]
            if centre >= selected:
                break
            if s == 0:
                _select(order[ranked[centre]], rank_of, selected, near)
            else:
                _narrow(near, sets[s - 1], selected)
            zones: int = _add_up(near, selected, count_of, weight_of, cap, zone_counts, zone_weights)
            _bound_ratios(zone_counts, zone_weights, zones, model, most)
            points = _walk(
                near, zone_counts, zone_weights, most, zones, (selected + 15) // 16 * 16,
                waiting, reach, ranked, cover, model, to_beat, front, points,
            )  # fmt: skip
    return points


# pythran export find_fronts(float64[:,:] order(C), uint16[:,:] order(C), float64[], float64[], uint16[:,:] order(C), float64[:,:] order(C), int16[:,:] order(C), int64[], (float, float, float), float, int16[:,:,:] order(C), float64[:,:,:] order(C))
def find_fronts(
    counts: np.ndarray,
    ranked: np.ndarray,
    circular: np.ndarray,
    weights: np.ndarray,
    order: np.ndarray,
    cover: np.ndarray,
    coarse: np.ndarray,
    sets: np.ndarray,
    model: tuple[float, float, float],
    cap: float,
    scratch: np.ndarray,
    fronts: np.ndarray,
) -> np.ndarray:
    """Fill fronts[map] with rows of (ratio, occupation, rank of the centre, members).

    `sets` are the sizes of the selective sets, largest first. Each front starts from the ratio
    `circular` at occupation 1. Returns the fronts' lengths: a full one has run out of room.
    scratch[thread] has sets[0] + 1 rows, of sets[0] places rounded up to a multiple of 16.
    """
    lengths = np.empty(len(counts), np.int64)
    threads = len(scratch)
    # omp parallel for num_threads(threads)
    for t in range(threads):
        for m in range(t, len(counts), threads):
            lengths[m] = _one_front(
                counts[m], ranked[m], circular[m], weights, order, cover, coarse, sets, model, cap,
                scratch[t], fronts[m],
            )  # fmt: skip
    return lengths
