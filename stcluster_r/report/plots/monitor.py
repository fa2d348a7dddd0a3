"""Plots of a monitor: its control chart, and the map or surface at an event."""

import numpy as np

from stcluster_r.errors import InputError
from stcluster_r.prospective import views
from stcluster_r.prospective.result import MonitorResult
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
    view = views.chart(result)
    size = len(view.statistic)
    event = np.arange(1.0, size + 1)
    marks: list[Mark] = [
        Lines(event, view.statistic, width=1.2, subject=True),
        Lines(event, view.threshold, colour=SIGNAL, width=1.2, dash="dashed", label="threshold"),
    ]
    if view.baseline:
        marks.insert(0, Bars(0, view.baseline, -np.inf, np.inf, opacity=0.25, label="baseline"))
    if len(view.alarms):
        heights = view.statistic[view.alarms - 1]
        marks.append(Points(view.alarms, heights, colour=SIGNAL, size=5, label="alarm"))
    if 1 < view.first_new <= size:
        since = view.first_new - 0.5
        marks.append(Rule("x", since, width=1.2, dash="dotted", label="new events from here"))
    name = f"Event ({view.period})" if size else "Event"
    x = Axis(name, scale="whole", low=0, high=1.02 * max(size, view.baseline, 1))
    return Plot(view.title, x, Axis(view.label), marks)


def at_alarm(result: MonitorResult) -> Plot:
    return _map(result, views.scene(result, now=False))


def now(result: MonitorResult) -> Plot:
    return _map(result, views.scene(result, now=True))


def _map(result: MonitorResult, scene: views.Scene | None) -> Plot:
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


def _surface(scene: views.Scene, area: Map) -> list[Cells]:
    if scene.heights is None or not scene.heights.max() > 0:
        return []
    breaks = charts.round_breaks(scene.heights.max(), 7)
    breaks[0] = breaks[1] / 4  # flat ground stays white
    x = scene.grid_x + (area.ground.east(scene.x[0]) - scene.x[0])
    colours, labels = charts.shades(_YELLOW_TO_GREEN, len(breaks) - 1), charts.class_labels(breaks)
    return [Cells(x, scene.grid_y, scene.heights, breaks, colours, labels, smooth=True)]
