"""The windows of a scan: the runs of periods that a cluster may cover."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from stcluster_r.data import checks
from stcluster_r.errors import InputError
from stcluster_r.scan.study import Study

MAX_WINDOWS = 5_000_000


@dataclass(frozen=True)
class Durations:
    """How long a cluster may last, in periods, and whether it must reach the last one."""

    shortest: int = 1
    longest: int = 1
    prospective: bool = False

    @classmethod
    def checked(
        cls, study: Study, min_periods: Any, max_periods: Any, prospective: bool
    ) -> "Durations":
        periods = len(study.periods) if study.periods else 1
        shortest, longest = 1, max(1, periods // 2)
        if min_periods is not None:
            shortest = checks.whole_number("min_periods", min_periods, minimum=1)
        if max_periods is not None:
            longest = min(checks.whole_number("max_periods", max_periods, minimum=1), periods)
        if shortest > longest:
            raise InputError(
                f"`min_periods` is {shortest:,}, but a cluster may last only {longest:,} of the "
                f"{periods:,} periods. Lower it, or raise `max_periods`."
            )
        return cls(shortest, longest, prospective)

    def windows(self, study: Study) -> np.ndarray:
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
        return windows[np.argsort(windows[:, 1] - windows[:, 0], kind="stable")]

    def periods_of(self, study: Study, columns: slice) -> tuple[int, int]:
        """A window's first and last period. If it must stretch, it does so backward first."""
        assert study.periods
        first, last = study.column_period[columns][[0, -1]].tolist()
        earliest = int(study.column_period[columns.start - 1]) + 1 if columns.start else 0
        if self.prospective:
            last = len(study.periods) - 1
        last = max(last, earliest + self.shortest - 1)
        return min(first, last + 1 - self.shortest), last
