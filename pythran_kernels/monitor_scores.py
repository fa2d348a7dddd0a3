"""Local Knox scores of arriving events, and their cumulative sums and surfaces."""

import math

import numpy as np
from _search import collect_neighbours


def _score(count: int, near: float, earlier: float, share: float, share2: float) -> float:
    """Standardise a mixture of hypergeometrics, given two moments of the share close in time."""
    if earlier < 2:
        return 0.0
    finite = (earlier - near) / (earlier - 1)
    variance = near * finite * (share - share2) + near * near * (share2 - share * share)
    if variance <= 1e-12:
        return 0.0
    return (count - near * share - 0.5) / math.sqrt(variance)


def _score_row(
    points: np.ndarray,
    runs: np.ndarray,
    limit: float,
    widest: int,
    place: np.ndarray,
    oldest: np.ndarray,
    shares: np.ndarray,
    ahead: float,
    start: int,
    scores: np.ndarray,
) -> None:
    arrival = np.empty(len(place), np.int32)
    for event in range(len(place)):
        arrival[np.uint32(place[event])] = event
    found = np.empty(widest + 1, np.uint32)
    for step in range(len(scores)):
        event = start + step
        first = oldest[event]
        near, stale = 0, 0
        for k in range(collect_neighbours(int(place[event]), points, runs, limit, found)):
            other = arrival[found[k]]
            near += other < event
            stale += other < first
        growth = ahead / max(event, 1)
        earlier = event + growth * first
        thinning = event / max(earlier, 1.0)
        share, share2 = shares[0, event] * thinning, shares[1, event] * thinning * thinning
        scores[step] = _score(near - stale, near + growth * stale, earlier, share, share2)


# pythran export local_scores(float[:,:] order(C), int32[:,:] order(C), float, int64, int32[:,:] order(C), int64[], float[:,:] order(C), float, int64, int64, int64)
def local_scores(
    points: np.ndarray,
    runs: np.ndarray,
    limit: float,
    widest: int,
    places: np.ndarray,
    oldest: np.ndarray,
    shares: np.ndarray,
    ahead: float,
    start: int,
    stop: int,
    threads: int,
) -> np.ndarray:
    """Scores of events `start` to `stop`, for each row of places[row, event] in the index.

    With `ahead`, the events that are no longer recent weigh as if so many more had come.
    """
    scores = np.empty((places.shape[0], stop - start))
    # omp parallel for num_threads(threads)
    for r in range(places.shape[0]):
        _score_row(points, runs, limit, widest, places[r], oldest, shares, ahead, start, scores[r])
    return scores


# pythran export cumulative_sums(float[:,:] order(C), float, float)
def cumulative_sums(scores: np.ndarray, allowance: float, initial: float) -> np.ndarray:
    """S = max(0, S + z - allowance) along each row."""
    sums = np.empty(scores.shape)
    for r in range(scores.shape[0]):
        total = initial
        for step in range(scores.shape[1]):
            total = max(0.0, total + scores[r, step] - allowance)
            sums[r, step] = total
    return sums


def _bump(squared: float, quartic: bool) -> float:
    if quartic:
        return (1 - squared) * (1 - squared) if squared < 1 else 0.0
    return math.exp(-0.5 * squared) if squared < 80 else 0.0


def _climb(
    bumps: np.ndarray, first: int, last: int, site: int, quartic: bool, top: np.ndarray
) -> None:
    """Mean shift from bump `site` over bumps `first` to `last`; `top` gets (x, y, height)."""
    x, y, z = bumps[0], bumps[1], bumps[2]
    here_x: float = x[site]
    here_y: float = y[site]
    for _ in range(200):
        height, weight, pull_x, pull_y = 0.0, 0.0, 0.0, 0.0
        for j in range(first, last):
            dx, dy = x[j] - here_x, y[j] - here_y
            squared = dx * dx + dy * dy
            lift = z[j] * _bump(squared, quartic)
            slope = z[j] * max(0.0, 1 - squared) if quartic else lift
            height += lift
            weight += slope
            pull_x += slope * dx
            pull_y += slope * dy
        top[0] = here_x
        top[1] = here_y
        top[2] = height
        if pull_x * pull_x + pull_y * pull_y <= 1e-8 * weight * weight:
            break
        here_x += pull_x / weight
        here_y += pull_y / weight


# pythran export summits(float[:,:] order(C), bool)
def summits(bumps: np.ndarray, quartic: bool) -> np.ndarray:
    """The (x, y, height) reached by climbing from each of bumps[(x, y, score), bump]."""
    tops = np.empty((bumps.shape[1], 3))
    top = np.empty(3)
    for site in range(bumps.shape[1]):
        _climb(bumps, 0, bumps.shape[1], site, quartic, top)
        for k in range(3):
            tops[site, k] = top[k]
    return tops


def _exchange(
    bumps: np.ndarray,
    ground: np.ndarray,
    bump: int,
    first: int,
    last: int,
    sign: int,
    quartic: bool,
) -> None:
    """Add or take away one bump. Fixed-point heights forget it exactly, whenever the run began."""
    x, y, z = bumps[0, bump], bumps[1, bump], bumps[2, bump]
    for j in range(first, last):
        dx, dy = bumps[0, j] - x, bumps[1, j] - y
        lift = _bump(dx * dx + dy * dy, quartic) * 1048576.0
        ground[j] += sign * int(lift * z)
        if j != bump:
            ground[bump] += sign * int(lift * bumps[2, j])


def _peak_row(
    x: np.ndarray,
    y: np.ndarray,
    scores: np.ndarray,
    memory: int,
    quartic: bool,
    highest_only: bool,
    peaks: np.ndarray,
) -> None:
    size, start = len(scores), len(scores) - len(peaks)
    bumps = np.empty((3, size))
    born, ground = np.empty(size, np.int64), np.zeros(size, np.int64)
    spans = np.zeros((len(peaks), 4), np.int64)  # first, last, highest site, its height
    first: int = 0
    last: int = 0
    tallest: int = 0
    for event in range(size):
        if first < last and born[first] <= event - memory:
            _exchange(bumps, ground, first, first, last, -1, quartic)
            first += 1
        if scores[event] > 0:
            bumps[0, last] = x[event]
            bumps[1, last] = y[event]
            bumps[2, last] = scores[event]
            born[last] = event
            last += 1
            _exchange(bumps, ground, last - 1, first, last, 1, quartic)
        if event >= start and first < last:
            site = first
            for j in range(first, last):
                if ground[j] > ground[site]:
                    site = j
            step = event - start
            spans[step, 0] = first
            spans[step, 1] = last
            spans[step, 2] = site
            spans[step, 3] = ground[site]
            tallest = max(tallest, ground[site])
    top = np.zeros(3)
    for step in range(len(peaks)):
        first = spans[step, 0]
        last = spans[step, 1]
        grew = step == 0 or last != spans[step - 1, 1]
        if first == last or (highest_only and (not grew or spans[step, 3] < 0.8 * tallest)):
            peaks[step] = 0.0
        elif grew or first != spans[step - 1, 0]:
            _climb(bumps, first, last, spans[step, 2], quartic, top)
            peaks[step] = top[2]
        else:
            peaks[step] = peaks[step - 1]


# pythran export surface_peaks(float[:,:] order(C), float[:,:] order(C), float[:,:] order(C), int64, int64, bool, bool, int64)
def surface_peaks(
    x: np.ndarray,
    y: np.ndarray,
    scores: np.ndarray,
    memory: int,
    steps: int,
    quartic: bool,
    highest_only: bool,
    threads: int,
) -> np.ndarray:
    """The surface's peak at each row's last `steps` events. Coordinates are in bandwidths.

    With `highest_only`, steps that are far from the row's highest are left at 0.
    """
    peaks = np.empty((scores.shape[0], steps))
    # omp parallel for num_threads(threads)
    for r in range(scores.shape[0]):
        _peak_row(x[r], y[r], scores[r], memory, quartic, highest_only, peaks[r])
    return peaks
