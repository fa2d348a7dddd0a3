"""Fits the weights in stcluster_r/interaction/costs.py. Run it after tuning either back end."""

import time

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


def nanoseconds(counter: SparseKnox | PackedKnox, replicates: int) -> float:
    started = time.process_time_ns()
    counter.observe(1, lambda _: None)
    MonteCarlo.checked(replicates, 1, 1, None, False, minimum=0).run(counter, "")
    return time.process_time_ns() - started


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
        for space in spaces:
            index = NeighbourIndex.build(points, float(space**2), 1)
            blocks = BitBlocks.build(points, float(space**2), DEFAULT_BLOCK_SIZE)
            for times in (days.t // 7 * 7, days.t, clock.t):
                ranks = TimeRanks.of(times)
                for count in replicate_counts:
                    for rows, counter, terms in (
                        (sparse_rows, SparseKnox(index, ranks, 14.0), costs.sparse_terms),
                        (packed_rows, PackedKnox(blocks, ranks, 14.0), costs.packed_terms),
                    ):
                        rows.append([nanoseconds(counter, count), *terms(counter, count)])
    fit("_SPARSE_WEIGHTS", sparse_rows)
    fit("_PACKED_WEIGHTS", packed_rows)
