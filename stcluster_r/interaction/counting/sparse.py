"""The sparse back end: it counts from masks of the pairs that are close in space.

It serves the Knox test, and the grids whose times do not suit `grid.PlaneCounter`.
"""

import math
import platform
import sys
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from stcluster_r._kernels import kernels, variant
from stcluster_r.data.times import TimeRanks
from stcluster_r.interaction.counting.band_masks import BandMasks
from stcluster_r.interaction.counting.layouts import LEAF, Masks
from stcluster_r.interaction.counting.time_codes import TimeCodes
from stcluster_r.montecarlo.batch import Batch, aligned, aligned_zeros

MOST_TABLE_ROWS = 1_200  # a row for each distinct time; beyond this, phases are faster
_MOST_IN_16_BITS = 2**16 - 1
# The most close pairs an event for which comparing them beats tables. Where there are several
# bounds, a table has more masks to serve, while each pair is still compared once.
# The second figure is for many events, whose times no longer fit the cache.
_FEW_PAIRS_BY_ROW, _FEW_PAIRS_BY_PHASE = (55, 25), (130, 40)
_MANY_EVENTS = 100_000
_MORE_WITH_BANDS = 4
_BYTES_HELD = 30 * 2**20  # of replicates, which share each pass over the masks
_LEAST_HELD = 32  # replicates
_BYTES_DRAWN = 2**19  # by a thread at a time, so that they stay in the cache until they are moved
_MOST_BYTES_DRAWN = 2**23  # as a pair of replicates; beyond this a thread draws just one
_MOST_ROOM = 2**24  # words of tables, for all the threads


def counts_ones_in_vectors() -> bool:
    """AVX-512 can, and NEON as clang compiles for it. GCC uses NEON for the adders instead."""
    return variant() == "avx512" or (sys.platform == "darwin" and platform.machine() == "arm64")


@dataclass(frozen=True)
class SparseCounter(ABC):
    """As a Simulation it gives each replicate's Knox count, for the first distance and lag."""

    masks: Masks | BandMasks
    values: np.ndarray  # by event: what replicates permute
    batch_size: ClassVar[int] = 1_024

    @staticmethod
    def of(
        masks: Masks | BandMasks, pairs: int, ranks: TimeRanks, lags: Sequence[float]
    ) -> "SparseCounter":
        """The faster counter, for so many `pairs` in the masks."""
        events, times = len(ranks.rank), len(ranks.distinct)
        if times <= MOST_TABLE_ROWS:
            few = _FEW_PAIRS_BY_ROW[events > _MANY_EVENTS]
        else:
            few = _FEW_PAIRS_BY_PHASE[times > _MOST_IN_16_BITS]
        few *= events * min(masks.bounds, _MORE_WITH_BANDS)
        return (PairCounter if pairs <= few else TableCounter).at_lags(masks, ranks, lags)

    def __call__(self, batch: Batch) -> np.ndarray:
        return self.count(batch)[:, 0, 0]

    def count(self, batch: Batch) -> np.ndarray:
        """[replicate, bound, lag]: the pairs within both."""
        held = max(1, _BYTES_HELD // (_LEAST_HELD * self.values.nbytes)) * _LEAST_HELD
        if not self.masks.are_kept:  # they are made again for each part
            held = max(held, 256 // self.values.itemsize)
        parts = self._count_parts(batch, min(held, batch.count))
        by_replicate = [
            part.transpose(0, 3, 2, 1).reshape(-1, *part.shape[2:0:-1]) for part in parts
        ]
        return np.concatenate(by_replicate)[: batch.count]

    @abstractmethod
    def _count_parts(self, batch: Batch, held: int) -> Iterator[np.ndarray]:
        """[group, lag, bound, lane], for each `held` replicates in turn."""


@dataclass(frozen=True)
class TableCounter(SparseCounter):
    """One look-up in a table settles all the pairs of a mask."""

    lags: Sequence[TimeCodes]

    @classmethod
    def at_lags(
        cls, masks: Masks | BandMasks, ranks: TimeRanks, lags: Sequence[float]
    ) -> "TableCounter":
        """If one set of codes serves, it permutes those, and otherwise the ranks."""
        if len(ranks.distinct) <= MOST_TABLE_ROWS:
            codes = [
                TimeCodes.by_step(ranks.distinct, windows) or TimeCodes.by_row(windows)
                for windows in map(ranks.windows, lags)
            ]
        elif shared := TimeCodes.by_multiple(ranks, lags):
            codes = [shared]
        else:
            codes = [TimeCodes.by_phase(ranks.windows(lag)) for lag in lags]
        values = codes[0].codes[ranks.rank] if len(codes) == 1 else ranks.rank.view(np.uint32)
        return cls(masks, values, codes)

    def _count_parts(self, batch: Batch, held: int) -> Iterator[np.ndarray]:
        order = np.pad(self.masks.order, (0, -len(self.values) % LEAF))
        dealt = np.empty((-(-held // 2), 2 * len(order)), self.values.dtype)
        kinds = {lag.codes.dtype for lag in self.lags} if len(self.lags) > 1 else set()
        coded = {kind: np.empty(dealt.shape, kind) for kind in kinds}
        drawn = batch.threads * max(1, _BYTES_DRAWN // dealt[0].nbytes)  # pairs at a time
        if dealt[0].nbytes > _MOST_BYTES_DRAWN:
            drawn = -(-batch.threads // 2)
        for part in batch.parts(held):
            own = dealt[: -(-part.count // 2)]
            for k, few in enumerate(part.parts(2 * drawn)):
                pairs = own[k * drawn : (k + 1) * drawn]
                kernels("knox_masks").pair_up(few.permuted(self.values), order, pairs, few.threads)
            yield self._count(own, coded, part)

    def _count(
        self, dealt: np.ndarray, coded: dict[np.dtype, np.ndarray], batch: Batch
    ) -> np.ndarray:
        """`coded` is room for one lag's codes at a time, if `dealt` holds ranks."""
        words = max(lag.room for lag in self.lags)
        threads = max(1, min(batch.threads, _MOST_ROOM // words))
        room = aligned_zeros((threads, words), np.uint64)
        counts = [
            _Totals(threads, (len(dealt), lag.multiples, self.masks.bounds, 2)) for lag in self.lags
        ]
        for blocks, done in self.masks.sets(batch.threads):
            for lag, totals in zip(self.lags, counts, strict=True):
                codes = coded[lag.codes.dtype][: len(dealt)] if coded else dealt
                if coded:
                    kernels("knox_masks").look_up(lag.codes, dealt, codes, batch.threads)
                arguments = codes, lag.arguments, counts_ones_in_vectors(), room, totals.by_thread
                for block in blocks:
                    kernels("knox_masks").count((*block, block.parts), *arguments)
            batch.report(done)
        return np.concatenate([totals.sum() for totals in counts], axis=1)


@dataclass(frozen=True)
class PairCounter(SparseCounter):
    """Each pair's ranks of time are compared, in many replicates at once."""

    ends: np.ndarray  # as in the kernel
    lanes: ClassVar[int] = 32  # likewise

    @classmethod
    def at_lags(
        cls, masks: Masks | BandMasks, ranks: TimeRanks, lags: Sequence[float]
    ) -> "PairCounter":
        size = 2 if len(ranks.distinct) <= _MOST_IN_16_BITS else 4
        ends = np.empty((len(lags), 2 * len(ranks.distinct)), f"u{size}")
        for k, (first, beyond) in enumerate(map(ranks.windows, lags)):
            ends[k, 0::2], ends[k, 1::2] = first, beyond - first
        ends ^= 1 << (8 * size - 1)
        return cls(masks, ranks.rank.astype(f"u{size}"), ends.view(f"i{size}"))

    def _count_parts(self, batch: Batch, held: int) -> Iterator[np.ndarray]:
        values, threads = self.values, batch.threads
        dealt = aligned((-(-held // self.lanes), self.lanes * len(values)), values.dtype)
        dealt[-1].fill(0)  # a spare lane is looked up too
        windows = aligned((threads, 2 * LEAF * self.lanes), self.ends.dtype)
        drawn = 8 * math.ceil(threads * max(1, _BYTES_DRAWN // values.nbytes) / 8)
        for part in batch.parts(held):
            own = dealt[: -(-part.count // self.lanes)]
            for k, few in enumerate(part.parts(drawn)):
                kernels("knox_pairs").transpose(
                    few.permuted(values), k * drawn, own.ravel(), threads
                )
            shape = len(own), len(self.ends), self.masks.bounds, self.lanes
            totals = _Totals(threads, shape)
            arguments = self.masks.order, own.ravel(), self.ends, windows, totals.by_thread
            for blocks, done in self.masks.sets(threads):
                for block in blocks:
                    kernels("knox_pairs").count((*block, block.parts), *arguments)
                part.report(done)
            yield totals.sum().cumsum(axis=2)


class _Totals:
    """Counts of some shape, with cache lines of their own for each thread."""

    def __init__(self, threads: int, shape: tuple[int, ...]) -> None:
        self.shape = shape
        self.by_thread = aligned_zeros((threads, 8 * math.ceil(math.prod(shape) / 8)), np.int64)

    def sum(self) -> np.ndarray:
        return self.by_thread.sum(axis=0)[: math.prod(self.shape)].reshape(self.shape)
