"""STCD, and its extension to simultaneous clusters."""

import dataclasses
import functools
import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from stcluster_r.data import checks
from stcluster_r.data.dataset import space_of
from stcluster_r.data.events import Events
from stcluster_r.data.units import with_unit
from stcluster_r.montecarlo.batch import Batch
from stcluster_r.montecarlo.driver import MonteCarlo
from stcluster_r.prospective import reach, thresholds
from stcluster_r.prospective.alarms import Locator, Site
from stcluster_r.prospective.cylinders import Cylinders
from stcluster_r.prospective.monitor import Arrays, Monitor, Report

_ROUNDS_A_CLUSTER = 5  # what is left of a cluster may come up again


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class StcdMonitor(Monitor):
    """Watch the likelihood ratios of cylinders that reach the present (Assunção and Correa 2009).

    Each event starts a cylinder. With N events in it where mu are expected, its ratio is about
    (1 + epsilon)**N exp(-epsilon mu). The alarm is on while their sum R is above the threshold.
    The strongest cylinder's excess is then removed, to find any other clusters (STCD-Sim).
    Results give the statistic and the threshold as natural logarithms.

    Parameters
    ----------
    radius
        Of the clusters: a number in the data's unit, or text such as "1.5km".
    epsilon
        The rise to detect: 1 means twice the usual rate.
    cusum
        Watch the largest ratio, in place of Shiryaev and Roberts's sum.
    likelihood
        "binomial" conditions on the number of recent events. "poisson" is the published ratio,
        which is blind to a cluster that holds a large share of them.
    max_clusters
        The most that one alarm reports.
    threshold
        A limit for R. "arl" is the published choice, the mean number of events to a false alarm,
        which R outgrows in a long run. "conservative" adds 1 + epsilon to it for each event.
        "permutation" calibrates on the events so far, and again as they grow.
    false_alarm, horizon, baseline, ties, replicates, seed
        As in `KnoxCusumMonitor`.

    Examples
    --------
    >>> from stcluster_r.simulate import stcd_scenario
    >>> events = stcd_scenario(radius=1, epsilon=3, clusters=2, seed=1).events
    >>> alarms = StcdMonitor(radius=1, epsilon=3, seed=1).run(events).alarms
    >>> max(len(alarm.clusters) for alarm in alarms)
    2
    """

    _kind = "stcd"
    _title = "STCD monitor"
    _statistic_name = "log R"
    _rules = ("conservative", "arl", "permutation")
    _arrays: ClassVar[dict[str, type]] = {
        "statistic": np.float64,
        "neighbours_before": np.int32,
        "neighbours_since": np.int32,
    }

    threshold: float | str = "conservative"
    radius: float | str
    epsilon: float
    cusum: bool = False
    likelihood: str = "binomial"
    max_clusters: int = 20

    def _check_settings(self) -> None:
        self._set(
            radius=reach.distance_setting("radius", self.radius, positive=True),
            epsilon=checks.number("epsilon", self.epsilon, minimum=0, maximum=1e6, exclusive=True),
            cusum=checks.flag("cusum", self.cusum),
            likelihood=checks.choice("likelihood", self.likelihood, ("poisson", "binomial")),
            max_clusters=checks.whole_number("max_clusters", self.max_clusters, minimum=1),
        )

    def _fixed_threshold(self) -> float | None:
        if self.threshold in ("conservative", "arl"):
            return math.log(thresholds.run_length(self.false_alarm, self.horizon))
        return None if isinstance(self.threshold, str) else math.log(self.threshold)

    def _threshold_growth(self, counts: np.ndarray, calibrated_on: int) -> np.ndarray | float:
        # With no cluster, each event adds a cylinder whose ratio averages at most 1 + epsilon.
        if self.threshold == "conservative":
            mean_run = thresholds.run_length(self.false_alarm, self.horizon)
            return np.log1p((1 + self.epsilon) * counts / mean_run)
        return np.log(counts / calibrated_on) if self.threshold == "permutation" else 0.0

    def _scales(self) -> list[tuple[str, str]]:
        space = space_of(self._events)
        radius = with_unit(space.length("radius", self.radius), space.unit)
        return [("Looking for", f"radius {radius}, at {1 + self.epsilon:g} times the usual rate")]

    def _cylinders(self, events: Events) -> Cylinders:
        radius = space_of(events).length("radius", self.radius) * (1 - reach.MARGIN)
        index = reach.index_within(events, radius)
        return Cylinders.of(index, self.epsilon, self.likelihood == "binomial")

    def _counts(self, size: int) -> np.ndarray:
        counts, arrays = np.zeros((2, size), np.int32), self._state.arrays
        counts[:, : len(self)] = arrays["neighbours_before"], arrays["neighbours_since"]
        return counts

    def _measure(self, events: Events, threads: int, report: Report) -> Arrays:
        counts = self._counts(len(events))
        rows = self._cylinders(events).scan(counts, len(self), threads, report)
        statistic = np.concatenate([self._state.arrays["statistic"], rows[:, int(self.cusum)]])
        statistic[: self._first_watched] = np.nan
        return dict(zip(self._arrays, (statistic, *counts), strict=True))

    def _calibrate(self, events: Events, monte_carlo: MonteCarlo) -> float:
        null = _HighestRatios(self._cylinders(events), self.horizon, self.cusum)
        return thresholds.order_threshold(monte_carlo.run(null, "Calibrating"), self.false_alarm)

    def _locator(self) -> Locator:
        return _Peeler(self)


class _Peeler:
    """Finds the clusters at any event, by moving the monitor's counts back and forth to it."""

    def __init__(self, monitor: StcdMonitor) -> None:
        self._monitor = monitor
        self._counts, self._counted = monitor._counts(len(monitor)), len(monitor)
        self._limits = monitor._thresholds()

    @functools.cached_property
    def _cylinders(self) -> Cylinders:
        return self._monitor._cylinders(self._monitor._events)

    def __call__(self, event: int) -> tuple[Site, ...]:
        monitor, events, known = self._monitor, self._monitor._events, event + 1
        moved = np.arange(*sorted((known, self._counted)))
        self._cylinders.count(self._counts, moved, len(events), 1 if known > self._counted else -1)
        self._counted = known

        radius = space_of(events).length("radius", monitor.radius)
        rng = np.random.default_rng([monitor.seed or 0, event])
        rounds = self._cylinders.peel(self._counts[:, :known].copy(), rng)
        sites: list[Site] = []
        for _, (logs, members, expected) in zip(
            range(_ROUNDS_A_CLUSTER * monitor.max_clusters), rounds, strict=False
        ):
            top = float(logs.max())
            total = top if monitor.cusum else top + math.log(np.exp(logs - top).sum())
            if sites and total <= _lowered(self._limits[event], known - len(logs)):
                break
            x, y = float(events.x[members[0]]), float(events.y[members[0]])
            site = Site(x, y, radius, radius, 0.0, top, expected, tuple(members.tolist()))
            if not any(site.touches(other, events) for other in sites):
                sites.append(site)
            if len(sites) == monitor.max_clusters:
                break
        return tuple(sites)


def _lowered(log_limit: float, removed: int) -> float:
    """The threshold less the removed events. Halving at most keeps a small one above 0."""
    return log_limit + math.log1p(-min(0.5, removed * math.exp(min(-log_limit, 0))))


@dataclass(frozen=True)
class _HighestRatios:
    """The highest statistic over the last `horizon` events, with the places permuted."""

    cylinders: Cylinders
    horizon: int
    cusum: bool

    @property
    def batch_size(self) -> int:
        return max(1, 100_000 // len(self.cylinders.place))

    def __call__(self, batch: Batch) -> np.ndarray:
        size = len(self.cylinders.place)
        start, highest = size - self.horizon, []
        growth = np.log(size / np.arange(start + 1, size + 1))
        for place in batch.permuted(self.cylinders.place):
            arrival = np.empty_like(place)
            arrival[place] = np.arange(size)
            permuted = dataclasses.replace(self.cylinders, place=place.copy(), arrival=arrival)
            counts = np.zeros((2, size), np.int32)
            permuted.count(counts, np.arange(start), start, 1)
            rows = permuted.scan(counts, start, 1)
            highest.append(np.max(rows[:, int(self.cusum)] + growth))
        return np.array(highest)
