"""STCD, and its extension to simultaneous clusters."""

import functools
import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from stcluster_r.data import checks
from stcluster_r.data.dataset import space_of
from stcluster_r.data.events import Events
from stcluster_r.data.units import with_unit
from stcluster_r.montecarlo.batch import Simulation
from stcluster_r.montecarlo.driver import MonteCarlo
from stcluster_r.montecarlo.progress import Progress
from stcluster_r.prospective import reach, stcd_null, thresholds
from stcluster_r.prospective.alarms import Locator, Site, new_sightings
from stcluster_r.prospective.calibration import Calibration, Plan
from stcluster_r.prospective.cylinders import Cylinders
from stcluster_r.prospective.history import some_events
from stcluster_r.prospective.monitor import Monitor
from stcluster_r.prospective.state import Arrays

_ROUNDS_A_CLUSTER = 5  # what is left of a cluster may come up again
_PERMUTED_EVENTS = 1_000_000  # over all the replicates of one "calibrated" threshold


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class StcdMonitor(Monitor):
    """Watch the likelihood ratios of cylinders that reach the present (Assunção and Correa 2009).

    Is a cluster of a given radius and strength emerging? Each event starts a cylinder. With N
    events in it where mu are expected, its ratio is about (1 + epsilon)**N exp(-epsilon mu). The
    alarm is on while their sum R is above the threshold. The strongest cylinder's excess is then
    removed, to find any other clusters (STCD-Sim). It is run as `KnoxCusumMonitor` is; its results
    give the statistic and the threshold as natural logarithms.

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
        "calibrated" is advised: it comes from permutations of the events so far, and is renewed as
        they double. "permutation" renews it more often, from more of them, and is slow beyond a
        few thousand events. "arl" is the published choice, the mean number of events to a false
        alarm, which R outgrows in a long run. "conservative" adds 1 + epsilon to that for each
        event; it gives far fewer false alarms than stated, and so warns later. A number is a limit
        for R.
    false_alarm, horizon, baseline, ties, replicates, seed
        As in `KnoxCusumMonitor`.

    References
    ----------
    Assunção and Correa (2009). Surveillance to detect emerging space-time clusters. Computational
    Statistics and Data Analysis 53, 2817-2830.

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
    _rules = ("conservative", "arl", "permutation", "calibrated")
    _reach_name = "radius"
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
            return math.log(self._mean_run)
        return None if isinstance(self.threshold, str) else math.log(self.threshold)

    def _threshold_growth(self, counts: np.ndarray, made: Calibration | None) -> np.ndarray | float:
        # With no cluster, each event adds a cylinder whose ratio averages at most 1 + epsilon.
        if self.threshold == "conservative":
            return np.log1p((1 + self.epsilon) * counts / self._mean_run)
        return stcd_null.growth(counts, made) if made else 0.0

    def _replicates_for(self, count: int, plan: Plan) -> int:
        most = super()._replicates_for(count, plan)
        if self.threshold != "calibrated":
            return most
        return thresholds.fewer_replicates(_PERMUTED_EVENTS // count, most, plan.chance)

    def _scales(self) -> list[tuple[str, str]]:
        space = space_of(self._events)
        radius = with_unit(space.length("radius", self.radius), space.unit)
        return [("Looking for", f"radius {radius}, at {1 + self.epsilon:g} times the usual rate")]

    def _cylinders(self, events: Events) -> Cylinders:
        radius = space_of(events).length("radius", self.radius) * (1 - reach.MARGIN)
        index = reach.index_within(events, radius)
        return Cylinders.of(index, self.epsilon, self.likelihood == "binomial")

    def _counts(self) -> np.ndarray:
        """As the state has them, with room for all the events."""
        counts, arrays = np.zeros((2, len(self)), np.int32), self._state.arrays
        known = len(arrays["statistic"])
        counts[:, :known] = arrays["neighbours_before"], arrays["neighbours_since"]
        return counts

    def _watch(self, start: int, monte_carlo: MonteCarlo) -> Locator:
        self._amend(calibrations=self._calibrations_from(start, monte_carlo))
        counts, old = self._counts(), self._state
        with Progress(self._title, monte_carlo.progress) as report:
            later = self._cylinders(self._events).scan(counts, start, monte_carlo.threads, report)
        statistic = np.concatenate([old.arrays["statistic"], later[:, int(self.cusum)]])
        statistic[start : self._first_watched(start)] = np.nan
        self._amend(arrays=dict(zip(self._arrays, (statistic, *counts), strict=True)))
        locate, last = self._locator(), old.sightings[-1] if old.sightings else None
        raised = new_sightings(self._above(), start, last, locate, self._events)
        self._amend(sightings=(*old.sightings, *raised))
        return locate

    def _arrays_until(self, count: int) -> Arrays:
        counts = self._counts()
        self._cylinders(self._events).count(counts, np.arange(count, len(self)), count, -1)
        return super()._arrays_until(count) | {"neighbours_since": counts[1, :count]}

    def _null(self, count: int, plan: Plan) -> Simulation:
        cylinders = self._cylinders(some_events(self._events, slice(count)))
        highest_only = self.threshold == "permutation"
        return stcd_null.ReplayedRatios(cylinders, plan.steps, self.cusum, highest_only)

    def _calibration(self, null: np.ndarray, count: int, plan: Plan) -> Calibration:
        if self.threshold == "permutation":
            return super()._calibration(null, count, plan)
        return stcd_null.bulk_calibration(null, count, plan.chance)

    def _locator(self) -> Locator:
        return _Peeler(self)


class _Peeler:
    """Finds the clusters at any event, by moving the monitor's counts back and forth to it."""

    def __init__(self, monitor: StcdMonitor) -> None:
        self._monitor = monitor
        self._counts, self._counted = monitor._counts(), len(monitor)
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
            if not site.touches_any(sites, events):
                sites.append(site)
            if len(sites) == monitor.max_clusters:
                break
        return tuple(sites)


def _lowered(log_limit: float, removed: int) -> float:
    """The threshold less the removed events. Halving at most keeps a small one above 0."""
    return log_limit + math.log1p(-min(0.5, removed * math.exp(min(-log_limit, 0))))
