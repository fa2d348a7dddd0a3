"""Linking the events that are close in both space and time."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from stcluster_r._kernels import kernels
from stcluster_r.data.dataset import space_of
from stcluster_r.data.events import Events, clock_of
from stcluster_r.data.neighbours import NeighbourIndex
from stcluster_r.montecarlo.progress import Progress

NO_LINK = 255
_WORK = 15e6  # candidates a call: about a fifth of a second


@dataclass(frozen=True)
class Links:
    """What the kernel finds, with a row for each event in the order of the input."""

    roots: np.ndarray  # equal within a chain
    nearest: np.ndarray  # the row of the nearest earlier link, or -1
    nearest_squared: np.ndarray
    since: np.ndarray  # [event, band of distance]: the first band of lag with an earlier link
    until: np.ndarray  # the same for later links
    pairs: np.ndarray  # each link, counted at one of its events

    @classmethod
    def of(
        cls, events: Events, spaces: np.ndarray, lags: np.ndarray, threads: int, progress: Any
    ) -> "Links":
        plane, count = space_of(events), len(events)
        rings = np.array([plane.squared_limit(space) for space in spaces.tolist()])
        index = NeighbourIndex.build(plane.embed(events.x, events.y), float(rings[-1]), threads)
        bands = events.t[index.order], rings[:-1].copy(), lags + clock_of(events).margin
        parent, nearest = np.arange(count, dtype=np.uint32), np.full(count, -1, np.int32)
        since, until = (np.full((count, len(rings)), NO_LINK, np.uint8) for _ in range(2))
        found = nearest, np.full(count, np.inf), since, until, np.zeros(count, np.uint32)
        with Progress("Linking events", progress) as report:
            for cuts, done in index.slices(_WORK):
                kernels("chains").link_events(
                    *index.arguments, *cuts.tolist(), *bands, parent, *found
                )
                report(done)
        while (parent[parent] != parent).any():
            parent = parent[parent]
        nearest[nearest >= 0] = index.order[nearest[nearest >= 0]]
        return cls(*(values[index.position] for values in (parent, *found)))
