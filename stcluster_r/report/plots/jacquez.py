"""Plots of Jacquez's test."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from stcluster_r.interaction.jacquez import JacquezResult
from stcluster_r.report.plots import style
from stcluster_r.verdicts import LEVEL


def ratio_by_k(result: JacquezResult, ax: Axes) -> None:
    low, high = np.quantile(result.null_distribution, [0.05, 0.95], axis=0) / result.expected
    width = min(12, 200 / len(result.k))
    ax.vlines(result.k, low, high, style.NULL, lw=width, label="middle 90% of replicates")
    ax.axhline(1, color=style.MUTED, lw=0.8)
    ratio, marked = result.statistic / result.expected, result.adjusted_p_value <= LEVEL
    ax.plot(result.k, ratio, "o-", color=style.DATA, label="observed")
    ax.plot(
        result.k[marked], ratio[marked], "o", color=style.SIGNAL, ms=9, label="adjusted p ≤ 0.05"
    )
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
    ax.margins(y=0.25)
    ax.set_ylim(bottom=max(0, ax.get_ylim()[0]))
    ax.legend(loc="upper right", framealpha=1, edgecolor="none")
    title = "Jacquez test: neighbours in both space and time"
    style.label(ax, title, "Nearest neighbours, k", "Observed / expected pairs")


def null_distribution(result: JacquezResult, ax: Axes) -> None:
    at = result._peak
    null = result.null_distribution[:, at]
    null = null if (null % 1).any() else null.astype(np.int64)
    style.null_histogram(ax, null, result.statistic[at], result.p_value[at])
    name = f"Ordered pairs among the {result.k[at]:,} nearest in both"
    style.label(ax, "Jacquez test: shared neighbours, against chance", name, "Replicates")
