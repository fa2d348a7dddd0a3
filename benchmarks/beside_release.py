"""Times this checkout in turns with a released commit, on each job."""

import argparse
import subprocess
import sys
from pathlib import Path
from typing import Any

from harness import Timing, measure_command
from jobs import JOBS

ROOT = Path(__file__).parents[1]
RELEASED = "54d949a"


def released_python(commit: str) -> Path:
    """An environment with that commit installed, made on first use."""
    folder = ROOT / "build" / f"released-{commit}"
    if not (folder / "bin/stcluster").exists():
        subprocess.run([sys.executable, "-m", "venv", folder], check=True)
        source = f"git+{ROOT.as_uri()}@{commit}"
        subprocess.run([folder / "bin/pip", "install", "--quiet", source], check=True)
    return folder / "bin/python"


def timed(python: Any, *job: object) -> Timing:
    code = f"import sys; sys.path[0] = {str(ROOT / 'benchmarks')!r}; import jobs"
    return measure_command([python, "-Wignore", "-c", f"{code}; print(jobs.seconds{job})"])


def in_turns(pythons: tuple[Any, Any], *job: object) -> list[Timing]:
    """Each one's best. Short jobs get more turns, since a busy moment can spoil a whole one."""
    turns = [[timed(python, *job) for python in pythons]]
    while len(turns) < 3 and len(turns) * turns[0][0].seconds < 7:
        turns.append([timed(python, *job) for python in pythons])
    return [min(own, key=lambda timing: timing.seconds) for own in zip(*turns, strict=True)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("jobs", nargs="*", metavar="JOB", help=", ".join(JOBS))
    parser.add_argument("--commit", default=RELEASED, help="default: %(default)s")
    parser.add_argument("--python", help="an interpreter that has the release already")
    parser.add_argument("--replicates", type=int, default=999)
    args = parser.parse_args()
    if unknown := set(args.jobs) - set(JOBS):
        parser.error(f"{', '.join(unknown)} is not among {', '.join(JOBS)}")
    pythons = args.python or released_python(args.commit), sys.executable
    print(f"{'':<18}{'seconds':>18}{'':7}{'MB':>15}")
    print(f"{'job':<18}  release      now  ratio release    now")
    for job in args.jobs or JOBS:
        then, now = in_turns(pythons, job, 1, args.replicates)
        row = f"{job:<18}{then.seconds:9.3f}{now.seconds:9.3f}{then.seconds / now.seconds:7.2f}"
        print(f"{row}{then.peak_mb:8,.0f}{now.peak_mb:7,.0f}", flush=True)


if __name__ == "__main__":
    main()
