"""The report's list of settings, under SaTScan's labels, by which scripts find them."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from stcluster_r.satscan.input.data_sets import set_count
from stcluster_r.satscan.params.parameters import Parameters
from stcluster_r.satscan.params.settings import Design

Rows = Iterator[tuple[str, object]]

TABLES = {  # by suffix: the label, and how the keys start that end in ASCII or DBase
    "col": ("Cluster Information", "MostLikelyClusterEachCentroid"),
    "sci": ("Stratified Cluster Information", "MostLikelyClusterCaseInfoEachCentroid"),
    "gis": ("Location Information", "CensusAreasReportedClusters"),
    "rr": ("Risk Estimates for Each Location", "IncludeRelativeRisksCensusAreas"),
    "llr": ("Simulated Log Likelihood Ratios", "SaveSimLLRs"),
}
_MODELS = {"poisson": "Discrete Poisson", "permutation": "Space-Time Permutation"}
_SURVIVAL = {"high": "Short", "low": "Long", "both": "Short or Long"}
_TRENDS = {
    "none": "None",
    "nonparametric": "Nonparametric",
    "given": "Log Linear with {:g} Percent per Year",
    "log-linear": "Log Linear with Automatically Calculated Trend",
    "stratified": "Nonparametric, with Time Stratified Randomization",
    "log-quadratic": "Log Quadratic with Automatically Calculated Trend",
}
_P_VALUES = {
    "default": "Default Combination",
    "standard": "Standard Monte Carlo",
    "sequential": "Sequential Monte Carlo Early Termination",
    "Gumbel": "Gumbel Approximation",
}
_SECONDARY = {
    "disjoint": "No Geographical Overlap",
    "no-centres-in-others": "No Cluster Centroids in Other Clusters",
    "no-centres-in-stronger": "No Cluster Centroids in More Likely Clusters",
    "no-centres-in-weaker": "No Cluster Centroids in Less Likely Clusters",
    "no-mutual-centres": "No Pairs of Centroids Both in Each Others Clusters",
    "all": "No Restrictions = Most Likely Cluster for Each Centroid",
}
_FREQUENCIES = ("Same As Time Aggregation", "Daily", "Weekly", "Monthly", "Quarterly", "Yearly")


def model_name(design: Design) -> str:
    return _MODELS.get(design.model, design.model.title())


def scan_areas(design: Design) -> str:
    if design.model in ("exponential", "multinomial"):
        return (
            f"{_SURVIVAL[design.rates]} Survival" if design.model == "exponential" else "All Values"
        )
    noun = "Values" if design.model in ("ordinal", "normal") else "Rates"
    return f"{'High or Low' if design.rates == 'both' else design.rates.title()} {noun}"


def table_labels(prm: Parameters, design: Design) -> dict[str, str]:
    labels = {suffix: label for suffix, (label, _) in TABLES.items()}
    penalised = design.zones == "ellipse" and prm["NonCompactnessPenalty"]
    if penalised or design.model == "permutation" or design.trend == "stratified":
        labels["llr"] = "Simulated Test Statistics"
    return labels


def aligned(rows: Iterable[tuple[str, object]], indent: str = "") -> list[str]:
    texts = [(label, _text(value)) for label, value in rows]
    width = max((len(label) for label, _ in texts), default=0)
    return [f"{indent}{label:<{width}} : {text}" for label, text in texts]


def settings_lines(prm: Parameters, design: Design) -> list[str]:
    """Those that bear on this study, by section. Each section starts with a blank line."""
    own = _Settings(prm, design)
    placed, timed = design.window != "time", design.window != "space"
    sections = {
        "Input": own.inputs(),
        "Analysis": own.analysis(),
        "Output": own.outputs(),
        "Multiple Data Sets": own.further_sets(),
        "Data Checking": own.checking(),
        "Spatial Neighbors": own.neighbours() if placed else (),
        "Locations Network": own.network() if placed else (),
        "Spatial Window": own.spatial_window() if placed else (),
        "Temporal Window": own.temporal_window() if timed else (),
        "Cluster Restrictions": own.restrictions(),
        "Space And Time Adjustments": own.adjustments(),
        "Inference": own.inference(),
        "Drilldown": [("Same Design as Main Analysis", False)] if placed else (),
        "Miscellaneous Analysis": own.frequency(),
        "Spatial Output": own.spatial_output() if placed else (),
        "Other Output": own.other_output(),
        "Notifications": [
            ("Always Send Email", False),
            ("Send Email with Results Meeting Cutoff", False),
        ],
        "Elliptic Scan": own.ellipses() if design.zones == "ellipse" else (),
        "Run Options": own.running(),
        "System": [("Parameters Version", prm["Version"])],
    }
    lines = []
    for title, rows in sections.items():
        if body := aligned(rows, "  "):
            lines += ["", title, "-" * len(title), *body]
    return lines


def _text(value: object) -> str:
    if isinstance(value, bool):
        return "Yes" if value else "No"
    return f"{value:g}" if isinstance(value, float) else str(value)


@dataclass(frozen=True)
class _Settings:
    prm: Parameters
    design: Design

    def _file(self, label: str, key: str, used: bool = True) -> Rows:
        if used and self.prm.text(key):
            yield label, self.prm.file_name(key)

    def _data_set(self, number: int) -> Rows:
        suffix, model = "" if number == 1 else str(number), self.design.model
        if set_count(self.prm) > 1:
            name = self.prm.text(f"DataSet{number}-Name") or f"Data Set #{number}"
            yield f"Data Set {number}", name
        yield from self._file("Case File", f"CaseFile{suffix}")
        yield from self._file("Population File", f"PopulationFile{suffix}", model == "poisson")
        yield from self._file("Control File", f"ControlFile{suffix}", model == "bernoulli")

    def _distance(self, key: str) -> str:
        planar = self.prm["CoordinatesType"] == "planar"
        return f"{self.prm[key]:g} {'Cartesian units' if planar else 'km'}"

    def _duration(self, length: float) -> str:
        return f"{length:g} {self.prm['TimeAggregationUnits'].title()}{'' if length == 1 else 's'}"

    def inputs(self) -> Rows:
        prm = self.prm
        yield from self._data_set(1)
        yield "Time Precision", prm["PrecisionCaseTimes"].title()
        yield "Start Date", prm["StartDate"]
        yield "End Date", prm["EndDate"]
        if self.design.zones not in ("none", "neighbours") and prm["CoordinatesFile"]:
            yield from self._file("Coordinates File", "CoordinatesFile")
            yield from self._file("Grid File", "GridFile", prm["UseGridFile"])
            planar = prm["CoordinatesType"] == "planar"
            yield "Coordinates", "Cartesian" if planar else "Latitude/Longitude"

    def analysis(self) -> Rows:
        yield "Type of Analysis", self.prm["AnalysisType"].title()
        yield "Probability Model", model_name(self.design)
        yield "Scan For Areas With", scan_areas(self.design)
        if self.design.window != "space":
            yield "Time Aggregation Units", self.prm["TimeAggregationUnits"].title()
            yield "Time Aggregation Length", self.prm["TimeAggregationLength"]

    def outputs(self) -> Rows:
        prm, on_earth = self.prm, self.prm["CoordinatesType"] != "planar"
        yield from self._file("Main Results File", "ResultsFile")
        yield "HTML file for Google Map", False
        yield "KML file for Google Earth", on_earth and prm["OutputGoogleEarthKML"]
        yield "Shapefile for GIS software", on_earth and prm["OutputShapefiles"]
        yield "HTML file for Cartesian map", False
        for suffix, label in table_labels(prm, self.design).items():
            key = TABLES[suffix][1]
            yield label, f"{_text(prm[key + 'ASCII'])} (ASCII), {_text(prm[key + 'DBase'])} (dBase)"

    def further_sets(self) -> Rows:
        if (count := set_count(self.prm)) > 1:
            for number in range(2, count + 1):
                yield from self._data_set(number)
            adjusted = self.prm["MultipleDataSetsPurposeType"] == "adjust"
            purpose = "Adjustment" if adjusted else "Multivariate Analysis"
            yield "Purpose of Multiple Data Sets", purpose

    def checking(self) -> Rows:
        words = {
            "strict": "Strict: lines outside the {} are refused",
            "relaxed": "Relaxed: lines outside the {} are left out",
        }
        yield "Temporal Data Check", words[self.prm["StudyPeriodCheckType"]].format("period")
        if self.design.window != "time":
            check = self.prm["GeographicalCoordinatesCheckType"]
            yield "Geographical Data Check", words[check].format("map")

    def neighbours(self) -> Rows:
        listed = self.prm["UseNeighborsFile"]
        yield "Specify neighbors through a non-Euclidean neighbors file", listed
        yield from self._file("Non-Euclidean Neighbors file", "NeighborsFilename", listed)
        yield "Specify a meta location file", False

    def network(self) -> Rows:
        used = self.prm["UseLocationsNetworkFile"]
        yield "Use Locations Network File", used
        yield from self._file("Locations Network File", "LocationsNetworkFilename", used)

    def spatial_window(self) -> Rows:
        prm, design, size = self.prm, self.design, "Maximum Spatial Cluster Size"
        yield size, f"{prm['MaxSpatialSizeInPopulationAtRisk']:g} percent of population at risk"
        if prm["UseMaxCirclePopulationFileOption"]:
            share = prm["MaxSpatialSizeInMaxCirclePopulationFile"]
            yield size, f"{share:g} percent of population defined in max circle file"
            yield from self._file("Max Circle Size File", "MaxCirclePopulationFile")
        if prm["UseDistanceFromCenterOption"]:
            yield size, self._distance("MaxSpatialSizeInDistanceFromCenter")
        if design.allows_pure_clusters:
            yield "Include Purely Temporal Clusters", prm["IncludePurelyTemporal"]
        if design.zones != "neighbours":
            yield "Window Shape", "Elliptic" if design.zones == "ellipse" else "Circular"
        if design.zones == "ellipse":
            strength = {0: "None", 0.5: "Medium", 1: "Strong"}[prm["NonCompactnessPenalty"]]
            yield "Non-Compactness Penalty", strength

    def temporal_window(self) -> Rows:
        prm, most = self.prm, self.prm["MaxTemporalSize"]
        yield "Minimum Temporal Cluster Size", self._duration(prm["MinimumTemporalClusterSize"])
        is_share = prm["MaxTemporalSizeInterpretation"] == "percent"
        longest = f"{most:g} percent of study period" if is_share else self._duration(most)
        yield "Maximum Temporal Cluster Size", longest
        if self.design.allows_pure_clusters:
            yield "Include Purely Spatial Clusters", prm["IncludePurelySpatial"]
        if prm["IncludeClusters"] == "alive" and not self.design.prospective:
            yield "Clusters to Include", "Those that last to the end date"

    def restrictions(self) -> Rows:
        prm, model = self.prm, self.design.model
        sides = [side for side in ("high", "low") if self.design.rates in (side, "both")]
        for side in () if self.design.is_categorical else reversed(sides):
            if fewest := prm[f"MinimumCasesIn{side.title()}RateClusters"]:
                yield f"Minimum Cases in Cluster for {side.title()} Rates", fewest
        for side in sides if model not in ("ordinal", "multinomial", "normal") else ():
            kind = (
                f"{_SURVIVAL[side]} Survival" if model == "exponential" else f"{side.title()} Rate"
            )
            yield f"Restrict {kind} Clusters", prm[f"RiskLimit{side.title()}Clusters"]
            if prm[f"RiskLimit{side.title()}Clusters"]:
                yield f"Risk Threshold {kind} Clusters", prm[f"RiskThreshold{side.title()}Clusters"]

    def adjustments(self) -> Rows:
        prm, design, timed = self.prm, self.design, self.design.window != "space"
        if timed and design.model in ("poisson", "bernoulli"):
            yield "Temporal Adjustment", _TRENDS[design.trend].format(prm["TimeTrendPercentage"])
        if timed and design.model in ("poisson", "permutation"):
            yield "Adjust for Weekly Trends, Nonparametric", design.weekday
        if design.model != "poisson":
            return
        if design.window == "space-time":
            stratified = "Nonparametric, with Spatial Stratified Randomization"
            kind = design.spatial_adjustment
            yield "Spatial Adjustment", stratified if kind == "stratified" else kind.title()
        known = prm["UseAdjustmentsByRRFile"]
        yield "Adjust for Known Relative Risks", known
        yield from self._file("Adjustments File", "AdjustmentsByKnownRelativeRisksFilename", known)

    def inference(self) -> Rows:
        prm, kind = self.prm, self.prm["PValueReportType"]
        yield "P-Value Reporting", _P_VALUES[kind]
        if kind == "sequential":
            yield "Termination Cutoff", prm["EarlyTerminationThreshold"]
        if kind in ("standard", "sequential") and self.design.rates == "high":
            yield "Report Gumbel Based P-Values", prm["ReportGumbel"]
        yield "Number of Replications", prm["MonteCarloReps"]
        yield "Adjusting for More Likely Clusters", self.design.iterative
        if self.design.iterative:
            yield "Maximum Number of Iterations", prm["IterativeScanMaxIterations"]
            yield "Iterative Scan Cluster Cutoff", prm["IterativeScanMaxPValue"]

    def frequency(self) -> Rows:
        prm = self.prm
        if self.design.prospective and prm["TimeAggregationUnits"] != "generic":
            kind, every = prm.number_of("ProspectiveFrequencyType"), prm["ProspectiveFrequency"]
            several = f" (every {every})" if kind and every > 1 else ""
            yield "Prospective Analysis Frequency", _FREQUENCIES[kind] + several

    def spatial_output(self) -> Rows:
        prm, design = self.prm, self.design
        yield "Report Hierarchical Clusters", design.hierarchical
        if design.hierarchical:
            rule = _SECONDARY[prm["CriteriaForReportingSecondaryClusters"]]
            yield "Criteria for Reporting Secondary Clusters", rule
        if design.window == "space":
            yield "Report Gini Optimized Cluster Collection", design.gini
        if design.gini:
            yield "Gini Index Based Collection Reporting", "Optimal Only"
            yield "Report Gini Index Cluster Coefficents", prm["ReportGiniIndexCoefficents"]
        yield "Restrict Reporting to Smaller Clusters", prm["UseReportOnlySmallerClusters"]
        if prm["UseReportOnlySmallerClusters"]:
            share = prm["MaxSpatialSizeInPopulationAtRisk_Reported"]
            yield "Reported Clusters", f"Up to {share:g} percent of population at risk"
            if prm["UseDistanceFromCenterOption_Reported"]:
                radius = self._distance("MaxSpatialSizeInDistanceFromCenter_Reported")
                yield "Reported Clusters", f"Up to {radius}"

    def other_output(self) -> Rows:
        prm = self.prm
        yield "Report Critical Values", prm["CriticalValue"]
        yield "Report Monte Carlo Rank", prm["ReportClusterRank"]
        if any(prm[key + "ASCII"] for _, key in TABLES.values()):
            yield "Print ASCII Column Headers", prm["PrintAsciiColumnHeaders"]
        yield "User Defined Title", prm["ResultsTitle"]

    def ellipses(self) -> Rows:
        for label, key in (
            ("Ellipse Shapes", "EllipseShapes"),
            ("Number of Angles for Each Ellipse Shape", "EllipseAngles"),
        ):
            yield label, ", ".join(map(_text, self.prm.numbers(key)))

    def running(self) -> Rows:
        most = self.prm["NumberParallelProcesses"]
        yield (
            "Processor Usage",
            f"At Most {most} Processors" if most else "All Available Processors",
        )
        yield "Suppress Warnings", self.prm["SuppressWarnings"]
        yield "Logging Analysis", False
