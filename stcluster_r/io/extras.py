"""The readers and writers that are installed only on request."""

import importlib
from typing import Any

from stcluster_r.errors import MissingExtra


def require(extra: str, module: str, purpose: str) -> Any:
    """Import an optional dependency, or say which extra brings it."""
    try:
        return importlib.import_module(module)
    except ImportError:
        raise MissingExtra(extra, purpose) from None
