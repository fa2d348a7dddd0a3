"""Errors and warnings.

A message puts argument names in `backticks`: R and the command respell those as their users typed
them.
"""

import importlib
import re
import sys
import warnings
from typing import Any

# Control characters, and those that break the line or reverse the direction of what follows.
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


class InputError(ValueError):
    """The input cannot be analysed. The message names the argument, row or column, and the cure."""


class MissingExtra(ImportError):
    """An optional library is not installed. R gives the `need` with a cure of its own."""

    def __init__(self, extra: str, purpose: str) -> None:
        self.extra, self.need = extra, f"{purpose} needs the {extra!r} extra."
        self.libraries = _libraries_of(extra)
        direct = " ".join(f'"{library}"' for library in self.libraries)
        cures = [f"pip install {direct}, or "] if direct else []
        cures.append(f'pip install ".[{extra}]" in the stcluster source folder')
        super().__init__(f"{self.need} Run {''.join(cures)}.")


def _libraries_of(extra: str) -> list[str]:
    from importlib import metadata

    try:
        requirements = [line.partition(";") for line in metadata.requires("stcluster-r") or []]
    except metadata.PackageNotFoundError:
        return []
    return [library.strip() for library, _, marker in requirements if f'"{extra}"' in marker]


class StclusterWarning(UserWarning):
    """The analysis ran on an assumption that the user should check."""


class OriginalFaultWarning(StclusterWarning):
    """A mirror reproduced a fault of its R original that matters on this input."""


def printable(label: object) -> str:
    r"""Text from a file, with its control characters escaped so that no terminal obeys them.

    >>> print(printable("a\x1b[31m\nb"))
    a\x1b[31m\nb
    """
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], str(label))


def warn(message: str, category: type[Warning] = StclusterWarning) -> None:
    """Warn at the caller's line, however deep in the package the cause lies."""
    level, frame = 1, sys._getframe()  # noqa: SLF001
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("stcluster_r"):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, category, stacklevel=level)


def require(extra: str, module: str, purpose: str) -> Any:
    """Import an optional dependency, or say which extra brings it."""
    try:
        return importlib.import_module(module)
    except ImportError:
        raise MissingExtra(extra, purpose) from None
