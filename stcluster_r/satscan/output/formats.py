"""How numbers and tables are written in SaTScan's text and dBase files."""

import math
import re
from typing import Any

from stcluster_r.io.formats.dbase import dbase_bytes
from stcluster_r.result import Columns
from stcluster_r.satscan.inference import LEAST_P

_WHOLE = ("OBSERVED", "CLU_OBS", "LOC_OBS", "RECURR_INT")
_P_VALUES = ("P_VALUE", "GBL_PVALUE")
_SIX_DECIMALS = ("LLR", "TEST_STAT", "TST_STAT")
_DEGREES = ("LATITUDE", "LONGITUDE", "LOC_LAT", "LOC_LONG")
_WIDTH, _WIDTHS = 20, {"LOC_ID": 32, "START_DATE": 18, "END_DATE": 18}


def decimal(value: float, digits: int = 2) -> str:
    """So many decimals, or below 1 so many significant digits."""
    if not math.isfinite(value):
        return "n/a"
    if value == 0:
        return "0"
    zeros = min(max(-math.floor(math.log10(abs(value))) - 1, 0), 20)
    return f"{value:.{digits + zeros}f}"


def coordinate(value: float) -> str:
    return f"{value:.15g}"


def text_table(columns: Columns, *, headed: bool, p_digits: int) -> str:
    cells = [
        [name] * headed + [_cell(name, value, p_digits) for value in values.tolist()]
        for name, values in columns.items()
    ]
    widths = [_WIDTHS.get(name, _WIDTH) - 1 for name in columns]
    rows = (" ".join(map(str.ljust, row, widths)).rstrip() for row in zip(*cells, strict=True))
    return "".join(f"{row}\n" for row in rows)


def _cell(name: str, value: Any, p_digits: int) -> str:
    if isinstance(value, bool):
        return "T" if value else "F"
    if not isinstance(value, float):
        return str(value)
    if not math.isfinite(value):
        return "n/a"
    if name in _P_VALUES:
        return "1e-17" if value <= LEAST_P else decimal(value, p_digits)
    if name in _WHOLE or name in _DEGREES:
        return f"{value:.{6 * (name in _DEGREES)}f}"
    if re.fullmatch(r"(LOC_)?(X|Y|Z\d+)", name):
        return coordinate(value)
    return decimal(value, 6 if name in _SIX_DECIMALS else 1 if name == "PCT_CASES" else 2)


def dbase_table(columns: Columns) -> bytes:
    kinds = {name: _dbase_kind(name, values.dtype.kind) for name, values in columns.items()}
    return dbase_bytes({name: values.tolist() for name, values in columns.items()}, kinds)


def _dbase_kind(name: str, kind: str) -> type | int:
    if kind in "Ob":
        return str if kind == "O" else bool
    return 0 if kind == "i" or name in _WHOLE else 17 if name in _P_VALUES else 10
