"""Joining the events that are close in both space and time into chains.

The lists of neighbours are of sites, the distinct places. A site's events lie together from
firsts[site], in order of time.

Of an event's earlier links to a site, only the latest need be joined: the others lie within one lag
of that, at the same place, and so are in the chain already.
"""

import numpy as np

# The columns of `links`, which has a row for each event.
PARENT = 0  # in the forest of chains
NEAREST = 1  # its nearest earlier link: of several, the latest, and then the first in precedence
PRECEDENCE = 2
ENDS = 3  # how many links it has


def _root(links: np.ndarray, event: np.uint32) -> np.uint32:
    """The lowest event of its chain so far. The path to it is halved on the way."""
    while links[event, PARENT] != event:
        links[event, PARENT] = links[np.uint32(links[event, PARENT]), PARENT]
        event = np.uint32(links[event, PARENT])
    return event


def _join(links: np.ndarray, one: int, other: np.int64) -> None:
    """Make one chain of the two events' chains. A parent is never above its child."""
    mine, theirs = _root(links, np.uint32(one)), _root(links, np.uint32(other))
    links[max(mine, theirs), PARENT] = min(mine, theirs)


def _band(bounds: np.ndarray, value: float) -> np.int64:
    """How many of the bounds lie under `value`."""
    band = np.int64(0)
    for k in range(len(bounds)):
        band += np.int64(bounds[k] < value)
    return band


def _first_in_reach(times: np.ndarray, start: int, stop: int, time: float, lag: float) -> np.int64:
    """The first of these sorted times that is at most `lag` before `time`."""
    low, high = np.int64(start), np.int64(stop)
    while low < high:
        middle = (low + high) >> 1
        if time - times[middle] > lag:
            low = middle + 1
        else:
            high = middle
    return low


def _link_to_site(
    site: int,
    other: int,
    apart: float,
    ring: np.uint8,
    firsts: np.ndarray,
    times: np.ndarray,
    lags: np.ndarray,
    links: np.ndarray,
    to_nearest: np.ndarray,
    soonest: np.ndarray,
) -> None:
    """Give each event of `site` its links to the events of `other`, which may be the same site."""
    longest = lags[len(lags) - 1]
    start, stop = firsts[other], firsts[other + 1]
    first = _first_in_reach(times, firsts[site], firsts[site + 1], times[start], longest)
    # Of the other site's events, [low, at) are earlier, [at, after) simultaneous, [after, high)
    # later, and `latest` is the first with the time of at - 1. All five only move forwards.
    low = _first_in_reach(times, start, stop, times[min(first, firsts[site + 1] - 1)], longest)
    latest, at, after, high = low, low, low, low
    for event in range(first, firsts[site + 1]):
        time = times[event]
        while low < stop and time - times[low] > longest:
            low += 1
        if low == stop:
            break
        while at < stop and times[at] < time:
            latest = at if times[at] > times[latest] else latest
            at += 1
        while after < stop and times[after] <= time:
            after += 1
        while high < stop and times[high] - time <= longest:
            high += 1
        links[event, ENDS] += high - low - np.int64(site == other)
        if at < after:
            _join(links, event, at)
        if after < high:
            band = np.uint8(_band(lags, times[after] - time))
            soonest[1, event, ring] = min(soonest[1, event, ring], band)
        if low < at:
            _join(links, event, latest)
            band = np.uint8(_band(lags, time - times[latest]))
            soonest[0, event, ring] = min(soonest[0, event, ring], band)
            better = apart < to_nearest[event]
            if apart == to_nearest[event]:
                rival = links[event, NEAREST]
                gain = times[latest] - times[rival]
                better = gain > 0 or (gain == 0 and links[latest, PRECEDENCE] < links[rival, PRECEDENCE])  # fmt: skip
            if better:
                links[event, NEAREST] = latest
                to_nearest[event] = apart


# pythran export link_events(int64[:,:] order(C), uint32[], uint8[], float[], int64[], float[], float[], int64[:,:] order(C), float[], uint8[:,:,:] order(C))
def link_events(
    spans: np.ndarray,
    partners: np.ndarray,
    bands: np.ndarray,
    distances: np.ndarray,
    firsts: np.ndarray,
    times: np.ndarray,
    lags: np.ndarray,
    links: np.ndarray,
    to_nearest: np.ndarray,
    soonest: np.ndarray,
) -> None:
    """Take in the links within each listed site, and those between it and its partners.

    `to_nearest` is the distance of each event's NEAREST link. soonest[(earlier, later), event, band]
    is the lowest band of `lags` in which the event has a link in that band of distance.
    """
    in_reach = np.empty(len(firsts), np.uint32)
    longest = lags[len(lags) - 1]
    for span in range(len(spans)):
        site: int = spans[span, 0]
        begins, finishes = times[firsts[site]], times[firsts[site + 1] - 1]
        # Most sites have no event in reach. A branch on that would often be mispredicted.
        kept = np.uint64(0)
        for k in range(spans[span, 1], spans[span, 2]):
            near = partners[np.uint64(k)]
            gap = max(times[firsts[near]] - finishes, begins - times[firsts[near + 1] - 1])
            in_reach[kept] = k
            kept += np.uint64(gap <= longest)
        _link_to_site(site, site, 0.0, np.uint8(0), firsts, times, lags, links, to_nearest, soonest)
        for turn in range(2 * int(kept)):
            entry = in_reach[turn >> 1]
            other = int(partners[entry])
            _link_to_site(
                other if turn & 1 else site, site if turn & 1 else other, distances[entry],
                bands[entry], firsts, times, lags, links, to_nearest, soonest,
            )  # fmt: skip


# pythran export count_neighbours(int64[:,:] order(C), uint32[], uint8[], int32[], int64, int32[])
def count_neighbours(
    spans: np.ndarray,
    partners: np.ndarray,
    bands: np.ndarray,
    sizes: np.ndarray,
    rings: int,
    neighbours: np.ndarray,
) -> None:
    """Add to neighbours[(site, band)] the events of the other sites in that band."""
    width = np.uint64(rings)
    for span in range(len(spans)):
        site = np.uint64(spans[span, 0])
        size: np.int32 = sizes[site]
        for k in range(spans[span, 1], spans[span, 2]):
            other, band = np.uint64(partners[np.uint64(k)]), np.uint64(bands[np.uint64(k)])
            neighbours[other * width + band] += size
            neighbours[site * width + band] += sizes[other]
