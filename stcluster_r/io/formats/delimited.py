"""CSV and its kin: finding the separator and the header.

Rows are split by the standard library's csv module. pandas, asked for some columns only, accepts a
row with too many cells, and so would read one shifted by a stray comma without a word.
"""

import contextlib
import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterator
from functools import partial
from typing import Any

from stcluster_r.errors import InputError
from stcluster_r.io.formats.encodings import ASSUMED, decoded
from stcluster_r.io.formats.sheet import (
    SAMPLE_ROWS,
    HeaderScore,
    Row,
    Sheet,
    header_position,
    is_empty,
    sheet_from_rows,
)

_SEPARATORS = {"\t": "tab", ";": "semicolon", ",": "comma", "|": "bar", " ": "space"}
_CONTROL = re.compile(r"[\x01-\x08\x0e-\x19]")
_WRAPPED = re.compile(r"""(?m)^"((?:[^"\r\n]|"")++)"[;,]*(?=\r?$)""")
_LONGEST_HEADER = 100_000
_MARKUP = re.compile(r"\s*(<[?!a-zA-Z]|\[\s*\{)")


def read_delimited(content: bytes, encoding: str | None, score: HeaderScore) -> Sheet:
    text, found = decoded(content, encoding)
    text = text.replace("\0", "")  # the padding of fixed-width exports
    if len(_CONTROL.findall(text[:2000])) > min(len(text), 2000) / 50 or _MARKUP.match(text):
        raise InputError(
            "The file is not a text table, nor in a known format. "
            "Save it as CSV, xlsx, Parquet, GeoJSON, GeoPackage or a shapefile."
        )
    if not re.search(r"\w", text):
        raise InputError("The file is empty.")
    text = _unwrapped(text)
    # One byte a character for most files, where a StringIO would take four.
    utf8 = text.encode()
    declared = re.match(r'"?sep=(.)', text, re.IGNORECASE)
    del text
    heads = {mark: _head(utf8, mark) for mark in ([declared[1]] if declared else _SEPARATORS)}
    separator = max(heads, key=lambda mark: _fit(heads[mark], score))
    head = heads[separator]
    if all(map(is_empty, head)):
        raise InputError(f"There is no table in the first {SAMPLE_ROWS} lines of the file.")
    header = header_position(head, score)
    kind = f"{_SEPARATORS.get(separator, repr(separator))}-separated {found}"
    rows_from = partial(_rows, utf8, separator, _is_well_quoted(utf8, separator))
    # Where all text is in quotes, from the header on, no value can have spilt into the next cell.
    quoted = all(line.startswith(b'"') for line in utf8[:100_000].splitlines()[header : header + 2])
    # Without quotation marks, each line is a row.
    rows_at = None if b'"' in utf8 else partial(_lines_at, utf8, separator)
    sheet = sheet_from_rows(kind, "line", head, header, rows_from, separator, quoted, rows_at)
    if not encoding and found in ASSUMED:
        sheet.undeclared_bytes = content
    return sheet


def _unwrapped(text: str) -> str:
    """A spreadsheet that took each line for one cell saves it in quotes. Takes those off."""
    first = text.lstrip()[:_LONGEST_HEADER].partition("\n")[0].rstrip("\r")
    if not _WRAPPED.search(text[:_LONGEST_HEADER]):
        return text

    def inside(line: re.Match[str]) -> str:
        return line[1].replace('""', '"')

    def cells(line: str, mark: str) -> int:
        return len(next(csv.reader([line[:_LONGEST_HEADER].replace("\r", "")], delimiter=mark), []))

    header = _WRAPPED.sub(inside, first)
    mark = max("\t;,|", key=partial(cells, header))
    if (width := cells(header, mark)) < 2:
        return text
    return _WRAPPED.sub(
        lambda line: inside(line) if cells(inside(line), mark) == width else line[0], text
    )


def _reader(utf8: bytes, separator: str, strict: bool = False) -> Any:
    lines: Iterator[str] = io.TextIOWrapper(io.BytesIO(utf8), "utf-8")
    if separator == " ":
        lines = map(str.strip, lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def _lines_at(utf8: bytes, separator: str, positions: list[int]) -> Iterator[Row]:
    lines = utf8.splitlines()
    return _reader(b"\n".join(lines[position] for position in positions), separator)


def _head(utf8: bytes, separator: str) -> list[Row]:
    head: list[Row] = []
    # If this is the file's separator, reading all its rows will say what is wrong.
    with contextlib.suppress(csv.Error):
        head.extend(itertools.islice(_reader(utf8, separator), SAMPLE_ROWS))
    return head


def _fit(head: list[Row], score: HeaderScore) -> tuple[int, int]:
    """How well a separator splits the file: into the wanted names, and into equal rows."""
    widths = Counter(len(row) for row in head if len(row) > 1)
    if not widths:
        return 0, 0
    usual, rows = widths.most_common(1)[0]
    named = max(score(row) for row in head if 2 * len(row) > usual or len(head) < 5)
    return (named if named > 1 else 0), rows


def _is_well_quoted(utf8: bytes, separator: str) -> bool:
    if b'"' not in utf8:
        return True
    try:
        for _ in _reader(utf8, separator, strict=True):
            pass
    except csv.Error:
        return False
    return True


def _rows(utf8: bytes, separator: str, well_quoted: bool, start: int) -> Iterator[Row]:
    reader = _reader(utf8, separator)
    try:
        yield from itertools.islice(reader if well_quoted else _one_a_line(reader), start, None)
    except csv.Error:
        raise InputError(
            f"Line {reader.line_num} has a cell of over {csv.field_size_limit():,} characters. "
            "Remove that column."
        ) from None


def _one_a_line(reader: Any) -> Iterator[Row]:
    """Stray quotation marks do no harm, unless one swallows the lines after it."""
    line = 0
    try:
        for row in reader:
            if reader.line_num > line + 1:
                break
            line += 1
            yield row
    except csv.Error:
        if reader.line_num == line + 1:
            raise
    if reader.line_num > line:
        raise InputError(f"Line {line + 1} has a quotation mark that is never closed. Correct it.")
