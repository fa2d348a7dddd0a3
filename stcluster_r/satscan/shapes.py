"""Clusters as outlines, and as shapefiles, which need no optional package."""

import struct
from collections.abc import Sequence

import numpy as np

from stcluster_r.satscan.findings import Finding
from stcluster_r.satscan.places import EARTH_RADIUS_KM

_VERTICES = 72
_LEAST_RADIUS_KM = 0.1  # so that a cluster of one site is still a polygon
_NOTHING, _POINT, _POLYGON = 0, 1, 5
_HEADER_BYTES = 100
_WGS84 = (
    'GEOGCS["GCS_WGS_1984",DATUM["D_WGS_1984",SPHEROID["WGS_1984",6378137,298.257223563]],'
    'PRIMEM["Greenwich",0],UNIT["Degree",0.0174532925199433]]'
)


def outline(finding: Finding, geographic: bool) -> np.ndarray:
    """[vertex, (x, y)]: a closed ring, clockwise. A purely temporal cluster has none."""
    if finding.centre is None:
        return np.empty((0, 2))
    bearing = np.radians(np.arange(_VERTICES + 1) % _VERTICES * 360 / _VERTICES)
    if not geographic:
        ratio, angle = np.nan_to_num([finding.cluster.axis_ratio - 1, finding.cluster.angle])
        ring = ((1 + ratio) * np.sin(bearing) + 1j * np.cos(bearing)) * np.exp(
            1j * np.radians(angle)
        )
        return finding.centre[:2] + finding.radius * np.column_stack([ring.real, ring.imag])
    arc = (finding.radius or _LEAST_RADIUS_KM) / EARTH_RADIUS_KM
    north, east = np.radians(finding.centre)
    sine = np.sin(north) * np.cos(arc) + np.cos(north) * np.sin(arc) * np.cos(bearing)
    across = np.sin(bearing) * np.sin(arc) * np.cos(north)
    turn = np.arctan2(across, np.cos(arc) - np.sin(north) * sine)
    return np.degrees(np.column_stack([east + turn, np.arcsin(sine.clip(-1, 1))]))


def shapefile(shapes: Sequence[np.ndarray], *, polygons: bool) -> dict[str, bytes]:
    """By suffix, all but the .dbf. A shape is a ring, or else one (longitude, latitude)."""
    kind = _POLYGON if polygons else _POINT
    records, index, offset = [], [], _HEADER_BYTES
    for number, shape in enumerate(shapes, 1):
        content = _content(shape, kind)
        # The format counts in words of two bytes.
        records.append(struct.pack(">2i", number, len(content) // 2) + content)
        index.append(struct.pack(">2i", offset // 2, len(content) // 2))
        offset += len(records[-1])
    box = _box(np.vstack(shapes)) if any(map(len, shapes)) else (0.0,) * 4

    def whole(parts: list[bytes]) -> bytes:
        words = (_HEADER_BYTES + sum(map(len, parts))) // 2
        header = struct.pack(">i20xi", 9994, words) + struct.pack("<2i4d32x", 1000, kind, *box)
        return header + b"".join(parts)

    return {".shp": whole(records), ".shx": whole(index), ".prj": _WGS84.encode()}


def _content(shape: np.ndarray, kind: int) -> bytes:
    if not len(shape):
        return struct.pack("<i", _NOTHING)
    start = struct.pack("<4d3i", *_box(shape), 1, len(shape), 0) if kind == _POLYGON else b""
    return struct.pack("<i", kind) + start + shape.astype("<f8").tobytes()


def _box(points: np.ndarray) -> tuple[float, ...]:
    return (*points.min(axis=0), *points.max(axis=0))
