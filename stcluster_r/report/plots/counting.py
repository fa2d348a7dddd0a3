"""Plots of the counting-process test."""

import numpy as np

from stcluster_r.report.description import MUTED, SIGNAL, Axis, Lines, Mark, Plot
from stcluster_r.report.plots.charts import band, null_histogram
from stcluster_r.secondorder.counting import CountingResult


def cumulative_count(result: CountingResult) -> Plot:
    ends, line, gap = result.times[[0, -1]], result.expected[[0, -1]], result.critical_gap
    peak = np.abs(result.count - result.expected).argmax()
    widest = result.times[[peak, peak]], [result.count[peak], result.expected[peak]]
    marks: list[Mark] = [
        Lines(ends, line, colour=MUTED, dash="dashed", label="constant rate"),
        Lines(result.times, result.count, steps=True, label="observed", subject=True),
        Lines(*widest, colour=SIGNAL, width=2, label=f"largest gap: {result.statistic:,.1f}"),
    ]
    if not np.isnan(gap):
        marks.insert(0, band(ends, line - gap, line + gap, "95% global envelope", 0.6))
    x = Axis("Date", scale="date") if result.times.dtype.kind == "M" else Axis("Time")
    y = Axis("Events so far", scale="whole", low=0, high=1.05 * line[1])
    return Plot("Cumulative count, against a constant rate", x, y, marks)


def null_distribution(result: CountingResult) -> Plot:
    words = "Counting test, against chance", "Largest gap (events)"
    return null_histogram(*words, result.null_distribution, result.statistic, result.p_value)
