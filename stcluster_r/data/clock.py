"""The scale of times (days, months or plain numbers), and their precision."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from stcluster_r.data.time_zones import Offsets
from stcluster_r.data.times import as_dates, as_times, has_zone
from stcluster_r.data.units import Unit, parse_lag
from stcluster_r.errors import InputError, warn

_EXAMPLES = {
    "year": "1y",
    "quarter": "3mo",
    "month": "1mo",
    "week": "1w",
    "day": "1d",
    "hour": "1h",
}
DAYS_A_MONTH = 365.2425 / 12
# The length of each precision. Months and longer are counted in months, since they vary in days.
IN_MONTHS = {"year": 12, "quarter": 3, "month": 1}
IN_DAYS = {"week": 7.0, "day": 1.0, "hour": 1 / 24}
# Fewer distinct dates could share a day of the month, a weekday or a whole hour by chance.
_DATES_FOR_MONTHS, _DATES_FOR_WEEKS, _TIMES_FOR_HOURS = 4, 8, 8
_SAMPLE = 500


@dataclass(frozen=True, eq=False)
class Clock:
    """Times with their scale, which converts lags and dates to and from it."""

    times: np.ndarray
    dated: bool
    # Such as "week", where the source says so. Plain numbers then count weeks.
    stated_precision: str = ""
    in_months: bool = False  # the times are months since 1970, and not days
    offsets: Offsets | None = None  # if the times are in UTC, but were written on another clock
    user_unit: Unit | None = None  # of one analysis

    @property
    def unit(self) -> str:
        return "months" if self.in_months else "days" if self.dated else ""

    @property
    def shown_unit(self) -> Unit:
        """That in which people read the lags."""
        return self.user_unit or Unit(self.unit)

    @property
    def local_times(self) -> np.ndarray:
        """For days, weekdays and periods. Lags are those of `times`."""
        return self.offsets.local(self.times) if self.offsets else self.times

    @property
    def precision(self) -> str:
        """'year', 'quarter', 'month', 'week', 'day' or 'hour'; '' if it is finer or unknown."""
        if self.stated_precision or not self.dated or not len(self.times):
            return self.stated_precision
        return evident_precision(self.times)

    @property
    def has_weekdays(self) -> bool:
        """Whether the times are days of the calendar, or plain numbers that may be."""
        if not self.dated:
            return self.stated_precision in ("", "day")
        return not self.in_months and self.precision not in IN_MONTHS

    @property
    def margin(self) -> float:
        """Add this to a closed bound on lags, or take it from an open one.

        Times of day are inexact as fractions of a day; 9 microseconds puts their ties right.
        """
        return 1e-10 if self.dated and (self.times % 1).any() else 0.0

    def lag(self, name: str, value: Any, *, finite: bool = True) -> float:
        """A lag argument, such as 14, '2w', '3mo' or a timedelta, in the unit of the times."""
        amount, unit = parse_lag(name, value, finite=finite)
        if not self.dated:
            return self._in_own_numbers(name, amount, unit) if unit else amount
        if amount in (0, math.inf):
            return amount
        if unit == "months":
            return self._months(name, amount)
        if self.in_months:
            raise InputError(
                f"`{name}` has {value!s}, which is in days, but other lags are in months. "
                "Give each its unit, as in 1mo."
            )
        if unit or amount < 1 or self.precision != "day":  # 7.5 on whole days is a way to say 7
            self._warn_if_finer(name, amount, "days")
        return amount

    def shown(self, times: np.ndarray) -> np.ndarray:
        """Times as the user gave them: dates again, if they were dates."""
        if self.in_months:
            return first_days(times)
        if not self.dated:
            return times
        return as_dates(times).astype("M8[ms]") if self.offsets else as_dates(times)

    def written(self, times: np.ndarray) -> np.ndarray:
        """The same on the data's own clock, for text."""
        return self.offsets.local(self.shown(times)) if self.offsets else self.shown(times)

    def text(self, *times: float) -> str:
        """A time, or a span as in '2024-01-05 to 2024-02-11'."""
        written = self.written(np.array(times))
        return " to ".join(str(time) if self.dated else f"{time:.10g}" for time in written)

    def times_of(self, name: str, values: Any) -> np.ndarray:
        """Other dates or numbers, on the scale of these times."""
        times, dated = as_times(name, values)
        if dated != self.dated:
            wanted = "dates" if self.dated else "numbers"
            raise InputError(f"`{name}` must be {wanted}, as the times are.")
        if self.offsets and not has_zone(values):
            return self.offsets.in_utc(times)
        return month_numbers(times).astype(np.float64) if self.in_months else times

    def counted_in_months(self, name: str) -> "Clock":
        self._require_months(name)
        months = month_numbers(self.times).astype(np.float64)
        known = self.precision
        return Clock(months, True, known if known in IN_MONTHS else "month", True)

    def _require_months(self, name: str) -> None:
        if self.in_months or not len(self.times) or stand_for_months(self.times):
            return
        raise InputError(
            f"{name} is in months or years, which vary in length, but the dates are not whole "
            "months. Give it in days or weeks, such as 30d."
        )

    def _months(self, name: str, months: float) -> float:
        """A lag in months, in the unit of the times."""
        self._require_months(f"`{name}`")
        if months % 1:
            raise InputError(f"`{name}` must be a whole number of months, not {months:g}.")
        self._warn_if_finer(name, months, "months")
        return months if self.in_months else longest_span(int(months))

    def _in_own_numbers(self, name: str, amount: float, unit: str) -> float:
        """A lag with a unit, on times that are plain numbers."""
        own = self.stated_precision
        if not own and unit == "months":
            raise InputError(
                f"`{name}` is in months or years, but the times are plain numbers. "
                "Give it as a bare number, in their unit."
            )
        if not own:
            warn("The times are plain numbers, so they are taken to be days.")
            return amount
        if not (self.times % 1).any():
            self._warn_if_finer(name, amount, unit)
        if own in IN_MONTHS:
            months = amount if unit == "months" else amount / DAYS_A_MONTH
            return months / IN_MONTHS[own]
        days = amount if unit == "days" else amount * DAYS_A_MONTH
        return round(days / IN_DAYS[own], 9)

    def _warn_if_finer(self, name: str, amount: float, unit: str) -> None:
        known = self.precision
        if not known or not amount:
            return
        step = (IN_MONTHS if unit == "months" else IN_DAYS).get(known)
        if step is None and unit == "months":
            return
        if step and (abs(amount / step - round(amount / step)) < 1e-9 and amount / step > 0.5):
            return
        if known == "hour" and amount > IN_DAYS["hour"]:
            return
        warn(
            f"The dates are whole {known}s, but `{name}` is not a whole number of {known}s, so it "
            f"is finer than the dates can tell. Give it in {known}s, such as {_EXAMPLES[known]}."
        )


def month_numbers(days: np.ndarray | int) -> np.ndarray:
    """Days since 1970 as months since 1970."""
    return np.floor(days).astype("M8[D]").astype("M8[M]").astype(np.int64)


def first_days(months: np.ndarray) -> np.ndarray:
    """The first day of each month since 1970, as a date."""
    return np.floor(months).astype("M8[M]").astype("M8[D]")


def stand_for_months(days: np.ndarray) -> bool:
    """Whether all the dates fall on one day of the month, or all on the last."""
    if not len(days) or (days % 1).any():
        return False
    day_of_month = days - first_days(month_numbers(days)).astype(np.int64)
    return not np.ptp(day_of_month) or bool((month_numbers(days + 1) > month_numbers(days)).all())


def longest_span(months: int) -> float:
    """The most days that so many months in a row can hold."""
    cycles, rest = divmod(months, 4_800)  # the calendar repeats every 400 years
    starts = np.arange(48)
    spans = first_days(starts + rest) - first_days(starts)
    return cycles * 146_097 + float(spans.max().astype(np.int64))


def evident_precision(days: np.ndarray) -> str:
    """The precision that the dates themselves show, or '' for instants."""
    # A sample settles most data, which are no coarser than days, without a sort of them all.
    if len(days) > _SAMPLE:
        sample = np.unique(days[:: len(days) // _SAMPLE])
        if len(sample) >= _DATES_FOR_WEEKS and _precision_of(sample) in ("", "day"):
            return "day" if not (days % 1).any() else ""
    return _precision_of(np.unique(days))


def _precision_of(distinct: np.ndarray) -> str:
    if (distinct % 1).any():
        whole_hours = np.abs(distinct * 24 - np.round(distinct * 24)).max() < 1e-7
        return "hour" if whole_hours and len(distinct) >= _TIMES_FOR_HOURS else ""
    if len(distinct) >= _DATES_FOR_MONTHS and stand_for_months(distinct):
        return "month" if (np.diff(month_numbers(distinct)) % 12).any() else "year"
    if len(distinct) >= _DATES_FOR_WEEKS and not (np.diff(distinct) % 7).any():
        return "week"
    return "day"
