"""What kind of study a parameter file describes, and whether it can be run."""

from collections.abc import Iterator
from dataclasses import dataclass

from stcluster_r.data.limits import MAX_REPLICATES
from stcluster_r.errors import InputError, warn
from stcluster_r.satscan import keys, older
from stcluster_r.satscan.parameters import Parameters, spelled


@dataclass(frozen=True)
class Design:
    """The settings that depend on each other. Those that SaTScan would not apply are off."""

    model: str
    window: str  # as in scan_test
    prospective: bool
    rates: str
    trend: str
    weekday: bool
    spatial_adjustment: str
    zones: str  # "circle", "ellipse", "network", "neighbours" or "none"
    hierarchical: bool  # whether secondary clusters are listed
    gini: bool
    iterative: bool

    @classmethod
    def of(cls, prm: Parameters) -> "Design":
        analysis, model = prm["AnalysisType"], prm["ModelType"]
        window = {"spatial": "space", "temporal": "time"}.get(analysis.split()[-1], "space-time")
        timed = window != "space"
        trend = prm["TimeTrendAdjustmentType"]
        has_trend = model in ("poisson", "bernoulli")
        return cls(
            model=model,
            window=window,
            prospective=analysis.startswith("prospective"),
            rates=prm["ScanAreas"],
            trend=trend if timed and has_trend else "none",
            weekday=prm["AdjustForWeeklyTrends"] and timed,
            spatial_adjustment=prm["SpatialAdjustmentType"],
            zones="none" if window == "time" else _zones(prm),
            hierarchical=prm["ReportHierarchicalClusters"] or window == "time",
            gini=prm["ReportGiniClusters"] and not timed,
            iterative=prm["IterativeScan"],
        )


def _zones(prm: Parameters) -> str:
    if prm["UseNeighborsFile"]:
        return "neighbours"
    return "network" if prm["UseLocationsNetworkFile"] else prm["SpatialWindowShapeType"]


def checked_design(prm: Parameters) -> Design:
    """Stops at settings that are not implemented, naming them all, and at those that clash."""
    _refuse(prm, list(_unknown_features(prm)))
    for section in keys.SUPPORTED.values():
        for key in section:
            prm[key]  # a bad value is reported now, not after the scan
    design = Design.of(prm)
    _refuse(prm, list(_unknown_combinations(prm, design)))
    for key, clashes, words in _clashes(prm, design):
        if clashes:
            raise prm.fault(key, words)
    for key, what in keys.NOT_MADE.items():
        if _is_on(prm, key):
            warn(f"{prm.shown(key)} does not change the result, but stcluster makes no {what}.")
    for key, applies in (
        ("TimeTrendAdjustmentType", design.trend != "none"),
        ("UseAdjustmentsByRRFile", design.model == "poisson"),
    ):
        if _is_on(prm, key) and not applies:
            warn(f"As in SaTScan, {prm.shown(key)} has no effect with this model and analysis.")
    return design


def _refuse(prm: Parameters, features: list[tuple[str, str]]) -> None:
    if features:
        listed = "; ".join(f"{prm.shown(key)} ({what})" for key, what in features)
        raise InputError(
            f"{prm.file.name} asks for what stcluster does not implement, and the result would "
            f"differ from SaTScan's: {listed}. Nothing was run. Turn that off, or use SaTScan."
        )


def _is_on(prm: Parameters, key: str) -> bool:
    return prm.text(key).lower() not in ("", *older.NO)


def _unknown_features(prm: Parameters) -> Iterator[tuple[str, str]]:
    yield from ((key, what) for key, what in keys.REFUSED.items() if _is_on(prm, key))
    for (key, number), what in keys.REFUSED_CHOICES.items():
        if prm.text(key) == str(number):
            yield key, what
    for key in prm.given:
        if not spelled(key) and _is_on(prm, key):
            yield key, "a key that SaTScan 10.3 does not have"


def _unknown_combinations(prm: Parameters, design: Design) -> Iterator[tuple[str, str]]:
    if design.prospective and prm["AdjustForEarlierAnalyses"]:
        yield "AdjustForEarlierAnalyses", "p-values that allow for earlier analyses"
    if design.iterative and design.window != "space" and design.model != "permutation":
        yield "IterativeScan", "the iterative scan over time, except in the permutation model"
    retrospective = design.window != "space" and not design.prospective
    if retrospective and prm["IncludeClusters"] == "ranges":
        yield "IncludeClusters", "ranges for a cluster's start and end"
    longer = prm["TimeStratifiedAdjLength"] > prm["TimeAggregationLength"]
    if design.trend == "stratified" and longer:
        yield "TimeStratifiedAdjLength", "strata of several periods"
    if design.trend != "none" and design.model == "bernoulli":
        yield "TimeTrendAdjustmentType", "an adjustment for time in the Bernoulli model"
    if design.gini and prm["GiniIndexClusterReportingType"] == "all":
        yield "GiniIndexClusterReportingType", "the clusters of every Gini size"
    if design.gini and prm["GiniIndexClustersPValueCutOff"] != 0.05:
        yield "GiniIndexClustersPValueCutOff", "a level other than 0.05 for Gini clusters"
    if prm["UseReportOnlySmallerClusters"] and prm["UseMaxCirclePopulationFileOption_Reported"]:
        yield "UseMaxCirclePopulationFileOption_Reported", "a reported size from a file"
    if prm["UseMaxCirclePopulationFileOption"] and design.zones == "ellipse":
        yield "UseMaxCirclePopulationFileOption", "sizes from a file, for ellipses"
    if prm["UseGridFile"] and design.zones == "network":
        yield "UseGridFile", "a grid beside a network"


def _clashes(prm: Parameters, design: Design) -> list[tuple[str, bool, str]]:
    """Combinations that SaTScan refuses too: the key to blame, whether it holds, and the cure."""
    model, space_time = design.model, design.window == "space-time"
    daily = prm["TimeAggregationUnits"] in ("day", "generic") and prm["TimeAggregationLength"] == 1
    planar = prm["CoordinatesType"] == "planar"
    return [
        (
            "ModelType",
            model == "permutation" and not space_time,
            "is the space-time permutation model. Set AnalysisType to 3 or 4.",
        ),
        (
            "PrecisionCaseTimes",
            design.window != "space" and prm["PrecisionCaseTimes"] == "none",
            "says that the cases have no times, which this AnalysisType needs.",
        ),
        (
            "AdjustForWeeklyTrends",
            design.weekday and not (daily and model in ("poisson", "permutation")),
            "needs the Poisson or permutation model, and periods of one day.",
        ),
        (
            "SpatialAdjustmentType",
            design.spatial_adjustment != "none" and not (space_time and model == "poisson"),
            "needs a space-time scan with the Poisson model.",
        ),
        (
            "TimeTrendAdjustmentType",
            design.trend in ("stratified", "nonparametric") and (design.weekday or not space_time),
            "needs a space-time scan, and already allows for the day of the week.",
        ),
        (
            "TimeTrendPercentage",
            design.trend == "given" and prm["TimeTrendPercentage"] <= -100,
            "must be above -100.",
        ),
        (
            "SpatialWindowShapeType",
            prm["SpatialWindowShapeType"] == "ellipse"
            and design.window != "time"
            and not (planar and design.zones == "ellipse"),
            "needs planar coordinates (CoordinatesType=0), and no network or neighbours file.",
        ),
        (
            "UseDistanceFromCenterOption",
            design.zones == "neighbours" and prm["UseDistanceFromCenterOption"],
            "needs distances, which a neighbours file lacks.",
        ),
        (
            "ReportGiniClusters",
            design.gini and (design.iterative or model not in ("poisson", "bernoulli")),
            "needs the Poisson or Bernoulli model, and no IterativeScan.",
        ),
        (
            "MaxSpatialSizeInPopulationAtRisk",
            not 0 < prm["MaxSpatialSizeInPopulationAtRisk"] <= 100,
            "must be a percentage above 0.",
        ),
        (
            "MonteCarloReps",
            not 0 <= prm["MonteCarloReps"] <= MAX_REPLICATES,
            f"must be from 0 to {MAX_REPLICATES:,}.",
        ),
        ("RandomSeed", prm["RandomSeed"] < 0, "cannot be negative."),
        ("EarlyTerminationThreshold", prm["EarlyTerminationThreshold"] < 1, "must be at least 1."),
    ]
