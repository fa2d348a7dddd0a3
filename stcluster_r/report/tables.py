"""A result's tables, shortened and formatted for the report."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from stcluster_r.data.time_zones import Offsets, on_own_clock
from stcluster_r.errors import printable
from stcluster_r.result import Columns, flat_column

MOST_ROWS = 50
_LONGEST_CELL = 120
# Labels and years, which read wrongly with thousands marks.
_UNGROUPED = ("id", "first", "second", "seed", "centre", "start", "end", "time", "t", "event")


@dataclass(frozen=True)
class ShownTable:
    name: str
    headings: list[str]
    rows: list[tuple[str, ...]]
    numeric: list[bool]  # by column
    total: int  # of rows, shown or not


def shown_table(name: str, table: Columns, offsets: Offsets | None) -> ShownTable:
    total = len(next(iter(table.values()), []))
    columns = {str(key): flat_column(values[:MOST_ROWS]) for key, values in table.items()}
    columns = on_own_clock(columns, offsets)
    texts = [_texts(values, key not in _UNGROUPED) for key, values in columns.items()]
    if total == 1 and len(columns) > 4:  # one long row reads better as a list
        rows = [(key, cells[0]) for key, cells in zip(columns, texts, strict=True)]
        return ShownTable(name, ["quantity", "value"], list(rows), [False, True], total)
    numeric = [values.dtype.kind in "iuf" for values in columns.values()]
    return ShownTable(name, list(columns), list(zip(*texts, strict=True)), numeric, total)


def narrowed(text: str) -> str:
    """A table set in text, with its gutters cut to two spaces so that it fits a phone."""
    lines = text.splitlines()
    used = {place for line in lines for place, letter in enumerate(line) if letter != " "}
    kept = sorted({place + step for place in used for step in range(3)})
    return "\n".join("".join(line[place : place + 1] for place in kept) for line in lines)


def date_texts(dates: np.ndarray) -> list[str]:
    texts = np.datetime_as_string(dates).tolist()
    return [text.replace("NaT", "").replace("T", " ").removesuffix(".000") for text in texts]


def _texts(values: np.ndarray, grouped: bool) -> list[str]:
    if values.dtype.kind == "M":
        return date_texts(values)
    return [_text(cell, "," if grouped else "") for cell in values.tolist()]


def _text(cell: Any, group: str) -> str:
    if cell is None or cell != cell:
        return ""
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, str):
        cell = printable(cell)
        return cell if len(cell) <= _LONGEST_CELL else f"{cell[:_LONGEST_CELL]}…"
    if math.isinf(cell):
        return "∞" if cell > 0 else "−∞"
    if cell == int(cell) and abs(cell) < 1e18:
        return f"{int(cell):{group}}"
    return f"{cell:{group}.2f}" if 1e4 <= abs(cell) < 1e15 else f"{cell:{group}.6g}"
