"""What all monitors share: their settings, their state, and how events are fed to them."""

import copy
import dataclasses
import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np

from stcluster_r.data import checks
from stcluster_r.data.events import Events, checked_events
from stcluster_r.errors import InputError
from stcluster_r.montecarlo.driver import MonteCarlo
from stcluster_r.montecarlo.progress import Progress
from stcluster_r.prospective import thresholds
from stcluster_r.prospective.alarms import Locator, Sighting, new_sightings
from stcluster_r.prospective.history import History, first_events
from stcluster_r.prospective.result import MonitorResult
from stcluster_r.result import public_fields

Arrays = dict[str, np.ndarray]
Report = Callable[[float], None]


@dataclass(frozen=True)
class State:
    """Replaced whole at the end of an update, so that an error or Ctrl-C changes nothing."""

    history: History
    arrays: Arrays  # a value an event: the statistic, and what the method needs to go on
    levels: tuple[float, ...] = ()  # the thresholds calibrated so far
    sightings: tuple[Sighting, ...] = ()


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Monitor(ABC):
    """Settings are fixed for life; the events are not."""

    _kind: ClassVar[str]  # in state files, and in the command
    _title: ClassVar[str]
    _statistic_name: ClassVar[str]
    _rules: ClassVar[tuple[str, ...]]  # the words that `threshold` may be
    _arrays: ClassVar[dict[str, type]]

    threshold: float | str = "permutation"
    false_alarm: float = 0.01
    horizon: int = 100
    baseline: int | None = None
    ties: str = "input"
    replicates: int | None = None
    seed: int | None = None
    _state: State = field(init=False)

    def __post_init__(self) -> None:
        self._set(
            threshold=(
                checks.choice("threshold", self.threshold, self._rules)
                if isinstance(self.threshold, str)
                else checks.number("threshold", self.threshold, minimum=0, exclusive=True)
            ),
            false_alarm=checks.number("false_alarm", self.false_alarm, minimum=1e-12, maximum=0.5),
            horizon=checks.whole_number("horizon", self.horizon, minimum=1, maximum=100_000),
            ties=checks.choice("ties", self.ties, ("input", "random")),
        )
        self._check_settings()
        least, usual = self._baseline_sizes()
        baseline = usual if self.baseline is None else self.baseline
        fewest, enough = self._replicate_counts()
        replicates = enough if self.replicates is None else self.replicates
        monte_carlo = MonteCarlo.checked(replicates, self.seed, None, None, None, minimum=fewest)
        self._set(
            baseline=checks.whole_number("baseline", baseline, minimum=least),
            replicates=monte_carlo.replicates,
            seed=monte_carlo.seed,
            _state=self._blank_state(),
        )

    def run(
        self,
        events: Events,
        *,
        seen: str = "error",
        threads: int | None = None,
        executor: Any = None,
        progress: bool | None = None,
    ) -> MonitorResult:
        """Watch a whole data set from its start. The monitor itself is left as it was."""
        self._check_baseline(len(checked_events(events, minimum=1)), "Add earlier events")
        return self._with_state(self._blank_state()).update(
            events, seen=seen, threads=threads, executor=executor, progress=progress
        )

    def update(
        self,
        events: Events,
        *,
        late: str = "error",
        seen: str = "error",
        threads: int | None = None,
        executor: Any = None,
        progress: bool | None = None,
    ) -> MonitorResult:
        """Count new events, and report on them. After an error the monitor is as it was.

        An event before the monitor's clock is `late`; one with a known id or, without ids, a
        known place and time is `seen`. Each is an "error", unless set to "skip".
        """
        monte_carlo = MonteCarlo.checked(
            self.replicates, self.seed, threads, executor, progress, minimum=0
        )
        start = len(self)
        history, late_rows, seen_rows = self._state.history.admit(
            checked_events(events, minimum=0),
            late=late,
            seen=seen,
            shuffle_seed=self.seed if self.ties == "random" else None,
        )
        if len(history) > start:
            advanced, locate = self._advanced(history, monte_carlo)
        else:
            advanced, locate = copy.copy(self), self._locator()
        result = MonitorResult.of(advanced, start, locate, late_rows, seen_rows)
        self._set(_state=advanced._state)
        return result

    def result(self) -> MonitorResult:
        """The report on all the events so far."""
        none = np.empty(0, np.int64)
        return MonitorResult.of(copy.copy(self), 0, self._locator(), none, none)

    def __len__(self) -> int:
        return len(self._state.history)

    def __repr__(self) -> str:
        settings = ", ".join(f"{name}={value!r}" for name, value in public_fields(self).items())
        return f"<{type(self).__name__}({settings}) holding {self._events!r}>"

    @abstractmethod
    def _check_settings(self) -> None:
        """Validate the method's own settings, and store their clean forms."""

    @abstractmethod
    def _measure(self, events: Events, threads: int, report: Report) -> Arrays:
        """The state's arrays, extended to all of `events`."""

    @abstractmethod
    def _locator(self) -> Locator:
        """A function that finds the clusters at an event where the alarm is on."""

    @abstractmethod
    def _calibrate(self, events: Events, monte_carlo: MonteCarlo) -> float:
        """The threshold, from permutations of the events so far."""

    @abstractmethod
    def _scales(self) -> list[tuple[str, str]]:
        """The method's own settings, as rows of the summary."""

    def _fixed_threshold(self) -> float | None:
        """The threshold on the statistic's scale, unless it is calibrated."""
        return None if isinstance(self.threshold, str) else self.threshold

    def _baseline_sizes(self) -> tuple[int, int]:
        """The smallest baseline that will do, and the default."""
        if self._fixed_threshold() is not None:
            return 0, 0
        return self.horizon + 10, max(2 * self.horizon, 50)

    def _replicate_counts(self) -> tuple[int, int]:
        """The fewest replicates that will do, and the default."""
        if self._fixed_threshold() is not None:
            return 0, 0
        if self.false_alarm < 1e-5:
            raise InputError("`false_alarm` must be at least 1e-05 to calibrate by permutation.")
        one_beyond = math.ceil(1 / self.false_alarm - 1e-9)
        return one_beyond - 1, max(999, 10 * one_beyond - 1)

    def _heights(self, event: int, x: np.ndarray, y: np.ndarray) -> np.ndarray | None:
        """[y, x]: the statistic over a grid of the events' coordinates, if it has a place."""
        return None

    def _threshold_growth(self, counts: np.ndarray, calibrated_on: int) -> np.ndarray | float:
        """What to add to the threshold, once there are so many events."""
        return 0.0

    @property
    def _events(self) -> Events:
        return self._state.history.events

    @property
    def _first_watched(self) -> int:
        return self.baseline or 0

    def _check_baseline(self, count: int, cure: str) -> None:
        if count <= self._first_watched:
            raise InputError(
                f"There are {count:,} events, but the first {self.baseline:,} only form the "
                f"`baseline`, so none would be watched. {cure}, or lower `baseline` and `horizon`."
            )

    def _calibration_points(self, count: int) -> list[int]:
        """After how many events each threshold is calibrated, while there are `count`."""
        if self._fixed_threshold() is not None or count < self._first_watched:
            return []
        schedule = thresholds.calibration_points(self._first_watched, self.horizon)
        points = [next(schedule)]
        while self.threshold == "permutation" and (point := next(schedule)) < count:
            points.append(point)
        return points

    def _thresholds(self) -> np.ndarray:
        """The threshold at each event; NaN in the baseline."""
        values = np.full(len(self), np.nan)
        counts, start = np.arange(1, len(self) + 1), self._first_watched
        if (fixed := self._fixed_threshold()) is not None:
            values[start:] = fixed + self._threshold_growth(counts[start:], 0)
        for point, level in zip(
            self._calibration_points(len(self)), self._state.levels, strict=True
        ):
            values[point:] = level + self._threshold_growth(counts[point:], point)
        return values

    def _above(self) -> np.ndarray:
        """Per event, whether the alarm is on. A tie that only rounding breaks is no alarm."""
        limits = self._thresholds()
        return self._state.arrays["statistic"] > limits + 1e-9 * np.abs(limits)

    def _advanced(self, history: History, monte_carlo: MonteCarlo) -> tuple["Monitor", Locator]:
        """A copy that has counted all of `history`, and its locator."""
        events, old = history.events, self._state
        due = self._calibration_points(len(events))[len(old.levels) :]
        levels = [self._calibrate(first_events(events, point), monte_carlo) for point in due]
        with Progress(self._title, monte_carlo.progress) as progress:
            arrays = self._measure(events, monte_carlo.threads, progress)
        advanced = self._with_state(State(history, arrays, (*old.levels, *levels)))
        locate = advanced._locator()
        last = old.sightings[-1] if old.sightings else None
        sightings = (
            *old.sightings,
            *new_sightings(advanced._above(), len(self), last, locate, events),
        )
        return self._with_state(dataclasses.replace(advanced._state, sightings=sightings)), locate

    def _blank_state(self) -> State:
        arrays: Arrays = {name: np.empty(0, kind) for name, kind in self._arrays.items()}
        return State(History.empty(), arrays)

    def _with_state(self, state: State) -> "Monitor":
        other = copy.copy(self)
        other._set(_state=state)
        return other

    def _set(self, **values: Any) -> None:
        vars(self).update(values)
