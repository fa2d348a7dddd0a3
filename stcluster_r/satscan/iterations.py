"""One scan, or the iterative scan: each time without the last cluster (Zhang et al. 2010)."""

from dataclasses import replace
from typing import Any

import numpy as np

from stcluster_r.data.census import standardised
from stcluster_r.satscan.findings import Finding, Outcome
from stcluster_r.satscan.scanning import scanned
from stcluster_r.satscan.study import DataSet, Study
from stcluster_r.satscan.zones import Zoning


def outcome_of_scans(study: Study, zoning: Zoning, running: dict[str, Any]) -> Outcome:
    whole = latest = Outcome.of(study, zoning, scanned(study, zoning, running))
    running = running | {"seed": whole.scan.seed}  # so that one seed repeats them all
    most = study.prm["IterativeScanMaxIterations"] if study.design.iterative else 0
    while len(whole.findings) < most and latest.findings and _passes(study, latest.findings[0]):
        study = _without(study, latest.findings[0])
        if sum(data.cases.count.sum() for data in study.sets) < 2:
            break
        if study.prm["UseMaxCirclePopulationFileOption"]:  # its limit is a share of what is left
            zoning = Zoning.of(study)
        latest = Outcome.of(study, zoning, scanned(study, zoning, running))
        whole.findings.extend(replace(f, number=len(whole.findings) + 1) for f in latest.findings)
        whole.nulls.append(latest.null)
    return whole


def _passes(study: Study, finding: Finding) -> bool:
    """A prospective scan's cutoff is a recurrence interval. With no p-value, a cluster passes."""
    cutoff, verdict = study.prm["IterativeScanMaxPValue"], finding.verdict
    fails = verdict.recurrence < cutoff if study.design.prospective else verdict.p_value > cutoff
    return not fails


def _without(study: Study, finding: Finding) -> Study:
    """The cluster's sites leave the map, for the whole of the study."""
    kept = ~np.isin(np.arange(len(study.places)), finding.sites)
    sets = [_remaining(data, kept) for data in study.sets]
    return replace(study, sets=sets, removed=(*study.removed, *finding.sites.tolist()))


def _remaining(data: DataSet, kept: np.ndarray) -> DataSet:
    lines = kept[data.cases.site]
    cases, by_site = data.cases.only(lines), kept[:, None]
    return replace(
        data,
        cases=cases,
        attributes={name: values[lines] for name, values in data.attributes.items()},
        controls=None if data.controls is None else data.controls * by_site,
        expected=None
        if data.expected is None
        else standardised(data.expected * by_site, cases.table()),
        population=None if data.population is None else data.population * kept,
    )
