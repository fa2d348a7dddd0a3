"""Tests that stop early, on data with no effect; and the grids, with an effect too."""

import itertools
from functools import partial

import numpy as np
from districts import with_contagion
from trials import Trials, header, percent, row
from workloads import town

import stcluster_r as st

GRIDS = {
    "near_repeat": {"space_breaks": range(0, 1_001, 200), "time_breaks": range(0, 36, 7)},
    "incremental_knox": {"spaces": [200, 500, 1_000], "lags": [7, 14, 28], "cumulative": True},
}


def interaction(seed: int, test: str, **options: object) -> float:
    events = st.Events(*town(200, seed))
    return float(np.min(getattr(st, test)(events, **options, early_stop=True, seed=seed).p_value))


def randomness(seed: int, test: str, **options: object) -> float:
    events = st.Events(*np.random.default_rng([7, seed]).uniform(0, 1000, (3, 100)))
    return getattr(st, test)(events, **options, early_stop=True, seed=seed).p_value


TESTS = {
    (f"`{test}`, stopping early", data): partial(function, test=test, **options)
    for function, data, test, options in (
        (interaction, "`town(200)`", "knox_test", {"space": 1000, "time": 14}),
        (interaction, "`town(200)`", "mantel_test", {}),
        (interaction, "`town(200)`", "jacquez_test", {"k": 10}),
        (interaction, "`town(200)`", "k_interaction_test", {}),
        (randomness, "100 random events", "counting_test", {"period": (0, 1000)}),
    )
}


def grid(test: str, share: float, early_stop: bool, seed: int) -> list[float]:
    """A `share` of the events follow another, nearly always within 400 m and 14 days."""
    events = st.Events(*with_contagion(town(500, seed), share, seed))
    result = getattr(st, test)(events, **GRIDS[test], early_stop=early_stop, seed=seed)
    too_far = result.space_range > 500 or result.time_range > 14
    rejected = result.overall_p_value <= 0.05, np.mean(result.p_value <= 0.05)
    return [result.replicates, *map(float, (*rejected, result.excess.any(), too_far))]


def print_tables(trials: Trials, data_sets: int) -> None:
    figures = "overall test rejects", "a cell's own p <= 0.05", "any star", "range too long"
    header("grid", "cases that follow another", "`early_stop`", "mean replicates", *figures)
    for test, share, early_stop in itertools.product(GRIDS, (0, 0.05, 0.2), (False, True)):
        replicates, *rates = np.transpose(trials(grid, data_sets, test, share, early_stop))
        design = f"`{test}`", f"{share:.0%}", "on" if early_stop else "off"
        row(*design, f"{replicates.mean():.0f}", *map(percent, rates))
