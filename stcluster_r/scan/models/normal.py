"""The normal model: a measurement of each individual (Kulldorff, Huang and Konty 2009)."""

from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from stcluster_r.scan.models.adjustments import Adjustments
from stcluster_r.scan.models.base import Terms, has_sign, quadratic_ratio
from stcluster_r.scan.models.individuals import IndividualModel, by_individual, cell_sums
from stcluster_r.scan.study_grid import GriddedTable

_LARGEST_VALUE = 1e100  # its square is still a number
# A zone that explains all the variance has an infinite ratio. It is taken to leave this share.
_LEAST_LEFT = 1e-9
_LARGEST_KURTOSIS = 4  # normal values have 3


@dataclass(frozen=True, eq=False, kw_only=True)
class Normal(IndividualModel):
    """The ratio is n / 2 times the log of the variance over that left by two means, in and out.

    The count is the sum of 1 + z over a cell's individuals, z being their standard score, and the
    weight is their number. `quadratic_ratio` is then n / 2 times the share of the variance that a
    zone explains. Replicates shuffle the values, so the p-value holds whatever their distribution.
    """

    title = "normal"
    subject = "values"
    risk_against = None
    min_cases_low = 2  # one individual is no cluster, high or low
    measurements = True
    printed: ClassVar[dict[str, str]] = {"mean_inside": "mean", "mean_outside": "outside"}

    mean: float
    deviation: float

    @classmethod
    def fit(cls, table: GriddedTable, adjustments: Adjustments) -> Self:
        by_row = table.rows.numbers("value")
        table.rows.refuse(
            abs(by_row) > _LARGEST_VALUE, "Column 'value' is too large", "Rescale it."
        )
        values = by_individual(table, by_row)
        mean = float(values.mean()) if len(values) else 0.0
        deviation = float(values.std()) if len(values) and np.ptp(values) else 0.0
        scores = 1 + (values - mean) / (deviation or np.inf)
        # Multiples of one power of two, so that they add up exactly in any order.
        step = 2.0 ** (np.frexp(abs(scores).sum())[1] - 52)
        scores = np.round(scores / step) * step
        return cls.of(table, scores, baseline="the overall mean", mean=mean, deviation=deviation)

    @classmethod
    def tallied(
        cls, cell: np.ndarray, attributes: np.ndarray, people: np.ndarray, terms: int
    ) -> Terms:
        return Terms(cell_sums(cell, attributes, people), people[..., None])

    @property
    def has_outliers(self) -> bool:
        return bool(np.sum((self.attributes - 1) ** 4) > _LARGEST_KURTOSIS * len(self.attributes))

    @property
    def _half(self) -> float:
        return max(len(self.attributes), 1) / 2

    def _left(self, zone: Terms, whole: Terms) -> np.ndarray:
        """The share of the variance that a zone leaves unexplained."""
        return np.maximum(1 - quadratic_ratio(zone, whole)[..., 0] / self._half, _LEAST_LEFT)

    def ratio(self, zone: Terms, whole: Terms, sign: int) -> np.ndarray:
        return -self._half * np.log(self._left(zone, whole)) * has_sign(zone, whole, sign)

    def bound_needed(self, ratios: np.ndarray) -> np.ndarray:
        return -self._half * np.expm1(-ratios / self._half)

    def cases(self, zone: Terms, whole: Terms) -> tuple[np.ndarray, np.ndarray]:
        return zone.weights[..., 0], zone.weights[..., 0]

    def details(self, zone: Terms, whole: Terms) -> dict[str, float]:
        inside, everyone = zone.weights[0], whole.weights[0]
        excess = (zone.counts[0] - inside) * self.deviation
        with np.errstate(divide="ignore", invalid="ignore"):
            return {
                "mean_inside": float(self.mean + excess / inside),
                "mean_outside": float(self.mean - excess / (everyone - inside)),
                "variance": float(self.deviation**2 * self._left(zone, whole)),
            }

    @classmethod
    def finding(cls, details: dict[str, float]) -> str:
        return "Their mean is {mean_inside:,.4g}, against {mean_outside:,.4g} elsewhere.".format(
            **details
        )
