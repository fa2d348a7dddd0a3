"""Distances and lags as monitors hold them, and the neighbour search over a history."""

import datetime
from collections.abc import Iterator
from typing import Any

import numpy as np

from stcluster_r.data import checks
from stcluster_r.data.dataset import space_of
from stcluster_r.data.events import Events
from stcluster_r.data.neighbours import NeighbourIndex
from stcluster_r.data.units import DAYS, METRES, parse_quantity

# A pair exactly at a threshold must fall on the same side in metres and in kilometres.
MARGIN = 1e-9
_CANDIDATES_A_CALL = 100_000_000


def distance_setting(name: str, value: Any, *, positive: bool = False) -> float | str:
    """A number, or text with a unit, which the first events' `crs` will resolve."""
    amount, has_unit = parse_quantity(name, value, METRES)
    checks.number(name, amount, minimum=0, exclusive=positive)
    return f"{amount!r}m" if has_unit else amount


def lag_setting(name: str, value: Any) -> float | str:
    if isinstance(value, datetime.timedelta | np.timedelta64):
        value = f"{float(np.timedelta64(value) / np.timedelta64(1, 'D'))!r}d"
    amount, has_unit = parse_quantity(name, value, DAYS)
    return f"{amount!r}d" if has_unit else amount


def index_within(events: Events, distance: float) -> NeighbourIndex:
    points = space_of(events).embed(events.x, events.y)
    return NeighbourIndex.build(points, space_of(events).squared_limit(distance), 1, both_ways=True)


def rows_within(
    events: Events, rows: np.ndarray, centres: np.ndarray, distance: float
) -> np.ndarray:
    """[centre, row]: whether they are within the distance."""
    both = np.concatenate([centres, rows])
    points = space_of(events).embed(events.x[both], events.y[both])
    squared = sum(np.subtract.outer(*np.split(axis, [len(centres)])) ** 2 for axis in points)
    return np.asarray(squared <= space_of(events).squared_limit(distance))


def spans(start: int, stop: int, cost_each: float) -> Iterator[tuple[int, int]]:
    """Ranges of events that each make a short kernel call, so that Ctrl-C is seen."""
    size = max(1, int(_CANDIDATES_A_CALL / max(cost_each, 1)))
    return ((first, min(first + size, stop)) for first in range(start, stop, size))
