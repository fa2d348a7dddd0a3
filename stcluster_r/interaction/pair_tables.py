"""Listing the pairs that are close in both space and time."""

from typing import Any

import numpy as np

from stcluster_r.data.events import Events, clock_of
from stcluster_r.interaction.counting.distances import Distances
from stcluster_r.result import Columns, Layer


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
    times = clock_of(events).shown(np.sort(events.t[pairs], axis=1))
    return Layer("line", ends, columns, events.crs, times)
