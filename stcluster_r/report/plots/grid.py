"""Plots of the incremental Knox test and the near-repeat table."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from stcluster_r.data.dataset import space_of
from stcluster_r.data.events import clock_of
from stcluster_r.interaction.grid import RISK_BREAKS, GridResult
from stcluster_r.interaction.incremental import IncrementalKnoxResult
from stcluster_r.report.plots import style
from stcluster_r.result import data_of
from stcluster_r.verdicts import LEVEL

_RISK_COLOURS = ("#9db8cc", "#dfe9f0", "#fdf0dc", "#fbcf94", "#f19d4b", style.SIGNAL)
_MOST_LEGEND_LINES = 8


def risk_map(result: GridResult, ax: Axes) -> None:
    classes = len(_RISK_COLOURS)
    risk = np.ma.masked_where(np.isnan(result.ratio), np.digitize(result.ratio, RISK_BREAKS))
    rows, columns = risk.shape
    mesh = ax.pcolormesh(
        np.arange(columns + 1) - 0.5,
        np.arange(rows + 1) - 0.5,
        risk,
        cmap=ListedColormap(_RISK_COLOURS),
        norm=BoundaryNorm(np.arange(classes + 1) - 0.5, classes),
        edgecolors="white",
        linewidth=0.5 if max(risk.shape) <= 60 else 0,
    )
    bar = ax.figure.colorbar(mesh, ax=ax, label="Observed / expected pairs", aspect=25)
    bar.set_ticks(
        [0.5 + at for at in range(classes - 1)], labels=[f"{end:g}" for end in RISK_BREAKS]
    )
    bar.ax.minorticks_off()

    numbered = columns <= 12 and rows <= 10
    for (row, column), ratio in np.ndenumerate(result.ratio) if numbered else ():
        text = "no pairs" if np.isnan(ratio) else f"{ratio:.2f}"
        ax.text(column, row, text, ha="center", va="center", fontsize="small")
    adjusted = result.adjusted_p_value <= LEVEL
    for marked, fill, name in (
        (adjusted, "black", "adjusted"),
        ((result.p_value <= LEVEL) & ~adjusted, "none", "unadjusted"),
    ):
        row, column = np.array(np.nonzero(marked)) + (0.32 if numbered else 0)
        size = min(26, (180 / max(risk.shape)) ** 2)
        ax.scatter(column, row, size, facecolors=fill, edgecolors="black", label=f"{name} p ≤ 0.05")
    ax.legend(
        loc="lower left",
        bbox_to_anchor=(0, 1),
        ncols=2,
        frameon=False,
        fontsize="small",
        borderaxespad=0,
        handletextpad=0,
        columnspacing=0.8,
    )
    _name_ticks(ax.xaxis, result.time_labels)
    _name_ticks(ax.yaxis, result.space_labels)
    distance = style.axis_name("Distance", space_of(data_of(result)).unit)
    style.label(ax, "Elevated risk", _lag_name(result), distance, room=16)


def counts_by_lag(result: IncrementalKnoxResult, ax: Axes) -> None:
    for colour, expected in zip(_lines(result, ax, result.observed), result.expected, strict=True):
        ax.plot(_lag_places(result), expected, color=colour, ls=":", lw=1.2)
    ax.set_ylim(bottom=0)
    ax.yaxis.set_major_locator(MaxNLocator(6, integer=True))
    ax.yaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    title = "Pairs by lag (dotted: expected; large dots: adjusted p ≤ 0.05)"
    style.label(ax, title, _lag_name(result), "Pairs of events")


def z_by_lag(result: IncrementalKnoxResult, ax: Axes) -> None:
    ax.axhline(0, color=style.MUTED, lw=0.8)
    _lines(result, ax, result.z)
    # A z must exceed this order statistic for its adjusted p-value to reach the level.
    if allowed := int(LEVEL * (result.replicates + 1) + 1e-9):
        ax.axhline(np.sort(result.null_distribution)[-allowed], color=style.SIGNAL, ls="--", lw=1)
    title = "Excess of pairs by lag (above the dashes: adjusted p ≤ 0.05)"
    style.label(ax, title, _lag_name(result), "z")


def null_distribution(result: GridResult, ax: Axes) -> None:
    if result._peak is None:
        ax.text(0.5, 0.5, "No count can vary", ha="center", transform=ax.transAxes)
    else:
        largest = float(result.z[result._peak])
        style.null_histogram(ax, result.null_distribution, largest, result.overall_p_value)
    style.label(ax, "The strongest cell, against chance", "Largest z in the grid", "Replicates")


def _lines(result: IncrementalKnoxResult, ax: Axes, values: np.ndarray) -> np.ndarray:
    """A line for each distance; returns their colours."""
    places, count = _lag_places(result), len(values)
    colours = colormaps["viridis"](np.linspace(0, 0.85, count))
    named = np.linspace(0, count - 1, min(count, _MOST_LEGEND_LINES)).round()
    for row, colour in enumerate(colours):
        name = f"{result.spaces[row]:,.10g}" if row in named else None
        ax.plot(places, values[row], ".-", color=colour, lw=1.4, ms=4, label=name)
        marked = result.adjusted_p_value[row] <= LEVEL
        ax.plot(places[marked], values[row, marked], "o", color=colour, ms=8)
    if places.dtype.kind == "i":
        _name_ticks(ax.xaxis, result.time_labels)
    elif not (places % 1).any():
        ax.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
    title = style.axis_name("Within", space_of(data_of(result)).unit)
    ax.legend(title=title, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    return colours


def _lag_places(result: IncrementalKnoxResult) -> np.ndarray:
    """Single lags stand at their values, and intervals evenly, at whole numbers."""
    shortest, longest = result.lags.T
    return longest if result.cumulative or (shortest == longest).all() else np.arange(len(longest))


def _lag_name(result: GridResult) -> str:
    return style.axis_name("Lag", clock_of(data_of(result)).unit)


def _name_ticks(axis: Axis, labels: list[str]) -> None:
    step = -(-len(labels) // 20)
    shown = labels[::step]
    crowded = axis.axis_name == "x" and len(shown) * (1 + max(map(len, shown))) > 60  # type: ignore[attr-defined]
    look = {"rotation": 45, "ha": "right", "rotation_mode": "anchor"} if crowded else {}
    axis.set_ticks(range(0, len(labels), step), shown, **look)  # type: ignore[arg-type]
