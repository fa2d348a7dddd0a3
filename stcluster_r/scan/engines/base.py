"""What the engines share: the search's definition, and the best cylinders about each centre.

A cylinder is a zone over a window of periods.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from stcluster_r._kernels import kernels
from stcluster_r.data import checks
from stcluster_r.montecarlo.batch import Batch
from stcluster_r.montecarlo.control import check_control
from stcluster_r.montecarlo.streams import KeyedStream
from stcluster_r.montecarlo.threads import thread_pool
from stcluster_r.scan.constraints import ClusterConstraints
from stcluster_r.scan.data_sets import DataSets
from stcluster_r.scan.models.base import Terms
from stcluster_r.scan.study_grid import StudyGrid
from stcluster_r.scan.windows import WindowRule
from stcluster_r.scan.zones.base import Zones

MAX_CYLINDERS_A_CENTRE = 100_000_000
MAX_CYLINDER_TESTS = 10**15
_SMALLER = "Lower `max_periods`, `max_radius` or `max_population`, or raise `period`."
# The data's cylinders that one thread scores in a kernel call: about a quarter of a second.
_OBSERVED_A_CALL = 30_000_000
_FIXED_COST = 20  # of a centre in a window, in zones; it also bounds the memory of a call

Report = Callable[[float], None]  # takes the share of the work that is done


class Candidate(NamedTuple):
    """A cylinder that may be reported."""

    statistic: float  # its ratio, times the penalty of its shape
    ratio: float
    zones: Zones
    centre: int
    size: int
    columns: slice

    @property
    def sites(self) -> np.ndarray:
        return self.zones.members(self.centre, self.size)


_FOUND = np.dtype(
    [(name, float) for name in ("statistic", "ratio")]
    + [(name, np.int64) for name in ("shape", "centre", "size", "window")]
)


@dataclass(frozen=True)
class Candidates:
    """The strongest first. As in SaTScan, a tie goes to the fewest sites, then by centre."""

    found: np.ndarray
    zones: Sequence[Zones]
    windows: np.ndarray

    def __len__(self) -> int:
        return len(self.found)

    def __getitem__(self, rank: int) -> Candidate:
        statistic, ratio, shape, centre, size, window = self.found[rank].item()
        columns = slice(*self.windows[window].tolist())
        return Candidate(statistic, ratio, self.zones[shape], centre, size, columns)


@dataclass(frozen=True, eq=False)
class Engine(ABC):
    """As a Simulation, it gives each replicate's largest statistic."""

    data: DataSets
    zones: Sequence[Zones]  # of each shape
    windows: np.ndarray  # rows of (first column, column after the last)
    constraints: ClusterConstraints

    @abstractmethod
    def best_zones(
        self, zones: Zones, centres: slice, threads: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """[centre, window]: the largest ratio in the data, and the fewest sites that have it."""

    @property
    @abstractmethod
    def batch_size(self) -> int: ...

    @abstractmethod
    def __call__(self, batch: Batch) -> np.ndarray: ...

    @property
    def study(self) -> StudyGrid:
        return self.zones[0].shape.study

    @cached_property
    def first_column(self) -> int:
        """The first that any window reaches. Replicates are drawn only from there on."""
        return int(self.windows[:, 0].min()) if len(self.windows) else 0

    @cached_property
    def reached_windows(self) -> np.ndarray:
        """The windows, counted from `first_column`."""
        return self.windows - np.int32(self.first_column)

    @cached_property
    def cylinders(self) -> int:
        return sum(int(zones.sizes.sum()) for zones in self.zones) * len(self.windows)

    @cached_property
    def is_empty(self) -> bool:
        return not (self.cylinders and self.data.by_column.counts.any())

    def check_work(self, replicates: int) -> None:
        most = max(int(zones.sizes.max()) for zones in self.zones) * len(self.windows)
        checks.within_limit("cylinders about one site", most, MAX_CYLINDERS_A_CENTRE, _SMALLER)
        tests = self.cylinders * replicates
        checks.within_limit("cylinders times replicates", tests, MAX_CYLINDER_TESTS, _SMALLER)

    def control(self, label: str) -> None:
        """Stop if this build's kernel differs from NumPy, on one replicate about one centre.

        The data themselves cannot serve: a real cluster may overflow the kernel's small integers.
        """
        if self.is_empty:
            return
        zones = max(self.zones, key=lambda each: each.sizes.max())
        centre, latest = int(zones.sizes.argmax()), self.windows[:, 0].argmax()
        one_centre = replace(zones, spans=zones.spans[[centre]])
        part = replace(self, zones=[one_centre], windows=self.windows[[latest]])
        batch = Batch(0, KeyedStream(0), 0, 1, 1)
        cells = self.data.sampler(part.first_column)(batch.generators()[0])
        by_site = cells.at(zones.members(centre), slice(*part.reached_windows[0])).summed(1)
        grown = Terms(*(each.cumsum(axis=0) for each in by_site))
        ratios = self.data.best_ratio(
            grown, self.data.whole(slice(*part.windows[0])), self.constraints
        )
        check_control(part(batch), ratios.max(keepdims=True) * zones.shape.penalty, label)

    def candidates(
        self, zones: Sequence[Zones], threads: int, report: Report, rule: WindowRule | None = None
    ) -> Candidates:
        """Each centre's best cylinder, then its best that shares no period with that, and so on.

        `zones` are the engine's own, or the smaller ones that may be reported.
        """
        parts = [np.empty(0, _FOUND)]
        centres = 0 if self.is_empty else len(zones[0].spans)
        cost = sum(int(each.sizes.max()) + _FIXED_COST for each in zones) * len(self.windows)
        step = threads * max(1, _OBSERVED_A_CALL // max(cost, 1))
        for first in range(0, centres, step):
            parts.append(self._best_about(zones, slice(first, first + step), threads, rule))
            report(min(1, (first + step) / centres))
        found = np.concatenate(parts)
        rank = zones[0].shape.centres.rank[found["centre"]]
        order = np.lexsort((rank, found["size"], -found["statistic"]))
        return Candidates(found[order], zones, self.windows)

    def disjoint_windows(
        self, statistics: np.ndarray, rule: WindowRule | None, threads: int
    ) -> np.ndarray:
        """[centre, turn]: windows that share no period, the best first, and then -1."""
        windows = rule.extents if rule else self.windows
        ranking = rule.ranking(statistics) if rule else statistics
        most = len(np.unique(self.windows[:, 1]))
        return kernels("scan_counts").disjoint_windows(ranking, windows, most, threads)

    def _best_about(
        self, zones: Sequence[Zones], centres: slice, threads: int, rule: WindowRule | None
    ) -> np.ndarray:
        """The rows of `candidates` for some centres, over all the shapes."""
        ratios, sizes = self.best_zones(zones[0], centres, threads)
        statistics, shapes = ratios * zones[0].shape.penalty, np.zeros(ratios.shape, np.int16)
        for number, others in enumerate(zones[1:], 1):
            rivals, their_sizes = self.best_zones(others, centres, threads)
            wins = rivals * others.shape.penalty > statistics
            ratios[wins], sizes[wins], shapes[wins] = rivals[wins], their_sizes[wins], number
            statistics[wins] = rivals[wins] * others.shape.penalty

        kept = self.disjoint_windows(statistics, rule, threads)
        at = np.nonzero(kept >= 0)[0], kept[kept >= 0]
        columns = [statistics[at], ratios[at], shapes[at], at[0] + centres.start, sizes[at], at[1]]
        return np.asarray(np.rec.fromarrays(columns, _FOUND))


def for_each_replicate(batch: Batch, draw: Callable[[int, np.random.Generator], None]) -> None:
    """On the batch's threads: NumPy lets go of the interpreter while it samples."""
    generators = batch.generators()

    def draw_share(first: int) -> None:
        for replicate in range(first, batch.count, batch.threads):
            draw(replicate, generators[replicate])

    with thread_pool(batch.threads) as pool:
        others = pool.map(draw_share, range(1, batch.threads))
        draw_share(0)
        list(others)


def from_each_column(cells: np.ndarray) -> np.ndarray:
    """Along the second axis: sums from each column to the last, then a column of zeros.

    Window (a, b) is then column a less column b.
    """
    sums = np.zeros((len(cells), cells.shape[1] + 1, *cells.shape[2:]))
    sums[:, :-1] = cells[:, ::-1].cumsum(axis=1)[:, ::-1]
    return sums
