"""The general engine: any model, and any number of data sets.

It knows a model only by its terms and by `ratio`, which is plain NumPy. That is quick enough for
the data, which are scanned once. For the replicates, a kernel sums the terms of every zone and
lists the few whose bound beats the replicate's best so far. Those are scored here, the bests
rise, and the kernel goes on.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from stcluster_r._kernels import kernels
from stcluster_r.data import checks
from stcluster_r.data.count_rows import MAX_CELLS
from stcluster_r.montecarlo.batch import Batch, aligned
from stcluster_r.montecarlo.threads import thread_pool
from stcluster_r.scan.engines.base import Engine, for_each_replicate, from_each_column
from stcluster_r.scan.models.base import LEAST_RATIO, Terms
from stcluster_r.scan.zones.base import Zones

_LANE_GROUP, _MOST_LANES = 8, 64
_LANE_BYTES = 100_000_000
_WINDOW_BYTES = 4_000_000  # of the windows that one kernel call takes, unless one alone is larger
_TERMS_A_BLOCK = 60_000  # of the data's zones: NumPy's temporaries then stay in the cache
_TERMS_A_CALL = 5_000_000  # for one thread: about a tenth of a second
# With fewer, calls are wasted; with more, zones are listed that a fresher best would have spared.
_LISTED_A_CALL = 1_000
_LONGEST_RUN, _SCRATCH_ROWS = 32, 4  # as in the kernel
_MARGIN = 1 - 1e-9  # for the rounding of a bound


class _Block(NamedTuple):
    """The replicates in a few windows: the kernel's `block`."""

    exact: np.ndarray
    rough: np.ndarray
    wholes: np.ndarray

    @classmethod
    def of(cls, sums: np.ndarray, wholes: np.ndarray) -> "_Block":
        """From sums[window, replicate, site, term, 2] and wholes[window, term, 2]."""
        windows, replicates, sites, terms, _ = sums.shape
        whole = Terms(*np.moveaxis(wholes[:, None, None], -1, 0))
        expected = Terms(sums[..., 0], sums[..., 1]).expected(whole)
        width = -(-replicates // _LANE_GROUP) * _LANE_GROUP
        rough = aligned((windows, sites + 1, terms, 2, width), np.dtype(np.float32))
        rough[:] = 0
        by_site = rough[:, :sites, ..., :replicates]
        by_site[..., 0, :] = np.moveaxis(sums[..., 0] - expected, 1, -1)
        by_site[..., 1, :] = np.moveaxis(expected, 1, -1)
        return cls(sums.reshape(-1, 2 * terms), rough.reshape(-1, width), wholes)


@dataclass(frozen=True, eq=False)
class TermEngine(Engine):
    """Its arrays have an axis of two after that of the terms: the count, and the weight."""

    @cached_property
    def _sums(self) -> np.ndarray:
        """[site, column, term, 2]: the data's, as `from_each_column` gives them."""
        reached = self.data.cells.at(slice(None), slice(self.first_column, None))
        return from_each_column(np.stack(reached, axis=-1))

    @cached_property
    def _wholes(self) -> np.ndarray:
        """[window, term, 2]: what each window's zones are compared with."""
        if self.data.first.within_window:
            sums, (first_column, after) = self._sums.sum(axis=0), self.reached_windows.T
            return sums[first_column] - sums[after]
        return np.tile(np.stack(self.data.whole(slice(None)), axis=-1), (len(self.windows), 1, 1))

    def _ratios(self, sums: np.ndarray, wholes: np.ndarray) -> np.ndarray:
        zone, whole = (Terms(each[..., 0], each[..., 1]) for each in (sums, wholes))
        return self.data.best_ratio(zone, whole, self.constraints)

    def best_zones(
        self, zones: Zones, centres: slice, threads: int
    ) -> tuple[np.ndarray, np.ndarray]:
        spans, terms = zones.spans[centres], self._sums.shape[2]
        ratios = np.zeros((len(spans), len(self.windows)))
        sizes = np.zeros(ratios.shape, np.int64)
        longest = int(zones.sizes[centres].max())
        if not longest:
            return ratios, sizes
        window_step = max(1, _TERMS_A_BLOCK // (longest * terms))
        centre_step = max(1, window_step // len(self.windows))

        # With the sites last, NumPy works on long runs of neighbouring values.
        by_site = np.ascontiguousarray(np.moveaxis(self._sums, 0, -1))

        def score(first: int) -> None:
            rows = slice(first, first + centre_step)
            at = spans[rows, :1] + np.arange(longest)
            real = at < spans[rows, 1:]
            # Past its end, a centre's largest zone only repeats itself.
            grown = (by_site.take(zones.neighbours[at * real], axis=-1) * real).cumsum(axis=-1)
            for start in range(0, len(self.windows), window_step):
                some = slice(start, start + window_step)
                first_column, after = self.reached_windows[some].T
                sums = (grown[first_column] - grown[after]).transpose(3, 4, 0, 1, 2)
                found = self._ratios(sums, self._wholes[some])
                ratios[rows, some], sizes[rows, some] = found.max(axis=1), found.argmax(axis=1) + 1

        with thread_pool(threads) as pool:
            list(pool.map(score, range(0, len(spans), centre_step)))
        return ratios, sizes

    def check_work(self, replicates: int) -> None:
        super().check_work(replicates)
        terms = self.data.cells.counts[:, self.first_column :].size
        what = "sites times periods times categories or data sets"
        checks.within_limit(what, terms, MAX_CELLS, "Raise `period`.")

    @property
    def batch_size(self) -> int:
        by_memory = _LANE_BYTES // self._sums.nbytes
        return min(by_memory, _MOST_LANES) // _LANE_GROUP * _LANE_GROUP or max(by_memory, 1)

    def __call__(self, batch: Batch) -> np.ndarray:
        if self.is_empty:
            return np.zeros(batch.count)
        best, bounds, done = np.zeros(batch.count), self.data.bounds(self.constraints.signs), 0
        for block in self._window_blocks(self._drawn(batch)):
            for zones in self.zones:
                for factors in bounds:
                    self._raise_maxima(best, block, zones, factors, batch.threads)
                done += len(block.wholes)
                batch.report(done / (len(self.windows) * len(self.zones)))
        return best

    def _drawn(self, batch: Batch) -> np.ndarray:
        """[column, replicate, site, term, 2]: `_sums` under the null hypothesis."""
        sites, columns, terms, _ = self._sums.shape
        sums = np.zeros((columns, batch.count, sites, terms, 2))
        draw = self.data.sampler(self.first_column)

        def fill(replicate: int, rng: np.random.Generator) -> None:
            for part, cells in enumerate(draw(rng)):
                sums[:-1, replicate, :, :, part] = cells.swapaxes(0, 1)

        for_each_replicate(batch, fill)
        for column in range(columns - 3, -1, -1):
            sums[column] += sums[column + 1]
        return sums

    def _window_blocks(self, drawn: np.ndarray) -> Iterator[_Block]:
        step = max(1, _WINDOW_BYTES // drawn[0].nbytes)
        for first in range(0, len(self.windows), step):
            start, after = self.reached_windows[first : first + step].T
            yield _Block.of(drawn[start] - drawn[after], self._wholes[first : first + step].copy())

    def _raise_maxima(
        self, best: np.ndarray, block: _Block, zones: Zones, factors: np.ndarray, threads: int
    ) -> None:
        """Raise each replicate's `best` to its largest statistic in some windows, for one shape."""
        terms, penalty = len(factors), zones.shape.penalty
        skew = float(not self.data.first.measurements)
        cursors = np.column_stack([np.arange(threads, dtype=np.int64), np.zeros(threads, np.int64)])
        found = np.empty((threads, _LISTED_A_CALL + _LONGEST_RUN * len(best), 2 + 2 * terms))
        width = block.rough.shape[1]
        scratch = aligned((threads, _SCRATCH_ROWS + 2 * terms, width), block.rough.dtype)
        while cursors[:, 0].min() < len(block.wholes) * len(zones.spans):
            bars = self.data.bound_needed(np.maximum(best / penalty, LEAST_RATIO)) * _MARGIN
            counts = kernels("scan_terms").screen(
                *(tuple(block), factors, skew, (zones.neighbours, zones.spans), bars),
                *(_TERMS_A_CALL // terms, cursors, scratch, found),
            )
            listed = np.concatenate([own[:count] for own, count in zip(found, counts, strict=True)])
            replicate, window = listed[:, :2].T.astype(np.int64)
            ratios = self._ratios(listed[:, 2:].reshape(-1, terms, 2), block.wholes[window])
            np.maximum.at(best, replicate, ratios * penalty)
