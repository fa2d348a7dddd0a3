"""Counting every cell of a grid of distances by lags in one pass over the pairs."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from stcluster_r._kernels import kernels
from stcluster_r.data import checks
from stcluster_r.data.events import Events
from stcluster_r.data.times import TimeRanks
from stcluster_r.interaction.bands import Band, BandSearch, Cuts
from stcluster_r.interaction.moments import Closeness
from stcluster_r.montecarlo.batch import Batch

# Tests of a candidate against a lag, a thread a call: about a fifth of a second.
_WHOLE_WORK = 130e6
_RANKED_WORK = 40e6
_LONGEST_BYTE_LAG = 254
_MAX_TABLE_ENTRIES = 250_000_000  # a gigabyte


def whole_times(events: Events) -> np.ndarray | None:
    """Times since the first, if all are whole numbers, or dates with one time of day."""
    since = events.t - events.t.min()
    if events._dated:
        return since.round() if np.abs(since - since.round()).max() <= events._lag_margin else None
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
        return self.cuts.difference(by_lag, [band.pairs for band in self.in_time]).swapaxes(-1, -2)


@dataclass(frozen=True)
class GridSimulation:
    search: BandSearch
    margins: Margins
    lags: Cuts
    codes: np.ndarray  # per event
    kernel: str
    kernel_arguments: tuple[object, ...]
    work: float

    @property
    def batch_size(self) -> int:
        return 256 // self.codes.itemsize

    def __call__(self, batch: Batch) -> np.ndarray:
        index, count = self.search.index, getattr(kernels("bands"), self.kernel)
        codes = batch.lanes(self.codes, index.position)
        counts = np.zeros(
            (len(self.search.bounds), len(self.lags.bounds), codes.shape[1]), np.int64
        )
        for cuts, done in index.slices(self.work * batch.threads):
            shares = count(
                *self.search.arguments, *cuts.tolist(), codes, *self.kernel_arguments, batch.threads
            )
            counts += shares.sum(axis=0).reshape(counts.shape)
            batch.report(done)
        return self.margins.cells(np.moveaxis(counts, 2, 0)[: batch.count], self.lags)


def observe_grid(
    events: Events,
    space_bands: Sequence[Band],
    time_bands: Sequence[Band],
    metric: str,
    threads: int,
    report: Callable[[float], None],
) -> tuple[np.ndarray, GridSimulation]:
    """The pairs in each cell, and the simulation that counts them under permuted times."""
    time_spans = np.array([band.span(events._lag_margin) for band in time_bands])
    distances, lags = Cuts.of([band.span() for band in space_bands]), Cuts.of(time_spans)
    ranks = TimeRanks.of(events.t)
    for what, entries in (
        ("events times distances", len(events) * len(distances.bounds)),
        ("distinct times by ends of lags", 2 * len(ranks.distinct) * len(lags.bounds)),
    ):
        checks.within_limit(what, entries, _MAX_TABLE_ENTRIES, "Use a coarser grid.")

    search = BandSearch.build(events, distances.bounds, metric, threads)
    counts, degrees = _tally(search, events.t, lags.bounds, threads, report)
    everyone = len(events) - 1

    def spatial_degrees(cut: int) -> np.ndarray:
        if 0 < cut <= len(distances.bounds):
            return degrees[:, cut - 1]
        return np.full(len(events), everyone if cut else 0)

    def temporal_degrees(lag: float) -> np.ndarray:
        return ranks.degrees(lag) if lag >= 0 else np.zeros(len(events), np.int64)

    margins = Margins(
        distances,
        counts.sum(axis=1).cumsum(),
        [
            Closeness.from_degrees(spatial_degrees(high) - spatial_degrees(low))
            for low, high in zip(distances.low, distances.high, strict=True)
        ],
        [
            Closeness.from_degrees(temporal_degrees(high) - temporal_degrees(low))
            for low, high in time_spans
        ],
    )
    simulation = _by_bytes(search, margins, time_spans, whole_times(events))
    observed = margins.cells(counts[:, :-1].cumsum(axis=1), lags)
    return observed, simulation or _by_ranks(search, margins, lags, ranks)


def _tally(
    search: BandSearch,
    times: np.ndarray,
    lags: np.ndarray,
    threads: int,
    report: Callable[[float], None],
) -> tuple[np.ndarray, np.ndarray]:
    """Pairs as [band, lags exceeded], and each event's neighbours within each bound."""
    shape = len(times), len(search.bounds)
    threads = max(1, min(threads, 16, _MAX_TABLE_ENTRIES // math.prod(shape)))
    degrees = np.zeros((threads, *shape), np.int32)
    counts = np.zeros((len(search.bounds), len(lags) + 1), np.int64)
    times = times[search.index.order]
    work = 4 * _WHOLE_WORK * threads / (sum(counts.shape) + 40)
    for cuts, done in search.index.slices(work):
        shares = kernels("bands").tally(*search.arguments, *cuts.tolist(), times, lags, degrees)
        counts += shares.sum(axis=0)
        report(done)
    return counts, degrees.sum(axis=0, dtype=np.int32).cumsum(axis=1, dtype=np.int32)


def _by_bytes(
    search: BandSearch, margins: Margins, spans: np.ndarray, times: np.ndarray | None
) -> GridSimulation | None:
    """The fast way, where lags are whole and short enough to be compared as bytes."""
    if times is None or times.max() > np.iinfo(np.int16).max:
        return None
    low, high = np.floor(spans).T
    exact = bool(high.max() <= _LONGEST_BYTE_LAG and (high == low + 1).all())
    if exact:  # one test a lag, where cumulative counts would take two
        lags = Cuts.of(np.column_stack([np.full_like(low, -1), high]))
    else:
        lags = Cuts.of(np.where(spans >= times.max(), math.inf, np.floor(spans)))
    if lags.bounds[-1] > _LONGEST_BYTE_LAG:
        return None
    probes = (lags.bounds + (not exact) - 128).astype(np.int8)
    work = _WHOLE_WORK / (len(probes) + 12)
    codes = times.astype(np.int16)
    return GridSimulation(search, margins, lags, codes, "count_whole", (probes, exact), work)


def _by_ranks(search: BandSearch, margins: Margins, lags: Cuts, ranks: TimeRanks) -> GridSimulation:
    ranges = np.empty((len(ranks.distinct), 2 * len(lags.bounds)), np.int32)
    for column, lag in enumerate(lags.bounds):
        first, last = ranks.close_ranks(lag)
        ranges[:, 2 * column], ranges[:, 2 * column + 1] = first, last + 1
    work = _RANKED_WORK / (len(lags.bounds) + 2)
    return GridSimulation(search, margins, lags, ranks.rank, "count_ranked", (ranges,), work)
