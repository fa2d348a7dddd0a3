"""Kulldorff's scan from start to finish: data, zones and windows; the search; the clusters."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from stcluster_r.data.dataset import space_of
from stcluster_r.montecarlo.driver import MonteCarlo
from stcluster_r.montecarlo.progress import Progress
from stcluster_r.scan.describe import Describer, period_table
from stcluster_r.scan.engines import engine_for
from stcluster_r.scan.engines.base import Candidate, Engine
from stcluster_r.scan.gini import Gini, gini_clusters, gini_limits
from stcluster_r.scan.mirror_images import mirror_images
from stcluster_r.scan.null_distribution import NullDistribution
from stcluster_r.scan.options import ScanOptions
from stcluster_r.scan.result import Cluster, ScanResult
from stcluster_r.scan.select import reported_limit
from stcluster_r.scan.study_grid import StudyGrid
from stcluster_r.scan.whole_map import WithWholeMap
from stcluster_r.scan.windows import Durations, Further
from stcluster_r.scan.zones import zones_of
from stcluster_r.scan.zones.base import SizeLimit, Zones

_LABEL = "Scan test"


@dataclass(frozen=True, eq=False)
class _Search:
    """A plan applied to its data. All is checked, and nothing is searched yet."""

    plan: ScanOptions
    study: StudyGrid
    durations: Durations
    searched: SizeLimit
    reported: SizeLimit
    gini_limits: list[SizeLimit]
    engine: Engine
    reportable: Sequence[Zones]

    @classmethod
    def of(cls, table: object, plan: ScanOptions, threads: int) -> "_Search":
        study, data = plan.fit(table)
        durations = Durations.checked(study, plan.min_periods, plan.max_periods, plan.prospective)
        durations = replace(durations, whole_study=plan.whole_study)
        radius = math.inf
        if plan.max_radius is not None:
            radius = space_of(study).length("max_radius", plan.max_radius, finite=False)
        searched = SizeLimit(data.sizes, plan.max_population, radius)
        reported = reported_limit(
            study, searched, plan.max_reported_population, plan.max_reported_radius
        )
        for_gini, shapes = gini_limits(plan.gini, reported), plan.shape_options.shapes(study)
        zones = zones_of(shapes, searched, threads)
        engine = engine_for(data, zones, durations.windows(study), plan.constraints)
        reportable = zones if reported is searched else zones_of(shapes, reported, threads)
        return cls(plan, study, durations, searched, reported, for_gini, engine, reportable)

    def observe_and_simulate(
        self, monte_carlo: MonteCarlo
    ) -> tuple[list[Candidate], NullDistribution]:
        """The clusters that the rule for secondary ones lists, and what they are judged by."""
        plan, engine, further = self.plan, self.engine, self._further(local=self.study.mapped)
        with Progress("Scanning the data", monte_carlo.progress) as report:
            candidates = engine.candidates(self.reportable, monte_carlo.threads, report, further)
        whole_map = WithWholeMap(engine) if plan.whole_map else None
        everywhere = whole_map.candidates(self._further(local=False)) if whole_map else []
        leaders = [candidates[0], *everywhere] if len(candidates) else everywhere
        strongest = max((found.statistic for found in leaders), default=0.0)

        engine.control(_LABEL)
        maxima = monte_carlo.run(whole_map or engine, _LABEL, stop_at=strongest)
        null = NullDistribution(maxima, monte_carlo, engine.data.models)
        return plan.secondary_rule.listed(self.study, candidates, null) + everywhere, null

    def _further(self, *, local: bool) -> Further | None:
        if not self.plan.as_satscan:
            return None
        return self.durations.further_as_satscan(self.study, self.engine.windows, local)

    def clusters(
        self, listed: list[Candidate], gini: Gini, null: NullDistribution
    ) -> tuple[Cluster, ...]:
        if self.plan.secondary == "none" and gini.clusters:
            listed = []
        if self.plan.as_satscan:  # it lists these too, though not as Gini clusters
            known = {_members(found) for found in listed}
            listed = listed + [found for found in gini.weaker if _members(found) not in known]
        describer = Describer(
            self.study, self.engine.data, self.plan.constraints, self.durations, null
        )
        found, clusters = _merged(describer, listed, gini.clusters)
        if self.plan.as_satscan:
            return clusters
        flags = mirror_images(self.study, self.engine.data, found, self.plan.constraints, null)
        return tuple(replace(c, mirror_image=flag) for c, flag in zip(clusters, flags, strict=True))

    @property
    def options(self) -> dict[str, Any]:
        options = self.plan.options
        if "max_reported_radius" in options:
            options["max_reported_radius"] = self.reported.radius  # in the data's unit
        return options


def run_scan(table: object, plan: ScanOptions, monte_carlo: MonteCarlo) -> ScanResult:
    search = _Search.of(table, plan, monte_carlo.threads)
    study, engine, data = search.study, search.engine, search.engine.data
    engine.check_work(monte_carlo.replicates)
    listed, null = search.observe_and_simulate(monte_carlo)
    gini = gini_clusters(
        study, engine, search.reportable, search.gini_limits, null, monte_carlo.threads
    )
    clusters = search.clusters(listed, gini, null)
    return ScanResult(
        _data=study,
        _model=type(data.first),
        _baseline=data.first.baseline,
        _zones=engine.zones[-1].shape.plural,
        _allowed_for=tuple(plan.adjustments.words),
        _data_sets=data.names,
        _gumbel_note=null.gumbel_note,
        model=plan.model,
        window=plan.window,
        prospective=plan.prospective,
        rates=plan.rates,
        max_population=plan.max_population,
        max_periods=search.durations.longest if study.periods else None,
        max_radius=search.searched.radius,
        options=search.options,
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
) -> tuple[list[Candidate], tuple[Cluster, ...]]:
    """Both kinds of cluster, the strongest first. A zone that is of both kinds stands once."""
    only_gini = {_members(found): found for found in gini}
    clusters = [
        describer.cluster(found, hierarchical=True, gini=bool(only_gini.pop(_members(found), None)))
        for found in listed
    ]
    clusters += [
        describer.cluster(each, hierarchical=False, gini=True) for each in only_gini.values()
    ]
    candidates = [*listed, *only_gini.values()]
    order = sorted(range(len(clusters)), key=lambda at: -clusters[at].statistic)
    return [candidates[at] for at in order], tuple(clusters[at] for at in order)
