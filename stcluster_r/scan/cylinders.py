"""The search over circles and windows of periods, on the data and on the replicates."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from stcluster_r._kernels import kernels
from stcluster_r.data import checks
from stcluster_r.data.counts import Counts
from stcluster_r.montecarlo.batch import Batch, aligned
from stcluster_r.scan.circles import Circles
from stcluster_r.scan.models import Model

MAX_WINDOWS = 5_000_000
MAX_CYLINDERS_A_CENTRE = 100_000_000
SMALLER = "Lower `max_periods`, `max_radius` or `max_population`, or raise `period`."

_LANE_GROUP = 16
_MOST_LANES = 256
_LANE_BYTES = 48_000_000
_SCRATCH_BYTES = 500_000_000
# What one thread does in a kernel call: about a quarter of a second.
_OBSERVED_A_CALL = 30_000_000
_REPLICATED_A_CALL = 5_000_000


def time_windows(counts: Counts, longest: int, prospective: bool) -> np.ndarray:
    """Rows of (first column, column after the last), the shortest first."""
    period, columns = counts.column_period, len(counts.column_period)
    if counts.periods is None:
        return np.array([[0, 1]], np.int32)
    if prospective:
        first = np.flatnonzero(period >= len(counts.periods) - longest)
        after = np.full(len(first), columns)
    else:
        lengths = np.searchsorted(period, period + longest) - np.arange(columns)
        cure = "Lower `max_periods`, or raise `period`."
        checks.within_limit("time windows", lengths.sum(), MAX_WINDOWS, cure)
        first = np.repeat(np.arange(columns), lengths)
        after = first + 1 + np.arange(len(first)) - np.repeat(lengths.cumsum() - lengths, lengths)
    order = np.argsort(after - first, kind="stable")
    return np.column_stack([first, after]).astype(np.int32)[order]


@dataclass(frozen=True)
class CylinderScan:
    """As a Simulation, it gives each replicate's largest ratio."""

    circles: Circles
    windows: np.ndarray  # counted from `first_column`, the first that any window reaches
    first_column: int
    model: Model
    signs: tuple[int, ...]  # 1 for high rates, -1 for low ones

    @classmethod
    def build(
        cls, counts: Counts, circles: Circles, windows: np.ndarray, signs: tuple[int, ...]
    ) -> "CylinderScan":
        most = int(circles.sizes.max()) * len(windows)
        checks.within_limit("cylinders about one site", most, MAX_CYLINDERS_A_CENTRE, SMALLER)
        first = int(windows[:, 0].min()) if len(windows) else 0
        return cls(circles, windows - np.int32(first), first, Model.of(counts, first), signs)

    @property
    def cylinders(self) -> int:
        return len(self.circles.neighbours) * len(self.windows)

    @property
    def is_void(self) -> bool:
        return not (self.cylinders and self.model.cases)

    def _centres(self, circles: float, threads: int) -> list[np.ndarray]:
        """The centres of each kernel call, for about so many circles a thread."""
        centres = np.flatnonzero(self.circles.sizes)
        step = threads * max(1, int(circles / self.circles.sizes.max()))
        return [centres[first : first + step].copy() for first in range(0, len(centres), step)]

    def observe(
        self, cases: np.ndarray, threads: int, report: Callable[[float], None]
    ) -> np.ndarray:
        """Each centre's best cylinders in disjoint windows, strongest first.

        The columns are ratio, centre, sites in the circle, first column and column after the last.
        """
        if self.is_void:
            return np.empty((0, 5))
        slots = len(np.unique(self.windows[:, 1]))
        found = np.zeros((len(cases), slots, 3))
        spreads = np.minimum.reduce([self.model.spreads(sign) for sign in self.signs])
        sums = _from_each_column(cases[:, self.first_column :]), self._weight_sums
        calls = self._centres(_OBSERVED_A_CALL / len(self.windows), threads)
        for done, centres in enumerate(calls, 1):
            kernels("cylinders").observe(
                *sums,
                *(self.circles.neighbours, self.circles.starts, centres, self.windows),
                *(spreads, self.model.totals, sum(self.signs), found, threads),
            )
            report(done / len(calls))
        centre, slot = np.nonzero(found[:, :, 1])
        ratio, size, window = found[centre, slot].T
        columns = self.windows[window.astype(int)] + self.first_column
        return np.column_stack([ratio, centre, size, columns])

    @property
    def _weight_sums(self) -> np.ndarray:
        return _from_each_column(self.model.weights)

    @property
    def _fixed_point(self) -> tuple[type, int]:
        """The lanes' type, and the scale of a count in it.

        A count's SD is at most sqrt(cases) / 2, and by Bernstein's inequality it strays further
        than `room` with a chance below 1e-32.
        """
        room = 8 * math.sqrt(self.model.cases) + 50
        scale = int(np.iinfo(np.int16).max / room)
        return (np.int16, scale) if scale >= 4 else (np.int32, 16)

    @property
    def batch_size(self) -> int:
        by_memory = _LANE_BYTES / (
            self.model.weights.size * np.dtype(self._fixed_point[0]).itemsize
        )
        return max(1, int(min(by_memory, _MOST_LANES)) // _LANE_GROUP) * _LANE_GROUP

    def __call__(self, batch: Batch) -> np.ndarray:
        if self.is_void:
            return np.zeros(batch.count)
        return self.maxima(
            self.model.drawn(batch, self._fixed_point[0]), batch.threads, batch.report
        )

    def maxima(
        self, drawn: np.ndarray, threads: int, report: Callable[[float], None]
    ) -> np.ndarray:
        """The largest ratio of each row of `Model.drawn`."""
        dtype, scale = self._fixed_point
        sites, columns = self.model.weights.shape
        lanes = _as_lanes(drawn.astype(dtype, copy=False), columns)
        lanes *= scale
        width = lanes.shape[1]
        threads = max(1, min(threads, sites, _SCRATCH_BYTES // (sites * lanes[0].nbytes)))
        scratch = aligned((threads * (sites + 4), width), lanes.dtype).reshape(threads, -1, width)
        # A centre or a site costs about as much as a few circles.
        step = max(1, _REPLICATED_A_CALL * threads // (len(self.circles.neighbours) + 20 * sites))
        calls = [
            (centres, self.windows[first : first + step].copy())
            for first in range(0, len(self.windows), step)
            for centres in self._centres(_REPLICATED_A_CALL, threads)
        ]
        best, weights = np.zeros((threads, width)), self._weight_sums
        for turn, sign in enumerate(self.signs):
            if sign < 0:
                np.negative(lanes, out=lanes)
            slopes = (self.model.spreads(sign) * 16 * scale).astype(dtype)
            for done, call in enumerate(calls, 1):
                kernels("cylinders").raise_maxima(
                    *(lanes, weights, self.circles.neighbours, self.circles.starts, *call),
                    *(slopes, self.model.totals, sign * scale, best, scratch),
                )
                best[:] = best.max(axis=0)
                report((turn + done / len(calls)) / len(self.signs))
        return best[0, : len(drawn)].copy()


def _from_each_column(cells: np.ndarray) -> np.ndarray:
    """Sums from each column to the last, then a column of zeros."""
    sums = np.zeros((len(cells), cells.shape[1] + 1))
    sums[:, :-1] = cells[:, ::-1].cumsum(axis=1)[:, ::-1]
    return sums


def _as_lanes(drawn: np.ndarray, columns: int) -> np.ndarray:
    """`_from_each_column` as [cell, replicate]. Spare lanes repeat the first."""
    count, sites = len(drawn), drawn.shape[1] // columns
    width = -(-count // _LANE_GROUP) * _LANE_GROUP
    lanes = aligned((sites * (columns + 1), width), drawn.dtype)
    by_site = lanes.reshape(sites, columns + 1, width)
    by_site[:, :columns, :count] = drawn.T.reshape(sites, columns, count)
    by_site[:, :, count:] = by_site[:, :, :1]
    by_site[:, columns] = 0
    for column in range(columns - 2, -1, -1):
        by_site[:, column] += by_site[:, column + 1]
    return lanes
