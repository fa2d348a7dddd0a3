"""Heat maps: tables whose cells are coloured by class."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from stcluster_r.plots.charts import class_labels, round_breaks
from stcluster_r.plots.colours import diverging
from stcluster_r.plots.description import Cells, Mark, Text

_MOST_NUMBERED = 900  # no page has room for the numbers of more cells
_LOW_RATIOS, _HIGH_RATIOS = (0.5, 0.75), (2, 3, 5, 10)


def cell_borders(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """x and y, for a table whose cells stand at 0, 1, 2 and so on."""
    rows, columns = values.shape
    return np.arange(columns + 1) - 0.5, np.arange(rows + 1) - 0.5


def cell_numbers(values: np.ndarray, words: Callable[[float], str]) -> list[Mark]:
    """The table's numbers on its cells, unless they are too many."""
    if values.size > _MOST_NUMBERED:
        return []
    row, column = np.indices(values.shape).reshape(2, -1)
    return [Text(column, row, [*map(words, values.ravel().tolist())])]


def ratio_cells(ratios: np.ndarray, near_one: Sequence[float], slight: float) -> Cells:
    """Blue below 1 and red above it. A ratio within `slight` of 1 does not look raised.

    Up to 20, a ratio has the same colour on every plot, so that panels can be compared. Beyond
    that the classes widen to reach the largest. The legend lists those that the ratios span.
    """
    known = ratios[np.isfinite(ratios)]
    least, most = known.min(initial=1), known.max(initial=1 + slight)
    ends = [*_LOW_RATIOS, *near_one, *_HIGH_RATIOS]
    if most >= 2 * ends[-1]:
        rungs = np.outer(10.0 ** np.arange(math.log10(most) + 1), (1, 2, 5)).ravel()
        rungs = rungs[(rungs >= 2) & (rungs <= most)]
        spread = np.linspace(0, len(rungs) - 1, min(len(rungs), 6)).round().astype(int)
        ends = [*(end for end in ends if end <= 1), 1.3, *rungs[spread]]
    breaks = np.array([-np.inf, *ends, np.inf])
    labels = [f"under {ends[0]:g}", *class_labels(breaks[1:-1]), f"{ends[-1]:,g} or more"]
    below = ends.index(1) + 1
    colours = diverging(below, len(labels) - below)
    breaks[below] += slight
    first, last = np.digitize([least, most], breaks) - 1
    spanned, breaks = slice(first, last + 1), breaks[first : last + 2]
    look = colours[spanned], labels[spanned]
    return Cells(*cell_borders(ratios), ratios, breaks, *look, centre=1, subject=True)


def signed_cells(x: np.ndarray, y: np.ndarray, values: np.ndarray) -> Cells:
    """Blue below 0 and red above it, in classes of one width. `x` and `y` are the borders."""
    known = values[np.isfinite(values)]
    above = round_breaks(np.abs(known).max(initial=0) or 1, 6)
    breaks, side = np.concatenate([-above[:0:-1], above]), len(above) - 1
    first = min(np.digitize(known.min(initial=0), breaks) - 1, side)
    last = np.digitize(known.max(initial=0), breaks)
    breaks, colours = breaks[first : last + 1], diverging(side, side)[first:last]
    return Cells(x, y, values, breaks, colours, class_labels(breaks), centre=0, subject=True)
