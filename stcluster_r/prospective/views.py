"""What the plots of a monitor show, as plain values."""

from dataclasses import dataclass

import numpy as np

from stcluster_r.data.dataset import space_of
from stcluster_r.data.events import clock_of
from stcluster_r.prospective.result import MonitorResult
from stcluster_r.result import data_of

_GRID = 90
_FEWEST_RECENT = 100


@dataclass(frozen=True)
class Chart:
    """The whole history, an event a value."""

    title: str
    label: str
    time: np.ndarray  # dates or numbers
    statistic: np.ndarray
    threshold: np.ndarray
    alarms: np.ndarray  # positions
    warm_ups: np.ndarray  # [stretch, (first position, the first watched or else the last)]
    first_new: int  # a position


@dataclass(frozen=True)
class Scene:
    """The map at one event."""

    title: str
    x: np.ndarray  # of the events until then; longitudes run on across the date line
    y: np.ndarray
    first_recent: int  # an event number
    members: np.ndarray  # event numbers
    outlines: list[np.ndarray]
    grid_x: np.ndarray
    grid_y: np.ndarray
    heights: np.ndarray | None  # [y, x]


def chart(result: MonitorResult) -> Chart:
    monitor, events = result._monitor, data_of(result)
    limits = monitor._thresholds()
    edges = np.flatnonzero(np.diff(np.isnan(limits), prepend=False, append=False))
    return Chart(
        title=monitor._title,
        label=monitor._statistic_name,
        time=clock_of(events).shown(events.t),
        statistic=monitor._state.arrays["statistic"],
        threshold=limits,
        alarms=np.array([sighting.event for sighting in monitor._raised()], np.int64),
        warm_ups=np.minimum(edges, len(events) - 1).reshape(-1, 2),
        first_new=len(events) - len(result.event),
    )


def scene(result: MonitorResult, *, now: bool) -> Scene | None:
    """At the latest event, or at the result's first alarm if it has one. None with no events."""
    monitor, events = result._monitor, data_of(result)
    if not len(events):
        return None
    at_alarm = bool(result.alarms) and not now
    event = result.alarms[0].event - 1 if at_alarm else len(events) - 1
    sites = [site for shown in result._shown if shown.event == event for site in shown.sites]
    members = np.unique(np.array([row for site in sites for row in site.members], np.int64))

    def unwrapped(x: np.ndarray) -> np.ndarray:
        return x - 360 * np.round((x - events.x[0]) / 360) if space_of(events).geographic else x

    x, y = unwrapped(events.x[: event + 1]), events.y[: event + 1]
    edges = [site.outline(space_of(events).geographic) for site in sites]
    grid_x, grid_y = (_padded(axis) for axis in (x, y))
    if space_of(events).geographic:
        grid_y = np.linspace(max(grid_y[0], -90), min(grid_y[-1], 90), _GRID)
    watched = not np.isnan(monitor._state.arrays["statistic"][event])
    state = "Alarm" if at_alarm else ("Alarm still on" if sites else "No alarm")
    recent = getattr(monitor, "memory", _FEWEST_RECENT)
    return Scene(
        title=f"{state} at event {event + 1:,} (time {result._when(event)})",
        x=x,
        y=y,
        first_recent=int(np.min(members, initial=max(0, event + 1 - recent))) + 1,
        members=members + 1,
        outlines=[np.column_stack([unwrapped(edge[:, 0]), edge[:, 1]]) for edge in edges],
        grid_x=grid_x,
        grid_y=grid_y,
        heights=monitor._heights(event, grid_x, grid_y) if watched else None,
    )


def _padded(values: np.ndarray) -> np.ndarray:
    margin = 0.05 * (np.ptp(values) or 1)
    return np.linspace(values.min() - margin, values.max() + margin, _GRID)
