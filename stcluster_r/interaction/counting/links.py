"""Linking the events that are close in both space and time."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from stcluster_r._kernels import kernels
from stcluster_r.data.events import Events, clock_of
from stcluster_r.interaction.counting.distances import Distances
from stcluster_r.interaction.counting.layouts import NeighbourLists
from stcluster_r.montecarlo.progress import Progress

NO_LINK = 255
_WORK = 15e6  # events met a call: about a fifth of a second
_PARTNERS = 150_000  # of a block: few enough to stay in the cache


@dataclass(frozen=True)
class SiteSearch:
    """Lists of neighbours among the distinct places, so that ties of place cost no more."""

    lists: NeighbourLists
    threads: int
    rows: np.ndarray  # the events, by site in the lists' order, and then by time
    firsts: np.ndarray  # by site: where its events begin in `rows`; then their number
    precedence: np.ndarray  # by position in `rows`: which of two equally good links is named

    @classmethod
    def of(cls, events: Events, distances: Distances, spaces: np.ndarray) -> "SiteSearch":
        """`spaces` are the ends of the bands of distance. The last ends the search."""
        sites = distances.sites(spaces[-1])
        lists = sites.distances.lists(spaces.tolist())
        site = lists.position[sites.site]
        rows = np.lexsort((events.t, site))
        firsts = np.append(0, np.cumsum(np.bincount(site))).astype(np.int64)
        return cls(lists, distances.threads, rows, firsts, sites.precedence[rows])

    def in_input_order(self, values: np.ndarray) -> np.ndarray:
        moved = np.empty_like(values)
        moved[self.rows] = values
        return moved

    def neighbours(self) -> np.ndarray:
        """[event, band]: how many other events lie within the band's distance."""
        sizes, bands = np.diff(self.firsts).astype(np.int32), self.lists.bands
        counts = np.zeros((len(sizes), bands), np.int32)
        counts[:, 0] = sizes - 1
        for block, _ in self.lists.blocks(self.threads, 2 * _PARTNERS, bands=True):
            kernels("chains").count_neighbours(*block[:3], sizes, bands, counts.ravel())
        return self.in_input_order(counts.cumsum(axis=1, dtype=np.int32).repeat(sizes, axis=0))


@dataclass(frozen=True)
class Links:
    """What the kernel finds, with a row for each event in the order of the input."""

    roots: np.ndarray  # equal within a chain
    nearest: np.ndarray  # the row of the nearest earlier link, or -1
    to_nearest: np.ndarray  # on the scale of `Distances.apart`
    since: np.ndarray  # [event, band of distance]: the first band of lag with an earlier link
    until: np.ndarray  # the same for later links
    ends: np.ndarray  # how many links the event has

    @classmethod
    def of(cls, events: Events, search: SiteSearch, lags: np.ndarray, progress: Any) -> "Links":
        lists, rows, count = search.lists, search.rows, len(events)
        links = np.zeros((count, 4), np.int64)  # with the kernel's columns
        parent, nearest, precedence, ends = links.T
        parent[:], nearest[:], precedence[:] = np.arange(count), -1, search.precedence
        to_nearest = np.full(count, np.inf)
        soonest = np.full((2, count, lists.bands), NO_LINK, np.uint8)
        given = search.firsts, events.t[rows], lags + clock_of(events).margin
        work = min(_PARTNERS, _WORK * len(lists.order) / count)
        with Progress("Linking events", progress) as report:
            for block, done in lists.blocks(search.threads, work, bands=True, distances=True):
                kernels("chains").link_events(*block, *given, links, to_nearest, soonest)
                report(done)
        while (parent[parent] != parent).any():
            parent = parent[parent]
        nearest = np.where(nearest >= 0, rows[nearest], -1).astype(np.int32)
        return cls(*map(search.in_input_order, (parent, nearest, to_nearest, *soonest, ends)))
