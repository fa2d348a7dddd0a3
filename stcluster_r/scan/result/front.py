"""The result of the multi-objective scan."""

import dataclasses
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import cycle

import numpy as np

from stcluster_r import plots
from stcluster_r.result import Columns, Layer, Plots
from stcluster_r.scan.result.clusters import FrontCluster
from stcluster_r.scan.result.zones import (
    OTHER_CAUSES,
    UNCERTAIN_BORDER,
    ZoneParts,
    ZoneResult,
    count_cells,
    zone_marks,
)
from stcluster_r.verdicts import significant

_MOST_NULL_POINTS = 20_000


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class FrontResult(ZoneResult):
    """`clusters` is the overall Pareto front, the most significant point first."""

    _name = "multiobjective_scan"
    _title = "Multi-objective scan for clusters of any shape"
    _limits = (
        "The points of the front are rival outlines, mostly of one cluster, not separate clusters.",
        "A zone of low occupation may be scattered. Its members were picked for their high rates, "
        "so it has a large ratio even by chance: judge it by its p-value, not its ratio.",
        "A strip p-value ignores the search over strips, and overstates the evidence.",
        UNCERTAIN_BORDER,
        OTHER_CAUSES,
    )

    clusters: tuple[FrontCluster, ...]
    set_fronts: tuple[FrontCluster, ...]  # the front of each selective set; see their `selected`
    strips: dict[str, np.ndarray]  # the highest occupation, null points and Gumbel fit of each
    isolines: dict[str, np.ndarray]  # strip_p_value, occupation and llr
    null_fronts: dict[str, np.ndarray]  # replicate, llr and occupation
    null_distribution: np.ndarray  # each replicate's smallest strip p-value

    @property
    def _table_fields(self) -> list[str]:
        return [
            *["occupation", "selected", "centre", "x", "y", "radius", "observed", "expected"],
            *["relative_risk", "llr", "p_value", "strip_p_value"],
        ]

    def _tables(self) -> dict[str, Columns]:
        set_fronts = self._columns_of(self.set_fronts)
        del set_fronts["cluster"]
        return super()._tables() | {"set_fronts": set_fronts, "strips": self.strips}

    def _layers(self) -> dict[str, Layer]:
        """The members come first: a zone's circle only covers it."""
        return dict(reversed(super()._layers().items()))

    @property
    def _headline(self) -> int:
        """The position in `clusters` of the zone to speak of.

        Several zones usually tie for the smallest p-value, so that cannot choose among them. Any
        zone gains by picking the high regions of its circle, and is charged for that choice.
        """
        verdict = significant(self.p_value)
        scores = [
            zone.llr - _log_choices(zone) if significant(zone.p_value) == verdict else -math.inf
            for zone in self.clusters
        ]
        return int(np.argmax(scores))

    def _columns(self) -> Columns:
        return super()._columns() | {"knee": knees(self.clusters)}

    def _summary(self) -> list[tuple[str, str]]:
        return [
            *self._data_rows(),
            ("At most", f"{100 * self.max_population:.4g}% of the population"),
            ("Zones on the front", f"{len(self.clusters):,}"),
            self._replicates_row(),
        ]

    def _details(self) -> str:
        """The knees of the front, and the zone of the conclusion."""
        if not self.clusters:
            return ""
        bends = np.flatnonzero(knees(self.clusters)).tolist()
        columns = {
            "occupation": lambda zone: f"{zone.occupation:.2f}",
            "size": lambda zone: f"{len(zone.members):,}",
            **count_cells(),
            "knee": lambda zone: "yes" if self.clusters.index(zone) in bends else "no",
        }
        rows = sorted({*bends, self._headline}, key=lambda n: -self.clusters[n].occupation)
        return self._listing(rows, columns)

    def _conclusion(self) -> str:
        if not self.clusters:
            return self._no_cluster()
        best = self.clusters[self._headline]
        where = self._location_words(best, is_circle=False)
        return (
            f"The zone that fits best for its shape lies {where} and holds {best.occupation:.0%} "
            f"of the population of its circle. It has {best.observed:,} cases, where chance would "
            f"give {best.expected:,.1f}. {self._verdict(best)} It is zone {self._headline + 1}, "
            "and its p-value allows for the search over shapes."
        )

    def _plots(self) -> Plots:
        return {"front": _plot_fronts, "map": _plot_map}


def knees(front: Sequence[FrontCluster]) -> np.ndarray:
    """Whether each zone is the best at some rate of exchange between ratio and occupation.

    Those are the corners of the front's convex hull, with its two ends.
    """
    points = [complex(zone.llr, zone.occupation) for zone in front]
    hull: list[int] = []
    for new in sorted(range(len(front)), key=lambda n: front[n].llr):
        while len(hull) > 1:
            first, last = (points[n] for n in hull[-2:])
            if ((points[new] - last) / (last - first)).imag < 0:  # it turns clockwise
                break
            hull.pop()
        hull.append(new)
    return np.isin(np.arange(len(front)), hull)


def _log_choices(zone: FrontCluster) -> float:
    """The log of the ways to pick so many of its circle's regions, were those of one size."""
    picked = len(zone.members)
    offered = picked / zone.occupation
    return math.lgamma(offered + 1) - math.lgamma(picked + 1) - math.lgamma(offered - picked + 1)


def _plot_map(result: FrontResult) -> "plots.Plot":
    area, sites, zones = zone_marks(result, "dashed")
    each = [
        area.close_up(f"Zone {n} of the front: occupation {zone.occupation:.2f}", sites, marks)
        for n, (zone, marks) in enumerate(zip(result.clusters, zones, strict=True), 1)
    ]
    if not each:
        return area.plot("No cluster", [sites])
    return dataclasses.replace(each[ZoneParts(result).headline], by_cluster=each)


def _plot_fronts(result: FrontResult) -> "plots.Plot":
    cloud = [result.null_fronts[name][:_MOST_NULL_POINTS] for name in ("llr", "occupation")]
    x, y = _coordinates(result.clusters)
    bends = knees(result.clusters)
    marks = [
        plots.Points(*cloud, colour=plots.NULL, size=1.8, opacity=0.4, label="null fronts"),
        *_isolines(result),
        *_set_fronts(result),
        plots.Points(x, y, colour=plots.SIGNAL, size=6, hollow=True, label="overall front"),
        plots.Points(x[bends], y[bends], colour=plots.SIGNAL, size=6, label="knee"),
    ]
    widest = max(ratios.max(initial=1) for ratios in (x, cloud[0], result.isolines["llr"]))
    across = plots.Axis("Log likelihood ratio", low=0, high=1.2 * widest)
    up = plots.Axis("Circular occupation", low=0, high=1.08)
    plot = plots.Plot("Pareto fronts, against chance", across, up, marks, legend="beside")
    names = (
        plots.Text(x[n], y[n], [f"zone {n + 1}"], colour=plots.SIGNAL, side="right", bold=True)
        for n in range(len(x))
    )
    each = [dataclasses.replace(plot, marks=[*marks, name]) for name in names]
    return dataclasses.replace(each[ZoneParts(result).headline], by_cluster=each) if each else plot


def _coordinates(zones: Sequence[FrontCluster]) -> np.ndarray:
    return np.array([[zone.llr for zone in zones], [zone.occupation for zone in zones]])


def _isolines(result: FrontResult) -> "Iterator[plots.Lines]":
    levels = result.isolines["strip_p_value"]
    dashes: tuple[plots.Dash, ...] = "solid", "dashed", "dotted"
    for p, dash in zip(np.unique(levels)[::-1], cycle(dashes)):
        line = (result.isolines[name][levels == p] for name in ("llr", "occupation"))
        yield plots.Lines(*line, colour=plots.INK, width=1, dash=dash, label=f"strip p = {p:g}")


def _set_fronts(result: FrontResult) -> "Iterator[plots.Lines]":
    shares = sorted({zone.selected for zone in result.set_fronts})
    colours = plots.shades(plots.DARK_TO_LIGHT[::-1], len(shares))
    for share, colour in zip(shares, colours, strict=True):
        front = _coordinates([zone for zone in result.set_fronts if zone.selected == share])
        yield plots.Lines(*front, colour=colour, width=0.7, dots=3, label=f"top {100 * share:g}%")
