"""Mirrors of stkhat, stsecal and stmctest, from splancs (Rowlingson and Diggle 1993)."""

import functools
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from stcluster_r.compat.r_session import notice, r_monte_carlo, r_stream
from stcluster_r.data import checks
from stcluster_r.data.events import Events
from stcluster_r.data.period import check_within
from stcluster_r.data.region import Region
from stcluster_r.data.times import as_times
from stcluster_r.data.window import coordinate_columns
from stcluster_r.errors import InputError
from stcluster_r.montecarlo.streams import Stream
from stcluster_r.montecarlo.threads import thread_count
from stcluster_r.secondorder.axes import given_grid
from stcluster_r.secondorder.estimate import Estimate
from stcluster_r.secondorder.lags import lag_sums
from stcluster_r.secondorder.rings import Rings, warn_of_weights

# The original has no cap. This one only keeps the sums finite.
_WEIGHT_CAP = 1e6
_NOTICEABLE_ERROR = 0.01
_NOTICEABLE_SE_ERROR = 0.05


@dataclass(frozen=True, eq=False)
class StkhatResult:
    s: np.ndarray
    t: np.ndarray
    ks: np.ndarray
    kt: np.ndarray
    kst: np.ndarray  # [s, t]


@dataclass(frozen=True, eq=False)
class StmctestResult:
    t0: float  # the sum of D
    t: np.ndarray  # the same for each replicate
    obs: StkhatResult | None  # these two only with returnSims
    sims: list[StkhatResult] | None


def stkhat(pts: Any, times: Any, poly: Any, tlimits: Any, s: Any, tm: Any) -> StkhatResult:
    """The spatial, temporal and space-time K functions, as splancs gives them.

    `pts` and `poly` have two columns. Like the original, it leaves out pairs at exactly the largest
    distance or lag; `k_function` keeps them.

    Examples
    --------
    >>> square = [(0, 0), (10, 0), (10, 10), (0, 10)]
    >>> stkhat([(4, 5), (5, 5)], [4, 5], square, (0, 10), [2], [2]).kst
    array([[1000.]])
    """
    return _Call.checked(pts, times, poly, ("tlimits", tlimits), s, ("tm", tm)).stkhat()[0]


def stsecal(pts: Any, times: Any, poly: Any, tlim: Any, s: Any, tm: Any) -> np.ndarray:
    """The standard error of D at [s, tm], as splancs gives it.

    The original averages each pair's two edge weights, which `stkhat` does not, so near the
    boundary it differs from the exact figure of `k_function`.

    Examples
    --------
    >>> square = [(0, 0), (10, 0), (10, 10), (0, 10)]
    >>> pts = [(4, 5), (5, 5), (5, 7), (7, 7)]
    >>> stsecal(pts, [4, 5, 5, 7], square, (0, 10), [1], [1]).round(2)
    array([[83.33]])
    """
    call = _Call.checked(pts, times, poly, ("tlim", tlim), s, ("tm", tm))
    estimate = call.estimate(call.s, call.tm)
    theirs, exact = estimate.standard_error(symmetrised=True), estimate.standard_error()
    error = np.abs(theirs - exact) / np.where(exact > 0, exact, np.inf)
    if error.max() > _NOTICEABLE_SE_ERROR:
        cell = np.unravel_index(error.argmax(), error.shape)
        notice(
            f"stsecal averages each pair's two edge weights. At distance {call.s[cell[0]]:.6g} and "
            f"lag {call.tm[cell[1]]:.6g} it gives {theirs[cell]:.6g}, where the exact standard "
            f"error is {exact[cell]:.6g}. k_function() gives that."
        )
    return theirs


def stmctest(
    pts: Any,
    times: Any,
    poly: Any,
    tlimits: Any,
    s: Any,
    tt: Any,
    nsim: int,
    quiet: bool = False,
    returnSims: bool = False,
    *,
    seed: int | None = None,
) -> StmctestResult:
    """The sum of D and its replicates, as splancs gives them after set.seed(seed).

    Unless `quiet`, a long run shows a progress bar. `returnSims` also keeps each replicate's K.

    Examples
    --------
    >>> square = [(0, 0), (10, 0), (10, 10), (0, 10)]
    >>> pts = [(4, 5), (5, 5), (5, 7), (7, 7)]
    >>> len(stmctest(pts, [4, 5, 5, 7], square, (0, 10), [1.5], [1.5], 99, seed=1).t)
    99
    """
    call = _Call.checked(pts, times, poly, ("tlimits", tlimits), s, ("tt", tt))
    stream, progress = r_stream(seed), False if checks.flag("quiet", quiet) else None
    monte_carlo = r_monte_carlo("nsim", nsim, stream, progress=progress)
    if checks.flag("returnSims", returnSims):
        monte_carlo.check_storage(len(call.s) * len(call.tm))
    observed, estimate = call.stkhat(progress)
    product = np.outer(observed.ks, observed.kt)
    monte_carlo = replace(monte_carlo, stream=_Reshuffled(stream, np.arange(estimate.events)))
    sums, sims = [], []
    for tables in monte_carlo.batches(estimate.tables, "stmctest", observed.kst / estimate.scale):
        kst = estimate.scale * tables
        sums.append((kst - product).sum(axis=(1, 2)))
        sims += [replace(observed, kst=table) for table in kst] if returnSims else []
    t0, t = float((observed.kst - product).sum()), np.concatenate(sums)
    return StmctestResult(t0, t, *((observed, sims) if returnSims else (None, None)))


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
class _Call:
    """The six arguments that the three functions share."""

    events: Events
    region: Region
    ends: tuple[float, float]
    s: np.ndarray
    tm: np.ndarray

    @classmethod
    def checked(
        cls, pts: Any, times: Any, poly: Any, limits: tuple[str, Any], s: Any, lags: tuple[str, Any]
    ) -> "_Call":
        (x, y), (times, _) = coordinate_columns("pts", pts), as_times("times", times)
        checks.same_length(pts=x, times=times)
        if len(x) < 2:
            raise InputError("`pts` must have at least two rows.")
        ends = np.sort(as_times(*limits)[0])
        if len(ends) != 2:
            raise InputError(f"`{limits[0]}` must be two times: the period's start and its end.")
        check_within(limits[0], times, *ends)
        events = Events(x, y, times, crs="planar")
        if poly is None:
            raise InputError("`poly` must be the vertices of the study window.")
        try:
            region = Region.of(events, poly)
        except InputError as error:
            raise InputError(str(error).replace("`window`", "`poly`")) from None
        plain = functools.partial(checks.number, minimum=0)
        grids = given_grid("s", s, plain), given_grid(*lags, plain)
        return cls(events, region, (float(ends[0]), float(ends[1])), *grids)

    @property
    def _points(self) -> np.ndarray:
        return np.array([self.events.x, self.events.y])

    def estimate(self, s: np.ndarray, tm: np.ndarray, progress: bool | None = None) -> Estimate:
        rings, in_time = Rings.of(self.region, s, _WEIGHT_CAP), (self.events.t, self.ends, tm, 0.0)
        estimate = Estimate.of(self.region, rings, self._points, *in_time, thread_count(), progress)
        warn_of_weights("s", self.s, estimate.largest_weights, self.region, _WEIGHT_CAP)
        return estimate

    def stkhat(self, progress: bool | None = None) -> tuple[StkhatResult, Estimate]:
        if self.s[-1] == 0 or self.tm[-1] == 0:
            raise InputError("The largest distance and lag must be above 0: they are left out.")
        s, tm = (np.append(grid[:-1], np.nextafter(grid[-1], 0)) for grid in (self.s, self.tm))
        estimate, threads = self.estimate(s, tm, progress), thread_count()
        self._notice_ties(estimate, threads)
        kst = estimate.kst(threads, progress)
        return StkhatResult(self.s, self.tm, estimate.ks, estimate.kt, kst), estimate

    def _notice_ties(self, estimate: Estimate, threads: int) -> None:
        pairs = estimate.events * (estimate.events - 1)
        weights = Rings.of(self.region, self.s[-1:], _WEIGHT_CAP).around(self._points, threads)
        ks = weights.totals(threads)[0] * estimate.area / pairs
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
