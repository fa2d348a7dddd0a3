"""The spatial, temporal and space-time K functions, and the rows that their summaries share."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from stcluster_r import plots
from stcluster_r.data.events import Events, checked_events, clock_of
from stcluster_r.data.observation_period import ObservationPeriod
from stcluster_r.data.options import Span, Values, checks_options
from stcluster_r.data.region import Region
from stcluster_r.data.units import Unit
from stcluster_r.data.user_units import distance_unit, lag_unit, with_user_units
from stcluster_r.montecarlo.threads import thread_count
from stcluster_r.result import Columns, Layer, Plots, Result, data_of, parts_of
from stcluster_r.secondorder.axes import lag_grid, space_grid
from stcluster_r.secondorder.edge_weights import Rings, warn_of_lags, warn_of_weights
from stcluster_r.secondorder.estimate import KEstimate
from stcluster_r.verdicts import POPULATION_SHIFT, format_p, never_changes, text_table

_RANGE_CAVEAT = (
    "The residuals do not show how far clustering reaches, since each cell holds all the nearer "
    "pairs too: a near-repeat table does. "
)

EDGE_CAVEAT = (
    "The edge correction takes the window and the period to be exactly where and when cases could "
    "have been recorded."
)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class KFunctionResult(Result):
    """Two-dimensional arrays are [space, lag]."""

    _name = "k_function"
    _title = "Space-time K function"
    _limits: ClassVar[tuple[str, ...]] = (
        POPULATION_SHIFT,
        "Neighbouring cells share most of their pairs, so many large residuals can be one piece "
        "of evidence. The K interaction test judges them together.",
        EDGE_CAVEAT,
    )

    _data: Events
    _region: Region
    window_description: str
    area: float
    period_description: str
    duration: float
    spaces: np.ndarray
    lags: np.ndarray
    ks: np.ndarray
    kt: np.ndarray
    kst: np.ndarray
    d: np.ndarray  # Kst - Ks Kt
    d0: np.ndarray  # D / (Ks Kt); NaN where that is 0
    se: np.ndarray  # of D, over all orderings of the times
    residuals: np.ndarray  # D / se; NaN where D cannot vary

    def _summary(self) -> list[tuple[str, str]]:
        return [
            ("Events", f"{len(self._data):,}"),
            *window_rows(self._data, self._region),
            ("Period", self.period_description),
            ("Distances", describe_grid(self.spaces, distance_unit(self._data))),
            ("Lags", describe_grid(self.lags, lag_unit(self._data))),
            ("Residuals above 2", f"{np.count_nonzero(self.residuals > 2):,} of {self.d.size:,}"),
        ]

    def _conclusion(self) -> str:
        if np.isnan(self.residuals).all():
            return never_changes("D", "distances and lags", exact=True)
        space, lag = np.unravel_index(np.nanargmax(self.residuals), self.d.shape)
        ratio = 1 + self.d0[space, lag]
        pairs = f"{ratio:.2f} times as many pairs as with no interaction"
        if np.isnan(ratio):
            pairs = "pairs though no replicate has any"
        return (
            f"{_RANGE_CAVEAT if self.residuals[space, lag] > 2 else ''}"
            f"The largest standardised residual, {self.residuals[space, lag]:.2f}, is at distance "
            f"{distance_unit(self._data).words(self.spaces[space])} and lag "
            f"{lag_unit(self._data).words(self.lags[lag])}, where there are {pairs}."
        )

    def _columns(self) -> Columns:
        space, lag = np.indices(self.d.shape).reshape(2, -1)
        margins = {
            "space": self.spaces[space],
            "lag": self.lags[lag],
            "ks": self.ks[space],
            "kt": self.kt[lag],
        }
        cells = {name: getattr(self, name).ravel() for name in ("kst", "d", "d0", "se")}
        return margins | cells | {"residual": self.residuals.ravel()}

    def _layers(self) -> dict[str, Layer]:
        return window_layers(self._region, self._data)

    def _plots(self) -> Plots:
        return {
            "d0": _plot_d0,
            "d": _plot_d,
            "residuals": _plot_residuals,
            "space": _plot_ks,
            "time": _plot_kt,
            "map": plot_window,
        }


def window_layers(region: Region, events: Events) -> dict[str, Layer]:
    rings = region.outline()
    return {"window": Layer("line", rings, {"ring": np.arange(1, len(rings) + 1)}, events.crs)}


@checks_options
def k_function(
    events: Events,
    *,
    window: Any = None,
    period: Span = None,
    spaces: Values = None,
    lags: Values = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> KFunctionResult:
    """Estimate K in space, in time and in both (Diggle, Chetwynd, Haggkvist and Morris 1995).

    Over ordered pairs at most s apart and at most t apart, Kst = area duration sum(w v) / (n(n-1)).
    w is 1 over the share of the circle about one event, through the other, that is in the window;
    v is 2 if their lag reaches the nearer end of the period, and 1 otherwise. Without interaction,
    D = Kst - Ks Kt is 0 on average.

    Parameters
    ----------
    events
        From `Events` or `read_events`.
    window
        The study area. By default, the events' bounding rectangle.

        Give a `Window`, or anything that makes one.
    period
        The start and the end, as numbers or dates. By default, the first event and the last.
    spaces
        Increasing distances: numbers, or text such as "1.5km". By default, 20 steps to about a
        quarter of the window's shorter side.
    lags
        Increasing lags: numbers, or text such as "2w". By default, 20 steps to about a quarter of
        the period.
    threads, progress
        They never change the answer.

    Returns
    -------
    KFunctionResult
        `ks` and `kt` are K in space and in time. `kst`, `d`, `d0`, `se` and `residuals` have a row
        for each distance and a column for each lag. Read `d0`, the relative excess of pairs: 0 is
        what chance gives, and 1 is twice as many. `residuals` is D over its standard error. For a
        p-value, use `k_interaction_test`.

    References
    ----------
    Diggle, Chetwynd, Häggkvist and Morris (1995). Second-order analysis of space-time clustering.
    Statistical Methods in Medical Research 4, 124-136.

    Examples
    --------
    >>> events = Events([4, 5, 5], [5, 5, 8], [4, 5, 9])
    >>> result = k_function(events, window=(0, 0, 10, 10), period=(0, 10), spaces=[1], lags=[1])
    >>> result.ks.round(2), result.kt.round(2), result.d0.round(2)
    (array([33.33]), array([3.33]), array([[2.]]))
    """
    fields, _ = estimate_k(events, window, period, spaces, lags, thread_count(threads), progress)
    return KFunctionResult(**fields)


def estimate_k(
    events: Events,
    window: Any,
    period: Any,
    spaces: Any,
    lags: Any,
    threads: int,
    progress: bool | None,
) -> tuple[dict[str, Any], KEstimate]:
    """The fields of a KFunctionResult, and what they came from."""
    events = checked_events(events, lags=[lags])
    events = with_user_units(events, spaces, lags)
    region, period = Region.of(events, window), ObservationPeriod.of(events, period)
    spaces, lags = space_grid(events, spaces, region, len(events)), lag_grid(events, lags, period)
    rings, points = Rings.of(region, spaces), region.place(events.x, events.y)
    in_time = events.t, (period.start, period.end), lags, clock_of(events).margin
    estimate = KEstimate.of(region, rings, points, *in_time, threads, progress)
    warn_of_weights(
        "spaces", spaces, estimate.largest_weights, region, rings.cap, distance_unit(events)
    )
    warn_of_lags(lags, period.duration, lag_unit(events))

    kst, se = estimate.kst(threads, progress), estimate.standard_error()
    product = np.outer(estimate.ks, estimate.kt)
    d = np.where(se > 0, kst - product, 0.0)
    fields = {
        "_data": events,
        "_region": region,
        "window_description": region.words,
        "area": region.area,
        "period_description": period.words,
        "duration": period.duration,
        "spaces": spaces,
        "lags": lags,
        "ks": estimate.ks,
        "kt": estimate.kt,
        "kst": kst,
        "d": d,
        "d0": d / np.where(product > 0, product, np.nan),
        "se": se,
        "residuals": d / np.where(se > 0, se, np.nan),
    }
    return fields, estimate


def window_rows(events: Events, region: Region) -> list[tuple[str, str]]:
    shown = distance_unit(events)
    area, unit = region.area / shown.size**2, shown.name
    if unit == "m" and area >= 1e6:
        area, unit = area / 1e6, "km"
    rows = [
        ("Window", region.words),
        ("Area", f"{format_number(area)}{f' sq {unit}' if unit else ''}"),
    ]
    return rows + ([("Measured on", str(region.plane))] if region.plane else [])


def describe_grid(grid: np.ndarray, unit: Unit) -> str:
    if len(grid) == 1:
        return unit.words(grid[0])
    return f"{len(grid)}, from {unit.number(grid[0])} to {unit.words(grid[-1])}"


def format_number(value: float) -> str:
    """Four significant digits, or a whole number from 1,000 on."""
    if np.isnan(value):
        return "undefined"
    return f"{value:,.0f}" if 1e3 <= abs(value) < 1e12 else f"{value:.4g}"


def tests_table(
    labels: dict[str, str], statistics: dict[str, float], p_values: dict[str, float]
) -> str:
    """Each statistic with its p-value, as text."""
    rows = [
        [label, format_number(statistics[name]), format_p(p_values[name])]
        for name, label in labels.items()
    ]
    return text_table([["Statistic", "observed", "p-value"], *rows])


def _plot_d(result: KFunctionResult) -> "plots.Plot":
    key = plots.axis_name("Kst - expected", _units(result)[2]).replace(" (", "\n(")
    return _heat_map(result, result.d / _volume(result), "D: excess of close pairs", key)


def _plot_d0(result: KFunctionResult) -> "plots.Plot":
    return _heat_map(result, result.d0, "D0: relative excess of close pairs", "Kst / expected - 1")


def _volume(result: KFunctionResult) -> float:
    """The size of the unit in which Kst is shown."""
    return distance_unit(data_of(result)).size ** 2 * lag_unit(data_of(result)).size


def _units(result: KFunctionResult) -> tuple[str, str, str]:
    """Of Ks, of Kt and of their product."""
    area, time = plots.squared(distance_unit(data_of(result)).name), lag_unit(data_of(result)).name
    return area, time, f"{area} {time}" if area and time else ""


def _heat_map(result: KFunctionResult, values: np.ndarray, title: str, key: str) -> "plots.Plot":
    spaces, lags = _shown_grids(result)
    marks: list[plots.Mark] = [plots.signed_cells(_borders(spaces), _borders(lags), values.T)]
    space, lag = np.nonzero(result.residuals > 2)
    if len(space):
        size, label = min(3, 50 / values.size**0.5), "over 2 SE"
        x, y = spaces[space], lags[lag]
        marks.append(plots.Points(x, y, colour="#000000", size=size, label=label))
    return plots.Plot(
        title, _distance_axis(result), _lag_axis(result), marks, legend="beside", legend_title=key
    )


def _shown_grids(result: KFunctionResult) -> tuple[np.ndarray, np.ndarray]:
    events = data_of(result)
    return distance_unit(events).of(result.spaces), lag_unit(events).of(result.lags)


def _borders(grid: np.ndarray) -> np.ndarray:
    """Of cells that are centred on the grid's values."""
    halves = np.diff(grid) / 2 if len(grid) > 1 else np.array([grid[0] / 2 or 0.5])
    return np.concatenate(
        [[grid[0] - halves[0]], (grid[:-1] + grid[1:]) / 2, [grid[-1] + halves[-1]]]
    )


def _plot_residuals(result: KFunctionResult) -> "plots.Plot":
    scales = np.outer(result.ks, result.kt).ravel() / _volume(result)
    marks = [
        plots.Rule("y", 2, dash="dashed", label="2 standard errors"),
        plots.Rule("y", -2, dash="dashed"),
        plots.Rule("y", 0),
        plots.Points(scales, result.residuals.ravel(), size=3.2, subject=True),
    ]
    title = "Standardised residuals, from small scales to large"
    x = plots.Axis(plots.axis_name("Ks Kt", _units(result)[2]))
    return plots.Plot(title, x, plots.Axis("D / SE"), marks, legend="right")


def _plot_ks(result: KFunctionResult) -> "plots.Plot":
    spaces, ks = _shown_grids(result)[0], result.ks / distance_unit(data_of(result)).size ** 2
    marks = _observed_and_expected(spaces, ks, np.pi * spaces**2, "at random")
    return plots.Plot(
        "K in space",
        _distance_axis(result),
        plots.Axis(plots.axis_name("Ks", _units(result)[0])),
        marks,
    )


def _plot_kt(result: KFunctionResult) -> "plots.Plot":
    lags, kt = lag_unit(data_of(result)).of([result.lags, result.kt])
    marks = _observed_and_expected(lags, kt, 2 * lags, "at random, in continuous time")
    return plots.Plot(
        "K in time", _lag_axis(result), plots.Axis(plots.axis_name("Kt", _units(result)[1])), marks
    )


def _observed_and_expected(
    grid: np.ndarray, k: np.ndarray, expected: np.ndarray, name: str
) -> "list[plots.Mark]":
    return [
        plots.Lines(grid, k, dots=4, label="observed", subject=True),
        plots.Lines(grid, expected, colour=plots.MUTED, dash="dashed", label=name),
    ]


def plot_window(result: Result) -> "plots.Plot":
    events = data_of(result)
    area, rings = plots.Map.of(events), parts_of(result).layers()["window"].coordinates
    marks = [
        area.points(events.x, events.y, label="event", subject=True),
        area.lines(rings, colour=plots.MUTED, label="study window"),
    ]
    return area.plot("Events and study window", marks)


def _distance_axis(result: KFunctionResult) -> "plots.Axis":
    return plots.Axis(distance_unit(data_of(result)).heading("Distance"))


def _lag_axis(result: KFunctionResult) -> "plots.Axis":
    return plots.Axis(lag_unit(data_of(result)).heading("Lag"))
