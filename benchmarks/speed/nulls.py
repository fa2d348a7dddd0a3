"""Nulls for a shifting population, early stopping, chains, windows and groups, on a city."""

from functools import partial

import numpy as np
import workloads
from harness import best_of, compare, measure

import stcluster_r as st

EVENTS, CLOSE = 225_704, {"space": 1000, "time": 14}
BANDS = {"space_breaks": range(0, 1_001, 200), "time_breaks": range(0, 36, 7)}
STOPPING = {"knox_test": CLOSE, "near_repeat": BANDS}
SEEDS = 12


def knox(null: str) -> float:
    x, y, t = workloads.city(EVENTS)
    regions = (x // 5_000 * 10_000 + y // 5_000).astype(int)
    names = np.unique(regions)
    growth = np.random.default_rng(0).lognormal(0, 0.5, len(names))
    census = {
        "id": np.tile(names, 2),
        "time": np.repeat([0, 364], len(names)),
        "population": np.append(np.ones(len(names)), growth),
    }
    options = {
        "plain": {},
        "strata: quarters": {"strata": t // 92},
        "strata: 5 km squares": {"strata": regions},
        "weighted: 5 km squares": {"regions": regions, "population": census},
    }[null]
    events = st.Events(x, y, t)
    return best_of(2, lambda: st.knox_test(events, **CLOSE, **options, seed=1))


def null_data(test: str, early_stop: bool, seeds: int) -> float:
    """The mean over cities with no interaction."""
    run = partial(getattr(st, test), **STOPPING[test], early_stop=early_stop, seed=1)
    cities = (st.Events(*workloads.city(EVENTS, seed)) for seed in range(seeds))
    return float(np.mean([best_of(1, partial(run, events)) for events in cities]))


def linked(size: int) -> float:
    events = st.Events(*workloads.city(size))
    return best_of(1, lambda: st.event_chains(events, **CLOSE))


def linked_at_few_places(size: int) -> float:
    rng = np.random.default_rng(1)
    x, y = rng.uniform(0, 10_000, (2, 20))[:, rng.integers(0, 20, size)]
    events = st.Events(x, y, rng.integers(0, 365, size))
    return best_of(1, lambda: st.event_chains(events, **CLOSE))


def uncertain(size: int, windows: bool) -> float:
    """Clock times, half of them known only within a window of a day on average."""
    x, y, day = workloads.city(size)
    rng = np.random.default_rng(2)
    t = day + rng.random(size)
    ends = t + rng.exponential(1, size) * (rng.random(size) < 0.5)
    events = st.Events(x, y, t, t_end=ends if windows else None)
    return best_of(1, lambda: st.knox_test(events, space=200, time=7, seed=1))


def grouped(apart: bool) -> float:
    x, y, t = workloads.city(EVENTS)
    events, labels = st.Events(x, y, t), np.arange(EVENTS) % 20
    if apart:
        parts = [st.Events(x[own], y[own], t[own]) for own in labels == np.arange(20)[:, None]]
        return best_of(2, lambda: [st.knox_test(part, **CLOSE, seed=1) for part in parts])
    return best_of(2, lambda: st.by_group(st.knox_test, events, labels, **CLOSE, seed=1))


def windows() -> None:
    for size in (22_570, EVENTS):
        timings = {
            "exact": measure(uncertain, size, False),
            "windows": measure(uncertain, size, True),
        }
        compare(f"knox_test, city({size}), 200 m and 7 days", timings)


def groups() -> None:
    timings = {"20 calls": measure(grouped, True), "by_group": measure(grouped, False)}
    compare("knox_test on 20 groups of city(225704)", timings)


def shifts() -> None:
    nulls = "plain", "strata: quarters", "strata: 5 km squares", "weighted: 5 km squares"
    compare("knox_test, city(225704)", {null: measure(knox, null) for null in nulls})


def early_stop() -> None:
    for test in STOPPING:
        timings = {
            f"stopping early, {SEEDS} cities": measure(null_data, test, True, SEEDS),
            "all replicates, 3 cities": measure(null_data, test, False, 3),
        }
        compare(f"{test}, city(225704), mean time", timings)


def chains() -> None:
    compare("event_chains", {f"city({n})": measure(linked, n) for n in (22_570, EVENTS)})
    tied = {f"{n} events": measure(linked_at_few_places, n) for n in (40_000, 400_000)}
    compare("event_chains at 20 places", tied)


CASES = [shifts, early_stop, chains, windows, groups]
