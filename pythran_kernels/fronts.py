"""The multi-objective scan: Pareto fronts of (ratio, occupation) over selective sets.

cover[j, i] is the weight of the circle about region j that reaches region i. coarse[i, j] is the
same in whole parts of COARSE_PARTS, rounded down. Within a map, regions go by their rank.

Few zones come near the front, so a zone is dropped on upper bounds of its ratio and occupation.
Any few members bound the occupation, since a covering circle must reach them, and that bound
still holds as the zone grows.

Locals are annotated, and never assigned as tuples: otherwise this takes minutes to compile.
"""

import numpy as np
from _likelihood import LEAST_RATIO, log_ratio

COARSE_PARTS = 32_767
# to_beat[step] is the front's best ratio at an occupation of at least (step + 1) / STEPS.
STEPS = 2_048


# pythran export signed_ratios(float64[:,:] order(C), float64[], (float, float, float), int64)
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


def _ratio_at_most(count: float, share: float, cases: float, controls: float) -> float:
    """A close upper bound on the ratio, from rational bounds on the logarithm."""
    expected = cases * share
    excess = count - expected
    if excess <= 0 or share >= 1:
        return 0.0
    half = 0.5 * excess
    inside, outside = expected * (expected + half), cases - expected - half
    curvature = ((expected + excess * (1 / 6)) * outside + inside) / (inside * outside)
    if controls > 0:
        curvature += 1 / (controls * share - half) + 1 / (controls - controls * share)
    return half * excess * curvature * 1.000001


def _step(weight: float, steps_a_weight: float) -> np.uint64:
    step = min(weight * steps_a_weight, STEPS - 1.0)
    return np.uint64(int(step))


def _larger(a: np.int16, b: np.int16) -> np.int16:
    return a if a > b else b


def _reach_latest(
    reach: np.ndarray, waiting: np.ndarray, count: int, needed: np.ndarray, width: int
) -> int:
    """Widen each centre's circle to the last four of `waiting`. Returns the least circle."""
    first = reach[waiting[count - 1]]
    second = reach[waiting[max(count - 2, 0)]]
    third = reach[waiting[max(count - 3, 0)]]
    fourth = reach[waiting[max(count - 4, 0)]]
    # omp simd
    for j in range(width):
        needed[j] = _larger(
            _larger(_larger(first[j], second[j]), _larger(third[j], fourth[j])), needed[j]
        )
    # A loop of its own: GCC gives up on vectorising the two together.
    least: np.int16 = np.int16(COARSE_PARTS)
    for j in range(width):
        circle: np.int16 = needed[j]
        least = circle if circle < least else least
    return int(least)


def _least_cover(
    near: np.ndarray,
    size: int,
    needed: np.ndarray,
    reach: np.ndarray,
    ranked: np.ndarray,
    cover: np.ndarray,
) -> float:
    """The exact weight of the lightest circle that is centred on a member and covers them all."""
    least: int = COARSE_PARTS
    for j in range(size):
        least = min(least, int(needed[near[j]]))
    lightest: float = np.inf
    for j in range(size):
        if needed[near[j]] == least:
            weight: float = 0.0
            for i in range(size):
                if reach[near[i], near[j]] == least:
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


def _one_front(
    counts: np.ndarray,
    ranked: np.ndarray,
    known: int,
    centres: tuple[int, int],
    weights: np.ndarray,
    order: np.ndarray,
    cover: np.ndarray,
    coarse: np.ndarray,
    sets: np.ndarray,
    model: tuple[float, float, float],
    cap: float,
    front: np.ndarray,
) -> int:
    cases: float = model[0]
    controls: float = model[1]
    total: float = model[2]
    regions: int = len(weights)
    per_total: float = 1 / total
    rank_of = np.empty(regions, np.uint16)
    count_of = np.empty(regions)
    weight_of = np.empty(regions)
    for rank in range(regions):
        rank_of[ranked[rank]] = rank
        count_of[rank] = counts[ranked[rank]]
        weight_of[rank] = weights[ranked[rank]]
    # Whole vectors: a few more possible centres only loosen the bound.
    columns = np.empty((sets[0] + 15) // 16 * 16, np.uint16)
    for j in range(len(columns)):
        columns[j] = ranked[min(j, regions - 1)]
    reach = np.empty((int(sets[0]), len(columns)), np.int16)
    for i in range(sets[0]):
        source = coarse[ranked[i]]
        target = reach[i]
        for j in range(len(columns)):
            target[j] = source[columns[j]]

    near = np.empty(regions + 1, np.uint16)
    waiting = np.empty(regions, np.uint16)
    needed = np.empty(len(columns), np.int16)
    to_beat = np.full(STEPS, LEAST_RATIO)
    points: int = known
    for i in range(known):
        for step in range(int(front[i, 1] * STEPS)):
            to_beat[step] = max(float(to_beat[step]), float(front[i, 0]))
    for centre in range(centres[0], centres[1]):
        by_distance = order[ranked[centre]]
        length: np.uint64 = np.uint64(0)
        selected: int = sets[0]
        for i in range(regions):
            other: np.uint16 = rank_of[by_distance[i]]
            near[length] = other
            length += np.uint64(other < selected)
        for s in range(len(sets)):
            if centre >= sets[s]:
                break
            if s > 0:
                length = np.uint64(0)
                selected = sets[s]
                for i in range(sets[s - 1]):
                    other = near[i]
                    near[length] = other
                    length += np.uint64(other < selected)
            width: int = int(sets[s] + 15) // 16 * 16
            for j in range(width):
                needed[j] = 0
            count: float = 0.0
            weight: float = 0.0
            unreached: int = 0
            steps_a_weight: float = STEPS
            for k in range(sets[s]):
                count += count_of[near[k]]
                weight += weight_of[near[k]]
                if weight > cap:
                    break
                waiting[np.uint64(unreached)] = near[k]
                unreached += 1
                most: float = _ratio_at_most(count, weight * per_total, cases, controls)
                while most > to_beat[_step(weight, steps_a_weight)]:
                    if unreached:
                        least: int = _reach_latest(reach, waiting, unreached, needed, width)
                        unreached = max(unreached - 4, 0)
                        steps_a_weight = STEPS * COARSE_PARTS * per_total / max(least - 1e-3, 1e-9)
                        continue
                    ratio: float = log_ratio(count, weight, cases, controls, total)
                    if count >= 2 and ratio > to_beat[_step(weight, steps_a_weight)]:
                        circle: float = _least_cover(near, k + 1, needed, reach, ranked, cover)
                        points = _offer(
                            front, points, to_beat, ratio, weight / circle, centre, k + 1
                        )
                    break
    return points


# pythran export find_fronts(float64[:,:] order(C), uint16[:,:] order(C), int64[], (int64, int64), float64[], uint16[:,:] order(C), float64[:,:] order(C), int16[:,:] order(C), int64[], (float, float, float), float, float64[:,:,:] order(C), int64)
def find_fronts(
    counts: np.ndarray,
    ranked: np.ndarray,
    known: np.ndarray,
    centres: tuple[int, int],
    weights: np.ndarray,
    order: np.ndarray,
    cover: np.ndarray,
    coarse: np.ndarray,
    sets: np.ndarray,
    model: tuple[float, float, float],
    cap: float,
    fronts: np.ndarray,
    threads: int,
) -> np.ndarray:
    """Offer fronts[map], which has known[map] rows, the zones about a range of `centres`.

    A row is (ratio, occupation, rank of the centre, members). `sets` are the sizes of the selective
    sets, largest first. Returns the fronts' lengths: a full one has run out of room.
    """
    lengths = np.empty(len(counts), np.int64)
    # omp parallel for num_threads(threads) schedule(dynamic)
    for m in range(len(counts)):
        lengths[m] = _one_front(
            counts[m], ranked[m], known[m], centres, weights, order, cover, coarse, sets, model,
            cap, fronts[m],
        )  # fmt: skip
    return lengths
