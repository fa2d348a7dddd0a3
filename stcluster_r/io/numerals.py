"""Numbers as people write them: decimal commas, thousands marks, degrees and minutes."""

import functools
import math
import numbers
import re
import unicodedata
from collections.abc import Callable, Iterable
from decimal import Decimal
from typing import Any

import numpy as np

from stcluster_r.errors import InputError
from stcluster_r.io.options import Notes, Options

_LAYOUT = str.maketrans("23456789", "11111111")
_GAPS = re.compile(r"(?<=\d)[\s'’](?=\d{3}(?!\d))")
_WRITTEN = {
    decimal: re.compile(
        rf"[-+]?((\d+|[1-9]\d{{0,2}}([{group}]\d{{2,3}})*[{group}]\d{{3}})([{decimal}]\d*)?"
        rf"|[{decimal}]\d+)([eE][-+]?\d+)?"
    )
    for decimal, group in (".,", ",.")
}
_ACCOUNTING = re.compile(r"\(([\d.,]+)\)|([\d.,]+)-")
HEMISPHERES = {"x": "EWLO", "y": "NS"}  # leste and oeste too
_COMPASS_WORDS = {
    "NORTH|NORTE": "N",
    "SOUTH|SUL|SUR": "S",
    "EAST|LESTE|(?<!O)ESTE": "E",
    "WEST|OESTE": "W",
}
_NUMBER = r"\d+(?:[.,]\d*)?"
_ANGLE = re.compile(
    rf"""(?P<before>[NSEWOL+-]?)\s*(?P<degrees>{_NUMBER})
    (?:(?:\s*(?:[°º˚*:_-]|DEG|D)\s*|\s+)
       (?:(?P<minutes>{_NUMBER})
          (?:(?:\s*(?:['′’´`:_-]|MIN|M)\s*|\s+)
             (?:(?P<seconds>{_NUMBER})\s*(?:["″”“¨]|['′’´]{{2}})?)?
    )?)?)?
    \s*(?P<after>[NSEWOL]?)""",
    re.VERBOSE,
)
_PACKED = re.compile(r"(\d{2,3})(\d\d(?:[.,]\d*)?)|(\d{2,3})(\d\d)(\d\d(?:[.,]\d*)?)")


def is_filled(cell: Any) -> bool:
    """Whether a cell holds text other than a word for 'missing'."""
    return isinstance(cell, str) and cell.strip().upper() not in ("", "NA", "N/A", "NULL", "NAN")


def distinct_texts(cells: np.ndarray) -> Iterable[str]:
    if cells.dtype.kind not in "OUT":
        return []
    try:
        distinct = list(dict.fromkeys(cells.tolist()))
    except TypeError:  # a list in a cell
        distinct = cells.tolist()
    return [cell for cell in distinct if isinstance(cell, str)]


def convert_cells(
    cells: np.ndarray, of_text: Callable[[str], Any], of_other: Callable[[Any], Any]
) -> list[Any]:
    """Each cell converted. Values repeat, so `of_text` is called once for each distinct text."""
    of_text = functools.cache(of_text)
    return [of_text(cell) if isinstance(cell, str) else of_other(cell) for cell in cells.tolist()]


def _plain_numbers(cells: np.ndarray, mark: str) -> np.ndarray | None:
    """The quick way, for a column where every cell is a number with no thousands marks."""
    if mark != "." and cells.dtype.kind in "OUT":
        joined = _joined(cells)
        texts = joined.replace(",", ".").split("\0")
        if "." in joined or len(texts) != len(cells) or not joined:
            return None
        cells = np.array(texts, object)
    try:
        return cells.astype(np.float64)
    except (TypeError, ValueError, OverflowError):
        return None


def decimal_marks(
    columns: dict[str, np.ndarray],
    separator: str | None,
    small: list[str],
    options: Options,
    notes: Notes,
) -> dict[str, str]:
    """Each named column's decimal mark.

    A value such as 1,5 or 1.234.567 settles it for its column. A column of values such as 1.234
    follows the other columns, or else the custom that goes with the file's separator. The
    `small` columns cannot reach a thousand.
    """
    if options.decimal:
        notes.layout["decimal"] = options.decimal
        return dict.fromkeys(columns, options.decimal)
    texts = {name: _joined(cells) for name, cells in columns.items()}
    if separator == "," and not any("," in joined for joined in texts.values()):
        return dict.fromkeys(columns, ".")
    clues = {name: _evidence(joined, name in small) for name, joined in texts.items()}
    shown = {mark for found in clues.values() for mark in found if mark != "?"}
    if len(shown) == 1:
        notes.layout["decimal"] = min(shown)
    elif not shown and "decimal" in options.remembered:
        shown = {options.remembered["decimal"]}
    marks = {}
    for name, found in clues.items():
        own = found.keys() - {"?"}
        if "?" not in found:
            marks[name] = own.pop() if len(own) == 1 else ("either" if own else ".")
        elif len(own or shown) == 1:
            marks[name] = min(own or shown)
        else:
            marks[name] = _default_mark(
                name, found["?"], None if shown else separator or ",", notes
            )
    return marks


def _joined(cells: np.ndarray) -> str:
    """The text cells as one string, which is far quicker to search than each by itself."""
    items = cells.tolist() if cells.dtype.kind in "OUT" else []
    try:
        return "\0".join(items)
    except TypeError:
        return "\0".join(item for item in items if isinstance(item, str))


def _evidence(joined: str, small: bool) -> dict[str, str]:
    """An example of a value that needs each mark, and under '?' of one that may have either."""
    found: dict[str, str] = {}
    # Only the layout of a value matters, and whether it starts with a zero: there are few layouts.
    layouts = f"\0{joined.translate(_LAYOUT)}\0"
    for layout in dict.fromkeys(layouts.split("\0")):
        if "." in layout or "," in layout:
            fits = [mark for mark, form in _WRITTEN.items() if form.fullmatch(_tidy(layout))]
            if len(fits) == 2 and small:
                fits = [mark for mark in fits if mark in layout]
            if fits and (clue := "?" if len(fits) == 2 else fits[0]) not in found:
                start = layouts.index(f"\0{layout}\0")
                found[clue] = joined[start : start + len(layout)]
    return found


def _default_mark(name: str, example: str, separator: str | None, notes: Notes) -> str:
    mark = "." if "." in example else ","
    doubt = (
        f"In column {name!r}, the mark in {example.strip()!r} may be decimal or may group thousands"
    )
    if (separator, mark) in ((",", "."), (";", ",")):
        return mark
    if separator not in (None, ";") and mark == ".":
        notes.findings.append(
            f"{doubt}. It is taken as decimal: set `decimal` to '.' or ',' to be sure."
        )
        return mark
    raise InputError(f"{doubt}. Set `decimal` to '.' or ','.")


def read_numbers(cells: np.ndarray, mark: str = ".", sides: str = "") -> np.ndarray:
    """The column as float64, with NaN where it cannot be read.

    `sides` allows angles such as 22°54'S, with those letters for the hemisphere.
    """
    if cells.dtype.kind not in "iufbOUT":
        return np.full(len(cells), np.nan)
    if (values := _plain_numbers(cells, mark)) is not None:
        # Arithmetic on infinity, or on R's NA, would set off NumPy's warnings.
        return np.where(np.isfinite(values), values, np.nan)
    read = convert_cells(cells, lambda text: _from_text(text, mark, sides), _from_object)
    return np.array(read, np.float64)


def _tidy(text: str) -> str:
    # Spreadsheets mark text with a leading apostrophe, or as ="0123".
    text = text if text.isascii() else re.sub("[−–]", "-", unicodedata.normalize("NFKC", text))
    text = text.strip().lstrip("'=").strip('"')
    if negative := _ACCOUNTING.fullmatch(text):
        text = f"-{negative[1] or negative[2]}"
    return _GAPS.sub("", text)


def _from_object(cell: Any) -> float:
    return float(cell) if isinstance(cell, numbers.Real | Decimal) else math.nan


def _from_text(text: str, mark: str, sides: str) -> float:
    tidy = _tidy(text)
    for decimal in ".," if mark == "either" else mark:
        if _WRITTEN[decimal].fullmatch(tidy):
            group = "," if decimal == "." else "."
            return float(tidy.replace(group, "").replace(",", "."))
    return _from_angle(text, sides) if sides else math.nan


def _from_angle(text: str, sides: str) -> float:
    """Degrees, or NaN. `sides` are the letters that may give the hemisphere."""
    if len(text) > 60:
        return math.nan
    # In 43d11m47s, the s is for seconds and not for south.
    text = re.sub(r"(m(?:in)?\s*[\d.,]+)\s*s(?:ec)?", r'\1"', text.strip()).upper()
    text = re.sub(r"(?<![\d.])(\d{1,3})\.(\d\d?)\.(\d\d?)(?!\d)", r"\1 \2 \3", text)
    for words, letter in _COMPASS_WORDS.items():
        text = re.sub(words, letter, text)
    parts = _ANGLE.fullmatch(re.sub("[−–]", "-", text))
    if not parts:
        return math.nan
    side = parts["before"].lstrip("+") + parts["after"]
    side = side[1:] if side in ("-S", "-W", "-O") else side
    if side not in ("", "-", *sides):
        return math.nan
    units = [parts[unit] for unit in ("degrees", "minutes", "seconds") if parts[unit]]
    if len(units) == 1 and side.isalpha() and (packed := _PACKED.fullmatch(units[0])):
        units = [unit for unit in packed.groups() if unit]  # 0431147W
    numbers = [float(unit.replace(",", ".")) for unit in units]
    if any(number > 60 for number in numbers[1:]) or any(number % 1 for number in numbers[:-1]):
        return math.nan
    degrees = sum(number / 60**place for place, number in enumerate(numbers))
    return -degrees if side in tuple("-SWO") else degrees
