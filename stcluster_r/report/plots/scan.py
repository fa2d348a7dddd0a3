"""Plots of Kulldorff's scan, and the map of any zone."""

import dataclasses
import math
import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np

from stcluster_r.errors import InputError
from stcluster_r.report.description import (
    DATA,
    INK,
    NULL,
    SIGNAL,
    Axis,
    Bars,
    Dash,
    Lines,
    Mark,
    Plot,
    Text,
    joined,
    numbers,
)
from stcluster_r.report.plots.charts import null_histogram
from stcluster_r.report.plots.maps import Map
from stcluster_r.result import data_of
from stcluster_r.scan.result import (
    Cluster,
    FrontResult,
    ScanResult,
    Zone,
    ZoneParts,
    ZoneResult,
    span,
)
from stcluster_r.verdicts import THE_LEVEL, significant, stated_p

_MOST_SHOWN = 10
_LEGEND_WIDTH = 26  # letters


def cluster_map(result: ScanResult) -> Plot:
    if not data_of(result).mapped:
        raise InputError("A scan over time alone has no map. Set `kind` to 'time'.")
    area, sites, zones = _zone_marks(result, "solid")
    shown, passed = _shown(result), sum(significant(zone.p_value) for zone in result.clusters)
    title = f"Clusters at {THE_LEVEL}" if passed else f"No cluster at {THE_LEVEL}"
    if passed > len(shown):
        title = f"The {len(shown)} strongest of {passed:,} clusters at {THE_LEVEL}"
    each = [area.plot(f"Cluster {n}", [sites, *marks]) for n, marks in enumerate(zones, 1)]
    marks = _with_shared_numbers([mark for n in shown for mark in zones[n]])
    return area.plot(title, [sites, *marks], by_cluster=each)


def zone_map(result: FrontResult) -> Plot:
    area, sites, zones = _zone_marks(result, "dashed")
    each = [
        area.plot(f"Zone {n} of the front: occupation {zone.occupation:.2f}", [sites, *marks])
        for n, (zone, marks) in enumerate(zip(result.clusters, zones, strict=True), 1)
    ]
    if not each:
        return area.plot("No cluster", [sites])
    return dataclasses.replace(each[ZoneParts(result).headline], by_cluster=each)


def time_line(result: ScanResult) -> Plot:
    if not data_of(result).periods:
        raise InputError("A scan over space alone has no time line. Set `kind` to 'map'.")
    each = [_time_line(result, [number]) for number in range(len(result.clusters))]
    return dataclasses.replace(_time_line(result, _shown(result)), by_cluster=each)


def null_distribution(result: ScanResult) -> Plot:
    words = "The most likely cluster, against chance", "Largest log likelihood ratio"
    return null_histogram(*words, result.null_distribution, result.statistic, result.p_value)


def _shown(result: ScanResult) -> Sequence[int]:
    """The significant clusters, or at least the most likely."""
    passed = [n for n, zone in enumerate(result.clusters) if significant(zone.p_value)]
    return passed[:_MOST_SHOWN] or range(min(1, len(result.clusters)))


def _colour(zone: Zone) -> str:
    if not significant(zone.p_value):
        return INK
    return DATA if isinstance(zone, Cluster) and zone.direction == "low" else SIGNAL


def _zone_marks(result: ZoneResult, dash: Dash) -> tuple[Map, Mark, list[list[Mark]]]:
    """The map, its sites, and for each zone its members, outline and number."""
    data, places = data_of(result), result.places
    area, parts = Map.of(data), ZoneParts(result)
    size = math.sqrt(min(max(600 / math.sqrt(len(data.x)), 2), 30))
    outlines = parts.outlines(result.clusters)
    zones: list[list[Mark]] = []
    for number, (zone, outline) in enumerate(zip(result.clusters, outlines, strict=True), 1):
        colour, top = _colour(zone), outline[outline[:, 1].argmax()]
        rows = parts.member_rows(zone)
        x, y = places["x"][rows], places["y"][rows]
        members = area.points(x, y, colour=colour, opacity=1, size=size, ids=zone.members)
        ring = area.outlines(
            [outline], colour, _zone_label(number, zone, parts.place(zone, 1)), dash
        )
        look: dict[str, Any] = {"colour": colour, "side": "above", "bold": True}
        zones.append([members, ring, Text(area.ground.east(top[0]), top[1], [str(number)], **look)])
    return area, area.points(data.x, data.y, colour=NULL, opacity=0.9, ids=()), zones


def _with_shared_numbers(marks: list[Mark]) -> list[Mark]:
    """Clusters of one circle at different times get one label, such as "2, 3", on top of all."""
    labels: dict[tuple[float, float], Text] = {}
    for mark in marks:
        if isinstance(mark, Text):
            first = labels.setdefault(at := (float(mark.x), float(mark.y)), mark)
            if first is not mark:
                labels[at] = dataclasses.replace(first, text=[f"{first.text[0]}, {mark.text[0]}"])
    return [*(mark for mark in marks if not isinstance(mark, Text)), *labels.values()]


def _zone_label(number: int, zone: Zone, place: str) -> str:
    when = "" if zone.start is None else span(zone.start, zone.end)
    if when and not isinstance(zone.start, np.datetime64):
        when = f"time {when}"
    risk = "" if math.isnan(zone.relative_risk) else f"RR {zone.relative_risk:.2f}, "
    where = textwrap.wrap(place, _LEGEND_WIDTH, max_lines=2, placeholder=" ...")
    return f"{number}: " + "\n".join(filter(None, [*where, when, risk + stated_p(zone.p_value)]))


def _time_line(result: ScanResult, shown: Sequence[int]) -> Plot:
    data = data_of(result)
    starts, ends = _edges(result, result.periods["start"], result.periods["end"])
    observed, expected = result.periods["observed"], result.periods["expected"]
    title = "Cases by period"
    if shown and data.mapped:
        first = result.clusters[shown[0]]
        observed, expected = first.observed_by_period, first.expected_by_period
        title = f"Cases by period, in the area of cluster {shown[0] + 1}"
    levels = joined(np.array([[starts, ends], [expected, expected]]).T)
    marks: list[Mark] = [Bars(starts, ends, 0, observed, label="observed")]
    # A model that compares values or categories takes the numbers of cases as given.
    if not any(math.isnan(zone.relative_risk) for zone in result.clusters):
        marks.append(Lines(*levels, colour=INK, width=1.6, label="expected"))
    top = np.nanmax([observed, expected], initial=1)
    for row, number in enumerate(shown):
        zone = result.clusters[number]
        (start,), (end,) = _edges(result, zone.start, zone.end)
        colour, height = _colour(zone), top * (1.02 + 0.08 * (len(shown) - row))
        if not (row and data.mapped):
            marks.insert(0, Bars(start, end, -np.inf, np.inf, colour=colour, opacity=0.15))
        late = start - starts[0] > ends[-1] - end
        words = start if late else end, height, [f"{number + 1}: {stated_p(zone.p_value)}"]
        marks.append(Lines([start, end], [height, height], colour=colour, width=4))
        marks.append(Text(*words, colour=colour, side="left" if late else "right"))
    x = Axis("Date", scale="date") if data.periods.dated else Axis("Time", scale=_scale(result))
    y = Axis("Cases", scale="whole", low=0, high=top * (1.1 + 0.08 * len(shown)))
    return Plot(title, x, y, marks, legend="beside")


def _scale(result: ScanResult) -> Any:
    return "number" if data_of(result).periods.tick_length else "whole"


def _edges(result: ScanResult, start: Any, end: Any) -> tuple[np.ndarray, np.ndarray]:
    """Where periods begin and end on the axis: a day runs to midnight; a number is centred."""
    periods, start, end = data_of(result).periods, numbers(start), numbers(end)
    if periods.dated:
        return start, end + 1
    half = 0 if periods.tick_length else periods.steps.width / 2
    return start - half, end + half
