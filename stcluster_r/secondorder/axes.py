"""The grids of distances and lags: as given, or by default."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from stcluster_r.data.dataset import space_of
from stcluster_r.data.events import Events, clock_of
from stcluster_r.data.observation_period import ObservationPeriod
from stcluster_r.data.region import Region
from stcluster_r.interaction.bands import check_increasing, listed

MAX_STEPS = 250  # a band's number must fit in a byte
_DEFAULT_STEPS = 20
# Of evenly spread points, about so many lie within the default reach of each, at most.
_DEFAULT_NEIGHBOURS = 1_000


def given_grid(name: str, values: Any, parse: Callable[[str, Any], float]) -> np.ndarray:
    grid = [parse(name, value) for value in listed(name, values, MAX_STEPS)]
    check_increasing(name, grid)
    return np.array(grid)


def space_grid(events: Events, spaces: Any, region: Region, points: int) -> np.ndarray:
    """As given, or else to a quarter of the window, and less if that would hold too many pairs."""
    if spaces is not None:
        return given_grid("spaces", spaces, space_of(events).length)
    crowded = math.sqrt(_DEFAULT_NEIGHBOURS * region.area / (math.pi * points))
    return _round_steps(min(region.sides.min() / 4, math.sqrt(region.area) / 4, crowded))


def lag_grid(events: Events, lags: Any, period: ObservationPeriod) -> np.ndarray:
    """As given, or else to a quarter of the period, in whole steps if the times have one."""
    if lags is not None:
        return given_grid("lags", lags, clock_of(events).lag)
    if not period.step:
        return _round_steps(period.duration / 4)
    steps = period.units // 4
    if steps < _DEFAULT_STEPS:
        return period.step * np.arange(steps + 1)
    return period.step * (steps // _DEFAULT_STEPS) * np.arange(1, _DEFAULT_STEPS + 1)


def _round_steps(reach: float) -> np.ndarray:
    """Equal steps of two significant digits, to just under `reach`."""
    step = reach / _DEFAULT_STEPS
    exponent = math.floor(math.log10(step)) - 1
    digits = math.floor(step / 10.0**exponent + 1e-9)
    return np.array([float(f"{digits * k}e{exponent}") for k in range(1, _DEFAULT_STEPS + 1)])
