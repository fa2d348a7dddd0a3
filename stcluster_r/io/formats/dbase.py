"""dBase tables and shapefiles through pyshp, for SaTScan's studies, which must not need GDAL."""

import codecs
import datetime
import io
import math
import struct
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from stcluster_r.errors import InputError
from stcluster_r.io.formats.encodings import decoded

ENCODING = "UTF-8"  # of what is written
_NUMBER_WIDTH, _LEAST_TEXT_WIDTH, _MOST_TEXT_WIDTH = 19, 30, 254
_WGS84 = (
    'GEOGCS["GCS_WGS_1984",DATUM["D_WGS_1984",SPHEROID["WGS_1984",6378137,298.257223563]],'
    'PRIMEM["Greenwich",0],UNIT["Degree",0.0174532925199433]]'
)


def companion(path: Path, suffix: str) -> Path | None:
    """The file of the same name with another suffix, in either letter case."""
    return next(filter(Path.is_file, map(path.with_suffix, (suffix, suffix.upper()))), None)


def read_dbase(path: Path) -> list[list[str]]:
    """Each record's fields as text, with dates as year/month/day. A deleted record has none."""
    import shapefile

    with _reading(path, "dBase file"):
        reader = shapefile.Reader(dbf=io.BytesIO(path.read_bytes()), encoding="latin-1")
        rows = [[_text(value) for value in reader.record(n) or ()] for n in range(len(reader))]
    foreign = " ".join(text for row in rows for text in row if not text.isascii())
    if not foreign:
        return rows
    encoding = _declared_encoding(path) or decoded(foreign.encode("latin-1"), None)[1]
    return [[text.encode("latin-1").decode(encoding, "replace") for text in row] for row in rows]


def read_centres(path: Path) -> np.ndarray:
    """[shape, (x, y)]: a shapefile's points, or the centroids of its polygons. NaN for no shape."""
    import shapefile
    import shapely

    with _reading(path, "shapefile"):
        content = path.read_bytes()
        if len(content) < 2 * struct.unpack_from(">i", content, 24)[0]:
            raise ValueError("it is cut short")
        shapes = shapefile.Reader(shp=io.BytesIO(content)).shapes()
        centres = np.full((len(shapes), 2), np.nan)
        for centre, shape in zip(centres, shapes, strict=True):
            if not shape.shapeTypeName.startswith(("NULL", "POINT", "POLYGON")):
                raise InputError(f"{path.name} holds neither points nor polygons. Convert it.")
            if len(shape.points):
                centre[:] = shapely.geometry.shape(shape).centroid.coords[0][:2]
    return centres


@contextmanager
def _reading(path: Path, kind: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (InputError, OSError, MemoryError):
        raise
    except Exception as error:  # pyshp lets whatever a damaged file causes go by
        raise InputError(
            f"{path.name} is not a whole {kind} ({error!s:.80}). Export it again, or use CSV."
        ) from None


def _declared_encoding(path: Path) -> str | None:
    declaration = companion(path, ".cpg")
    name = declaration.read_text("ascii", "replace").strip() if declaration else ""
    try:
        return codecs.lookup(name.removeprefix("ANSI ")).name
    except (LookupError, ValueError):
        return None


def _text(value: Any) -> str:
    if isinstance(value, datetime.date):
        return f"{value:%Y/%m/%d}"
    if isinstance(value, bool):
        return "T" if value else "F"
    if isinstance(value, float):
        return str(value).removesuffix(".0")
    return "" if value is None else str(value).strip(" \0")


def dbase_bytes(columns: Mapping[str, Sequence[Any]], kinds: Mapping[str, type | int]) -> bytes:
    """`kinds` holds str, bool or a number of decimals for each column. NaN is left blank."""
    import shapefile

    content = io.BytesIO()
    with warnings.catch_warnings(action="ignore"):
        writer = shapefile.Writer(dbf=content, encoding=ENCODING)
        for name, values in columns.items():
            kind = kinds[name]
            if isinstance(kind, int):
                digits = len(f"{max(map(abs, filter(math.isfinite, values)), default=0):.0f}")
                width = (
                    _NUMBER_WIDTH if digits < _NUMBER_WIDTH else min(digits + 2, _MOST_TEXT_WIDTH)
                )
                writer.field(name, "N", width, kind)
            elif kind is bool:
                writer.field(name, "L", 1)
            else:
                width = max([_LEAST_TEXT_WIDTH, *(len(text.encode()) for text in values)])
                writer.field(name, "C", min(width, _MOST_TEXT_WIDTH))
        for row in zip(*columns.values(), strict=True):
            writer.record(
                *(None if isinstance(v, float) and not math.isfinite(v) else v for v in row)
            )
        writer.close()
    return content.getvalue()


def shapefile_parts(shapes: Sequence[np.ndarray], *, polygons: bool) -> dict[str, bytes]:
    """By suffix, all but the .dbf. A shape is a clockwise ring, or one (longitude, latitude)."""
    import shapefile

    shp, shx = io.BytesIO(), io.BytesIO()
    kind = shapefile.POLYGON if polygons else shapefile.POINT
    writer = shapefile.Writer(shp=shp, shx=shx, shapeType=kind)
    for shape in shapes:
        if not len(shape):
            writer.null()
        elif polygons:
            writer.poly([shape.tolist()])
        else:
            writer.point(*shape[0].tolist())
    writer.close()
    return {".shp": shp.getvalue(), ".shx": shx.getvalue(), ".prj": _WGS84.encode()}
