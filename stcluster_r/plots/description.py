"""A plot as plain data. Matplotlib (`drawing.py`) and R's graphics (`rpkg/R/plot_draw.R`) draw it.

Coordinates are numbers or dates, in the data's own system. Sizes and widths are in points, colours
are "#rrggbb", and marks are drawn in order. Keep words to Latin-1, which R's pdf() can write.
"""

from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal

import numpy as np

from stcluster_r.data.space import unwrapped

# The first four colours are after Okabe and Ito's, safe for colour-blind readers.
NULL = "#9db8cc"
DATA = "#0072b2"
SIGNAL = "#d55e00"
MUTED = "#8a8a8a"
INK = "#444444"

Dash = Literal["solid", "dashed", "dotted"]
Shape = Literal["circle", "square", "triangle", "diamond"]


@dataclass(frozen=True, kw_only=True)
class Mark:
    """Something drawn on a plot."""

    label: str = ""  # gives the mark a line in the legend
    subject: bool = False  # whether R's col, pch, cex, lty and lwd restyle it


@dataclass(frozen=True)
class Points(Mark):
    """Dots. With `ids` they give way to a user's `regions`, in which those ids are filled."""

    x: Any
    y: Any
    _: KW_ONLY
    colour: str = DATA
    size: float = 4  # the diameter
    opacity: float = 1
    hollow: bool = False
    shape: Shape = "circle"  # which tells kinds of point apart in grey
    ids: Any = None


@dataclass(frozen=True)
class Lines(Mark):
    """A line through the points, broken at each NaN."""

    x: Any
    y: Any
    _: KW_ONLY
    colour: str = DATA
    width: float = 1.4
    opacity: float = 1
    dash: Dash = "solid"
    dots: float = 0  # the diameter of a dot at each point
    steps: bool = False  # whether it runs level until the next x


@dataclass(frozen=True)
class Area(Mark):
    """A polygon, with a NaN between its rings. A hole runs the other way round than its part."""

    x: Any
    y: Any
    _: KW_ONLY
    colour: str = NULL
    opacity: float = 1  # of the filling
    width: float = 0  # of the outline
    dash: Dash = "solid"


@dataclass(frozen=True)
class Bars(Mark):
    """Upright rectangles. An infinite `bottom` and `top` reach the edges of the plot."""

    left: Any
    right: Any
    bottom: Any
    top: Any
    _: KW_ONLY
    colour: str = NULL
    opacity: float = 1


@dataclass(frozen=True)
class Rule(Mark):
    """A line right across the plot, where the `axis` has the value `at`."""

    axis: Literal["x", "y"]
    at: Any
    _: KW_ONLY
    colour: str = MUTED
    width: float = 0.8
    dash: Dash = "solid"


@dataclass(frozen=True)
class Cells(Mark):
    """A grid of values, coloured by class. A value outside the breaks, or NaN, is left blank.

    `x` and `y` are the borders of the cells or, for a `smooth` surface, where it was sampled.
    Words and dots on a plot of cells stand at their centres. Whatever draws them fits them to the
    cells, and leaves the words out if they would be too small to read.
    """

    x: Any
    y: Any
    values: Any  # [y, x]
    breaks: Any  # one more than the colours; a class holds its lower break
    colours: Sequence[str]
    labels: Sequence[str]  # of the classes, for the legend
    _: KW_ONLY
    smooth: bool = False
    centre: float | None = None  # of a diverging scale: the value that means no effect


@dataclass(frozen=True)
class Text(Mark):
    """Words at points, or on one side of them, from where they may be moved to keep them apart."""

    x: Any
    y: Any
    text: Sequence[str]
    _: KW_ONLY
    colour: str = "#000000"
    side: Literal["centre", "above", "left", "right"] = "centre"
    bold: bool = False


@dataclass(frozen=True)
class Axis:
    """A limit that is not given follows the marks. `names` stand at 0, 1, 2 and so on."""

    label: str
    _: KW_ONLY
    scale: Literal["number", "whole", "log", "date", "longitude", "latitude"] = "number"
    low: float | None = None
    high: float | None = None
    names: Sequence[str] = ()


@dataclass(frozen=True)
class Ground:
    """What makes a plot a map: one scale in both directions, a scale bar and boundaries."""

    crs: str | None
    unit: str  # of distances
    stretch: float = 1  # the length of a unit of y, in units of x
    x_length: float = 1  # the length of a unit of x, in `unit`
    middle: float | None = None  # longitudes are drawn within 180 degrees of this one

    def east(self, x: Any) -> np.ndarray:
        """x as it is drawn: longitudes run on across the date line."""
        x = np.asarray(x, float)
        return x if self.middle is None else unwrapped(x, self.middle)


@dataclass(frozen=True)
class Plot:
    """A title, two axes, and the marks in the order in which they are drawn."""

    title: str
    x: Axis
    y: Axis
    marks: Sequence[Mark]
    _: KW_ONLY
    # In a top corner, which gets room unless `y.high` is given; or outside, on the right.
    # Where it does not fit, it goes to the right or below.
    legend: Literal["left", "right", "beside"] = "left"
    legend_title: str = ""
    ground: Ground | None = None
    backdrop: Sequence[Mark] = ()  # under the marks, and cut off where those end
    by_cluster: Sequence["Plot"] = ()  # what plot(cluster=1), plot(cluster=2) ... show instead


def grid_of(plot: Plot) -> Cells | None:
    """The cells that fill the plot, if it is a heat map."""
    cells = (mark for mark in plot.marks if isinstance(mark, Cells) and not mark.smooth)
    return next(cells, None)


def natural_size(plot: Plot) -> tuple[float, float]:
    """In inches: large enough for every name along the axes, and a grid's every number."""
    if plot.ground:
        return 8, 6
    numbered = grid_of(plot) and any(isinstance(mark, Text) for mark in plot.marks)
    across, up = (0.3, 0.21) if numbered else (0.12, 0.15)
    width, height = 3 + across * len(plot.x.names), 1.5 + up * len(plot.y.names)
    return min(max(width, 7), 12), min(max(height, 4.5), 9)


def joined(paths: Iterable[Any]) -> tuple[np.ndarray, np.ndarray]:
    """Paths, each [vertex, (x, y)], as the x and y of one mark."""
    if isinstance(paths, np.ndarray) and paths.ndim == 3:
        gaps = np.full((len(paths), 1, 2), np.nan)
        vertices = np.concatenate([paths, gaps], axis=1).reshape(-1, 2)
    else:
        gap = np.full((1, 2), np.nan)
        vertices = np.concatenate([np.empty((0, 2)), *(p for path in paths for p in (path, gap))])
    return vertices[:-1, 0], vertices[:-1, 1]


def numbers(values: Any) -> np.ndarray:
    """Coordinates as an array of floats. Dates become days since 1970."""
    array = np.atleast_1d(values)
    if array.dtype.kind == "M":
        return (array - np.datetime64(0, "D")) / np.timedelta64(1, "D")
    return array.astype(float, copy=False)
