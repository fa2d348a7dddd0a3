"""Hands a study to the scan. Times are the periods' numbers there."""

import re
from functools import partial
from typing import Any

import numpy as np

from stcluster_r.errors import InputError, OriginalFaultWarning, warn
from stcluster_r.montecarlo.driver import MonteCarlo
from stcluster_r.satscan.study import DataSet, Study
from stcluster_r.satscan.zones import FIRST_ID, Zoning
from stcluster_r.scan.kulldorff import scan_options
from stcluster_r.scan.result import ScanResult
from stcluster_r.scan.search import run_scan

Columns = dict[str, np.ndarray]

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


def scanned(study: Study, zoning: Zoning, running: dict[str, Any]) -> ScanResult:
    """`running` holds the seed, threads, executor and progress."""
    design = study.design
    arguments = _times(study) | _restrictions(study) | _adjustments(study) | _reporting(study)
    if len(study.sets) > 1:
        arguments |= {"data_sets": "set", "combine": study.prm["MultipleDataSetsPurposeType"]}
    plan = partial(
        scan_options,
        model=design.model,
        window=design.window,
        rates="both" if design.model == "multinomial" else design.rates,
        as_satscan=True,
        **arguments,
        **zoning.arguments,
    )
    replicates = max(study.prm["MonteCarloReps"], 1)
    monte_carlo = MonteCarlo.checked(replicates, **running, early_stop=_early_stop(study))
    try:
        return run_scan(_table(study, zoning), plan(), monte_carlo)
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


def _table(study: Study, zoning: Zoning) -> Columns:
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
    both = design.window == "space-time" and design.model != "permutation"
    return {
        "prospective": design.prospective or prm["IncludeClusters"] == "alive",
        "min_periods": shortest,
        "max_periods": longest,
        "whole_study": both and prm["IncludePurelySpatial"] and design.spatial_adjustment == "none",
        "whole_map": both and prm["IncludePurelyTemporal"] and design.trend != "stratified",
    }


def _restrictions(study: Study) -> dict[str, Any]:
    prm, rates, limits = study.prm, study.design.rates, _fewest_cases(study)
    if rates != "low" and prm["RiskLimitHighClusters"]:
        limits["min_relative_risk"] = prm["RiskThresholdHighClusters"]
    if rates != "high" and prm["RiskLimitLowClusters"]:
        limits["max_relative_risk"] = prm["RiskThresholdLowClusters"]
    return limits


def _fewest_cases(study: Study) -> dict[str, Any]:
    prm, design = study.prm, study.design
    high, low = prm["MinimumCasesInHighRateClusters"], prm["MinimumCasesInLowRateClusters"]
    changed = (high, low) != (2, 0)
    if design.model == "normal" and len(study.sets) == 1:
        high, low, fault = low, high, "change places in the normal model"
    elif design.model in ("normal", "ordinal", "multinomial"):
        high, low, fault = 0, 0, f"have no effect in this use of the {design.model} model"
    else:
        fault = ""
    if changed and fault:
        warn(
            f"As in SaTScan, the minimums of cases in high and low clusters {fault}.",
            OriginalFaultWarning,
        )
    if design.model == "multinomial":
        return {"min_cases": 1}
    limits = {"min_cases": max(high, 1)} if design.rates != "low" else {}
    return limits | ({"min_cases_low": low} if design.rates != "high" else {})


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
