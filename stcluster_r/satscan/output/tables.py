"""SaTScan's tables of results (.col, .gis, .sci, .rr and .llr), and their text and dBase forms."""

import math
import re
from typing import Any

import numpy as np

from stcluster_r.io.formats.dbase import dbase_bytes
from stcluster_r.result import Columns
from stcluster_r.satscan.findings import LEAST_P, Finding, Outcome, reports_gumbel
from stcluster_r.satscan.measures import EVERY, Figures

Row = dict[str, Any]
_ONLY_IN_REPORT = ("INDIVIDUALS", "ANNUAL_RATE", "GROUP", "LABEL")
_OF_CLUSTER = {
    "OBSERVED": "CLU_OBS",
    "EXPECTED": "CLU_EXP",
    "ODE": "CLU_ODE",
    "REL_RISK": "CLU_RR",
    "POPULATION": "CLU_POP",
    "MEAN_IN": "CLU_MEAN_I",
    "MEAN_OUT": "CLU_MEAN_O",
}
_OF_SITE = {
    "OBSERVED": "LOC_OBS",
    "EXPECTED": "LOC_EXP",
    "ODE": "LOC_ODE",
    "REL_RISK": "LOC_RR",
    "POPULATION": "LOC_POP",
    "MEAN_IN": "LOC_MEAN",
}
_ELLIPSE = ["E_MINOR", "E_MAJOR", "E_ANGLE", "E_SHAPE"]
_TYPES: dict[str, type] = {
    **dict.fromkeys(("CLUSTER", "DATASET", "CATEGORY", "NUMBER_LOC"), np.int64),
    **dict.fromkeys(("LOC_ID", "START_DATE", "END_DATE"), object),
    "GINI_CLUST": bool,
}
_WHOLE = ("OBSERVED", "CLU_OBS", "LOC_OBS", "RECURR_INT")
_P_VALUES = ("P_VALUE", "GBL_PVALUE")
_SIX_DECIMALS = ("LLR", "TEST_STAT", "TST_STAT")
_DEGREES = ("LATITUDE", "LONGITUDE", "LOC_LAT", "LOC_LONG")
_WIDTH, _WIDTHS = 20, {"LOC_ID": 32, "START_DATE": 18, "END_DATE": 18}


class Tables:
    def __init__(self, outcome: Outcome) -> None:
        self._outcome, self._study = outcome, outcome.study
        self._design, self._places = outcome.study.design, outcome.study.places
        example = outcome.measures[0].within(EVERY if self._design.window == "time" else 0, EVERY)
        self._figures = [name for name in example[0] if name not in _ONLY_IN_REPORT]
        # With several sets or categories, the figures stand only in the .sci table.
        simple = len(outcome.measures) == 1 and not self._design.is_categorical
        self._simple = [name for name in self._figures if simple and name != "PCT_CASES"]

    def col(self) -> Columns:
        """A row for each cluster."""
        shape = _ELLIPSE if self._design.zones == "ellipse" else ["RADIUS"]
        place = [*self._axes("", "LATITUDE", "LONGITUDE"), *shape, "SPAN"]
        statistics = ["LLR"] if self._outcome.is_likelihood else []
        if not statistics or self._design.zones == "ellipse":
            statistics.append("TEST_STAT")
        names = ["CLUSTER", "LOC_ID", *(place if self._outcome.is_mapped else [])]
        names += ["START_DATE", "END_DATE", "NUMBER_LOC", *statistics, *self._verdict_names()]
        rows = [self._cluster_row(finding) for finding in self._outcome.findings]
        return _columns([*names, *self._simple, "GINI_CLUST"], rows)

    def gis(self) -> Columns:
        """A row for each site of each cluster."""
        axes = self._axes("LOC_", "LOC_LAT", "LOC_LONG") if self._outcome.is_mapped else []
        figures = [
            new[old] for new in (_OF_CLUSTER, _OF_SITE) for old in self._simple if old in new
        ]
        rows = []
        for finding in self._outcome.local:
            shared = self._verdict_row(finding) | _renamed(finding.figures[0][0], _OF_CLUSTER)
            for site in finding.sites.tolist():
                own = finding.measures[0].within(site, finding.periods)[0] if figures else {}
                row = shared | _renamed(own, _OF_SITE) | {"LOC_ID": self._places.ids[site][0]}
                if axes and self._places.coordinates is not None:
                    row |= dict(zip(axes, self._places.coordinates[site].tolist(), strict=True))
                rows.append(row)
        names = ["LOC_ID", "CLUSTER", *self._verdict_names(), *figures, *axes, "GINI_CLUST"]
        return _columns(names, rows)

    def sci(self) -> Columns:
        """A row for each data set and category of each cluster."""
        rows = [
            {"CLUSTER": finding.number, "DATASET": number, "CATEGORY": category}
            | (figures if counts_towards(self._outcome, finding, own) else {})
            for finding in self._outcome.findings
            for number, own in enumerate(finding.figures, 1)
            if not is_empty(self._outcome, own)
            for category, figures in enumerate(own, 1)
        ]
        return _columns(["CLUSTER", "DATASET", "CATEGORY", *self._figures], rows)

    def rr(self) -> Columns:
        """A row for each site, over the whole study. Some models have no such table."""
        measures, periods = self._outcome.measures, EVERY
        if self._design.model == "permutation" and self._outcome.findings:
            # Over the whole study, each site of this model has just the cases that it expects.
            periods = self._outcome.findings[0].periods
        if self._design.window == "time" or not (figures := measures[0].by_site(0, periods)):
            return {}
        rows = [
            {"LOC_ID": ids[0] + " et al" * (len(ids) > 1), "DATASET": number}
            | own.by_site(site, periods)
            for number, own in enumerate(measures, 1)
            for site, ids in enumerate(self._places.ids)
        ]
        return _columns(["LOC_ID", *(["DATASET"] if len(measures) > 1 else []), *figures], rows)

    def llr(self) -> Columns:
        """The largest statistic of each replicate."""
        penalised = self._design.zones == "ellipse" and self._study.prm["NonCompactnessPenalty"]
        plain = self._outcome.is_likelihood and not penalised
        return {"LLR" if plain else "TST_STAT": np.concatenate(self._outcome.nulls)}

    def _axes(self, prefix: str, *geographic: str) -> list[str]:
        if self._places.geographic or self._places.coordinates is None:
            return list(geographic)
        further = (f"Z{axis}" for axis in range(1, self._places.coordinates.shape[1] - 1))
        return [prefix + name for name in ("X", "Y", *further)]

    def _verdict_names(self) -> list[str]:
        optional = {
            "RECURR_INT": self._design.prospective,
            "GBL_PVALUE": reports_gumbel(self._study),
        }
        return ["P_VALUE", *(name for name, wanted in optional.items() if wanted)]

    def _verdict_row(self, finding: Finding) -> Row:
        verdict = finding.verdict
        return {
            "CLUSTER": finding.number,
            "P_VALUE": verdict.p_value,
            "RECURR_INT": np.round(verdict.recurrence),
            "GBL_PVALUE": verdict.gumbel_p_value,
            "GINI_CLUST": finding.cluster.gini,
        }

    def _cluster_row(self, finding: Finding) -> Row:
        cluster, (start, end) = finding.cluster, time_frame(self._outcome, finding)
        row = self._verdict_row(finding) | finding.figures[0][0] | geometry_of(finding)
        if finding.centre is not None:
            row |= zip(
                self._axes("", "LATITUDE", "LONGITUDE"), finding.centre.tolist(), strict=True
            )
        return row | {
            "LOC_ID": "All" if finding.everywhere else self._places.ids[finding.sites[0]][0],
            "START_DATE": start,
            "END_DATE": end,
            "NUMBER_LOC": len(finding.sites),
            "LLR": cluster.llr,
            "TEST_STAT": cluster.statistic,
        }


def geometry_of(finding: Finding) -> Figures:
    """The size of a circle or an ellipse. An angle is anticlockwise from east, up to 90 degrees."""
    ratio, angle, radius = finding.cluster.axis_ratio, finding.cluster.angle, finding.radius
    ellipse = radius, radius * ratio, angle - 180 * (angle > 90), ratio
    flat = finding.centre is not None and len(finding.centre) == 2
    span = finding.span if flat else math.nan
    return {"RADIUS": radius, "SPAN": span} | dict(zip(_ELLIPSE, ellipse, strict=True))


def time_frame(outcome: Outcome, finding: Finding) -> tuple[str, str]:
    period = outcome.study.period
    precision = period.precision if finding.everywhere else "day"
    first, after = period.edges[[finding.periods.start, finding.periods.stop]].tolist()
    return period.text(first, precision), period.text(after - 1, precision)


def counts_towards(outcome: Outcome, finding: Finding, own: list[Figures]) -> bool:
    """Whether a data set is part of a cluster: if multivariate, only if in its direction."""
    several = len(finding.figures) > 1
    if not several or outcome.study.prm["MultipleDataSetsPurposeType"] == "adjust" or len(own) > 1:
        return True
    (figures,) = own
    if "MEAN_IN" in figures:
        excess = figures["MEAN_IN"] - figures["MEAN_OUT"]
    else:
        excess = figures["OBSERVED"] - figures["EXPECTED"]
    return excess < 0 if finding.cluster.direction == "low" else excess > 0


def is_empty(outcome: Outcome, own: list[Figures]) -> bool:
    """Whether an ordinal data set has nobody in a cluster, and so goes unmentioned."""
    return outcome.study.design.model == "ordinal" and not any(
        figures["OBSERVED"] for figures in own
    )


def _renamed(figures: Figures, names: dict[str, str]) -> Row:
    return {names[name]: value for name, value in figures.items() if name in names}


def _columns(names: list[str], rows: list[Row]) -> Columns:
    return {
        name: np.array([row.get(name, math.nan) for row in rows], _TYPES.get(name, float))
        for name in names
    }


def decimal(value: float, digits: int = 2) -> str:
    """So many decimals, or below 1 so many significant digits."""
    if not math.isfinite(value):
        return "n/a"
    if value == 0:
        return "0"
    zeros = min(max(-math.floor(math.log10(abs(value))) - 1, 0), 20)
    return f"{value:.{digits + zeros}f}"


def coordinate(value: float) -> str:
    return f"{value:.15g}"


def text_table(columns: Columns, *, headed: bool, p_digits: int) -> str:
    cells = [
        [name] * headed + [_cell(name, value, p_digits) for value in values.tolist()]
        for name, values in columns.items()
    ]
    widths = [_WIDTHS.get(name, _WIDTH) - 1 for name in columns]
    rows = (" ".join(map(str.ljust, row, widths)).rstrip() for row in zip(*cells, strict=True))
    return "".join(f"{row}\n" for row in rows)


def _cell(name: str, value: Any, p_digits: int) -> str:
    if isinstance(value, bool):
        return "T" if value else "F"
    if not isinstance(value, float):
        return str(value)
    if not math.isfinite(value):
        return "n/a"
    if name in _P_VALUES:
        return "1e-17" if value <= LEAST_P else decimal(value, p_digits)
    if name in _WHOLE or name in _DEGREES:
        return f"{value:.{6 * (name in _DEGREES)}f}"
    if re.fullmatch(r"(LOC_)?(X|Y|Z\d+)", name):
        return coordinate(value)
    return decimal(value, 6 if name in _SIX_DECIMALS else 1 if name == "PCT_CASES" else 2)


def dbase_table(columns: Columns) -> bytes:
    kinds = {name: _dbase_kind(name, values.dtype.kind) for name, values in columns.items()}
    return dbase_bytes({name: values.tolist() for name, values in columns.items()}, kinds)


def _dbase_kind(name: str, kind: str) -> type | int:
    if kind in "Ob":
        return str if kind == "O" else bool
    return 0 if kind == "i" or name in _WHOLE else 17 if name in _P_VALUES else 10
