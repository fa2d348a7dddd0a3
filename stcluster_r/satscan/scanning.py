"""Hands a study to the scan, once or iteratively. Times are the periods' numbers there."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from stcluster_r.data.census import standardised
from stcluster_r.errors import InputError
from stcluster_r.montecarlo.driver import MonteCarlo
from stcluster_r.result import Columns
from stcluster_r.satscan.findings import Finding, Outcome
from stcluster_r.satscan.quirks.adjustments import min_cases
from stcluster_r.satscan.study import DataSet, Study
from stcluster_r.satscan.zones import FIRST_ID, Zoning
from stcluster_r.scan.kulldorff import scan_options
from stcluster_r.scan.result import ScanResult
from stcluster_r.scan.search import run_scan

_SMALL_STUDY = 1_000_000  # centres times sites times periods
# The key behind each argument that the scan's errors may name.
_KEYS = {
    "model": "ModelType",
    "period": "TimeAggregationLength",
    "max_periods": "MaxTemporalSize",
    "max_population": "MaxSpatialSizeInPopulationAtRisk",
    "max_radius": "MaxSpatialSizeInDistanceFromCenter",
    "max_reported_population": "MaxSpatialSizeInPopulationAtRisk_Reported",
    "max_reported_radius": "MaxSpatialSizeInDistanceFromCenter_Reported",
    "min_cases_low": "MinimumCasesInLowRateClusters",
    "min_relative_risk": "RiskThresholdHighClusters",
    "max_relative_risk": "RiskThresholdLowClusters",
    "weekday": "AdjustForWeeklyTrends",
    "ellipses": "EllipseShapes",
    "gini": "SpatialMaxima",
}


def _scan(study: Study, zoning: Zoning, running: dict[str, Any]) -> ScanResult:
    """`running` holds the seed, threads, executor and progress."""
    design = study.design
    arguments = _times(study) | _restrictions(study) | _adjustments(study) | _reporting(study)
    if len(study.sets) > 1:
        arguments |= {"data_sets": "set", "combine": study.prm["MultipleDataSetsPurposeType"]}
    rates = "both" if design.model == "multinomial" else design.rates
    arguments |= {"model": design.model, "window": design.window, "rates": rates}
    replicates = max(study.prm["MonteCarloReps"], 1)
    monte_carlo = MonteCarlo.checked(replicates, **running, early_stop=_early_stop(study))
    try:
        options = scan_options(**arguments, **zoning.arguments, as_satscan=True)
        return run_scan(_count_table(study, zoning), options, monte_carlo)
    except InputError as error:
        message = re.sub(r"`(\w+)`", lambda name: _KEYS.get(name[1], name[0]), str(error))
        raise InputError(f"In {study.prm.file.name}: {message}") from None


def _early_stop(study: Study) -> int:
    """How many replicates must beat the strongest cluster for the run to end; False for all."""
    prm = study.prm
    # By default a small study runs them all: that takes a moment, and its p-values are more exact.
    large = len(study.places) ** 2 * len(study.period) > _SMALL_STUDY
    sequential = {"default": large, "sequential": True}.get(prm["PValueReportType"], False)
    threshold = prm["EarlyTerminationThreshold"]
    return sequential and threshold < prm["MonteCarloReps"] and threshold


def _count_table(study: Study, zoning: Zoning) -> Columns:
    parts = [_rows(study, data) for data in study.sets]
    table = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    table["set"] = np.repeat(np.arange(1, len(parts) + 1), [len(part["id"]) for part in parts])
    if study.design.window == "space":
        del table["time"]
    if study.design.window != "time":
        table |= {"x": zoning.x[table["id"]], "y": zoning.y[table["id"]]}
    return table | {"id": table["id"] + FIRST_ID}


def _rows(study: Study, data: DataSet) -> Columns:
    """Every site and every period has a row, even if it has no cases."""
    cases, (sites, periods) = data.cases, data.cases.shape
    baseline = {"expected": data.expected, "controls": data.controls}
    if given := {name: table.ravel() for name, table in baseline.items() if table is not None}:
        site, period = np.divmod(np.arange(sites * periods), periods)
        return {"id": site, "time": period, "cases": cases.table().ravel()} | given
    rows = {
        "id": np.concatenate([cases.site, np.arange(sites), np.zeros(periods, np.int64)]),
        "time": np.concatenate([cases.period, np.zeros(sites, np.int64), np.arange(periods)]),
        "cases": np.pad(cases.count, (0, sites + periods)),
    }
    # The empty rows borrow a line's attributes, so that they bring in no new category.
    filled = next(other for other in (data, *study.sets) if len(other.cases.count))
    for name, values in data.attributes.items():
        rows[name] = np.append(values, np.repeat(filled.attributes[name][:1], sites + periods))
    return rows


def _times(study: Study) -> dict[str, Any]:
    prm, design = study.prm, study.design
    if design.window == "space":
        return {}
    shortest, longest = study.period.cluster_periods(prm)
    # Where sites or periods have their own rates, a zone over all of the other is no cluster.
    both = design.allows_pure_clusters
    return {
        "prospective": design.prospective or prm["IncludeClusters"] == "alive",
        "min_periods": shortest,
        "max_periods": longest,
        "whole_study": both and prm["IncludePurelySpatial"] and design.spatial_adjustment == "none",
        "whole_map": both and prm["IncludePurelyTemporal"] and design.trend != "stratified",
    }


def _restrictions(study: Study) -> dict[str, Any]:
    prm, rates = study.prm, study.design.rates
    limits: dict[str, Any] = min_cases(prm, study.design, len(study.sets))
    if rates != "low" and prm["RiskLimitHighClusters"]:
        limits["min_relative_risk"] = prm["RiskThresholdHighClusters"]
    if rates != "high" and prm["RiskLimitLowClusters"]:
        limits["max_relative_risk"] = prm["RiskThresholdLowClusters"]
    return limits


def _adjustments(study: Study) -> dict[str, Any]:
    """Those that the replicates must know of. The others are in the expected cases already."""
    design = study.design
    if design.model == "permutation":
        stratified = any(data.attributes["stratum"].any() for data in study.sets)
        return {"weekday": design.weekday} | ({"covariates": ["stratum"]} if stratified else {})
    if design.trend == "stratified":
        return {"trend": "stratified"}
    return {"spatial_adjustment": design.spatial_adjustment == "stratified"}


def _reporting(study: Study) -> dict[str, Any]:
    prm, design = study.prm, study.design
    rule = "disjoint" if design.window == "time" else prm["CriteriaForReportingSecondaryClusters"]
    several = design.hierarchical and not design.iterative
    return {"secondary": rule if several else "none"}


def outcome_of_scans(study: Study, zoning: Zoning, running: dict[str, Any]) -> Outcome:
    """One scan, or the iterative scan: each time without the last cluster (Zhang et al. 2010)."""
    whole = latest = Outcome.of(study, zoning, _scan(study, zoning, running))
    running = running | {"seed": whole.scan.seed}  # so that one seed repeats them all
    most = study.prm["IterativeScanMaxIterations"] if study.design.iterative else 0
    while len(whole.findings) < most and latest.findings and _passes(study, latest.findings[0]):
        study = _without(study, latest.findings[0])
        if sum(data.cases.count.sum() for data in study.sets) < 2:
            break
        if study.prm["UseMaxCirclePopulationFileOption"]:  # its limit is a share of what is left
            zoning = Zoning.of(study)
        latest = Outcome.of(study, zoning, _scan(study, zoning, running))
        whole.findings.extend(replace(f, number=len(whole.findings) + 1) for f in latest.findings)
        whole.nulls.append(latest.null)
    return whole


def _passes(study: Study, finding: Finding) -> bool:
    """A prospective scan's cutoff is a recurrence interval. With no p-value, a cluster passes."""
    cutoff, verdict = study.prm["IterativeScanMaxPValue"], finding.verdict
    fails = verdict.recurrence < cutoff if study.design.prospective else verdict.p_value > cutoff
    return not fails


def _without(study: Study, finding: Finding) -> Study:
    """The cluster's sites leave the map, for the whole of the study."""
    kept = ~np.isin(np.arange(len(study.places)), finding.sites)
    sets = [_remaining(data, kept) for data in study.sets]
    return replace(study, sets=sets, removed=(*study.removed, *finding.sites.tolist()))


def _remaining(data: DataSet, kept: np.ndarray) -> DataSet:
    lines = kept[data.cases.site]
    cases, by_site = data.cases.only(lines), kept[:, None]
    return replace(
        data,
        cases=cases,
        attributes={name: values[lines] for name, values in data.attributes.items()},
        controls=None if data.controls is None else data.controls * by_site,
        expected=None
        if data.expected is None
        else standardised(data.expected * by_site, cases.table()),
        population=None if data.population is None else data.population * kept,
    )
