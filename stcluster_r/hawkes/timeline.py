"""The period of a fit, on a scale that starts at 0 and knows the precision of the times."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from stcluster_r.data.clock import DAYS_A_MONTH, IN_MONTHS, Clock, first_days, month_numbers
from stcluster_r.data.events import Events, clock_of
from stcluster_r.data.observation_period import evident_step, moment
from stcluster_r.errors import InputError, warn

_INSTANT = 1e-6  # of a day
_WEEK = 7.0
_UNEVEN = 2.5  # Kuiper's statistic, which evenly spread times of day hardly ever reach


def time_limits(events: Events, start: Any, end: Any) -> tuple[float, float]:
    """The arguments `start` and `end`, as the first time inside and the first one beyond."""
    clock, first, stop = clock_of(events), -math.inf, math.inf
    if start is not None:
        first = moment("start", clock, start)[0]
    if end is not None:
        last, is_day = moment("end", clock, end)
        stop = last + (1 if is_day else _INSTANT if clock.dated or not last % 1 else 0)
        stop = max(stop, math.nextafter(last, math.inf))
    if stop <= first:
        raise InputError("`end` must come after `start`.")
    return first, stop


def known_between(events: Events, first: float, stop: float) -> np.ndarray:
    """Which events happened from `first` on, and were known before `stop`."""
    known = events.t if events.reported is None else events.reported
    return (events.t >= first) & (known < stop)


@dataclass(frozen=True, eq=False)
class Timeline:
    """Positions run from 0 to `duration`. With a `step`, each stands for the step after it."""

    clock: Clock
    scale: str  # "months", each taken to be equally long; "local" days; or "" for the times' own
    origin: float
    step: float
    duration: float

    @classmethod
    def of(cls, events: Events, first: float = -math.inf, stop: float = math.inf) -> "Timeline":
        """From `first` to before `stop`, or else from the first event to the last."""
        if not np.ptp(events.t):
            raise InputError("All the events have the same time, so none can follow another.")
        clock = clock_of(events)
        scale = "local" if clock.offsets and not (clock.local_times % 1).any() else ""
        if clock.dated and clock.precision in IN_MONTHS:
            scale, step = "months", IN_MONTHS[clock.precision] * DAYS_A_MONTH
        elif clock.dated and not scale and clock.precision == "hour":
            step = 1 / 24
        else:
            step = evident_step(clock.local_times if scale else events.t) or _broken_step(events.t)
        if clock.dated and step < 1 and rhythm_shifts(clock).any():
            step = 0.0  # the shifted times lie on no lattice
        unplaced = cls(clock, scale, 0.0, 0.0, 0.0)
        origin, last = unplaced.positions(np.array([events.t.min(), events.t.max()]))
        if math.isfinite(first):
            early = origin - unplaced.positions(np.array([first]))[0]
            origin -= step * math.floor(early / step + 1e-7) if step else early
        duration = last - origin + step
        if math.isfinite(stop):
            # An `end` that is a moment has a margin, so as to hold the events at that moment.
            is_marginal = math.isclose(stop % 1, _INSTANT, rel_tol=1e-3)
            within = stop - _INSTANT / 2 if step else stop // 1 if is_marginal else stop
            duration = unplaced.positions(np.array([within]))[0] - origin
            duration = (
                step * (math.floor(duration / step + 1e-9 * bool(step % 1)) + 1)
                if step
                else duration
            )
        return cls(clock, scale, float(origin), step, float(duration))

    def positions(self, times: np.ndarray) -> np.ndarray:
        if self.scale == "months":
            times = month_numbers(times) * DAYS_A_MONTH
        elif self.scale and self.clock.offsets:
            times = self.clock.offsets.local(times)
        since = times - self.origin
        return self.step * np.round(since / self.step) if self.step else since

    def position_after(self, time: float) -> float:
        """Where the next step starts. Clock times wait for the next whole day."""
        offsets, times = self.clock.offsets, np.array([time])
        if self.clock.dated and self.step < 1:
            day = np.floor(offsets.local(times) if offsets else times) + 1
            return float(self.positions(offsets.in_utc(day) if offsets else day)[0])
        return float(self.positions(times)[0] + (self.step or self.duration * 1e-9))

    def times(self, positions: Any) -> np.ndarray:
        """The events' own times for positions, which are first rounded down to a step."""
        since = np.atleast_1d(positions)
        if self.step:
            since = self.step * np.floor(since / self.step + 1e-9)
        times = since + self.origin
        if self.scale == "months":
            return first_days(np.round(times / DAYS_A_MONTH)).astype(np.float64)
        return self.clock.offsets.in_utc(times) if self.scale and self.clock.offsets else times

    def ends(self, first: float, stop: float) -> np.ndarray:
        """A span as the user would write it: its last step is included."""
        ends = self.clock.written(self.times([first, stop - self.step]))
        if not self.step and ends.dtype == "M8[D]":  # midnights, of which the last ends a day
            ends[1] -= 1
        return ends

    def lag_words(self, lag: float) -> str:
        return self.clock.shown_unit.words(lag, 3)

    def horizon(self, value: Any) -> float:
        """The `horizon` argument, in whole steps. The default is a week, or one longer step."""
        if value is None:
            if self.clock.stated_precision not in ("", "day", "hour"):
                return self.step or 1
            if not self.clock.dated and self.duration < 4 * _WEEK:
                raise InputError("The times may not be days. Give `horizon`, in their unit.")
            return max(_WEEK, self.step)
        if not (length := self.clock.lag("horizon", value)) > 0:
            raise InputError("`horizon` must be above 0.")
        if not self.step:
            return length
        whole = self.step * max(1, round(length / self.step))
        if self.scale != "months" and not math.isclose(whole, length):
            warn(f"`horizon` is taken as {self.lag_words(whole)}, since the times are no finer.")
        return whole


def rhythm_shifts(clock: Clock) -> np.ndarray:
    """What to add to each time so that all hours of the day are equally busy; 0 if they are.

    Otherwise the events of one morning would pass for each other's offspring.
    """
    hour = np.round(clock.local_times % 1, 7)
    ordered = np.sort(hour)
    ranks = sum(np.searchsorted(ordered, hour, side) for side in ("left", "right"))
    shifts = ranks / (2 * len(hour)) - hour
    is_uneven = np.ptp(shifts) * math.sqrt(len(hour)) > _UNEVEN
    return shifts * (is_uneven and np.ptp(clock.times) >= 2 * _WEEK)


def _broken_step(times: np.ndarray) -> float:
    """That of times which are not whole, but tie and lie on a lattice, as noons do. Else 0."""
    gaps = np.diff(distinct := np.unique(times))
    if len(distinct) > 0.9 * len(times) or np.ptp(times) > 100 * len(times) * gaps.min():
        return 0.0
    step = np.ptp(times) / np.round(gaps / gaps.min()).sum()
    steps = (distinct - distinct[0]) / step
    return float(step) if np.abs(steps - steps.round()).max() < 1e-3 else 0.0
