"""Walks along a network in SaTScan's way: a site keeps the first distance that is found for it."""

import numpy as np


def _precedes(distances: np.ndarray, one: np.int64, other: np.int64) -> bool:
    """The heap's order: by distance, then by site, so that no two sites tie."""
    if distances[one] == distances[other]:
        return bool(one < other)
    return bool(distances[one] < distances[other])


def _push(heap: np.ndarray, size: np.int64, site: np.int64, distances: np.ndarray) -> None:
    """Add to a binary heap of `size` sites, in which each precedes its children."""
    at = np.int64(size)
    while at > 0 and _precedes(distances, site, heap[(at - 1) >> 1]):
        heap[at] = heap[(at - 1) >> 1]
        at = (at - 1) >> 1
    heap[at] = site


def _drop_first(heap: np.ndarray, size: np.int64, distances: np.ndarray) -> None:
    """Remove the root and restore the heap, which then has `size` sites."""
    last, at = np.int64(heap[size]), np.int64(0)
    while 2 * at + 1 < size:
        child = 2 * at + 1
        if child + 1 < size and _precedes(distances, heap[child + 1], heap[child]):
            child += 1
        if _precedes(distances, last, heap[child]):
            break
        heap[at] = heap[child]
        at = child
    heap[at] = last


# pythran export first_paths(int64[], int32[], float[], float[], float, float, int64[])
def first_paths(
    firsts: np.ndarray,
    others: np.ndarray,
    lengths: np.ndarray,
    sizes: np.ndarray,
    cap: float,
    radius: float,
    centres: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, bool]:
    """By centre, the sites in order and how many were reached; and whether a path was a detour.

    Site s has the edges from firsts[s] to firsts[s + 1]. A walk ends beyond `radius`, or with the
    site that takes the sum of `sizes` over `cap`.
    """
    order = np.empty((len(centres), len(sizes)), np.uint16)
    reached = np.zeros(len(centres), np.int64)
    distances, heap = np.empty(len(sizes)), np.empty(len(sizes), np.int32)
    seen_from = np.full(len(sizes), -1, np.int32)
    detour = False
    for row in range(len(centres)):
        centre = centres[row]
        heap[0], distances[centre], seen_from[centre] = centre, 0.0, row
        waiting, room = np.int64(1), cap
        while waiting > 0 and distances[heap[0]] <= radius and room >= 0:
            site = np.int64(heap[0])
            waiting -= 1
            _drop_first(heap, waiting, distances)
            order[row, reached[row]] = site
            reached[row] += 1
            room -= sizes[site]
            for edge in range(firsts[site], firsts[site + 1]):
                other, distance = np.int64(others[edge]), distances[site] + lengths[edge]
                if seen_from[other] != row:
                    seen_from[other], distances[other] = row, distance
                    _push(heap, waiting, other, distances)
                    waiting += 1
                elif distance < distances[other] * (1 - 1e-9):
                    detour = True
    return order, reached, detour
