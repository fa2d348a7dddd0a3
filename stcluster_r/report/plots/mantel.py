"""The plot of Mantel's test."""

import math

from stcluster_r.interaction.mantel import MantelResult
from stcluster_r.report.description import Plot
from stcluster_r.report.plots.charts import notice, null_histogram


def null_distribution(result: MantelResult) -> Plot:
    title = "Mantel test: correlation, against chance"
    if math.isnan(result.r):
        return notice(title, "The correlation is undefined")
    name = f"Correlation r of {result.transform} distances and lags"
    return null_histogram(title, name, result.null_r, result.r, result.p_value)
