"""Numbers as people write them: decimal commas, thousands marks, degrees and minutes."""

import math
import numbers
import re
from collections.abc import Callable, Iterable
from decimal import Decimal
from typing import Any

import numpy as np

from stcluster_r.errors import InputError, warn

_LAYOUT = str.maketrans("23456789", "11111111")
_GAPS = re.compile(r"(?<=\d)[\s'’](?=\d{3}(?!\d))")
_WRITTEN = {
    decimal: re.compile(
        rf"[-+]?((\d+|[1-9]\d{{0,2}}([{group}]\d{{2,3}})*[{group}]\d{{3}})([{decimal}]\d*)?"
        rf"|[{decimal}]\d+)([eE][-+]?\d+)?"
    )
    for decimal, group in (".,", ",.")
}
_ANGLE = re.compile(
    r"""(?P<before>[NSEWOL-]?)\s*(?P<degrees>[\d.,]+)\s*
    ([°º]\s*((?P<minutes>[\d.,]+)\s*['′’]\s*((?P<seconds>[\d.,]+)\s*("|″|”|'')?)?)?)?
    \s*(?P<after>[NSEWOL]?)""",
    re.VERBOSE,
)


def distinct_texts(cells: np.ndarray) -> Iterable[str]:
    if cells.dtype.kind not in "OUT":
        return []
    return dict.fromkeys(cell for cell in cells.tolist() if isinstance(cell, str))


def convert_cells(
    cells: np.ndarray, texts: dict[str, Any], other: Callable[[Any], Any]
) -> list[Any]:
    """Each text cell as `texts` has it, since values repeat; any other cell through `other`."""
    return [texts[cell] if isinstance(cell, str) else other(cell) for cell in cells.tolist()]


def plain_numbers(cells: np.ndarray) -> np.ndarray | None:
    """The column as float64, if every cell is a number as programs write them."""
    if cells.dtype.kind not in "iufbOUT":
        return None
    try:
        return cells.astype(np.float64)
    except (TypeError, ValueError, OverflowError):
        return None


def decimal_marks(
    columns: dict[str, np.ndarray], given: str | None, separator: str | None, small: list[str]
) -> dict[str, str]:
    """Each named column's decimal mark.

    A value such as 1,5 or 1.234.567 settles it for its column. A column of values such as 1.234
    follows the other columns, or else the custom that goes with the file's separator. The
    `small` columns cannot reach a thousand.
    """
    if given:
        return dict.fromkeys(columns, given)
    texts = {name: _marked(cells) for name, cells in columns.items()}
    if separator == "," and not any("," in "".join(marked) for marked in texts.values()):
        return dict.fromkeys(columns, ".")
    clues = {name: _clues(marked, name in small) for name, marked in texts.items()}
    shown = {mark for found in clues.values() for mark in found if mark != "?"}
    marks = {}
    for name, found in clues.items():
        own = found.keys() - {"?"}
        if "?" not in found:
            marks[name] = own.pop() if len(own) == 1 else ("either" if own else ".")
        elif len(own or shown) == 1:
            marks[name] = min(own or shown)
        else:
            marks[name] = _customary(name, found["?"], None if shown else separator or ",")
    return marks


def _marked(cells: np.ndarray) -> list[str]:
    if cells.dtype.kind not in "OUT":
        return []
    return [c for c in cells.tolist() if isinstance(c, str) and ("." in c or "," in c)]


def _clues(texts: list[str], small: bool) -> dict[str, str]:
    """An example of a value that needs each mark, and under '?' of one that may have either."""
    found: dict[str, str] = {}
    # Only the layout of a value matters, and whether it starts with a zero: there are few layouts.
    for text in {text.translate(_LAYOUT): text for text in texts}.values():
        tidy = _tidy(text)
        fits = [mark for mark, form in _WRITTEN.items() if form.fullmatch(tidy)]
        if len(fits) == 2 and small:
            fits = [mark for mark in fits if mark in text]
        if fits:
            found.setdefault("?" if len(fits) == 2 else fits[0], text)
    return found


def _customary(name: str, example: str, separator: str | None) -> str:
    mark = "." if "." in example else ","
    doubt = (
        f"In column {name!r}, the mark in {example.strip()!r} may be decimal or may group thousands"
    )
    if (separator, mark) in ((",", "."), (";", ",")):
        return mark
    if separator not in (None, ";") and mark == ".":
        warn(f"{doubt}. It is taken as decimal: set `decimal` to '.' or ',' to be sure.")
        return mark
    raise InputError(f"{doubt}. Set `decimal` to '.' or ','.")


def read_numbers(cells: np.ndarray, mark: str = ".", sides: str = "") -> np.ndarray:
    """The column as float64, with NaN where it cannot be read.

    `sides` allows angles such as 22°54'S, with those letters for the hemisphere.
    """
    if cells.dtype.kind not in "iufbOUT":
        return np.full(len(cells), np.nan)
    if (mark == "." or cells.dtype.kind in "iufb") and (values := plain_numbers(cells)) is not None:
        # Arithmetic on infinity, or on R's NA, would set off NumPy's warnings.
        return np.where(np.isfinite(values), values, np.nan)
    texts = {text: _from_text(text, mark, sides) for text in distinct_texts(cells)}
    return np.array(convert_cells(cells, texts, _from_object), np.float64)


def _tidy(text: str) -> str:
    # Spreadsheets mark text with a leading apostrophe, or as ="0123".
    text = text.strip().lstrip("'=").strip('"').replace("−", "-")
    return _GAPS.sub("", text)


def _from_object(cell: Any) -> float:
    return float(cell) if isinstance(cell, numbers.Real | Decimal) else math.nan


def _from_text(text: str, mark: str, sides: str) -> float:
    tidy = _tidy(text)
    for decimal in ".," if mark == "either" else mark:
        if _WRITTEN[decimal].fullmatch(tidy):
            group = "," if decimal == "." else "."
            return float(tidy.replace(group, "").replace(",", "."))
    return _from_angle(text.strip().upper().replace("−", "-"), sides) if sides else math.nan


def _from_angle(text: str, sides: str) -> float:
    parts = _ANGLE.fullmatch(text)
    if not parts or (side := parts["before"] + parts["after"]) not in ("", "-", *sides):
        return math.nan
    try:
        degrees, minutes, seconds = (
            float((parts[unit] or "0").replace(",", "."))
            for unit in ("degrees", "minutes", "seconds")
        )
    except ValueError:
        return math.nan
    if max(minutes, seconds) > 60:
        return math.nan
    return (degrees + minutes / 60 + seconds / 3600) * (-1 if side in tuple("-SWO") else 1)
