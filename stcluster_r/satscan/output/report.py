"""The main results file. Programs read it by SaTScan's labels and line numbers, so those stay."""

import math
import textwrap
import time
from collections import defaultdict
from collections.abc import Iterator
from itertools import chain, groupby
from pathlib import Path

import numpy as np

from stcluster_r import __version__
from stcluster_r.montecarlo.pvalues import critical_value
from stcluster_r.satscan.findings import LEAST_P, Finding, Outcome, reports_gumbel
from stcluster_r.satscan.input.study_period import DAYS_A_YEAR
from stcluster_r.satscan.measures import Figures, Measures
from stcluster_r.satscan.output.departures import departures
from stcluster_r.satscan.output.settings_report import (
    aligned,
    model_name,
    scan_areas,
    settings_lines,
    table_labels,
)
from stcluster_r.satscan.output.tables import (
    coordinate,
    counts_towards,
    decimal,
    geometry_of,
    is_empty,
    time_frame,
)
from stcluster_r.verdicts import counted

Rows = Iterator[tuple[str, str]]

_WIDTH = 95
_RULE = "_" * _WIDTH
_BANNER_WIDTH = 29
_CLUSTER_WIDTH, _SUMMARY_WIDTH, _SETS_WIDTH = 22, 35, 45  # of labels; the last with several sets
_TRENDS = {
    "nonparametric": "time, with each period at its own rate",
    "given": "the time trend that was given",
    "log-linear": "a fitted log-linear time trend",
    "stratified": "time, by replicates within each period",
    "log-quadratic": "a fitted log-quadratic time trend",
}
# In the order of printing: the label, and the decimals.
_FIGURES = {
    "POPULATION": ("Population", 0),
    "INDIVIDUALS": ("Total individuals", 0),
    "OBSERVED": ("Number of cases", 0),
    "EXPECTED": ("Expected cases", 2),
    "ANNUAL_RATE": ("Annual cases / 100000", 1),
    "ODE": ("Observed / expected", 2),
    "REL_RISK": ("Relative risk", 2),
    "PCT_CASES": ("Percent cases in area", 1),
    "MEAN_IN": ("Mean inside", 2),
    "MEAN_OUT": ("Mean outside", 2),
    "VARIANCE": ("Variance", 2),
    "STD": ("Standard deviation", 2),
}
_OF_CATEGORIES = {  # their labels where there are several data sets
    "Category values": "Category values, data set #{}",
    "Total cases per category": "Total category cases, data set #{} ",
    "Percent cases per category": "Percent cases, data set #{} ",
}
_ADDED_UP = ("OBSERVED", "EXPECTED", "PCT_CASES")  # over pooled categories


def report_text(outcome: Outcome, files: list[Path], began: float, threads: int) -> str:
    """`files` are the other results files, and `began` is the time at which the run did."""
    prm = outcome.study.prm
    rule = ("_" * _BANNER_WIDTH).center(_WIDTH)
    author = f"Written by stcluster {__version__}, not by SaTScan, from {prm.name}".center(_WIDTH)
    title = [prm["ResultsTitle"]] if prm["ResultsTitle"] else []
    heading = [rule, "", author, rule, "", *title, "", f"Program run on: {time.ctime(began)}", ""]
    labelled = (_labelled(file, table_labels(prm, outcome.study.design)) for file in files)
    sections = [
        _titled("SUMMARY OF DATA", _summary_lines(outcome, summary(outcome))),
        *_scans(outcome),
        _titled("GINI COEFFICIENTS", _gini(outcome) if prm["ReportGiniIndexCoefficents"] else []),
        _titled("ADDITIONAL RESULTS FILES", aligned(row for row in labelled if row[0])),
        ["PARAMETER SETTINGS", *settings_lines(prm, outcome.study.design)],
        _titled(
            "DIFFERENCES FROM SATSCAN",
            [line for words in departures(outcome) for line in textwrap.wrap(words, _WIDTH)],
        ),
        _titled("RUN INFORMATION", aligned(_run_rows(outcome, began, threads))),
    ]
    lines = [*heading, *description(outcome)]
    lines += [line for section in sections if section for line in (_RULE, "", *section)]
    return "".join(f"{line.rstrip()}\n" for line in lines)


def _titled(title: str, lines: list[str]) -> list[str]:
    return [title, "", *lines] if lines else []


def _summary_lines(outcome: Outcome, rows: Rows) -> list[str]:
    width = _SETS_WIDTH if len(outcome.measures) > 1 else _SUMMARY_WIDTH
    return [_dotted(label, text, width) for label, text in rows]


def _scans(outcome: Outcome) -> Iterator[list[str]]:
    """The sections of the clusters. An iterative scan has its own for each."""
    study, left = outcome.study, len(outcome.study.places)
    iterative = study.design.iterative and bool(outcome.findings)
    for turn, found in enumerate(
        [[f] for f in outcome.findings] if iterative else [outcome.findings]
    ):
        if turn:
            left -= len(outcome.findings[turn - 1].sites)
            title = (
                f"REMAINING DATA AFTER TOP {f'{turn} CLUSTERS' if turn > 1 else 'CLUSTER'} REMOVED"
            )
            rows = chain([("Number of locations", str(left))], _totals(found[0].measures))
            yield _titled(title, _summary_lines(outcome, rows))
        title = "CLUSTER DETECTED" if iterative else "CLUSTERS DETECTED"
        yield _titled(title, list(_clusters(outcome, found)))
        if study.prm["CriticalValue"]:
            yield _titled("CRITICAL VALUES", _critical_values(outcome.nulls[turn]))


def _labelled(file: Path, labels: dict[str, str]) -> tuple[str, Path]:
    """The label is empty for a file that only goes with another."""
    *_, table, suffix = ["", *file.name.split(".")]
    if suffix in ("txt", "dbf"):
        return labels[table], file
    return {"shp": "Shapefile", "kml": "Google Earth", "kmz": "Google Earth"}.get(suffix, ""), file


def _run_rows(outcome: Outcome, began: float, threads: int) -> Rows:
    yield "Replicates", str(len(outcome.null))
    yield "Seed", str(outcome.scan.seed)
    yield "Program completed", time.ctime()
    yield "Total Running Time", counted(round(time.time() - began), "second")
    yield "Processor Usage", counted(threads, "processor")


def _dotted(label: str, text: str, width: int) -> str:
    return f"{label:.<{width}}: {text}"


def description(outcome: Outcome) -> list[str]:
    prm, design = outcome.study.prm, outcome.study.design
    pure = ("spatial", "temporal") if design.allows_pure_clusters else ()
    kinds = [kind for kind in pure if prm[f"IncludePurely{kind.title()}"]]
    sets, adjusted = len(outcome.measures), prm["MultipleDataSetsPurposeType"] == "adjust"
    # A line for each that SaTScan has, since scripts go by the numbers of the lines below.
    further = {
        f"{'adjusting for' if adjusted else 'combining'} {sets} data sets": sets > 1,
        f"including {' and '.join(f'purely {kind}' for kind in kinds)} clusters": kinds,
        "scanning again without each cluster": design.iterative,
        f"adjusting for {_TRENDS.get(design.trend)}": design.trend != "none",
        "adjusting for each location's own rate": design.spatial_adjustment != "none",
        "adjusting for the day of the week": design.weekday,
        "adjusting for known relative risks": design.model == "poisson"
        and prm["UseAdjustmentsByRRFile"],
    }
    lines = [
        f"{prm['AnalysisType'].title()} analysis",
        f"scanning for clusters with {scan_areas(design).lower()}",
        f"using the {model_name(design)} model",
        *(line for line, holds in further.items() if holds),
    ]
    return [*lines[:-1], f"{lines[-1]}."]


def summary(outcome: Outcome) -> Rows:
    study, period = outcome.study, outcome.study.period
    last = period.first + period.ticks - 1
    yield "Study period", f"{period.text(period.first)} to {period.text(last)}"
    if study.design.window != "time":
        yield "Number of locations", str(len(study.places))
    yield from _totals(outcome.measures)


def _totals(sets: list[Measures]) -> Rows:
    totals = [measures.totals() for measures in sets]
    by_set = _OF_CATEGORIES if len(sets) > 1 else {}
    for label in (label for label in totals[0] if label not in by_set):
        values = (own[label] for own in totals)
        texts = [decimal(value) if isinstance(value, float) else str(value) for value in values]
        yield label + " per data set" * (len(totals) > 1), ", ".join(texts)
    for number, own in enumerate(totals, 1):
        yield from ((form.format(number), own[key]) for key, form in by_set.items() if key in own)


def _clusters(outcome: Outcome, findings: list[Finding]) -> Iterator[str]:
    if not outcome.findings:
        yield "No clusters were found."
    width, overlaps = _CLUSTER_WIDTH, _overlaps(outcome)
    for finding in findings:
        labels = (label for site in finding.sites for label in outcome.study.places.ids[site])
        ids = "All" if finding.everywhere else ", ".join(labels)
        if finding is not findings[0]:
            yield ""
        first = f"{finding.number}.{_dotted('Location IDs included', '', width)}"
        yield from textwrap.wrap(
            ids,
            _WIDTH,
            initial_indent=first,
            subsequent_indent=" " * len(first),
            break_long_words=False,
            break_on_hyphens=False,
        )
        indent = " " * (len(str(finding.number)) + 1)
        if overlaps:
            others = ", ".join(map(str, overlaps[finding.number])) or "No Overlap"
            yield indent + _dotted("Overlap with clusters", others, width)
        for label, text in cluster_rows(outcome, finding):
            yield indent + (_dotted(label, text, width) if text else label)
    if 0 < len(outcome.null) < outcome.study.prm["MonteCarloReps"]:
        yield ""
        yield f"NOTE: No cluster was near significance after {len(outcome.null)} replicates."


def _overlaps(outcome: Outcome) -> dict[int, list[int]]:
    """By cluster, the others that share a site with it. Empty where SaTScan does not say."""
    study = outcome.study
    if not study.design.gini:
        return {}
    at_site = defaultdict(set)
    for finding in outcome.findings:
        for site in finding.sites.tolist():
            at_site[site].add(finding.number)
    return {
        finding.number: sorted(
            set().union(*(at_site[site] for site in finding.sites.tolist())) - {finding.number}
        )
        for finding in outcome.findings
    }


def cluster_rows(outcome: Outcome, finding: Finding) -> Rows:
    design, several = outcome.study.design, len(finding.figures) > 1
    yield from _place_rows(outcome, finding)
    if design.window != "space":
        yield "Time frame", " to ".join(time_frame(outcome, finding))
    if design.gini:
        yield "Gini Cluster", "Yes" if finding.cluster.gini else "No"
    if not several:
        yield from _figure_rows(finding.figures[0])
    yield from _verdict_rows(outcome, finding)
    for number, (data, own) in enumerate(zip(outcome.study.sets, finding.figures, strict=True), 1):
        if several and counts_towards(outcome, finding, own) and not is_empty(outcome, own):
            yield f"{data.name} (set {number})", ""
            yield from _figure_rows(own)


def _place_rows(outcome: Outcome, finding: Finding) -> Rows:
    if finding.centre is None:
        return
    figure, unit = geometry_of(finding), ""
    centre = f"({','.join(map(coordinate, finding.centre))})"
    if outcome.study.places.geographic:
        north, east = finding.centre.tolist()
        centre = f"({abs(north):.6f} {'NS'[north < 0]}, {abs(east):.6f} {'EW'[east < 0]})"
        unit = " km"
    if outcome.study.design.zones == "circle":
        yield "Coordinates / radius", f"{centre} / {decimal(finding.radius)}{unit}"
    else:
        yield "Coordinates", centre
    if outcome.study.design.zones == "ellipse":
        yield "Semiminor axis", decimal(figure["E_MINOR"])
        yield "Semimajor axis", decimal(figure["E_MAJOR"])
        yield "Angle (degrees)", decimal(figure["E_ANGLE"])
        yield "Shape", decimal(figure["E_SHAPE"])
    yield "Span", decimal(figure["SPAN"]) + unit


def _figure_rows(categories: list[Figures]) -> Rows:
    groups = [list(group) for _, group in groupby(categories, lambda own: own.get("GROUP"))]
    if "GROUP" in categories[0]:
        yield "Total cases", f"{sum(figures['OBSERVED'] for figures in categories):.0f}"
        labels = (", ".join(figures["LABEL"] for figures in group) for group in groups)
        yield "Category", ", ".join(f"[{text}]" for text in labels)
    for name, (label, digits) in _FIGURES.items():
        if name in categories[0]:
            each = ([figures[name] for figures in group] for group in groups)
            values = (sum(own) if name in _ADDED_UP else own[0] for own in each)
            yield label, ", ".join(_figure(value, digits) for value in values)


def _figure(value: float, digits: int) -> str:
    if math.isinf(value):
        return "infinity"
    return decimal(value, digits) if digits else f"{value:.0f}"


def _verdict_rows(outcome: Outcome, finding: Finding) -> Rows:
    study, verdict = outcome.study, finding.verdict
    if outcome.is_likelihood:
        yield "Log likelihood ratio", f"{finding.cluster.llr:.6f}"
    if not outcome.is_likelihood or study.design.zones == "ellipse":
        yield "Test statistic", f"{finding.cluster.statistic:.6f}"
    if len(outcome.null) and (study.prm["ReportClusterRank"] or math.isnan(verdict.p_value)):
        yield "Monte Carlo rank", f"{verdict.rank}/{verdict.replicates + 1}"
    if math.isnan(verdict.p_value):
        return
    by_rank = f"{verdict.p_value:.{len(str(study.prm['MonteCarloReps']))}f}"
    yield "P-value", _gumbel(verdict.p_value) if verdict.from_gumbel else by_rank
    if study.design.prospective:
        yield "Recurrence interval", _interval(verdict.recurrence, study.period.dated)
    if reports_gumbel(study):
        yield "Gumbel P-value", _gumbel(verdict.gumbel_p_value)


def _gumbel(p_value: float) -> str:
    return f"< {LEAST_P:.17f}" if p_value <= LEAST_P else decimal(p_value)


def _interval(days: float, dated: bool) -> str:
    if not dated:
        return f"{days:.1f} units"
    if days < DAYS_A_YEAR:
        return f"{days:.0f} day{'' if round(days) == 1 else 's'}"
    return f"{days / DAYS_A_YEAR:.1f} years"


def _critical_values(null: np.ndarray) -> list[str]:
    values = {f" {level:g}": critical_value(null, level) for level in (0.05, 0.01, 0.001, 1e-4)}
    lines = [f"{level:.>11}: {value:.6f}" for level, value in values.items() if not np.isnan(value)]
    meaning = [
        "By significance level, these are the statistics that a cluster must exceed",
        "to be significant.",
    ]
    return [*meaning, "", "Standard Monte Carlo Critical Values:", *lines] if lines else []


def _gini(outcome: Outcome) -> list[str]:
    table = outcome.scan.gini_coefficients
    pairs = zip(table["max_population"], table["gini"], strict=True)
    return [_dotted(f"{100 * share:g} percent", decimal(gini, 4), 22) for share, gini in pairs]
