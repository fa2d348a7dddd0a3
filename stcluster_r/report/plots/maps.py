"""Maps: plots with one scale in both directions, and any number of events on them."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from stcluster_r.data.dataset import space_of
from stcluster_r.data.events import Events
from stcluster_r.data.space import EARTH_RADIUS, Space
from stcluster_r.report.description import (
    DATA,
    NULL,
    SIGNAL,
    Area,
    Axis,
    Dash,
    Ground,
    Lines,
    Mark,
    Plot,
    Points,
    joined,
)
from stcluster_r.report.plots.charts import axis_name
from stcluster_r.result import Layer, Result, data_of, parts_of

# Pairs grow with the square of the events: beyond these, they are slow to list and hide the map.
_MOST_EVENTS_FOR_PAIRS = 3_000
_MOST_PAIRS = 1_000


class Map:
    """Describes maps of the area around x and y. Its methods take the data's own coordinates."""

    def __init__(self, x: Any, y: Any, crs: Any) -> None:
        space = crs if isinstance(crs, Space) else Space.from_crs(crs)
        if space.geographic:
            squeeze = max(math.cos(math.radians((np.min(y) + np.max(y)) / 2)), 0.02)
            degree = squeeze * math.radians(EARTH_RADIUS)
            self.ground = Ground(space.crs, "m", 1 / squeeze, degree, middle_longitude(x))
            self._axes = Axis("Longitude", scale="longitude"), Axis("Latitude", scale="latitude")
        else:
            self.ground = Ground(space.crs, space.unit)
            self._axes = Axis(axis_name("x", space.unit)), Axis(axis_name("y", space.unit))

    @classmethod
    def of(cls, data: Any) -> "Map":
        """Of events or counts."""
        return cls(data.x, data.y, space_of(data))

    def plot(self, title: str, marks: Sequence[Mark], **more: Any) -> Plot:
        return Plot(title, *self._axes, marks, legend="beside", ground=self.ground, **more)

    def points(self, x: Any, y: Any, **look: Any) -> Points:
        """Dots that shrink and fade as they grow many. `look` goes to `Points`."""
        root = math.sqrt(max(np.size(x), 1))
        size, opacity = math.sqrt(min(max(400 / root, 0.6), 22)), min(max(60 / root, 0.15), 0.8)
        look = {"size": size, "opacity": opacity} | look
        return Points(self.ground.east(x), y, **look)

    def lines(self, paths: Any, **look: Any) -> Lines:
        x, y = joined(paths)
        return Lines(self.ground.east(x), y, **look)

    def outlines(self, rings: Any, colour: str, label: str = "", dash: Dash = "solid") -> Area:
        x, y = joined(rings)
        look: dict[str, Any] = {"opacity": 0.08, "width": 1.4, "dash": dash, "label": label}
        return Area(self.ground.east(x), y, colour=colour, **look)

    def layer(self, layer: Layer, colour: str = SIGNAL, label: str = "") -> list[Mark]:
        """The points, lines or polygons of a result's GIS layer; nothing if it is empty."""
        if not len(layer.coordinates):
            return []
        if layer.geometry == "point":
            return [self.points(*np.transpose(layer.coordinates), colour=colour, label=label)]
        if layer.geometry == "line":
            return [self.lines(layer.coordinates, colour=colour, label=label)]
        return [self.outlines(layer.coordinates, colour, label)]


def has_places(result: Result) -> bool:
    x, y = (getattr(data_of(result), axis, None) for axis in "xy")
    return x is not None and y is not None and np.size(x) > 0 and bool(np.isfinite(x).all())


def data_map(result: Result) -> Plot:
    """The events or places alone."""
    data = data_of(result)
    area = Map.of(data)
    return area.plot(_title(data), [area.points(data.x, data.y, subject=True)])


def pair_count(result: Any) -> int:
    """How many pairs the layer "pairs" would hold, without listing them. 0 if there is none."""
    name = parts_of(result).name
    if name == "near_repeat":
        cells = parts_of(result).columns()
        return int(cells["observed"][np.isfinite(cells["space_to"] + cells["time_to"])].sum())
    return result.statistic if name == "knox_test" else 0


def pair_map(result: Result) -> Plot:
    """The events and, if they are few enough to see, their close pairs."""
    events, pairs = data_of(result), pair_count(result)
    if len(events) > _MOST_EVENTS_FOR_PAIRS or not 0 < pairs <= _MOST_PAIRS:
        return data_map(result)
    area, layer = Map.of(events), parts_of(result).layers()["pairs"]
    ends = np.reshape(layer.coordinates, (-1, 2)).T  # a pair at one address has no length to show
    marks = [
        area.points(events.x, events.y, colour=NULL, label="event", subject=True),
        area.points(*ends, colour=DATA, label="event in a pair"),
        *area.layer(layer, label=f"close pair ({pairs:,})"),
    ]
    return area.plot(_title(events), marks)


def _title(data: Any) -> str:
    return f"Map of the {len(data.x):,} {'events' if isinstance(data, Events) else 'places'}"


def middle_longitude(longitude: Any) -> float:
    """Opposite the widest gap between the events, so that the map's seam falls in that gap."""
    west, east = np.min(longitude), np.max(longitude)
    if east - west < 180:
        return float(west + east) / 2
    taken = np.unique(np.round(longitude, 1) % 360)
    gaps = np.diff(taken, append=taken[0] + 360)
    return float((taken[gaps.argmax()] + gaps.max() / 2) % 360 - 180)
