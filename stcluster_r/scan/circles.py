"""The circles of a scan: about each site, the others in the order in which they join."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from stcluster_r.data import checks
from stcluster_r.data.counts import Counts
from stcluster_r.data.dataset import space_of
from stcluster_r.errors import InputError

MAX_SITES = 50_000
MAX_CIRCLES = 100_000_000
_INDEX_BITS = np.uint64(16)
_INDEX = np.uint64(2**16 - 1)
_DISTANCES_A_BLOCK = 100_000


def ascending(values: np.ndarray) -> np.ndarray:
    """A stable argsort of each row of non-negative values, of at most 65,536 columns.

    Values that agree to 11 digits tie, so that a lattice gives the same circles in any unit.
    Sorting them with the index in their last bits is several times quicker than an argsort.
    """
    keys = values.view(np.uint64) + (np.uint64(1) << (_INDEX_BITS - np.uint64(1)))
    keys &= ~_INDEX
    keys |= np.arange(values.shape[1], dtype=np.uint64)
    keys.sort(axis=1)
    keys &= _INDEX
    return keys.view(np.int64)


def weight_cap(counts: Counts, share: float) -> float:
    """The most weight that a zone may have. The margin keeps a cap such as 0.3 inclusive."""
    return share * float(counts.weights.sum()) * (1 + 1e-12)


def by_distance(counts: Counts) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """For a few centres at a time: squared distances, and the sites by (distance, x, y)."""
    points = space_of(counts).embed(counts.x, counts.y)
    block = max(1, _DISTANCES_A_BLOCK // len(counts.x))
    for first in range(0, len(counts.x), block):
        squared = np.zeros((len(counts.x[first : first + block]), len(counts.x)))
        for axis in points:
            gap = axis - axis[first : first + block, None]
            squared += np.square(gap, out=gap)
        yield squared, ascending(squared)


@dataclass(frozen=True)
class Circles:
    """Circle k of a centre holds the first k of neighbours[starts[centre]:starts[centre + 1]]."""

    neighbours: np.ndarray
    starts: np.ndarray

    @classmethod
    def within(cls, counts: Counts, max_population: float, max_radius: float) -> "Circles":
        if not counts.mapped:
            return cls(np.zeros(1, np.uint16), np.array([0, 1]))
        checks.within_limit("sites", len(counts.x), MAX_SITES, "Round the coordinates to a grid.")
        weights, cap = counts.weights.sum(axis=1), weight_cap(counts, max_population)
        limit = space_of(counts).squared_limit(max_radius) * (1 + 1e-10)
        parts, sizes = [], []
        for squared, order in by_distance(counts):
            reached = np.count_nonzero(squared <= limit, axis=1)
            order = order[:, : reached.max()]
            size = np.minimum(reached, (weights[order].cumsum(axis=1) <= cap).sum(axis=1))
            parts.append(order[np.arange(order.shape[1]) < size[:, None]].astype(np.uint16))
            sizes.append(size)
            if len(sizes) & (len(sizes) - 1) == 0 or len(sizes) % 256 == 0:
                _check_projected(np.concatenate(sizes), len(weights))
        return cls(np.concatenate(parts), np.concatenate([[0], np.concatenate(sizes).cumsum()]))

    @property
    def sizes(self) -> np.ndarray:
        return np.diff(self.starts)

    def members(self, centre: int, size: int) -> np.ndarray:
        return self.neighbours[self.starts[centre] : self.starts[centre] + size]


def _check_projected(sizes: np.ndarray, sites: int) -> None:
    """Refuse too many circles early, going by the centres done so far."""
    projected = sizes.mean() * sites if len(sizes) >= 100 else sizes.sum()
    cure = "Lower `max_radius` or `max_population`, or round the coordinates to a grid."
    checks.within_limit("circles", projected, MAX_CIRCLES, cure)


def checked_share(max_population: Any) -> float:
    share = checks.number("max_population", max_population)
    if not 0 < share <= 1:
        raise InputError(
            f"`max_population` must be a share above 0 and at most 1, not {max_population}. "
            "For 25%, give 0.25."
        )
    return share
