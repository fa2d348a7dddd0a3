"""Whole parameter files, beside SaTScan if the variable SATSCAN names its batch program.

Both commands are timed from start to end. Where 999 replicates would take SaTScan long, it runs
twice with fewer, and the difference between the two runs scales it up.
"""

import datetime
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from against_satscan.studies import parameter_text
from harness import THREADS, best_of

FIRST_DAY = datetime.date(2023, 1, 1)
Files = dict[str, list[str]]


def lines(*columns: Any) -> list[str]:
    return [" ".join(map(str, row)) for row in zip(*columns, strict=True)]


def town(sites: int) -> tuple[np.random.Generator, np.ndarray, Files]:
    """A generator, each site's share of the people, and the coordinates file."""
    rng = np.random.default_rng(1)
    shares = rng.lognormal(0, 0.6, sites)
    places = lines(range(sites), *rng.uniform(0, 100, (2, sites)).round(3))
    return rng, shares / shares.sum(), {"CoordinatesFile": places}


def daily_cases(rng: np.random.Generator, shares: np.ndarray, days: int, total: int) -> list[str]:
    weekly = np.resize([0.6, 1.2, 1.1, 1.1, 1.1, 1.1, 0.8], days)
    counts = rng.poisson(total * np.outer(shares, weekly / weekly.sum()))
    site, day = counts.nonzero()
    dates = [f"{FIRST_DAY + datetime.timedelta(number):%Y/%m/%d}" for number in range(days)]
    return lines(site, counts[site, day], np.take(dates, day))


def prospective(days: int) -> dict[str, Any]:
    return {
        "AnalysisType": 4,
        "PrecisionCaseTimes": 3,
        "EndDate": f"{FIRST_DAY + datetime.timedelta(days - 1):%Y/%m/%d}",
        "TimeAggregationUnits": 3,
        "TimeAggregationLength": 1,
        "MinimumTemporalClusterSize": 2,
        "MaxTemporalSizeInterpretation": 1,
        "MaxTemporalSize": 30,
    }


def seconds(command: list[Any], replicates: int) -> float:
    """Short runs get more turns, since a busy moment can spoil a whole one."""
    words = [*command, "--MonteCarloReps", str(replicates)]
    run = partial(subprocess.run, words, check=True, capture_output=True)
    first = best_of(1, run)
    return first if first > 7 else min(first, best_of(4, run))


def race(title: str, files: Files, settings: dict[str, Any], theirs: int) -> None:
    """`theirs` is how many replicates SaTScan's longer run has."""
    usual = {
        "CoordinatesType": 0,
        "PrecisionCaseTimes": 0,
        "StartDate": "2023/1/1",
        "EndDate": "2023/12/31",
        "PValueReportType": 1,
        "ResultsFile": "results.txt",
        "NumberParallelProcesses": THREADS,
        "LogRunToHistoryFile": "n",
    }
    with tempfile.TemporaryDirectory() as folder:
        for key, content in files.items():
            Path(folder, key).write_text("\n".join(content))
        prm = Path(folder, "study.prm")
        prm.write_text(parameter_text(usual | {key: key for key in files} | settings))
        ours = seconds([sys.executable, "-m", "stcluster_r", prm], 999)
        print(f"\n{title}\n  stcluster {ours:8.2f} s", flush=True)
        if program := os.environ.get("SATSCAN"):
            total = seconds([program, prm], theirs)
            if theirs < 999:
                fixed = seconds([program, prm], THREADS)
                total = fixed + (total - fixed) * (999 - THREADS) / (theirs - THREADS)
            print(f"  SaTScan   {total:8.1f} s, {total / ours:.1f}x, from {theirs} replicates")


def daily() -> None:
    rng, shares, files = town(2000)
    files["CaseFile"] = daily_cases(rng, shares, 365, 100_000)
    settings = prospective(365) | {"ModelType": 2, "AdjustForWeeklyTrends": "y"}
    race("Permutation, 2,000 sites by 365 days, with weekdays", files, settings, 42)


def daily_poisson() -> None:
    rng, shares, files = town(2000)
    files["CaseFile"] = daily_cases(rng, shares, 365, 100_000)
    files["PopulationFile"] = lines(range(2000), [2023] * 2000, np.ceil(8e6 * shares))
    settings = prospective(365) | {"AdjustForWeeklyTrends": "y"}
    race("Poisson, 2,000 sites by 365 days, with weekdays", files, settings, 42)


def data_sets() -> None:
    rng, shares, files = town(1000)
    files |= {key: daily_cases(rng, shares, 90, 20_000) for key in ("CaseFile", "CaseFile2")}
    race("Two data sets, 1,000 sites by 90 days", files, prospective(90) | {"ModelType": 2}, 100)


def individuals(title: str, model: int, draw: Callable[..., list[Any]], theirs: int) -> None:
    """20,000 people at 2,000 sites. `draw` gives the columns of their attributes."""
    rng, shares, files = town(2000)
    site = rng.choice(len(shares), 20_000, p=shares)
    files["CaseFile"] = lines(site, [1] * len(site), *draw(rng, len(site)))
    settings = {"ModelType": model, "ScanAreas": 3 if model == 7 else 1}
    race(f"{title}, 20,000 people at 2,000 sites", files, settings, theirs)


def normal() -> None:
    individuals("Normal", 5, lambda rng, n: [rng.normal(size=n).round(3)], 999)


def exponential() -> None:
    def draw(rng: np.random.Generator, n: int) -> list[Any]:
        return [rng.exponential(30, n).round(1) + 1, rng.binomial(1, 0.2, n)]

    individuals("Exponential", 4, draw, 999)


def ordinal() -> None:
    individuals("Ordinal", 3, lambda rng, n: [rng.integers(1, 5, n)], 200)


def multinomial() -> None:
    individuals("Multinomial", 7, lambda rng, n: [rng.integers(1, 5, n)], 200)


def spatial(title: str, sites: int, settings: dict[str, Any], theirs: int) -> None:
    rng, shares, files = town(sites)
    files["CaseFile"] = lines(range(sites), rng.poisson(20_000 * shares))
    if settings.get("ModelType"):
        files["ControlFile"] = lines(range(sites), rng.poisson(60_000 * shares))
    else:
        files["PopulationFile"] = lines(range(sites), [2023] * sites, np.ceil(8e6 * shares))
    race(f"{title}, {sites:,} sites", files, settings, theirs)


def poisson() -> None:
    spatial("Poisson", 5000, {}, 200)


def bernoulli() -> None:
    spatial("Bernoulli", 5000, {"ModelType": 1}, 200)


def ellipses() -> None:
    spatial(
        "Poisson with ellipses",
        1000,
        {
            "SpatialWindowShapeType": 1,
            "EllipseShapes": "1.5,2,3,4,5",
            "EllipseAngles": "4,6,9,12,15",
        },
        100,
    )


CASES = [
    daily,
    daily_poisson,
    data_sets,
    normal,
    exponential,
    ordinal,
    multinomial,
    poisson,
    bernoulli,
    ellipses,
]
