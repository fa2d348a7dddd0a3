"""Jobs for timing one build beside another, and a job beside ten times that job.

Ten times a job is ten copies of its map side by side, so the density stays the same.
"""

import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import workloads
from harness import best_of, write_events

import stcluster_r as st

Call = Callable[..., object]  # takes replicates= and seed=

CLOSE = {"space": 1_000, "time": 14}
NEAR = {"space": 200, "time": 14}
RIO = {"spaces": [125, 250, 500, 750, 1_000], "lags": [0, 1, 2, 3, 5, 6, 9, *range(10, 61, 5)]}
BANDS = {"space_breaks": list(range(0, 1_001, 200)), "time_breaks": list(range(0, 36, 7))}
SPACES = {"spaces": np.linspace(50, 1_000, 20)}
LAGS = {"lags": np.linspace(3, 60, 20)}
HALVES = np.arange(100_000) % 2


def on_events(
    method: str, kind: str, size: int, copies: int, clock: bool = False, **options: Any
) -> Call:
    x, y, t = getattr(workloads, kind)(size)
    x = np.concatenate([x + 100_000 * copy for copy in range(copies)])
    y, t = np.tile(y, copies), np.tile(t, copies)
    events = st.Events(x, y, t + np.random.default_rng(0).random(len(t)) if clock else t)
    if method == "event_chains":
        return lambda **_: st.event_chains(events, **options)
    if not method.endswith("Monitor"):
        return partial(getattr(st, method), events, **options)
    return lambda seed, **_: getattr(st, method)(seed=seed, **options).run(events)


def on_counts(
    method: str, kind: str, copies: int, sites: int | None = None, **options: Any
) -> Call:
    table = {name: np.tile(row[:sites], copies) for name, row in workloads.counts(kind).items()}
    copy = np.arange(len(table["x"])) * copies // len(table["x"])
    table |= {"id": table["id"] + 10_000 * copy, "x": table["x"] + 1_000 * copy}
    return partial(getattr(st, method), table, **options)


def on_a_file(size: int, words: str | None, _copies: int) -> Call:
    """Reading a CSV file; or, with `words`, a new Python in its folder that is given those."""
    folder = tempfile.TemporaryDirectory()
    write_events(Path(folder.name, "events.csv"), workloads.city(size))
    if words is None:
        return lambda **_: st.read_events(Path(folder.name, "events.csv"), quiet=True)
    command = [sys.executable, *words.split()]
    return lambda **_: subprocess.run(command, cwd=folder.name, check=True, capture_output=True)


SCAN = partial(on_counts, "scan_test")
K_TEST = partial(on_events, "k_interaction_test", **SPACES, **LAGS)
# Each takes the number of copies.
JOBS: dict[str, Callable[[int], Call]] = {
    "knox": partial(on_events, "knox_test", "city", 225_704, **CLOSE),
    "knox-clock": partial(on_events, "knox_test", "city", 225_704, clock=True, **CLOSE),
    "knox-near": partial(on_events, "knox_test", "city", 225_704, **NEAR),
    "knox-near-clock": partial(on_events, "knox_test", "city", 225_704, clock=True, **NEAR),
    "knox-small": partial(on_events, "knox_test", "town", 200, **CLOSE),
    "knox-thin": partial(on_events, "knox_test", "city", 10_000, clock=True, **CLOSE),
    "knox-medium": partial(on_events, "knox_test", "city", 50_000, clock=True, **CLOSE),
    "knox-dense": partial(on_events, "knox_test", "town", 10_000, space=12_000, time=14),
    "grid": partial(on_events, "incremental_knox", "city", 225_704, **RIO),
    "grid-small": partial(on_events, "incremental_knox", "town", 2_000, **RIO),
    "near-repeat": partial(on_events, "near_repeat", "city", 225_704, **BANDS),
    "near-repeat-city-clock": partial(
        on_events, "near_repeat", "city", 225_704, clock=True, **BANDS
    ),
    "jacquez": partial(on_events, "jacquez_test", "city", 20_000, k=5),
    "k-interaction": partial(K_TEST, "city", 100_000),
    "k-interaction-clock": partial(K_TEST, "city", 100_000, clock=True),
    "k-small": partial(K_TEST, "town", 200),
    "k-small-clock": partial(K_TEST, "town", 200, clock=True),
    "spatial-k": partial(on_events, "spatial_k_test", "city", 5_000, **SPACES),
    "radius-scan": partial(SCAN, "counties", model="poisson", max_radius=30),
    "import": partial(on_a_file, 200, "-c __import__('stcluster_r')"),
    "import-knox": partial(on_a_file, 200, "-c __import__('stcluster_r').knox_test"),
    "import-scan": partial(on_a_file, 200, "-c __import__('stcluster_r').scan_test"),
    "command-help": partial(on_a_file, 200, "-m stcluster_r --help"),
    "command-version": partial(on_a_file, 200, "-m stcluster_r --version"),
    "command": partial(on_a_file, 200, "-m stcluster_r knox events.csv --space 500 --time 7"),
    "reading": partial(on_a_file, 225_704, None),
    "knox-strata": partial(on_events, "knox_test", "city", 100_000, **CLOSE, strata=HALVES),
    "near-repeat-clock": partial(on_events, "near_repeat", "city", 50_000, clock=True, **BANDS),
    "local": partial(on_events, "local_knox", "city", 225_704, **CLOSE),
    "local-strata": partial(on_events, "local_knox", "city", 100_000, **CLOSE, strata=HALVES),
    "chains": partial(on_events, "event_chains", "city", 225_704, **CLOSE),
    "mantel": partial(on_events, "mantel_test", "town", 2_000),
    "counties": partial(SCAN, "counties", model="poisson"),
    "orchard": partial(SCAN, "orchard", model="bernoulli", window="space-time"),
    "clinics": partial(SCAN, "clinics", model="permutation", window="space-time", prospective=True),
    "multiobjective": partial(on_counts, "multiobjective_scan", "counties", sites=853),
    "stcd": partial(on_events, "StcdMonitor", "city", 30_000, radius=500, epsilon=0.5),
    "knox-cusum": partial(on_events, "KnoxCusumMonitor", "city", 30_000, **CLOSE),
    "surface": partial(on_events, "SurfaceMonitor", "city", 30_000, **CLOSE),
}


def seconds(job: str, copies: int, replicates: int) -> float:
    """A short job is repeated, which also leaves out its imports."""
    call = partial(JOBS[job](copies), replicates=replicates, seed=1)
    first = best_of(1, call)
    return first if first > 3 else min(first, best_of(min(20, 1 + int(1 / first)), call))
