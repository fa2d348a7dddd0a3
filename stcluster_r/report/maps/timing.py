"""When each feature of a map happened. Whatever stands for an event has that event's own time."""

import dataclasses
from typing import Any

import numpy as np

from stcluster_r.data.clock import Clock
from stcluster_r.data.events import Events, clock_of, has_windows, lacks_of
from stcluster_r.data.time_zones import Offsets
from stcluster_r.data.times import as_dates
from stcluster_r.plots.description import numbers
from stcluster_r.report.maps.layers import MapLayer
from stcluster_r.result import Result, data_of
from stcluster_r.satscan.result import SatscanResult, outcome_of

_PAIR_TIMES = ("first_time", "second_time")
_MOST_TALLIES = 200_000  # more would make a heavy page


def event_clock(data: Any) -> Clock | None:
    """The events' own times. None for counts, and for events that have none."""
    if not isinstance(data, Events):
        return data.id_clock
    return None if "time" in lacks_of(data) else clock_of(data)


def event_offsets(data: Any) -> Offsets | None:
    clock = event_clock(data)
    return clock.offsets if clock else None


def is_dated(result: Result) -> bool:
    data = data_of(result)
    if isinstance(result, SatscanResult):
        return outcome_of(result).study.period.dated
    scale = clock_of(data) if isinstance(data, Events) else data.id_clock or data.periods
    return scale is not None and scale.dated


def timed_layers(result: Result, layers: list[MapLayer]) -> list[MapLayer]:
    """The layers, of which one is the events or the places, with their times."""
    found = {layer.name: with_stated_times(layer) for layer in layers}
    if isinstance(result, SatscanResult):
        return [_with_satscan_times(layer, result) for layer in layers]
    if "events" in found:
        own = _event_times(data_of(result))
        events = found["events"] = _with_own_times(found["events"], own)
        return [_as_its_events(layer, events, own) for layer in found.values()]
    if "members" in found and (clusters := found["clusters"]).times is not None:
        # A place has no time of its own. It is a member for as long as its cluster lasts.
        times = clusters.times[found["members"].columns["cluster"] - 1]
        found["members"] = _timed(found["members"], times, clusters.in_days)
    return list(found.values())


def with_stated_times(layer: MapLayer) -> MapLayer:
    """From its column "start" to its "end" or, for a monitor's cluster, the "time" of its alarm."""
    first, last = layer.columns.get("start"), layer.columns.get("end", layer.columns.get("time"))
    if first is None or last is None or first.dtype.kind == "O":
        return layer
    return _between(layer, first, last)


def place_tallies(result: Result) -> dict[str, np.ndarray] | None:
    """For a table of counts over time: each period's bounds, and each site's cases in it."""
    data = data_of(result)
    if isinstance(data, Events) or data.id_period is not None or not data.periods:
        return None
    if np.count_nonzero(data.cases) > _MOST_TALLIES:
        return None
    if isinstance(result, SatscanResult):
        edges = outcome_of(result).study.period.edges
        first, last = edges[data.column_period], edges[data.column_period + 1] - 1
    else:
        first, last = (end(data.column_period) for end in (data.periods.start, data.periods.end))
    site, period = np.nonzero(data.cases)
    return {
        "first": numbers(first),
        "last": numbers(last),
        "siteOfPlace": data.id_site,
        "ends": np.cumsum(np.bincount(site, minlength=len(data.x))),
        "period": period,
        "cases": data.cases[site, period],
    }


def _timed(layer: MapLayer, times: np.ndarray | None, in_days: bool) -> MapLayer:
    return dataclasses.replace(layer, times=times, in_days=in_days)


def _between(layer: MapLayer, first: np.ndarray, last: np.ndarray) -> MapLayer:
    in_days = first.dtype == last.dtype == "M8[D]"
    return _timed(layer, np.column_stack([numbers(first), numbers(last)]), in_days)


def _event_times(data: Any) -> dict[str, np.ndarray]:
    """Columns: the "time", and any end of its window and date of report."""
    if (clock := event_clock(data)) is None:
        return {}
    own = {"time": clock.times}
    if isinstance(data, Events):
        if data.t_end is not None and has_windows(data):
            own["until"] = data.t_end
        if data.reported is not None:
            own["reported"] = data.reported
    return {name: clock.shown(times) for name, times in own.items()}


def _with_own_times(events: MapLayer, own: dict[str, np.ndarray]) -> MapLayer:
    if not own:
        return events
    # A method's own table calls the time "t", and KML keeps that name for its field.
    named = {"t" if name == "time" and "t" in events.columns else name: own[name] for name in own}
    columns = {"id": events.columns["id"]} | named | events.columns
    events = dataclasses.replace(events, columns=columns)
    return _between(events, own["time"], own.get("until", own["time"]))


def _as_its_events(layer: MapLayer, events: MapLayer, own: dict[str, np.ndarray]) -> MapLayer:
    """A member has its event's time, and a pair lasts from its earlier event to its later."""
    if layer.event_rows is None or events.times is None:
        return layer
    times = events.times[layer.event_rows]
    if layer.is_of_pairs:
        times = np.column_stack([times[..., 0].min(axis=1), times[..., 1].max(axis=1)])
        names = ("source_time", "time") if "source" in layer.columns else _PAIR_TIMES
        added = dict(zip(names, own["time"][layer.event_rows.T], strict=True))
    else:
        added = {name: column[layer.event_rows] for name, column in own.items()}
    layer = dataclasses.replace(layer, columns=layer.columns | added)
    return _timed(layer, times, events.in_days)


def _with_satscan_times(layer: MapLayer, result: SatscanResult) -> MapLayer:
    """Its tables give a cluster's dates only as text."""
    outcome = outcome_of(result)
    if "CLUSTER" not in layer.columns or outcome.study.design.window == "space":
        return layer
    period, periods = outcome.study.period, [finding.periods for finding in outcome.findings]
    spans = np.array(
        [(period.edges[:-1][own][0], period.edges[1:][own][-1] - 1) for own in periods]
    )
    spans = spans.reshape(-1, 2)[layer.columns["CLUSTER"].astype(int) - 1]
    return _between(layer, *(as_dates(spans) if period.dated else spans).T)
