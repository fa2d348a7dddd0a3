"""The windows of a scan: the runs of periods that a cluster may cover."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from stcluster_r.data import checks
from stcluster_r.errors import InputError
from stcluster_r.scan.study_grid import StudyGrid

MAX_WINDOWS = 5_000_000


class WindowRule(NamedTuple):
    """Which windows may follow a centre's best one, as candidates for secondary clusters."""

    extents: np.ndarray  # by window: a start and a stop; those of one centre must not overlap
    to_beat: np.ndarray  # by window: a statistic
    priority: np.ndarray | None  # by window, from 1; if None, the strongest goes first

    def ranking(self, statistics: np.ndarray) -> np.ndarray:
        """[centre, window]: larger for those that go first, and 0 for those passed over."""
        order = statistics if self.priority is None else self.priority
        ranking = np.where(statistics > self.to_beat, order, 0.0)
        best = np.arange(len(statistics)), statistics.argmax(axis=1)
        ranking[best] = np.where(statistics[best] > 0, np.inf, 0)
        return ranking


@dataclass(frozen=True)
class Durations:
    """How long a cluster may last, in periods, and whether it must reach the last one."""

    shortest: int = 1
    longest: int = 1
    prospective: bool = False
    whole_study: bool = False  # is a window too, however long

    @classmethod
    def checked(
        cls, study: StudyGrid, min_periods: Any, max_periods: Any, prospective: bool
    ) -> "Durations":
        periods = len(study.periods) if study.periods else 1
        shortest, longest = min_periods or 1, min(max_periods or max(1, periods // 2), periods)
        if shortest > longest:
            raise InputError(
                f"`min_periods` is {shortest:,}, but a cluster may last only {longest:,} of the "
                f"{periods:,} periods. Lower it, or raise `max_periods`."
            )
        return cls(shortest, longest, prospective)

    def windows(self, study: StudyGrid) -> np.ndarray:
        """Rows of (first column, column after the last), the shortest first.

        Periods that have no column hold nothing, so a window may stretch over those beside it to
        become long enough.
        """
        if study.periods is None:
            return np.array([[0, 1]], np.int32)
        period, columns = study.column_period, len(study.column_period)
        if self.prospective:
            first = np.flatnonzero(period >= len(study.periods) - self.longest)
            after = np.full(len(first), columns)
        else:
            counts = np.searchsorted(period, period + self.longest) - np.arange(columns)
            cure = "Lower `max_periods`, or raise `period`."
            checks.within_limit("time windows", counts.sum(), MAX_WINDOWS, cure)
            first = np.repeat(np.arange(columns), counts)
            after = first + 1 + np.arange(len(first)) - np.repeat(counts.cumsum() - counts, counts)
        fences = np.concatenate([[-1], period, [len(study.periods)]])
        stretched = fences[after + 1] - fences[first] - 1
        windows = np.column_stack([first, after])[stretched >= self.shortest].astype(np.int32)
        if self.whole_study:
            windows = np.vstack([windows, np.array([[0, columns]], np.int32)])
        return windows[np.argsort(windows[:, 1] - windows[:, 0], kind="stable")]

    def periods_of(self, study: StudyGrid, first_column: Any, after: Any) -> tuple[Any, Any]:
        """Windows' first and last periods. One that must stretch does so backward first."""
        assert study.periods
        period = study.column_period
        earliest = np.append(-1, period)[first_column] + 1
        last = len(study.periods) - 1 if self.prospective else period[after - 1]
        last = np.maximum(last, earliest + self.shortest - 1)
        return np.minimum(period[first_column], last + 1 - self.shortest), last

    def satscan_window_rule(
        self, study: StudyGrid, windows: np.ndarray, local: bool
    ) -> WindowRule | None:
        """SaTScan passes over some: it wants a period between them, and none at the very end.

        Unless zones are `local`, it takes the latest and shortest of those left, not the strongest.
        """
        if not study.periods or self.prospective:
            return None
        first, last = self.periods_of(study, *windows.T)
        extents = np.column_stack([first, last + 2]).astype(np.int32)
        to_beat = np.where(last < len(study.periods) - 1, 1.0, np.inf)
        latest = None if local else 1 + np.lexsort((first, last)).argsort()
        return WindowRule(extents, to_beat, latest)
