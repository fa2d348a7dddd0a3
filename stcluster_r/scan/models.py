"""The probability models: how cases fall by chance, and how far a count may stray unremarked."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from stcluster_r.data.counts import Counts
from stcluster_r.montecarlo.batch import Batch

Sampler = Callable[[np.random.Generator], np.ndarray]

MOST_DEVIATIONS = 5.65  # as in the kernel
_SPREAD_BINS = 4_096
# Picking a subject costs about a tenth of one hypergeometric draw.
_SUBJECTS_A_CELL = 10


@dataclass(frozen=True)
class Model:
    """The null hypothesis, for the columns that a scan's windows reach."""

    name: str
    cases: int  # in the whole study
    total: float
    weights: np.ndarray  # [site, column]
    site_cases: np.ndarray
    column_cases: np.ndarray

    @classmethod
    def of(cls, counts: Counts, first_column: int = 0) -> "Model":
        return cls(
            counts.model,
            counts.total_cases,
            float(counts.weights.sum()),
            np.ascontiguousarray(counts.weights[:, first_column:]),
            counts.cases.sum(axis=1).astype(np.int64),
            counts.cases[:, first_column:].sum(axis=0).astype(np.int64),
        )

    @property
    def controls(self) -> float:
        return self.total - self.cases if self.name == "bernoulli" else 0.0

    @property
    def totals(self) -> tuple[float, float, float]:
        """The kernels' `model` argument."""
        return float(self.cases), self.controls, self.total

    def drawn(self, batch: Batch, dtype: type) -> np.ndarray:
        """[replicate, cell]: cases under the null hypothesis, which keeps their total."""
        cells = self.weights.size
        rows: np.ndarray = np.empty((batch.count, cells), dtype)
        generators = batch.generators()
        draw = getattr(self, f"_{self.name}")()

        def fill(first: int) -> None:
            for replicate in range(first, batch.count, batch.threads):
                rows[replicate] = draw(generators[replicate])[:cells]

        with ThreadPoolExecutor(batch.threads) as pool:
            list(pool.map(fill, range(batch.threads)))
        return rows

    @property
    def _cells(self) -> np.ndarray:
        """The weights, then one cell for all that no window reaches."""
        return np.append(self.weights, self.total - self.weights.sum())

    def _poisson(self) -> Sampler:
        cells = self._cells
        # NumPy gives its last cell whatever rounding leaves over: that must be a possible one.
        possible = np.flatnonzero(cells)
        chances = cells[possible] / self.total

        def draw(rng: np.random.Generator) -> np.ndarray:
            counts = np.zeros(len(cells), np.int64)
            counts[possible] = rng.multinomial(self.cases, chances)
            return counts

        return draw

    def _bernoulli(self) -> Sampler:
        subjects = self._cells.astype(np.int64)
        if self.total <= _SUBJECTS_A_CELL * len(subjects):
            return lambda rng: rng.multivariate_hypergeometric(subjects, self.cases, method="count")
        return lambda rng: rng.multivariate_hypergeometric(subjects, self.cases)

    def _permutation(self) -> Sampler:
        sites, columns = self.weights.shape
        first_cell = np.repeat(np.arange(sites) * columns, self.site_cases)
        column = np.repeat(np.arange(columns), self.column_cases)

        def draw(rng: np.random.Generator) -> np.ndarray:
            chosen = rng.choice(self.cases, len(column), replace=False)
            return np.bincount(first_cell[chosen] + column, minlength=sites * columns)

        return draw

    def spreads(self, sign: int) -> np.ndarray:
        """Entry i is for zones whose share of the weight is from (i / n)**2 to ((i + 1) / n)**2.

        A count within z spreads of its expectation, on the side of `sign`, has a ratio of at most
        z**2 / 2, for z up to MOST_DEVIATIONS. The ratio is a sum over the cells inside and outside
        the zone. A cell that gains d on e adds at most d**2 / 2e; one that loses, d**2 / (2e - d).
        """
        edges = np.minimum(np.arange(_SPREAD_BINS + 2) / _SPREAD_BINS, 1) ** 2
        inside, outside = edges[:-1], 1 - edges[1:]
        gaining, losing = [self.cases * inside], [self.cases * outside]
        if self.controls:
            gaining.append(self.controls * outside)
            losing.append(self.controls * inside)
        if sign < 0:
            gaining, losing = losing, gaining
        with np.errstate(divide="ignore"):
            farthest = MOST_DEVIATIONS / np.sqrt(sum(1 / cell for cell in gaining + losing))
            curvature = sum(1 / cell for cell in gaining) + sum(
                1 / (cell - np.minimum(farthest, cell) / 2) for cell in losing
            )
        spreads = 0.9999 / np.sqrt(curvature)
        # Rising, then falling: the least over a range is then at one of its ends.
        peak = int(spreads.argmax())
        for side in (spreads[peak:], spreads[peak::-1]):
            np.minimum.accumulate(side, out=side)
        return spreads
