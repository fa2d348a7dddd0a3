"""Plots of a monitor: its control chart, and the map or surface at an event."""

import numpy as np

from stcluster_r.errors import InputError
from stcluster_r.prospective.result import MapView, MonitorResult, chart_view, map_view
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


def chart(result: MonitorResult) -> Plot:
    view = chart_view(result)
    if not len(view.time):
        raise InputError("The monitor has no events to plot yet.")
    time = view.time
    marks: list[Mark] = [
        Lines(time, view.statistic, width=1.2, subject=True),
        Lines(time, view.threshold, colour=SIGNAL, width=1.2, dash="dashed", label="threshold"),
    ]
    if len(view.warm_ups):
        begins, ends = time[view.warm_ups.T]
        marks.insert(0, Bars(begins, ends, -np.inf, np.inf, opacity=0.25, label="warm-up"))
    if len(view.alarms):
        heights = view.statistic[view.alarms]
        marks.append(Points(time[view.alarms], heights, colour=SIGNAL, size=6, label="alarm"))
    if 0 < view.first_new < len(time):
        since = time[view.first_new]
        marks.append(Rule("x", since, width=1.2, dash="dotted", label="this update from here"))
    x = Axis("Date", scale="date") if time.dtype.kind == "M" else Axis("Time")
    watched = np.isfinite(view.threshold).any()
    return Plot(
        view.title, x, Axis(view.label) if watched else Axis(view.label, low=0, high=1), marks
    )


def at_alarm(result: MonitorResult) -> Plot:
    return _map(result, map_view(result, now=False))


def now(result: MonitorResult) -> Plot:
    return _map(result, map_view(result, now=True))


def _map(result: MonitorResult, scene: MapView | None) -> Plot:
    if scene is None:
        raise InputError("The monitor has no events to map yet.")
    area = Map(scene.x, scene.y, data_of(result).crs)
    surface = _surface(scene, area)
    x, y, split = scene.x, scene.y, scene.first_recent - 1
    marks: list[Mark] = [*surface]
    if split:
        marks.append(area.points(x[:split], y[:split], colour=NULL, label="earlier events"))
    marks.append(area.points(x[split:], y[split:], label="recent events"))
    if scene.outlines:
        rows = scene.members - 1
        marks.append(area.points(x[rows], y[rows], colour=SIGNAL, opacity=1, label="in a cluster"))
        marks.append(area.outlines(scene.outlines, SIGNAL))
    return area.plot(scene.title, marks, legend_title="Height of the surface" if surface else "")


def _surface(scene: MapView, area: Map) -> list[Cells]:
    if scene.heights is None or not scene.heights.max() > 0:
        return []
    breaks = charts.round_breaks(scene.heights.max(), 7)
    breaks[0] = breaks[1] / 4  # flat ground stays white
    x = scene.grid_x + (area.ground.east(scene.x[0]) - scene.x[0])
    colours, labels = charts.shades(_YELLOW_TO_GREEN, len(breaks) - 1), charts.class_labels(breaks)
    return [Cells(x, scene.grid_y, scene.heights, breaks, colours, labels, smooth=True)]
