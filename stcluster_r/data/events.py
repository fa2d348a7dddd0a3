"""Events: where and when each case happened."""

import copy
import dataclasses
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from stcluster_r.data import checks
from stcluster_r.data.clock import IN_MONTHS, Clock, month_numbers
from stcluster_r.data.dataset import (
    Origin,
    noted_origin,
    notes_text,
    origin_of,
    parsed_notes,
    space_of,
)
from stcluster_r.data.labels import integers_if_whole, is_blank, text_labels
from stcluster_r.data.later_times import LATER_TIMES, checked_later_times
from stcluster_r.data.limits import MAX_EVENTS
from stcluster_r.data.network import Placement, placement_of
from stcluster_r.data.space import FEWEST_TO_JUDGE, Space, warn_if_degrees
from stcluster_r.data.time_zones import Offsets
from stcluster_r.data.times import as_times, own_offsets, stated_precision, times_as_given
from stcluster_r.data.units import Unit, is_in_months
from stcluster_r.errors import InputError, printable, warn

_NEEDS = {"both": ("place", "time"), "place": ("place",), "time": ("time",)}


class _NotGiven:
    """Unlike None, which is what a misspelt column gives in R."""

    def __repr__(self) -> str:
        return "<not given>"


_NOT_GIVEN: Any = _NotGiven()


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Events:
    """Cases with a place and a time.

    Parameters
    ----------
    x, y
        Planar coordinates or, with a geographic `crs`, longitude and latitude in degrees.
    t
        Numbers, or dates. Dates are held as days since 1970, and lags are then in days.
        Times with a zone are held in UTC, and keep their own clock for days and weekdays.
        Leave it out for `spatial_k_test`, which needs no times.
    ids
        A label for each event, kept in results. The default is the row number, from 1.
    crs
        Anything pyproj understands, such as "EPSG:4326". With a geographic system, distances are
        great-circle metres; otherwise they are in the unit of the coordinates. "planar" says that
        there is no system, even if the coordinates look like degrees.
    places
        The name of each event's place, such as its district. Results name clusters by these.
    reported
        When each case became known, on the scale of `t`. Prospective analyses then use only what
        was known at the time, and adjust for the delays.
    t_end
        For a time that is known only to lie between two, the later one; `t` is the earlier. A
        blank means that `t` is exact. The Knox test and the grids use the whole window.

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
    _precision: str  # where the source states it
    _places: np.ndarray | None
    _kept: Mapping[str, np.ndarray]  # further columns of the file, by name
    _lacks: Mapping[str, str]  # "place" or "time" -> what to tell a method that needs it
    _in_months: bool = False
    _offsets: Offsets | None = None
    _lag_unit: Unit | None = None  # the user's, in one analysis
    _placement: Placement | None = None  # on the network of one analysis
    _origin: Origin = Origin()  # noqa: RUF009 (it is frozen)
    reported: np.ndarray | None = None
    t_end: np.ndarray | None = None

    def __init__(
        self,
        x: Any,
        y: Any,
        t: Any = _NOT_GIVEN,
        *,
        ids: Any = None,
        crs: Any = None,
        places: Any = None,
        reported: Any = None,
        t_end: Any = None,
    ) -> None:
        size = len(checks.vector("x", x))
        checks.within_limit("events", size, MAX_EVENTS, "Split the data by region or period.")
        lacks = {}
        if t is _NOT_GIVEN:
            t, lacks = np.zeros(size), {"time": "This method needs times. Give the events `t`."}
        times, dated = as_times("t", t)
        columns = {"x": checks.finite_vector("x", x), "y": checks.finite_vector("y", y), "t": times}
        if ids is not None:
            columns["ids"] = checks.vector("ids", ids).copy()
        if places is not None:
            columns["places"] = text_labels(checks.vector("places", places))
        checks.same_length(**columns)
        offsets = own_offsets(t, times) if dated else None
        for name, later in (("reported", reported), ("t_end", t_end)):
            if later is not None and lacks:
                raise InputError(f"`{name}` needs the events' own times too. Give `t`.")
            if later is not None:
                columns[name] = checked_later_times(name, later, t, times, dated, offsets)
        space = Space.from_crs(crs)
        space.check(columns["x"], columns["y"])
        if crs is None:
            space = Space.undeclared(columns["x"], columns["y"])
            if size >= FEWEST_TO_JUDGE:
                warn_if_degrees(columns["x"], columns["y"])
        for finding in space.stretch_findings(columns["x"], columns["y"]):
            warn(finding)
        for column in columns.values():
            column.flags.writeable = False
        labels = {f"_{name}": columns.pop(name, None) for name in ("ids", "places")}
        vars(self).update(columns | labels, _space=space, _dated=dated)
        vars(self).update(_precision=stated_precision(t), _kept={}, _lacks=lacks)
        vars(self).update(blanks(lacks, size), _offsets=offsets)

    @property
    def ids(self) -> np.ndarray:
        return np.arange(1, len(self) + 1) if self._ids is None else self._ids

    @property
    def places(self) -> np.ndarray | None:
        """The name of each event's place (None where it is blank), if any were given."""
        return self._places

    @property
    def crs(self) -> str | None:
        return self._space.crs

    def __len__(self) -> int:
        return len(self.t)

    def __repr__(self) -> str:
        parts = [f"{len(self):,} events"]
        if len(self) and "time" not in self._lacks:
            span = clock_of(self).text(self.t.min(), self.t.max())
            parts.append(span if self._dated else f"times {span}")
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
    scale = events._dated, events._precision, events._in_months  # noqa: SLF001
    return Clock(events.t, *scale, offsets_of(events), events._lag_unit)  # noqa: SLF001


def offsets_of(data: Any) -> Offsets | None:
    """The UTC offsets of events' times. A scan's table is on its own clock already."""
    return data._offsets if isinstance(data, Events) and not data._in_months else None  # noqa: SLF001


def later_times(events: Events) -> dict[str, np.ndarray]:
    """Those of `reported` and `t_end` that the events have."""
    return {name: own for name in LATER_TIMES if (own := getattr(events, name)) is not None}


def has_windows(events: Events) -> bool:
    """Whether any event's time is uncertain."""
    return events.t_end is not None and bool((events.t_end > events.t).any())


def kept_columns(events: Events) -> Mapping[str, np.ndarray]:
    """The further columns that the reader was asked to `keep`."""
    return events._kept  # noqa: SLF001


def lacks_of(events: Events) -> Mapping[str, str]:
    """Whether the events have no "place" or no "time": its values are then NaN."""
    return events._lacks  # noqa: SLF001


def blanks(lacks: Mapping[str, str], size: int) -> dict[str, np.ndarray]:
    """The fields that stand in for what the events lack."""
    blank = np.full(size if lacks else 0, np.nan)
    blank.flags.writeable = False
    return {axis: blank for what in lacks for axis in ("xy" if what == "place" else "t")}


def with_fields(events: Events, **fields: Any) -> Events:
    """A copy with some fields replaced, unchecked. Private ones are named without underscore."""
    changed = copy.copy(events)
    for name, value in fields.items():
        vars(changed)[name if name in ("x", "y", "t", *LATER_TIMES) else f"_{name}"] = value
    return changed


def screened_events(x: Any, y: Any, t: Any, crs: Any, **labels: Any) -> Events:
    """Events whose warnings the user has had already, from a reader or when they were made."""
    events, space = Events(x, y, t, crs="planar", **labels), Space.from_crs(crs)
    space.check(events.x, events.y)
    return with_fields(events, space=space)


def assembled_events(
    xyt: Sequence[Any], crs: Any, labels: dict[str, Any], undeclared: bool, **fields: Any
) -> Events:
    """Events as a reader made them. `fields` are for `with_fields`, and include `lacks`."""
    x, y, t = xyt
    for name in LATER_TIMES:
        if fields.get(name) is not None:
            fields[name] = times_as_given(name, fields[name])[0]
            fields[name].flags.writeable = False
    times, dated = times_as_given("t", t)
    events = screened_events(x, y, times, crs, **labels)
    if undeclared:
        fields["space"] = Space.undeclared(events.x, events.y)
    return with_fields(events, dated=dated, **fields, **blanks(fields["lacks"], len(events)))


def events_like(
    model: Events, x: np.ndarray, y: np.ndarray, t: np.ndarray, ids: Any, places: Any = None
) -> Events:
    """Other events, already checked, whose places and times are measured as those of `model`."""
    for column in (x, y, t):
        column.flags.writeable = False
    origin = dataclasses.replace(origin_of(model), repeats=())
    none = dict.fromkeys([*later_times(model), "placement"])
    return with_fields(model, x=x, y=y, t=t, ids=ids, places=places, kept={}, origin=origin, **none)


def selected_events(events: Events, rows: np.ndarray) -> Events:
    """Some of the events, by mask or position, with their ids and all else that they carry."""
    places = None if events.places is None else events.places[rows]
    x, y, t, ids = (column[rows] for column in (events.x, events.y, events.t, events.ids))
    repeated = np.zeros(len(events), bool)
    repeated[list(origin_of(events).repeats)] = True
    repeats = tuple(np.flatnonzero(repeated[rows]).tolist())
    placement = placement_of(events)
    return with_fields(
        events_like(events, x, y, t, ids, places),
        placement=placement and placement.of_rows(rows),
        kept={name: column[rows] for name, column in kept_columns(events).items()},
        origin=dataclasses.replace(origin_of(events), repeats=repeats),
        **{name: column[rows] for name, column in later_times(events).items()},
    )


def labels_of(events: Events, name: str, value: Any) -> np.ndarray:
    """An argument that is a label for each event, or the name of a column that was kept."""
    if isinstance(value, str):
        if value not in kept_columns(events):
            raise InputError(
                f"`{name}` is '{printable(value)}', but the events hold no such column. Name it in "
                "`keep` when you read them, or give a label for each event."
            )
        return kept_columns(events)[value]
    labels = checks.vector(name, value)
    if len(labels) != len(events):
        raise InputError(
            f"`{name}` has {len(labels):,} labels, but there are {len(events):,} events. If rows "
            "were left out, name the column in `keep` when you read them, and give its name here."
        )
    # NumPy makes a NaN in a list of text into the label "nan".
    if (blank := is_blank(np.array(value, object) if isinstance(value, list) else labels)).any():
        raise InputError(f"`{name}` has no label in {checks.first_rows(blank)}. Fill it in.")
    return labels


def given_ids(events: Events) -> np.ndarray | None:
    """The user's own ids, or None if the events are only numbered."""
    return events._ids  # noqa: SLF001


def checked_events(
    events: Any,
    *,
    minimum: int = 2,
    needs: str = "both",
    lags: Sequence[Any] = (),
    windows: bool = False,
) -> Events:
    """The `events` argument of a method that `needs` their "place", their "time" or "both".

    `lags` are the method's arguments that hold lags. If any is in months, the events come back
    counted in months. So do monthly dates for a test of time alone that is given no lags: in days,
    their falling on the first of the month would pass for clustering. A method that does not use
    the `windows` of uncertain times says so.
    """
    if not isinstance(events, Events):
        raise InputError(
            f"`events` must be made by Events(x, y, t) or read_events(), "
            f"but is a {type(events).__name__}."
        )
    if len(events) < minimum:
        raise InputError(f"`events` has {len(events)} rows; this method needs at least {minimum}.")
    for needed in _NEEDS[needs]:
        if needed in lacks_of(events):
            raise InputError(lacks_of(events)[needed])
    if not windows and needs != "place" and has_windows(events):
        warn(
            "This method ignores `t_end`, and takes each event to be at the start of its window. "
            "Only the Knox test, the near-repeat table and the incremental Knox test use windows."
        )
    clock = clock_of(events)
    if not clock.dated or clock.in_months:
        return events
    by_default = needs == "time" and len(lags) > 0 and all(lag is None for lag in lags)
    if is_in_months(lags) or (by_default and clock.precision in IN_MONTHS):
        clock = clock.counted_in_months("A lag")
        later = {name: month_numbers(own) * 1.0 for name, own in later_times(events).items()}
        return with_fields(
            events, t=clock.times, precision=clock.precision, in_months=True, **later
        )
    return events


def stored_events(events: Events) -> dict[str, Any]:
    """The arguments of `restored_events`."""
    origin, clock = origin_of(events), clock_of(events)
    notes = notes_text(
        origin,
        precision=clock.stated_precision,
        lacks=lacks_of(events),
        offsets=clock.offsets and vars(clock.offsets),
        undeclared=space_of(events).most_metres < math.inf,
    )
    return {
        "x": events.x,
        "y": events.y,
        "t": clock.shown(events.t),
        "ids": given_ids(events),
        "crs": events.crs,
        "dropped_rows": np.array(origin.dropped_rows),
        "source": origin.source,
        "reading": origin.reading,
        "places": events.places,
        "kept": kept_columns(events) or None,
        "notes": notes,
    } | {name: clock.shown(own) for name, own in later_times(events).items()}


def restored_events(
    x: Any,
    y: Any,
    t: Any,
    ids: Any,
    crs: Any,
    dropped_rows: Any,
    source: str | None,
    reading: str | None,
    places: Any = None,
    kept: Mapping[str, Any] | None = None,
    notes: str | None = None,
    **later: Any,
) -> Events:
    """Events that remember how they were read. Any warning about them was given before."""
    noted = parsed_notes(notes)
    lacks, nothing = noted.get("lacks", {}), np.zeros(np.size(t))
    x, y = (nothing, nothing) if "place" in lacks else (x, y)
    return assembled_events(
        (x, y, nothing if "time" in lacks else t),
        crs,
        {"ids": integers_if_whole(ids), "places": places},
        noted.get("undeclared", False),
        precision=noted.get("precision", ""),
        lacks=lacks,
        offsets=Offsets.restored(noted.get("offsets")),
        kept={name: checks.vector(name, values) for name, values in (kept or {}).items()},
        origin=noted_origin(dropped_rows, source, reading, noted),
        **later,
    )
