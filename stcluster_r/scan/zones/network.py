"""Zones that grow along a network, such as roads, rivers or sewers."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from stcluster_r.data import checks
from stcluster_r.data.count_rows import columns_of, id_texts, listed_ids
from stcluster_r.data.dataset import space_of
from stcluster_r.errors import InputError, warn
from stcluster_r.scan.study_grid import StudyGrid
from stcluster_r.scan.zones.base import (
    INCLUSIVE,
    Centres,
    Shape,
    SizeLimit,
    ZoneCollector,
    Zones,
    ascending,
)

_DISTANCES_A_BLOCK = 200_000


@dataclass(frozen=True, eq=False)
class Network(Shape):
    """Its nodes are the sites, then the junctions. A radius is the length of a shortest path."""

    plural = "zones along a network"

    edges: Any  # a SciPy sparse array of lengths, in both directions

    @classmethod
    def checked(cls, study: StudyGrid, network: Any) -> "Network":
        from scipy.sparse import csr_array

        columns = columns_of("network", network, ("from", "to"))
        if "distance" not in columns and (others := sorted(columns.keys() - {"from", "to"})):
            warn(
                f"`network` has no column 'distance', so its edges are taken to be straight. If "
                f"{' or '.join(map(repr, others[:3]))} holds their lengths, rename it."
            )
        node = dict(zip(id_texts("id", study.ids), study.id_site.tolist(), strict=True))
        labels = [id_texts("network", columns[end]) for end in ("from", "to")]
        ends = np.array([[node.setdefault(label, len(node)) for label in own] for own in labels])
        _check_linked(study, ends)
        lengths = np.tile(_lengths(study, ends, columns.get("distance")), 2)
        # Of several edges between two nodes, only the shortest counts.
        by_length = np.argsort(lengths, kind="stable")
        pairs = np.hstack([ends, ends[::-1]])[:, by_length]
        pairs, first = np.unique(pairs, axis=1, return_index=True)
        at = tuple(pairs.astype(np.int32))
        edges = csr_array((lengths[by_length][first], at), shape=(len(node), len(node)))
        return cls(study, Centres.at_sites(study), edges)

    def _distances(self, centres: Any, farthest: float = np.inf) -> np.ndarray:
        """[centre, site]; infinite where no path is short enough."""
        from scipy.sparse.csgraph import dijkstra

        to_nodes = dijkstra(self.edges, indices=centres, limit=farthest)
        return np.ascontiguousarray(to_nodes[:, : len(self.study.x)])

    def zones(self, limit: SizeLimit, threads: int = 1) -> Zones:
        collector, sites = ZoneCollector(self), len(self.study.x)
        step = max(1, _DISTANCES_A_BLOCK // self.edges.shape[0])
        for first in range(0, sites, step):
            centres = np.arange(first, min(first + step, sites))
            distances = self._distances(centres, limit.radius * INCLUSIVE)
            order, reached = ascending(distances), np.isfinite(distances).sum(axis=1)
            collector.add(centres, order, limit.fitting(order, reached))
        return collector.zones()

    def radius(self, centre: int, sites: np.ndarray) -> float:
        return float(self._distances([centre])[0, sites].max())


def _check_linked(study: StudyGrid, ends: np.ndarray) -> None:
    alone = ~np.isin(study.id_site, ends)
    if alone.all():
        raise InputError("`network` names none of the table's ids. Use them in 'from' and 'to'.")
    if alone.any():
        warn(f"`network` has no edge for {listed_ids(study.ids[alone])}: each is a zone by itself.")


def _lengths(study: StudyGrid, ends: np.ndarray, given: Any) -> np.ndarray:
    """An edge with no distance is straight."""
    try:
        lengths = np.full(ends.shape[1], np.nan) if given is None else np.array(given, float)
    except (TypeError, ValueError):
        raise InputError("The distances of `network` must be numbers. Convert them.") from None
    if (bad := (lengths < 0) | np.isinf(lengths)).any():
        raise InputError(
            f"`network` has a negative or infinite distance in {checks.first_rows(bad)}. Mend it."
        )
    straight = np.isnan(lengths)
    if (bad := straight & (ends >= len(study.x)).any(axis=0)).any():
        raise InputError(
            f"`network` has no distance in {checks.first_rows(bad)}, where an end is not an id of "
            "the table and so has no place. Give the distance."
        )
    space = space_of(study)
    points = space.embed(study.x, study.y)
    gaps = points[:, ends[0, straight]] - points[:, ends[1, straight]]
    lengths[straight] = space.from_squared((gaps**2).sum(axis=0))
    return lengths
