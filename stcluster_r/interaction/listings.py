"""Listing events and their close pairs, as tables and as layers of a map."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from stcluster_r import plots
from stcluster_r.data import checks
from stcluster_r.data.events import Events, clock_of, has_windows
from stcluster_r.data.limits import MAX_LISTED_PAIRS
from stcluster_r.interaction.bands import Band
from stcluster_r.interaction.counting.distances import Distances
from stcluster_r.result import Columns, Layer, Result, data_of, parts_of

# Pairs grow with the square of the events: beyond these, they are slow to list and hide the map.
_MOST_EVENTS_FOR_PAIRS = 3_000
_MOST_PAIRS = 1_000


def close_pairs(
    events: Events, distances: Distances, distance: float, lag: float, chosen: Any = None
) -> tuple[np.ndarray, np.ndarray]:
    """The pairs' rows as [pair, (lower, higher)] in sorted order, and their distances.

    With a flag for each event, only the pairs that have a `chosen` event are listed.
    """
    lists = distances.lists([distance], both_ways=chosen is not None)
    among = None if chosen is None else np.sort(lists.position[chosen])
    bound = lag + clock_of(events).margin
    blocks = lists.pairs(distances.threads, among=among, times=events.t, lag=bound)
    pairs = np.hstack([lists.order[:0].reshape(2, 0), *(lists.order[block] for block in blocks)]).T
    if chosen is not None:
        pairs = pairs[(pairs[:, 0] < pairs[:, 1]) | ~chosen[pairs[:, 1]]]
    pairs = np.sort(pairs, axis=1)
    pairs = pairs[np.lexsort(pairs.T[::-1])]
    return pairs, distances.in_units(distances.apart(*pairs.T))


def possible_pairs(
    events: Events, distances: Distances, distance: float, lags: Sequence[Band], cure: str
) -> tuple[np.ndarray, Columns, np.ndarray]:
    """For uncertain times: the rows, columns and band of each pair and band that it may be in."""
    from stcluster_r.interaction.counting.uncertain import Windows

    windows, lists = Windows.of(events), distances.lists([distance])
    rank, found, count = windows.ranks.rank, [np.empty((4, 0))], 0
    for block in lists.pairs(distances.threads):
        pairs = np.sort(lists.order[block], axis=0)
        first, second = rank[pairs]
        for number, band in enumerate(lags):
            low, high = (
                windows.chances(first, second, end) for end in band.span(clock_of(events).margin)
            )
            found.append(np.vstack([pairs, np.full(len(low), number), high - low])[:, high > low])
            checks.within_limit(
                "pairs to list", count := count + found[-1].shape[1], MAX_LISTED_PAIRS, cure
            )
    table = np.hstack(found)
    table = table[:, np.lexsort(table[2::-1])]
    pairs, numbers = table[:2].T.astype(np.int64), table[2].astype(np.int64)
    columns = pair_columns(events, pairs, distances.in_units(distances.apart(*pairs.T)))
    lag = np.ptp(windows.ranks.distinct[rank[pairs]], axis=1)
    return pairs, columns | {"lag": lag, "chance": table[3]}, numbers


def window_rows(events: Events, lag: float) -> list[tuple[str, str]]:
    """A summary row, if times are uncertain. A window longer than `lag` tells little."""
    if not has_windows(events):
        return []
    widths, clock = events.t_end - events.t, clock_of(events)
    longer = np.count_nonzero(widths > lag + clock.margin)
    span = clock.shown_unit.words(lag)
    words = f"{np.count_nonzero(widths):,}, of which {longer:,} span over {span}"
    return [("Uncertain times", words), ("A pair counts as", "its chance of being close in time")]


def pair_columns(events: Events, pairs: np.ndarray, distances: np.ndarray) -> Columns:
    """A row for each pair: the two ids, the distance and the lag."""
    first, second = pairs.T
    return {
        "first": events.ids[first],
        "second": events.ids[second],
        "distance": distances,
        "lag": np.abs(events.t[first] - events.t[second]),
    }


def pair_layer(events: Events, pairs: np.ndarray, columns: Columns) -> Layer:
    """A line between the two events of each pair, for maps and GIS files."""
    ends = np.column_stack([events.x, events.y])[pairs]
    return Layer("line", ends, columns, events.crs, pairs)


def pair_count(result: Any) -> int:
    """How many pairs the layer "pairs" would hold, without listing them. 0 if there is none."""
    name = parts_of(result).name
    if name == "near_repeat":
        cells = parts_of(result).columns()
        return int(cells["observed"][np.isfinite(cells["space_to"] + cells["time_to"])].sum())
    return math.ceil(result.statistic) if name == "knox_test" else 0


def plot_pairs(result: Result) -> "plots.Plot":
    """The events and, if they are few enough to see, their close pairs."""
    events, pairs = data_of(result), pair_count(result)
    if len(events) > _MOST_EVENTS_FOR_PAIRS or not 0 < pairs <= _MOST_PAIRS:
        return plots.data_map(events)
    area, links = plots.Map.of(events), parts_of(result).layers()["pairs"].coordinates
    ends = np.reshape(links, (-1, 2)).T  # a pair at one address has no length to show
    kind = "possibly close" if has_windows(events) else "close"
    marks = [
        area.points(events.x, events.y, colour=plots.NULL, label="event", subject=True),
        area.points(*ends, colour=plots.DATA, label="event in a pair"),
        area.lines(links, colour=plots.SIGNAL, label=f"{kind} pair ({len(links):,})"),
    ]
    return area.plot(f"Map of the {len(events):,} events", marks)


def event_columns(result: Any, fields: str) -> Columns:
    """A row for each event: its id, place and time, and these `fields` of the result."""
    events = data_of(result)
    given = {"id": events.ids, "x": events.x, "y": events.y, "t": clock_of(events).shown(events.t)}
    return given | {name: getattr(result, name) for name in fields.split()}


def event_layer(events: Events, columns: Columns) -> Layer:
    return Layer("point", np.column_stack([events.x, events.y]), columns, events.crs)
