"""One column of dates: text, date objects, or numbers such as 20240131 and Excel's days."""

import datetime as dt
import functools
from dataclasses import dataclass, replace
from itertools import chain, islice
from typing import Any, NamedTuple

import numpy as np

from stcluster_r.data.time_zones import are_midnights, local_midnights, named_zone, on_local_clock
from stcluster_r.errors import InputError
from stcluster_r.io.dates import eras
from stcluster_r.io.dates.eras import era_digits
from stcluster_r.io.dates.text import (
    ORDERS,
    WrittenDate,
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
from stcluster_r.io.heading_words import is_date_name, is_week_or_month, time_part
from stcluster_r.io.numerals import convert_cells, distinct_texts, is_filled, read_numbers
from stcluster_r.io.options import Notes, Options

_EPOCH = dt.datetime(1970, 1, 1)
_NOT_A_TIME = np.iinfo(np.int64).min
_EXCEL_DAYS = (21_916, 73_051)  # 1960 to 2099
_EXCEL_EPOCH = np.datetime64("1899-12-30", "us")
_UNIX_EPOCH = np.datetime64("1970-01-01", "us")
# The range of each count, its unit in milliseconds, its start and its name.
_COUNTS = (
    (*_EXCEL_DAYS, 86_400e3, _EXCEL_EPOCH, "Excel's day numbers"),
    (1e8, 4.2e9, 1e3, _UNIX_EPOCH, "Unix seconds"),
    (1e11, 4.2e12, 1.0, _UNIX_EPOCH, "Unix milliseconds"),
    (1e14, 4.2e15, 1e-3, _UNIX_EPOCH, "Unix microseconds"),
    (1e17, 4.2e18, 1e-6, _UNIX_EPOCH, "Unix nanoseconds"),
)
_LAYOUTS = {8: "####-##-##", 10: "####-##-## ##:00", 12: "####-##-## ##:##"}
_LAYOUTS[14] = "####-##-## ##:##:##"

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
    coded = _dates_in_numbers(name, numbers, as_date or is_date_name(name), options, notes)
    if coded is None:
        unit = _plain_precision(name, numbers)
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
    """The column's datetimes: those parsed from text, then the cells that are such."""
    objects = (cell for cell in cells if isinstance(cell, dt.datetime) and cell == cell)
    return chain(filter(None, moments.values()), objects)


def _with_zones(name: str, moments: Moments, written: dict[str, WrittenDate]) -> Moments:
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
    """Since 1970: as written if `local`, else in UTC."""
    if isinstance(moment, int | float) and _EXCEL_DAYS[0] <= moment < _EXCEL_DAYS[1]:
        # A cell that has lost its date format.
        moment = _EXCEL_EPOCH + np.timedelta64(round(moment * 86_400_000), "ms")
    if isinstance(moment, np.datetime64):
        return int(moment.astype("datetime64[us]").view(np.int64))
    if not isinstance(moment, dt.date) or moment != moment:  # pandas's NaT is a date
        return _NOT_A_TIME
    if not isinstance(moment, dt.datetime):
        moment = dt.datetime(moment.year, moment.month, moment.day)
    offset = None if local else moment.utcoffset()
    elapsed = moment.replace(tzinfo=None) - _EPOCH - (offset or dt.timedelta())
    return elapsed // dt.timedelta(microseconds=1)


class NumericDates(NamedTuple):
    cells: np.ndarray  # dates, or their text
    position: np.ndarray | None  # of each row in `cells`, if those are the distinct values
    form: str = ""


def _dates_in_numbers(
    name: str, values: np.ndarray, as_date: bool, options: Options, notes: Notes
) -> NumericDates | None:
    """The dates that the numbers stand for, or None if they are plain numbers."""
    known = values[np.isfinite(values)]
    if not len(known):
        return None
    typical = np.quantile(known, 0.5, method="lower")
    whole = typical > 190_000 and not (known % 1).any()
    six_digits = 99_999 < known.max() <= 991_231 and typical >= 10_100
    if as_date and six_digits and options.date_order in ORDERS:
        return NumericDates(*_laid_out(values, "##-##-##"))
    if _end_in_years(known, is_week_or_month(name), as_date):
        return NumericDates(*_laid_out(values, "##/####"))
    if whole and (as_date or len(np.unique(known)) > 2) and (layout := era_digits(known)):
        return NumericDates(*_laid_out(values, layout))
    if whole and (coded := _from_digits(name, values, typical, as_date, options)):
        return coded
    for smallest, largest, milliseconds, start, form in _COUNTS if as_date else ():
        if smallest <= typical < largest:
            # To the millisecond, which is all that a day number can hold.
            elapsed = np.where(np.abs(values) < 50 * largest, values, np.nan) * milliseconds
            return NumericDates(start + elapsed.round().astype("timedelta64[ms]"), None, form)
    high = known.max()
    if whole and _are_year_periods(known) and np.ptp(known // 100):
        notes.findings.append(
            f"Column {name!r} seems to hold a year and a week or month, such as {high:.0f}. As "
            "plain numbers these leap at each new year: set `weeks` to iso or epi for weeks, or "
            "`date_order` to ym for months."
        )
    elif is_week_or_month(name) and _are_short_year_periods(known):
        notes.findings.append(
            f"Column {name!r} seems to hold a year of two digits and a {time_part(name)}, such as "
            f"{high:.0f}. As plain numbers these leap at each new year: write the year in full."
        )
    elif not as_date and len(np.unique(known)) >= 12 and np.ptp(known // 1) and _hold_years(known):
        notes.findings.append(
            f"Column {name!r} seems to hold a year and a week or month, such as {high:.2f}. As "
            "plain numbers these leap at each new year: write them as 2024-W06 or 2024-06."
        )
    elif as_date and (high >= 100_000 or _hold_years(known)):
        notes.findings.append(
            f"Column {name!r} is called a date, but values such as {high:.10g} are taken as plain "
            "numbers. If they stand for dates, write them as 2024-01-31, or for six digits set "
            "`date_order`."
        )
    return None


def _plain_precision(name: str, values: np.ndarray) -> str:
    """The unit of times that stay plain numbers, where their heading gives it."""
    part = time_part(name)
    if part in ("year", "quarter", "month", "week", "day", "hour"):
        return part
    known = values[np.isfinite(values)]
    are_years = len(known) and known.min() >= 1900 and known.max() < 2100 and not (known % 1).any()
    return "day" if part == "yearday" else "year" if are_years and is_date_name(name) else ""


def _from_digits(
    name: str, values: np.ndarray, typical: float, as_date: bool, options: Options
) -> NumericDates | None:
    """Dates from digits such as 20240131, 202406, 2024031 or 31012024."""
    digits = f"{typical:.0f}"
    if digits[:2] in ("19", "20") and len(digits) in _LAYOUTS and (len(digits) != 10 or as_date):
        texts, position = _laid_out(values, _LAYOUTS[len(digits)])
        if np.mean([bool(from_iso(text)) for text in texts]) > 0.5:
            return NumericDates(texts, position, "YYYYMMDD")
    if len(digits) == 6 and _are_periods(name, values[np.isfinite(values)], as_date, options):
        return NumericDates(*_laid_out(values, "####-##"))
    if len(digits) == 7 and as_date and 1900 <= typical // 1000 < 2100 and typical % 1000 <= 366:
        years = values[np.isfinite(values)] % 10_000
        if not ((years >= 1900) & (years < 2100)).all():  # as 2012024 is the 2nd of January
            return NumericDates(*_laid_out(values, "####-###"), "a year and its day")
    if as_date and 1_011_900 <= typical <= 31_122_100:
        return NumericDates(*_laid_out(values, "##-##-####"))
    return None


def _end_in_years(known: np.ndarray, headed: bool, as_date: bool) -> bool:
    """Whether the numbers are like 062024. A few alone may be Excel's days."""
    if not (headed or as_date):
        return False
    periods, years = np.divmod(known, 10_000)
    fit = (years >= 1950) & (years < 2100) & (periods >= 1) & (periods <= 53) & (known % 1 == 0)
    return bool(fit.all() and len(np.unique(periods)) >= (2 if headed else 4))


def _are_year_periods(known: np.ndarray) -> bool:
    years, periods = np.divmod(known, 100)
    return bool(np.mean((years >= 1900) & (years < 2100) & (periods >= 1) & (periods <= 53)) > 0.9)


def _are_periods(name: str, known: np.ndarray, as_date: bool, options: Options) -> bool:
    """Whether numbers such as 202406 are a year and its week or month."""
    said = options.weeks or options.date_order == "ym" or "period" in options.remembered
    if said or time_part(name) in ("week", "month", "quarter"):
        return bool(190_000 < np.median(known) < 220_000)
    years, periods = np.divmod(known, 100)
    if not _are_year_periods(known) or not (as_date or np.ptp(years)):
        return False
    # 200131 may be 31 January 2020.
    could_be_days = (years % 100 <= 12).all() and (years % 100 > 0).all() and periods.max() <= 31
    return not could_be_days or periods.max() <= 12


def _laid_out(values: np.ndarray, layout: str) -> tuple[np.ndarray, np.ndarray]:
    """The distinct values with their digits set out in `layout`, and where each value went."""
    distinct, position = np.unique(values, return_inverse=True)
    size, form = layout.count("#"), layout.replace("#", "{}")
    digits = (f"{value:0{size}.0f}" for value in distinct)
    return np.array([form.format(*d) if len(d) == size else "" for d in digits], object), position


def _are_short_year_periods(values: np.ndarray) -> bool:
    """Whether the numbers are like 2352 and 2401."""
    years, periods = np.divmod(values, 100)
    return bool(years.min() >= 10 and np.ptp(years) and np.isin(periods, range(1, 54)).all())


def _hold_years(values: np.ndarray) -> bool:
    """Whether the numbers are all like 01.2024, or all like 2024.01."""
    if values.max() < 13:
        return bool((np.abs(values % 1 - 0.2) < 0.01).all())
    are_years = values.min() > 1900 and values.max() < 2100
    return bool(are_years and np.isin(np.round(values % 1 * 100, 6), range(1, 54)).all())
