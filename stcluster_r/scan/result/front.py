"""The result of the multi-objective scan."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from stcluster_r.result import Columns, Layer
from stcluster_r.scan.result.clusters import FrontCluster
from stcluster_r.scan.result.zones import OTHER_CAUSES, UNCERTAIN_BORDER, ZoneResult, count_cells
from stcluster_r.scan.strips import strip_of
from stcluster_r.verdicts import significant

_TIED_ERRORS = 3  # Monte Carlo standard errors, within which two p-values tie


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
    _plots: ClassVar[dict[str, str]] = {"front": "multiobjective.fronts", "map": "scan.zone_map"}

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

        Several zones usually tie for the smallest p-value, or miss it by a replicate or two, and
        their order then depends on the seed. The data alone choose among them: the largest ratio
        times occupation wins.
        """
        ranks = np.array([zone.p_value for zone in self.clusters]) * (self.replicates + 1)
        tied = ranks <= ranks[0] + _TIED_ERRORS * np.sqrt(ranks[0])
        tied &= [significant(zone.p_value) == significant(self.p_value) for zone in self.clusters]
        return int(np.argmax(tied * [zone.llr * zone.occupation for zone in self.clusters]))

    def _summary(self) -> list[tuple[str, str]]:
        return [
            *self._data_rows(),
            ("At most", f"{100 * self.max_population:.4g}% of the population"),
            ("Zones on the front", f"{len(self.clusters):,}"),
            self._replicates_row(),
        ]

    def _details(self) -> str:
        """The best zone of each strip, and that of the conclusion."""
        if not self.clusters:
            return ""
        _, firsts = np.unique(strip_of([z.occupation for z in self.clusters]), return_index=True)
        columns = {
            "occupation": lambda zone: f"{zone.occupation:.2f}",
            "size": lambda zone: f"{len(zone.members):,}",
            **count_cells(),
            "strip p": lambda zone: f"{zone.strip_p_value:.2g}",
        }
        return self._listing(sorted({*firsts.tolist(), self._headline}), columns)

    def _conclusion(self) -> str:
        if not self.clusters:
            return self._no_cluster()
        best = self.clusters[self._headline]
        where = self._whereabouts(best, is_circle=False)
        return (
            f"The most significant zone lies {where} and holds {best.occupation:.0%} "
            f"of the population of its circle. It has {best.observed:,} cases, where chance would "
            f"give {best.expected:,.1f}. {self._verdict(best)} The p-value allows for the search "
            "over shapes."
        )
