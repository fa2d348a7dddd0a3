"""Events: where and when each case happened."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from stcluster_r.data import checks
from stcluster_r.data.clock import Clock
from stcluster_r.data.dataset import Origin
from stcluster_r.data.limits import MAX_EVENTS
from stcluster_r.data.space import Space, warn_if_degrees
from stcluster_r.data.times import as_times
from stcluster_r.errors import InputError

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
    _origin: Origin = Origin()  # noqa: RUF009 (it is frozen)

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
            ends = clock_of(self).shown(np.array([self.t.min(), self.t.max()]))
            parts.append(("{} to {}" if self._dated else "times {:.10g} to {:.10g}").format(*ends))
        if self.crs:
            parts.append(self._space.name)
        return f"<{', '.join(parts)}>"

    def _facts(self) -> dict[str, Any]:
        return {
            "events": len(self),
            "crs": self.crs,
            "space_unit": self._space.unit,
            "time_unit": clock_of(self).unit,
            "dropped_rows": np.array(self._origin.dropped_rows, np.int64),
        }


def clock_of(events: Events) -> Clock:
    """How the events' times and lags are measured."""
    return Clock(events.t, events._dated)  # noqa: SLF001


def given_ids(events: Events) -> np.ndarray | None:
    """The user's own ids, or None if the events are only numbered."""
    return events._ids  # noqa: SLF001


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
