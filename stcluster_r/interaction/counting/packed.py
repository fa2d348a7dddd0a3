"""The packed Knox back end: one bit a pair, block by block, counted by AND and popcount.

A full row is counted from running totals, so runs of full strips cost next to nothing.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from stcluster_r._kernels import kernels
from stcluster_r.data import checks
from stcluster_r.interaction.counting.knox_table import TimeWindows
from stcluster_r.interaction.counting.layouts import WORD, BitBlocks, PackedBlock
from stcluster_r.montecarlo.batch import Batch

DEFAULT_BLOCK_SIZE = 2**16
MAX_BLOCK_SIZE = 2**20

_BATCH_BYTES = 2**25
_MAX_BATCH = 1_024
# Rows and time ranks a thread a call: at most about a fifth of a second.
_CALL_WORK = 1e8


def checked_block_size(value: Any) -> int:
    if value is None:
        return DEFAULT_BLOCK_SIZE
    return checks.whole_number("block_size", value, minimum=WORD, maximum=MAX_BLOCK_SIZE)


@dataclass(frozen=True)
class PackedKnox:
    """As a Simulation it gives each replicate's Knox count."""

    blocks: BitBlocks
    times: TimeWindows

    @property
    def _code_type(self) -> np.dtype:
        return np.dtype(np.uint16 if len(self.times.ranks.distinct) <= 2**16 else np.uint32)

    @property
    def batch_size(self) -> int:
        fitting = _BATCH_BYTES // (len(self.blocks.order) * self._code_type.itemsize)
        # With many events, memory may grow as the sparse back end's does: each batch packs anew.
        return min(_MAX_BATCH, max(32, fitting))

    def __call__(self, batch: Batch) -> np.ndarray:
        codes = batch.permuted(self.times.ranks.rank.astype(self._code_type))
        blocks, threads = self.blocks, batch.threads
        kernels("knox_packed").reorder(codes, blocks.order, threads)
        windows, counts = self.times.windows, np.zeros(len(codes), np.int64)
        for block, done in blocks.blocks(threads):
            if block.sizes.any():
                counts += _count_block(block, blocks.width, codes, windows, threads)
            del block  # before the next is allocated
            batch.report(done)
        return counts


def _count_block(
    block: PackedBlock, width: int, codes: np.ndarray, windows: np.ndarray, threads: int
) -> np.ndarray:
    """The block's count for each row of `codes`, in calls short enough for Ctrl-C."""
    packed = width, block.strip, block.mixed, block.bits, block.sizes, *_run_ends(block)
    work = block.full.size + len(block.full) * windows.shape[1]
    at_once = threads * max(1, int(_CALL_WORK / work))
    parts = [
        kernels("knox_packed").count_block(
            *packed, codes[first : first + at_once], windows, threads
        )
        for first in range(0, len(codes), at_once)
    ]
    return np.concatenate(parts)


def _run_ends(block: PackedBlock) -> tuple[np.ndarray, np.ndarray]:
    """Per strip, the rows whose run of full strips ends there, then those whose run is next.

    Returns the lists, and where each one's two parts stop.
    """
    ends, stops = np.empty_like(block.mixed), np.zeros((len(block.full), 2), np.int64)
    filled = [*block.sizes[:, 1].tolist(), 0]
    flags: list[Any] = [*block.full.view(bool), False]  # nothing follows the last strip
    for k, (here, following) in enumerate(pairwise(flags)):
        if filled[k] or filled[k + 1]:
            ending, starting = (here > following).nonzero()[0], (here < following).nonzero()[0]
            stops[k] = len(ending), len(ending) + len(starting)
            ends[k, : stops[k, 1]] = block.start + np.concatenate([ending, starting])
    return ends, stops
