"""The lines of SaTScan's input files, and their dates."""

import datetime
import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from stcluster_r.data import checks
from stcluster_r.data.count_rows import listed_ids
from stcluster_r.errors import InputError
from stcluster_r.io.delimited import decoded
from stcluster_r.io.sources import MAX_FILE_BYTES

_FIELD = re.compile(r'"([^"]*)"|([^\s,]+)')
_EPOCH = datetime.date(1970, 1, 1)
_YEARS = range(1753, 2200)
UNITS = {"year": "Y", "month": "M", "day": "D"}


@dataclass(frozen=True)
class Records:
    name: str
    fields: np.ndarray  # [record, field], as text; the first is the id
    lines: np.ndarray

    @classmethod
    def read(cls, argument: str, path: Any, layout: str) -> "Records":
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"`{argument}` must be a file name, not a {type(path).__name__}.")
        file = Path(path).expanduser()
        if not file.is_file():
            raise InputError(f"`{argument}` {str(path)!r} is not a file.")
        checks.within_limit(
            f"bytes in {file.name}", file.stat().st_size, MAX_FILE_BYTES, "Split it."
        )
        rows, lines = [], []
        for number, line in enumerate(decoded(file.read_bytes(), None)[0].splitlines(), 1):
            plain = '"' not in line and "," not in line
            if row := line.split() if plain else [a or b for a, b in _FIELD.findall(line)]:
                rows.append(row)
                lines.append(number)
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

    def refuse(self, bad: np.ndarray, fault: str) -> None:
        if bad.any():
            raise InputError(
                f"In {self.name}, for {listed_ids(self.ids[bad])}, first on line "
                f"{self.lines[bad][0]}: {fault}"
            )

    def numbers(self, field: int, what: str) -> np.ndarray:
        values = np.array([_number(text) for text in self.fields[:, field]], float)
        self.refuse(
            ~np.isfinite(values), f"the {what} is not a number. Correct or remove the line."
        )
        return values

    def amounts(self, field: int, what: str) -> np.ndarray:
        values = self.numbers(field, what)
        self.refuse(values < 0, f"the {what} is negative. Correct it.")
        return values

    def times(self, field: int, precision: str, *, middle: bool = False) -> np.ndarray:
        """As `parse_time` gives them."""
        texts = self.fields[:, field]
        known = {text: parse_time(text, precision, middle=middle) for text in set(texts)}
        kind = "whole number" if precision == "generic" else f"date to the {precision}"
        self.refuse(
            np.array([known[text] is None for text in texts], bool),
            f"the time is not a {'date' if middle and precision in UNITS else kind}. Dates read "
            "2010, 2010/06, 2010/06/26 or 06/26/2010. Correct it, or set `precision`.",
        )
        return np.array([known[text] for text in texts], np.int64)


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


def _date_parts(text: str) -> list[int] | None:
    """Year, month and day, as far as they are given."""
    words = re.split(r"[-/.*]", text)
    if len(words) > 3 or not all(word.isdecimal() and len(word) <= 4 for word in words):
        return None
    if len(words[0]) != 4:
        words = [words[-1], *words[:-1]]
    return [int(word) for word in words] if len(words[0]) == 4 else None


def parse_time(text: str, precision: str, *, middle: bool = False) -> int | None:
    """A generic time, or a day since 1970.

    With `middle`, a year or a month stands for its middle day, as a population's does.
    """
    if precision == "generic":
        return int(text) if re.fullmatch(r"-?\d{1,15}", text) else None
    parts = _date_parts(text)
    if not parts or (not middle and len(parts) <= list(UNITS).index(precision)):
        return None
    rest = {1: [7, 1], 2: [15]} if middle else {1: [1, 1], 2: [1]}
    try:
        return (datetime.date(*parts, *rest.get(len(parts), [])) - _EPOCH).days
    except ValueError:
        return None
