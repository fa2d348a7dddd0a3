"""The sparse Knox back end: it visits only the pairs that are close in space."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from stcluster_r._kernels import kernels
from stcluster_r.data.neighbours import NeighbourIndex
from stcluster_r.data.times import TimeRanks
from stcluster_r.interaction.moments import Closeness, KnoxCounts
from stcluster_r.montecarlo.batch import Batch

# One event's replicates fill four cache lines; this also sets the memory needed an event.
_ROW_BYTES = 256
# Candidates a thread a call: about a tenth of a second.
_TALLY_WORK = 40e6
_LANES_WORK = 15e6


@dataclass(frozen=True)
class SparseKnox:
    index: NeighbourIndex
    ranks: TimeRanks
    lag: float

    def observe(self, threads: int, report: Callable[[float], None]) -> KnoxCounts:
        times = self.ranks.distinct[self.ranks.rank[self.index.order]]
        degrees = np.zeros((min(threads, 16), len(times)), np.int32)
        both = 0
        for (start, stop), done in self.index.slices(_TALLY_WORK * len(degrees)):
            span = int(start), int(stop)
            both += int(
                kernels("pairs").tally(*self.index.arguments, *span, times, self.lag, degrees)
            )
            report(done)
        in_space = Closeness.from_degrees(degrees.sum(axis=0))
        in_time = Closeness.from_degrees(self.ranks.degrees(self.lag))
        return KnoxCounts(len(times), both, in_space, in_time)

    @property
    def _code_type(self) -> np.dtype:
        """The narrowest type that holds every rank: narrower means more lanes a vector."""
        distinct = len(self.ranks.distinct)
        return np.dtype(
            np.int8 if distinct <= 2**8 else np.int16 if distinct <= 2**16 else np.int32
        )

    @property
    def batch_size(self) -> int:
        return _ROW_BYTES // self._code_type.itemsize

    def __call__(self, batch: Batch) -> np.ndarray:
        narrow = self._code_type
        zero = np.iinfo(narrow).min
        first, last = self.ranks.close_ranks(self.lag)
        ranges = np.array([first, last - first + zero]).astype(narrow)
        codes = batch.lanes((self.ranks.rank + zero).astype(narrow), self.index.position)
        counts = np.zeros(codes.shape[1], np.int64)
        for cuts, done in self.index.slices(_LANES_WORK * batch.threads, 16 * batch.threads):
            pieces = kernels("pairs").count_lanes(
                *self.index.arguments, cuts, codes, ranges, batch.threads
            )
            counts += pieces.sum(axis=0)
            batch.report(done)
        return counts[: batch.count]
