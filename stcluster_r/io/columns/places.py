"""Coordinates from geometry or from one cell (WKT, or a pair), and their system."""

import re
from typing import Any, NamedTuple

import numpy as np

from stcluster_r.data.screening.placeholders import unknown_places
from stcluster_r.data.space import LIKE_DEGREES, LONGITUDE_LATITUDE, Space, look_like_degrees
from stcluster_r.errors import InputError
from stcluster_r.io.formats.sheet import Sheet
from stcluster_r.io.heading_words import LATITUDE, LONGITUDE, axis_of, normalised
from stcluster_r.io.numerals import (
    HEMISPHERES,
    convert_cells,
    is_filled,
    read_numbers,
)

_POINT, _MULTIPOINT, _POLYGON, _MULTIPOLYGON = 0, 4, 3, 6  # shapely's type ids
PLACE_NAMES = (
    rf"wkt|(the )?geom(etry)?|shape|(geo ?)?(location|point)( \d)?|coord(inate|enada)?s"
    rf"|({LATITUDE}) ?({LONGITUDE})|({LONGITUDE}) ?({LATITUDE})"
)
_WKT = re.compile(r"\s*<?(?:SRID=(\d+);)?\s*((?:MULTI)?(?:POINT|POLYGON)\b[^>]*)", re.I)
_COMMA_IN_POINT = re.compile(r"^(POINT ?\([^\s,]+), ?(?=[^\s,]+\))", re.I)
_HEX_WKB = re.compile(r"0[01][0-9a-fA-F]{40,}")
_DECIMAL = r"[-+−]?\d+(?:\.\d+)?"
_PAIRS = [
    re.compile(form, re.S)
    for form in (
        # Socrata puts the street address before the pair.
        rf"(?:.*[(\[])?\s*({_DECIMAL})°?(?:\s*[,;/|]\s*|\s+)({_DECIMAL})°?\s*(?:[)\]][^\d]*)?",
        # The survey forms of ODK and KoboToolbox add the altitude and the accuracy.
        rf"(-?\d\d?\.\d{{3,}}) (-?\d{{1,3}}\.\d{{3,}}) {_DECIMAL} {_DECIMAL}",
        r"[(\[]?\s*([-+−]?\d+,\d+)(?:\s*[;/|]\s*|,?\s+)([-+−]?\d+,\d+)\s*[)\]]?",
        r"\(?\s*([-\d][^NSEW]*[NSEW])[\s,;/]*([-\d][^NSEW]*[NSEWOL])\s*\)?",
        r"\(?\s*([NSEW]\s*\d[^NSEW]*?)[\s,;/]*([NSEWOL]\s*\d[^NSEW()]*)\)?",
    )
]
_KEYED = [
    re.compile(rf"""\b(?:{axis})["']?\s*[:=]\s*["']?({_DECIMAL})""", re.I)
    for axis in (LONGITUDE, LATITUDE)
]


def from_shapes(shapes: np.ndarray, areas: bool) -> tuple[np.ndarray, np.ndarray, str]:
    """x and y, with NaN for a missing shape, and what they are. Areas count by their centroids."""
    import shapely

    kinds = np.where(shapely.is_empty(shapes), -1, shapely.get_type_id(shapes))
    kinds[(kinds == _MULTIPOINT) & (shapely.get_num_geometries(shapes) == 1)] = _POINT
    allowed = (-1, _POINT, _POLYGON, _MULTIPOLYGON) if areas else (-1, _POINT)
    if (other := ~np.isin(kinds, allowed)).any():
        raise InputError(
            f"The geometry must be points, but row {other.argmax() + 1} (counting from 1) is a "
            f"{shapes[other][0].geom_type}. Convert it, or name columns with `x` and `y`."
        )
    x, y = np.full((2, len(shapes)), np.nan)
    x[kinds == _POINT], y[kinds == _POINT] = shapely.get_coordinates(shapes[kinds == _POINT]).T
    x[kinds > 0], y[kinds > 0] = shapely.get_coordinates(shapely.centroid(shapes[kinds > 0])).T
    return x, y, "the areas' centroids" if (kinds > 0).any() else "the points"


def space_of_shapes(own: Any, given: Any) -> Space:
    """The system that the geometry declares, which `crs` may supply but not contradict."""
    if own is None or given is None:
        return Space.from_crs(given if own is None else own)
    import pyproj

    declared, asked = Space.from_crs(own), Space.from_crs(given)
    if not asked.crs or pyproj.CRS(declared.crs).equals(asked.crs, ignore_axis_order=True):
        return asked
    if declared.crs == LONGITUDE_LATITUDE and not asked.geographic:
        return asked  # GeoJSON with no word on its system; system_findings() sees if that is so
    raise InputError(
        f"`crs` is {asked.name}, but the geometry is in {declared.name}. "
        "Leave `crs` out, or transform the data first."
    )


def named_as_degrees(x_name: str, y_name: str) -> bool:
    axes = axis_of(x_name), axis_of(y_name)
    if axes == ("latitude", "longitude"):
        raise InputError(
            f"`x` is {x_name!r} and `y` is {y_name!r}: they are swapped. Longitude goes in `x`."
        )
    return axes == ("longitude", "latitude")


def system_findings(
    x: np.ndarray, y: np.ndarray, space: Space, said_degrees: bool, given: Any
) -> list[str]:
    """Stop at, or name, coordinates that are probably not what `space` says."""
    if not space.crs and given is None:
        real = ~unknown_places(x, y, False)
        return [LIKE_DEGREES] if look_like_degrees(x[real], y[real]) else []
    if not space.crs or space.geographic:
        return []
    if said_degrees and np.abs(x).max() <= 360 and np.abs(y).max() <= 90:
        raise InputError(
            f"The coordinates are longitude and latitude, but `crs` {space.name} is projected. "
            "`crs` says what the data are in and converts nothing: leave it out."
        )
    return space.stretch_findings(x, y)


class Coordinates(NamedTuple):
    x: np.ndarray
    y: np.ndarray
    how: str
    degrees: bool


def place_columns(sheet: Sheet, free: list[int]) -> list[int]:
    """The columns that hold whole places. Of several, shapes are preferred: their order is sure."""
    shapes = [column for column in free if holds_shapes(sheet.samples[column])]
    return shapes or [column for column in free if holds_pairs(sheet.samples[column])]


def holds_shapes(cells: np.ndarray) -> bool:
    texts = _sample(cells)
    return 2 * sum(bool(_WKT.match(t) or _HEX_WKB.fullmatch(t)) for t in texts) > len(texts)


def holds_pairs(cells: np.ndarray) -> bool:
    texts = _sample(cells)
    # '12,5' is a number and '2024/06' a month: a pair has brackets, or a fraction in each half.
    pairs = [(text, pair) for text in texts if (pair := _split(text))]
    sure = [
        text[-1] in ")]}" or all(re.search(r"[.,°NSEWOL]", half) for half in pair[:2])
        for text, pair in pairs
    ]
    return 2 * sum(sure) > len(texts) and bool(np.isfinite(read_pairs("", cells[:50]).x).any())


def read_shapes(cells: np.ndarray) -> tuple[np.ndarray, int | None]:
    """Shapes, with None where a cell is unreadable, and the EPSG code that they all declare."""
    import shapely

    texts = [" ".join(str(cell).split()) for cell in cells.tolist()]  # no-break spaces too
    if any(map(_HEX_WKB.fullmatch, texts[:50])):
        shapes = shapely.from_wkb([t if _HEX_WKB.fullmatch(t) else None for t in texts], "ignore")
        codes = set(shapely.get_srid(shapes).tolist()) - {0, -1}
    else:
        found = [_WKT.match(text) for text in texts]
        written = [match and _COMMA_IN_POINT.sub(r"\1 ", match[2]) for match in found]
        shapes = shapely.from_wkt(written, "ignore")
        codes = {int(match[1]) for match in found if match and match[1]}
    return shapes, codes.pop() if len(codes) == 1 else None


def read_pairs(name: str, cells: np.ndarray) -> Coordinates:
    """The order comes from the cells' own letters, their range, the heading, or custom."""

    def halves(cell: Any) -> tuple[str, str, str]:
        return _split(_text(cell)) or ("", "", "")

    first, second, order = np.array(convert_cells(cells, halves, halves), object).reshape(-1, 3).T
    sides = "".join(HEMISPHERES.values())
    a, b = (read_numbers(half, "either", sides) for half in (first, second))
    known = np.isfinite(a) & np.isfinite(b)
    sizes = [np.median(np.abs(half[known])) if known.any() else 0 for half in (a, b)]
    degrees = max(sizes) <= 360 and min(sizes) <= 90
    # GeoJSON's lists, and the c(x, y) that R writes for a point, have x first.
    listed = any(re.search(r"\[|^c\(", _text(cell)) for cell in cells[:50].tolist())
    x_first = _heading_order(name)
    if not degrees:
        x_first = x_first is not False
    elif x_first is None or max(sizes) > 90:
        x_first = sizes[0] > 90 or (sizes[1] <= 90 and listed)
    turned = np.where(order == "", not x_first, order == "yx")
    axes = ("longitude", "latitude") if degrees else ("x", "y")
    how = ", then ".join(axes[::-1] if turned[known].all() else axes)
    return Coordinates(np.where(turned, b, a), np.where(turned, a, b), how, degrees)


def _heading_order(name: str) -> bool | None:
    """Whether the heading puts x first; None if it does not say."""
    words = normalised(re.sub(r"[(\[]", " ", name))
    east = re.search(r"lon|lng|\bx|\byx|east", words)
    north = re.search(r"lat|\by|\bxy|north", words)
    if not (east and north):
        return None
    return "xy" in words if east.start() == north.start() else east.start() < north.start()


def _text(cell: Any) -> str:
    if isinstance(cell, list | tuple | np.ndarray) and len(cell) == 2:
        return ("({}, {})" if isinstance(cell, tuple) else "[{}, {}]").format(*cell)
    return str(cell)


def _sample(cells: np.ndarray) -> list[str]:
    if cells.dtype.kind not in "OUT":
        return []
    texts = (_text(cell).strip() for cell in cells.tolist() if cell is not None)
    return [text for text in texts if is_filled(text)][:50]


def _split(text: str) -> tuple[str, str, str] | None:
    """The two halves, and their order ('xy' or 'yx') where the text shows it."""
    text = text.strip()
    if len(text) > 300:
        return None
    east, north = (form.search(text) for form in _KEYED)
    if east and north:
        return east[1], north[1], "xy"
    found = next(filter(None, (form.fullmatch(text) for form in _PAIRS)), None)
    if not found:
        return None
    first, second = found.groups()
    order = "yx" if re.search("[NS]", first) else "xy" if re.search("[EW]", first) else ""
    return first, second, order
