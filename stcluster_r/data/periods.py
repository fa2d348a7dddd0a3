"""Times grouped into periods: days, weeks, months, years or runs of numbers."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from stcluster_r.data import checks
from stcluster_r.data.units import DAYS, parse_quantity
from stcluster_r.errors import InputError, warn

_IN_DAYS = {"day": 1, "week": 7}
_IN_MONTHS = {"month": 1, "year": 12}
_SHORTEST_MONTH = 28
_MAX_TIME = 2**52


@dataclass(frozen=True)
class Blocks:
    """Equal runs of whole numbers, of days or of calendar months, numbered from 0."""

    origin: int
    width: int
    monthly: bool = False

    def index(self, ticks: np.ndarray) -> np.ndarray:
        return ((_months(ticks) if self.monthly else ticks) - self.origin) // self.width

    def first_tick(self, index: Any) -> Any:
        start = self.origin + np.asarray(index, np.int64) * self.width
        return start.astype("M8[M]").astype("M8[D]").astype(np.int64) if self.monthly else start


@dataclass(frozen=True)
class Periods:
    """The study period, cut twice: into the steps that the rows stand for, and into periods."""

    steps: Blocks
    groups: Blocks
    first: int  # the first and last tick: a day since 1970, or a whole number
    last: int
    dated: bool
    tick_length: float | None  # where times with fractions were rounded down to ticks

    @classmethod
    def of(
        cls, times: np.ndarray, dated: bool, period: Any, *, tallied: bool
    ) -> tuple["Periods", np.ndarray]:
        """The periods, and each row's tick. `tallied` rows may stand for weeks or months each."""
        width, monthly = _width(period, dated)
        tick_length = None
        if not dated and ((times % 1).any() or (width or 1) % 1):
            if width is None:
                warn("The times have fractions, so whole units are the periods. Or set `period`.")
            tick_length, width, tallied = width or 1.0, 1, False
            times = np.round(times / tick_length, 9)  # or 0.3 / 0.1 would round down to 2
        if np.abs(times).max() > _MAX_TIME:
            raise InputError("The times are too large to count in periods. Rescale them.")
        ticks = np.floor(times).astype(np.int64)
        distinct = np.unique(ticks)
        steps = _spacing(distinct, dated) if tallied else Blocks(int(distinct[0]), 1)
        first, last = int(steps.first_tick(0)), int(distinct[-1])
        if dated:
            last = int(steps.first_tick(steps.index(distinct[-1]) + 1)) - 1
        if width is None:
            groups = steps
        elif monthly:
            groups = Blocks(int(_months(distinct[0]) // width * width), int(width), True)
        else:
            # Counted back from the end, so that the latest period is a whole one.
            groups = Blocks(
                last + 1 - math.ceil((last + 1 - first) / width) * int(width), int(width)
            )
        return cls(steps, groups, first, last, dated, tick_length), ticks

    def __len__(self) -> int:
        return int(self.groups.index(np.array(self.last, np.int64))) + 1

    def start(self, index: Any) -> Any:
        return self.shown(np.maximum(self.groups.first_tick(index), self.first))

    def end(self, index: Any) -> Any:
        """The last day or number of a period; for times with fractions, its upper bound."""
        if self.tick_length:
            return self.start(index + 1)
        if not self.dated and self.groups is self.steps:
            return self.start(index)
        return self.shown(np.minimum(self.groups.first_tick(index + 1) - 1, self.last))

    def shown(self, ticks: Any) -> Any:
        if self.dated:
            return ticks.astype("M8[D]")
        shown = np.round(ticks * self.tick_length, 12) if self.tick_length else ticks
        return shown if shown.ndim else shown.item()

    @property
    def name(self) -> str:
        """'week' or '3 months'; empty for plain numbers."""
        if not self.dated:
            return ""
        names = _IN_MONTHS if self.groups.monthly else _IN_DAYS
        usual = (name for name, width in names.items() if width == self.groups.width)
        return next(usual, f"{self.groups.width} {next(iter(names))}s")


def _width(period: Any, dated: bool) -> tuple[float | None, bool]:
    """The length of a period, and whether that is in months."""
    if period is None:
        return None, False
    named = _IN_DAYS | _IN_MONTHS
    if isinstance(period, str) and not period[:1].isdigit() and not period.startswith("."):
        checks.choice("period", period, list(named))
        if not dated:
            raise InputError(
                f"`period` is {period!r}, but the times are plain numbers. Give dates, or give "
                "`period` as a number."
            )
        return named[period], period in _IN_MONTHS
    width, in_days = parse_quantity("period", period, DAYS)
    if in_days and not dated:
        warn("The times are plain numbers, so they are taken to be days.")
    checks.number("period", width, minimum=0, maximum=_MAX_TIME, exclusive=True)
    if dated and width % 1:
        raise InputError(f"`period` must be a whole number of days, not {period}.")
    return width, False


def _spacing(distinct: np.ndarray, dated: bool) -> Blocks:
    """The step between the rows of a table: the longest that fits all its times."""
    gaps = np.diff(distinct)
    if dated and len(gaps) and gaps.min() >= _SHORTEST_MONTH and (gaps % 7).any():
        months = _months(distinct)
        if np.diff(months).all():
            return Blocks(int(months[0]), int(np.gcd.reduce(np.diff(months))), True)
    return Blocks(int(distinct[0]), int(np.gcd.reduce(gaps)) or 1)


def _months(days: Any) -> Any:
    return np.asarray(days).astype("M8[D]").astype("M8[M]").astype(np.int64)
