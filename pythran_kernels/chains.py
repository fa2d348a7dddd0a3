"""Joining the events that are close in both space and time into chains."""

import numpy as np
from _search import collect_neighbours


def _root(parent: np.ndarray, event: np.uint32) -> np.uint32:
    """The lowest event of its chain so far. The path to it is halved on the way."""
    while parent[event] != event:
        parent[event] = parent[parent[event]]
        event = parent[event]
    return event


def _band(bounds: np.ndarray, value: float) -> np.int64:
    """How many of the bounds lie under `value`."""
    band = np.int64(0)
    for k in range(len(bounds)):
        band += np.int64(bounds[k] < value)
    return band


# pythran export link_events(float[:,:] order(C), int32[:,:] order(C), float, int64, int64, int64, float[], float[], float[], uint32[], int32[], float[], uint8[:,:] order(C), uint8[:,:] order(C), uint32[])
def link_events(
    points: np.ndarray,
    runs: np.ndarray,
    limit: float,
    widest: int,
    start: int,
    stop: int,
    times: np.ndarray,
    rings: np.ndarray,
    lags: np.ndarray,
    parent: np.ndarray,
    nearest: np.ndarray,
    nearest_squared: np.ndarray,
    since: np.ndarray,
    until: np.ndarray,
    pairs: np.ndarray,
) -> None:
    """Take in the links that the search meets from events `start` to `stop`.

    `parent` is the forest of chains. `nearest` is each event's nearest earlier link, the latest if
    several tie. since[event, ring] is the lowest band of `lags` in which the event has an earlier
    link in that ring of squared distances, and `until` is the same for later links. `pairs` counts
    each link once, at one of its events.
    """
    found = np.empty(widest + 1, np.uint32)
    longest = lags[len(lags) - 1]
    for number in range(start, stop):
        event = np.uint32(number)
        for k in range(collect_neighbours(number, points, runs, limit, found)):
            other = found[k]
            lag = abs(times[other] - times[event])
            if lag > longest:
                continue
            pairs[event] += 1
            mine, theirs = _root(parent, event), _root(parent, other)
            parent[max(mine, theirs)] = min(mine, theirs)
            if lag == 0:
                continue
            later = other if times[other] > times[event] else event
            earlier = event if times[other] > times[event] else other
            squared = 0.0
            for axis in range(points.shape[0]):
                gap = points[axis, other] - points[axis, event]
                squared = squared + gap * gap
            ring, band = _band(rings, squared), np.uint8(_band(lags, lag))
            since[later, ring] = min(since[later, ring], band)
            until[earlier, ring] = min(until[earlier, ring], band)
            ties = squared == nearest_squared[later] and times[earlier] > times[nearest[later]]
            if squared < nearest_squared[later] or ties:
                nearest[later] = earlier
                nearest_squared[later] = squared
