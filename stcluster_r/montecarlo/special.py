"""SciPy's special functions, without an import that takes longer than a small analysis."""

import functools
import importlib
import importlib.util
import os
from importlib.machinery import PathFinder
from types import ModuleType

import numpy as np


@functools.cache
def special_function(name: str) -> np.ufunc:
    """scipy.special's function of that name, for NumPy's arrays and numbers."""
    found = getattr(_compiled_functions(), name, None)
    return found or getattr(importlib.import_module("scipy.special"), name)


@functools.cache
def _compiled_functions() -> ModuleType | None:
    """The one extension that holds most of them. It is private, and not in every SciPy."""
    import scipy

    folder = os.path.join(scipy.__path__[0], "special")
    spec = PathFinder.find_spec("scipy.special._special_ufuncs", [folder])
    if spec is None or spec.loader is None:
        return None
    try:
        module = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
    except ImportError:
        return None
    return module
