"""Plots of the mirrors' results, with the options of the originals' plot methods."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from stcluster_r.data import checks
from stcluster_r.errors import InputError
from stcluster_r.report.description import INK, SIGNAL, Axis, Cells, Mark, Plot, Rule, Text
from stcluster_r.report.plots import charts

_RATIOS = ("knox_ratio", "knox_ratio_median")
_STRONG_TO_WEAK = (SIGNAL, "#f19d4b", "#fdf0dc")
_CLASSES = 5


def knox_replicates(permstats: Any, statistic: int, p_value: float, xmarks: Any) -> Plot:
    """The histogram of surveillance's knox(). `xmarks` are numbers, or a dict of them by name."""
    if permstats is None:
        raise InputError("There are no replicates to plot. Set `simulate_p_value`.")
    title = "Knox test: close pairs, against chance"
    plot = charts.null_histogram(title, "Close pairs", permstats, statistic, p_value)
    named = isinstance(xmarks, Mapping)
    places = checks.finite_vector("xmarks", list(xmarks.values()) if named else xmarks)
    names = [f"{name}: " for name in xmarks] if named else [""] * len(places)
    rules = [
        Rule("x", at, colour=SIGNAL if at == statistic else INK, width=2, label=f"{name}{at:,.6g}")
        for name, at in zip(names, places, strict=True)
    ]
    return replace(plot, marks=[plot.marks[0], *rules])


def near_repeat_tables(
    tables: Mapping[str, np.ndarray], labels: Any, pvalue_range: Any, text: Any, minimum_perc: Any
) -> Plot:
    """NearRepeat's heat map of p-values. `labels` name the bands of distance, and of lag."""
    ends = checks.finite_vector("pvalue_range", pvalue_range)
    if len(ends) != 2 or ends[0] >= ends[1]:
        raise InputError("`pvalue_range` must be two p-values, the lower one first.")
    shape = tuple(map(np.size, labels))
    p = np.reshape(tables["pvalues"], shape)
    (row, column), words = np.indices(shape).reshape(2, -1), []
    if text is not None:
        shown = np.reshape(tables[checks.choice("text", text, list(tables))], shape)
        words = [Text(column, row, [f"{value:,.10g}" for value in shown.round(2).flat])]
        if text in _RATIOS:
            p = np.where(shown >= 1 + checks.number("minimum_perc", minimum_perc) / 100, p, np.nan)

    breaks = np.linspace(ends[0], ends[1], _CLASSES + 1)
    names, colours = charts.class_labels(breaks), charts.shades(_STRONG_TO_WEAK, _CLASSES)
    breaks[-1] += 1e-12  # the last class holds its upper end too
    borders = np.arange(shape[1] + 1) - 0.5, np.arange(shape[0] + 1) - 0.5
    marks: list[Mark] = [Cells(*borders, p, breaks, colours, names, subject=True), *words]
    spaces, lags = (np.atleast_1d(each).tolist() for each in labels)
    title = f"Near repeats: {text}" if text else "Near repeats"
    x, y = Axis("Lag", names=lags), Axis("Distance", names=spaces)
    return Plot(title, x, y, marks, legend="beside", legend_title="p-value")
