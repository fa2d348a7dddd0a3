"""The part of a monitor that sets its threshold, and that its results ask about."""

import dataclasses
import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np

from stcluster_r.data import checks
from stcluster_r.data.events import Events
from stcluster_r.errors import InputError
from stcluster_r.montecarlo.batch import Simulation
from stcluster_r.montecarlo.driver import MonteCarlo
from stcluster_r.prospective import false_alarms, thresholds
from stcluster_r.prospective.calibration import (
    Calibration,
    CalibrationPlan,
    CalibrationSchedule,
    WarmUp,
    during_a_fall,
    in_force,
    waiting_for_events,
    waiting_for_threshold,
)
from stcluster_r.prospective.crossings import ThresholdCrossing, is_above, without_repeats
from stcluster_r.prospective.state import State

# The rules that calibrate again and again, and the share by which history grows in between.
_GROWTH = {"permutation": 0.25, "calibrated": 1.0}
_USUAL_HORIZON = 100


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Watcher(ABC):
    _kind: ClassVar[str]  # in state files, and in the command
    _title: ClassVar[str]
    _statistic_name: ClassVar[str]
    _reach_name: ClassVar[str]  # the setting that says which places are close
    _rules: ClassVar[tuple[str, ...]]  # the words that `threshold` may be
    _floor: ClassVar[float] = -math.inf  # the statistic's lowest value

    threshold: float | str = "permutation"
    false_alarm: float | str = 0.01
    horizon: int | str = _USUAL_HORIZON
    baseline: int | None = None
    ties: str = "input"
    replicates: int | None = None
    seed: int | None = None
    _state: State = field(init=False)

    def __post_init__(self) -> None:
        false_alarm, horizon = false_alarms.checked(self.false_alarm, self.horizon)
        self._set(
            threshold=(
                checks.choice("threshold", self.threshold, self._rules)
                if isinstance(self.threshold, str)
                else checks.number("threshold", self.threshold, minimum=0, exclusive=True)
            ),
            false_alarm=false_alarm,
            horizon=horizon,
            ties=checks.choice("ties", self.ties, ("input", "random")),
        )
        if self._in_time and self.threshold not in _GROWTH:
            rule = next(rule for rule in reversed(self._rules) if rule in _GROWTH)
            raise InputError(
                f"A false-alarm rate in time needs a threshold that follows the rate of events, "
                f"which {self.threshold!r} does not. Set `threshold` to {rule!r}."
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
        )

    def __len__(self) -> int:
        return len(self._state.history)

    @abstractmethod
    def _check_settings(self) -> None:
        """Validate the method's own settings, and store their clean forms."""

    @abstractmethod
    def _null(self, count: int, plan: CalibrationPlan) -> Simulation:
        """The plan's replay of the first `count` events, with their places permuted."""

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
        return self._steps + 10, max(2 * self._steps, 50)

    def _replicate_counts(self) -> tuple[int, int]:
        """The fewest replicates that will do, and the default."""
        if self._fixed_threshold() is not None:
            return 0, 0
        if self._in_time:
            return 99, 999
        if self._chance < 1e-5:
            raise InputError("`false_alarm` must be at least 1e-05 to calibrate by permutation.")
        one_beyond = math.ceil(1 / self._chance - 1e-9)
        return one_beyond - 1, max(999, 10 * one_beyond - 1)

    def _replicates_for(self, count: int, plan: CalibrationPlan) -> int:
        """How many replicates a calibration on so many events draws."""
        most = self.replicates or 0
        # While the rate falls, calibrations come often and each serves few events.
        return thresholds.fewer_replicates(most // 4, most, plan.chance) if plan.falling else most

    def _calibration(self, null: np.ndarray, count: int, plan: CalibrationPlan) -> Calibration:
        """From the replicates on the first `count` events."""
        return Calibration.at(count, thresholds.sound_threshold(null, plan.chance))

    def _threshold_growth(self, counts: np.ndarray, made: Calibration | None) -> np.ndarray | float:
        """What to add to the threshold, once there are so many events."""
        return 0.0

    def _heights(self, event: int, x: np.ndarray, y: np.ndarray) -> np.ndarray | None:
        """[y, x]: the statistic over a grid of the events' coordinates, if it has a place."""
        return None

    @property
    def _events(self) -> Events:
        return self._state.history.events

    @property
    def _least_events(self) -> int:
        return self.baseline or 0

    @property
    def _in_time(self) -> bool:
        return isinstance(self.false_alarm, str) or isinstance(self.horizon, str)

    @property
    def _steps(self) -> int:
        return _USUAL_HORIZON if isinstance(self.horizon, str) else self.horizon

    @property
    def _chance(self) -> float:
        return math.nan if isinstance(self.false_alarm, str) else self.false_alarm

    @property
    def _mean_run(self) -> float:
        return thresholds.run_length(self._chance, self._steps)

    def _schedule(self) -> CalibrationSchedule:
        stated = self.false_alarm, self.horizon
        return CalibrationSchedule(
            times=self._events.t,
            ordinary_times=self._events.t,
            baseline=self._least_events,
            steps=self._steps,
            chance=self._chance,
            mean_wait=false_alarms.mean_wait(*stated, self._events) if self._in_time else None,
            replicates=self.replicates or 0,
            growth=_GROWTH.get(str(self.threshold)),
        )

    def _calibrations_from(self, start: int, monte_carlo: MonteCarlo) -> tuple[Calibration, ...]:
        """The state's calibrations, and those that are due from event `start` on."""
        if self._fixed_threshold() is not None:
            return ()
        made, schedule = list(self._state.calibrations), self._schedule()
        while (count := schedule.due(made, start)) < len(self):
            plan = schedule.next_plan(made, count)
            made.append(
                self._calibrate(count, plan, monte_carlo) if plan else Calibration.at(count)
            )
            if plan and plan.falling and made[-1].sound:
                made[-1] = during_a_fall(made, self._in_time)
        return tuple(made)

    def _calibrate(self, count: int, plan: CalibrationPlan, monte_carlo: MonteCarlo) -> Calibration:
        sized = dataclasses.replace(monte_carlo, replicates=self._replicates_for(count, plan))
        null = sized.run(self._null(count, plan), "Calibrating")
        return self._calibration(null, count, plan)

    def _thresholds(self) -> np.ndarray:
        """The threshold at each event; NaN where the monitor was not watching."""
        values = np.full(len(self), np.nan)
        counts, start = np.arange(1, len(self) + 1), self._least_events
        if (fixed := self._fixed_threshold()) is not None:
            values[start:] = fixed + self._threshold_growth(counts[start:], None)
        for rows, made in in_force(self._state.calibrations):
            values[rows] = made.level + self._threshold_growth(counts[rows], made)
        return values

    def _above(self) -> np.ndarray:
        return is_above(self._state.arrays["statistic"], self._thresholds())

    def _raised(self) -> Sequence[ThresholdCrossing]:
        """The alarms so far. A statistic that wavers about its threshold raises only one."""
        sightings = self._state.sightings
        if not sightings or (start := self._merges_from()) > sightings[-1].event:
            return sightings
        return without_repeats(sightings, self._events, self._schedule().quiet_time, start)

    def _merges_from(self) -> int:
        """The event from which a repeated crossing at one place is no new alarm.

        Release 0.1.0 listed every crossing, and that stays for as long as its results hold.
        """
        made = self._state.calibrations
        return 0 if self._in_time or (made and made[0].events > self._least_events) else len(self)

    def _first_watched(self, start: int) -> int:
        """The first event from `start` on that has a threshold, or the number of events."""
        return start + int(np.append(np.isnan(self._thresholds()[start:]), False).argmin())

    def _waiting(self) -> WarmUp | None:
        """What the monitor still needs before it can watch, if anything."""
        size, made = len(self), self._state.calibrations
        if size <= self._least_events:
            return waiting_for_events(size, self._least_events)
        if not np.isnan(self._thresholds()[-1]) and (not made or any(old.sound for old in made)):
            return None
        return waiting_for_threshold(self._schedule(), made, self._events, self._reach_name)

    def _amend(self, **parts: Any) -> None:
        """Only for a copy that no user holds yet."""
        self._set(_state=dataclasses.replace(self._state, **parts))

    def _set(self, **values: Any) -> None:
        vars(self).update(values)
