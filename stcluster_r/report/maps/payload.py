"""A map's contents as the JSON that its scripts read."""

import dataclasses
import math
from collections.abc import Callable
from typing import Any

import numpy as np
import shapely

from stcluster_r.data.user_units import distance_unit, in_user_units
from stcluster_r.errors import printable
from stcluster_r.report.maps.contents import MapContents
from stcluster_r.report.maps.layers import MapLayer
from stcluster_r.report.maps.timing import event_clock
from stcluster_r.report.rendering import date_texts

_PLANE_SIZE = 256  # Leaflet's flat world, at zoom 0
_DECIMALS = 6  # of a degree: 11 cm
_LONGEST_TEXT = 300
# Columns that keep every digit, if the times are numbers.
_TIMES = ("t", "time", "until", "reported", "start", "end", "raised", "lag")
_SLIDER_STEPS = 500
_FEWEST_STEPS = 10  # in a shorter study with clock times, the slider moves by hours or minutes
_MILLISECOND = 1 / 86_400_000
# A pair's columns that the page reads from its events: which end, and that event's column.
_FROM_EVENTS = {
    "first": (0, "id"),
    "source": (0, "id"),
    "second": (1, "id"),
    "id": (1, "id"),
    "first_time": (0, "time"),
    "source_time": (0, "time"),
    "second_time": (1, "time"),
    "time": (1, "time"),
    "chain": (0, "chain"),
}


def payload(contents: MapContents) -> dict[str, Any]:
    """Coordinates are degrees on Earth, and otherwise scaled to Leaflet's flat world."""
    layers = [
        dataclasses.replace(
            layer, times=None if contents.masked else layer.local_times(contents.offsets)
        )
        for layer in contents.layers
    ]
    own = [layer.shapes[layer.shown] for layer in layers if not layer.is_context]
    corners = shapely.total_bounds(np.concatenate([shapely.points(contents.corners), *own]))
    corners = corners.reshape(2, 2)
    origin, scale = np.zeros(2), 1.0
    if not contents.on_earth:
        origin, scale = corners[0], (np.ptp(corners, axis=0).max() or 1) / _PLANE_SIZE

    def placed(points: np.ndarray) -> np.ndarray:
        return np.round((points - origin) / scale, _DECIMALS)

    unlisted = None
    if len(layers) == 1 and layers[0].is_of_pairs:
        layers[0], unlisted = _with_own_events(layers[0], contents)
    slider = _slider(layers, contents)

    def described(layer: MapLayer) -> dict[str, Any]:
        return _layer(layer, contents) | _times(layer, slider) | _geometry(layer, placed)

    unit, clock = distance_unit(contents.data), event_clock(contents.data)
    tallies = {name: _exact(values) for name, values in (contents.tallies or {}).items()}
    return {
        "onEarth": contents.on_earth,
        "scale": scale if contents.on_earth else scale / unit.size,  # to metres, or else to `unit`
        "unit": unit.name,
        "lagUnit": clock.unit if clock else "",
        "bounds": placed(corners)[:, ::-1].tolist(),
        "time": slider,
        "layers": [described(layer) for layer in layers],
        "pairedEvents": unlisted and described(unlisted),
        "tallies": tallies or None,
    }


def _with_own_events(pairs: MapLayer, contents: MapContents) -> tuple[MapLayer, MapLayer]:
    """For a map of pairs alone: those, and the events that they refer to, with no more columns."""
    assert contents.events is not None
    rows, position = np.unique(np.ravel(np.asarray(pairs.event_rows)), return_inverse=True)
    events = contents.events.rows(rows)
    wanted = {"t", "until", *(name for _, name in _FROM_EVENTS.values())}
    return dataclasses.replace(pairs, event_rows=position.reshape(-1, 2)), dataclasses.replace(
        events,
        columns={name: values for name, values in events.columns.items() if name in wanted},
        times=events.local_times(contents.offsets),
    )


def _slider(layers: list[MapLayer], contents: MapContents) -> dict[str, Any] | None:
    """The time slider's start and steps, or None if no time varies."""
    spans = [layer.times.ravel() for layer in layers if layer.times is not None]
    if contents.tallies:
        spans += [contents.tallies["first"], contents.tallies["last"]]
    times = np.concatenate([[], *spans])
    times = times[np.isfinite(times)]
    if not len(times) or not (span := np.ptp(times)):
        return None
    step, exact = 1.0, bool((times % 1).any())
    if exact and contents.dated:
        step = next((step for step in (1, 1 / 24) if span >= _FEWEST_STEPS * step), 1 / 1440)
    elif exact:
        step = 10.0 ** math.floor(math.log10(span / _SLIDER_STEPS))
    first, last = times.min() / step, times.max() / step
    if contents.dated:  # a step is a whole day, hour or minute
        first, last = (math.floor(end + _MILLISECOND / 2 / step) for end in (first, last))
    else:
        first, last = math.floor(round(first, 6)), math.ceil(round(last, 6))
    slider = {"first": first * step, "step": step, "steps": last - first, "dated": contents.dated}
    # Numbers with fractions also lie between the steps.
    return slider | {"continuous": exact and not contents.dated} if last > first else None


def _layer(layer: MapLayer, contents: MapContents) -> dict[str, Any]:
    """Its look and its columns."""
    columns: list[list[Any]] = []
    units = {}
    for name, values in layer.columns.items():
        if name in ("x", "y") or (name == "nearest" and layer.is_of_pairs):
            continue
        if layer.is_context:
            columns.append([printable(name), _cells(values)])
        elif layer.is_of_pairs and name in _FROM_EVENTS:
            columns.append([name, dict(zip(("end", "column"), _FROM_EVENTS[name], strict=True))])
        elif name == "lag" and contents.dated:  # which the page spells in days, hours and minutes
            columns.append([name, _exact(values.round(7))])
        else:
            ((heading, shown),) = in_user_units(contents.data, {name: values}).items()
            if heading != name:
                units[name] = heading.removeprefix(f"{name} (").removesuffix(")")
            is_exact = name in _TIMES and shown.dtype.kind == "f" and name not in units
            columns.append(
                ["time" if name == "t" else name, (_exact if is_exact else _cells)(shown)]
            )
    described = {
        "name": layer.name,
        "geometry": layer.geometry,
        "isContext": layer.is_context,
        "styles": [vars(style) for style in layer.styles],
        "style": layer.style.tolist(),
        "columns": columns,
        "units": units,
    }
    if layer.event_rows is not None:
        described["eventRows"] = layer.event_rows.T.tolist()
    return described


def _times(layer: MapLayer, slider: dict[str, Any] | None) -> dict[str, Any]:
    if layer.times is None or layer.is_of_pairs or not slider:
        return {}
    if slider["dated"] and not layer.in_days and _is_of_events(layer):
        return {"hasClockTimes": True}  # which would be heavy twice, so the page reads its columns
    first, last = layer.times.T
    if layer.in_days and slider["step"] < 1:
        last = last + (1 - _MILLISECOND)
    return {"first": _exact(first), "last": _exact(last) if (first != last).any() else None}


def _is_of_events(layer: MapLayer) -> bool:
    """If so, its times are those of its columns "time" and "until"."""
    return layer.geometry == "point" and not {"t", "time"}.isdisjoint(layer.columns)


def _geometry(layer: MapLayer, placed: Callable[[np.ndarray], np.ndarray]) -> dict[str, Any]:
    """A pair needs none: its ends are its events."""
    if layer.is_of_pairs:
        return {}
    if layer.geometry == "polygon":
        return {"rings": [_rings(shape) for shape in shapely.transform(layer.shapes, placed)]}
    # Points and lines go on a canvas, as runs of vertices that each belong to a feature.
    parts, feature = shapely.get_parts(layer.shapes, return_index=True)
    described = dict(zip("xy", placed(shapely.get_coordinates(parts)).T.tolist(), strict=True))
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
