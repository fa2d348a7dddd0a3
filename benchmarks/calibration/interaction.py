"""The grids, local Knox, Mantel and Jacquez, on towns with no interaction.

Where a method makes many tests, the p-value is the smallest adjusted one.
"""

import math

from workloads import town

import stcluster_r as st


def _town(seed: int) -> st.Events:
    return st.Events(*town(500, seed))


def incremental(seed: int) -> float:
    grid = {"spaces": [125, 250, 500, 750, 1000], "lags": range(0, 36, 2)}
    return st.incremental_knox(_town(seed), **grid, replicates=99, seed=seed).overall_p_value


def near_repeat(seed: int) -> float:
    grid = {"space_breaks": [0, 250, 500, 1000, math.inf], "time_breaks": [0, 7, 14, 28, math.inf]}
    return st.near_repeat(_town(seed), **grid, replicates=99, seed=seed).overall_p_value


def local(seed: int) -> float:
    return st.local_knox(_town(seed), space=1000, time=14).adjusted_p_value.min()


def mantel(seed: int) -> float:
    return st.mantel_test(_town(seed), replicates=39, seed=seed).p_value


def jacquez(seed: int) -> float:
    return st.jacquez_test(_town(seed), k=[1, 2, 5, 10], replicates=99, seed=seed).overall_p_value


TESTS = {
    ("`incremental_knox`, any of 90 cells", "`town(500)`"): incremental,
    ("`near_repeat`, any of 16 cells", "`town(500)`"): near_repeat,
    ("`local_knox`, any hot event", "`town(500)`"): local,
    ("`mantel_test`", "`town(500)`"): mantel,
    ("`jacquez_test`, any of four k", "`town(500)`"): jacquez,
}
