"""What a name in `strata`, `regions` or `population` stands for, in the command and in R.

A name is a file of polygons, or columns and units of the calendar joined by "+".
"""

import os
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from stcluster_r.data import checks
from stcluster_r.data.dataset import space_of
from stcluster_r.data.events import Events
from stcluster_r.data.groups import CALENDAR_UNITS
from stcluster_r.data.space import Space
from stcluster_r.errors import InputError
from stcluster_r.io.heading_words import normalised

if TYPE_CHECKING:  # a unit of the calendar needs neither the readers nor shapely
    from stcluster_r.io.formats.sheet import Sheet
    from stcluster_r.io.polygons import Polygons

_POLYGON_SUFFIXES = (".geojson", ".json", ".gpkg", ".shp", ".zip")


def is_polygon_file(text: str, *other_suffixes: str) -> bool:
    """A mistyped file name should be reported as one, and not as a missing column."""
    suffix = os.path.splitext(text)[1].lower()
    return suffix in (*_POLYGON_SUFFIXES, *other_suffixes) or (
        bool(suffix) and os.path.isfile(os.path.expanduser(text))
    )


def label_columns(
    text: str, headings: Sequence[str], fold: Callable[[str], str] = normalised
) -> list[str]:
    """The columns that `text` names. A unit of the calendar is one if a heading folds to it."""
    parts = [text] if text in headings else map(str.strip, text.split("+"))
    known = set(map(fold, headings))
    return [part for part in parts if part in known or part not in CALENDAR_UNITS]


def label_sources(labels: Mapping[str, str], table: str | list[str]) -> dict[str, list[str]]:
    """For R: which `labels` are `files`, and the `columns` that the others name.

    `table` is the events' file, or their headings.
    """
    files = [name for name, text in labels.items() if is_polygon_file(text, ".csv")]
    named = [text for name, text in labels.items() if name not in files]
    known = headings(table) if named and isinstance(table, str) else table
    # Unlike the command, R does not take 'Month (n)' for "month". Seeded results depend on that.
    columns = [column for text in named for column in label_columns(text, known, str.lower)]
    return {"files": files, "columns": columns}


def headings(path: str) -> list[str]:
    return list(events_sheet(path, {}).names)


def events_sheet(
    source: Any, named: Mapping[str, Any], sheet: str | None = None, encoding: str | None = None
) -> "Sheet":
    """A file of events, opened but not yet read. `named` may name its x, y, t and id."""
    from stcluster_r.io.columns.headings import header_score
    from stcluster_r.io.formats.sources import open_sheet

    roles = "x", "y", "t", "id"
    given = {role: named[role] for role in roles if named.get(role) is not None}
    return open_sheet(source, sheet, encoding, header_score(roles, given))


def labels_from_file(events: Events, name: str, path: str, id: str | None = None) -> np.ndarray:
    """The id of the polygon that holds each event. Strata need no ids, so theirs are numbers."""
    from stcluster_r.io.polygons import read_polygons

    return _labels(events, name, read_polygons(path, id, numbered=name == "strata" and id is None))


def labels_from_shapes(
    events: Events, name: str, wkb: list[bytes], ids: Any, crs: Any
) -> np.ndarray:
    """The same for sf's polygons, which arrive as well-known binary."""
    import shapely

    from stcluster_r.io.polygons import Polygons

    shapes = shapely.from_wkb(np.array(wkb, object))
    if (bad := shapely.get_dimensions(shapes) != 2).any():
        raise InputError(f"`{name}` has no polygon in {checks.first_rows(bad)}.")
    return _labels(
        events, name, Polygons(checks.vector(name, ids), shapes, Space.from_crs(crs).crs)
    )


def _labels(events: Events, name: str, polygons: "Polygons") -> np.ndarray:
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
    from stcluster_r.io.table import read_second_table, without_options

    try:
        return read_second_table(path, ("id", "time", "population"), {"id": id}, **options).columns
    except InputError as error:
        raise InputError(f"In {path}: {without_options(error)}") from None
