"""The scan's further models, shapes and adjustments, on data with no cluster.

The data of each adjustment have the pattern that it allows for, and are also scanned without it.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import stcluster_r as st

Table = dict[str, np.ndarray]
SITES, DAYS = 20, 28
DAILY = {"window": "space-time", "prospective": True, "max_periods": 7}


def individuals(seed: int, count: int) -> Table:
    """Their attributes are skewed, and have nothing to do with their sites."""
    rng = np.random.default_rng(seed)
    x, y = rng.uniform(0, 1_000, (2, SITES))
    site = rng.choice(SITES, count, p=rng.dirichlet(np.full(SITES, 3)))
    attributes = {
        "value": rng.lognormal(0, 1, count),
        "survival": rng.weibull(0.7, count),
        "censored": rng.random(count) < 0.3,
        "category": rng.choice(4, count, p=[0.5, 0.3, 0.15, 0.05]),
    }
    return {"id": site, "x": x[site], "y": y[site]} | attributes


def daily(seed: int, cases: int, pattern: str = "") -> Table:
    """About so many cases, by site, day and age group."""
    rng = np.random.default_rng(seed)
    site, day, old = np.indices((SITES, DAYS, 2)).reshape(3, -1)
    x, y = rng.uniform(0, 1_000, (2, SITES))
    aged = np.where(x < 300, 0.8, 0.2)[site]
    population = rng.lognormal(6, 0.5, SITES)[site] * np.where(old, aged, 1 - aged)
    weekend, late = day % 7 > 4, day / DAYS
    risk = {
        "": 1,
        "age": 1 + 4 * old,
        "age by time": 1 + 8 * old * late**4,
        "weekends": 1 + 2 * weekend,
        "weekends by site": 1 + 3 * weekend * (x[site] < 300),
        "growth": np.exp(2 * late),
        "wave": 1 + 2 * (day > DAYS - 5),
        "sites": rng.lognormal(0, 0.8, SITES)[site],
    }[pattern]
    counts = rng.poisson(cases * population * risk / (population * risk).sum())
    places = {"id": site, "x": x[site], "y": y[site], "time": day}
    return places | {"old": old, "population": population, "cases": counts}


def p_value(seed: int, data: Callable[[int], Table], replicates: int = 99, **options: Any) -> float:
    return st.scan_test(data(seed), **options, replicates=replicates, seed=10**6 + seed).p_value


_ROADS = {"from": np.arange(SITES), "to": (np.arange(SITES) + 1) % SITES}
MODELS: dict[str, dict[str, Any]] = {
    "normal, high or low": {"model": "normal", "rates": "both"},
    "exponential": {"model": "exponential"},
    "ordinal": {"model": "ordinal"},
    "multinomial": {"model": "multinomial"},
}
# Each has the pattern in its data, the model, and the options that allow for the pattern.
ADJUSTMENTS: dict[str, tuple[str, str, dict[str, Any]]] = {
    "Poisson, `covariates`": ("age", "poisson", {"covariates": "old"}),
    "permutation, `covariates`": ("age by time", "permutation", {"covariates": "old"}),
    "Poisson, `weekday`": ("weekends", "poisson", {"weekday": True}),
    "permutation, `weekday`": ("weekends by site", "permutation", {"weekday": True}),
    "log-linear `trend`": ("growth", "poisson", {"trend": "log-linear"}),
    "stratified `trend`": ("wave", "poisson", {"trend": "stratified"}),
    "`spatial_adjustment`": ("sites", "poisson", {"spatial_adjustment": True}),
    "`data_sets`": ("age", "poisson", {"data_sets": "old"}),
    "`data_sets`, adjusting": ("age", "poisson", {"data_sets": "old", "combine": "adjust"}),
}
SEARCHES: dict[str, dict[str, Any]] = {
    "`ellipses`": {"ellipses": {2: 4, 4: 6}},
    "`network`": {"network": _ROADS},
    "least duration, cases and risk": {"min_periods": 2, "min_cases": 5, "min_relative_risk": 1.2},
    "`early_stop`": {"early_stop": 10},
}


def of_model(name: str, count: int) -> Callable[..., float]:
    return partial(p_value, data=partial(individuals, count=count), **MODELS[name])


def of_adjustment(name: str, cases: int, *, adjusted: bool = True) -> Callable[..., float]:
    pattern, model, options = ADJUSTMENTS[name]
    data = partial(daily, cases=cases, pattern=pattern)
    return partial(p_value, data=data, model=model, **DAILY, **options if adjusted else {})


def of_search(name: str, cases: int) -> Callable[..., float]:
    data = partial(daily, cases=cases)
    return partial(p_value, data=data, model="poisson", **DAILY, **SEARCHES[name])


TESTS = {
    **{(name, f"{n:,} individuals"): of_model(name, n) for name in MODELS for n in (60, 2_000)},
    **{
        (name, f"{cases:,} cases{'' if adjusted else ', without it'}"): of_adjustment(
            name, cases, adjusted=adjusted
        )
        for name in ADJUSTMENTS
        for cases, adjusted in ((150, True), (5_000, True), (5_000, False))
    },
    **{(name, f"{n:,} cases"): of_search(name, n) for name in SEARCHES for n in (150, 5_000)},
}
