"""Circles, on the plane or the sphere, about the sites or the points of a grid."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from stcluster_r.data import checks
from stcluster_r.data.count_rows import columns_of
from stcluster_r.data.dataset import space_of
from stcluster_r.errors import InputError
from stcluster_r.scan.study_grid import StudyGrid
from stcluster_r.scan.zones.base import INCLUSIVE, Centres, Shape, SizeLimit, ZoneCollector, Zones
from stcluster_r.scan.zones.nearest import NearestSites


@dataclass(frozen=True, eq=False)
class Circles(Shape):
    plural = "circles"

    @property
    def ellipse(self) -> tuple[float, float]:
        return 1.0, 0.0

    def _embedded(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        return space_of(self.study).embed(x, y)

    @cached_property
    def points(self) -> tuple[np.ndarray, np.ndarray]:
        """[axis, site] and [axis, centre], in a space where the zones are round."""
        study, centres = self.study, self.centres
        if centres.site is not None:
            return (self._embedded(study.x, study.y),) * 2
        both = self._embedded(np.append(study.x, centres.x), np.append(study.y, centres.y))
        return both[:, : len(study.x)], both[:, len(study.x) :]

    def zones(self, limit: SizeLimit, threads: int = 1) -> Zones:
        farthest = space_of(self.study).squared_limit(limit.radius) * INCLUSIVE
        collector = ZoneCollector(self)
        NearestSites(*self.points, limit, farthest).collect(collector, threads)
        return collector.zones()

    def _squared(self, centre: int, points: np.ndarray) -> np.ndarray:
        return ((points - self.points[1][:, centre, None]) ** 2).sum(axis=0)

    def centres_within(self, centre: int, sites: np.ndarray) -> np.ndarray:
        at_sites, at_centres = self.points
        edge = self._squared(centre, at_sites[:, sites]).max()
        return self._squared(centre, at_centres) <= edge * INCLUSIVE


@dataclass(frozen=True, eq=False)
class WholeMap(Shape):
    """The one zone of a scan over time alone."""

    plural = "runs of periods"

    def zones(self, limit: SizeLimit, threads: int = 1) -> Zones:
        return Zones(self, np.zeros(1, np.uint16), np.array([[0, 1]], np.int64))

    def centres_within(self, centre: int, sites: np.ndarray) -> np.ndarray:
        return np.ones(1, bool)


def checked_centres(study: StudyGrid, centres: Any) -> Centres:
    """The `centres` argument of a scan."""
    if centres is None:
        return Centres.at_sites(study)
    columns = columns_of("centres", centres, ("x", "y"))
    x, y = (checks.finite_vector("centres", columns[axis]) for axis in "xy")
    if not len(x):
        raise InputError("`centres` has no rows. Leave it out to centre the zones on the sites.")
    space_of(study).check(x, y)
    return Centres(x, y, None, np.arange(len(x)))
