"""What the mirrors that rest on splancs share: its arguments, and its K functions."""

import functools
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from stcluster_r.compat.r_session import notice
from stcluster_r.compat.splancs_ties import WEIGHT_CAP, MisplacedPairs
from stcluster_r.data import checks
from stcluster_r.data.events import Events
from stcluster_r.data.observation_period import check_within
from stcluster_r.data.region import Region
from stcluster_r.data.times import as_times
from stcluster_r.data.window import coordinate_columns
from stcluster_r.errors import InputError
from stcluster_r.montecarlo.batch import Batch
from stcluster_r.montecarlo.driver import MonteCarlo
from stcluster_r.montecarlo.streams import Stream
from stcluster_r.montecarlo.threads import thread_count
from stcluster_r.notebook import FieldsAsTables
from stcluster_r.secondorder.axes import given_grid
from stcluster_r.secondorder.edge_weights import Rings, lag_sums, warn_of_weights
from stcluster_r.secondorder.estimate import KEstimate

_NOTICEABLE_ERROR = 0.01
_NOTICEABLE_SE_ERROR = 0.05
_MOST_HELD_TIMES = 10_000_000  # of one batch, while misplaced pairs need them too


@dataclass(frozen=True, eq=False)
class StkhatResult(FieldsAsTables):
    s: np.ndarray
    t: np.ndarray
    ks: np.ndarray
    kt: np.ndarray
    kst: np.ndarray  # [s, t]


@dataclass(frozen=True)
class StkhatSimulation:
    """What stkhat gives for the data. As a Simulation it gives each replicate's `kst`."""

    observed: StkhatResult
    estimate: KEstimate
    misplaced: MisplacedPairs | None
    times: np.ndarray

    @property
    def batch_size(self) -> int:
        size = self.estimate.tables.batch_size
        return min(size, max(32, _MOST_HELD_TIMES // len(self.times))) if self.misplaced else size

    def __call__(self, batch: Batch) -> np.ndarray:
        if self.misplaced is None:
            return self.estimate.scale * self.estimate.tables(batch)
        orders = batch.permuted(np.arange(len(self.times), dtype=np.int32))
        tables = self.estimate.tables(replace(batch, stream=_Drawn(orders, batch.first)))
        extra = np.array([self.misplaced.table(self.times[order]) for order in orders])
        return self.estimate.scale * (tables + extra)

    def d(self, kst: np.ndarray) -> np.ndarray:
        """D: `kst` less the product of the observed `ks` and `kt`."""
        return kst - np.outer(self.observed.ks, self.observed.kt)

    def d_sum(self, kst: np.ndarray) -> np.ndarray:
        return self.d(kst).sum(axis=(-2, -1))

    def reshuffled(self, monte_carlo: MonteCarlo, label: str) -> Iterator[np.ndarray]:
        """Batches of stmctest's replicates."""
        stream = _Reshuffled(monte_carlo.stream, np.arange(len(self.times)))
        return replace(monte_carlo, stream=stream).batches(self, label, self.observed.kst)


@dataclass(frozen=True)
class _Drawn:
    """Permutations that were drawn already, since R's stream cannot repeat itself."""

    orders: np.ndarray
    first: int

    def permuted(self, values: np.ndarray, first: int, count: int, threads: int) -> np.ndarray:
        return values[self.orders[first - self.first :][:count]]


@dataclass
class _Reshuffled:
    """Each replicate shuffles the times of the one before."""

    stream: Stream
    order: np.ndarray

    def permuted(self, values: np.ndarray, first: int, count: int, threads: int) -> np.ndarray:
        rows = np.empty((count, len(values)), values.dtype)
        shuffles = self.stream.permuted(np.arange(len(values)), first, count, threads)
        for row, shuffle in zip(rows, shuffles, strict=True):
            self.order = self.order.take(shuffle)
            values.take(self.order, out=row)
        return rows


@dataclass(frozen=True)
class SplancsCall:
    """The checked arguments of a call to splancs, and the estimates that it makes from them."""

    events: Events
    region: Region
    ends: tuple[float, float]
    s: np.ndarray
    tm: np.ndarray
    s_name: str

    @classmethod
    def checked(cls, **arguments: Any) -> "SplancsCall":
        """The points, times, polygon, period, distances and lags, by the original's names."""
        pts, times, poly, limits, s, lags = arguments.items()
        (x, y), (t, _) = coordinate_columns(*pts), as_times(*times)
        checks.same_length(**{pts[0]: x, times[0]: t})
        if len(x) < 2:
            raise InputError(f"`{pts[0]}` must have at least two rows.")
        ends = np.sort(as_times(*limits)[0])
        if len(ends) != 2:
            raise InputError(f"`{limits[0]}` must be two times: the period's start and its end.")
        check_within(limits[0], t, *ends)
        events = Events(x, y, t, crs="planar")
        if poly[1] is None:
            raise InputError(f"`{poly[0]}` must be the vertices of the study window.")
        try:
            region = Region.of(events, poly[1])
        except InputError as error:
            raise InputError(str(error).replace("`window`", f"`{poly[0]}`")) from None
        plain = functools.partial(checks.number, minimum=0)
        grids = given_grid(*s, plain), given_grid(*lags, plain)
        return cls(events, region, (float(ends[0]), float(ends[1])), *grids, s[0])

    @property
    def _points(self) -> np.ndarray:
        return np.array([self.events.x, self.events.y])

    def _estimate(self, s: np.ndarray, tm: np.ndarray, progress: bool | None = None) -> KEstimate:
        rings, in_time = Rings.of(self.region, s, WEIGHT_CAP), (self.events.t, self.ends, tm, 0.0)
        estimate = KEstimate.of(
            self.region, rings, self._points, *in_time, thread_count(), progress
        )
        warn_of_weights(self.s_name, self.s, estimate.largest_weights, self.region, WEIGHT_CAP)
        return estimate

    def stsecal(self) -> np.ndarray:
        estimate = self._estimate(self.s, self.tm)
        theirs, exact = estimate.standard_error(symmetrised=True), estimate.standard_error()
        error = np.abs(theirs - exact) / np.where(exact > 0, exact, np.inf)
        if error.max() > _NOTICEABLE_SE_ERROR:
            cell = np.unravel_index(error.argmax(), error.shape)
            notice(
                f"stsecal averages each pair's two edge weights. At distance {self.s[cell[0]]:.6g} "
                f"and lag {self.tm[cell[1]]:.6g} it gives {theirs[cell]:.6g}, where the exact "
                f"standard error is {exact[cell]:.6g}. k_function() gives that."
            )
        return theirs

    def stkhat(self, progress: bool | None = None) -> StkhatSimulation:
        if self.s[-1] == 0 or self.tm[-1] == 0:
            raise InputError("The largest distance and lag must be above 0: they are left out.")
        s, tm = (np.append(grid[:-1], np.nextafter(grid[-1], 0)) for grid in (self.s, self.tm))
        estimate, threads = self._estimate(s, tm, progress), thread_count()
        closed = Rings.of(self.region, self.s[-1:], WEIGHT_CAP).pairs_of(self._points, threads)
        with_ties = closed.totals(threads)[0]
        self._notice_pairs_left_out(estimate, with_ties, threads)
        kst, misplaced = estimate.kst(threads, progress), None
        if with_ties - estimate.in_space.total[-1] > 1:  # one pair adds at least 2
            misplaced = MisplacedPairs.of(closed, self.s, self.tm, self.ends)
            extra = estimate.scale * misplaced.table(self.events.t)
            misplaced.notice(extra.sum(), (kst - np.outer(estimate.ks, estimate.kt)).sum())
            kst = kst + extra
        observed = StkhatResult(self.s, self.tm, estimate.ks, estimate.kt, kst)
        return StkhatSimulation(observed, estimate, misplaced, self.events.t)

    def _notice_pairs_left_out(self, estimate: KEstimate, with_ties: float, threads: int) -> None:
        pairs = estimate.events * (estimate.events - 1)
        ks = with_ties * estimate.area / pairs
        in_time = lag_sums(self.events.t, *self.ends, self.tm[-1:], threads)
        kt = in_time.total[0] * estimate.duration / pairs
        faults = [
            f"{name} there is {theirs:.6g} where {right:.6g} is right"
            for name, theirs, right in (("ks", estimate.ks[-1], ks), ("kt", estimate.kt[-1], kt))
            if right - theirs > _NOTICEABLE_ERROR * right
        ]
        if faults:
            notice(
                "splancs leaves out pairs at exactly the largest distance or lag, so "
                f"{' and '.join(faults)}. k_function() keeps them."
            )
