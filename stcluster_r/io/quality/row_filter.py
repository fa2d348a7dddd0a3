"""Which rows are kept: those selected and complete, less placeholders and duplicates."""

import copy
import datetime as dt
import operator
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from itertools import chain
from typing import Any

import numpy as np

from stcluster_r.data import checks
from stcluster_r.data.clock import IN_MONTHS
from stcluster_r.data.equal_rows import first_equal, is_repeat
from stcluster_r.data.labels import text_labels
from stcluster_r.data.later_times import LATER_TIMES, TOO_EARLY
from stcluster_r.data.screening import placeholders
from stcluster_r.data.screening.count_tables import total_findings
from stcluster_r.data.screening.places import place_findings, placeholder_finding
from stcluster_r.data.space import Space
from stcluster_r.errors import InputError
from stcluster_r.io.column_roles import AMOUNT_ROLES, TIME_ROLES
from stcluster_r.io.columns import places
from stcluster_r.io.columns.conversion import Column, kept_column, typed_columns
from stcluster_r.io.columns.later_times import later_column
from stcluster_r.io.columns.request import Request
from stcluster_r.io.dates import eras
from stcluster_r.io.dates.column import read_times
from stcluster_r.io.dates.components import Part
from stcluster_r.io.dates.text import split_date
from stcluster_r.io.formats.encodings import garbled_hint
from stcluster_r.io.formats.sheet import Body, Sheet
from stcluster_r.io.heading_words import qualifier, time_part
from stcluster_r.io.numerals import decimal_marks, is_filled, read_numbers
from stcluster_r.io.options import Condition, Notes, Options, conditions
from stcluster_r.io.quality.count_columns import count_column_findings
from stcluster_r.io.quality.duplicates import Rows, duplicate_rows, with_incidents

INCOMPLETE, PLACEHOLDERS = "incomplete", "with placeholders"
OUT_OF_ORDER = "with times out of order"
_CENTURY = np.timedelta64(36_525, "D")
_NOT_SELECTED = "not selected"
_FEW_ROWS = 10
_DUPLICATE_KEYS = {"by-id": ("id",), "by-place-time": ("x", "y", "t")}
_ORDERINGS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_VERBS = {"=": "is", "!=": "is not"}
_WHOLE_NUMBER = re.compile(r"[-+]?(0|[1-9]\d{0,14})([.,]0{1,2})?")


@dataclass
class RowFilter:
    """Which rows of a body are still kept, and why the others were left out."""

    body: Body
    keep: np.ndarray
    drop_missing: bool
    notes: Notes
    lenient: bool = False  # what would stop the run becomes a finding
    left_out: dict[str, np.ndarray] = field(default_factory=dict)  # why -> which rows
    may_lose_all: bool = False  # they are too few for that to show that a column is the wrong one

    def leave_out(self, why: str, rows: np.ndarray) -> None:
        if (rows := rows & self.keep).any():
            self.left_out[why] = self.left_out.get(why, False) | rows
            self.keep = self.keep & ~rows

    def expanded(self, mask: np.ndarray) -> np.ndarray:
        """A mask of the kept rows, as one of all the rows."""
        rows = np.zeros(len(self.keep), bool)
        rows[self.keep] = mask
        return rows

    def named(self, mask: np.ndarray) -> str:
        """Some of the kept rows, in words."""
        return self.where(self.expanded(mask))

    def where(self, rows: np.ndarray) -> str:
        words = checks.first_rows(rows)
        if self.body.lines is None:
            return words
        lines = self.body.lines[rows]
        shown = checks.first_few(lines)
        return f"{words[:-1]}; {'line' if len(lines) == 1 else 'lines'} {shown} of the file)"

    def refuse(self, why: str, rows: np.ndarray, message: str) -> None:
        """Stop the run at these rows. A check goes on without them."""
        if not self.lenient or not (self.keep & ~rows).any():
            raise InputError(message)
        self.notes.findings.append(message)
        self.leave_out(why, rows)

    def check_complete(self, columns: Iterable[Column]) -> None:
        """Refuse rows with unreadable cells or, with `drop_missing`, leave them out."""
        bad, problems = np.zeros(len(self.keep), bool), []
        for fault, positions in self.body.faults.items():
            if (rows := np.isin(np.arange(len(bad)), positions) & self.keep).any():
                bad |= rows
                problems.append(f"{fault} in {self.where(rows)}.")
        # Columns that fail in the same rows are named together.
        failing: dict[bytes, list[Column]] = {}
        for column in columns:
            if (rows := column.unreadable & self.keep & ~bad).any():
                failing.setdefault(rows.tobytes(), []).append(column)
        for mask, group in failing.items():
            bad |= np.frombuffer(mask, bool)
            problems.append(self._unreadable(group, np.frombuffer(mask, bool)))
        if problems and not (self.keep & ~bad).any() and not self.may_lose_all:
            raise InputError(f"{' '.join(problems)} No row is complete: is each the right column?")
        if problems and not self.drop_missing:
            these = "that row" if bad.sum() == 1 else f"these {bad.sum():,} rows"
            cure = f"Correct the data, or set `drop_missing` to leave out {these}."
            self.refuse(INCOMPLETE, bad, f"{' '.join(problems)} {cure}")
        self.leave_out(INCOMPLETE, bad)

    def _unreadable(self, group: list[Column], rows: np.ndarray) -> str:
        names = list(dict.fromkeys(repr(column.name) for column in group))
        subject = f"Column {names[0]} is" if len(names) == 1 else f"Columns {', '.join(names)} are"
        texts = (column.written(row) for column in group for row in np.flatnonzero(rows)[:1000])
        example = next((f", such as {text[:40]!r}" for text in texts if text), "")
        return f"{subject} empty or unreadable in {self.where(rows)}{example}.{group[-1].hint}"

    def check_placeholders(self, columns: Mapping[str, Column], space: Space) -> None:
        """With `drop_missing` they go. Without it they are named, and impossible ones stop."""
        if "x" in columns and "y" in columns:
            self._check_places((columns["x"], columns["y"]), space)
        for role, column in columns.items():
            if role in (*TIME_ROLES, *LATER_TIMES):
                self._check_codes(column, placeholders.unknown_times(column.values[self.keep]))
                self._note_date_outliers(column)
            elif role in AMOUNT_ROLES:
                values = column.values[self.keep]
                unknown = placeholders.unknown_counts(values)
                # A town may well have 9999 people.
                self._check_codes(column, unknown if role == "cases" else unknown & (values < 0))

    def check_order(self, role: str, later: Column, start: Column) -> None:
        """Refuse rows whose report or end precedes their time; `drop_missing` drops them."""
        early = (later.values < start.values) & self.keep
        fault = f"{TOO_EARLY[role]}, but column {later.name!r} is earlier than {start.name!r} in"
        if early.any() and 2 * early.sum() > self.keep.sum() > 2:
            raise InputError(f"{fault} {self.where(early)}. Are `t` and `{role}` swapped?")
        if early.any() and not self.drop_missing:
            cure = "Correct the data, or set `drop_missing` to leave out such rows."
            self.refuse(OUT_OF_ORDER, early, f"{fault} {self.where(early)}. {cure}")
        self.leave_out(OUT_OF_ORDER, early)

    def _check_places(self, axes: tuple[Column, Column], space: Space) -> None:
        x, y = (axis.values for axis in axes)
        kept = x[self.keep], y[self.keep]
        unknown = placeholders.unknown_places(*kept, space.geographic)
        rows = self.expanded(unknown)
        beyond = space.impossible(x, y)
        off_the_globe = space.geographic and (rows & np.any(beyond, axis=0)).any()
        if self.drop_missing:
            self.leave_out(PLACEHOLDERS, rows)
        elif unknown.any() and (self.lenient or off_the_globe):
            finding = placeholder_finding(*kept, unknown, self.named)
            self.refuse(PLACEHOLDERS, rows, finding)
        # The space names one axis at a time.
        for axis, impossible in zip(axes, beyond, strict=True):
            try:
                space.check(np.where(self.keep, x, 0), np.where(self.keep, y, 0))
            except InputError as error:
                if (rows := self.keep & impossible).any():
                    are_typos = space.geographic and 2 * rows.sum() < self.keep.sum()
                    cure = _where_hint(axis, rows, axis is axes[1]) if are_typos else ""
                    fault = re.sub("^`[xy]`", "", str(error))
                    self.refuse("impossible", impossible, f"Column {axis.name!r}{fault}{cure}")

    def _check_codes(self, column: Column, unknown: np.ndarray) -> None:
        rows = self.expanded(unknown)
        if unknown.any() and not self.drop_missing:
            value = column.values[rows][0]
            shown = (
                f"{value:.10g}"
                if column.values.dtype.kind == "f"
                else _outlier_words(column, value)
            )
            self.notes.findings.append(
                f"Column {column.name!r} has {shown}, which seems to be a placeholder for "
                f"'unknown', in {self.where(rows)}. Correct it, or set `drop_missing` to leave "
                "such rows out."
            )
        if self.drop_missing or self.lenient:
            self.leave_out(PLACEHOLDERS, rows)

    def _note_date_outliers(self, column: Column) -> None:
        dates = column.values[self.keep]
        if dates.dtype.kind != "M" or not len(dates) or np.ptp(dates) <= _CENTURY:
            return
        far = (np.abs(dates - _median(dates)) > _CENTURY) & ~placeholders.unknown_times(dates)
        if far.any():
            self.notes.findings.append(
                f"Column {column.name!r} has {_outlier_words(column, dates[far][0])}, in "
                f"{self.named(far)}. If that is a slip or stands for 'unknown', correct it, or "
                "leave such rows out with `since` and `until`."
            )


def _median(dates: np.ndarray) -> np.datetime64:
    known = np.sort(dates[~np.isnat(dates)])
    return known[len(known) // 2]


def _outlier_words(column: Column, date: np.datetime64) -> str:
    gap = "over a century" if np.abs(date - _median(column.values)) > _CENTURY else "far"
    return f"a date {gap} from the rest, {date.astype('M8[D]')}"


def _where_hint(degrees: Column, rows: np.ndarray, is_latitude: bool) -> str:
    """How to leave out a few impossible degrees, if their column holds plain numbers."""
    if len(degrees.parts) != 1 or np.isnan(read_numbers(degrees.parts[0][rows], "either")).any():
        return ""
    low, high = (-90, 90) if is_latitude else (-180, 360)
    rules = {
        f"{degrees.name}>={low}" if value < low else f"{degrees.name}<={high}"
        for value in degrees.values[rows]
    }
    listed = " and ".join(map(repr, sorted(rules)))
    return f" Correct the data, or set `where` to {listed} to leave out the slips."


class Cleaning:
    """The requested columns of a sheet, typed, down to the selected rows that are complete."""

    def __init__(self, request: Request, sheet: Sheet, may_be_empty: bool, lenient: bool) -> None:
        choice, options, notes = request.choose(sheet), request.options, Notes()
        self.request, self.choice, self.sheet = request, choice, sheet
        body = sheet.load(choice.columns)
        loaded = {
            column: Part(sheet.names[column], cells, sheet.local.get(column))
            for column, cells in zip(choice.columns, body.columns, strict=True)
        }
        parts = {role: [loaded[column] for column in own] for role, own in choice.roles.items()}
        later = {role: parts.pop(role) for role in LATER_TIMES if role in parts}
        self.columns, self.space, self._said_degrees = typed_columns(
            sheet, parts, request, choice.named, notes
        )
        for role, own in later.items():
            self.columns[role] = later_column(role, own, self.columns.get("t"), options, notes)
        self.kept = {
            name: kept_column(loaded[column], sheet, options, notes)
            for name, column in choice.kept.items()
        }
        all_rows = np.ones(len(next(iter(self.columns.values())).values), bool)
        self.row_filter = RowFilter(body, all_rows, options.drop_missing, notes, lenient)
        self.repeats: np.ndarray | None = None  # which of the kept rows are duplicates, if any is
        self._select(loaded, may_be_empty)
        self._drop_flawed_spares()

    def narrowed(self, rows: np.ndarray, keep: Iterable[str]) -> "Cleaning":
        """Some of the selected rows, with some of the kept columns, to be checked by themselves."""
        part, whole = copy.copy(self), self.row_filter
        part.columns, part.kept = dict(self.columns), {name: self.kept[name] for name in keep}
        notes = Notes(layout=whole.notes.layout)
        part.row_filter = RowFilter(whole.body, whole.keep & rows, whole.drop_missing, notes)
        part.row_filter.may_lose_all = whole.drop_missing and rows.sum() < _FEW_ROWS
        return part

    def check_complete(self) -> None:
        self.row_filter.check_complete([*self._needed.values(), *self.kept.values()])

    @property
    def values(self) -> dict[str, np.ndarray]:
        roles = (role for role in self.request.roles if role in self.columns)
        return {role: self.columns[role].values[self.row_filter.keep] for role in roles}

    @property
    def _id_needed(self) -> bool:
        """The ids of events are a convenience, unless they were asked for."""
        asked = "id" in self.choice.named | self.request.required
        return asked or self.request.options.duplicates == "by-id" or not self.request.for_events

    @property
    def _needed(self) -> dict[str, Column]:
        others = {*self.request.spare, "place", *(() if self._id_needed else ["id"])}
        return {role: column for role, column in self.columns.items() if role not in others}

    def _select(self, loaded: dict[int, Part], may_be_empty: bool) -> None:
        row_filter, options = self.row_filter, self.request.options
        # One day's file may well lack a value that the earlier ones had.
        notes = Notes() if options.remembered else row_filter.notes
        for condition, column in self.choice.tested:
            cells = loaded[column].cells
            met = matching(condition, cells, self.sheet.separator, options, notes)
            row_filter.leave_out(_NOT_SELECTED, ~met)
        for role in self.columns.keys() & set(TIME_ROLES):
            outside = _outside_dates(self.columns[role], options, row_filter.notes.layout)
            row_filter.leave_out(_NOT_SELECTED, outside)
        if options.within is not None:
            x, y = self.columns["x"].values, self.columns["y"].values
            outside = _outside_window(x, y, self.space, options.within)
            row_filter.leave_out(_NOT_SELECTED, outside)
        if not row_filter.keep.any() and not may_be_empty:
            names = ("where", "since", "until", "within")
            used = [f"`{name}`" for name in names if getattr(options, name) is not None]
            hints = [
                finding for finding in row_filter.notes.findings if finding.startswith("`where`")
            ]
            raise InputError(" ".join([f"No row is left by {' and '.join(used)}.", *hints]))

    def screen(self) -> None:
        """Deal with placeholders and duplicates, and add the findings on the rest."""
        self.row_filter.check_placeholders(self._needed, self.space)
        for role in filter(self.columns.__contains__, LATER_TIMES):
            self.row_filter.check_order(role, self.columns[role], self.columns["t"])
        if not self.row_filter.keep.any():
            return
        if self.request.options.duplicates in _DUPLICATE_KEYS:
            self._keep_first_rows(self.request.options.duplicates)
        rows = self._rows()
        if self.request.for_events or "cases" in self.columns:
            rows = self._check_duplicates(rows)
        if "id" in self.columns and not self._id_needed and not self._ids_are_unique():
            del self.columns["id"]
        self.row_filter.notes.findings += [*self._place_findings(), *self._other_findings(rows)]

    def _drop_flawed_spares(self) -> None:
        """Forget a column that the method does not need, if it has a bad cell."""
        rows, spare = self.row_filter.keep, self.request.spare & self.columns.keys()
        flawed = {role for role in spare if self.columns[role].unreadable[rows].any()}
        if {"x", "y"} <= spare:
            try:
                self.space.check(*(self.columns[axis].values[rows] for axis in "xy"))
            except InputError:
                flawed.add("x")
        for role in flawed | ({"x", "y"} if flawed & {"x", "y"} else set()):
            self.columns.pop(role, None)

    def _ids_are_unique(self) -> bool:
        labels, rows = self.columns["id"], self.row_filter.keep
        return not (labels.unreadable[rows] | is_repeat(first_equal(labels.values[rows]))).any()

    def _rows(self) -> Rows:
        roles = self.columns.keys() - {"place"} - ({"id"} if self.request.for_events else set())
        read = [column for role in roles for column in self.choice.roles.get(role, ())]
        positions = np.flatnonzero(self.row_filter.keep)
        id_name = self.columns["id"].name if "id" in self.columns else ""
        return Rows(self.values, positions, self.sheet, self.row_filter.body, read, id_name)

    def _keep_first_rows(self, rule: str) -> None:
        """Keep one row of each id, or of each place and time."""
        if not self.request.for_events:
            raise InputError(
                f"`duplicates` {rule} is for a list of events. In a table of counts, set it to "
                "keep or drop."
            )
        for role in _DUPLICATE_KEYS[rule]:
            if role not in self.columns:
                raise InputError(
                    f"With `duplicates` {rule}, set `{role}` to a column that is complete."
                )
        first = first_equal(*self._rows().of(*_DUPLICATE_KEYS[rule]))
        self.row_filter.leave_out("repeated", self.row_filter.expanded(is_repeat(first)))

    def _check_duplicates(self, rows: Rows) -> Rows:
        """Drop the duplicates, or add the finding on them. Returns the rows that stay."""
        row_filter, id_named, counts = (
            self.row_filter,
            "id" in self.choice.named,
            "cases" in self.columns,
        )
        found = duplicate_rows(rows, id_named)
        if found and self.request.options.duplicates == "drop":
            row_filter.leave_out("repeated", row_filter.expanded(found.mask))
            rows, found = self._rows(), None
        found = found if found and found.notable else None
        if not counts:
            found = with_incidents(rows, found, id_named)
        if found:
            row_filter.notes.findings.append(found.finding(counts, row_filter.named))
            self.repeats = found.mask
        return rows

    def _place_findings(self) -> list[str]:
        if not {"x", "y"} <= self._needed.keys():
            return []
        values, space, crs = self.values, self.space, self.request.options.crs
        return [
            *places.system_findings(values["x"], values["y"], space, self._said_degrees, crs),
            *place_findings(values, space.geographic, self.row_filter.named, self.repeats),
        ]

    def _other_findings(self, rows: Rows) -> list[str]:
        findings = (
            total_findings(self.values, self.row_filter.named) if "cases" in self.columns else []
        )
        for role in self._needed.keys() & set(TIME_ROLES):
            time = self.columns[role]
            findings += self._ignored_year(time) + self._unused_weeks(role)
            findings += eras.suspect_years(time.name, time.values[self.row_filter.keep])
        if self.request.for_events:
            used = [*chain(*self.choice.roles.values()), *self.choice.kept.values()]
            findings += count_column_findings(rows, used)
        labels = (
            c for c in (*self.columns.values(), *self.kept.values()) if c.values.dtype == object
        )
        texts = (text for column in labels for text in column.values[self.row_filter.keep])
        hint = garbled_hint(texts, self.sheet.undeclared_bytes)
        return [*findings, hint.strip()] if hint else findings

    def _unused_weeks(self, role: str) -> list[str]:
        """A finding, if `weeks` had no effect: it does not group dates."""
        options = self.request.options
        used = options.selects_by_time or "weeks" in self.row_filter.notes.layout
        if not options.weeks or used or not (role == "t" or "cases" in self.columns):
            return []
        return [
            f"`weeks` changes nothing: column {self.columns[role].name!r} does not hold a year and "
            "its week. Leave it out, or name such a column as the time."
        ]

    def _ignored_year(self, time: Column) -> list[str]:
        """A finding, if plain week or month numbers start again with each year."""
        times = time.values[self.row_filter.keep]
        if times.dtype.kind != "f" or times.max() > 366 or time.precision in ("year", "hour"):
            return []
        own = ("", qualifier(time.name))
        for column, name in enumerate(self.sheet.names):
            if time_part(name) != "year" or qualifier(name) not in own:
                continue
            years = read_numbers(self.sheet.load([column]).columns[0])[self.row_filter.keep]
            distinct = np.unique(years[(years > 1_800) & (years < 2_200)])
            if len(distinct) < 2:
                continue
            if times[years == distinct[-1]].min() < times[years == distinct[0]].max():
                return [
                    f"The time is {time.name!r} alone, but column {name!r} has {len(distinct)} "
                    "years, which are now laid over one another. To tell them apart, name the time "
                    f"{f'{name}+{time.name}'!r}."
                ]
        return []


def stored_selection(options: Options) -> dict[str, Any]:
    """What must also select the rows of a monitor's later files, as plain values."""
    where = [
        f"{column}{relation}{label or ''}"
        for column, relation, values in conditions(options.where)
        for label in value_labels(values)
    ]
    if options.within is None:
        return {"where": where or None}
    within = {"within": options.within.geometry.wkb_hex, "within_crs": options.within.crs}
    return {"where": where or None} | within


def matching(
    condition: Condition, cells: np.ndarray, separator: str | None, options: Options, notes: Notes
) -> np.ndarray:
    """Which rows meet the condition. Letter case and outer spaces do not matter."""
    labels, wanted = text_labels(cells), value_labels(condition.values)
    if cells.dtype.kind == "M":
        labels = value_labels(list(cells))
    amounts = read_numbers(wanted, "either")
    if condition.relation in _ORDERINGS:
        own = Notes()  # this column's decimal mark must not be remembered as the file's
        (mark,) = decimal_marks({condition.column: cells}, separator, [], options, own).values()
        notes.findings += own.findings
        return _compared(condition, labels, read_numbers(cells, mark), amounts, notes)
    numbers = read_numbers(labels, "either")
    whole = np.array([bool(_WHOLE_NUMBER.fullmatch(label or "")) for label in labels], bool)
    folded = np.array([(label or "").casefold() for label in labels], object)
    found = np.zeros(len(cells), bool)
    for value, amount in zip(wanted, amounts, strict=True):
        equal = folded == (value or "").casefold()
        # 1 is 1.0. But 01 and 1, or 250.1 and 250.10, are two codes in a column that has both.
        if equal.any():
            equal |= (numbers == amount) & whole & bool(_WHOLE_NUMBER.fullmatch(value or ""))
        elif abs(amount) < 1e15:
            equal = numbers == amount
        if len(cells) and not equal.any():
            held = ", ".join(repr(label) for label in list(dict.fromkeys(labels))[:8] if label)
            notes.findings.append(
                f"`where` names {value!r}, but no row has that in column {condition.column!r}, "
                f"whose values include {held}."
            )
        found |= equal
    return found if condition.relation == "=" else ~found


def condition_words(where: Any) -> str:
    """For a reader.

    >>> condition_words(["type=A", "type=B", "ward!=", "age>=18"])
    'type is A or B; ward is not blank; age >= 18'
    """
    return "; ".join(
        f"{column} {_VERBS.get(relation, relation)} "
        + " or ".join(label or "blank" for label in value_labels(values))
        for column, relation, values in conditions(where)
    )


def value_labels(values: list[Any]) -> np.ndarray:
    """A date is written one way, whatever its type."""
    texts = (_date_text(v) if isinstance(v, dt.date | np.datetime64) else v for v in values)
    return text_labels(np.fromiter(texts, object, len(values)))


def _date_text(date: Any) -> str:
    return re.sub(r" 00:00:00$", "", str(date).replace("T", " ", 1)[:19] if date == date else "")


def _compared(
    condition: Condition, labels: np.ndarray, numbers: np.ndarray, limits: np.ndarray, notes: Notes
) -> np.ndarray:
    if np.isnan(limits).any() or (len(numbers) and np.isnan(numbers).all()):
        raise InputError(
            f"`where` can compare only numbers by {condition.relation}, but column "
            f"{condition.column!r} or its limit is none. For dates, use `since` and `until`."
        )
    if words := [label for label in labels[np.isnan(numbers)] if is_filled(label)]:
        examples = ", ".join(repr(word[:40]) for word in list(dict.fromkeys(words))[:3])
        notes.findings.append(
            f"`where` leaves out {len(words):,} row(s) that have no number in column "
            f"{condition.column!r}, but text such as {examples}. Correct any that should count."
        )
    return np.all([_ORDERINGS[condition.relation](numbers, limit) for limit in limits], axis=0)


def _outside_dates(column: Column, options: Options, layout: Mapping[str, Any]) -> np.ndarray:
    """Which rows lie before `since` or after `until`. Each end includes its whole day or month.

    The ends are read as the file's dates were, by its `layout`, and on its own clocks.
    """
    outside = np.zeros(len(column.values), bool)
    own = Options(
        date_order=options.known("date_order") or layout.get("date_order"),
        remembered={"weeks": options.weeks or layout.get("weeks")},
    )
    for end, (name, beyond) in enumerate((("since", operator.lt), ("until", operator.gt))):
        if (value := getattr(options, name)) is not None:
            times = column.values if column.local is None or _has_zone(value) else column.local
            outside |= beyond(times, _span(name, value, times, own)[end])
    return outside


def _has_zone(value: Any) -> bool:
    written = split_date(str(value))
    return written is not None and written.zone != ""


def _outside_window(x: np.ndarray, y: np.ndarray, space: Space, window: Any) -> np.ndarray:
    """Which rows have a place, and lie outside the window. Its edge counts as inside."""
    import shapely

    from stcluster_r.data.region import in_system, near_meridian

    try:
        polygon = in_system(window, space)
    except InputError as error:
        raise InputError(str(error).replace("`window`", "`within`")) from None
    shapely.prepare(polygon)
    east = near_meridian(x, polygon) if space.geographic else x
    return np.isfinite(x) & np.isfinite(y) & ~shapely.intersects_xy(polygon, east, y)


def _span(name: str, value: Any, times: np.ndarray, options: Options) -> tuple[Any, Any]:
    """The first and the last instant of what `since` or `until` gives."""
    dated = times.dtype.kind == "M"
    if np.ndim(value):
        raise InputError(f"`{name}` must be one date or number.")
    if dated and re.fullmatch(r"[12]\d{3}(\.0)?", str(value).strip()):
        value = np.datetime64(str(value).strip()[:4])
    cells = np.array([value], None if isinstance(value, np.datetime64) else object)
    try:
        read = read_times(name, cells, options, Notes(), as_date=dated)
    except InputError:
        read = None
    if read is None or (read.values.dtype.kind == "M") != dated or not np.isfinite(read.values[0]):
        wanted = "a date such as 2024-01-31" if dated else "a number"
        raise InputError(f"`{name}` must be {wanted}, as the times are, not {value!r:.40}.")
    (first,) = read.values
    has_clock = ":" in value if isinstance(value, str) else isinstance(value, dt.datetime)
    if not dated or has_clock or first != first.astype("M8[D]"):
        return first, first
    if read.precision in IN_MONTHS:
        after = first.astype("M8[M]") + IN_MONTHS[read.precision]
    else:
        after = first.astype("M8[D]") + (7 if read.precision == "week" else 1)
    return first, after - np.timedelta64(1, "us")
