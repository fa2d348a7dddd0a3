"""The lines of SaTScan's input files, and their dates."""

import calendar
import datetime
import os
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from stcluster_r.data import checks
from stcluster_r.data.count_rows import listed_ids
from stcluster_r.errors import InputError, warn
from stcluster_r.io.encodings import decoded
from stcluster_r.io.sources import MAX_FILE_BYTES
from stcluster_r.verdicts import counted

_FIELD = re.compile(r'"([^"]*)"|(\S+)')
_FIELD_OR_COMMA = re.compile(r'"([^"]*)"|([^\s,]+)')
_MAX_FIELDS = 200_000_000
_EPOCH = datetime.date(1970, 1, 1)
_YEARS = range(1753, 2200)
UNITS = {"year": "Y", "month": "M", "day": "D"}
MONTHS = {"year": 12, "month": 1}
UNSPECIFIED = "unspecified"  # in place of a population's date

Years = tuple[int, int]  # the first and the last of a study


@dataclass(frozen=True)
class Records:
    name: str
    fields: np.ndarray  # [record, field], as text; the first is the id
    lines: np.ndarray

    @classmethod
    def of_lines(cls, name: str, lines: Iterable[tuple[int, list[str]]], layout: str) -> "Records":
        """Lines may differ in length: the fields that one lacks are ""."""
        filled = [(number, row) for number, row in lines if any(row)]
        width = max([len(layout.split(", ")), *(len(row) for _, row in filled)])
        checks.within_limit(f"fields in {name}", width * len(filled), _MAX_FIELDS, "Split it.")
        rows = [row if len(row) == width else row + [""] * (width - len(row)) for _, row in filled]
        numbers = np.array([number for number, _ in filled], int)
        return cls(name, np.array(rows, object).reshape(-1, width), numbers)

    @classmethod
    def read(cls, argument: str, path: Any, layout: str) -> "Records":
        """Every line must have as many fields as the first."""
        rows, lines = [], []
        for number, line in enumerate(text_of(argument, path).splitlines(), 1):
            if row := split_line(line, commas=True):
                rows.append(row)
                lines.append(number)
        file = Path(path)
        needed = len(layout.split(", "))
        width = max(len(rows[0]), needed) if rows else needed
        for number, row in zip(lines, rows, strict=True):
            if len(row) != width:
                raise InputError(
                    f"Line {number} of {file.name}, for id {row[0][:40]}, has {len(row)} fields, "
                    f"where {width} are due. Each line must start with {layout}."
                )
        return cls(file.name, np.array(rows, object).reshape(-1, width), np.array(lines, int))

    @property
    def ids(self) -> np.ndarray:
        return self.fields[:, 0]

    @property
    def width(self) -> int:
        return self.fields.shape[1]

    def only(self, kept: np.ndarray) -> "Records":
        return self if kept.all() else Records(self.name, self.fields[kept], self.lines[kept])

    def without(self, left_out: np.ndarray, reason: str) -> "Records":
        if left_out.any():
            warn(
                f"{self.name} has {counted(int(left_out.sum()), 'line')} {reason}, left out: "
                f"{listed_ids(self.ids[left_out])}, first on line {self.lines[left_out][0]}."
            )
        return self.only(~left_out)

    def column(self, field: int) -> np.ndarray:
        return self.fields[:, field] if field < self.width else np.full(len(self.ids), "", object)

    def refuse(self, bad: np.ndarray, fault: str) -> None:
        if bad.any():
            raise InputError(
                f"In {self.name}, for {listed_ids(self.ids[bad])}, first on line "
                f"{self.lines[bad][0]}: {fault}"
            )

    def numbers(self, field: int, what: str) -> np.ndarray:
        values = np.array([_number(text) for text in self.column(field)], float)
        self.refuse(
            ~np.isfinite(values), f"the {what} is not a number. Correct or remove the line."
        )
        return values

    def amounts(self, field: int, what: str) -> np.ndarray:
        values = self.numbers(field, what)
        self.refuse(values < 0, f"the {what} is negative. Correct it.")
        return values

    def times(
        self, field: int, precision: str, *, middle: bool = False, years: Years | None = None
    ) -> np.ndarray:
        """As `parse_time` gives them."""
        texts = self.column(field)
        known = {
            text: parse_time(text, precision, middle=middle, years=years) for text in set(texts)
        }
        kind = "whole number" if precision == "generic" else f"date to the {precision}"
        self.refuse(
            np.array([known[text] is None for text in texts], bool),
            f"the time is not a {'date' if middle and precision in UNITS else kind}. Dates read "
            "2010, 2010/06, 2010/06/26 or 06/26/2010. Correct it, or the time precision.",
        )
        return np.array([known[text] for text in texts], np.int64)


def text_of(argument: str, path: Any) -> str:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"`{argument}` must be a file name, not a {type(path).__name__}.")
    file = Path(path).expanduser()
    if not file.is_file():
        raise InputError(f"`{argument}` {str(path)!r} is not a file.")
    checks.within_limit(f"bytes in {file.name}", file.stat().st_size, MAX_FILE_BYTES, "Split it.")
    return decoded(file.read_bytes(), None)[0].rstrip("\x1a")  # the end mark of DOS


def split_line(line: str, *, commas: bool) -> list[str]:
    """Fields end at blanks, and perhaps at commas, but not within quotes."""
    if '"' not in line:
        return (line.replace(",", " ") if commas else line).split()
    return [a or b for a, b in (_FIELD_OR_COMMA if commas else _FIELD).findall(line)]


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return np.nan


def precision_of(texts: set[str]) -> str:
    """The coarsest that any of the times has."""
    # Words, as in a header, are refused later: they must not put the blame on good lines.
    texts = {text for text in texts if re.search(r"\d", text)}
    if all(re.fullmatch(r"-?\d+", text) for text in texts):
        return "year" if all(int(text) in _YEARS for text in texts) else "generic"
    parts = [len(found) for text in texts if (found := _date_parts(text))]
    return list(UNITS)[min(parts, default=3) - 1]


def _date_parts(text: str, years: Years | None = None) -> list[int] | None:
    """Year, month and day, as far as they are given. A two-digit year comes first."""
    words = re.split(r"[-/.*]", text)
    if len(words) > 3 or not all(word.isdecimal() and len(word) <= 4 for word in words):
        return None
    if len(words[0]) != 4 and len(words[-1]) == 4:
        words = [words[-1], *words[:-1]]
    year, *rest = map(int, words)
    if len(words[0]) == 4:
        return [year, *rest]
    return [_full_year(year, years), *rest] if years and len(words[0]) <= 2 else None


def _full_year(short: int, years: Years) -> int:
    """In the century of the study's end, unless that is past the end of one that spans two."""
    first, last = years
    year = last - last % 100 + short
    return year - 100 if year > last and first // 100 < last // 100 else year


def parse_time(
    text: str, precision: str, *, middle: bool = False, years: Years | None = None
) -> int | None:
    """A generic time, or a day since 1970.

    With `middle`, a year or a month stands for its middle day, as a population's does. With the
    study's `years`, a year may have two digits.
    """
    if precision == "generic":
        return int(text) if re.fullmatch(r"-?\d{1,15}", text) else None
    parts = _date_parts(text, years)
    if not parts or (not middle and len(parts) <= list(UNITS).index(precision)):
        return None
    rest = {1: [7, 1], 2: [15]} if middle else {1: [1, 1], 2: [1]}
    try:
        return tick_of(datetime.date(*parts, *rest.get(len(parts), [])))
    except ValueError:
        return None


def parse_edge(text: str, *, dated: bool, is_end: bool, years: Years | None = None) -> int | None:
    """The first tick of a day, month or year, or else the tick after its last."""
    for unit in ("day", "month", "year") if dated else ("generic",):
        if (tick := parse_time(text, unit, years=years)) is not None:
            return shifted(tick, unit, 1) if is_end else tick
    return None


def shifted(tick: int, unit: str, count: int) -> int:
    """So many units later. A day that the month lacks becomes its last."""
    if unit not in MONTHS:
        return tick + count
    day = date_of(tick)
    year, month = divmod(12 * day.year + day.month - 1 + count * MONTHS[unit], 12)
    year = min(max(year, datetime.MINYEAR), datetime.MAXYEAR)
    last = calendar.monthrange(year, month + 1)[1]
    return tick_of(datetime.date(year, month + 1, min(day.day, last)))


def tick_of(day: datetime.date) -> int:
    return (day - _EPOCH).days


def date_of(tick: int) -> datetime.date:
    return _EPOCH + datetime.timedelta(int(tick))
