"""Cumulative surfaces: local Knox scores spread over the map, so that an alarm has a place."""

import math
from dataclasses import dataclass, replace
from typing import Annotated, Literal

import numpy as np

from stcluster_r._kernels import kernels
from stcluster_r.data.dataset import space_of
from stcluster_r.data.events import Events
from stcluster_r.data.options import Option
from stcluster_r.data.user_units import distance_unit
from stcluster_r.errors import InputError
from stcluster_r.montecarlo.batch import Batch, Simulation
from stcluster_r.prospective import proximity, thresholds
from stcluster_r.prospective.calibration import Calibration, CalibrationPlan
from stcluster_r.prospective.kernel_surface import SurfaceAccumulator, SurfaceAt, on_plane, plane_of
from stcluster_r.prospective.monitor import CloseDistance, CloseLag, Monitor, Radius, Score
from stcluster_r.prospective.score_detector import LocalScorer, ScoreDetector, series_of
from stcluster_r.prospective.shuffling import PlaceShuffler, WeekdayStrata
from stcluster_r.prospective.thresholds import FalseAlarmRate, ThresholdPolicy
from stcluster_r.prospective.tracker import Detector, State

MAX_MEMORY = 2_000
_BOUNDS = ("h1", "h2")
_QUARTIC_REACH = math.sqrt(8)  # the quartic kernel of this radius has the Gaussian's variance


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SurfaceMonitor(Monitor):
    """Watch the peak of a surface of recent local Knox scores (Simões 2006).

    Is a cluster emerging among the latest cases, and what shape has it? Each of the last `memory`
    events raises a kernel as high as its score, if that is positive. The alarm is on while their
    sum's peak is above the threshold; each such peak gets an ellipse. It is run, and its results
    are read, as `KnoxCusumMonitor`'s are.

    Parameters
    ----------
    space, time, score, false_alarm, horizon, ties, strata, replicates, seed
        As in `KnoxCusumMonitor`.
    memory
        How many events the surface holds.
    kernel
        "gaussian" or "quartic".
    bandwidth
        The kernel's standard deviation, or radius. By default it comes from the baseline's spread.
    contour
        An ellipse follows the contour at this share of its peak's height.
    threshold
        "permutation" calibrates on the events so far, and again as they grow. "h1" and "h2" are
        the published bounds, calibrated once on the baseline. A number is used as it is.
    baseline
        The fewest first events that are not watched; `memory` plus `horizon` by default. With a
        calibrated threshold, that warm-up also lasts at least twice `time`.

    References
    ----------
    Simões (2006). Sistema de vigilância para detecção de interação espaço-tempo de eventos pontuais
    via superfícies acumuladas. Master's thesis, Universidade Federal de Minas Gerais.

    Examples
    --------
    >>> from stcluster_r.simulate import surface_scenario
    >>> events = surface_scenario(size=21, seed=1).events
    >>> cluster = SurfaceMonitor(space=0.1, time=1, seed=1).run(events).alarms[0].clusters[0]
    >>> 0.5 < cluster.x < 0.6 and 0.5 < cluster.y < 0.6
    True
    """

    _rules = ("permutation", *_BOUNDS)

    space: CloseDistance
    time: CloseLag
    score: Score = "conditional"
    memory: Annotated[int, Option(minimum=1, maximum=MAX_MEMORY)] = 100
    kernel: Literal["gaussian", "quartic"] = "gaussian"
    bandwidth: Radius | None = None
    contour: Annotated[float, Option("SHARE", minimum=0.01, maximum=0.99)] = 0.3

    def _policy(self, rate: FalseAlarmRate) -> ThresholdPolicy:
        if self.threshold in _BOUNDS:
            return _PublishedBound(self.threshold, rate)
        return super()._policy(rate)

    def _baseline_sizes(self, policy: ThresholdPolicy) -> tuple[int, int]:
        if self.threshold == "permutation":
            span = self.memory + policy.rate.steps
            return max(span - 1, 10), max(span, 50)
        if self.threshold in _BOUNDS:
            return max(self.memory, 10), max(2 * self.memory, 50)
        return (2, max(2 * self.memory, 50)) if self.bandwidth is None else (0, 0)

    def _detector(self) -> Detector:
        surface = self.memory, self.kernel, self.bandwidth, self.contour
        return SurfaceDetector(self.space, self.time, self.score, *surface, self.baseline or 0)


class _PublishedBound(thresholds.CalibratedThreshold):
    """Simões's h1 and h2: a far quantile of the peak at a single event, calibrated once."""

    renewal = None

    def replicate_counts(self) -> tuple[int, int]:
        return 999, 19_999

    def _simulation(
        self, replay: thresholds.Replay, count: int, plan: CalibrationPlan
    ) -> Simulation:
        return replay(count, replace(plan, steps=1))

    def _calibration(self, null: np.ndarray, count: int, plan: CalibrationPlan) -> Calibration:
        chance = plan.chance / plan.steps if self.rule == "h1" else 1 / self.rate.run_length
        return Calibration.at(count, thresholds.sound_threshold(null, chance, fitted=True))


@dataclass(frozen=True)
class SurfaceDetector(ScoreDetector):
    kind = "surface"
    title = "Cumulative surface monitor"
    statistic_name = "Peak of the surface"
    dates_onset = False  # an outline holds all its remembered events, however early

    memory: int
    kernel: str
    bandwidth: float | str | None
    contour: float
    baseline: int

    def replay(
        self, state: State, strata: WeekdayStrata, count: int, plan: CalibrationPlan
    ) -> Simulation:
        events, scorer, shuffler = self._background(
            state, strata, count, plan, self.memory + plan.steps - 1
        )
        width = self._bandwidth(state.history.events)
        places = (on_plane(events, slice(None)) / width)[scorer.index.order]
        return _HighestPeaks(
            scorer, shuffler, places, self.memory, plan.steps, self.kernel == "quartic"
        )

    def summary(self, events: Events) -> list[tuple[str, str]]:
        if len(events) < self.baseline:
            return super().summary(events)
        width = distance_unit(events).words(self._bandwidth(events), 4)
        surface = f"last {self.memory:,} events, {self.kernel} kernel, bandwidth {width}"
        return [*super().summary(events), ("Surface", surface)]

    def recent_events(self) -> int:
        return self.memory

    def surface(self, state: State, event: int) -> SurfaceAt | None:
        if np.isnan(state.arrays["statistic"][event]):
            return None
        return self._accumulator(state.history.events).at(series_of(state), event)

    def _bandwidth(self, events: Events) -> float:
        """As given, or else by Silverman's rule of thumb on the baseline's places."""
        if self.bandwidth is not None:
            return space_of(events).length("bandwidth", self.bandwidth)
        places = on_plane(events, slice(self.baseline))
        axes = np.array([places.real, places.imag])
        deviation = axes.std(axis=1, ddof=1).mean()
        quartiles = np.ptp(np.percentile(axes, [25, 75], axis=1), axis=0).mean()
        if not (spread := min(deviation, quartiles / 1.34) or deviation):
            raise InputError("The baseline's events are all at one place. Give a `bandwidth`.")
        stretch = _QUARTIC_REACH if self.kernel == "quartic" else 1
        return float(1.06 * len(places) ** -0.2 * spread * stretch)

    def _statistic_from(self, state: State, start: int, report: proximity.Report) -> np.ndarray:
        events, arrays = state.history.events, state.arrays
        scores, new = arrays["score"], slice(len(arrays["statistic"]), None)
        if space_of(events).geographic:
            plane_of(events).check_reach(events.x[new], events.y[new])
        return self._accumulator(events).statistic(scores, 0, start, report)[start:]

    def _accumulator(self, events: Events) -> SurfaceAccumulator:
        # Within the baseline there is no surface to draw, and no bandwidth yet.
        width = self._bandwidth(events) if len(events) >= self.baseline else math.nan
        return SurfaceAccumulator(
            events, self.memory, width, self.kernel == "quartic", self.contour
        )


@dataclass(frozen=True)
class _HighestPeaks:
    """The highest peak over the last `steps` events, with the places permuted."""

    scorer: LocalScorer
    shuffler: PlaceShuffler
    places: np.ndarray  # in the index's order
    memory: int
    steps: int
    quartic: bool

    @property
    def batch_size(self) -> int:
        span = self.memory + self.steps
        return max(1, min(self.scorer.batch_size(span), 20_000_000 // (span * self.memory)))

    def __call__(self, batch: Batch) -> np.ndarray:
        size, order = len(self.scorer), self.shuffler.permuted(batch, self.scorer.index.position)
        start = size + 1 - self.memory - self.steps
        scores = self.scorer.scores(order, start, size, batch.threads)
        recent = np.ascontiguousarray(order[:, start:])
        x, y = self.places.real[recent], self.places.imag[recent]
        peaks = kernels("monitor_scores").surface_peaks(
            x, y, scores, self.memory, self.steps, self.quartic, True, batch.threads
        )
        return peaks.max(axis=1)
