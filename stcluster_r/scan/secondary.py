"""Which candidates are reported: secondary clusters, limits on their size, and Gini clusters.

None of this changes the test: every cluster is judged against the same null distribution.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, takewhile
from typing import Any, NamedTuple

import numpy as np

from stcluster_r.data import checks
from stcluster_r.data.dataset import space_of
from stcluster_r.errors import InputError
from stcluster_r.montecarlo.batch import ignore_progress
from stcluster_r.scan.engines.base import Candidate, Candidates, Engine
from stcluster_r.scan.null_distribution import NullDistribution
from stcluster_r.scan.study_grid import StudyGrid
from stcluster_r.scan.zones.base import SizeLimit, Zones, checked_share
from stcluster_r.verdicts import significant

_ALWAYS_LISTED = 10
# Whether a stronger cluster bars a weaker one, given whether the weaker one's centre lies in it,
# and whether its centre lies in the weaker one.
_CENTRE_RULES: dict[str, Callable[[Any, Any], Any]] = {
    "no-centres-in-others": np.logical_or,
    "no-centres-in-stronger": lambda in_stronger, _: in_stronger,
    "no-centres-in-weaker": lambda _, in_weaker: in_weaker,
    "no-mutual-centres": np.logical_and,
}
_USUAL_PERCENTAGES = (1, 2, 3, 4, 5, 6, 8, 10, 12, 15, 20, 25, 30, 40, 50)
_MAX_LIMITS = 100


def reported_limit(
    study: StudyGrid, searched: SizeLimit, population: Any, radius: Any
) -> SizeLimit:
    """From the `max_reported_population` and `max_reported_radius` arguments of a scan."""
    limit = searched
    if population is not None:
        limit = limit._replace(share=population)
    if radius is not None:
        length = space_of(study).length("max_reported_radius", radius, finite=False)
        limit = limit._replace(radius=length)
    for name, reported, most in zip(("population", "radius"), limit[1:], searched[1:], strict=True):
        if reported > most:
            raise InputError(
                f"`max_reported_{name}` is above `max_{name}`, so it has no effect. Lower it."
            )
    return limit


@dataclass(frozen=True)
class SecondaryRule:
    """A rule for the clusters after the first. Clusters that share no period never clash."""

    rule: str = "disjoint"
    touching: bool = False  # whether, as in SaTScan, those in successive periods clash too

    def passing(self, study: StudyGrid, candidates: Candidates) -> Iterator[Candidate]:
        """Strongest first, those that no stronger one bars."""
        ranked = (candidates[rank] for rank in range(len(candidates)))
        if self.rule in ("all", "none"):
            return islice(ranked, None if self.rule == "all" else 1)
        if self.rule == "disjoint":
            return self._disjoint(study, ranked)
        return self._by_centres(study, ranked)

    def listed(
        self, study: StudyGrid, candidates: Candidates, null: NullDistribution
    ) -> list[Candidate]:
        """The ten strongest that pass, and any others that beat some replicate."""
        listed: list[Candidate] = []
        for candidate in self.passing(study, candidates):
            if len(listed) >= _ALWAYS_LISTED and null.p_value(candidate.statistic) == 1:
                break
            listed.append(candidate)
        return listed

    def _clashing(self, study: StudyGrid, columns: slice) -> slice:
        """The columns in which a stronger cluster may bar one in these."""
        if not self.touching:
            return columns
        first, last = study.column_period[columns][[0, -1]]
        return slice(*np.searchsorted(study.column_period, [first - 1, last + 2]))

    def _disjoint(self, study: StudyGrid, ranked: Iterator[Candidate]) -> Iterator[Candidate]:
        taken = np.zeros(study.shape, bool)
        for candidate in ranked:
            sites, clashing = candidate.sites, self._clashing(study, candidate.columns)
            if not (taken[sites[0], clashing].any() or taken[sites, clashing].any()):
                taken[sites, candidate.columns] = True
                yield candidate

    def _by_centres(self, study: StudyGrid, ranked: Iterator[Candidate]) -> Iterator[Candidate]:
        bars = _CENTRE_RULES[self.rule]
        stronger: list[tuple[Candidate, np.ndarray]] = []
        for candidate in ranked:
            inside = candidate.zones.shape.centres_within(candidate.centre, candidate.sites)
            clashing = self._clashing(study, candidate.columns)
            if not any(
                _share_periods(other.columns, clashing)
                and bars(within_other[candidate.centre], inside[other.centre])
                for other, within_other in stronger
            ):
                stronger.append((candidate, inside))
                yield candidate


def _share_periods(one: slice, other: slice) -> bool:
    return bool(one.start < other.stop and other.start < one.stop)


class Gini(NamedTuple):
    clusters: list[Candidate]
    coefficients: dict[str, np.ndarray]  # max_population, clusters and gini, for each limit
    weaker: list[Candidate]  # the other disjoint clusters within the chosen limit


def gini_limits(gini: Any, reported: SizeLimit) -> list[SizeLimit]:
    """From the `gini` argument of a scan. The usual limits stop at the largest that is reported."""
    if isinstance(gini, bool | np.bool_ | None):
        usual = [percent / 100 for percent in _USUAL_PERCENTAGES]
        shares = [min(share, reported.share) for share in usual] if gini else []
    else:
        shares = [checked_share("gini", share) for share in checks.vector("gini", gini).tolist()]
        checks.within_limit("shares in `gini`", len(shares), _MAX_LIMITS, "Give fewer.")
    if max(shares, default=0) > reported.share:
        raise InputError(
            f"`gini` has a share above {reported.share:g}, the most that is reported. Lower it."
        )
    return [reported._replace(share=share) for share in sorted(set(shares))]


def gini_clusters(
    engine: Engine,
    zones: Sequence[Zones],
    limits: list[SizeLimit],
    null: NullDistribution,
    threads: int,
) -> Gini:
    """The clusters under the size limit that best sets them apart (Han et al. 2016).

    The most likely cluster often joins several smaller ones. For each limit, the significant
    disjoint clusters divide the map into parts. The limit whose parts have the most unequal rates,
    by the Gini coefficient, is chosen: the smallest, if several tie.
    """
    collections, listed = [], []
    for capped in zip(*(each.capped(limits) for each in zones), strict=True) if limits else ():
        candidates = engine.candidates(capped, threads, ignore_progress)
        listed.append(SecondaryRule().listed(engine.study, candidates, null))
        collections.append(
            list(takewhile(lambda zone: significant(null.p_value(zone.statistic)), listed[-1]))
        )
    coefficients = np.array([_coefficient(engine, clusters) for clusters in collections])
    table = {
        "max_population": np.array([limit.share for limit in limits]),
        "clusters": np.array([len(clusters) for clusters in collections], np.int64),
        "gini": coefficients,
    }
    if not limits:
        return Gini([], table, [])
    best = int(coefficients.argmax()) if coefficients.any() else -1
    return Gini(collections[best], table, listed[best][len(collections[best]) :])


def _coefficient(engine: Engine, clusters: list[Candidate]) -> float:
    """Twice the area between the diagonal and the Lorenz curve of the clusters and the rest."""
    if not clusters:
        return 0.0
    data = engine.data
    whole = data.whole(slice(None))
    parts = np.array([data.cases(data.cells.at(c.sites).summed((0, 1)), whole) for c in clusters])
    parts /= data.cases(whole, whole)[0]
    observed, expected = np.vstack([parts, 1 - parts.sum(axis=0)]).T
    by_rate = np.argsort(np.arctan2(observed, expected))
    observed, expected = observed[by_rate], expected[by_rate]
    return float(1 - (expected * (2 * observed.cumsum() - observed)).sum())
