"""The packed Knox back end: one bit a pair, block by block, counted by AND and popcount."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from stcluster_r._kernels import kernels
from stcluster_r.data import checks
from stcluster_r.data.times import TimeRanks
from stcluster_r.interaction.moments import Closeness, KnoxCounts
from stcluster_r.montecarlo.batch import Batch

WORD = 64
STRIP = 4 * WORD
DEFAULT_BLOCK_SIZE = 2**16
MAX_BLOCK_SIZE = 2**20

_BATCH_BYTES = 2**25
_MAX_BATCH = 512
# In rows counted for one replicate: packing a row, tabulating a strip's times, and a thread's share
# of one call, which takes at most about a fifth of a second.
_PACKING_WORK = 100
_TABLE_WORK = 1_000
_CALL_WORK = 1e8


def checked_block_size(value: Any) -> int:
    if value is None:
        return DEFAULT_BLOCK_SIZE
    return checks.whole_number("block_size", value, minimum=WORD, maximum=MAX_BLOCK_SIZE)


def in_three_axes(points: np.ndarray) -> np.ndarray:
    """A copy of `Space.embed`'s points. A third axis of zeros changes no distance."""
    return np.vstack([points, np.zeros((3 - len(points), points.shape[1]))])


def time_windows(ranks: TimeRanks, lag: float) -> np.ndarray:
    """Per rank, the first close rank, and the first beyond those."""
    first, last = ranks.close_ranks(lag)
    return np.array([first, last + 1], np.uint32)


@dataclass(frozen=True)
class BitBlocks:
    """Events in k-d tree order, cut into compact strips.

    A block is up to `block_size` events (rows) against one strip (columns). Because a strip is
    compact, most rows are all zeros or all ones, and its bounding box tells which.
    """

    order: np.ndarray  # sorted position -> input row
    points: np.ndarray  # [axis, sorted position]
    boxes: np.ndarray  # [strip, lowest then highest on each axis]
    limit: float
    width: int
    block_size: int

    @classmethod
    def build(cls, points: np.ndarray, limit: float, block_size: int) -> "BitBlocks":
        """Lay out the points of `Space.embed` for the limit of `Space.squared_limit`."""
        width = min(STRIP, block_size)
        order = _tree_order(points, width)
        points = in_three_axes(points.take(order, axis=1))
        starts = np.arange(0, len(order), width)
        ends = [end.reduceat(points, starts, axis=1) for end in (np.minimum, np.maximum)]
        return cls(order, points, np.ascontiguousarray(np.vstack(ends).T), limit, width, block_size)

    @property
    def arguments(self) -> tuple[np.ndarray, np.ndarray, float, int]:
        return self.points, self.boxes, self.limit, self.width

    @property
    def block_count(self) -> int:
        starts = np.arange(0, len(self.order), self.block_size)
        return int(np.sum(len(self.boxes) - starts // self.width))

    def bands(self) -> Iterator[tuple[int, int, np.ndarray]]:
        """Each band of rows, as start and stop, and the strips that it meets, from the last."""
        events = len(self.order)
        for start in range(0, events, self.block_size):
            strips = np.arange(len(self.boxes) - 1, start // self.width - 1, -1)
            yield start, min(events, start + self.block_size), strips


@dataclass(frozen=True)
class PackedKnox:
    blocks: BitBlocks
    ranks: TimeRanks
    lag: float

    def observe(self, threads: int, report: Callable[[float], None]) -> KnoxCounts:
        degrees = np.zeros(len(self.blocks.order), np.int32)
        codes = np.array([self.ranks.rank], self._code_type)
        both = int(self._count(codes, degrees, threads, report)[0])
        in_time = Closeness.from_degrees(self.ranks.degrees(self.lag))
        return KnoxCounts(len(degrees), both, Closeness.from_degrees(degrees), in_time)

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
        return self._count(codes, np.empty(0, np.int32), batch.threads, batch.report)

    def _count(
        self, codes: np.ndarray, degrees: np.ndarray, threads: int, report: Callable[[float], None]
    ) -> np.ndarray:
        kernel, blocks = kernels("bit_blocks"), self.blocks
        kernel.reorder(codes, blocks.order, threads)
        windows = time_windows(self.ranks, self.lag)
        counts = np.zeros(len(codes), np.int64)
        done, total = 0, blocks.block_count
        for start, stop, strips in blocks.bands():
            each = stop - start + _TABLE_WORK + windows.shape[1] // 3
            work = (stop - start) * _PACKING_WORK + each * len(codes)
            at_once = threads * max(1, int(_CALL_WORK / work))
            for some in np.split(strips, range(at_once, len(strips), at_once)):
                counts += kernel.count_blocks(
                    *blocks.arguments, some.copy(), start, stop, codes, windows, degrees, threads
                ).sum(axis=0)
                done += len(some)
                report(done / total)
        return counts


def _tree_order(points: np.ndarray, leaf: int) -> np.ndarray:
    """Halve the events across their longest side until each part is one leaf."""
    order = np.arange(points.shape[1], dtype=np.uint32)
    parts = [order]
    while parts:
        part = parts.pop()
        if len(part) > leaf:
            own = points.take(part, axis=1)
            middle = (len(part) + leaf) // (2 * leaf) * leaf
            part[:] = part[np.argpartition(own[np.ptp(own, axis=1).argmax()], middle)]
            parts += [part[:middle], part[middle:]]
    return order
