"""The study period: the span of time in which events could have been observed."""

import datetime
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from stcluster_r.data import checks
from stcluster_r.data.clock import Clock
from stcluster_r.data.events import Events, clock_of
from stcluster_r.errors import InputError, warn

_OFF_STEP = 1e-6  # of a step
_MOST_STEPS = 2**40
# Fewer events, or fewer distinct times, could share a longer step by chance.
_EVENTS_FOR_STEP, _TIMES_FOR_STEP = 20, 5


@dataclass(frozen=True)
class ObservationPeriod:
    """From `start` to `end`. With a `step`, only `units` times are possible, from `first` on."""

    start: float
    end: float
    step: float
    first: float
    units: int
    words: str
    given: bool

    @classmethod
    def of(cls, events: Events, period: Any, step: Any = None) -> "ObservationPeriod":
        """The `period` and `step` arguments, checked against the events."""
        earliest, latest = float(events.t.min()), float(events.t.max())
        step = evident_step(events.t) if step is None else _checked_step(events, step)
        if period is None:
            if earliest == latest:
                raise InputError("All the events have the same time. Give a `period`.")
            shown = earliest, latest
            start, end = earliest - step / 2, latest + step / 2
        else:
            shown, (start, end) = _ends(events, period)
            check_within("period", events.t, start, end)
        words = clock_of(events).text(*shown)
        if period is None:
            words = f"none given, so the events' own: {words}"
        if not step:
            return cls(start, end, 0.0, start, 0, words, period is not None)
        checks.within_limit("steps in the period", (end - start) / step, _MOST_STEPS, "Set `step`.")
        before, after = (earliest - start) / step, (end - latest) / step
        earlier, later = math.floor(before + _OFF_STEP), math.floor(after + _OFF_STEP)
        # (0, 365) can mean days 1 to 365, or 0 to 364: an end with no event on it is left out.
        if abs(before - earlier) <= _OFF_STEP and abs(after - later) <= _OFF_STEP:
            earlier, later = (earlier - 1, later) if earlier else (0, max(0, later - 1))
        units = earlier + round((latest - earliest) / step) + 1 + later
        return cls(start, end, step, earliest - earlier * step, units, words, period is not None)

    @property
    def duration(self) -> float:
        return self.end - self.start

    def in_steps(self, times: np.ndarray) -> np.ndarray:
        """Times as steps since the first possible one. What should be whole is made exactly so."""
        steps = (times - self.first) / self.step
        return np.where(np.abs(steps - steps.round()) <= 2 * _OFF_STEP, steps.round(), steps)

    def null_model(self, events: Events) -> str:
        """Complete randomness in this period, in words."""
        if not self.step:
            return "uniform in the period"
        clock = clock_of(events)
        step, origin = clock.shown_unit.words(self.step), clock.text(self.first)
        return f"uniform on {self.units:,} times, in steps of {step} from {origin}"

    def warn_of_rounding(self, events: Events) -> None:
        """Continuous replicates have no ties, so rounded times would look clustered."""
        if not self.step and (ties := len(events) - len(np.unique(events.t))) > len(events) / 20:
            warn(
                f"{ties:,} events repeat an earlier time, but the times are taken to be "
                "continuous. If they were rounded, give the unit as `step`."
            )


def check_within(name: str, times: np.ndarray, start: float, end: float) -> None:
    if not 0 < end - start < math.inf:
        raise InputError(f"`{name}` must end after it starts.")
    if (outside := (times < start) | (times > end)).any():
        raise InputError(
            f"The events lie outside `{name}` in {checks.first_rows(outside)}. "
            "Remove them, or lengthen the period."
        )


def evident_step(times: np.ndarray) -> float:
    """0 for continuous times; for whole numbers 1, or what they all share, as weekly dates do."""
    if (times % 1).any() or np.ptp(times) > _MOST_STEPS:
        return 0.0
    distinct = np.unique(times)
    if len(times) < _EVENTS_FOR_STEP or len(distinct) < _TIMES_FOR_STEP:
        return 1.0
    return float(np.gcd.reduce(np.diff(distinct).astype(np.int64)))


def _checked_step(events: Events, value: Any) -> float:
    step = clock_of(events).lag("step", value)
    if step:
        steps = (events.t - events.t.min()) / step
        if (bad := ~(np.abs(steps - steps.round()) <= _OFF_STEP)).any():
            raise InputError(
                f"The times are not a whole `step` from the earliest in {checks.first_rows(bad)}. "
                "Give the unit in which they were recorded, or 0 if they are continuous."
            )
    return step


def _ends(events: Events, period: Any) -> tuple[tuple[float, float], tuple[float, float]]:
    """The ends as given, and as an interval. A date stands for the whole of its day."""
    if isinstance(period, str | dict) or not np.iterable(period) or len(ends := list(period)) != 2:
        raise InputError("`period` must be two times: its start and its end.")
    (start, _), (end, is_day) = (moment("period", clock_of(events), value) for value in ends)
    if end < start:
        raise InputError("`period` must end after it starts.")
    if clock_of(events).dated and not (events.t % 1).any() and start % 1 == end % 1 == 0:
        return (start, end), (start - 0.5, end + 0.5)
    return (start, end), (start, end + is_day)


def moment(name: str, clock: Clock, value: Any) -> tuple[float, bool]:
    """One end of a period, and whether it is a date with no clock time."""
    if isinstance(value, str):
        try:
            if not clock.dated:
                value = float(value)
            elif clock.in_months and len(value) == len("2024-12"):
                value = datetime.date.fromisoformat(f"{value}-01")
            else:
                kind = datetime.date if len(value) <= 10 else datetime.datetime
                value = kind.fromisoformat(value)
        except ValueError:
            wanted = "dates such as 2024-12-31" if clock.dated else "numbers"
            raise InputError(
                f"`{name}` must be {wanted}, as the times are, not {value!r}."
            ) from None
    (time,) = clock.times_of(name, [value])
    is_day = type(value) is datetime.date or getattr(value, "dtype", None) == "datetime64[D]"
    return float(time), is_day
