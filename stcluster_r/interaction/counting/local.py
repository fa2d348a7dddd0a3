"""The local Knox test by simulation, for the nulls that have no formula."""

from dataclasses import dataclass

import numpy as np

from stcluster_r._kernels import kernels
from stcluster_r.interaction.counting.distances import Distances
from stcluster_r.interaction.counting.knox_table import TimeWindows
from stcluster_r.interaction.counting.layouts import NeighbourLists
from stcluster_r.montecarlo.batch import Batch
from stcluster_r.montecarlo.driver import MonteCarlo


@dataclass(frozen=True)
class LocalSimulation:
    """As a Simulation it gives [replicate, event]: the event's close pairs."""

    lists: NeighbourLists  # both ways
    ranks: np.ndarray
    reach: np.ndarray
    # In the lists' order, the ranks at which events are judged; empty for those they are dealt.
    # A neighbour may be dealt the event's own time, which makes such a test a little cautious.
    kept: np.ndarray
    batch_size: int = 80  # each batch lists the neighbours anew, but holds a count for every event

    @classmethod
    def of(
        cls, distances: Distances, distance: float, times: TimeWindows, given_time: bool = False
    ) -> "LocalSimulation":
        lists, ranks = distances.lists([distance], both_ways=True), times.ranks
        kept = ranks.rank[lists.order] if given_time else np.empty(0, np.int32)
        first, beyond = times.windows
        return cls(lists, ranks.rank, np.array([first, beyond - 1], np.int32), kept)

    def __call__(self, batch: Batch) -> np.ndarray:
        ranks, threads = batch.lanes(self.ranks, self.lists.position), batch.threads
        counts = np.empty_like(ranks)
        for block, done in self.lists.blocks(threads):
            arguments = ranks, self.reach, self.kept, counts, threads
            kernels("knox_local").count_local(*block[:2], *arguments)
            batch.report(done)
        return counts.take(self.lists.position, axis=0)[:, : batch.count].T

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
