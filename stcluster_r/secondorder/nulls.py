"""Complete randomness: in a window, among sites, and in a period."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from stcluster_r.data import checks
from stcluster_r.data.events import Events, screened_events
from stcluster_r.data.observation_period import ObservationPeriod
from stcluster_r.data.region import Region
from stcluster_r.data.window import coordinate_columns
from stcluster_r.errors import InputError

_MOST_CELLS = 20_000
_LEAST_ACCEPTANCE, _GOOD_ACCEPTANCE = 1e-3, 0.4
_MOST_DRAWS = 2_000_000
_SAME_SITE = 1e-7  # of the sites' extent


def _rescaled(draws: np.ndarray, low: Any, high: Any) -> np.ndarray:
    """Uniform draws, given that the least is `low` and the greatest `high`."""
    least, span = draws.min(axis=-1, keepdims=True), np.ptp(draws, axis=-1, keepdims=True)
    return np.clip(low + (draws - least) / span * (high - low), low, high)


@dataclass(frozen=True)
class UniformInWindow:
    """Uniform points, by rejection from equal cells that cover the window."""

    region: Region
    count: int
    corners: np.ndarray  # [(west, south), cell]
    size: np.ndarray  # [(width, height), 1]

    @classmethod
    def of(cls, region: Region, count: int) -> "UniformInWindow":
        cover = cls(region, count, np.c_[list(region.polygon.bounds[:2])], np.c_[region.sides])
        shapely.prepare(region.polygon)
        while cover._acceptance < _GOOD_ACCEPTANCE and cover.corners.shape[1] < _MOST_CELLS:
            size = cover.size / 2
            steps = ([[0], [0]], [[0], [1]], [[1], [0]], [[1], [1]])
            corners = np.hstack([cover.corners + size * step for step in steps])
            touched = shapely.intersects(region.polygon, shapely.box(*corners, *(corners + size)))
            cover = cls(region, count, corners[:, touched], size)
        if cover._acceptance < _LEAST_ACCEPTANCE:
            raise InputError("`window` is too thin to simulate in. Widen it, or give `sites`.")
        return cover

    @property
    def _acceptance(self) -> float:
        """The share of points drawn in the cells that fall in the window."""
        return self.region.area / (self.corners.shape[1] * self.size.prod())

    def draw(self, rng: np.random.Generator) -> np.ndarray:
        if not self.region.given:  # the data touch all four sides, so the replicates must too
            return _rescaled(rng.random((2, self.count)), self.corners, self.corners + self.size)
        shapely.prepare(self.region.polygon)  # again, after pickling
        kept, missing = [], self.count
        while missing > 0:
            draws = min(_MOST_DRAWS, int(1.1 * missing / self._acceptance) + 8)
            cells = rng.integers(self.corners.shape[1], size=draws)
            points = self.corners[:, cells] + self.size * rng.random((2, draws))
            kept.append(points[:, shapely.intersects_xy(self.region.polygon, *points)])
            missing -= kept[-1].shape[1]
        return np.hstack(kept)[:, : self.count]


@dataclass(frozen=True)
class RandomSites:
    """Each site is as likely as any other, and has one case at most unless `repeats`."""

    sites: np.ndarray  # [(x, y), site]
    count: int
    repeats: bool

    @classmethod
    def of(cls, sites: np.ndarray, cases: np.ndarray) -> tuple["RandomSites", np.ndarray]:
        """The null, and the cases moved exactly onto their sites, so that ties fall alike."""
        from scipy.spatial import KDTree

        places, capacity = np.unique(sites[0] + 1j * sites[1], return_counts=True)
        places = np.array([places.real, places.imag])
        gap, nearest = KDTree(places.T).query(cases.T)
        if (unmatched := gap > _SAME_SITE * np.ptp(sites, axis=1).max()).any():
            raise InputError(
                f"The events are at none of the `sites` in {checks.first_rows(unmatched)}. "
                "List every site, with a case or without, in the events' coordinates."
            )
        repeats = bool((np.bincount(nearest, minlength=len(capacity)) > capacity).any())
        return cls(sites, len(nearest), repeats), places[:, nearest]

    def draw(self, rng: np.random.Generator) -> np.ndarray:
        return self.sites[:, rng.choice(self.sites.shape[1], self.count, replace=self.repeats)]


def site_columns(sites: Any, events: Events) -> tuple[np.ndarray, np.ndarray]:
    """The `sites` argument: Events, a GeoDataFrame of points, or any table with x and y."""
    crs = getattr(sites, "crs", None)
    if isinstance(sites, Events):
        sites = {"x": sites.x, "y": sites.y}
    elif isinstance(getattr(sites, "columns", None), dict):  # as the table reader returns it
        sites = sites.columns
    elif hasattr(sites, "get_coordinates"):
        if not (sites.geom_type == "Point").all():
            raise InputError("`sites` must be points.")
        sites = sites.get_coordinates()
    x, y = coordinate_columns("sites", sites)
    if len(x) < 2:
        raise InputError("`sites` must have at least two rows.")
    if crs is not None and events.crs is not None and crs != events.crs:
        import pyproj

        x, y = pyproj.Transformer.from_crs(crs, events.crs, always_xy=True).transform(x, y)
    return screened_events(x, y, np.zeros(len(x)), events.crs).x, y


@dataclass(frozen=True)
class UniformInPeriod:
    """Uniform times. With a step, they are counted in steps from the first possible time."""

    period: ObservationPeriod
    count: int

    def draw(self, rng: np.random.Generator) -> np.ndarray:
        period = self.period
        if not period.step:
            shares = rng.random(self.count)
            if period.given:
                return np.minimum(period.start + period.duration * shares, period.end)
            return _rescaled(shares, period.start, period.end)
        while True:
            steps = rng.integers(period.units, size=self.count).astype(float)
            if period.given or self._spans_period(steps, rng):
                return steps

    def _spans_period(self, steps: np.ndarray, rng: np.random.Generator) -> bool:
        """The data have an event at each end of the default period, so the replicates must too."""
        last = self.period.units - 1
        if self.count > last:
            return bool(steps.min() == 0 and steps.max() == last)
        # Too rare to wait for. Placing two there favours samples with crowded ends: undo that.
        steps[:2] = 0, last
        return bool(rng.random() * np.sum(steps == 0) * np.sum(steps == last) < 1)
