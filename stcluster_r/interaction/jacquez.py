"""Jacquez's k nearest neighbour test of space-time interaction."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from stcluster_r import plots
from stcluster_r.data import checks
from stcluster_r.data.events import Events, checked_events
from stcluster_r.data.options import Values
from stcluster_r.errors import InputError
from stcluster_r.interaction.bands import check_increasing, listed
from stcluster_r.interaction.counting.jacquez import JacquezSimulation
from stcluster_r.interaction.inference.max_test import adjusted_by_maximum, standardised
from stcluster_r.montecarlo.driver import MonteCarlo
from stcluster_r.montecarlo.nulls import checked_null
from stcluster_r.result import Columns, Plots, Result
from stcluster_r.verdicts import (
    LEVEL,
    POPULATION_SHIFT,
    THE_LEVEL,
    evidence,
    format_p,
    simulated_p,
    stated_p,
    text_table,
    unreachable,
)

MAX_KS = 100


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class JacquezResult(Result):
    """Arrays have a value for each k. Counts are of ordered pairs; p-values are for an excess."""

    _name = "jacquez_test"
    _title = "Jacquez test of space-time interaction"
    _limits = (
        POPULATION_SHIFT,
        "Nearest neighbours are far apart where events are sparse, so the test gives no distance "
        "or lag at which clustering acts.",
        "If several k were tried, give them all at once and read the adjusted p-values.",
    )

    _data: Events
    k: np.ndarray
    statistic: np.ndarray  # fractional where ties share a place
    expected: np.ndarray
    z: np.ndarray  # from the observed and simulated counts; NaN if they are all equal
    p_value: np.ndarray
    adjusted_p_value: np.ndarray  # for the search over k
    overall_p_value: float  # the smallest of those
    null_distribution: np.ndarray  # [replicate, k]
    replicates: int
    seed: int
    stopped_early: bool
    null_model: str  # in words

    @property
    def _peak(self) -> int:
        return int(np.argmax(np.nan_to_num(self.z, nan=-np.inf)))

    def _summary(self) -> list[tuple[str, str]]:
        label = "Overall p-value" if len(self.k) > 1 else "Monte Carlo p-value"
        return [
            ("Events", f"{len(self._data):,}"),
            ("Replicates are", self.null_model),
            (
                label,
                simulated_p(self.overall_p_value, self.replicates, self.seed, self.stopped_early),
            ),
        ]

    def _details(self) -> str:
        rows = [["k", "ordered pairs", "expected", "p", "adjusted p"]]
        for at, k in enumerate(self.k):
            counts = (f"{values[at]:,.2f}" for values in (self.statistic, self.expected))
            p_values = (format_p(values[at]) for values in (self.p_value, self.adjusted_p_value))
            rows.append([f"{k:,}", *counts, *p_values])
        return text_table(rows)

    def _conclusion(self) -> str:
        if np.isnan(self.z).all():
            return "No permutation of the times changed the count, so there is nothing to test."
        at = self._peak
        verdict = evidence(self.overall_p_value)
        search = ", and allowing for the search over k" if len(self.k) > 1 else ""
        return (
            f"With k = {self.k[at]:,}, {round(self.statistic[at], 1):,.10g} ordered pairs of "
            f"events were neighbours in both space and time, where chance would give "
            f"{self.expected[at]:,.1f}. At {THE_LEVEL}{search}, that is {verdict} of space-time "
            f"clustering ({stated_p(self.overall_p_value)})."
            f"{unreachable(self.replicates, self.stopped_early)}"
        )

    def _columns(self) -> Columns:
        names = "k", "statistic", "expected", "z", "p_value", "adjusted_p_value"
        return {name: getattr(self, name) for name in names}

    def _plots(self) -> Plots:
        return {"ratio": _plot_ratios, "null": _plot_null}


def jacquez_test(
    events: Events,
    *,
    k: Values,
    strata: Any = None,
    regions: Any = None,
    population: Any = None,
    replicates: int = 999,
    early_stop: bool | int = False,
    seed: int | None = None,
    threads: int | None = None,
    executor: Any = None,
    progress: bool | None = None,
) -> JacquezResult:
    """Test whether nearest neighbours in space are also nearest neighbours in time (Jacquez 1996).

    The statistic counts the ordered pairs (i, j) in which j is one of the k events nearest to i in
    both. No event is its own neighbour. Events that tie for the last places share them equally,
    which gives the mean count over all ways of breaking the ties.

    Parameters
    ----------
    events
        From `Events` or `read_events`.
    k
        The number of neighbours, or several in increasing order.
    early_stop
        As in `knox_test`, if there is one `k`.
    strata, regions, population, replicates, seed, threads, executor, progress
        As in `knox_test`.

    Returns
    -------
    JacquezResult
        For each k: the `statistic`, its `expected` value and a `p_value`. With several k, judge by
        `adjusted_p_value`, whose smallest is the `overall_p_value`. With strata or a population,
        `expected` is the mean of the replicates.

    References
    ----------
    Jacquez (1996), A k nearest neighbour test for space-time interaction, Statistics in
    Medicine 15.

    Examples
    --------
    >>> events = Events([0, 1, 5, 7], [0, 0, 0, 0], [0, 2, 30, 31])
    >>> jacquez_test(events, k=[1, 2], seed=1).statistic.tolist()
    [4.0, 8.0]
    """
    events = checked_events(events)
    ks = [neighbour_count(value, len(events)) for value in listed("k", k, MAX_KS)]
    check_increasing("k", ks)
    monte_carlo = MonteCarlo.asked_for(locals())
    if monte_carlo.exceedances and len(ks) > 1:
        raise InputError("`early_stop` needs a single statistic. Give one `k`, or leave it out.")
    monte_carlo.check_storage(3 * len(ks))
    null_model = checked_null(events, locals())
    simulation = JacquezSimulation.build(events, ks, monte_carlo.threads)
    monte_carlo = monte_carlo.under(null_model.reordered(simulation.order))
    statistic = simulation.observe()
    null = monte_carlo.run(simulation, "Jacquez test", stop_at=statistic)

    # The observed count enters the moments like a replicate, which keeps the adjustment exact.
    counts = np.vstack([statistic, null])
    if null_model.free:
        centre = expected = len(events) * np.array(ks, np.float64) ** 2 / (len(events) - 1)
    else:
        centre, expected = counts.mean(axis=0), null.mean(axis=0)
    varies = np.ptp(counts, axis=0) > 1e-9 * centre
    z = standardised(counts, centre, np.where(varies, ((counts - centre) ** 2).mean(axis=0), 0))
    p_value = np.where(varies, monte_carlo.p_value(statistic, null), 1.0)
    adjusted = p_value.copy()
    if not monte_carlo.exceedances:  # rounding can hide a tie in z, so p_value is a floor
        adjusted = np.maximum(adjusted_by_maximum(z[0], z[1:])[0], p_value)
    return JacquezResult(
        _data=events,
        k=np.array(ks),
        statistic=statistic,
        expected=expected,
        z=z[0].copy(),
        p_value=p_value,
        adjusted_p_value=adjusted,
        overall_p_value=float(adjusted.min()),
        null_distribution=null,
        null_model=null_model.words,
        **monte_carlo.fields(null),
    )


def neighbour_count(value: Any, events: int) -> int:
    k = checks.whole_number("k", value, minimum=1)
    if k >= events:
        raise InputError(
            f"`k` is {k:,}, but each of the {events:,} events has only {events - 1:,} others. "
            f"Lower `k` to {events - 1:,} at most; 1 to 10 is usual."
        )
    return k


def _plot_ratios(result: JacquezResult) -> "plots.Plot":
    k, ratio = result.k, result.statistic / result.expected
    low, high = np.quantile(result.null_distribution, [0.05, 0.95], axis=0) / result.expected
    half = min(np.diff(k).min(initial=k[-1]) / 2.5, (np.ptp(k) + 2) / 60)
    marked = result.adjusted_p_value <= LEVEL
    marks = [
        plots.Bars(k - half, k + half, low, high, label="middle 90% of replicates"),
        plots.Rule("y", 1),
        plots.Lines(k, ratio, dots=6, label="observed", subject=True),
        plots.Points(k[marked], ratio[marked], colour=plots.SIGNAL, size=9, label=plots.ADJUSTED),
    ]
    margin = max(np.ptp(k) / 20, 0.5)
    x = plots.Axis("Nearest neighbours, k", scale="whole", low=k[0] - margin, high=k[-1] + margin)
    title = "Jacquez test: neighbours in both space and time"
    return plots.Plot(title, x, plots.Axis("Observed / expected pairs"), marks, legend="right")


def _plot_null(result: JacquezResult) -> "plots.Plot":
    at = np.argmax(np.nan_to_num(result.z, nan=-np.inf))
    return plots.null_histogram(
        "Jacquez test: shared neighbours, against chance",
        f"Ordered pairs among the {result.k[at]:,} nearest in both",
        result.null_distribution[:, at],
        result.statistic[at],
        result.p_value[at],
    )
