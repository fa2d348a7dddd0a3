"""Events: where and when each case happened."""

import datetime
from dataclasses import dataclass
from typing import Any

import numpy as np

from stcluster_r.data import checks
from stcluster_r.data.limits import MAX_EVENTS
from stcluster_r.data.space import Space, warn_if_degrees
from stcluster_r.data.times import as_dates, as_times
from stcluster_r.data.units import DAYS, parse_quantity
from stcluster_r.errors import InputError, warn

# Fewer points than this are more likely an example than a line list.
_FEWEST_TO_JUDGE = 10


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Events:
    """Cases with a place and a time.

    Parameters
    ----------
    x, y
        Planar coordinates or, with a geographic `crs`, longitude and latitude in degrees.
    t
        Numbers, or dates. Dates are held as days since 1970, and lags are then in days.
    ids
        A label for each event, kept in results. The default is the row number, from 1.
    crs
        Anything pyproj understands, such as "EPSG:4326". With a geographic system, distances are
        great-circle metres; otherwise they are in the unit of the coordinates. "planar" says that
        there is no system, even if the coordinates look like degrees.

    Examples
    --------
    >>> Events([1, 1, 3], [1, 4, 2], [0, 0, 1])
    <3 events, times 0 to 1>
    """

    x: np.ndarray
    y: np.ndarray
    t: np.ndarray
    _ids: np.ndarray | None
    _space: Space
    _dated: bool
    # What the reader knows of where the events came from.
    _dropped_rows: tuple[int, ...] = ()
    _source: str | None = None
    _reading: str = ""

    def __init__(self, x: Any, y: Any, t: Any, *, ids: Any = None, crs: Any = None) -> None:
        size = len(checks.vector("x", x))
        checks.within_limit("events", size, MAX_EVENTS, "Split the data by region or period.")
        times, dated = as_times("t", t)
        columns = {"x": checks.finite_vector("x", x), "y": checks.finite_vector("y", y), "t": times}
        if ids is not None:
            columns["ids"] = checks.vector("ids", ids).copy()
        checks.same_length(**columns)
        space = Space.from_crs(crs)
        space.check(columns["x"], columns["y"])
        if crs is None and size >= _FEWEST_TO_JUDGE:
            warn_if_degrees(columns["x"], columns["y"])
        for column in columns.values():
            column.flags.writeable = False
        labels = columns.pop("ids", None)
        vars(self).update(columns, _ids=labels, _space=space, _dated=dated)

    @property
    def ids(self) -> np.ndarray:
        return np.arange(1, len(self) + 1) if self._ids is None else self._ids

    @property
    def crs(self) -> str | None:
        return self._space.crs

    def __len__(self) -> int:
        return len(self.t)

    def __repr__(self) -> str:
        parts = [f"{len(self):,} events"]
        if len(self):
            ends = self._shown_times(np.array([self.t.min(), self.t.max()]))
            parts.append(("{} to {}" if self._dated else "times {:.10g} to {:.10g}").format(*ends))
        if self.crs:
            parts.append(self._space.name)
        return f"<{', '.join(parts)}>"

    @property
    def _time_unit(self) -> str:
        return "days" if self._dated else ""

    @property
    def _lag_margin(self) -> float:
        """Add this to a closed bound on lags, or take it from an open one.

        Clock times are inexact as fractions of a day; 9 microseconds puts their ties right.
        """
        return 1e-10 if self._dated and (self.t % 1).any() else 0.0

    def _lag(self, name: str, value: Any, *, finite: bool = True) -> float:
        """A lag argument, such as 14, '2w' or a timedelta, in the unit of `t`."""
        if isinstance(value, datetime.timedelta | np.timedelta64):
            days = (
                value / np.timedelta64(1, "D")
                if isinstance(value, np.timedelta64)
                else (value / datetime.timedelta(days=1))
            )
            amount, in_days = checks.number(name, days, minimum=0), True
        else:
            amount, in_days = parse_quantity(name, value, DAYS, finite=finite)
        if in_days and not self._dated:
            warn("The times are plain numbers, so they are taken to be days.")
        return amount

    def _shown_times(self, times: np.ndarray) -> np.ndarray:
        """Values of `t` as the user gave them: dates again, if they were dates."""
        return as_dates(times) if self._dated else times

    def _facts(self) -> dict[str, Any]:
        return {
            "events": len(self),
            "crs": self.crs,
            "space_unit": self._space.unit,
            "time_unit": self._time_unit,
            "dropped_rows": np.array(self._dropped_rows, np.int64),
        }


def checked_events(events: Any, *, minimum: int = 2) -> Events:
    """The `events` argument of a method."""
    if not isinstance(events, Events):
        raise InputError(
            f"`events` must be made by Events(x, y, t) or read_events(), "
            f"but is a {type(events).__name__}."
        )
    if len(events) < minimum:
        raise InputError(f"`events` has {len(events)} rows; this method needs at least {minimum}.")
    return events
