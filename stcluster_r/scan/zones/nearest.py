"""The sites nearest each centre, by (distance, x, y), up to a limit on the zone's size.

Large zones need every distance anyway. Small ones come from the neighbour index, so that their
cost is linear in the sites: it is searched at a radius that doubles until each centre's zone is
full.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from stcluster_r.data.neighbours import NeighbourIndex
from stcluster_r.montecarlo.threads import thread_pool
from stcluster_r.scan.zones.base import SizeLimit, ZoneCollector, ascending, check_zone_count

_DISTANCES_A_BLOCK = 100_000
_SAMPLE = 64  # centres that show how large the zones will be
# The index pays if zones hold less than this share of the sites, on a map of at least so many.
_SMALL_SHARE, _MANY_SITES = 1 / 16, 500
# The index looks a little further than asked, to see all of a ring that ties at the limit.
_BEYOND = 1 + 1e-6


def _origins_a_block(points: np.ndarray) -> int:
    return max(1, _DISTANCES_A_BLOCK // points.shape[1])


def by_distance(
    points: np.ndarray, origins: np.ndarray
) -> Iterator[tuple[slice, np.ndarray, np.ndarray]]:
    """A few origins at a time: which, their squared distances to all points, and those in order."""
    step = _origins_a_block(points)
    for first in range(0, origins.shape[1], step):
        block = slice(first, first + step)
        squared = np.zeros((len(origins[0, block]), points.shape[1]))
        for axis, origin in zip(points, origins, strict=True):
            gap = axis - origin[block, None]
            squared += np.square(gap, out=gap)
        yield block, squared, ascending(squared)


@dataclass(frozen=True)
class NearestSites:
    points: np.ndarray  # [axis, site], such that straight-line distance orders them rightly
    origins: np.ndarray  # [axis, centre]
    limit: SizeLimit
    farthest: float  # the squared distance of `limit.radius`

    def collect(self, zones: ZoneCollector, threads: int) -> None:
        pending = np.arange(self.origins.shape[1])
        trial = self._first_trial() if self.points.shape[1] >= _MANY_SITES else None
        while trial and len(pending) > _SAMPLE:
            pending = self._collect_within(min(trial, self.farthest), pending, zones)
            trial *= 4
        self._collect_from_all(pending, zones, threads)

    def _collect_from_all(self, centres: np.ndarray, zones: ZoneCollector, threads: int) -> None:
        def ordered(some: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
            ((_, squared, order),) = by_distance(self.points, self.origins[:, some])
            sizes = self._sizes(squared, order)
            return some, order[:, : sizes.max()].astype(np.uint16), sizes

        step = _origins_a_block(self.points)
        blocks = [centres[first : first + step] for first in range(0, len(centres), step)]
        with thread_pool(threads) as pool:
            found = pool.map(ordered, blocks) if len(blocks) > 1 else map(ordered, blocks)
            try:
                for part in found:
                    zones.add(*part)
            finally:
                pool.shutdown(cancel_futures=True)  # on an error or Ctrl-C

    def _sizes(self, squared: np.ndarray, order: np.ndarray) -> np.ndarray:
        return self.limit.fitting(order, np.count_nonzero(squared <= self.farthest, axis=1))

    def _first_trial(self) -> float | None:
        """The squared radius to search first; None if the index would not pay.

        It is the least that fills a sampled zone, so that a dense part of the map is done before
        the radius takes in all of it.
        """
        sites, centres = self.points.shape[1], self.origins.shape[1]
        sample = self.origins[:, :: max(1, centres // _SAMPLE)]
        sizes, filled = [], []
        for _, squared, order in by_distance(self.points, sample):
            sizes.append(self._sizes(squared, order))
            rows = np.arange(len(order))
            filled.append(squared[rows, order[rows, np.clip(sizes[-1], 1, sites - 1)]])
        usual = np.concatenate(sizes).mean()
        check_zone_count(usual * centres)
        return float(np.concatenate(filled).min()) if usual < _SMALL_SHARE * sites else None

    def _collect_within(
        self, trial: float, centres: np.ndarray, zones: ZoneCollector
    ) -> np.ndarray:
        """Collect the zones that end within a squared radius. Returns the other centres."""
        unfinished = []
        for block, near, known in self._candidates(trial * _BEYOND, centres):
            squared = np.zeros(near.shape)
            for axis, origin in zip(self.points, self.origins, strict=True):
                squared += np.square(axis[near] - origin[block, None])
            squared[~known] = np.inf
            order, reached = ascending(squared, near), np.count_nonzero(squared <= trial, axis=1)
            sizes = self.limit.fitting(order, reached)
            done = (sizes < reached) | (trial == self.farthest) | (reached == self.points.shape[1])
            zones.add(block[done], order[done], sizes[done])
            unfinished.append(block[~done])
        return np.concatenate(unfinished)

    def _candidates(
        self, squared_radius: float, centres: np.ndarray
    ) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """Some centres, a padded row of sites that may be near each, and which are not padding."""
        sites, on_sites = self.points.shape[1], self.origins is self.points
        indexed = self.points if on_sites else np.hstack([self.points, self.origins])
        index = NeighbourIndex.build(indexed, squared_radius, 1, both_ways=True)
        runs = index.runs[index.position[centres + (0 if on_sites else sites)]].astype(np.int64)
        starts, lengths = runs[:, ::2], runs[:, 1::2] - runs[:, ::2]
        widths = lengths.sum(axis=1)
        for rows in _blocks_of_like_width(widths):
            length = lengths[rows].ravel()
            offsets = np.repeat(starts[rows].ravel() - (length.cumsum() - length), length)
            known = np.arange(widths[rows].max()) < widths[rows, None]
            near = np.zeros(known.shape, np.int64)
            near[known] = index.order[offsets + np.arange(len(offsets))]
            known &= near < sites
            yield centres[rows], near * known, known


def _blocks_of_like_width(widths: np.ndarray) -> Iterator[np.ndarray]:
    """Row numbers, grouped so that padding them to one width at most doubles the work."""
    magnitude = np.frexp(widths)[1]
    for power in np.unique(magnitude).tolist():
        rows = np.flatnonzero(magnitude == power)
        step = max(1, _DISTANCES_A_BLOCK >> power)
        yield from (rows[first : first + step] for first in range(0, len(rows), step))
