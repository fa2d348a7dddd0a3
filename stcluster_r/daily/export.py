"""The export of cases: read and typed once, then selected for each analysis and day."""

import dataclasses
import datetime as dt
import difflib
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from stcluster_r.daily.job import Analysis
from stcluster_r.data.events import Events, selected_events, with_fields
from stcluster_r.data.labels import id_labels, text_labels
from stcluster_r.data.time_zones import Offsets
from stcluster_r.errors import InputError, warn
from stcluster_r.io.column_roles import MEANINGS
from stcluster_r.io.columns import headings
from stcluster_r.io.columns.request import Request
from stcluster_r.io.events import events_of, reader_settings
from stcluster_r.io.formats.sheet import Body, Sheet
from stcluster_r.io.formats.sources import open_sheet
from stcluster_r.io.heading_words import normalised
from stcluster_r.io.options import Condition, Notes, Options, conditions
from stcluster_r.io.quality.row_filter import Cleaning, matching, value_labels
from stcluster_r.io.scan_input import area_roles
from stcluster_r.io.table import table_of
from stcluster_r.verdicts import counted

_ALIKE = 0.8  # as difflib measures it
_RARER = 5  # a slip is at least so many times rarer than the right spelling


@dataclass(frozen=True)
class Caseload:
    """The cases that one analysis scans on one day, in an order that the export's does not sway."""

    events: Events | None  # None if there are none
    rows: np.ndarray  # of the export, from 0
    days: np.ndarray
    ids: list[Any]  # the user's own; None where there is none
    left_out: int  # rows that were flawed or repeated

    def __len__(self) -> int:
        return len(self.rows)

    @cached_property
    def fingerprints(self) -> list[str]:
        """Each row's day and place, and its turn among such rows. They stand in for an id."""
        if (events := self.events) is None:
            return []
        places = [""] * len(self) if events.places is None else events.places.tolist()
        if not np.isnan(events.x[0]):
            places = list(map("{:.12g} {:.12g}".format, events.x.tolist(), events.y.tolist()))
        turns, prints = Counter[str](), []
        for day, place in zip(self.days.astype(str).tolist(), places, strict=True):
            turns[key := f"{day} {place or ''}"] += 1
            prints.append(f"{key} #{turns[key]}")
        return prints

    @cached_property
    def by_id(self) -> dict[str, list[int]]:
        """The cases that have each id, as text."""
        cases: dict[str, list[int]] = {}
        for case, id in enumerate(self.ids):
            if id is not None:
                cases.setdefault(str(id), []).append(case)
        return cases

    @cached_property
    def _by_fingerprint(self) -> dict[str, int]:
        return {fingerprint: case for case, fingerprint in enumerate(self.fingerprints)}

    def find(self, id: str | None, fingerprint: str) -> int | None:
        """Today's case for a stored one. It goes by its id, if it had one and today's have any."""
        if id is None or not self.by_id:
            return self._by_fingerprint.get(fingerprint)

        def likeness(case: int) -> tuple[bool, bool]:
            return self.fingerprints[case] == fingerprint, self.is_unmoved(case, fingerprint)

        return max(self.by_id.get(id, ()), key=likeness, default=None)

    def is_unmoved(self, case: int, fingerprint: str) -> bool:
        """Whether a case still has the day and the place that were stored."""
        return self.fingerprints[case].rpartition("#")[0] == fingerprint.rpartition("#")[0]

    def labels(self, cases: Iterable[int]) -> list[Any]:
        """What the user calls some cases: their ids or, failing that, their rows' numbers."""
        ids, numbers = self.ids, self.rows + 1
        if not self.by_id:
            return [int(numbers[case]) for case in sorted(cases)]
        labels = (f"row {numbers[n]}" if ids[n] is None else ids[n] for n in sorted(cases))
        return list(dict.fromkeys(labels))


class Export:
    """The whole file. Arrays have a value for each of its rows, and days are on its own clock."""

    def __init__(
        self, path: Path, read: dict[str, Any], analyses: Sequence[Analysis], regions: Any
    ) -> None:
        """`regions`, if there are any, tell which column holds the cases' areas."""
        self.path, self._read, self._analyses = path, read, analyses
        request = self._request(read.get("keep", []))
        options = request.options
        sheet = open_sheet(path, options.sheet, options.known("encoding"), request.header_score)
        if sheet.is_empty:
            raise InputError(f"{path.name} has a header but no rows. Export the cases again.")
        if regions is not None:
            self._read = read | area_roles(sheet, regions, request.named, line_list=True)
        # A column that one analysis lacks must not stop the others.
        further = [name for each in analyses for name in each.columns]
        request = self._request([*request.keep, *filter(lambda n: _has(sheet, n), further)])
        tested = [c.column for each in analyses for c in conditions(each.where)]
        found = (headings.named_columns(sheet, "where", n)[0] for n in tested if _has(sheet, n))
        self._sheet = _loading_once(sheet, [*request.choose(sheet).columns, *found])
        self._cleaning = cleaning = Cleaning(request, self._sheet, False, False)
        self.selected = cleaning.row_filter.keep
        self.onset, self.known = self._days()
        self.has_report_dates = "reported" in cleaning.columns
        self.has_coordinates = "x" in cleaning.columns
        if not len(days := self.known[self.selected & (self.known >= self.onset)]):
            raise InputError("No row has readable dates in order. Check `t` and `reported`.")
        self.earliest: dt.date = days.min().item()
        self._ids = self._own_ids()
        self._values: dict[int, tuple[np.ndarray, np.ndarray]] = {}
        self._rows: dict[str, np.ndarray] = {}
        origin = table_of(cleaning, str(path)).origin
        self.reading, self.findings, self.layout = origin.reading, origin.findings, origin.layout
        self.selection = origin.selection

    def _request(self, keep: list[str]) -> Request:
        read = {"within": None, **self._read, "keep": ()}
        settings: dict[str, Any] = reader_settings(read)
        settings["remembered"] = read.get("like")

        named = {role: name for role, name in read.items() if role in MEANINGS}
        spare = ("x", "y") if read.get("needs") == "time" else ()
        del settings["keep"]
        return Request(("t",), ("x", "y", "id", "place"), named, spare, keep, Options(**settings))

    def _days(self) -> tuple[np.ndarray, np.ndarray]:
        """Each row's day, and the day on which it became known. NaT where that cannot be read."""
        time, reported = (self._cleaning.columns.get(role) for role in ("t", "reported"))
        assert time is not None
        if time.values.dtype.kind != "M":
            raise InputError(
                f"A daily job needs dates, but column {time.name!r} holds plain numbers. Set `t` "
                "under [read] to a column of dates."
            )
        onset = (time.values if time.local is None else time.local).astype("M8[D]")
        if reported is None:
            return onset, onset
        known, sound = reported.values.copy(), ~time.unreadable & ~reported.unreadable
        if time.local is not None:
            offsets = Offsets.between(time.values[sound], time.local[sound])
            known[sound] = offsets.local(known[sound]) if offsets else known[sound]
        return onset, known.astype("M8[D]")

    def _own_ids(self) -> np.ndarray | None:
        """A column that was only guessed, and mostly repeats itself, names places and not cases."""
        if (column := self._cleaning.columns.get("id")) is None:
            return None
        ids = column.values[self.selected].tolist()
        is_named = "id" in self._cleaning.choice.named
        return column.values if is_named or 2 * len(set(ids)) > len(ids) else None

    @property
    def has_ids(self) -> bool:
        return self._ids is not None

    @property
    def headings(self) -> list[str]:
        return self._sheet.names

    @property
    def separator(self) -> str:
        """That of the user's own file, which is what their spreadsheet expects."""
        return ";" if self._sheet.separator == ";" else ","

    def known_by(self, today: dt.date) -> np.ndarray:
        """Which rows were known on that day, as far as their dates tell."""
        day = np.datetime64(today)
        return self.selected & ~(self.onset > day) & ~(self.known > day)

    def rows_of(self, analysis: Analysis) -> np.ndarray:
        """Which rows meet its `where`, on any day."""
        if analysis.name not in self._rows:
            met = [self._meeting(condition) for condition in conditions(analysis.where)]
            self._rows[analysis.name] = np.all([self.selected, *met], axis=0)
        return self._rows[analysis.name]

    def caseload(self, analysis: Analysis, today: dt.date) -> Caseload:
        """A flaw in a row matters only to the analyses that would scan it."""
        first = np.datetime64(analysis.first_day(today))
        earlier = (self.onset < first) | (np.isnat(self.onset) & (self.known < first))
        chosen = self.rows_of(analysis) & self.known_by(today) & ~earlier
        for name in analysis.columns:
            key = "data_sets" if name == analysis.scan.get("data_sets") else "covariates"
            headings.named_columns(self._sheet, key, name)
        part = self._cleaning.narrowed(chosen, analysis.columns)
        part.check_complete()
        if part.row_filter.keep.any():
            part.screen()
        if not part.row_filter.keep.any():
            return Caseload(None, np.empty(0, np.intp), self.onset[:0], [], int(chosen.sum()))
        table = table_of(part, str(self.path))
        for finding in table.origin.findings:
            if finding not in self.findings:
                warn(finding)
        return self._in_order(events_of(table), table.rows - 1, int(chosen.sum()))

    def _in_order(self, events: Events, rows: np.ndarray, chosen: int) -> Caseload:
        """Sorted by time and place, since the replicates depend on the order."""
        ids = np.full(len(rows), None) if self._ids is None else self._ids[rows]
        places = np.zeros(len(rows)) if events.places is None else events.places.astype(str)
        keys = ids.astype(str), self.known[rows], places, events.y, events.x, events.t
        order = np.lexsort(keys)
        listed = ids[order].tolist()
        cases = Caseload(None, rows[order], self.onset[rows[order]], listed, chosen - len(rows))
        # A scan names its cases by these, so each must be one row's.
        is_unique = None not in listed and len(set(listed)) == len(listed)
        labels = ids[order] if is_unique else cases.rows + 1
        return dataclasses.replace(
            cases, events=with_fields(selected_events(events, order), ids=labels)
        )

    def ids_like(self, texts: list[str]) -> list[Any]:
        """Stored ids as numbers again, if the export's are numbers."""
        if self._ids is not None and self._ids.dtype.kind == "O":
            return texts
        return id_labels(np.array(texts, object)).tolist()

    def cells(self, rows: Iterable[int]) -> dict[int, list[str]]:
        """By row, all its cells as the file has them. That takes a pass over the file."""
        if not (wanted := sorted(set(rows))):
            return {}
        body, columns = self._cleaning.row_filter.body, list(range(len(self.headings)))
        found = self._sheet.fetch(body, np.array(wanted), columns)
        if self._sheet.separator is None:
            found = ([_typed_text(cell) for cell in row] for row in found)
        return dict(zip(wanted, map(list, found), strict=True))

    def distinct(self, argument: str, name: str) -> tuple[np.ndarray, np.ndarray]:
        """A column's distinct cells, and each row's position among them."""
        column = headings.named_columns(self._sheet, argument, name)[0]
        if column not in self._values:
            (cells,), seen = self._sheet.load([column]).columns, dict[Any, int]()
            codes = np.array([seen.setdefault(cell, len(seen)) for cell in cells.tolist()])
            self._values[column] = cells[np.unique(codes, return_index=True)[1]], codes
        return self._values[column]

    def _meeting(self, condition: Condition, notes: Notes | None = None) -> np.ndarray:
        """Which rows meet a condition. Each distinct value is tested once."""
        cells, codes = self.distinct("where", condition.column)
        options, separator = self._cleaning.request.options, self._sheet.separator
        return matching(condition, cells, separator, options, notes or Notes())[codes]

    def where_findings(self, analysis: Analysis) -> list[str]:
        """What may make its `where` miss cases: values that no row has, and near misses."""
        notes, unwatched = Notes(), self.selected.copy()
        for other in self._analyses:
            with suppress(InputError):  # that analysis says so itself
                unwatched &= ~self.rows_of(other) if other.where else True
        for condition in conditions(analysis.where):
            met = self._meeting(condition, notes)
            if condition.relation == "=":
                notes.findings += self._near_misses(condition, met, unwatched & ~met)
        if not notes.findings and not self.rows_of(analysis).any():
            return ["No row of the export meets all the conditions of `where`."]
        return notes.findings

    def _near_misses(self, condition: Condition, met: np.ndarray, others: np.ndarray) -> list[str]:
        """Warnings on rare values among the `others` that are spelt almost as a wanted one."""
        cells, codes = self.distinct("where", condition.column)
        wanted = [normalised(value or "") for value in value_labels(condition.values)]
        labels, sizes = text_labels(cells), Counter(codes[others].tolist())
        return [
            f"{counted(size, 'row')} with {labels[code]!r} in column {condition.column!r} "
            f"{'is' if size == 1 else 'are'} in no analysis. If that means the same as "
            f"{condition.values[0]!r}, correct it or list it in `where`."
            for code, size in sizes.most_common()
            if not met.any() or size * _RARER <= met.sum()
            if difflib.get_close_matches(normalised(labels[code] or ""), wanted, 1, _ALIKE)
        ][:3]


def _has(sheet: Sheet, name: str) -> bool:
    with suppress(InputError):
        return bool(headings.named_columns(sheet, "where", name))
    return False


def _loading_once(sheet: Sheet, columns: list[int]) -> Sheet:
    """The sheet with these columns in memory. Any other is kept too, once it has been loaded."""
    columns = sorted(set(columns))
    body = sheet.load(columns)
    loaded = dict(zip(columns, body.columns, strict=True))

    def load(wanted: list[int]) -> Body:
        if missing := [column for column in wanted if column not in loaded]:
            loaded.update(zip(missing, sheet.load(missing).columns, strict=True))
        return dataclasses.replace(body, columns=[loaded[column] for column in wanted])

    return dataclasses.replace(sheet, load=load)


def _typed_text(cell: Any) -> str:
    """A cell of a format that has types, as its own program would show it."""
    if isinstance(cell, np.datetime64):
        cell = str(cell.astype("M8[s]")).replace("T", " ")
    (text,) = text_labels(np.array([cell], object))
    whole, _, fraction = (text := (text or "").removesuffix(" 00:00:00")).partition(".")
    return whole if fraction == "0" and whole.lstrip("-").isdigit() else text
