"""A table as it was found, before its columns are chosen and typed."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from operator import itemgetter
from typing import Any

import numpy as np

from stcluster_r.data import checks
from stcluster_r.data.limits import MAX_EVENTS
from stcluster_r.errors import InputError

SAMPLE_ROWS = 300
Row = Sequence[Any]
HeaderScore = Callable[[Row], int]  # how many of the wanted columns a row names

_TOTAL = re.compile(r"\s*(grand )?(tota(l|ls|is|les)|sum|soma|suma)\b", re.IGNORECASE)


@dataclass
class Body:
    """The cells of some columns."""

    columns: list[np.ndarray]
    lines: np.ndarray | None = None  # each row's number as an editor or a spreadsheet shows it
    faults: dict[str, list[int]] = field(default_factory=dict)  # what is wrong -> rows, from 0


@dataclass
class Sheet:
    """Names and first cells, enough to choose columns; `load` then fetches those alone."""

    kind: str
    names: list[str]
    samples: list[np.ndarray]
    load: Callable[[list[int]], Body]
    separator: str | None = None
    geometry: np.ndarray | None = None  # of shapely shapes
    crs: Any = None


def header_position(head: Sequence[Row], score: HeaderScore) -> int:
    """The row that names most of the wanted columns or, failing that, the first full one."""
    scores = [score(row) for row in head]
    if max(scores) > 1:
        return scores.index(max(scores))
    filled = [sum(not _is_blank(cell) for cell in row) for row in head]
    usual = Counter(count for count in filled if count).most_common(1)[0][0]
    return next(position for position, count in enumerate(filled) if count >= usual)


def is_empty(row: Row) -> bool:
    return all(map(_is_blank, row))


def sheet_from_rows(
    kind: str, head: Sequence[Row], header: int, rows_from: Callable[[int], Iterable[Row]]
) -> Sheet:
    """The table under row `header`. `head` is the first rows; `rows_from(i)` yields all from i."""
    names = [str(cell).strip() for cell in head[header]]
    first = [row for row in head[header + 1 :] if not is_empty(row)]
    if first and all(len(row) == len(names) + 1 for row in first):
        if _start_with_row_names(first):
            names.insert(0, "")
        elif all(_is_blank(row[-1]) for row in first):
            names.append("")
    samples = [
        _cells([row[column] for row in first if column < len(row)]) for column in range(len(names))
    ]

    def load(columns: list[int]) -> Body:
        return _collect(rows_from(header + 1), header + 2, len(names), columns)

    return Sheet(kind, names, samples, load)


def _start_with_row_names(rows: list[Row]) -> bool:
    """R's write.table() gives its row names no heading; a stray separator must not pass for it."""
    labels = [str(row[0]) for row in rows]
    if len(set(labels)) < len(labels):
        return False
    if all(label.isdecimal() for label in labels):
        counts = list(map(int, labels))
        return counts == sorted(counts) and not all(_is_blank(row[-1]) for row in rows)
    return False


def _collect(rows: Iterable[Row], first_line: int, width: int, columns: list[int]) -> Body:
    pick, stride = itemgetter(0, *columns), len(columns) + 1
    # One flat list: a container a row would keep the garbage collector busy.
    cells: list[Any] = []
    skipped: list[int] = []
    too_long: list[int] = []
    footer: list[int] = []  # lone remarks after an empty row, until more data follow
    line = first_line - 1
    for line, row in enumerate(rows, first_line):
        if len(row) != width or not row[0] or not row[-1]:
            filled = [cell for cell in row if not _is_blank(cell)]
            if not filled or str(filled[0]).startswith("# "):
                skipped.append(line)
                continue
            position = len(cells) // stride
            if len(row) > width:
                too_long.append(position)
            elif _is_remark(filled) and (line - 1 in skipped[-1:] or position - 1 in footer[-1:]):
                footer.append(position)
            row = [*row, *[""] * (width - len(row))]
        cells.extend(pick(row))
    count = len(cells) // stride
    checks.within_limit("rows", count, MAX_EVENTS, "Split the data by region or period.")
    lines = np.delete(np.arange(first_line, line + 1), np.array(skipped, int) - first_line)
    while footer and footer.pop() == count - 1:
        count -= 1
    grid = _cells(cells).reshape(-1, stride)[:count]
    faults = {
        "There are more cells than headings (is a separator inside a value not quoted?)": too_long,
        "There is a total, not a record,": [count - 1] * bool(count and _is_total(grid[-1, 0])),
    }
    return Body(list(grid.T[1:]), lines[:count], faults)


def _cells(values: list[Any]) -> np.ndarray:
    return np.fromiter(values, object, len(values))


def _is_blank(cell: Any) -> bool:
    # Some Windows programs end a file with Ctrl-Z.
    return isinstance(cell, str) and not cell.strip().strip("\x1a")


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
