"""Local Knox scores of arriving events, and their cumulative sums and surfaces.

A surface is a sum of kernels, one on each *source*: a recent event with a positive score.
sources[(x, y, score), source] has its coordinates in bandwidths.
"""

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
    search: tuple[np.ndarray, np.ndarray, float, int],
    place: np.ndarray,
    oldest: np.ndarray,
    shares: np.ndarray,
    ahead: float,
    start: int,
    scores: np.ndarray,
) -> None:
    """One row of `local_scores`. A score depends only on its event and those before it."""
    points, runs, limit, widest = search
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


# pythran export local_scores((float[:,:] order(C), int32[:,:] order(C), float, int64), int32[:,:] order(C), int64[], float[:,:] order(C), float, int64, int64, int64)
def local_scores(
    search: tuple[np.ndarray, np.ndarray, float, int],
    places: np.ndarray,
    oldest: np.ndarray,
    shares: np.ndarray,
    ahead: float,
    start: int,
    stop: int,
    threads: int,
) -> np.ndarray:
    """Scores of events `start` to `stop`, for each row of places[row, event] in the index.

    `search` is the index's `arguments`, and oldest[event] the first event close to it in time.
    With `ahead`, the events that are no longer recent weigh as if so many more had come.
    """
    scores = np.empty((places.shape[0], stop - start))
    # omp parallel for num_threads(threads)
    for r in range(places.shape[0]):
        _score_row(search, places[r], oldest, shares, ahead, start, scores[r])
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


def _kernel(squared: float, quartic: bool) -> float:
    """The kernel at a squared distance: 1 at the centre, and exactly 0 far from it."""
    if quartic:
        return (1 - squared) * (1 - squared) if squared < 1 else 0.0
    return math.exp(-0.5 * squared) if squared < 80 else 0.0


def _mean_shift(
    sources: np.ndarray, first: int, last: int, site: int, quartic: bool, top: np.ndarray
) -> None:
    """Climb the surface of sources `first` to `last` from `site`; `top` gets (x, y, height)."""
    x, y, z = sources[0], sources[1], sources[2]
    here_x: float = x[site]
    here_y: float = y[site]
    for _ in range(200):
        height, weight, pull_x, pull_y = 0.0, 0.0, 0.0, 0.0
        for j in range(first, last):
            dx, dy = x[j] - here_x, y[j] - here_y
            squared = dx * dx + dy * dy
            term = z[j] * _kernel(squared, quartic)
            slope = z[j] * max(0.0, 1 - squared) if quartic else term
            height += term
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


# pythran export local_maxima(float[:,:] order(C), bool)
def local_maxima(sources: np.ndarray, quartic: bool) -> np.ndarray:
    """[source, (x, y, height)]: the maximum that mean shift reaches from each source."""
    tops = np.empty((sources.shape[1], 3))
    top = np.empty(3)
    for site in range(sources.shape[1]):
        _mean_shift(sources, 0, sources.shape[1], site, quartic, top)
        for k in range(3):
            tops[site, k] = top[k]
    return tops


def _update_heights(
    sources: np.ndarray,
    heights: np.ndarray,
    source: int,
    first: int,
    last: int,
    sign: int,
    quartic: bool,
) -> None:
    """Add or remove a source. Fixed-point heights forget it exactly, whenever the run began."""
    x, y, z = sources[0, source], sources[1, source], sources[2, source]
    for j in range(first, last):
        dx, dy = sources[0, j] - x, sources[1, j] - y
        term = _kernel(dx * dx + dy * dy, quartic) * 1048576.0
        heights[j] += sign * int(term * z)
        if j != source:
            heights[source] += sign * int(term * sources[2, j])


def _peak_row(
    x: np.ndarray,
    y: np.ndarray,
    scores: np.ndarray,
    memory: int,
    quartic: bool,
    highest_only: bool,
    peaks: np.ndarray,
) -> None:
    """One row of `surface_peaks`: each peak is climbed from the source that stands highest.

    Sources `first` to `last` are those of the last `memory` events, and `heights` has the
    surface at each of them.
    """
    size, start = len(scores), len(scores) - len(peaks)
    sources = np.empty((3, size))
    born, heights = np.empty(size, np.int64), np.zeros(size, np.int64)
    spans = np.zeros((len(peaks), 4), np.int64)  # first, last, highest site, its height
    first: int = 0
    last: int = 0
    tallest: int = 0
    for event in range(size):
        if first < last and born[first] <= event - memory:
            _update_heights(sources, heights, first, first, last, -1, quartic)
            first += 1
        if scores[event] > 0:
            sources[0, last] = x[event]
            sources[1, last] = y[event]
            sources[2, last] = scores[event]
            born[last] = event
            last += 1
            _update_heights(sources, heights, last - 1, first, last, 1, quartic)
        if event >= start and first < last:
            site = first
            for j in range(first, last):
                if heights[j] > heights[site]:
                    site = j
            step = event - start
            spans[step, 0] = first
            spans[step, 1] = last
            spans[step, 2] = site
            spans[step, 3] = heights[site]
            tallest = max(tallest, heights[site])
    top = np.zeros(3)
    for step in range(len(peaks)):
        first = spans[step, 0]
        last = spans[step, 1]
        grew = step == 0 or last != spans[step - 1, 1]
        if first == last or (highest_only and (not grew or spans[step, 3] < 0.8 * tallest)):
            peaks[step] = 0.0
        elif grew or first != spans[step - 1, 0]:
            _mean_shift(sources, first, last, spans[step, 2], quartic, top)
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
