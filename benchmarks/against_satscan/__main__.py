"""Runs random studies through SaTScan and stcluster, and prints where they differ.

From benchmarks/: SATSCAN=/path/to/SaTScanBatch64 python -m against_satscan 0 200
"""

import argparse
import os
import subprocess
import tempfile
import warnings
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import stcluster_r as st
from against_satscan.comparison import differences
from against_satscan.studies import RandomStudy

_AT_ONCE = 6  # SaTScan spends most of a small run waiting
_PATIENCE = 120


def run_original(seed: int, replicates: int, folder: Path) -> tuple[Path, str]:
    """The parameter file, and SaTScan's words if it refused the study."""
    prm = RandomStudy(seed, replicates).write(folder / str(seed))
    try:
        words = os.environ["SATSCAN"], prm
        done = subprocess.run(words, capture_output=True, text=True, timeout=_PATIENCE)
    except subprocess.TimeoutExpired:
        return prm, f"It did not end within {_PATIENCE} seconds."
    return prm, " ".join((done.stdout + done.stderr).split())[-400:] if done.returncode else ""


def verdict(prm: Path, refusal: str, replicates: int) -> tuple[str, list[str]]:
    if refusal:
        return "SaTScan refused", [refusal]
    try:
        with warnings.catch_warnings(action="ignore", category=st.StclusterWarning):
            result = st.run_satscan(prm, settings={"ResultsFile": "ours.txt"})
    except st.InputError as error:
        return "stcluster refused", [str(error)]
    found = list(differences(prm.with_name("out"), prm.with_name("ours"), replicates))
    announced = "DIFFERENCES FROM SATSCAN" in result.main
    return "differ" + ", with a warning" * announced if found else "agree", found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("first", type=int, help="the first study's seed")
    parser.add_argument("count", type=int)
    parser.add_argument("--replicates", type=int, default=199)
    parser.add_argument("--keep", type=Path, help="a folder in which to leave the studies")
    args, tally = parser.parse_args(), Counter[str]()
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(_AT_ONCE) as pool:
        seeds, folder = range(args.first, args.first + args.count), args.keep or Path(scratch)
        for prm, refusal in pool.map(lambda s: run_original(s, args.replicates, folder), seeds):
            outcome, details = verdict(prm, refusal, args.replicates)
            tally[outcome] += 1
            if details:
                print(f"{prm.parent.name}: {outcome}: {'; '.join(details[:3])}", flush=True)
    print(dict(tally))


if __name__ == "__main__":
    main()
