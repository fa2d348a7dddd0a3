"""Monitors for R, which holds each as a plain value: the bytes of its state file."""

from typing import Any

import numpy as np

from stcluster_r.data.events import Events
from stcluster_r.io import state
from stcluster_r.prospective.monitor import Monitor
from stcluster_r.prospective.result import MonitorResult
from stcluster_r.result import public_fields


def describe(monitor: Monitor) -> dict[str, Any]:
    return {
        "method": monitor._kind,
        "title": monitor._title,
        "settings": public_fields(monitor),
        "events": len(monitor),
        "state": state.to_bytes(monitor),
    }


def run(monitor: Monitor, events: Events, **options: Any) -> dict[str, Any]:
    return _whole(monitor.run(events, **options))


def update(monitor: Monitor, events: Events, **options: Any) -> dict[str, Any]:
    return _whole(monitor.update(events, **options))


def result(monitor: Monitor) -> dict[str, Any]:
    return _whole(monitor.result())


def remake(monitor: Monitor, new: float, late: np.ndarray, seen: np.ndarray) -> MonitorResult:
    """The report on the last `new` events, for R's write_report() and write_result()."""
    start = len(monitor) - int(new)
    return MonitorResult.of(monitor, start, monitor._locator(), late, seen)


def _whole(report: MonitorResult) -> dict[str, Any]:
    return {"monitor": describe(report._monitor), "result": report}
