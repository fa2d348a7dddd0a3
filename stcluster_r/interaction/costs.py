"""What backend="auto" compares: estimates of each back end's CPU time, in nanoseconds.

An estimate is a weighted sum of terms. benchmarks/fit_costs.py measures the weights.
"""

import math
from typing import NamedTuple

import numpy as np

from stcluster_r.data.neighbours import NeighbourIndex
from stcluster_r.data.times import TimeRanks
from stcluster_r.interaction.packed import STRIP, BitBlocks, PackedKnox
from stcluster_r.interaction.sparse import SparseKnox

_SPARSE_WEIGHTS = 780, 1.9, 2.9, 4.66, 4.41, 517
_PACKED_WEIGHTS = 139, 218, 3_710, 0.587, 3.28, 0.99
# More of the packed back end runs on one thread, so a near tie in CPU time goes to sparse.
PACKED_MUST_BEAT = 0.85
# Of laying out the blocks and surveying them: an event, and once.
_SURVEY_COST = 300, 1e6
_SAMPLED_SHARE = 1 / 32
_LEAST_SAMPLE = 500
_SURVEYED_BLOCKS = 128
_SURVEY_STEP = 32


class Survey(NamedTuple):
    """Totals over all blocks."""

    strips: float  # with any work
    run_ends: float
    mixed: float
    measured: float


def sparse_cost(points: np.ndarray, limit: float, ranks: TimeRanks, replicates: int) -> float:
    return float(np.dot(_SPARSE_WEIGHTS, sparse_terms(points, limit, ranks, replicates)))


def packed_cost(dense: PackedKnox, replicates: int) -> float:
    return float(np.dot(_PACKED_WEIGHTS, packed_terms(dense, replicates)))


def least_packed_cost(ranks: TimeRanks, replicates: int) -> float:
    """A floor that needs no survey, and includes the cost of one."""
    events = len(ranks.rank)
    # Each event is a mixed row of its own strip and, unless pairs are few, of one more.
    least = Survey(events / STRIP, 0, 2 * events, 2 * events)
    counting = np.dot(_PACKED_WEIGHTS, _surveyed_terms(least, ranks, replicates, 1))
    return float(counting + np.dot(_SURVEY_COST, [events, 1]))


def sparse_terms(
    points: np.ndarray, limit: float, ranks: TimeRanks, replicates: int
) -> list[float]:
    """Estimated from the neighbours within a sample of the events."""
    events = len(ranks.rank)
    size = min(events, max(_LEAST_SAMPLE, int(events * _SAMPLED_SHARE)))
    # Steps of the golden ratio spread evenly, and fall in with no pattern in the rows.
    rows = (np.arange(size) * (5**0.5 - 1) / 2 % 1 * events).astype(int)
    sample = NeighbourIndex.build(points[:, rows] if size < events else points, limit, 1)
    candidates = sample.candidates * math.comb(events, 2) / math.comb(size, 2)
    # A batch is a fixed number of bytes an event, so it costs the same for times of any width.
    batches = replicates / SparseKnox(sample, ranks, 0).batch_size
    by_candidate = [candidates, candidates * math.ceil(batches), candidates * batches]
    return [events, *by_candidate, events * replicates, events * batches]


def packed_terms(dense: PackedKnox, replicates: int) -> list[float]:
    batches = math.ceil(replicates / dense.batch_size)
    return _surveyed_terms(_survey(dense.blocks), dense.ranks, replicates, batches)


def _surveyed_terms(survey: Survey, ranks: TimeRanks, replicates: int, batches: int) -> list[float]:
    once = [len(ranks.rank), survey.measured * (batches + 1)]
    each = [survey.strips, survey.strips * len(ranks.distinct), survey.run_ends, survey.mixed]
    return [*once, *(term * (replicates + 1) for term in each)]


def _survey(blocks: BitBlocks) -> Survey:
    """Estimated from evenly spaced rows of evenly spaced blocks."""
    total = len(blocks)
    stride = math.ceil(total / _SURVEYED_BLOCKS)
    samples, skip = [], stride // 2
    for start, strips in blocks.bands():
        for strip in strips[skip::stride]:
            block = blocks.pack(start, strip, 1, step=_SURVEY_STEP)
            mixed, _, measured = block.sizes.sum(axis=0) * _SURVEY_STEP
            ends = block.run_ends()[1][:, 1].sum() * _SURVEY_STEP
            samples.append([np.count_nonzero(block.sizes.any(axis=1)), ends, mixed, measured])
        skip = (skip - len(strips)) % stride
    return Survey(*np.mean(samples, axis=0) * total)
