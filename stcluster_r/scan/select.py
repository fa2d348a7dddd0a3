"""Which candidates are reported: the rules for secondary clusters, and limits on their size.

None of this changes the test. Every cluster is judged against the replicates' largest statistics.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from stcluster_r.data.dataset import space_of
from stcluster_r.errors import InputError
from stcluster_r.scan.engines.base import Candidate, Candidates
from stcluster_r.scan.null_distribution import NullDistribution
from stcluster_r.scan.study_grid import StudyGrid
from stcluster_r.scan.zones.base import SizeLimit

_ALWAYS_LISTED = 10

# Whether a stronger cluster bars a weaker one, given whether the weaker one's centre lies in it,
# and whether its centre lies in the weaker one.
_CENTRE_RULES: dict[str, Callable[[Any, Any], Any]] = {
    "no-centres-in-others": np.logical_or,
    "no-centres-in-stronger": lambda in_stronger, _: in_stronger,
    "no-centres-in-weaker": lambda _, in_weaker: in_weaker,
    "no-mutual-centres": np.logical_and,
}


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
class Secondary:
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
