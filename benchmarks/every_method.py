"""One call of every Monte Carlo method, for checks that apply to them all."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import stcluster_r as st


def monte_carlo_calls(events: st.Events, table: Any) -> dict[str, Callable[..., Any]]:
    """Each takes the Monte Carlo options. `table` has id, x, y, cases and population."""
    knox = partial(st.knox_test, events, space=1000, time=14)
    spaces, lags = np.array([250, 500, 1000]), np.array([7, 14, 21])
    east = (events.x > np.median(events.x)).astype(int)
    census = {"id": [0, 0, 1, 1], "time": [0, 365] * 2, "population": [2, 1, 1, 2]}
    return {
        "knox_test": partial(knox, backend="sparse"),
        "knox_test, strata": partial(knox, strata=east),
        "knox_test, weighted": partial(knox, regions=east, population=census),
        "knox_test, packed": partial(knox, backend="packed"),
        "incremental_knox": partial(st.incremental_knox, events, spaces=spaces, lags=lags),
        "near_repeat": partial(
            st.near_repeat, events, space_breaks=[0, *spaces], time_breaks=[0, *lags]
        ),
        "mantel_test": partial(st.mantel_test, events),
        "jacquez_test": partial(st.jacquez_test, events, k=5),
        "k_interaction_test": partial(st.k_interaction_test, events, spaces=spaces, lags=lags),
        "spatial_k_test": partial(st.spatial_k_test, events, spaces=spaces),
        "temporal_k_test": partial(st.temporal_k_test, events, lags=lags),
        "counting_test": partial(st.counting_test, events),
        "scan_test": partial(st.scan_test, table, model="poisson"),
        "multiobjective_scan": partial(st.multiobjective_scan, table),
        "KnoxCusumMonitor": partial(
            _monitor, st.KnoxCusumMonitor, events, {"space": 1000, "time": 14}
        ),
        "SurfaceMonitor": partial(
            _monitor, st.SurfaceMonitor, events, {"space": 1000, "time": 14, "memory": 30}
        ),
        "StcdMonitor": partial(_monitor, st.StcdMonitor, events, {"radius": 1000, "epsilon": 1}),
    }


def _monitor(
    kind: Any,
    events: st.Events,
    settings: dict[str, float],
    replicates: int = 999,
    seed: int | None = None,
    **options: Any,
) -> Any:
    calibration = {"threshold": "permutation", "false_alarm": 0.2, "baseline": 100, "horizon": 30}
    return kind(**settings, **calibration, replicates=replicates, seed=seed).run(events, **options)
