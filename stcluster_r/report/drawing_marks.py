"""Drawing each kind of mark with Matplotlib."""

from functools import singledispatch
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, to_rgba
from matplotlib.dates import date2num
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path
from matplotlib.patheffects import withStroke

from stcluster_r.report.description import (
    Area,
    Bars,
    Cells,
    Lines,
    Mark,
    Points,
    Rule,
    Text,
    joined,
    numbers,
)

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
    return _keyed(dots, mark)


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
    return _keyed(line, mark)


@draw_mark.register
def _area(mark: Area, ax: Axes) -> list[Artist]:
    vertices = np.column_stack([_positions(mark.x), _positions(mark.y)])
    ax.update_datalim(vertices)
    look = {"edgecolor": mark.colour, "linewidth": mark.width, "linestyle": mark.dash}
    return _keyed(_add_rings(vertices, mark, ax, transform=ax.transData, **look), mark)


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
    return _keyed(_add_rings(vertices, mark, ax, transform=transform, **look), mark)


@draw_mark.register
def _rule(mark: Rule, ax: Axes) -> list[Artist]:
    at = _positions(mark.at)[0]
    ax.update_datalim([(at, at)], updatex=mark.axis == "x", updatey=mark.axis == "y")
    across = ax.axvline if mark.axis == "x" else ax.axhline
    line = across(at, color=mark.colour, lw=mark.width, ls=mark.dash, zorder=_LEVEL)
    return _keyed(line, mark)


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


def _keyed(artist: Artist, mark: Mark) -> list[Artist]:
    if not mark.label:
        return []
    artist.set_label(mark.label)
    return [artist]
