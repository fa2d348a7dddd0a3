"""Which rows stay: the selected ones that are complete, less any that were asked to go."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from stcluster_r.data import checks
from stcluster_r.data.limits import MAX_COORDINATE
from stcluster_r.data.screening import placeholders
from stcluster_r.data.screening.places import placeholder_finding
from stcluster_r.data.space import Space
from stcluster_r.errors import InputError
from stcluster_r.io.column_roles import AMOUNT_ROLES, TIME_ROLES
from stcluster_r.io.columns.conversion import Column
from stcluster_r.io.formats.sheet import Body
from stcluster_r.io.numerals import read_numbers
from stcluster_r.io.options import Notes

INCOMPLETE, PLACEHOLDERS = "incomplete", "with placeholders"
_CENTURY = np.timedelta64(36_525, "D")


@dataclass
class Sieve:
    body: Body
    keep: np.ndarray
    drop_missing: bool
    notes: Notes
    lenient: bool = False  # what would stop the run becomes a finding
    left_out: dict[str, np.ndarray] = field(default_factory=dict)  # why -> which rows

    def leave_out(self, why: str, rows: np.ndarray) -> None:
        if (rows := rows & self.keep).any():
            self.left_out[why] = self.left_out.get(why, False) | rows
            self.keep = self.keep & ~rows

    def of_kept(self, mask: np.ndarray) -> np.ndarray:
        """A mask of the kept rows, as one of all the rows."""
        rows = np.zeros(len(self.keep), bool)
        rows[self.keep] = mask
        return rows

    def named(self, mask: np.ndarray) -> str:
        """Some of the kept rows, in words."""
        return self.where(self.of_kept(mask))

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

    def sift_incomplete(self, columns: Iterable[Column]) -> None:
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
        if problems and not (self.keep & ~bad).any():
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

    def sift_placeholders(self, columns: Mapping[str, Column], space: Space) -> None:
        """With `drop_missing` they go. Without it they are named, and impossible ones stop."""
        if "x" in columns and "y" in columns:
            self._sift_places((columns["x"], columns["y"]), space)
        for role, column in columns.items():
            if role in TIME_ROLES:
                self._sift_codes(column, placeholders.unknown_times(column.values[self.keep]))
                self._note_far_dates(column)
            elif role in AMOUNT_ROLES:
                values = column.values[self.keep]
                unknown = placeholders.unknown_counts(values)
                # A town may well have 9999 people.
                self._sift_codes(column, unknown if role == "cases" else unknown & (values < 0))

    def _sift_places(self, axes: tuple[Column, Column], space: Space) -> None:
        x, y = (axis.values for axis in axes)
        kept = x[self.keep], y[self.keep]
        unknown = placeholders.unknown_places(*kept, space.geographic)
        rows = self.of_kept(unknown)
        beyond = [(x < -180) | (x > 360), np.abs(y) > 90] if space.geographic else []
        if self.drop_missing:
            self.leave_out(PLACEHOLDERS, rows)
        elif unknown.any() and (self.lenient or any((rows & axis).any() for axis in beyond)):
            finding = placeholder_finding(*kept, unknown, self.named)
            self.refuse(PLACEHOLDERS, rows, finding)
        # The space names one axis at a time. On a plane it refuses only absurd numbers.
        beyond = beyond or [np.abs(values) > MAX_COORDINATE for values in (x, y)]
        for axis, impossible in zip(axes, beyond, strict=True):
            try:
                space.check(np.where(self.keep, x, 0), np.where(self.keep, y, 0))
            except InputError as error:
                if (rows := self.keep & impossible).any():
                    are_slips = space.geographic and 2 * rows.sum() < self.keep.sum()
                    cure = _without_slips(axis, rows, axis is axes[1]) if are_slips else ""
                    fault = re.sub("^`[xy]`", "", str(error))
                    self.refuse("impossible", impossible, f"Column {axis.name!r}{fault}{cure}")

    def _sift_codes(self, column: Column, unknown: np.ndarray) -> None:
        rows = self.of_kept(unknown)
        if unknown.any() and not self.drop_missing:
            value = column.values[rows][0]
            shown = f"{value:.10g}" if column.values.dtype.kind == "f" else _far_date(column, value)
            self.notes.findings.append(
                f"Column {column.name!r} has {shown}, which seems to be a placeholder for "
                f"'unknown', in {self.where(rows)}. Correct it, or set `drop_missing` to leave "
                "such rows out."
            )
        if self.drop_missing or self.lenient:
            self.leave_out(PLACEHOLDERS, rows)

    def _note_far_dates(self, column: Column) -> None:
        dates = column.values[self.keep]
        if dates.dtype.kind != "M" or not len(dates) or np.ptp(dates) <= _CENTURY:
            return
        far = (np.abs(dates - _middle(dates)) > _CENTURY) & ~placeholders.unknown_times(dates)
        if far.any():
            self.notes.findings.append(
                f"Column {column.name!r} has {_far_date(column, dates[far][0])}, in "
                f"{self.named(far)}. If that is a slip or stands for 'unknown', correct it, or "
                "leave such rows out with `since` and `until`."
            )


def _middle(dates: np.ndarray) -> np.datetime64:
    known = np.sort(dates[~np.isnat(dates)])
    return known[len(known) // 2]


def _far_date(column: Column, date: np.datetime64) -> str:
    gap = "over a century" if np.abs(date - _middle(column.values)) > _CENTURY else "far"
    return f"a date {gap} from the rest, {date.astype('M8[D]')}"


def _without_slips(degrees: Column, rows: np.ndarray, is_latitude: bool) -> str:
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
