"""Events as plain values, which R keeps, saves with its results, and sends back."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from stcluster_r.data import checks
from stcluster_r.data.dataset import noted_origin, notes_text, origin_of, parsed_notes, space_of
from stcluster_r.data.events import (
    Events,
    assembled_events,
    clock_of,
    given_ids,
    kept_columns,
    lacks_of,
)
from stcluster_r.data.labels import integers_if_whole
from stcluster_r.data.time_zones import Offsets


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
    lacks, nothing = noted.get("lacks", {}), np.zeros(np.size(t))
    x, y = (nothing, nothing) if "place" in lacks else (x, y)
    return assembled_events(
        (x, y, nothing if "time" in lacks else t),
        crs,
        {"ids": integers_if_whole(ids), "places": places},
        noted.get("undeclared", False),
        precision=noted.get("precision", ""),
        lacks=lacks,
        offsets=Offsets.restored(noted.get("offsets")),
        kept={name: checks.vector(name, values) for name, values in (kept or {}).items()},
        origin=noted_origin(dropped_rows, source, reading, noted),
    )
