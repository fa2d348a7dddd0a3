"""The monitors by name, and their settings as the command and a state file give them."""

import dataclasses
from collections.abc import Callable, Mapping
from typing import Any

from stcluster_r.data.dataset import space_of
from stcluster_r.data.events import Events, clock_of
from stcluster_r.errors import InputError
from stcluster_r.prospective import proximity
from stcluster_r.prospective.knox_cusum import CusumDetector, KnoxCusumMonitor
from stcluster_r.prospective.monitor import Monitor
from stcluster_r.prospective.proximity import typed_settings
from stcluster_r.prospective.stcd import (
    StcdDetector,
    StcdMonitor,
    epsilon_setting,
    radius_setting,
    values_of,
)
from stcluster_r.prospective.surface import SurfaceDetector, SurfaceMonitor
from stcluster_r.prospective.thresholds import FalseAlarmRate
from stcluster_r.prospective.tracker import tracker_of
from stcluster_r.result import public_fields

KINDS: dict[str, type[Monitor]] = {
    CusumDetector.kind: KnoxCusumMonitor,
    SurfaceDetector.kind: SurfaceMonitor,
    StcdDetector.kind: StcdMonitor,
}
_STORED: dict[str, Callable[[str, Any], Any]] = {
    "time": proximity.lag_setting,
    **dict.fromkeys(proximity.DISTANCES, proximity.distance_setting),
    "radius": radius_setting,
    "epsilon": epsilon_setting,
}


def new_monitor(kind: str, settings: Mapping[str, Any]) -> Monitor:
    _check_names(kind, settings)
    fields = dataclasses.fields(KINDS[kind])
    needed = [field.name for field in fields if field.init and field.default is dataclasses.MISSING]
    if missing := [f"`{name}`" for name in needed if name not in settings]:
        raise InputError(f"The method {kind} needs {' and '.join(missing)}.")
    return KINDS[kind](**settings)


def check_unchanged(saved: Monitor, kind: str | None, settings: Mapping[str, Any]) -> None:
    """Settings may be given again for a saved monitor, but only as it has them."""
    cure = "Leave the option out, or start a new state from all the events so far."
    saved_kind, events = tracker_of(saved).detector.kind, tracker_of(saved).events
    if kind not in (None, saved_kind):
        raise InputError(f"`method` is {kind}, but the state has {saved_kind}. {cure}")
    _check_names(saved_kind, settings)
    for name, value in settings.items():
        kept = public_fields(saved)[name]
        if (given := _STORED[name](name, value) if name in _STORED else value) == kept:
            continue  # a state with no events yet cannot resolve a unit
        if kept is None or _amount(events, name, given) != _amount(events, name, kept):
            had = "the default" if kept is None else _as_typed(typed_settings(saved)[name])
            raise InputError(f"`{name}` is {_as_typed(value)}, but the state has {had}. {cure}")


def _as_typed(value: Any) -> str:
    return ",".join(map(str, value if isinstance(value, list | tuple) else [value]))


def _check_names(kind: str, settings: Mapping[str, Any]) -> None:
    for name in sorted(settings.keys() - {field.name for field in dataclasses.fields(KINDS[kind])}):
        raise InputError(f"`{name}` is not a setting of the method {kind}. Leave it out.")


def _amount(events: Events, name: str, value: Any) -> Any:
    """So that 1km is the same as 1000."""
    if name in proximity.DISTANCES:
        return [space_of(events).length(name, each) for each in values_of(value)]
    if name == "false_alarm":
        return FalseAlarmRate.checked(value, 1)
    if name == "horizon":
        return FalseAlarmRate.checked(0.5, value)
    return clock_of(events).lag(name, value) if name == "time" else value
