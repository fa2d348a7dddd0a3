"""The main results file. Programs read it by SaTScan's labels and line numbers, so those stay."""

import math
import textwrap
import time
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from typing import Any

from stcluster_r import __version__
from stcluster_r.satscan import keys
from stcluster_r.satscan.departures import departures
from stcluster_r.satscan.findings import Finding, Outcome
from stcluster_r.satscan.formats import coordinate, decimal
from stcluster_r.satscan.inference import LEAST_P, critical_values, reports_gumbel
from stcluster_r.satscan.measures import Figures
from stcluster_r.satscan.study_period import DAYS_A_YEAR
from stcluster_r.satscan.tables import counts_towards, figure_of, is_empty, time_frame

Rows = Iterator[tuple[str, str]]

_WIDTH = 95
_RULE = "_" * _WIDTH
_MODELS = {"poisson": "Discrete Poisson", "permutation": "Space-Time Permutation"}
_SOUGHT = {
    "exponential": {
        "high": "short survival",
        "low": "long survival",
        "both": "short or long survival",
    },
    "multinomial": dict.fromkeys(("high", "low", "both"), "all values"),
}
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
_ADDED_UP = ("OBSERVED", "EXPECTED", "PCT_CASES")  # over pooled categories


def report_text(outcome: Outcome, files: list[Path]) -> str:
    """`files` are the other results files."""
    prm = outcome.study.prm
    banner = [
        _RULE,
        "",
        f"Written by stcluster {__version__}, not by SaTScan, from {prm.file.name}".center(_WIDTH),
        _RULE,
        prm["ResultsTitle"],
    ]
    heading = [*banner, "", f"Program run on: {time.ctime()}", "", *description(outcome)]
    sections = {
        "SUMMARY OF DATA": [_dotted(label, text, 35) for label, text in summary(outcome)],
        "CLUSTERS DETECTED": list(_clusters(outcome)),
        "CRITICAL VALUES": _critical_values(outcome) if prm["CriticalValue"] else [],
        "GINI COEFFICIENTS": _gini(outcome) if prm["ReportGiniIndexCoefficents"] else [],
        "DIFFERENCES FROM SATSCAN": [
            line for words in departures(outcome) for line in textwrap.wrap(words, _WIDTH)
        ],
        "ADDITIONAL RESULTS FILES": list(map(str, files)),
        "PARAMETER SETTINGS": list(_settings(outcome)),
        "RUN INFORMATION": [
            f"Replicates : {len(outcome.null)}",
            f"Seed       : {outcome.scan.seed}",
        ],
    }
    blocks = [[_RULE, "", title, "", *lines] for title, lines in sections.items() if lines]
    return "".join(f"{line.rstrip()}\n" for block in (heading, *blocks) for line in block)


def _dotted(label: str, text: str, width: int) -> str:
    return f"{label:.<{width}}: {text}"


def description(outcome: Outcome) -> list[str]:
    prm, design = outcome.study.prm, outcome.study.design
    noun = "values" if design.model in ("ordinal", "normal") else "rates"
    sought = f"{'high or low' if design.rates == 'both' else design.rates} {noun}"
    adjustments = {
        _TRENDS.get(design.trend, ""): design.trend != "none",
        "the day of the week": design.weekday,
        "each location's own rate": design.spatial_adjustment != "none",
    }
    lines = [
        f"{prm['AnalysisType'].title()} analysis",
        f"scanning for clusters with {_SOUGHT.get(design.model, {}).get(design.rates, sought)}",
        f"using the {_MODELS.get(design.model, design.model.title())} model",
        *(f"adjusting for {words}" for words, made in adjustments.items() if made),
    ]
    if design.iterative:
        lines.append("scanning again without each cluster")
    if (sets := len(outcome.measures)) > 1:
        adjusted = prm["MultipleDataSetsPurposeType"] == "adjust"
        lines.append(f"{'adjusting for' if adjusted else 'combining'} {sets} data sets")
    return [*lines[:-1], f"{lines[-1]}."]


def summary(outcome: Outcome) -> Rows:
    study, period = outcome.study, outcome.study.period
    last = period.first + period.ticks - 1
    yield "Study period", f"{period.text(period.first)} to {period.text(last)}"
    if study.design.window != "time":
        yield "Number of locations", str(len(study.places))
    totals = [measures.totals() for measures in outcome.measures]
    for label in totals[0]:
        values = (own[label] for own in totals)
        texts = [decimal(value) if isinstance(value, float) else str(value) for value in values]
        separator = "; " if "," in texts[0] else ", "
        yield label + " per data set" * (len(totals) > 1), separator.join(texts)


def _clusters(outcome: Outcome) -> Iterator[str]:
    if not outcome.findings:
        yield "No clusters were found."
    for finding in outcome.findings:
        labels = (label for site in finding.sites for label in outcome.study.places.ids[site])
        ids = "All" if finding.everywhere else ", ".join(labels)
        first = f"{finding.number}.Location IDs included.: "
        yield from textwrap.wrap(
            ids,
            _WIDTH,
            initial_indent=first,
            subsequent_indent=" " * len(first),
            break_long_words=False,
            break_on_hyphens=False,
        )
        indent = " " * (len(str(finding.number)) + 1)
        for label, text in cluster_rows(outcome, finding):
            yield indent + (_dotted(label, text, 22) if text else label)
        yield ""
    if 0 < len(outcome.null) < outcome.study.prm["MonteCarloReps"]:
        yield f"NOTE: No cluster was near significance after {len(outcome.null)} replicates."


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
    figure, unit = figure_of(finding), ""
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
    counted = f"{verdict.p_value:.{len(str(study.prm['MonteCarloReps']))}f}"
    yield "P-value", _gumbel(verdict.p_value) if verdict.from_gumbel else counted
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


def _critical_values(outcome: Outcome) -> list[str]:
    values = critical_values(outcome.null)
    return [f"{f' {level:g}':.>11}: {value:.6f}" for level, value in values.items()]


def _gini(outcome: Outcome) -> list[str]:
    table: dict[str, Any] = outcome.scan.gini_coefficients if outcome.study.design.gini else {}
    pairs = zip(table.get("max_population", ()), table.get("gini", ()), strict=True)
    return [_dotted(f"{100 * share:g} percent", decimal(gini, 4), 22) for share, gini in pairs]


def _settings(outcome: Outcome) -> Iterator[str]:
    prm = outcome.study.prm
    for section, own in keys.SUPPORTED.items():
        yield f"[{section}]"
        yield from (f"  {prm.shown(key)}" for key in own)
