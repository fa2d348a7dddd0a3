"""Times as the tables of the sparse back end take them, to find those within one lag of each other.

Where times are few, each can have a row in a table, and its code is where that row starts. If
they come in even steps, as days do, every step has a row, and the table takes less work.

Otherwise the times are cut into periods, each as long as the lag. Times of one period are all
close, and those two periods apart never are. A time is close to those of the next period that come
at an earlier phase, which is much like the time since the period began. Phases are made from ranks,
so this is exact. A code holds the period above the phase, which is read as three digits.
Lags that are multiples of the first can share its periods and phases.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from stcluster_r._kernels import kernels
from stcluster_r.data.times import TimeRanks
from stcluster_r.interaction.counting.layouts import WORDS

# As in pythran_kernels/knox_masks.py.
_ROW = 2 * WORDS
_TABLE = 27_240
_SPARE_ROWS = 24

_MOST_ROWS_A_TIME = 1.25
_MOST_ROWS_OF_MULTIPLES = 4_000
_NUDGES = 1, 1 + 1e-10, 1 - 1e-10  # of a period, to break ties as a closed or an open band does


@dataclass(frozen=True)
class TimeCodes:
    codes: np.ndarray  # by rank of time
    ends: np.ndarray  # in a time's row: the code of the first close time, and of the first beyond
    bits: int = 0  # of a phase's low digit, and of its middle one; 0 if each time has a row
    periods: int = 0
    steps: int = 0  # the rows up to the last time's, if each step has one
    reach: int = 0  # the steps that a window takes in on each side
    multiples: int = 1  # of the lag, which these codes all serve

    @classmethod
    def by_step(cls, times: np.ndarray, windows: np.ndarray) -> "TimeCodes | None":
        """None if steps do not give these very windows, or would need many more rows."""
        most = _MOST_ROWS_A_TIME * len(times) + _SPARE_ROWS
        gap = np.diff(times).min(initial=np.inf)
        if not (times[-1] - times[0]) / most < gap:
            return None
        step = np.rint((times - times[0]) / gap).astype(np.int64)
        reach = int((step[windows[1] - 1] - step).max())
        even = np.searchsorted(step, [step - reach, step + reach + 1])
        if (steps := int(step[-1]) + reach + 1) > most or not np.array_equal(even, windows):
            return None
        codes = (_TABLE + _ROW * (step + reach)).astype(np.uint16)
        return cls(codes, np.empty(0, np.uint16), steps=steps, reach=reach)

    @classmethod
    def by_row(cls, windows: np.ndarray) -> "TimeCodes":
        """From [(the first close rank, the first beyond those), rank]."""
        ends = np.zeros((windows.shape[1], _ROW), np.uint16)
        ends[:, :2] = _TABLE + _ROW * windows.T
        return cls(_TABLE + _ROW * np.arange(len(ends), dtype=np.uint16), ends.ravel())

    @classmethod
    def by_phase(cls, windows: np.ndarray) -> "TimeCodes":
        return cls._of_phases(*kernels("knox_masks").periods_and_phases(*windows))

    @classmethod
    def by_multiple(cls, ranks: TimeRanks, lags: Sequence[float]) -> "TimeCodes | None":
        """For all the lags at once. None unless they are 1, 2, 3 and more times the first."""
        since, multiples = ranks.distinct - ranks.distinct[0], np.arange(1, len(lags) + 1)
        if len(lags) < 2 or not np.allclose(lags, lags[0] * multiples, 1e-4, 0):
            return None
        if not (since[-1] + 2 * lags[-1]) * len(lags) < _MOST_ROWS_OF_MULTIPLES * lags[0]:
            return None
        for nudge in _NUDGES:
            period, rest = np.divmod(since, lags[0] * nudge)
            period, phase = period.astype(np.uint32), np.empty(len(since), np.uint32)
            phase[rest.argsort()] = np.arange(len(since))
            line = period * np.int64(len(since)) + phase
            if (np.diff(line) > 0).all() and all(
                np.array_equal(
                    line.searchsorted(line + k * len(since)) - 1, ranks.close_ranks(lag)[1]
                )
                for k, lag in zip(multiples, lags, strict=True)
            ):
                return cls._of_phases(period + len(lags), phase, len(lags))
        return None

    @classmethod
    def _of_phases(cls, period: np.ndarray, phase: np.ndarray, multiples: int = 1) -> "TimeCodes":
        bits, periods = max(3, ((len(phase) - 1).bit_length() + 1) // 3), int(period[-1])
        shift = 3 * bits + 1
        kind: type = np.uint32 if periods.bit_length() + shift <= 32 else np.uint64
        codes = period.astype(kind) << shift | phase
        return cls(codes, np.empty(0, np.uint16), bits, periods, multiples=multiples)

    @property
    def arguments(self) -> tuple[np.ndarray, int, int, int, int, int, int]:
        """For the tables: these fields, and how many values a phase's high digit takes."""
        highs = ((len(self.codes) - 1) >> 2 * self.bits) + 1
        return self.ends, self.steps, self.reach, self.multiples, self.bits, highs, self.periods

    @property
    def room(self) -> int:
        """The words that a thread needs for the tables."""
        rows = self.periods + self.steps + 2 * self.reach + _SPARE_ROWS
        if self.multiples > 1:
            rows += (self.periods + self.multiples + 2) * self.multiples
        return _TABLE + len(self.ends) + _ROW * rows
