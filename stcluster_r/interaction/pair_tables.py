"""Listing the pairs that are close in both space and time."""

import numpy as np

from stcluster_r.data.dataset import space_of
from stcluster_r.data.events import Events, clock_of
from stcluster_r.data.neighbours import NeighbourIndex
from stcluster_r.montecarlo.threads import thread_count
from stcluster_r.result import Columns, Layer


def close_pairs(events: Events, distance: float, lag: float) -> tuple[np.ndarray, np.ndarray]:
    """The pairs' rows as [pair, (lower, higher)] in sorted order, and their distances."""
    space = space_of(events)
    points = space.embed(events.x, events.y)
    index = NeighbourIndex.build(points, space.squared_limit(distance), thread_count())
    bound = lag + clock_of(events).margin
    rows, squares = [], []
    for first, second, squared in index.pair_blocks():
        close = np.abs(events.t[first] - events.t[second]) <= bound
        rows.append(np.sort(np.column_stack([first[close], second[close]]), axis=1))
        squares.append(squared[close])
    pairs = np.concatenate(rows)
    order = np.lexsort((pairs[:, 1], pairs[:, 0]))
    return pairs[order], space.from_squared(np.concatenate(squares)[order])


def pair_columns(events: Events, pairs: np.ndarray, distances: np.ndarray) -> Columns:
    first, second = pairs.T
    return {
        "first": events.ids[first],
        "second": events.ids[second],
        "distance": distances,
        "lag": np.abs(events.t[first] - events.t[second]),
    }


def pair_layer(events: Events, pairs: np.ndarray, columns: Columns) -> Layer:
    ends = np.column_stack([events.x, events.y])[pairs]
    times = clock_of(events).shown(np.sort(events.t[pairs], axis=1))
    return Layer("line", ends, columns, events.crs, times)
