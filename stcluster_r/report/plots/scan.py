"""Plots of Kulldorff's scan, and the map of any zone."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.ticker import MaxNLocator

from stcluster_r.errors import InputError
from stcluster_r.report.plots import style
from stcluster_r.report.plots.maps import Map
from stcluster_r.report.plots.regions import Regions
from stcluster_r.result import Layer, data_of
from stcluster_r.scan.clusters import Zone
from stcluster_r.scan.front_result import FrontResult
from stcluster_r.scan.scan_result import ScanResult
from stcluster_r.scan.zone_result import ZoneResult, span
from stcluster_r.verdicts import LEVEL, format_p

_MOST_SHOWN = 10
_INK = "#444444"


def _shown(result: ScanResult) -> Sequence[int]:
    """The cluster asked for; else the significant ones, or at least the most likely."""
    if result._focus:
        return [result._focus - 1]
    return range(min(max(result._significant, 1), _MOST_SHOWN, len(result.clusters)))


def _colour(zone: Zone) -> str:
    if zone.p_value > LEVEL:
        return _INK
    return style.SIGNAL if zone.observed > zone.expected else style.DATA


def cluster_map(result: ScanResult, ax: Axes) -> None:
    if not data_of(result).mapped:
        raise InputError("A scan over time alone has no map. Set `kind` to 'time'.")
    shown = _shown(result)
    title = "Clusters at the 5% level" if result._significant else "No cluster at the 5% level"
    if result._focus:
        title = f"Cluster {result._focus}"
    elif result._significant > len(shown):
        title = f"The {len(shown)} strongest of {result._significant:,} clusters at the 5% level"
    _draw_zones(result, ax, shown, title, "-")


def zone_map(result: FrontResult, ax: Axes) -> None:
    if not result.clusters:
        _draw_zones(result, ax, [], "No cluster", "--")
        return
    number = (result._focus or 1) - 1
    title = f"Zone {number + 1} of the front: occupation {result.clusters[number].occupation:.2f}"
    _draw_zones(result, ax, [number], title, "--")


def _draw_zones(result: ZoneResult, ax: Axes, shown: Sequence[int], title: str, line: str) -> None:
    data, places = data_of(result), result.places
    regions = None if result._regions is None else Regions.matched(result._regions, result)
    view = Map(ax, data.x, data.y, data.crs, title)
    if regions:
        regions.draw(view, regions.ids, facecolor="#eeeeee", edgecolor="#b5b5b5")
    else:
        view.points(data.x, data.y, color=style.NULL, alpha=0.9)
    zones = [result.clusters[number] for number in shown]
    for number, zone, outline in zip(shown, zones, result._outlines(zones), strict=True):
        colour, rows = _colour(zone), result._member_rows(zone)
        when = "" if zone.start is None else f"{span(zone.start, zone.end)}\n"
        label = f"{number + 1}: {when}RR {zone.relative_risk:.2f}, p = {format_p(zone.p_value)}"
        if regions:
            regions.draw(view, zone.members, facecolor=(colour, 0.55), edgecolor="white")
        else:
            size = float(np.clip(600 / np.sqrt(len(data.x)), 2, 30))
            view.points(places["x"][rows], places["y"][rows], color=colour, alpha=1, s=size)
        ring = Layer("polygon", [outline], {}, data.crs)
        view.layer(ring, colour, label=label, linestyles=line, facecolors=(colour, 0.06))
        top = outline[outline[:, 1].argmax()]
        ax.annotate(
            str(number + 1),
            (float(view.east(top[0])), top[1]),
            xytext=(0, 3),
            textcoords="offset points",
            ha="center",
            color=colour,
            fontweight="bold",
        )
    ax.margins(0.06)
    if zones:
        ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize="small")


def time_line(result: ScanResult, ax: Axes) -> None:
    data = data_of(result)
    if not data.periods:
        raise InputError("A scan over space alone has no time line. Set `kind` to 'map'.")
    shown = _shown(result)
    starts, ends = _edges(result, result.periods["start"], result.periods["end"])
    observed, expected = result.periods["observed"], result.periods["expected"]
    title = "Cases by period"
    if shown and data.mapped:
        first = result.clusters[shown[0]]
        observed, expected = first.observed_by_period, first.expected_by_period
        title = f"Cases by period, in the circle of cluster {shown[0] + 1}"
    # Periods in which no case could occur lie between the edges, at height 0.
    edges = np.column_stack([starts, ends]).ravel()
    heights = np.zeros((2, len(edges)))
    heights[:, ::2] = observed, expected
    ax.stairs(
        heights[0, :-1], edges, fill=True, color=style.NULL, lw=0.8, ec=style.NULL, label="observed"
    )
    ax.hlines(expected, starts, ends, color=_INK, lw=1.6, capstyle="projecting", label="expected")

    top = max(heights.max(), 1)
    for row, number in enumerate(shown):
        zone = result.clusters[number]
        start, end = _edges(result, zone.start, zone.end)
        if not (row and data.mapped):
            ax.axvspan(start, end, color=_colour(zone), alpha=0.15, lw=0, zorder=0)
        height = top * (1.02 + 0.08 * (len(shown) - row))
        ax.plot([start, end], [height] * 2, color=_colour(zone), lw=4, solid_capstyle="butt")
        late = start - edges[0] > edges[-1] - end
        ax.annotate(
            f"{number + 1}: p = {format_p(zone.p_value)}",
            (start if late else end, height),
            xytext=(-4 if late else 4, 0),
            textcoords="offset points",
            ha="right" if late else "left",
            va="center",
            color=_colour(zone),
            fontsize="small",
        )
    ax.set_ylim(0, top * (1.1 + 0.08 * len(shown)))
    ax.yaxis.set_major_locator(MaxNLocator(6, integer=True))
    if data.periods.dated:
        ax.xaxis.set_major_locator(locator := AutoDateLocator(minticks=3, maxticks=8))
        ax.xaxis.set_major_formatter(ConciseDateFormatter(locator))
    else:
        ax.xaxis.set_major_locator(MaxNLocator(8, integer=not data.periods.tick_length))
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize="small")
    style.label(ax, title, "Date" if data.periods.dated else "Time", "Cases")


def _edges(result: ScanResult, start: Any, end: Any) -> tuple[Any, Any]:
    """Where periods begin and end on the axis: a day runs to midnight; a number is centred."""
    periods = data_of(result).periods
    assert periods
    if periods.dated:
        return start, end + np.timedelta64(1, "D")
    half = 0 if periods.tick_length else periods.steps.width / 2
    return start - half, end + half


def null_distribution(result: ScanResult, ax: Axes) -> None:
    style.null_histogram(ax, result.null_distribution, result.statistic, result.p_value)
    title = "The most likely cluster, against chance"
    style.label(ax, title, "Largest log likelihood ratio", "Replicates")
