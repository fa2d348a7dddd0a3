"""A whole place in one cell: well-known text (WKT), or a pair such as "(-22.9, -43.2)"."""

import re
from typing import Any, NamedTuple

import numpy as np

from stcluster_r.io.angles import HEMISPHERES
from stcluster_r.io.names import LATITUDE, LONGITUDE, normalised
from stcluster_r.io.numerals import convert_cells, distinct_texts, is_filled, read_numbers
from stcluster_r.io.sheet import Sheet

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


class Pairs(NamedTuple):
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


def read_pairs(name: str, cells: np.ndarray) -> Pairs:
    """The order comes from the cells' own letters, their range, the heading, or custom."""
    texts = {text: _split(text) or ("", "", "") for text in distinct_texts(cells)}
    split = convert_cells(cells, texts, lambda cell: _split(_text(cell)) or ("", "", ""))
    first, second, order = np.array(split, object).reshape(-1, 3).T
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
    return Pairs(np.where(turned, b, a), np.where(turned, a, b), how, degrees)


def _heading_order(name: str) -> bool | None:
    """Whether the heading puts x first; None if it does not say."""
    words = normalised(re.sub(r"[(\[]", " ", name))
    east, north = (
        re.search(r"lon|lng|\bx|\byx|east", words),
        re.search(r"lat|\by|\bxy|north", words),
    )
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
    return (
        first,
        second,
        "yx" if re.search("[NS]", first) else "xy" if re.search("[EW]", first) else "",
    )
