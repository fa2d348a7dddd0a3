"""STCD, and its extension to simultaneous clusters."""

import contextlib
import dataclasses
import functools
import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Literal, cast

import numpy as np

from stcluster_r.data import checks
from stcluster_r.data.dataset import space_of
from stcluster_r.data.events import Events
from stcluster_r.data.options import Option
from stcluster_r.data.user_units import distance_unit
from stcluster_r.errors import InputError
from stcluster_r.montecarlo.batch import Batch, Simulation
from stcluster_r.montecarlo.driver import MonteCarlo
from stcluster_r.montecarlo.progress import Progress
from stcluster_r.prospective import proximity, thresholds
from stcluster_r.prospective.calibration import Calibration, CalibrationPlan
from stcluster_r.prospective.crossings import ClusterSite, Locator, new_crossings
from stcluster_r.prospective.cylinders import CylinderFamily, Cylinders
from stcluster_r.prospective.history import subset
from stcluster_r.prospective.monitor import Monitor, Threshold
from stcluster_r.prospective.shuffling import PlaceShuffler, WeekdayStrata
from stcluster_r.prospective.thresholds import FalseAlarmRate, ThresholdPolicy
from stcluster_r.prospective.tracker import Arrays, Detector, State, Tracker

_ROUNDS_A_CLUSTER = 5  # what is left of a cluster may come up again
_PERMUTED_EVENTS = 1_000_000  # over all the replicates of one "calibrated" threshold
_USUAL_EPSILONS = (1.0, 4.0)
# The default radii are parts of the distance within which this share of the baseline's pairs lie.
_WIDEST_SHARE, _PARTS = 0.1, (1 / 8, 1 / 4, 1 / 2, 1)
_BASELINE_FOR_RADII = (20, 200)  # the least, and the default
_COUNTS = ("neighbours_before", "neighbours_since")


def radius_setting(name: str, value: Any) -> float | str | tuple[float | str, ...]:
    each = functools.partial(proximity.distance_setting, positive=True)
    return proximity.several(name, value, each)


def epsilon_setting(name: str, value: Any) -> float | tuple[float, ...]:
    def each(name: str, value: Any) -> float:
        with contextlib.suppress(ValueError):  # the command gives text
            value = float(value) if isinstance(value, str) else value
        return checks.number(name, value, minimum=0, maximum=1e6, exclusive=True)

    return proximity.several(name, value, each)


def values_of(setting: Any) -> tuple[Any, ...]:
    return setting if isinstance(setting, tuple) else (setting,)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class StcdMonitor(Monitor):
    """Watch the likelihood ratios of cylinders that reach the present (Assunção and Correa 2009).

    Is a cluster of a given radius and strength emerging? Each event starts a cylinder. With N
    events in it where mu are expected, its ratio is about (1 + epsilon)**N exp(-epsilon mu). The
    alarm is on while their sum R is above the threshold. The strongest cylinder's excess is then
    removed, to find any other clusters (STCD-Sim). It is run as `KnoxCusumMonitor` is; its results
    give the statistic and the threshold as natural logarithms.

    With several radii or strengths, R is the mean over all their combinations, and one threshold
    serves them all. Each cluster then has the radius (`major`) and `epsilon` that fit it best.

    Parameters
    ----------
    radius
        Of the clusters: a number in the data's unit, or text such as "1.5km"; or several. By
        default, four that suit the baseline's events.
    epsilon
        The rise to detect, where 1 means twice the usual rate; or several. By default, 1 and 4.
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
    baseline
        The fewest first events that are not watched; with a calibrated threshold, twice `horizon`
        by default. Without a `radius`, at least 20 are needed.
    false_alarm, horizon, ties, strata, replicates, seed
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

    _rules = ("conservative", "arl", "permutation", "calibrated")

    threshold: Threshold = "conservative"
    radius: Annotated[
        float | str | Sequence[float | str] | None, Option("LIST", check=radius_setting)
    ] = None
    epsilon: Annotated[float | Sequence[float] | None, Option("LIST", check=epsilon_setting)] = None
    cusum: bool = False
    likelihood: Literal["poisson", "binomial"] = "binomial"
    max_clusters: Annotated[int, Option(minimum=1)] = 20

    def _policy(self, rate: FalseAlarmRate) -> ThresholdPolicy:
        if (rule := self.threshold) == "permutation":
            return _GrowingThreshold(rule, rate)
        if rule == "calibrated":
            return _BulkThreshold(rule, rate)
        level = math.log(rate.run_length if isinstance(rule, str) else rule)
        if rule == "conservative":
            return _ConservativeThreshold(rule, rate, level, float(np.mean(self._epsilons)))
        return thresholds.FixedThreshold(rule, rate, level)

    def _baseline_sizes(self, policy: ThresholdPolicy) -> tuple[int, int]:
        least, usual = super()._baseline_sizes(policy)
        if self.radius is None:
            return max(least, _BASELINE_FOR_RADII[0]), usual or _BASELINE_FOR_RADII[1]
        return least, usual

    def _detector(self) -> Detector:
        radii = () if self.radius is None else values_of(self.radius)
        ratios = self._epsilons, self.cusum, self.likelihood == "binomial"
        return StcdDetector(radii, *ratios, self.max_clusters, self.seed or 0, self.baseline or 0)

    @property
    def _epsilons(self) -> tuple[float, ...]:
        return _USUAL_EPSILONS if self.epsilon is None else values_of(self.epsilon)


@dataclass(frozen=True)
class StcdDetector(Detector):
    kind = "stcd"
    title = "STCD monitor"
    statistic_name = "log R"
    distance_name = "radius"

    given_radii: tuple[float | str, ...]  # with none, they come from the baseline
    epsilons: tuple[float, ...]
    cusum: bool
    binomial: bool
    max_clusters: int
    seed: int
    baseline: int

    @property
    def arrays(self) -> Mapping[str, type]:
        return {"statistic": np.float64} | dict.fromkeys(self._count_names, np.int32)

    @property
    def has_choice(self) -> bool:
        """Whether it looks for more than one kind of cluster."""
        return len(self.given_radii) * len(self.epsilons) != 1

    def extend(self, tracker: Tracker, start: int, monte_carlo: MonteCarlo) -> Locator:
        tracker.calibrate(start, monte_carlo)
        events, old, counts = tracker.events, tracker.state, self.counts(tracker.state)
        statistic = np.append(old.arrays["statistic"], np.full(len(events) - start, np.nan))
        if self._has_radii(len(events)):
            first = start if self._has_radii(start) else 0
            counts[:, :, first:] = 0
            with Progress(self.title, monte_carlo.progress) as report:
                family = self.family(events, len(events))
                later = family.scan(counts, first, self.cusum, monte_carlo.threads, report)
            watched = tracker.first_watched(start)
            statistic[watched:] = later[watched - first :]
        tracker.amend(arrays={"statistic": statistic} | self._named(counts))
        locate, last = self.locator(tracker), old.crossings[-1] if old.crossings else None
        raised = new_crossings(tracker.above(), start, last, locate, events)
        tracker.amend(crossings=(*old.crossings, *raised))
        return locate

    def locator(self, tracker: Tracker) -> Locator:
        return _ClusterFinder(self, tracker)

    def replay(
        self, state: State, strata: WeekdayStrata, count: int, plan: CalibrationPlan
    ) -> Simulation:
        shuffler = PlaceShuffler.of(state.history, np.arange(count), strata)
        family = self.family(state.history.events, count)
        return _ReplayedRatios(family, shuffler, plan.steps, self.cusum)

    def summary(self, events: Events) -> list[tuple[str, str]]:
        radii = "to be set by the baseline"
        if self._has_radii(len(events)):
            radii = _either([distance_unit(events).words(r) for r in self.radii(events)])
        rates = _either([f"{1 + epsilon:g}" for epsilon in self.epsilons])
        return [("Looking for", f"radius {radii}, at {rates} times the usual rate")]

    def arrays_until(self, state: State, count: int) -> Arrays:
        events, counts = state.history.events, self.counts(state)
        if self._has_radii(count):
            self.family(events, len(events)).count(counts, np.arange(count, len(events)), count, -1)
        return super().arrays_until(state, count) | self._named(counts[:, :, :count])

    def radii(self, events: Events) -> list[float]:
        if self.given_radii:
            return [space_of(events).length("radius", radius) for radius in self.given_radii]
        distances = proximity.pair_distances(events, self.baseline)
        if not distances.any():
            raise InputError("The baseline's events are all at one place. Give a `radius`.")
        widest = np.quantile(distances[distances > 0], _WIDEST_SHARE)
        return [float(f"{widest * part:.2g}") for part in _PARTS]

    def family(self, events: Events, count: int) -> CylinderFamily:
        """The cylinders of the first `count` events."""
        first, reaches = subset(events, slice(count)), np.array(self.radii(events))
        indexes = (proximity.index_within(first, r) for r in reaches * (1 - proximity.MARGIN))
        by_radius = [Cylinders.of(index, self.epsilons[0], self.binomial) for index in indexes]
        return CylinderFamily(by_radius, self.epsilons)

    def counts(self, state: State) -> np.ndarray:
        """The cylinders' counts as the state has them, with room for all its events."""
        counts = np.zeros((len(self._count_names), len(state.history)), np.int32)
        counts[:, : len(state.arrays["statistic"])] = [state.arrays[n] for n in self._count_names]
        return counts.reshape(len(counts) // 2, 2, len(state.history))

    def _has_radii(self, count: int) -> bool:
        return bool(self.given_radii) or count >= self.baseline

    @property
    def _count_names(self) -> list[str]:
        further = (f"_{number + 1}" for number in range(1, len(self.given_radii or _PARTS)))
        return [name + suffix for suffix in ("", *further) for name in _COUNTS]

    def _named(self, counts: np.ndarray) -> Arrays:
        rows = (row for own in counts for row in own)
        return dict(zip(self._count_names, rows, strict=True))


def _either(words: Sequence[str]) -> str:
    return " or ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


class _ClusterFinder:
    """Finds the clusters at any event, by moving the counts back and forth to it."""

    def __init__(self, detector: StcdDetector, tracker: Tracker) -> None:
        self._detector, self._events, self._limits = detector, tracker.events, tracker.thresholds()
        self._counts, self._counted = detector.counts(tracker.state), len(tracker)

    @functools.cached_property
    def _cylinders(self) -> CylinderFamily:
        return self._detector.family(self._events, len(self._events))

    def __call__(self, event: int) -> tuple[ClusterSite, ...]:
        detector, events, known = self._detector, self._events, event + 1
        moved = np.arange(*sorted((known, self._counted)))
        self._cylinders.count(self._counts, moved, len(events), 1 if known > self._counted else -1)
        self._counted = known

        radii = detector.radii(events)
        rng = np.random.default_rng([detector.seed, event])
        rounds = self._cylinders.successive_clusters(self._counts[:, :, :known].copy(), rng)
        sites: list[ClusterSite] = []
        for logs, which, epsilon, members, expected in itertools.islice(
            rounds, _ROUNDS_A_CLUSTER * detector.max_clusters
        ):
            top = float(logs.max())
            total = top if detector.cusum else top + math.log(np.exp(logs - top).sum() / len(logs))
            if sites and total <= _lowered(self._limits[event], known - logs.shape[1]):
                break
            x, y, radius = float(events.x[members[0]]), float(events.y[members[0]]), radii[which]
            chosen = epsilon if detector.has_choice else None
            site = ClusterSite(
                x, y, radius, radius, 0.0, top, expected, tuple(members.tolist()), chosen
            )
            if not site.touches_any(sites, events):
                sites.append(site)
            if len(sites) == detector.max_clusters:
                break
        return tuple(sites)


def _lowered(log_limit: float, removed: int) -> float:
    """The threshold less the removed events. Halving at most keeps a small one above 0."""
    return log_limit + math.log1p(-min(0.5, removed * math.exp(min(-log_limit, 0))))


@dataclass(frozen=True)
class _ReplayedRatios:
    """[replicate, event]: the statistic at the last `steps` events."""

    family: CylinderFamily
    shuffler: PlaceShuffler
    steps: int
    cusum: bool
    highest_only: bool = True  # just each replicate's highest, as if R grew in step with events

    @property
    def batch_size(self) -> int:
        return max(1, 100_000 // len(self.family))

    def __call__(self, batch: Batch) -> np.ndarray:
        size = len(self.family)
        start, paths = size - self.steps, []
        for order in self.shuffler.permuted(batch, np.arange(size, dtype=np.int32)):
            permuted = self.family.permuted(order)
            counts = np.zeros((len(permuted.by_radius), 2, size), np.int32)
            permuted.count(counts, np.arange(start), start, 1)
            paths.append(permuted.scan(counts, start, self.cusum, 1))
        if self.highest_only:
            return np.max(paths + np.log(size / np.arange(start + 1, size + 1)), axis=1)
        return np.array(paths)


@dataclass(frozen=True)
class _ConservativeThreshold(thresholds.FixedThreshold):
    """With no cluster, each event adds a cylinder whose ratio averages at most 1 + epsilon."""

    epsilon: float

    def values(self, size: int, calibrations: Sequence[Calibration]) -> np.ndarray:
        added = (1 + self.epsilon) * np.arange(1, size + 1) / self.rate.run_length
        return super().values(size, calibrations) + np.log1p(added)

    def __str__(self) -> str:
        return f"{self.rule}: at most {self.rate}"


class _GrowingThreshold(thresholds.CalibratedThreshold):
    """Between calibrations its bulk grows by a power, and the rest in proportion to the events."""

    def _growth(self, counts: np.ndarray, made: Calibration) -> np.ndarray:
        factor = counts / made.events
        return np.log(made.bulk_share * factor**made.bulk_power + (1 - made.bulk_share) * factor)


class _BulkThreshold(_GrowingThreshold):
    """With no cluster, R is a bulk of many ratios near 1, plus a chance excess.

    Where few events share a disc, the excess is tiny beside the bulk, so a threshold holds its
    false-alarm rate only if it follows the bulk closely. That is the median of the replayed paths.
    """

    renewal = 1.0

    def _replicates(self, count: int, plan: CalibrationPlan) -> int:
        most = super()._replicates(count, plan)
        return thresholds.fewer_replicates(_PERMUTED_EVENTS // count, most, plan.chance)

    def _simulation(
        self, replay: thresholds.Replay, count: int, plan: CalibrationPlan
    ) -> Simulation:
        return dataclasses.replace(cast(_ReplayedRatios, replay(count, plan)), highest_only=False)

    def _calibration(self, null: np.ndarray, count: int, plan: CalibrationPlan) -> Calibration:
        sizes = np.arange(count + 1 - null.shape[1], count + 1)
        ratios = np.exp(np.minimum(null, 600))
        bulk = np.median(ratios, axis=0)
        highest = bulk[-1] + np.max((ratios - bulk) * (count / sizes), axis=1)
        level = thresholds.sound_threshold(np.log(np.maximum(highest, bulk[-1] / 2)), plan.chance)
        if level is None:
            return Calibration.at(count)
        share = min(1.0, float(bulk[-1]) / math.exp(level))
        return Calibration(count, level, True, bulk_share=share, bulk_power=_power(null, sizes))


def _power(paths: np.ndarray, sizes: np.ndarray) -> float:
    """Two standard errors above the estimate, since too low a power would cause false alarms."""
    first = int(np.searchsorted(sizes, 0.8 * sizes[-1]))
    if len(paths) < 10 or first == len(sizes) - 1:
        return 1.0
    slopes = (paths[:, -1] - paths[:, first]) / math.log(sizes[-1] / sizes[first])
    return float(np.clip(slopes.mean() + 2 * slopes.std(ddof=1) / math.sqrt(len(slopes)), 0, 1))
