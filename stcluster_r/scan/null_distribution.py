"""The replicates' largest statistics, against which every cluster is judged."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stcluster_r.montecarlo.driver import MonteCarlo
from stcluster_r.scan.gumbel import NOT_GIVEN, Gumbel, Tail
from stcluster_r.scan.models.base import Model

_FEWEST_FOR_A_CLOSE_FIT = 999


@dataclass(frozen=True, eq=False)
class NullDistribution:
    maxima: np.ndarray
    monte_carlo: MonteCarlo
    models: tuple[Model, ...]

    def p_value(self, statistic: float) -> float:
        return self.monte_carlo.p_value(statistic, self.maxima)

    @cached_property
    def _no_fit(self) -> str:
        """Why no curve can be fitted, if none can."""
        if len(self.maxima) < self.monte_carlo.replicates:
            return "the run stopped early"
        if np.count_nonzero(self.maxima) < len(self.maxima) / 2:
            return "most replicates have no cluster at all"
        if any(model.has_outliers for model in self.models):
            return "a few extreme values decide the largest ratios"
        return "" if Gumbel.fitted(self.maxima) else "the replicates do not vary"

    @cached_property
    def _curves(self) -> tuple[Gumbel | None, Tail | None]:
        if self._no_fit or not (gumbel := Gumbel.fitted(self.maxima)):
            return None, None
        # A log likelihood ratio's tail falls as exp(-x), unless fixed totals restrain it.
        least_scale = 0.0 if any(self.models[0].fixed_totals) else 1.0
        return gumbel, Tail.against(gumbel, self.maxima, least_scale)

    def gumbel_p_value(self, statistic: float) -> float:
        """With no curve, the Monte Carlo p-value stands in."""
        gumbel, tail = self._curves
        if not gumbel:
            return self.p_value(statistic)
        if not tail:
            return gumbel.p_value(statistic)
        own = tail.p_value(statistic) if statistic > tail.start else self.p_value(statistic)
        return max(gumbel.p_value(statistic), own)

    @property
    def gumbel_note(self) -> str:
        """For a summary row; empty if the usual fit holds."""
        if self._no_fit:
            return f"{NOT_GIVEN}: {self._no_fit}"
        if len(self.maxima) < _FEWEST_FOR_A_CLOSE_FIT:
            return f"rough: they need {_FEWEST_FOR_A_CLOSE_FIT} replicates"
        return "raised, to fit the largest replicates" if self._curves[1] else ""
