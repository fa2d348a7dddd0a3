"""The calibrated monitors' false alarms, from 0.2 to 200 events a day.

The table has its own layout, so this module has `print_tables` in place of TESTS. A calibration
draws the fewest replicates that its rate allows: more make a threshold steadier from seed to seed,
but leave the mean rate as it is.
"""

import functools
import itertools
import math

import numpy as np
from caseloads import Caseload
from trials import Trials, header, row

import stcluster_r as st

MONITORS = {
    "Knox CUSUM": functools.partial(st.KnoxCusumMonitor, space=500, time=14),
    "surface": functools.partial(st.SurfaceMonitor, space=500, time=14),
    "STCD": functools.partial(st.StcdMonitor, radius=500, epsilon=1, threshold="calibrated"),
}
DAYS = {0.2: 3_650, 2: 730, 25: 180, 200: 60}  # the length of a run, by events a day
IN_TIME = {0.2: "year", 2: "year", 25: "month", 200: "month"}
_LENGTHS = {"year": 365.25, "month": 365.25 / 12}


def caseloads(rate: float) -> list[Caseload]:
    return [
        Caseload(rate, DAYS[rate], *kind) for kind in itertools.product((False, True), repeat=3)
    ]


def watch(monitor: str, caseload: Caseload, false_alarm: float | str, seed: int) -> list[float]:
    """Horizons watched, those with the alarm on, days watched, and alarms raised."""
    replicates = 99 if isinstance(false_alarm, str) else math.ceil(1 / false_alarm) - 1
    watcher = MONITORS[monitor](false_alarm=false_alarm, replicates=replicates, seed=seed)
    events = caseload.events(seed)
    result = watcher.update(events, ahead="accept", threads=1)
    watched = ~np.isnan(result.threshold)
    above = result.above[watched]
    on = above[: len(above) // 100 * 100].reshape(-1, 100).any(axis=1)
    days = float(np.ptp(events.t[watched])) if watched.any() else 0
    return [len(on), int(on.sum()), days, len(result.alarms)]


def totals(
    trials: Trials, monitor: str, loads: list[Caseload], false_alarm: float | str, runs: int
) -> np.ndarray:
    found = [trial for load in loads for trial in trials(watch, runs, monitor, load, false_alarm)]
    return np.sum(found, axis=0)


def print_tables(trials: Trials, data_sets: int) -> None:
    """`data_sets` scales the work: 400 gives the runs that the docs report."""

    def runs(usual: int) -> int:
        return max(1, round(usual * data_sets / 400))

    header("events a day", "map", "times", "season", "runs", "horizons", *MONITORS)
    for rate, count in {0.2: 150, 2: 70, 25: 24, 200: 14}.items():
        for load in caseloads(rate):
            sums = np.array([totals(trials, name, [load], 0.05, runs(count)) for name in MONITORS])
            kinds = ("even", "uneven"), ("days", "clock"), ("no", "yes")
            words = (
                k[v] for k, v in zip(kinds, (load.uneven, load.clock, load.season), strict=True)
            )
            shares = (f"{on / horizons:.1%}" for horizons, on, _, _ in sums)
            row(rate, *words, runs(count), f"{sums[:, 0].min():,.0f}", *shares)

    header("events a day", "stated", "runs", "watched", *MONITORS)
    for rate, count in {0.2: 20, 2: 10, 25: 4, 200: 3}.items():
        sums = np.array([totals(trials, n, caseloads(rate), 0.01, runs(count)) for n in MONITORS])
        shares = (f"{on / horizons:.1%}" for horizons, on, _, _ in sums)
        watched = f"{sums[:, 0].min():,.0f} horizons"
        row(rate, "1% in 100 events", 8 * runs(count), watched, *shares)
    for rate, count in {0.2: 4, 2: 3, 25: 1, 200: 2}.items():
        unit, length = IN_TIME[rate], _LENGTHS[IN_TIME[rate]]
        sums = np.array(
            [totals(trials, n, caseloads(rate), f"1/{unit}", runs(count)) for n in MONITORS]
        )
        alarms = (f"{raised / days * length:.2f} a {unit}" for _, _, days, raised in sums)
        watched = f"{sums[:, 2].min() / length:,.0f} {unit}s"
        row(rate, f"1 a {unit}", 8 * runs(count), watched, *alarms)
