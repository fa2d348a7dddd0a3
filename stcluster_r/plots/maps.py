"""Maps: plots with one scale in both directions, and any number of events on them."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from stcluster_r.data.dataset import space_of
from stcluster_r.data.events import Events
from stcluster_r.data.space import EARTH_RADIUS, Space
from stcluster_r.data.units import Unit
from stcluster_r.plots.charts import axis_name
from stcluster_r.plots.description import (
    DATA,
    MUTED,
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
    Shape,
    joined,
)

# Of the events in chains, in the order of drawing. Originators lie on top, since their
# repeats often share their address.
ROLES = (
    ("simultaneous", "linked at one time", MUTED, 1.0),
    ("repeat", "repeat", DATA, 1.25),
    ("both", "both", "#009e73", 1.0),
    ("originator", "originator", SIGNAL, 0.9),
)
ROLE_SHAPES: dict[str, Shape] = {"repeat": "square", "both": "diamond", "originator": "triangle"}
_MANY = 2_000  # places, beyond which dots of one strength would merge
_SLATE = "#4f6b80"


class Map:
    """Describes maps of the area around x and y. Its methods take the data's own coordinates."""

    def __init__(self, x: Any, y: Any, crs: Any) -> None:
        space = crs if isinstance(crs, Space) else Space.from_crs(crs)
        unit = space.shown_unit
        if (unit.name, space.unit) == ("km", "m"):
            unit = Unit("m")  # a scale bar turns to km by itself
        if space.geographic:
            squeeze = max(math.cos(math.radians((np.min(y) + np.max(y)) / 2)), 0.02)
            degree = squeeze * math.radians(EARTH_RADIUS) / unit.size
            self.ground = Ground(space.crs, unit.name, 1 / squeeze, degree, middle_longitude(x))
            self._axes = Axis("Longitude", scale="longitude"), Axis("Latitude", scale="latitude")
        else:
            self.ground = Ground(space.crs, unit.name, x_length=1 / unit.size)
            self._axes = Axis(axis_name("x", space.unit)), Axis(axis_name("y", space.unit))

    @classmethod
    def of(cls, data: Any) -> "Map":
        """Of events or counts."""
        return cls(data.x, data.y, space_of(data))

    def plot(self, title: str, marks: Sequence[Mark], **more: Any) -> Plot:
        return Plot(title, *self._axes, marks, legend="beside", ground=self.ground, **more)

    def close_up(self, title: str, sites: Mark, marks: Sequence[Mark]) -> Plot:
        """The marks among the sites: among those nearby, if all would be a crowd."""
        if not isinstance(sites, Points) or not is_crowd(sites):
            return self.plot(title, [sites, *marks])
        low, high = extent(marks)
        corners = np.array([low, high]) + np.outer([-0.5, 0.5], high - low)
        (west, south), (east, north) = corners
        x, y = sites.x, sites.y
        near = (x >= west) & (x <= east) & (y >= south) & (y <= north)
        # Dots that suit the whole crowd are too faint to see where it is thin.
        look = self.crowd(x[near], y[near])
        bold: dict[str, Any] = {"size": look.size, "opacity": look.opacity if is_crowd(look) else 1}
        marks = [replace(mark, **bold) if isinstance(mark, Points) else mark for mark in marks]
        sites = replace(sites, size=look.size, opacity=look.opacity, colour=look.colour)
        return self.plot(title, [Points(*corners.T, opacity=0), *marks], backdrop=[sites])

    def points(self, x: Any, y: Any, **look: Any) -> Points:
        """Dots that shrink and fade as they grow many. `look` goes to `Points`."""
        root = math.sqrt(max(np.size(x), 1))
        size, opacity = math.sqrt(min(max(400 / root, 0.6), 22)), min(max(60 / root, 0.15), 0.8)
        look = {"size": size, "opacity": opacity} | look
        return Points(self.ground.east(x), y, **look)

    def crowd(self, x: Any, y: Any, **look: Any) -> Points:
        """The dots behind a finding. Many are so faint that their shade shows their density."""
        if np.size(x) <= _MANY:
            return self.points(x, y, **{"colour": NULL, "opacity": 0.9} | look)
        step = max(np.size(x) // 20_000, 1)
        east, north = self.ground.east(x[::step]), y[::step] * self.ground.stretch
        # Squares of about a dot's width, on a map 5 inches wide.
        side = max(np.ptp(east), np.ptp(north)) / 250 or 1
        column, row = (((own - own.min()) / side).astype(int) for own in (east, north))
        square = column * 251 + row
        deepest = step * np.quantile(np.bincount(square)[square], 0.9)
        opacity = float(np.clip(0.6 / deepest, 0.04, 0.35))
        return self.points(x, y, **{"colour": _SLATE, "opacity": opacity} | look)

    def lines(self, paths: Any, **look: Any) -> Lines:
        x, y = joined(paths)
        return Lines(self.ground.east(x), y, **look)

    def outlines(self, rings: Any, colour: str, label: str = "", dash: Dash = "solid") -> Area:
        x, y = joined(rings)
        look: dict[str, Any] = {"opacity": 0.08, "width": 1.4, "dash": dash, "label": label}
        return Area(self.ground.east(x), y, colour=colour, **look)


def is_crowd(mark: Mark) -> bool:
    return isinstance(mark, Points) and np.size(mark.x) > _MANY


def extent(marks: Any) -> tuple[np.ndarray, np.ndarray]:
    """The least x and y of the marks, and the greatest."""
    x, y = (np.concatenate([np.ravel(getattr(mark, axis)) for mark in marks]) for axis in "xy")
    return np.array([np.nanmin(x), np.nanmin(y)]), np.array([np.nanmax(x), np.nanmax(y)])


def has_places(data: Any) -> bool:
    """Whether the events or counts have coordinates to map."""
    x, y = (getattr(data, axis, None) for axis in "xy")
    return x is not None and y is not None and np.size(x) > 0 and bool(np.isfinite(x).all())


def data_map(data: Any) -> Plot:
    """The events or places alone."""
    area = Map.of(data)
    title = f"Map of the {len(data.x):,} {'events' if isinstance(data, Events) else 'places'}"
    return area.plot(title, [area.points(data.x, data.y, subject=True)])


def middle_longitude(longitude: Any) -> float:
    """Opposite the widest gap between the events, so that the map's seam falls in that gap."""
    west, east = np.min(longitude), np.max(longitude)
    if east - west < 180:
        return float(west + east) / 2
    taken = np.unique(np.round(longitude, 1) % 360)
    gaps = np.diff(taken, append=taken[0] + 360)
    return float((taken[gaps.argmax()] + gaps.max() / 2) % 360 - 180)
