"""Which columns hold the time, when none was named."""

import itertools
import re
from collections.abc import Callable

import numpy as np

from stcluster_r.io.dates.column import looks_like_dates
from stcluster_r.io.dates.components import Part, read_months
from stcluster_r.io.dates.eras import common_years
from stcluster_r.io.dates.time_of_day import looks_like_clock, read_clock
from stcluster_r.io.dates.year_periods import split_period
from stcluster_r.io.formats.sheet import Sheet
from stcluster_r.io.heading_words import (
    BIRTH,
    DATE_WORD,
    PERIODS,
    is_date_name,
    is_usual,
    is_week_or_month,
    normalised,
    qualifier,
    time_part,
)
from stcluster_r.io.numerals import is_filled, read_numbers

_CLOCKS = ("hour", "clock")
_YEAR_AND_DAY = re.compile(r"\s*\d{4}-\d{3}\s*")
_DURATION = re.compile(
    r"\b(age|edad|idade|since|per|lap)\b|\b(duration|elapsed|delay|gest|response|travel|wait|total)"
)
# What may follow a year, the finest first.
_WITH_A_YEAR = (("month", "day"), ("yearday",), ("week",), ("month",), ("quarter",))
_LARGEST = {"month": 12, "day": 31, "yearday": 366, "week": 53, "quarter": 4, "year": 2_199}


def time_candidates(sheet: Sheet, free: list[int]) -> list[list[int]]:
    """Each way to make the time: one column, or several that obviously belong together."""
    names = {column: normalised(sheet.names[column]) for column in free}
    clocks = [c for c in free if _is_clock_name(names[c]) and _is_written_clock(sheet, c)]
    free = [column for column in free if column not in clocks and not BIRTH.search(names[column])]
    clocks = [column for column in clocks if not _DURATION.search(names[column])]
    dates = [c for c in free if looks_like_dates(sheet.samples[c], sheet.names[c])]
    dates = _finest(sheet, dates)
    timed = [c for c in free if c in dates or _looks_like_numbers(sheet.samples[c])]
    calendars = _calendars(sheet, [column for column in free if column not in dates])
    # Beside a year and a month, 'date' may be the day of the month.
    timed = [c for c in timed if names[c] != "date" or not any(c in way for way in calendars)]
    dated = [column for column in timed if DATE_WORD.search(names[column])]
    if dates or dated or calendars:
        hours = [c for c in timed if c not in (*dates, *dated) and _is_numeric_clock(sheet, c)]
    else:
        hours = []
    usual = [column for column in timed if is_usual("time", names[column]) and column not in hours]
    found = sorted({*usual, *dated, *([] if usual else dates)})
    if found:
        ways = [[column] for column in found]
    elif calendars:
        ways = calendars
    else:
        named = [column for column in free if is_usual("time", names[column])]
        periods = [column for column in timed if re.search(rf"\b({PERIODS})$", names[column])]
        others = [column for column in timed if _is_dated_period(sheet, column)]
        return [[column] for column in named or others or periods]
    if len(ways) > 1:
        return ways
    return [[*ways[0], *_clock_of(sheet, ways[0], clocks, hours, free)]]


def _finest(sheet: Sheet, dates: list[int]) -> list[int]:
    """Beside a full date, a column of quarters is no rival. Nor is a case number like 2019-123."""

    def is_like(column: int, form: Callable[[str], object]) -> bool:
        name = sheet.names[column]
        texts = [cell for cell in sheet.samples[column][:50].tolist() if is_filled(cell)]
        is_named = is_date_name(name) or is_usual("time", name)
        return not is_named and bool(texts) and all(map(form, texts))

    dates = [column for column in dates if not is_like(column, _YEAR_AND_DAY.fullmatch)]
    return [column for column in dates if not is_like(column, split_period)] or dates


def _looks_like_numbers(cells: np.ndarray) -> bool:
    return bool(np.isfinite(read_numbers(cells, "either")).any())


def _is_clock_name(name: str) -> bool:
    return bool(re.search(r"\b(time|hora|hour)\b|time$", name)) or time_part(name) in _CLOCKS


def _is_written_clock(sheet: Sheet, column: int) -> bool:
    """17:30, or 1899-12-30 17:30 as a spreadsheet or a database exports it."""
    cells = sheet.samples[column]
    days = {str(cell)[:10] for cell in cells[:50]} - {"", "NaT", "None"}
    return looks_like_clock(cells) or (bool(days) and days <= {"1899-12-30", "1899-12-31"})


def _is_numeric_clock(sheet: Sheet, column: int) -> bool:
    name, cells = sheet.names[column], sheet.samples[column]
    part = time_part(name)
    if part not in _CLOCKS or _DURATION.search(normalised(name)):
        return False
    clock, numbers = read_clock(cells), read_numbers(cells, "either")
    if np.isnat(clock.values[np.isfinite(numbers)]).mean() > 0.1:
        return False
    # A small number that is only called 'time' may as well count days.
    padded = any(re.fullmatch(r"0\d{3}", str(cell)) for cell in cells)
    surely_hhmm = clock.form in ("HHMM", "HHMMSS") and (padded or np.nanmax(numbers) > 500)
    return part == "hour" or surely_hhmm or clock.form == "fractions of a day"


def _is_dated_period(sheet: Sheet, column: int) -> bool:
    """202406 under a heading that says week or month."""
    numbers = read_numbers(sheet.samples[column], "either")
    return is_week_or_month(sheet.names[column]) and 190_001 <= np.nanmedian(numbers) <= 219_953


def _part_of(sheet: Sheet, column: int) -> str:
    """The part of a date that a column holds, by its name and by its values."""
    name, cells = sheet.names[column], sheet.samples[column]
    part = "day" if normalised(name) == "date" else time_part(name)
    if part not in _LARGEST or _DURATION.search(normalised(name)):
        return ""
    numbers = read_months(cells) if part == "month" else Part(name, cells).numbers
    if not np.isfinite(numbers).any():
        return ""
    numbers = common_years(numbers) if part == "year" else numbers
    middle = np.nanmedian(numbers)
    if part == "day" and np.nanmax(numbers) == 1 and np.nanmin(numbers) == 0:
        return ""  # a flag, such as 'market day'
    if normalised(name) == "date" and np.nanmax(numbers) > 31:
        return ""
    if "tag" in normalised(name).split() and "monat" not in " ".join(sheet.names).lower():
        return ""  # a day only in German
    if part == "day" and 31 < np.nanmax(numbers) <= _LARGEST["yearday"]:
        return "yearday"
    is_year = middle >= 1_800 or (middle < 100 and not qualifier(name))
    return part if middle <= _LARGEST[part] and (part != "year" or is_year) else ""


def _calendars(sheet: Sheet, free: list[int]) -> list[list[int]]:
    """Each year with the finest parts that go with it."""
    parts = {column: _part_of(sheet, column) for column in free}
    months = [column for column in free if parts[column] == "month"]
    for first, twin in itertools.combinations(months, 2):  # a month's number, and its name
        ones, others = (read_months(sheet.samples[column]) for column in (first, twin))
        named_alike = qualifier(sheet.names[twin]) in (qualifier(sheet.names[first]), "name")
        if named_alike and np.array_equal(ones, others):
            parts[twin] = ""
    years = [column for column in free if parts[column] == "year"]
    if any(_looks_like_numbers(sheet.samples[c]) and _is_dated_period(sheet, c) for c in free):
        return []
    ways = []
    for year in years:
        own = qualifier(sheet.names[year])
        partners = {}
        for part in _LARGEST:
            columns = [column for column in free if parts[column] == part]
            alike = [column for column in columns if qualifier(sheet.names[column]) == own]
            partners[part] = alike or (columns if len(years) == 1 else [])
        for wanted in _WITH_A_YEAR:
            if all(partners[part] for part in wanted):
                rest = [partners[part][0] for part in wanted[1:]]
                ways += [[year, column, *rest] for column in partners[wanted[0]]]
                break
    return ways


def _may_be_alike(one: str, other: str) -> bool:
    """'occurred' and 'occ' may be the same moment, but 'occurred' and 'reported' are not."""
    starts = [{word[:3] for word in words.split()} for words in (one, other)]
    return not all(starts) or bool(starts[0] & starts[1])


def _clock_of(
    sheet: Sheet, date: list[int], written: list[int], numeric: list[int], free: list[int]
) -> list[int]:
    """The columns with the time of day that belongs to this date, if it is plain which."""
    if len(date) == 2 and _part_of(sheet, date[1]) != "yearday":
        return []  # an hour adds nothing to a week or a month
    own = qualifier(sheet.names[date[0]])

    def alike(columns: list[int], *qualifiers: str) -> list[int]:
        return [column for column in columns if qualifier(sheet.names[column]) in qualifiers]

    lone = len(written) == 1 and _may_be_alike(own, qualifier(sheet.names[written[0]]))
    clocks = written if lone else alike(written, own)
    clocks = clocks or alike(numeric, own) or alike(numeric, "")
    if len(clocks) > 1:  # the whole time says more than its hour
        clocks = [column for column in clocks if time_part(sheet.names[column]) == "clock"]
    if len(clocks) != 1:
        return []
    beside = alike(free, qualifier(sheet.names[clocks[0]]))
    if read_clock(sheet.samples[clocks[0]]).form == "hours":
        for part in ("minute", "second"):
            clocks += [column for column in beside if time_part(sheet.names[column]) == part][:1]
    return clocks + [c for c in free if normalised(sheet.names[c]) in ("am pm", "ampm")][:1]
