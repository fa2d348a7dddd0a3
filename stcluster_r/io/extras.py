"""The readers and writers that are installed only on request."""

import importlib
from typing import Any


def require(extra: str, module: str, purpose: str) -> Any:
    """Import an optional dependency, or say which extra brings it."""
    try:
        return importlib.import_module(module)
    except ImportError:
        raise ImportError(
            f"{purpose} needs the {extra!r} extra. In the stcluster source folder, run: "
            f'pip install ".[{extra}]"'
        ) from None
