"""dBase III tables, in which SaTScan takes and gives data. They need no optional package."""

import datetime
import math
import struct
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from stcluster_r.errors import InputError
from stcluster_r.io.encodings import decoded

_HEADER = struct.Struct("<4BIHH20x")  # version, date, records, bytes of header and of a record
_FIELD = struct.Struct("<11sc4xBB14x")  # name, type, width, decimals
_NUMBER_WIDTH, _LEAST_TEXT_WIDTH, _MOST_TEXT_WIDTH = 19, 30, 254


def read_dbase(path: Path) -> list[list[str]]:
    """Each record's fields as text, with dates as year/month/day and no needless decimals."""
    content = path.read_bytes()
    try:
        *_, count, start, size = _HEADER.unpack_from(content)
        fields: list[tuple[bytes, int]] = []
        while content[offset := _HEADER.size + _FIELD.size * len(fields)] != 0x0D:
            fields.append(_FIELD.unpack_from(content, offset)[1:3])
    except (struct.error, IndexError):
        fields = []
    if not fields or size != 1 + sum(w for _, w in fields) or len(content) < start + count * size:
        raise InputError(f"{path.name} is not a whole dBase file. Export it again, or use CSV.")
    encoding = decoded(content[start : start + count * size], None)[1]
    record = struct.Struct("c" + "".join(f"{width}s" for _, width in fields))
    return [
        [
            _plain(value.decode(encoding, "replace").strip(" \0"), kind)
            for value, (kind, _) in zip(values, fields, strict=True)
        ]
        for mark, *values in record.iter_unpack(content[start : start + count * size])
        if mark != b"*"  # deleted
    ]


def _plain(text: str, kind: bytes) -> str:
    if kind == b"D" and len(text) == 8:
        return f"{text[:4]}/{text[4:6]}/{text[6:]}"
    is_decimal = kind in b"NF" and "." in text and "e" not in text.lower()
    return text.rstrip("0").rstrip(".") if is_decimal else text


def dbase_bytes(columns: Mapping[str, Sequence[Any]], kinds: Mapping[str, type | int]) -> bytes:
    """`kinds` holds str, bool or a number of decimals for each column. NaN is left blank."""
    fields, cells = [], []
    for name, values in columns.items():
        kind = kinds[name]
        if isinstance(kind, int):
            fields.append((name, b"N", _NUMBER_WIDTH, kind))
            cells.append([_number(value, kind) for value in values])
        elif kind is bool:
            fields.append((name, b"L", 1, 0))
            cells.append([b"T" if value else b"F" for value in values])
        else:
            texts = [value.encode()[:_MOST_TEXT_WIDTH] for value in values]
            width = max([_LEAST_TEXT_WIDTH, *map(len, texts)])
            fields.append((name, b"C", width, 0))
            cells.append([text.ljust(width) for text in texts])
    today = datetime.date.today()
    sizes = _HEADER.size + _FIELD.size * len(fields) + 1, 1 + sum(field[2] for field in fields)
    header = _HEADER.pack(3, today.year - 1900, today.month, today.day, len(cells[0]), *sizes)
    described = (_FIELD.pack(name.encode(), *rest) for name, *rest in fields)
    records = (b" " + b"".join(row) for row in zip(*cells, strict=True))
    return b"".join([header, *described, b"\r", *records, b"\x1a"])


def _number(value: float, decimals: int) -> bytes:
    text = f"{value:.{decimals}f}" if math.isfinite(value) else ""
    if len(text.partition(".")[0]) > _NUMBER_WIDTH:
        text = f"{value:.10e}"
    return text[:_NUMBER_WIDTH].rjust(_NUMBER_WIDTH).encode()
