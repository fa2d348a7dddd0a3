"""The exponential model: survival times, some of them censored (Huang et al. 2007)."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from stcluster_r.scan.models.adjustments import Adjustments
from stcluster_r.scan.models.base import Terms, binomial_ratio, exactly_summable, has_sign
from stcluster_r.scan.models.individuals import IndividualModel, by_individual, cell_sums
from stcluster_r.scan.study_grid import GriddedTable


@dataclass(frozen=True, eq=False, kw_only=True)
class Exponential(IndividualModel):
    """Its ratio is the Poisson one: the cases are the uncensored, and the weight is time at risk.

    Replicates shuffle the observed times, so the p-value holds whatever their distribution.
    """

    title = "exponential"
    subject = "survival"
    directions = ("short", "long")
    risk_against = "chance"

    @classmethod
    def fit(cls, table: GriddedTable, adjustments: Adjustments) -> Self:
        rows = table.rows
        survival = rows.numbers("survival")
        rows.refuse(survival <= 0, "Column 'survival' is not above 0", "Use a finer unit of time.")
        censored = rows.numbers("censored") if "censored" in rows.columns else np.zeros(len(rows))
        cure = "Give 1 if the individual outlived the time given, and else 0."
        rows.refuse(~np.isin(censored, (0, 1)), "Column 'censored' is neither 0 nor 1", cure)
        ended, times = by_individual(table, 1 - censored), by_individual(table, survival)
        return cls.of(
            table, np.array([ended, exactly_summable(times)]), baseline="the time at risk"
        )

    @classmethod
    def tallied(
        cls, cell: np.ndarray, attributes: np.ndarray, people: np.ndarray, terms: int
    ) -> Terms:
        return Terms(*(cell_sums(cell, values, people) for values in attributes))

    @property
    def has_outliers(self) -> bool:
        """Exponential times have a variance of their mean squared, and these over twice that."""
        times = self.attributes[1]
        return bool(len(times) and times.var() > 2 * times.mean() ** 2)

    def ratio(self, zone: Terms, whole: Terms, sign: int) -> np.ndarray:
        return binomial_ratio(zone, whole)[..., 0] * has_sign(zone, whole, sign)
