"""Writing a result's tables as CSV, and its features through GDAL."""

import csv
import io
import re
import warnings
from collections.abc import Mapping
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from stcluster_r.data import checks
from stcluster_r.data.events import Events, clock_of, offsets_of
from stcluster_r.data.space import Space
from stcluster_r.data.time_zones import Offsets
from stcluster_r.errors import InputError, require, warn
from stcluster_r.io.write.atomic import Content
from stcluster_r.io.write.targets import TABLE_SUFFIXES, Outputs
from stcluster_r.result import (
    Columns,
    Layer,
    Result,
    data_of,
    flat_column,
    layers_of,
    parts_of,
    shapes_of,
)

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_NUMBER = re.compile(r"[-+]?[\d.]+")
_UTC, _MINUTES_A_STEP = 100, 15  # GDAL's code for an offset


def checked_result(result: Any) -> Result:
    if not isinstance(result, Result):
        raise InputError(
            f"`result` must be what a method such as knox_test() returns, "
            f"but is a {type(result).__name__}."
        )
    return result


def exported(
    result: Result, target: Path, part: str | None, argument: str, outputs: Outputs
) -> dict[Path, Content]:
    """The files to write: `target`, and any that are claimed beside it for the further parts."""
    suffix, offsets = target.suffix.lower(), offsets_of(data_of(result))
    if suffix == ".gpkg":
        return {target: partial(_write_geopackage, layers_of(result, part), offsets)}
    parts: dict[str, Any] = (_tables if suffix in TABLE_SUFFIXES else layers_of)(result, part)
    files: dict[Path, Content] = {}
    for name, content in parts.items():
        file = target
        if files:
            file = outputs.claim(argument, target.with_stem(f"{target.stem}.{name}"))
        if suffix in TABLE_SUFFIXES:
            files[file] = partial(_write_table, content, offsets)
        else:
            files[file] = partial(_write_geojson, name, content, offsets)
    return files


def events_file(events: Events) -> Content:
    """A CSV or TSV file of events."""
    columns = {"id": events.ids, "x": events.x, "y": events.y}
    return partial(
        _write_table, columns | {"t": clock_of(events).shown(events.t)}, offsets_of(events)
    )


def _tables(result: Result, part: str | None) -> dict[str, Columns]:
    tables = parts_of(result).tables()
    if part is None:
        return tables
    if not isinstance(part, str) or part not in tables:
        tables = {name: layer.columns for name, layer in parts_of(result).layers().items()} | tables
    return {part: tables[checks.choice("part", part, list(tables))]}


def escaped_cell(text: str | None) -> str | None:
    """A leading apostrophe keeps a spreadsheet from running text as a formula."""
    return f"'{text}" if text and _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text


def _write_table(table: Columns, offsets: Offsets | None, file: Path) -> None:
    import pandas as pd

    columns = {escaped_cell(str(name)): flat_column(values) for name, values in table.items()}
    for name, values in columns.items():
        if offsets and values.dtype.kind == "M":
            columns[name] = offsets.texts(values, " ")
    texts = [name for name, values in columns.items() if values.dtype.kind == "O"]
    for name in texts:
        columns[name] = np.array([escaped_cell(text) for text in columns[name]], object)
    written = "".join(text or "" for name in texts for text in columns[name])
    pd.DataFrame(columns, copy=False).to_csv(
        file,
        sep="," if file.suffix.lower() == ".csv" else "\t",
        index=False,
        lineterminator="\n",
        # Where semicolons separate cells, a bare one would start a new cell, and maybe a formula.
        quoting=csv.QUOTE_NONNUMERIC if re.search(r"[;\r]", written) else csv.QUOTE_MINIMAL,
        # Excel needs the mark to read accents; other programs are happier without it.
        encoding="utf-8" if written.isascii() else "utf-8-sig",
    )


def _write_geojson(name: str, layer: Layer, offsets: Offsets | None, file: Path) -> None:
    """By way of memory, so that it is Python that meets a full disk."""
    content, on_earth = io.BytesIO(), Space.from_crs(layer.crs).on_earth
    # The standard's form: longitude and latitude, cut at the date line.
    placed = {"crs": layer.crs, "layer_options": {"RFC7946": "YES"}} if on_earth else {}
    _write_layer(content, name, layer, offsets, driver="GeoJSON", **placed)
    file.write_bytes(content.getbuffer())


def _write_geopackage(layers: Mapping[str, Layer], offsets: Offsets | None, file: Path) -> None:
    """GDAL adds the index as it closes the file, and is silent if that fails."""
    import sqlite3

    for name, layer in layers.items():
        # Version 1.4 draws a warning from any GIS built before 2024.
        version = None if file.exists() else {"VERSION": "1.2"}
        options = {"driver": "GPKG", "crs": layer.crs, "dataset_options": version}
        shapes = _write_layer(str(file), name, layer, offsets, **options)
        try:
            with closing(sqlite3.connect(file)) as package:
                whole = _is_intact(package, name, shapes)
        except sqlite3.Error:
            whole = False
        if not whole:
            raise OSError(f"GDAL left the layer {name!r} incomplete, as it does on a full disk")


def _is_intact(package: Any, name: str, shapes: np.ndarray) -> bool:
    """Whether a GeoPackage is sound, and has all of a layer, its index and their upkeep."""
    import shapely

    expected = {
        "PRAGMA quick_check": "ok",
        f'SELECT count(*) FROM "{name}"': len(shapes),
        f'SELECT count(*) FROM "rtree_{name}_geom_rowid"': (~shapely.is_empty(shapes)).sum(),
        "SELECT ifnull(feature_count, 0) FROM gpkg_ogr_contents "  # older GDALs leave 0 blank
        f"WHERE table_name = '{name}'": len(shapes),
        f"SELECT count(*) FROM sqlite_master WHERE name = 'rtree_{name}_geom_delete' "
        f"OR name = 'trigger_delete_feature_count_{name}'": 2,
    }
    return all(package.execute(query).fetchone() == (value,) for query, value in expected.items())


def _write_layer(
    file: Any, name: str, layer: Layer, offsets: Offsets | None, **options: Any
) -> np.ndarray:
    """Returns the shapes."""
    pyogrio = require("gis", "pyogrio", "Writing a GIS file")
    import shapely

    if not Space.from_crs(layer.crs).on_earth:
        warn("The data have no `crs`, so a GIS cannot tell where on Earth the features lie.")
    columns, zones = {key: flat_column(values) for key, values in layer.columns.items()}, {}
    for key, values in columns.items():
        if offsets and values.dtype.kind == "M":
            columns[key] = offsets.local(values)
            zones[key] = _UTC + offsets.minutes_at(values) // _MINUTES_A_STEP
    shapes, geometry = (
        shapes_of(layer),
        {"line": "LineString"}.get(layer.geometry, layer.geometry.title()),
    )
    if several_parts := bool(
        (shapely.get_type_id(shapes) == shapely.GeometryType.MULTIPOLYGON).any()
    ):
        geometry = "MultiPolygon"
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'crs' was not provided")
        try:
            pyogrio.raw.write(
                file,
                shapely.to_wkb(shapes),
                list(columns.values()),
                list(columns),
                layer=name,
                geometry_type=geometry,
                promote_to_multi=several_parts,
                gdal_tz_offsets=zones,
                **options,
            )
        except RuntimeError as error:
            raise OSError(f"GDAL failed at the layer {name!r} ({error!s:.100})") from error
    return shapes
