"""From typed columns to the rows that stay, with the findings on them."""

from dataclasses import dataclass
from itertools import chain

import numpy as np

from stcluster_r.data.equal_rows import first_equal, is_repeat
from stcluster_r.data.screening.count_tables import total_findings
from stcluster_r.data.screening.places import place_findings
from stcluster_r.errors import InputError
from stcluster_r.io.column_roles import TIME_ROLES
from stcluster_r.io.columns import places
from stcluster_r.io.columns.conversion import Column, Typed
from stcluster_r.io.columns.request import Choice, Request
from stcluster_r.io.dates import eras
from stcluster_r.io.formats.encodings import garbled_hint
from stcluster_r.io.formats.sheet import Sheet
from stcluster_r.io.heading_words import qualifier, time_part
from stcluster_r.io.numerals import read_numbers
from stcluster_r.io.options import Notes
from stcluster_r.io.quality import selection
from stcluster_r.io.quality.count_columns import tally_findings
from stcluster_r.io.quality.duplicates import Rows, repeated_rows, widest_repeats
from stcluster_r.io.quality.row_filter import Sieve

_NOT_SELECTED = "not selected"
_ROLES_OF_RULE = {"by-id": ("id",), "by-place-time": ("x", "y", "t")}


@dataclass
class Cleaning:
    """The steps narrow `sieve` and `columns`, and add to the sieve's notes."""

    request: Request
    choice: Choice
    sheet: Sheet
    typed: Typed
    kept: dict[str, Column]
    sieve: Sieve

    def __post_init__(self) -> None:
        self.columns = dict(self.typed.columns)
        self.repeats: np.ndarray | None = None  # which of the kept rows are duplicates, if any is

    @property
    def values(self) -> dict[str, np.ndarray]:
        roles = (role for role in self.request.roles if role in self.columns)
        return {role: self.columns[role].values[self.sieve.keep] for role in roles}

    @property
    def _id_needed(self) -> bool:
        """The ids of events are a convenience, unless they were asked for."""
        asked = "id" in self.choice.named | self.request.required
        return asked or self.request.options.duplicates == "by-id" or not self.request.for_events

    @property
    def _needed(self) -> dict[str, Column]:
        others = {*self.request.spare, "place", *(() if self._id_needed else ["id"])}
        return {role: column for role, column in self.columns.items() if role not in others}

    def select(self, cells: dict[int, np.ndarray], may_be_empty: bool) -> None:
        """`cells` are those of the loaded columns."""
        sieve, options = self.sieve, self.request.options
        # One day's file may well lack a value that the earlier ones had.
        notes = Notes() if options.remembered else sieve.notes
        for condition, column in self.choice.tested:
            met = selection.meeting(condition, cells[column], self.sheet.separator, options, notes)
            sieve.leave_out(_NOT_SELECTED, ~met)
        for role in self.columns.keys() & set(TIME_ROLES):
            outside = selection.outside_dates(self.columns[role], options, sieve.notes.layout)
            sieve.leave_out(_NOT_SELECTED, outside)
        if options.within is not None:
            x, y = self.columns["x"].values, self.columns["y"].values
            outside = selection.outside_window(x, y, self.typed.space, options.within)
            sieve.leave_out(_NOT_SELECTED, outside)
        if not sieve.keep.any() and not may_be_empty:
            names = ("where", "since", "until", "within")
            used = [f"`{name}`" for name in names if getattr(options, name) is not None]
            hints = [finding for finding in sieve.notes.findings if finding.startswith("`where`")]
            raise InputError(" ".join([f"No row is left by {' and '.join(used)}.", *hints]))

    def keep_complete(self) -> None:
        self._drop_flawed_spares()
        self.sieve.sift_incomplete([*self._needed.values(), *self.kept.values()])

    def screen(self) -> None:
        self.sieve.sift_placeholders(self._needed, self.typed.space)
        if not self.sieve.keep.any():
            return
        if self.request.options.duplicates in _ROLES_OF_RULE:
            self._keep_firsts(self.request.options.duplicates)
        rows = self._rows()
        if self.request.for_events or "cases" in self.columns:
            rows = self._sift_repeats(rows)
        if "id" in self.columns and not self._id_needed and not self._ids_tell_apart():
            del self.columns["id"]
        self.sieve.notes.findings += [*self._place_findings(), *self._other_findings(rows)]

    def _drop_flawed_spares(self) -> None:
        rows, spare = self.sieve.keep, self.request.spare & self.columns.keys()
        flawed = {role for role in spare if self.columns[role].unreadable[rows].any()}
        if {"x", "y"} <= spare:
            try:
                self.typed.space.check(*(self.columns[axis].values[rows] for axis in "xy"))
            except InputError:
                flawed.add("x")
        for role in flawed | ({"x", "y"} if flawed & {"x", "y"} else set()):
            self.columns.pop(role, None)

    def _ids_tell_apart(self) -> bool:
        labels, rows = self.columns["id"], self.sieve.keep
        return not (labels.unreadable[rows] | is_repeat(first_equal(labels.values[rows]))).any()

    def _rows(self) -> Rows:
        roles = self.columns.keys() - {"place"} - ({"id"} if self.request.for_events else set())
        read = [column for role in roles for column in self.choice.roles.get(role, ())]
        positions = np.flatnonzero(self.sieve.keep)
        id_name = self.columns["id"].name if "id" in self.columns else ""
        return Rows(self.values, positions, self.sheet, self.sieve.body, read, id_name)

    def _keep_firsts(self, rule: str) -> None:
        """Of each id, or of each place and time, whatever the other columns hold."""
        if not self.request.for_events:
            raise InputError(
                f"`duplicates` {rule} is for a list of events. In a table of counts, set it to "
                "keep or drop."
            )
        for role in _ROLES_OF_RULE[rule]:
            if role not in self.columns:
                raise InputError(
                    f"With `duplicates` {rule}, set `{role}` to a column that is complete."
                )
        first = first_equal(*self._rows().of(*_ROLES_OF_RULE[rule]))
        self.sieve.leave_out("repeated", self.sieve.of_kept(is_repeat(first)))

    def _sift_repeats(self, rows: Rows) -> Rows:
        """Drop the duplicates, or add the finding on them. Returns the rows that stay."""
        sieve, id_named, counts = self.sieve, "id" in self.choice.named, "cases" in self.columns
        found = repeated_rows(rows, id_named)
        if found and self.request.options.duplicates == "drop":
            sieve.leave_out("repeated", sieve.of_kept(found.mask))
            rows, found = self._rows(), None
        found = found if found and found.remarkable else None
        if not counts:
            found = widest_repeats(rows, found, id_named)
        if found:
            sieve.notes.findings.append(found.finding(counts, sieve.named))
            self.repeats = found.mask
        return rows

    def _place_findings(self) -> list[str]:
        if not {"x", "y"} <= self._needed.keys():
            return []
        values, typed, crs = self.values, self.typed, self.request.options.crs
        return [
            *places.system_findings(values["x"], values["y"], typed.space, typed.said_degrees, crs),
            *place_findings(values, typed.space.geographic, self.sieve.named, self.repeats),
        ]

    def _other_findings(self, rows: Rows) -> list[str]:
        findings = total_findings(self.values, self.sieve.named) if "cases" in self.columns else []
        for role in self._needed.keys() & set(TIME_ROLES):
            time = self.columns[role]
            findings += self._ignored_year(time) + self._idle_weeks(role)
            findings += eras.suspect_years(time.name, time.values[self.sieve.keep])
        if self.request.for_events:
            used = [*chain(*self.choice.roles.values()), *self.choice.kept.values()]
            findings += tally_findings(rows, used)
        labels = (
            c for c in (*self.columns.values(), *self.kept.values()) if c.values.dtype == object
        )
        texts = (text for column in labels for text in column.values[self.sieve.keep])
        hint = garbled_hint(texts, self.sheet.undeclared_bytes)
        return [*findings, hint.strip()] if hint else findings

    def _idle_weeks(self, role: str) -> list[str]:
        """`weeks` is easily taken to set the weeks by which dates are grouped."""
        options = self.request.options
        used = options.selects_by_time or "weeks" in self.sieve.notes.layout
        if not options.weeks or used or not (role == "t" or "cases" in self.columns):
            return []
        return [
            f"`weeks` changes nothing: column {self.columns[role].name!r} does not hold a year and "
            "its week. Leave it out, or name such a column as the time."
        ]

    def _ignored_year(self, time: Column) -> list[str]:
        """Weeks or months that are plain numbers start again each year."""
        times = time.values[self.sieve.keep]
        if times.dtype.kind != "f" or times.max() > 366 or time.precision in ("year", "hour"):
            return []
        own = ("", qualifier(time.name))
        for column, name in enumerate(self.sheet.names):
            if time_part(name) != "year" or qualifier(name) not in own:
                continue
            years = read_numbers(self.sheet.load([column]).columns[0])[self.sieve.keep]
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
