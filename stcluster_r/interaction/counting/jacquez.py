"""Counting the pairs that are nearest neighbours in both space and time, with ties kept."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from stcluster_r._kernels import kernels
from stcluster_r.data import checks
from stcluster_r.data.dataset import space_of
from stcluster_r.data.events import Events
from stcluster_r.data.times import TimeRanks
from stcluster_r.montecarlo.batch import Batch, ignore_progress

MAX_NEIGHBOURS = 50_000_000
_ENTRIES_A_QUERY = 500_000
_BATCH_VALUES = 8_000_000
_CACHED_TIMES = 20_000
_WORK = 60e6  # neighbours a thread a call: about a tenth of a second


@dataclass(frozen=True)
class Shells:
    """Each site's nearest sites, itself among them, out to its events' k-th neighbour.

    A site is a distinct point, and a shell is the events at one distance from it. The arrays have
    an entry for each pair of sites, sorted by source, then by shell.
    """

    source: np.ndarray
    target: np.ndarray
    sizes: np.ndarray  # [entry, (events in nearer shells, events in the target's shell)]

    @classmethod
    def around(
        cls, sites: np.ndarray, events: np.ndarray, k: int, tolerance: float, threads: int
    ) -> "Shells":
        """For sites[site, coordinate] with so many `events`. Distances within `tolerance` tie."""
        from scipy.spatial import KDTree

        tree = KDTree(sites)
        parts: list[tuple[np.ndarray, ...]] = []
        pending, width = np.arange(len(sites), dtype=np.int32), k + 2
        norm = 1 if sites.shape[1] == 1 else 2  # a lag is never squared, so it cannot overflow
        while len(pending):
            width, unfinished = min(width, len(sites)), []
            check_neighbours(len(pending) * width + sum(len(part[0]) for part in parts))
            for block in np.array_split(pending, 1 + len(pending) * width // _ENTRIES_A_QUERY):
                found = tree.query(sites[block], width, p=norm, workers=threads)
                distance, target = (array.reshape(len(block), width) for array in found)
                sizes = _shell_sizes(distance, events[target], tolerance)
                needed = sizes[..., 0] <= k
                # A tie at the end of the list may go on beyond it.
                again = needed[:, -1] & (width < len(sites))
                needed[again] = False
                source = np.repeat(block, needed.sum(axis=1))
                parts.append((source, target[needed].astype(np.int32), sizes[needed]))
                unfinished.append(block[again])
            pending, width = np.concatenate(unfinished), 2 * width
        source, target, sizes = map(np.concatenate, zip(*parts, strict=True))
        order = np.argsort(source, kind="stable")
        return cls(source[order], target[order], sizes[order])

    def without_lone_selves(self) -> "Shells":
        """Less the first shells that hold only the event itself."""
        kept = self.sizes.sum(axis=1) > 1
        return Shells(self.source[kept], self.target[kept], self.sizes[kept])

    def by_event(self, members: np.ndarray) -> "Shells":
        """With events for targets, where site s holds events members[s] to members[s + 1]."""
        repeats = np.diff(members)[self.target]
        check_neighbours(int(repeats.sum()))
        target = np.repeat(members[self.target + 1] - np.cumsum(repeats), repeats)
        target += np.arange(len(target))
        source, sizes = np.repeat(self.source, repeats), np.repeat(self.sizes, repeats, axis=0)
        return Shells(source, target.astype(np.uint32), sizes)

    @property
    def starts(self) -> np.ndarray:
        """Where each source's entries begin, and where the last one's end."""
        return np.concatenate([[0], np.cumsum(np.bincount(self.source))])

    def on_a_line(self) -> tuple[np.ndarray, np.ndarray]:
        """For sorted times, whose neighbours are ranges: `reach` and `time_shells`."""
        starts = self.starts
        first = np.minimum.reduceat(self.target, starts[:-1])
        sizes = np.empty_like(self.sizes)
        sizes[(starts[:-1] - first)[self.source] + self.target] = self.sizes
        return np.column_stack([first, np.diff(starts), starts[:-1]]).astype(np.int32), sizes


def check_neighbours(count: int) -> None:
    checks.within_limit("nearest neighbours to hold", count, MAX_NEIGHBOURS, "Lower `k`.")


def group_sites(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For points[coordinate, event] with equal ones adjacent: the sites, and their `members`."""
    members = np.flatnonzero(np.concatenate([[True], np.diff(points).any(axis=0), [True]]))
    return points[:, members[:-1]].T, members


def _shell_sizes(distance: np.ndarray, events: np.ndarray, tolerance: float) -> np.ndarray:
    """For each site's sorted neighbours: (events in nearer shells, events in its own shell)."""
    through = np.cumsum(events, axis=1, dtype=np.int32)
    opens = np.diff(distance, axis=1, prepend=-np.inf) > tolerance
    before = np.maximum.accumulate(np.where(opens, through - events, 0), axis=1)
    ends = np.where(np.roll(opens, -1, axis=1), through, through[:, -1:])
    after = np.minimum.accumulate(ends[:, ::-1], axis=1)[:, ::-1]
    return np.stack([before, after - before], axis=-1).astype(np.int32)


def batch_size_for(events: int) -> int:
    return int(np.clip(_BATCH_VALUES // events // 8 * 8, 4, 256))


def slices(work_before: np.ndarray, replicates: int, threads: int) -> Iterator[tuple[int, int]]:
    """Ranges that each make a short kernel call, from the cumulative cost of one replicate."""
    calls = 1 + int(work_before[-1] * -(-replicates // threads) / _WORK)
    cuts = np.searchsorted(work_before, np.linspace(0, work_before[-1], calls + 1)).tolist()
    return itertools.pairwise(cuts)


@dataclass(frozen=True)
class JacquezSimulation:
    """The kernel's arrays, for events sorted by place and time so that row order has no effect."""

    arguments: tuple[Any, ...]
    ranks: np.ndarray
    work_before: np.ndarray  # by site
    order: np.ndarray  # the input row of each sorted event

    @classmethod
    def build(cls, events: Events, ks: Sequence[int], threads: int) -> "JacquezSimulation":
        check_neighbours(len(events) * ks[-1])
        order = np.lexsort((events.t, events.y, events.x))
        sites, members = group_sites(space_of(events).embed(events.x[order], events.y[order]))
        ranks = TimeRanks.of(events.t[order])
        times = ranks.distinct[:, np.newaxis]
        in_space = Shells.around(sites, np.diff(members), ks[-1], _rounding(sites), threads)
        in_space = in_space.without_lone_selves().by_event(members)
        in_time = Shells.around(times, ranks.multiplicity, ks[-1], _rounding(times), threads)
        starts = in_space.starts
        reach, time_shells = in_time.on_a_line()
        rough = int(reach[:, 1].max()) if len(reach) > _CACHED_TIMES else 0
        lists = (members, starts, in_space.target, in_space.sizes), (reach, time_shells, rough)
        # A pair that is near in time as well costs a step for each k.
        near_in_time = min(1, (ks[-1] + ranks.multiplicity.max()) / len(events))
        work = (
            np.diff(starts) * np.minimum(np.diff(members), 8) * (1 + near_in_time * (8 + len(ks)))
        )
        work_before = np.concatenate([[0], np.cumsum(np.ceil(work), dtype=np.int64)])
        arguments = *lists, np.array(ks, np.float64)
        return cls(arguments, ranks.rank.astype(np.uint32), work_before, order)

    @property
    def batch_size(self) -> int:
        return batch_size_for(len(self.ranks))

    def observe(self) -> np.ndarray:
        """The statistic of the data, for each k."""
        return self._count(self.ranks[np.newaxis].copy(), 1)[0]

    def __call__(self, batch: Batch) -> np.ndarray:
        return self._count(batch.permuted(self.ranks), batch.threads, batch.report)

    def _count(
        self, ranks: np.ndarray, threads: int, report: Callable[[float], None] = ignore_progress
    ) -> np.ndarray:
        totals = np.zeros((len(ranks), len(self.arguments[-1])))
        for start, stop in slices(self.work_before, len(ranks), threads):
            kernels("jacquez").add_shared(*self.arguments, start, stop, ranks, totals, threads)
            report(self.work_before[stop] / self.work_before[-1])
        return totals


def _rounding(points: np.ndarray) -> float:
    """How far rounding can part two equal distances, such as 0.3 - 0.2 and 0.2 - 0.1."""
    if not (points % 1).any() and points.shape[1] == 1:
        return 0.0
    return 8 * float(np.spacing(np.abs(points).max()))
