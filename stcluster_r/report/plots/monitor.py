"""Plots of a monitor: its control chart, and the map or surface at an event."""

import numpy as np

from stcluster_r.data.dataset import space_of
from stcluster_r.data.events import clock_of
from stcluster_r.errors import InputError
from stcluster_r.prospective.history import when
from stcluster_r.prospective.result import MonitorResult, parts_behind
from stcluster_r.prospective.tracker import Tracker, tracker_of
from stcluster_r.report.description import (
    NULL,
    SIGNAL,
    Axis,
    Bars,
    Cells,
    Lines,
    Mark,
    Plot,
    Points,
    Rule,
)
from stcluster_r.report.plots import charts
from stcluster_r.report.plots.maps import Map
from stcluster_r.result import data_of

_YELLOW_TO_GREEN = ("#fbfdd6", "#cde9b4", "#8dcd9e", "#5fa385")
_GRID = 90


def chart(result: MonitorResult) -> Plot:
    """The statistic and the threshold over the whole history."""
    tracker = tracker_of(parts_behind(result)[0])
    if not len(events := tracker.events):
        raise InputError("The monitor has no events to plot yet.")
    time = clock_of(events).shown(events.t)
    statistic, threshold = tracker.state.arrays["statistic"], tracker.thresholds()
    marks: list[Mark] = [
        Lines(time, statistic, width=1.2, subject=True),
        Lines(time, threshold, colour=SIGNAL, width=1.2, dash="dashed", label="threshold"),
    ]
    if len(edges := np.flatnonzero(np.diff(np.isnan(threshold), prepend=False, append=False))):
        begins, ends = time[np.minimum(edges, len(time) - 1).reshape(-1, 2).T]
        marks.insert(0, Bars(begins, ends, -np.inf, np.inf, opacity=0.25, label="warm-up"))
    if alarms := [crossing.event for crossing in tracker.alarms()]:
        marks.append(Points(time[alarms], statistic[alarms], colour=SIGNAL, size=6, label="alarm"))
    if 0 < len(result.event) < len(time):
        since = time[-len(result.event)]
        marks.append(Rule("x", since, width=1.2, dash="dotted", label="this update from here"))
    x = Axis("Date", scale="date") if time.dtype.kind == "M" else Axis("Time")
    label = tracker.detector.statistic_name
    y = Axis(label) if np.isfinite(threshold).any() else Axis(label, low=0, high=1)
    return Plot(tracker.detector.title, x, y, marks)


def at_alarm(result: MonitorResult) -> Plot:
    """The map at the result's first alarm, or at the latest event if it has none."""
    return _map(result, result.alarms[0].event - 1, "Alarm") if result.alarms else now(result)


def now(result: MonitorResult) -> Plot:
    if not (size := len(data_of(result))):
        raise InputError("The monitor has no events to map yet.")
    return _map(result, size - 1)


def _map(result: MonitorResult, event: int, state: str = "") -> Plot:
    monitor, shown = parts_behind(result)
    tracker, events = tracker_of(monitor), data_of(result)
    sites = [site for crossing in shown if crossing.event == event for site in crossing.sites]
    rows = np.unique(np.array([row for site in sites for row in site.members], np.int64))
    geographic = space_of(events).geographic

    def unwrapped(x: np.ndarray) -> np.ndarray:
        """Longitudes that run on across the date line."""
        return x - 360 * np.round((x - events.x[0]) / 360) if geographic else x

    x, y = unwrapped(events.x[: event + 1]), events.y[: event + 1]
    area = Map(x, y, events.crs)
    surface = _surface(tracker, x, y, area)
    marks: list[Mark] = [*surface]
    if split := int(np.min(rows, initial=max(0, event + 1 - tracker.detector.recent_events()))):
        marks.append(area.points(x[:split], y[:split], colour=NULL, label="earlier events"))
    marks.append(area.points(x[split:], y[split:], label="recent events"))
    if edges := [site.outline(geographic) for site in sites]:
        marks.append(area.points(x[rows], y[rows], colour=SIGNAL, opacity=1, label="in a cluster"))
        outlines = [np.column_stack([unwrapped(edge[:, 0]), edge[:, 1]]) for edge in edges]
        marks.append(area.outlines(outlines, SIGNAL))
    state = state or ("Alarm still on" if sites else "No alarm")
    title = f"{state} at event {event + 1:,} (time {when(events, events.t[event])})"
    return area.plot(title, marks, legend_title="Height of the surface" if surface else "")


def _surface(tracker: Tracker, x: np.ndarray, y: np.ndarray, area: Map) -> list[Cells]:
    """At the last of the events at x and y, if the method has a surface and was watching then."""
    if np.isnan(tracker.state.arrays["statistic"][event := len(x) - 1]):
        return []
    grid_x, grid_y = _padded(x), _padded(y)
    if space_of(tracker.events).geographic:
        grid_y = np.linspace(max(grid_y[0], -90), min(grid_y[-1], 90), _GRID)
    heights = tracker.detector.heights(tracker.state, event, grid_x, grid_y)
    if heights is None or not heights.max() > 0:
        return []
    breaks = charts.round_breaks(heights.max(), 7)
    breaks[0] = breaks[1] / 4  # flat ground stays white
    east = grid_x + (area.ground.east(x[0]) - x[0])
    colours, labels = charts.shades(_YELLOW_TO_GREEN, len(breaks) - 1), charts.class_labels(breaks)
    return [Cells(east, grid_y, heights, breaks, colours, labels, smooth=True)]


def _padded(values: np.ndarray) -> np.ndarray:
    margin = 0.05 * (np.ptp(values) or 1)
    return np.linspace(values.min() - margin, values.max() + margin, _GRID)
