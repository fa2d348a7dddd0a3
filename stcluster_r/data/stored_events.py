"""Events as plain values, which R keeps, saves with its results, and sends back."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from stcluster_r.data import checks
from stcluster_r.data.dataset import noted_origin, notes_text, origin_of, parsed_notes, space_of
from stcluster_r.data.events import (
    Events,
    blanks,
    clock_of,
    given_ids,
    kept_columns,
    lacks_of,
    screened_events,
    with_fields,
)
from stcluster_r.data.space import Space
from stcluster_r.data.time_zones import Offsets
from stcluster_r.data.times import times_as_given


def stored_events(events: Events) -> dict[str, Any]:
    """The arguments of `restored_events`."""
    origin, clock = origin_of(events), clock_of(events)
    notes = notes_text(
        origin,
        precision=clock.stated_precision,
        lacks=lacks_of(events),
        offsets=clock.offsets and vars(clock.offsets),
        undeclared=space_of(events).most_metres < math.inf,
    )
    return {
        "x": events.x,
        "y": events.y,
        "t": clock.shown(events.t),
        "ids": given_ids(events),
        "crs": events.crs,
        "dropped_rows": np.array(origin.dropped_rows),
        "source": origin.source,
        "reading": origin.reading,
        "places": events.places,
        "kept": kept_columns(events) or None,
        "notes": notes,
    }


def restored_events(
    x: Any,
    y: Any,
    t: Any,
    ids: Any,
    crs: Any,
    dropped_rows: Any,
    source: str | None,
    reading: str | None,
    places: Any = None,
    kept: Mapping[str, Any] | None = None,
    notes: str | None = None,
) -> Events:
    """Events that remember how they were read. Any warning about them was given before."""
    noted = parsed_notes(notes)
    absent = blanks(noted.get("lacks", {}), np.size(t))
    x, y, t = (
        np.zeros(np.size(t)) if n in absent else v for n, v in {"x": x, "y": y, "t": t}.items()
    )
    times, dated = times_as_given("t", t)
    events = screened_events(x, y, times, crs, ids=_whole(ids), places=places)
    return with_fields(
        events,
        dated=dated,
        precision=noted.get("precision", ""),
        lacks=noted.get("lacks", {}),
        offsets=Offsets.restored(noted.get("offsets")),
        space=Space.undeclared(events.x, events.y) if noted.get("undeclared") else space_of(events),
        kept={name: checks.vector(name, values) for name, values in (kept or {}).items()},
        origin=noted_origin(dropped_rows, source, reading, noted),
        **absent,
    )


def _whole(ids: Any) -> Any:
    """R holds 101 as a double, which would be written as 101.0."""
    numbers = np.asarray(ids)
    is_whole = numbers.dtype.kind == "f" and ((np.abs(numbers) < 2**53) & (numbers % 1 == 0)).all()
    return numbers.astype(np.int64) if is_whole else ids
