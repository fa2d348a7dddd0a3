"""Tests of space-time interaction on the K function."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from stcluster_r.data import checks
from stcluster_r.data.events import Events
from stcluster_r.interaction.knox_result import POPULATION_SHIFT
from stcluster_r.montecarlo.batch import Batch
from stcluster_r.montecarlo.driver import MonteCarlo
from stcluster_r.montecarlo.pvalues import monte_carlo_p
from stcluster_r.result import Columns
from stcluster_r.secondorder.k_function import KFunctionResult, k_fields
from stcluster_r.secondorder.tables import WeightTables
from stcluster_r.secondorder.wording import WINDOW_MATTERS, tests_table
from stcluster_r.verdicts import THE_LEVEL, evidence, simulated_p, stated_p, unreachable

STATISTICS = {
    "d_sum": "sum of D",
    "residual_sum": "sum of residuals",
    "residual_max": "largest residual",
}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class KInteractionResult(KFunctionResult):
    """The K functions, and three tests for an excess of pairs close in both space and time."""

    _name = "k_interaction_test"
    _title = "K function test of space-time interaction"
    _limits = (
        POPULATION_SHIFT,
        "The p-value holds for a statistic and a grid chosen in advance. The smallest of the "
        "three overstates the evidence.",
        WINDOW_MATTERS,
    )
    _plots: ClassVar[dict[str, str]] = {
        "null": "k_function.null_distribution",
        **KFunctionResult._plots,  # noqa: SLF001
    }

    test: str
    statistic: float
    p_value: float
    null_distribution: np.ndarray
    statistics: dict[str, float]  # all three, by name
    p_values: dict[str, float]
    replicates: int
    seed: int

    def _summary(self) -> list[tuple[str, str]]:
        p = simulated_p(self.p_value, self.replicates, self.seed)
        return [*super()._summary(), ("Monte Carlo p-value", p)]

    def _details(self) -> str:
        return tests_table(STATISTICS, self.statistics, self.p_values)

    def _conclusion(self) -> str:
        if np.isnan(self.residuals).all():
            return super()._conclusion()
        verdict = evidence(self.p_value)
        return (
            f"At {THE_LEVEL}, the {STATISTICS[self.test]} gives {verdict} of space-time "
            f"interaction ({stated_p(self.p_value)}).{unreachable(self.replicates)} "
            f"{super()._conclusion()}"
        )

    def _tables(self) -> dict[str, Columns]:
        tests = {
            "statistic": list(self.statistics),
            "observed": list(self.statistics.values()),
            "p_value": list(self.p_values.values()),
        }
        return super()._tables() | {"tests": tests}


@dataclass(frozen=True)
class _Statistics:
    tables: WeightTables
    scale: float
    product: np.ndarray  # Ks Kt
    se: np.ndarray

    def of(self, kst: np.ndarray) -> np.ndarray:
        """[table, statistic], over the cells that can vary."""
        varies = self.se > 0
        if not varies.any():
            return np.tile([0, 0, np.nan], (len(kst), 1))
        d = np.ascontiguousarray((kst - self.product)[:, varies])
        residuals = d / self.se[varies]
        return np.column_stack([d.sum(axis=1), residuals.sum(axis=1), residuals.max(axis=1)])

    @property
    def magnitudes(self) -> np.ndarray:
        """The size of what cancels in each statistic, against which ties must be judged."""
        ratios = self.product[self.se > 0] / self.se[self.se > 0]
        return np.array([self.product.sum(), ratios.sum(), ratios.max(initial=0)])

    @property
    def batch_size(self) -> int:
        return self.tables.batch_size

    def __call__(self, batch: Batch) -> np.ndarray:
        return self.of(self.scale * self.tables(batch))


def k_interaction_test(
    events: Events,
    *,
    window: Any = None,
    period: Any = None,
    spaces: Any = None,
    lags: Any = None,
    test: str = "d_sum",
    replicates: int = 999,
    seed: int | None = None,
    threads: int | None = None,
    executor: Any = None,
    progress: bool | None = None,
) -> KInteractionResult:
    """Test for space-time interaction at all scales of a grid, by permuting the times.

    Parameters
    ----------
    events, window, period, spaces, lags
        As in `k_function`, whose fields the result also has.
    test
        Which statistic gives `p_value` and the verdict; `p_values` holds all three. "d_sum" sums D
        over the grid, and so favours the large scales. "residual_sum" sums D / se. "residual_max"
        takes the largest D / se, and suits an effect at one small scale.
    replicates, seed, threads, executor, progress
        As in `knox_test`.

    Examples
    --------
    >>> from stcluster_r.simulate import k_scenario
    >>> k_interaction_test(k_scenario(4, seed=1), window=(0, 0, 100, 100), seed=1).p_value
    0.001
    """
    chosen = list(STATISTICS).index(checks.choice("test", test, list(STATISTICS)))
    monte_carlo = MonteCarlo.checked(replicates, seed, threads, executor, progress)
    fields, estimate = k_fields(
        events, window, period, spaces, lags, monte_carlo.threads, monte_carlo.progress
    )
    product = np.outer(estimate.ks, estimate.kt)
    statistics = _Statistics(estimate.tables, estimate.scale, product, fields["se"])
    (observed,) = statistics.of(fields["kst"][np.newaxis])
    null = monte_carlo.run(statistics, "K interaction test", observed)
    p_values = monte_carlo_p(observed + statistics.magnitudes, null + statistics.magnitudes)
    return KInteractionResult(
        **fields,
        test=test,
        statistic=float(observed[chosen]),
        p_value=float(p_values[chosen]),
        null_distribution=null[:, chosen].copy(),
        statistics=dict(zip(STATISTICS, observed.tolist(), strict=True)),
        p_values=dict(zip(STATISTICS, p_values.tolist(), strict=True)),
        replicates=monte_carlo.replicates,
        seed=monte_carlo.seed,
    )
