"""Times this checkout beside a released commit, on each job and on ten times the job.

Ten times a job is ten copies of its map side by side, so the density stays the same.
"""

import argparse
import subprocess
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import workloads
from harness import Timing, best_of, measure_command

import stcluster_r as st

ROOT = Path(__file__).parents[1]
RELEASED = "40578ab"
Call = Callable[..., object]  # takes replicates= and seed=

CLOSE = {"space": 1_000, "time": 14}
RIO = {"spaces": [125, 250, 500, 750, 1_000], "lags": [0, 1, 2, 3, 5, 6, 9, *range(10, 61, 5)]}
BANDS = {"space_breaks": list(range(0, 1_001, 200)), "time_breaks": list(range(0, 36, 7))}
SPACES = {"spaces": np.linspace(50, 1_000, 20)}
LAGS = {"lags": np.linspace(3, 60, 20)}


def on_events(
    method: str, kind: str, size: int, copies: int, clock: bool = False, **options: Any
) -> Call:
    x, y, t = getattr(workloads, kind)(size)
    x = np.concatenate([x + 100_000 * copy for copy in range(copies)])
    y, t = np.tile(y, copies), np.tile(t, copies)
    events = st.Events(x, y, t + np.random.default_rng(0).random(len(t)) if clock else t)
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


# Jobs whose time should grow as the data do.
LINEAR: dict[str, Callable[[int], Call]] = {
    "knox": partial(on_events, "knox_test", "city", 225_704, **CLOSE),
    "knox-clock": partial(on_events, "knox_test", "city", 225_704, clock=True, **CLOSE),
    "knox-small": partial(on_events, "knox_test", "town", 200, **CLOSE),
    "knox-thin": partial(on_events, "knox_test", "city", 10_000, clock=True, **CLOSE),
    "knox-medium": partial(on_events, "knox_test", "city", 50_000, clock=True, **CLOSE),
    "knox-dense": partial(on_events, "knox_test", "town", 10_000, space=12_000, time=14),
    "grid": partial(on_events, "incremental_knox", "city", 225_704, **RIO),
    "grid-small": partial(on_events, "incremental_knox", "town", 2_000, **RIO),
    "near-repeat": partial(on_events, "near_repeat", "city", 225_704, **BANDS),
    "jacquez": partial(on_events, "jacquez_test", "city", 20_000, k=5),
    "k-interaction": partial(on_events, "k_interaction_test", "city", 100_000, **SPACES, **LAGS),
    "spatial-k": partial(on_events, "spatial_k_test", "city", 5_000, **SPACES),
    "radius-scan": partial(on_counts, "scan_test", "counties", model="poisson", max_radius=30),
}
SCAN = partial(on_counts, "scan_test")
OTHERS: dict[str, Callable[[int], Call]] = {
    "mantel": partial(on_events, "mantel_test", "town", 2_000),
    "counties": partial(SCAN, "counties", model="poisson"),
    "orchard": partial(SCAN, "orchard", model="bernoulli", window="space-time"),
    "clinics": partial(SCAN, "clinics", model="permutation", window="space-time", prospective=True),
    "multiobjective": partial(on_counts, "multiobjective_scan", "counties", sites=853),
    "stcd": partial(on_events, "StcdMonitor", "city", 30_000, radius=500, epsilon=0.5),
    "knox-cusum": partial(on_events, "KnoxCusumMonitor", "city", 30_000, **CLOSE),
    "surface": partial(on_events, "SurfaceMonitor", "city", 30_000, **CLOSE),
}
JOBS = LINEAR | OTHERS


def seconds(job: str, copies: int, replicates: int) -> float:
    """A short job is repeated, which also leaves out its imports."""
    call = partial(JOBS[job](copies), replicates=replicates, seed=1)
    first = best_of(1, call)
    return first if first > 3 else min(first, best_of(min(20, 1 + int(1 / first)), call))


def released_python(commit: str) -> Path:
    """An environment with that commit installed, made on first use."""
    folder = ROOT / "build" / f"released-{commit}"
    if not (folder / "bin/stcluster").exists():
        subprocess.run([sys.executable, "-m", "venv", folder], check=True)
        source = f"git+{ROOT.as_uri()}@{commit}"
        subprocess.run([folder / "bin/pip", "install", "--quiet", source], check=True)
    return folder / "bin/python"


def timed(python: Any, *job: object) -> Timing:
    code = f"import sys; sys.path[0] = {str(ROOT / 'benchmarks')!r}; import beside_release"
    return measure_command(
        [python, "-Wignore", "-c", f"{code}; print(beside_release.seconds{job})"]
    )


def in_turns(pythons: tuple[Any, Any], *job: object) -> list[Timing]:
    """Each one's best. Short jobs get more turns, since a busy moment can spoil a whole one."""
    turns = [[timed(python, *job) for python in pythons]]
    while len(turns) < 3 and len(turns) * turns[0][0].seconds < 7:
        turns.append([timed(python, *job) for python in pythons])
    return [min(own, key=lambda timing: timing.seconds) for own in zip(*turns, strict=True)]


def print_row(label: str, then: Timing, now: Timing, once: Timing | None = None) -> None:
    row = f"{label:<18}{then.seconds:9.3f}{now.seconds:9.3f}{then.seconds / now.seconds:7.2f}"
    row += f"{then.peak_mb:8,.0f}{now.peak_mb:7,.0f}"
    if once:
        row += f"{now.seconds / once.seconds:8.1f}{now.peak_mb / once.peak_mb:7.1f}"
    print(row, flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("jobs", nargs="*", metavar="JOB", help=", ".join(JOBS))
    parser.add_argument("--commit", default=RELEASED, help="default: %(default)s")
    parser.add_argument("--python", help="an interpreter that has the release already")
    parser.add_argument("--replicates", type=int, default=999)
    parser.add_argument("--once", action="store_true", help="leave out ten times the job")
    args = parser.parse_args()
    if unknown := set(args.jobs) - set(JOBS):
        parser.error(f"{', '.join(unknown)} is not among {', '.join(JOBS)}")
    pythons = args.python or released_python(args.commit), sys.executable
    print(f"{'':<18}{'seconds':>18}{'':7}{'MB':>15}{'growth in':>15}")
    print(f"{'job':<18}  release      now  ratio release    now    time     MB")
    for job in args.jobs or JOBS:
        then, now = in_turns(pythons, job, 1, args.replicates)
        print_row(job, then, now)
        if job in LINEAR and not args.once:
            print_row("  ten times", *in_turns(pythons, job, 10, args.replicates), now)


if __name__ == "__main__":
    main()
