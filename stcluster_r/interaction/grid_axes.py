"""Checking the lists of thresholds that make a grid."""

import datetime
import itertools
from collections.abc import Mapping, Sequence, Set
from typing import Any

import numpy as np

from stcluster_r.data import checks
from stcluster_r.errors import InputError

MAX_DISTANCES = 100
MAX_LAGS = 1_000
MAX_CELLS = 10_000


def listed(name: str, values: Any, limit: int) -> list[Any]:
    """The items of a list argument. One value alone is a list of one."""
    single = isinstance(values, str | bytes | datetime.timedelta) or not np.iterable(values)
    if isinstance(values, Mapping | Set) or not (single or hasattr(values, "__len__")):
        raise InputError(f"`{name}` must be a list or vector, not a {type(values).__name__}.")
    values = [values] if single else values
    if not len(values):
        raise InputError(f"`{name}` is empty. Give at least one value.")
    checks.within_limit(f"values in `{name}`", len(values), limit, "Give fewer.")
    return list(values)


def check_increasing(name: str, keys: Sequence[Any], labels: Sequence[str] | None = None) -> None:
    labels = labels or [f"{key:.10g}" for key in keys]
    for at, (before, after) in enumerate(itertools.pairwise(keys)):
        if after == before:
            raise InputError(f"`{name}` repeats {labels[at]}. Give each value once.")
        if after < before:
            raise InputError(
                f"`{name}` must increase, but {labels[at + 1]} follows {labels[at]}. "
                "Sort it from smallest to largest."
            )
