"""Drawing a plot's description with Matplotlib: its marks, axes, legend and scale bar."""

import math
from functools import singledispatch
from typing import Any

import matplotlib.axis
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.colors import ListedColormap, to_rgba
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter, date2num
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path
from matplotlib.patheffects import withStroke
from matplotlib.text import Annotation
from matplotlib.ticker import FuncFormatter, MaxNLocator

from stcluster_r.data.formatting import distance_words
from stcluster_r.data.units import Unit
from stcluster_r.plots.description import (
    Area,
    Axis,
    Bars,
    Cells,
    Ground,
    Lines,
    Mark,
    Plot,
    Points,
    Rule,
    Text,
    joined,
    numbers,
)

_HEADROOM = 0.25  # for a legend inside, as a share of the marks' height
_MOST_NAMES, _MOST_TICKS = 20, 7
_ROUND_STEPS = [1, 2, 5, 10]
# Beyond this many points, a vector file holds them as one image.
_MOST_VECTOR_POINTS = 5_000
_MOST_RULED_CELLS = 60
_LEVEL = 2  # one zorder for all, so that marks lie in the order in which they are drawn
# Where words go: the offset in points, and their alignment across and up.
_SIDES = {
    "centre": ((0, 0), "center", "center"),
    "above": ((0, 3), "center", "bottom"),
    "left": ((-5, 0), "right", "center"),
    "right": ((5, 0), "left", "center"),
}


def draw(plot: Plot, ax: Axes | None) -> Axes:
    """Draw on `ax`, or on a new figure."""
    if ax is None:
        import matplotlib.pyplot as plt

        _, ax = plt.subplots(figsize=(8, 6) if plot.ground else (7, 4.5), layout="constrained")
    if plot.x.scale == "date":
        ax.xaxis_date()
    for mark in plot.backdrop:
        draw_mark(mark, ax)
    if plot.backdrop:
        ax.ignore_existing_data_limits = True
    keys = [key for mark in plot.marks for key in draw_mark(mark, ax)]
    _set_limits(plot, ax, room=bool(keys) and plot.legend != "beside" and not plot.ground)
    _label_axis(plot.x, ax.xaxis)
    _label_axis(plot.y, ax.yaxis)
    ax.set_title(plot.title, loc="left", fontsize="medium", fontweight="bold", parse_math=False)
    ax.spines[["top", "right"]].set_visible(False)
    if plot.ground:
        ax.set_aspect(plot.ground.stretch, adjustable="datalim")
        ax.add_artist(ScaleBar(plot.ground, ax))
    if keys:
        _add_legend(plot, keys, ax)
    return ax


def _set_limits(plot: Plot, ax: Axes, *, room: bool) -> None:
    if plot.ground:
        ax.margins(0.05, 0.09)  # the scale bar needs a strip
    elif any(isinstance(mark, Cells) for mark in plot.marks):
        ax.margins(0)
    ax.autoscale_view()
    if plot.x.low is not None or plot.x.high is not None:
        ax.set_xlim(plot.x.low, plot.x.high)
    high = plot.y.high
    if room and high is None:
        bottom, top = ax.get_ylim()
        high = top + _HEADROOM * (top - bottom)
    if plot.y.low is not None or high is not None:
        ax.set_ylim(plot.y.low, high)


def _label_axis(axis: Axis, drawn: matplotlib.axis.Axis) -> None:
    drawn.set_label_text(axis.label, parse_math=False)
    if axis.names:
        _name_ticks(axis, drawn)
    elif axis.scale == "date":
        drawn.set_major_locator(locator := AutoDateLocator(minticks=3, maxticks=8))
        drawn.set_major_formatter(ConciseDateFormatter(locator))
    else:
        whole = axis.scale == "whole"
        drawn.set_major_locator(_RoomyTicks(steps=_ROUND_STEPS, integer=whole, min_n_ticks=1))
        words = {"longitude": _longitude, "latitude": _latitude}.get(axis.scale, _number)
        drawn.set_major_formatter(FuncFormatter(words))


class _RoomyTicks(MaxNLocator):
    """Fewer ticks where their labels, such as a map's 4,005,000, would run into each other."""

    def __call__(self) -> Any:
        axis: Any = self.axis
        self.set_params(nbins=_MOST_TICKS)
        ticks = super().__call__()
        if axis.axis_name == "y":
            return ticks
        letters = max(map(len, axis.get_major_formatter().format_ticks(ticks)))
        # The tick space counts labels of three ems, which is about five digits.
        self.set_params(
            nbins=int(np.clip(axis.get_tick_space() * 5 / (letters + 2), 2, _MOST_TICKS))
        )
        return super().__call__()


def _name_ticks(axis: Axis, drawn: Any) -> None:
    step = math.ceil(len(axis.names) / _MOST_NAMES)
    shown = axis.names[::step]
    crowded = drawn.axis_name == "x" and len(shown) * (1 + max(map(len, shown))) > 50
    look = {"rotation": 45, "ha": "right", "rotation_mode": "anchor"} if crowded else {}
    drawn.set_ticks(range(0, len(axis.names), step), shown, **look)


def _number(value: float, _: Any) -> str:
    if 0 < abs(value) < 1e-4 or abs(value) >= 1e8:
        return f"{value:.9g}" if abs(value) < 1 or value % 1e5 else f"{value:.3g}"
    return f"{value + 0:{',' if abs(value) >= 1e4 else ''}.10g}"  # a year has no comma


def _longitude(angle: float, _: Any) -> str:
    return _degrees((angle + 180) % 360 - 180, "EW")


def _latitude(angle: float, _: Any) -> str:
    return _degrees(angle, "NS") if abs(angle) <= 90 else ""


def _degrees(angle: float, sides: str) -> str:
    angle = round(angle, 8)
    side = "" if abs(angle) in (0, 180) else sides[int(angle < 0)]
    return f"{abs(angle):.10g}°{side}"


def _add_legend(plot: Plot, keys: list[Artist], ax: Axes) -> None:
    place: dict[str, Any] = {"loc": f"upper {plot.legend}", "framealpha": 0.9, "edgecolor": "none"}
    if plot.legend == "beside":
        place = {"loc": "upper left", "bbox_to_anchor": (1, 1), "frameon": False}
    title = plot.legend_title or None
    look: dict[str, Any] = {"fontsize": "small", "title_fontsize": "small", "alignment": "left"}
    legend = ax.legend(handles=keys, title=title, **place, **look)
    for text in legend.get_texts():
        text.set_parse_math(False)
    for handle in legend.legend_handles:
        if isinstance(handle, PathCollection):  # many points are drawn too faint to tell apart
            handle.set_sizes(np.maximum(handle.get_sizes(), 24))
            handle.set_alpha(1)
    if plot.legend == "beside":
        _make_room(legend, ax)


def _make_room(legend: Legend, ax: Axes) -> None:
    """On a figure that does not lay itself out, the legend would run off the edge."""
    if ax.figure.figure.get_layout_engine() is None:
        box = ax.get_position(original=True)
        needed = min(legend.get_window_extent().width / ax.figure.bbox.width, box.width / 2)
        ax.set_position((box.x0, box.y0, box.width - needed, box.height))
        ax.set_in_layout(True)  # so that tight_layout() can still take over


class ScaleBar(Artist):
    """A round distance, worked out at each drawing, since the map may be zoomed or resized."""

    zorder = 10

    def __init__(self, ground: Ground, ax: Axes) -> None:
        super().__init__()
        self._ground, self._ax = ground, ax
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
            fontsize="small",
            bbox={"color": "white", "alpha": 0.8, "pad": 1, "linewidth": 0},
        )
        for part in (bar, label):
            part.set_figure(self._ax.figure)
            part.draw(renderer)


@singledispatch
def draw_mark(mark: Mark, ax: Axes) -> list[Artist]:
    """Draw a mark, and return what the legend is to show of it."""
    raise TypeError(f"{type(mark).__name__} is not a kind of mark.")


@draw_mark.register
def _points(mark: Points, ax: Axes) -> list[Artist]:
    dots = ax.scatter(
        _positions(mark.x),
        _positions(mark.y),
        s=mark.size**2,
        facecolors="none" if mark.hollow else mark.colour,
        edgecolors=mark.colour,
        linewidths=1 if mark.hollow else 0,
        alpha=mark.opacity,
        rasterized=np.size(mark.x) > _MOST_VECTOR_POINTS,
        zorder=_LEVEL,
    )
    return _legend_keys(dots, mark)


@draw_mark.register
def _lines(mark: Lines, ax: Axes) -> list[Artist]:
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
        zorder=_LEVEL,
    )
    return _legend_keys(line, mark)


@draw_mark.register
def _area(mark: Area, ax: Axes) -> list[Artist]:
    vertices = np.column_stack([_positions(mark.x), _positions(mark.y)])
    ax.update_datalim(vertices)
    look = {"edgecolor": mark.colour, "linewidth": mark.width, "linestyle": mark.dash}
    return _legend_keys(_add_rings(vertices, mark, ax, transform=ax.transData, **look), mark)


@draw_mark.register
def _bars(mark: Bars, ax: Axes) -> list[Artist]:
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
    return _legend_keys(_add_rings(vertices, mark, ax, transform=transform, **look), mark)


@draw_mark.register
def _rule(mark: Rule, ax: Axes) -> list[Artist]:
    at = _positions(mark.at)[0]
    ax.update_datalim([(at, at)], updatex=mark.axis == "x", updatey=mark.axis == "y")
    across = ax.axvline if mark.axis == "x" else ax.axhline
    line = across(at, color=mark.colour, lw=mark.width, ls=mark.dash, zorder=_LEVEL)
    return _legend_keys(line, mark)


@draw_mark.register
def _cells(mark: Cells, ax: Axes) -> list[Artist]:
    if mark.smooth:
        ax.contourf(mark.x, mark.y, mark.values, mark.breaks, colors=mark.colours, zorder=_LEVEL)
        ax.use_sticky_edges = False
    else:
        classes = np.digitize(mark.values, mark.breaks) - 1
        ax.pcolormesh(
            mark.x,
            mark.y,
            np.ma.masked_outside(classes, 0, len(mark.colours) - 1),
            cmap=ListedColormap(list(mark.colours)),
            vmin=-0.5,
            vmax=len(mark.colours) - 0.5,
            edgecolors="white",
            linewidth=0.5 if max(classes.shape) <= _MOST_RULED_CELLS else 0,
            zorder=_LEVEL,
        )
    keys = zip(mark.colours[::-1], mark.labels[::-1], strict=True)
    return [Patch(facecolor=colour, label=label) for colour, label in keys]


@draw_mark.register
def _text(mark: Text, ax: Axes) -> list[Artist]:
    offset, across, up = _SIDES[mark.side]
    halo = [] if mark.side == "centre" else [withStroke(linewidth=2.5, foreground="white")]
    for x, y, words in zip(_positions(mark.x), _positions(mark.y), mark.text, strict=True):
        ax.annotate(
            words,
            (x, y),
            offset,
            textcoords="offset points",
            ha=across,
            va=up,
            color=mark.colour,
            fontsize="medium" if mark.bold else "small",
            fontweight="bold" if mark.bold else "normal",
            parse_math=False,
            path_effects=halo,
        )
    return []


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


def _legend_keys(artist: Artist, mark: Mark) -> list[Artist]:
    if not mark.label:
        return []
    artist.set_label(mark.label)
    return [artist]
