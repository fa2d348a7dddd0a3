"""Plots of the Knox test."""

import numpy as np
from matplotlib.axes import Axes

from stcluster_r.interaction.knox_result import KnoxResult
from stcluster_r.report.plots import style


def null_distribution(result: KnoxResult, ax: Axes) -> None:
    if result.replicates:
        style.null_histogram(ax, result.null_distribution, result.statistic, result.p_value)
    else:
        _normal_approximation(result, ax)
    height = "Replicates" if result.replicates else "Relative chance"
    style.label(
        ax, "Knox test: close pairs, against chance", f"Pairs within {result._thresholds}", height
    )


def _normal_approximation(result: KnoxResult, ax: Axes) -> None:
    z = np.linspace(-4, 4, 200)
    counts = result.expected + z * result.variance**0.5
    ax.fill_between(counts, np.exp(-(z**2) / 2), color=style.NULL, label="normal approximation")
    ax.axvline(result.statistic, color=style.SIGNAL, lw=2, label=f"observed: {result.statistic:,}")
    ax.set_ylim(0, 1.25)
    ax.legend(loc="upper right", framealpha=1, edgecolor="none")
