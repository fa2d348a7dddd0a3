"""The study window: the region in which events could have been observed."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from stcluster_r.data import checks
from stcluster_r.data.limits import MAX_COORDINATE
from stcluster_r.data.space import Space
from stcluster_r.errors import InputError

MAX_VERTICES = 1_000_000

_FORMS = (
    "(xmin, ymin, xmax, ymax), a table of vertices with columns x and y, a list of such rings, "
    "or polygons from shapely, GeoPandas or sf"
)


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Window:
    """A study region: a rectangle or any polygon, concave, with holes or in several parts.

    Parameters
    ----------
    shape
        (xmin, ymin, xmax, ymax); a ring of (x, y) vertices, in either direction; a list of rings,
        where one inside another is a hole; or polygons from shapely or GeoPandas, which are merged.
        `read_window` reads a file.
    crs
        The coordinate system. By default it is that of `shape`, or else that of the events.

    Examples
    --------
    >>> Window([[(0, 0), (4, 0), (4, 4), (0, 4)], [(1, 1), (2, 1), (2, 2), (1, 2)]])
    <window: polygon with 1 hole, 8 vertices>
    """

    geometry: Any  # a valid shapely Polygon or MultiPolygon
    crs: str | None
    _source: str | None = None  # the file that it was read from

    def __init__(self, shape: Any, *, crs: Any = None) -> None:
        if crs is None:
            crs = getattr(shape, "crs", None)
        space = Space.from_crs(crs)
        geometry = _geometry(shape)
        if not geometry.area > 0:
            raise InputError("`window` has no area. Give at least three vertices, not in a line.")
        west, south, east, north = geometry.bounds
        if space.geographic and (max(-west, east) > 360 or max(-south, north) > 90):
            raise InputError("`window` is not in longitude and latitude. Give it its own `crs`.")
        vars(self).update(geometry=geometry, crs=space.crs)

    def __repr__(self) -> str:
        return f"<window: {window_words(self)}{f', {self.crs[:40]}' if self.crs else ''}>"


def source_of(window: Any) -> str | None:
    """The file that a window was read from, if it is one and was."""
    return window._source if isinstance(window, Window) else None  # noqa: SLF001


def read_from(window: Window, path: str) -> Window:
    """Record the window's file."""
    vars(window)["_source"] = path
    return window


def rings_of(geometry: Any) -> list[np.ndarray]:
    """The closed rings as [vertex, (x, y)], each with the inside on its left."""
    return [
        shapely.get_coordinates(ring)[:: 1 if ring.is_ccw == (number == 0) else -1]
        for polygon in shapely.get_parts(geometry)
        for number, ring in enumerate(shapely.get_rings(polygon))
    ]


def _geometry(shape: Any) -> Any:
    shape = getattr(shape, "geometry", shape)  # of a Window or a GeoDataFrame
    if isinstance(shape, str) or hasattr(shape, "__fspath__"):
        raise InputError("`window` is text. To use a file, pass read_window(path).")
    if not isinstance(shape, shapely.Geometry) and not np.iterable(shape):
        raise InputError(f"`window` must be {_FORMS}, not a {type(shape).__name__}.")
    if hasattr(shape, "keys") and ("x" in shape or hasattr(shape, "columns")):
        return _from_rings([shape])
    items = [shape] if isinstance(shape, shapely.Geometry | bytes) else list(shape)
    if any(isinstance(item, shapely.Geometry | bytes) for item in items):
        return _merged(items)
    if items and not np.iterable(items[0]):
        return _rectangle(items)
    is_one_ring = not items or not (hasattr(items[0], "keys") or any(map(np.iterable, items[0])))
    return _from_rings([shape] if is_one_ring else items)


def _rectangle(bounds: list[Any]) -> Any:
    numbers = checks.finite_vector("window", bounds)
    if len(numbers) != 4 or numbers[0] >= numbers[2] or numbers[1] >= numbers[3]:
        raise InputError(
            "As a rectangle, `window` must be (xmin, ymin, xmax, ymax), with each minimum under "
            f"its maximum, not {numbers[:6].tolist()}."
        )
    return _valid([shapely.box(*numbers)])[0]


def coordinate_columns(name: str, table: Any) -> tuple[np.ndarray, np.ndarray]:
    """x and y, from a table with those names or with just two columns."""
    if isinstance(table, str):
        raise InputError(f"`{name}` is text. Read the file into a table first.")
    if hasattr(table, "keys"):
        names = {str(key).lower(): key for key in table}
        if "x" in names and "y" in names:
            table = {key: table[names[key]] for key in "xy"}
        columns = [table[key] for key in table]
    else:
        array = table if isinstance(table, np.ndarray) else np.array(table, object)
        columns = list(array.T) if array.ndim == 2 else []
    if len(columns) != 2:
        raise InputError(f"`{name}` must have two columns, x and y, and a row for each point.")
    x, y = (checks.finite_vector(name, column) for column in columns)
    checks.same_length(x=x, y=y)
    return x, y


def _from_rings(rings: list[Any]) -> Any:
    vertices = [np.column_stack(coordinate_columns("window", ring)) for ring in rings]
    if any(len(np.unique(ring, axis=0)) < 3 for ring in vertices):
        raise InputError("Each ring of `window` needs at least three different vertices.")
    polygons = _valid([shapely.Polygon(ring) for ring in vertices])
    if len(polygons) == 1:
        return polygons[0]
    tree = shapely.STRtree(polygons)
    outer, inner = tree.query(polygons, "covers")
    clashes = np.hstack([tree.query(polygons, "overlaps"), [outer, inner]])
    overlapping = np.arange(clashes.shape[1]) < clashes.shape[1] - len(outer)
    repeated = shapely.equals(*polygons[clashes]) & (clashes[0] != clashes[1])
    if (bad := overlapping | repeated).any():
        first, second = sorted(clashes[:, bad][:, 0] + 1)
        raise InputError(
            f"Rings {first} and {second} of `window` overlap. A hole must lie inside its part, "
            "and parts must not overlap: merge them first."
        )
    depth = np.bincount(inner) - 1
    geometry = shapely.Polygon()
    for level in range(depth.max() + 1):
        step = shapely.difference if level % 2 else shapely.union
        geometry = step(geometry, shapely.union_all(polygons[depth == level]))
    return geometry


def _merged(features: list[Any]) -> Any:
    """Features may be well-known binary, which is how sf's arrive."""
    shapes = [shapely.from_wkb(item) if isinstance(item, bytes) else item for item in features]
    for number, shape in enumerate(shapes, 1):
        kind = getattr(shape, "geom_type", "missing")
        if kind not in ("Polygon", "MultiPolygon"):
            raise InputError(f"`window` must hold polygons, but its feature {number} is {kind}.")
    polygons = _valid(list(shapely.force_2d(shapes)))
    return polygons[0] if len(polygons) == 1 else shapely.union_all(polygons)


def _valid(shapes: list[Any]) -> np.ndarray:
    polygons = np.array(shapes, object)
    corners = shapely.get_coordinates(polygons)
    checks.within_limit("vertices in `window`", len(corners), MAX_VERTICES, "Simplify it.")
    if not (np.abs(corners) <= MAX_COORDINATE**0.5).all():  # crossings take fourth powers
        raise InputError("`window` has a coordinate that is missing or too large. Correct it.")
    for number in np.flatnonzero(~shapely.is_valid(polygons)):
        fault, _, place = shapely.is_valid_reason(polygons[number]).rstrip("]").partition("[")
        fault = "crosses itself" if "intersection" in fault else f"is invalid ({fault.lower()})"
        which = f"Polygon {number + 1} of `window`" if len(polygons) > 1 else "`window`"
        raise InputError(
            f"{which} {fault} at ({place.replace(' ', ', ')}). List the vertices in order along "
            "the boundary, or repair it with shapely.make_valid or sf::st_make_valid."
        )
    return polygons


def window_words(window: Window) -> str:
    parts, rings = shapely.get_num_geometries(window.geometry), rings_of(window.geometry)
    vertices, holes = sum(len(ring) - 1 for ring in rings), len(rings) - parts
    if vertices == 4 and window.geometry.equals(window.geometry.envelope):
        return "rectangle"
    words = "polygon" if parts == 1 else f"{parts:,} polygons"
    if holes:
        words += f" with {holes:,} {'hole' if holes == 1 else 'holes'}"
    return f"{words}, {vertices:,} vertices"
