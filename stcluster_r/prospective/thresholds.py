"""Threshold policies: how a monitor turns its false-alarm rate into a threshold at each event."""

import dataclasses
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from stcluster_r.data.events import Events
from stcluster_r.errors import InputError
from stcluster_r.montecarlo.batch import Simulation
from stcluster_r.montecarlo.driver import MonteCarlo
from stcluster_r.montecarlo.pvalues import critical_value
from stcluster_r.prospective.calibration import Calibration, CalibrationPlan, CalibrationSchedule
from stcluster_r.prospective.false_alarms import FalseAlarmRate

# The null of a calibration: a plan's replay of the first so many events, with places permuted.
Replay = Callable[[int, CalibrationPlan], Simulation]

_RESOLVED = 10  # replicates beyond a quantile, for it to be read off directly
_TAIL_SHARE = 0.02


@dataclass(frozen=True)
class ThresholdPolicy(ABC):
    """It holds no state: the calibrations made so far are handed to it."""

    renewal: ClassVar[float | None] = None  # the share by which history grows between calibrations

    rule: float | str  # the monitor's `threshold`
    rate: FalseAlarmRate
    _: dataclasses.KW_ONLY
    baseline: int = 0
    replicates: int = 0

    @abstractmethod
    def values(self, size: int, calibrations: Sequence[Calibration]) -> np.ndarray:
        """The threshold at each of `size` events; NaN where the monitor was not watching."""

    def baseline_sizes(self) -> tuple[int, int]:
        """The smallest baseline that will do, and the default."""
        return 0, 0

    def replicate_counts(self) -> tuple[int, int]:
        """The fewest replicates that will do, and the default."""
        return 0, 0

    def schedule(self, events: Events) -> CalibrationSchedule:
        return CalibrationSchedule(
            times=events.t,
            ordinary_times=events.t,
            baseline=self.baseline,
            steps=self.rate.steps,
            chance=self.rate.chance,
            mean_wait=self.rate.mean_wait(events),
            replicates=self.replicates,
            growth=self.renewal,
        )

    def __str__(self) -> str:
        return f"{self.rule}: {self.rate}"


@dataclass(frozen=True)
class FixedThreshold(ThresholdPolicy):
    """A level that is given, or comes from a formula."""

    level: float  # on the statistic's scale

    def values(self, size: int, calibrations: Sequence[Calibration]) -> np.ndarray:
        return np.where(np.arange(size) < self.baseline, np.nan, self.level)


class CalibratedThreshold(ThresholdPolicy):
    """A quantile of the highest statistic in permutations of the events so far."""

    renewal: ClassVar[float | None] = 0.25

    def values(self, size: int, calibrations: Sequence[Calibration]) -> np.ndarray:
        values, counts, sound = np.full(size, np.nan), np.arange(1, size + 1), None
        starts = [*(made.events for made in calibrations), size]
        for made, rows in zip(calibrations, map(slice, starts, starts[1:]), strict=True):
            sound = made if made.sound else sound
            # A failed calibration leaves the last sound one in force.
            serving = sound if made.level is None else made
            if serving and serving.level is not None:
                values[rows] = serving.level + self._growth(counts[rows], serving)
        return values

    def baseline_sizes(self) -> tuple[int, int]:
        return self.rate.steps + 10, max(2 * self.rate.steps, 50)

    def replicate_counts(self) -> tuple[int, int]:
        if self.rate.in_time:
            return 99, 999
        if self.rate.chance < 1e-5:
            raise InputError("`false_alarm` must be at least 1e-05 to calibrate by permutation.")
        one_beyond = math.ceil(1 / self.rate.chance - 1e-9)
        return one_beyond - 1, max(999, 10 * one_beyond - 1)

    def calibrations_from(
        self,
        start: int,
        earlier: Sequence[Calibration],
        schedule: CalibrationSchedule,
        replay: Replay,
        monte_carlo: MonteCarlo,
    ) -> tuple[Calibration, ...]:
        """The earlier calibrations, and those that are due from event `start` on."""
        made = list(earlier)
        while (count := schedule.due(made, start)) < len(schedule.times):
            latest = Calibration.at(count)
            if plan := schedule.next_plan(made, count):
                sized = dataclasses.replace(monte_carlo, replicates=self._replicates(count, plan))
                null = sized.run(self._simulation(replay, count, plan), "Calibrating")
                latest = self._calibration(null, count, plan)
                if plan.falling and latest.sound:
                    latest = self._during_a_fall(latest, made)
            made.append(latest)
        return tuple(made)

    def _replicates(self, count: int, plan: CalibrationPlan) -> int:
        most = self.replicates
        # While the rate falls, calibrations come often and each serves few events.
        return fewer_replicates(most // 4, most, plan.chance) if plan.falling else most

    def _simulation(self, replay: Replay, count: int, plan: CalibrationPlan) -> Simulation:
        return replay(count, plan)

    def _calibration(self, null: np.ndarray, count: int, plan: CalibrationPlan) -> Calibration:
        return Calibration.at(count, sound_threshold(null, plan.chance))

    def _growth(self, counts: np.ndarray, made: Calibration) -> np.ndarray | float:
        """What to add to a calibration's level, once there are so many events."""
        return 0.0

    def _during_a_fall(self, latest: Calibration, made: Sequence[Calibration]) -> Calibration:
        """The latest calibration, whose replay stood for the lowest rate of events to come.

        The level before it serves the higher rates, so the threshold does not go down. For a
        false-alarm rate in time it may, since fewer events are fewer chances.
        """
        before = [] if self.rate.in_time else [old.level or 0 for old in made if old.sound][-1:]
        return dataclasses.replace(latest, level=max([latest.level or 0, *before]), falling=True)


def siegmund_threshold(mean_run: float, allowance: float) -> float:
    """Invert Siegmund's (1985) run length of a CUSUM of independent standard normal scores."""

    def length(threshold: float) -> float:
        bound = threshold + 1.166
        exponent = min(2 * allowance * bound, 700)
        if exponent < 1e-6:
            return bound**2
        return (math.expm1(exponent) - exponent) / (2 * allowance**2)

    low, high = 0.0, math.sqrt(mean_run)
    for _ in range(100):
        middle = (low + high) / 2
        low, high = (middle, high) if length(middle) < mean_run else (low, middle)
    return high


def tail_threshold(null: np.ndarray, chance: float) -> float:
    """As `critical_value`, but from an exponential tail where the replicates are too few."""
    if chance * (len(null) + 1) >= _RESOLVED:
        return float(critical_value(null, chance))
    size = max(_RESOLVED, round(_TAIL_SHARE * len(null)))
    foot, *tail = np.sort(null)[-size - 1 :]
    return float(foot + (np.mean(tail) - foot) * math.log((size + 1) / (len(null) + 1) / chance))


def sound_threshold(null: np.ndarray, chance: float, *, fitted: bool = False) -> float | None:
    """The threshold, or None if it is degenerate: nearly all replicates have the lowest value.

    They then show nothing of how far chance can take the statistic.
    """
    if fitted:
        level = tail_threshold(null, chance)
    elif chance * (len(null) + 1) + 1e-9 >= 1:
        level = float(critical_value(null, chance))
    else:
        level = max(tail_threshold(null, chance), float(null.max()))
    lowest = null.min() + 1e-9 * max(1, abs(level))
    if level > lowest:
        return level
    # A generous chance on sparse events: no threshold would reach it, so take a rarer one.
    higher = null[null > lowest]
    return float(np.median(higher)) if len(higher) >= _RESOLVED else None


def fewer_replicates(wanted: int, most: int, chance: float) -> int:
    """About as many as wanted, such that one of them stands right at the quantile."""
    one_beyond = math.ceil(1 / chance - 1e-9)
    return min(most, max(1, (wanted + 1) // one_beyond) * one_beyond - 1)
