"""Plots of the K tests of randomness."""

import numpy as np

from stcluster_r.data.dataset import space_of
from stcluster_r.data.events import clock_of
from stcluster_r.report.description import MUTED, SIGNAL, Axis, Lines, Mark, Plot
from stcluster_r.report.plots.charts import axis_name, band, null_histogram
from stcluster_r.result import data_of
from stcluster_r.secondorder.envelopes import STATISTICS, SpatialKResult, TemporalKResult

KTest = SpatialKResult | TemporalKResult


def curve(result: KTest) -> Plot:
    return _envelopes(result, np.zeros_like(result.k), "K")


def gap(result: KTest) -> Plot:
    return _envelopes(result, result.expected, "K less its expectation")


def _envelopes(result: KTest, base: np.ndarray, height: str) -> Plot:
    domain, grid, name = _domain(result)
    marks: list[Mark] = [
        band(grid, lower - base, upper - base, f"{100 * result.level:g}% {kind} envelope", opacity)
        for kind, lower, upper, opacity in (
            ("global", result.global_lower, result.global_upper, 0.3),
            ("pointwise", result.lower, result.upper, 0.9),
        )
        if not np.isnan(upper).any()
    ]
    marks += [
        Lines(grid, result.expected - base, colour=MUTED, dash="dashed", label="expected"),
        Lines(grid, result.k - base, colour=SIGNAL, dots=4, label="observed", subject=True),
    ]
    return Plot(f"K in {domain}, against complete randomness", Axis(name), Axis(height), marks)


def null_distribution(result: KTest) -> Plot:
    title = f"K test of randomness in {_domain(result)[0]}, against chance"
    name = STATISTICS[result.test].capitalize()
    return null_histogram(title, name, result.null_distribution, result.statistic, result.p_value)


def _domain(result: KTest) -> tuple[str, np.ndarray, str]:
    """Space or time, the distances or lags, and the name of their axis."""
    events = data_of(result)
    if isinstance(result, SpatialKResult):
        return "space", result.spaces, axis_name("Distance", space_of(events).unit)
    return "time", result.lags, axis_name("Lag", clock_of(events).unit)
