"""Plots of the K functions and of the interaction test."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import CenteredNorm

from stcluster_r.data.dataset import space_of
from stcluster_r.data.events import clock_of
from stcluster_r.report.plots import style
from stcluster_r.report.plots.maps import Map
from stcluster_r.result import data_of, parts_of
from stcluster_r.secondorder.envelopes import SpatialKResult
from stcluster_r.secondorder.interaction import STATISTICS, KInteractionResult
from stcluster_r.secondorder.k_function import KFunctionResult


def excess(result: KFunctionResult, ax: Axes) -> None:
    _surface(result, ax, result.d, "D: excess of close pairs", "Kst - Ks Kt")


def relative_excess(result: KFunctionResult, ax: Axes) -> None:
    _surface(result, ax, result.d0, "D0: relative excess", "Kst / (Ks Kt) - 1")


def _surface(result: KFunctionResult, ax: Axes, values: np.ndarray, title: str, key: str) -> None:
    norm = CenteredNorm(halfrange=np.abs(np.nan_to_num(values)).max() or 1)
    cells = ax.pcolormesh(
        _borders(result.spaces), _borders(result.lags), values.T, cmap="RdBu_r", norm=norm
    )
    ax.set_facecolor("#cccccc")  # where there is no value
    ax.figure.colorbar(cells, ax=ax, label=key)
    space, lag = np.nonzero(result.residuals > 2)
    if len(space):
        x, y, size = result.spaces[space], result.lags[lag], min(12, 4_000 / values.size)
        ax.scatter(x, y, size, "black", edgecolors="white", linewidths=0.3)
        title += " (dots: over 2 SE)"
    style.label(ax, title, _distance(result), _lag(result))


def _borders(grid: np.ndarray) -> np.ndarray:
    """Of cells that are centred on the grid's values."""
    halves = np.diff(grid) / 2 if len(grid) > 1 else np.array([grid[0] / 2 or 0.5])
    return np.concatenate(
        [[grid[0] - halves[0]], (grid[:-1] + grid[1:]) / 2, [grid[-1] + halves[-1]]]
    )


def residuals(result: KFunctionResult, ax: Axes) -> None:
    ax.axhspan(-2, 2, color=style.NULL, alpha=0.4, lw=0, label="within 2 standard errors")
    ax.axhline(0, color=style.MUTED, lw=1)
    ax.scatter(np.outer(result.ks, result.kt), result.residuals, s=10, color=style.DATA, lw=0)
    ax.legend(frameon=False)
    style.label(ax, "Standardised residuals, from small scales to large", "Ks Kt", "D / SE")


def in_space(result: KFunctionResult, ax: Axes) -> None:
    _margin(ax, result.spaces, result.ks, np.pi * result.spaces**2, "πs², at random")
    style.label(ax, "K in space", _distance(result), "Ks")


def in_time(result: KFunctionResult, ax: Axes) -> None:
    _margin(ax, result.lags, result.kt, 2 * result.lags, "2t, at random in continuous time")
    style.label(ax, "K in time", _lag(result), "Kt")


def _margin(ax: Axes, grid: np.ndarray, k: np.ndarray, expected: np.ndarray, name: str) -> None:
    ax.plot(grid, k, ".-", color=style.DATA, label="observed")
    ax.plot(grid, expected, "--", color=style.MUTED, label=name)
    ax.legend(frameon=False)


def window_map(result: KFunctionResult | SpatialKResult, ax: Axes) -> None:
    events = data_of(result)
    area = Map(ax, events.x, events.y, events.crs, "Events and study window")
    area.points(events.x, events.y)
    area.layer(parts_of(result).layers()["window"], color=style.MUTED)


def null_distribution(result: KInteractionResult, ax: Axes) -> None:
    null = result.null_distribution
    style.null_histogram(ax, null[~np.isnan(null)], result.statistic, result.p_value)
    name = STATISTICS[result.test]
    style.label(ax, "K interaction test, against chance", name[0].upper() + name[1:], "Replicates")


def _distance(result: KFunctionResult) -> str:
    return style.axis_name("Distance", space_of(data_of(result)).unit)


def _lag(result: KFunctionResult) -> str:
    return style.axis_name("Lag", clock_of(data_of(result)).unit)
