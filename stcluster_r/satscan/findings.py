"""The clusters that SaTScan would list, with its p-values and recurrence intervals."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from stcluster_r.montecarlo.pvalues import monte_carlo_p
from stcluster_r.satscan.input.places import Places
from stcluster_r.satscan.measures import EVERY, Figures, Measures, measures_of
from stcluster_r.satscan.study import Study
from stcluster_r.satscan.zones import FIRST_ID, Zoning
from stcluster_r.scan.null_distribution import Gumbel
from stcluster_r.scan.result import Cluster, ScanResult
from stcluster_r.verdicts import significant

_LISTED_UNTESTED = 10
_LEAST_LISTED = 0.001  # of the statistic
_FEWEST_REPLICATES = 99  # with fewer, SaTScan gives no p-values
_GUMBEL_BELOW_RANK = 10
_TIE = 1e-10
LEAST_P = 1e-17
_GUMBEL_MODELS = {
    "space": ("poisson", "bernoulli", "ordinal", "multinomial"),
    "space-time": ("poisson", "bernoulli", "permutation"),
}


@dataclass(frozen=True)
class Verdict:
    """A cluster's statistical significance."""

    rank: int  # among the replicates and the data; 1 is the strongest
    replicates: int
    p_value: float
    gumbel_p_value: float
    from_gumbel: bool
    recurrence: float  # in days, or generic units


@dataclass(frozen=True)
class Finding:
    """A cluster as SaTScan reports it."""

    number: int
    cluster: Cluster  # as the scan gave it
    sites: np.ndarray  # nearest the centre first
    periods: slice
    everywhere: bool  # whether it is purely temporal
    centre: np.ndarray | None  # None if it is purely temporal, or the sites have no coordinates
    radius: float  # of an ellipse, half the shorter axis; 0 on a network
    span: float  # between its two farthest sites
    verdict: Verdict
    measures: list[Measures]  # by data set, of the data in which it was found

    @cached_property
    def figures(self) -> list[list[Figures]]:
        """By data set, then category."""
        sites = EVERY if self.everywhere else self.sites
        return [measures.within(sites, self.periods) for measures in self.measures]


@dataclass(frozen=True)
class Outcome:
    """A study's scans, and the clusters that its files list."""

    study: Study
    scan: ScanResult  # the first, if the scan is iterative
    measures: list[Measures]  # by data set
    findings: list[Finding]
    nulls: list[np.ndarray]  # the replicates' largest statistics, scan by scan

    @classmethod
    def of(cls, study: Study, zoning: Zoning, scan: ScanResult) -> "Outcome":
        null = scan.null_distribution[: study.prm["MonteCarloReps"]]
        measures = [measures_of(study, data) for data in study.sets]
        # SaTScan's own fit, even where the replicates contradict it.
        gumbel = None if scan.stopped_early else Gumbel.fitted(scan.null_distribution)
        findings: list[Finding] = []
        for cluster in scan.clusters[: _most_listed(study)]:
            gumbel_p = gumbel.p_value(cluster.statistic) if gumbel else cluster.p_value
            verdict = verdict_of(study, cluster.statistic, gumbel_p, null, first=not findings)
            beats_none = len(null) and verdict.rank > len(null)
            if cluster.statistic >= _LEAST_LISTED and not (findings and beats_none):
                where = _location_fields(study, zoning, cluster)
                number = len(findings) + 1
                findings.append(
                    Finding(number, cluster, **where, verdict=verdict, measures=measures)
                )
        return cls(study, scan, measures, findings, [null])

    @property
    def null(self) -> np.ndarray:
        return self.nulls[0]

    @property
    def is_mapped(self) -> bool:
        return self.study.places.coordinates is not None

    @property
    def is_likelihood(self) -> bool:
        """Whether the statistic is a true log likelihood ratio, before any penalty."""
        return self.study.design.model != "permutation" and self.study.design.trend != "stratified"

    @property
    def local(self) -> list[Finding]:
        """The findings that have a place."""
        return [finding for finding in self.findings if not finding.everywhere]


def _most_listed(study: Study) -> int | None:
    design = study.design
    if design.iterative or not (design.hierarchical or design.gini):
        return 1
    if not study.prm["MonteCarloReps"]:
        return _LISTED_UNTESTED
    # Even with more centres than sites, SaTScan lists no more clusters than sites.
    return len(study.places) if design.window == "space" or design.prospective else None


def _location_fields(study: Study, zoning: Zoning, cluster: Cluster) -> dict[str, Any]:
    """The fields of a Finding that say where and when it is."""
    places, design = study.places, study.design
    zone = np.array(cluster.members or [FIRST_ID], np.int64) - FIRST_ID
    sites = zone[~np.isin(zone, study.removed)]
    whole_map = study.prm["IncludePurelyTemporal"] and len(zone) == len(places)
    everywhere = design.window == "time" or (design.window == "space-time" and whole_map)
    periods = slice(0, 1)
    if cluster.start is not None:
        periods = slice(int(cluster.start), int(cluster.end) + 1)
    centre, radius, span = None, math.nan, math.nan
    if places.coordinates is not None and not everywhere:
        centre = zoning.centre(places, zone, cluster.x, cluster.y)
        radius, span = _size(places, centre, sites)
        radius = {"ellipse": cluster.radius, "network": 0.0}.get(design.zones, radius)
    figure = {"centre": centre, "radius": radius, "span": span}
    return {"sites": sites, "periods": periods, "everywhere": everywhere} | figure


def _size(places: Places, centre: Any, sites: np.ndarray) -> tuple[float, float]:
    """The radius and the span."""
    assert places.coordinates is not None
    points = places.coordinates[sites]
    out = places.distances(centre, points)
    span = 0.0
    for far in np.argsort(-out):
        if out[far] + out.max() <= span:  # no pair further in can be further apart
            break
        span = max(span, float(places.distances(points[far], points).max()))
    return float(out.max()), span


def verdict_of(
    study: Study, statistic: float, gumbel_p: float, null: np.ndarray, *, first: bool
) -> Verdict:
    prm, design = study.prm, study.design
    if not len(null):
        return Verdict(1, 0, math.nan, math.nan, False, math.nan)
    p_value = monte_carlo_p(statistic, null)
    rank, gumbel_p = round(p_value * (len(null) + 1)), max(gumbel_p, LEAST_P)
    if prm["MonteCarloReps"] < _FEWEST_REPLICATES:
        return Verdict(rank, len(null), math.nan, math.nan, False, math.nan)
    if len(null) < prm["MonteCarloReps"]:  # stopped early (Besag and Clifford 1991)
        p_value = (rank - 1) / len(null)
    kind = prm["PValueReportType"]
    if first and kind in ("default", "sequential"):
        # Where SaTScan stops early, it counts no ties against the most likely cluster.
        above = float(np.mean(null > statistic * (1 + _TIE)))
        stops = above * prm["MonteCarloReps"] >= prm["EarlyTerminationThreshold"]
        p_value = above if stops and not significant(above) else p_value
    fits = design.rates == "high" and design.model in _GUMBEL_MODELS.get(design.window, ())
    from_gumbel = kind == "Gumbel" or (kind == "default" and fits and rank < _GUMBEL_BELOW_RANK)
    p_value = gumbel_p if from_gumbel else p_value
    between = prm["ProspectiveFrequencyType"] * prm["ProspectiveFrequency"]
    days = between or study.period.period_days
    return Verdict(rank, len(null), p_value, gumbel_p, from_gumbel, days / p_value)


def reports_gumbel(study: Study) -> bool:
    """Whether the Gumbel p-value gets a column of its own."""
    return study.prm["ReportGumbel"] and study.prm["PValueReportType"] in ("standard", "sequential")
