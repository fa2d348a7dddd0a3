"""Region polygons under a map of clusters."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.collections import PathCollection
from matplotlib.path import Path

from stcluster_r.data.count_rows import listed_ids
from stcluster_r.errors import InputError, warn
from stcluster_r.report.plots.maps import Map
from stcluster_r.result import data_of
from stcluster_r.scan.zone_result import ZoneResult


@dataclass(frozen=True)
class Regions:
    shapes: dict[str, Any]  # shapely's, by id as text

    @classmethod
    def matched(cls, regions: Any, result: ZoneResult) -> "Regions":
        if hasattr(regions, "to_crs"):
            if regions.crs is not None and data_of(result).crs:
                regions = regions.to_crs(data_of(result).crs)
            named = [name for name in getattr(regions, "columns", ()) if str(name).lower() == "id"]
            ids = regions[named[0]] if named else regions.index
            regions = dict(zip(ids, regions.geometry, strict=True))
        if not isinstance(regions, Mapping):
            raise InputError("`regions` must be a GeoDataFrame, or a dict of polygons by id.")
        polygons = ("Polygon", "MultiPolygon")
        shapes = {
            _key(label): shape
            for label, shape in regions.items()
            if getattr(shape, "geom_type", "") in polygons and not shape.is_empty
        }
        missing = [label for label in result.places["id"].tolist() if _key(label) not in shapes]
        if len(missing) == len(result.places["id"]):
            raise InputError(
                "`regions` has no polygon for any of the table's ids. Put the ids in a column 'id'."
            )
        if missing:
            warn(f"`regions` has no polygon for {listed_ids(missing)}.")
        return cls(shapes)

    @property
    def ids(self) -> Iterable[str]:
        return self.shapes.keys()

    def draw(self, view: Map, ids: Iterable[Any], **look: Any) -> None:
        from shapely import get_parts
        from shapely.geometry.polygon import orient

        paths = []
        for shape in filter(None, (self.shapes.get(_key(label)) for label in ids)):
            for part in map(orient, get_parts(shape)):  # holes must run the other way round
                rings = [np.array(ring.coords)[:, :2] for ring in (part.exterior, *part.interiors)]
                for ring in rings:
                    ring[:, 0] = view.east(ring[:, 0])
                paths.append(Path.make_compound_path(*(Path(ring, closed=True) for ring in rings)))
        view.ax.add_collection(PathCollection(paths, linewidths=0.4, **look))
        view.ax.autoscale_view()


def _key(label: Any) -> str:
    """7, 7.0 and '7' are one id."""
    return str(int(label) if isinstance(label, float) and label.is_integer() else label).strip()
