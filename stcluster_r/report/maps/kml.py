"""A map as KML 2.2, for Google Earth: a folder a layer, with time spans and typed fields."""

import html
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any
from xml.sax.saxutils import quoteattr

import numpy as np
import shapely
from shapely.affinity import translate

from stcluster_r.data.time_zones import Offsets
from stcluster_r.data.times import as_dates
from stcluster_r.errors import InputError, printable, warn
from stcluster_r.io.write import kml
from stcluster_r.io.write.atomic import Content
from stcluster_r.report.maps.contents import MapContents
from stcluster_r.report.maps.layers import MapLayer
from stcluster_r.report.rendering import date_texts

_MANY_FEATURES = 50_000
# GDAL gives these names to a placemark's own elements, and would lose a field that had one.
_RESERVED = (
    *("name", "description", "timestamp", "begin", "end", "icon"),
    *("altitudemode", "tessellate", "extrude", "visibility", "draworder"),
)


def kml_file(contents: MapContents) -> Content:
    if not contents.on_earth:
        raise InputError(
            "KML needs to know where on Earth the data lie. Give the data a `crs`, or write an "
            ".html map."
        )
    if (count := sum(len(layer.shapes) for layer in contents.layers)) > _MANY_FEATURES:
        warn(
            f"The KML file has {count:,} features, so it is large and slow to open. Write one part "
            "alone, or set `show_events` to 'grid'."
        )
    return partial(_write, contents)


def _write(contents: MapContents, file: Path) -> None:
    with file.open("w", encoding="utf-8", newline="\n") as out:
        out.writelines(f"{line}\n" for line in _document(contents))


def _document(contents: MapContents) -> Iterator[str]:
    yield '<?xml version="1.0" encoding="UTF-8"?>'
    yield f'<kml xmlns="{kml.NAMESPACE}"><Document>'
    about = _as_html(" ".join([contents.finding, *contents.notes]).strip())
    yield kml.heading(contents.title, about)
    layers = contents.layers
    for layer in layers:
        for n, style in enumerate(layer.styles):
            yield kml.style(f"{layer.name}-{n}", style.colour, style.opacity, style.width)
    for layer in layers:
        yield _schema(layer)
    for layer in layers:
        yield f"<Folder><name>{layer.name}</name>"
        yield from _placemarks(layer, contents)
        yield "</Folder>"
    yield "</Document></kml>"


def _schema(layer: MapLayer) -> str:
    fields = (
        f'<SimpleField name={_field(name)} type="{_type(values)}"/>'
        for name, values in layer.columns.items()
    )
    return f'<Schema name="{layer.name}" id="{layer.name}">{"".join(fields)}</Schema>'


def _field(name: str) -> str:
    return quoteattr(printable(f"{name}_" if name.lower() in _RESERVED else name))


def _type(values: np.ndarray) -> str:
    if values.dtype.kind in "iu":  # KML's whole numbers have 32 bits
        return "int" if np.abs(values).max() < 2**31 else "string"
    return {"f": "double", "b": "bool"}.get(values.dtype.kind, "string")


def _placemarks(layer: MapLayer, contents: MapContents) -> Iterator[str]:
    texts = {name: _texts(values) for name, values in layer.columns.items()}
    fields = {name: (_field(name), _as_html(name.replace("_", " "))) for name in texts}
    names, shown = _names(layer, texts), layer.shown.tolist()
    times = None
    if contents.dated and layer.times is not None:
        times = _time_elements(layer.times, layer.in_days, contents.offsets)
    for row, geometry in enumerate(_geometries(layer)):
        cells = [(*fields[name], column[row]) for name, column in texts.items() if column[row]]
        table = "<br>".join(f"{heading}: {_as_html(cell)}" for _, heading, cell in cells)
        data = "".join(
            f"<SimpleData name={key}>{kml.escaped(cell)}</SimpleData>" for key, _, cell in cells
        )
        data = f'<SchemaData schemaUrl="#{layer.name}">{data}</SchemaData>'
        style, content = f"{layer.name}-{layer.style[row]}", kml.element("ExtendedData", data)
        time = times[row] if times else ""
        yield kml.placemark(names[row], table, style, content + geometry, time, shown[row])


def _names(layer: MapLayer, texts: dict[str, list[str]]) -> list[str]:
    by_name = {name.lower(): column for name, column in texts.items()}
    if labels := by_name.get("name") or by_name.get("id"):
        return labels
    if "cluster" in by_name:
        return [f"Cluster {number}" for number in by_name["cluster"]]
    return [str(number + 1) for number in range(len(layer.shapes))]


def _texts(values: np.ndarray) -> list[str]:
    """An unknown value is empty."""
    if values.dtype.kind == "M":
        return date_texts(values)
    if values.dtype.kind == "b":
        return np.where(values, "1", "0").tolist()
    if values.dtype.kind == "f":
        return [
            f"{value:.15g}".replace("nan", "").replace("inf", "INF") for value in values.tolist()
        ]
    return ["" if value is None else str(value) for value in values.tolist()]


def _time_elements(times: np.ndarray, in_days: bool, offsets: Offsets | None) -> list[str]:
    """A whole day lasts until its last second."""
    ends_of = as_dates(times).astype("M8[ms]").T
    if in_days:
        ends_of[1] += np.timedelta64(86_399, "s")
    if offsets:
        instants = (offsets.in_utc(each) if in_days else each for each in ends_of)
        begins, ends = (offsets.texts(each).tolist() for each in instants)
    else:
        begins, ends = np.datetime_as_string(ends_of, "s", "UTC").tolist()
    return [
        ""
        if {begin, end} & {"NaT", None}
        else f"<TimeSpan><begin>{begin}</begin><end>{end}</end></TimeSpan>"
        for begin, end in zip(begins, ends, strict=True)
    ]


def _geometries(layer: MapLayer) -> Iterator[str]:
    if layer.geometry == "point":
        yield from kml.points(_wrapped(layer.shapes))
        return
    for shape in layer.shapes:
        parts = shapely.get_parts(shapely.get_parts(_cut_at_date_line(shape)))
        drawn = [_part(part) for part in parts if part.geom_type != "Point"]
        yield drawn[0] if len(drawn) == 1 else f"<MultiGeometry>{''.join(drawn)}</MultiGeometry>"


def _cut_at_date_line(shape: Any) -> Any:
    west, _, east, _ = shape.bounds
    if not (west < -180 < east or west < 180 < east):
        return shape
    world, shape = shapely.box(-180, -90, 180, 90), shapely.make_valid(shape)
    pieces = (translate(shape, turn).intersection(world) for turn in (-360, 0, 360))
    return shapely.GeometryCollection([piece for piece in pieces if not piece.is_empty])


def _part(part: Any) -> str:
    if part.geom_type != "Polygon":
        path = kml.coordinates(_wrapped(part))
        return kml.element("LineString", "<tessellate>1</tessellate>", path)
    part = shapely.geometry.polygon.orient(part)
    return kml.polygon(*map(_wrapped, (part.exterior, *part.interiors)))


def _wrapped(shapes: Any) -> np.ndarray:
    """Their vertices, with longitudes from -180 to 180."""
    east, north = shapely.get_coordinates(shapes).T
    return np.column_stack([np.where(np.abs(east) > 180, (east + 180) % 360 - 180, east), north])


def _as_html(text: str) -> str:
    """A description is HTML, in which Google Earth also replaces words such as $[name]."""
    return html.escape(printable(text), quote=False).replace("$", "&#36;")
