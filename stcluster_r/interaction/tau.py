"""The tau statistic: how much likelier near pairs of events are to be related."""

import math
from typing import Annotated, Any

import numpy as np

from stcluster_r.data import checks
from stcluster_r.data.dataset import space_of
from stcluster_r.data.events import Events, checked_events, clock_of, selected_events
from stcluster_r.data.groups import Groups, listed_names
from stcluster_r.data.labels import is_blank
from stcluster_r.data.options import Lag, Option, Values, checks_options
from stcluster_r.data.user_units import with_user_units
from stcluster_r.errors import InputError, warn
from stcluster_r.interaction.bands import Cuts, bands_between, checked_space_breaks, near_bands
from stcluster_r.interaction.counting.coordinates import distances_of
from stcluster_r.interaction.counting.marked import related_pairs
from stcluster_r.interaction.inference.effect import doubt_about_interval, weekly_batches
from stcluster_r.interaction.inference.jackknife import Jackknife
from stcluster_r.interaction.inference.tau import judged_bands
from stcluster_r.interaction.network import Lines, on_network
from stcluster_r.interaction.tau_result import TauResult
from stcluster_r.montecarlo.progress import Progress
from stcluster_r.montecarlo.threads import thread_count

_MOST_IN_CHAINS = 0.25  # simultaneous intervals reach far into the tails, and so fail sooner
_RELATED = Cuts(np.zeros(1), np.array([0]), np.array([1]))  # the table's one band of lag


@checks_options
def tau_statistic(
    events: Events,
    *,
    space_breaks: Values,
    time: Lag,
    same: Annotated[Any, Option("COLUMN")] = None,
    network: Lines = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> TauResult:
    """Estimate how strongly, and how far, related events cluster.

    In each band of distance, tau is the odds that a pair of events is related, divided by the same
    odds at any distance. Nothing is simulated, so there is no seed.

    Parameters
    ----------
    events
        From `Events` or `read_events`.
    space_breaks
        As in `near_repeat`.
    time
        A pair is related if its events are at most this far apart in time.
    same
        The column of a label, such as the strain. Only the pairs within `time` then count, and they
        are related if their labels are equal. A `time` of "inf" lets every pair count.

        In Python, name a column that the reader was asked to `keep`, or give a label for each
        event. Events whose label is blank are then left out, with a warning.
    network, threads, progress
        As in `knox_test`.

    Returns
    -------
    TauResult
        For each band, the `related` and `unrelated` pairs, and `tau`. The 95% intervals from
        `tau_lower` to `tau_upper` are simultaneous: they hold for all the bands at once. `excess`
        marks the bands whose interval lies above 1, and the last of those ends at `space_range`,
        which is NaN if there is none. Tau falls to 1 between `space_range_lower` and
        `space_range_upper`. A `caution` says when these are unreliable.

    References
    ----------
    Lessler, Salje, Grabowski and Cummings (2016), Measuring spatial dependence for infectious
    disease epidemiology, PLoS ONE 11.

    Examples
    --------
    >>> events = Events([1, 1, 3, 3, 2], [1, 4, 2, 2, 1], [0, 0, 1, 2, 3])
    >>> result = tau_statistic(events, space_breaks=[0, 2, "inf"], time=1)
    >>> result.related.tolist(), result.unrelated.tolist(), result.tau.tolist()
    ([2, 3], [2, 3], [1.0, 1.0])
    """
    events, labels = _labelled(checked_events(events, lags=[time]), same)
    events = with_user_units(events, space_breaks, time)
    distances = checked_space_breaks(space_of(events), space_breaks)
    bands, clock = bands_between("space_breaks", distances), clock_of(events)
    lag = clock.lag("time", time, finite=labels is None)

    events = on_network(events, network, distances)
    apart = distances_of(events, thread_count(threads))
    with Progress("Counting pairs", progress) as report:
        codes = labels.codes if labels else None
        pairs = related_pairs(events, apart, bands, lag + clock.margin, codes, report)
    jackknife = Jackknife(pairs.table, pairs.effective)
    fields = judged_bands(
        jackknife.pairs_of(pairs.spaces, _RELATED).whole,
        jackknife.of_tau(pairs.spaces, _RELATED),
        pairs.meeting,
        bands,
        np.array(near_bands(bands, apart.farthest)),
    )

    cautions = [weekly_batches(events) if labels is None else ""]
    if not math.isnan(reach := fields["space_range"]):
        within = jackknife.pairs_of(pairs.spaces.up_to(distances.index(reach) - 1), _RELATED)
        if doubt := doubt_about_interval(events, apart, reach, lag, within, _MOST_IN_CHAINS):
            cautions.append(f"The intervals and the range are unreliable: {doubt}.")
    return TauResult(
        **fields,
        _data=events,
        _labels=listed_names(labels.names) + labels.origin if labels else "",
        space_breaks=np.array(distances),
        space_labels=[band.label for band in bands],
        time=lag,
        caution=" ".join(filter(None, cautions)),
    )


def _labelled(events: Events, same: Any) -> tuple[Events, Groups | None]:
    """The events that have a label, and their labels. An untyped case is like no other."""
    if same is None:
        return events, None
    if not isinstance(same, str) and not hasattr(same, "geometry"):
        labels = checks.vector("same", np.array(same, object) if isinstance(same, list) else same)
        if len(labels) == len(events) and (blank := is_blank(labels)).any():
            if np.count_nonzero(~blank) < 2:
                raise InputError("`same` has a label for fewer than 2 events. Check its column.")
            warn(f"`same` has no label in {checks.first_rows(blank)}. Those events are left out.")
            events, same = selected_events(events, ~blank), labels[~blank]
    return events, Groups.of(events, "same", same)
