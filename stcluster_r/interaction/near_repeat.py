"""The near-repeat table: pairs of events in disjoint bands of distance and lag."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated, Any, Literal

import numpy as np

from stcluster_r.data import checks
from stcluster_r.data.dataset import space_of
from stcluster_r.data.events import Events, checked_events, clock_of, has_windows
from stcluster_r.data.limits import MAX_LISTED_PAIRS
from stcluster_r.data.options import Option, Values, checks_options
from stcluster_r.data.user_units import with_user_units
from stcluster_r.errors import InputError
from stcluster_r.interaction.bands import (
    MAX_LAGS,
    Band,
    band_numbers,
    bands_between,
    checked_space_breaks,
    listed,
)
from stcluster_r.interaction.counting.coordinates import distances_of
from stcluster_r.interaction.grid import analyse_grid
from stcluster_r.interaction.grid_result import (
    GridResult,
    plot_null,
    plot_range,
    plot_ratios,
)
from stcluster_r.interaction.inference.effect import ratios
from stcluster_r.interaction.listings import (
    close_pairs,
    pair_columns,
    pair_layer,
    plot_pairs,
    possible_pairs,
)
from stcluster_r.interaction.network import Lines, on_network
from stcluster_r.montecarlo.driver import MonteCarlo
from stcluster_r.montecarlo.nulls import checked_null
from stcluster_r.montecarlo.threads import thread_count
from stcluster_r.result import Columns, Layer, Plots

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class NearRepeatResult(GridResult):
    _name = "near_repeat"
    _title = "Near-repeat table"
    _cell_fields = (
        "observed",
        "expected",
        "variance",
        "median",
        "ratio",
        "median_ratio",
        "z",
        "p_value",
        "adjusted_p_value",
        "judged",
        "ratio_lower",
        "ratio_upper",
        "excess",
    )

    space_breaks: np.ndarray
    time_breaks: np.ndarray
    metric: str
    closed: list[str]  # in space, and in time
    same_location: bool
    median: np.ndarray  # of the replicates
    median_ratio: np.ndarray

    def pairs(self) -> "pd.DataFrame":
        """The pairs, a row each: the two ids, their distance, their lag and their bands.

        The open bands, which hold all the remaining pairs, are not listed. With uncertain times,
        a pair has a row for each band of lag that it may be in, with its `chance` of that.
        """
        import pandas as pd

        return pd.DataFrame(self._pairs()[1])

    def _pairs(self) -> tuple[np.ndarray, Columns]:
        events = self._data
        spaces, times = (
            [band for band in bands if band.high < math.inf]
            for bands in (self._space_bands, self._time_bands)
        )
        count = self.observed[: len(spaces), : len(times)].sum()
        cure = "Lower the last finite `space_breaks` or `time_breaks`."
        checks.within_limit("pairs to list", count, MAX_LISTED_PAIRS, cure)
        rows, distances = np.empty((0, 2), np.int64), np.empty(0)
        apart = distances_of(events, thread_count(), self.metric)
        if count and has_windows(events):
            rows, columns, time = possible_pairs(events, apart, spaces[-1].high, times, cure)
        else:
            if count:
                rows, distances = close_pairs(events, apart, spaces[-1].high, times[-1].high)
            columns = pair_columns(events, rows, distances)
            time = band_numbers(columns["lag"], times or self._time_bands, clock_of(events).margin)
        space = band_numbers(columns["distance"], spaces or self._space_bands)
        columns["space_band"] = np.array(self.space_labels, object)[space]
        columns["time_band"] = np.array(self.time_labels, object)[time]
        inside = (space >= 0) & (time >= 0)
        return rows[inside], {name: column[inside] for name, column in columns.items()}

    def _summary(self) -> list[tuple[str, str]]:
        events, *rest = super()._summary()
        return [events, ("Distance", self.metric.capitalize()), *rest]

    def _layers(self) -> dict[str, Layer]:
        return {"pairs": pair_layer(self._data, *self._pairs())}

    def _plots(self) -> Plots:
        return {"risk": plot_ratios, "range": plot_range, "null": plot_null, "map": plot_pairs}


@checks_options
def near_repeat(
    events: Events,
    *,
    space_breaks: Values,
    time_breaks: Values,
    metric: Literal["euclidean", "manhattan"] = "euclidean",
    closed: Annotated[str | Sequence[str], Option("SIDE[,SIDE]")] = "left",
    same_location: bool = False,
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
) -> NearRepeatResult:
    """Count pairs of events in bands of distance and lag, and compare with permuted times.

    Parameters
    ----------
    events
        From `Events` or `read_events`.
    space_breaks
        The increasing ends of the bands of distance, usually from 0: numbers in the data's unit,
        or text such as "200m". A last break of "inf" adds an open band, at no cost.
    time_breaks
        Likewise for the bands of lag, such as 0, "1w", "2w" and "inf".
    metric
        "euclidean" or "manhattan". R's NearRepeat defaults to "manhattan".
    closed
        "left" makes bands [a, b), and "right" makes them (a, b]; a first band from 0 holds 0
        either way. Give two values to set space and time apart.
    same_location
        Give pairs at distance 0 a band of their own.
    early_stop
        As in `knox_test`, for the overall test. After a stop, a cell's own `p_value` may be only
        an upper bound. It cannot be used with strata or a population.
    strata, regions, population, replicates, seed, threads, executor, progress
        As in `knox_test`.
    network
        As in `knox_test`.

    Returns
    -------
    NearRepeatResult
        Arrays are [space, lag]: the `observed` and `expected` pairs, and their `ratio`, with a 95%
        interval from `ratio_lower` to `ratio_upper`. Judge a cell by `excess`, which is its star,
        and the whole by `overall_p_value`. The excess reaches to `space_range` and `time_range`,
        which are NaN if there is none. A `caution` says when these are unreliable. Cells that only
        hold the remaining far pairs are not `judged`, and take no part in that. With strata or a
        population, `expected` and `variance` are those of the replicates.

    References
    ----------
    Ratcliffe and Rengert (2008), Near-repeat patterns in Philadelphia shootings, Security
    Journal 21.

    Examples
    --------
    >>> events = Events([1, 1, 3, 3, 2], [1, 4, 2, 2, 1], [0, 0, 1, 2, 3])
    >>> result = near_repeat(
    ...     events, space_breaks=[0, 2, "inf"], time_breaks=[0, 2, 4], same_location=True, seed=1
    ... )
    >>> result.space_labels, result.observed.tolist()
    (['0', '(0, 2)', '[2, inf)'], [[1, 0], [1, 2], [3, 3]])
    """
    events = checked_events(events, lags=[time_breaks], windows=True)
    events = with_user_units(events, space_breaks, time_breaks)
    sides = [
        checks.choice("closed", side, ("left", "right")) for side in listed("closed", closed, 2)
    ]
    distances = checked_space_breaks(space_of(events), space_breaks)
    lags = [
        clock_of(events).lag("time_breaks", value, finite=False)
        for value in listed("time_breaks", time_breaks, MAX_LAGS + 1)
    ]
    space_bands = bands_between("space_breaks", distances, sides[0])
    time_bands = bands_between("time_breaks", lags, sides[-1])
    if same_location:
        if distances[0] == 0:
            space_bands[0] = replace(space_bands[0], holds_low=False)
        space_bands.insert(0, Band(0.0, 0.0))
    monte_carlo = MonteCarlo.asked_for(locals()).under(checked_null(events, locals()))

    if network is not None and metric != "euclidean":
        raise InputError("`network` sets the distances, so `metric` cannot. Leave one of them out.")
    events = on_network(events, network, distances)
    apart = distances_of(events, monte_carlo.threads, metric)
    fields, null = analyse_grid(
        events, space_bands, time_bands, apart, monte_carlo, "Near-repeat table"
    )
    median = np.median(null, axis=0)
    return NearRepeatResult(
        **fields,
        _stratified=strata is not None,
        space_breaks=np.array(distances),
        time_breaks=np.array(lags),
        metric=metric if network is None else "network",
        closed=[sides[0], sides[-1]],
        same_location=same_location,
        median=median,
        median_ratio=ratios(fields["observed"], median),
    )
