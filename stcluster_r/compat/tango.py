"""The arguments that all of Tango's functions share."""

from typing import Any

from stcluster_r.data import checks
from stcluster_r.data.events import Events
from stcluster_r.data.limits import MAX_EVENTS
from stcluster_r.data.times import as_times
from stcluster_r.errors import InputError


def tango_events(x: Any, y: Any, time: Any) -> Events:
    """Events, with errors that use the originals' argument names."""
    x, y = checks.vector("x", x), checks.vector("y", y)
    checks.same_length(x=x, y=y, time=checks.vector("time", time))
    checks.within_limit("events", len(x), MAX_EVENTS, "Split the data by region or period.")
    if len(x) < 2:
        raise InputError(f"`x`, `y` and `time` hold {len(x)} events; at least 2 are needed.")
    return Events(x, y, as_times("time", time)[0], crs="planar")
