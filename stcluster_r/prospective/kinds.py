"""The monitors by name, and their settings as the command and a state file give them."""

import dataclasses
from collections.abc import Callable, Mapping
from typing import Any

from stcluster_r.data.dataset import space_of
from stcluster_r.data.events import clock_of
from stcluster_r.errors import InputError
from stcluster_r.prospective import false_alarms, proximity
from stcluster_r.prospective.knox_cusum import KnoxCusumMonitor
from stcluster_r.prospective.monitor import Monitor
from stcluster_r.prospective.stcd import StcdMonitor
from stcluster_r.prospective.surface import SurfaceMonitor

KINDS: dict[str, type[Monitor]] = {
    monitor._kind: monitor for monitor in (KnoxCusumMonitor, SurfaceMonitor, StcdMonitor)
}
_DISTANCES = ("space", "radius", "bandwidth")
_STORED: dict[str, Callable[[str, Any], float | str]] = {
    "time": proximity.lag_setting,
    **dict.fromkeys(_DISTANCES, proximity.distance_setting),
}


def names_of(monitor: Monitor) -> tuple[str, str]:
    """Its key in KINDS, and its title."""
    return monitor._kind, monitor._title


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
    if kind not in (None, saved._kind):
        raise InputError(f"`method` is {kind}, but the state has {saved._kind}. {cure}")
    _check_names(saved._kind, settings)
    for name, value in settings.items():
        kept = getattr(saved, name)
        if name in _STORED and _STORED[name](name, value) == kept:
            continue  # a state with no events yet cannot resolve a unit
        if kept is None or _amount(saved, name, value) != _amount(saved, name, kept):
            kept = "the default" if kept is None else kept
            raise InputError(f"`{name}` is {value}, but the state has {kept}. {cure}")


def _check_names(kind: str, settings: Mapping[str, Any]) -> None:
    for name in sorted(settings.keys() - {field.name for field in dataclasses.fields(KINDS[kind])}):
        raise InputError(f"`{name}` is not a setting of the method {kind}. Leave it out.")


def _amount(saved: Monitor, name: str, value: Any) -> Any:
    """So that 1km is the same as 1000."""
    if name in _DISTANCES:
        return space_of(saved._events).length(name, value)
    if name == "false_alarm":
        return false_alarms.checked(value, 1)
    if name == "horizon":
        return false_alarms.checked(0.5, value)
    return clock_of(saved._events).lag(name, value) if name == "time" else value
