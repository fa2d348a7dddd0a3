"""Monitors for R, which holds each as a plain value: the bytes of its state file."""

from typing import Any

import numpy as np

from stcluster_r.data.events import Events
from stcluster_r.errors import InputError
from stcluster_r.io.write import monitor_state as state
from stcluster_r.prospective.monitor import Monitor, latest_report
from stcluster_r.prospective.proximity import typed_settings
from stcluster_r.prospective.result import MonitorResult, parts_behind
from stcluster_r.prospective.surface_grid import whole_grid
from stcluster_r.prospective.tracker import tracker_of
from stcluster_r.result import public_fields


def describe(monitor: Monitor) -> dict[str, Any]:
    detector = tracker_of(monitor).detector
    return {
        "method": detector.kind,
        "title": detector.title,
        "settings": public_fields(monitor),
        "typed": typed_settings(monitor),
        "events": len(monitor),
        "reading": monitor.reading,
        "state": state.to_bytes(monitor),
    }


def reading(monitor: Monitor) -> dict[str, Any]:
    """R cannot send an empty mapping, so it asks for that of a new monitor by this name."""
    return monitor.reading


def run(monitor: Monitor, events: Events, **options: Any) -> dict[str, Any]:
    return _whole(monitor.run(events, **options))


def update(monitor: Monitor, events: Events, **options: Any) -> dict[str, Any]:
    return _whole(monitor.update(events, **options))


def result(monitor: Monitor) -> dict[str, Any]:
    return _whole(monitor.result())


def surface(result: Any, event: int | None = None, cell: Any = None) -> dict[str, np.ndarray]:
    if not isinstance(result, MonitorResult):
        raise InputError("`result` must be that of a monitor, such as monitor$result.")
    return whole_grid(tracker_of(parts_behind(result)[0]), event, cell).columns()


def undo(monitor: Monitor) -> dict[str, Any]:
    monitor.undo()
    return describe(monitor)


def remake(
    monitor: Monitor,
    new: float,
    late: np.ndarray,
    seen: np.ndarray,
    ahead: np.ndarray | None = None,
    recounted: float = 0,
    withdrawn: float = 0,
) -> MonitorResult:
    """The report on the last `new` events, for R's write_report() and write_result()."""
    return latest_report(monitor, int(new), (late, seen, ahead), int(recounted), int(withdrawn))


def _whole(report: MonitorResult) -> dict[str, Any]:
    return {"monitor": describe(parts_behind(report)[0]), "result": report}
