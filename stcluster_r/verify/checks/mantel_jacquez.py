"""Mantel's and Jacquez's statistics, against sums over every pair."""

import numpy as np

from stcluster_r._kernels import kernels
from stcluster_r.interaction.counting.jacquez import Shells
from stcluster_r.interaction.mantel import mantel_test
from stcluster_r.montecarlo.streams import KeyedStream
from stcluster_r.verify.answers import LARGE_SEED, distances, expect, lags, sample_events


def check_mantel() -> None:
    events = sample_events()
    pairs = np.triu_indices(len(events), 1)
    weights = 1 / (distances(events)[pairs] + 50)
    orderings = [events.t, *KeyedStream(LARGE_SEED).permuted(events.t, 0, 5, 1)]
    right = [np.sum(weights / (lags(times)[pairs] + 3)) for times in orderings]
    test = mantel_test(events, space_constant=50, time_constant=3, replicates=5, seed=LARGE_SEED)
    expect("the sums", [test.statistic, *test.null_distribution], right)
    expect("the mean", test.expected, weights.sum() * np.mean(1 / (lags(events.t)[pairs] + 3)))


def check_jacquez() -> None:
    events, k = sample_events(whole=False), 4
    size = len(events)
    in_space, in_time = (_nearest(apart, k) for apart in (distances(events), lags(events.t)))
    right = sum(
        len(np.intersect1d(near[1:], soon[1:]))
        for near, soon in zip(in_space, in_time, strict=True)
    )

    # With no ties, the event in place p has p events before it, and its shell to itself.
    sizes = np.tile(np.column_stack([np.arange(k + 1), np.ones(k + 1)]), (size, 1)).astype(np.int32)
    by_rank = _nearest(lags(np.sort(events.t)), k).ravel()
    time_lists = Shells(np.repeat(np.arange(size), k + 1), by_rank, sizes).on_a_line()
    ranks = np.array([events.t.argsort().argsort()], np.uint32)
    partners, sites = in_space.astype(np.uint32), np.arange(size + 1)
    lists = (sites, sites * (k + 1), partners.ravel(), sizes), (*time_lists, 0)
    totals = np.zeros((1, 1))
    kernels("jacquez").add_shared(*lists, np.array([float(k)]), 0, size, ranks, totals, 2)
    expect("the count", totals, right)
    found = kernels("jacquez").count_sorted(partners[:, 1:].copy(), *time_lists, 0, size, ranks, 2)
    expect("the count of Tango's function", found, right)


def _nearest(apart: np.ndarray, k: int) -> np.ndarray:
    """Each event itself, and then its k nearest."""
    return np.argsort(apart, axis=1)[:, : k + 1]
