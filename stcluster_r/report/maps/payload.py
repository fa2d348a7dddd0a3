"""A map's contents as the JSON that its script, map.js, reads."""

import math
from typing import Any

import numpy as np
import shapely

from stcluster_r.errors import printable
from stcluster_r.plots.charts import axis_name
from stcluster_r.report.maps.contents import MapContents
from stcluster_r.report.maps.layers import MapLayer
from stcluster_r.report.rendering import date_texts

_PLANE_SIZE = 256  # Leaflet's flat world, at zoom 0
_DECIMALS = 6  # of a degree: 11 cm
_LONGEST_TEXT = 300
_DISTANCES = ("distance", "radius", "major", "minor")  # columns that get their unit
_SLIDER_STEPS = 500
_FEWEST_DAYS = 10  # in a shorter study with clock times, the slider moves by hours


def payload(contents: MapContents) -> dict[str, Any]:
    """Coordinates are degrees on Earth, and otherwise scaled to Leaflet's flat world."""
    layers = contents.layers
    own = [layer.shapes[layer.shown] for layer in layers if not layer.is_context]
    corners = shapely.total_bounds(np.concatenate([shapely.points(contents.corners), *own]))
    corners = corners.reshape(2, 2)
    origin, scale = np.zeros(2), 1.0
    if not contents.on_earth:
        origin, scale = corners[0], (np.ptp(corners, axis=0).max() or 1) / _PLANE_SIZE

    def placed(points: np.ndarray) -> np.ndarray:
        return np.round((points - origin) / scale, _DECIMALS)

    return {
        "onEarth": contents.on_earth,
        "scale": scale,
        "unit": contents.unit,
        "bounds": placed(corners)[:, ::-1].tolist(),
        "time": _slider(layers, contents.dated),
        "layers": [
            _layer(layer, shapely.transform(layer.shapes, placed), contents.unit)
            for layer in layers
        ],
    }


def _slider(layers: list[MapLayer], dated: bool) -> dict[str, Any] | None:
    """The time slider's start and steps, or None if no time varies."""
    times = np.concatenate(
        [[], *(layer.times.ravel() for layer in layers if layer.times is not None)]
    )
    times = times[np.isfinite(times)]
    if not len(times) or not (span := np.ptp(times)):
        return None
    step = 1.0
    if (times % 1).any() and not (dated and span >= _FEWEST_DAYS):
        step = 1 / 24 if dated else 10.0 ** math.floor(math.log10(span / _SLIDER_STEPS))
    first = math.floor(times.min() / step) * step
    return {
        "first": first,
        "step": step,
        "steps": int((times.max() - first) / step),
        "dated": dated,
    }


def _layer(layer: MapLayer, shapes: np.ndarray, unit: str) -> dict[str, Any]:
    columns = {
        axis_name(name, unit * (name in _DISTANCES and not layer.is_context)): values
        for name, values in layer.columns.items()
        if name not in ("x", "y")
    }
    described = {
        "name": layer.name,
        "geometry": layer.geometry,
        "isContext": layer.is_context,
        "styles": [vars(style) for style in layer.styles],
        "style": layer.style.tolist(),
        "columns": [[printable(name), _cells(values)] for name, values in columns.items()],
    }
    if layer.times is not None:
        described["first"], described["last"] = _exact(layer.times[:, 0]), None
        if (layer.times[:, 0] != layer.times[:, 1]).any():
            described["last"] = _exact(layer.times[:, 1])
    if layer.geometry == "polygon":
        return described | {"rings": [_rings(shape) for shape in shapes]}
    # Points and lines go on a canvas, as runs of vertices that each belong to a feature.
    parts, feature = shapely.get_parts(shapes, return_index=True)
    described["x"], described["y"] = shapely.get_coordinates(parts).T.tolist()
    if layer.geometry == "line":
        described["ends"] = np.cumsum(shapely.get_num_coordinates(parts)).tolist()
        described["feature"] = feature.tolist()
    return described


def _rings(shape: Any) -> list[Any]:
    """[ring, vertex, (y, x)]. Leaflet fills by the even-odd rule, so parts need no grouping."""
    rings = shapely.get_rings(shapely.get_parts(shapely.get_parts(shape)))
    return [shapely.get_coordinates(ring)[:, ::-1].tolist() for ring in rings]


def _exact(times: np.ndarray) -> list[Any]:
    """Times for JSON: whole ones with no decimal point, and None for a missing one."""
    return [
        (time if time % 1 else int(time)) if math.isfinite(time) else None
        for time in times.tolist()
    ]


def _cells(values: np.ndarray) -> list[Any]:
    """A column's values, as the pop-ups show them."""
    if values.dtype.kind == "M":
        return date_texts(values)
    if values.dtype.kind == "b":
        return np.where(values, "yes", "no").tolist()
    if values.dtype.kind in "iuf":
        return [_number(value) for value in values.tolist()]
    return [None if text is None else _shortened(printable(text)) for text in values.tolist()]


def _number(value: float) -> float | str | None:
    """As JavaScript can hold it. A whole number may be an id, so it keeps every digit."""
    if not math.isfinite(value):
        return None if math.isnan(value) else ("∞" if value > 0 else "-∞")
    if value % 1:
        return round(value, 2) if abs(value) > 1e3 else float(f"{value:.5g}")
    return int(value) if abs(value) < 2**53 else str(value)


def _shortened(text: str) -> str:
    return text if len(text) <= _LONGEST_TEXT else f"{text[:_LONGEST_TEXT]}…"
