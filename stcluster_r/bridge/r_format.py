"""The wire's lists as R's serialize(xdr = FALSE, version = 2) writes them, for the worker.

Values convert as reticulate converts them. The format is in R Internals, "Serialization Formats".
"""

import struct
from typing import Any

_SYMBOL, _PAIRLIST, _CHARS, _LOGICAL, _INTEGER, _DOUBLE = 1, 2, 9, 10, 13, 14
_CHARACTER, _LIST, _RAW, _NULL, _REFERENCE = 16, 19, 24, 254, 255
_HAS_ATTRIBUTES, _HAS_TAG, _LATIN1, _UTF8 = 1 << 9, 1 << 10, 1 << 14, 1 << 15
_CODES = {_LOGICAL: "i", _INTEGER: "i", _DOUBLE: "d"}
_HEADER = b"B\n" + struct.pack("3i", 2, 0x040100, 0x020300)  # format, writer's R, oldest reader
_ONE, _TWO = struct.Struct("i"), struct.Struct("2i")


class _Unserializer:
    def __init__(self, data: bytes) -> None:
        self._data, self._at = memoryview(data), len(_HEADER)
        self._symbols: list[str] = []

    def _take(self, size: int) -> memoryview:
        self._at += size
        return self._data[self._at - size : self._at]

    def _integer(self) -> int:
        self._at += _ONE.size
        return _ONE.unpack_from(self._data, self._at - _ONE.size)[0]

    def value(self) -> Any:
        flags = self._integer()
        kind = flags & 0xFF
        if kind == _CHARS:
            size = self._integer()
            encoding = "latin-1" if flags & _LATIN1 else "utf-8"
            return "NA" if size < 0 else str(self._take(size), encoding, "surrogateescape")
        if kind == _NULL:
            return None
        if kind == _REFERENCE:
            return self._symbols[(flags >> 8) - 1]
        if kind == _SYMBOL:
            self._symbols.append(self.value())
            return self._symbols[-1]
        if kind == _PAIRLIST:  # attributes: a name, its value, and the rest
            return {self.value(): self.value()} | (self.value() or {})
        items = self._items(kind, self._integer())
        names = self.value().get("names") if flags & _HAS_ATTRIBUTES else None
        if kind == _LIST and names:
            return dict(zip([names] if len(items) == 1 else names, items, strict=True))
        return items[0] if kind not in (_LIST, _RAW) and len(items) == 1 else items

    def _items(self, kind: int, count: int) -> Any:
        if kind == _RAW:
            return bytearray(self._take(count))
        if kind in (_LIST, _CHARACTER):
            return [self.value() for _ in range(count)]
        layout = struct.Struct(f"{count}{_CODES[kind]}")
        numbers = layout.unpack(self._take(layout.size))
        return list(map(bool, numbers) if kind == _LOGICAL else numbers)


def unserialized(data: bytes) -> Any:
    return _Unserializer(data).value()


def serialized(value: Any) -> bytes:
    return _HEADER + _item(value)


def _item(value: Any) -> bytes:
    if value is None:
        return _ONE.pack(_NULL)
    if isinstance(value, str):
        return _texts([value])
    if isinstance(value, bool):
        return _TWO.pack(_LOGICAL, 1) + _ONE.pack(value)
    if isinstance(value, int | float):
        return _TWO.pack(_DOUBLE, 1) + struct.pack("d", value)
    if isinstance(value, bytearray):
        return _TWO.pack(_RAW, len(value)) + value
    if isinstance(value, dict):
        names = _TWO.pack(_PAIRLIST | _HAS_TAG, _SYMBOL) + _chars("names") + _texts(list(value))
        start = _TWO.pack(_LIST | _HAS_ATTRIBUTES, len(value))
        return b"".join([start, *map(_item, value.values()), names, _item(None)])
    if value and all(isinstance(item, str) for item in value):
        return _texts(value)
    return b"".join([_TWO.pack(_LIST, len(value)), *map(_item, value)])


def _texts(texts: list[str]) -> bytes:
    return b"".join([_TWO.pack(_CHARACTER, len(texts)), *map(_chars, texts)])


def _chars(text: str) -> bytes:
    data = text.encode(errors="backslashreplace").partition(b"\0")[0]  # R's text holds no NUL
    return _TWO.pack(_CHARS | _UTF8, len(data)) + data
