"""What backend="auto" compares: estimates of each back end's CPU time, in nanoseconds.

They leave out the shuffles, which both need.
"""

import numpy as np

from stcluster_r._kernels import kernels
from stcluster_r.data.times import TimeRanks
from stcluster_r.interaction.packed import STRIP, BitBlocks, PackedKnox
from stcluster_r.interaction.sparse import SparseKnox

_SURVEYED_BLOCKS = 128
_SURVEYED_ROWS = 512  # of a block


def sparse_terms(sparse: SparseKnox, replicates: int) -> list[float]:
    events, candidates = len(sparse.ranks.rank), sparse.index.candidates
    batches = -(-replicates // sparse.batch_size)
    lanes = replicates / sparse.batch_size
    return [candidates, candidates * batches, candidates * lanes, events * replicates]


def packed_terms(dense: PackedKnox, replicates: int) -> list[float]:
    blocks, full, mixed, measured = _survey(dense.blocks)
    events, ranks = len(dense.ranks.rank), len(dense.ranks.distinct)
    batches = -(-replicates // dense.batch_size)
    each = [blocks, blocks * ranks, full, mixed]
    return [events, mixed, measured * (batches + 1), *(term * (replicates + 1) for term in each)]


def sparse_cost(sparse: SparseKnox, replicates: int) -> float:
    return float(np.dot([2, 1, 4, 1.5], sparse_terms(sparse, replicates)))


def packed_cost(dense: PackedKnox, replicates: int) -> float:
    return float(np.dot([0, 50, 120, 2500, 0.7, 0.6, 2.2], packed_terms(dense, replicates)))


def least_packed_cost(ranks: TimeRanks, replicates: int) -> float:
    events = len(ranks.rank)
    return events * 1000 + (replicates + 1) * events / STRIP * (4000 + 0.7 * len(ranks.distinct))


def _survey(layout: BitBlocks) -> np.ndarray:
    """From a sample: the blocks with any close pair, and their full, mixed and measured rows."""
    blocks = layout.block_count
    stride = -(-blocks // _SURVEYED_BLOCKS)
    samples, skip = [], stride // 2
    for start, stop, strips in layout.bands():
        for strip in strips[skip::stride].tolist():
            rows = min(stop, (strip + 1) * layout.width) - start
            step = 2 ** int(np.clip(np.log2(rows / _SURVEYED_ROWS), 4, 6))
            found = kernels("bit_blocks").survey_block(*layout.arguments, strip, start, stop, step)
            samples.append([any(found), *(count * step for count in found)])
        skip = (skip - len(strips)) % stride
    return np.mean(samples, axis=0) * blocks
