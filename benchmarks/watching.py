"""Studies of outbreaks in a steady caseload, which `outbreaks.py` runs."""

import functools
import math
from typing import Any

import numpy as np
from caseloads import Caseload, dated
from trials import Trials, header, row

import stcluster_r as st

HERE, ELSEWHERE = (2_000, 7_500), (7_000, 2_500)
NEAR = {"space": 500, "time": 14}
SCORE_MONITORS = {"Knox CUSUM": st.KnoxCusumMonitor, "surface": st.SurfaceMonitor}
# By events a day: the day on which the second outbreak starts, and its cases.
SECOND = {2: (200, 7), 25: (75, 12)}
# By how many days the first outbreak, which lasts 14, starts before the second.
LEADS = {"alone": None, "with the first": 0, "during it": 7, "just after": 21, "later": 42}
# By events a day: the day on which the outbreak starts, and its cases in 14 days.
SINGLE = {2: (150, 12), 10: (70, 20)}
_STCD = functools.partial(st.StcdMonitor, radius=500, epsilon=2)
_SCANNED_DAYS = 60

Columns = tuple[np.ndarray, ...]


def outbreak(centre: tuple[int, int], cases: int, start: int, days: int, seed: int) -> Columns:
    rng = np.random.default_rng([seed, *centre])
    return *rng.normal(centre, 150, (cases, 2)).T, start + rng.integers(days, size=cases)


def together(*parts: Columns) -> Columns:
    return tuple(map(np.concatenate, zip(*parts, strict=True)))


def is_here(cluster: Any) -> bool:
    return math.dist((cluster.x, cluster.y), HERE) < 750


def day_found(result: Any, start: int) -> int:
    """On which day of the outbreak, from 1, an alarm first points to it; 0 for never."""
    for alarm in result.alarms:
        day = int(alarm.time.astype("datetime64[D]").astype(int)) - start + 1
        if day > 0 and any(map(is_here, alarm.clusters)):
            return day
    return 0


def second_trial(monitor: str, rate: int, lead: int | None, seed: int) -> bool:
    start, cases = SECOND[rate]
    parts = [Caseload(rate, start + 14).columns(seed), outbreak(HERE, cases, start, 10, seed)]
    if lead is not None:
        parts.append(outbreak(ELSEWHERE, 60, start - lead, 14, seed))
    watcher = SCORE_MONITORS[monitor](**NEAR, ties="random", replicates=99, seed=seed)
    return day_found(watcher.run(dated(*together(*parts)), threads=1), start) > 0


def second_outbreaks(trials: Trials, runs: int) -> None:
    header("monitor", "events a day", "runs", *LEADS)
    for monitor in SCORE_MONITORS:
        for rate in SECOND:
            count = runs * (2 if rate < 10 else 1)  # thin runs are cheap
            found = (trials(second_trial, count, monitor, rate, lead) for lead in LEADS.values())
            row(monitor, rate, count, *(f"{np.mean(hits):.0%}" for hits in found))


def yearly_monitor(name: str, rate: int, seed: int) -> Any:
    """Set for one false alarm a year."""
    shared = {"ties": "random", "seed": seed}
    if name == "STCD, conservative":
        return _STCD(false_alarm=-math.expm1(-100 / (rate * 365.25)), **shared)
    shared |= {"false_alarm": "1/year", "replicates": 199}
    if name == "STCD, calibrated":
        return _STCD(threshold="calibrated", **shared)
    return SCORE_MONITORS[name](**NEAR, **shared)


def daily_scan(columns: Columns, day: int, replicates: int = 1) -> Any:
    """The scan that a department would run on that day's evening."""
    x, y, t = columns
    rows = (day - _SCANNED_DAYS < t) & (t <= day)
    return st.scan_test(
        st.Events(x[rows], y[rows], t[rows]),
        model="permutation",
        window="space-time",
        prospective=True,
        max_radius=1_000,
        max_periods=14,
        end=day,
        replicates=replicates,
        seed=day,
        threads=1,
    )


@functools.cache
def scan_limit(rate: int) -> float:
    """The log likelihood ratio whose recurrence interval is a year, from 4,000 replicates."""
    scans = (daily_scan(Caseload(rate, 60).columns(2_000 + seed), 59, 200) for seed in range(20))
    return float(np.quantile([scan.null_distribution for scan in scans], 1 - 1 / 365.25))


def scan_signals(columns: Columns, rate: int, day: int) -> list[Any]:
    return [found for found in daily_scan(columns, day).clusters if found.llr > scan_limit(rate)]


def delay_trial(name: str, rate: int, seed: int) -> int:
    start, cases = SINGLE[rate]
    background = Caseload(rate, start + 14).columns(seed)
    columns = together(background, outbreak(HERE, cases, start, 14, seed))
    if name != "daily scan":
        return day_found(yearly_monitor(name, rate, seed).run(dated(*columns), threads=1), start)
    days = (d for d in range(14) if any(map(is_here, scan_signals(columns, rate, start + d))))
    return next(days, -1) + 1


def quiet_trial(name: str, rate: int, seed: int) -> int:
    """False alarms in half a year. Signals within 14 days of the last are one alarm."""
    start = SINGLE[rate][0]
    columns = Caseload(rate, start + 183).columns(1_000 + seed)
    if name == "daily scan":
        days = [day for day in range(start, start + 183) if scan_signals(columns, rate, day)]
    else:
        result = yearly_monitor(name, rate, seed).run(dated(*columns), threads=1)
        days = [day for day in (columns[2][a.event - 1] for a in result.alarms) if day >= start]
    return int(np.sum(np.diff(days, prepend=-99) > 14))


def delays(trials: Trials, runs: int) -> None:
    header("method", "events a day", "false alarms a year", "found in 14 days", "mean day")
    for rate in SINGLE:
        for name in ("daily scan", *SCORE_MONITORS, "STCD, calibrated", "STCD, conservative"):
            halves = max(1, runs * 2 // (3 if rate < 10 else 5))
            false = 2 * np.mean(trials(quiet_trial, halves, name, rate))
            days = np.array(trials(delay_trial, runs, name, rate))
            mean = f"{days[days > 0].mean():.1f}" if days.any() else ""
            row(name, rate, f"{false:.2f}", f"{(days > 0).mean():.0%}", mean)
