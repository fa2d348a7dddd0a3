"""Counting every cell of a grid of distances by lags in one pass over the pairs."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from stcluster_r._kernels import kernels, variant
from stcluster_r.data import checks
from stcluster_r.data.events import Events, clock_of, has_windows
from stcluster_r.data.times import TimeRanks
from stcluster_r.interaction.bands import Band, Cuts
from stcluster_r.interaction.counting.band_masks import BandMasks
from stcluster_r.interaction.counting.blocks import JackknifeBlocks, tally
from stcluster_r.interaction.counting.distances import Distances
from stcluster_r.interaction.counting.knox_table import Closeness
from stcluster_r.interaction.counting.layouts import NeighbourLists
from stcluster_r.interaction.counting.sparse import SparseCounter
from stcluster_r.interaction.counting.uncertain import WindowCounter
from stcluster_r.montecarlo.batch import Batch, aligned, aligned_zeros

# Tests of a candidate against a lag, a thread a call: about a fifth of a second.
_PLANE_WORK = 300e6
_MAX_TABLE_ENTRIES = 250_000_000  # a gigabyte

# As in pythran_kernels/grid_planes.py.
_WORDS, _HALF = 8, 4
_LOW_PLANES = 9
_LONGEST_LAG = 255
_WORK_WORDS = 53 * 136


@dataclass(frozen=True)
class PlaneCounter:
    """The fast way, for whole times and short lags: each replicate is one bit of a word."""

    lags: Cuts
    codes: np.ndarray
    exact: bool  # one test for each exact lag, where cumulative counts would take two
    batch_size: ClassVar[int] = 1_024

    @classmethod
    def of(cls, times: np.ndarray | None, spans: np.ndarray) -> "PlaneCounter | None":
        """For times since the first and the bands' spans; None if they do not suit it."""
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

    def count(self, lists: NeighbourLists, batch: Batch) -> np.ndarray:
        """Pairs as [band, lag, lane]."""
        # Enough that no difference of times wraps round to one of the lags.
        depth = max(_LOW_PLANES, int(self.codes.max() + self.lags.bounds[-1]).bit_length())
        at_once = 64 * (_WORDS if variant() == "avx512" else _HALF)  # as many as fill a vector
        width = _WORDS if min(at_once, batch.count) > 64 * _HALF else _HALF
        room = aligned((len(self.codes) * depth * width,), np.uint64)
        parts = [self._count(lists, part, depth, room) for part in batch.parts(at_once)]
        return np.concatenate(parts, axis=2)

    def _count(
        self, lists: NeighbourLists, batch: Batch, depth: int, room: np.ndarray
    ) -> np.ndarray:
        words = min(size for size in (1, 2, _HALF, _WORDS) if 64 * size >= batch.count)
        # Each bit of the permuted times, as [position, plane, word] with a bit a replicate.
        shape = len(self.codes), depth, max(words, _HALF)
        planes, lags = room[: math.prod(shape)].reshape(shape), self.lags.bounds.astype(np.uint8)
        for word, part in enumerate(batch.parts(64)):
            kernels("grid_planes").slice_times(
                part.permuted(self.codes), lists.position, word, planes, batch.threads
            )
        threads, bands = batch.threads, lists.bands
        # A counter's four low planes carry at most once in 16 pairs.
        rows = 1 + 2 * (lists.most_pairs // 16 + 1).bit_length()
        work = aligned_zeros((threads, _WORK_WORDS), np.uint64)
        low = aligned_zeros((threads * bands, 4 * _WORDS * len(lags)), np.uint64)
        high = aligned_zeros((threads * bands * rows, _WORDS * len(lags)), np.uint64)
        totals = aligned_zeros((threads * bands, 64 * _WORDS * len(lags)), np.int64)
        times = planes.ravel(), depth, words
        arguments = times, lags, self.exact, work, low, high, totals
        for block, done in lists.blocks(
            threads, _PLANE_WORK * threads / (len(lags) + 24), bands=True
        ):
            kernels("grid_planes").count_whole(*block[:3], *arguments)
            batch.report(done)
        return totals.reshape(threads, bands, len(lags), -1, 64 * words).sum(axis=(0, 3))


@dataclass(frozen=True)
class MaskCounter:
    """For any times: the sparse back end, with masks for each distance."""

    lags: Cuts
    sparse: SparseCounter
    batch_size: ClassVar[int] = 256

    @classmethod
    def of(cls, masks: BandMasks, pairs: int, ranks: TimeRanks, lags: Cuts) -> "MaskCounter":
        return cls(lags, SparseCounter.of(masks, pairs, ranks, lags.bounds.tolist()))

    def count(self, _: NeighbourLists, batch: Batch) -> np.ndarray:
        """Pairs as [band, lag, replicate]."""
        return np.diff(np.moveaxis(self.sparse.count(batch), 0, 2), axis=0, prepend=0)


def whole_times(events: Events) -> np.ndarray | None:
    """Times since the first, if all are whole numbers, or dates with one time of day."""
    since = events.t - events.t.min()
    if clock_of(events).dated:
        return (
            since.round()
            if np.abs(since - since.round()).max() <= clock_of(events).margin
            else None
        )
    return None if (events.t % 1).any() else since


@dataclass(frozen=True)
class Margins:
    """What permuting the times cannot change. It gives the open bands by subtraction."""

    cuts: Cuts  # in space
    within_bounds: np.ndarray  # pairs, by bound of distance
    in_space: list[Closeness]  # by band
    in_time: list[Closeness]

    def cells(self, counts: np.ndarray, lags: Cuts) -> np.ndarray:
        """[..., space band, time band], from pairs between bounds of distance and within lags."""
        by_lag = lags.difference(counts.cumsum(axis=-2), self.within_bounds).swapaxes(-1, -2)
        in_time = np.array([band.pairs for band in self.in_time], by_lag.dtype)
        return self.cuts.difference(by_lag, in_time).swapaxes(-1, -2)


@dataclass(frozen=True)
class GridSimulation:
    """As a Simulation it gives [replicate, space band, time band]: the pairs in each cell."""

    lists: NeighbourLists
    margins: Margins
    counter: PlaneCounter | MaskCounter | WindowCounter
    # For the jackknife: its blocks, and the observed pairs that touch each.
    blocks: JackknifeBlocks
    by_block: np.ndarray

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"blocks": None, "by_block": None}  # no worker needs them

    @property
    def batch_size(self) -> int:
        return self.counter.batch_size

    def __call__(self, batch: Batch) -> np.ndarray:
        counts = self.counter.count(self.lists, batch)
        return self.margins.cells(np.moveaxis(counts, 2, 0)[: batch.count], self.counter.lags)


def observe_grid(
    events: Events,
    space_bands: Sequence[Band],
    time_bands: Sequence[Band],
    distances: Distances,
    report: Callable[[float], None],
) -> tuple[np.ndarray, GridSimulation]:
    """The pairs in each cell, and the simulation that counts them under permuted times."""
    time_spans = np.array([band.span(clock_of(events).margin) for band in time_bands])
    spaces, lags = Cuts.of([band.span() for band in space_bands]), Cuts.of(time_spans)
    ranks = TimeRanks.of(events.t)
    for what, entries in (
        ("events times distances", len(events) * len(spaces.bounds)),
        ("distinct times by ends of lags", 2 * len(ranks.distinct) * len(lags.bounds)),
    ):
        checks.within_limit(what, entries, _MAX_TABLE_ENTRIES, "Use a coarser grid.")

    lists = distances.lists(spaces.bounds.tolist())
    blocks = JackknifeBlocks.of(events, ranks)
    arguments = events.t, blocks.of_events(ranks.rank), lags.bounds, distances.threads, report
    by_block, degrees = tally(lists, *arguments, with_degrees=True)
    pairs = by_block[0, -1]  # within each bound of distance, and of lag and then at any lag
    everyone = len(events) - 1

    def spatial_degrees(cut: int) -> np.ndarray:
        if 0 < cut <= len(spaces.bounds):
            return degrees[:, cut - 1]
        return np.full(len(events), everyone if cut else 0)

    def temporal_degrees(lag: float) -> np.ndarray:
        return ranks.degrees(lag) if lag >= 0 else np.zeros(len(events), np.int64)

    counter: PlaneCounter | MaskCounter | WindowCounter
    if has_windows(events):
        counter = WindowCounter.of(events, lags, distances.threads)
        as_given = counter.windows.ranks.rank[np.newaxis]
        within = counter.of_ranks(lists, as_given, distances.threads, report)[..., 0]
        in_time = counter.in_time
    else:
        counter = PlaneCounter.of(whole_times(events), time_spans) or MaskCounter.of(
            distances.band_masks(spaces.bounds.tolist()), int(pairs[-1, -1]), ranks, lags
        )
        within = np.diff(pairs[:, :-1], axis=0, prepend=0)
        in_time = [
            Closeness.from_degrees(temporal_degrees(high) - temporal_degrees(low))
            for low, high in time_spans
        ]
    in_space = [
        Closeness.from_degrees(spatial_degrees(high) - spatial_degrees(low))
        for low, high in zip(spaces.low, spaces.high, strict=True)
    ]
    margins = Margins(spaces, pairs[:, -1].copy(), in_space, in_time)
    observed = margins.cells(within, lags)
    return observed, GridSimulation(lists, margins, counter, blocks, by_block)
