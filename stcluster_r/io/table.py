"""The one reader: a file or a data frame, to named and typed columns."""

import os
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from stcluster_r.data.dataset import Origin
from stcluster_r.data.labels import id_labels  # noqa: F401
from stcluster_r.data.screening import place_findings
from stcluster_r.data.space import Space
from stcluster_r.data.totals import total_findings
from stcluster_r.errors import InputError, printable, warn
from stcluster_r.io import headings, places, repeats, selection
from stcluster_r.io.columns import Column, Typed, kept_column, typed_columns
from stcluster_r.io.encodings import garbled_hint
from stcluster_r.io.options import Notes, Options, column_name
from stcluster_r.io.roles import TIME_ROLES
from stcluster_r.io.sheet import Sheet
from stcluster_r.io.sifting import INCOMPLETE, PLACEHOLDERS, Sieve
from stcluster_r.io.sources import open_sheet
from stcluster_r.io.time_parts import Part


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
    kept: dict[str, np.ndarray] = field(default_factory=dict)  # further columns, by name
    absent: dict[str, str] = field(default_factory=dict)  # role -> the error, should it be needed

    @property
    def dropped_rows(self) -> tuple[int, ...]:
        return self.origin.dropped_rows

    @property
    def description(self) -> str:
        """One line on how the source was understood."""
        return self.origin.reading

    @property
    def source(self) -> str | None:
        """The full path of a file."""
        return self.origin.source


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
    """Read the columns that play the given roles, which are the keys of `roles.MEANINGS`.

    `named` gives the column of a role outright. A `spare` role is one that the method does not
    need: it is read only if it has no flaw. `keep` names further columns. With `lenient`, bad rows
    become findings and nothing warns. The `vertices` of a polygon are not screened as places are.
    `opened` is the source's sheet, if the caller has it. The `settings` are those of `Options`.
    """
    options, notes, roles = Options(**settings), Notes(), [*required, *optional]
    given = {r: column_name(r, name) for r, name in (named or {}).items() if name is not None}
    spare = set(spare) - _needed_to_select(options)
    remembered = {role: options.remembered[role] for role in roles if role in options.remembered}
    score = headings.header_score(roles, remembered | given)
    sheet = opened or open_sheet(source, options.sheet, options.known("encoding"), score)
    given = {r: n for r, n in remembered.items() if headings.has_columns(sheet, r, n)} | given
    chosen = _choose(sheet, roles, given, spare, options)
    absent = {role: headings.no_column(sheet, role) for role in _absent(sheet, roles, chosen)}
    for role in (*required, *_needed_to_select(options)):
        if role in absent and role not in spare:
            raise absent[role]

    half = ("x" in absent) != ("y" in absent)
    if "t" in roles and (half or ("x" in absent and ("t" in absent or sheet.headless))):
        if "x" not in spare:
            raise absent["x" if "x" in absent else "y"]
        chosen = {role: own for role, own in chosen.items() if role not in ("x", "y")}

    conditions = selection.conditions(options.where)
    further = {name: headings.named_columns(sheet, "keep", name)[0] for name in _names(keep)}
    tested = [headings.named_columns(sheet, "where", found.column)[0] for found in conditions]
    wanted = sorted({*(c for own in chosen.values() for c in own), *further.values(), *tested})
    body = sheet.load(wanted)
    loaded = {c: Part(sheet.names[c], cells) for c, cells in zip(wanted, body.columns, strict=True)}
    parts = {role: [loaded[column] for column in own] for role, own in chosen.items()}
    typed = typed_columns(sheet, parts, roles, given, spare, options, notes)
    kept = {name: kept_column(loaded[c], sheet, options, notes) for name, c in further.items()}
    count = len(next(iter(typed.columns.values())).values)
    if not count and not may_be_empty:
        raise InputError("The table has a header but no rows.")

    sieve = Sieve(body, np.ones(count, bool), options.drop_missing, notes, lenient)
    for condition, column in zip(conditions, tested, strict=True):
        sieve.leave_out("not selected", ~selection.meeting(condition, loaded[column].cells, notes))
    _select(sieve, typed, options, may_be_empty)
    columns = _without_flawed(typed, spare, sieve.keep)
    id_needed = "id" in (*required, *given) or "t" not in roles
    needed = {
        r: c for r, c in columns.items() if r not in (*spare, "place") and (r != "id" or id_needed)
    }
    sieve.sift_incomplete([*needed.values(), *kept.values()])
    if not vertices:
        sieve.sift_placeholders(needed, typed.space)
    repeated = np.zeros(sieve.keep.sum(), bool)
    if sieve.keep.any() and ("t" in roles or "cases" in roles):
        read = [c for r in columns for c in chosen.get(r, ()) if r != "id" or "cases" in roles]
        repeated = _sift_repeats(sieve, sheet, columns, read, "id" in given, options)
    if "id" in columns and not id_needed and not _tell_apart(columns["id"], sieve.keep):
        del columns["id"]  # not asked for, and no use as labels of events

    values = {role: columns[role].values[sieve.keep] for role in roles if role in columns}
    if sieve.keep.any() and not vertices:
        _screen({role: values[role] for role in needed}, typed, sieve, repeated, options)
    labels = (c.values[sieve.keep] for c in (*columns.values(), *kept.values()))
    texts = (text for column in labels if column.dtype.kind == "O" for text in column)
    if hint := garbled_hint(texts, sheet.undeclared_bytes):
        notes.findings.append(hint.strip())
    origin = _origin(
        source, sheet, {r: columns[r] for r in values}, typed.space, sieve, repeated, options
    )
    for finding in () if lenient else origin.findings:
        warn(finding)
    return Table(
        columns=values,
        crs=typed.space.crs,
        rows=np.flatnonzero(sieve.keep) + 1,
        origin=origin,
        all_rows=bool(sieve.keep.all()),
        undeclared=options.crs is None and not typed.space.crs,
        precision=next((columns[role].precision for role in TIME_ROLES if role in columns), ""),
        kept={name: column.values[sieve.keep] for name, column in kept.items()},
        absent={role: str(error) for role, error in absent.items()},
    )


def _names(keep: Any) -> list[str]:
    listed = [keep] if isinstance(keep, str) or not np.iterable(keep) else keep
    return [column_name("keep", name) for name in listed if name is not None]


def _needed_to_select(options: Options) -> set[str]:
    by_time = options.since is not None or options.until is not None
    return set(TIME_ROLES if by_time else ()) | set(() if options.within is None else "xy")


def _is_mapped(sheet: Sheet, roles: Sequence[str], named: Collection[str]) -> bool:
    """Whether the places are to come from the source's geometry."""
    return sheet.geometry is not None and "x" in roles and not {"x", "y"} & set(named)


def _choose(
    sheet: Sheet, roles: Sequence[str], named: dict[str, str], spare: set[str], options: Options
) -> headings.Chosen:
    if options.remembered and "id" not in (*named, *options.remembered):
        roles = [role for role in roles if role != "id"]  # the earlier files had none to use
    if _is_mapped(sheet, roles, named):
        roles = [role for role in roles if role not in ("x", "y")]
    projected = options.crs is not None and not Space.from_crs(options.crs).geographic
    return headings.choose_columns(sheet, roles, named, projected, spare)


def _absent(sheet: Sheet, roles: Sequence[str], chosen: headings.Chosen) -> list[str]:
    mapped = ("x", "y") if _is_mapped(sheet, roles, chosen) else ()
    return [role for role in roles if role not in (*chosen, *mapped)]


def _select(sieve: Sieve, typed: Typed, options: Options, may_be_empty: bool) -> None:
    columns = typed.columns
    for role in columns.keys() & set(TIME_ROLES):
        sieve.leave_out("not selected", selection.outside_dates(columns[role].values, options))
    if options.within is not None:
        x, y = columns["x"].values, columns["y"].values
        sieve.leave_out("not selected", selection.outside_window(x, y, typed.space, options.within))
    if not sieve.keep.any() and not may_be_empty:
        used = [
            f"`{n}`"
            for n in ("where", "since", "until", "within")
            if getattr(options, n) is not None
        ]
        hints = [finding for finding in sieve.notes.findings if finding.startswith("`where`")]
        raise InputError(" ".join([f"No row is left by {' and '.join(used)}.", *hints]))


def _without_flawed(typed: Typed, spare: set[str], rows: np.ndarray) -> dict[str, Column]:
    columns = dict(typed.columns)
    flawed = {role for role in spare & columns.keys() if columns[role].unreadable[rows].any()}
    if "x" in spare and "x" in columns:
        try:
            typed.space.check(columns["x"].values[rows], columns["y"].values[rows])
        except InputError:
            flawed.add("x")
    if flawed & {"x", "y"}:
        flawed |= {"x", "y"}
    return {role: column for role, column in columns.items() if role not in flawed}


def _tell_apart(labels: Column, rows: np.ndarray) -> bool:
    return (
        not labels.unreadable[rows].any() and len(set(labels.values[rows].tolist())) == rows.sum()
    )


def _sift_repeats(
    sieve: Sieve,
    sheet: Sheet,
    columns: dict[str, Column],
    read: list[int],
    id_named: bool,
    options: Options,
) -> np.ndarray:
    """Drop them or name them, and say which of the rows that stay are repeats."""

    def rows() -> repeats.Rows:
        values = {role: column.values[sieve.keep] for role, column in columns.items()}
        return repeats.Rows(values, np.flatnonzero(sieve.keep), sheet, sieve.body, read)

    found = repeats.repeated_rows(rows(), id_named)
    if found and options.duplicates == "drop":
        sieve.leave_out("repeated", sieve.of_kept(found.mask))
        found = None
    found = found if found and found.remarkable else None
    wider = None if id_named or "cases" in columns else repeats.rows_of_one_incident(rows())
    if wider and (not found or wider.mask.sum() > found.mask.sum()):
        found = wider
    if not found:
        return np.zeros(sieve.keep.sum(), bool)
    sieve.notes.findings.append(found.finding("cases" in columns, sieve.named))
    return found.mask


def _screen(
    values: dict[str, np.ndarray],
    typed: Typed,
    sieve: Sieve,
    repeated: np.ndarray,
    options: Options,
) -> None:
    findings = sieve.notes.findings
    if "x" in values and "y" in values:
        space, x, y = typed.space, values["x"], values["y"]
        findings += places.system_findings(x, y, space, typed.said_degrees, options.crs)
        findings += place_findings(values, space.geographic, sieve.named, repeated)
    if "cases" in values:
        findings += total_findings(values, sieve.named)


def _origin(
    source: Any,
    sheet: Sheet,
    columns: dict[str, Column],
    space: Space,
    sieve: Sieve,
    repeated: np.ndarray,
    options: Options,
) -> Origin:
    is_file = isinstance(source, str | os.PathLike)
    path = str(Path(source).expanduser().absolute()) if is_file else None
    missing = [rows for why, rows in sieve.left_out.items() if why in (INCOMPLETE, PLACEHOLDERS)]
    layout = {
        **{role: own.name for role, own in columns.items() if own.name != "geometry"},
        "crs": space.crs or (None if options.crs is None else "planar"),
        "encoding": options.encoding,
    } | sieve.notes.layout
    return Origin(
        dropped_rows=tuple((np.flatnonzero(np.any(missing, axis=0)) + 1).tolist()),
        source=path,
        reading=printable(_describe(path, sheet, columns, space, sieve)),
        findings=tuple(dict.fromkeys([*sheet.findings, *sieve.notes.findings])),
        layout={name: value for name, value in layout.items() if value is not None},
        repeats=tuple(np.flatnonzero(repeated).tolist()),
    )


def _describe(
    path: str | None, sheet: Sheet, columns: dict[str, Column], space: Space, sieve: Sieve
) -> str:
    name, kind = Path(path).name if path else "the data", sheet.kind
    if sieve.body.remarks:
        kind += f", passing over {sieve.body.remarks:,} line(s) of remarks"
    size = "1 row" if sieve.keep.sum() == 1 else f"{sieve.keep.sum():,} rows"
    if sieve.left_out:
        size += ", leaving out "
        size += " and ".join(f"{rows.sum():,} {why}" for why, rows in sieve.left_out.items())
    roles = ", ".join(
        f"{role} = {column.name!r}" + (f" ({column.how})" if column.how else "")
        for role, column in columns.items()
    )
    system = f"; {space.description}" if "x" in columns else ""
    return f"Read {name} ({kind}): {size}; {roles}{system}."
