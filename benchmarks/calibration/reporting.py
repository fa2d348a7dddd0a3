"""Artefacts of reporting: whether `check_data` names them, and whether its cure works."""

from collections.abc import Callable

import numpy as np
from districts import districts
from scenarios import branching, late_start, outbreaks, weekly_batches
from trials import Trials, header, row
from workloads import city, town

import stcluster_r as st

_FIRST_DAY = np.datetime64("2020-01-01")
_WORDS = ("to weekday", "drift", "repeated")
# Each kind of data, with its cure.
DATA: dict[str, tuple[Callable, str | None]] = {
    "`weekly_batches`": (weekly_batches, "weekday"),
    "`late_start`": (late_start, "year"),
    "1,000 events, shift": (lambda seed: vars(districts(1_000, seed)).values(), "year"),
    "`town(2000)`": (lambda seed: town(2_000, seed), None),
    "`city(10000)`": (lambda seed: city(10_000, seed), None),
    "`outbreaks`, mean size 5": (lambda seed: outbreaks(seed, 5), None),
    "`branching`, r 0.8": (lambda seed: branching(seed, 0.8), None),
}


def line_list(name: str, seed: int) -> dict[str, np.ndarray]:
    x, y, t = DATA[name][0](seed)
    return {"x": x, "y": y, "date": _FIRST_DAY + np.floor(t).astype(int)}


def checked(name: str, seed: int) -> list[bool]:
    findings = " ".join(st.check_data(line_list(name, seed)).findings)
    return [word in findings for word in _WORDS]


def rejected(name: str, strata: str | None, seed: int) -> bool:
    events = st.Events(*line_list(name, seed).values())
    breaks = {"space_breaks": [0, 500, 2_000], "time_breaks": [0, 1, 4, 8, 30]}
    table = st.near_repeat(events, **breaks, strata=strata, replicates=99, seed=seed)
    return table.overall_p_value <= 0.05


def print_tables(trials: Trials, data_sets: int) -> None:
    header("data", "weekday named", "drift named", "rows blamed", "rejected", "with the cure")
    for name, (_, cure) in DATA.items():
        shares = [*np.mean(trials(checked, data_sets, name), axis=0)]
        shares += [np.mean(trials(rejected, data_sets, name, s)) for s in (None, cure) if cure]
        row(name, *(f"{share:.1%}" for share in shares), *[""] * (5 - len(shares)))
