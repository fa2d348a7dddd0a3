"""A Knox table for each pair of strata, and what follows from those when times stay in strata.

The exact mean of the count is a sum over pairs of strata: their pairs that are close in space,
times the share of all their pairs that are close in time.
"""

import functools
import math
from collections.abc import Iterator

import numpy as np

from stcluster_r.data.dataset import space_of
from stcluster_r.data.events import Events, clock_of
from stcluster_r.data.neighbours import NeighbourIndex
from stcluster_r.data.times import TimeRanks
from stcluster_r.interaction.effect import log_ratio_variance

_LOOKUPS_A_STEP = 1_000_000


class StrataTables:
    """`strata` are codes from 0. A table is kept only if it has a pair that is close in space.

    A method gives NaN if it would take over `most_lookups`: one for each event and table.
    """

    def __init__(self, events: Events, strata: np.ndarray, distance: float, lag: float) -> None:
        space = space_of(events)
        points, limit = space.embed(events.x, events.y), space.squared_limit(distance)
        self._index = NeighbourIndex.build(points, limit, 1)
        self._t, self._lag = events.t, lag + clock_of(events).margin
        self._strata, self._sizes = strata, np.bincount(strata)
        self._times = _SortedTimes(events.t, strata, self._lag)

        self._keys: np.ndarray = np.empty(0, np.int64)
        self._in_space: np.ndarray = np.empty(0)
        for _, _, keys in self._near_pairs():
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
        return math.fsum(self._in_space * self._in_time / self._pairs)

    def absorbed(self) -> float:
        """How much a further close pair raises the mean, in the table where it typically falls."""
        soon = self._in_time / self._pairs
        return float(np.average(soon, weights=self._in_space * soon))

    def variance_of_log_ratio(self, count: int, most_lookups: float = math.inf) -> float:
        """Of a positive `count` of close pairs over its mean, which rises and falls with it."""
        ends = np.array([self._smaller, self._larger])
        ends = np.append(ends, ends[::-1, self._alike == 0], axis=1)
        if self._sizes[ends[0]].sum() > most_lookups:
            return math.nan
        in_time, events = self._in_time, len(self._t)
        near, soon = self._in_space / self._pairs, in_time / self._pairs
        mean = math.fsum(self._in_space * soon)

        # For each event, what all its pairs add to the log of the ratio.
        by_event, in_both = np.zeros(events), np.zeros(len(self._keys))
        for i, j, keys in self._near_pairs():
            table = np.searchsorted(self._keys, keys)
            close = np.abs(self._t[i] - self._t[j]) <= self._lag
            in_both += np.bincount(table, close, len(in_both))
            effect = close / count - soon[table] / mean
            by_event += np.bincount(i, effect, events) + np.bincount(j, effect, events)
        tables = np.append(np.arange(len(near)), np.flatnonzero(self._alike == 0))
        for end, event, partners in self._times.partners(*ends):
            table = tables[end]
            usual = soon[table] * (self._sizes[ends[1, end]] - self._alike[table])
            by_event -= np.bincount(event, near[table] * (partners - usual) / mean, events)
        return log_ratio_variance(by_event, in_both, self._in_space, in_time, self._pairs)

    def _near_pairs(self) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """Blocks of the pairs that are close in space: two events, and their table's key."""
        strata, width = self._strata, np.int64(len(self._sizes))
        for i, j, _ in self._index.pair_blocks():
            yield i, j, np.minimum(strata[i], strata[j]) * width + np.maximum(strata[i], strata[j])

    @functools.cached_property
    def _in_time(self) -> np.ndarray:
        ordered = np.zeros(len(self._keys))
        for table, _, partners in self._times.partners(self._smaller, self._larger):
            ordered += np.bincount(table, partners, len(ordered))
        return ordered / (1 + self._alike)


class _SortedTimes:
    """Every event as stratum times the distinct times, plus its time's rank; sorted."""

    def __init__(self, times: np.ndarray, strata: np.ndarray, lag: float) -> None:
        ranks = TimeRanks.of(times)
        self._width, self._sizes = np.int64(len(ranks.distinct)), np.bincount(strata)
        keys = strata * self._width + ranks.rank
        self._order = np.argsort(keys, kind="stable")
        self._keys = keys[self._order]
        self._earliest, self._latest = ranks.close_ranks(lag)

    def partners(
        self, own: np.ndarray, other: np.ndarray
    ) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """Blocks of k, an event of stratum own[k], and its neighbours in time in other[k]."""
        steps = 1 + self._sizes[own].sum() // _LOOKUPS_A_STEP
        for step in np.array_split(np.arange(len(own)), steps):
            sizes = self._sizes[own[step]]
            k, shift = np.repeat(step, sizes), self._sizes.cumsum()[own[step]] - sizes.cumsum()
            members = np.arange(len(k)) + np.repeat(shift, sizes)
            ranks, start = self._keys[members] % self._width, other[k] * self._width
            through = np.searchsorted(self._keys, start + self._latest[ranks], "right")
            before = np.searchsorted(self._keys, start + self._earliest[ranks])
            yield k, self._order[members], through - before - (own[k] == other[k])
