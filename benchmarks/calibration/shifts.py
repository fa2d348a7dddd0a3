"""The nulls for a shifting population, at 1 km and 60 days. Rows with contagion measure power."""

from functools import partial

from districts import census, districts

import stcluster_r as st

CLOSE = {"space": 1000, "time": 60}
OTHERS = {
    "near_repeat": {"space_breaks": [0, 500, 1000], "time_breaks": [0, 30, 60]},
    "mantel_test": {},
    "jacquez_test": {"k": 20},
    "k_interaction_test": {"spaces": [500, 1000], "lags": [30, 60], "test": "residual_max"},
    "local_knox": CLOSE | {"replicates": 999},
}


def p_value(
    seed: int, null: str, n: int, test: str = "knox_test", shown: float = 1, **data: float
) -> float:
    """`shown` is the share of the true shift that the census shows."""
    cases = districts(n, seed, **data)
    table = census(shown * data.get("growth", 1))
    options = {
        "plain": {},
        "yearly strata": {"strata": cases.years},
        "weighted": {"regions": cases.regions, "population": table},
    }[null]
    options |= {"replicates": 99, "seed": seed} | OTHERS.get(test, CLOSE)
    result = getattr(st, test)(cases.events, **options)
    if test == "local_knox":
        return result.adjusted_p_value.min()
    return getattr(result, "overall_p_value", result.p_value)


NULLS = ("plain", "yearly strata", "weighted")
DATA = {
    "1,000 events, shift": {"n": 1000},
    "200 events, shift": {"n": 200},
    "1,000 events, no shift, 6% contagion": {"n": 1000, "growth": 0, "contagion": 0.06},
    "1,000 events, shift, 6% contagion": {"n": 1000, "contagion": 0.06},
}
TESTS = {
    (f"`knox_test`, {null}", name): partial(p_value, null=null, **data)
    for name, data in DATA.items()
    for null in NULLS
}
TESTS |= {
    (f"`knox_test`, census with {shown:.0%} of the shift", "1,000 events, shift"): partial(
        p_value, null="weighted", n=1000, shown=shown
    )
    for shown in (0.5, 0.8, 1.5)
}
TESTS["`knox_test`, census with 150% of the shift", "1,000 events, shift, 6% contagion"] = partial(
    p_value, null="weighted", n=1000, shown=1.5, contagion=0.06
)
TESTS |= {
    (f"`{test}`, {null}", "500 events, shift"): partial(p_value, null=null, n=500, test=test)
    for test in OTHERS
    for null in NULLS
}
