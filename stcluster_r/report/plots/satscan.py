"""Plots of a SaTScan study."""

from stcluster_r.report.description import DATA, INK, NULL, SIGNAL, Mark, Plot, Text
from stcluster_r.report.plots.charts import notice, null_histogram
from stcluster_r.report.plots.maps import Map
from stcluster_r.result import data_of
from stcluster_r.satscan.findings import Finding, Outcome
from stcluster_r.satscan.output.maps import outline
from stcluster_r.satscan.result import SatscanResult, outcome_of
from stcluster_r.verdicts import THE_LEVEL, significant, stated_p

_MOST_SHOWN = 10


def cluster_map(result: SatscanResult) -> Plot:
    outcome, data = outcome_of(result), data_of(result)
    if outcome.study.places.coordinates is None:
        return notice("Clusters", "This study has no coordinates to map")
    passed = [finding for finding in outcome.local if significant(finding.verdict.p_value)]
    area = Map.of(data)
    marks: list[Mark] = [area.points(data.x, data.y, colour=NULL, opacity=0.9)]
    for finding in passed[:_MOST_SHOWN] or outcome.local[:1]:
        marks += _cluster_marks(area, outcome, finding)
    return area.plot(f"{'Clusters' if passed else 'No cluster'} at {THE_LEVEL}", marks)


def null_distribution(result: SatscanResult) -> Plot:
    outcome = outcome_of(result)
    words = "The most likely cluster, against chance", "Largest test statistic"
    return null_histogram(*words, outcome.null, outcome.scan.statistic, result.p_value)


def _cluster_marks(area: Map, outcome: Outcome, finding: Finding) -> list[Mark]:
    places, p_value = outcome.study.places, finding.verdict.p_value
    colour = DATA if finding.cluster.direction == "low" else SIGNAL
    colour = colour if significant(p_value) else INK
    points = places.xy[finding.sites]
    label = f"{finding.number}: {stated_p(p_value)}"
    marks: list[Mark] = [area.points(*points.T, colour=colour, opacity=1, label=label)]
    if outcome.study.design.has_outlines:
        points = outline(finding, places.geographic)
        marks.append(area.outlines([points], colour))
    x, y = points[points[:, 1].argmax()]
    number = [str(finding.number)]
    return [*marks, Text(area.ground.east(x), y, number, colour=colour, side="above", bold=True)]
