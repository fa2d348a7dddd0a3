"""A result's features for R's st_as_sf(), as well-known binary. They need no GIS library.

R keeps a scan's outlines with the result, in the attribute "outlines", so that is a stored format.
"""

import struct
from collections.abc import Sequence
from typing import Any

import numpy as np

from stcluster_r.result import Result, flat_column, layers_of, parts_of, shapes_of

OUTLINES_VERSION = 1
# By method: the layer of its clusters, and the column of their numbers. Scans take long to remake.
_CLUSTERS = {
    "scan_test": ("clusters", "cluster"),
    "multiobjective_scan": ("clusters", "cluster"),
    "run_satscan": ("col", "CLUSTER"),
}
_POLYGON_HEADER = struct.Struct("<BIII")  # little-endian, a polygon, its rings, their vertices


def stored_layer(result: Result, part: Any = None) -> dict[str, Any]:
    import shapely

    layer = next(iter(layers_of(result, part).values()))
    columns = {name: flat_column(values) for name, values in layer.columns.items()}
    return _joined(shapely.to_wkb(shapes_of(layer))) | {"columns": columns}


def stored_outlines(result: Result) -> dict[str, Any] | None:
    parts = parts_of(result)
    if parts.name not in _CLUSTERS:
        return None
    name, numbers = _CLUSTERS[parts.name]
    if (layer := parts.layers().get(name)) is None:
        return None
    about = {"version": OUTLINES_VERSION, "part": name, "rows": layer.columns[numbers]}
    return about | _joined([_polygon_bytes(shape) for shape in layer.coordinates])


def _polygon_bytes(shape: Any) -> bytes:
    """A plain ring is packed here, which spares every scan the import of shapely."""
    if hasattr(shape, "wkb"):
        return shape.wkb
    ring = np.asarray(shape, "<f8")
    return _POLYGON_HEADER.pack(1, 3, 1, len(ring)) + ring.tobytes()


def _joined(shapes: Sequence[bytes]) -> dict[str, Any]:
    return {"wkb": b"".join(shapes), "sizes": np.fromiter(map(len, shapes), np.int64)}
