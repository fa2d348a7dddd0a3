"""Times a function, or an R script, in a process of its own, and prints the comparison."""

import importlib.util
import json
import os
import shutil
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

THREADS = 2  # every target is stated on two threads
# Runs a command, then prints its peak megabytes. A child of this process would inherit our peak.
WATCHER = [
    sys.executable,
    "-Sc",
    "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True); "
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * 1024 / 1e6)",
]


@dataclass(frozen=True)
class Timing:
    seconds: float
    peak_mb: float  # of the whole process
    note: str = ""

    def scaled(self, ran: int, wanted: int = 999, fixed: float = 0.0) -> "Timing":
        """For a peer that ran fewer replicates; `fixed` seconds do not grow with them."""
        seconds = fixed + (self.seconds - fixed) * wanted / ran
        return replace(self, seconds=seconds, note=f"scaled up from {ran} replicates")


def best_of(repeats: int, call: Callable[[], object]) -> float:
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        call()
        times.append(time.perf_counter() - started)
    return min(times)


def measure(function: Callable[..., float], *args: Any) -> Timing:
    """Run a module-level function that returns its own seconds. Arguments must suit JSON."""
    return measure_command(
        [sys.executable, __file__, function.__module__, function.__name__, json.dumps(args)]
    )


def in_turns(runs: dict[str, Callable[[], Timing]], turns: int = 3) -> dict[str, Timing]:
    """Each one's median. They take turns, so that a busy minute weighs on all alike."""
    rounds = [{name: run() for name, run in runs.items()} for _ in range(turns)]
    by_time = {
        name: sorted((own[name] for own in rounds), key=lambda t: t.seconds) for name in runs
    }
    return {name: timings[turns // 2] for name, timings in by_time.items()}


def measure_r(script: str, *args: object) -> Timing:
    """Run benchmarks/speed/<script>, whose last line of output is its seconds."""
    return measure_command(
        ["Rscript", str(Path(__file__).parent / "speed" / script), *map(str, args)]
    )


def measure_command(command: list[str]) -> Timing:
    environment = os.environ | {
        "OMP_NUM_THREADS": str(THREADS),
        "RETICULATE_PYTHON": sys.executable,
    }
    words = subprocess.check_output([*WATCHER, *command], text=True, env=environment).split()
    return Timing(float(words[-2]), float(words[-1]))


def installed(peer: str) -> bool:
    """Whether a Python module, or an R package written 'R:name', is here. Says so if not."""
    if peer.startswith("R:"):
        probe = ["Rscript", "-e", f"quit(status = !nzchar(system.file(package = '{peer[2:]}')))"]
        found = bool(shutil.which("Rscript")) and subprocess.run(probe).returncode == 0
    else:
        found = importlib.util.find_spec(peer) is not None
    if not found:
        print(f"\n{peer} is not installed: left out")
    return found


def write_events(path: Path, events: tuple[np.ndarray, ...]) -> Path:
    np.savetxt(path, np.column_stack(events), "%.17g", ",", header="x,y,t", comments="")
    return path


def compare(title: str, timings: dict[str, Timing]) -> None:
    """Print each time, and its ratio to the first."""
    print(f"\n{title}")
    first = next(iter(timings.values())).seconds
    for name, timing in timings.items():
        figures = (
            f"{timing.seconds:10.4f} s {timing.seconds / first:10,.2f}x {timing.peak_mb:7,.0f} MB"
        )
        print(f"  {name:<34}{figures}  {timing.note}".rstrip(), flush=True)


if __name__ == "__main__":
    module, name, arguments = sys.argv[1:]
    print(getattr(importlib.import_module(module), name)(*json.loads(arguments)))
