"""Mantel's sum over all pairs, in memory linear in the number of events."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from stcluster_r._kernels import kernels
from stcluster_r.data import checks
from stcluster_r.data.dataset import space_of
from stcluster_r.data.events import Events
from stcluster_r.data.space import EARTH_RADIUS
from stcluster_r.errors import InputError
from stcluster_r.montecarlo.batch import Batch, ignore_progress
from stcluster_r.montecarlo.progress import Progress

MAX_MANTEL_EVENTS = 500_000
_RAW = -1.0  # the kernels' constant for distances as they are
_TILE = 32
_LANES = 64
_PAIRS_A_CALL = 8e6  # a thread: about a fifth of a second
# The kernel multiplies four denominators, which must not underflow.
_SMALLEST_SHARE = 1e-60


@dataclass(frozen=True)
class Weights:
    """Each pair's distance d in space or in time; or, with a constant, 1 / (d + constant)."""

    points: np.ndarray  # [coordinate, event], divided by `scale`
    radius: float  # of the sphere that they lie on, or 0
    constant: float
    scale: float  # a power of two, so dividing by it is exact

    @classmethod
    def in_space(cls, events: Events, name: str = "", constant: float | None = None) -> "Weights":
        radius = EARTH_RADIUS if space_of(events).geographic else 0.0
        return cls._of(space_of(events).embed(events.x, events.y), radius, name, constant, "place")

    @classmethod
    def in_time(cls, events: Events, name: str = "", constant: float | None = None) -> "Weights":
        return cls._of(events.t[np.newaxis], 0.0, name, constant, "time")

    @classmethod
    def _of(
        cls, points: np.ndarray, radius: float, name: str, constant: float | None, what: str
    ) -> "Weights":
        cure = "Use jacquez_test or knox_test, which do not visit every pair."
        checks.within_limit("events for Mantel's test", points.shape[1], MAX_MANTEL_EVENTS, cure)
        extent = max(float(np.ptp(points, axis=1).max()), constant or 0)
        if constant is not None and constant <= _SMALLEST_SHARE * extent:
            _refuse_ties(points, _SMALLEST_SHARE * extent, name, constant, what)
        scale = math.ldexp(0.5, math.frexp(extent)[1])
        scaled = _RAW if constant is None else constant / scale
        return cls(np.ascontiguousarray(points / scale), radius / scale, scaled, scale)

    @property
    def unit(self) -> float:
        """What turns the kernels' weights into the true ones."""
        return self.scale if self.constant == _RAW else 1 / self.scale

    def mean(self, threads: int, progress: bool | None) -> float:
        return self._moments(0.0, threads, progress)[0] * self.unit

    def deviation(self, mean: float, threads: int, progress: bool | None) -> float:
        """The standard deviation over pairs; 0 if the weights differ only by rounding."""
        deviation = math.sqrt(self._moments(mean / self.unit, threads, progress)[1]) * self.unit
        return deviation if deviation > 1e-11 * mean else 0.0

    def _moments(self, centre: float, threads: int, progress: bool | None) -> tuple[float, float]:
        """The mean of the kernels' weights, and their mean square about `centre`."""
        events = self.points.shape[1]
        step = max(threads, int(4 * _PAIRS_A_CALL * threads / events))
        sums = np.empty((events, 2))
        with Progress("Summing distances", progress) as report:
            for start in range(0, events, step):
                stop = min(start + step, events)
                sums[start:stop] = kernels("mantel").weight_sums(
                    self.points, self.radius, self.constant, centre, start, stop, threads
                )
                report(1 - (1 - stop / events) ** 2)
        first, second = (math.fsum(column) / math.comb(events, 2) for column in sums.T)
        return first, second


@dataclass(frozen=True)
class MantelSimulation:
    """As a Simulation it gives each replicate's sum of products."""

    space: Weights
    time: Weights
    batch_size: int = _LANES

    def observe(self, threads: int, progress: bool | None) -> float:
        with Progress("Summing pairs", progress) as report:
            return float(self._sums(self.time.points.reshape(-1, 1), threads, report)[0])

    def __call__(self, batch: Batch) -> np.ndarray:
        times = self.time.points[0]
        lanes = batch.lanes(times, np.arange(len(times), dtype=np.int32))
        return self._sums(lanes, batch.threads, batch.report)[: batch.count]

    def _sums(
        self, times: np.ndarray, threads: int, report: Callable[[float], None] = ignore_progress
    ) -> np.ndarray:
        """The sum of products for each lane of times[event, lane]."""
        space, events = self.space, len(times)
        totals = np.zeros(times.shape[1])
        step = _TILE * threads * max(1, int(_PAIRS_A_CALL / (_TILE * events)))
        for start in range(0, events, step):
            stop = min(start + step, events)
            blocks = kernels("mantel").product_sums(
                *(space.points, space.radius, space.constant, times, self.time.constant),
                *(np.arange(start, stop, _TILE), _TILE, threads),
            )
            for block in blocks:  # in one order, whatever the threads
                totals += block
            report(1 - (1 - stop / events) ** 2)
        return totals * space.unit * self.time.unit


def mantel_excess(statistic: float, expected: float) -> float:
    """What a replicate less `expected` must reach.

    The sums differ only in their later digits, so ties need a finer tolerance than usual.
    """
    return statistic * (1 - 1e-13) - expected


def _refuse_ties(points: np.ndarray, gap: float, name: str, constant: float, what: str) -> None:
    """Two events within `gap` would have an infinite weight."""
    order = np.lexsort(points)
    tied = np.flatnonzero(np.abs(np.diff(points[:, order])).max(axis=0) <= gap)
    if len(tied):
        first, second = sorted(order[tied[0] : tied[0] + 2] + 1)
        raise InputError(
            f"`{name}` is {constant:g}, and rows {first} and {second} (counting from 1) have the "
            f"same {what}, so their weight divides by zero. Set `{name}` above 0, to about the "
            "gap expected between linked events."
        )
