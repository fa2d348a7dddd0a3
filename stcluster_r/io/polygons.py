"""A file of regions: polygons with their ids."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from stcluster_r.data import checks
from stcluster_r.data.labels import id_labels, is_blank
from stcluster_r.data.space import Space
from stcluster_r.errors import InputError
from stcluster_r.io.columns import headings, places
from stcluster_r.io.formats.sheet import Sheet
from stcluster_r.io.formats.sources import open_sheet
from stcluster_r.io.window import polygon_layer

_POLYGONS = (shapely.GeometryType.POLYGON, shapely.GeometryType.MULTIPOLYGON)


@dataclass(frozen=True)
class Polygons:
    ids: np.ndarray
    shapes: np.ndarray
    crs: str | None

    def holding(self, x: np.ndarray, y: np.ndarray, space: Space) -> np.ndarray:
        """For each point of that space, the position of the first polygon that holds it, or -1."""
        if self.crs and space.crs and self.crs != space.crs:
            import pyproj

            x, y = pyproj.Transformer.from_crs(space.crs, self.crs, always_xy=True).transform(x, y)
        points, polygons = shapely.STRtree(self.shapes).query(shapely.points(x, y), "intersects")
        found = np.full(len(x), len(self.shapes))
        np.minimum.at(found, points, polygons)
        return np.where(found < len(self.shapes), found, -1)


def read_polygons(
    path: str | os.PathLike[str],
    id: str | None = None,
    layer: str | None = None,
    numbered: bool = False,
) -> Polygons:
    """A GIS file, or a table with a column of WKT. `id` names the column of the ids.

    With `numbered`, the ids are the polygons' numbers from 1, and no column is needed.
    """
    named = {} if id is None else {"id": id}
    try:
        layer = polygon_layer(Path(path).expanduser()) if layer is None else layer
        sheet = open_sheet(path, layer, None, headings.header_score(("id", "x"), named))
        shapes, crs = _shapes(sheet)
        if (bad := ~np.isin(shapely.get_type_id(shapes), _POLYGONS)).any():
            raise InputError(f"There is no polygon in {checks.first_rows(bad)}.")
        if numbered:
            return Polygons(np.arange(1, len(shapes) + 1), shapes, Space.from_crs(crs).crs)
        chosen = headings.choose_columns(sheet, ("id",), named, False)
        if "id" not in chosen:
            raise headings.no_column(sheet, "id")
        ids = id_labels(sheet.load(chosen["id"]).columns[0])
        if (blank := is_blank(ids)).any():
            raise InputError(f"There is no id in {checks.first_rows(blank)}. Fill it in.")
        return Polygons(ids, shapes, Space.from_crs(crs).crs)
    except InputError as error:
        raise InputError(f"In {path}: {error}") from None


def _shapes(sheet: Sheet) -> tuple[np.ndarray, Any]:
    if sheet.geometry is not None:
        return sheet.geometry, sheet.crs
    for column, cells in enumerate(sheet.samples):
        if places.holds_shapes(cells):
            return places.read_shapes(sheet.load([column]).columns[0])
    raise InputError("There are no polygons. Give a GIS file, or a table with a column of WKT.")
