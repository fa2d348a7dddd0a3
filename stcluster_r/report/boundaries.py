"""The user's own polygons and lines, such as districts or streets, to show under a map."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from stcluster_r.data.space import Space
from stcluster_r.errors import InputError, warn
from stcluster_r.io.extras import require
from stcluster_r.io.formats.sheet import Sheet
from stcluster_r.result import Columns

_FORMS = "the name of a GIS file, a GeoDataFrame, a Window, or shapely's shapes"


@dataclass(frozen=True)
class Boundaries:
    shapes: np.ndarray  # shapely's polygons and lines, each in one part or several
    columns: Columns
    crs: str | None  # None: that of the data

    @classmethod
    def of(cls, source: Any, name: str = "boundaries") -> "Boundaries":
        """`name` is the argument's, for messages."""
        if isinstance(source, cls):
            return source
        shapes, columns, crs = _unpacked(source, name)
        if not all(shape is None or isinstance(shape, shapely.Geometry) for shape in shapes):
            raise InputError(f"`{name}` must be {_FORMS}.")
        shapes = shapely.force_2d(np.fromiter(shapes, object, len(shapes)))
        kept = (shapely.get_dimensions(shapes) > 0) & ~shapely.is_empty(shapes)
        if not kept.any():
            raise InputError(f"`{name}` holds no polygon or line.")
        columns = {str(key): np.asarray(values)[kept] for key, values in columns.items()}
        return cls(shapes[kept], columns, Space.from_crs(crs).crs)

    def shapes_in(self, crs: str | None) -> np.ndarray:
        if not crs or not self.crs or crs == self.crs:
            return self.shapes
        return shapely.transform(self.shapes, lambda points: reprojected(points, self.crs, crs))


def reprojected(points: np.ndarray, source: Any, target: Any) -> np.ndarray:
    """[point, (x, y)] in another coordinate system."""
    import pyproj

    try:
        transformer = pyproj.Transformer.from_crs(source, target, always_xy=True)
        return np.column_stack(transformer.transform(points[:, 0], points[:, 1], errcheck=True))
    except pyproj.exceptions.ProjError as error:
        names = (Space.from_crs(crs).name for crs in (source, target))
        raise InputError(
            "Coordinates in {} cannot be converted to {}: {}. Check `crs`.".format(*names, error)
        ) from None


def warn_if_apart(own: Any, theirs: Any) -> None:
    """Each is x and y: of what a map shows, and of the boundaries."""
    for mine, other in zip(own, theirs, strict=True):
        if np.min(other) > np.max(mine) or np.max(other) < np.min(mine):
            warn(
                "`boundaries` lie wholly outside the map. Are they in the data's coordinate system?"
            )
            return


def paths_of(shapes: Any) -> tuple[list[np.ndarray], list[np.ndarray]]:
    """The rings of the polygons, with holes running clockwise, and the lines."""
    parts = shapely.get_parts(shapely.get_parts(shapes))  # a collection may hold multi-parts
    dimensions = shapely.get_dimensions(parts)
    rings, owner = shapely.get_rings(parts[dimensions == 2], return_index=True)
    outer = np.diff(owner, prepend=-1) > 0
    rings = np.where(shapely.is_ccw(rings) == outer, rings, shapely.reverse(rings))
    return _vertices(rings), _vertices(parts[dimensions == 1])


def _vertices(paths: np.ndarray) -> list[np.ndarray]:
    ends = np.cumsum(shapely.get_num_coordinates(paths))
    return np.split(shapely.get_coordinates(paths), ends)[:-1]


def _unpacked(source: Any, name: str) -> tuple[Any, Mapping[Any, Any], Any]:
    """The shapes, their attributes and their coordinate system."""
    if isinstance(source, str | os.PathLike):
        return _from_file(Path(source).expanduser(), name)
    if isinstance(source, Sheet) and source.geometry is not None:  # an sf object
        body = source.load(list(range(len(source.names))))
        return source.geometry, dict(zip(source.names, body.columns, strict=True)), source.crs
    if hasattr(source, "to_crs"):
        table = source.drop(columns=source.geometry.name) if hasattr(source, "columns") else {}
        named = {source.index.name: source.index} if source.index.name else {}
        return list(source.geometry), named | dict(table.items()), source.crs
    if isinstance(source, Mapping):
        return list(source.values()), {"id": np.fromiter(source, object)}, None
    shapes = getattr(source, "geometry", source)  # of a Window
    listed = list(shapes) if isinstance(shapes, list | tuple | np.ndarray) else [shapes]
    return listed, {}, getattr(source, "crs", None)


def _from_file(path: Path, name: str) -> tuple[Any, Mapping[Any, Any], Any]:
    if not path.is_file():
        raise InputError(f"`{name}` {str(path)!r} is not a file.")
    pyogrio = require("gis", "pyogrio", f"Reading `{name}`")
    try:
        layers = pyogrio.list_layers(path.resolve())
        usable = [layer for layer, geometry in layers if geometry and "Point" not in geometry]
        if len(usable) != 1:
            problem = f"several layers, {usable}" if usable else "no polygon or line"
            raise InputError(f"`{name}` {path.name!r} holds {problem}. Give a file with one layer.")
        about, _, shapes, fields = pyogrio.raw.read(
            path.resolve(), layer=usable[0], datetime_as_string=True
        )
    except RuntimeError as error:
        raise InputError(f"`{name}` cannot be read as a GIS file: {error}") from None
    shapes = shapely.from_wkb(shapes, on_invalid="ignore")
    return shapes, dict(zip(about["fields"], fields, strict=True)), about["crs"]
