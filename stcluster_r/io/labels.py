"""The files behind `strata`, `regions` and `population`, for the command and for R."""

from typing import Any

import numpy as np
import shapely

from stcluster_r.data import checks
from stcluster_r.data.dataset import space_of
from stcluster_r.data.events import Events
from stcluster_r.data.space import Space
from stcluster_r.errors import InputError
from stcluster_r.io.polygons import Polygons, read_polygons
from stcluster_r.io.table import read_table, without_options


def labels_from_file(events: Events, name: str, path: str, id: str | None = None) -> np.ndarray:
    """The id of the polygon that holds each event. Strata need no ids, so theirs are numbers."""
    return _labels(events, name, read_polygons(path, id, numbered=name == "strata" and id is None))


def labels_from_shapes(
    events: Events, name: str, wkb: list[bytes], ids: Any, crs: Any
) -> np.ndarray:
    """The same for sf's polygons, which arrive as well-known binary."""
    shapes = shapely.from_wkb(np.array(wkb, object))
    if (bad := shapely.get_dimensions(shapes) != 2).any():
        raise InputError(f"`{name}` has no polygon in {checks.first_rows(bad)}.")
    return _labels(
        events, name, Polygons(checks.vector(name, ids), shapes, Space.from_crs(crs).crs)
    )


def _labels(events: Events, name: str, polygons: Polygons) -> np.ndarray:
    found = polygons.holding(events.x, events.y, space_of(events))
    if (outside := found < 0).any():
        cure = "Remove them, or add polygons."
        if outside.all():
            cure = "That is all of them: do both have their `crs`, with x before y?"
        raise InputError(
            f"No polygon of `{name}` holds the events in {checks.first_rows(outside)}. {cure}"
        )
    return polygons.ids[found]


def read_population(path: str, id: str | None = None, **options: Any) -> dict[str, np.ndarray]:
    """The columns id, time and population. `id` is a further name that the first may have."""
    roles = "id", "time", "population"
    try:
        try:
            return read_table(path, roles, named={"id": id}, **options).columns
        except InputError:
            if id is None:
                raise
            return read_table(path, roles, **options).columns
    except InputError as error:
        raise InputError(f"In {path}: {without_options(error)}") from None
