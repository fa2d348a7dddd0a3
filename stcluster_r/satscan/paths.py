"""Finds the files that a parameter file names, even if it was written on another machine."""

import os
import re
from pathlib import Path, PureWindowsPath

from stcluster_r.errors import warn


def is_foreign(text: str) -> bool:
    """Whether it is a path from a drive or share of Windows, and this is another system."""
    return os.name != "nt" and bool(PureWindowsPath(text.strip('"')).drive)


def located(key: str, text: str, folder: Path) -> Path:
    """A bare name lies in `folder`. Other paths start at the working folder, or else there too."""

    def existing(path: Path) -> Path | None:
        if key == "ResultsFile":
            return path if path.parent.is_dir() else None
        return _in_any_case(path)

    if is_foreign(text):
        parts = PureWindowsPath(text).parts[1:]
        tries = [folder.joinpath(*parts[first:]) for first in range(len(parts))] or [folder]
    else:
        path = Path(text.replace("\\", "/")).expanduser()
        tries = [path, folder / path] if re.search(r"[/\\]", text) else [folder / path]
    found = next(filter(None, map(existing, tries)), tries[-1])
    if is_foreign(text):
        warn(f"{key} is a path on Windows, {text}, so {found} is taken in its place.")
    return found


def _in_any_case(path: Path) -> Path | None:
    """Windows ignores the case of letters, so its users' names often differ from the files'."""
    if os.path.exists(path):
        return path
    parent = _in_any_case(path.parent) if path.parent != path else None
    if not (parent and parent.is_dir() and os.access(parent, os.R_OK)):
        return None
    alike = [entry for entry in parent.iterdir() if entry.name.lower() == path.name.lower()]
    return alike[0] if len(alike) == 1 else None
