"""The nulls of the tests that permute times: how a replicate deals the times to the events.

A null is a class with the members of `Null`, and a line in `NULLS`, which names its arguments.
A test hands over all of its own arguments, and names none of those. The null's stream serves every
counter, through `Batch.permuted` and `Batch.lanes`.
"""

from collections.abc import Callable, Mapping
from typing import Any

from stcluster_r.data.dataset import space_of
from stcluster_r.data.events import Events, clock_of
from stcluster_r.data.screening.reporting_patterns import weekday_finding
from stcluster_r.errors import warn
from stcluster_r.montecarlo.nulls.free import FREE
from stcluster_r.montecarlo.nulls.protocol import Null
from stcluster_r.montecarlo.nulls.strata import Stratified
from stcluster_r.montecarlo.nulls.weighted import Weighted

__all__ = ["FREE", "Null", "checked_null"]

# The arguments that ask for a null, and what builds it. The first that was asked for applies.
NULLS: dict[tuple[str, ...], Callable[..., Null]] = {
    ("regions", "population"): Weighted.checked,
    ("strata",): Stratified.checked,
}


def checked_null(events: Events, arguments: Mapping[str, Any]) -> Null:
    """The null that a test's `arguments` ask for. It is handed those of its own that are not None.

    The free null comes with a warning where weekly batches make it false.
    """
    known = (name for names in NULLS for name in names)
    given = {name: arguments[name] for name in known if arguments.get(name) is not None}
    for names, build in NULLS.items():
        if given.keys() & names:
            return build(events, **given)
    if finding := weekday_finding(space_of(events).embed(events.x, events.y), clock_of(events)):
        warn(finding)
    return FREE
