"""The whole map as one more zone of a space-time scan, as SaTScan's purely temporal clusters."""

from dataclasses import dataclass

import numpy as np

from stcluster_r.montecarlo.batch import Batch
from stcluster_r.scan.engines.base import Candidate, Engine, from_each_column
from stcluster_r.scan.models.base import Terms
from stcluster_r.scan.windows import Further
from stcluster_r.scan.zones.base import Centres, Zones
from stcluster_r.scan.zones.circles import WholeMap


@dataclass(frozen=True, eq=False)
class WithWholeMap:
    """As a Simulation, it gives the larger of the engine's maximum and the whole map's."""

    engine: Engine

    @property
    def batch_size(self) -> int:
        return self.engine.batch_size

    def __call__(self, batch: Batch) -> np.ndarray:
        draw = self.engine.data.sampler(self.engine.first_column)
        # Fresh generators give the very replicates that the engine draws.
        own = [self._ratios(draw(rng), self.engine.reached_windows) for rng in batch.generators()]
        return np.maximum(self.engine(batch), np.max(own, axis=1, initial=0))

    def candidates(self, further: Further | None) -> list[Candidate]:
        """The whole map in its best window, then in the best of the `further` ones, and so on."""
        engine, study = self.engine, self.engine.zones[0].shape.study
        ratios, sites = self._ratios(engine.data.cells, engine.windows), len(study.x)
        (turns,) = engine.disjoint_windows(ratios[None], further, 1)
        shape = WholeMap(study, Centres.at_sites(study))
        zones = Zones(shape, np.arange(sites), np.array([[0, sites]]))
        kept = turns[turns >= 0]
        return [
            Candidate(ratio, ratio, zones, 0, sites, slice(*window))
            for ratio, window in zip(
                ratios[kept].tolist(), engine.windows[kept].tolist(), strict=True
            )
        ]

    def _ratios(self, cells: Terms, windows: np.ndarray) -> np.ndarray:
        sums = (from_each_column(each[None])[0] for each in cells.summed(0))
        zone = Terms(*(each[windows[:, 0]] - each[windows[:, 1]] for each in sums))
        data = self.engine.data
        return data.best_ratio(zone, data.whole(slice(None)), self.engine.constraints)
