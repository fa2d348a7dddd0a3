"""Results speak in the units of the arguments: after `space="400ft"`, distances print in feet.

The numbers that a result holds stay in the data's own units. A method notes the user's with
`with_user_units`, and whatever a person reads converts by `distance_unit` and `lag_unit`.
"""

import copy
import dataclasses
from collections.abc import Mapping
from typing import Any, TypeVar

import numpy as np

from stcluster_r.data.dataset import space_of
from stcluster_r.data.events import Events, clock_of
from stcluster_r.data.units import Unit, typed_units

_Data = TypeVar("_Data")

# The columns of the results' tables and layers that have a unit.
_DISTANCES = {"distance", "space", "space_band", "space_from", "space_to", "radius"}
_DISTANCES |= {"semi_major", "semi_minor", "major", "minor", "space_range", "space_scale"}
_LAGS = ("lag", "time_band", "time_from", "time_to", "time_range", "time_scale")


def with_user_units(data: _Data, distances: Any = (), lags: Any = ()) -> _Data:
    """A copy of events or a scan's table that knows the units in which the arguments were typed."""
    noted: Any = copy.copy(data)
    space = dataclasses.replace(space_of(noted), typed_units=typed_units(distances))
    vars(noted).update(_space=space, _lag_units=typed_units(lags))
    return noted


def distance_unit(data: Any) -> Unit:
    """That in which to show the distances of a result whose data these are."""
    return space_of(data).shown_unit


def lag_unit(data: Any) -> Unit:
    return clock_of(data).shown_unit if isinstance(data, Events) else Unit("")


def in_user_units(data: Any, columns: Mapping[str, Any]) -> dict[str, Any]:
    """A table for reading: its distances and lags converted, and headed as in "distance (ft)"."""
    units = dict.fromkeys(_DISTANCES, distance_unit(data)) | dict.fromkeys(_LAGS, lag_unit(data))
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
