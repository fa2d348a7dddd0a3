"""The result of Kulldorff's scan."""

import math
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from stcluster_r.data.dataset import space_of
from stcluster_r.data.units import with_unit
from stcluster_r.scan.clusters import Cluster
from stcluster_r.scan.zone_result import (
    OTHER_CAUSES,
    UNCERTAIN_BORDER,
    ZoneResult,
    count_cells,
    span,
)
from stcluster_r.verdicts import LEVEL

_FEWEST_PRINTED, _MOST_PRINTED = 3, 10
_WINDOWS = {"space": "circles", "time": "runs of periods", "space-time": "circles over periods"}
_RATES = {"high": "high", "low": "low", "both": "high or low"}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ScanResult(ZoneResult):
    """`clusters` holds the ten strongest that do not overlap, and any others with p below 1."""

    _name = "scan_test"
    _title = "Kulldorff's scan for clusters"
    _limits = (
        UNCERTAIN_BORDER,
        OTHER_CAUSES,
        "Each cluster is tested against the strongest one that chance gives, so the p-values of "
        "secondary clusters are conservative.",
        "The p-values hold for one scan with limits chosen in advance. If it is repeated every "
        "period, judge a cluster by its recurrence interval.",
    )
    _plots: ClassVar[dict[str, str]] = {
        "map": "scan.cluster_map",
        "time": "scan.time_line",
        "null": "scan.null_distribution",
    }

    window: str
    prospective: bool
    rates: str
    max_periods: int | None
    max_radius: float
    clusters: tuple[Cluster, ...]
    statistic: float  # the largest log likelihood ratio
    periods: dict[str, np.ndarray]  # start, end, and the observed and expected cases of the map
    null_distribution: np.ndarray

    @property
    def _table_fields(self) -> list[str]:
        return [
            *(["centre", "x", "y", "radius"] if self._data.mapped else []),
            *(["start", "end"] if self._data.periods else []),
            *["observed", "expected", "relative_risk", "llr", "p_value", "gumbel_p_value"],
            *(["recurrence_interval"] if self.prospective else []),
        ]

    @property
    def _significant(self) -> int:
        return sum(cluster.p_value <= LEVEL for cluster in self.clusters)

    def _periods(self, count: float) -> str:
        name = self._data.periods.name if self._data.periods else ""
        unit = name if name.isalpha() else "period"
        return f"{count:,.0f} {unit}{'' if round(count) == 1 else 's'}"

    def _summary(self) -> list[tuple[str, str]]:
        rows, limits = self._data_rows(), []
        if self._data.mapped:
            whole = "cases" if self.model == "permutation" else "population"
            limits.append(f"{100 * self.max_population:.4g}% of the {whole}")
        if math.isfinite(self.max_radius):
            limits.append(f"radius {with_unit(self.max_radius, space_of(self._data).unit)}")
        if periods := self._data.periods:
            whole_span = span(periods.start(0), periods.end(len(periods) - 1))
            each = f" of {periods.name}" if periods.name[:1].isdigit() else ""
            rows.append(("Time", f"{self._periods(len(periods))}{each}, {whole_span}"))
            limits.append(self._periods(self.max_periods or 1))
        sought = f"{_RATES[self.rates]} rates in {_WINDOWS[self.window]}"
        return [
            *rows,
            ("Sought", sought + (", up to the latest" if self.prospective else "")),
            ("At most", ", ".join(limits)),
            self._replicates_row(),
        ]

    def _details(self) -> str:
        columns: dict[str, Any] = {}
        if self._data.mapped:
            unit = space_of(self._data).unit
            columns["centre"] = lambda zone: str(zone.centre)[:20]
            columns["size"] = lambda zone: f"{len(zone.members):,}"
            columns["radius"] = lambda zone: with_unit(float(f"{zone.radius:.4g}"), unit)
        if self._data.periods:
            columns["period"] = lambda zone: span(zone.start, zone.end)
        columns |= count_cells() | {"Gumbel p": lambda zone: f"{zone.gumbel_p_value:.2g}"}
        shown = min(max(self._significant + 1, _FEWEST_PRINTED), _MOST_PRINTED, len(self.clusters))
        return self._listing(range(shown), columns)

    def _conclusion(self) -> str:
        if not self.clusters:
            return self._no_cluster()
        best = self.clusters[0]
        place = f" around {best.centre}" if self._data.mapped else ""
        time = f" in {span(best.start, best.end)}" if self._data.periods else ""
        sentences = [
            f"The most likely cluster has {best.observed:,} cases{place}{time}, where chance would "
            f"give {best.expected:,.1f}.",
            self._verdict(),
        ]
        if self.prospective:
            interval = self._periods(best.recurrence_interval)
            rarer = " or more" if self.statistic > self.null_distribution.max() else ""
            sentences.append(f"Chance alone gives one as strong every {interval}{rarer}.")
        if (others := self._significant - 1) > 0:
            verb = "other cluster passes" if others == 1 else "other clusters pass"
            sentences.append(f"{others:,} {verb} that level too.")
        return " ".join(sentences)
