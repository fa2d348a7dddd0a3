"""The directed Knox test: do events of one set follow those of another?"""

import datetime
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from stcluster_r.data import checks
from stcluster_r.data.clock import Clock
from stcluster_r.data.dataset import space_of
from stcluster_r.data.events import Events, clock_of
from stcluster_r.data.options import Values, checks_options
from stcluster_r.data.user_units import with_user_units
from stcluster_r.errors import InputError
from stcluster_r.interaction.bands import (
    MAX_CELLS,
    MAX_LAGS,
    Band,
    Cuts,
    bands_between,
    checked_space_breaks,
    listed,
    near_bands,
)
from stcluster_r.interaction.counting.coordinates import distances_of
from stcluster_r.interaction.counting.marked import cross_pairs, just_below
from stcluster_r.interaction.cross_result import CrossKnoxResult
from stcluster_r.interaction.inference.cross import judged_cells
from stcluster_r.interaction.inference.effect import doubt_about_interval, weekly_batches
from stcluster_r.interaction.inference.jackknife import Jackknife
from stcluster_r.interaction.network import Lines, on_network
from stcluster_r.interaction.two_sets import pooled
from stcluster_r.montecarlo.progress import Progress
from stcluster_r.montecarlo.threads import thread_count


@checks_options
def cross_knox(
    first: Events,
    then: Events,
    *,
    space_breaks: Values,
    time_breaks: Values,
    network: Lines = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> CrossKnoxResult:
    """Test whether events of one set follow those of another, nearby and soon.

    It counts the pairs of one event of each set, in bands of distance and lag. Each set may cluster
    on its own, and the two may share a map and a season. Nothing is simulated, so there is no seed.

    Parameters
    ----------
    first, then
        From `Events` or `read_events`. For two types in one table, read it twice, with
        `where="type=animal"` and `where="type=human"`.
    space_breaks
        As in `near_repeat`.
    time_breaks
        The increasing ends of the bands of lag, such as -14, -7, 0, 7 and 14. A lag is the time of
        the event of `then` less that of `first`, so a negative one means that it came before. A
        band holds its lower end and not its upper.
    network, threads, progress
        As in `knox_test`.

    Returns
    -------
    CrossKnoxResult
        Arrays are [space, lag]: the `observed` and `expected` pairs, and their `ratio`, with a 95%
        interval from `ratio_lower` to `ratio_upper`. Judge a cell by `excess`, which is its star,
        and the whole by `overall_p_value`. The excess reaches to `space_range` and to the signed
        `time_range`, which are NaN if there is none. A `caution` says when these are unreliable.

    References
    ----------
    Klauber (1971), Two-sample randomization tests for space-time clustering, Biometrics 27.

    Examples
    --------
    >>> first, then = Events([0, 5], [0, 5], [1, 10]), Events([0, 5, 9], [1, 6, 9], [3, 11, 2])
    >>> result = cross_knox(first, then, space_breaks=[0, 2], time_breaks=[-5, 0, 5])
    >>> result.time_labels, result.observed.tolist(), result.expected.tolist()
    (['[-5, 0)', '[0, 5)'], [[0, 2]], [[0.0, 1.0]])
    """
    events, is_then, cautions = pooled(first, then, [time_breaks])
    events = with_user_units(events, space_breaks, time_breaks)
    clock, distances = clock_of(events), checked_space_breaks(space_of(events), space_breaks)
    lags = [_signed_lag(clock, lag) for lag in listed("time_breaks", time_breaks, MAX_LAGS + 1)]
    space_bands = bands_between("space_breaks", distances)
    time_bands = bands_between("time_breaks", lags)
    cells = len(space_bands) * len(time_bands)
    checks.within_limit("cells", cells, MAX_CELLS, "Use a coarser grid.")
    reach = _reach(events, is_then, lags)

    if network is not None:  # an id may be in both sets
        ids = np.char.add(events.ids.astype(str), np.where(is_then, " of then", " of first"))
        events = on_network(events, network, distances, ids)
    apart = distances_of(events, thread_count(threads))
    bounds = np.array([just_below(lag - clock.margin) for lag in lags if math.isfinite(lag)])
    ends = np.arange(len(lags)) + math.isfinite(lags[0])
    lag_cuts = Cuts(bounds, ends[:-1], ends[1:])
    with Progress("Counting pairs", progress) as report:
        pairs = cross_pairs(events, apart, space_bands, bounds, is_then, report)
    jackknife = Jackknife(pairs.table, pairs.effective)
    fields = judged_cells(
        jackknife.pairs_of(pairs.spaces, lag_cuts),
        jackknife.of_ratio(pairs.spaces, lag_cuts),
        pairs.meeting,
        np.outer(near_bands(space_bands, apart.farthest), _near_lags(time_bands, *reach)),
    )

    rows, columns = np.nonzero(fields["excess"])
    farthest = latest = math.nan
    if len(rows):
        farthest, soonest, last = distances[rows.max() + 1], columns.min(), columns.max()
        latest = max(lags[last + 1], lags[soonest], key=abs)
        starred = jackknife.pairs_of(
            pairs.spaces.up_to(rows.max()), lag_cuts.up_to(last, lag_cuts.low[soonest])
        )
        if doubt := doubt_about_interval(events, apart, farthest, abs(latest), starred):
            cautions.append(f"The intervals and the range are unreliable: {doubt}.")
    return CrossKnoxResult(
        **fields,
        _data=events,
        _space_bands=space_bands,
        _time_bands=time_bands,
        space_labels=[band.label for band in space_bands],
        time_labels=[band.label for band in time_bands],
        space_range=farthest,
        time_range=latest,
        caution=" ".join(filter(None, [*cautions, weekly_batches(events)])),
        space_breaks=np.array(distances),
        time_breaks=np.array(lags),
        first_events=len(first),
        then_events=len(then),
    )


def _signed_lag(clock: Clock, value: Any) -> float:
    """One of `time_breaks`, such as -7, "-1w" or a negative timedelta."""
    if isinstance(value, str):
        negative, size = value.strip().startswith("-"), value.strip().removeprefix("-")
    else:
        signed = isinstance(value, int | float | np.number | datetime.timedelta)
        negative = signed and value < -value
        size = -value if negative else value
    lag = clock.lag("time_breaks", size, finite=False)
    return 0.0 - lag if negative else lag


def _reach(events: Events, is_then: np.ndarray, lags: Sequence[float]) -> tuple[float, float]:
    """The least and the greatest lag of any pair. The bands must hold some that lie between."""
    first, then, clock = events.t[~is_then], events.t[is_then], clock_of(events)
    least, most = then.min() - first.max(), then.max() - first.min()
    if most + clock.margin < lags[0] or least + clock.margin >= lags[-1]:
        periods = [clock.text(times.min(), times.max()) for times in (first, then)]
        raise InputError(
            f"No pair of events has a lag within `time_breaks`: the first set runs from "
            f"{periods[0]}, and the second from {periods[1]}. Check that both are on one clock, or "
            "change the breaks."
        )
    return least, most


def _near_lags(bands: Sequence[Band], least: float, most: float) -> list[bool]:
    """As `near_bands`: false for a band that holds all the remaining pairs on one side of 0."""
    return [
        not (band.low > 0 and band.high > most) and not (band.high < 0 and band.low <= least)
        for band in bands
    ]
