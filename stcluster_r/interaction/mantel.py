"""Mantel's test of space-time interaction."""

import math
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from stcluster_r import plots
from stcluster_r.data.dataset import space_of
from stcluster_r.data.events import Events, checked_events, clock_of
from stcluster_r.data.options import Distance, Lag, checks_options
from stcluster_r.data.user_units import distance_unit, lag_unit, with_user_units
from stcluster_r.errors import InputError
from stcluster_r.interaction.counting.mantel import MantelSimulation, Weights, mantel_excess
from stcluster_r.montecarlo.driver import MonteCarlo
from stcluster_r.montecarlo.nulls import FREE, checked_null
from stcluster_r.result import Columns, Plots, Result, scalar_columns
from stcluster_r.verdicts import (
    POPULATION_SHIFT,
    THE_LEVEL,
    evidence,
    simulated_p,
    stated_p,
    unreachable,
)

_DEFAULT_SHARE = 0.1  # of the mean distance or lag
_LARGEST_MULTIPLE = 1_000  # of the data's extent; beyond it, rounding would decide the test


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class MantelResult(Result):
    """The p-value is for a positive association between distance and lag."""

    _name = "mantel_test"
    _title = "Mantel test of space-time interaction"
    _limits = (
        POPULATION_SHIFT,
        "Raw distances are ruled by the far pairs, and can miss clustering at short range. "
        "Reciprocal ones depend on their constants, which must be chosen in advance.",
        "Most pairs are unrelated even in an outbreak, so r is small: judge it by its p-value.",
    )

    _data: Events
    transform: str
    space_constant: float  # NaN for raw distances
    time_constant: float
    statistic: float  # the sum over pairs of the weight in space times that in time
    expected: float
    r: float  # the correlation of the two weights; NaN if either is constant
    p_value: float
    null_distribution: np.ndarray  # of `statistic`
    null_r: np.ndarray
    replicates: int
    seed: int
    stopped_early: bool
    null_model: str  # in words

    def _summary(self) -> list[tuple[str, str]]:
        weights = "distance and lag, as they are"
        if self.transform == "reciprocal":
            distance = distance_unit(self._data).words(self.space_constant, 4)
            lag = lag_unit(self._data).words(self.time_constant, 4)
            weights = f"1 / (distance + {distance}) and 1 / (lag + {lag})"
        return [
            ("Events", f"{len(self._data):,}"),
            ("Pairs", f"{math.comb(len(self._data), 2):,}"),
            ("Weights", weights),
            ("Sum of products", f"{self.statistic:.6g}"),
            ("Replicates are", self.null_model),
            ("Expected by chance", f"{self.expected:.6g}"),
            ("Correlation r", "undefined" if math.isnan(self.r) else f"{self.r:.4g}"),
            (
                "Monte Carlo p-value",
                simulated_p(self.p_value, self.replicates, self.seed, self.stopped_early),
            ),
        ]

    def _conclusion(self) -> str:
        if math.isnan(self.r):
            return "All pairs have the same distance, or the same lag, so there is nothing to test."
        verdict, r = evidence(self.p_value), f"r = {self.r:.3g}"
        if self.null_model != FREE.words:  # only the free null centres r on 0
            r += f" where chance would give {self.null_r.mean():.3g}"
        return (
            f"At {THE_LEVEL}, there is {verdict} that pairs of events nearer in space are also "
            f"nearer in time ({r}, {stated_p(self.p_value)})."
            f"{unreachable(self.replicates, self.stopped_early)}"
        )

    def _columns(self) -> Columns:
        return scalar_columns(self)

    def _plots(self) -> Plots:
        return {"null": _plot_null}


@checks_options
def mantel_test(
    events: Events,
    *,
    transform: Literal["reciprocal", "raw"] = "reciprocal",
    space_constant: Distance | None = None,
    time_constant: Lag | None = None,
    strata: Any = None,
    regions: Any = None,
    population: Any = None,
    replicates: int = 999,
    early_stop: bool | int = False,
    seed: int | None = None,
    threads: int | None = None,
    executor: Any = None,
    progress: bool | None = None,
) -> MantelResult:
    """Test whether pairs that are nearer in space are nearer in time (Mantel 1967).

    The statistic sums, over all pairs, a weight in space times a weight in time; r is the
    correlation of the two weights. No threshold is needed, and no matrix is stored.

    Parameters
    ----------
    events
        From `Events` or `read_events`.
    transform
        "reciprocal" weighs a pair by 1 / (distance + constant), which stresses near pairs. "raw"
        takes distances and lags as they are, like vegan's `mantel`.
    space_constant
        About the distance expected between linked events: a number in the data's unit, or text
        such as "200m". By default a tenth of the mean over all pairs.
    time_constant
        Likewise for the lag, such as "1w".
    strata, regions, population, replicates, early_stop, seed, threads, executor, progress
        As in `knox_test`.

    Returns
    -------
    MantelResult
        A small `p_value` is evidence that `statistic` exceeds its `expected` value. `r` is small
        even in an outbreak, as most pairs are unrelated. With strata or a population, `expected`
        is the mean of the replicates, and chance alone can put `r` above 0.

    References
    ----------
    Mantel (1967), The detection of disease clustering and a generalized regression approach,
    Cancer Research 27.

    Examples
    --------
    >>> events = Events([0, 1, 2, 4], [0, 0, 0, 0], [0, 10, 20, 40])
    >>> round(mantel_test(events, transform="raw", seed=1).r, 9)
    1.0
    """
    events = checked_events(events, minimum=3, lags=[time_constant])
    events = with_user_units(events, space_constant, time_constant)
    raw = transform == "raw"
    monte_carlo = MonteCarlo.asked_for(locals()).under(checked_null(events, locals()))
    running = monte_carlo.threads, monte_carlo.progress

    constants, weights = [], []
    for name, value, parse, weigh in (
        ("space_constant", space_constant, space_of(events).length, Weights.in_space),
        ("time_constant", time_constant, clock_of(events).lag, Weights.in_time),
    ):
        if value is not None and raw:
            raise InputError(f"`{name}` has no use when `transform` is 'raw'. Leave it out.")
        constant = None if value is None else parse(name, value)
        if constant is None and not raw:
            constant = _DEFAULT_SHARE * weigh(events).mean(*running) or 1.0
        constants.append(math.nan if constant is None else constant)
        weights.append(weigh(events, name, constant))
        _check_contrast(name, weights[-1])

    simulation = MantelSimulation(weights[0], weights[1])
    statistic = simulation.observe(*running)
    pairs, means = math.comb(len(events), 2), [part.mean(*running) for part in weights]
    deviations = (part.deviation(mean, *running) for part, mean in zip(weights, means, strict=True))
    expected, spread = pairs * math.prod(means), pairs * math.prod(deviations) or math.nan
    excess = mantel_excess(statistic, expected)
    null = monte_carlo.run(
        simulation, "Mantel test", stop_at=excess, measure=lambda sums: sums - expected
    )
    return MantelResult(
        _data=events,
        transform=transform,
        space_constant=constants[0],
        time_constant=constants[1],
        statistic=statistic,
        expected=expected if monte_carlo.null.free else float(null.mean()),
        r=float(np.clip((statistic - expected) / spread, -1, 1)),
        p_value=1.0 if math.isnan(spread) else monte_carlo.p_value(excess, null - expected),
        null_distribution=null,
        null_r=(null - expected) / spread,
        null_model=monte_carlo.null.words,
        **monte_carlo.fields(null),
    )


def _check_contrast(name: str, weights: Weights) -> None:
    """Refuse a constant so large that every pair has the same weight."""
    extent = np.ptp(weights.points, axis=1).max()
    if 0 < _LARGEST_MULTIPLE * extent < weights.constant:
        raise InputError(
            f"`{name}` is over {_LARGEST_MULTIPLE:,} times the extent of the data, so all pairs "
            "weigh alike. Check its unit, or set `transform` to 'raw'."
        )


def _plot_null(result: MantelResult) -> "plots.Plot":
    title = "Mantel test: correlation, against chance"
    if math.isnan(result.r):
        return plots.notice(title, "The correlation is undefined")
    name = f"Correlation r of {result.transform} distances and lags"
    return plots.null_histogram(title, name, result.null_r, result.r, result.p_value)
