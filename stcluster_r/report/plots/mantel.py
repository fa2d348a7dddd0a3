"""The plot of Mantel's test."""

import math

from matplotlib.axes import Axes

from stcluster_r.interaction.mantel import MantelResult
from stcluster_r.report.plots import style


def null_distribution(result: MantelResult, ax: Axes) -> None:
    if math.isnan(result.r):
        ax.text(0.5, 0.5, "The correlation is undefined", ha="center", transform=ax.transAxes)
    else:
        style.null_histogram(ax, result.null_r, result.r, result.p_value)
    name = f"Correlation r of {result.transform} distances and lags"
    style.label(ax, "Mantel test: correlation, against chance", name, "Replicates")
