"""The arguments that all of Tango's functions share."""

from typing import Any

from stcluster_r.data import checks
from stcluster_r.data.events import Events
from stcluster_r.data.times import as_times
from stcluster_r.errors import InputError


def tango_events(x: Any, y: Any, time: Any) -> Events:
    """Events, with errors that use the originals' argument names."""
    x, y, days = checks.vector("x", x), checks.vector("y", y), as_times("time", time)[0]
    checks.same_length(x=x, y=y, time=days)
    if len(days) < 2:
        raise InputError(f"`x`, `y` and `time` hold {len(days)} events; at least 2 are needed.")
    return Events(x, y, days, crs="planar")
