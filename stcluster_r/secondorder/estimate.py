"""The three K functions of one data set, and the tables of its permuted times."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stcluster_r._kernels import kernels
from stcluster_r.data.region import Region
from stcluster_r.montecarlo.batch import Batch, aligned
from stcluster_r.montecarlo.progress import Progress
from stcluster_r.secondorder.edge_weights import (
    RingPairs,
    Rings,
    WeightSums,
    lag_sums,
    permutation_variance,
)
from stcluster_r.secondorder.ticks import Ticks

# As in the kernel, whose notes define levels, cuts and blocks.
_MOST_LANES, _STAGED_ROWS, _LAGS_A_BLOCK = 256, 12, 4
_VECTOR_LANES = 32
# Each batch lists the pairs anew, so narrow batches are slow. The permuted times therefore get
# so many bytes an event, within bounds on the whole.
_LANES_BYTES_AN_EVENT, _LANES_BYTES = 512, (110e6, 1.2e9)
_TABLES_BYTES = 32e6
_LONGEST_SHORT_SPAN = 32_000
# Between the threads' rows: the CPU reads ahead, and would keep taking the other thread's.
_GAP_BYTES = 8_192
_PIECES_A_THREAD = 4
_MOST_THREADS = 32  # each has tables of its own
_CANDIDATES_A_PIECE = 50_000


@dataclass(frozen=True)
class WeightTables:
    """As a Simulation it gives [replicate, distance, lag]: the sum of w v over ordered pairs."""

    pairs: RingPairs
    times: np.ndarray
    ends: np.ndarray  # of the period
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
        """Whole times of a short span are stored in 16 bits, which the kernel counts faster."""
        earliest, span = times.min(), np.ptp(times)
        lags = np.minimum(lags, span)
        ends = np.array([start, end], float)
        if span <= _LONGEST_SHORT_SPAN and not (times % 1).any():
            # Whole lags compare with a bound as with the next whole number.
            room = np.minimum(
                np.ceil([earliest - start, end - times.max()]), math.floor(lags[-1]) + 1
            )
            if span + room.sum() < 2**15:
                ends = np.array([0, span + room.sum()])
                times = (times - earliest + room[0]).astype(np.int16)
        one = 2 ** (61 - math.frexp(total_weight + 1)[1])  # twice the total must fit
        return cls(pairs.for_listing(), times, ends, np.append(lags, np.inf), one)

    @property
    def _shape(self) -> tuple[int, int]:
        return len(self.pairs.rings.limits) - 1, len(self.lags) - 1

    @cached_property
    def _ticks(self) -> Ticks:
        return Ticks.of(self.times, self.ends, self.lags[:-1])

    @property
    def batch_size(self) -> int:
        room = np.clip(_LANES_BYTES_AN_EVENT * len(self.times), *_LANES_BYTES)
        lanes = min(room / self._ticks.times.nbytes, _TABLES_BYTES / (16 * math.prod(self._shape)))
        return int(np.clip(lanes // _VECTOR_LANES * _VECTOR_LANES, _VECTOR_LANES, _MOST_LANES))

    def observed(self, threads: int, report: Callable[[float], None]) -> np.ndarray:
        """[distance, lag]: the table of the times as they are."""
        threads, (rings, lags) = self._useful_threads(threads), self._shape
        clock = self.times[self.pairs.index.order].astype(float), self.ends, self.lags
        table = np.zeros((rings, lags + 1), np.int64)
        for listed in self._pair_lists(threads, report):
            parts = kernels("k_tables").observed_tables(*listed, *clock, self.one, threads)
            table += parts.sum(axis=0)
        return np.asarray(table[:, :lags].cumsum(axis=0).cumsum(axis=1) / self.one)

    def __call__(self, batch: Batch) -> np.ndarray:
        ticks = self._ticks
        lanes = batch.lanes(ticks.times, self.pairs.index.position)
        threads, width = self._useful_threads(batch.threads), lanes.shape[1]
        rings, lags = self._shape
        cuts = np.pad(ticks.tops - 128, (0, -lags % _LAGS_A_BLOCK)).astype(np.int8)
        cuts = cuts.reshape(-1, _LAGS_A_BLOCK)
        bands = np.searchsorted(ticks.tops, np.arange(256)).astype(np.uint8)
        clock = lanes, ticks.ticks, ticks.exact
        row = (_STAGED_ROWS + cuts.size) * _MOST_LANES + _GAP_BYTES
        scratch = aligned((threads, row), np.dtype(np.int8))
        scratch[:] = 0
        counts = np.zeros((threads * rings, lags, width), np.int64)
        excess = np.zeros((threads * rings, (lags + 1) * width), np.int64)
        for pairs, heavy, marks in self._pair_lists(threads, batch.report):
            kernels("k_tables").count_pairs(pairs, marks, *clock, cuts, scratch, counts)
            kernels("k_tables").add_excess(heavy, marks, *clock, bands, scratch, excess)
        plain = counts.reshape(threads, rings, lags, width).sum(axis=0)
        extra = excess.reshape(threads, rings, lags + 1, width)[:, :, :lags].sum(axis=0)
        _accumulate(extra.swapaxes(0, 1))
        tables = plain * self.one + extra
        _accumulate(tables)
        return np.ascontiguousarray(tables.transpose(2, 0, 1)[: batch.count]) / self.one

    def _useful_threads(self, threads: int) -> int:
        return min(threads, _MOST_THREADS, 1 + self.pairs.index.candidates // _CANDIDATES_A_PIECE)

    def _pair_lists(
        self, threads: int, report: Callable[[float], None]
    ) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """The pairs, heavy pairs and marks of `list_by_ring`. Each part overwrites the last."""
        index, pieces = self.pairs.index, _PIECES_A_THREAD * threads
        pairs, heavy = np.empty((0, 2), np.uint32), np.empty((0, 4), np.int64)
        for cuts, done in index.slices(pieces * _CANDIDATES_A_PIECE / self.pairs.slowdown, pieces):
            places = index.work_before[cuts] - index.work_before[cuts[0]]
            if places[-1] > len(pairs):
                pairs = np.empty((2 * places[-1], 2), np.uint32)
                heavy = np.empty((2 * places[-1], 4), np.int64)
            marks = kernels("k_sums").list_by_ring(
                *self.pairs.arguments(cuts), 1 / self.one, places, pairs, heavy, threads
            )
            yield pairs, heavy, marks
            report(done)


@dataclass(frozen=True)
class KEstimate:
    """The sums of edge weights from which Ks, Kt, Kst and the variance of D follow."""

    events: int
    area: float
    duration: float
    in_space: WeightSums
    in_time: WeightSums
    largest_weights: np.ndarray  # per ring
    tables: WeightTables

    @classmethod
    def of(
        cls,
        region: Region,
        rings: Rings,
        points: np.ndarray,
        times: np.ndarray,
        ends: tuple[float, float],
        lags: np.ndarray,
        margin: float,
        threads: int,
        progress: bool | None,
    ) -> "KEstimate":
        """`margin` is that of the events' Clock."""
        pairs = rings.pairs_of(points, threads)
        with Progress("Weighing pairs", progress) as report:
            in_space, largest = pairs.sums(threads, report)
        in_period = times, ends[0] + margin, ends[1] - margin, lags + margin
        tables = WeightTables.of(pairs, in_space.total[-1], *in_period)
        in_time = lag_sums(*in_period, threads)
        return cls(len(times), region.area, ends[1] - ends[0], in_space, in_time, largest, tables)

    @property
    def _pairs(self) -> int:
        return self.events * (self.events - 1)

    @property
    def ks(self) -> np.ndarray:
        return self.in_space.total * (self.area / self._pairs)

    @property
    def kt(self) -> np.ndarray:
        return self.in_time.total * (self.duration / self._pairs)

    @property
    def scale(self) -> float:
        """Turns a table of weights into Kst."""
        return self.area * self.duration / self._pairs

    def kst(self, threads: int, progress: bool | None) -> np.ndarray:
        with Progress("Counting pairs", progress) as report:
            return self.scale * self.tables.observed(threads, report)

    def standard_error(self, *, symmetrised: bool = False) -> np.ndarray:
        """[distance, lag]: that of D, over all orderings of the times."""
        space = self.in_space.symmetrised() if symmetrised else self.in_space
        return self.scale * np.sqrt(permutation_variance(space, self.in_time, self.events))


def _accumulate(rows: np.ndarray) -> None:
    """Cumulative sums down the first axis, in place. NumPy's own take a column at a time."""
    for k in range(1, len(rows)):
        rows[k] += rows[k - 1]
