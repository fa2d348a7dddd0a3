"""The scans, on maps with uneven populations and no cluster."""

from functools import partial

import numpy as np
from workloads import town

import stcluster_r as st


def null_map(seed: int, sites: int, periods: int = 1) -> dict[str, np.ndarray]:
    rng = np.random.default_rng(seed)
    site = np.repeat(np.arange(sites), periods)
    x, y = rng.uniform(0, 1_000, (2, sites))
    population = rng.lognormal(6, 0.8, sites).round()[site].astype(int)
    cases = rng.binomial(population, 0.01)
    table = {"id": site, "x": x[site], "y": y[site], "time": np.tile(np.arange(periods), sites)}
    return table | {"population": population, "cases": cases, "controls": population - cases}


def circular(seed: int, sites: int = 60, periods: int = 1, **options: object) -> float:
    table = null_map(seed, sites, periods)
    return st.scan_test(table, **options, replicates=99, seed=10**6 + seed).p_value


def permutation(seed: int) -> float:
    x, y, t = town(100, seed)
    options = {"model": "permutation", "window": "space-time", "period": 30, "max_periods": 1}
    return st.scan_test(st.Events(x, y, t), **options, replicates=99, seed=10**6 + seed).p_value


def front(seed: int, field: str = "p_value") -> float:
    result = st.multiobjective_scan(null_map(seed, 60), replicates=199, seed=10**6 + seed)
    return getattr(result.clusters[0], field)


TESTS = {
    ("`scan_test`, spatial Poisson", "60 uneven sites"): partial(circular, model="poisson"),
    ("`scan_test`, space-time Bernoulli, high or low", "20 uneven sites, 6 periods"): partial(
        circular, sites=20, periods=6, model="bernoulli", window="space-time", rates="both"
    ),
    ("`scan_test`, space-time permutation", "`town(100)`"): permutation,
    ("`multiobjective_scan`", "60 uneven sites"): front,
    ("`multiobjective_scan`, smallest `strip_p_value`", "60 uneven sites"): partial(
        front, field="strip_p_value"
    ),
}
