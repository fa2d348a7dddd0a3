"""One outbreak, and a quick monitor of each kind that finds it."""

import numpy as np
import pytest

import stcluster_r as st
from stcluster_r.simulate import surface_scenario

OUTBREAK = surface_scenario(21, seed=1)
_CALIBRATED = {"false_alarm": 0.05, "horizon": 40, "baseline": 150, "replicates": 39, "seed": 1}

each_kind = pytest.mark.parametrize("kind", ["knox-cusum", "surface", "stcd"])


def monitor_of(kind, metres=1.0, **changes):
    """For `events_of` on the same scale."""
    reach, settings = 0.1 * metres, _CALIBRATED | {"threshold": "permutation"} | changes
    if kind == "stcd":
        return st.StcdMonitor(**{"radius": reach, "epsilon": 3} | settings)
    make = st.SurfaceMonitor if kind == "surface" else st.KnoxCusumMonitor
    return make(**{"space": reach, "time": 10} | settings)


def events_of(rows=slice(None), metres=1.0, ids=None):
    """The outbreak in whole days, so that most events share their time."""
    events = OUTBREAK.events
    x, y, t = events.x[rows] * metres, events.y[rows] * metres, np.floor(10 * events.t[rows])
    return st.Events(x, y, t, ids=ids, crs="planar")
