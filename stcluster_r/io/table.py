"""The one reader: a file or a data frame, to named and typed columns."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from stcluster_r.data import checks
from stcluster_r.data.space import LONGITUDE_LATITUDE, Space
from stcluster_r.errors import InputError
from stcluster_r.io import dates, headings, numerals, places
from stcluster_r.io.roles import TIME_ROLES
from stcluster_r.io.sheet import Body, Sheet
from stcluster_r.io.sources import open_sheet

_HEMISPHERES = {"x": "EWLO", "y": "NS"}


@dataclass(frozen=True)
class Table:
    """Complete rows only. Labels are as given, dates are datetime64, the rest is float64."""

    columns: dict[str, np.ndarray]  # by role
    crs: str | None
    rows: np.ndarray  # the number of each row in the source, from 1
    dropped_rows: tuple[int, ...]
    description: str  # one line on how the source was understood
    source: str | None  # the full path of a file


@dataclass(frozen=True)
class _Column:
    name: str
    cells: np.ndarray
    values: np.ndarray
    how: str = ""
    hint: str = ""  # another cure for unreadable cells

    @property
    def unreadable(self) -> np.ndarray:
        if self.values.dtype.kind in "fMm":
            return ~np.isfinite(self.values)
        return np.array([label is None for label in self.values.tolist()], bool)


def read_table(
    source: Any,
    required: Sequence[str],
    optional: Sequence[str] = (),
    *,
    named: Mapping[str, str | None] | None = None,
    crs: Any = None,
    drop_missing: bool = False,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    may_be_empty: bool = False,
) -> Table:
    """Read the columns that play the given roles, which are the keys of `roles.MEANINGS`.

    `named` gives the column of a role outright. The other options are those of `read_events`.
    """
    roles = [*required, *optional]
    given = {r: _text(r, name) for r, name in (named or {}).items() if name is not None}
    drop_missing = checks.flag("drop_missing", drop_missing)
    if date_order is not None:
        checks.choice("date_order", date_order, list(dates.ORDERS))
    if decimal is not None:
        checks.choice("decimal", decimal, (".", ","))
    sheet, encoding = (
        None if value is None else _text(name, value)
        for name, value in (("sheet", sheet), ("encoding", encoding))
    )
    space = Space.from_crs(crs)

    found = open_sheet(source, sheet, encoding, headings.header_score(roles, given))
    mapped = found.geometry is not None and "x" in roles and not {"x", "y"} & given.keys()
    tabled = [role for role in roles if not (mapped and role in ("x", "y"))]
    chosen = headings.choose_columns(found, tabled, given, crs is not None and not space.geographic)
    for role in required:
        if role in tabled and role not in chosen:
            raise headings.no_column(found, role)
    body = found.load([column for columns in chosen.values() for column in columns])

    degrees = False
    if {"x", "y"} <= chosen.keys():
        degrees = places.named_as_degrees(*(found.names[chosen[axis][0]] for axis in "xy"))
        if degrees and crs is None:
            space = Space.from_crs(LONGITUDE_LATITUDE)
    columns = _typed(found, chosen, body, space.geographic, decimal, date_order)
    if mapped and found.geometry is not None:
        x, y, what = places.from_shapes(found.geometry, areas="t" not in roles)
        columns |= {"x": _Column("geometry", x, x, what), "y": _Column("geometry", y, y, what)}
        space = places.space_of_shapes(found.crs, crs)
        degrees = Space.from_crs(found.crs).geographic
    if "id" in columns and "id" not in (*required, *given) and "t" in roles:
        labels = columns["id"]
        if labels.unreadable.any() or len(set(labels.values.tolist())) < len(labels.values):
            del columns["id"]  # not asked for, and no use as labels of events

    keep = _complete_rows(columns, body, drop_missing)
    if not len(keep) and not may_be_empty:
        raise InputError("The table has a header but no rows.")
    values = {role: columns[role].values[keep] for role in roles if role in columns}
    if {"x", "y"} <= values.keys() and keep.any():
        space.check(*(np.where(keep, columns[axis].values, 0) for axis in "xy"))
        places.check_places(values["x"], values["y"], space, degrees, crs)
    dropped = tuple((np.flatnonzero(~keep) + 1).tolist())
    path = (
        str(Path(source).expanduser().absolute()) if isinstance(source, str | os.PathLike) else None
    )
    if body.remarks:
        found.kind += f", passing over {body.remarks:,} line(s) of remarks"
    description = _describe(path, found, {role: columns[role] for role in values}, space, keep)
    return Table(values, space.crs, np.flatnonzero(keep) + 1, dropped, description, path)


def _text(name: str, value: Any) -> str:
    if not isinstance(value, str):
        raise InputError(f"`{name}` must be a name, as text, not a {type(value).__name__}.")
    return value


def _typed(
    sheet: Sheet,
    chosen: dict[str, list[int]],
    body: Body,
    geographic: bool,
    decimal: str | None,
    date_order: str | None,
) -> dict[str, _Column]:
    loaded = iter(body.columns)
    cells = {role: [next(loaded) for _ in columns] for role, columns in chosen.items()}
    names = {role: sheet.names[columns[0]] for role, columns in chosen.items()}
    for role, parts in cells.items():
        if len(parts) == 3:
            names[role] = "+".join(sheet.names[column] for column in chosen[role])
            spelt = ["-".join(map(str, row)) for row in zip(*map(id_labels, parts), strict=True)]
            cells[role] = [np.array(spelt, object)]
    dated = [r for r in TIME_ROLES if r in cells and dates.looks_like_dates(cells[r][0])]
    numeric = [role for role in cells if role != "id" and role not in dated]
    angles = _HEMISPHERES if geographic else {}
    marks = numerals.decimal_marks(
        {names[role]: cells[role][0] for role in numeric},
        decimal,
        sheet.separator,
        small=[names[role] for role in numeric if role in angles],
    )
    columns = {}
    for role, (own, *clock) in cells.items():
        name, how = names[role], ""
        if role == "id":
            values = id_labels(own)
        elif role in dated:
            values, how = dates.read_dates(name, own, date_order)
        else:
            values = numerals.read_numbers(own, marks[name], angles.get(role, ""))
            how = "decimal comma" if marks[name] == "," else ""
            if role in TIME_ROLES:
                as_date = headings.is_date_name(name)
                values, how = dates.dates_from_numbers(name, values, as_date, date_order)
        columns[role] = _Column(name, own, values, how)
        if clock:
            columns[role] = _with_clock(columns[role], sheet.names[chosen[role][1]], clock[0])
    return columns


def _with_clock(day: _Column, name: str, cells: np.ndarray) -> _Column:
    if day.values.dtype.kind != "M":
        return day
    known = day.values[~day.unreadable]
    if (known != known.astype("datetime64[D]")).any():
        return day  # it has its own clock times
    both = np.array([f"{a} {b}" for a, b in zip(day.cells, cells, strict=True)], object)
    hint = f" To ignore the time of day, name {day.name!r} alone as the time column."
    return _Column(f"{day.name}+{name}", both, day.values + dates.read_clock(cells), day.how, hint)


def id_labels(cells: np.ndarray) -> np.ndarray:
    """Whole numbers if nothing is lost by it, else text; None where there is no label."""
    if cells.dtype.kind in "iu":
        return cells

    def label(cell: Any) -> str | None:
        if isinstance(cell, float):
            return None if cell != cell else str(int(cell) if cell.is_integer() else cell)
        return None if cell is None or str(cell).strip() in ("", "<NA>") else str(cell).strip()

    texts = [label(cell) for cell in cells.tolist()]
    if all(t and t.isascii() and t.isdecimal() and len(t) < 16 and t == str(int(t)) for t in texts):
        return np.array(texts, np.int64)
    return np.array(texts, object)


def _complete_rows(columns: dict[str, _Column], body: Body, drop_missing: bool) -> np.ndarray:
    count = len(next(iter(columns.values())).values)
    keep = np.ones(count, bool)
    problems = []
    for fault, rows in body.faults.items():
        if rows:
            keep[rows] = False
            problems.append(f"{fault} in {_where(np.isin(np.arange(count), rows), body)}.")
    # Columns that fail in the same rows are named together.
    failing: dict[bytes, list[_Column]] = {}
    for column in columns.values():
        if (bad := column.unreadable & keep).any():
            failing.setdefault(bad.tobytes(), []).append(column)
    for mask, group in failing.items():
        bad = np.frombuffer(mask, bool)
        names = list(dict.fromkeys(repr(column.name) for column in group))
        subject = f"Column {names[0]} is" if len(names) == 1 else f"Columns {', '.join(names)} are"
        texts = (str(cell).strip() for column in group for cell in column.cells[bad][:1000])
        example = next((f", such as {text[:40]!r}" for text in texts if text), "")
        problems.append(
            f"{subject} empty or unreadable in {_where(bad, body)}{example}.{group[-1].hint}"
        )
    for column in columns.values():
        keep &= ~column.unreadable
    if problems and not keep.any():
        raise InputError(f"{' '.join(problems)} No row is complete: is each the right column?")
    if problems and not drop_missing:
        raise InputError(
            f"{' '.join(problems)} Correct the data, or set `drop_missing` to leave out "
            f"{'that row' if count - keep.sum() == 1 else f'these {count - keep.sum():,} rows'}."
        )
    return keep


def _where(bad: np.ndarray, body: Body) -> str:
    rows = checks.first_rows(bad)
    if body.lines is None:
        return rows
    lines = body.lines[bad]
    shown = ", ".join(map(str, lines[:5])) + (", ..." if len(lines) > 5 else "")
    return f"{rows[:-1]}; {'line' if len(lines) == 1 else 'lines'} {shown} of the file)"


def _describe(
    path: str | None, sheet: Sheet, columns: dict[str, _Column], space: Space, keep: np.ndarray
) -> str:
    name = Path(path).name if path else "the data"
    size = "1 row" if keep.sum() == 1 else f"{keep.sum():,} rows"
    if not keep.all():
        size += f", leaving out {np.count_nonzero(~keep):,} incomplete"
    roles = ", ".join(
        f"{role} = {column.name!r}" + (f" ({column.how})" if column.how else "")
        for role, column in columns.items()
    )
    system = f"; {space.description}" if "x" in columns else ""
    return f"Read {name} ({sheet.kind}): {size}; {roles}{system}."
