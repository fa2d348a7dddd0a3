"""When a threshold is calibrated, and what its replicates must stand for.

A calibration permutes the places of the events so far and replays the latest ones, but its
threshold serves the events to come. A plan says how to make the replay resemble those, and for
which rates of events it will do. Everything here depends on an event and those before it alone, so
that the batches in which events come cannot matter.
"""

import dataclasses
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from stcluster_r.data.events import Events, clock_of
from stcluster_r.prospective.history import when

_FEWEST_EVENTS = 30  # a rate from fewer is mostly noise

WARM_UP_LAGS = 2  # the history must span so many lags,
MOST_RECENT_SHARE = 2 / 3  # and no more of it than this may lie within the last one
# With fewer close neighbours an event than _FEW_CLOSE, single pairs set the threshold, and their
# scores rise as the share of recent events falls. A growing history brings a slow fall. Chance
# hides that on thin data, unless there are _HARDLY_ANY_CLOSE. With _MANY_RECENT events it hides
# nothing, and the fall matters up to _SOME_CLOSE.
_HARDLY_ANY_CLOSE, _FEW_CLOSE, _SOME_CLOSE, _MANY_RECENT = 0.015, 0.3, 1.0, 60
_DIP = 0.85  # a calibration on such sparse events is made for this share of their usual rate,
_FALL = 0.6  # or, while the rate falls, for this share of the present one
_DRIFT = 1.5  # a false-alarm rate in time is converted again when the rate moves by this factor
_BEYOND = 5  # for a rate in time, the replicates that should exceed the threshold


@dataclass(frozen=True)
class EventRate:
    """`times` are in order. A rate looks back over `window`, or further if events are few."""

    times: np.ndarray
    counted: np.ndarray  # those of the times that make up the rate
    window: float

    def at(self, events: np.ndarray) -> np.ndarray:
        """Events in a unit of time, or NaN while all have one time.

        Only times that are over count, each with all its events, so whole days bias nothing.
        """
        now = self.times[events]
        stop = np.searchsorted(self.counted, now)
        furthest = self.counted[np.maximum(stop - _FEWEST_EVENTS, 0)]
        start = np.searchsorted(self.counted, np.minimum(now - self.window, furthest))
        span = now - self.counted[start]
        return np.divide(stop - start, span, out=np.full(len(now), np.nan), where=span > 0)

    def noise(self, rate: float, errors: float) -> float:
        """The factor by which so many standard errors move such a rate."""
        return float(np.exp(errors / np.sqrt(max(_FEWEST_EVENTS, rate * self.window))))

    def first_outside(self, low: float, high: float, start: int, stop: int) -> int:
        """The first event from `start` whose rate is outside the bounds; `stop` if none is."""
        rates = self.at(np.arange(start, stop))
        outside = np.flatnonzero((rates < low) | (rates > high))
        return start + int(outside[0]) if len(outside) else stop


@dataclass(frozen=True)
class Calibration:
    """A threshold, from the first `events` events and for those that follow."""

    events: int
    level: float | None  # None if the replicates were degenerate
    sound: bool  # false for those, and for levels that release 0.1.0 should not have used
    falling: bool = False  # whether it looked ahead to a fall in the rate of events
    bulk_share: float = 0.0  # these two say how STCD's threshold grows: see stcd.py
    bulk_power: float = 1.0

    @classmethod
    def at(cls, events: int, level: float | None = None) -> "Calibration":
        return cls(events, level, level is not None)


@dataclass(frozen=True)
class CalibrationPlan:
    """What one calibration replays, and the rates of events that its threshold serves."""

    steps: int  # how many events each replicate replays
    chance: float  # of a false alarm in so many
    ahead: int  # score them as if so many more had come before,
    thinning: float = 1.0  # and as if only this share of the recent events were recent
    low: float = 0.0  # the rates of events that the threshold serves
    high: float = math.inf
    falling: bool = False


@dataclass(frozen=True)
class CalibrationSchedule:
    """The calibrations that a history calls for."""

    times: np.ndarray
    ordinary_times: np.ndarray  # without those of outbreaks, whose end is no fall in the rate
    baseline: int
    steps: int  # the horizon, in events
    chance: float  # of a false alarm in the horizon, unless `mean_wait` is given
    mean_wait: float | None  # the mean time to a false alarm
    replicates: int
    growth: float | None  # the share by which history grows between calibrations; None for once
    lag: float = 0.0
    oldest: np.ndarray | None = None  # per event, the first within the lag; None with no lag
    close_share: Callable[[int], float] | None = None  # the share of pairs that are close in space

    def due(self, made: Sequence[Calibration], start: int) -> int:
        """The event, from `start` on, before which to calibrate next, or the number of events."""
        if not made:
            return self._ready_from(max(start, self.baseline))
        last = made[-1]
        if last.level is None:
            return self._ready_from(max(start, self.retry_after(last)))
        if not last.sound:  # not one more event may be judged by it
            return start
        if self.growth is None:
            return len(self.times)
        plan = self._plan(last.events, last.falling)
        due = min(self._next_due(last.events), len(self.times))
        due = self._event_rate.first_outside(plan.low, plan.high, last.events + 1, due)
        return self._ready_from(max(start, due))

    def retry_after(self, failed: Calibration) -> int:
        """After how many events to try again."""
        return failed.events + max(self.steps // 2, failed.events // 8, 1)

    def is_ready(self, counts: np.ndarray) -> np.ndarray:
        """Whether the first so many events span enough time to calibrate on."""
        span = self.times[counts - 1] - self.times[0]
        ready = span > 0 if self.mean_wait else np.ones(len(counts), bool)
        if self.oldest is None:
            return ready
        recent = counts - self.oldest[counts - 1]
        long_enough = span >= WARM_UP_LAGS * self.lag * (1 - 1e-9)
        return ready & long_enough & (recent <= MOST_RECENT_SHARE * counts)

    def next_plan(self, made: Sequence[Calibration], count: int) -> CalibrationPlan | None:
        """For a calibration on the first `count` events; None if they are too few to go by."""
        if not self.is_ready(np.array([count]))[0]:
            return None
        served = self._plan(made[-1].events, made[-1].falling) if made and made[-1].sound else None
        return self._plan(count, served is not None and self._rate(count) < served.low)

    def _plan(self, count: int, fell: bool) -> CalibrationPlan:
        """`fell` says that the rate of events is below what the last threshold served."""
        if self.growth is None:
            return CalibrationPlan(self.steps, self.chance, 0)
        rate = self._rate(count)
        plan = CalibrationPlan(self.steps, self.chance, self.steps)
        if self.mean_wait:
            plan = self._in_time(count, rate, self.mean_wait)
        if self.close_share is None or math.isnan(rate):
            return plan
        return self._adjusted_for_drift(plan, count, rate, self.close_share(count), fell)

    def _in_time(self, count: int, rate: float, mean_wait: float) -> CalibrationPlan:
        """Turn time into events, at the present rate of events."""
        mean_run = rate * mean_wait
        resolved = min(mean_run * _BEYOND / (self.replicates + 1), 100 * self.steps)
        longest = self.steps + (count - self.baseline) // 4
        steps = math.ceil(min(max(self.steps, resolved), longest, max(10, mean_run / 4)))
        chance = min(0.5, -math.expm1(-steps / mean_run))
        drift = max(_DRIFT, self._event_rate.noise(rate, 3))
        return CalibrationPlan(
            steps, chance, self._next_due(count) - count, 1.0, rate / drift, rate * drift
        )

    def _adjusted_for_drift(
        self, plan: CalibrationPlan, count: int, rate: float, close_share: float, fell: bool
    ) -> CalibrationPlan:
        """`close_share` times the lag times a rate is the number of close neighbours an event."""
        usual, low = self._replayed_rates(count, plan.steps, rate)
        close = close_share * self.lag
        if close * low > _FEW_CLOSE:
            low = _FEW_CLOSE / close
        further = dataclasses.replace(plan, ahead=self._next_due(count) - count)
        if rate < low or (fell and close * rate < _FEW_CLOSE):
            low, high = max(plan.low, _FALL * rate), min(plan.high, rate / _FALL)
            thinning = _FALL * rate / usual
            return dataclasses.replace(further, thinning=thinning, low=low, high=high, falling=True)
        sparse = _SOME_CLOSE if usual * self.lag > _MANY_RECENT else _HARDLY_ANY_CLOSE
        if close * usual < sparse:
            plan, low = dataclasses.replace(further, thinning=_DIP), min(low, _DIP * usual)
        return dataclasses.replace(plan, low=max(plan.low, low))

    def _replayed_rates(self, count: int, steps: int, rate: float) -> tuple[float, float]:
        """The mean rate of the replayed events, and the lowest that they can stand for."""
        rates = np.nan_to_num(self._event_rate.at(np.arange(count - steps, count)), nan=rate)
        usual = float(rates.mean())
        noise, earlier = self._event_rate.noise(usual, 4), rates[: math.ceil(0.75 * steps)]
        # On thin data a replay spans whole seasons, and has met their low rates already.
        return usual, min(usual / noise, float(earlier.min()) / math.sqrt(noise))

    def _rate(self, event: int) -> float:
        return float(self._event_rate.at(np.array([event]))[0])

    def _next_due(self, count: int) -> int:
        points = calibration_points(self.baseline, self.steps, self.growth or 0.25)
        return next(point for point in points if point > count)

    def _ready_from(self, start: int) -> int:
        """The first count from `start` on that `is_ready`, or the number of events."""
        size, width = len(self.times), 64
        while start < size:
            stop = min(size, start + width)
            if (ready := self.is_ready(np.arange(start, stop))).any():
                return start + int(ready.argmax())
            start, width = stop, 4 * width
        return size

    @property
    def quiet_time(self) -> float:
        """For how long an alarm at one place is the same alarm: a fortnight, at one a year."""
        return max(self.lag, (self.mean_wait or 0) / 365.25 * 14) * (1 + 1e-9)

    @property
    def _event_rate(self) -> EventRate:
        # For one false alarm a year this is a week, which evens out the weekends.
        return EventRate(
            self.times, self.ordinary_times, max(self.lag, (self.mean_wait or 0) / 365.25 * 7)
        )


def calibration_points(baseline: int, horizon: int, growth: float = 0.25) -> Iterator[int]:
    """After how many events each calibration is due. They thin out, to keep the cost linear."""
    count = baseline
    while True:
        yield count
        count += max(horizon, int(count * growth))


@dataclass(frozen=True)
class WarmUp:
    reason: str  # sentences that follow "Not watching yet: "
    events: int  # the fewest that must still come


def waiting_for_events(count: int, baseline: int) -> WarmUp:
    return WarmUp(
        f"the monitor has {count:,} of the {baseline:,} events of its baseline.", baseline - count
    )


def waiting_for_threshold(
    schedule: CalibrationSchedule, made: Sequence[Calibration], events: Events, reach_name: str
) -> WarmUp:
    """For a monitor that has the events of its baseline, but no sound threshold."""
    size, times = len(events), events.t
    until = times[0] + WARM_UP_LAGS * round(schedule.lag, 9)
    if times[-1] < until:
        unit = f" {clock_of(events).unit}".rstrip()
        return WarmUp(
            f"its baseline must span {WARM_UP_LAGS} lags, so the warm-up lasts until "
            f"{when(events, until)}. So far it spans {times[-1] - times[0]:.4g} of those "
            f"{until - times[0]:.4g}{unit}. Earlier events or a shorter `time` would end it "
            "sooner.",
            1,
        )
    ready = schedule.is_ready(np.array([size]))[0]
    if not ready and times[-1] == times[0]:
        return WarmUp("all its events have one time. The warm-up needs events of later times.", 1)
    if not ready:
        return WarmUp(
            "most of its events lie within the last lag, which leaves too few older ones to "
            "compare with. The warm-up lasts until a third of them are older.",
            1,
        )
    if not made or made[-1].level is not None or schedule.retry_after(made[-1]) <= size:
        return WarmUp("its warm-up is over, and it will calibrate at the next event.", 0)
    retry = schedule.retry_after(made[-1])
    return WarmUp(
        f"the permutations of its baseline hardly differ, so they give no threshold. Too few "
        f"events are close together, or all are. The warm-up goes on, and it will try again after "
        f"{retry:,} events. Another `{reach_name}` may end it sooner.",
        retry - size,
    )
