"""Drawing a plot's description with Matplotlib: its marks, limits and scale bar."""

import math
from functools import singledispatch
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm, ListedColormap, to_rgba
from matplotlib.dates import date2num
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path
from matplotlib.patheffects import withStroke
from matplotlib.text import Annotation

from stcluster_r.data.formatting import distance_words
from stcluster_r.data.units import Unit
from stcluster_r.plots.description import (
    Area,
    Bars,
    Cells,
    Ground,
    Lines,
    Mark,
    Plot,
    Points,
    Rule,
    Text,
    grid_of,
    joined,
    natural_size,
    numbers,
)
from stcluster_r.plots.fitting import CellFitter, DotFitter, LabelFitter
from stcluster_r.plots.layout import Layout, RefittingEngine
from stcluster_r.plots.ticks import set_ticks

# Beyond this many points, a vector file holds them as one image.
_MOST_VECTOR_POINTS = 5_000
_MOST_RULED_CELLS = 60
_LEVEL = 2  # one zorder for all, so that marks lie in the order in which they are drawn
# Each marker, and the width at which it looks as large as a circle.
_MARKERS = {
    "circle": ("o", 1),
    "square": ("s", 0.9),
    "triangle": ("^", 1.2),
    "diamond": ("D", 0.85),
}


def draw(plot: Plot, ax: Axes | None) -> Axes:
    """Draw on `ax`, or on a new figure."""
    is_ours = ax is None
    if ax is None:
        import matplotlib.pyplot as plt

        _, ax = plt.subplots(figsize=natural_size(plot), layout="constrained")
    if plot.x.scale == "date":
        ax.xaxis_date()
    if plot.y.scale == "log":
        ax.set_yscale("log")
    behind = [(mark, draw_mark(mark, ax)) for mark in plot.backdrop]
    if plot.backdrop:
        ax.ignore_existing_data_limits = True
    drawn = [(mark, draw_mark(mark, ax)) for mark in plot.marks]
    _set_limits(plot, ax)
    for axis, own in ((plot.x, ax.xaxis), (plot.y, ax.yaxis)):
        set_ticks(axis, own)
    ax.spines[["top", "right"]].set_visible(False)
    fitters = _fitters(plot, drawn, ax)
    if plot.ground:
        ax.set_aspect(plot.ground.stretch, adjustable="datalim")
        dots = [artist for mark, artist in [*behind, *drawn] if isinstance(mark, Points)]
        fitters += [DotFitter(ax, dots), ScaleBar(plot.ground, ax)]
    for fitter in fitters:
        ax.add_artist(fitter)
    layout = Layout(plot, ax, [key for each in drawn for key in _legend_keys(*each)], fitters)
    layout.fit()
    if is_ours:
        ax.figure.figure.set_layout_engine(RefittingEngine(layout))
    return ax


def _set_limits(plot: Plot, ax: Axes) -> None:
    if plot.ground:
        ax.margins(0.05, 0.09)  # the scale bar needs a strip
    elif grid_of(plot):
        ax.margins(0)
    ax.autoscale_view()
    for axis, set_limits in ((plot.x, ax.set_xlim), (plot.y, ax.set_ylim)):
        if axis.low is not None or axis.high is not None:
            set_limits(axis.low, axis.high)


def _fitters(plot: Plot, drawn: list[tuple[Mark, Any]], ax: Axes) -> list[Artist]:
    """What adjusts the words, and a grid's dots, each time that they are drawn."""
    cells, labels = CellFitter(ax, grid) if (grid := grid_of(plot)) else None, LabelFitter(ax)
    for mark, artist in drawn:
        if isinstance(mark, Text) and mark.side != "centre":
            labels.labels += [(mark, words) for words in artist]
        elif cells and isinstance(mark, Text):
            cells.add_words(mark, artist)
        elif cells and isinstance(mark, Points):
            cells.add_dots(mark, artist)
    return [*([cells] if cells else []), *([labels] if labels.labels else [])]


def _legend_keys(mark: Mark, artist: Any) -> list[Artist]:
    if isinstance(mark, Cells):
        keys = zip(mark.colours[::-1], mark.labels[::-1], strict=True)
        return [Patch(facecolor=colour, label=label) for colour, label in keys]
    if not mark.label:
        return []
    artist.set_label(mark.label)
    if not isinstance(mark, Points):
        return [artist]
    marker, scale = _MARKERS[mark.shape]  # many points are drawn too faint to tell apart
    look: dict[str, Any] = {"mfc": "none"} if mark.hollow else {"mew": 0}
    look |= {"marker": marker, "ms": scale * min(max(mark.size, 5), 7), "color": mark.colour}
    return [Line2D([], [], ls="", label=mark.label, **look)]


class ScaleBar(Artist):
    """A round distance, worked out at each drawing, since the map may be zoomed or resized."""

    zorder = 10

    def __init__(self, ground: Ground, ax: Axes) -> None:
        super().__init__()
        self._ground, self._ax, self.lettering = ground, ax, 8.0
        self.set_in_layout(False)

    def measure(self) -> tuple[float, str]:
        """The bar's share of the map's width, and its words."""
        width = abs(np.ptp(self._ax.get_xlim())) * self._ground.x_length
        power = 10 ** math.floor(math.log10(width / 4))
        length = max(step * power for step in (1, 2, 5) if step * power <= width / 4 * 1.000001)
        return length / width, distance_words(length, Unit(self._ground.unit))

    def draw(self, renderer: Any) -> None:
        share, words = self.measure()
        halo = [withStroke(linewidth=3.5, foreground="white")]
        x, y = 0.03 + np.array([0, 0, share, share]), [0.035, 0.02, 0.02, 0.035]
        bar = Line2D(x, y, color="black", lw=1.2, transform=self._ax.transAxes, path_effects=halo)
        label = Annotation(
            words,
            (0.03 + share, 0.02),
            (4, 0),
            xycoords=self._ax.transAxes,
            textcoords="offset points",
            fontsize=self.lettering,
            bbox={"color": "white", "alpha": 0.8, "pad": 1, "linewidth": 0},
        )
        for part in (bar, label):
            part.set_figure(self._ax.figure)
            part.draw(renderer)


@singledispatch
def draw_mark(mark: Mark, ax: Axes) -> Any:
    """Draw a mark, and return its artist, or for words a list of them."""
    raise TypeError(f"{type(mark).__name__} is not a kind of mark.")


@draw_mark.register
def _points(mark: Points, ax: Axes) -> Artist:
    marker, scale = _MARKERS[mark.shape]
    return ax.scatter(
        _positions(mark.x),
        _positions(mark.y),
        s=(scale * mark.size) ** 2,
        marker=marker,
        facecolors="none" if mark.hollow else mark.colour,
        edgecolors=mark.colour,
        linewidths=1 if mark.hollow else 0,
        alpha=mark.opacity,
        rasterized=np.size(mark.x) > _MOST_VECTOR_POINTS,
        zorder=_LEVEL,
    )


@draw_mark.register
def _lines(mark: Lines, ax: Axes) -> Artist:
    (line,) = ax.plot(
        _positions(mark.x),
        _positions(mark.y),
        color=mark.colour,
        linewidth=mark.width,
        linestyle=mark.dash,
        alpha=mark.opacity,
        marker="o" if mark.dots else "",
        markersize=mark.dots,
        markeredgewidth=0,
        drawstyle="steps-post" if mark.steps else "default",
        solid_capstyle="butt",
        rasterized=np.isnan(_positions(mark.y)).sum() > _MOST_VECTOR_POINTS,
        zorder=_LEVEL,
    )
    return line


@draw_mark.register
def _area(mark: Area, ax: Axes) -> Artist:
    vertices = np.column_stack([_positions(mark.x), _positions(mark.y)])
    ax.update_datalim(vertices)
    look = {"edgecolor": mark.colour, "linewidth": mark.width, "linestyle": mark.dash}
    return _add_rings(vertices, mark, ax, transform=ax.transData, **look)


@draw_mark.register
def _bars(mark: Bars, ax: Axes) -> Artist:
    sides = (mark.left, mark.right, mark.bottom, mark.top)
    left, right, bottom, top = np.broadcast_arrays(*map(_positions, sides))
    spanning = bool(np.isinf(top).any())
    if spanning:
        bottom, top = np.zeros_like(left), np.ones_like(left)
    corners = np.array([[left, right, right, left, left], [bottom, bottom, top, top, bottom]]).T
    vertices = np.column_stack(joined(corners))
    ax.update_datalim(vertices, updatey=not spanning)
    transform = ax.get_xaxis_transform() if spanning else ax.transData
    # Without an outline, a bar narrower than a pixel would vanish.
    look = {"edgecolor": mark.colour, "linewidth": 0.4 if mark.opacity == 1 else 0}
    return _add_rings(vertices, mark, ax, transform=transform, **look)


@draw_mark.register
def _rule(mark: Rule, ax: Axes) -> Artist:
    at = _positions(mark.at)[0]
    ax.update_datalim([(at, at)], updatex=mark.axis == "x", updatey=mark.axis == "y")
    across = ax.axvline if mark.axis == "x" else ax.axhline
    return across(at, color=mark.colour, lw=mark.width, ls=mark.dash, zorder=_LEVEL)


@draw_mark.register
def _cells(mark: Cells, ax: Axes) -> Artist:
    if mark.smooth:
        surface = mark.x, mark.y, mark.values, mark.breaks
        ax.use_sticky_edges = False
        return ax.contourf(*surface, colors=mark.colours, zorder=_LEVEL)
    # The mesh holds the values themselves, so that a colour bar of it is true.
    inside = (mark.values >= mark.breaks[0]) & (mark.values < mark.breaks[-1])
    known = np.r_[mark.values[inside], mark.breaks[np.isfinite(mark.breaks)]]
    breaks = np.clip(mark.breaks, known.min() - 1e-9, known.max() + 1e-6 * abs(known.max()))
    return ax.pcolormesh(
        mark.x,
        mark.y,
        np.ma.masked_where(~inside, mark.values),
        cmap=ListedColormap(list(mark.colours)),
        norm=BoundaryNorm(breaks, len(mark.colours)),
        edgecolors="white",
        linewidth=0.5 if max(inside.shape) <= _MOST_RULED_CELLS else 0,
        zorder=_LEVEL,
    )


@draw_mark.register
def _text(mark: Text, ax: Axes) -> list[Annotation]:
    halo = [] if mark.side == "centre" else [withStroke(linewidth=2.5, foreground="white")]
    return [
        ax.annotate(
            words,
            (x, y),
            (0, 0),
            textcoords="offset points",
            ha="center",
            va="center_baseline",
            rotation_mode="anchor",
            color=mark.colour,
            fontsize="small",
            fontweight="bold" if mark.bold else "normal",
            parse_math=False,
            path_effects=halo,
            in_layout=False,
        )
        for x, y, words in zip(_positions(mark.x), _positions(mark.y), mark.text, strict=True)
    ]


def _positions(values: Any) -> np.ndarray:
    array = np.atleast_1d(values).ravel()
    return date2num(array) if array.dtype.kind == "M" else numbers(array)


def _add_rings(vertices: np.ndarray, mark: Area | Bars, ax: Axes, **look: Any) -> PathPatch:
    gap = np.isnan(vertices).any(axis=1)
    codes = np.where(np.append(True, gap)[:-1], Path.MOVETO, Path.LINETO)
    path = Path(vertices[~gap], codes[~gap])
    patch = PathPatch(path, facecolor=to_rgba(mark.colour, mark.opacity), zorder=_LEVEL, **look)
    ax.add_artist(patch)  # add_patch() would walk the path vertex by vertex
    return patch
