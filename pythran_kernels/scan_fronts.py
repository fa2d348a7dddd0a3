"""The multi-objective scan: Pareto fronts of (ratio, occupation) over selective sets.

`geometry` is (weights, order, cover, coarse). order[j] lists the regions by distance from region j.
cover[j, i] is the weight of the circle about j that reaches i, and coarse[i, j] is the same in
whole parts of COARSE_PARTS, rounded down. Within a map, regions go by their rank.

Few zones come near the front, so a zone is dropped on upper bounds of its ratio and occupation.
Any few members bound the occupation, since a covering circle must reach them, and that bound
still holds as the zone grows. The zones that are left are offered to the front largest first,
since those rule out most of the smaller ones.

Locals are annotated, and never assigned as tuples: otherwise this takes minutes to compile.
"""

import numpy as np
from _scan_likelihood import LEAST_RATIO, log_ratio

COARSE_PARTS = 32_767
# to_beat[step] is the front's best ratio at an occupation of at least (step + 1) / STEPS.
STEPS = 2_048
# Zones up to this size differ too much to be bounded four at a time.
SMALL = 16
# The columns of a candidate: a zone that the front did not rule out while its centre's zones grew.
RATIO = 0
WEIGHT = 1
SIZE = 2
COARSE = 3
MEMBER = 4
CIRCLE = 5


def _signed_ratios_of_map(
    m: int,
    counts: np.ndarray,
    weights: np.ndarray,
    model: tuple[float, float, float],
    ratios: np.ndarray,
) -> None:
    """Fill row `m` of `signed_ratios`."""
    cases: float = model[0]
    controls: float = model[1]
    total: float = model[2]
    for i in range(counts.shape[1]):
        ratio: float = log_ratio(counts[m, i], weights[i], cases, controls, total)
        ratios[m, i] = ratio if counts[m, i] * total > cases * weights[i] else -ratio


# pythran export signed_ratios(float64[:,:] order(C), float64[], (float, float, float), int64)
def signed_ratios(
    counts: np.ndarray, weights: np.ndarray, model: tuple[float, float, float], threads: int
) -> np.ndarray:
    """[map, region]: each region's own ratio, negative where it has too few cases."""
    ratios = np.empty(counts.shape)
    # omp parallel for num_threads(threads)
    for m in range(counts.shape[0]):
        _signed_ratios_of_map(m, counts, weights, model, ratios)
    return ratios


def _ratio_at_most(
    excess: float, first: float, last: float, cases: float, controls: float
) -> float:
    """A close upper bound on the ratio of zones whose shares lie from `first` to `last`.

    It comes from rational bounds on the logarithm.
    """
    if excess <= 0:
        return 0.0
    half, expected = 0.5 * excess, cases * first
    inside, outside = expected * (expected + half), cases - cases * last - half
    if inside <= 0 or outside <= 0 or (controls > 0 and controls * first <= half):
        return np.inf
    curvature = ((expected + excess * (1 / 6)) * outside + inside) / (inside * outside)
    if controls > 0:
        curvature += 1 / (controls * first - half) + 1 / (controls - controls * last)
    return half * excess * curvature * 1.000001


def _step(weight: float, steps_per_weight: float) -> np.uint32:
    """The index into `to_beat`. Too large an occupation only lowers the ratio to beat."""
    step = min(weight * steps_per_weight, STEPS - 1.0)
    return np.uint32(np.int32(step))


def _steps_per_weight(least: int, per_total: float) -> float:
    """Never less than the true figure, if the covering circle has a coarse weight of `least`."""
    parts = max(least - 1e-3, 1e-9)
    return STEPS * COARSE_PARTS * per_total / parts


def _larger(a: np.int16, b: np.int16) -> np.int16:
    """max(), in a form that GCC vectorises."""
    return a if a > b else b


def _widen_circles(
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


def _cover_from(
    member: int,
    least: int,
    near: np.ndarray,
    size: int,
    reach: np.ndarray,
    ranked: np.ndarray,
    cover: np.ndarray,
) -> float:
    """The exact weight of a member's circle that covers the zone; coarsely, it is `least`."""
    weight: float = 0.0
    for i in range(size):
        if reach[near[i], np.uint64(member)] == least:
            weight = max(weight, cover[ranked[member], ranked[near[i]]])
    return weight


def _record_cover(
    near: np.ndarray,
    size: int,
    needed: np.ndarray,
    reach: np.ndarray,
    ranked: np.ndarray,
    cover: np.ndarray,
    candidate: np.ndarray,
) -> None:
    """Fill in a candidate's lightest circle that is centred on a member and covers them all.

    Its exact weight is left for later, as 0, unless several circles tie in their coarse weight.
    """
    first: np.uint32 = np.uint32(0xFFFFFFFF)
    last: np.uint32 = first
    for j in range(size):
        key: np.uint32 = (np.uint32(needed[near[j]]) << np.uint32(16)) | np.uint32(near[j])
        first = key if key < first else first
        key ^= np.uint32(65_535)
        last = key if key < last else last
    least: int = int(first) >> 16
    lightest: float = 0.0
    if first != last ^ 65_535:
        lightest = np.inf
        for j in range(size):
            if needed[near[j]] == least:
                weight: float = _cover_from(int(near[j]), least, near, size, reach, ranked, cover)
                lightest = min(lightest, weight)
    candidate[SIZE] = float(size)
    candidate[COARSE] = float(least)
    candidate[MEMBER] = float(first & 65_535)
    candidate[CIRCLE] = float(lightest)


def _offer(
    front: np.ndarray,
    points: int,
    to_beat: np.ndarray,
    ratio: float,
    occupation: float,
    centre: int,
    size: int,
) -> int:
    """Add a zone to the front unless it is dominated, and drop the points that it dominates.

    `to_beat` is kept in step, and never rises with the step. Returns the new number of points.
    """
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


def _offer_candidates(
    candidates: np.ndarray,
    listed: int,
    centre: int,
    near: np.ndarray,
    reach: np.ndarray,
    ranked: np.ndarray,
    cover: np.ndarray,
    per_total: float,
    front: np.ndarray,
    known: int,
    to_beat: np.ndarray,
) -> int:
    """Largest first, each tested again as the front rises. Returns the new number of points."""
    points: int = known
    for i in range(listed - 1, -1, -1):
        ratio: float = candidates[i, RATIO]
        weight: float = candidates[i, WEIGHT]
        least: int = int(candidates[i, COARSE])
        if ratio > to_beat[_step(weight, _steps_per_weight(least, per_total))]:
            size: int = int(candidates[i, SIZE])
            circle: float = candidates[i, CIRCLE]
            if circle == 0:
                member: int = int(candidates[i, MEMBER])
                circle = _cover_from(member, least, near, size, reach, ranked, cover)
            points = _offer(front, points, to_beat, ratio, weight / circle, centre, size)
    return points


def _fill_reach(coarse: np.ndarray, ranked: np.ndarray, selected: int, reach: np.ndarray) -> None:
    """`coarse` by rank. Rows are whole vectors: a few more possible centres only loosen a bound."""
    columns = np.empty(reach.shape[1], np.uint16)
    for j in range(len(columns)):
        columns[j] = ranked[min(j, len(ranked) - 1)]
    for i in range(selected):
        source = coarse[ranked[i]]
        target = reach[i]
        for j in range(len(columns)):
            target[j] = source[columns[j]]


def _keep_selected(near: np.ndarray, length: int, selected: np.uint16) -> None:
    """Close up the ranks below `selected`: four at a time, with no branch to mispredict."""
    kept: np.uint32 = np.uint32(0)
    for four in range(length // 4):
        at = np.uint64(4 * four)
        a: np.uint16 = near[at]
        b: np.uint16 = near[at + np.uint64(1)]
        c: np.uint16 = near[at + np.uint64(2)]
        d: np.uint16 = near[at + np.uint64(3)]
        near[kept] = a
        kept += np.uint32(a < selected)
        near[kept] = b
        kept += np.uint32(b < selected)
        near[kept] = c
        kept += np.uint32(c < selected)
        near[kept] = d
        kept += np.uint32(d < selected)
    for i in range(length // 4 * 4, length):
        a = near[i]
        near[kept] = a
        kept += np.uint32(a < selected)


def _list_candidates(
    near: np.ndarray,
    selected: int,
    count_of: np.ndarray,
    weight_of: np.ndarray,
    model: tuple[float, float, float],
    cap: float,
    to_beat: np.ndarray,
    reach: np.ndarray,
    ranked: np.ndarray,
    cover: np.ndarray,
    work: tuple[np.ndarray, np.ndarray, np.ndarray],
) -> int:
    """Grow a zone through near[:selected], and list those that `to_beat` does not rule out.

    needed[j] is the coarse circle about j that covers all the members but waiting[:unreached].
    So `steps_per_weight` never understates the occupation, and members are taken off `waiting`
    only while a zone could still be a candidate. Returns the number of candidates.
    """
    waiting = work[0]
    needed = work[1]
    candidates = work[2]
    cases: float = model[0]
    controls: float = model[1]
    total: float = model[2]
    per_total: float = 1 / total
    rate: float = cases / total
    width: int = (selected + 15) // 16 * 16
    for j in range(width):
        needed[j] = 0
    count: float = 0.0
    weight: float = 0.0
    unreached: int = 0
    listed: int = 0
    steps_per_weight: float = STEPS
    size: int = 0
    singly: int = SMALL
    while size < selected:
        if size >= singly and size + 4 <= selected:
            # The next four zones at once, which is enough for most.
            w0: float = weight + weight_of[near[np.uint32(size)]]
            w1: float = w0 + weight_of[near[np.uint32(size + 1)]]
            w2: float = w1 + weight_of[near[np.uint32(size + 2)]]
            w3: float = w2 + weight_of[near[np.uint32(size + 3)]]
            c0: float = count + count_of[near[np.uint32(size)]]
            c1: float = c0 + count_of[near[np.uint32(size + 1)]]
            c2: float = c1 + count_of[near[np.uint32(size + 2)]]
            c3: float = c2 + count_of[near[np.uint32(size + 3)]]
            early: float = max(c0 - rate * w0, c1 - rate * w1)
            late: float = max(c2 - rate * w2, c3 - rate * w3)
            most: float = _ratio_at_most(
                max(early, late), w0 * per_total, w3 * per_total, cases, controls
            )
            if unreached and most > to_beat[_step(w3, steps_per_weight)]:
                least: int = _widen_circles(reach, waiting, unreached, needed, width)
                unreached = max(unreached - 4, 0)
                steps_per_weight = _steps_per_weight(least, per_total)
            if w3 <= cap and most <= to_beat[_step(w3, steps_per_weight)]:
                for i in range(4):
                    waiting[np.uint32(unreached + i)] = near[np.uint32(size + i)]
                unreached += 4
                size += 4
                count = c3
                weight = w3
                continue
            singly = size + 4
        k = np.uint32(size)
        size += 1
        count += count_of[near[k]]
        weight += weight_of[near[k]]
        if weight > cap:
            break
        waiting[np.uint32(unreached)] = near[k]
        unreached += 1
        share: float = weight * per_total
        most = _ratio_at_most(count - rate * weight, share, share, cases, controls)
        while most > to_beat[_step(weight, steps_per_weight)]:
            if unreached:
                least = _widen_circles(reach, waiting, unreached, needed, width)
                unreached = max(unreached - 4, 0)
                steps_per_weight = _steps_per_weight(least, per_total)
                continue
            ratio: float = log_ratio(count, weight, cases, controls, total)
            # A region without people leaves the zone as it was.
            grown: bool = listed == 0 or weight > candidates[listed - 1, WEIGHT]
            if grown and count >= 2 and ratio > to_beat[_step(weight, steps_per_weight)]:
                candidates[listed, RATIO] = float(ratio)
                candidates[listed, WEIGHT] = float(weight)
                _record_cover(near, size, needed, reach, ranked, cover, candidates[listed])
                listed += 1
            break
    return listed


def _extend_front(
    counts: np.ndarray,
    ranked: np.ndarray,
    known: int,
    centres: tuple[int, int],
    geometry: tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray],
    sets: np.ndarray,
    model: tuple[float, float, float],
    cap: float,
    reach: np.ndarray,
    front: np.ndarray,
) -> int:
    """`find_fronts` for one map. Each set's regions, by distance, are cut from the larger set's."""
    weights = geometry[0]
    order = geometry[1]
    cover = geometry[2]
    regions: int = len(weights)
    per_total: float = 1 / model[2]
    rank_of = np.empty(regions, np.uint16)
    count_of = np.empty(regions)
    weight_of = np.empty(regions)
    for rank in range(regions):
        rank_of[ranked[rank]] = rank
        count_of[rank] = counts[ranked[rank]]
        weight_of[rank] = weights[ranked[rank]]
    _fill_reach(geometry[3], ranked, int(sets[0]), reach)

    near = np.empty(regions + 1, np.uint16)
    candidates = np.empty((regions, 6))
    work = (np.empty(regions, np.uint16), reach[sets[0]], candidates)
    to_beat = np.full(STEPS, LEAST_RATIO)
    points: int = known
    for i in range(known):
        for step in range(int(front[i, 1] * STEPS)):
            to_beat[step] = max(float(to_beat[step]), float(front[i, 0]))
    for centre in range(centres[0], centres[1]):
        by_distance = order[ranked[centre]]
        for i in range(regions):
            near[i] = rank_of[by_distance[i]]
        length: int = regions
        for s in range(len(sets)):
            if centre >= sets[s]:
                break
            _keep_selected(near, length, np.uint16(sets[s]))
            length = sets[s]
            listed: int = _list_candidates(
                near, length, count_of, weight_of, model, cap, to_beat, reach, ranked, cover, work
            )
            points = _offer_candidates(
                candidates, listed, centre, near, reach, ranked, cover, per_total, front, points,
                to_beat,
            )  # fmt: skip
    return points


# pythran export find_fronts(float64[:,:] order(C), uint16[:,:] order(C), int64[], (int64, int64), (float64[], uint16[:,:] order(C), float64[:,:] order(C), int16[:,:] order(C)), int64[], (float, float, float), float, int16[:,:,:] order(C), float64[:,:,:] order(C))
def find_fronts(
    counts: np.ndarray,
    ranked: np.ndarray,
    known: np.ndarray,
    centres: tuple[int, int],
    geometry: tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray],
    sets: np.ndarray,
    model: tuple[float, float, float],
    cap: float,
    scratch: np.ndarray,
    fronts: np.ndarray,
) -> np.ndarray:
    """Offer fronts[map], which has known[map] rows, the zones about a range of `centres`.

    A row is (ratio, occupation, rank of the centre, members). `sets` are the sizes of the selective
    sets, largest first. scratch[thread] has sets[0] + 1 rows, of sets[0] rounded up to a multiple
    of 16. Returns the fronts' lengths: a full one has run out of room.
    """
    lengths = np.empty(len(counts), np.int64)
    threads = len(scratch)
    # omp parallel for num_threads(threads)
    for t in range(threads):
        for m in range(t, len(counts), threads):
            lengths[m] = _extend_front(
                counts[m], ranked[m], known[m], centres, geometry, sets, model, cap, scratch[t],
                fronts[m],
            )  # fmt: skip
    return lengths
