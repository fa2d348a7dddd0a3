"""Events and their window on one plane, ready for edge correction."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from stcluster_r.data import checks
from stcluster_r.data.dataset import space_of
from stcluster_r.data.events import Events
from stcluster_r.data.projection import LocalPlane
from stcluster_r.data.space import Space, unwrapped
from stcluster_r.data.window import Window, rings_of, source_of, window_words
from stcluster_r.errors import InputError

# A point on a sloping edge can round to its far side. These are shares of the window's extent.
_ROUNDING = 1e-9
_REPROJECTION = 1e-6
# Straight edges bend under projection, so they are first cut to this share of a part's extent.
_LONGEST_EDGE = 1 / 200


@dataclass(frozen=True, eq=False)
class Region:
    """The `window` of a K function, on the plane where its distances are measured."""

    polygon: Any  # on the plane
    plane: LocalPlane | None  # if the events are in longitude and latitude
    words: str
    given: bool
    source: str | None = None  # the window's file

    @classmethod
    def of(
        cls, events: Events, window: Any, sites: tuple[np.ndarray, np.ndarray] | None = None
    ) -> "Region":
        """The `window` argument, checked to hold the events, or the sites if there are any."""
        space = space_of(events)
        name, (x, y) = ("sites", sites) if sites else ("events", (events.x, events.y))
        if window is None:
            return cls._bounding(name, x, y, space.geographic)
        window = window if isinstance(window, Window) else Window(window)
        polygon, slack = in_system(window, space), _ROUNDING
        if polygon is not window.geometry:
            slack = _REPROJECTION
        if space.geographic:
            x = near_meridian(x, polygon)
        _check_inside(name, x, y, polygon, slack)
        plane = None
        if space.geographic:
            polygon = _densified(polygon)
            plane = LocalPlane.around(*shapely.get_coordinates(polygon).T)
            polygon = _transformed(polygon, plane.forward)
        return cls(polygon, plane, window_words(window), True, source_of(window))

    @classmethod
    def _bounding(cls, name: str, x: np.ndarray, y: np.ndarray, geographic: bool) -> "Region":
        plane = LocalPlane.around(x, y) if geographic else None
        x, y = plane.forward(x, y) if plane else (x, y)
        if min(np.ptp(x), np.ptp(y)) <= _ROUNDING * max(np.ptp(x), np.ptp(y)):
            raise InputError(f"The {name} lie in a line and so enclose no area. Give a `window`.")
        box = Window((x.min(), y.min(), x.max(), y.max())).geometry
        return cls(box, plane, f"none given, so the {name}' bounding rectangle", False)

    def place(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """[(x, y), point] on the plane."""
        return np.array(self.plane.forward(x, y) if self.plane else (x, y))

    @property
    def area(self) -> float:
        return float(self.polygon.area)

    @property
    def sides(self) -> np.ndarray:
        """The width and height of the bounding rectangle."""
        return np.ptp(np.reshape(self.polygon.bounds, (2, 2)), axis=0)

    def outline(self) -> list[np.ndarray]:
        """The rings, in the events' own coordinates."""
        if self.plane is None:
            return rings_of(self.polygon)
        rings = rings_of(_densified(self.polygon))
        return [np.column_stack(self.plane.inverse(*ring.T)) for ring in rings]

    def edges_and_boxes(self) -> tuple[np.ndarray, np.ndarray]:
        """The boundary as the kernels take it: its edges, and the bounds of equal runs of them."""
        edges = np.vstack([np.hstack([ring[:-1], ring[1:]]) for ring in rings_of(self.polygon)])
        edges = edges[((edges[:, :2] - edges[:, 2:]) ** 2).sum(axis=1) > 0]
        run = math.isqrt(len(edges))
        run = -(-len(edges) // -(-len(edges) // run))  # as the kernels derive it from the count
        starts = np.arange(0, len(edges), run)
        corners = [
            end.reduceat(end(edges[:, :2], edges[:, 2:]), starts)
            for end in (np.minimum, np.maximum)
        ]
        return np.ascontiguousarray(edges), np.ascontiguousarray(np.hstack(corners))


def _check_inside(name: str, x: np.ndarray, y: np.ndarray, polygon: Any, slack: float) -> None:
    shapely.prepare(polygon)
    outside = ~shapely.intersects_xy(polygon, x, y)
    doubtful = np.flatnonzero(outside)
    tolerance = slack * _extent(polygon) + 4 * np.spacing(np.abs(polygon.bounds).max())
    points = shapely.points(x[doubtful], y[doubtful])
    outside[doubtful] = ~shapely.dwithin(polygon, points, tolerance)
    if outside.any():
        cure = "Remove them, or enlarge the window."
        if outside.all():
            cure = "That is all of them: are both in one coordinate system, with x before y?"
        raise InputError(f"The {name} lie outside `window` in {checks.first_rows(outside)}. {cure}")


def near_meridian(longitude: np.ndarray, polygon: Any) -> np.ndarray:
    """Longitudes counted as the polygon's are: from -180, or from 0."""
    return unwrapped(longitude, (polygon.bounds[0] + polygon.bounds[2]) / 2)


def in_system(window: Window, space: Space) -> Any:
    """The window's polygon in the events' coordinates."""
    if window.crs is None or window.crs == space.crs:
        return window.geometry
    if space.crs is None:
        if Space.from_crs(window.crs).geographic:
            raise InputError(
                "`window` is in longitude and latitude, but the events have no `crs`. "
                "Give them theirs."
            )
        return window.geometry
    import pyproj

    convert = pyproj.Transformer.from_crs(window.crs, space.crs, always_xy=True).transform
    return _transformed(_densified(window.geometry), convert)


def _transformed(polygon: Any, convert: Any) -> Any:
    mapped = shapely.transform(polygon, lambda corners: np.column_stack(convert(*corners.T)))
    if not np.isfinite(shapely.get_coordinates(mapped)).all():
        raise InputError("`window` lies beyond the events' coordinate system. Check each `crs`.")
    if mapped.is_valid:
        return mapped
    # Parts that were cut at 180 degrees meet again, and edges that touched may now cross.
    return shapely.union_all(shapely.buffer(shapely.get_parts(shapely.make_valid(mapped)), 0))


def _extent(polygon: Any) -> float:
    return math.dist(polygon.bounds[:2], polygon.bounds[2:])


def _densified(polygon: Any) -> Any:
    largest = max(map(_extent, shapely.get_parts(polygon)))
    return shapely.segmentize(polygon, largest * _LONGEST_EDGE)
