"""Two sets of events as one, on one map and one clock."""

import dataclasses
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from stcluster_r.data import checks
from stcluster_r.data.clock import IN_DAYS, IN_MONTHS
from stcluster_r.data.dataset import Origin, origin_of, space_of
from stcluster_r.data.events import (
    Events,
    checked_events,
    clock_of,
    events_like,
    given_ids,
    offsets_of,
    with_fields,
)
from stcluster_r.data.labels import text_labels
from stcluster_r.data.limits import MAX_EVENTS
from stcluster_r.errors import InputError, warn
from stcluster_r.verdicts import counted

_COARSE = (*IN_MONTHS, *(unit for unit, days in IN_DAYS.items() if days > 1))  # coarsest first
_FEWEST_FOR_A_PERIOD = 20  # events; fewer say little of when a set could have been recorded


class TwoSets(NamedTuple):
    """Both sets, and any reasons to doubt an analysis of them."""

    events: Events  # those of the first set, and then those of the other
    is_then: np.ndarray
    cautions: list[str]


def pooled(first: Any, then: Any, lags: Sequence[Any]) -> TwoSets:
    """The arguments `first` and `then`. `lags` are as for `checked_events`."""
    first, then = _checked("first", first), _checked("then", then)
    first, then = _on_one_clock(first, _on_the_map_of(first, then))
    size = len(first) + len(then)
    checks.within_limit("events", size, MAX_EVENTS, "Split the data by region or period.")
    x, y, t = (np.concatenate([getattr(first, axis), getattr(then, axis)]) for axis in "xyt")
    places = None
    if first.places is not None and then.places is not None:
        places = np.concatenate([first.places, then.places])
    ids = [own.ids for own in (first, then)]
    if ids[0].dtype.kind != ids[1].dtype.kind:
        ids = [*map(text_labels, ids)]
    stated = {clock_of(own).stated_precision for own in (first, then)}
    events = with_fields(
        events_like(first, x, y, t, np.concatenate(ids), places),
        space=min(space_of(first), space_of(then), key=lambda space: space.most_metres),
        precision="" if len(stated) > 1 and clock_of(first).dated else max(stated),
        offsets=offsets_of(first) or offsets_of(then),
        origin=_origin_of_both(origin_of(first), origin_of(then)),
    )
    is_then = np.arange(size) >= len(first)
    named = given_ids(first) is not None and given_ids(then) is not None
    cautions = _shared(events, is_then, named), _precisions(first, then), _periods(first, then)
    return TwoSets(checked_events(events, lags=lags), is_then, [*filter(None, cautions)])


def _checked(name: str, events: Any) -> Events:
    try:
        return checked_events(events, minimum=1)
    except InputError as error:
        text = str(error)
        named = text.replace("`events`", f"`{name}`") if text.startswith("`events`") else ""
        raise InputError(named or f"For `{name}`: {text}") from None


def _on_the_map_of(first: Events, then: Events) -> Events:
    """`then`, in the coordinate system of `first`."""
    ours, theirs = space_of(first), space_of(then)
    if ours == theirs:
        return then
    if not (ours.on_earth and theirs.on_earth):
        raise InputError(
            f"The first set of events is in {ours.description}; the second in "
            f"{theirs.description}. Give each its `crs`, or both the same one."
        )
    import pyproj

    if pyproj.CRS(ours.crs).equals(theirs.crs, ignore_axis_order=True):
        return then
    convert = pyproj.Transformer.from_crs(theirs.crs, ours.crs, always_xy=True).transform
    x, y = convert(then.x, then.y)
    if (lost := ~np.isfinite(x + y)).any():
        raise InputError(
            f"The second set of events has no place in {ours.name}, the system of the first, in "
            f"{checks.first_rows(lost)}. Check the `crs` of each."
        )
    warn(f"The second set of events was converted from {theirs.name} to {ours.name}.")
    return with_fields(then, x=x, y=y, space=ours)


def _on_one_clock(first: Events, then: Events) -> tuple[Events, Events]:
    """Both sets, with times whose differences are true lags."""
    clocks = clock_of(first), clock_of(then)
    scales = [
        "dates" if clock.dated else f"numbers of {clock.stated_precision}s".removesuffix(" of s")
        for clock in clocks
    ]
    if clocks[0].dated != clocks[1].dated or (scales[0] != scales[1] and "numbers" not in scales):
        raise InputError(
            f"The times of the first set of events are {scales[0]}, and those of the second are "
            f"{scales[1]}. Give both as dates, or both as numbers on one scale."
        )
    timed = [bool(clock.margin or clock.offsets) for clock in clocks]
    if timed[0] != timed[1]:
        warn(
            f"Only the {'first' if timed[0] else 'second'} set of events has times of day, so they "
            "are set aside, and lags are in whole days."
        )
        first, then = (
            with_fields(own, t=np.floor(clock.local_times), offsets=None)
            for own, clock in zip((first, then), clocks, strict=True)
        )
    elif bool(clocks[0].offsets) != bool(clocks[1].offsets):
        warn(
            f"Only the {'first' if clocks[0].offsets else 'second'} set of events has a time zone, "
            "so the other's times are taken to be in UTC. If they are not, give them their zone."
        )
    return first, then


def _origin_of_both(first: Origin, then: Origin) -> Origin:
    dropped = (*first.dropped_rows, *then.dropped_rows)
    one_file = first.source is not None and first.source == then.source
    selection = f"first {first.selection or 'all'}, then {then.selection or 'all'}"
    return dataclasses.replace(
        first,
        dropped_rows=tuple(sorted(set(dropped))) if one_file else dropped,
        reading=f"{first.reading} {then.reading}".strip(),
        findings=tuple(dict.fromkeys((*first.findings, *then.findings))),
        selection=selection if first.selection != then.selection else first.selection,
        repeats=(),
        other_files=(*first.other_files, *filter(None, [then.source]), *then.other_files),
    )


def _shared(events: Events, is_then: np.ndarray, named: bool) -> str:
    """Refuse events that are plainly in both sets, and give a caution about those that may be."""

    def pairs(codes: np.ndarray) -> float:
        sizes = (np.bincount(codes[own], minlength=codes.max() + 1) for own in (~is_then, is_then))
        return float(np.sum(np.multiply(*sizes, dtype=float)))

    place, time = (_codes(values) for values in (events.x + 1j * events.y, events.t))
    point, sizes = _codes(place * len(events) + time), np.bincount(is_then)
    by_chance = pairs(place) * pairs(time) / sizes.prod(dtype=float)
    identical = np.array_equal(point[~is_then], point[is_then])
    if pairs(point) <= by_chance + 3 * by_chance**0.5 and not (identical and sizes[0] > 1):
        return ""
    twinned = np.isin(point, point[is_then]) & np.isin(point, point[~is_then])
    twins = np.bincount(is_then[twinned])
    if named:
        own = _codes(text_labels(events.ids[twinned]).astype(str)) * len(events) + point[twinned]
        both = np.isin(own[is_then[twinned]], own[~is_then[twinned]])
        certain = both.sum() > twins.min() / 2
    else:
        certain = ((twins == sizes) & (sizes > 1)).any()
    listed = checks.first_few(events.ids[twinned & is_then])
    found = (
        f"The second set has {counted(twins[1], 'event')} with the "
        f"{'id, place' if named and certain else 'place'} and time of one in the first "
        f"(id {listed})."
    )
    if certain:
        raise InputError(
            f"{found} An event would be paired with itself. Put each event in only one set or, if "
            "they are different events, give the two sets ids that differ."
        )
    caution = (
        f"{found} If those are the same events, each is paired with itself at a lag of 0, which "
        "makes a false excess: put each in only one set."
    )
    warn(caution)
    return caution


def _codes(values: np.ndarray) -> np.ndarray:
    return np.unique(values, return_inverse=True)[1]


def _precisions(first: Events, then: Events) -> str:
    """A caution, if only one set's dates are coarser than days."""
    own = [clock_of(events).precision for events in (first, then)]
    unit = next((unit for unit in _COARSE if unit in own), "")
    if not unit or own[0] == own[1] or not clock_of(first).dated:
        return ""
    return (
        f"The dates of the {'first' if own[0] == unit else 'second'} set are whole {unit}s, and "
        f"the other's are not, so a lag can be wrong by up to a {unit}, even in its sign."
    )


def _periods(first: Events, then: Events) -> str:
    """A caution, if the two sets mostly cover different periods."""
    for name, own, other in (("first", first.t, then.t), ("second", then.t, first.t)):
        outside = np.mean((own < other.min()) | (own > other.max()))
        if outside > 0.5 and min(len(own), len(other)) >= _FEWEST_FOR_A_PERIOD:
            return (
                f"Of the {name} set, {outside:.0%} lie outside the period of the other. They count "
                "towards what chance would give, which is right only if the set's map stayed the "
                "same. If in doubt, keep just the common period."
            )
    return ""
