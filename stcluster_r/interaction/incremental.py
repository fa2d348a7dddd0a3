"""The incremental Knox test: a grid of distances by lags."""

import math
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from stcluster_r import plots
from stcluster_r.data import checks
from stcluster_r.data.dataset import space_of
from stcluster_r.data.events import Events, checked_events, clock_of, has_windows
from stcluster_r.data.options import Values, checks_options
from stcluster_r.data.user_units import distance_unit, lag_unit, with_user_units
from stcluster_r.errors import InputError, warn
from stcluster_r.interaction.bands import (
    MAX_DISTANCES,
    MAX_LAGS,
    Band,
    RoundedBand,
    check_increasing,
    listed,
)
from stcluster_r.interaction.counting.coordinates import distances_of
from stcluster_r.interaction.counting.grid import whole_times
from stcluster_r.interaction.grid import analyse_grid
from stcluster_r.interaction.grid_result import (
    RISK_BREAKS,
    STARRED,
    GridResult,
    band_labels,
    excesses,
    lag_name,
    plot_null,
    plot_range,
    plot_ratios,
)
from stcluster_r.interaction.network import Lines, on_network
from stcluster_r.montecarlo.driver import MonteCarlo
from stcluster_r.montecarlo.nulls import checked_null
from stcluster_r.montecarlo.pvalues import critical_value
from stcluster_r.result import Plots, data_of
from stcluster_r.verdicts import LEVEL

# "7-13" or "1-2w", but not "1e-3".
_INTERVAL = re.compile(r"\s*(\S.*?)(?<![\d.][eE])-\s*(inf|\S.*?)([a-zA-Z]*)\s*")
_MOST_LEGEND_LINES = 8


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class IncrementalKnoxResult(GridResult):
    _name = "incremental_knox"
    _title = "Incremental Knox test"
    _cell_fields = (
        "observed",
        "expected",
        "variance",
        "ratio",
        "risk_class",
        "z",
        "standard_error_z",
        "p_value",
        "adjusted_p_value",
        "judged",
        "ratio_lower",
        "ratio_upper",
        "excess",
    )

    spaces: np.ndarray
    lags: np.ndarray  # [lag, (shortest, longest)]
    cumulative: bool
    risk_class: np.ndarray  # 0 to 5, by RISK_BREAKS; NaN where no pair is expected
    standard_error_z: np.ndarray  # Silva's (2018) Z, which is z times the root of the events

    def _plots(self) -> Plots:
        return {
            "risk": plot_ratios,
            "range": plot_range,
            "counts": _plot_counts,
            "z": _plot_z,
            "null": plot_null,
        }


@checks_options
def incremental_knox(
    events: Events,
    *,
    spaces: Values,
    lags: Values,
    cumulative: bool = False,
    strata: Any = None,
    regions: Any = None,
    population: Any = None,
    replicates: int = 999,
    early_stop: bool | int = False,
    seed: int | None = None,
    threads: int | None = None,
    executor: Any = None,
    progress: bool | None = None,
    network: Lines = None,
) -> IncrementalKnoxResult:
    """Find the distances and lags at which events cluster (Aldstadt 2007; Silva 2018).

    Each cell counts the pairs of events that are at most its distance apart, at its lag. All cells
    share the same permutations of the times, so the largest z of each permutation gives p-values
    adjusted for the search over the grid.

    Parameters
    ----------
    events
        From `Events` or `read_events`.
    spaces
        Increasing distances: numbers in the data's unit, or text such as "1.5km".
    lags
        Increasing lags. Each is an exact lag, such as 14 or "2w", which needs whole times; or an
        interval that holds both its ends, such as "7-13".

        An interval may also be a pair, such as (7, 13).
    cumulative
        Count the pairs at most each lag apart. The overall p-value is then Baker's max test.
    early_stop
        As in `knox_test`, for the overall test. After a stop, a cell's own `p_value` may be only
        an upper bound. It cannot be used with strata or a population.
    strata, regions, population, replicates, seed, threads, executor, progress
        As in `knox_test`.
    network
        As in `knox_test`.

    Returns
    -------
    IncrementalKnoxResult
        Arrays are [space, lag]: the `observed` and `expected` pairs, and their `ratio`, with a 95%
        interval from `ratio_lower` to `ratio_upper`. Judge a cell by `excess`, which is its star,
        and the whole by `overall_p_value`. The excess reaches to `space_range` and `time_range`,
        which are NaN if there is none. A `caution` says when these are unreliable. Cells that only
        hold the remaining far pairs are not `judged`, and take no part in that. With strata or a
        population, `expected` and `variance` are those of the replicates.

    References
    ----------
    Aldstadt (2007), An incremental Knox test for the determination of the serial interval between
    successive cases of an infectious disease, Stochastic Environmental Research and Risk
    Assessment 21.

    Examples
    --------
    >>> events = Events([1, 1, 3, 3, 2], [1, 4, 2, 2, 1], [0, 0, 1, 2, 3])
    >>> incremental_knox(events, spaces=[0.5, 1, 1.5], lags=[1, 2, 3], seed=1).observed.tolist()
    [[1, 0, 0], [1, 0, 1], [2, 1, 1]]
    """
    events = checked_events(events, lags=[lags], windows=True)
    events = with_user_units(events, spaces, lags)
    given = listed("spaces", spaces, MAX_DISTANCES)
    distances = [space_of(events).length("spaces", value) for value in given]
    check_increasing("spaces", distances)
    given = listed("lags", lags, MAX_LAGS)
    time_bands = [_lag_band(events, lag, cumulative) for lag in given]
    ends = [(band.low, band.high) for band in time_bands]
    check_increasing("lags", ends, [band.label for band in time_bands])
    if not cumulative:
        _check_exact_lags(events, [low for low, high in ends if low == high])
        if not any(map(_is_interval, given)):
            _warn_if_limits(events, [low for low, _ in ends])
        if has_windows(events) and whole_times(events) is not None:
            step = 7 if clock_of(events).dated and clock_of(events).precision == "week" else 1
            time_bands = [RoundedBand(low, high, step=step) for low, high in ends]
    monte_carlo = MonteCarlo.asked_for(locals()).under(checked_null(events, locals()))

    events = on_network(events, network, distances)
    space_bands = [Band(0.0, distance) for distance in distances]
    fields, _ = analyse_grid(
        events,
        space_bands,
        time_bands,
        distances_of(events, monte_carlo.threads),
        monte_carlo,
        "Incremental Knox test",
    )
    ratio = fields["ratio"]
    return IncrementalKnoxResult(
        **fields,
        _stratified=strata is not None,
        spaces=np.array(distances),
        lags=np.array(ends),
        cumulative=cumulative,
        risk_class=np.where(np.isnan(ratio), np.nan, np.digitize(ratio, RISK_BREAKS)),
        standard_error_z=fields["z"] * math.sqrt(len(events)),
    )


def _is_interval(lag: Any) -> bool:
    return bool(_INTERVAL.fullmatch(lag)) if isinstance(lag, str) else np.iterable(lag)


def _warn_if_limits(events: Events, lags: list[float]) -> None:
    """Exact lags such as 7, 14 and 21 skip most of the lags that the times can give."""
    step = np.gcd.reduce(np.round(events.t - events.t.min()).astype(np.int64)) or 1
    spanned = (lags[-1] - lags[0]) / step + 1 if len(lags) > 1 else lags[0] / step
    # A list that starts with every lag, as Silva's does, was meant to be exact.
    if spanned <= 2 * len(lags) or lags[:3] == [0, step, 2 * step]:
        return
    shown = ", ".join(f"{lag:.10g}" for lag in lags[:3]) + (" and so on" if len(lags) > 3 else "")
    last = f"{lags[-1]:.10g}"
    warn(
        f"`lags` counts the pairs that are exactly {shown} apart, and leaves out those in between. "
        f"If you meant up to each lag, set `cumulative`, or give intervals such as '0-{last}'. To "
        f"keep an exact lag without this warning, write it as an interval: '{last}-{last}'."
    )


def _lag_band(events: Events, lag: Any, cumulative: bool) -> Band:
    """One item of `lags`: an exact lag, a limit if `cumulative`, or an interval."""
    if isinstance(lag, str) and (parts := _INTERVAL.fullmatch(lag)):
        low, high, unit = parts.groups()
        shares_unit = not low.strip()[-1].isalpha()
        lag = low + (unit if shares_unit else ""), high + unit
    if isinstance(lag, str) or not np.iterable(lag):
        value = clock_of(events).lag("lags", lag)
        return Band(0.0 if cumulative else value, value)
    ends = listed("lags", lag, MAX_LAGS)
    if len(ends) != 2:
        raise InputError(f"An interval in `lags` needs 2 ends, but one has {len(ends)}.")
    band = Band(
        clock_of(events).lag("lags", ends[0]), clock_of(events).lag("lags", ends[1], finite=False)
    )
    if band.low > band.high:
        raise InputError(f"The interval {band.label} in `lags` is backwards. Swap its ends.")
    if cumulative and band.low > 0:
        raise InputError(
            f"With `cumulative`, `lags` start at 0, but one is {band.label}. Give its end alone."
        )
    return band


def _check_exact_lags(events: Events, lags: list[float]) -> None:
    """An exact lag needs whole times, and must be whole itself."""
    cure = "Give `lags` as intervals such as '0-7', or set `cumulative`"
    if lags and whole_times(events) is None:
        unit = "days" if clock_of(events).dated else "numbers"
        raise InputError(
            f"Exact lags need times that are whole {unit}, but the time is not in "
            f"{checks.first_rows(events.t % 1 != 0)}. {cure}, or round the times."
        )
    for lag in lags:
        if lag % 1:
            raise InputError(f"An exact lag must be a whole number, not {lag:.10g}. {cure}.")


def _plot_counts(result: IncrementalKnoxResult) -> "plots.Plot":
    places, colours = _lag_places(result), plots.shades(plots.DARK_TO_LIGHT, len(result.spaces))
    expected = [
        plots.Lines(places, counts, colour=colour, width=1.2, dash="dotted")
        for counts, colour in zip(result.expected, colours, strict=True)
    ]
    y = plots.Axis("Pairs of events", scale="whole", low=0)
    guides = [
        *expected,
        plots.Lines([], [], colour=plots.INK, width=1.2, dash="dotted", label="expected"),
    ]
    return _plot_by_lag(result, "Pairs by lag", y, result.observed, guides)


def _plot_z(result: IncrementalKnoxResult) -> "plots.Plot":
    title = "Excess of pairs by lag"
    if np.isnan(result.z).all():
        return plots.notice(title, "No count can vary")
    guides = [plots.Rule("y", 0)]
    if not np.isnan(critical := _critical_z(result)):
        guides.append(
            plots.Rule("y", critical, colour=plots.SIGNAL, dash="dashed", label="critical z")
        )
    return _plot_by_lag(result, title, plots.Axis("z"), result.z, guides)


def _critical_z(result: IncrementalKnoxResult) -> float:
    """What a z must exceed for its adjusted p-value to reach the level; NaN if none can."""
    null = result.null_distribution
    if result.stopped_early:  # the sequential test is decided within so many replicates
        null = null[: round(result.overall_p_value * result.replicates / LEVEL) - 1]
    return float(critical_value(null, LEVEL))


def _plot_by_lag(
    result: IncrementalKnoxResult, title: str, y: "plots.Axis", values: np.ndarray, guides: list
) -> "plots.Plot":
    """A line for each distance, and `guides` to what chance would give."""
    places, count = _lag_places(result), len(values)
    named = np.linspace(0, count - 1, min(count, _MOST_LEGEND_LINES)).round()
    marks: list[plots.Mark] = []
    for row, colour in enumerate(plots.shades(plots.DARK_TO_LIGHT, count)):
        name = distance_unit(data_of(result)).number(result.spaces[row]) if row in named else ""
        marks.append(
            plots.Lines(places, values[row], colour=colour, dots=3, label=name, subject=True)
        )
        if (marked := excesses(result)[0][row]).any():
            marks.append(plots.Points(places[marked], values[row, marked], colour=colour, size=8))
    marks += [*guides, plots.Points([], [], colour=plots.INK, size=8, label=STARRED)]
    x = plots.Axis(
        lag_name(result),
        scale="number" if (places % 1).any() else "whole",
        names=band_labels(result)[1] if places.dtype.kind == "i" else (),
    )
    within = distance_unit(data_of(result)).heading("Within")
    return plots.Plot(title, x, y, marks, legend="beside", legend_title=within)


def _lag_places(result: IncrementalKnoxResult) -> np.ndarray:
    """Single lags stand at their values, and intervals evenly, at whole numbers."""
    shortest, longest = result.lags.T
    single = result.cumulative or (shortest == longest).all()
    return lag_unit(data_of(result)).of(longest) if single else np.arange(len(longest))
