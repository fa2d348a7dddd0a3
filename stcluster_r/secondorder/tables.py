"""The space-time sums of edge weights, for the observed times and for permuted ones."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from stcluster_r._kernels import kernels
from stcluster_r.montecarlo.batch import Batch, aligned
from stcluster_r.secondorder.rings import RingPairs

_MOST_LANES, _VECTOR_LANES = 512, 32
_STAGED_ROWS = 10  # as in the kernel
_LANES_BYTES, _TABLES_BYTES = 110e6, 32e6
_LONGEST_SHORT_LAG, _LONGEST_SHORT_SPAN = 254, 32_000
# Between the threads' rows: the CPU reads ahead, and would keep taking the other thread's.
_GAP_BYTES = 8_192
_PIECES_A_THREAD = 4
_CANDIDATES_A_PIECE = 50_000


@dataclass(frozen=True)
class WeightTables:
    """As a Simulation it gives [replicate, distance, lag]: the sum of w v over ordered pairs."""

    pairs: RingPairs
    times: np.ndarray
    ends: np.ndarray  # of the period, in the type of `times`
    lags: np.ndarray  # then infinity
    one: int  # a weight of 1, in fixed point

    @classmethod
    def of(
        cls,
        pairs: RingPairs,
        total_weight: float,
        times: np.ndarray,
        start: float,
        end: float,
        lags: np.ndarray,
    ) -> "WeightTables":
        earliest, span = times.min(), np.ptp(times)
        lags = np.minimum(lags, span)
        ends = np.array([start, end])
        if span <= _LONGEST_SHORT_SPAN and not (times % 1).any():
            # Whole lags compare with a bound as with the next whole number.
            room = np.minimum(
                np.ceil([earliest - start, end - times.max()]), math.floor(lags[-1]) + 1
            )
            if span + room.sum() < 2**15:
                ends = np.array([0, span + room.sum()], np.int16)
                times = (times - earliest + room[0]).astype(np.int16)
        one = 2 ** (61 - math.frexp(total_weight + 1)[1])  # twice the total must fit
        return cls(pairs, times, ends, np.append(lags, np.inf), one)

    @property
    def _shape(self) -> tuple[int, int]:
        return len(self.pairs.rings.limits) - 1, len(self.lags) - 1

    @property
    def batch_size(self) -> int:
        lanes = min(_LANES_BYTES / self.times.nbytes, _TABLES_BYTES / (16 * math.prod(self._shape)))
        return int(np.clip(lanes // _VECTOR_LANES * _VECTOR_LANES, _VECTOR_LANES, _MOST_LANES))

    def observed(self, threads: int, report: Callable[[float], None]) -> np.ndarray:
        lane = self.times[self.pairs.index.order].reshape(-1, 1)
        return self._tables(lane, threads, report)[0]

    def __call__(self, batch: Batch) -> np.ndarray:
        lanes = batch.lanes(self.times, self.pairs.index.position)
        return self._tables(lanes, batch.threads, batch.report)[: batch.count]

    def _tables(
        self, lanes: np.ndarray, threads: int, report: Callable[[float], None]
    ) -> np.ndarray:
        index, (rings, lags), width = self.pairs.index, self._shape, lanes.shape[1]
        threads = min(threads, 32, 1 + index.candidates // _CANDIDATES_A_PIECE)
        counts = np.zeros((threads * rings, lags, width), np.int64)
        excess = np.zeros((threads * rings, width * (lags + 1)), np.int64)
        padded = -(-width // _VECTOR_LANES) * _VECTOR_LANES
        rows = _STAGED_ROWS + lags + _GAP_BYTES // padded
        scratch = aligned((threads * rows, padded), np.dtype(np.int8))
        scratch[:] = 0
        direct = bool(lanes.dtype == np.int16 and self.lags[-2] <= _LONGEST_SHORT_LAG)
        pieces = _PIECES_A_THREAD * threads
        pairs, heavy = np.empty((0, 2), np.uint32), np.empty((0, 4), np.int64)
        for cuts, done in index.slices(pieces * _CANDIDATES_A_PIECE / self.pairs.slowdown, pieces):
            places = index.work_before[cuts] - index.work_before[cuts[0]]
            if places[-1] > len(pairs):
                pairs = np.empty((2 * places[-1], 2), np.uint32)
                heavy = np.empty((2 * places[-1], 4), np.int64)
            marks = kernels("k_sums").list_by_ring(
                *self.pairs.arguments(cuts), 1 / self.one, places, pairs, heavy, threads
            )
            kernels("k_tables").add_tables(
                pairs,
                heavy,
                marks,
                lanes,
                self.ends,
                self.lags,
                direct,
                self.one,
                scratch,
                counts,
                excess,
            )
            report(done)
        plain = counts.reshape(threads, rings, lags, width).sum(axis=0).cumsum(axis=0)
        extra = excess.reshape(threads, rings, width, -1).sum(axis=0).cumsum(axis=0).cumsum(axis=2)
        tables = plain.transpose(2, 0, 1) * self.one + extra[:, :, :lags].transpose(1, 0, 2)
        return np.ascontiguousarray(tables) / self.one
