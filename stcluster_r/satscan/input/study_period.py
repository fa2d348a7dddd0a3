"""The study period and its division: as a parameter file states it, or as the data imply it."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from stcluster_r.data import checks
from stcluster_r.data.count_rows import MAX_CELLS
from stcluster_r.data.time_aggregation import Blocks
from stcluster_r.errors import InputError, OriginalFaultWarning, warn
from stcluster_r.satscan.input.dates import (
    MONTHS,
    UNITS,
    UNSPECIFIED,
    Years,
    date_of,
    parse_edge,
    parse_time,
    precision_of,
    shifted,
)
from stcluster_r.satscan.input.records import Records
from stcluster_r.satscan.params.parameters import Parameters
from stcluster_r.satscan.params.settings import Design

DAYS_A_YEAR = 365.25
_DAYS = {"year": DAYS_A_YEAR, "month": DAYS_A_YEAR / 12, "day": 1, "generic": 1}
_FEBRUARY_SHORTFALL = 0.09  # of a month: somewhat more than its 28 days lack
_MAX_PERIODS = 1_000_000
_FAR_YEARS = 50


@dataclass(frozen=True)
class StudyPeriod:
    """A tick is a day since 1970, or a generic time."""

    precision: str  # of the cases' times
    edges: np.ndarray  # the first tick of each period, then the tick after the last
    unit: str = "day"
    length: int = 1  # of a period, in `unit`

    @classmethod
    def of(cls, prm: Parameters, design: Design) -> "StudyPeriod":
        precision = prm["PrecisionCaseTimes"]
        first, after = (_bound(prm, key, precision) for key in ("StartDate", "EndDate"))
        if after <= first:
            raise prm.fault("EndDate", f"comes before {prm.shown('StartDate')}. Correct one.")
        if design.window == "space":
            return cls(precision, np.array([first, after]))
        unit, length = _aggregation(prm, precision)
        count = (after - first) / (length * _DAYS[unit])
        checks.within_limit("periods", count, _MAX_PERIODS, "Raise TimeAggregationLength.")
        edges = [after]
        while (earlier := _counted_back(after, unit, length * len(edges))) >= first:
            edges.append(earlier)
        # What is left over at the start joins the first whole period.
        edges[max(len(edges) - 1, 1) :] = [first]
        return cls(precision, np.array(edges[::-1]), unit, length)

    def __len__(self) -> int:
        return len(self.edges) - 1

    @property
    def dated(self) -> bool:
        return self.precision != "generic"

    @property
    def first(self) -> int:
        return int(self.edges[0])

    @property
    def ticks(self) -> int:
        """The study's length."""
        return int(self.edges[-1]) - self.first

    @property
    def period_days(self) -> float:
        return self.length * _DAYS[self.unit]

    @property
    def years(self) -> Years | None:
        """The first and the last, which give a two-digit year its century."""
        if not self.dated:
            return None
        return date_of(self.first).year, date_of(self.first + self.ticks - 1).year

    def times(self, records: Records, field: int) -> np.ndarray:
        if self.precision == "none":
            return np.full(len(records.ids), self.first)
        return records.times(field, self.precision, years=self.years)

    def bound(self, text: str, *, is_end: bool) -> int | None:
        """The first tick of a day, month or year, or the tick after it; None if it is no time."""
        return parse_edge(text, dated=self.dated, is_end=is_end, years=self.years)

    def period_of(self, ticks: np.ndarray) -> np.ndarray:
        """Below 0 or from len(self) for a tick outside the study."""
        return np.searchsorted(self.edges, ticks, "right") - 1

    def text(self, tick: int, precision: str = "day") -> str:
        if not self.dated:
            return str(tick)
        day = date_of(tick)
        parts = {"year": 1, "month": 2}.get(precision, 3)
        return "/".join(map(str, (day.year, day.month, day.day)[:parts]))

    def cluster_periods(self, prm: Parameters) -> tuple[int, int]:
        """The fewest and the most periods that a cluster may last."""
        most = prm["MaxTemporalSize"]
        if prm["MaxTemporalSizeInterpretation"] == "percent":
            if most > 90:
                raise prm.fault("MaxTemporalSize", "is a percentage, and must be at most 90.")
            most *= self._units() / 100
        longest = min(math.floor(most + 1e-9) // self.length, len(self))
        if longest < 1:
            raise prm.fault("MaxTemporalSize", "is less than one period. Raise it.")
        shortest = max(1, math.ceil(prm["MinimumTemporalClusterSize"] / self.length))
        if shortest > longest:
            words = f"leaves no whole periods up to {prm.shown('MaxTemporalSize')}. Lower it."
            raise prm.fault("MinimumTemporalClusterSize", words)
        return shortest, longest

    def loses_a_period(self, prm: Parameters) -> bool:
        """Whether SaTScan's longest cluster may be shorter, since it miscounts a first February."""
        if self.unit != "month" or prm["MaxTemporalSizeInterpretation"] != "percent":
            return False
        months, longest = self._units(), self.cluster_periods(prm)[1]
        short = (months - _FEBRUARY_SHORTFALL) * prm["MaxTemporalSize"] / 100 // self.length
        return date_of(self.first).month == 2 and months % 1 > 0 and short < longest

    def _units(self) -> float:
        """The study's length in `unit`."""
        if self.unit not in MONTHS:
            return self.ticks
        after, whole = self.first + self.ticks, 0
        while _counted_back(after, self.unit, whole + 1) >= self.first:
            whole += 1
        left_over = _counted_back(after, self.unit, whole) - self.first
        return whole + left_over / _DAYS[self.unit]


def _bound(prm: Parameters, key: str, precision: str) -> int:
    """The first tick for StartDate, and the one after the last for EndDate."""
    is_end = key == "EndDate"
    tick = parse_edge(prm[key], dated=precision != "generic", is_end=is_end)
    if tick is None:
        form = "a whole number" if precision == "generic" else "a date such as 2024/12/31"
        raise prm.fault(key, f"must be {form}, to suit {prm.shown('PrecisionCaseTimes')}.")
    if precision in MONTHS:
        day = date_of(tick)
        if day.day != 1 or (precision == "year" and day.month != 1):
            place = "last" if is_end else "first"
            raise prm.fault(key, f"must be the {place} day of a {precision}, the cases' precision.")
    return tick


def _counted_back(after: int, unit: str, count: int) -> int:
    """On the same day of the month as `after`; in a month too short for that, on the next first."""
    if unit not in MONTHS:
        return after - count
    day = date_of(after).day
    month = shifted(after - day + 1, unit, -count)
    if unit == "month" and day != 29 and date_of(after + 1).day == 1:
        day = 31  # as in SaTScan, a month's last day stands for the 31st, unless it is a leap day
    return min(month + day - 1, shifted(month, "month", 1))


def _aggregation(prm: Parameters, precision: str) -> tuple[str, int]:
    unit, length = prm["TimeAggregationUnits"], prm["TimeAggregationLength"]
    coarser = {"day": ("day", "month", "year"), "month": ("month", "year")}
    if unit not in coarser.get(precision, (precision,)):
        words = f"does not suit {prm.shown('PrecisionCaseTimes')}. Set it to the same number."
        raise prm.fault("TimeAggregationUnits", words)
    if length < 1:
        raise prm.fault("TimeAggregationLength", "must be at least 1.")
    return unit, length


def implied_precision(cases: Records, covariates: int) -> str:
    if not len(cases.ids) or cases.width - covariates <= 2:
        return "none"
    return precision_of(set(_timed(cases).column(2)))


def implied_period(counted: list[Records], precision: str, start: Any, end: Any) -> StudyPeriod:
    """In steps of the precision, from `start` or the first line to `end` or the last."""
    if precision == "none":
        return _single_period(start, end)
    given = {"start": start, "end": end}
    bounds = [
        _argument_bound(name, value, precision)
        for name, value in given.items()
        if value is not None
    ]
    years = None
    if bounds and precision != "generic":
        years = date_of(bounds[0]).year, date_of(bounds[-1]).year
    ticks = np.concatenate(
        [_timed(records).times(2, precision, years=years) for records in counted]
    )
    ticks = ticks if len(ticks) else np.array([0])
    first = ticks.min() if start is None else bounds[0]
    last = ticks.max() if end is None else bounds[-1]
    if last < first:
        raise InputError("The study period is empty. Correct `start` or `end`.")
    blocks = Blocks(0, 12 if precision == "year" else 1, precision in ("year", "month"))
    first, last = blocks.index(np.array([first, last]))
    checks.within_limit("time steps", last - first + 1, MAX_CELLS, "Use a longer unit.")
    return StudyPeriod(precision, blocks.first_tick(np.arange(first, last + 2)), precision)


def census_ticks(records: Records, dated: bool, first: int, years: Years | None) -> np.ndarray:
    """A year or a month stands for its middle, and "unspecified" for `first`, the study's start."""
    given = np.array([text.lower() != UNSPECIFIED for text in records.column(1)], bool)
    ticks = np.full(len(given), first)
    precision = "day" if dated else "generic"
    ticks[given] = records.only(given).times(1, precision, middle=True, years=years)
    if years and len(set(ticks)) > 1:
        text, year = records.column(1)[ticks.argmax()], date_of(ticks.max()).year
        if year > years[1] + _FAR_YEARS and str(year) not in text:
            warn(
                f"As in SaTScan, the date {text} in {records.name} is taken to be in {year}. If "
                "that is wrong, write the years with four digits.",
                OriginalFaultWarning,
            )
    return ticks


def census_period(census: Records) -> StudyPeriod:
    """From a population file's first date to its last, for cases that have no times."""
    dated = precision_of(set(census.column(1)) - {UNSPECIFIED}) in UNITS
    ticks = census_ticks(census, dated, 0, None) if len(census.ids) else np.array([0])
    return StudyPeriod("day" if dated else "generic", np.array([ticks.min(), ticks.max() + 1]))


def _timed(records: Records) -> Records:
    """Without the lines that count nobody and give no time."""
    return records.only((records.column(2) != "") | (records.amounts(1, "count") > 0))


def _single_period(start: Any, end: Any) -> StudyPeriod:
    if start is None and end is None:
        return StudyPeriod("none", np.arange(2))
    first = parse_edge(_text(start, "day"), dated=True, is_end=False)
    after = parse_edge(_text(end, "day"), dated=True, is_end=True)
    if first is None or after is None or after <= first:
        raise InputError(
            "The cases have no times. Leave `start` and `end` out, or give both as dates, to "
            "average the population between them."
        )
    return StudyPeriod("none", np.array([first, after]))


def _text(value: Any, precision: str) -> str:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return str(value) if precision == "generic" else str(value)[:10]


def _argument_bound(name: str, value: Any, precision: str) -> int:
    if (tick := parse_time(_text(value, precision), precision)) is None:
        raise InputError(f"`{name}` must be written like the cases' times, not {value!r}.")
    return tick
