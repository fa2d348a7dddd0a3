"""Groups of events, such as strata and regions: from labels, columns or the calendar."""

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np

from stcluster_r.data.clock import Clock
from stcluster_r.data.events import Events, clock_of, kept_columns, labels_of
from stcluster_r.data.labels import text_labels
from stcluster_r.errors import InputError, printable

CALENDAR_UNITS = ("year", "quarter", "month", "week", "weekday")
# 1970 began on a Thursday.
_WEEKDAYS = ("Thursday", "Friday", "Saturday", "Sunday", "Monday", "Tuesday", "Wednesday")
_MOST_LISTED = 5


@dataclass(frozen=True)
class Groups:
    codes: np.ndarray  # each event's group, from 0, in the order of the names
    names: list[str]
    origin: str = ""  # such as " (by year)"

    @classmethod
    def of(cls, events: Events, name: str, value: Any) -> "Groups":
        """An argument that is a label for each event, a kept column, or a unit of the calendar.

        Names joined by "+" are crossed. A column wins over a calendar unit of the same name.
        """
        if hasattr(value, "geometry"):
            raise InputError(
                f"`{name}` holds shapes. Give the label of the polygon that holds each event, as "
                "geopandas.sjoin finds it."
            )
        if not isinstance(value, str):
            return cls._numbered(labels_of(events, name, value))
        parts = [value] if value in kept_columns(events) else value.split("+")
        groups = (cls._numbered(_named_labels(events, name, part.strip())) for part in parts)
        crossed = functools.reduce(cls._crossed, groups)
        return cls(crossed.codes, crossed.names, f" (by {printable(' and '.join(parts))})")

    @classmethod
    def _numbered(cls, labels: np.ndarray) -> "Groups":
        if labels.dtype.kind == "O":
            # Hashing first leaves few to sort, and sorting objects is slow.
            seen: dict[Any, int] = {}
            codes = np.array([seen.setdefault(label, len(seen)) for label in labels.tolist()])
            distinct = np.fromiter(seen, object, len(seen))
        else:
            distinct, codes = np.unique(labels, return_inverse=True)
        names, merged = np.unique(text_labels(distinct), return_inverse=True)
        return cls(merged[codes], names.tolist())

    def _crossed(self, other: "Groups") -> "Groups":
        width = len(other.names)
        pairs, codes = np.unique(self.codes * np.int64(width) + other.codes, return_inverse=True)
        names = [f"{self.names[pair // width]} {other.names[pair % width]}" for pair in pairs]
        return Groups(codes, names)

    def listed(self, chosen: np.ndarray) -> str:
        """The names of the groups in a mask, for a message."""
        return listed_names([self.names[code] for code in np.flatnonzero(chosen)])


def listed_names(names: list[str]) -> str:
    shown = ", ".join(f"'{printable(name)}'" for name in names[:_MOST_LISTED])
    more = len(names) - _MOST_LISTED
    return f"{shown} and {more:,} more" if more > 0 else shown


def _named_labels(events: Events, name: str, word: str) -> np.ndarray:
    if word in kept_columns(events) or word not in CALENDAR_UNITS:
        return labels_of(events, name, word)
    clock = clock_of(events)
    if word == "weekday":
        return _weekday_names(clock, name)
    if not clock.dated:
        raise InputError(
            f"`{name}` is '{word}', but the times are plain numbers, which have no calendar. Give "
            "dates, or a label for each event."
        )
    days = clock.written(events.t).astype("datetime64[D]")
    if word == "week":
        return days - (days.view(np.int64) + 3) % 7  # its Monday: 1970 began on a Thursday
    if word == "year":
        return days.astype("datetime64[Y]").view(np.int64) + 1970
    months = days.astype("datetime64[M]")
    return months - months.view(np.int64) % (3 if word == "quarter" else 1)


def _weekday_names(clock: Clock, name: str) -> np.ndarray:
    """Plain numbers are taken to be days. Which of them is a Monday makes no difference."""
    if not clock.has_weekdays:
        raise InputError(
            f"`{name}` is 'weekday', but the times count whole {clock.precision}s, and not days. "
            "Leave it out, or give dates."
        )
    names = _WEEKDAYS if clock.dated else [f"day {day} of 7" for day in range(7)]
    return np.array(names)[(np.floor(clock.local_times) % 7).astype(int)]
