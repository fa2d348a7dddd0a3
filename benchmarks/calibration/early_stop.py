"""Tests that stop early, on data with no effect."""

from functools import partial

import numpy as np
from workloads import town

import stcluster_r as st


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
