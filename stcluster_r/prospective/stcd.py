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
from stcluster_r.montecarlo.batch import Batch, Simulation
from stcluster_r.montecarlo.driver import MonteCarlo
from stcluster_r.montecarlo.progress import Progress
from stcluster_r.prospective import proximity, thresholds
from stcluster_r.prospective.calibration import Calibration, CalibrationPlan
from stcluster_r.prospective.crossings import ClusterSite, Locator, new_crossings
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
            radius=proximity.distance_setting("radius", self.radius, positive=True),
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
        return growth(counts, made) if made else 0.0

    def _replicates_for(self, count: int, plan: CalibrationPlan) -> int:
        most = super()._replicates_for(count, plan)
        if self.threshold != "calibrated":
            return most
        return thresholds.fewer_replicates(_PERMUTED_EVENTS // count, most, plan.chance)

    def _scales(self) -> list[tuple[str, str]]:
        space = space_of(self._events)
        radius = with_unit(space.length("radius", self.radius), space.unit)
        return [("Looking for", f"radius {radius}, at {1 + self.epsilon:g} times the usual rate")]

    def _cylinders(self, events: Events) -> Cylinders:
        radius = space_of(events).length("radius", self.radius) * (1 - proximity.MARGIN)
        index = proximity.index_within(events, radius)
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
        raised = new_crossings(self._above(), start, last, locate, self._events)
        self._amend(sightings=(*old.sightings, *raised))
        return locate

    def _arrays_until(self, count: int) -> Arrays:
        counts = self._counts()
        self._cylinders(self._events).count(counts, np.arange(count, len(self)), count, -1)
        return super()._arrays_until(count) | {"neighbours_since": counts[1, :count]}

    def _null(self, count: int, plan: CalibrationPlan) -> Simulation:
        cylinders = self._cylinders(some_events(self._events, slice(count)))
        highest_only = self.threshold == "permutation"
        return ReplayedRatios(cylinders, plan.steps, self.cusum, highest_only)

    def _calibration(self, null: np.ndarray, count: int, plan: CalibrationPlan) -> Calibration:
        if self.threshold == "permutation":
            return super()._calibration(null, count, plan)
        return bulk_calibration(null, count, plan.chance)

    def _locator(self) -> Locator:
        return _ClusterFinder(self)


class _ClusterFinder:
    """Finds the clusters at any event, by moving the monitor's counts back and forth to it."""

    def __init__(self, monitor: StcdMonitor) -> None:
        self._monitor = monitor
        self._counts, self._counted = monitor._counts(), len(monitor)
        self._limits = monitor._thresholds()

    @functools.cached_property
    def _cylinders(self) -> Cylinders:
        return self._monitor._cylinders(self._monitor._events)

    def __call__(self, event: int) -> tuple[ClusterSite, ...]:
        monitor, events, known = self._monitor, self._monitor._events, event + 1
        moved = np.arange(*sorted((known, self._counted)))
        self._cylinders.count(self._counts, moved, len(events), 1 if known > self._counted else -1)
        self._counted = known

        radius = space_of(events).length("radius", monitor.radius)
        rng = np.random.default_rng([monitor.seed or 0, event])
        rounds = self._cylinders.peel(self._counts[:, :known].copy(), rng)
        sites: list[ClusterSite] = []
        for _, (logs, members, expected) in zip(
            range(_ROUNDS_A_CLUSTER * monitor.max_clusters), rounds, strict=False
        ):
            top = float(logs.max())
            total = top if monitor.cusum else top + math.log(np.exp(logs - top).sum())
            if sites and total <= _lowered(self._limits[event], known - len(logs)):
                break
            x, y = float(events.x[members[0]]), float(events.y[members[0]])
            site = ClusterSite(x, y, radius, radius, 0.0, top, expected, tuple(members.tolist()))
            if not site.touches_any(sites, events):
                sites.append(site)
            if len(sites) == monitor.max_clusters:
                break
        return tuple(sites)


def _lowered(log_limit: float, removed: int) -> float:
    """The threshold less the removed events. Halving at most keeps a small one above 0."""
    return log_limit + math.log1p(-min(0.5, removed * math.exp(min(-log_limit, 0))))


@dataclass(frozen=True)
class ReplayedRatios:
    """[replicate, event]: the statistic at the last `steps` events."""

    cylinders: Cylinders
    steps: int
    cusum: bool
    highest_only: bool  # give just each replicate's highest, as if R grew in proportion to events

    @property
    def batch_size(self) -> int:
        return max(1, 100_000 // len(self.cylinders.place))

    def __call__(self, batch: Batch) -> np.ndarray:
        size = len(self.cylinders.place)
        start, paths = size - self.steps, []
        for place in batch.permuted(self.cylinders.place):
            arrival = np.empty_like(place)
            arrival[place] = np.arange(size)
            permuted = dataclasses.replace(self.cylinders, place=place.copy(), arrival=arrival)
            counts = np.zeros((2, size), np.int32)
            permuted.count(counts, np.arange(start), start, 1)
            paths.append(permuted.scan(counts, start, 1)[:, int(self.cusum)])
        if self.highest_only:
            return np.max(paths + np.log(size / np.arange(start + 1, size + 1)), axis=1)
        return np.array(paths)


def bulk_calibration(paths: np.ndarray, count: int, chance: float) -> Calibration:
    """From replayed paths that end at `count` events. The bulk is their median."""
    sizes = np.arange(count + 1 - paths.shape[1], count + 1)
    ratios = np.exp(np.minimum(paths, 600))
    bulk = np.median(ratios, axis=0)
    highest = bulk[-1] + np.max((ratios - bulk) * (count / sizes), axis=1)
    level = thresholds.sound_threshold(np.log(np.maximum(highest, bulk[-1] / 2)), chance)
    if level is None:
        return Calibration.at(count)
    share = min(1.0, float(bulk[-1]) / math.exp(level))
    return Calibration(count, level, True, bulk_share=share, bulk_power=_power(paths, sizes))


def growth(counts: np.ndarray, made: Calibration) -> np.ndarray:
    """The logarithm of the threshold's growth: its bulk by a power, and the rest in proportion."""
    factor = counts / made.events
    return np.log(made.bulk_share * factor**made.bulk_power + (1 - made.bulk_share) * factor)


def _power(paths: np.ndarray, sizes: np.ndarray) -> float:
    """Two standard errors above the estimate, since too low a power would cause false alarms."""
    first = int(np.searchsorted(sizes, 0.8 * sizes[-1]))
    if len(paths) < 10 or first == len(sizes) - 1:
        return 1.0
    slopes = (paths[:, -1] - paths[:, first]) / math.log(sizes[-1] / sizes[first])
    return float(np.clip(slopes.mean() + 2 * slopes.std(ddof=1) / math.sqrt(len(slopes)), 0, 1))
