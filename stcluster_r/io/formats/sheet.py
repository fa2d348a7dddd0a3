"""A table as it was found, before its columns are chosen and typed."""

import datetime as dt
import re
import zipfile
import zlib
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import chain, compress, filterfalse, islice
from operator import itemgetter
from typing import Any

import numpy as np

from stcluster_r.data import checks
from stcluster_r.data.limits import MAX_EVENTS
from stcluster_r.errors import InputError
from stcluster_r.io.dates.text import split_date
from stcluster_r.io.numerals import is_filled

SAMPLE_ROWS = 300
Row = Sequence[Any]
HeaderScore = Callable[[Row], int]  # how many of the wanted columns a row names

_TOO_LONG = "There are more cells than headings (is a separator inside a value not quoted?)"
_NOT_A_RECORD = "There is a total, not a record,"
_TOTAL = re.compile(r"\s*(grand )?(tota(l|ls|is|les)|sum|soma|suma)\b", re.IGNORECASE)
_NUMERIC = re.compile(r"""[-+−(\["'=]*\s*([NSEW] ?)?[.,]?\d[-+\d\s.,:/°º'"′″()\[\]eETZNSWQ]*""")
_UNITS = re.compile(
    r"[(\[]?(units?|k?m|ft|met(re|er)s?|feet|°[ne]?|deg|(decimal )?degrees?(_north|_east)?"
    r"|days?|d|n|#|count|persons?|people|utc|date|text|-+|[ymd]{2,4}([-/.][ymd]{2,4}){2}.*|hh:?mm.*)[)\]]?"
)
_ROWS_TO_JUDGE = 20


@dataclass
class Body:
    """The cells of some columns."""

    columns: list[np.ndarray]
    lines: np.ndarray | None = None  # each row's number as an editor or a spreadsheet shows it
    faults: dict[str, list[int]] = field(default_factory=dict)  # what is wrong -> rows, from 0
    remarks: int = 0  # lines of comment that were passed over


@dataclass
class Sheet:
    """Names and first cells, enough to choose columns; `load` then fetches those alone."""

    kind: str
    names: list[str]
    samples: list[np.ndarray]
    load: Callable[[list[int]], Body]
    # A few rows of the body, by position, with the cells of some columns.
    fetch: Callable[[Body, np.ndarray, list[int]], Iterable[Row]]
    separator: str | None = None
    geometry: np.ndarray | None = None  # of shapely shapes
    crs: Any = None
    headless: bool = False  # the names are then the columns' numbers
    undeclared_bytes: bytes | None = None  # the file, if its encoding was only assumed
    findings: list[str] = field(default_factory=list)
    local: dict[int, np.ndarray] = field(default_factory=dict)  # zoned columns, on their own clock

    @property
    def is_empty(self) -> bool:
        if self.geometry is not None or not self.names:
            return self.geometry is not None and not len(self.geometry)
        return not any(map(len, self.samples)) and not len(self.load([0]).columns[0])


def header_position(head: Sequence[Row], score: HeaderScore) -> int:
    """The row that names most of the wanted columns or, failing that, the first full one."""
    scores = [score(row) for row in head]
    if max(scores) > 1:
        return scores.index(max(scores))
    filled = [sum(not _is_blank(cell) for cell in row) for row in head]
    usual = Counter(count for count in filled if count).most_common(1)[0][0]
    first = next(position for position, count in enumerate(filled) if count >= usual)
    if _is_record(head[first], head[first + 1 :]):
        # Records with gaps may come before it, and above them a header with a cell left empty.
        while first and 2 * filled[first - 1] >= max(usual, 3):
            first -= 1
            if not _is_record(head[first], head[first + 1 :]):
                break
    return first


def is_empty(row: Row) -> bool:
    return all(map(_is_blank, row))


def sheet_from_rows(
    kind: str,
    noun: str,
    head: Sequence[Row],
    header: int,
    rows_from: Callable[[int], Iterable[Row]],
    separator: str | None = None,
    starts_quoted: bool = False,
    rows_at: Callable[[list[int]], Iterable[Row]] | None = None,
) -> Sheet:
    """The table that starts at row `header`, which is its first record if it has no headings.

    `head` is the first rows, and `rows_from(i)` yields all from i. `noun` is 'line' or 'row'.
    `rows_at` yields the rows at some positions, where that is quicker than a pass over all.
    """
    names, start = [str(cell).strip() for cell in head[header]], header + 1
    headless = _is_record(head[header], head[start:])
    if headless:
        names, start = [str(number + 1) for number in range(len(names))], header
        kind += ", no header" + (f", from {noun} {header + 1}" if header else "")
    elif header:
        kind += f", header on {noun} {header + 1}"
    if not headless and start < len(head) and _holds_units(head[start]):
        start += 1
        kind += f", units on {noun} {start}"
    first = [row for row in head[start:] if not is_empty(row) and not _is_fence(row)]
    if separator == " " and names[0] == "#":
        del names[0]  # as NumPy writes a header
    if first and not headless and all(len(row) == len(names) + 1 for row in first):
        # R's write.table() gives row names no heading. A stray separator must not pass for that.
        counted = [row[0] for row in first] == [str(n + 1) for n in range(len(first))]
        if all(_is_blank(row[-1]) for row in first):
            names.append("")
        elif counted or starts_quoted:
            names.insert(0, "")
    samples = [
        _cells([row[column] for row in first if column < len(row)]) for column in range(len(names))
    ]

    def load(columns: list[int]) -> Body:
        # Between spaces, a missing cell shifts the rest.
        collector = _Collector(start + 1, len(names), columns, may_be_short=separator != " ")
        rows = iter(rows_from(start))
        while block := list(islice(rows, 256)):
            collector.add(block)
        return collector.body()

    def fetch(body: Body, positions: np.ndarray, columns: list[int]) -> Iterable[Row]:
        assert body.lines is not None
        at = body.lines[positions] - 1
        wanted = np.bincount(at).tolist()
        for row in rows_at(at.tolist()) if rows_at else compress(rows_from(0), wanted):
            yield [str(row[column]).strip() if column < len(row) else "" for column in columns]

    sheet = Sheet(kind, names, samples, load, fetch, separator, headless=headless)
    if not headless and names == [str(number + 1) for number in range(len(names))]:
        sheet.findings.append(
            f"The first {noun}, {', '.join(names[:3])}..., is taken for a header. If it is a "
            "record, add a header above it."
        )
    return sheet


class _Collector:
    """Gathers some columns' cells, passing over empty rows and remarks."""

    def __init__(self, first_line: int, width: int, columns: list[int], may_be_short: bool) -> None:
        self._may_be_short = may_be_short
        self._first_line = self._line = first_line
        self._width, self._stride = width, len(columns) + 1
        self._pick = itemgetter(0, *columns)
        self._probes = [itemgetter(column) for column in columns[:2]]
        # One flat list: a container a row would keep the garbage collector busy.
        self._cells: list[Any] = []
        self._skipped: list[int] = []  # lines
        self._too_long: list[int] = []  # rows
        self._too_short: list[int] = []
        self._footer: list[int] = []  # rows of lone remarks after an empty one
        self._comments = 0

    def add(self, rows: list[Row]) -> None:
        regular = set(map(len, rows)) == {self._width}
        if regular and all(all(map(probe, rows)) for probe in self._probes):
            self._cells.extend(chain.from_iterable(map(self._pick, rows)))
            self._line += len(rows)
        else:
            for row in rows:
                self._add_one(row)
                self._line += 1
        checks.within_limit("rows", self._count, MAX_EVENTS, "Split the data by region or period.")

    @property
    def _count(self) -> int:
        return len(self._cells) // self._stride

    def _add_one(self, row: Row) -> None:
        filled = list(islice(filterfalse(_is_blank, row), 2))
        if not filled or (len(filled) == 1 and str(filled[0]).startswith(("# ", "```"))):
            self._skipped.append(self._line)
            self._comments += len(filled)
            return
        apart = self._line - 1 in self._skipped[-1:] or self._count - 1 in self._footer[-1:]
        if len(row) > self._width:
            self._too_long.append(self._count)
        elif apart and _is_remark(filled):
            self._footer.append(self._count)
        elif len(row) < self._width and not self._may_be_short:
            self._too_short.append(self._count)
        self._cells.extend(self._pick([*row, *[""] * (self._width - len(row))]))

    def body(self) -> Body:
        count = self._count
        while self._footer and self._footer.pop() == count - 1:
            count -= 1
        skipped = np.array(self._skipped, int) - self._first_line
        lines = np.delete(np.arange(self._first_line, self._line), skipped)
        grid = _cells(self._cells).reshape(-1, self._stride)[:count]
        faults = {
            _TOO_LONG: self._too_long,
            "There are fewer cells than headings": self._too_short,
            _NOT_A_RECORD: [count - 1] if count and _is_total(grid[-1, 0]) else [],
        }
        return Body(list(grid.T[1:]), lines[:count], faults, self._comments + self._count - count)


def _cells(values: list[Any]) -> np.ndarray:
    return np.fromiter(values, object, len(values))


def _is_blank(cell: Any) -> bool:
    # Some Windows programs end a file with Ctrl-Z.
    return isinstance(cell, str) and not cell.strip().strip("\x1a")


def _is_fence(row: Row) -> bool:
    """What surrounds a table that was copied from a chat or a README."""
    return len(row) == 1 and str(row[0]).startswith("```")


def _is_remark(filled: list[Any]) -> bool:
    return len(filled) == 1 and bool(re.search(r"[^\W\d]{2}.* \S", str(filled[0])))


def _is_total(cell: Any) -> bool:
    return isinstance(cell, str) and bool(_TOTAL.match(cell))


def pick_one(noun: str, wanted: str | None, names: list[str], likely: list[str]) -> str:
    """The sheet or layer that was asked for, or else the only likely one."""
    if wanted is None:
        found = likely
    else:
        found = [name for name in names if name.strip().casefold() == wanted.strip().casefold()]
    if len(found) == 1:
        return found[0]
    if not names:
        raise InputError("The file holds no data.")
    problem = f"There are several {noun}s" if wanted is None else f"There is no {noun} {wanted!r}"
    raise InputError(f"{problem}. Set `sheet` to one of {', '.join(map(repr, found or names))}.")


def _is_record(row: Row, below: Sequence[Row]) -> bool:
    """Whether a row has numbers and dates wherever the rows below it do, and so is no header."""
    texts = [str(cell).strip().removesuffix(".0") for cell in row]
    if any(texts == [str(first + n) for n in range(len(texts))] for first in (0, 1)):
        return False  # pandas numbers the columns that have no names
    below = [other for other in below[:_ROWS_TO_JUDGE] if len(other) == len(row)] or [row]
    valued = [
        column
        for column in range(len(row))
        if 2 * sum(_is_value(other[column]) for other in below) > len(below)
    ]
    values = sum(_is_value(row[column]) for column in valued)
    missing = sum(not is_filled(texts[column]) for column in valued)
    # A record may have a slip in it, but a header may name its columns by years.
    typos = 0 if any(re.fullmatch(r"\d{4}", texts[column]) for column in valued) else 1
    return values >= 2 and values + missing + typos >= len(valued)


def _holds_units(row: Row) -> bool:
    """Whether a row has nothing but dashes, or words such as 'm', 'degrees' and 'dd/mm/yyyy'."""
    texts = [text for cell in row if (text := str(cell).strip().lower())]
    return bool(texts) and all(map(_UNITS.fullmatch, texts))


def _is_value(cell: Any) -> bool:
    if not isinstance(cell, str):
        return isinstance(cell, int | float | dt.date | dt.time)
    text = cell.strip()
    return bool(_NUMERIC.fullmatch(text) or re.match(r"POINT ?\(", text) or split_date(text))


@contextmanager
def reading_as(kind: str, *errors: type[Exception]) -> Iterator[None]:
    """Turn a library's error on a damaged file into an InputError."""
    errors += (OSError, EOFError, ValueError, zlib.error, zipfile.BadZipFile)
    try:
        yield
    except (InputError, ImportError, MemoryError):
        raise
    except errors as error:
        raise InputError(
            f"The file cannot be read as {kind}: {str(error).rstrip('.')}. "
            "Is it damaged, incomplete or locked with a password?"
        ) from error
