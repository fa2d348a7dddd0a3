"""The local Knox test by simulation, for the nulls that have no formula."""

from dataclasses import dataclass

import numpy as np

from stcluster_r._kernels import kernels
from stcluster_r.data.neighbours import NeighbourIndex
from stcluster_r.data.times import TimeRanks
from stcluster_r.montecarlo.batch import Batch
from stcluster_r.montecarlo.driver import MonteCarlo

_WORK = 10e6  # candidates a thread a call: about a tenth of a second


@dataclass(frozen=True)
class LocalSimulation:
    """As a Simulation it gives [replicate, event]: the event's close pairs."""

    index: NeighbourIndex  # both ways
    ranks: np.ndarray
    reach: np.ndarray
    # In the index's order, the ranks at which events are judged; empty for those they are dealt.
    # A neighbour may be dealt the event's own time, which makes such a test a little cautious.
    kept: np.ndarray
    batch_size: int = 64

    @classmethod
    def of(
        cls, index: NeighbourIndex, times: np.ndarray, lag: float, given_time: bool = False
    ) -> "LocalSimulation":
        ranks = TimeRanks.of(times)
        kept = ranks.rank[index.order] if given_time else np.empty(0, np.int32)
        return cls(index, ranks.rank, np.array(ranks.close_ranks(lag), np.int32), kept)

    def __call__(self, batch: Batch) -> np.ndarray:
        index, threads = self.index, batch.threads
        ranks = batch.lanes(self.ranks, index.position)
        counts = np.empty_like(ranks)
        for cuts, done in index.slices(_WORK * threads, 16 * threads):
            kernels("local_lanes").count_local_lanes(
                *index.arguments, cuts, ranks, self.reach, self.kept, counts, threads
            )
            batch.report(done)
        return counts[index.position, : batch.count].T

    def test(
        self, observed: np.ndarray, monte_carlo: MonteCarlo
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each event's mean and variance over the replicates, and its p-value."""
        # Whole sums, which no order of the batches can round. Gaps keep them small.
        reached, gaps, squares = np.zeros((3, len(observed)), np.int64)
        for counts in monte_carlo.batches(self, "Local Knox test", observed):
            counts = counts - observed.astype(np.int32)
            reached += np.count_nonzero(counts >= 0, axis=0)
            gaps += counts.sum(axis=0, dtype=np.int64)
            squares += np.einsum("re,re->e", counts, counts, dtype=np.int64)
        replicates = monte_carlo.replicates
        variance = np.maximum(squares / replicates - (gaps / replicates) ** 2, 0)
        return observed + gaps / replicates, variance, (1 + reached) / (1 + replicates)
