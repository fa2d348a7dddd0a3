"""Labels of rows: ids, names of places and the like."""

import re
import unicodedata
from typing import Any

import numpy as np

_BLANKS = ("", "<NA>", "NaT")
_WHOLE_NUMBERS = re.compile("(?:(?:0|[1-9][0-9]{0,14}),)*+")


def _label(cell: Any) -> str | None:
    if isinstance(cell, float):
        return None if cell != cell else str(int(cell) if cell.is_integer() else cell)
    text = "" if cell is None else str(cell).strip()
    if text in _BLANKS:
        return None
    # A Mac stores an accent apart from its letter, and the two spellings must be one label.
    return text if text.isascii() else unicodedata.normalize("NFC", text)


def text_labels(cells: np.ndarray) -> np.ndarray:
    """Each cell as text, or None where it is blank."""
    return np.fromiter(map(_label, cells.tolist()), object, len(cells))


def id_labels(cells: np.ndarray) -> np.ndarray:
    """Whole numbers if nothing is lost by it, else text; None where there is no label."""
    if cells.dtype.kind in "iu":
        return cells
    if (numbers := _as_whole_numbers(cells)) is not None:  # the usual case, with nothing to trim
        return numbers
    texts = text_labels(cells)
    return texts if (numbers := _as_whole_numbers(texts)) is None else numbers


def _as_whole_numbers(cells: np.ndarray) -> np.ndarray | None:
    """One search of all the text is far quicker than one of each cell."""
    try:
        joined = ",".join([*cells.tolist(), ""])
    except TypeError:
        return None
    if joined.count(",") != len(cells) or not _WHOLE_NUMBERS.fullmatch(joined):
        return None
    return np.fromiter(map(int, cells.tolist()), np.int64, len(cells))


def integers_if_whole(labels: Any) -> Any:
    """R holds 101 as a double, which would be written as 101.0."""
    numbers = np.asarray(labels)
    is_whole = (
        numbers.dtype.kind == "f" and (abs(numbers) < 2**53).all() and not (numbers % 1).any()
    )
    return numbers.astype(np.int64) if is_whole else labels


def is_blank(labels: np.ndarray) -> np.ndarray:
    if labels.dtype.kind in "iub":
        return np.zeros(len(labels), bool)
    if labels.dtype.kind in "fMm":
        return np.isnan(labels)
    return np.array([_label(cell) is None for cell in labels.tolist()], bool)
