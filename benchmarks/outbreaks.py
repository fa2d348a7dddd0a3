"""Runs the simulation studies of the monitors, and prints Markdown tables.

surfaces      table 2 of Simões (2006)
stcd          the 36 scenarios of Correa, Veloso and Iabrudi
false-alarms  how often the monitors go off on data with no interaction
second        how often a second outbreak is found, during the first and after it
delays        days to detection, beside those of a daily prospective scan
"""

import argparse
import itertools
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from calibration.monitors import DATA, MONITORS, alarmed_horizons
from trials import Trials, header, row
from watching import delays, second_outbreaks
from workloads import city

import stcluster_r as st
from stcluster_r.simulate import detection, stcd_scenario, surface_scenario

SIZES, POSITIONS = (5, 15, 21), ("early", "middle", "late")
SCENARIOS = list(itertools.product((0.5, 1.0, 1.5, 2.0), (1.0, 3.0, 10.0), (2, 3, 5)))
AUTOMATIC_BANDWIDTH = 1.06 * 200**-0.2 / 12**0.5  # of 200 uniform points
# Per row: the monitor, its settings, and its share of --runs.
SURFACE_ROWS: dict[str, tuple[type, dict[str, Any], float]] = {
    "surface": (st.SurfaceMonitor, {}, 1),
    "half the bandwidth": (st.SurfaceMonitor, {"bandwidth": AUTOMATIC_BANDWIDTH / 2}, 0.125),
    "twice the bandwidth": (st.SurfaceMonitor, {"bandwidth": AUTOMATIC_BANDWIDTH * 2}, 0.125),
    "rogerson, h1": (st.SurfaceMonitor, {"score": "rogerson", "threshold": "h1"}, 0.125),
    "Knox CUSUM": (st.KnoxCusumMonitor, {}, 0.5),
}
LONG_RUNS = {
    "Knox CUSUM": partial(st.KnoxCusumMonitor, space=1000, time=14, replicates=199),
    "surface": partial(st.SurfaceMonitor, space=1000, time=14, replicates=199),
    "STCD": partial(st.StcdMonitor, radius=1000, epsilon=0.5, max_clusters=1),
    "STCD, arl": partial(st.StcdMonitor, radius=1000, epsilon=0.5, max_clusters=1, threshold="arl"),
}


def surface_trial(name: str, seed: int) -> list[int]:
    """Per design, the null first: cluster events until the first alarm, or -1 for no alarm."""
    kind, settings, _ = SURFACE_ROWS[name]
    settings = {"space": 0.1, "time": 1, "baseline": 200, "seed": seed} | settings
    if settings.get("threshold") == "h1":
        settings["replicates"] = 1_999
    # The designs of one seed share their baseline, and so their threshold.
    threshold = kind(**settings).run(surface_scenario(0, seed=seed).events, threads=1).threshold
    silent, waits = kind(**settings | {"threshold": 1e300}), []
    for size, position in [(0, "middle"), *itertools.product(SIZES, POSITIONS)]:
        outbreak = surface_scenario(size, position, seed=seed)
        above = silent.run(outbreak.events, threads=1).statistic > threshold
        waits.append(int(outbreak.cluster[: above.argmax() + 1].sum()) if above.any() else -1)
    return waits


def surfaces(trials: Trials, runs: int) -> None:
    header("monitor", "runs", "events", *POSITIONS, "delay", "too soon", "no cluster")
    for name, (_, _, share) in SURFACE_ROWS.items():
        waits = np.array(trials(surface_trial, max(1, round(runs * share)), name))
        for size, part in zip(SIZES, np.split(waits[:, 1:], len(SIZES), axis=1), strict=True):
            found = (f"{rate:.1%}" for rate in (part > 0).mean(axis=0))
            delay = f"{part[part > 0].mean():.1f}" if (part > 0).any() else ""
            false = (f"{(part == 0).mean():.1%}", f"{(waits[:, 0] == 0).mean():.1%}")
            row(name, len(waits), size, *found, delay, *false)


def stcd_trial(
    number: int, clusters: int, likelihood: str, index_case: bool, seed: int
) -> dict[str, Any]:
    """As in the paper: the true radius and epsilon, and the number of events as the threshold.

    The likelihood "defaults" leaves both it and the threshold as the monitor has them.
    """
    radius, epsilon, duration = SCENARIOS[number]
    outbreak = stcd_scenario(
        radius,
        epsilon,
        duration,
        clusters=clusters,
        index_case=index_case,
        seed=100 * seed + number,
    )
    events = outbreak.events
    chosen = (
        {} if likelihood == "defaults" else {"likelihood": likelihood, "threshold": len(events)}
    )
    monitor = st.StcdMonitor(radius=radius, epsilon=epsilon, seed=seed, **chosen)
    stop, step = int(np.searchsorted(events.t, outbreak.start)), 40
    while True:  # in growing batches, to stop soon after the clusters are found
        rows = slice(len(monitor), stop + step)
        batch = st.Events(events.x[rows], events.y[rows], events.t[rows], crs="planar")
        stop, step, raised = stop + step, 2 * step, monitor.update(batch, threads=1).alarms
        if raised or stop >= len(events):
            judged = detection(monitor.result(), outbreak)
            if judged.identification == "complete" or stop >= len(events):
                return asdict(judged)


def stcd(trials: Trials, runs: int) -> None:
    designs = {
        "one cluster": (1, "poisson", False, runs),
        "one, index case": (1, "poisson", True, max(1, runs // 2)),
        "two clusters": (2, "poisson", False, runs),
        "two clusters, binomial": (2, "binomial", False, runs),
        "two clusters, defaults": (2, "defaults", False, runs),
    }
    pooled: dict[str, list[dict[str, Any]]] = {name: [] for name in designs}
    header("scenario", "radius", "epsilon", "duration", *designs)
    for number, scenario in enumerate(SCENARIOS):
        shares = []
        for name, (*design, count) in designs.items():
            found = trials(stcd_trial, count, number, *design)
            pooled[name] += [trial | {"number": number} for trial in found]
            shares.append(f"{np.mean([t['identification'] == 'complete' for t in found]):.0%}")
        row(number + 1, *scenario, *shares)

    outcomes = ("null", "incorrect", "incomplete", "complete")
    means = ("delay", "complete_delay", "precision", "partial_recall", "partial_f1")
    header("design", "runs", *outcomes, "any false alarm", *means)
    for name, found in pooled.items():
        rates = [np.mean([t["identification"] == outcome for t in found]) for outcome in outcomes]
        rates.append(np.mean([t["false_alarms"] > 0 for t in found]))
        # As in the paper: means of the scenarios' means, without the three faintest.
        groups = [[t for t in found if t["number"] == number] for number in range(3, 36)]
        averages = (defined_mean([defined_mean([t[m] for t in g]) for g in groups]) for m in means)
        row(name, len(found), *(f"{r:.1%}" for r in rates), *(f"{a:.2f}" for a in averages))


def defined_mean(values: list[float]) -> float:
    defined = [value for value in values if not np.isnan(value)]
    return float(np.mean(defined)) if defined else np.nan


def false_alarms(trials: Trials, runs: int) -> None:
    header("monitor", *DATA)
    for name in MONITORS:
        cells = []
        for data in DATA:
            alarmed = np.array(trials(alarmed_horizons, runs, name, data, 1_000))
            error = alarmed.mean(axis=1).std() / runs**0.5
            cells.append(f"{alarmed.mean():.1%} ± {error:.1%}")
        row(name, *cells)
    header("monitor at 1%", "horizons of `city(30000)` with the alarm on")
    for name in LONG_RUNS:
        row(name, f"{np.mean(trials(long_run, max(1, runs // 30), name)):.1%}")


def long_run(name: str, seed: int) -> float:
    result = LONG_RUNS[name](seed=seed).run(st.Events(*city(30_000, seed)), threads=1)
    return float(result.above[200:].reshape(-1, 100).any(axis=1).mean())


if __name__ == "__main__":
    studies = {
        "surfaces": (surfaces, 800),
        "stcd": (stcd, 16),
        "false-alarms": (false_alarms, 30),
        "second": (second_outbreaks, 80),
        "delays": (delays, 45),
    }
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("study", choices=studies)
    parser.add_argument("--runs", type=int, help="data sets a design")
    parser.add_argument("--resume", type=Path, metavar="FILE", help="keep finished trials here")
    args = parser.parse_args()
    study, usual = studies[args.study]
    study(Trials(args.resume), args.runs or usual)
