"""Plots of the K tests of randomness."""

import numpy as np
from matplotlib.axes import Axes

from stcluster_r.report.plots import style
from stcluster_r.secondorder.envelopes import STATISTICS, EnvelopeResult


def curve(result: EnvelopeResult, ax: Axes) -> None:
    _envelopes(result, ax, np.zeros_like(result.k), "K")


def gap(result: EnvelopeResult, ax: Axes) -> None:
    _envelopes(result, ax, result.expected, "K less its expectation")


def _envelopes(result: EnvelopeResult, ax: Axes, base: np.ndarray, height: str) -> None:
    (grid, unit), (_, word, domain) = result._grid(), result._axis
    for name, lower, upper, alpha in (
        ("global", result.global_lower, result.global_upper, 0.3),
        ("pointwise", result.lower, result.upper, 0.9),
    ):
        if not np.isnan(upper).any():
            label = f"{100 * result.level:g}% {name} envelope"
            low, high = lower - base, upper - base
            ax.fill_between(grid, low, high, color=style.NULL, alpha=alpha, lw=0, label=label)
    ax.plot(grid, result.expected - base, "--", color=style.MUTED, label="expected")
    ax.plot(grid, result.k - base, ".-", color=style.SIGNAL, label="observed")
    ax.legend(frameon=False)
    axis = style.axis_name(word.capitalize(), unit)
    style.label(ax, f"K in {domain}, against complete randomness", axis, height)


def null_distribution(result: EnvelopeResult, ax: Axes) -> None:
    style.null_histogram(ax, result.null_distribution, result.statistic, result.p_value)
    title = f"K test of randomness in {result._axis[2]}, against chance"
    style.label(ax, title, STATISTICS[result.test].capitalize(), "Replicates")
