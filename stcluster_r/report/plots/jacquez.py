"""Plots of Jacquez's test."""

import numpy as np

from stcluster_r.interaction.jacquez import JacquezResult
from stcluster_r.report.description import SIGNAL, Axis, Bars, Lines, Plot, Points, Rule
from stcluster_r.report.plots.charts import ADJUSTED, null_histogram
from stcluster_r.verdicts import LEVEL


def ratio_by_k(result: JacquezResult) -> Plot:
    k, ratio = result.k, result.statistic / result.expected
    low, high = np.quantile(result.null_distribution, [0.05, 0.95], axis=0) / result.expected
    half = min(np.diff(k).min(initial=k[-1]) / 2.5, (np.ptp(k) + 2) / 60)
    marked = result.adjusted_p_value <= LEVEL
    marks = [
        Bars(k - half, k + half, low, high, label="middle 90% of replicates"),
        Rule("y", 1),
        Lines(k, ratio, dots=6, label="observed", subject=True),
        Points(k[marked], ratio[marked], colour=SIGNAL, size=9, label=ADJUSTED),
    ]
    margin = max(np.ptp(k) / 20, 0.5)
    x = Axis("Nearest neighbours, k", scale="whole", low=k[0] - margin, high=k[-1] + margin)
    title = "Jacquez test: neighbours in both space and time"
    return Plot(title, x, Axis("Observed / expected pairs"), marks, legend="right")


def null_distribution(result: JacquezResult) -> Plot:
    at = np.argmax(np.nan_to_num(result.z, nan=-np.inf))
    return null_histogram(
        "Jacquez test: shared neighbours, against chance",
        f"Ordered pairs among the {result.k[at]:,} nearest in both",
        result.null_distribution[:, at],
        result.statistic[at],
        result.p_value[at],
    )
