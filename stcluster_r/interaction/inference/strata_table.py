"""A Knox table for each pair of strata, and the mean count when times stay in strata.

The exact mean of the count is a sum over pairs of strata: their pairs that are close in space,
times the share of all their pairs that are close in time.
"""

import math
from collections.abc import Iterator

import numpy as np

from stcluster_r.interaction.counting.knox_table import TimeWindows
from stcluster_r.interaction.counting.layouts import NeighbourLists

_LOOKUPS_A_STEP = 1_000_000


class StrataTables:
    """`strata` are codes from 0. A table is kept only if it has a pair that is close in space.

    `mean` gives NaN if it would take over `most_lookups`: one for each event and table.
    """

    def __init__(self, lists: NeighbourLists, strata: np.ndarray, times: TimeWindows) -> None:
        self._lists, self._strata, self._sizes = lists, strata, np.bincount(strata)
        self._times = _SortedTimes(times, strata)

        self._keys: np.ndarray = np.empty(0, np.int64)
        self._in_space: np.ndarray = np.empty(0)
        for keys in self._near_pairs():
            met, times_met = np.unique(keys, return_counts=True)
            self._keys, place = np.unique(np.append(self._keys, met), return_inverse=True)
            self._in_space = np.bincount(place, np.append(self._in_space, times_met))
        low, high = np.divmod(self._keys, len(self._sizes))
        in_order = self._sizes[low] <= self._sizes[high]
        self._smaller, self._larger = np.where(in_order, [low, high], [high, low])
        # Within one stratum no event is its own partner, and each pair is met from both ends.
        self._alike = (low == high).astype(np.int64)
        ordered = self._sizes[low] * (self._sizes[high] - self._alike)
        self._pairs = ordered / (1 + self._alike)

    def mean(self, most_lookups: float = math.inf) -> float:
        if self._sizes[self._smaller].sum() > most_lookups:
            return math.nan
        return math.fsum(self._in_space * self._in_time() / self._pairs)

    def _near_pairs(self) -> Iterator[np.ndarray]:
        """Blocks of the pairs that are close in space, each as its table's key."""
        strata, width = self._strata[self._lists.order], np.int64(len(self._sizes))
        for i, j in self._lists.pairs(1):
            yield np.minimum(strata[i], strata[j]) * width + np.maximum(strata[i], strata[j])

    def _in_time(self) -> np.ndarray:
        """Per table, the pairs that are close in time."""
        ordered = np.zeros(len(self._keys))
        for table, partners in self._times.partners(self._smaller, self._larger):
            ordered += np.bincount(table, partners, len(ordered))
        return ordered / (1 + self._alike)


class _SortedTimes:
    """Every event as stratum times the distinct times, plus its time's rank; sorted."""

    def __init__(self, times: TimeWindows, strata: np.ndarray) -> None:
        ranks = times.ranks
        self._width, self._sizes = np.int64(len(ranks.distinct)), np.bincount(strata)
        self._keys = np.sort(strata * self._width + ranks.rank)
        self._earliest, self._beyond = times.windows

    def partners(
        self, own: np.ndarray, other: np.ndarray
    ) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """For blocks of the events of each stratum own[k]: k, and their partners in other[k]."""
        steps = 1 + self._sizes[own].sum() // _LOOKUPS_A_STEP
        for step in np.array_split(np.arange(len(own)), steps):
            sizes = self._sizes[own[step]]
            k, shift = np.repeat(step, sizes), self._sizes.cumsum()[own[step]] - sizes.cumsum()
            members = np.arange(len(k)) + np.repeat(shift, sizes)
            ranks, start = self._keys[members] % self._width, other[k] * self._width
            through = np.searchsorted(self._keys, start + self._beyond[ranks])
            before = np.searchsorted(self._keys, start + self._earliest[ranks])
            yield k, through - before - (own[k] == other[k])
