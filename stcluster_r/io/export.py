"""Writing a result's tables as CSV, and its features for a GIS."""

import csv
import re
import warnings
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from stcluster_r.data import checks
from stcluster_r.data.dataset import origin_of
from stcluster_r.data.events import Events, clock_of
from stcluster_r.data.space import Space
from stcluster_r.errors import InputError, warn
from stcluster_r.io.atomic import replacing
from stcluster_r.io.extras import require
from stcluster_r.io.targets import RESULT_SUFFIXES, TABLE_SUFFIXES, checked_target
from stcluster_r.result import Columns, Layer, Result, data_of, parts_of, plain

MAX_FEATURES = 5_000_000
_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_NUMBER = re.compile(r"[-+]?[\d.]+")


def checked_result(result: Any) -> Result:
    if not isinstance(result, Result):
        raise InputError(
            f"`result` must be what a method such as knox_test() returns, "
            f"but is a {type(result).__name__}."
        )
    return result


def source_of(result: Result) -> str | None:
    """The file that the result's data came from, where that is known."""
    return origin_of(data_of(result)).source


def export(
    result: Result, path: Any, part: str | None, argument: str, inputs: list[Any]
) -> list[Path]:
    target = checked_target(argument, path, RESULT_SUFFIXES, inputs)
    suffix = target.suffix.lower()
    tabular = suffix in TABLE_SUFFIXES
    parts: dict[str, Any] = (_tables if tabular else _layers)(result, part)
    write = _write_table if tabular else _write_layer
    files = dict.fromkeys(parts, target)
    if suffix != ".gpkg":
        for name in list(parts)[1:]:
            beside = target.with_stem(f"{target.stem}.{name}")
            files[name] = checked_target(argument, beside, RESULT_SUFFIXES, inputs)
    # No file is replaced until all are written.
    with ExitStack() as stack:
        drafts = {
            file: stack.enter_context(replacing(file)) for file in dict.fromkeys(files.values())
        }
        for name, content in parts.items():
            write(drafts[files[name]], name, content, suffix)
    return list(drafts)


def _tables(result: Result, part: str | None) -> dict[str, Columns]:
    tables = parts_of(result).tables()
    if part is None:
        return tables
    if not isinstance(part, str) or part not in tables:
        tables = {name: layer.columns for name, layer in parts_of(result).layers().items()} | tables
    return _chosen(tables, part)


def _layers(result: Result, part: str | None) -> dict[str, Layer]:
    layers = parts_of(result).layers() or {"events": _events_alone(result)}
    layers = layers if part is None else _chosen(layers, part)
    for name, layer in layers.items():
        cure = f"Write the part {name!r} to a .csv file, or use tighter thresholds."
        checks.within_limit(f"{name} for a GIS file", len(layer.coordinates), MAX_FEATURES, cure)
    return layers


def _events_alone(result: Result) -> Layer:
    events = data_of(result)
    if not isinstance(events, Events) or np.isnan(events.x).any():
        raise InputError(
            f"{parts_of(result).title}: this result has nothing to map. Write a .csv file."
        )
    warn("This result has no pairs or clusters to map, so the file holds the events alone.")
    columns = {"id": events.ids, "t": clock_of(events).shown(events.t)}
    return Layer("point", np.column_stack([events.x, events.y]), columns, events.crs)


def _chosen(parts: Mapping[str, Any], part: Any) -> dict[str, Any]:
    return {part: parts[checks.choice("part", part, list(parts))]}


def flat_column(values: Any) -> np.ndarray:
    """One value a row: numbers, flags and dates as they are, and anything else as text or None."""
    if isinstance(values, np.ndarray) and values.ndim == 1 and values.dtype.kind in "iufbM":
        return values
    cells = list(values)
    known = [cell for cell in cells if cell is not None]
    if known and all(isinstance(cell, int | float | np.number | np.bool_) for cell in known):
        return np.array([np.nan if cell is None else cell for cell in cells])
    if known and all(isinstance(cell, np.datetime64) for cell in known):
        return np.array(cells, np.array(known).dtype)
    return np.fromiter(map(_as_text, cells), object, len(cells))


def _as_text(cell: Any) -> str | None:
    cell = cell if isinstance(cell, str) else plain(cell)
    if isinstance(cell, list):
        return ", ".join(map(str, cell))
    return None if cell is None else str(cell)


def _inert(text: str | None) -> str | None:
    """A leading apostrophe keeps a spreadsheet from running text as a formula."""
    return f"'{text}" if text and _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text


def _write_table(file: Path, _: str, table: Columns, suffix: str) -> None:
    import pandas as pd

    columns = {_inert(str(name)): flat_column(values) for name, values in table.items()}
    texts = [name for name, values in columns.items() if values.dtype.kind == "O"]
    for name in texts:
        columns[name] = np.array([_inert(text) for text in columns[name]], object)
    written = "".join(text or "" for name in texts for text in columns[name])
    pd.DataFrame(columns, copy=False).to_csv(
        file,
        sep="," if suffix == ".csv" else "\t",
        index=False,
        lineterminator="\n",
        # Where semicolons separate cells, a bare one would start a new cell, and maybe a formula.
        quoting=csv.QUOTE_NONNUMERIC if re.search(r"[;\r]", written) else csv.QUOTE_MINIMAL,
        # Excel needs the mark to read accents; other programs are happier without it.
        encoding="utf-8" if written.isascii() else "utf-8-sig",
    )


def _write_layer(file: Path, name: str, layer: Layer, suffix: str) -> None:
    pyogrio = require("gis", "pyogrio", "Writing a GIS file")
    import shapely

    on_earth = Space.from_crs(layer.crs).on_earth
    if not on_earth:
        warn("The data have no `crs`, so a GIS cannot tell where on Earth the features lie.")
    geojson = suffix == ".geojson"
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'crs' was not provided")
        try:
            pyogrio.raw.write(
                str(file),
                shapely.to_wkb(shapes_of(layer)),
                [flat_column(values) for values in layer.columns.values()],
                list(layer.columns),
                layer=name,
                driver="GeoJSON" if geojson else "GPKG",
                geometry_type={"line": "LineString"}.get(layer.geometry, layer.geometry.title()),
                crs=layer.crs if on_earth or not geojson else None,
                # The standard's form: longitude and latitude, cut at the date line.
                layer_options={"RFC7946": "YES"} if geojson and on_earth else None,
                # Version 1.4 draws a warning from any GIS built before 2024.
                dataset_options=None if geojson or file.exists() else {"VERSION": "1.2"},
            )
        except RuntimeError as error:
            raise OSError(f"The layer {name!r} could not be written: {error}") from error


def shapes_of(layer: Layer) -> np.ndarray:
    """The features as shapely's."""
    import shapely

    if not len(layer.coordinates):
        return np.array([], object)
    build = {"point": shapely.points, "line": shapely.linestrings, "polygon": shapely.polygons}
    if isinstance(layer.coordinates, np.ndarray) and layer.coordinates.dtype.kind != "O":
        return build[layer.geometry](layer.coordinates)
    return np.array([build[layer.geometry](shape) for shape in layer.coordinates], object)
