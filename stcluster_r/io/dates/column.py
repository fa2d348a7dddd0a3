"""One column of dates, as people write them."""

import datetime as dt
import functools
from dataclasses import dataclass, replace
from itertools import chain, islice
from typing import Any

import numpy as np

from stcluster_r.data.time_zones import are_midnights, local_midnights, named_zone, on_local_clock
from stcluster_r.errors import InputError
from stcluster_r.io.dates import eras
from stcluster_r.io.dates.numeric import EXCEL_DAYS, EXCEL_EPOCH, dates_in_numbers, plain_precision
from stcluster_r.io.dates.text import (
    ORDERS,
    Written,
    decide_order,
    from_iso,
    last_short_year,
    moment_of,
    refuse_half_converted,
    shows_order,
    split_date,
)
from stcluster_r.io.dates.year_periods import period_kind, period_starts, split_period
from stcluster_r.io.dates.zone_names import doubtful_zone, zones_named
from stcluster_r.io.heading_words import is_date_name, is_week_or_month
from stcluster_r.io.numerals import convert_cells, distinct_texts, is_filled, read_numbers
from stcluster_r.io.options import Notes, Options

_EPOCH = dt.datetime(1970, 1, 1)
_NOT_A_TIME = np.iinfo(np.int64).min

Moments = dict[str, dt.datetime | None]


@dataclass(frozen=True)
class Times:
    values: np.ndarray  # datetime64 with NaT, or plain numbers with NaN, where unreadable
    how: str
    precision: str = ""  # where the source states it
    local: np.ndarray | None = None  # as they were written, if they are now in UTC


def looks_like_dates(cells: np.ndarray, name: str = "") -> bool:
    """Whether most filled cells are dates."""
    if cells.dtype.kind == "M":
        return True
    if cells.dtype.kind not in "OUT":
        return False
    filled = list(islice((c for c in cells if isinstance(c, dt.date) or is_filled(c)), 50))
    dates = sum(
        isinstance(cell, dt.date)
        or bool(from_iso(cell) or split_date(cell) or split_period(cell, is_week_or_month(name)))
        for cell in eras.in_common_era(np.array(filled, object))[0]
    )
    return 2 * dates > len(filled)


def read_times(
    name: str,
    cells: np.ndarray,
    options: Options,
    notes: Notes,
    mark: str = "either",
    as_date: bool = False,
) -> Times:
    """One column of dates, or of numbers that may stand for dates. `mark` is their decimal one."""
    if looks_like_dates(cells, name):
        return read_dates(name, cells, options, notes)
    if cells.dtype.kind == "m":  # such as the time since the first case
        return Times(cells / np.timedelta64(1, "D"), "durations, in days", "day")
    numbers = read_numbers(cells, mark)
    coded = dates_in_numbers(name, numbers, as_date or is_date_name(name), options, notes)
    if coded is None:
        unit = plain_precision(name, numbers)
        return Times(numbers, f"numbered {unit}s" if unit else "numbers", unit)
    times = read_dates(name, coded.cells, options, notes)
    values = times.values if coded.position is None else times.values[coded.position]
    return Times(
        values, f"{times.how}, as {coded.form}" if coded.form else times.how, times.precision
    )


def read_dates(name: str, cells: np.ndarray, options: Options, notes: Notes) -> Times:
    cells, era = eras.in_common_era(cells)
    eras.check_short_years(name, cells, notes)
    times = _common_dates(name, cells, options, notes)
    return replace(times, how=f"{times.how}, of the {era}") if era else times


def _common_dates(name: str, cells: np.ndarray, options: Options, notes: Notes) -> Times:
    if cells.dtype.kind == "M":
        precision = {"M": "month", "Y": "year"}.get(np.datetime_data(cells.dtype)[0], "")
        times, zoned = Times(cells.astype("datetime64[us]"), "dates", precision), False
    else:
        times, zoned = _from_cells(name, cells, options, notes)
    values = times.values
    if zone := options.known("timezone"):
        notes.layout["timezone"] = zone
        local = on_local_clock(values, named_zone(zone))
        mostly_days = np.mean(local == local.astype("M8[D]")) > 0.5
        if mostly_days or (zoned and options.timezone and not are_midnights(values)):
            return Times(local, f"dates, on the clocks of {zone}")
        if options.timezone and not are_midnights(values):
            notes.findings.append(
                f"`timezone` changes nothing: the times in column {name!r} are not midnights of "
                f"{zone} saved in UTC, and are written with no offset. Check it, or leave it out."
            )
    found = local_midnights(f"column {name!r}", values)
    if found.doubt:
        notes.findings.append(found.doubt)
    if not found.zone:
        return times
    notes.layout["timezone"] = found.zone
    return Times(found.times, "whole days, from local midnights that were saved in UTC")


def _from_cells(name: str, cells: np.ndarray, options: Options, notes: Notes) -> tuple[Times, bool]:
    """The dates, and whether they are in UTC."""
    moments: Moments = {text: from_iso(text) for text in distinct_texts(cells)}
    others = [text for text, moment in moments.items() if not moment]
    headed = is_week_or_month(name)
    periods = {text: found for text in others if (found := split_period(text, headed))}
    written = {text: form for text in others if text not in periods and (form := split_date(text))}
    how, precision = "dates", ""
    order = options.known("date_order") if options.known("date_order") in ORDERS else None
    if unsettled := {text: form for text, form in written.items() if not form.order}:
        refuse_half_converted(name, cells, unsettled.values())
        order = order or decide_order(name, unsettled)
        how = f"dates, {ORDERS[order]}"
        if options.known("date_order") or shows_order(unsettled.values()):
            notes.layout["date_order"] = order
    century = last_short_year(written.values(), order)
    moments |= {text: moment_of(form, order, century) for text, form in written.items()}
    moments |= _with_zones(name, moments, written)
    if periods:
        numbers = [period.number for period in periods.values() if not period.kind]
        kind = period_kind(name, numbers, options) or "month"
        starts = period_starts(name, set(periods.values()), kind, options, notes)
        if not any(moments.values()) and not any(isinstance(cell, dt.date) for cell in cells):
            how, precision = starts.how, starts.precision
        elif starts.precision:
            notes.findings.append(
                f"Among its dates, column {name!r} has some that give only a {starts.precision}, "
                f"such as {next(iter(periods))!r}. They are taken as its first day, which makes "
                "them look close in time. Correct them, or empty them and set `drop_missing`."
            )
        moments |= {text: starts.days[period] for text, period in periods.items()}
    first = next(_all_moments(moments, cells), None)
    zoned = bool(first and first.tzinfo)
    local = zoned and _are_whole_days(moments, cells, bool(options.remembered.get("whole_days")))
    if local:
        how, notes.layout["whole_days"] = f"{how}, as whole local days", True
    elif zoned:
        how += ", in UTC, with days on their own clock"
    as_written = _instants(moments, cells, local=True) if zoned and not local else None
    return Times(_instants(moments, cells, local), how, precision, as_written), zoned and not local


def _instants(moments: Moments, cells: np.ndarray, local: bool) -> np.ndarray:
    convert = functools.partial(_microseconds, local=local)
    values = convert_cells(cells, lambda text: convert(moments[text]), convert)
    return np.array(values, np.int64).view("datetime64[us]")


def _are_whole_days(moments: Moments, cells: np.ndarray, so_far: bool) -> bool:
    """Whether times with a zone are all midnight, or all a filler such as noon or 23:59:59."""
    clock = next(_all_moments(moments, cells)).time()
    if any(moment.time() != clock for moment in _all_moments(moments, cells)):
        return False
    # One row may be at midnight by chance, unless the files before it were of whole days.
    if clock == dt.time():
        return so_far or len(cells) > 1
    distinct = set(_all_moments(moments, cells))
    return so_far or (len(distinct) > 2 and len({each.utcoffset() for each in distinct}) > 1)


def _all_moments(moments: Moments, cells: np.ndarray) -> Any:
    objects = (cell for cell in cells if isinstance(cell, dt.datetime) and cell == cell)
    return chain(filter(None, moments.values()), objects)


def _with_zones(name: str, moments: Moments, written: dict[str, Written]) -> Moments:
    """The written dates, each with its zone. One abbreviation throughout changes no lag."""
    examples: dict[str, str] = {}  # by the zone's name; "+" for an offset, and "" for none
    for text, moment in moments.items():
        if moment:
            zone = written[text].zone if text in written else moment.tzinfo or ""
            examples[zone if isinstance(zone, str) else "+"] = text
    names = examples.keys() - {"", "+"}
    if len(examples) == 1 and names and names != {"gmt"} and "/" not in min(names):
        return {}
    zones = zones_named(names) if names else {}
    times = ((form.zone, moments[text]) for text, form in written.items())
    doubtful = doubtful_zone(names, "+" in examples, times)
    if doubtful or zones is None or ("" in examples and len(examples) > 1):
        shown = " and ".join(map(repr, list(examples.values())[:2]))
        fault = f"Column {name!r} has times such as {shown}, whose zones cannot be compared."
        cure = "Give each an offset such as -03:00, or none."
        raise InputError(" ".join(filter(None, [fault, doubtful, cure])))
    return {
        text: moment.replace(tzinfo=zones[zone] if isinstance(zone, str) else dt.timezone(zone))
        for text, form in written.items()
        if (zone := form.zone) != "" and (moment := moments[text])
    }


def _microseconds(moment: Any, local: bool) -> int:
    if isinstance(moment, int | float) and EXCEL_DAYS[0] <= moment < EXCEL_DAYS[1]:
        # A cell that has lost its date format.
        moment = EXCEL_EPOCH + np.timedelta64(round(moment * 86_400_000), "ms")
    if isinstance(moment, np.datetime64):
        return int(moment.astype("datetime64[us]").view(np.int64))
    if not isinstance(moment, dt.date) or moment != moment:  # pandas's NaT is a date
        return _NOT_A_TIME
    if not isinstance(moment, dt.datetime):
        moment = dt.datetime(moment.year, moment.month, moment.day)
    offset = None if local else moment.utcoffset()
    lapse = moment.replace(tzinfo=None) - _EPOCH - (offset or dt.timedelta())
    return lapse // dt.timedelta(microseconds=1)
