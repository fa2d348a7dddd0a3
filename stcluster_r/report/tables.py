"""Tables that fit their page, with no script.

A table too wide for paper is cut into parts, which each repeat the columns that name the rows. On
a phone, the style sheet sets each row of a wide part as a block of labelled values.
"""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape
from typing import NamedTuple

from stcluster_r.errors import printable

# In ems. page.css scales the type so that the first fits any paper, and the second any phone.
_PAGE_WIDTH, _PHONE_WIDTH = 64, 25
_PADDING = 1.1
_LONGEST_LINE = 13  # a longer text wraps
_SHORT_LINE = 8  # a shorter one never does
_DASHED = re.compile(r"\S+-\S+")  # such as a date, which a browser would break
_NARROW, _WIDE = frozenset(" .,:;'()[]/-!|fijlrtI"), frozenset("mwMW%@<>=+∞−")
_BOLD = 1.15


class PageRow(NamedTuple):
    """A row of a table on a page."""

    cells: Sequence[str]
    link: str = ""  # of its first cell
    stressed: bool = False


@dataclass(frozen=True)
class _PageColumn:
    heading: str
    cells: list[str]  # as HTML
    width: float  # the least that it needs
    style: str  # the attributes of its heading and cells


def table_html(
    headings: Sequence[str], rows: Sequence[PageRow], numeric: Sequence[bool], keys: int = 1
) -> str:
    """One or more tables that hold all the columns. The first `keys` columns are in each."""
    texts = zip(*(row.cells for row in rows), strict=True)
    given = list(zip(headings, texts, numeric, strict=True))
    columns = [_column(*each) for each in given]
    if _total(columns) > _PAGE_WIDTH:  # rows of two lines read better than a further part
        columns = [_column(*each, may_wrap=True) for each in given]
    for number, row in enumerate(rows):
        if row.link:
            columns[0].cells[number] = (
                f'<a href="{escape(row.link)}">{columns[0].cells[number]}</a>'
            )
    first, *further = _parts(columns[:keys], columns[keys:])
    parts = [_part_html(first, rows)]
    for part in further:
        parts += ['<p class="note">The same rows, continued</p>', _part_html(part, rows)]
    return "\n".join(parts)


def _width(text: str) -> float:
    """An upper estimate, for a font as wide as Verdana or DejaVu Sans."""
    return sum(map(_letter_width, text))


def _letter_width(letter: str) -> float:
    if letter in _NARROW:
        return 0.42
    if letter in _WIDE or unicodedata.east_asian_width(letter) in "WF":
        return 1
    return 0.64 if letter.isascii() and not letter.isupper() else 0.78


def _column(
    heading: str, cells: Sequence[str], numeric: bool, may_wrap: bool = False
) -> _PageColumn:
    heading, shown = printable(heading), {cell: printable(cell or "") for cell in set(cells)}
    width = max(map(_width, shown.values()))
    title = _BOLD * max(map(_width, heading.split()), default=0)
    style = ' class="number"' * numeric
    html = {cell: escape(text) for cell, text in shown.items()}
    words = (word for text in shown.values() for word in text.split(" "))
    wrapped = max(title, width / 2, *map(_width, words)) if may_wrap and not numeric else width
    if wrapped < min(width, _LONGEST_LINE) and width > _SHORT_LINE:
        width, style = wrapped, ' class="phrases"'
        html = {cell: _DASHED.sub(r"<span>\g<0></span>", text) for cell, text in html.items()}
    elif max(title, 0 if numeric else width) > _LONGEST_LINE:
        width = max(width * numeric, _LONGEST_LINE)
        style = ' class="words"'
    else:
        width = max(width, title)
    return _PageColumn(heading, [html[cell] for cell in cells], width + _PADDING, style)


def _parts(keys: list[_PageColumn], others: list[_PageColumn]) -> list[list[_PageColumn]]:
    parts = [[*keys, *others[:1]]]
    for column in others[1:]:
        if _total(parts[-1]) + column.width > _PAGE_WIDTH:
            parts.append([*keys])
        parts[-1].append(column)
    return parts


def _total(columns: Sequence[_PageColumn]) -> float:
    return sum(column.width for column in columns)


def _part_html(columns: Sequence[_PageColumn], rows: Sequence[PageRow]) -> str:
    wide = _total(columns) > _PHONE_WIDTH
    head = "".join(f'<th scope="col"{own.style}>{escape(own.heading)}</th>' for own in columns)
    tags = [own.style + f' data-label="{escape(own.heading)}"' * wide for own in columns]
    lines = ['<table class="wide">' if wide else "<table>", f"<thead><tr>{head}</tr></thead>"]
    lines.append("<tbody>")
    for row, *cells in zip(rows, *(own.cells for own in columns), strict=True):
        start = '<tr class="stressed">' if row.stressed else "<tr>"
        lines.append(f"{start}{''.join(map('<td{}>{}</td>'.format, tags, cells))}</tr>")
    return "\n".join([*lines, "</tbody>", "</table>"])
