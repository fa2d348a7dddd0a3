"""Tests of space-time interaction on the K function."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from stcluster_r import plots
from stcluster_r.data.events import Events, checked_events
from stcluster_r.data.options import Span, Values, checks_options
from stcluster_r.errors import InputError
from stcluster_r.interaction.inference.max_test import against_the_rest
from stcluster_r.montecarlo.batch import Batch
from stcluster_r.montecarlo.driver import MonteCarlo
from stcluster_r.montecarlo.nulls import FREE, checked_null
from stcluster_r.montecarlo.pvalues import monte_carlo_p
from stcluster_r.result import Columns, Plots
from stcluster_r.secondorder.estimate import KEstimate, WeightTables
from stcluster_r.secondorder.k_function import (
    EDGE_CAVEAT,
    KFunctionResult,
    estimate_k,
    tests_table,
)
from stcluster_r.verdicts import (
    POPULATION_SHIFT,
    THE_LEVEL,
    evidence,
    never_changes,
    simulated_p,
    stated_p,
    unreachable,
)

_LABEL = "K interaction test"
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
        EDGE_CAVEAT,
    )

    test: str
    statistic: float
    p_value: float
    null_distribution: np.ndarray
    statistics: dict[str, float]  # all three, by name
    p_values: dict[str, float]
    replicates: int
    seed: int
    stopped_early: bool
    null_model: str  # in words

    def _summary(self) -> list[tuple[str, str]]:
        p = simulated_p(self.p_value, self.replicates, self.seed, self.stopped_early)
        return [
            *super()._summary(),
            ("Replicates are", self.null_model),
            ("Monte Carlo p-value", p),
        ]

    def _details(self) -> str:
        return tests_table(STATISTICS, self.statistics, self.p_values)

    def _conclusion(self) -> str:
        if np.isnan(self.residuals).all():
            return never_changes("D", "distances and lags", exact=self.null_model == FREE.words)
        verdict = evidence(self.p_value)
        return (
            f"At {THE_LEVEL}, the {STATISTICS[self.test]} gives {verdict} of space-time "
            f"interaction ({stated_p(self.p_value)})."
            f"{unreachable(self.replicates, self.stopped_early)} {super()._conclusion()}"
        )

    def _tables(self) -> dict[str, Columns]:
        tests = {
            "statistic": list(self.statistics),
            "observed": list(self.statistics.values()),
            "p_value": list(self.p_values.values()),
        }
        return super()._tables() | {"tests": tests}

    def _plots(self) -> Plots:
        return {"null": _plot_null} | super()._plots()


@dataclass(frozen=True)
class _Statistics:
    """A Simulation of the three STATISTICS, with D and its variance from their formulas."""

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


@dataclass(frozen=True)
class _TestStatistics:
    observed: np.ndarray  # the three statistics
    null: np.ndarray  # [replicate, statistic]
    p_values: np.ndarray
    surfaces: dict[str, Any]  # the fields that the null changes


def _under_the_free_null(
    fields: dict[str, Any], estimate: KEstimate, run: MonteCarlo
) -> _TestStatistics:
    """All orderings of the times are equally likely, so only the statistics need be stored."""
    product = np.outer(estimate.ks, estimate.kt)
    statistics = _Statistics(estimate.tables, estimate.scale, product, fields["se"])
    (observed,), shift = statistics.of(fields["kst"][np.newaxis]), statistics.magnitudes
    null = run.run(
        statistics, _LABEL, observed, stop_at=observed + shift, measure=lambda part: part + shift
    )
    return _TestStatistics(observed, null, run.p_value(observed + shift, null + shift), {})


def _under_a_restricted_null(
    fields: dict[str, Any], estimate: KEstimate, run: MonteCarlo
) -> _TestStatistics:
    """Ks Kt is not the mean of Kst, nor does the formula give its variance: the replicates do."""
    kst, scale = fields["kst"], estimate.scale
    run.check_storage(5 * kst.size)
    observed = kst / scale
    tables = run.run(estimate.tables, _LABEL, observed, stop_at=_total(observed), measure=_total)
    # Dividing by the scale has rounded the observed table, which must not make a cell vary.
    observed = np.where(np.isclose(observed, tables[0], 1e-12, 0), tables[0], observed)
    mean, z = tables.mean(axis=0), against_the_rest(observed, tables, unit=2)
    varies = ~np.isnan(z[0])
    d, residuals = np.where(varies, scale * (observed - mean), 0), z[:, varies]
    sums = scale * (_total(np.concatenate([[observed], tables])) - mean.sum())
    largest = residuals.max(axis=1) if varies.any() else np.full(len(z), np.nan)
    values = np.column_stack([sums, residuals.sum(axis=1), largest])
    p_values = monte_carlo_p(values[0], values[1:])
    p_values[0] = run.p_value(_total(observed), _total(tables))
    if len(tables) < run.replicates:
        p_values[1:] = np.nan
    surfaces = {
        "d": d,
        "d0": d / np.where(mean > 0, scale * mean, np.nan),
        "se": np.where(varies, scale * tables.std(axis=0), 0),
        "residuals": z[0].copy(),
    }
    return _TestStatistics(values[0], values[1:], p_values, surfaces)


def _total(tables: np.ndarray) -> np.ndarray:
    return tables.sum(axis=(-2, -1))


@checks_options
def k_interaction_test(
    events: Events,
    *,
    window: Any = None,
    period: Span = None,
    spaces: Values = None,
    lags: Values = None,
    test: Literal["d_sum", "residual_sum", "residual_max"] = "d_sum",
    strata: Any = None,
    regions: Any = None,
    population: Any = None,
    replicates: int = 999,
    early_stop: bool | int = False,
    seed: int | None = None,
    threads: int | None = None,
    executor: Any = None,
    progress: bool | None = None,
) -> KInteractionResult:
    """Test for space-time interaction at all scales of a grid, by permuting the times.

    Parameters
    ----------
    events, window, period, spaces, lags
        As in `k_function`.
    test
        Which statistic gives the p-value and the verdict. "d_sum" sums D over the grid, and so
        favours the large scales. "residual_sum" sums D / se. "residual_max" takes the largest
        D / se, and suits an effect at one small scale.
    early_stop
        As in `knox_test`; the run ends once all three statistics have been reached often enough.
        With strata or a population only "d_sum" can stop early, and the other p-values are NaN.
    strata, regions, population, replicates, seed, threads, executor, progress
        As in `knox_test`.

    Returns
    -------
    KInteractionResult
        A small `p_value` is evidence of interaction, and `d0` and `residuals` show at what scales.
        `p_values` holds all three statistics' p-values, and the fields of `k_function` are there
        too. With strata or a population, D is Kst less the mean of the replicates, and `se` is
        their standard deviation.

    References
    ----------
    Diggle, Chetwynd, Haggkvist and Morris (1995), Second-order analysis of space-time clustering,
    Statistical Methods in Medical Research 4.

    Examples
    --------
    >>> from stcluster_r.simulate import k_scenario
    >>> k_interaction_test(k_scenario(4, seed=1), window=(0, 0, 100, 100), seed=1).p_value
    0.001
    """
    chosen = list(STATISTICS).index(test)
    counted_events = checked_events(events, lags=[lags])
    monte_carlo = MonteCarlo.asked_for(locals()).under(checked_null(counted_events, locals()))
    if monte_carlo.exceedances and not monte_carlo.null.free and test != "d_sum":
        raise InputError(
            "With `strata` or `population`, the residuals need all the replicates. Leave out "
            "`early_stop`, or set `test` to 'd_sum'."
        )
    fields, estimate = estimate_k(
        events, window, period, spaces, lags, monte_carlo.threads, monte_carlo.progress
    )
    test_under = _under_the_free_null if monte_carlo.null.free else _under_a_restricted_null
    outcome = test_under(fields, estimate, monte_carlo)
    return KInteractionResult(
        **fields | outcome.surfaces,
        test=test,
        statistic=float(outcome.observed[chosen]),
        p_value=float(outcome.p_values[chosen]),
        null_distribution=outcome.null[:, chosen].copy(),
        statistics=dict(zip(STATISTICS, outcome.observed.tolist(), strict=True)),
        p_values=dict(zip(STATISTICS, outcome.p_values.tolist(), strict=True)),
        null_model=monte_carlo.null.words,
        **monte_carlo.fields(outcome.null),
    )


def _plot_null(result: KInteractionResult) -> "plots.Plot":
    name = STATISTICS[result.test]
    words = "K interaction test, against chance", name[0].upper() + name[1:]
    return plots.null_histogram(*words, result.null_distribution, result.statistic, result.p_value)
