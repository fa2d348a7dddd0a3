"""The squares or polygons that a forecast is for, and surfaces of expected counts beneath them."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from scipy.special import ndtr

from stcluster_r.data import checks
from stcluster_r.data.dataset import space_of
from stcluster_r.data.events import Events
from stcluster_r.data.features import holding
from stcluster_r.data.formatting import distance_words
from stcluster_r.data.region import Region
from stcluster_r.data.space import unwrapped
from stcluster_r.data.units import Unit
from stcluster_r.errors import InputError
from stcluster_r.hawkes.polygons import areas_of, on_plane
from stcluster_r.result import Columns
from stcluster_r.scan.regions import Areas, Regions
from stcluster_r.verdicts import counted

FINE_CELLS = 250_000  # of a raster that stands for polygons
_USUAL_SQUARES, _MOST_SQUARES = 2_500, 2_000_000
_STENCIL = 4  # cells to either side, for a Gaussian that is narrower than one


@dataclass(frozen=True)
class Raster:
    """Square cells whose edges lie at multiples of `side`. A surface is an array [row, column]."""

    side: float
    corner: tuple[int, int]  # the first column and row, in sides from the origin
    shape: tuple[int, int]

    @classmethod
    def over(cls, region: Region, side: float) -> "Raster":
        cells = np.prod(region.sides / side + 1)
        checks.within_limit("squares in the grid", cells, _MOST_SQUARES, "Raise `cell_size`.")
        low, high = np.reshape(region.polygon.bounds, (2, 2)) / side
        left, bottom = np.floor(low).astype(int).tolist()
        right, top = np.ceil(high).astype(int).tolist()
        return cls(side, (left, bottom), (top - bottom, right - left))

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def in_cells(self, points: np.ndarray) -> np.ndarray:
        return points / self.side - np.array(self.corner)[:, None]

    def cell_of(self, points: np.ndarray) -> np.ndarray:
        """Each point's cell, counted along the rows, or -1."""
        along = self.in_cells(points)
        column, row = np.floor(along) - (along == np.array(self.shape)[::-1, None])  # far edges too
        inside = (column >= 0) & (column < self.shape[1]) & (row >= 0) & (row < self.shape[0])
        return np.where(inside, row * self.shape[1] + column, -1).astype(np.intp)

    def at(self, cells: np.ndarray, across: float = 0.5, up: float = 0.5) -> np.ndarray:
        """[(x, y), cell]: a point of each cell, by default its centre."""
        row, column = np.divmod(cells, self.shape[1])
        return self.side * np.array([column + self.corner[0] + across, row + self.corner[1] + up])

    def covered(self, polygon: Any) -> np.ndarray:
        """The surface of each cell's share that lies in the polygon."""
        shapely.prepare(polygon)
        shares = 1.0 * shapely.intersects_xy(polygon, *self.at(np.arange(self.size)))
        border = shapely.get_coordinates(shapely.segmentize(polygon, self.side / 8)).T
        cut = np.setdiff1d(self.cell_of(border), -1)
        boxes = shapely.box(*self.at(cut, 0, 0), *self.at(cut, 1, 1))
        shares[cut] = shapely.area(shapely.intersection(boxes, polygon)) / self.side**2
        return shares.reshape(self.shape)

    def spread(self, points: np.ndarray, weights: np.ndarray, sd: float) -> np.ndarray:
        """The weight in each cell, once each point's is spread as a Gaussian."""
        from scipy.sparse import csr_array

        if not 0 < sd < self.side:
            cells = self.cell_of(points)
            surface = np.bincount(cells + 1, weights, self.size + 1)[1:].reshape(self.shape)
            # Putting the points in cells, and counting by cells, has spread them a little.
            return self.blurred(surface, math.sqrt(sd**2 - self.side**2 / 6)) if sd else surface
        factors = []
        for along, length in zip(self.in_cells(points), self.shape[::-1], strict=True):
            edges = np.floor(along)[:, None] + np.arange(-_STENCIL, _STENCIL + 2)
            shares = np.diff(ndtr((edges - along[:, None]) * (self.side / sd)))
            cells = edges[:, :-1].astype(np.int32)
            shares[(cells < 0) | (cells >= length)] = 0
            starts = np.arange(len(along) + 1) * cells.shape[1]
            entries = shares.ravel(), cells.clip(0, length - 1).ravel(), starts
            factors.append(csr_array(entries, shape=(len(along), length)))
        return (factors[1].T @ (factors[0] * weights[:, None])).toarray()

    def blurred(self, surface: np.ndarray, sd: float) -> np.ndarray:
        """By a Gaussian, with each cell's weight spread evenly over it."""
        width = sd / self.side
        for axis, length in enumerate(self.shape):
            z = np.arange(length + 2) / width
            tail = width * (np.exp(-z * z / 2) / math.sqrt(2 * math.pi) - z * ndtr(-z))
            shares = np.append(1 + 2 * (tail[1] - tail[0]), np.diff(tail, 2))
            kernel = np.expand_dims(np.fft.rfft(np.append(shares, shares[-2:0:-1])), 1 - axis)
            whole = np.fft.irfft(np.fft.rfft(surface, 2 * length, axis) * kernel, axis=axis)
            surface = whole.take(np.arange(length), axis)
        return np.maximum(surface, 0)


@dataclass(frozen=True, eq=False)
class ForecastZones(ABC):
    """Zones on the plane of a `region`, numbered from 0."""

    region: Region
    raster: Raster

    @cached_property
    def cover(self) -> np.ndarray:
        """The share of each of the raster's cells that lies in the window."""
        return self.raster.covered(self.region.polygon)

    @property
    @abstractmethod
    def areas(self) -> np.ndarray: ...

    @abstractmethod
    def totals(self, surface: np.ndarray) -> np.ndarray:
        """A surface's sum in each zone."""

    @abstractmethod
    def zone_of(self, points: np.ndarray) -> np.ndarray:
        """Each point's zone, or -1."""

    @abstractmethod
    def shapes(self, zones: np.ndarray) -> np.ndarray:
        """In the events' coordinates."""

    @abstractmethod
    def columns(self) -> Columns:
        """Each zone's id and centre."""

    @abstractmethod
    def words(self, count: int, unit: Unit) -> str:
        """So many zones."""

    def chosen(self, counts: np.ndarray, share: float) -> tuple[np.ndarray, np.ndarray]:
        """The zones from the densest down, and how much of each lies within `share` of the area."""
        order = np.argsort(-counts / self.areas, kind="stable")
        areas = self.areas[order]
        room = share * areas.sum() - (np.cumsum(areas) - areas)
        return order, np.clip(np.round(room / areas, 9), 0, 1)


class SquareZones(ForecastZones):
    @cached_property
    def cells(self) -> np.ndarray:
        return np.flatnonzero(self.cover)

    @property
    def areas(self) -> np.ndarray:
        return np.full(len(self.cells), self.raster.side**2)

    def totals(self, surface: np.ndarray) -> np.ndarray:
        return surface.ravel()[self.cells]

    def zone_of(self, points: np.ndarray) -> np.ndarray:
        zones = np.full(self.raster.size + 1, -1)
        zones[self.cells] = np.arange(len(self.cells))
        return zones[self.raster.cell_of(points)]

    def _at(self, zones: Any, across: float, up: float) -> np.ndarray:
        points, plane = self.raster.at(self.cells[zones], across, up), self.region.plane
        return np.array(plane.inverse(*points)) if plane else points

    def shapes(self, zones: np.ndarray) -> np.ndarray:
        rings = np.array([self._at(zones, *corner) for corner in ((0, 0), (1, 0), (1, 1), (0, 1))])
        if self.region.plane:
            rings[:, 0] = unwrapped(rings[:, 0], rings[0, 0])
        return shapely.polygons(rings.transpose(2, 0, 1))

    def columns(self) -> Columns:
        x, y = self._at(slice(None), 0.5, 0.5)
        return {"id": np.arange(1, len(x) + 1), "x": x, "y": y}

    def words(self, count: int, unit: Unit) -> str:
        return f"{counted(count, 'square')} of {distance_words(self.raster.side, unit)}"


@dataclass(frozen=True, eq=False)
class PolygonZones(ForecastZones):
    given: Areas

    @cached_property
    def _flat(self) -> np.ndarray:
        return on_plane(self.given.shapes, self.region)

    @cached_property
    def _zone_of_cell(self) -> np.ndarray:
        zones = np.full(self.raster.shape, -1)
        cells = np.arange(self.raster.size).reshape(self.raster.shape)
        low, high = (
            self.raster.in_cells(end) for end in shapely.bounds(self._flat).T.reshape(2, 2, -1)
        )
        shapely.prepare(self._flat)
        for zone, box in enumerate(np.vstack([low, high + 1]).clip(0).astype(int).T):
            near = cells[box[1] : box[3], box[0] : box[2]].ravel()
            zones.flat[near[shapely.intersects_xy(self._flat[zone], *self.raster.at(near))]] = zone
        return zones.ravel()

    @cached_property
    def areas(self) -> np.ndarray:
        return shapely.area(self._flat)

    def totals(self, surface: np.ndarray) -> np.ndarray:
        """A polygon too small to hold a cell's centre gets its share of the cell that it is in."""
        zones, count = self._zone_of_cell + 1, len(self.areas)
        totals = np.bincount(zones, surface.ravel(), count + 1)[1:]
        small = np.bincount(zones, minlength=count + 1)[1:] == 0
        inner = shapely.get_coordinates(shapely.point_on_surface(self._flat[small])).T
        share = np.minimum(self.areas[small] / self.raster.side**2, 1)
        totals[small] = np.append(surface, 0)[self.raster.cell_of(inner)] * share
        return totals

    def zone_of(self, points: np.ndarray) -> np.ndarray:
        return holding(self._flat, *points)

    def shapes(self, zones: np.ndarray) -> np.ndarray:
        return self.given.shapes[zones]

    def columns(self) -> Columns:
        named = {} if self.given.names is None else {"name": self.given.names}
        return {"id": self.given.ids, **named, "x": self.given.x, "y": self.given.y}

    def words(self, count: int, unit: Unit) -> str:
        return counted(count, "polygon")


@dataclass(frozen=True, eq=False)
class ZoneChoice:
    """The arguments that choose the zones, checked: polygons, or else the side of the squares."""

    side: float
    areas: Areas | None = None
    file: str | None = None

    @classmethod
    def of(
        cls, events: Events, region: Region, cell_size: Any, regions: Any, polygon_id: Any
    ) -> "ZoneChoice":
        if regions is None:
            if polygon_id is not None:
                raise InputError("`polygon_id` needs polygons. Give `regions`.")
            if cell_size is None:
                return cls(
                    _round_length(math.sqrt(region.area / max(_USUAL_SQUARES, len(events) / 4)))
                )
            if not (side := space_of(events).length("cell_size", cell_size)):
                raise InputError("`cell_size` must be above 0.")
            return cls(side)
        if cell_size is not None:
            raise InputError("Give `cell_size` for a grid or `regions` for polygons, but not both.")
        regions = Regions.of(regions)
        column = (
            regions.usual_id() if polygon_id is None else regions.named("polygon_id", polygon_id)
        )
        areas = areas_of(regions, events, column)
        if (holding(areas.shapes, events.x, events.y, space_of(events).geographic) < 0).all():
            raise InputError(
                "No polygon of `regions` holds any of the events. Give both their `crs`, with x "
                "before y."
            )
        return cls(math.nan, areas, regions.file)

    def on(self, region: Region) -> ForecastZones:
        if self.areas is None:
            return SquareZones(region, Raster.over(region, self.side))
        side = max(math.sqrt(region.sides.prod() / FINE_CELLS), region.sides.max() / FINE_CELLS)
        return PolygonZones(region, Raster.over(region, side), self.areas)


def _round_length(length: float) -> float:
    power = 10.0 ** math.floor(math.log10(length))
    return power * min((1, 2, 2.5, 5, 10), key=lambda size: abs(math.log(size * power / length)))
