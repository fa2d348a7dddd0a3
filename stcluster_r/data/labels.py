"""Labels of rows: ids, names of places and the like."""

import unicodedata
from typing import Any

import numpy as np

_BLANKS = ("", "<NA>", "NaT")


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
    texts = text_labels(cells)
    if all(t and t.isascii() and t.isdecimal() and len(t) < 16 and t == str(int(t)) for t in texts):
        return np.array(texts.tolist(), np.int64)
    return texts


def is_blank(labels: np.ndarray) -> np.ndarray:
    if labels.dtype.kind in "iub":
        return np.zeros(len(labels), bool)
    if labels.dtype.kind in "fMm":
        return np.isnan(labels)
    return np.array([_label(cell) is None for cell in labels.tolist()], bool)


def numbered(labels: np.ndarray) -> np.ndarray:
    """A number for each label, equal where the labels are."""
    if labels.dtype.kind in "iuf":
        return labels
    numbers: dict[Any, int] = {}
    return np.array(
        [numbers.setdefault(label, len(numbers)) for label in labels.tolist()], np.int64
    )
