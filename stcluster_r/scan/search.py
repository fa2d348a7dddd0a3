"""Kulldorff's scan from start to finish: data, zones and windows; the search; the clusters."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from stcluster_r.data.dataset import space_of
from stcluster_r.montecarlo.driver import MonteCarlo
from stcluster_r.montecarlo.progress import Progress
from stcluster_r.scan.describe import Describer, period_table
from stcluster_r.scan.engines import engine_for
from stcluster_r.scan.engines.base import Candidate
from stcluster_r.scan.gini import gini_clusters, gini_limits
from stcluster_r.scan.null import Null
from stcluster_r.scan.plan import Plan
from stcluster_r.scan.result import Cluster, ScanResult
from stcluster_r.scan.select import reported_limit
from stcluster_r.scan.whole_map import WithWholeMap
from stcluster_r.scan.windows import Durations
from stcluster_r.scan.zones import zones_of
from stcluster_r.scan.zones.base import SizeLimit


def run_scan(table: object, plan: Plan, monte_carlo: MonteCarlo) -> ScanResult:
    study, data = plan.fit(table)
    durations = Durations.checked(study, plan.min_periods, plan.max_periods, plan.prospective)
    durations = replace(durations, whole_study=plan.whole_study)
    radius = math.inf
    if plan.max_radius is not None:
        radius = space_of(study).length("max_radius", plan.max_radius, finite=False)
    searched = SizeLimit(data.sizes, plan.share, radius)
    reported = reported_limit(
        study, searched, plan.max_reported_population, plan.max_reported_radius
    )
    limits_for_gini = gini_limits(plan.gini, reported)

    shapes = plan.shape_options.shapes(study)
    engine = engine_for(data, zones_of(shapes, searched), durations.windows(study), plan.sought)
    engine.check_work(monte_carlo.replicates)
    reportable = engine.zones if reported is searched else zones_of(shapes, reported)
    further = durations.further_as_satscan(study, engine.windows) if plan.as_satscan else None
    with Progress("Scanning the data", monte_carlo.progress) as report:
        candidates = engine.candidates(reportable, monte_carlo.threads, report, further)
    engine.control("Scan test")
    whole_map = WithWholeMap(engine) if plan.whole_map else None
    everywhere = whole_map.candidates() if whole_map else []
    strongest = candidates[0].statistic if len(candidates) else 0.0
    strongest = max([strongest, *(found.statistic for found in everywhere)])
    null = Null(monte_carlo.run(whole_map or engine, "Scan test", stop_at=strongest), monte_carlo)

    listed = plan.secondary_rule.listed(study, candidates, null) + everywhere
    gini = gini_clusters(study, engine, reportable, limits_for_gini, null, monte_carlo.threads)
    if plan.secondary == "none" and gini.clusters:
        listed = []
    if plan.as_satscan:  # it lists these too, though not as Gini clusters
        known = {_members(found) for found in listed}
        listed += [found for found in gini.weaker if _members(found) not in known]
    clusters = _merged(Describer(study, data, plan.sought, durations, null), listed, gini.clusters)
    options = plan.options
    if "max_reported_radius" in options:
        options["max_reported_radius"] = reported.radius
    return ScanResult(
        _data=study,
        _model=type(data.first),
        _baseline=data.first.baseline,
        _zones=shapes[-1].plural,
        _allowed_for=tuple(plan.adjustments.words),
        _data_sets=data.names,
        model=plan.model,
        window=plan.window,
        prospective=bool(plan.prospective),
        rates=plan.rates,
        max_population=plan.share,
        max_periods=durations.longest if study.periods else None,
        max_radius=radius,
        options=options,
        fitted=data.fitted,
        clusters=clusters,
        statistic=clusters[0].statistic if clusters else 0.0,
        p_value=clusters[0].p_value if clusters else 1.0,
        gini_coefficients=gini.coefficients,
        places=study.places,
        periods=period_table(study, data),
        null_distribution=null.maxima,
        **monte_carlo.fields(null.maxima),
    )


def _members(found: Candidate) -> bytes:
    return np.sort(found.sites).tobytes()


def _merged(
    describer: Describer, listed: Sequence[Candidate], gini: Sequence[Candidate]
) -> tuple[Cluster, ...]:
    """Both kinds of cluster, the strongest first. A zone that is of both kinds stands once."""
    only_gini = {_members(found): found for found in gini}
    clusters = [
        describer.cluster(found, hierarchical=True, gini=bool(only_gini.pop(_members(found), None)))
        for found in listed
    ]
    clusters += [
        describer.cluster(each, hierarchical=False, gini=True) for each in only_gini.values()
    ]
    return tuple(sorted(clusters, key=lambda cluster: -cluster.statistic))
