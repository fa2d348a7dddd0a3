"""The study period of SaTScan's input files, when no parameter file states it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from stcluster_r.data import checks
from stcluster_r.data.count_rows import MAX_CELLS
from stcluster_r.data.periods import Blocks
from stcluster_r.errors import InputError
from stcluster_r.io.satscan_files import Records, Years, date_of, parse_edge, parse_time


@dataclass(frozen=True)
class Steps:
    """The study period, in steps of the cases' precision."""

    precision: str
    edges: np.ndarray  # the first tick of each step, then the tick after the last
    years: Years | None = None  # None unless the ticks are days

    @classmethod
    def of(cls, counted: list[Records], precision: str, start: Any, end: Any) -> "Steps":
        if precision == "none":
            return cls._whole(start, end)
        for records in counted:
            records.refuse(np.full(len(records.ids), records.width < 3), "there is no time.")
        given = {"start": start, "end": end}
        bounds = [_bound(name, v, precision) for name, v in given.items() if v is not None]
        years = _years(bounds, precision)
        timed = [rec.times(2, precision, years=years) for rec in counted if len(rec.ids)]
        ticks = np.concatenate(timed) if timed else np.array([0])
        first = ticks.min() if start is None else bounds[0]
        last = ticks.max() if end is None else bounds[-1]
        if last < first:
            raise InputError("The study period is empty. Correct `start` or `end`.")
        years = _years([first, last], precision)
        blocks = Blocks(0, 12 if precision == "year" else 1, precision in ("year", "month"))
        first, last = blocks.index(np.array([first, last]))
        checks.within_limit("time steps", last - first + 1, MAX_CELLS, "Use a longer unit.")
        return cls(precision, blocks.first_tick(np.arange(first, last + 2)), years)

    @classmethod
    def _whole(cls, start: Any, end: Any) -> "Steps":
        """One step, for cases that have no times."""
        if start is None and end is None:
            return cls("none", np.arange(2))
        first = parse_edge(_text(start, "day"), dated=True, is_end=False)
        after = parse_edge(_text(end, "day"), dated=True, is_end=True)
        if first is None or after is None or after <= first:
            raise InputError(
                "The cases have no times. Leave `start` and `end` out, or give both as dates, to "
                "average the population between them."
            )
        return cls("none", np.array([first, after]), _years([first, after - 1], "day"))

    def __len__(self) -> int:
        return len(self.edges) - 1

    @property
    def fields(self) -> int:
        """Those of a case's line, before any covariates."""
        return 2 if self.precision == "none" else 3

    def within(self, records: Records) -> Records:
        return records.without(self._outside(self._step(records)), "outside the study period")

    def step_of(self, records: Records) -> np.ndarray:
        step = self._step(records)
        cure = "Correct `start` or `end`, or set `relaxed`."
        records.refuse(self._outside(step), f"the time is outside the study period. {cure}")
        return step

    def _step(self, records: Records) -> np.ndarray:
        if self.precision == "none" or not len(records.ids):
            return np.zeros(len(records.ids), np.int64)
        ticks = records.times(2, self.precision, years=self.years)
        return np.searchsorted(self.edges, ticks, "right") - 1

    def _outside(self, step: np.ndarray) -> np.ndarray:
        return (step < 0) | (step >= len(self))


def _years(ticks: list[Any], precision: str) -> Years | None:
    if precision == "generic" or not ticks:
        return None
    return date_of(ticks[0]).year, date_of(ticks[-1]).year


def _text(value: Any, precision: str) -> str:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return str(value) if precision == "generic" else str(value)[:10]


def _bound(name: str, value: Any, precision: str) -> int:
    if (tick := parse_time(_text(value, precision), precision)) is None:
        raise InputError(f"`{name}` must be written like the cases' times, not {value!r}.")
    return tick
