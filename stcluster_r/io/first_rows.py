"""Telling a table's first rows apart: headings, their units, and records."""

import datetime as dt
import re
from collections.abc import Sequence
from typing import Any

from stcluster_r.io.date_text import split_date

_NUMERIC = re.compile(r"""[-+−(\["'=]*\s*([NSEW] ?)?[.,]?\d[-+\d\s.,:/°º'"′″()\[\]eETZNSWQ]*""")
_UNITS = re.compile(
    r"[(\[]?(units?|k?m|ft|met(re|er)s?|feet|°[ne]?|deg|(decimal )?degrees?(_north|_east)?"
    r"|days?|d|n|#|count|persons?|people|utc|date|text|-+|[ymd]{2,4}([-/.][ymd]{2,4}){2}.*|hh:?mm.*)[)\]]?"
)
_ROWS_TO_JUDGE = 20


def is_record(row: Sequence[Any], below: Sequence[Sequence[Any]]) -> bool:
    """Whether a row has numbers and dates wherever the rows below it do, and so is no header."""
    texts = [str(cell).strip().removesuffix(".0") for cell in row]
    if any(texts == [str(first + n) for n in range(len(texts))] for first in (0, 1)):
        return False  # pandas numbers the columns that have no names
    below = [other for other in below[:_ROWS_TO_JUDGE] if len(other) == len(row)] or [row]
    valued = [
        column
        for column in range(len(row))
        if 2 * sum(_is_value(other[column]) for other in below) > len(below)
    ]
    values = sum(_is_value(row[column]) for column in valued)
    missing = sum(texts[column].upper() in ("", "NA", "N/A", "NULL", "NAN") for column in valued)
    # A record may have a slip in it, but a header may name its columns by years.
    slips = 0 if any(re.fullmatch(r"\d{4}", texts[column]) for column in valued) else 1
    return values >= 2 and values + missing + slips >= len(valued)


def holds_units(row: Sequence[Any]) -> bool:
    """Whether a row has nothing but dashes, or words such as 'm', 'degrees' and 'dd/mm/yyyy'."""
    texts = [text for cell in row if (text := str(cell).strip().lower())]
    return bool(texts) and all(map(_UNITS.fullmatch, texts))


def _is_value(cell: Any) -> bool:
    if not isinstance(cell, str):
        return isinstance(cell, int | float | dt.date | dt.time)
    text = cell.strip()
    return bool(_NUMERIC.fullmatch(text) or re.match(r"POINT ?\(", text) or split_date(text))
