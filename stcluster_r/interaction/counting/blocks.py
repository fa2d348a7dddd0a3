"""Cutting events into blocks, and counting the pairs that touch each, for the jackknife.

The events are cut in two ways: into areas, and into periods. Boxes in both at once will not do.
Leaving one out makes a hole that is itself an interaction, which does not shrink with more data.
"""

import itertools
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from stcluster_r._kernels import kernels
from stcluster_r.data.dataset import space_of
from stcluster_r.data.events import Events
from stcluster_r.data.partition import median_splits
from stcluster_r.data.times import TimeRanks
from stcluster_r.interaction.counting.knox import degrees
from stcluster_r.interaction.counting.knox_table import TimeWindows
from stcluster_r.interaction.counting.layouts import Masks, NeighbourLists
from stcluster_r.montecarlo.batch import ignore_progress

_HALVINGS = 5
BLOCKS = 2**_HALVINGS  # as in the kernels
_KINDS = 3  # likewise
_TALLY_WORK = 400e6  # comparisons a thread a call: about a tenth of a second
_MOST_TOTALS, _MOST_DEGREES = 2**24, 2**26  # of all the threads together

# From each event's rank of time and its blocks, [partition, block or all, distance, lag]: the pairs
# within each bound of distance, and within each bound of lag and then at any lag.
NearCounter = Callable[[np.ndarray, np.ndarray], np.ndarray]


@dataclass(frozen=True)
class JackknifeBlocks:
    """Blocks of about equal count. Events of one place share an area, and of one time a period."""

    ranks: TimeRanks
    areas: np.ndarray  # by event
    periods: np.ndarray  # by rank of time

    @classmethod
    def of(cls, events: Events, ranks: TimeRanks) -> "JackknifeBlocks":
        middles = np.cumsum(ranks.multiplicity) - ranks.multiplicity / 2
        areas = median_splits(space_of(events).embed(events.x, events.y), _HALVINGS)
        return cls(ranks, areas, (middles * BLOCKS // len(events)).astype(np.uint8))

    @property
    def effective(self) -> np.ndarray:
        """By partition: how many equal blocks its blocks are worth."""
        sizes = np.bincount(self.areas), np.bincount(self.periods, self.ranks.multiplicity)
        return np.array([1 / np.sum((size / size.sum()) ** 2) for size in sizes])

    def table(self, count_near: NearCounter, lags: np.ndarray, rank: np.ndarray) -> np.ndarray:
        """[partition, block or all, distance, lag]: the pairs with an event in each block.

        The last two axes are cumulative, at the bounds [nothing, *bounds, everything] of `Cuts`.
        `rank` is each event's time, as observed or as a replicate deals it.
        """
        blocks = self.of_events(rank)
        anywhere = [
            close_in_time(block, rank, map(self.ranks.close_ranks, [*lags, np.inf]))
            for block in blocks
        ]
        return cumulative_table(count_near(rank, blocks), anywhere)

    def of_events(self, rank: np.ndarray) -> np.ndarray:
        """[partition, event]: each one's block."""
        return np.array([self.areas, self.periods[rank]])


def cumulative_table(near: np.ndarray, anywhere: Any) -> np.ndarray:
    """As `JackknifeBlocks.table` gives it, from a `NearCounter` and the pairs at any distance."""
    table = np.zeros((2, BLOCKS + 1, near.shape[2] + 2, near.shape[3] + 1))
    table[:, :, 1:-1, 1:], table[:, :, -1, 1:] = near, anywhere
    return table


def close_in_time(block: np.ndarray, rank: np.ndarray, windows: Iterable[Any]) -> np.ndarray:
    """[block or all, window]: the pairs within each, at any distance.

    A window gives the first and the last rank that is close to each rank.
    """
    before = np.append(0, np.cumsum(np.bincount(rank)))
    width = np.int64(len(before) - 1)
    keys, sizes = np.unique(block * width + rank, return_counts=True)
    groups, count = np.array([*np.divmod(keys, width), sizes]), kernels("partitions").close_in_time
    return np.array([count(groups, before, *window, BLOCKS) for window in windows], float).T


def grid_counter(
    lists: NeighbourLists,
    ranks: TimeRanks,
    lags: np.ndarray,
    threads: int,
    marks: np.ndarray | None = None,
    report: Callable[[float], None] = ignore_progress,
) -> NearCounter:
    """For any number of distances and lags. It visits every pair that is close in space.

    With a whole number as each event's mark, the counts gain a first axis: the pairs whose marks
    differ, are both 0, or are both some other. In the first, a lag is signed: the time of the
    higher mark less that of the lower.
    """

    def count(rank: np.ndarray, blocks: np.ndarray) -> np.ndarray:
        pairs, _ = tally(lists, ranks.distinct[rank], blocks, lags, threads, report, marks)
        return pairs

    return count


def tally(
    lists: NeighbourLists,
    times: np.ndarray,
    blocks: np.ndarray,
    lags: np.ndarray,
    threads: int,
    report: Callable[[float], None],
    marks: np.ndarray | None = None,
    *,
    with_degrees: bool = False,
) -> tuple[np.ndarray, np.ndarray]:
    """What `grid_counter` counts; and [position, bound], each event's neighbours, if asked for."""
    shape = 2, BLOCKS + 1, lists.bands, 1 if marks is None else _KINDS, len(lags) + 1
    cells, ends = int(np.prod(shape)), len(times) * lists.bands * with_degrees
    threads = max(1, min(threads, _MOST_TOTALS // cells, _MOST_DEGREES // max(ends, 1)))
    order, work = lists.order, _TALLY_WORK * threads / (lists.bands + len(lags) + 41)
    listed = np.empty(0, np.int32) if marks is None else marks[order].astype(np.int32)
    totals, by_band = np.zeros((threads, cells), np.int64), np.zeros((threads, ends), np.int32)
    arguments = times[order], listed, lags, blocks.take(order, axis=1), totals, by_band
    for block, done in lists.blocks(threads, work, bands=True):
        kernels("grid_observed").add_touching(*block[:3], *arguments)
        report(done)
    pairs = totals.sum(axis=0).reshape(shape)
    pairs[:, -1] = pairs.sum(axis=1) // 2
    pairs = np.moveaxis(pairs.cumsum(axis=2).cumsum(axis=4), 3, 0)
    within = by_band.sum(axis=0, dtype=np.int32).reshape(len(times), -1).cumsum(1, dtype=np.int32)
    return pairs[0] if marks is None else pairs, within


def knox_counter(masks: Masks, times: TimeWindows, observed: Any, threads: int) -> NearCounter:
    """For one distance and lag, 64 pairs at a time. `observed` are the `degrees` of the data."""
    order = masks.order

    def count(rank: np.ndarray, blocks: np.ndarray) -> np.ndarray:
        codes, blocks = rank[order].view(np.uint32), blocks.take(order, axis=1)
        ends = observed
        if rank is not times.ranks.rank:
            ends = degrees(masks, codes, times, threads, ignore_progress)
        totals = np.zeros((threads, 4 * BLOCKS), np.int64)
        for part, _ in masks.blocks(threads):
            kernels("knox_observed").add_within(*part, codes, times.windows, blocks, totals)
            del part  # before the next is allocated
        within, pairs = totals.sum(axis=0).reshape(2, 2, BLOCKS), np.empty((2, BLOCKS + 1, 1, 2))
        for both, partition in itertools.product(range(2), range(2)):
            met = np.bincount(blocks[partition], ends[both], BLOCKS)
            pairs[partition, :, 0, 1 - both] = *(met - within[both, partition]), met.sum() / 2
        return pairs

    return count
