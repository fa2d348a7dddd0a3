"""Where a result may differ from SaTScan 10.3.2's, which is wrong there or goes by chance."""

import math
from collections.abc import Iterator
from itertools import pairwise

from stcluster_r.satscan.findings import Outcome, reports_gumbel
from stcluster_r.satscan.study import Study
from stcluster_r.verdicts import LEVEL

_GUMBEL_FACTOR = 3
_LEAST_THAT_MATTERS = 1e-6  # below this, either p-value leads to the same decision


def departures(outcome: Outcome) -> Iterator[str]:
    """A sentence or two for each way in which this study's results may differ from SaTScan's."""
    yield from _of_populations(outcome.study)
    yield from _of_times(outcome.study)
    yield from _of_ellipses(outcome.study)
    if outcome.study.design.gini:
        yield from _of_gini(outcome)


def _of_populations(study: Study) -> Iterator[str]:
    prm = study.prm
    if any(data.shares_periods for data in study.sets):
        yield (
            f"With {prm.shown('UseAdjustmentsByRRFile')}, several risks cover different parts of "
            "one period at one site. SaTScan then loses all but the last part. All are applied "
            "here, so the expected cases and the clusters may differ from SaTScan's."
        )
    first, after = study.period.edges[[0, -1]]
    # Where a date's day ends and the next date's begins, that tick is there twice.
    jumps = {a for data in study.sets for a, b in pairwise(data.census_dates) if a == b}
    if prm["UseAdjustmentsByRRFile"] and any(first < tick < after for tick in jumps):
        yield (
            f"With {prm.shown('UseAdjustmentsByRRFile')} and populations for successive days, "
            "SaTScan applies a day's risk to the next day's population. Here it is applied to the "
            "day's own, so the expected cases and the clusters may differ from SaTScan's."
        )
    if after in jumps:
        yield (
            f"There are populations for {prm.shown('EndDate')} and for the day after. SaTScan then "
            "counts half of the second into the last day. Here it does not count, so the expected "
            "cases and the clusters may differ from SaTScan's."
        )
    if len({data.census_dates for data in study.sets}) > 1:
        yield (
            "The population files of the data sets have different dates, and SaTScan then "
            "misreports a cluster's population in each set. Here it is that set's average over "
            "the study. No other figure differs."
        )


def _of_times(study: Study) -> Iterator[str]:
    prm, design = study.prm, study.design
    if study.period.loses_a_period(prm):
        yield (
            "The study starts in February and is just over a whole number of months, which SaTScan "
            f"may count as just under. Its longest cluster under {prm.shown('MaxTemporalSize')} is "
            "then one period shorter than here. A MaxTemporalSize in months avoids that."
        )
    if _is_retrospective(study) and design.trend == "stratified":
        yield (
            f"With {prm.shown('TimeTrendAdjustmentType')}, SaTScan reports a cluster's expected "
            "cases up to the end of the study. Here they are those of the cluster's own periods, "
            "so they and observed / expected differ from SaTScan's. The clusters do not."
        )


def _of_ellipses(study: Study) -> Iterator[str]:
    prm, design, rule = study.prm, study.design, "CriteriaForReportingSecondaryClusters"
    several = design.hierarchical and not design.iterative
    if not (several and design.zones == "ellipse" and prm.text("EllipseShapes")):
        return
    if "centres" in prm[rule] and not prm["UseGridFile"]:
        yield (
            f"With ellipses and {prm.shown(rule)}, rounding decides whether SaTScan counts a "
            "cluster's outermost site as a centre within it. Here it always counts, so secondary "
            "clusters may differ from SaTScan's."
        )
    if _is_retrospective(study):
        yield (
            f"With {prm.shown('SpatialWindowShapeType')} in a retrospective scan, SaTScan can miss "
            "the best ellipse for a centre's further clusters in other periods. The best is taken "
            "here, so secondary clusters may differ from SaTScan's. The most likely one does not."
        )


def _of_gini(outcome: Outcome) -> Iterator[str]:
    centres = [finding.sites[0] for finding in outcome.findings]
    if any(not f.cluster.hierarchical and centres.count(f.sites[0]) > 1 for f in outcome.findings):
        yield (
            "A Gini cluster has the same centre as another cluster. SaTScan's .col and .gis files "
            "may then give it the other's sites, unlike its main report. Here it has its own."
        )
    if any(_is_borderline(outcome, f.verdict.p_value) for f in outcome.findings):
        yield (
            f"A cluster's p-value is so near {LEVEL} that chance decides whether it is a Gini "
            "cluster, and SaTScan may decide otherwise. Raise MonteCarloReps to settle it."
        )


def _is_retrospective(study: Study) -> bool:
    """Whether a space-time cluster may end before the study does."""
    to_the_end = study.design.prospective or study.prm["IncludeClusters"] == "alive"
    return study.design.window == "space-time" and not to_the_end


def _is_borderline(outcome: Outcome, p_value: float) -> bool:
    """Within two standard errors of the level."""
    return abs(p_value - LEVEL) * math.sqrt(len(outcome.null)) < 2 * math.sqrt(LEVEL * (1 - LEVEL))


def kept_faults(outcome: Outcome) -> Iterator[str]:
    """A notice where a figure is SaTScan's, and wrong."""
    shown = (f for f in outcome.findings if f.verdict.from_gumbel or reports_gumbel(outcome.study))
    for finding in shown:
        theirs, sound = finding.verdict.gumbel_p_value, finding.cluster.gumbel_p_value
        if sound > _GUMBEL_FACTOR * theirs and sound > _LEAST_THAT_MATTERS:
            yield (
                f"The Gumbel p-value of cluster {finding.number}, {theirs:.2g}, is SaTScan's, but "
                f"its curve does not fit these replicates. They support only {sound:.2g}, which "
                "scan_test would give. Any recurrence interval is too long by as much. Set "
                "PValueReportType to 1, and raise MonteCarloReps, for a p-value that holds."
            )
            return
