"""The grids, local Knox, Mantel and Jacquez, with 999 replicates."""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import workloads
from harness import Timing, best_of, compare, installed, measure, measure_r, write_events

import stcluster_r as st

CITY, TOWN = ("city", 225_704), ("town", 2_000)
CLOSE = {"space": 1000, "time": 14}
KNOX = CLOSE | {"backend": "sparse"}
# Silva (2018), table 4.11.
RIO = {"spaces": [125, 250, 500, 750, 1000], "lags": [0, 1, 2, 3, 5, 6, 9, *range(10, 61, 5)]}
BANDS = {"space_breaks": list(range(0, 1001, 200)), "time_breaks": list(range(0, 36, 7))}


def native(
    method: str,
    data: tuple[str, int],
    options: dict[str, Any],
    repeats: int = 1,
    clock: bool = False,
) -> float:
    x, y, t = getattr(workloads, data[0])(data[1])
    events = st.Events(x, y, t + clock * np.random.default_rng(0).random(len(t)))
    return best_of(repeats, lambda: getattr(st, method)(events, **options))


def peer_in_r(package: str, replicates: int) -> dict[str, Timing]:
    """Its time on the town, scaled up; the set-up, measured with 2 replicates, is counted once."""
    if not installed(f"R:{package}"):
        return {}
    with tempfile.TemporaryDirectory() as folder:
        path = write_events(Path(folder) / "town.csv", workloads.town(TOWN[1]))
        few, many = (measure_r("interaction.R", path, package, n) for n in (2, 2 + replicates))
    return {package: many.scaled(replicates, 997, fixed=few.seconds)}


def whole_city() -> None:
    calls = {
        "knox_test, 1 km": ("knox_test", CITY, KNOX),
        "incremental_knox, Rio grid": ("incremental_knox", CITY, RIO),
        "near_repeat, 5 by 5": ("near_repeat", CITY, BANDS),
        "local_knox": ("local_knox", CITY, CLOSE),
        "jacquez_test, k = 5": ("jacquez_test", CITY, {"k": 5}),
        "jacquez_test, k = 1 to 10": ("jacquez_test", CITY, {"k": list(range(1, 11))}),
    }
    compare("city(225704)", {name: measure(native, *call) for name, call in calls.items()})


def clock_times() -> None:
    calls = {"knox_test": KNOX, "near_repeat": BANDS, "jacquez_test": {"k": 5}}
    data = ("city", 50_000)
    timings = {name: measure(native, name, data, call, 1, True) for name, call in calls.items()}
    compare("city(50000), with a time of day", timings)


def near_repeat() -> None:
    ours = measure(native, "near_repeat", TOWN, BANDS | {"metric": "manhattan"}, 9)
    compare("town(2000), 5 by 5 bands", {"near_repeat": ours, **peer_in_r("NearRepeat", 40)})


def mantel() -> None:
    timings = {
        f"mantel_test, {name}": measure(native, "mantel_test", TOWN, {"transform": name}, 3)
        for name in ("raw", "reciprocal")
    }
    compare("town(2000)", timings | peer_in_r("vegan", 60))
    larger = measure(native, "mantel_test", ("town", 20_000), {"replicates": 64})
    compare("town(20000), 64 replicates", {"mantel_test, reciprocal": larger})


CASES = [whole_city, clock_times, near_repeat, mantel]
