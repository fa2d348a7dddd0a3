"""Plots of the K functions and of the interaction test."""

import numpy as np

from stcluster_r.data.dataset import space_of
from stcluster_r.data.events import clock_of
from stcluster_r.report.description import (
    MUTED,
    NULL,
    Axis,
    Cells,
    Lines,
    Mark,
    Plot,
    Points,
    Rule,
)
from stcluster_r.report.plots import charts
from stcluster_r.report.plots.maps import Map
from stcluster_r.result import data_of, parts_of
from stcluster_r.secondorder.envelopes import SpatialKResult
from stcluster_r.secondorder.interaction import STATISTICS, KInteractionResult
from stcluster_r.secondorder.k_function import KFunctionResult

_BLUE_TO_RED = ("#2166ac", NULL, "#f7f7f7", "#f4a582", "#b2182b")


def excess(result: KFunctionResult) -> Plot:
    return _surface(result, result.d, "D: excess of close pairs", "Kst - expected")


def relative_excess(result: KFunctionResult) -> Plot:
    return _surface(result, result.d0, "D0: relative excess of close pairs", "Kst / expected - 1")


def _surface(result: KFunctionResult, values: np.ndarray, title: str, key: str) -> Plot:
    above = charts.round_breaks(np.abs(np.nan_to_num(values)).max() or 1, 6)
    breaks = np.concatenate([-above[:0:-1], above])
    colours, labels = charts.shades(_BLUE_TO_RED, len(breaks) - 1), charts.class_labels(breaks)
    borders = _borders(result.spaces), _borders(result.lags)
    marks: list[Mark] = [Cells(*borders, values.T, breaks, colours, labels, subject=True)]
    space, lag = np.nonzero(result.residuals > 2)
    if len(space):
        size, label = min(3.5, 63 / values.size**0.5), "over 2 SE"
        x, y = result.spaces[space], result.lags[lag]
        marks.append(Points(x, y, colour="#000000", size=size, label=label))
    return Plot(title, _distance(result), _lag(result), marks, legend="beside", legend_title=key)


def _borders(grid: np.ndarray) -> np.ndarray:
    """Of cells that are centred on the grid's values."""
    halves = np.diff(grid) / 2 if len(grid) > 1 else np.array([grid[0] / 2 or 0.5])
    return np.concatenate(
        [[grid[0] - halves[0]], (grid[:-1] + grid[1:]) / 2, [grid[-1] + halves[-1]]]
    )


def residuals(result: KFunctionResult) -> Plot:
    scales = np.outer(result.ks, result.kt).ravel()
    marks = [
        Rule("y", 2, dash="dashed", label="2 standard errors"),
        Rule("y", -2, dash="dashed"),
        Rule("y", 0),
        Points(scales, result.residuals.ravel(), size=3.2, subject=True),
    ]
    title = "Standardised residuals, from small scales to large"
    return Plot(title, Axis("Ks Kt"), Axis("D / SE"), marks, legend="right")


def in_space(result: KFunctionResult) -> Plot:
    marks = _against(result.spaces, result.ks, np.pi * result.spaces**2, "at random")
    return Plot("K in space", _distance(result), Axis("Ks"), marks)


def in_time(result: KFunctionResult) -> Plot:
    marks = _against(result.lags, result.kt, 2 * result.lags, "at random, in continuous time")
    return Plot("K in time", _lag(result), Axis("Kt"), marks)


def _against(grid: np.ndarray, k: np.ndarray, expected: np.ndarray, name: str) -> list[Mark]:
    return [
        Lines(grid, k, dots=4, label="observed", subject=True),
        Lines(grid, expected, colour=MUTED, dash="dashed", label=name),
    ]


def window_map(result: KFunctionResult | SpatialKResult) -> Plot:
    events = data_of(result)
    area = Map.of(events)
    marks = [
        area.points(events.x, events.y, label="event", subject=True),
        *area.layer(parts_of(result).layers()["window"], MUTED, "study window"),
    ]
    return area.plot("Events and study window", marks)


def null_distribution(result: KInteractionResult) -> Plot:
    name = STATISTICS[result.test]
    words = "K interaction test, against chance", name[0].upper() + name[1:]
    return charts.null_histogram(*words, result.null_distribution, result.statistic, result.p_value)


def _distance(result: KFunctionResult) -> Axis:
    return Axis(charts.axis_name("Distance", space_of(data_of(result)).unit))


def _lag(result: KFunctionResult) -> Axis:
    return Axis(charts.axis_name("Lag", clock_of(data_of(result)).unit))
