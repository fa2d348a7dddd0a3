"""The user's own polygons and lines, such as districts or streets, to show under a map.

R adds them to a map in `rpkg/R/plot_overlays.R`, since it gets them only when it plots.
"""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from stcluster_r.data.count_rows import listed_ids
from stcluster_r.data.features import features_of, reprojected
from stcluster_r.data.space import Space
from stcluster_r.errors import InputError, warn
from stcluster_r.plots.description import MUTED, Area, Ground, Lines, Mark, Plot, Points, joined
from stcluster_r.plots.maps import extent

_FORMS = "the name of a GIS file, a GeoDataFrame, a Window, or shapely's shapes"
_MOST_WIDENING = 2  # boundaries that are wider than so many maps are cut off


@dataclass(frozen=True)
class Boundaries:
    shapes: np.ndarray  # shapely's polygons and lines, each in one part or several
    columns: dict[str, Any]
    crs: str | None  # None: that of the data

    @classmethod
    def of(cls, source: Any, name: str = "boundaries") -> "Boundaries":
        """`name` is the argument's, for messages."""
        if isinstance(source, cls):
            return source
        shapes, columns, crs = features_of(source, name)
        if not all(shape is None or isinstance(shape, shapely.Geometry) for shape in shapes):
            raise InputError(f"`{name}` must be {_FORMS}.")
        shapes = shapely.force_2d(np.fromiter(shapes, object, len(shapes)))
        kept = (shapely.get_dimensions(shapes) > 0) & ~shapely.is_empty(shapes)
        if not kept.any():
            raise InputError(f"`{name}` holds no polygon or line.")
        columns = {str(key): np.asarray(values)[kept] for key, values in columns.items()}
        return cls(shapes[kept], columns, Space.from_crs(crs).crs)

    def shapes_in(self, crs: str | None) -> np.ndarray:
        """The shapes in a coordinate system. They are left as they are if either is unknown."""
        if not crs or not self.crs or crs == self.crs:
            return self.shapes
        return shapely.transform(self.shapes, lambda points: reprojected(points, self.crs, crs))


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


def with_boundaries(plot: Plot, boundaries: Any) -> Plot:
    """The map with these under it. It widens to hold them, unless they are much larger."""
    ground = plot.ground
    if ground is None:
        raise InputError("`boundaries` are for maps. Set `kind` to a map, or leave them out.")
    added = _outlined(Boundaries.of(boundaries).shapes_in(ground.crs), ground)
    (low, high), (their_low, their_high) = extent(plot.marks), extent(added)
    warn_if_apart(np.transpose([low, high]), np.transpose([their_low, their_high]))
    both = np.maximum(high, their_high) - np.minimum(low, their_low)
    if both.max() > _MOST_WIDENING * (high - low).max():
        return dataclasses.replace(plot, backdrop=[*added, *plot.backdrop])
    return dataclasses.replace(plot, marks=[*added, *plot.marks])


def with_regions(plot: Plot, regions: Any, ids: list[Any]) -> Plot:
    """The sites, which have these `ids`, as polygons instead of dots."""
    ground = plot.ground
    if ground is None:
        return plot
    shapes = _matched(regions, ids, ground.crs)

    def filled(mark: Points) -> Area:
        chosen = [shapes[key] for key in map(_key, mark.ids) if key in shapes]
        x, y = joined(paths_of(np.array(chosen, object))[0])
        return Area(ground.east(x), y, colour=mark.colour, opacity=0.5)

    marks = [filled(m) if isinstance(m, Points) and m.ids is not None else m for m in plot.marks]
    return dataclasses.replace(plot, marks=[*_outlined(list(shapes.values()), ground), *marks])


def _outlined(shapes: Any, ground: Ground) -> list[Mark]:
    (ring_x, ring_y), (line_x, line_y) = map(joined, paths_of(shapes))
    return [
        Area(ground.east(ring_x), ring_y, colour=MUTED, opacity=0.1, width=0.5),
        Lines(ground.east(line_x), line_y, colour=MUTED, width=0.5),
    ]


def _matched(regions: Any, ids: list[Any], crs: str | None) -> dict[str, Any]:
    """Polygons by id."""
    if hasattr(regions, "to_crs"):
        if regions.crs is not None and crs:
            regions = regions.to_crs(crs)
        named = [name for name in getattr(regions, "columns", ()) if str(name).lower() == "id"]
        labels = regions[named[0]] if named else regions.index
        regions = dict(zip(labels, regions.geometry, strict=True))
    if not isinstance(regions, Mapping):
        raise InputError("`regions` must be a GeoDataFrame, or a dict of polygons by id.")
    shapes = {
        _key(label): shape
        for label, shape in regions.items()
        if getattr(shape, "geom_type", "") in ("Polygon", "MultiPolygon") and not shape.is_empty
    }
    missing = [label for label in ids if _key(label) not in shapes]
    if len(missing) == len(ids):
        raise InputError(
            "`regions` has no polygon for any of the table's ids. Put the ids in a column 'id'."
        )
    if missing:
        warn(f"`regions` has no polygon for {listed_ids(missing)}.")
    return shapes


def _key(label: Any) -> str:
    """7, 7.0 and '7' are one id."""
    return str(int(label) if isinstance(label, float) and label.is_integer() else label).strip()
