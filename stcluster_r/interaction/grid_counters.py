"""Two ways to count a batch of replicates by band of distance and by lag."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from stcluster_r._kernels import kernels
from stcluster_r.data.times import TimeRanks
from stcluster_r.interaction.bands import BandSearch, Cuts
from stcluster_r.montecarlo.batch import Batch, aligned

# Tests of a candidate against a lag, a thread a call: about a fifth of a second.
_BYTE_WORK = 130e6
_RANK_WORK = 40e6
_LONGEST_BYTE_LAG = 254
_QUEUE_ROW_BYTES = 512


@dataclass(frozen=True)
class ByteCounter:
    """The fast way, where lags are whole and short enough to be compared as bytes."""

    lags: Cuts
    codes: np.ndarray
    exact: bool  # one test for each exact lag, where cumulative counts would take two

    @classmethod
    def of(cls, times: np.ndarray | None, spans: np.ndarray) -> "ByteCounter | None":
        if times is None or times.max() > np.iinfo(np.int16).max:
            return None
        low, high = np.floor(spans).T
        exact = bool(high.max() <= _LONGEST_BYTE_LAG and (high == low + 1).all())
        if exact:
            lags = Cuts.of(np.column_stack([np.full_like(low, -1), high]))
        else:
            lags = Cuts.of(np.where(spans >= times.max(), math.inf, np.floor(spans)))
        if lags.bounds[-1] > _LONGEST_BYTE_LAG:
            return None
        return cls(lags, times.astype(np.int16), exact)

    def count(self, search: BandSearch, batch: Batch) -> np.ndarray:
        codes = batch.lanes(self.codes, search.index.position)
        probes = (self.lags.bounds + (not self.exact) - 128).astype(np.int8)
        lanes, bands = codes.shape[1], batch.threads * len(search.bounds)
        row = max(1, _QUEUE_ROW_BYTES // lanes) * lanes
        queue = aligned((8 * bands, row), np.dtype(np.int8))
        hits = aligned((bands * len(probes), row), np.dtype(np.uint8))
        hits[:] = 0
        room = queue.reshape(-1, lanes), queue, hits.reshape(-1, lanes), hits
        arguments = codes, probes, self.exact, *room
        work = _BYTE_WORK / (len(probes) + 12)
        return _count(kernels("bands").count_whole, arguments, work, len(probes), search, batch)


@dataclass(frozen=True)
class RankCounter:
    """For any times: those within a lag of one time are a range of ranks."""

    lags: Cuts
    codes: np.ndarray
    ranges: np.ndarray

    @classmethod
    def of(cls, ranks: TimeRanks, lags: Cuts) -> "RankCounter":
        ranges = np.empty((len(ranks.distinct), 2 * len(lags.bounds)), np.int32)
        for column, lag in enumerate(lags.bounds):
            first, last = ranks.close_ranks(lag)
            ranges[:, 2 * column], ranges[:, 2 * column + 1] = first, last + 1 - first
        ranges += np.iinfo(np.int32).min
        return cls(lags, ranks.rank, ranges)

    def count(self, search: BandSearch, batch: Batch) -> np.ndarray:
        codes, lags = batch.lanes(self.codes, search.index.position), len(self.lags.bounds)
        reach = aligned((batch.threads * 2 * lags, codes.shape[1]), codes.dtype)
        arguments, work = (codes, self.ranges, reach), _RANK_WORK / (lags + 2)
        return _count(kernels("bands").count_ranked, arguments, work, lags, search, batch)


def _count(
    kernel: Callable[..., None],
    arguments: tuple[Any, ...],
    work: float,
    lags: int,
    search: BandSearch,
    batch: Batch,
) -> np.ndarray:
    """Pairs as [band, lag, lane]."""
    counts = np.zeros((len(search.bounds), lags, arguments[0].shape[1]), np.int64)
    rows, lanes = batch.threads * len(search.bounds) * lags, counts.shape[2]
    totals = aligned((rows, lanes), np.dtype(np.int32))
    for cuts, done in search.index.slices(work * batch.threads):
        totals[:] = 0
        kernel(*search.arguments, *cuts.tolist(), *arguments, totals, batch.threads)
        counts += totals.reshape(-1, *counts.shape).sum(axis=0)
        batch.report(done)
    return counts
