"""The counting-process test of temporal randomness."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from stcluster_r import plots
from stcluster_r.data.events import Events, checked_events, clock_of
from stcluster_r.data.observation_period import ObservationPeriod
from stcluster_r.data.options import Lag, Span
from stcluster_r.data.user_units import with_user_units
from stcluster_r.montecarlo.batch import Batch
from stcluster_r.montecarlo.driver import MonteCarlo
from stcluster_r.montecarlo.pvalues import critical_value
from stcluster_r.result import Columns, Plots, Result, data_of
from stcluster_r.secondorder.k_function import format_number
from stcluster_r.secondorder.nulls import UniformInPeriod
from stcluster_r.verdicts import LEVEL, THE_LEVEL, evidence, simulated_p, stated_p, unreachable

_TIMES_A_BATCH = 2_000_000


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CountingResult(Result):
    """The curve has a row on each side of every jump, and at each end of the period."""

    _name = "counting_test"
    _title = "Counting-process test of temporal randomness"
    _limits = (
        "A season, a trend or a change in reporting all count as departures from a constant rate.",
        "Short bursts that are spread over the period barely move the cumulative count. The "
        "temporal K test is the one to find them.",
    )

    _data: Events
    period_description: str
    step: float  # 0 for continuous times
    null_model: str
    times: np.ndarray
    count: np.ndarray  # events so far
    expected: np.ndarray  # at a constant rate
    statistic: float  # the largest gap between those two
    critical_gap: float  # which chance exceeds in 5% of data sets
    p_value: float
    null_distribution: np.ndarray
    replicates: int
    seed: int
    stopped_early: bool

    @property
    def _peak(self) -> int:
        return int(np.abs(self.count - self.expected).argmax())

    def _summary(self) -> list[tuple[str, str]]:
        return [
            ("Events", f"{len(self._data):,}"),
            ("Period", self.period_description),
            ("Replicates are", self.null_model),
            ("Largest gap", f"{format_number(self.statistic)} events"),
            (
                "Monte Carlo p-value",
                simulated_p(self.p_value, self.replicates, self.seed, self.stopped_early),
            ),
        ]

    def _conclusion(self) -> str:
        time = self.times[self._peak]
        verdict = evidence(self.p_value)
        return (
            f"By {time if clock_of(self._data).dated else f'time {time:.10g}'} the count stood at "
            f"{self.count[self._peak]:,}, where a constant rate would give "
            f"{self.expected[self._peak]:,.1f}. At {THE_LEVEL}, that is {verdict} against "
            f"randomness in time ({stated_p(self.p_value)})."
            f"{unreachable(self.replicates, self.stopped_early)}"
        )

    def _columns(self) -> Columns:
        return {"time": self.times, "count": self.count, "expected": self.expected}

    def _plots(self) -> Plots:
        return {"count": _plot_count, "null": _plot_null}


@dataclass(frozen=True)
class _LargestGaps:
    """A Simulation of the largest gap between the cumulative count and its expectation."""

    null: UniformInPeriod

    def line(self, times: np.ndarray) -> np.ndarray:
        """The count that a constant rate gives, up to and including each time."""
        period = self.null.period
        if period.step:
            return self.null.count * (times + 1) / period.units
        return self.null.count * (times - period.start) / period.duration

    def of(self, times: np.ndarray) -> float:
        """The gap is widest at an event, or just before one."""
        times, before = np.sort(times), np.arange(len(times))
        behind = self.line(times - 1 if self.null.period.step else times) - before
        return float(max(behind.max(), (before + 1 - self.line(times)).max()))

    @property
    def batch_size(self) -> int:
        return int(np.clip(_TIMES_A_BATCH // self.null.count, 1, 256))

    def __call__(self, batch: Batch) -> np.ndarray:
        return np.array([self.of(self.null.draw(rng)) for rng in batch.generators()])


def counting_test(
    events: Events,
    *,
    period: Span = None,
    step: Lag | None = None,
    replicates: int = 999,
    early_stop: bool | int = False,
    seed: int | None = None,
    threads: int | None = None,
    executor: Any = None,
    progress: bool | None = None,
) -> CountingResult:
    """Test for a constant rate, by the largest gap between the cumulative count and its line.

    For continuous times the gap is n times Kolmogorov's statistic. For whole-unit times it is
    taken at the end of each unit.

    Parameters
    ----------
    events, period, step
        As in `temporal_k_test`.
    replicates, early_stop, seed, threads, executor, progress
        As in `knox_test`.

    Returns
    -------
    CountingResult
        `statistic` is the largest gap, in events, and a small `p_value` is evidence that the rate
        is not constant. `count` and `expected` are the two curves, at the `times`.

    References
    ----------
    Diggle (2013), Statistical Analysis of Spatial and Spatio-Temporal Point Patterns.

    Examples
    --------
    >>> days = [1, 2, 2, 2, 2, 2, 3, 3, 4, 5, 5]
    >>> result = counting_test(Events([0] * 11, [0] * 11, days), period=(0, 5), seed=1)
    >>> round(result.statistic, 4)
    1.6
    """
    events = checked_events(events, needs="time", lags=[step])
    events = with_user_units(events, lags=step)
    monte_carlo = MonteCarlo.asked_for(locals())
    period = ObservationPeriod.of(events, period, step)
    if step is None:
        period.warn_of_rounding(events)
    gaps = _LargestGaps(UniformInPeriod(period, len(events)))
    times = np.sort(period.in_steps(events.t) if period.step else events.t)
    observed = gaps.of(times)
    null = monte_carlo.run(gaps, "Counting test", stop_at=observed)

    if period.step:
        knots = np.unique(np.concatenate([times - 1, times, [-1, period.units - 1]]))
        count, shown = np.searchsorted(times, knots, "right"), period.first + period.step * knots
    else:
        distinct, before = np.unique(times, return_index=True)
        knots = shown = np.concatenate([[period.start], distinct.repeat(2), [period.end]])
        count = np.append(before, len(times)).repeat(2)
    return CountingResult(
        _data=events,
        period_description=period.words,
        step=period.step,
        null_model=period.null_model(events),
        times=clock_of(events).shown(shown),
        count=count,
        expected=gaps.line(knots),
        statistic=observed,
        critical_gap=float(critical_value(null, LEVEL)),
        p_value=monte_carlo.p_value(observed, null),
        null_distribution=null,
        **monte_carlo.fields(null),
    )


def _plot_count(result: CountingResult) -> "plots.Plot":
    ends, line, gap = result.times[[0, -1]], result.expected[[0, -1]], result.critical_gap
    peak = np.abs(result.count - result.expected).argmax()
    widest = result.times[[peak, peak]], [result.count[peak], result.expected[peak]]
    marks: list[plots.Mark] = [
        plots.Lines(ends, line, colour=plots.MUTED, dash="dashed", label="constant rate"),
        plots.Lines(result.times, result.count, steps=True, label="observed", subject=True),
        plots.Lines(
            *widest, colour=plots.SIGNAL, width=2, label=f"largest gap: {result.statistic:,.1f}"
        ),
    ]
    if not np.isnan(gap):
        marks.insert(0, plots.band(ends, line - gap, line + gap, "95% global envelope", 0.6))
    x = plots.time_axis(result.times.dtype.kind == "M", clock_of(data_of(result)).unit)
    y = plots.Axis("Events so far", scale="whole", low=0, high=1.05 * line[1])
    return plots.Plot("Cumulative count, against a constant rate", x, y, marks)


def _plot_null(result: CountingResult) -> "plots.Plot":
    words = "Counting test, against chance", "Largest gap (events)"
    return plots.null_histogram(*words, result.null_distribution, result.statistic, result.p_value)
