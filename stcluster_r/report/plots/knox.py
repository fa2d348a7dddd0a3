"""Plots of the Knox test."""

import numpy as np

from stcluster_r.interaction.knox_result import KnoxResult, threshold_words
from stcluster_r.report.description import SIGNAL, Area, Axis, Plot, Rule
from stcluster_r.report.plots import maps
from stcluster_r.report.plots.charts import notice, null_histogram
from stcluster_r.result import data_of

pair_map = maps.pair_map


def null_distribution(result: KnoxResult) -> Plot:
    title, count = "Knox test: close pairs, against chance", result.statistic
    name = f"Pairs within {threshold_words(data_of(result), result.space, result.time)}"
    if result.replicates:
        return null_histogram(title, name, result.null_distribution, count, result.p_value)
    if np.isnan(result.variance):
        return notice(title, "There are no replicates to show")
    z = np.linspace(-4, 4, 200)
    curve = result.expected + z * result.variance**0.5, np.exp(-(z**2) / 2)
    marks = [
        Area(*curve, label="normal approximation", subject=True),
        Rule("x", count, colour=SIGNAL, width=2, label=f"observed: {count:,}"),
    ]
    y = Axis("Relative chance", low=0)
    return Plot(title, Axis(name), y, marks, legend="left" if count > result.expected else "right")
