"""Gini clusters: the limit on their size that best sets them apart (Han et al. 2016).

The most likely cluster often joins several smaller ones, with the ordinary places between them.
For each limit, the significant disjoint clusters divide the map into parts. The limit whose parts
have the most unequal rates, by the Gini coefficient, is chosen.
"""

from collections.abc import Sequence
from itertools import takewhile
from typing import Any, NamedTuple

import numpy as np

from stcluster_r.data import checks
from stcluster_r.errors import InputError
from stcluster_r.montecarlo.batch import ignore_progress
from stcluster_r.scan.engines.base import Candidate, Engine
from stcluster_r.scan.null_distribution import NullDistribution
from stcluster_r.scan.select import Secondary
from stcluster_r.scan.study_grid import StudyGrid
from stcluster_r.scan.zones.base import SizeLimit, Zones, checked_share
from stcluster_r.verdicts import significant

_USUAL_PERCENTAGES = (1, 2, 3, 4, 5, 6, 8, 10, 12, 15, 20, 25, 30, 40, 50)
_MAX_LIMITS = 100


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
    study: StudyGrid,
    engine: Engine,
    zones: Sequence[Zones],
    limits: list[SizeLimit],
    null: NullDistribution,
    threads: int,
) -> Gini:
    """Of limits that tie, the smallest is chosen."""
    collections, listed = [], []
    for capped in zip(*(each.capped(limits) for each in zones), strict=True) if limits else ():
        candidates = engine.candidates(capped, threads, ignore_progress)
        listed.append(Secondary().listed(study, candidates, null))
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
