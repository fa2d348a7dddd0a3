"""The packed Knox back end: one bit a pair, block by block, counted by AND and popcount.

Events are put in k-d tree order and cut into strips of 256, which are therefore compact. A block is
a band of events (rows) against a few strips (columns). Against one strip a row is all zeros, and
dropped; or full, and counted from running totals; or mixed, and kept as four words. The strip's
bounding box settles most rows with no distance computed.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from stcluster_r._kernels import kernels
from stcluster_r.data import checks
from stcluster_r.data.times import TimeRanks
from stcluster_r.interaction.counting.coordinates import LEAF, STRIP, Tree
from stcluster_r.montecarlo.batch import Batch

DEFAULT_BLOCK_SIZE = 2**16
MAX_BLOCK_SIZE = 2**20

# The kernel keeps a block's running totals in 16 bits.
_STRIPS_A_BLOCK = 8
_BATCH_BYTES = 2**25
_MAX_BATCH = 1_024
# Rows and time ranks a thread a call: at most about a fifth of a second.
_CALL_WORK = 1e8


def checked_block_size(value: Any) -> int:
    if value is None:
        return DEFAULT_BLOCK_SIZE
    return checks.whole_number("block_size", value, minimum=LEAF, maximum=MAX_BLOCK_SIZE)


def time_windows(ranks: TimeRanks, lag: float) -> np.ndarray:
    """Per rank, the first close rank, and the first beyond those."""
    first, last = ranks.close_ranks(lag)
    return np.array([first, last + 1], np.uint32)


@dataclass(frozen=True)
class PackedBlock:
    """Each array has a row for each strip, from `strip` on."""

    strip: int
    start: int  # the first row
    full: np.ndarray  # a flag a row
    mixed: np.ndarray  # the mixed rows
    bits: np.ndarray  # their words
    sizes: np.ndarray  # how many rows are mixed, and how many full

    def run_ends(self) -> tuple[np.ndarray, np.ndarray]:
        """Per strip, the rows whose run of full strips ends there, then those whose run is next.

        Returns the lists, and where each one's two parts stop.
        """
        ends, stops = np.empty_like(self.mixed), np.zeros((len(self.full), 2), np.int64)
        filled = [*self.sizes[:, 1].tolist(), 0]
        flags: list[Any] = [*self.full.view(bool), False]  # nothing follows the last strip
        for k, (here, following) in enumerate(pairwise(flags)):
            if filled[k] or filled[k + 1]:
                ending, starting = (here > following).nonzero()[0], (here < following).nonzero()[0]
                stops[k] = len(ending), len(ending) + len(starting)
                ends[k, : stops[k, 1]] = self.start + np.concatenate([ending, starting])
        return ends, stops


@dataclass(frozen=True)
class BitBlocks:
    order: np.ndarray  # sorted position -> input row
    points: np.ndarray  # [axis, sorted position]
    boxes: np.ndarray  # [strip, lowest then highest on each axis]
    limit: float
    width: int
    block_size: int

    @classmethod
    def build(cls, tree: Tree, limit: float, block_size: int) -> "BitBlocks":
        """For the limit of `Space.squared_limit`."""
        width = min(STRIP, block_size)
        return cls(tree.order, tree.points, tree.boxes(width), limit, width, block_size)

    @property
    def _strips_a_block(self) -> int:
        return min(_STRIPS_A_BLOCK, self.block_size // self.width)

    def bands(self) -> Iterator[tuple[int, range]]:
        """Each band's first row, and the first strip of each of its blocks."""
        for start in range(0, len(self.order), self.block_size):
            yield start, range(start // self.width, len(self.boxes), self._strips_a_block)

    def __len__(self) -> int:
        return sum(len(strips) for _, strips in self.bands())

    def pack(self, start: int, strip: int, threads: int) -> PackedBlock:
        strips = min(self._strips_a_block, len(self.boxes) - strip)
        stop = min(start + self.block_size, (strip + strips) * self.width, len(self.order))
        room = stop - start
        arrays = (
            np.zeros((strips, room), np.uint8),
            np.empty((strips, room), np.uint32),
            np.empty((strips, room * STRIP // LEAF), np.uint64),
        )
        layout = self.points, self.boxes, self.limit, self.width
        sizes = kernels("bit_blocks").pack(*layout, strip, start, stop, *arrays, threads)
        return PackedBlock(strip, start, *arrays, sizes)


@dataclass(frozen=True)
class PackedKnox:
    blocks: BitBlocks
    ranks: TimeRanks
    lag: float

    @property
    def _code_type(self) -> np.dtype:
        return np.dtype(np.uint16 if len(self.ranks.distinct) <= 2**16 else np.uint32)

    @property
    def batch_size(self) -> int:
        fitting = _BATCH_BYTES // (len(self.blocks.order) * self._code_type.itemsize)
        # With many events, memory may grow as the sparse back end's does: each batch packs anew.
        return min(_MAX_BATCH, max(32, fitting))

    def __call__(self, batch: Batch) -> np.ndarray:
        codes = batch.permuted(self.ranks.rank.astype(self._code_type))
        blocks, threads = self.blocks, batch.threads
        kernels("bit_counts").reorder(codes, blocks.order, threads)
        windows = time_windows(self.ranks, self.lag)
        counts = np.zeros(len(codes), np.int64)
        places = ((start, strip) for start, strips in blocks.bands() for strip in strips)
        total = len(blocks)
        for done, (start, strip) in enumerate(places, 1):
            block = blocks.pack(start, strip, threads)
            if block.sizes.any():
                counts += _count_block(block, blocks.width, codes, windows, threads)
            del block  # before the next is allocated
            batch.report(done / total)
        return counts


def _count_block(
    block: PackedBlock, width: int, codes: np.ndarray, windows: np.ndarray, threads: int
) -> np.ndarray:
    packed = width, block.strip, block.mixed, block.bits, block.sizes, *block.run_ends()
    work = block.full.size + len(block.full) * windows.shape[1]
    at_once = threads * max(1, int(_CALL_WORK / work))
    parts = [
        kernels("bit_counts").count_block(
            *packed, codes, windows, first, min(at_once, len(codes) - first), threads
        )
        for first in range(0, len(codes), at_once)
    ]
    return np.concatenate(parts)
