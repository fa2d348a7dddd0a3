"""Opening a file or a data frame, whatever its format."""

import gzip
import io
import itertools
import os
import sys
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from stcluster_r.data import checks
from stcluster_r.data.limits import MAX_EVENTS
from stcluster_r.data.times import has_zoned_dtype, in_zone, wall_clock, without_zone
from stcluster_r.errors import InputError, require
from stcluster_r.io.formats.delimited import read_delimited
from stcluster_r.io.formats.encodings import decoded
from stcluster_r.io.formats.sheet import (
    SAMPLE_ROWS,
    Body,
    HeaderScore,
    Sheet,
    pick_one,
    reading_as,
)
from stcluster_r.io.formats.statistical_packages import package_of, read_package
from stcluster_r.io.formats.workbooks import read_workbook

MAX_FILE_BYTES = 1_000_000_000
_SPLIT = "Keep only the columns and rows you need, or pass a data frame."


def open_sheet(source: Any, sheet: str | None, encoding: str | None, score: HeaderScore) -> Sheet:
    """A file, stream or data frame as a Sheet. A file's format is told by its content."""
    if isinstance(source, Sheet):
        return source
    if isinstance(source, io.IOBase):
        return read_delimited(_read_all(getattr(source, "buffer", source)), encoding, score)
    if not isinstance(source, str | os.PathLike):
        return _from_frame(source, "data frame")
    path = Path(source).expanduser()
    if not path.is_file():
        if path.is_dir() or not path.exists():
            problem = "is a folder, not a file" if path.is_dir() else "does not exist"
            raise InputError(f"{str(source)!r} {problem}.")
        with path.open("rb") as pipe:
            return open_sheet(pipe, sheet, encoding, score)
    _check_size(path.stat().st_size)
    with path.open("rb") as file:
        start = file.read(64)
    # By content first: programs give CSV files the name .xls, and workbooks the name .csv.
    if start.startswith(b"PK\3\4"):
        return _from_archive(path, sheet, encoding, score)
    if start.startswith(b"\xd0\xcf\x11\xe0"):
        return read_workbook(path, sheet, score)
    if package := package_of(start, path.suffix.lower()):
        with reading_as(f"a {package} file", Exception):
            return _from_frame(read_package(package, path, encoding), f"{package} file")
    if start.startswith(b"PAR1"):
        return _from_parquet(path)
    if start.startswith(b"\x1f\x8b"):
        with reading_as("gzip"), gzip.open(path) as unpacked:
            return read_delimited(_read_all(unpacked), encoding, score)
    if (
        start.startswith(b"SQLite format 3")
        or start.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"{")
        or path.suffix.lower() in (".shp", ".dbf")
    ):
        return _from_gis(path, sheet, encoding)
    table = read_delimited(path.read_bytes(), encoding, score)
    if sheet is not None:
        table.findings.append("`sheet` changes nothing: this is a text file. Leave it out.")
    return table


def text_of(argument: str, path: Any) -> str:
    """The whole of a text file, whatever its encoding."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"`{argument}` must be a file name, not a {type(path).__name__}.")
    file = Path(path).expanduser()
    if not file.is_file():
        raise InputError(f"`{argument}` {str(path)!r} is not a file.")
    checks.within_limit(f"bytes in {file.name}", file.stat().st_size, MAX_FILE_BYTES, "Split it.")
    return decoded(file.read_bytes(), None)[0].rstrip("\x1a")  # the end mark of DOS


def with_shapes(frame: Any, wkb: bytes, sizes: np.ndarray, crs: str | None) -> Sheet:
    """An sf object from R, whose shapes come as one run of well-known binary."""
    import shapely

    ends = np.cumsum(sizes).tolist()
    shapes = [wkb[start:end] for start, end in itertools.pairwise([0, *ends])]
    sheet = _from_frame(frame, "sf object")
    with np.errstate(invalid="ignore"):  # an empty point is written with R's NA
        sheet.geometry, sheet.crs = shapely.from_wkb(np.array(shapes, object)), crs
    return sheet


def with_points(frame: Any, x: Any, y: Any, crs: str | None) -> Sheet:
    """Points of R's sp or spatstat, with their data or marks."""
    import shapely

    sheet = _from_frame(frame, "points")
    sheet.geometry, sheet.crs = shapely.points(x, y), crs
    return sheet


def _check_size(size: int) -> None:
    checks.within_limit("bytes in the file", size, MAX_FILE_BYTES, _SPLIT)


def _read_all(stream: Any) -> bytes:
    blocks, size = [], 0
    while block := stream.read(1 << 24):
        blocks.append(block.encode() if isinstance(block, str) else block)
        size += len(block)
        if size > MAX_FILE_BYTES:
            raise InputError(f"The data pass the limit of {MAX_FILE_BYTES:,} bytes. {_SPLIT}")
    return b"".join(blocks)


def _from_archive(path: Path, sheet: str | None, encoding: str | None, score: HeaderScore) -> Sheet:
    with reading_as("a workbook or zip file", RuntimeError), zipfile.ZipFile(path) as archive:
        _check_size(sum(member.file_size for member in archive.infolist()))
        names = [name for name in archive.namelist() if not name.startswith("__MACOSX")]
        if {"[Content_Types].xml", "content.xml"} & set(names):
            return read_workbook(path, sheet, score)
        if any(name.lower().endswith(".shp") for name in names):
            return _from_gis(path, sheet, encoding)
        tables = [name for name in names if name.lower().endswith((".csv", ".tsv", ".txt"))]
        # Beside a CSV file, a .txt file is the agency's notes or its licence.
        likely = [name for name in tables if not name.lower().endswith(".txt")] or tables
        name = pick_one("table", sheet, tables, likely)
        content = archive.read(name)
    table = read_delimited(content, encoding, score)
    if len(tables) > 1:
        table.kind = f"table {name!r}, {table.kind}"
    return table


def _from_parquet(path: Path) -> Sheet:
    parquet = require("parquet", "pyarrow.parquet", "Reading Parquet")
    with reading_as("Parquet"):
        layout = parquet.read_metadata(path)
        checks.within_limit("rows", layout.num_rows, MAX_EVENTS, _SPLIT)
        if b"geo" in (layout.metadata or {}):
            frame = require("gis", "geopandas", "Reading GeoParquet").read_parquet(path)
        else:
            frame = parquet.read_table(path).to_pandas()
    return _from_frame(frame, "Parquet")


def _from_gis(path: Path, layer: str | None, encoding: str | None) -> Sheet:
    pyogrio = require("gis", "pyogrio", "Reading a GIS file")
    import shapely

    with reading_as("a GIS file", RuntimeError):
        layers = pyogrio.list_layers(path.resolve())
        names = [name for name, _ in layers]
        mapped = [name for name, geometry in layers if geometry]
        points = [name for name, geometry in layers if "Point" in (geometry or "")]
        name = pick_one("layer", layer, names, points or mapped or names)
        about, _, shapes, fields = pyogrio.raw.read(
            path.resolve(), layer=name, encoding=encoding, force_2d=True, datetime_as_string=True
        )
    sheet = _from_columns(f"layer {name!r}", list(about["fields"]), list(fields))
    if shapes is not None:
        sheet.geometry, sheet.crs = shapely.from_wkb(shapes), about["crs"]
    return sheet


def _from_frame(frame: Any, kind: str) -> Sheet:
    if type(frame).__module__.startswith("polars"):
        frame = _polars_columns(frame.collect() if hasattr(frame, "collect") else frame)
    if isinstance(frame, Mapping):
        return _from_series(kind, list(frame.items()))
    if hasattr(frame, "to_pandas"):
        frame = frame.to_pandas()
    pandas = sys.modules.get("pandas")
    if not (pandas and isinstance(frame, pandas.DataFrame)):
        raise InputError(f"Give a file name or a data frame, not a {type(frame).__name__}.")
    series = [(name, values) for name, values in frame.items() if values.dtype.name != "geometry"]
    for level, name in enumerate(frame.index.names):
        index = frame.index.get_level_values(level)
        if name not in frame.columns and (name is not None or index.dtype.kind == "M"):
            series.append((name or "index", index))
    sheet = _from_series(kind, series)
    if getattr(frame, "active_geometry_name", None) in frame.columns:
        sheet.geometry, sheet.crs = np.asarray(frame.geometry), frame.crs
    return sheet


def _polars_columns(frame: Any) -> dict[str, Any]:
    """Its own way to pandas needs pyarrow."""
    columns = {}
    for series in frame.get_columns():
        columns[series.name] = series.to_numpy()
        if zone := getattr(series.dtype, "time_zone", None):
            columns[series.name] = in_zone(columns[series.name], zone)
    return columns


def _from_series(kind: str, series: list[tuple[Any, Any]]) -> Sheet:
    columns = [_as_array(str(name), values) for name, values in series]
    checks.same_length(**{str(name): c for (name, _), c in zip(series, columns, strict=True)})
    sheet = _from_columns(kind, [name for name, _ in series], columns)
    for column, (_, values) in enumerate(series):
        if has_zoned_dtype(values):
            sheet.local[column] = wall_clock(values)
    return sheet


def _as_array(name: str, values: Any) -> np.ndarray:
    dtype = getattr(values, "dtype", None)
    if has_zoned_dtype(values):
        return without_zone(values)
    if str(dtype).startswith("period"):
        unit = {"period[M": "M", "period[Y": "Y"}.get(str(dtype)[:8], "us")
        return np.asarray(getattr(values, "array", values).start_time).astype(f"datetime64[{unit}]")
    if isinstance(values, list):
        # NumPy would make text of the numbers in a mixed list.
        return np.fromiter(values, object, len(values))
    return checks.vector(name, values)


def _from_columns(kind: str, names: list[Any], columns: list[np.ndarray]) -> Sheet:
    return Sheet(
        kind,
        [str(name).strip() for name in names],
        [column[:SAMPLE_ROWS] for column in columns],
        lambda chosen: Body([columns[position] for position in chosen]),
        lambda _, rows, chosen: zip(*(columns[position][rows] for position in chosen), strict=True),
    )
