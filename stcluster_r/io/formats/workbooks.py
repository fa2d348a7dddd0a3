"""Workbooks of Excel and OpenDocument."""

import functools
import io
import re
import zipfile
from pathlib import Path

import numpy as np

from stcluster_r.errors import InputError, require
from stcluster_r.io.formats.sheet import (
    SAMPLE_ROWS,
    HeaderScore,
    Sheet,
    header_position,
    is_empty,
    pick_one,
    reading_as,
    sheet_from_rows,
)

_CELL = re.compile(rb'<(\w+:)?c\b[^>]*?\br="([A-Z]{1,3})(\d+)"[^>]*(?<!/)>.*?</(?:\w+:)?c>', re.S)
_ROW = re.compile(rb'<(?:\w+:)?row\b[^>]*?\br="(\d+)"')
_HARMLESS_CELLS = 500_000
_GAPS = (1_000, 100)  # of empty rows, and of empty columns, beyond which a cell is a stray
_MOST_STRAYS = 100


def read_workbook(path: Path, sheet: str | None, score: HeaderScore) -> Sheet:
    calamine = require("excel", "python_calamine", "Reading a workbook")
    with reading_as("a workbook", calamine.CalamineError):
        content, strays = _without_strays(path.read_bytes())
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        pages = {name: book.get_sheet_by_name(name) for name in book.sheet_names}
    heads = {name: page.to_python(False, SAMPLE_ROWS) for name, page in pages.items()}
    scores = {name: max(map(score, h)) for name, h in heads.items() if not all(map(is_empty, h))}
    best = [name for name in scores if scores[name] == max(scores.values())]
    name = pick_one("sheet", sheet, list(scores), best)
    header = header_position(heads[name], score)
    rows = functools.cache(lambda: pages[name].to_python(False))
    table = sheet_from_rows(f"sheet {name!r}", "row", heads[name], header, lambda i: rows()[i:])
    if strays:
        table.findings.append(
            f"The workbook has something in {', '.join(strays[:5])}, far from its table. That is "
            "passed over. If it is a slip, delete that row and column."
        )
    return table


def _without_strays(content: bytes) -> tuple[bytes, list[str]]:
    """An .xlsx file less the cells far from its table, and their names. They would fill memory."""
    if not zipfile.is_zipfile(io.BytesIO(content)):
        return content, []
    with zipfile.ZipFile(io.BytesIO(content)) as book:
        sheets = (
            name for name in book.namelist() if re.fullmatch(r"xl/worksheets/[^/]+\.xml", name)
        )
        trimmed = {name: found for name in sheets if (found := _trimmed(book.read(name)))}
        if not trimmed:
            return content, []
        with zipfile.ZipFile(packed := io.BytesIO(), "w") as copy:
            for name in book.namelist():
                copy.writestr(name, trimmed[name][0] if name in trimmed else book.read(name))
    return packed.getvalue(), [cell for _, cells in trimmed.values() for cell in cells]


def _trimmed(sheet: bytes) -> tuple[bytes, list[str]] | None:
    room = max(len(sheet), _HARMLESS_CELLS)
    last = _ROW.match(sheet, sheet.rfind(b"<", 0, sheet.rfind(b"row ") + 1))
    letters = next((n for n in (3, 2) if re.search(rb' r="[A-Z]{%d}' % n, sheet)), 1)
    if last and int(last[1]) * 26**letters <= room:
        return None
    cells = list(_CELL.finditer(sheet))
    if not cells:
        return None
    at = np.array([(int(cell[3]), _column_number(cell[2])) for cell in cells])
    if at.max(axis=0).prod() <= room:
        return None
    far = np.any([_beyond_a_gap(axis, gap) for axis, gap in zip(at.T, _GAPS, strict=True)], axis=0)
    strays = [cells[position] for position in np.flatnonzero(far)]
    names = [(cell[2] + cell[3]).decode() for cell in strays]
    if len(strays) > _MOST_STRAYS:
        raise InputError(
            f"The workbook has {len(strays):,} cells far from its table, from {names[0]} to "
            f"{names[-1]}. Delete them, or save the table alone as CSV."
        )
    starts, ends = (
        [0, *(cell.end() for cell in strays)],
        [*(cell.start() for cell in strays), None],
    )
    kept = b"".join(sheet[start:end] for start, end in zip(starts, ends, strict=True))
    return (re.sub(rb"<(\w+:)?dimension [^>]*/>", b"", kept, count=1), names) if strays else None


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(letters[::-1]))


def _beyond_a_gap(positions: np.ndarray, gap: int) -> np.ndarray:
    distinct = np.unique(positions)
    before = distinct[:-1][np.diff(distinct) > gap]
    return positions > (before[0] if len(before) else distinct[-1])
