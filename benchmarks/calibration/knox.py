"""The Knox test and its R originals, on towns with no interaction, at 1 km and 14 days."""

import warnings
from functools import partial

import numpy as np
from scipy.spatial.distance import pdist
from workloads import town

import stcluster_r as st


def native(seed: int, n: int = 500, field: str = "p_value") -> float:
    events = st.Events(*town(n, seed))
    return getattr(st.knox_test(events, space=1000, time=14, replicates=199, seed=seed), field)


def surveillance(seed: int, n: int = 500, **options: object) -> float:
    x, y, t = town(n, seed)
    dt, ds = pdist(t[:, None]), pdist(np.column_stack([x, y]))
    with warnings.catch_warnings(action="ignore", category=st.OriginalFaultWarning):
        return st.knox(dt, ds, 14, 1000, B=199, seed=seed, **options).p_value


def tango_a(seed: int, field: str) -> float:
    return getattr(st.KnoxA_test(*town(500, seed), 1000, 14), field)


def tango_m(seed: int) -> float:
    return st.KnoxM_test(*town(500, seed), 1000, 14, 199, seed=seed).Simulated_p_value


SMALL, LARGE = "`town(500)`", "`town(2000)`"
TESTS = {
    ("`knox_test`", SMALL): native,
    ("`knox_test`", LARGE): partial(native, n=2000),
    ("`knox_test`, normal p-value", SMALL): partial(native, field="normal_p_value"),
    ("`knox_test`, Poisson p-value", SMALL): partial(native, field="poisson_p_value"),
    ('`knox(permute="events")`', SMALL): partial(surveillance, permute="events"),
    ("original `knox`, simulated", SMALL): surveillance,
    ("original `knox`, simulated", LARGE): partial(surveillance, n=2000),
    ("original `knox`, Poisson", SMALL): partial(surveillance, simulate_p_value=False),
    ("original `KnoxA.test`, Poisson", SMALL): partial(tango_a, field="Poisson_p_value"),
    ("original `KnoxA.test`, normal", SMALL): partial(tango_a, field="Normal_p_value"),
    ("original `KnoxM.test`", SMALL): tango_m,
}
