"""What the models of individuals share: each has an attribute, and chance shuffles those."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from stcluster_r.data.count_rows import CountRows
from stcluster_r.montecarlo.streams import KeyedStream
from stcluster_r.scan.models.base import Model, Sampler, Terms
from stcluster_r.scan.models.counts import check_drawn
from stcluster_r.scan.study_grid import GriddedTable

MAX_INDIVIDUALS = 20_000_000


@dataclass(frozen=True, eq=False, kw_only=True)
class IndividualModel(Model):
    """A row stands for `cases` individuals alike, or for one if there is no such column."""

    population = "individuals"

    attributes: np.ndarray  # by individual, along the last axis
    people: np.ndarray  # [site, column]: how many individuals

    @classmethod
    @abstractmethod
    def tallied(
        cls, cell: np.ndarray, attributes: np.ndarray, people: np.ndarray, terms: int
    ) -> Terms:
        """The terms of the cells of `people`, if these cells' individuals had these attributes."""

    @classmethod
    def cases_of(cls, rows: CountRows) -> np.ndarray:
        return super().cases_of(rows) if "cases" in rows.columns else np.ones(len(rows))

    @classmethod
    def of(cls, table: GriddedTable, attributes: np.ndarray, terms: int = 1, **fields: Any) -> Self:
        """`attributes` are by individual, as `by_individual` lists them."""
        cell, people = by_individual(table, table.cell), table.tally(table.cases)
        return cls(
            cells=cls.tallied(cell, attributes, people, terms),
            sizes=people.sum(axis=1),
            attributes=attributes,
            people=people,
            **fields,
        )

    def sampler(self, first_column: int) -> Sampler:
        """Only the individuals from `first_column` on are dealt an attribute."""
        people, terms = self.people[:, first_column:], self.cells.counts.shape[-1]
        cell = np.repeat(np.arange(people.size), people.ravel().astype(np.int64))

        def deal_places(rng: np.random.Generator) -> Terms:
            """Much quicker, but only if all take part."""
            (dealt,) = KeyedStream(int(rng.integers(2**63))).permuted(cell, 0, 1, 1)
            return self.tallied(dealt, self.attributes, people, terms)

        def deal_attributes(rng: np.random.Generator) -> Terms:
            dealt = rng.choice(self.attributes.shape[-1], len(cell), replace=False)
            return self.tallied(cell, self.attributes.take(dealt, axis=-1), people, terms)

        return deal_attributes if first_column or not len(cell) else deal_places


def by_individual(table: GriddedTable, by_row: np.ndarray) -> np.ndarray:
    """Each row's value, once for each of its individuals."""
    counts = table.cases * table.counted
    check_drawn("individuals", counts.sum(), MAX_INDIVIDUALS)
    return np.repeat(by_row, counts.astype(np.int64))


def cell_sums(cell: np.ndarray, values: np.ndarray, people: np.ndarray) -> np.ndarray:
    """[site, column, 1]: one term's sums of a value an individual."""
    return np.bincount(cell, values, people.size).reshape(*people.shape, 1)
