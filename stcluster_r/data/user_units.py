"""Results speak in the units of the arguments: after `space="400ft"`, distances print in feet.

The numbers that a result holds stay in the data's own units. A method notes the user's with
`with_user_units`, and whatever a person reads converts by `distance_unit` and `lag_unit`.
"""

import copy
import dataclasses
from collections.abc import Mapping
from typing import Any, TypeVar

import numpy as np

from stcluster_r.data.clock import IN_DAYS, IN_MONTHS, Clock
from stcluster_r.data.dataset import space_of
from stcluster_r.data.events import Events, clock_of
from stcluster_r.data.units import DAYS, METRES, MONTHS, Unit, typed_units

_Data = TypeVar("_Data")

# The columns of the results' tables and layers that have a unit, and the arguments that have one.
DISTANCES = {"distance", "space", "spaces", "space_band", "space_breaks", "space_from", "space_to"}
DISTANCES |= {"space_constant", "space_range", "space_scale", "bandwidth", "major", "minor"}
DISTANCES |= {"radius", "max_radius", "semi_major", "semi_minor"}
LAGS = {"lag", "lags", "time_band", "time_breaks", "time_from", "time_to", "time_constant"}
LAGS |= {"time_range", "time_scale", "step", "horizon", "half_life", "recurrence_time"}
_CURVES = ("k", "expected", "lower", "upper", "global_lower", "global_upper")


def with_user_units(data: _Data, distances: Any = (), lags: Any = ()) -> _Data:
    """A copy of events or a scan's table that knows the units in which the arguments were typed."""
    space = space_of(data)  # type: ignore[arg-type]
    sizes = {name: float(size) / (space.metres_per_unit or 1) for name, size in METRES.items()}
    distance, lag = Unit.smallest(space.unit, typed_units(distances), sizes), None
    if isinstance(data, Events):
        clock = clock_of(data)
        lag = Unit.smallest(clock.unit, typed_units(lags), _lag_sizes(clock))
    return _with_units(data, distance, lag)


def with_units_of(data: _Data, model: Any) -> _Data:
    """A copy in the units of another result's data."""
    return _with_units(data, distance_unit(model), lag_unit(model))


def with_recurrence_unit(data: _Data, unit: Unit) -> _Data:
    """A copy of a scan's table that knows the unit for its clusters' `recurrence_time`."""
    return _with_units(data, distance_unit(data), unit)


def _with_units(data: _Data, distance: Unit, lag: Unit | None) -> _Data:
    noted: Any = copy.copy(data)
    space = dataclasses.replace(space_of(noted), user_unit=distance)
    vars(noted).update(_space=space, _lag_unit=lag)
    return noted


def _lag_sizes(clock: Clock) -> dict[str, float]:
    """In the clock's own unit. Months have no size in days, nor days in months."""
    own = "month" if clock.in_months else "" if clock.dated else clock.stated_precision
    units, step = (MONTHS, IN_MONTHS[own]) if own in IN_MONTHS else (DAYS, IN_DAYS.get(own, 1))
    return {name: float(size) / step for name, size in units.items()}


def distance_unit(data: Any) -> Unit:
    """That in which to show the distances of a result whose data these are."""
    return space_of(data).shown_unit


def lag_unit(data: Any) -> Unit:
    if isinstance(data, Events):
        return clock_of(data).shown_unit
    return vars(data).get("_lag_unit") or Unit("")


def in_user_units(data: Any, columns: Mapping[str, Any]) -> dict[str, Any]:
    """A table for reading: its distances and lags converted, and headed as in "distance (ft)"."""
    units = {name: distance_unit(data) for name in DISTANCES & columns.keys()}
    # Beside a distance, "time" is a threshold. Elsewhere it is a date.
    lags = LAGS | {"time"} if "space" in columns else LAGS
    units |= {name: lag_unit(data) for name in lags & columns.keys()}
    if "kst" in columns or "global_lower" in columns:
        units |= _k_units(units.get("space"), units.get("lag"))
    shown = {}
    for name, values in columns.items():
        if (unit := units.get(name)) is None:
            shown[name] = values
        elif name.endswith("_band"):
            labels = {label: unit.label(label) for label in set(values)}
            shown[unit.heading(name)] = np.array([labels[label] for label in values], object)
        else:
            shown[unit.heading(name)] = unit.of(np.asarray(values, float))
    return shown


def _k_units(space: Unit | None, lag: Unit | None) -> dict[str, Unit]:
    """K is an area in space, a span in time, and their product in both."""
    area = space and Unit(space.name and f"sq {space.name}", space.size**2)
    if not (area and lag):
        return dict.fromkeys(_CURVES, area or lag or Unit(""))
    both = Unit(area.name and lag.name and f"{area.name} {lag.name}", area.size * lag.size)
    return {"ks": area, "kt": lag} | dict.fromkeys(("kst", "d", "se"), both)
