"""The study period of SaTScan's input files, when no parameter file states it."""

from typing import Any

import numpy as np

from stcluster_r.data import checks
from stcluster_r.data.count_rows import MAX_CELLS
from stcluster_r.data.time_aggregation import Blocks
from stcluster_r.errors import InputError
from stcluster_r.satscan.input.census import census_ticks
from stcluster_r.satscan.input.dates import (
    UNITS,
    UNSPECIFIED,
    date_of,
    parse_edge,
    parse_time,
    precision_of,
)
from stcluster_r.satscan.input.records import Records
from stcluster_r.satscan.input.study_period import StudyPeriod


def implied_precision(cases: Records, covariates: int) -> str:
    if not len(cases.ids) or cases.width - covariates <= 2:
        return "none"
    return precision_of(set(_timed(cases).column(2)))


def implied_period(counted: list[Records], precision: str, start: Any, end: Any) -> StudyPeriod:
    """In steps of the precision, from `start` or the first line to `end` or the last."""
    if precision == "none":
        return _one_step(start, end)
    given = {"start": start, "end": end}
    bounds = [_bound(name, value, precision) for name, value in given.items() if value is not None]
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


def census_period(census: Records) -> StudyPeriod:
    """From a population file's first date to its last, for cases that have no times."""
    dated = precision_of(set(census.column(1)) - {UNSPECIFIED}) in UNITS
    ticks = census_ticks(census, dated, 0, None) if len(census.ids) else np.array([0])
    return StudyPeriod("day" if dated else "generic", np.array([ticks.min(), ticks.max() + 1]))


def _timed(records: Records) -> Records:
    """Without the lines that count nobody and give no time."""
    return records.only((records.column(2) != "") | (records.amounts(1, "count") > 0))


def _one_step(start: Any, end: Any) -> StudyPeriod:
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


def _bound(name: str, value: Any, precision: str) -> int:
    if (tick := parse_time(_text(value, precision), precision)) is None:
        raise InputError(f"`{name}` must be written like the cases' times, not {value!r}.")
    return tick
