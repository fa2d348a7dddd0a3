"""A result's plots as R keeps them, in the attribute "plots". rpkg/R/plot_stored.R reads them.

R users save results, so this is a stored format. It is one JSON text and one vector of numbers,
since those cross to R in no time, and most results are never plotted. The text has `marks`, a list
that holds each mark once, and `plots`, by kind, whose `marks` are positions in that list from 1.
An array stands as {"from": its first position in the numbers, from 0, "dim": its shape}.
"""

import json
import math
from typing import Any

import numpy as np

from stcluster_r.errors import InputError
from stcluster_r.plots.description import Mark, Plot, numbers
from stcluster_r.result import Result, described, parts_of

PLOTS_VERSION = 2  # adds the `shape` of points, the `centre` of cells, and the scale "log"
_COORDINATES = frozenset(("x", "y", "left", "right", "bottom", "top", "at", "values", "breaks"))


def stored_plots(result: Result) -> dict[str, Any]:
    store = _Store()
    return store.packed({kind: store.kind(result, kind) for kind in parts_of(result).plots})


def stored_near_repeat_plot(**arguments: Any) -> dict[str, Any]:
    """The mirror NearRepeat returns its original's object, which has no room for a description."""
    from stcluster_r.compat.nearrepeat import plot_tables

    store = _Store()
    return store.packed({"tables": store.plot(plot_tables(**arguments))})


class _Store:
    """Collects each distinct mark once, and each distinct array of coordinates in one vector."""

    def __init__(self) -> None:
        self.marks: list[dict[str, Any]] = []
        self.arrays = [np.empty(0)]
        self._size = 0
        # Holding a mark, or an array, keeps its id from reuse.
        self._seen: dict[int, tuple[int, Mark]] = {}
        self._placed: dict[int, tuple[dict[str, Any], Any]] = {}

    def packed(self, plots: dict[str, Any]) -> dict[str, Any]:
        whole = {"plots": plots, "marks": self.marks}
        text = json.dumps(whole, separators=(",", ":"), default=_plain)
        return {"version": PLOTS_VERSION, "json": text, "numbers": np.concatenate(self.arrays)}

    def kind(self, result: Result, kind: str) -> dict[str, Any]:
        try:
            return self.plot(described(result, kind))
        except InputError as refusal:
            return {"refusal": str(refusal)}
        except Exception as error:  # a fault in a plot must not cost the user the analysis
            return {"failure": f"This plot could not be made. {type(error).__name__}: {error}"}

    def plot(self, plot: Plot) -> dict[str, Any]:
        axes = {name: _known(vars(getattr(plot, name))) for name in "xy"}
        lists = {name: [*map(self._mark, getattr(plot, name))] for name in ("marks", "backdrop")}
        return vars(plot) | axes | lists | {"by_cluster": [*map(self.plot, plot.by_cluster)]}

    def _mark(self, mark: Mark) -> int:
        if id(mark) not in self._seen:
            arrays = {
                name: self._array(v) for name, v in vars(mark).items() if name in _COORDINATES
            }
            self.marks.append({"type": type(mark).__name__.lower()} | vars(mark) | arrays)
            self._seen[id(mark)] = len(self.marks), mark
        return self._seen[id(mark)][0]

    def _array(self, values: Any) -> dict[str, Any]:
        if id(values) not in self._placed:
            array = numbers(values)
            self._placed[id(values)] = {"from": self._size, "dim": array.shape}, values
            self.arrays.append(array.ravel("F"))
            self._size += array.size
        return self._placed[id(values)][0]


def _known(fields: dict[str, Any]) -> dict[str, Any]:
    """JSON has no word for an undefined number."""
    return {k: v for k, v in fields.items() if not isinstance(v, float) or math.isfinite(v)}


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return vars(value) if hasattr(value, "__dataclass_fields__") else str(value)
