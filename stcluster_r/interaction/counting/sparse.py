"""The sparse Knox back end: it counts from masks of the pairs that are close in space."""

from dataclasses import dataclass

import numpy as np

from stcluster_r._kernels import kernels
from stcluster_r.interaction.counting.knox_table import TimeWindows
from stcluster_r.interaction.counting.layouts import MaskBlock, Masks
from stcluster_r.montecarlo.batch import Batch

_LANES, _VECTOR_BYTES = 8, 32  # as in the kernels
_MOST_EVENTS_IN_16_BITS = 2**16 - 1
MOST_TABLE_ROWS = 1_200  # a row for each distinct time; beyond this, a row a window end is faster
_MOST_BUCKETS = 1_400
# Of permuted codes, for a thread to take at once. With many times, more share each list of pairs.
_BYTES_FOR_FEW_TIMES, _BYTES_FOR_MANY_TIMES = 2**20, 2**23
_FEW_EVENTS = 1_000  # so few that starting a batch costs about as much as counting it


@dataclass(frozen=True)
class TimeCodes:
    """Times as the kernels take them: a code an event, and the window of codes close to each."""

    codes: np.ndarray
    windows: np.ndarray
    shift: int | None  # a code's bucket is code >> shift; None if every time has its own row

    @classmethod
    def of(cls, times: TimeWindows) -> "TimeCodes":
        ranks, (first, beyond) = times.ranks, times.windows
        if len(ranks.distinct) <= MOST_TABLE_ROWS:
            windows = np.zeros((len(first), _LANES), np.uint16)
            windows[:, 0], windows[:, 1] = _LANES * first, _LANES * beyond
            return cls((_LANES * ranks.rank).astype(np.uint16), windows.ravel(), None)
        # A time's code is the middle of its events' places in time order. So codes fill the buckets
        # evenly, and a time that many events share has a bucket with no window's end in it.
        before = np.concatenate([[0], np.cumsum(ranks.multiplicity)])
        middle = before[:-1] + ranks.multiplicity // 2
        size = 2 if before[-1] <= _MOST_EVENTS_IN_16_BITS else 4
        windows = np.zeros((before[-1], 2), f"u{size}")
        windows[middle, 0], windows[middle, 1] = before[first], before[beyond]
        shift = (int(before[-1]) // _MOST_BUCKETS).bit_length()
        return cls(middle.astype(f"u{size}")[ranks.rank], windows.ravel().view(f"i{size}"), shift)

    @property
    def lanes(self) -> int:
        """The replicates of a group."""
        return _LANES if self.shift is None else _VECTOR_BYTES // self.codes.itemsize

    def count(self, block: MaskBlock, groups: np.ndarray, threads: int) -> np.ndarray:
        """The block's Knox counts for groups[group, (event, lane)] of permuted codes."""
        arguments = *block, groups, self.windows
        if self.shift is not None:
            return (
                kernels("knox_many_times")
                .count_by_ends(*arguments, self.shift, threads)
                .sum(axis=0)
            )
        pieces = kernels("knox_few_times").count_by_rank(*arguments, threads)
        return pieces.reshape(len(groups), -1, _LANES).sum(axis=1).ravel()


@dataclass(frozen=True)
class SparseKnox:
    """As a Simulation it gives each replicate's Knox count."""

    masks: Masks
    times: TimeCodes
    position: np.ndarray  # input row -> sorted position

    @classmethod
    def of(cls, masks: Masks, times: TimeWindows) -> "SparseKnox":
        position = np.empty_like(masks.order)
        position[masks.order] = np.arange(len(position), dtype=np.uint32)
        return cls(masks, TimeCodes.of(times), position)

    @property
    def batch_size(self) -> int:
        """Masks that are not kept are made again for each batch, which is then held whole."""
        if not self.masks.are_kept:
            return 256 // self.times.codes.itemsize
        return 1_024 if len(self.position) <= _FEW_EVENTS else 256

    def __call__(self, batch: Batch) -> np.ndarray:
        codes, width, threads = self.times.codes, self.times.lanes, batch.threads
        groups = -(-batch.count // width)
        if self.masks.are_kept:
            # A group for each thread at a time, or as many as stay in the cache.
            budget = _BYTES_FOR_FEW_TIMES if self.times.shift is None else _BYTES_FOR_MANY_TIMES
            groups = min(groups, threads * max(1, budget // (width * codes.nbytes)))
        room = np.empty((groups, width * len(codes)), codes.dtype)
        counts = []
        for part in batch.parts(groups * width):
            lanes = room[: -(-part.count // width)]
            rows = part.permuted(codes).ravel()
            kernels("knox_few_times").group_lanes(rows, self.position, lanes, threads)
            del rows  # before the next are allocated
            counts.append(self._count(lanes, part))
        return np.concatenate(counts)

    def _count(self, groups: np.ndarray, batch: Batch) -> np.ndarray:
        counts = np.zeros(len(groups) * self.times.lanes, np.int64)
        for block, done in self.masks.blocks(batch.threads):
            counts += self.times.count(block, groups, batch.threads)
            batch.report(done)
        return counts[: batch.count]
