"""Chains of near repeats: which events began a run, and which followed."""

from typing import Any

import numpy as np

from stcluster_r.data.dataset import space_of
from stcluster_r.data.events import Events, checked_events, clock_of
from stcluster_r.data.options import Distance, Lag, Values, checks_options
from stcluster_r.data.user_units import with_user_units
from stcluster_r.errors import InputError
from stcluster_r.interaction.bands import check_increasing, listed
from stcluster_r.interaction.chain_result import ChainsResult
from stcluster_r.interaction.counting.coordinates import distances_of
from stcluster_r.interaction.counting.links import NO_LINK, Links, SiteSearch
from stcluster_r.interaction.inference.expected_roles import by_chance
from stcluster_r.interaction.network import Lines, on_network
from stcluster_r.montecarlo.threads import thread_count

MAX_BANDS = 20


@checks_options
def event_chains(
    events: Events,
    *,
    space: Distance,
    time: Lag,
    spaces: Values = None,
    lags: Values = None,
    threads: int | None = None,
    progress: bool | None = None,
    network: Lines = None,
) -> ChainsResult:
    """Find the chains of close events, and say which events began a run and which followed.

    Two events are linked if they are at most `space` and at most `time` apart. A chain is a set of
    events that links join, directly or through others. An event is a repeat if a linked event is
    strictly earlier, and an originator if one is strictly later. It can be both, and a link
    between events of one time makes neither. Memory is linear in the number of events.

    Parameters
    ----------
    events
        From `Events` or `read_events`.
    space
        The longest link: a number in the data's unit, or text such as "200m".
    time
        The longest link in time, such as 14 or "2w".
    spaces
        Increasing distances, up to `space`, within which to count the repeats and the originators.
        By default 0, and a quarter, a half and the whole of `space`.
    lags
        Likewise for lags. By default a quarter, a half and the whole of `time`.
    threads, progress
        They never change the answer.
    network
        As in `knox_test`.

    Returns
    -------
    ChainsResult
        For each event: its `chain`, numbered from 1 in order of time; the `chain_size`, which is
        1 if it has no link; whether it is an `originator` and a `repeat`; and its `role` in a word.
        `roles` counts the events in each role. `repeats_within` and `originators_within` count them
        by distance and lag. Chance alone makes chains too: `expected_repeats`, and a field named
        likewise for each other count, is the exact mean over all permutations of the times.
        `knox_test` says whether the gap is significant.

    References
    ----------
    Ratcliffe and Rengert (2008), Near-repeat patterns in Philadelphia shootings, Security
    Journal 21.

    Examples
    --------
    >>> result = event_chains(Events([0, 1, 2, 9], [0, 0, 0, 0], [1, 3, 4, 2]), space=1, time=2)
    >>> result.chain.tolist(), result.role.tolist()
    ([1, 1, 1, 2], ['originator', 'both', 'repeat', 'isolated'])
    >>> int(result.repeat.sum()), round(result.expected_repeats, 2)
    (2, 1.5)
    """
    events = checked_events(events, minimum=1, lags=[time, lags])
    events = with_user_units(events, [space, spaces], [time, lags])
    plane, clock = space_of(events), clock_of(events)
    distance, lag = plane.length("space", space), clock.lag("time", time)
    usual_lags = np.array([lag / 4, lag / 2])
    if not (events.t % 1).any():
        usual_lags = np.floor(usual_lags)
    distances = _limits("spaces", spaces, plane.length, distance, [0, distance / 4, distance / 2])
    longest = _limits("lags", lags, clock.lag, lag, usual_lags[usual_lags > 0])

    events = on_network(events, network, distances.tolist())
    apart = distances_of(events, thread_count(threads))
    search = SiteSearch.of(events, apart, distances)
    links = Links.of(events, search, longest, progress)
    chain = _numbered_by_time(links.roots, events.t)
    size = np.bincount(chain)[chain]
    originator, repeat = (bands.min(axis=1) < NO_LINK for bands in (links.until, links.since))
    names = np.array(["isolated", "simultaneous", "originator", "repeat", "both"], object)
    codes = np.where(size > 1, 1 + originator + 2 * repeat, 0)
    return ChainsResult(
        _data=events,
        _follows=links.nearest,
        _gap=apart.in_units(np.where(repeat, links.to_nearest, np.nan)),
        space=distance,
        time=lag,
        ids=events.ids,
        chain=chain,
        chain_size=size,
        originator=originator,
        repeat=repeat,
        role=names[codes],
        roles=dict(zip(names, np.bincount(codes, minlength=len(names)).tolist(), strict=True)),
        spaces=distances,
        lags=longest,
        repeats_within=_events_within(links.since, len(longest)),
        originators_within=_events_within(links.until, len(longest)),
        **by_chance(events, search, longest),
    )


def _limits(name: str, given: Any, parse: Any, threshold: float, usual: Any) -> np.ndarray:
    """The ends of the bands, of which the last is the threshold."""
    if given is None:
        return np.unique([*usual, threshold])
    values = [parse(name, value) for value in listed(name, given, MAX_BANDS)]
    check_increasing(name, values)
    if values[-1] > threshold:
        raise InputError(
            f"`{name}` reaches {values[-1]:.10g}, but no link is longer than {threshold:.10g}. "
            f"Lower `{name}`, or raise the threshold."
        )
    return np.unique([*values, threshold])


def _numbered_by_time(roots: np.ndarray, times: np.ndarray) -> np.ndarray:
    """Chains numbered from 1, in the order of their first events."""
    in_time = np.argsort(times, kind="stable")
    distinct, first = np.unique(roots[in_time], return_index=True)
    numbers = np.zeros(len(roots), np.int64)
    numbers[distinct[np.argsort(first)]] = np.arange(1, len(distinct) + 1)
    return numbers[roots]


def _events_within(first_bands: np.ndarray, lags: int) -> np.ndarray:
    """[distance, lag]: the events with a link within both."""
    within = np.minimum.accumulate(first_bands, axis=1)
    return np.array([np.bincount(column, minlength=lags)[:lags].cumsum() for column in within.T])
