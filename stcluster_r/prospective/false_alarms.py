"""The false-alarm rate that a user states, in events or in time."""

import datetime
import math
import re
from typing import Any

import numpy as np

from stcluster_r.data import checks
from stcluster_r.data.events import Events, clock_of
from stcluster_r.errors import InputError

_DAYS = {"hour": 1 / 24, "day": 1.0, "week": 7.0, "month": 365.25 / 12, "year": 365.25}
_SHORT = {"h": "hour", "d": "day", "w": "week", "mo": "month", "y": "year", "yr": "year"}
_NUMBER = r"\d+(?:\.\d+)?"
_PERIOD = re.compile(rf"(?:an? )?({_NUMBER})? *([a-z]*)")
_RATE = re.compile(rf"(one|{_NUMBER}) *(?:/|in |per |every |an? ) *(.+)")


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


def mean_wait(false_alarm: float | str, horizon: int | str, events: Events) -> float:
    """The mean time to a false alarm, in the unit of the events' times, for a rate in time."""
    if isinstance(false_alarm, str):
        name, (count, (amount, unit)) = "false_alarm", _rate(false_alarm)
    else:
        name, count, (amount, unit) = "horizon", -math.log1p(-false_alarm), _horizon(str(horizon))
    if clock_of(events).dated:
        return amount * _DAYS[unit] / count
    return amount * clock_of(events).lag(name, f"{_DAYS[unit]!r}d") / count


def in_words(false_alarm: float | str, horizon: int | str) -> str:
    if isinstance(false_alarm, str):
        count, period = _rate(false_alarm)
        return f"{count:g} false alarm{'' if count == 1 else 's'} in {_spelt(*period)}"
    span = horizon if isinstance(horizon, str) else f"{horizon:,} events"
    return f"{100 * false_alarm:g}% false alarms in {span}"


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
