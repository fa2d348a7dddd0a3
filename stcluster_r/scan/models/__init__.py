"""The probability models of the scans. A new one is a file here, and a line of `COLUMNS`.

The model "name" is the subclass `Name` of `base.Model`, in name.py. It is loaded on first use,
since every command lists the models in its options.
"""

import importlib
from typing import Any

# Each model, and the columns that it reads besides a count table's. It needs the first of them.
COLUMNS: dict[str, tuple[str, ...]] = {
    "poisson": (),
    "bernoulli": (),
    "permutation": (),
    "normal": ("value",),
    "exponential": ("survival", "censored"),
    "ordinal": ("category",),
    "multinomial": ("category",),
}


def model_class(name: str) -> Any:
    return getattr(importlib.import_module(f"{__name__}.{name}"), name.capitalize())
