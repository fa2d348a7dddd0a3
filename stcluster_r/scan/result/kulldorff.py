"""The result of Kulldorff's scan."""

import math
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from stcluster_r.data.dataset import space_of
from stcluster_r.data.formatting import period_words
from stcluster_r.data.units import with_unit
from stcluster_r.errors import printable
from stcluster_r.result import Columns
from stcluster_r.scan.null_distribution import NOT_GIVEN
from stcluster_r.scan.result.clusters import Cluster
from stcluster_r.scan.result.zones import (
    OTHER_CAUSES,
    UNCERTAIN_BORDER,
    ZoneResult,
    count_cells,
    span,
)
from stcluster_r.verdicts import significant

_FEWEST_PRINTED, _MOST_PRINTED = 3, 10
_LONGEST_RECURRENCE = 1e9  # periods; a fitted tail cannot be trusted that far out
# Options that a summary states, and how.
_AT_LEAST = {
    "min_cases": "{:,} cases if high",
    "min_cases_low": "{:,} cases if low",
    "min_relative_risk": "a risk of {:g} if high",
}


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
        "A zone is compared with all that lies outside it, so an extreme rate in one place can "
        "make another stand out. The plainest such mirror images are marked, but not all.",
        "A Gumbel p-value below 0.0001 shows only an order of magnitude.",
        "The p-values hold for one scan with limits chosen in advance. If it is repeated every "
        "period, judge a cluster by its recurrence interval.",
    )
    _plots: ClassVar[dict[str, str]] = {
        "map": "scan.cluster_map",
        "time": "scan.time_line",
        "null": "scan.null_distribution",
    }

    _zones: str  # their shape, in words
    _allowed_for: tuple[str, ...]
    _data_sets: tuple[str, ...]
    _gumbel_note: str = ""

    window: str
    prospective: bool
    rates: str
    max_periods: int | None
    max_radius: float
    options: dict[str, Any]  # the other arguments that shaped the scan, where they were given
    fitted: dict[str, float]  # what was estimated: a log-linear `trend`, in percent a period
    clusters: tuple[Cluster, ...]
    statistic: float  # of the first cluster
    gini_coefficients: dict[str, np.ndarray]  # max_population, clusters and gini, for each limit
    periods: dict[str, np.ndarray]  # start, end, and the observed and expected cases of the map
    null_distribution: np.ndarray
    stopped_early: bool

    @property
    def _table_fields(self) -> list[str]:
        elliptic = "ellipses" in self.options
        return [
            *(["centre", "x", "y", "radius"] if self._data.mapped else []),
            *(["axis_ratio", "angle"] if elliptic else []),
            *(["start", "end"] if self._data.periods else []),
            "observed",
            *(["expected", "relative_risk"] if self._model.risk_against else []),
            *(["direction"] if self._needs_direction else []),
            "llr",
            *(["statistic"] if elliptic else []),
            *["p_value", "gumbel_p_value"],
            *(["recurrence_interval"] if self.prospective else []),
            *(["hierarchical", "gini"] if "gini" in self.options else []),
        ]

    @property
    def _needs_direction(self) -> bool:
        """Whether clusters may be high or low, and their counts do not show which."""
        shown = self._model.risk_against and not self._data_sets
        return self.rates == "both" and bool(self._model.directions) and not shown

    def _columns(self) -> Columns:
        columns, clusters = super()._columns(), self.clusters
        if self.prospective:
            intervals = [cluster.gumbel_recurrence_interval for cluster in clusters]
            columns["gumbel_recurrence_interval"] = np.array(intervals)
        names = clusters[0].details if clusters else ()
        columns |= {name: np.array([c.details[name] for c in clusters]) for name in names}
        return columns | {"mirror_image": np.array([c.mirror_image for c in clusters], bool)}

    def _tables(self) -> dict[str, Columns]:
        gini = {"gini": self.gini_coefficients} if "gini" in self.options else {}
        return super()._tables() | gini

    @property
    def _significant(self) -> int:
        return sum(significant(cluster.p_value) for cluster in self.clusters)

    def _periods(self, count: float) -> str:
        name = self._data.periods.name if self._data.periods else ""
        unit = name if name.isalpha() else "period"
        return f"{count:,.0f} {unit}{'' if round(count) == 1 else 's'}"

    def _summary(self) -> list[tuple[str, str]]:
        options = self.options
        least = [
            words.format(options[name]) for name, words in _AT_LEAST.items() if name in options
        ]
        if "min_periods" in options:
            least.insert(0, self._periods(options["min_periods"]))
        reported = options.get("max_reported_population"), options.get("max_reported_radius")
        combined = " (each adjusted for)" if options.get("combine") == "adjust" else ""
        rows = [
            ("Data sets", printable(", ".join(self._data_sets)) + combined),
            ("Time", self._time()),
            ("Allowing for", ", ".join(self._allowed_for)),
            ("Fitted trend", ", ".join(f"{v:+.3g}% a period" for v in self.fitted.values())),
            ("Sought", self._target_words()),
            ("At least", ", ".join(least)),
            ("At most", ", ".join(self._most())),
            ("Reported up to", ", ".join(self._sizes(*reported))),
        ]
        label, replicates = self._replicates_row()
        rows.append((label, replicates + ", stopped early" * self.stopped_early))
        rows.append(("Gumbel p-values", self._gumbel_note * bool(self.clusters)))
        return [*self._data_rows(), *(row for row in rows if row[1])]

    def _time(self) -> str:
        if not (periods := self._data.periods):
            return ""
        each = f" of {periods.name}" if periods.name[:1].isdigit() else ""
        whole_span = span(periods.start(0), periods.end(len(periods) - 1))
        return f"{self._periods(len(periods))}{each}, {whole_span}"

    def _target_words(self) -> str:
        high, low = self._model.directions or ("unusual", "")
        kind = {"high": high, "low": low, "both": f"{high} or {low}"}[self.rates] if low else high
        over_time = " over periods" if self.window == "space-time" else ""
        latest = ", up to the latest" if self.prospective else ""
        return f"{kind} {self._model.subject} in {self._zones}{over_time}{latest}"

    def _sizes(self, share: float | None, radius: float | None) -> list[str]:
        sizes = [f"{100 * share:.4g}% of the {self._model.population}"] if share else []
        if radius is not None and math.isfinite(radius):
            sizes.append(f"radius {with_unit(radius, space_of(self._data).unit)}")
        return sizes

    def _most(self) -> list[str]:
        most = self._sizes(self.max_population, self.max_radius) if self._data.mapped else []
        if self.max_periods:
            most.append(self._periods(self.max_periods))
        if "max_relative_risk" in self.options:
            most.append(f"a risk of {self.options['max_relative_risk']:g} if low")
        return most

    def _details(self) -> str:
        columns: dict[str, Any] = {}
        if self._data.mapped:
            unit = space_of(self._data).unit
            if self._data.place_names is None:
                columns["centre"] = lambda zone: printable(str(zone.centre))[:20]
            else:
                columns["place"] = lambda zone: self._place(zone, 1)[:30]
            columns["size"] = lambda zone: f"{len(zone.members):,}"
            columns["radius"] = lambda zone: with_unit(float(f"{zone.radius:.4g}"), unit)
        if "ellipses" in self.options:
            columns["shape"] = _shape
        if self._data.periods:
            columns["period"] = lambda zone: span(zone.start, zone.end)
        columns |= self._finding_cells()
        if not self._gumbel_note.startswith(NOT_GIVEN):
            columns["Gumbel p"] = lambda zone: f"{zone.gumbel_p_value:.2g}"
        if "gini" in self.options:
            columns["Gini"] = lambda zone: "yes" if zone.gini else "no"
        if any(cluster.mirror_image for cluster in self.clusters):
            columns["mirror image"] = lambda zone: "yes" if zone.mirror_image else "no"
        shown = min(max(self._significant + 1, _FEWEST_PRINTED), _MOST_PRINTED, len(self.clusters))
        return self._listing(range(shown), columns)

    def _finding_cells(self) -> dict[str, Any]:
        cells = count_cells()
        evidence = {heading: cells.pop(heading) for heading in ("LLR", "p")}
        if not self._model.risk_against:
            del cells["expected"], cells["RR"]
        if self._needs_direction:
            cells["kind"] = lambda zone: zone.direction
        for name, heading in ({} if self._data_sets else self._model.printed).items():
            cells[heading] = lambda zone, name=name: f"{zone.details[name]:,.4g}"
        return cells | evidence

    def _conclusion(self) -> str:
        if not self.clusters:
            return self._no_cluster()
        best = self.clusters[0]
        is_circle = best.axis_ratio == 1
        where = self._location_words(best, is_circle=is_circle) if self._data.mapped else ""
        when = period_words(best.start, best.end) if self._data.periods else ""
        chance = f", where chance would give {best.expected:,.1f}"
        sentences = [
            f"The most likely cluster has {best.observed:,} cases "
            f"{', '.join(filter(None, [where, when]))}"
            f"{chance if self._model.risk_against else ''}.",
            "" if self._data_sets else self._model.finding(best.details),
            "" if best.mirror_image else self._verdict(best),
            self._recurrence(best) if self.prospective and not best.mirror_image else "",
        ]
        real = (significant(each.p_value) and not each.mirror_image for each in self.clusters[1:])
        if others := sum(real):
            verb = "other cluster passes" if others == 1 else "other clusters pass"
            sentences.append(f"{others:,} {verb} that level too.")
        return " ".join(filter(None, [*sentences, self._mirror_images()]))

    def _mirror_images(self) -> str:
        numbers = [str(n) for n, each in enumerate(self.clusters, 1) if each.mirror_image]
        if not numbers:
            return ""
        subject = f"Cluster {numbers[0]} is a mirror image: it passes"
        if len(numbers) > 1:
            subject = f"Clusters {', '.join(numbers)} are mirror images: each passes"
        return (
            f"{subject} only by contrast with an extreme rate elsewhere, and not against the rest "
            "of the map. Do not report such a cluster."
        )

    def _recurrence(self, best: Cluster) -> str:
        sentence = (
            f"Chance alone gives one as strong every {self._periods(best.recurrence_interval)}"
        )
        if best.statistic <= self.null_distribution.max():
            return f"{sentence}."
        fitted = best.gumbel_recurrence_interval
        if fitted <= best.recurrence_interval:
            return f"{sentence} or more."
        rounded = self._periods(float(f"{min(fitted, _LONGEST_RECURRENCE):.2g}"))
        about = "over" if fitted > _LONGEST_RECURRENCE else "about"
        return f"{sentence} or more: by the Gumbel fit, {about} {rounded}."


def _shape(zone: Cluster) -> str:
    return "circle" if zone.axis_ratio == 1 else f"{zone.axis_ratio:g}:1 at {zone.angle:.0f} deg"
