"""Checks on where output is to go, quick enough to make before a long run."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from stcluster_r.errors import InputError

REPORT_SUFFIXES = (".html", ".htm")
TABLE_SUFFIXES = (".csv", ".tsv")
GIS_SUFFIXES = (".geojson", ".gpkg")
MAP_SUFFIXES = (*REPORT_SUFFIXES, ".kml")
RESULT_SUFFIXES = (*TABLE_SUFFIXES, *GIS_SUFFIXES, *MAP_SUFFIXES)


def checked_target(name: str, path: Any, suffixes: Sequence[str], inputs: Iterable[Any]) -> Path:
    """A path of the right kind that can be written, and that is none of the `inputs`."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"`{name}` must be a file name, not a {type(path).__name__}.")
    target = Path(path).expanduser()
    shown = f"`{name}` {str(path)!r}"
    if any(source and is_same_file(target, source) for source in inputs):
        raise InputError(f"{shown} is an input, and would be lost. Choose another name.")
    if target.suffix.lower() not in suffixes:
        raise InputError(f"{shown} must end in {' or '.join(suffixes)}.")
    folder = target.resolve().parent
    if not folder.is_dir():
        raise InputError(f"{shown} is in a folder that does not exist. Create it first.")
    if target.exists() and not target.is_file():
        raise InputError(f"{shown} is a folder or a device. Give the name of a file.")
    if not os.access(folder, os.W_OK) or (target.exists() and not os.access(target, os.W_OK)):
        raise InputError(f"{shown} cannot be written: permission is denied.")
    return target


def is_same_file(one: Any, other: Any) -> bool:
    one, other = (os.path.realpath(os.path.expanduser(path)) for path in (one, other))
    return one == other or (
        os.path.exists(one) and os.path.exists(other) and os.path.samefile(one, other)
    )
