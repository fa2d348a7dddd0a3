"""Linking the events that are close in both space and time."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from stcluster_r._kernels import kernels
from stcluster_r.data.dataset import space_of
from stcluster_r.data.events import Events, clock_of
from stcluster_r.data.neighbours import NeighbourIndex, search_order
from stcluster_r.montecarlo.progress import Progress

NO_LINK = 255
_WORK = 15e6  # candidates a call: about a fifth of a second


@dataclass(frozen=True)
class SiteSearch:
    """The neighbour search over distinct places, so that ties of place cost no more than others."""

    index: NeighbourIndex
    rings: np.ndarray  # the squared distances that part the bands; the last band ends the search
    rows: np.ndarray  # the events, by site in the index's order, and then by time
    firsts: np.ndarray  # by site: where its events begin in `rows`; then their number
    precedence: np.ndarray  # by position in `rows`: which of two equally good links is named

    @classmethod
    def of(cls, events: Events, spaces: np.ndarray, threads: int) -> "SiteSearch":
        plane = space_of(events)
        *rings, limit = (plane.squared_limit(space) for space in spaces.tolist())
        points = plane.embed(events.x, events.y)
        _, one_each, site = np.unique(
            events.x + 1j * events.y, return_index=True, return_inverse=True
        )
        index = NeighbourIndex.build(points[:, one_each], limit, threads)
        site = index.position[site]
        rows = np.lexsort((events.t, site))
        precedence = np.empty(len(rows), np.int32)
        precedence[search_order(points, limit)[0]] = np.arange(len(rows))
        firsts = np.append(0, np.cumsum(np.bincount(site))).astype(np.int64)
        return cls(index, np.array(rings, np.float64), rows, firsts, precedence[rows])

    def in_input_order(self, values: np.ndarray) -> np.ndarray:
        moved = np.empty_like(values)
        moved[self.rows] = values
        return moved

    def neighbours(self) -> np.ndarray:
        """[event, band]: how many other events lie within the band's distance."""
        sizes = np.diff(self.firsts).astype(np.int32)
        counts = np.tile(sizes - 1, (len(self.rings) + 1, 1))
        for cuts, _ in self.index.slices(_WORK):
            kernels("chains").count_neighbours(
                *self.index.arguments, *cuts.tolist(), sizes, self.rings, counts
            )
        return self.in_input_order(counts.T.repeat(sizes, axis=0))


@dataclass(frozen=True)
class Links:
    """What the kernel finds, with a row for each event in the order of the input."""

    roots: np.ndarray  # equal within a chain
    nearest: np.ndarray  # the row of the nearest earlier link, or -1
    nearest_squared: np.ndarray
    since: np.ndarray  # [event, band of distance]: the first band of lag with an earlier link
    until: np.ndarray  # the same for later links
    ends: np.ndarray  # how many links the event has

    @classmethod
    def of(cls, events: Events, search: SiteSearch, lags: np.ndarray, progress: Any) -> "Links":
        index, rows, count = search.index, search.rows, len(events)
        sites = search.firsts, events.t[rows], search.precedence
        bands = search.rings, lags + clock_of(events).margin
        parent, nearest = np.arange(count, dtype=np.uint32), np.full(count, -1, np.int32)
        since, until = np.full((2, count, len(search.rings) + 1), NO_LINK, np.uint8)
        found = nearest, np.full(count, np.inf), since, until, np.zeros(count, np.int64)
        with Progress("Linking events", progress) as report:
            for cuts, done in index.slices(_WORK * len(index.order) / count):
                kernels("chains").link_events(
                    *index.arguments, *cuts.tolist(), *sites, *bands, parent, *found
                )
                report(done)
        while (parent[parent] != parent).any():
            parent = parent[parent]
        nearest[nearest >= 0] = rows[nearest[nearest >= 0]]
        return cls(*map(search.in_input_order, (parent, *found)))
