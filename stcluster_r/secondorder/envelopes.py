"""Comparing a K function with those of its replicates: the gaps, the envelopes and the results."""

import functools
from abc import abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from stcluster_r import plots
from stcluster_r.data.events import Events
from stcluster_r.data.region import Region
from stcluster_r.data.units import Unit
from stcluster_r.data.user_units import distance_unit, lag_unit
from stcluster_r.montecarlo.batch import Simulation
from stcluster_r.montecarlo.driver import MonteCarlo
from stcluster_r.montecarlo.pvalues import critical_value
from stcluster_r.result import Columns, Layer, Plots, Result, data_of
from stcluster_r.secondorder.k_function import (
    describe_grid,
    plot_window,
    tests_table,
    window_layers,
    window_rows,
)
from stcluster_r.verdicts import LEVEL, THE_LEVEL, simulated_p, stated_p, unreachable

STATISTICS = {"largest_gap": "largest gap", "integrated_gap": "integrated squared gap"}
_CURVES = ("k", "expected", "lower", "upper", "global_lower", "global_upper")
_POINTWISE = (
    "A random pattern often leaves the pointwise envelope somewhere. Only the global envelope, or "
    "the p-value, judges the whole curve."
)


@dataclass(frozen=True)
class CurveTest:
    """The checked options of a test that compares a curve with its replicates."""

    test: str
    level: float
    monte_carlo: MonteCarlo

    def run(
        self,
        simulation: Simulation,
        label: str,
        grid: np.ndarray,
        k: np.ndarray,
        expected: np.ndarray,
    ) -> dict[str, Any]:
        """Simulate the curves, and give the fields of an EnvelopeResult."""
        run, measure = self.monte_carlo, functools.partial(_statistics, grid, expected)
        curves = run.run(simulation, label, stop_at=measure(k[np.newaxis])[0], measure=measure)
        values = dict(zip(STATISTICS, measure(np.vstack([k, curves])).T.copy(), strict=True))
        p_values = {name: run.p_value(each[0], each[1:]) for name, each in values.items()}
        outside = 1 - self.level
        critical = critical_value(values["largest_gap"][1:], outside)
        return {
            "k": k,
            "expected": expected,
            "lower": -critical_value(-curves, outside / 2),
            "upper": critical_value(curves, outside / 2),
            "global_lower": np.maximum(expected - critical, 0),
            "global_upper": expected + critical,
            "level": self.level,
            "test": self.test,
            "statistic": float(values[self.test][0]),
            "p_value": p_values[self.test],
            "null_distribution": values[self.test][1:],
            "statistics": {name: float(each[0]) for name, each in values.items()},
            "p_values": p_values,
            **run.fields(curves),
        }


def _statistics(grid: np.ndarray, expected: np.ndarray, curves: np.ndarray) -> np.ndarray:
    """[curve, statistic], in the order of STATISTICS."""
    gaps = np.abs(curves - expected)
    gaps[gaps <= 1e-12 * expected] = 0  # as when every site has a case
    integrals = np.trapezoid(gaps**2, grid) if len(grid) > 1 else gaps[:, 0] ** 2
    return np.column_stack([gaps.max(axis=1), integrals])


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class EnvelopeResult(Result):
    """An envelope is NaN if there are too few replicates for its level."""

    _axis: ClassVar[tuple[str, str, str]]  # the grid's column, its word, and the domain

    _data: Events
    null_model: str  # in words
    k: np.ndarray
    expected: np.ndarray
    lower: np.ndarray  # the pointwise envelope
    upper: np.ndarray
    global_lower: np.ndarray  # a random curve stays wholly inside with chance `level`
    global_upper: np.ndarray
    level: float
    test: str
    statistic: float
    p_value: float
    null_distribution: np.ndarray
    statistics: dict[str, float]  # both, by name
    p_values: dict[str, float]
    replicates: int
    seed: int
    stopped_early: bool

    @abstractmethod
    def _grid(self) -> tuple[np.ndarray, Unit]:
        """The distances or lags, and their unit."""

    @abstractmethod
    def _domain_rows(self) -> list[tuple[str, str]]:
        """The window or the period, as summary rows."""

    def _summary(self) -> list[tuple[str, str]]:
        return [
            ("Events", f"{len(self._data):,}"),
            *self._domain_rows(),
            ("Replicates are", self.null_model),
            (f"{self._axis[1].capitalize()}s", describe_grid(*self._grid())),
            (
                "Monte Carlo p-value",
                simulated_p(self.p_value, self.replicates, self.seed, self.stopped_early),
            ),
        ]

    def _details(self) -> str:
        return tests_table(STATISTICS, self.statistics, self.p_values)

    def _conclusion(self) -> str:
        (grid, unit), (_, word, domain) = self._grid(), self._axis
        start = f"At {THE_LEVEL}, the {STATISTICS[self.test]} gives"
        p = f"({stated_p(self.p_value)})"
        if self.p_value > LEVEL:
            return (
                f"{start} no clear evidence against randomness in {domain} {p}."
                f"{unreachable(self.replicates, self.stopped_early)}"
            )
        at = np.abs(self.k - self.expected).argmax()
        side = "above" if self.k[at] > self.expected[at] else "below"
        return (
            f"{start} evidence against randomness in {domain} {p}. K is farthest from its "
            f"expectation at {word} {unit.words(grid[at])}, and {side} it: the events are "
            f"{'clustered' if side == 'above' else 'more evenly spread than chance would give'}."
        )

    def _columns(self) -> Columns:
        return {self._axis[0]: self._grid()[0]} | {name: getattr(self, name) for name in _CURVES}

    def _plots(self) -> Plots:
        return {"gap": _plot_gap, "k": _plot_k, "null": _plot_null}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SpatialKResult(EnvelopeResult):
    _name = "spatial_k_test"
    _title = "K function test of spatial randomness"
    _axis = "space", "distance", "space"
    _limits = (
        "Cases cluster wherever people or hosts do. Unless the population at risk is given as "
        "sites, clustering here says nothing about risk or spread.",
        _POINTWISE,
    )

    _region: Region
    window_description: str
    area: float
    spaces: np.ndarray

    def _grid(self) -> tuple[np.ndarray, Unit]:
        return self.spaces, distance_unit(self._data)

    def _domain_rows(self) -> list[tuple[str, str]]:
        return window_rows(self._data, self._region)

    def _layers(self) -> dict[str, Layer]:
        return window_layers(self._region, self._data)

    def _plots(self) -> Plots:
        return super()._plots() | {"map": plot_window}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class TemporalKResult(EnvelopeResult):
    _name = "temporal_k_test"
    _title = "K function test of temporal randomness"
    _axis = "lag", "lag", "time"
    _limits = (
        "A season, a trend, a weekly cycle or a change in reporting all count as clustering in "
        "time, as do times heaped on round dates.",
        _POINTWISE,
    )

    period_description: str
    duration: float
    step: float  # 0 for continuous times
    lags: np.ndarray

    def _grid(self) -> tuple[np.ndarray, Unit]:
        return self.lags, lag_unit(self._data)

    def _domain_rows(self) -> list[tuple[str, str]]:
        return [("Period", self.period_description)]


def _plot_k(result: SpatialKResult | TemporalKResult) -> "plots.Plot":
    return _plot_envelopes(result, np.zeros_like(result.k), "K")


def _plot_gap(result: SpatialKResult | TemporalKResult) -> "plots.Plot":
    return _plot_envelopes(result, result.expected, "K less its expectation")


def _plot_envelopes(
    result: SpatialKResult | TemporalKResult, base: np.ndarray, height: str
) -> "plots.Plot":
    domain, grid, name, unit = _domain(result)

    def shown(k: np.ndarray) -> np.ndarray:
        return (k - base) / unit.size

    marks: list[plots.Mark] = [
        plots.band(
            grid, shown(lower), shown(upper), f"{100 * result.level:g}% {kind} envelope", opacity
        )
        for kind, lower, upper, opacity in (
            ("global", result.global_lower, result.global_upper, 0.3),
            ("pointwise", result.lower, result.upper, 0.9),
        )
        if not np.isnan(upper).any()
    ]
    marks += [
        plots.Lines(
            grid, shown(result.expected), colour=plots.MUTED, dash="dashed", label="expected"
        ),
        plots.Lines(
            grid, shown(result.k), colour=plots.SIGNAL, dots=4, label="observed", subject=True
        ),
    ]
    x, y = plots.Axis(name), plots.Axis(unit.heading(height))
    return plots.Plot(f"K in {domain}, against complete randomness", x, y, marks)


def _plot_null(result: SpatialKResult | TemporalKResult) -> "plots.Plot":
    title = f"K test of randomness in {_domain(result)[0]}, against chance"
    name = STATISTICS[result.test].capitalize()
    return plots.null_histogram(
        title, name, result.null_distribution, result.statistic, result.p_value
    )


def _domain(result: SpatialKResult | TemporalKResult) -> tuple[str, np.ndarray, str, Unit]:
    """Space or time, the distances or lags as shown, the name of their axis, and the unit of K."""
    events = data_of(result)
    if isinstance(result, SpatialKResult):
        unit = distance_unit(events)
        area = Unit(plots.squared(unit.name), unit.size**2)
        return "space", unit.of(result.spaces), unit.heading("Distance"), area
    unit = lag_unit(events)
    return "time", unit.of(result.lags), unit.heading("Lag"), unit
