"""Plots of the incremental Knox test and the near-repeat table."""

import numpy as np

from stcluster_r.data.dataset import space_of
from stcluster_r.data.events import clock_of
from stcluster_r.interaction.grid_result import RISK_BREAKS, GridResult, excesses
from stcluster_r.interaction.incremental import IncrementalKnoxResult
from stcluster_r.interaction.inference.effect import SLIGHT
from stcluster_r.report.description import (
    INK,
    NULL,
    SIGNAL,
    Axis,
    Cells,
    Lines,
    Mark,
    Plot,
    Points,
    Rule,
    Text,
    joined,
)
from stcluster_r.report.plots import charts, maps
from stcluster_r.report.plots.charts import axis_name
from stcluster_r.result import data_of, parts_of
from stcluster_r.verdicts import LEVEL

_RISK_COLOURS = (NULL, "#dfe9f0", "#fdf0dc", "#fbcf94", "#f19d4b", SIGNAL)
_MOST_LEGEND_LINES = 8
_MOST_CURVES = 4
_STARRED, _ALONE = "raised", "raised if judged alone"

pair_map = maps.pair_map


def risk_map(result: GridResult) -> Plot:
    rows, columns = result.ratio.shape
    breaks = np.array([-np.inf, *RISK_BREAKS, np.inf])
    inner = charts.class_labels(breaks[1:-1])
    labels = [f"under {RISK_BREAKS[0]:g}", *inner, f"{RISK_BREAKS[-1]:g} or more"]
    breaks[breaks == 1] += SLIGHT  # a ratio that prints as 1.00 must not look raised
    borders = np.arange(columns + 1) - 0.5, np.arange(rows + 1) - 0.5
    marks: list[Mark] = [Cells(*borders, result.ratio, breaks, _RISK_COLOURS, labels, subject=True)]

    numbered = max(rows, columns) <= 10
    if numbered:
        row, column = np.indices((rows, columns)).reshape(2, -1)
        ratios = ["no pairs" if np.isnan(ratio) else f"{ratio:.2f}" for ratio in result.ratio.flat]
        marks.append(Text(column, row, ratios))
    size = min(5, 180 / max(rows, columns))
    for hollow, marked in zip((False, True), excesses(result), strict=True):
        row, column = np.array(np.nonzero(marked)) + (0.32 if numbered else 0)
        label = _ALONE if hollow else _STARRED
        marks.append(Points(column, row, colour="#000000", size=size, hollow=hollow, label=label))

    x = Axis(_lag_name(result), names=result.time_labels)
    y = Axis(axis_name("Distance", space_of(data_of(result)).unit), names=result.space_labels)
    title = "Pairs, against chance"
    return Plot(title, x, y, marks, legend="beside", legend_title="Observed / expected")


def ratio_by_distance(result: GridResult) -> Plot:
    """A line for each of a few lags, with each cell's interval."""
    title = "How far the excess reaches, with 95% intervals"
    known = result.judged & np.isfinite(result.ratio_lower)
    if not known.any():
        return charts.notice(title, "No cell has an interval")
    rows, columns = np.flatnonzero(known.any(axis=1)), _lags_to_draw(result, known)
    marks: list[Mark] = [Rule("y", 1, dash="dotted", label="chance")]
    colours = charts.shades(charts.DARK_TO_LIGHT, _MOST_CURVES)
    for number, (column, colour) in enumerate(zip(columns, colours, strict=False)):
        shown = known[rows, column]
        x = np.flatnonzero(shown) + 0.1 * (number - (len(columns) - 1) / 2)
        ratio, lower, upper, starred = (
            values[rows[shown], column]
            for values in (result.ratio, result.ratio_lower, result.ratio_upper, result.excess)
        )
        bars = joined(np.array([[x, lower], [x, upper]]).transpose(2, 0, 1))
        marks += [
            Lines(*bars, colour=colour, width=1),
            Lines(x, ratio, colour=colour, dots=3, label=result.time_labels[column], subject=True),
            Points(x[starred], ratio[starred], colour=colour, size=8),
        ]
    marks.append(Points([], [], colour=INK, size=8, label=_STARRED))
    ends = parts_of(result).columns()["space_to"][:: len(result.time_labels)][rows]
    if (reached := np.flatnonzero(ends == result.space_range)).size:
        marks.append(Rule("x", reached[-1] + 0.5, colour=SIGNAL, dash="dashed", label="range"))
    distance = axis_name("Distance", space_of(data_of(result)).unit)
    names = [result.space_labels[row] for row in rows]
    x_axis = Axis(distance, names=names, low=-0.6, high=len(rows) - 0.4)
    y_axis = Axis("Observed / expected")
    return Plot(title, x_axis, y_axis, marks, legend="beside", legend_title=_lag_name(result))


def _lags_to_draw(result: GridResult, known: np.ndarray) -> np.ndarray:
    """Spread from the first to the one after the last that has a star."""
    columns = np.flatnonzero(known.any(axis=0))
    last = np.flatnonzero(result.excess[:, columns].any(axis=0)).max(initial=0) + 1
    last = min(max(last, _MOST_CURVES - 1), len(columns) - 1)
    return columns[np.unique(np.linspace(0, last, _MOST_CURVES).round().astype(int))]


def counts_by_lag(result: IncrementalKnoxResult) -> Plot:
    places, colours = _lag_places(result), charts.shades(charts.DARK_TO_LIGHT, len(result.spaces))
    expected = [
        Lines(places, counts, colour=colour, width=1.2, dash="dotted")
        for counts, colour in zip(result.expected, colours, strict=True)
    ]
    y = Axis("Pairs of events", scale="whole", low=0)
    guides = [*expected, Lines([], [], colour=INK, width=1.2, dash="dotted", label="expected")]
    return _by_lag(result, "Pairs by lag", y, result.observed, guides)


def z_by_lag(result: IncrementalKnoxResult) -> Plot:
    title = "Excess of pairs by lag"
    if np.isnan(result.z).all():
        return charts.notice(title, "No count can vary")
    guides = [Rule("y", 0)]
    # A z must exceed this order statistic for its adjusted p-value to reach the level.
    if allowed := int(LEVEL * (result.replicates + 1) + 1e-9):
        critical = np.sort(result.null_distribution)[-allowed]
        guides.append(Rule("y", critical, colour=SIGNAL, dash="dashed", label="critical z"))
    return _by_lag(result, title, Axis("z"), result.z, guides)


def null_distribution(result: GridResult) -> Plot:
    title = "The strongest cell, against chance"
    if np.isnan(z := result.z[result.judged]).all():
        return charts.notice(title, "No count can vary")
    test = result.null_distribution, np.nanmax(z), result.overall_p_value
    return charts.null_histogram(title, "Largest z in the grid", *test)


def _by_lag(
    result: IncrementalKnoxResult, title: str, y: Axis, values: np.ndarray, guides: list
) -> Plot:
    """A line for each distance, and `guides` to what chance would give."""
    places, count = _lag_places(result), len(values)
    named = np.linspace(0, count - 1, min(count, _MOST_LEGEND_LINES)).round()
    marks: list[Mark] = []
    for row, colour in enumerate(charts.shades(charts.DARK_TO_LIGHT, count)):
        name = f"{result.spaces[row]:,.10g}" if row in named else ""
        marks.append(Lines(places, values[row], colour=colour, dots=3, label=name, subject=True))
        if (marked := excesses(result)[0][row]).any():
            marks.append(Points(places[marked], values[row, marked], colour=colour, size=8))
    marks += [*guides, Points([], [], colour=INK, size=8, label=_STARRED)]
    x = Axis(
        _lag_name(result),
        scale="number" if (places % 1).any() else "whole",
        names=result.time_labels if places.dtype.kind == "i" else (),
    )
    within = axis_name("Within", space_of(data_of(result)).unit)
    return Plot(title, x, y, marks, legend="beside", legend_title=within)


def _lag_places(result: IncrementalKnoxResult) -> np.ndarray:
    """Single lags stand at their values, and intervals evenly, at whole numbers."""
    shortest, longest = result.lags.T
    return longest if result.cumulative or (shortest == longest).all() else np.arange(len(longest))


def _lag_name(result: GridResult) -> str:
    return axis_name("Lag", clock_of(data_of(result)).unit)
