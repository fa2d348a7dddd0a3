"""Fits the weights in stcluster_r/interaction/costs.py. Run it after tuning either back end."""

import time
from collections.abc import Callable
from itertools import product

import numpy as np
from scipy.optimize import nnls
from speed.backends import events_of

from stcluster_r.data.neighbours import NeighbourIndex
from stcluster_r.data.times import TimeRanks
from stcluster_r.interaction import costs
from stcluster_r.interaction.packed import DEFAULT_BLOCK_SIZE, BitBlocks, PackedKnox
from stcluster_r.interaction.sparse import SparseKnox
from stcluster_r.montecarlo.driver import MonteCarlo

# Kind, events, thresholds around the point where the back ends tie, and replicates.
INPUTS = [
    ("town", 3_000, (1_000, 12_000), (0, 999)),
    ("town", 10_000, (300, 1_000, 4_000), (0, 19, 512)),
    ("town", 30_000, (2_000,), (0, 128)),
    ("city", 30_000, (1_000, 4_000), (0, 256)),
    ("city", 100_000, (700, 2_000), (0, 64)),
]


def timed_terms(
    points: np.ndarray, limit: float, ranks: TimeRanks, replicates: int
) -> tuple[list[float], list[float]]:
    """For sparse, then packed: the CPU time and the terms. The choice comes after the layout."""
    run = MonteCarlo.checked(replicates, 1, 1, None, False, minimum=0)

    def nanoseconds(build: Callable[[], SparseKnox | PackedKnox]) -> float:
        started = time.process_time_ns()
        counter = build()
        counter.observe(1, lambda _: None)
        run.run(counter, "")
        return time.process_time_ns() - started

    dense = PackedKnox(BitBlocks.build(points, limit, DEFAULT_BLOCK_SIZE), ranks, 14.0)
    sparse_time = nanoseconds(
        lambda: SparseKnox(NeighbourIndex.build(points, limit, 1), ranks, 14.0)
    )
    return (
        [sparse_time, *costs.sparse_terms(points, limit, ranks, replicates)],
        [nanoseconds(lambda: dense), *costs.packed_terms(dense, replicates)],
    )


def fit(name: str, rows: list[list[float]]) -> None:
    """Least squares on relative errors, with no negative weight."""
    table = np.array(rows, float)
    relative = table[:, 1:] / table[:, :1]
    scale = relative.max(axis=0)
    weights = nnls(relative / scale, np.ones(len(table)))[0] / scale
    low, high = np.percentile(relative @ weights, [5, 95])
    print(f"{name} = {', '.join(f'{weight:.3g}' for weight in weights)}")
    print(f"  90% of estimates are {low:.2f} to {high:.2f} of the measured time")


if __name__ == "__main__":
    sparse_rows, packed_rows = [], []
    for kind, size, spaces, replicate_counts in INPUTS:
        days, clock = events_of(kind, size), events_of(kind, size, continuous=True)
        points = np.array([days.x, days.y])
        timings = (days.t // 7 * 7, days.t, clock.t)
        for space, times, count in product(spaces, timings, replicate_counts):
            sparse, packed = timed_terms(points, float(space**2), TimeRanks.of(times), count)
            sparse_rows.append(sparse)
            packed_rows.append(packed)
    fit("_SPARSE_WEIGHTS", sparse_rows)
    fit("_PACKED_WEIGHTS", packed_rows)
