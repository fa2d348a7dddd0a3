"""Hands a kernel its arguments in the C types that it was compiled for."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

# Pythran holds an array's shape in C's `long`, which has 32 bits on Windows.
MAX_ARRAY_SIZE = int(np.iinfo(np.long).max)


def adapted(kernel: Callable[..., Any]) -> Callable[..., Any]:
    @functools.wraps(kernel)
    def call(*arguments: Any) -> Any:
        return kernel(*map(_exported_form, arguments))

    return call


@functools.cache
def _named(dtype: np.dtype) -> np.dtype:
    """Of two C types of one width, which NumPy calls equal, the only one that a kernel takes.

    They are int and long on Windows, and long and long long elsewhere.
    """
    return np.dtype(dtype.str)


def _exported_form(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        if value.size > MAX_ARRAY_SIZE:
            raise MemoryError(
                f"This analysis needs an array of {value.size:,} values, and this platform allows "
                f"{MAX_ARRAY_SIZE:,}. Analyse less data, or use Linux or macOS."
            )
        named = _named(value.dtype)
        return value if named.num == value.dtype.num else value.view(named)
    if isinstance(value, np.integer):
        return int(value)
    return tuple(map(_exported_form, value)) if isinstance(value, tuple) else value
