"""Distances and lags as monitors hold them, and the neighbour search over a history."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from stcluster_r.data import checks
from stcluster_r.data.dataset import space_of
from stcluster_r.data.events import Events
from stcluster_r.data.neighbours import NeighbourIndex
from stcluster_r.data.units import METRES, parse_lag, parse_quantity
from stcluster_r.data.user_units import with_user_units
from stcluster_r.errors import InputError
from stcluster_r.montecarlo.batch import ignore_progress
from stcluster_r.result import public_fields

Report = Callable[[float], None]  # told the share that is done

DISTANCES = ("space", "radius", "bandwidth")  # among the settings
# A pair exactly at a threshold must fall on the same side in metres and in kilometres.
MARGIN = 1e-9
_CANDIDATES_A_CALL = 100_000_000
_SAMPLE = 400
_MOST_VALUES = 10
_FEWEST_TO_MAP, _OUTLIER_FACTOR = 50, 30


def distance_setting(name: str, value: Any, *, positive: bool = False) -> float | str:
    """A number, or text with a unit, which the first events' `crs` will resolve."""
    amount, has_unit = parse_quantity(name, value, METRES)
    checks.number(name, amount, minimum=0, exclusive=positive)
    return f"{amount!r}m" if has_unit else amount


def several(name: str, value: Any, check: Callable[[str, Any], Any]) -> Any:
    """One checked value as it is, or else a tuple of the distinct ones, in order."""
    if not isinstance(value, list | tuple) and not np.ndim(value):
        return check(name, value)
    values = {check(name, each) for each in value}
    if not 0 < len(values) <= _MOST_VALUES:
        raise InputError(f"`{name}` must have from 1 to {_MOST_VALUES} values, not {len(values)}.")
    if len({type(each) for each in values}) > 1:
        raise InputError(f"`{name}` mixes bare numbers with units. Give each its unit, or none.")
    ordered = tuple(sorted(values, key=lambda each: float(str(each).removesuffix("m"))))
    return ordered if len(ordered) > 1 else ordered[0]


def lag_setting(name: str, value: Any) -> float | str:
    amount, unit = parse_lag(name, value)
    return f"{amount!r}{'d' if unit == 'days' else 'mo'}" if unit else amount


def text_settings(settings: Mapping[str, Any]) -> dict[str, Any]:
    """The distances and lags that were given as text, as plain values."""
    given = {name: np.array(settings.get(name), object) for name in (*DISTANCES, "time")}
    return {
        name: values.astype(str).tolist()
        for name, values in given.items()
        if all(isinstance(each, str) for each in values.flat)
    }


def typed_settings(monitor: Any) -> dict[str, Any]:
    """The settings for people to read: "400ft", where the monitor's own has "121.92m"."""
    return public_fields(monitor) | dict(monitor._typed)  # noqa: SLF001


def in_units_of(monitor: Any, events: Events) -> Events:
    """The events, for a result that speaks in the units of the monitor's settings."""
    settings = typed_settings(monitor)
    return with_user_units(events, [settings.get(name) for name in DISTANCES], settings.get("time"))


def index_within(events: Events, distance: float) -> NeighbourIndex:
    points = space_of(events).embed(events.x, events.y)
    return NeighbourIndex.build(points, space_of(events).squared_limit(distance), 1, both_ways=True)


def rows_within(
    events: Events, rows: np.ndarray, centres: np.ndarray, distance: float
) -> np.ndarray:
    """[centre, row]: whether they are within the distance."""
    both = np.concatenate([centres, rows])
    points = space_of(events).embed(events.x[both], events.y[both])
    split = len(centres)
    squared = sum((axis[:split, None] - axis[split:]) ** 2 for axis in points)
    return np.asarray(squared <= space_of(events).squared_limit(distance))


def rows_near(events: Events, x: float, y: float, distances: Sequence[float]) -> list[np.ndarray]:
    """For each distance, the events within it of a point."""
    space = space_of(events)
    points = space.embed(np.append(events.x, x), np.append(events.y, y))
    squared = sum((axis[:-1] - axis[-1]) ** 2 for axis in points)
    return [np.flatnonzero(squared <= space.squared_limit(distance)) for distance in distances]


def spatial_outliers(known: Events, new: Events) -> np.ndarray:
    """Per new event, whether it is many times further out than the known ones go."""
    if len(known) < _FEWEST_TO_MAP:
        return np.zeros(len(new), bool)
    rows = slice(0, None, -(-len(known) // _SAMPLE))
    # Together, since an embedding is turned to suit its own points.
    both = space_of(known).embed(np.append(new.x, known.x[rows]), np.append(new.y, known.y[rows]))
    points, old = np.hsplit(both, [len(new)])
    centre = np.median(old, axis=1, keepdims=True)
    usual = np.quantile(np.linalg.norm(old - centre, axis=0), 0.99)
    away = np.linalg.norm(points - centre, axis=0)
    return np.asarray((away > _OUTLIER_FACTOR * usual) & (usual > 0))


def close_share(events: Events, distance: float, count: int) -> float:
    """The share of pairs within the distance, from a sample of the first `count` events."""
    rows = np.arange(0, count, -(-count // _SAMPLE))
    pairs = np.count_nonzero(rows_within(events, rows, rows, distance)) - len(rows)
    return pairs / max(1, len(rows) * (len(rows) - 1))


def pair_distances(events: Events, count: int) -> np.ndarray:
    """Those between a sample of the first `count` events."""
    rows, space = slice(0, count, -(-count // _SAMPLE)), space_of(events)
    points = space.embed(events.x[rows], events.y[rows])
    squared = ((points[:, :, None] - points[:, None]) ** 2).sum(axis=0)
    return space.from_squared(squared[np.triu_indices(points.shape[1], 1)])


def spans(
    start: int, stop: int, cost_each: float, report: Report = ignore_progress
) -> Iterator[tuple[int, int]]:
    """Ranges of events that each make a short kernel call, so that Ctrl-C is seen."""
    size = max(1, int(_CANDIDATES_A_CALL / max(cost_each, 1)))
    for first in range(start, stop, size):
        yield first, (end := min(first + size, stop))
        report((end - start) / (stop - start))
