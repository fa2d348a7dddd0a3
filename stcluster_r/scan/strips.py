"""P-values on a Pareto front: by strip of occupation, and adjusted for family-wise error."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from stcluster_r.montecarlo.pvalues import monte_carlo_p
from stcluster_r.scan.null_distribution import Gumbel

STRIPS = 10
# A fit to fewer points hugs them, which would make the observed front look too extreme.
_FEWEST_POINTS = 30
_ISOLINES = (0.05, 1e-3, 1e-6)


def strip_of(occupation: Any) -> Any:
    """Strip i holds the occupations in (i / 10, (i + 1) / 10]."""
    return np.searchsorted(np.arange(1, STRIPS) / STRIPS, occupation)


@dataclass(frozen=True)
class Strips:
    """A Gumbel fit to the replicates' points in each strip."""

    points: np.ndarray  # by strip
    location: np.ndarray
    scale: np.ndarray
    extremes: np.ndarray  # by replicate: its largest standardised ratio

    @classmethod
    def fitted(cls, cloud: dict[str, np.ndarray], replicates: int) -> "Strips":
        """A strip with too few points takes the fit of the nearest with enough, the lower first."""
        ratios, strip = cloud["llr"], strip_of(cloud["occupation"])
        points = np.bincount(strip, minlength=STRIPS)
        own = {
            int(index): fit
            for index in np.flatnonzero(points >= _FEWEST_POINTS)
            if (fit := Gumbel.fitted(ratios[strip == index]))
        }
        own = own or {0: Gumbel.fitted(ratios) or Gumbel(float(ratios.max(initial=0)), 1.0)}
        fits = [own[min(own, key=lambda other: abs(other - index))] for index in range(STRIPS)]
        location, scale = np.array([(fit.location, fit.scale) for fit in fits]).T
        extremes = np.full(replicates, -np.inf)
        np.maximum.at(extremes, cloud["replicate"] - 1, (ratios - location[strip]) / scale[strip])
        return cls(points, location.copy(), scale.copy(), extremes)

    def standardised(self, ratio: float, occupation: float) -> float:
        strip = strip_of(occupation)
        return float((ratio - self.location[strip]) / self.scale[strip])

    @property
    def isolines(self) -> dict[str, np.ndarray]:
        """The ratio at which a few strip p-values are reached, in each strip that has points."""
        p, strip = np.meshgrid(_ISOLINES, np.flatnonzero(self.points), indexing="ij")
        ratio = self.location[strip] - self.scale[strip] * np.log(-np.log1p(-p))
        middle = (strip + 0.5) / STRIPS
        return {"strip_p_value": p.ravel(), "occupation": middle.ravel(), "llr": ratio.ravel()}

    def adjusted_p(self, standardised: float) -> float:
        """The share of replicates whose smallest strip p-value is at least as small."""
        return monte_carlo_p(standardised, self.extremes)
