"""The exact mean of the Knox count when times are permuted within strata.

It is a sum over pairs of strata: their pairs that are close in space, times the share of all their
pairs that are close in time.
"""

import math

import numpy as np

from stcluster_r.data.dataset import space_of
from stcluster_r.data.events import Events, clock_of
from stcluster_r.data.neighbours import NeighbourIndex
from stcluster_r.data.times import TimeRanks

_LOOKUPS_A_STEP = 1_000_000


def strata_mean(
    events: Events, strata: np.ndarray, distance: float, lag: float, most_lookups: float = math.inf
) -> float:
    """`strata` are codes from 0. The answer is NaN if it would take more than `most_lookups`."""
    sizes = np.bincount(strata)
    first, second, in_space = _pairs_by_strata(events, strata, distance)
    first, second = np.where(sizes[first] <= sizes[second], [first, second], [second, first])
    lookups = sizes[first].sum()
    if lookups > most_lookups:
        return math.nan
    times = _SortedTimes(events, strata, lag)
    steps = np.array_split(np.array([first, second]), 1 + lookups // _LOOKUPS_A_STEP, axis=1)
    in_time = np.concatenate([times.close_between(*step) for step in steps])
    itself = np.where(first == second, sizes[first], 0)  # no event is a pair with itself
    return math.fsum(in_space * (in_time - itself) / (sizes[first] * sizes[second] - itself))


def _pairs_by_strata(
    events: Events, strata: np.ndarray, distance: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The pairs of strata that have pairs close in space, and how many."""
    space, width = space_of(events), np.int64(strata.max() + 1)
    index = NeighbourIndex.build(space.embed(events.x, events.y), space.squared_limit(distance), 1)
    keys: np.ndarray = np.empty(0, np.int64)
    counts: np.ndarray = np.empty(0)
    for i, j, _ in index.pair_blocks():
        met = np.minimum(strata[i], strata[j]) * width + np.maximum(strata[i], strata[j])
        met, times_met = np.unique(met, return_counts=True)
        keys, place = np.unique(np.append(keys, met), return_inverse=True)
        counts = np.bincount(place, np.append(counts, times_met))
    return keys // width, keys % width, counts


class _SortedTimes:
    """Every event as stratum times the distinct times, plus its time's rank; sorted."""

    def __init__(self, events: Events, strata: np.ndarray, lag: float) -> None:
        ranks = TimeRanks.of(events.t)
        self._width, self._sizes = np.int64(len(ranks.distinct)), np.bincount(strata)
        self._keys = np.sort(strata * self._width + ranks.rank)
        self._earliest, self._latest = ranks.close_ranks(lag + clock_of(events).margin)

    def close_between(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """For each pair of strata, the ordered pairs of their events that are close in time."""
        sizes = self._sizes[first]
        pair = np.repeat(np.arange(len(first)), sizes)
        members = np.arange(len(pair)) + (self._sizes.cumsum()[first] - sizes.cumsum())[pair]
        ranks, others = self._keys[members] % self._width, second[pair] * self._width
        through = np.searchsorted(self._keys, others + self._latest[ranks], "right")
        before = np.searchsorted(self._keys, others + self._earliest[ranks])
        return np.bincount(pair, through - before, len(first))
