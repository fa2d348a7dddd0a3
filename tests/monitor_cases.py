"""One outbreak, and a quick monitor of each kind that finds it."""

import numpy as np
import pytest
from caseloads import dated

import stcluster_r as st
from stcluster_r.io.write.monitor_state import from_bytes, to_bytes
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


def quick(kind, space=500, **changes):
    """For the streams of `caseloads`."""
    settings = {"replicates": 99, "seed": 1} | changes
    if kind == "stcd":
        return st.StcdMonitor(
            **{"radius": space, "epsilon": 1, "threshold": "calibrated"} | settings
        )
    make = st.SurfaceMonitor if kind == "surface" else st.KnoxCusumMonitor
    return make(space=space, time=14, **settings)


def fed_in_batches(monitor, columns, batches):
    """The monitor after random batches with a reload between, and the alarms that they raised."""
    size, alarms = len(columns[0]), []
    cuts = np.sort([0, size, *np.random.default_rng(0).integers(150, size, batches)])
    for rows in map(slice, cuts[:-1], cuts[1:]):
        alarms += monitor.update(dated(*(c[rows] for c in columns)), threads=1).to_dict()["alarms"]
        monitor = from_bytes(to_bytes(monitor))
    return monitor, alarms
