"""The one reader: a file or a data frame, to named and typed columns."""

import os
import re
import sys
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from stcluster_r.data.dataset import Origin
from stcluster_r.data.space import Space
from stcluster_r.data.time_zones import Offsets
from stcluster_r.errors import InputError, printable, warn
from stcluster_r.io.column_roles import TIME_ROLES
from stcluster_r.io.columns.conversion import Column
from stcluster_r.io.columns.request import Request
from stcluster_r.io.dates.components import JOINED
from stcluster_r.io.formats.sheet import Sheet
from stcluster_r.io.formats.sources import open_sheet
from stcluster_r.io.options import Options, as_list
from stcluster_r.io.quality.row_filter import (
    INCOMPLETE,
    OUT_OF_ORDER,
    PLACEHOLDERS,
    Cleaning,
    RowFilter,
    condition_words,
    stored_selection,
    value_labels,
)
from stcluster_r.verdicts import counted


@dataclass(frozen=True)
class Table:
    """The rows that stay. Labels are as given, dates are datetime64, the rest is float64."""

    columns: dict[str, np.ndarray]  # by role
    crs: str | None
    rows: np.ndarray  # the number of each row in the source, from 1
    origin: Origin
    all_rows: bool = True  # whether no row was left out, for any reason
    undeclared: bool = False  # nothing said what system the places are in
    precision: str = ""  # of the times, where the source states it
    offsets: Offsets | None = None  # of the times, if they are now in UTC
    kept: dict[str, np.ndarray] = field(default_factory=dict)  # further columns, by name
    absent: dict[str, str] = field(default_factory=dict)  # role -> the error, should it be needed

    def announce(self, time_named: bool) -> None:
        """Say how a file was read. For a frame, only if columns were joined into a time unasked."""
        if self.origin.source or (not time_named and JOINED in self.origin.reading):
            print(self.origin.reading, file=sys.stderr)


def read_table(
    source: Any,
    required: Sequence[str],
    optional: Sequence[str] = (),
    *,
    named: Mapping[str, Any] | None = None,
    spare: Collection[str] = (),
    keep: Any = (),
    may_be_empty: bool = False,
    lenient: bool = False,
    vertices: bool = False,
    opened: Sheet | None = None,
    **settings: Any,
) -> Table:
    """Read the columns that play the given roles, which are the keys of `MEANINGS`.

    `named` gives the column of a role outright. A `spare` role is one that the method does not
    need: it is read only if it has no flaw. `keep` names further columns. With `lenient`, bad rows
    become findings and nothing warns. The `vertices` of a polygon are not screened as places are.
    `opened` is the source's sheet, if the caller has it. The `settings` are those of `Options`.
    """
    request = Request(required, optional, named or {}, spare, keep, Options(**settings))
    options = request.options
    sheet = opened or open_sheet(
        source, options.sheet, options.known("encoding"), request.header_score
    )
    is_file = isinstance(source, str | os.PathLike)
    path = str(Path(source).expanduser().absolute()) if is_file else None
    if sheet.is_empty:
        if not may_be_empty:
            raise InputError("The table has a header but no rows.")
        return _empty_table(request, path)
    cleaning = Cleaning(request, sheet, may_be_empty, lenient)
    cleaning.check_complete()
    if not vertices:
        cleaning.screen()
    table = table_of(cleaning, path)
    for finding in () if lenient else table.origin.findings:
        warn(finding)
    return table


def read_second_table(
    path: str, roles: Sequence[str], named: Mapping[str, Any], **settings: Any
) -> Table:
    """A further file, whose columns are `named` as in the first, or else have the usual names."""
    try:
        return read_table(path, roles, named=named, **settings)
    except InputError:
        if not any(named.values()):
            raise
        return read_table(path, roles, **settings)


def without_options(error: InputError) -> str:
    """The message for a second file, to which the options of the first do not apply."""
    fault = re.sub(r", or set `drop_missing`.*", ".", str(error))
    fault = re.sub(r"Set `sheet` to one of", "Keep only one of", fault)
    return re.sub(r"Set `(id|x|y|time|population)` to one of", r"Rename as \1 one of", fault)


def _empty_table(request: Request, path: str | None) -> Table:
    """A day with no cases. Without cells, the columns cannot be told, and need not be."""
    columns = {role: np.zeros(0) for role in request.roles if role in request.required}
    if request.for_events:
        columns |= {role: np.zeros(0) for role in "xyt"}
    origin = Origin(source=path, reading=f"Read {_name(path)}: 0 rows.")
    return Table(columns, Space.from_crs(request.options.crs).crs, np.zeros(0, np.int64), origin)


def table_of(cleaning: Cleaning, path: str | None) -> Table:
    """The rows that the cleaning has kept so far."""
    row_filter, space, values = cleaning.row_filter, cleaning.space, cleaning.values
    columns, options = {role: cleaning.columns[role] for role in values}, cleaning.request.options
    missing = [
        rows
        for why, rows in row_filter.left_out.items()
        if why in (INCOMPLETE, PLACEHOLDERS, OUT_OF_ORDER)
    ]
    layout = {
        **{role: own.name for role, own in columns.items() if own.name != "geometry"},
        "crs": space.crs or (None if options.crs is None else "planar"),
        "encoding": options.encoding,
        **stored_selection(options),
    } | row_filter.notes.layout
    origin = Origin(
        dropped_rows=tuple((np.flatnonzero(np.any(missing, axis=0)) + 1).tolist()),
        source=path,
        reading=printable(_describe(path, cleaning.sheet, columns, space, row_filter)),
        findings=tuple(dict.fromkeys([*cleaning.sheet.findings, *row_filter.notes.findings])),
        layout={name: value for name, value in layout.items() if value is not None},
        repeats=()
        if cleaning.repeats is None
        else tuple(np.flatnonzero(cleaning.repeats).tolist()),
        other_files=_window_file(options.within),
        selection=_selection_words(options),
    )
    time = next((columns[role] for role in TIME_ROLES if role in columns), None)
    offsets = None
    if time and time.local is not None:
        offsets = Offsets.between(time.values[row_filter.keep], time.local[row_filter.keep])
    return Table(
        columns=values,
        crs=space.crs,
        rows=np.flatnonzero(row_filter.keep) + 1,
        origin=origin,
        all_rows=bool(row_filter.keep.all()),
        undeclared=options.crs is None and not space.crs,
        precision=time.precision if time else "",
        offsets=offsets,
        kept={name: column.values[row_filter.keep] for name, column in cleaning.kept.items()},
        absent={role: str(error) for role, error in cleaning.choice.absent.items()},
    )


def _window_file(window: Any) -> tuple[str, ...]:
    if window is None:
        return ()
    from stcluster_r.data.window import source_of  # it imports shapely

    return tuple(filter(None, [source_of(window)]))


def _selection_words(options: Options) -> str:
    parts = [condition_words(options.where)]
    for word, limit in (("since", options.since), ("until", options.until)):
        if limit is not None:
            parts.append(f"{word} {value_labels(as_list(limit))[0]}")
    if options.within is not None:
        files = _window_file(options.within)
        parts.append(f"within {Path(files[0]).name if files else 'a given area'}")
    return "; ".join(filter(None, parts))


def _name(path: str | None) -> str:
    return Path(path).name if path else "the data"


def _describe(
    path: str | None, sheet: Sheet, columns: dict[str, Column], space: Space, row_filter: RowFilter
) -> str:
    kind = sheet.kind
    if row_filter.body.remarks:
        kind += f", passing over {row_filter.body.remarks:,} line(s) of remarks"
    size = counted(int(row_filter.keep.sum()), "row")
    if row_filter.left_out:
        size += ", leaving out "
        size += " and ".join(f"{rows.sum():,} {why}" for why, rows in row_filter.left_out.items())
    roles = ", ".join(
        f"{role} = {column.name!r}" + (f" ({column.how})" if column.how else "")
        for role, column in columns.items()
    )
    system = f"; {space.description}" if "x" in columns else ""
    return f"Read {_name(path)} ({kind}): {size}; {roles}{system}."
