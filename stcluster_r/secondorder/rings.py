"""Pairs by ring of distance, with Ripley's edge weights."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely

from stcluster_r._kernels import kernels
from stcluster_r.data.neighbours import NeighbourIndex
from stcluster_r.data.region import Region
from stcluster_r.data.space import Space
from stcluster_r.errors import warn
from stcluster_r.montecarlo.batch import ignore_progress
from stcluster_r.secondorder.sums import WeightSums

# No pair counts for more than this, as in spatstat.
WEIGHT_CAP = 100.0
# A corner of a rectangle gives 4.
_WARN_FROM_WEIGHT = 20
# The pieces do not depend on the threads, so neither does the rounding of their sum.
_PIECES, _CANDIDATES_A_PIECE = 64, 2e4
_EDGE_VISITS_A_CALL = 5e7
_POINTS_A_THREAD = 2_000  # fewer do not repay waking one


@dataclass(frozen=True)
class Rings:
    """A window and a grid of distances."""

    limits: np.ndarray  # squared distances, then infinity
    edges: np.ndarray
    boxes: np.ndarray
    cap: float

    @classmethod
    def of(cls, region: Region, spaces: np.ndarray, cap: float = WEIGHT_CAP) -> "Rings":
        # No pair is farther apart, and the kernels need finite squares.
        farthest = 2 * math.hypot(*region.sides)
        limits = [Space().squared_limit(min(float(space), farthest)) for space in spaces]
        return cls(np.array([*limits, np.inf]), *region.edges_and_boxes(), cap)

    def around(self, points: np.ndarray, threads: int) -> "RingPairs":
        limit = float(self.limits[-2])
        threads = min(threads, 1 + points.shape[1] // _POINTS_A_THREAD)
        index = NeighbourIndex.build(points, limit, threads, both_ways=True)
        calls = math.ceil(len(index.order) * len(self.edges) / _EDGE_VISITS_A_CALL)
        clear = [
            kernels("k_sums").clearances(
                x.copy(), y.copy(), math.sqrt(limit), self.edges, self.boxes, threads
            )
            for x, y in np.array_split(index.points, calls, axis=1)
        ]
        return RingPairs(self, index, np.concatenate(clear))


@dataclass(frozen=True)
class RingPairs:
    rings: Rings
    index: NeighbourIndex
    clear: np.ndarray  # per sorted point, the squared radius up to which its circles are inside

    def arguments(self, cuts: np.ndarray) -> tuple[Any, ...]:
        """The leading arguments of a kernel that weighs the pairs of events cuts[0] to cuts[-1]."""
        rings = self.rings
        window = self.clear, rings.edges, rings.boxes, rings.cap
        return self.index.arguments, cuts, rings.limits, window

    def for_listing(self) -> "RingPairs":
        """The same, but a point whose circles are all inside meets only the points after it.

        A list holds each pair once, and needs the way back only for its edge weight.
        """
        index = self.index
        after = np.arange(1, len(index.order) + 1, dtype=np.int32) * (self.clear >= index.limit)
        return replace(self, index=replace(index, runs=np.maximum(index.runs, after[:, None])))

    @property
    def slowdown(self) -> float:
        """Roughly how much a detailed boundary can add to the cost of a pair."""
        return 1 + len(self.rings.edges) / 2_000

    def totals(self, threads: int, report: Callable[[float], None] = ignore_progress) -> np.ndarray:
        """Per distance, the sum of the weights over ordered pairs."""
        return self._scan(False, threads, report)[0]

    def sums(self, threads: int, report: Callable[[float], None]) -> tuple[WeightSums, np.ndarray]:
        """All the sums, and each ring's largest weight."""
        *sums, largest = self._scan(True, threads, report)
        return WeightSums(*sums), largest

    def _scan(self, both: bool, threads: int, report: Callable[[float], None]) -> np.ndarray:
        sums = np.zeros((7, len(self.rings.limits) - 1))
        pieces = min(_PIECES, 2 + self.index.candidates // 5_000)
        threads = min(threads, 1 + int(self.index.candidates / _CANDIDATES_A_PIECE))
        for cuts, done in self.index.slices(pieces * _CANDIDATES_A_PIECE / self.slowdown, pieces):
            part = kernels("k_sums").ring_sums(*self.arguments(cuts), both, threads)
            sums[:6] += part[:, :, :6].sum(axis=0).T
            sums[6] = np.maximum(sums[6], part[:, :, 6].max(axis=0))
            report(done)
        return sums


def warn_of_weights(
    name: str, spaces: np.ndarray, largest: np.ndarray, region: Region, cap: float
) -> None:
    """Say from which distance on the edge correction cannot be trusted."""
    if (heavy := largest >= _WARN_FROM_WEIGHT).any():
        worst = f"are cut off at {cap:g}" if largest.max() >= cap else f"reach {largest.max():,.0f}"
        warn(
            f"Edge weights blow up from distance {spaces[heavy.argmax()]:.6g} on, and {worst}: "
            f"those circles barely touch the window, so a few pairs dominate. Lower `{name}`."
        )
    elif spaces[-1] > (radius := shapely.minimum_bounding_radius(region.polygon.convex_hull)):
        warn(
            f"Beyond distance {radius:.6g} some circles miss the window, so edge weights "
            f"blow up and K is too low. Lower `{name}`."
        )
