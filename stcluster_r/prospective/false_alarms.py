"""The false-alarm rate that a user states, in events or in time."""

import datetime
import math
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from stcluster_r.data import checks
from stcluster_r.data.events import Events, clock_of
from stcluster_r.errors import InputError

USUAL_HORIZON = 100  # in events
_DAYS = {"hour": 1 / 24, "day": 1.0, "week": 7.0, "month": 365.25 / 12, "year": 365.25}
_SHORT = {"h": "hour", "d": "day", "w": "week", "mo": "month", "y": "year", "yr": "year"}
_NUMBER = r"\d+(?:\.\d+)?"
_PERIOD = re.compile(rf"(?:an? )?({_NUMBER})? *([a-z]*)")
_RATE = re.compile(rf"(one|{_NUMBER}) *(?:/|in |per |every |an? ) *(.+)")


@dataclass(frozen=True)
class FalseAlarmRate:
    """A monitor's two settings, as `checked` returns them."""

    false_alarm: float | str
    horizon: int | str

    @property
    def in_time(self) -> bool:
        return isinstance(self.false_alarm, str) or isinstance(self.horizon, str)

    @property
    def steps(self) -> int:
        """The horizon in events, or the usual one if it is a time."""
        return USUAL_HORIZON if isinstance(self.horizon, str) else self.horizon

    @property
    def chance(self) -> float:
        return math.nan if isinstance(self.false_alarm, str) else self.false_alarm

    @property
    def run_length(self) -> float:
        """The mean number of events to a false alarm, if those come at random."""
        return -self.steps / math.log1p(-self.chance)

    def mean_wait(self, events: Events) -> float | None:
        """The mean time to a false alarm, in the events' unit. None unless the rate is in time."""
        if isinstance(self.false_alarm, str):
            name, (count, (amount, unit)) = "false_alarm", _rate(self.false_alarm)
        elif isinstance(self.horizon, str):
            name, count = "horizon", -math.log1p(-self.false_alarm)
            amount, unit = _horizon(self.horizon)
        else:
            return None
        if clock_of(events).dated:
            return amount * _DAYS[unit] / count
        return amount * clock_of(events).lag(name, f"{_DAYS[unit]!r}d") / count

    def __str__(self) -> str:
        if isinstance(self.false_alarm, str):
            count, period = _rate(self.false_alarm)
            return f"{count:g} false alarm{'' if count == 1 else 's'} in {_spelt(*period)}"
        span = self.horizon if isinstance(self.horizon, str) else f"{self.horizon:,} events"
        return f"{100 * self.false_alarm:g}% false alarms in {span}"


def checked(false_alarm: Any, horizon: Any) -> tuple[float | str, int | str]:
    """The two settings in their stored forms. Either one may be text that states a time."""
    if isinstance(horizon, str) and re.fullmatch(rf"{_NUMBER}s", horizon):  # R's difftime
        horizon = f"{float(horizon[:-1]) / 86_400:.9f}d"
    if isinstance(horizon, datetime.timedelta | np.timedelta64):
        horizon = f"{np.timedelta64(horizon) / np.timedelta64(1, 'D'):.9f}d"
    if isinstance(false_alarm, str) and isinstance(horizon, str):
        raise InputError(
            "`false_alarm` is a rate in time, so it needs no `horizon`. Leave that out, or make "
            "`false_alarm` a chance, such as 0.1."
        )
    if isinstance(false_alarm, str):
        count, period = _rate(false_alarm)
        false_alarm = f"{count:.12g}/{_spelt(*period).removeprefix('1 ')}"
    else:
        false_alarm = checks.number("false_alarm", false_alarm, minimum=1e-12, maximum=0.5)
    if isinstance(horizon, str):
        return false_alarm, _spelt(*_horizon(horizon))
    return false_alarm, checks.whole_number("horizon", horizon, minimum=1, maximum=100_000)


def _rate(text: str) -> tuple[float, tuple[float, str]]:
    parts = _RATE.fullmatch(text.strip().lower())
    count = float(parts[1].replace("one", "1")) if parts else 0
    if not parts or not count or not (period := _period(parts[2])):
        raise InputError(
            "`false_alarm` must be a chance, such as 0.01, or a rate in time, such as '1/year' or "
            f"'1 in 6 months', not {text!r}."
        )
    return count, period


def _horizon(text: str) -> tuple[float, str]:
    if not (period := _period(text.strip().lower())):
        raise InputError(
            f"`horizon` must be a number of events, or a time such as '30d' or '1y', not {text!r}."
        )
    return period


def _period(text: str) -> tuple[float, str] | None:
    if not (parts := _PERIOD.fullmatch(text)):
        return None
    amount, unit = float(parts[1] or 1), _SHORT.get(parts[2], parts[2].removesuffix("s"))
    return (amount, unit) if 0 < amount < 1e9 and unit in _DAYS else None


def _spelt(amount: float, unit: str) -> str:
    digits = np.format_float_positional(amount, trim="-")
    return f"{digits} {unit}{'' if amount == 1 else 's'}"
