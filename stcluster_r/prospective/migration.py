"""States of version 1, as release 0.1.0 wrote them."""

import dataclasses
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from stcluster_r.errors import StclusterWarning
from stcluster_r.prospective import leaps, thresholds
from stcluster_r.prospective.calibration import Calibration
from stcluster_r.prospective.monitor import Monitor


def from_version_1(
    blank: Monitor, header: Mapping[str, Any], arrays: Mapping[str, np.ndarray]
) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
    """The header and arrays in the layout of version 2. `blank` has the state's settings."""
    size = len(arrays["t"])
    levels = zip(_calibration_points(blank, size), header["levels"], strict=True)
    added: dict[str, Any] = {
        "precision": "",
        "reading": {},
        "calibrations": [vars(Calibration.at(count, level)) for count, level in levels],
        "last_update": None,
        "ancestors": [],
    }
    columns = {**arrays, "place": np.zeros(size, "U1")}
    # Its last update is unknown. But if a mistyped date has set its clock, undo takes that back.
    if (leap := leaps.first_leap(arrays["t"], 0, header["dated"])) is not None:
        added["last_update"] = {"kept": leap, "reading": {}, "repeats": []}
        columns |= {f"replaced_{name}": column[:0] for name, column in columns.items()}
    return {**header, **added}, columns


def with_soundness(monitor: Monitor) -> Monitor:
    """Mark the thresholds that are degenerate, or came too soon: they judge no further event."""
    if not (calibrations := monitor._state.calibrations):
        return monitor
    with warnings.catch_warnings():  # about units; an update gives them
        warnings.simplefilter("ignore", StclusterWarning)
        ready = monitor._schedule().is_ready(np.array([made.events for made in calibrations]))
    judged = tuple(
        dataclasses.replace(made, sound=in_time and (made.level or 0) > monitor._floor)
        for made, in_time in zip(calibrations, ready.tolist(), strict=True)
    )
    return monitor._with_state(dataclasses.replace(monitor._state, calibrations=judged))


def _calibration_points(blank: Monitor, size: int) -> list[int]:
    """After how many events that release calibrated. Its states hold only the levels."""
    if blank._fixed_threshold() is not None or size < blank._least_events:
        return []
    schedule = thresholds.calibration_points(blank._least_events, blank._steps)
    points = [next(schedule)]
    while blank.threshold == "permutation" and (point := next(schedule)) < size:
        points.append(point)
    return points
