"""The multinomial model: cases in categories that have no order (Jung et al. 2010)."""

from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from stcluster_r.data import checks
from stcluster_r.errors import printable
from stcluster_r.scan.models.adjustments import Adjustments
from stcluster_r.scan.models.base import Sampler, Terms, binomial_ratio
from stcluster_r.scan.models.counts import check_drawn
from stcluster_r.scan.models.individuals import MAX_INDIVIDUALS, IndividualModel, by_individual
from stcluster_r.scan.study_grid import GriddedTable

MAX_CATEGORIES = 100
_MAX_DEALT = 999_999_999  # NumPy's hypergeometric draws take no more
# Shuffling an individual costs about a tenth of one hypergeometric draw.
_INDIVIDUALS_A_DRAW = 10


@dataclass(frozen=True, eq=False, kw_only=True)
class Multinomial(IndividualModel):
    """A term for each category. All have the number of individuals as their weight."""

    title = "multinomial"
    subject = "mixes of categories"
    directions: ClassVar[tuple[str, str] | None] = None
    risk_against = None

    categories: tuple[str, ...]

    @classmethod
    def categories_of(cls, table: GriddedTable) -> tuple[np.ndarray, np.ndarray]:
        """The distinct categories, in order, and each row's position among them."""
        return table.rows.labels("model", "category")

    @classmethod
    def fit(cls, table: GriddedTable, adjustments: Adjustments) -> Self:
        labels, by_row = cls.categories_of(table)
        cure = "Merge some, or use the normal model for measurements."
        checks.within_limit("categories", len(labels), MAX_CATEGORIES, cure)
        counts, people = table.cases * table.counted, table.tally(table.cases)
        check_drawn("individuals", counts.sum(), _MAX_DEALT)
        tallies = np.bincount(table.cell * len(labels) + by_row, counts, people.size * len(labels))
        shape = (*people.shape, len(labels))
        # A census is never listed person by person: `sampler` deals whole categories.
        listed = counts.sum() <= min(MAX_INDIVIDUALS, _INDIVIDUALS_A_DRAW * len(tallies))
        return cls(
            cells=Terms(tallies.reshape(shape), np.broadcast_to(people[..., None], shape)),
            sizes=people.sum(axis=1),
            attributes=by_individual(table, by_row) if listed else by_row[:0],
            people=people,
            baseline=f"the shares of {len(labels)} categories",
            categories=tuple(map(str, labels.tolist())),
        )

    @classmethod
    def tallied(
        cls, cell: np.ndarray, attributes: np.ndarray, people: np.ndarray, terms: int
    ) -> Terms:
        counts = np.bincount(cell * terms + attributes, minlength=people.size * terms)
        shape = (*people.shape, terms)
        return Terms(counts.reshape(shape).astype(float), np.broadcast_to(people[..., None], shape))

    def sampler(self, first_column: int) -> Sampler:
        """Crowded cells are not shuffled: each category in turn is dealt to those still without."""
        counts, weights = self.cells.at(slice(None), slice(first_column, None))
        if self.people.sum() == len(self.attributes) <= _INDIVIDUALS_A_DRAW * counts.size:
            return super().sampler(first_column)
        people = self.people[:, first_column:].astype(np.int64)
        totals = self.cells.counts.sum(axis=(0, 1)).astype(np.int64)

        def draw(rng: np.random.Generator) -> Terms:
            left, dealt = np.append(people, totals.sum() - people.sum()), np.empty(counts.shape)
            for category, total in enumerate(totals):
                own = rng.multivariate_hypergeometric(left, total)
                left, dealt[..., category] = left - own, own[:-1].reshape(people.shape)
            return Terms(dealt, weights)

        return draw

    @property
    def term_signs(self) -> np.ndarray:
        return np.zeros(len(self.categories))

    def ratio(self, zone: Terms, whole: Terms, sign: int) -> np.ndarray:
        return binomial_ratio(zone, whole).sum(axis=-1)

    def cases(self, zone: Terms, whole: Terms) -> tuple[np.ndarray, np.ndarray]:
        return zone.weights[..., 0], zone.weights[..., 0]

    def details(self, zone: Terms, whole: Terms) -> dict[str, float]:
        kinds = {"observed": zone.counts, "expected": zone.expected(whole)}
        return {
            f"{kind}_{category}": float(counts[index])
            for index, category in enumerate(self.categories)
            for kind, counts in kinds.items()
        }

    @classmethod
    def finding(cls, details: dict[str, float]) -> str:
        names = [name.removeprefix("observed_") for name in list(details)[::2]]
        observed, expected = np.reshape(list(details.values()), (-1, 2)).T
        most = int(np.argmax((observed - expected) / np.sqrt(np.maximum(expected, 1e-9))))
        return (
            f"Category {printable(names[most])} stands out most, with {observed[most]:,.0f} where "
            f"chance would give {expected[most]:,.1f}."
        )
