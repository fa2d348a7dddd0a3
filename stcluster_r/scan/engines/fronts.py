"""Pareto fronts of (ratio, circular occupation), on the data and on the replicates."""

from dataclasses import dataclass

import numpy as np

from stcluster_r._kernels import kernels
from stcluster_r.data import checks
from stcluster_r.montecarlo.batch import Batch, aligned, ignore_progress
from stcluster_r.scan.constraints import ClusterConstraints
from stcluster_r.scan.data_sets import DataSets
from stcluster_r.scan.engines.counts import CountEngine
from stcluster_r.scan.windows import Durations
from stcluster_r.scan.zones.base import SizeLimit, ascending
from stcluster_r.scan.zones.circles import Circles
from stcluster_r.scan.zones.nearest import by_distance

MAX_REGIONS = 6_000
SELECTED_PER_MILLE = (4, 8, 16, 32, 64, 125, 250, 500, 1000)
_COARSE_PARTS, _LANE_GROUP = 32_767, 16  # as in the kernel
# A map's work grows about as the cube of its set. So much a thread takes a fifth of a second.
_WORK_A_CALL = 2_000_000_000
# Room for a front. One that outgrows it is searched for again, and 1,000 regions give about 100.
_USUAL_POINTS = 1_024


@dataclass(frozen=True)
class FrontScan:
    """As a Simulation, it gives [replicate, point, (ratio, occupation)], padded with zeros."""

    circular: CountEngine
    order: np.ndarray  # [centre, turn]: the regions by distance
    cover: np.ndarray  # [centre, region]: the weight of the circle that reaches the region
    coarse: np.ndarray  # its transpose, in 16 bits
    cap: float

    @classmethod
    def build(cls, data: DataSets, circles: Circles, max_population: float) -> "FrontScan":
        weights = data.cells.weights[:, 0, 0]
        regions, limit = len(weights), SizeLimit(weights, max_population)
        checks.within_limit("regions", regions, MAX_REGIONS, "Merge some, or use scan_test().")
        order, cover = np.empty((regions, regions), np.uint16), np.empty((regions, regions))
        coarse = np.empty((regions, regions), np.int16)
        for rows, _, near in by_distance(*circles.points):
            order[rows] = near
            np.put_along_axis(cover[rows], near, weights[near].cumsum(axis=1), axis=1)
            coarse[:, rows] = (cover[rows] * (_COARSE_PARTS / max(weights.sum(), 1))).T
        windows = Durations().windows(circles.study)
        circular = CountEngine(data, [circles.zones(limit)], windows, ClusterConstraints())
        return cls(circular, order, cover, coarse, limit.cap)

    @property
    def set_sizes(self) -> list[int]:
        return [-(-share * len(self.order) // 1000) for share in SELECTED_PER_MILLE]

    def ranked(self, cases: np.ndarray, threads: int) -> np.ndarray:
        """[map, rank]: the regions by their own ratio, those with the largest shortfall last."""
        model = self.circular.model
        ratios = kernels("scan_fronts").signed_ratios(
            cases, model.weights[:, 0].copy(), model.totals, threads
        )
        return ascending(ratios.max(axis=1, keepdims=True) - ratios + 0.0).astype(np.uint16)

    def _fronts(
        self,
        cases: np.ndarray,
        ranked: np.ndarray,
        circular: np.ndarray,
        sets: list[int],
        threads: int,
    ) -> list[np.ndarray]:
        """By map, from its best `circular` ratio: rows of (ratio, occupation, centre, members)."""
        model, room = self.circular.model, _USUAL_POINTS
        geometry = model.weights[:, 0].copy(), self.order, self.cover, self.coarse
        step = max(1, _WORK_A_CALL // 4 // sets[0] ** 2)  # a set this large misses the cache
        threads, width = min(threads, len(cases)), -(-sets[0] // _LANE_GROUP) * _LANE_GROUP
        scratch = aligned((threads, sets[0] + 1, width), np.dtype(np.int16))
        while True:
            fronts, lengths = np.zeros((len(cases), room, 4)), (circular > 0).astype(np.int64)
            fronts[:, 0, 0], fronts[:, 0, 1] = circular, 1
            for first in range(0, sets[0], step):
                lengths = kernels("scan_fronts").find_fronts(
                    *(cases, ranked, lengths, (first, min(first + step, sets[0])), geometry),
                    *(np.array(sets, np.int64), model.totals, self.cap, scratch, fronts),
                )
            if lengths.max() < room:
                return [front[:length] for front, length in zip(fronts, lengths, strict=True)]
            room *= 4

    def observe(self, size: int) -> list[tuple[float, float, np.ndarray]]:
        """The front of one selective set, roundest first: ratio, occupation and regions."""
        if self.circular.is_empty:
            return []
        cases = self.circular.model.counts.T.copy()
        if size == len(self.order):  # every zone is then a circle, and fills it
            (circles,) = self.circular.zones
            ratios, sizes = (
                each[:, 0] for each in self.circular.best_zones(circles, slice(None), 1)
            )
            at = np.lexsort((sizes, -ratios))[0]
            return [(float(ratios[at]), 1.0, self.order[at, : sizes[at]])] if ratios[at] else []
        ranked = self.ranked(cases, 1)
        (front,) = self._fronts(cases, ranked, np.zeros(1), [size], 1)
        selected = np.isin(np.arange(len(self.order)), ranked[0, :size])
        zones = []
        for ratio, occupation, centre, members in sorted(front.tolist()):
            near = self.order[ranked[0, int(centre)]]
            zones.append((ratio, occupation, near[selected[near]][: int(members)]))
        return zones

    def covering_centre(self, regions: np.ndarray) -> tuple[int, np.ndarray]:
        """The centre of the least populous covering circle, and the regions as seen from it."""
        needed = self.coarse[regions].max(axis=0)[regions]
        rivals = regions[needed == needed.min()]
        centre = rivals[self.cover[np.ix_(rivals, regions)].max(axis=1).argmin()]
        inside = np.zeros(len(self.order), bool)
        inside[regions] = True
        return int(centre), self.order[centre][inside[self.order[centre]]]

    @property
    def batch_size(self) -> int:
        return self.circular.batch_size

    def __call__(self, batch: Batch) -> np.ndarray:
        if self.circular.is_empty:
            return np.zeros((batch.count, 1, 2))
        cases = self.circular.drawn(batch, np.int64)
        # The set of all regions is the circular scan, whose replicates run as vector lanes.
        circular = self.circular.maxima(cases, batch.threads, ignore_progress)
        sets = sorted(set(self.set_sizes[:-1]), reverse=True)
        step = batch.threads * max(1, _WORK_A_CALL // sets[0] ** 3)
        fronts: list[np.ndarray] = []
        for first in range(0, batch.count, step):
            maps = cases[first : first + step].astype(float)
            ranked, seeds = self.ranked(maps, batch.threads), circular[first : first + step].copy()
            fronts += self._fronts(maps, ranked, seeds, sets, batch.threads)
            batch.report(len(fronts) / batch.count)
        padded = np.zeros((batch.count, max(1, *map(len, fronts)), 2))
        for row, front in zip(padded, fronts, strict=True):
            row[: len(front)] = front[np.argsort(front[:, 0]), :2]
        return padded
