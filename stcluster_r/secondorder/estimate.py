"""The three K functions of one data set, for the native functions and the mirrors alike."""

from dataclasses import dataclass

import numpy as np

from stcluster_r.data.region import Region
from stcluster_r.montecarlo.progress import Progress
from stcluster_r.secondorder.lags import lag_sums
from stcluster_r.secondorder.rings import Rings
from stcluster_r.secondorder.sums import WeightSums, permutation_variance
from stcluster_r.secondorder.tables import WeightTables


@dataclass(frozen=True)
class Estimate:
    events: int
    area: float
    duration: float
    in_space: WeightSums
    in_time: WeightSums
    largest_weights: np.ndarray  # per ring
    tables: WeightTables

    @classmethod
    def of(
        cls,
        region: Region,
        rings: Rings,
        points: np.ndarray,
        times: np.ndarray,
        ends: tuple[float, float],
        lags: np.ndarray,
        margin: float,
        threads: int,
        progress: bool | None,
    ) -> "Estimate":
        """`margin` is that of the events' Clock."""
        pairs = rings.around(points, threads)
        with Progress("Weighing pairs", progress) as report:
            in_space, largest = pairs.sums(threads, report)
        in_period = times, ends[0] + margin, ends[1] - margin, lags + margin
        tables = WeightTables.of(pairs, in_space.total[-1], *in_period)
        in_time = lag_sums(*in_period, threads)
        return cls(len(times), region.area, ends[1] - ends[0], in_space, in_time, largest, tables)

    @property
    def _pairs(self) -> int:
        return self.events * (self.events - 1)

    @property
    def ks(self) -> np.ndarray:
        return self.in_space.total * (self.area / self._pairs)

    @property
    def kt(self) -> np.ndarray:
        return self.in_time.total * (self.duration / self._pairs)

    @property
    def scale(self) -> float:
        """Turns a table of weights into Kst."""
        return self.area * self.duration / self._pairs

    def kst(self, threads: int, progress: bool | None) -> np.ndarray:
        with Progress("Counting pairs", progress) as report:
            return self.scale * self.tables.observed(threads, report)

    def standard_error(self, *, symmetrised: bool = False) -> np.ndarray:
        space = self.in_space.symmetrised() if symmetrised else self.in_space
        return self.scale * np.sqrt(permutation_variance(space, self.in_time, self.events))
