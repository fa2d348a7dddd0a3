"""The files of Stata, SPSS and SAS."""

import warnings
from pathlib import Path
from typing import Any

from stcluster_r.errors import require

_SAS = bytes.fromhex("c2ea8160b31411cfbd92080009c7318c181f1011")
_OLD_STATA = range(102, 116)  # before version 13, a file starts with the number of its format


def package_of(start: bytes, suffix: str) -> str | None:
    """The program that wrote a file with these first bytes, if it is one of the three."""
    is_old_stata = (
        len(start) > 3 and start[0] in _OLD_STATA and start[1:4] in (b"\1\1\0", b"\2\1\0")
    )
    if start.startswith(b"<stata_dta>") or is_old_stata:
        return "Stata"
    if start.startswith((b"$FL2", b"$FL3")):
        return "SPSS"
    if start.startswith(b"HEADER RECORD*******LIB"):
        return "SAS transport"
    if start[12:].startswith(_SAS):
        return "SAS"
    return "SPSS portable" if suffix == ".por" else None


def read_package(package: str, path: Path, encoding: str | None) -> Any:
    """A data frame, with dates as dates, labels in place of codes, and missing codes blank."""
    if package == "Stata":
        return _read_stata(path)
    library = require("stats", "pyreadstat", f"Reading a file of {package.split()[0]}")
    if package == "SPSS portable":
        frame, about = library.read_por(str(path))
    else:
        reader = {"SPSS": library.read_sav, "SAS": library.read_sas7bdat}
        frame, about = reader.get(package, library.read_xport)(str(path), encoding=encoding)
    return _labelled(frame, about.variable_value_labels)


def _read_stata(path: Path) -> Any:
    """pandas reads these with no further library."""
    import pandas as pd

    with warnings.catch_warnings(action="ignore"):
        frame = pd.read_stata(path, convert_categoricals=False)
        try:
            texts = pd.read_stata(path, convert_dates=False, order_categoricals=False)
        except ValueError:  # two codes have one label
            return frame
    labels = {
        name: dict(zip(frame[name], texts[name], strict=True))
        for name in texts.select_dtypes("category")
    }
    return _labelled(frame, labels)


def _labelled(frame: Any, labels: dict[str, dict[Any, Any]]) -> Any:
    """Only where each value has a label: a measure may have one just for its code of 'unknown'."""
    for name, words in labels.items():
        texts = frame[name].map(
            {code: text for code, text in words.items() if isinstance(text, str)}
        )
        if texts.notna().sum() == frame[name].notna().sum():
            frame[name] = texts
    return frame
