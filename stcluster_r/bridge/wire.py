"""R's values as tagged raw bytes, which any reticulate carries. rpkg/R/wire.R is the twin."""

import dataclasses
import sys
from collections.abc import Mapping
from typing import Any

import numpy as np

from stcluster_r.bridge.layers import stored_outlines
from stcluster_r.bridge.plots import stored_plots
from stcluster_r.data.events import Events, stored_events
from stcluster_r.data.times import in_zone
from stcluster_r.result import Result, data_cautions, parts_of, public_fields

Wire = dict[str, Any]

_MISSING_FLAG = 2
_SECONDS = {"date": 86_400, "datetime": 1, "duration": 1}


def decode_vector(wire: Wire) -> Any:
    """An atomic R value: a scalar if R marked it so, else an array."""
    kind = wire["type"]
    if kind == "raw":
        return bytes(wire["data"])
    if kind == "character":
        array = np.array(wire["data"], object)
        array[np.frombuffer(wire["missing"], bool)] = None
    elif kind == "logical":
        codes = np.frombuffer(wire["data"], np.uint8)
        array = codes.view(bool)
        if wire["any_missing"]:
            array = np.ma.masked_array(codes == 1, codes == _MISSING_FLAG)
    else:
        array = np.frombuffer(wire["data"], np.int32 if kind == "integer" else np.float64)
    if kind in _SECONDS:
        unit = "timedelta64[us]" if kind == "duration" else "datetime64[us]"
        microseconds = np.where(np.isfinite(array), array, np.nan) * (_SECONDS[kind] * 1e6)
        array = microseconds.round().astype(unit)
    if wire.get("zone") and not wire["dim"]:
        array = in_zone(array, str(wire["zone"]))
    if wire["dim"]:
        return array.reshape([int(size) for size in wire["dim"]], order="F")
    if not wire["scalar"]:
        return array
    if np.ma.is_masked(array):
        return np.nan
    return array[0] if kind in _SECONDS else array.tolist()[0]


def encode(value: Any) -> Wire:
    """A Python value in the form that rpkg/R/wire.R decodes."""
    if value is None:
        return {"type": "null"}
    if isinstance(value, Result):
        return _record(_stored_result(value))
    if isinstance(value, Events):
        return _record(stored_events(value))
    if isinstance(value, (_Frame, getattr(sys.modules.get("pandas"), "DataFrame", _Frame))):
        frame: Any = value
        return _record({name: _column(column) for name, column in frame.items()}, "frame")
    if dataclasses.is_dataclass(value):
        return _record(public_fields(value))
    if isinstance(value, Mapping):
        return _record(value)
    if isinstance(value, bytes):
        return {"type": "raw", "data": bytearray(value)}
    if isinstance(value, list | tuple) and not (value and all(map(np.isscalar, value))):
        return {"type": "list", "values": [encode(item) for item in value]}
    return _vector(np.asarray(value))


def _stored_result(result: Result) -> dict[str, Any]:
    parts = parts_of(result)
    return {
        "fields": parts.fields(),
        "title": parts.title,
        "printed": repr(result),
        "limits": parts.limits,
        "findings": data_cautions(result),
        "caution": parts.caution,
        "frame": _Frame(parts.columns()),
        "plots": stored_plots(result),
        "outlines": stored_outlines(result),
    }


class _Frame(dict[str, Any]):
    """Columns that become a data frame in R, without importing pandas."""


def _column(values: Any) -> Any:
    if any(isinstance(item, list | tuple | np.ndarray) for item in list(values[:1])):
        return list(values)
    array = np.asarray(values)
    return np.array(array.tolist()) if array.dtype.kind == "O" else array


def _record(fields: Mapping[Any, Any], kind: str = "list") -> Wire:
    return {
        "type": kind,
        "names": list(map(str, fields)),
        "values": list(map(encode, fields.values())),
    }


def _vector(array: np.ndarray) -> Wire:
    wire: Wire = {"dim": list(array.shape) if array.ndim > 1 else None}
    flat = array.ravel("F")
    if flat.dtype.kind == "O" and all(
        item is None or isinstance(item, int | float) for item in flat
    ):
        flat = flat.astype(float)
    if flat.dtype.kind in "OUST":
        missing = np.array([item is None or item != item for item in flat.tolist()], bool)
        text = [str(item) for item in flat.tolist()]
        return wire | {"type": "character", "data": text, "missing": bytearray(missing)}
    if flat.dtype.kind == "b":
        return wire | {"type": "logical", "data": bytearray(flat)}
    kind = "double"  # integers too: counts pass 2**31
    if flat.dtype.kind == "M":
        kind = "date" if np.datetime_data(flat.dtype)[0] in "YMWD" else "datetime"
        since = flat.astype("datetime64[us]") - np.datetime64(0, "us")
        flat = since / np.timedelta64(_SECONDS[kind], "s")
    return wire | {"type": kind, "data": bytearray(flat.astype(np.float64))}
