"""Sums of edge weights over pairs: by ring of distance, by lag, and the variance they give."""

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
from stcluster_r.data.units import Unit
from stcluster_r.errors import warn
from stcluster_r.montecarlo.batch import ignore_progress

# A sum of squares this small, beside the sums it is the difference of, is rounding error.
_NEGLIGIBLE = 1e-11

_TIMES_A_CALL = 1_000_000
_VISITS_A_CALL = 20_000_000

# No pair counts for more than this, as in spatstat.
WEIGHT_CAP = 100.0
# A corner of a rectangle gives 4.
_BARE = Unit("")  # for the mirrors, which take no units
_WARN_FROM_WEIGHT = 20
# The pieces do not depend on the threads, so neither does the rounding of their sum.
_PIECES, _CANDIDATES_A_PIECE = 64, 2e4
_EDGE_VISITS_A_CALL = 5e7
_POINTS_A_THREAD = 2_000  # fewer do not repay waking one


@dataclass(frozen=True)
class WeightSums:
    """Per threshold. A pair's two weights are written as their mean and half their difference.

    p and q are one event's sums of those over its neighbours.
    """

    total: np.ndarray  # of p over events, which is that of the weights over ordered pairs
    pp: np.ndarray
    qq: np.ndarray
    pq: np.ndarray
    squared_means: np.ndarray  # over ordered pairs
    squared_halves: np.ndarray

    def symmetrised(self) -> "WeightSums":
        """As if each pair had its mean weight both ways."""
        zero = np.zeros_like(self.total)
        return WeightSums(self.total, self.pp, zero, zero, self.squared_means, zero)

    def components(self, n: int) -> np.ndarray:
        """Sums of squares of the parts of the weight matrix that permutation keeps apart."""

        def difference(whole: np.ndarray, part: np.ndarray) -> np.ndarray:
            return np.where(whole - part > _NEGLIGIBLE * whole, whole - part, 0.0)

        pp = difference(self.pp, self.total**2 / n)
        qq = np.where(self.qq > _NEGLIGIBLE**2 * self.pp, self.qq, 0.0)
        explained = self.total**2 / (n * (n - 1)) + 2 * pp / max(n - 2, 1)
        halves = np.where(
            self.squared_halves > _NEGLIGIBLE**2 * self.squared_means, self.squared_halves, 0.0
        )
        return np.array(
            [
                pp,
                qq,
                np.where(pp * qq > 0, self.pq, 0.0),
                difference(self.squared_means, explained),
                difference(halves, 2 * qq / n),
            ]
        )


def permutation_variance(space: WeightSums, time: WeightSums, n: int) -> np.ndarray:
    """[distance, lag]: the variance, over all orderings of the times, of the sum of w v.

    Each matrix splits into its mean, the events' symmetric and antisymmetric effects, and a
    symmetric and an antisymmetric rest. Only like parts covary. With symmetric weights this is the
    formula of Diggle, Chetwynd, Haggkvist and Morris (1995), arranged so that less cancels.
    """
    factors = [
        4 / ((n - 2) ** 2 * (n - 1)) if n > 2 else 0,
        4 / (n**2 * (n - 1)),
        8 / (n * (n - 1) * (n - 2)) if n > 2 else 0,
        2 / (n * (n - 3)) if n > 3 else 0,
        2 / ((n - 1) * (n - 2)) if n > 2 else 0,
    ]
    parts = zip(factors, space.components(n), time.components(n), strict=True)
    terms = np.array([factor * np.outer(ours, theirs) for factor, ours, theirs in parts])
    variance = terms.sum(axis=0)
    return np.where(variance > _NEGLIGIBLE * np.abs(terms).sum(axis=0), variance, 0.0)


def lag_sums(
    times: np.ndarray, start: float, end: float, lags: np.ndarray, threads: int
) -> WeightSums:
    """A pair counts twice from an event whose nearer end of the period is within their lag."""
    distinct, counts = np.unique(times, return_counts=True)
    size = len(distinct)
    threads = threads if size > 2_000 else 1
    to_end = np.minimum(distinct - start, end - distinct)
    before = np.concatenate([[0.0], np.cumsum(counts)])
    kernel = kernels("k_lags")
    doubling = np.vstack(
        [
            kernel.doubling_ranks(distinct, to_end, at, min(size, at + _TIMES_A_CALL), threads)
            for at in range(0, size, _TIMES_A_CALL)
        ]
    )
    step = max(threads, _VISITS_A_CALL // size)
    sums = [
        kernel.lag_sums(distinct, to_end, before, doubling, lags[at : at + step].copy(), threads)
        for at in range(0, len(lags), step)
    ]
    return WeightSums(*np.vstack(sums).T[:6])


def warn_of_lags(lags: np.ndarray, duration: float, unit: Unit = _BARE) -> None:
    """Warn if the lags reach beyond half the period."""
    if lags[-1] > duration / 2:
        warn(
            f"Beyond lag {unit.words(duration / 2, 6)}, half the period, the edge correction "
            "falls short and K is too low. Lower `lags`."
        )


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

    def pairs_of(self, points: np.ndarray, threads: int) -> "RingPairs":
        """Index the points, and find how far each lies from the boundary."""
        limit = float(self.limits[-2])
        threads = min(threads, 1 + points.shape[1] // _POINTS_A_THREAD)
        index = NeighbourIndex.build(points, limit, threads, both_ways=True)
        calls = math.ceil(len(index.order) * len(self.edges) / _EDGE_VISITS_A_CALL)
        clearances = [
            kernels("k_sums").clearances(
                x.copy(), y.copy(), math.sqrt(limit), self.edges, self.boxes, threads
            )
            for x, y in np.array_split(index.points, calls, axis=1)
        ]
        return RingPairs(self, index, np.concatenate(clearances))


@dataclass(frozen=True)
class RingPairs:
    """The pairs of some points that lie within the last ring. They are found anew on each pass."""

    rings: Rings
    index: NeighbourIndex
    clearances: np.ndarray  # per sorted point, the squared radius up to which circles are inside

    def arguments(self, cuts: np.ndarray) -> tuple[Any, ...]:
        """The leading arguments of a kernel that weighs the pairs of events cuts[0] to cuts[-1]."""
        rings = self.rings
        window = self.clearances, rings.edges, rings.boxes, rings.cap
        return self.index.arguments, cuts, rings.limits, window

    def for_listing(self) -> "RingPairs":
        """The same, but a point whose circles are all inside meets only the points after it.

        A list holds each pair once, and needs the way back only for its edge weight.
        """
        index = self.index
        after = np.arange(1, len(index.order) + 1, dtype=np.int32) * (
            self.clearances >= index.limit
        )
        return replace(self, index=replace(index, runs=np.maximum(index.runs, after[:, None])))

    @property
    def slowdown(self) -> float:
        """Roughly how much a detailed boundary can add to the cost of a pair."""
        return 1 + len(self.rings.edges) / 2_000

    def totals(self, threads: int, report: Callable[[float], None] = ignore_progress) -> np.ndarray:
        """Per distance, the sum of the weights over ordered pairs."""
        return self._sum_rings(False, threads, report)[0]

    def sums(self, threads: int, report: Callable[[float], None]) -> tuple[WeightSums, np.ndarray]:
        """All the sums, and each ring's largest weight."""
        *sums, largest = self._sum_rings(True, threads, report)
        return WeightSums(*sums), largest

    def _sum_rings(self, both: bool, threads: int, report: Callable[[float], None]) -> np.ndarray:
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
    name: str,
    spaces: np.ndarray,
    largest: np.ndarray,
    region: Region,
    cap: float,
    unit: Unit = _BARE,
) -> None:
    """Say from which distance on the edge correction cannot be trusted."""
    if (heavy := largest >= _WARN_FROM_WEIGHT).any():
        worst = f"are cut off at {cap:g}" if largest.max() >= cap else f"reach {largest.max():,.0f}"
        warn(
            f"Edge weights blow up from distance {unit.words(spaces[heavy.argmax()], 6)} on, "
            f"and {worst}: those circles barely touch the window, so a few pairs dominate. "
            f"Lower `{name}`."
        )
    elif spaces[-1] > (radius := shapely.minimum_bounding_radius(region.polygon.convex_hull)):
        warn(
            f"Beyond distance {unit.words(radius, 6)} some circles miss the window, so edge "
            f"weights blow up and K is too low. Lower `{name}`."
        )
