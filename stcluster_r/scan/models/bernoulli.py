"""The Bernoulli model: cases among controls (Kulldorff and Nagarwalla 1995)."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from stcluster_r.errors import InputError
from stcluster_r.scan.models.adjustments import Adjustments
from stcluster_r.scan.models.base import Terms
from stcluster_r.scan.models.counts import CaseSampler, CountModel, check_drawn
from stcluster_r.scan.study_grid import GriddedTable

_MAX_SUBJECTS = 999_999_999
# Picking a subject costs about a tenth of one hypergeometric draw.
_SUBJECTS_A_CELL = 10


@dataclass(frozen=True, eq=False, kw_only=True)
class Bernoulli(CountModel):
    """The terms are the cases and the controls. Both have their sum as their weight."""

    title = "Bernoulli"
    baselines = ("controls", "population")

    @classmethod
    def periods_at_risk(cls, table: GriddedTable) -> np.ndarray:
        return table.periods_with(_subjects(table))

    @classmethod
    def fit(cls, table: GriddedTable, adjustments: Adjustments) -> Self:
        subjects = table.tally(_subjects(table))
        check_drawn("cases and controls", subjects.sum(), _MAX_SUBJECTS)
        given = "controls" in table.rows.columns
        return cls(
            baseline="controls" if given else "population less cases as controls",
            cells=cls.terms_of(table.tally(table.cases), subjects),
            sizes=subjects.sum(axis=1),
        )

    @classmethod
    def terms_of(cls, cases: np.ndarray, weights: np.ndarray) -> Terms:
        counts = np.stack([cases, weights - cases], axis=-1)
        return Terms(counts, np.broadcast_to(weights[..., None], counts.shape))

    @property
    def term_signs(self) -> np.ndarray:
        return np.array([1, -1])

    def case_sampler(self, first_column: int) -> CaseSampler:
        subjects, cases = self.weights_and_rest(first_column).astype(np.int64), int(self.totals[0])
        if subjects.sum() <= _SUBJECTS_A_CELL * len(subjects):
            return lambda rng: rng.multivariate_hypergeometric(subjects, cases, method="count")
        return lambda rng: rng.multivariate_hypergeometric(subjects, cases)


def _subjects(table: GriddedTable) -> np.ndarray:
    """Each row's cases plus controls."""
    rows = table.rows
    if "controls" in rows.columns:
        return table.cases + rows.amounts("controls", whole=True)
    if "population" not in rows.columns:
        raise InputError("The Bernoulli model needs a column 'controls' or 'population'.")
    population = rows.amounts("population", whole=True)
    rows.refuse(table.cases > population, "There are more cases than population", "Correct them.")
    return population
