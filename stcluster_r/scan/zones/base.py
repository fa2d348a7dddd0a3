"""What a shape of zone tells a scan: about each centre, the sites in the order that they join."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np

from stcluster_r.data import checks
from stcluster_r.data.dataset import space_of
from stcluster_r.errors import InputError
from stcluster_r.scan.study_grid import StudyGrid

MAX_SITES = 50_000  # a site's number fits 16 bits
MAX_CIRCLES = 100_000_000
INCLUSIVE = 1 + 1e-10  # keeps a site that is exactly at a limit inside it
_INDEX_BITS = np.uint64(16)
_INDEX = np.uint64(2**16 - 1)


class SizeLimit(NamedTuple):
    """How large a zone may grow. Both limits are inclusive."""

    sizes: np.ndarray  # each site's population
    share: float
    radius: float = np.inf

    @property
    def cap(self) -> float:
        """The most population. The margin keeps a share such as 0.3 inclusive."""
        return self.share * float(self.sizes.sum()) * (1 + 1e-12)

    def fitting(self, order: np.ndarray, reached: np.ndarray) -> np.ndarray:
        """By row of `order`: how many of its first `reached` sites stay within the cap."""
        totals = self.sizes[order[:, : reached.max()]].cumsum(axis=1)
        return np.minimum(reached, np.count_nonzero(totals <= self.cap, axis=1))


def checked_share(name: str, value: Any) -> float:
    share = checks.number(name, value)
    if not 0 < share <= 1:
        raise InputError(
            f"`{name}` must be a share above 0 and at most 1, not {value}. For 25%, give 0.25."
        )
    return share


class Centres(NamedTuple):
    x: np.ndarray
    y: np.ndarray
    site: np.ndarray | None  # None for points of a grid
    rank: np.ndarray  # of zones that tie, the one of the lowest rank is reported

    @classmethod
    def at_sites(cls, study: StudyGrid) -> "Centres":
        """As in SaTScan, a tie goes to the site whose id sorts first."""
        by_id = np.argsort(study.ids.astype(str), kind="stable")
        rank = np.unique(study.id_site[by_id], return_index=True)[1]
        return cls(study.x, study.y, np.arange(len(study.x)), rank)


@dataclass(frozen=True, eq=False)
class Shape(ABC):
    """One way to order the sites about each centre. The defaults suit any that has no outline."""

    plural: ClassVar[str]  # for a summary

    study: StudyGrid
    centres: Centres

    @abstractmethod
    def zones(self, limit: SizeLimit, threads: int = 1) -> "Zones": ...

    @property
    def penalty(self) -> float:
        """The factor of its zones' ratios, when they vie with those of other shapes."""
        return 1.0

    @property
    def ellipse(self) -> tuple[float, float]:
        """The ratio of its axes, and the angle of the longer; NaN if it has no outline."""
        return np.nan, np.nan

    def radius(self, centre: int, sites: np.ndarray) -> float:
        x = np.append(self.centres.x[centre], self.study.x[sites])
        y = np.append(self.centres.y[centre], self.study.y[sites])
        space = space_of(self.study)
        points = space.embed(x, y)
        return float(space.from_squared(((points - points[:, :1]) ** 2).sum(axis=0).max()))

    def centres_within(self, centre: int, sites: np.ndarray) -> np.ndarray:
        """By centre: whether it lies in the zone of these sites."""
        assert self.centres.site is not None
        return np.isin(self.centres.site, sites)


@dataclass(frozen=True, eq=False)
class Zones:
    """Zone k of a centre holds the first k of neighbours[spans[centre, 0]:spans[centre, 1]]."""

    shape: Shape
    neighbours: np.ndarray
    spans: np.ndarray

    @cached_property
    def sizes(self) -> np.ndarray:
        """By centre: the sites of its largest zone."""
        return self.spans[:, 1] - self.spans[:, 0]

    def members(self, centre: int, size: int | None = None) -> np.ndarray:
        start, stop = self.spans[centre]
        return self.neighbours[start:stop][:size]

    def capped(self, limits: Sequence[SizeLimit]) -> list["Zones"]:
        """The zones that stay within each of some lower caps on their population."""
        sizes, caps = limits[0].sizes, [limit.cap for limit in limits]
        fitting = [
            np.searchsorted(sizes[self.members(centre)].cumsum(), caps, "right")
            for centre in range(len(self.spans))
        ]
        starts = self.spans[:, 0]
        return [
            replace(self, spans=np.column_stack([starts, starts + size]))
            for size in np.transpose(fitting)
        ]


class ZoneCollector:
    """Gathers a shape's zones, a few centres at a time and in any order."""

    def __init__(self, shape: Shape) -> None:
        self._shape = shape
        self._parts = [np.empty(0, np.uint16)]
        self._spans = np.zeros((len(shape.centres.x), 2), np.int64)
        self._count = 0

    def add(self, centres: np.ndarray, order: np.ndarray, sizes: np.ndarray) -> None:
        """Each centre's largest zone holds the first `sizes` of its row of `order`."""
        order = order[:, : sizes.max(initial=0)]
        self._parts.append(order[np.arange(order.shape[1]) < sizes[:, None]].astype(np.uint16))
        stops = self._count + sizes.cumsum()
        self._spans[centres] = np.column_stack([stops - sizes, stops])
        self._count += len(self._parts[-1])
        check_zone_count(self._count)

    def zones(self) -> Zones:
        return Zones(self._shape, np.concatenate(self._parts), self._spans)


def check_zone_count(count: float, most: int = MAX_CIRCLES) -> None:
    cure = "Lower `max_radius` or `max_population`, or round the coordinates to a grid."
    checks.within_limit("circles", count, most, cure)


def ascending(values: np.ndarray, labels: np.ndarray | None = None) -> np.ndarray:
    """Each row's `labels` in the order of its non-negative values, with ties by label.

    Labels are below 65,536, and by default are the columns. Values that agree to 11 digits tie,
    so that a lattice gives the same circles in any unit. Sorting them with the label in their
    last bits is several times quicker than an argsort.
    """
    keys = values.view(np.uint64) + (np.uint64(1) << (_INDEX_BITS - np.uint64(1)))
    keys &= ~_INDEX
    keys |= (
        np.arange(values.shape[1], dtype=np.uint64) if labels is None else labels.view(np.uint64)
    )
    keys.sort(axis=1)
    keys &= _INDEX
    return keys.view(np.int64)
