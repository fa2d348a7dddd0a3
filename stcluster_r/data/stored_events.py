"""Events as plain values, which R keeps, saves with its results, and sends back."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from stcluster_r.data import checks
from stcluster_r.data.dataset import origin_of, space_of
from stcluster_r.data.events import (
    Events,
    blanks,
    clock_of,
    given_ids,
    kept_columns,
    lacks_of,
    with_fields,
)
from stcluster_r.data.screening import noted_origin, notes_text, parsed_notes
from stcluster_r.data.space import Space
from stcluster_r.data.times import times_as_given


def stored_events(events: Events) -> dict[str, Any]:
    """The arguments of `restored_events`."""
    origin, clock = origin_of(events), clock_of(events)
    notes = notes_text(
        origin,
        precision=clock.stated_precision,
        lacks=lacks_of(events),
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
    events = Events(x, y, times, ids=ids, crs=crs or "planar", places=places)
    return with_fields(
        events,
        dated=dated,
        precision=noted.get("precision", ""),
        lacks=noted.get("lacks", {}),
        space=Space.undeclared(events.x, events.y) if noted.get("undeclared") else space_of(events),
        kept={name: checks.vector(name, values) for name, values in (kept or {}).items()},
        origin=noted_origin(dropped_rows, source, reading, noted),
        **absent,
    )
