"""The rows of a count table, checked. Faults are reported by id."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from stcluster_r.data import checks
from stcluster_r.data.dataset import origin_of, space_of
from stcluster_r.data.events import Events, checked_events, clock_of
from stcluster_r.data.space import Space, warn_if_degrees
from stcluster_r.data.times import as_times
from stcluster_r.errors import InputError

MAX_COUNT = 10**15


def listed_ids(ids: Any) -> str:
    """'id 7' or '3 ids (2, 5, 9)'."""
    distinct = list(dict.fromkeys(np.asarray(ids).tolist()))
    shown = ", ".join(map(str, distinct[:5])) + (", ..." if len(distinct) > 5 else "")
    return f"id {shown}" if len(distinct) == 1 else f"{len(distinct):,} ids ({shown})"


@dataclass(frozen=True)
class CountRows:
    """Columns by lower-case name, each checked when it is first needed."""

    columns: dict[str, Any]
    space: Space
    noted: Mapping[str, Any]  # by a reader: dropped_rows, source and reading
    events: Events | None = None

    @classmethod
    def of(cls, table: Any, crs: Any) -> "CountRows":
        if isinstance(table, Events):
            if crs is not None:
                raise InputError("Events carry their own `crs`. Leave it out here.")
            events = checked_events(table, minimum=1)
            columns = {"x": events.x, "y": events.y, "cases": np.ones(len(events))}
            return cls(columns, space_of(events), vars(origin_of(events)), events)
        if not isinstance(table, Mapping) and not hasattr(table, "columns"):
            raise InputError(
                f"`table` must be a data frame, a dict of columns or Events, but is a "
                f"{type(table).__name__}. Read a file with read_counts() or read_satscan()."
            )
        names = list(table if isinstance(table, Mapping) else table.columns)
        keys = [str(name).strip().lower() for name in names]
        for key in ("id", "x", "y", "time", "cases", "population", "expected", "controls"):
            if keys.count(key) > 1:
                raise InputError(f"`table` has several columns called {key!r}. Keep one.")
        columns = {key: table[name] for key, name in zip(keys, names, strict=True)}
        for alias in ("t", "date"):
            if alias in columns and "time" not in columns:
                columns["time"] = columns.pop(alias)
        noted = getattr(table, "attrs", {})
        crs = noted.get("crs") if crs is None else crs
        rows = cls(columns, Space.from_crs(crs), noted)
        if not len(rows):
            raise InputError("`table` has no rows.")
        if crs is None and {"x", "y"} <= columns.keys():
            warn_if_degrees(rows.numbers("x"), rows.numbers("y"))
        return rows

    def __len__(self) -> int:
        return len(checks.vector("cases", self._column("cases")))

    def _column(self, name: str) -> Any:
        if name not in self.columns:
            raise InputError(
                f"This scan needs a column {name!r}, but the table has {', '.join(self.columns)}. "
                "Add or rename one, or let read_counts() find it."
            )
        return self.columns[name]

    def _vector(self, name: str) -> np.ndarray:
        values = checks.vector(name, self._column(name))
        checks.same_length(**{"cases": checks.vector("cases", self._column("cases")), name: values})
        return values

    def refuse(self, bad: np.ndarray, fault: str, cure: str) -> None:
        if bad.any():
            where = f"in {checks.first_rows(bad)}"
            if "id" in self.columns:
                where = f"for {listed_ids(self._vector('id')[bad])}, {where}"
            raise InputError(f"{fault} {where}. {cure}")

    def numbers(self, name: str) -> np.ndarray:
        values = self._vector(name)
        if values.dtype.kind in "Ob":
            values = np.array([np.nan if _is_missing(v) else _number(name, v) for v in values])
        if values.dtype.kind == "f":
            what = "There are no coordinates" if name in "xy" else f"There is no value of {name}"
            self.refuse(~np.isfinite(values), what, "Fill them in, or remove the rows.")
        return checks.finite_vector(name, values)

    def amounts(self, name: str, *, whole: bool) -> np.ndarray:
        values = self.numbers(name)
        self.refuse(values < 0, f"Column {name!r} is negative", "Correct it.")
        self.refuse(values > MAX_COUNT, f"Column {name!r} is above 1e15", "Correct it.")
        if whole:
            cure = "Give counts, not rates or shares."
            self.refuse(values % 1 != 0, f"Column {name!r} is not a whole number", cure)
        return values

    def times(self) -> tuple[np.ndarray, bool]:
        if self.events is not None:
            return self.events.t, clock_of(self.events).dated
        values = self._vector("time")
        if isinstance(values[0], str):
            raise InputError(
                "Column 'time' holds text. Convert it to dates, or let read_counts() read it."
            )
        return as_times("time", self.columns["time"])

    def regions(self, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The distinct ids, in order of appearance, and each row's position among them.

        With no ids, each of the rows' `places` goes by the number of its first row.
        """
        labels = places
        if "id" in self.columns:
            labels = self._vector("id")
            if labels.dtype.kind in "Of":
                if (bad := np.array([_is_missing(label) for label in labels.tolist()])).any():
                    raise InputError(f"There is no id in {checks.first_rows(bad)}. Fill it in.")
                labels = np.array(labels.tolist())
                if labels.dtype.kind == "O":
                    labels = labels.astype(str)
                elif labels.dtype.kind == "f" and (np.abs(labels) < 2**53).all():
                    labels = labels if (labels % 1).any() else labels.astype(np.int64)
        _, first, inverse = np.unique(labels, return_index=True, return_inverse=True)
        order = np.argsort(first)
        ids = labels[first[order]] if "id" in self.columns else first[order] + 1
        return ids, np.argsort(order)[inverse]


def _is_missing(value: Any) -> bool:
    return value is None or str(value) in ("nan", "<NA>", "NaT", "")


def _number(name: str, value: Any) -> float:
    if isinstance(value, str) or not hasattr(value, "__float__"):
        raise InputError(
            f"Column {name!r} must hold numbers, but has {value!r}. Convert it, or let "
            "read_counts() read it."
        )
    return float(value)
