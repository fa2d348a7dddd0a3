"""The one neighbour search. It stores no pairs: kernels find them again on each pass."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from stcluster_r._kernels import kernels

# Thinner strips hug the circle better but cost a run each; four leave about 1.15 candidates a pair.
_STRIPS_IN_REACH = 4
# Visiting an event costs about as much as this many candidates.
_EVENT_COST = 32


@dataclass(frozen=True)
class NeighbourIndex:
    """Points sorted by (strip of y, x), so that a point's candidates are a few contiguous runs.

    Kernels number the points in this sorted order.
    """

    order: np.ndarray  # sorted position -> input row
    position: np.ndarray  # input row -> sorted position
    points: np.ndarray  # [coordinate, sorted position]
    runs: np.ndarray  # [sorted position, (start, stop) of each run]
    limit: float
    widest: int  # the most candidates that any point has
    work_before: np.ndarray  # cumulative cost, in candidates

    @classmethod
    def build(
        cls, points: np.ndarray, limit: float, threads: int, *, both_ways: bool = False
    ) -> "NeighbourIndex":
        """Index the points of `Space.embed` for the limit of `Space.squared_limit`.

        A pair is met once, from its earlier point. With `both_ways` a point meets all its
        neighbours, itself among them.
        """
        order, strip = search_order(points, limit)
        position = np.empty_like(order)
        position[order] = np.arange(len(order), dtype=np.int32)
        points = np.ascontiguousarray(points.take(order, axis=1))

        starts = np.flatnonzero(np.diff(strip[order], prepend=-1, append=-1))
        spans = np.column_stack(
            [end.reduceat(points[1], starts[:-1]) for end in (np.minimum, np.maximum)]
        )
        below = _STRIPS_IN_REACH if both_ways else 0
        runs = kernels("pairs").candidate_runs(
            points, starts, spans, limit, below, _STRIPS_IN_REACH, threads
        )
        candidates = sum(runs[:, k + 1] - runs[:, k] for k in range(0, runs.shape[1], 2))
        work_before = np.concatenate([[0], np.cumsum(candidates + _EVENT_COST, dtype=np.int64)])
        return cls(order, position, points, runs, limit, int(np.max(candidates)), work_before)

    @property
    def arguments(self) -> tuple[np.ndarray, np.ndarray, float, int]:
        """The leading arguments of a kernel that searches; its buffer needs widest + 1 places."""
        return self.points, self.runs, self.limit, self.widest

    @property
    def most(self) -> np.ndarray:
        """Each point's candidates, which is a close upper bound on its neighbours."""
        return (np.diff(self.work_before) - _EVENT_COST).astype(np.int32)

    @property
    def candidates(self) -> int:
        """A close upper bound on the number of pairs."""
        return int(self.work_before[-1]) - _EVENT_COST * len(self.order)

    def slices(self, candidates: float, pieces: int = 1) -> Iterator[tuple[np.ndarray, float]]:
        """Kernel calls of about so many candidates each, so that Ctrl-C is seen between them.

        Yields the cuts of one call's events into equally costly pieces, and the share then done.
        """
        total = int(self.work_before[-1])
        calls = math.ceil(total / candidates)
        cuts = np.searchsorted(self.work_before, np.linspace(0, total, calls * pieces + 1))
        for call in range(calls):
            yield cuts[call * pieces : (call + 1) * pieces + 1].copy(), (call + 1) / calls


def search_order(points: np.ndarray, limit: float) -> tuple[np.ndarray, np.ndarray]:
    """The points' rows in the order of the search, and the strip of each row."""
    x, y = points[0], points[1]
    # The margin and the floor keep rounding from putting a neighbour one strip further off.
    height = max(math.sqrt(limit) / _STRIPS_IN_REACH * (1 + 1e-6), np.ptp(y) * 1e-8, 1e-150)
    strip = np.floor((y - y.min()) / height).astype(np.int32)
    return np.lexsort((x, strip)).astype(np.int32), strip
