"""One time from several columns: a year and a week, a date and a time of day, and so on.

Every part is used. One that adds nothing, such as a year beside a full date, must agree with it.
"""

import calendar
import dataclasses
import datetime as dt
import functools
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from stcluster_r.data import checks
from stcluster_r.data.labels import text_labels
from stcluster_r.errors import InputError
from stcluster_r.io.dates.column import Times, looks_like_dates, read_dates, read_times
from stcluster_r.io.dates.eras import common_years
from stcluster_r.io.dates.text import (
    MONTHS,
    from_iso,
    full_year,
    plain_text,
    split_date,
    time_of_day,
)
from stcluster_r.io.dates.year_periods import YearPeriod, period_kind, period_starts
from stcluster_r.io.heading_words import is_date_name, time_part
from stcluster_r.io.numerals import convert_cells, distinct_texts, is_filled, read_numbers
from stcluster_r.io.options import Notes, Options

JOINED = "joined: "  # in the description of a time
_DAY, _HOUR = np.timedelta64(1, "D"), np.timedelta64(3_600_000_000, "us")
_OF_A_DATE = ("year", "quarter", "month", "week", "yearday", "day", "weekday")
_WEEKDAYS = {"mon": 0, "tue": 1, "wed": 2, "thu": 3, "fri": 4, "sat": 5, "sun": 6}
_MARK = re.compile(r"^\s*[A-Za-z]{1,6}\W?(?=\d\d?\s*$)")
_HALF = re.compile(r"([ap])\.? ?m\.?")
_ZONE = re.compile(r"z|utc|gmt|[a-z]{1,3}[sd]?t|[a-z]+/[a-z_/-]+|(utc|gmt)?[-+]\d\d?:?\d\d")
_MICROSECONDS = 1_000_000
_SPAN = re.compile(r"\s*(\d\d?:\d\d)\s*(?:[-–]|to|a)\s*(\d\d?:\d\d)\s*")
_PADDED = re.compile(r"\s*0\d{2,3}\s*")


@dataclass(frozen=True)
class Part:
    """One untyped column, which may hold a part of a time or of an angle."""

    name: str
    cells: np.ndarray
    local: np.ndarray | None = None  # of a frame's times with a zone, whose cells are in UTC

    @property
    def numbers(self) -> np.ndarray:
        """NaN where there is none. 'W06' is 6."""
        if self.cells.dtype.kind not in "OUT":
            return read_numbers(self.cells)
        bare = convert_cells(self.cells, functools.partial(_MARK.sub, ""), lambda cell: cell)
        return read_numbers(np.fromiter(bare, object))

    def looked_up(self, number_of: Callable[[str], int | None]) -> np.ndarray:
        """The number for each cell's plain text, or NaN."""
        found = convert_cells(self.cells, lambda text: number_of(plain_text(text)), lambda _: None)
        return np.array(found, np.float64)

    @property
    def typical(self) -> float:
        numbers = Part(self.name, self.cells[:300]).numbers
        return float(np.nanmedian(numbers)) if np.isfinite(numbers).any() else np.nan

    def is_written_as(self, form: re.Pattern[str]) -> bool:
        texts = [plain_text(text) for text in distinct_texts(self.cells[:300]) if text.strip()]
        return bool(texts) and all(map(form.fullmatch, texts))


def read_months(cells: np.ndarray) -> np.ndarray:
    """Months given by number or by name."""
    part = Part("", cells)
    numbers, named = part.numbers, part.looked_up(lambda text: MONTHS.get(text.rstrip(".")))
    return np.where(np.isnan(numbers), named, numbers)


def _unclear(name: str, part: Part) -> InputError:
    return InputError(
        f"In {name!r}, it is not clear what part of a time column {part.name!r} holds. Join a date "
        "and its time of day, or a year and its week, month or month and day; name the columns so."
    )


def _evident_kind(part: Part, has_date: bool) -> str:
    """What a part holds, by its cells or else its name; '' if only its position can tell."""
    named = time_part(part.name, letters=True)
    if part.is_written_as(_HALF):
        return "half"
    if looks_like_clock(part.cells):
        return "clock"
    if looks_like_dates(part.cells, part.name):
        return "clock" if has_date else "date"
    if named in ("hour", "clock"):
        return "clock"
    if not has_date and (part.typical > 9_999 or (is_date_name(part.name) and not named)):
        return "date"
    if np.isnan(part.typical) and np.isfinite(read_months(part.cells[:50])).any():
        return "month"
    if not named and part.is_written_as(_ZONE):
        return "zone"
    return named


def _kinds_of(name: str, parts: list[Part], options: Options) -> dict[str, Part]:
    """The parts by what each holds: 'date', 'year', 'clock' and so on."""
    kinds: dict[str, Part] = {}
    unknown = []
    for part in parts:
        kind = _evident_kind(part, "date" in kinds)
        if not kind and not {"date", "year"} & kinds.keys() and 1_800 <= part.typical < 2_200:
            kind = "year"
        if kind == "month" and "clock" in kinds and {"date", "month"} & kinds.keys():
            kind = "minute"  # the second 'mm'
        if kind in kinds:
            raise _unclear(name, part)
        if kind:
            kinds[kind] = part
        else:
            unknown.append(part)
    if {"year", "month", "date"} <= kinds.keys() and kinds["date"].typical <= 31:
        if "day" in kinds:
            raise _unclear(name, kinds["date"])
        kinds["day"] = kinds.pop("date")
    if len(unknown) >= 2 and not {"date", "month", "week", "day"} & kinds.keys():
        undecided = (*unknown, kinds.get("year"))
        three = [part for part in parts if any(part is other for other in undecided)][:3]
        if len(three) == 3:  # their order is settled as that of 01/02/2024 is
            rows = zip(*(text_labels(part.cells) for part in three), strict=True)
            kinds["date"] = Part(name, np.array(["-".join(map(str, row)) for row in rows], object))
            kinds.pop("year", None)
            unknown = [part for part in unknown if all(part is not used for used in three)]
    for part in unknown:
        kinds[_next_kind(name, part, kinds, options)] = part
    return kinds


def _next_kind(name: str, part: Part, kinds: dict[str, Part], options: Options) -> str:
    """What a part holds that only its position can tell."""
    if np.isnan(part.typical):
        raise _unclear(name, part)
    if "date" in kinds or "yearday" in kinds or {"year", "month", "day"} <= kinds.keys():
        missing = [kind for kind in ("clock", "minute", "second") if kind not in kinds]
    elif "week" in kinds or "month" in kinds or "day" in kinds:
        missing = [kind for kind in ("year", "month", "day") if kind not in kinds]
        missing = [kind for kind in missing if kind != "month" or "week" not in kinds]
    else:
        missing = [_kind_after_year(name, part, options)] if "year" in kinds else []
    if not missing:
        raise _unclear(name, part)
    return missing[0]


def _kind_after_year(name: str, part: Part, options: Options) -> str:
    numbers = np.unique(part.numbers[np.isfinite(part.numbers)])
    if np.nanquantile(part.numbers, 0.9) > 53:
        return "yearday"
    if kind := period_kind(part.name, numbers.astype(np.int64).tolist(), options):
        return kind
    raise InputError(
        f"In {name!r}, column {part.name!r} may hold months or weeks. Set `date_order` to ym for "
        "months, or `weeks` to iso or epi for weeks."
    )


def joined_times(parts: list[Part], asked: bool, options: Options, notes: Notes) -> Times | None:
    """None if the columns were not `asked` for, and the first stands better alone."""
    name = "+".join(part.name for part in parts)
    kinds = _kinds_of(name, parts, options)
    times = _date(name, kinds, options, notes)
    _check_agreement(name, times, {kind: kinds.pop(kind) for kind in _OF_A_DATE if kind in kinds})
    if "clock" in kinds:
        if asked:
            _check_no_other_date(name, kinds["clock"], times, options)
        clock, form = _time_of_day(kinds)
        timed = _with_clock(name, times, clock, form, asked)
        if timed is None:
            return None
        times = timed
    if "zone" in kinds and times.values.dtype.kind == "M":
        zones = text_labels(kinds.pop("zone").cells)
        texts = [f"{t} {z}" if z else "" for t, z in zip(times.values, zones, strict=True)]
        times = read_dates(name, np.array(texts, object), options, notes)
    if kinds:
        raise _unclear(name, next(iter(kinds.values())))
    return dataclasses.replace(times, how=f"{JOINED}{times.how}")


def _date(name: str, kinds: dict[str, Part], options: Options, notes: Notes) -> Times:
    """The date, from the parts that it takes out of `kinds`."""
    if "date" in kinds:
        part = kinds.pop("date")
        times = read_times(part.name, part.cells, options, notes, as_date=True)
    elif "year" in kinds:
        times = _from_year(name, kinds, options, notes)
    elif "day" in kinds and not {"month", "week"} & kinds.keys():
        return Times(kinds.pop("day").numbers, "numbered days", "day")
    else:
        raise InputError(f"{name!r} has no year, and so makes no date. Add the year's column.")
    if times.values.dtype.kind != "M":
        return times
    if times.precision == "month" and "day" in kinds:
        return _day_in(times.values, kinds.pop("day").numbers, "M")
    if times.precision == "week" and (day := kinds.pop("weekday", None) or kinds.pop("day", None)):
        return _day_in(times.values, _day_of_week(times.values, day), "W")
    return times


def _from_year(name: str, kinds: dict[str, Part], options: Options, notes: Notes) -> Times:
    years = common_years(kinds.pop("year").numbers)
    if "day" in kinds and not {"month", "week", "yearday"} & kinds.keys():
        kinds["yearday"] = kinds.pop("day")
    order = ["month"] * ("day" in kinds) + ["yearday", "week", "month", "quarter"]
    kind = next((kind for kind in order if kind in kinds), None)
    if kind is None:
        raise InputError(f"{name!r} has no month, week or day to go with its year. Add one.")
    part = kinds.pop(kind)
    numbers = read_months(part.cells) if kind == "month" else part.numbers
    within = np.ones(len(years)) if kind == "yearday" else numbers
    valid = (years % 1 == 0) & (within % 1 == 0) & (np.abs(years) < 9_999) & (np.abs(within) < 99)
    valid &= (years >= 0) & ((years < 99) | (years > 999))  # 99 and 999 stand for 'unknown'
    valid |= (years == 99) & (within % 1 == 0) & (np.abs(within) < 99) & bool((years < 99).any())
    pairs, position = np.unique(years[valid] + 1j * within[valid], return_inverse=True)
    periods = [YearPeriod(full_year(int(pair.real)), int(pair.imag)) for pair in pairs]
    values = np.full(len(years), np.datetime64("NaT", "us"))
    if not periods:
        return Times(values, "dates")
    starts = period_starts(name, periods, "month" if kind == "yearday" else kind, options, notes)
    values[valid] = np.array([starts.days[period] for period in periods], "M8[us]")[position]
    if kind == "yearday":
        return _day_in(values, numbers, "Y")
    return Times(values, starts.how, starts.precision)


def _day_of_week(starts: np.ndarray, part: Part) -> np.ndarray:
    """From 1 for the first day of the week, whichever that is."""
    named = part.looked_up(lambda text: _WEEKDAYS.get(text[:3]))
    first = starts.astype("M8[D]").astype(np.int64) + calendar.THURSDAY  # as 1970 began
    return np.where(np.isnan(named), part.numbers, (named - first) % 7 + 1)


def _day_in(starts: np.ndarray, days: np.ndarray, unit: str) -> Times:
    """The numbered day of each year, month or week; NaT beyond its end."""
    days = np.where((days >= 1) & (days <= 366) & (days % 1 == 0), days, np.nan)
    values = starts + (days - 1).astype("m8[D]")
    inside = days <= 7 if unit == "W" else values.astype(f"M8[{unit}]") == starts
    return Times(np.where(inside, values, np.datetime64("NaT", "us")), "dates")


def _check_agreement(name: str, times: Times, spare: dict[str, Part]) -> None:
    for kind, part in spare.items():
        if times.values.dtype.kind != "M" or (kind != "year" and times.precision == "year"):
            raise _unclear(name, part)
        days = times.values.astype("M8[D]")
        # A week may start in one month or year, and end in the next.
        slack = (0, 6) if times.precision == "week" else (0,)
        given = read_months(part.cells) if kind == "month" else part.numbers
        if kind == "weekday":
            given = _day_of_week(days, part)
        agrees = np.any([_agrees(kind, days + later * _DAY, given) for later in slack], axis=0)
        if (differs := ~agrees & ~np.isnat(days) & ~np.isnan(given)).any():
            raise InputError(
                f"In {name!r}, column {part.name!r} does not agree with the others in "
                f"{checks.first_rows(differs)}. Correct it, or leave it out of the time."
            )


def _agrees(kind: str, days: np.ndarray, given: np.ndarray) -> np.ndarray:
    month = days.astype("M8[M]").astype(np.int64) % 12 + 1
    yearday = (days - days.astype("M8[Y]")).astype(np.int64) + 1
    if kind == "week":  # by any of the ways to number weeks
        return (np.abs(given - yearday / 7) < 2) | (np.abs(given - yearday / 7) > 50)
    if kind == "year":
        return (days.astype("M8[Y]").astype(np.int64) + 1970 - given) % 100 == 0
    day = (days - days.astype("M8[M]")).astype(np.int64) + 1
    own = {"quarter": (month + 2) // 3, "month": month, "yearday": yearday, "day": day}
    return given == own.get(kind, 1)


def _check_no_other_date(name: str, clock: Part, times: Times, options: Options) -> None:
    """A time of day may come with the row's own date, or with one dummy date throughout."""
    if not looks_like_dates(clock.cells):
        return
    own = read_dates(clock.name, clock.cells, options, Notes()).values
    days, known = own.astype("M8[D]"), ~np.isnat(own)
    dated = times.values.dtype.kind == "M"
    same = dated and not (days != times.values.astype("M8[D]"))[known].any()
    is_dummy = len(np.unique(days[known])) == 1 and (own != days)[known].any()
    if not (same or is_dummy):
        raise _unclear(name, clock)


def _time_of_day(kinds: dict[str, Part]) -> tuple[np.ndarray, str]:
    clock, form = read_clock(kinds.pop("clock").cells)
    for kind, unit, wanted in (("minute", 60, "hours"), ("second", 3_600, "hours and minutes")):
        if kind in kinds and form == wanted:
            numbers = kinds.pop(kind).numbers
            valid = np.where((numbers >= 0) & (numbers < 60), numbers, np.nan)
            clock, form = clock + valid * (_HOUR // unit), "hours and minutes"
    if "half" in kinds:
        halves = np.array([plain_text(str(cell))[:1] for cell in kinds.pop("half").cells])
        later = np.select([halves == "p", halves == "a"], [12, 0], np.nan)
        clock = clock % (12 * _HOUR) + np.where(clock < 13 * _HOUR, later, np.nan) * _HOUR
    return clock, form


def _with_clock(name: str, day: Times, clock: np.ndarray, form: str, asked: bool) -> Times | None:
    """The dates with times of day added. None if these do not fit, and were not `asked` for."""
    how = f"{day.how}, and times of day" + (f" as {form}" if form else "")
    if day.values.dtype.kind != "M":
        if asked and not (day.values[np.isfinite(day.values)] % 1).any():
            return Times(day.values + clock / _DAY, how, "day")
        obstacle = "its first column holds no whole days"
    elif day.precision in ("year", "quarter", "month", "week"):
        obstacle = f"the dates are whole {day.precision}s"
    else:
        own = day.values - day.values.astype("M8[D]")
        known = ~np.isnat(own) & ~np.isnat(clock)
        agrees = (np.abs(own - clock)[known] < _HOUR).all()
        # One time of day throughout is a midnight in another zone, or a program's default.
        if not own[known].any() or ((asked or not agrees) and len(np.unique(own[known])) == 1):
            return Times(day.values - own + clock, how, "hour" if form == "hours" else "")
        if asked and agrees:
            return day  # the dates have these times already
        obstacle = "the dates have other times of day of their own"
    if asked:
        raise InputError(f"{name!r} cannot take a time of day: {obstacle}. Name one column alone.")
    return None


class TimesOfDay(NamedTuple):
    values: np.ndarray  # timedelta64 since midnight, with NaT where it cannot be read
    form: str = ""  # of numbers: "hours", "HHMM" and so on


def looks_like_clock(cells: np.ndarray) -> bool:
    """Whether most filled cells are written as times of day, with no date."""
    if cells.dtype.kind == "m":
        return True
    clocks = dt.time | dt.timedelta
    filled = [cell for cell in cells[:50].tolist() if isinstance(cell, clocks) or is_filled(cell)]
    read = sum(
        isinstance(cell, clocks) or time_of_day(cell) is not None or bool(_SPAN.fullmatch(cell))
        for cell in filled
    )
    return 2 * read > len(filled)


def read_clock(cells: np.ndarray) -> TimesOfDay:
    """Of a cell with a date too, as spreadsheets export a time, only the time of day is taken."""
    if cells.dtype.kind == "m":
        return TimesOfDay(cells.astype("m8[us]"))
    if cells.dtype.kind == "M":
        return TimesOfDay((cells - cells.astype("M8[D]")).astype("m8[us]"))
    if starts := _starts_of_spans(cells):
        since = convert_cells(cells, starts.get, lambda _: None)
        return TimesOfDay(np.array(since, "m8[us]"), "the starts of spans")
    numbers = read_numbers(cells, "either")
    values = np.full(len(cells), np.timedelta64("NaT", "us"))
    if (written := np.isnan(numbers)).any():
        since = convert_cells(cells[written], _since_midnight, _since_midnight)
        values[written] = np.array(since, "m8[us]")
    if written.all():
        return TimesOfDay(values)
    padded = any(_PADDED.fullmatch(text) for text in distinct_texts(cells[:300]))
    seconds, form = _in_seconds(numbers[~written], padded)
    seconds = np.where((seconds >= 0) & (seconds <= 86_400), seconds, np.nan)
    values[~written] = (seconds.round(3) * _MICROSECONDS).round().astype("m8[us]")
    return TimesOfDay(values, form)


def _starts_of_spans(cells: np.ndarray) -> dict[str, dt.timedelta | None]:
    """14:00-14:59 is a span, and no time with an offset, if each start has an end of its own."""
    spans = {text: _SPAN.fullmatch(text) for text in distinct_texts(cells)}
    starts, ends = ({span[end] for span in spans.values() if span} for end in (1, 2))
    if not starts or len(starts) != len(ends):
        return {}
    return {text: time_of_day(span[1]) if span else None for text, span in spans.items()}


def _since_midnight(cell: Any) -> dt.timedelta | None:
    if isinstance(cell, dt.timedelta):
        return cell
    if not isinstance(cell, str | dt.time | dt.datetime) or cell != cell:
        return None
    text = str(cell)
    if (clock := time_of_day(text)) is not None or ":" not in text:
        return clock
    if moment := from_iso(text):
        return moment - moment.replace(hour=0, minute=0, second=0, microsecond=0)
    written = split_date(text)
    return written.clock if written else None


def _in_seconds(numbers: np.ndarray, padded: bool) -> tuple[np.ndarray, str]:
    """The form goes by most of the values, since a few may be codes such as 99 or 9999."""
    real = numbers[~np.isin(numbers, (99, 999, 9999))]
    high = np.quantile(real if len(real) else numbers, 0.95, method="higher")
    hundredths = np.round(numbers % 1 * 100, 6)
    if hundredths.any():
        if high <= 1:
            return numbers * 86_400, "fractions of a day"
        are_minutes = (hundredths < 60).all() and not (hundredths % 1).any()
        if are_minutes and (hundredths % 25).any():
            return numbers // 1 * 3_600 + hundredths * 60, "HH.MM"
        return numbers * 3_600, "decimal hours"
    if high <= 24 and not padded:
        return numbers * 3_600, "hours"
    if high <= 2_400:
        return _from_digits(numbers * 100), "HHMM"
    digits = _from_digits(numbers)
    if high <= 86_400 and np.isnan(digits).mean() > 0.2:
        return numbers, "seconds since midnight"
    return digits, "HHMMSS"


def _from_digits(hhmmss: np.ndarray) -> np.ndarray:
    hours, minutes, seconds = hhmmss // 10_000, hhmmss // 100 % 100, hhmmss % 100
    return np.where((minutes < 60) & (seconds < 60), hours * 3_600 + minutes * 60 + seconds, np.nan)
