"""Zones that the user lists, for any idea of nearness: travel time, referrals, adjacency."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from stcluster_r.data.count_rows import id_texts, listed_ids
from stcluster_r.errors import InputError
from stcluster_r.scan.study_grid import StudyGrid
from stcluster_r.scan.zones.base import Centres, Shape, SizeLimit, ZoneCollector, Zones


@dataclass(frozen=True, eq=False)
class ListedZones(Shape):
    """Each list is a centre, then the other sites in the order in which they join it."""

    plural = "listed zones"

    lists: tuple[np.ndarray, ...]

    @classmethod
    def checked(cls, study: StudyGrid, neighbours: Any) -> "ListedZones":
        lists = _numbered_sites(study, neighbours)
        if not lists:
            site_of = dict(zip(id_texts("id", study.ids), study.id_site.tolist(), strict=True))
            lists = tuple(_sites(labels, site_of) for labels in _labels(neighbours))
        site = np.array([sites[0] for sites in lists], np.intp)
        return cls(study, Centres(study.x[site], study.y[site], site, np.arange(len(site))), lists)

    def zones(self, limit: SizeLimit, threads: int = 1) -> Zones:
        collector = ZoneCollector(self)
        for centre, sites in enumerate(self.lists):
            size = limit.fitting(sites[None], np.array([len(sites)]))
            collector.add(np.array([centre]), sites[None], size)
        return collector.zones()


def _numbered_sites(study: StudyGrid, neighbours: Any) -> tuple[np.ndarray, ...]:
    """The quick way, for sound arrays of whole numbers: there may be millions. Else nothing."""
    if study.ids.dtype.kind != "i" or not isinstance(neighbours, list):
        return ()
    order, lists = np.argsort(study.ids), []
    ids, sites = study.ids[order], study.id_site[order].astype(np.uint16)
    for labels in neighbours:
        if not isinstance(labels, np.ndarray) or labels.dtype.kind != "i" or labels.ndim != 1:
            return ()
        at = np.searchsorted(ids, labels).clip(max=len(ids) - 1)
        if not len(at) or (ids[at] != labels).any() or np.bincount(at).max() > 1:
            return ()
        lists.append(sites[at])
    return tuple(lists)


def _labels(neighbours: Any) -> list[list[str]]:
    lists = []
    if isinstance(neighbours, Mapping):
        for centre, others in neighbours.items():
            (own,), labels = id_texts("neighbours", centre), id_texts("neighbours", others)
            lists.append(labels if labels[:1] == [own] else [own, *labels])
    elif isinstance(neighbours, Iterable) and not isinstance(neighbours, str):
        given = list(neighbours)
        # A flat list of ids would pass for so many zones of one site.
        flat = all(map(np.isscalar, given))
        lists = [] if flat else [id_texts("neighbours", labels) for labels in given]
    if not lists or not all(lists) or hasattr(neighbours, "columns"):
        raise InputError("`neighbours` must hold lists of ids: a centre, then those nearest it.")
    return lists


def _sites(labels: list[str], site_of: dict[str, int]) -> np.ndarray:
    if unknown := [label for label in labels if label not in site_of]:
        raise InputError(
            f"`neighbours` has {listed_ids(unknown)}, which the table lacks. Add rows."
        )
    if len(set(labels)) < len(labels):
        raise InputError(f"`neighbours` repeats an id in the list of {labels[0]}. Keep one.")
    return np.array([site_of[label] for label in labels])
