"""Sums of spatial edge weights over pairs: all that K and its variance need.

Write a pair's two weights as their mean and half their difference, and let p and q be an event's
sums of those over its neighbours. Per threshold, the kernels give the sums of p, p*p, q*q and p*q
over events, and of the squared mean and half-difference over ordered pairs.

`search` is the `arguments` of a neighbour index, and `cuts` divides its events into pieces. `rings`
has the squared thresholds, then infinity. `window` is the events' `clearances`, the edges and boxes
of _edges.py, and the cap on a weight.
"""

import math

import numpy as np
from _edges import collect_edges, edge_weight
from _grid_lookup import band_guesses, band_of, band_scale
from _search import collect_neighbours


def _clear_share(
    share: int,
    shares: int,
    x: np.ndarray,
    y: np.ndarray,
    reach: float,
    edges: np.ndarray,
    boxes: np.ndarray,
    clear: np.ndarray,
) -> None:
    """Fill one of `shares` equal runs of `clear`."""
    near = np.empty((len(edges), 6))
    for event in range(len(x) * share // shares, len(x) * (share + 1) // shares):
        least: float = np.inf
        for e in range(collect_edges(x[event], y[event], reach, 0.0, edges, boxes, near)):
            least = min(least, near[e, 4])
        clear[event] = least * least


# pythran export clearances(float[], float[], float, float[:,:] order(C), float[:,:] order(C), int64)
def clearances(
    x: np.ndarray, y: np.ndarray, reach: float, edges: np.ndarray, boxes: np.ndarray, threads: int
) -> np.ndarray:
    """Squared distances to the boundary; beyond `reach`, any larger number."""
    clear = np.empty(len(x))
    # omp parallel for num_threads(threads)
    for share in range(threads):
        _clear_share(share, threads, x, y, reach, edges, boxes, clear)
    return clear


def _add_event(own: np.ndarray, sums: np.ndarray) -> None:
    """Add an event's sums by ring to `sums`, which is cumulative over rings, and zero them."""
    p: float = 0.0
    q: float = 0.0
    means: float = 0.0
    halves: float = 0.0
    for ring in range(len(sums)):
        p += own[ring, 0] + own[ring, 4]
        q += own[ring, 1]
        means += own[ring, 2] + own[ring, 4]
        halves += own[ring, 3]
        sums[ring, 0] += p
        sums[ring, 1] += p * p
        sums[ring, 2] += q * q
        sums[ring, 3] += p * q
        sums[ring, 4] += means
        sums[ring, 5] += halves
        for column in range(5):
            own[ring, column] = 0.0


def _ring_piece(
    piece: int,
    search: tuple[np.ndarray, np.ndarray, float, int],
    cuts: np.ndarray,
    rings: np.ndarray,
    guesses: np.ndarray,
    window: tuple[np.ndarray, np.ndarray, np.ndarray, float],
    both: bool,
    sums: np.ndarray,
) -> None:
    """One piece of `ring_sums`. A circle within its centre's clearance has weight 1."""
    points, runs, limit, widest = search
    clear, edges, boxes, cap = window
    x, y = points[0], points[1]
    found = np.empty(widest + 1, np.uint32)
    near = np.empty((len(edges), 6))
    own = np.zeros((len(rings), 5))  # four sums over weighted pairs, and the number of the others
    scale: float = band_scale(rings)
    reach: float = math.sqrt(limit)
    for event in range(cuts[piece], cuts[piece + 1]):
        here_x: float = x[event]
        here_y: float = y[event]
        room: float = clear[event]
        listed: int = -1
        for k in range(collect_neighbours(event, points, runs, limit, found)):
            other: int = found[k]
            dx: float = x[other] - here_x
            dy: float = y[other] - here_y
            squared: float = dx * dx + dy * dy
            ring: int = int(band_of(squared, scale, guesses, rings))
            if squared <= room and (not both or squared <= clear[other]):
                own[ring, 4] += 1.0 if other != event else 0.0
                continue
            if listed < 0:
                slack: float = reach * (1 + 1e-9) if both else 0.0
                listed = collect_edges(here_x, here_y, reach, slack, edges, boxes, near)
            out: float = 1.0
            if squared > room:
                out = edge_weight(here_x, here_y, squared, 0.0, near, listed, cap)
            back: float = 1.0 if both else out
            if both and squared > clear[other]:
                apart: float = math.sqrt(squared)
                back = edge_weight(x[other], y[other], squared, apart, near, listed, cap)
            mean: float = (out + back) / 2
            half: float = (out - back) / 2
            own[ring, 0] += mean
            own[ring, 1] += half
            own[ring, 2] += mean * mean
            own[ring, 3] += half * half
            sums[ring, 6] = max(sums[ring, 6], out)
        _add_event(own, sums)


# pythran export ring_sums((float[:,:] order(C), int32[:,:] order(C), float, int64), int64[], float[], (float[], float[:,:] order(C), float[:,:] order(C), float), bool, int64)
def ring_sums(
    search: tuple[np.ndarray, np.ndarray, float, int],
    cuts: np.ndarray,
    rings: np.ndarray,
    window: tuple[np.ndarray, np.ndarray, np.ndarray, float],
    both: bool,
    threads: int,
) -> np.ndarray:
    """[piece, ring]: the six sums, then the ring's largest weight.

    Without `both`, only a pair's outward weight is found, and only the first sum is right.
    """
    sums = np.zeros((len(cuts) - 1, len(rings) - 1, 7))
    guesses = band_guesses(rings)
    # omp parallel for schedule(dynamic) num_threads(threads)
    for piece in range(len(cuts) - 1):
        _ring_piece(piece, search, cuts, rings, guesses, window, both, sums[piece])
    return sums


def _list_piece(
    piece: int,
    search: tuple[np.ndarray, np.ndarray, float, int],
    cuts: np.ndarray,
    rings: np.ndarray,
    guesses: np.ndarray,
    window: tuple[np.ndarray, np.ndarray, np.ndarray, float],
    unit: float,
    places: np.ndarray,
    pairs: np.ndarray,
    heavy: np.ndarray,
    marks: np.ndarray,
) -> None:
    """One piece of `list_by_ring`. It writes only rows places[piece] to places[piece + 1]."""
    points, runs, limit, widest = search
    clear, edges, boxes, cap = window
    x, y = points[0], points[1]
    found = np.empty(widest + 1, np.uint32)
    near = np.empty((len(edges), 6))
    first: int = places[piece]
    met = np.empty((places[piece + 1] - first, 3), np.uint32)
    scale: float = band_scale(rings)
    reach: float = math.sqrt(limit)
    size: int = 0
    weighted: int = first
    for event in range(cuts[piece], cuts[piece + 1]):
        here_x: float = x[event]
        here_y: float = y[event]
        room: float = clear[event]
        listed: int = -1
        for k in range(collect_neighbours(event, points, runs, limit, found)):
            other: int = found[k]
            dx: float = x[other] - here_x
            dy: float = y[other] - here_y
            squared: float = dx * dx + dy * dy
            ring: int = int(band_of(squared, scale, guesses, rings))
            if squared > room:
                if listed < 0:
                    listed = collect_edges(here_x, here_y, reach, 0.0, edges, boxes, near)
                out: float = edge_weight(here_x, here_y, squared, 0.0, near, listed, cap)
                heavy[weighted, 0] = event
                heavy[weighted, 1] = other
                heavy[weighted, 2] = ring
                heavy[weighted, 3] = int((out - 1) / unit + 0.5)
                weighted += 1
            if other > event:
                met[size, 0] = event
                met[size, 1] = other
                met[size, 2] = ring
                size += 1
    _sort_by_ring(met, size, first, pairs, marks)
    marks[len(rings)] = weighted


def _sort_by_ring(
    met: np.ndarray, size: int, first: int, pairs: np.ndarray, marks: np.ndarray
) -> None:
    """A stable counting sort of `met` into `pairs`, from row `first`. `marks` gets the bounds."""
    free = np.zeros(len(marks), np.int64)
    for k in range(size):
        free[met[k, 2] + 1] += 1
    free[0] = first
    for ring in range(len(marks) - 1):
        free[ring + 1] += free[ring]
        marks[ring] = free[ring]
    for k in range(size):
        place: int = free[met[k, 2]]
        pairs[place, 0] = met[k, 0]
        pairs[place, 1] = met[k, 1]
        free[met[k, 2]] = place + 1


# pythran export list_by_ring((float[:,:] order(C), int32[:,:] order(C), float, int64), int64[], float[], (float[], float[:,:] order(C), float[:,:] order(C), float), float, int64[], uint32[:,:] order(C), int64[:,:] order(C), int64)
def list_by_ring(
    search: tuple[np.ndarray, np.ndarray, float, int],
    cuts: np.ndarray,
    rings: np.ndarray,
    window: tuple[np.ndarray, np.ndarray, np.ndarray, float],
    unit: float,
    places: np.ndarray,
    pairs: np.ndarray,
    heavy: np.ndarray,
    threads: int,
) -> np.ndarray:
    """List each piece's pairs, from row places[piece] on, and return marks[piece].

    `pairs` gets every pair once, ring by ring: the marks are where each ring starts and the last
    ends. `heavy` gets (centre, other, ring, weight less 1 in `unit`s) for each circle that crosses
    the boundary: the final mark is where those end.
    """
    marks = np.zeros((len(cuts) - 1, len(rings) + 1), np.int64)
    guesses = band_guesses(rings)
    # omp parallel for schedule(dynamic) num_threads(threads)
    for piece in range(len(cuts) - 1):
        _list_piece(
            piece, search, cuts, rings, guesses, window, unit, places, pairs, heavy, marks[piece]
        )
    return marks
