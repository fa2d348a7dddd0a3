"""The replicates' largest statistics, against which every cluster is judged."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stcluster_r.montecarlo.driver import MonteCarlo
from stcluster_r.scan.gumbel import Gumbel, gumbel_p


@dataclass(frozen=True, eq=False)
class Null:
    maxima: np.ndarray
    monte_carlo: MonteCarlo

    def p_value(self, statistic: float) -> float:
        return self.monte_carlo.p_value(statistic, self.maxima)

    @cached_property
    def _gumbel(self) -> Gumbel | None:
        """A run that stopped early has too few replicates to fit, and no small p-value."""
        whole = len(self.maxima) == self.monte_carlo.replicates
        return Gumbel.fitted(self.maxima) if whole else None

    def gumbel_p_value(self, statistic: float) -> float:
        if not (gumbel := self._gumbel):
            return self.p_value(statistic)
        return float(gumbel_p((statistic - gumbel.location) / gumbel.scale))
