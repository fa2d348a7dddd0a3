"""The result of a SaTScan study."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from stcluster_r import plots
from stcluster_r.result import Columns, Layer, Plots, Result, data_of
from stcluster_r.satscan.findings import Finding, Outcome
from stcluster_r.satscan.output.maps import outline
from stcluster_r.satscan.output.report import description, summary
from stcluster_r.satscan.output.tables import decimal
from stcluster_r.satscan.zones import FIRST_ID
from stcluster_r.scan.result.zones import number_above, zone_colour, zone_dash
from stcluster_r.verdicts import THE_LEVEL, counted, format_p, significant, stated_p, text_table

_MOST_PRINTED = 10
_HEADINGS = {
    "CLUSTER": "",
    "LOC_ID": "centre",
    "NUMBER_LOC": "sites",
    "START_DATE": "start",
    "END_DATE": "end",
    "OBSERVED": "cases",
    "EXPECTED": "expected",
    "LLR": "LLR",
    "TEST_STAT": "statistic",
    "P_VALUE": "p",
}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SatscanResult(Result):
    """The tables are dicts of columns under SaTScan's names, and `main` is the main report."""

    _name = "run_satscan"
    _title = "A SaTScan study, run by stcluster"
    _limits = (
        "A cluster's border is uncertain, and its relative risk is overstated, since it was picked "
        "for being extreme.",
        "The p-values hold for one scan with settings chosen in advance. They differ from "
        "SaTScan's by chance, since the replicates are drawn otherwise.",
    )

    _outcome: Outcome

    main: str
    col: Columns
    gis: Columns
    sci: Columns
    rr: Columns
    llr: Columns
    places: Columns  # id, x and y; empty if the study has no coordinates
    files: list[str]
    p_value: float  # of the first cluster; 1 if there is none
    replicates: int
    seed: int

    def _summary(self) -> list[tuple[str, str]]:
        analysis, _, *model = description(self._outcome)
        rows = [
            ("Analysis", analysis),
            ("Model", ", ".join(model).removeprefix("using the ").rstrip(".")),
        ]
        rows += [*summary(self._outcome), ("Replicates", f"{self.replicates:,}, seed {self.seed}")]
        return rows + [("Written", name) for name in self.files[:1]]

    def _details(self) -> str:
        timed = self._outcome.study.design.window != "space"
        names = [name for name in _HEADINGS if name in self.col and (timed or "DATE" not in name)]
        cells = [
            [_cell(name, v) for v in self.col[name][:_MOST_PRINTED].tolist()] for name in names
        ]
        rows = [[_HEADINGS[name] for name in names], *zip(*cells, strict=True)]
        return text_table(rows, left=2) if len(rows) > 1 else ""

    def _conclusion(self) -> str:
        if not self._outcome.findings:
            return "No cluster was found."
        found = counted(len(self._outcome.findings), "cluster")
        if math.isnan(self.p_value):
            return f"It lists {found}, but with fewer than 99 replicates there are no p-values."
        passed = int(significant(self.col["P_VALUE"]).sum())
        return (
            f"It lists {found}, with {passed or 'none'} significant at {THE_LEVEL}. "
            f"The most likely has {stated_p(self.p_value)}."
        )

    def _columns(self) -> Columns:
        return self.col

    def _tables(self) -> dict[str, Columns]:
        tables = {"col": self.col, "gis": self.gis, "sci": self.sci, "rr": self.rr}
        return {name: columns for name, columns in tables.items() if columns}

    def _layers(self) -> dict[str, Layer]:
        places, findings = self._outcome.study.places, self._outcome.local
        if places.coordinates is None:
            return {}
        points = places.xy[[site for finding in findings for site in finding.sites]]
        layers = {"gis": Layer("point", points, self.gis, self._data.crs)}
        if not self._outcome.study.design.has_outlines:
            return layers
        rings = [outline(finding, places.geographic) for finding in findings]
        rows = [finding.number - 1 for finding in findings]
        columns = {name: values[rows] for name, values in self.col.items()}
        return {"col": Layer("polygon", rings, columns, self._data.crs)} | layers

    def _plots(self) -> Plots:
        return {"map": _plot_map, "null": _plot_null}


def scanned_data(outcome: Outcome) -> Any:
    """Without the places that were made up for sites with no coordinates."""
    data = data_of(outcome.scan)
    return data if outcome.is_mapped else replace(data, x=data.x * np.nan, y=data.y * np.nan)


def places_of(outcome: Outcome) -> Columns:
    """The scan's places, under their own ids."""
    if not outcome.is_mapped:
        return {"id": np.empty(0, object), "x": np.empty(0), "y": np.empty(0)}
    places, ids = outcome.scan.places, outcome.study.places.ids
    return places | {"id": np.array([ids[n - FIRST_ID][0] for n in places["id"].tolist()], object)}


def outcome_of(result: SatscanResult) -> Outcome:
    return result._outcome  # noqa: SLF001


def _cell(name: str, value: Any) -> str:
    if name == "P_VALUE":
        return format_p(value)
    if name == "OBSERVED":
        return f"{value:,.0f}"
    return decimal(value) if isinstance(value, float) else repr(str(value))[1:-1][:20]


def _plot_map(result: SatscanResult) -> "plots.Plot":
    outcome, data = outcome_of(result), data_of(result)
    if outcome.study.places.coordinates is None:
        return plots.notice("Clusters", "This study has no coordinates to map")
    passed = [finding for finding in outcome.local if significant(finding.verdict.p_value)]
    area = plots.Map.of(data)
    marks: list[plots.Mark] = [area.crowd(data.x, data.y)]
    for finding in passed[:_MOST_PRINTED] or outcome.local[:1]:
        marks += _cluster_marks(area, outcome, finding)
    return area.plot(f"{'Clusters' if passed else 'No cluster'} at {THE_LEVEL}", marks)


def _plot_null(result: SatscanResult) -> "plots.Plot":
    outcome = outcome_of(result)
    words = "The most likely cluster, against chance", "Largest test statistic"
    return plots.null_histogram(*words, outcome.null, outcome.scan.statistic, result.p_value)


def _cluster_marks(area: "plots.Map", outcome: Outcome, finding: Finding) -> "list[plots.Mark]":
    places, p_value = outcome.study.places, finding.verdict.p_value
    colour, points = zone_colour(finding.cluster, significant(p_value)), places.xy[finding.sites]
    label = f"{finding.number}: {stated_p(p_value)}"
    marks: list[plots.Mark] = [area.points(*points.T, colour=colour, opacity=1, label=label)]
    if outcome.study.design.has_outlines:
        points = outline(finding, places.geographic)
        marks.append(area.outlines([points], colour, dash=zone_dash(finding.cluster)))
    return [*marks, number_above(area, points, finding.number)]
