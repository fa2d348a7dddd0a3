"""Cumulative surfaces: local Knox scores spread over the map, so that an alarm has a place."""

import math
from dataclasses import dataclass

import numpy as np

from stcluster_r._kernels import kernels
from stcluster_r.data import checks
from stcluster_r.data.dataset import space_of
from stcluster_r.data.events import Events
from stcluster_r.data.projection import LocalPlane
from stcluster_r.data.units import with_unit
from stcluster_r.errors import InputError
from stcluster_r.montecarlo.batch import Batch
from stcluster_r.montecarlo.driver import MonteCarlo
from stcluster_r.prospective import reach, thresholds
from stcluster_r.prospective.alarms import Locator, Site
from stcluster_r.prospective.bumps import Bumps, inside
from stcluster_r.prospective.monitor import Arrays, Report
from stcluster_r.prospective.scores import ScoreMonitor, Scorer

MAX_MEMORY = 2_000
_QUARTIC_REACH = math.sqrt(8)  # the quartic kernel of this radius has the Gaussian's variance


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SurfaceMonitor(ScoreMonitor):
    """Watch the peak of a surface of recent local Knox scores (Simões 2006).

    Each of the last `memory` events raises a kernel as high as its score, if that is positive.
    The alarm is on while their sum's peak is above the threshold; each such peak gets an ellipse.

    Parameters
    ----------
    space, time, score, false_alarm, horizon, ties, replicates, seed
        As in `KnoxCusumMonitor`.
    memory
        How many events the surface holds.
    kernel, bandwidth
        "gaussian" or "quartic", and its standard deviation or radius. The default bandwidth
        comes from the spread of the baseline.
    contour
        An ellipse follows the contour at this share of its peak's height.
    threshold
        "permutation" calibrates on the events so far, and again as they grow. "h1" and "h2" are
        the published bounds, calibrated once on the baseline. A number is used as it is.
    baseline
        How many first events are not watched; `memory` plus `horizon` by default.

    Examples
    --------
    >>> from stcluster_r.simulate import surface_scenario
    >>> events = surface_scenario(size=21, seed=1).events
    >>> cluster = SurfaceMonitor(space=0.1, time=1, seed=1).run(events).alarms[0].clusters[0]
    >>> 0.5 < cluster.x < 0.6 and 0.5 < cluster.y < 0.6
    True
    """

    _kind = "surface"
    _title = "Cumulative surface monitor"
    _statistic_name = "Peak of the surface"
    _rules = ("permutation", "h1", "h2")

    memory: int = 100
    kernel: str = "gaussian"
    bandwidth: float | str | None = None
    contour: float = 0.3

    def _check_settings(self) -> None:
        super()._check_settings()
        self._set(
            memory=checks.whole_number("memory", self.memory, minimum=1, maximum=MAX_MEMORY),
            kernel=checks.choice("kernel", self.kernel, ("gaussian", "quartic")),
            contour=checks.number("contour", self.contour, minimum=0.01, maximum=0.99),
        )
        if self.bandwidth is not None:
            self._set(bandwidth=reach.distance_setting("bandwidth", self.bandwidth, positive=True))

    def _baseline_sizes(self) -> tuple[int, int]:
        if self._fixed_threshold() is None:
            least = max(self.memory + self._calibration_steps - 1, 10)
            later = self.horizon if self.threshold == "permutation" else self.memory
            return least, max(self.memory + later, 50)
        return (2, max(2 * self.memory, 50)) if self.bandwidth is None else (0, 0)

    def _replicate_counts(self) -> tuple[int, int]:
        return (999, 19_999) if self.threshold in ("h1", "h2") else super()._replicate_counts()

    @property
    def _calibration_steps(self) -> int:
        return self.horizon if self.threshold == "permutation" else 1

    def _scales(self) -> list[tuple[str, str]]:
        events = self._events
        if len(events) < self._first_watched:
            return super()._scales()
        width = with_unit(float(f"{self._bandwidth(events):.4g}"), space_of(events).unit)
        surface = f"last {self.memory:,} events, {self.kernel} kernel, bandwidth {width}"
        return [*super()._scales(), ("Surface", surface)]

    def _bandwidth(self, events: Events) -> float:
        if self.bandwidth is not None:
            return space_of(events).length("bandwidth", self.bandwidth)
        places = _on_plane(events, slice(self._first_watched))
        axes = np.array([places.real, places.imag])
        deviation = axes.std(axis=1, ddof=1).mean()
        quartiles = np.ptp(np.percentile(axes, [25, 75], axis=1), axis=0).mean()
        if not (spread := min(deviation, quartiles / 1.34) or deviation):
            raise InputError("The baseline's events are all at one place. Give a `bandwidth`.")
        reach_ = _QUARTIC_REACH if self.kernel == "quartic" else 1
        return float(1.06 * len(places) ** -0.2 * spread * reach_)

    def _measure(self, events: Events, threads: int, report: Report) -> Arrays:
        scores, old = self._all_scores(events, lambda _: None), self._state.arrays["statistic"]
        start = min(max(len(old), self._first_watched), len(events))
        parts = [old, np.full(start - len(old), np.nan)]
        if space_of(events).geographic:
            _plane(events).check_reach(events.x[len(old) :], events.y[len(old) :])
        for first, stop in reach.spans(start, len(events), 100 * self.memory):
            rows = slice(max(0, first + 1 - self.memory), stop)
            places = _on_plane(events, rows) / self._bandwidth(events)
            x, y, z = (np.array([column]) for column in (places.real, places.imag, scores[rows]))
            peaks = kernels("monitor_scores").surface_peaks(
                x, y, z, self.memory, stop - first, self.kernel == "quartic", False, 1
            )
            parts.append(peaks[0])
            report((stop - start) / (len(events) - start))
        return {"statistic": np.concatenate(parts), "score": scores}

    def _calibrate(self, events: Events, monte_carlo: MonteCarlo) -> float:
        scorer = self._null_scorer(events)
        places = (_on_plane(events, slice(None)) / self._bandwidth(events))[scorer.index.order]
        quartic = self.kernel == "quartic"
        simulation = _HighestPeaks(scorer, places, self.memory, self._calibration_steps, quartic)
        null = monte_carlo.run(simulation, "Calibrating")
        if self.threshold == "permutation":
            return thresholds.order_threshold(null, self.false_alarm)
        if self.threshold == "h1":
            return thresholds.tail_threshold(null, self.false_alarm / self.horizon)
        mean_run = thresholds.run_length(self.false_alarm, self.horizon)
        return thresholds.tail_threshold(null, 1 / mean_run)

    def _surface(self, event: int) -> tuple[Bumps, np.ndarray, np.ndarray]:
        """The surface at an event, and the events in memory then with their places on it."""
        rows = np.arange(max(0, event + 1 - self.memory), event + 1)
        places = _on_plane(self._events, rows) / self._bandwidth(self._events)
        scores = self._state.arrays["score"][rows]
        return Bumps(places[scores > 0], scores[scores > 0], self.kernel == "quartic"), rows, places

    def _heights(self, event: int, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        bumps, bandwidth = self._surface(event)[0], self._bandwidth(self._events)
        lines = (_project(self._events, x, np.full(len(x), north)) for north in y)
        return np.array([bumps.heights(line / bandwidth) for line in lines])

    def _locator(self) -> Locator:
        limits = self._thresholds()
        return lambda event: self._ellipses(event, limits[event])

    def _ellipses(self, event: int, limit: float) -> tuple[Site, ...]:
        bumps, rows, places = self._surface(event)
        events, width = self._events, self._bandwidth(self._events)
        sites: list[Site] = []
        hills: list[tuple[complex, tuple[float, float, float]]] = []
        for peak, height in bumps.peaks():
            if hills and height <= limit:
                break
            if any(inside(np.array(peak - top), *shape) for top, shape in hills):
                continue
            major, minor, angle = shape = bumps.ellipse(peak, self.contour * height)
            hills.append((peak, shape))
            members = rows[inside(places - peak, *shape)]
            if not len(members):  # a high contour may pass between the events
                members = rows[[np.abs(places - peak).argmin()]]
            x, y = _off_plane(events, peak * width)
            axes = major * width, minor * width
            sites.append(Site(x, y, *axes, angle, height, None, tuple(members.tolist())))
        return tuple(sites)


def _plane(events: Events) -> LocalPlane:
    """Centred on the first event, the one place that no later event can move."""
    return LocalPlane(float(events.x[0]), float(events.y[0]))


def _project(events: Events, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    if space_of(events).geographic:
        x, y = _plane(events).forward(x, y)
        return x + 1j * y
    return np.asarray((x - events.x[0]) + 1j * (y - events.y[0]))


def _on_plane(events: Events, rows: slice | np.ndarray) -> np.ndarray:
    return _project(events, events.x[rows], events.y[rows])


def _off_plane(events: Events, place: complex) -> tuple[float, float]:
    if space_of(events).geographic:
        x, y = _plane(events).inverse(place.real, place.imag)
        return float(x), float(y)
    return float(place.real + events.x[0]), float(place.imag + events.y[0])


@dataclass(frozen=True)
class _HighestPeaks:
    """The highest peak over the last `steps` events, with the places permuted."""

    scorer: Scorer
    places: np.ndarray  # in the index's order
    memory: int
    steps: int
    quartic: bool

    @property
    def batch_size(self) -> int:
        span = self.memory + self.steps
        return max(1, min(self.scorer.batch_size(span), 20_000_000 // (span * self.memory)))

    def __call__(self, batch: Batch) -> np.ndarray:
        size, order = len(self.scorer), batch.permuted(self.scorer.index.position)
        start = size + 1 - self.memory - self.steps
        scores = self.scorer.scores(order, start, size, batch.threads)
        recent = np.ascontiguousarray(order[:, start:])
        x, y = self.places.real[recent], self.places.imag[recent]
        peaks = kernels("monitor_scores").surface_peaks(
            x, y, scores, self.memory, self.steps, self.quartic, True, batch.threads
        )
        return peaks.max(axis=1)
