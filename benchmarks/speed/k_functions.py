"""The K functions: the mirror beside splancs, and the interaction test beside the Knox test."""

import tempfile
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import shapely
from harness import best_of, compare, installed, measure, measure_r, write_events
from workloads import city, town

import stcluster_r as st

PEER_REPLICATES = 99


def mirror_seconds() -> float:
    warnings.simplefilter("ignore", st.OriginalFaultWarning)
    x, y, t = town(2_000)
    poly = [(x.min(), y.min()), (x.max(), y.min()), (x.max(), y.max()), (x.min(), y.max())]
    grid = np.linspace(100, 2_000, 20), np.linspace(3, 60, 20)
    return best_of(3, partial(st.compat.stmctest, np.c_[x, y], t, poly, (0, 365), *grid, 999))


def splancs() -> None:
    timings = {"stmctest, Python": measure(mirror_seconds)}
    with tempfile.TemporaryDirectory() as folder:
        events = write_events(Path(folder) / "town.csv", town(2_000))
        if installed("R:stcluster"):
            timings["stmctest, R"] = measure_r("k_functions.R", "stcluster", events, 999)
        if installed("R:splancs"):
            # It computes the observed statistic as it does a replicate.
            peer = measure_r("k_functions.R", "splancs", events, PEER_REPLICATES)
            timings["splancs"] = peer.scaled(PEER_REPLICATES, fixed=peer.seconds / 100)
    compare("stmctest: town(2000), 20 distances to 2 km by 20 lags to 60 days", timings)


def city_limits(x: np.ndarray, y: np.ndarray) -> st.Window:
    """A concave outline of 1,000 vertices that passes within a few hundred metres of the events."""
    hull = shapely.concave_hull(shapely.multipoints(np.c_[x, y][::50]), 0.1)
    rest = ~shapely.contains_xy(hull, x, y)
    patches = shapely.buffer(shapely.points(x[rest], y[rest]), 400, quad_segs=2)
    outline = shapely.union_all([hull.buffer(400), *patches]).buffer(1_000).buffer(-1_000).exterior
    shares = np.arange(1_000) / 1_000
    return st.Window(shapely.get_coordinates(outline.interpolate(shares, normalized=True)))


def city_seconds(method: str, whole_days: bool) -> float:
    x, y, t = city(100_000)
    events = st.Events(x, y, t if whole_days else t + np.random.default_rng(0).random(len(t)))
    if method == "knox_test":
        return best_of(3, partial(st.knox_test, events, space=1_000, time=14))
    grid = {"spaces": np.linspace(50, 1_000, 20), "lags": np.linspace(3, 60, 20)}
    study = {"window": city_limits(x, y), "period": (0, 365)}
    return best_of(1, partial(getattr(st, method), events, **study, **grid))


def whole_days() -> None:
    methods = "knox_test", "k_function", "k_interaction_test"
    timings = {method: measure(city_seconds, method, True) for method in methods}
    compare("city(100000) to 1 km, 20 by 20 grid, window of 1,000 vertices", timings)


def continuous_times() -> None:
    methods = "knox_test", "k_interaction_test"
    timings = {method: measure(city_seconds, method, False) for method in methods}
    compare("The same, with continuous times", timings)


CASES = [splancs, whole_days, continuous_times]
