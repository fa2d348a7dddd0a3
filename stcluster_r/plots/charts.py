"""What the plots of several methods share."""

import math
from itertools import pairwise
from typing import Any

import numpy as np

from stcluster_r.plots.description import NULL, SIGNAL, Area, Axis, Bars, Plot, Rule, Text
from stcluster_r.verdicts import LEVEL, format_p

ADJUSTED = f"adjusted p at most {LEVEL:g}"
_BINS, _MOST_WHOLE_BINS = 30, 40
_LARGE_NUMBERS = {2: " million", 3: " billion", 4: " trillion"}


def axis_name(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name


def squared(unit: str) -> str:
    return unit and f"{unit}\N{SUPERSCRIPT TWO}"


def time_axis(dated: bool, unit: str, of: str = "") -> Axis:
    """`of` follows the name, as in 'Date of report'."""
    return Axis(f"Date{of}", scale="date") if dated else Axis(axis_name(f"Time{of}", unit))


def null_histogram(title: str, name: str, null: np.ndarray, observed: Any, p_value: float) -> Plot:
    """The replicates' statistics, with the observed one marked. `name` is the statistic's."""
    null = null[np.isfinite(null)]
    if math.isnan(observed) or not len(null):
        return notice(title, "There is no null distribution to show")
    whole = not (null % 1).any()
    if whole:  # bins of any other width would alias counts into a comb
        step = math.ceil((np.ptp(null) + 1) / _MOST_WHOLE_BINS)
        edges = np.arange(null.min() - 0.5, null.max() + step, step)
    else:
        margin = 0 if np.ptp(null) > 1e-9 * abs(null[0]) else abs(null[0]) / 10
        edges = np.linspace(null.min() - margin, null.max() + margin, _BINS + 1)
    heights = np.histogram(null, edges)[0]
    shown = f"{observed:,.0f}" if observed % 1 == 0 or abs(observed) >= 1e4 else f"{observed:,.4g}"
    label = f"observed: {shown} (p = {format_p(p_value)})"
    marks = [
        Bars(edges[:-1], edges[1:], 0, heights, label=f"{len(null):,} replicates", subject=True),
        Rule("x", observed, colour=SIGNAL, width=2, label=label),
    ]
    x = Axis(name, scale="whole" if whole else "number")
    y = Axis("Replicates", scale="whole", low=0)
    return Plot(title, x, y, marks, legend="left" if observed > edges.mean() else "right")


def notice(title: str, words: str) -> Plot:
    """An empty plot that says why it is empty."""
    blank = Axis("", low=-1, high=1, names=[""])
    return Plot(title, blank, blank, [Text(0, 0, [words])])


def band(x: Any, lower: Any, upper: Any, label: str, opacity: float) -> Area:
    """The area between two curves, such as a simulation envelope."""
    around = np.concatenate([x, x[::-1]]), np.concatenate([lower, upper[::-1]])
    return Area(*around, colour=NULL, opacity=opacity, label=label)


def round_breaks(top: float, most: int) -> np.ndarray:
    """From 0 to just above `top`, in about `most` round steps or fewer."""
    power = 10.0 ** math.floor(math.log10(top / most))
    step = next(size * power for size in (1, 2, 5, 10) if size * power * most > top * 0.999999)
    return step * np.arange(math.floor(top / step + 1e-9) + 2)


def class_labels(breaks: np.ndarray) -> list[str]:
    """'low to high' for each class between the breaks.

    >>> class_labels(np.array([0, 5e8, 1e9]))
    ['0 to 0.5 billion', '0.5 to 1 billion']
    """
    thousands = int(math.log10(np.abs(breaks).max() or 1) // 3)
    if name := _LARGE_NUMBERS.get(thousands, ""):
        breaks = breaks / 1000.0**thousands
    shown = [f"{end + 0:,.0f}" if 1e4 <= abs(end) < 1e6 else f"{end + 0:.4g}" for end in breaks]
    return [f"{low} to {high}{name}" for low, high in pairwise(shown)]
