"""Kulldorff's scan from start to finish: data, zones and windows; the search; the clusters."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from stcluster_r.data.dataset import space_of
from stcluster_r.data.units import Unit, parse_lag, typed_units
from stcluster_r.data.user_units import with_recurrence_unit, with_user_units
from stcluster_r.montecarlo.batch import Batch
from stcluster_r.montecarlo.driver import MonteCarlo
from stcluster_r.montecarlo.progress import Progress
from stcluster_r.scan.describe import cluster_of, period_table, report_facts
from stcluster_r.scan.engines import engine_for
from stcluster_r.scan.engines.base import Candidate, Candidates, Engine, from_each_column
from stcluster_r.scan.mirror_images import mirror_images
from stcluster_r.scan.models.base import Terms
from stcluster_r.scan.null_distribution import NullDistribution
from stcluster_r.scan.options import ScanOptions
from stcluster_r.scan.overdispersion import adjusted_or_checked
from stcluster_r.scan.recurrence import RecurrenceRule
from stcluster_r.scan.result import Cluster, ScanResult
from stcluster_r.scan.secondary import (
    Gini,
    SecondaryRule,
    gini_clusters,
    gini_limits,
    reported_limit,
)
from stcluster_r.scan.windows import Durations, WindowRule
from stcluster_r.scan.zones import zones_of
from stcluster_r.scan.zones.base import Centres, SizeLimit, Zones
from stcluster_r.scan.zones.circles import WholeMap
from stcluster_r.verdicts import LEVEL

_LABEL = "Scan test"


@dataclass(frozen=True, eq=False)
class WithWholeMap:
    """The whole map as one more zone, for SaTScan's purely temporal clusters.

    As a Simulation, it gives the larger of the engine's maximum and the whole map's.
    """

    engine: Engine

    @property
    def batch_size(self) -> int:
        return self.engine.batch_size

    def __call__(self, batch: Batch) -> np.ndarray:
        draw = self.engine.data.sampler(self.engine.first_column)
        # Fresh generators give the very replicates that the engine draws.
        own = [self._ratios(draw(rng), self.engine.reached_windows) for rng in batch.generators()]
        return np.maximum(self.engine(batch), np.max(own, axis=1, initial=0))

    def candidates(self, rule: WindowRule | None) -> list[Candidate]:
        """The whole map in its best window, then in the next that `rule` allows, and so on."""
        engine, study = self.engine, self.engine.study
        ratios, sites = self._ratios(engine.data.cells, engine.windows), len(study.x)
        (turns,) = engine.disjoint_windows(ratios[None], rule, 1)
        shape = WholeMap(study, Centres.at_sites(study))
        zones = Zones(shape, np.arange(sites), np.array([[0, sites]]))
        kept = turns[turns >= 0]
        best = zip(ratios[kept].tolist(), engine.windows[kept].tolist(), strict=True)
        return [Candidate(ratio, ratio, zones, 0, sites, slice(*window)) for ratio, window in best]

    def _ratios(self, cells: Terms, windows: np.ndarray) -> np.ndarray:
        sums = (from_each_column(each[None])[0] for each in cells.summed(0))
        zone = Terms(*(each[windows[:, 0]] - each[windows[:, 1]] for each in sums))
        data = self.engine.data
        return data.best_ratio(zone, data.whole(slice(None)), self.engine.constraints)


@dataclass(frozen=True, eq=False)
class _Search:
    """The options applied to the data. All is checked, and nothing is searched yet."""

    options: ScanOptions
    durations: Durations
    searched: SizeLimit
    reported: SizeLimit
    gini_limits: list[SizeLimit]
    engine: Engine
    reportable: Sequence[Zones]
    rule: RecurrenceRule | None  # for a prospective scan, unless SaTScan's report judges it

    @classmethod
    def of(cls, table: object, options: ScanOptions, threads: int) -> "_Search":
        study, data = options.fit(table)
        durations = Durations.checked(
            study, options.min_periods, options.max_periods, options.prospective
        )
        durations = replace(durations, whole_study=options.whole_study)
        rule = None
        if options.prospective and study.periods and not options.as_satscan:
            rule = RecurrenceRule.checked(options.recurrence, study.periods)
        radius = math.inf
        if options.max_radius is not None:
            radius = space_of(study).length("max_radius", options.max_radius, finite=False)
        searched = SizeLimit(data.sizes, options.max_population, radius)
        reported = reported_limit(
            study, searched, options.max_reported_population, options.max_reported_radius
        )
        for_gini, shapes = gini_limits(options.gini, reported), options.shape_options.shapes(study)
        zones = zones_of(shapes, searched, threads)
        engine = engine_for(data, zones, durations.windows(study), options.constraints)
        reportable = zones if reported is searched else zones_of(shapes, reported, threads)
        return cls(options, durations, searched, reported, for_gini, engine, reportable, rule)

    def observe(self, monte_carlo: MonteCarlo) -> Candidates:
        rule = self._window_rule(local=self.engine.study.mapped)
        with Progress("Scanning the data", monte_carlo.progress) as report:
            return self.engine.candidates(self.reportable, monte_carlo.threads, report, rule)

    def simulate(
        self, candidates: Candidates, monte_carlo: MonteCarlo
    ) -> tuple[list[Candidate], NullDistribution]:
        """The clusters that the rule for secondary ones lists, and what they are judged by."""
        options, engine = self.options, self.engine
        whole_map = WithWholeMap(engine) if options.whole_map else None
        everywhere = whole_map.candidates(self._window_rule(local=False)) if whole_map else []
        leaders = [candidates[0], *everywhere] if len(candidates) else everywhere
        strongest = max((found.statistic for found in leaders), default=0.0)

        engine.control(_LABEL)
        maxima = monte_carlo.run(whole_map or engine, _LABEL, stop_at=strongest)
        null = NullDistribution(maxima, monte_carlo, engine.data.models)
        secondary = SecondaryRule(options.secondary, touching=options.as_satscan)
        return secondary.listed(engine.study, candidates, null) + everywhere, null

    def _window_rule(self, *, local: bool) -> WindowRule | None:
        if not self.options.as_satscan:
            return None
        return self.durations.satscan_window_rule(self.engine.study, self.engine.windows, local)

    def clusters(
        self, listed: list[Candidate], gini: Gini, null: NullDistribution
    ) -> tuple[Cluster, ...]:
        """The listed clusters and the Gini clusters, the strongest first."""
        if self.options.secondary == "none" and gini.clusters:
            listed = []
        if self.options.as_satscan:  # it lists these too, though not as Gini clusters
            known = {_members(found) for found in listed}
            listed = listed + [found for found in gini.weaker if _members(found) not in known]
        # A zone that is of both kinds stands once.
        left = {_members(found): found for found in gini.clusters}
        kinds = [(found, True, bool(left.pop(_members(found), None))) for found in listed]
        kinds += [(found, False, True) for found in left.values()]
        kinds.sort(key=lambda kind: -kind[0].statistic)
        mirrored = [False] * len(kinds)
        if not self.options.as_satscan:
            level = self.rule.level if self.rule else LEVEL
            mirrored = mirror_images(self.engine, [found for found, *_ in kinds], null, level)
        describe = partial(
            cluster_of, engine=self.engine, durations=self.durations, null=null, rule=self.rule
        )
        return tuple(
            describe(found, hierarchical=hierarchical, gini=is_gini, mirror_image=mirror)
            for (found, hierarchical, is_gini), mirror in zip(kinds, mirrored, strict=True)
        )


def run_scan(table: object, options: ScanOptions, monte_carlo: MonteCarlo) -> ScanResult:
    search = _Search.of(table, options, monte_carlo.threads)
    asked_for = monte_carlo.replicates
    if search.rule:
        monte_carlo = search.rule.resolved(monte_carlo)
    search.engine.check_work(monte_carlo.replicates)
    candidates = search.observe(monte_carlo)
    engine, variation = adjusted_or_checked(search.engine, candidates, options)
    search, study, data = replace(search, engine=engine), engine.study, engine.data
    listed, null = search.simulate(candidates, monte_carlo)
    gini = gini_clusters(engine, search.reportable, search.gini_limits, null, monte_carlo.threads)
    clusters = search.clusters(listed, gini, null)
    recorded = options.options
    if "max_reported_radius" in recorded:
        recorded["max_reported_radius"] = search.reported.radius  # in the data's unit
    study = with_user_units(study, [options.max_radius, options.max_reported_radius])
    if rule := search.rule:
        study = with_recurrence_unit(study, rule.unit or Unit("days" * rule.dated))
    return ScanResult(
        _data=study,
        _model=type(data.first),
        _baseline=data.first.baseline,
        _zones=engine.zones[-1].shape.plural,
        _allowed_for=(*options.adjustments.words, *data.adjusted_for),
        _caution=variation.caution,
        _data_sets=data.names,
        _gumbel_note=null.gumbel_note,
        _rule=search.rule,
        _period=_in_weeks(options.period),
        _replicates_raised=monte_carlo.replicates > asked_for,
        model=options.model,
        window=options.window,
        prospective=options.prospective,
        rates=options.rates,
        max_population=options.max_population,
        max_periods=search.durations.longest if study.periods else None,
        max_radius=search.searched.radius,
        recurrence_threshold=search.rule.threshold if search.rule else None,
        options=recorded,
        fitted=data.fitted,
        overdispersed=variation.unadjusted,
        reports=report_facts(study, data),
        clusters=clusters,
        statistic=clusters[0].statistic if clusters else 0.0,
        p_value=clusters[0].p_value if clusters else 1.0,
        gini_coefficients=gini.coefficients,
        places=study.places,
        periods=period_table(study, data),
        null_distribution=null.maxima,
        **monte_carlo.fields(null.maxima),
    )


def _in_weeks(period: object) -> str:
    typed = typed_units(period) == ("w",)
    return Unit("weeks", 7).words(parse_lag("period", period)[0]) if typed else ""


def _members(found: Candidate) -> bytes:
    return np.sort(found.sites).tobytes()
