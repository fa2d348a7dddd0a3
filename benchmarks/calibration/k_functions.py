"""The K function tests and the counting test, each on data drawn from its own null."""

from functools import cache, partial

import numpy as np
import shapely
from workloads import town

import stcluster_r as st

EVENTS, REPLICATES = 100, 19
YARD = st.Window([[(0, 0), (9, 0), (9, 4), (4, 4), (4, 9), (0, 9)], [(1, 1), (3, 1), (2, 3)]])
ORCHARD = np.indices((20, 30)).reshape(2, -1).T * (7.5, 4.0)


@cache
def interaction(seed: int) -> dict[str, float]:
    events = st.Events(*town(200, seed))
    grid = {"spaces": np.arange(250, 2_001, 250), "lags": np.arange(7, 57, 7)}
    return st.k_interaction_test(events, **grid, replicates=REPLICATES, seed=seed).p_values


@cache
def spatial(null: str, seed: int) -> dict[str, float]:
    rng = np.random.default_rng([seed, 1])
    points = rng.uniform(0, 9, (4 * EVENTS, 2))
    if null == "window":
        points, study = points[shapely.contains_xy(YARD.geometry, *points.T)], {"window": YARD}
    elif null == "sites":
        points, study = rng.permutation(ORCHARD), {"sites": ORCHARD}
    else:
        study = {}
    events = st.Events(*points[:EVENTS].T, np.zeros(EVENTS), crs="planar")
    return st.spatial_k_test(events, **study, replicates=REPLICATES, seed=seed).p_values


@cache
def temporal(end: int, whole: bool, given: bool, seed: int) -> dict[str, float]:
    times = np.random.default_rng([seed, 1]).uniform(0, end, EVENTS)
    events = st.Events(np.zeros(EVENTS), np.zeros(EVENTS), np.ceil(times) if whole else times)
    options = {"period": (0, end) if given else None, "replicates": REPLICATES, "seed": seed}
    counting = st.counting_test(events, **options).p_value
    return st.temporal_k_test(events, **options).p_values | {"counting": counting}


def _p_value(p_values: partial, test: str, seed: int) -> float:
    return p_values(seed)[test]


TESTS = {
    (f"`k_interaction_test`, {test}", "`town(200)`"): partial(_p_value, partial(interaction), test)
    for test in ("d_sum", "residual_sum", "residual_max")
}
for null, data in (
    ("window", "100 events in a concave window with a hole"),
    ("none", "100 events in a square, no window given"),
    ("sites", "100 cases among 600 trees"),
):
    for test in ("largest_gap", "integrated_gap"):
        TESTS[f"`spatial_k_test`, {test}", data] = partial(_p_value, partial(spatial, null), test)
for design, data in (
    ((365, False, True), "100 continuous times"),
    ((365, True, True), "100 whole days in a year"),
    ((18, True, False), "100 whole months in 18, no period given"),
):
    for test in ("largest_gap", "integrated_gap", "counting"):
        name = "`counting_test`" if test == "counting" else f"`temporal_k_test`, {test}"
        TESTS[name, data] = partial(_p_value, partial(temporal, *design), test)
