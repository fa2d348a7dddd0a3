"""The Pareto fronts of the multi-objective scan."""

import dataclasses
from collections.abc import Iterator, Sequence
from itertools import cycle

import numpy as np

from stcluster_r.report.description import INK, NULL, SIGNAL, Axis, Dash, Lines, Plot, Points, Text
from stcluster_r.report.plots import charts
from stcluster_r.scan.result import FrontCluster, FrontResult, ZoneParts
from stcluster_r.scan.result.front import knees

_MOST_NULL_POINTS = 20_000
_DASHES: tuple[Dash, ...] = ("solid", "dashed", "dotted")


def fronts(result: FrontResult) -> Plot:
    cloud = [result.null_fronts[name][:_MOST_NULL_POINTS] for name in ("llr", "occupation")]
    x, y = _coordinates(result.clusters)
    bends = knees(result.clusters)
    marks = [
        Points(*cloud, colour=NULL, size=1.8, opacity=0.4, label="null fronts"),
        *_isolines(result),
        *_set_fronts(result),
        Points(x, y, colour=SIGNAL, size=6, hollow=True, label="overall front"),
        Points(x[bends], y[bends], colour=SIGNAL, size=6, label="knee"),
    ]
    widest = max(ratios.max(initial=1) for ratios in (x, cloud[0], result.isolines["llr"]))
    across = Axis("Log likelihood ratio", low=0, high=1.2 * widest)
    up = Axis("Circular occupation", low=0, high=1.08)
    plot = Plot("Pareto fronts, against chance", across, up, marks, legend="beside")
    names = (
        Text(x[n], y[n], [f"zone {n + 1}"], colour=SIGNAL, side="right", bold=True)
        for n in range(len(x))
    )
    each = [dataclasses.replace(plot, marks=[*marks, name]) for name in names]
    return dataclasses.replace(each[ZoneParts(result).headline], by_cluster=each) if each else plot


def _coordinates(zones: Sequence[FrontCluster]) -> np.ndarray:
    return np.array([[zone.llr for zone in zones], [zone.occupation for zone in zones]])


def _isolines(result: FrontResult) -> Iterator[Lines]:
    levels = result.isolines["strip_p_value"]
    for p, dash in zip(np.unique(levels)[::-1], cycle(_DASHES)):
        line = (result.isolines[name][levels == p] for name in ("llr", "occupation"))
        yield Lines(*line, colour=INK, width=1, dash=dash, label=f"strip p = {p:g}")


def _set_fronts(result: FrontResult) -> Iterator[Lines]:
    shares = sorted({zone.selected for zone in result.set_fronts})
    colours = charts.shades(charts.DARK_TO_LIGHT[::-1], len(shares))
    for share, colour in zip(shares, colours, strict=True):
        front = _coordinates([zone for zone in result.set_fronts if zone.selected == share])
        yield Lines(*front, colour=colour, width=0.7, dots=3, label=f"top {100 * share:g}%")
