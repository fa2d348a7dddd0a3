"""The monitors, set for 5% false alarms in 100 events, on data with no interaction."""

import functools

import numpy as np
from workloads import Events, town

import stcluster_r as st

BASELINE, HORIZON = 200, 100


def uniform(events: int, seed: int) -> Events:
    rng = np.random.default_rng(seed)
    return *rng.uniform(0, 10_000, (2, events)), rng.integers(0, 365, events).astype(float)


def surge(events: int, seed: int) -> Events:
    """As `uniform`, but half the events come in the last week, all over the area."""
    x, y, t = uniform(events, seed)
    return x, y, np.where(np.arange(events) % 2, t, 358 + t % 7)


_CUSUM = functools.partial(st.KnoxCusumMonitor, space=1000, time=14, replicates=39)
_SURFACE = functools.partial(st.SurfaceMonitor, space=1000, time=14, replicates=39)
_STCD = functools.partial(st.StcdMonitor, radius=1000, epsilon=1, replicates=39)
DATA = {"uniform": uniform, "town": town, "surge": surge}
MONITORS = {
    "Knox CUSUM": _CUSUM,
    "Knox CUSUM, siegmund": functools.partial(_CUSUM, threshold="siegmund"),
    "Knox CUSUM, siegmund, rogerson": functools.partial(
        _CUSUM, threshold="siegmund", score="rogerson"
    ),
    "surface": _SURFACE,
    "surface, h1, rogerson": functools.partial(
        _SURFACE, threshold="h1", score="rogerson", replicates=999
    ),
    "STCD": _STCD,
    "STCD, arl": functools.partial(_STCD, threshold="arl"),
    "STCD, permutation": functools.partial(_STCD, threshold="permutation", replicates=19),
}


def alarmed_horizons(monitor: str, data: str, events: int, seed: int) -> list[bool]:
    """For each 100 events after the baseline, whether the alarm was ever on."""
    watcher = MONITORS[monitor](false_alarm=0.05, horizon=HORIZON, baseline=BASELINE, seed=seed)
    above = watcher.run(st.Events(*DATA[data](events, seed)), threads=1).above
    return above[BASELINE:].reshape(-1, HORIZON).any(axis=1).tolist()


def as_p_value(monitor: str, seed: int) -> float:
    """An alarm counts as a rejection. The seed picks which of three horizons is judged."""
    return float(not alarmed_horizons(monitor, "town", 500, seed)[seed % 3])


TESTS = {
    (label, "100 events of `town(500)`"): functools.partial(as_p_value, monitor)
    for label, monitor in {
        "`KnoxCusumMonitor`": "Knox CUSUM",
        "`SurfaceMonitor`": "surface",
        '`StcdMonitor`, `threshold="permutation"`': "STCD, permutation",
    }.items()
}
