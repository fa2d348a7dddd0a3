"""Times this checkout in turns with a released commit, on each job."""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from harness import Timing, best_of, in_turns, measure_command
from jobs import JOBS

ROOT = Path(__file__).parents[1]
RELEASED = "54d949a"
FIRST_CALL = """library(stcluster)
set.seed(1)
print(knox(dist(runif(200)), dist(matrix(runif(400), 200)), eps.t = 0.1, eps.s = 0.1))"""


def released_python(commit: str) -> Path:
    """An environment with that commit installed, made on first use."""
    folder = ROOT / "build" / f"released-{commit}"
    if not (folder / "bin/stcluster").exists():
        subprocess.run([sys.executable, "-m", "venv", folder], check=True)
        source = f"git+{ROOT.as_uri()}@{commit}"
        subprocess.run([folder / "bin/pip", "install", "--quiet", source], check=True)
    return folder / "bin/python"


def released_source(commit: str) -> Path:
    folder = ROOT / "build" / f"released-{commit}-source"
    if not folder.exists():
        archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
        folder.mkdir(parents=True)
        subprocess.run(["tar", "-x"], input=archive, cwd=folder, check=True)
    return folder


def first_calls_in_r(pythons: tuple[Any, Any], sources: tuple[Path, Path]) -> list[float]:
    """Each one's median time for a whole Rscript, R's own start included."""

    def seconds(python: Any, library: str) -> float:
        variables = os.environ | {"RETICULATE_PYTHON": str(python), "R_LIBS": library}
        options = {"cwd": library, "env": variables, "check": True, "capture_output": True}
        return best_of(1, lambda: subprocess.run(["Rscript", "-e", FIRST_CALL], **options))

    with tempfile.TemporaryDirectory() as then, tempfile.TemporaryDirectory() as now:
        for source, library in zip(sources, (then, now), strict=True):
            install = ["R", "CMD", "INSTALL", f"--library={library}", source / "rpkg"]
            subprocess.run(install, check=True, capture_output=True)
        turns = [list(map(seconds, pythons, (then, now))) for _ in range(7)]
    return [statistics.median(own) for own in zip(*turns, strict=True)]


def compiled(source: Path) -> Timing:
    """The CPU time of a build from the source, with no compiler cache."""
    tools = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    variables = os.environ | {"CCACHE_DISABLE": "1", "PATH": tools}
    build = [sys.executable, "-m", "pip", "wheel", "--quiet", "--no-build-isolation", "--no-deps"]
    before = os.times()
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([*build, source], cwd=folder, env=variables, check=True)
    after = os.times()
    return Timing(sum(after[2:4]) - sum(before[2:4]), 0)


def timed(job: tuple[object, ...], python: Any) -> Timing:
    code = f"import sys; sys.path[0] = {str(ROOT / 'benchmarks')!r}; import jobs"
    return measure_command([python, "-Wignore", "-c", f"{code}; print(jobs.seconds{job})"])


def medians(measure: Callable[[Any], Timing], sides: tuple[Any, Any], turns: int) -> list[Timing]:
    runs = {"release": partial(measure, sides[0]), "now": partial(measure, sides[1])}
    return list(in_turns(runs, turns).values())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    usual = [*JOBS, "r-first-call"]
    known = [*usual, "compile"]  # which takes a quarter of an hour, and so runs only if it is named
    parser.add_argument("jobs", nargs="*", metavar="JOB", help=", ".join(known))
    parser.add_argument("--commit", default=RELEASED, help="default: %(default)s")
    parser.add_argument("--python", help="an interpreter that has the release already")
    parser.add_argument("--replicates", type=int, default=999)
    parser.add_argument("--turns", type=int, default=3, help="of which the median is shown")
    args = parser.parse_args()
    if unknown := set(args.jobs) - set(known):
        parser.error(f"{', '.join(unknown)} is not among {', '.join(known)}")
    pythons = args.python or released_python(args.commit), sys.executable
    print(f"{'':<24}{'seconds':>18}{'':7}{'MB':>15}")
    print(f"{'job':<24}  release      now  ratio release    now")
    for job in args.jobs or usual:
        if job in JOBS:
            timings = medians(partial(timed, (job, 1, args.replicates)), pythons, args.turns)
            then, now = (timing.seconds for timing in timings)
            memory = f"{timings[0].peak_mb:8,.0f}{timings[1].peak_mb:7,.0f}"
        else:
            sources, memory = (released_source(args.commit), ROOT), ""
            if job == "r-first-call":
                then, now = first_calls_in_r(pythons, sources)
            else:
                then, now = (timing.seconds for timing in medians(compiled, sources, args.turns))
        print(f"{job:<24}{then:9.3f}{now:9.3f}{then / now:7.2f}{memory}", flush=True)


if __name__ == "__main__":
    main()
