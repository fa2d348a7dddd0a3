"""Two ways to count a batch of replicates by band of distance and by lag."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from stcluster_r._kernels import kernels
from stcluster_r.data.times import TimeRanks
from stcluster_r.interaction.bands import BandSearch, Cuts
from stcluster_r.montecarlo.batch import Batch, aligned

# Tests of a candidate against a lag, a thread a call: about a fifth of a second.
_PLANE_WORK = 300e6
_RANK_WORK = 40e6

# As in pythran_kernels/band_planes.py.
_WORDS = 4
_LOW_PLANES = 9
_LONGEST_LAG = 255
_WORK_WORDS = 53 * 68


@dataclass(frozen=True)
class PlaneCounter:
    """The fast way, for whole times and short lags: each replicate is one bit of a word."""

    lags: Cuts
    codes: np.ndarray
    exact: bool  # one test for each exact lag, where cumulative counts would take two
    batch_size: ClassVar[int] = 64 * _WORDS

    @classmethod
    def of(cls, times: np.ndarray | None, spans: np.ndarray) -> "PlaneCounter | None":
        if times is None or times.max() > np.iinfo(np.uint16).max:
            return None
        low, high = np.floor(spans).T
        exact = bool(high.max() <= _LONGEST_LAG and (high == low + 1).all())
        if exact:
            lags = Cuts.of(np.column_stack([np.full_like(low, -1), high]))
        else:
            lags = Cuts.of(np.where(spans >= times.max(), math.inf, np.floor(spans)))
        if lags.bounds[-1] > _LONGEST_LAG:
            return None
        return cls(lags, times.astype(np.uint16), exact)

    def count(self, search: BandSearch, batch: Batch) -> np.ndarray:
        """Pairs as [band, lag, lane]."""
        planes, lags = self._planes(search, batch), self.lags.bounds.astype(np.uint8)
        words = min(size for size in (1, 2, _WORDS) if 64 * size >= batch.count)
        threads, bands = batch.threads, len(search.bounds)
        # A counter's four low planes carry at most once in 16 pairs.
        rows = 1 + 2 * (search.index.candidates // 16 + 1).bit_length()
        work = _zeros((threads, _WORK_WORDS), np.uint64)
        low = _zeros((threads * bands, 4 * _WORDS * len(lags)), np.uint64)
        high = _zeros((threads * bands * rows, _WORDS * len(lags)), np.uint64)
        totals = _zeros((threads * bands, self.batch_size * len(lags)), np.int64)
        times = planes.ravel(), planes.shape[1] // _WORDS, words
        arguments = *times, lags, self.exact, work, low, high, totals, threads
        for cuts, done in search.index.slices(_PLANE_WORK * threads / (len(lags) + 24)):
            kernels("band_planes").count_whole(*search.arguments, *cuts.tolist(), *arguments)
            batch.report(done)
        return totals.reshape(threads, bands, len(lags), -1, 64 * words).sum(axis=(0, 3))

    def _planes(self, search: BandSearch, batch: Batch) -> np.ndarray:
        # Enough that no difference of times wraps round to one of the lags.
        depth = max(_LOW_PLANES, int(self.codes.max() + self.lags.bounds[-1]).bit_length())
        planes = aligned((len(self.codes), _WORDS * depth), np.dtype(np.uint64))
        for word, part in enumerate(batch.parts(64)):
            kernels("band_planes").slice_times(
                part.permuted(self.codes), search.index.position, word, planes, batch.threads
            )
        return planes


@dataclass(frozen=True)
class RankCounter:
    """For any times: those within a lag of one time are a range of ranks."""

    lags: Cuts
    codes: np.ndarray
    ranges: np.ndarray
    batch_size: ClassVar[int] = 64

    @classmethod
    def of(cls, ranks: TimeRanks, lags: Cuts) -> "RankCounter":
        ranges = np.empty((len(ranks.distinct), 2 * len(lags.bounds)), np.int32)
        for column, lag in enumerate(lags.bounds):
            first, last = ranks.close_ranks(lag)
            ranges[:, 2 * column], ranges[:, 2 * column + 1] = first, last + 1 - first
        ranges += np.iinfo(np.int32).min
        return cls(lags, ranks.rank, ranges)

    def count(self, search: BandSearch, batch: Batch) -> np.ndarray:
        """Pairs as [band, lag, lane]."""
        codes, lags = batch.lanes(self.codes, search.index.position), len(self.lags.bounds)
        threads, bands, lanes = batch.threads, len(search.bounds), codes.shape[1]
        reach = aligned((threads * 2 * lags, lanes), codes.dtype)
        totals = aligned((threads * bands * lags, lanes), np.dtype(np.int32))
        arguments = codes, self.ranges, reach, totals, threads
        counts = np.zeros((bands, lags, lanes), np.int64)
        for cuts, done in search.index.slices(_RANK_WORK * threads / (lags + 2)):
            totals[:] = 0
            kernels("band_ranks").count_ranked(*search.arguments, *cuts.tolist(), *arguments)
            counts += totals.reshape(-1, *counts.shape).sum(axis=0)
            batch.report(done)
        return counts


def _zeros(shape: tuple[int, int], kind: type) -> np.ndarray:
    zeros = aligned(shape, np.dtype(kind))
    zeros[:] = 0
    return zeros
