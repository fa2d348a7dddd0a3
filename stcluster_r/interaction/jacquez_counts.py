"""Counting the pairs that are nearest neighbours in both space and time."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from stcluster_r._kernels import kernels
from stcluster_r.data.dataset import space_of
from stcluster_r.data.events import Events
from stcluster_r.data.times import TimeRanks
from stcluster_r.interaction.shells import Shells, check_neighbours, group_sites
from stcluster_r.montecarlo.batch import Batch, ignore_progress

_BATCH_VALUES = 8_000_000
_CACHED_TIMES = 20_000
_WORK = 60e6  # neighbours a thread a call: about a tenth of a second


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
        lists = members, starts, in_space.target, in_space.sizes, reach, time_shells, rough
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
        return self._count(self.ranks[np.newaxis].copy(), 1)[0]

    def __call__(self, batch: Batch) -> np.ndarray:
        return self._count(batch.permuted(self.ranks), batch.threads, batch.report)

    def _count(
        self, ranks: np.ndarray, threads: int, report: Callable[[float], None] = ignore_progress
    ) -> np.ndarray:
        totals = np.zeros((len(ranks), len(self.arguments[-1])))
        for start, stop in slices(self.work_before, len(ranks), threads):
            kernels("nearest").add_shared(*self.arguments, start, stop, ranks, totals, threads)
            report(self.work_before[stop] / self.work_before[-1])
        return totals


def _rounding(points: np.ndarray) -> float:
    """How far rounding can part two equal distances, such as 0.3 - 0.2 and 0.2 - 0.1."""
    if not (points % 1).any() and points.shape[1] == 1:
        return 0.0
    return 8 * float(np.spacing(np.abs(points).max()))
