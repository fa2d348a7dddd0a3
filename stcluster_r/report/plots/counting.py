"""Plots of the counting-process test."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import ConciseDateFormatter

from stcluster_r.data.events import clock_of
from stcluster_r.report.plots import style
from stcluster_r.result import data_of
from stcluster_r.secondorder.counting import CountingResult


def cumulative_count(result: CountingResult, ax: Axes) -> None:
    times, line, peak = result.times[[0, -1]], result.expected[[0, -1]], result._peak
    if not np.isnan(result.critical_gap):
        band = line - result.critical_gap, line + result.critical_gap
        ax.fill_between(
            times, *band, color=style.NULL, alpha=0.6, lw=0, label="95% global envelope"
        )
    ax.plot(times, line, "--", color=style.MUTED, label="constant rate")
    ax.plot(result.times, result.count, drawstyle="steps-post", color=style.DATA, label="observed")
    widest = result.count[peak], result.expected[peak]
    label = f"largest gap: {result.statistic:,.1f}"
    ax.plot(result.times[[peak, peak]], widest, color=style.SIGNAL, lw=2, label=label)
    if clock_of(data_of(result)).dated:
        ax.xaxis.set_major_formatter(ConciseDateFormatter(ax.xaxis.get_major_locator()))
    ax.set_ylim(0, 1.05 * line[1])
    ax.legend(frameon=False)
    axis = "Date" if clock_of(data_of(result)).dated else "Time"
    style.label(ax, "Cumulative count, against a constant rate", axis, "Events so far")


def null_distribution(result: CountingResult, ax: Axes) -> None:
    style.null_histogram(ax, result.null_distribution, result.statistic, result.p_value)
    style.label(ax, "Counting test, against chance", "Largest gap (events)", "Replicates")
