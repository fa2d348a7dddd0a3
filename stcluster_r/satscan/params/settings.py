"""What kind of study a parameter file describes, and whether it can be run."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from stcluster_r.data.limits import MAX_AXIS_RATIO, MAX_REPLICATES
from stcluster_r.errors import InputError, warn
from stcluster_r.satscan.params import keys, older
from stcluster_r.satscan.params.parameters import Parameters, canonical_key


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

    @property
    def has_outlines(self) -> bool:
        return self.zones in ("circle", "ellipse")

    @property
    def is_categorical(self) -> bool:
        return self.model in ("ordinal", "multinomial")

    @property
    def allows_pure_clusters(self) -> bool:
        """Whether purely spatial or purely temporal ones may be added to a space-time scan."""
        return self.window == "space-time" and self.model != "permutation"


def _zones(prm: Parameters) -> str:
    if prm["UseNeighborsFile"]:
        return "neighbours"
    return "network" if prm["UseLocationsNetworkFile"] else prm["SpatialWindowShapeType"]


def checked_settings(prm: Parameters) -> tuple[Parameters, Design]:
    """Stops at settings that are not implemented, naming them all, and at those that clash.

    A faulty value that the study does not use gives way to the default.
    """
    _refuse(prm, list(_unimplemented_features(prm)))
    faults = _faulty_values(prm)
    prm = replace(prm, given={key: text for key, text in prm.given.items() if key not in faults})
    design = Design.of(prm)
    unused = _unused_keys(prm, design)
    if in_use := [words for key, words in faults.items() if key not in unused]:
        raise InputError("\n".join(in_use))
    _refuse(prm, list(_unimplemented_combinations(prm, design)))
    clashes = [str(prm.fault(key, words)) for key, holds, words in _clashes(prm, design) if holds]
    if clashes:
        raise InputError("\n".join(clashes))
    for key, what in keys.NOT_MADE.items():
        if _is_on(prm, key):
            warn(f"{prm.shown(key)} does not change the result, but stcluster makes no {what}.")
    for key, applies in (
        ("TimeTrendAdjustmentType", design.trend != "none"),
        ("UseAdjustmentsByRRFile", design.model == "poisson"),
    ):
        if _is_on(prm, key) and not applies:
            warn(f"As in SaTScan, {prm.shown(key)} has no effect with this model and analysis.")
    return prm, design


def _faulty_values(prm: Parameters) -> dict[str, str]:
    faults = {}
    for key in (key for section in keys.SUPPORTED.values() for key in section):
        try:
            prm[key]
        except InputError as error:
            faults[key] = str(error)
    return faults


def _unused_keys(prm: Parameters, design: Design) -> set[str]:
    """Those that cannot change this study. SaTScan's window saves them whether they can or not."""
    timed, placed = design.window != "space", design.window != "time"
    smaller = placed and prm["UseReportOnlySmallerClusters"]
    in_use = {
        "TimeAggregationUnits TimeAggregationLength MinimumTemporalClusterSize MaxTemporalSize "
        "MaxTemporalSizeInterpretation IncludeClusters TimeTrendAdjustmentType": timed,
        "MaxSpatialSizeInPopulationAtRisk CriteriaForReportingSecondaryClusters": placed,
        "MaxSpatialSizeInMaxCirclePopulationFile": prm["UseMaxCirclePopulationFileOption"],
        "MaxSpatialSizeInDistanceFromCenter": placed and prm["UseDistanceFromCenterOption"],
        "NonCompactnessPenalty": design.zones == "ellipse",
        "RiskThresholdHighClusters": prm["RiskLimitHighClusters"] and design.rates != "low",
        "RiskThresholdLowClusters": prm["RiskLimitLowClusters"] and design.rates != "high",
        "TimeTrendPercentage": design.trend == "given",
        "TimeStratifiedAdjLength": design.trend == "stratified",
        "EarlyTerminationThreshold": prm["PValueReportType"] in ("default", "sequential"),
        "IterativeScanMaxIterations IterativeScanMaxPValue": design.iterative,
        "ProspectiveFrequencyType": design.prospective,
        "ProspectiveFrequency": design.prospective and prm["ProspectiveFrequencyType"],
        "GiniIndexClusterReportingType GiniIndexClustersPValueCutOff": design.gini,
        "MaxSpatialSizeInPopulationAtRisk_Reported": smaller,
        "MaxSizeInMaxCirclePopulationFile_Reported": False,
        "MaxSpatialSizeInDistanceFromCenter_Reported": smaller
        and prm["UseDistanceFromCenterOption_Reported"],
        "MultipleDataSetsPurposeType": prm.text("CaseFile2"),
        "RandomSeed": not prm["RandomlyGenerateSeed"],
        "NumberParallelProcesses": False,
    }
    return {key for names, used in in_use.items() if not used for key in names.split()}


def _refuse(prm: Parameters, features: list[tuple[str, str]]) -> None:
    if features:
        listed = "; ".join(f"{prm.shown(key)} ({what})" for key, what in features)
        raise InputError(
            f"{prm.name} asks for what stcluster does not implement, and the result would "
            f"differ from SaTScan's: {listed}. Nothing was run. Turn that off, or use SaTScan."
        )


def _is_on(prm: Parameters, key: str) -> bool:
    return prm.text(key).lower() not in ("", *older.NO)


def _unimplemented_features(prm: Parameters) -> Iterator[tuple[str, str]]:
    yield from ((key, what) for key, what in keys.REFUSED.items() if _is_on(prm, key))
    for (key, number), what in keys.REFUSED_CHOICES.items():
        if prm.text(key) == str(number):
            yield key, what
    for key in prm.given:
        if not canonical_key(key) and _is_on(prm, key):
            yield key, "a key that SaTScan 10.3 does not have"


def _unimplemented_combinations(prm: Parameters, design: Design) -> Iterator[tuple[str, str]]:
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
    shapes, angles = (prm.numbers(f"Ellipse{name}") for name in ("Shapes", "Angles"))
    ellipses = design.zones == "ellipse" and bool(shapes)
    return [
        (
            "EllipseShapes",
            ellipses and not all(1 < shape <= MAX_AXIS_RATIO for shape in shapes),
            f"must be numbers above 1 and at most {MAX_AXIS_RATIO:,}, with commas between them. "
            "Write 1.5 with a point: SaTScan would read 1,5 as two shapes.",
        ),
        (
            "EllipseAngles",
            ellipses and not all(count >= 1 and count % 1 == 0 for count in angles),
            "must be whole numbers from 1 on, with commas between them.",
        ),
        (
            "EllipseAngles",
            ellipses and not len(shapes) == len(set(shapes)) == len(angles),
            "must give one number for each of EllipseShapes, and those must differ.",
        ),
        (
            "SpatialMaxima",
            design.gini and not all(0 < size <= 100 for size in prm.numbers("SpatialMaxima")),
            "must be percentages above 0, with commas between them.",
        ),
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
            design.window != "time" and not 0 < prm["MaxSpatialSizeInPopulationAtRisk"] <= 100,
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
