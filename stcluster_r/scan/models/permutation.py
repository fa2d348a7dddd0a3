"""The space-time permutation model: cases alone, with their times shuffled (Kulldorff 2005)."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from stcluster_r.scan.models.adjustments import Adjustments
from stcluster_r.scan.models.base import exactly_summable
from stcluster_r.scan.models.counts import CaseSampler, CountModel, check_drawn
from stcluster_r.scan.study_grid import GriddedTable

_MAX_CASES = 20_000_000


@dataclass(frozen=True, eq=False, kw_only=True)
class Permutation(CountModel):
    """Times are shuffled within each stratum: the cases that share their covariates."""

    title = "space-time permutation"
    adjustable = ("covariates", "weekday")
    windows = event_windows = ("space-time",)
    population = "cases"
    risk_against = "chance"

    site_cases: np.ndarray  # [stratum, site]
    column_cases: np.ndarray  # [stratum, column]

    @classmethod
    def fit(cls, table: GriddedTable, adjustments: Adjustments) -> Self:
        counts = table.tally(table.cases)
        check_drawn("cases", counts.sum(), _MAX_CASES)
        stratum = adjustments.strata(table)
        if adjustments.weekday:
            stratum = 7 * stratum + table.period % 7
        by_site, by_column = (
            _by_stratum(table, stratum, part, size)
            for part, size in zip(np.divmod(table.cell, counts.shape[1]), counts.shape, strict=True)
        )
        return cls(
            baseline="the totals of sites and periods",
            cells=cls.terms_of(counts, _weights(by_site, by_column)),
            sizes=counts.sum(axis=1),
            site_cases=by_site,
            column_cases=by_column,
        )

    @property
    def fixed_totals(self) -> tuple[bool, bool]:
        return True, True

    def case_sampler(self, first_column: int) -> CaseSampler:
        """Only the times from `first_column` on are dealt, each to a case of its stratum."""
        sites, columns = self.weights[:, first_column:].shape
        strata = [
            (np.repeat(np.arange(sites) * columns, by_site), np.repeat(np.arange(columns), dealt))
            for by_site, dealt in zip(
                self.site_cases, self.column_cases[:, first_column:], strict=True
            )
        ]

        def draw(rng: np.random.Generator) -> np.ndarray:
            cells = [
                first_cell[rng.choice(len(first_cell), len(column), replace=False)] + column
                for first_cell, column in strata
            ]
            return np.bincount(np.concatenate(cells), minlength=sites * columns)

        return draw


def _by_stratum(
    table: GriddedTable, stratum: np.ndarray, part: np.ndarray, size: int
) -> np.ndarray:
    """[stratum, site or column]: the cases, given each row's site or column."""
    strata = int(stratum.max()) + 1
    cases = np.bincount(stratum * size + part, table.cases * table.counted, strata * size)
    return cases.reshape(strata, size).astype(np.int64)


def _weights(by_site: np.ndarray, by_column: np.ndarray) -> np.ndarray:
    """A cell expects its site's cases times its period's share of them, summed over strata."""
    if len(by_site) == 1:
        return np.outer(by_site, by_column).astype(float)
    shares = by_column / np.maximum(by_column.sum(axis=1, keepdims=True), 1)
    # Not a matrix product: BLAS rounds differently from one CPU to the next.
    expected = np.zeros((by_site.shape[1], by_column.shape[1]))
    for site_cases, share in zip(by_site, shares, strict=True):
        present = np.flatnonzero(site_cases)
        expected[present] += np.outer(site_cases[present], share)
    return exactly_summable(expected)
