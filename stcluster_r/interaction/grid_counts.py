"""Counting every cell of a grid of distances by lags in one pass over the pairs."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from stcluster_r._kernels import kernels
from stcluster_r.data import checks
from stcluster_r.data.events import Events, clock_of
from stcluster_r.data.times import TimeRanks
from stcluster_r.interaction.bands import Band, BandSearch, Cuts
from stcluster_r.interaction.grid_counters import PlaneCounter, RankCounter
from stcluster_r.interaction.moments import Closeness
from stcluster_r.montecarlo.batch import Batch

_TALLY_WORK = 500e6  # comparisons a thread a call: about a tenth of a second
_MAX_TABLE_ENTRIES = 250_000_000  # a gigabyte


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
        return self.cuts.difference(by_lag, [band.pairs for band in self.in_time]).swapaxes(-1, -2)


@dataclass(frozen=True)
class GridSimulation:
    search: BandSearch
    margins: Margins
    counter: PlaneCounter | RankCounter

    @property
    def batch_size(self) -> int:
        return self.counter.batch_size

    def __call__(self, batch: Batch) -> np.ndarray:
        counts = self.counter.count(self.search, batch)
        return self.margins.cells(np.moveaxis(counts, 2, 0)[: batch.count], self.counter.lags)


def observe_grid(
    events: Events,
    space_bands: Sequence[Band],
    time_bands: Sequence[Band],
    metric: str,
    threads: int,
    report: Callable[[float], None],
) -> tuple[np.ndarray, GridSimulation]:
    """The pairs in each cell, and the simulation that counts them under permuted times."""
    time_spans = np.array([band.span(clock_of(events).margin) for band in time_bands])
    distances, lags = Cuts.of([band.span() for band in space_bands]), Cuts.of(time_spans)
    ranks = TimeRanks.of(events.t)
    for what, entries in (
        ("events times distances", len(events) * len(distances.bounds)),
        ("distinct times by ends of lags", 2 * len(ranks.distinct) * len(lags.bounds)),
    ):
        checks.within_limit(what, entries, _MAX_TABLE_ENTRIES, "Use a coarser grid.")

    search = BandSearch.build(events, distances.bounds, metric, threads)
    counts, degrees = tally(search, events.t, lags.bounds, threads, report)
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
    counter = PlaneCounter.of(whole_times(events), time_spans) or RankCounter.of(ranks, lags)
    observed = margins.cells(counts[:, :-1].cumsum(axis=1), lags)
    return observed, GridSimulation(search, margins, counter)


def tally(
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
    work = _TALLY_WORK * threads / (sum(counts.shape) + 40)
    for cuts, done in search.index.slices(work):
        arguments = *search.arguments, *cuts.tolist(), times, lags, degrees.reshape(threads, -1)
        counts += kernels("bands").tally(*arguments).sum(axis=0).reshape(counts.shape)
        report(done)
    return counts, degrees.sum(axis=0, dtype=np.int32).cumsum(axis=1, dtype=np.int32)
