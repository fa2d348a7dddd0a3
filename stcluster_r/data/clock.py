"""How the times of events are measured: as dates, held in days, or as plain numbers."""

import datetime
from dataclasses import dataclass
from typing import Any

import numpy as np

from stcluster_r.data import checks
from stcluster_r.data.times import as_dates
from stcluster_r.data.units import DAYS, parse_quantity
from stcluster_r.errors import warn


@dataclass(frozen=True, eq=False)
class Clock:
    times: np.ndarray
    dated: bool

    @property
    def unit(self) -> str:
        return "days" if self.dated else ""

    @property
    def margin(self) -> float:
        """Add this to a closed bound on lags, or take it from an open one.

        Times of day are inexact as fractions of a day; 9 microseconds puts their ties right.
        """
        return 1e-10 if self.dated and (self.times % 1).any() else 0.0

    def lag(self, name: str, value: Any, *, finite: bool = True) -> float:
        """A lag argument, such as 14, '2w' or a timedelta, in the unit of the times."""
        if isinstance(value, datetime.timedelta | np.timedelta64):
            days = (
                value / np.timedelta64(1, "D")
                if isinstance(value, np.timedelta64)
                else (value / datetime.timedelta(days=1))
            )
            amount, in_days = checks.number(name, days, minimum=0), True
        else:
            amount, in_days = parse_quantity(name, value, DAYS, finite=finite)
        if in_days and not self.dated:
            warn("The times are plain numbers, so they are taken to be days.")
        return amount

    def shown(self, times: np.ndarray) -> np.ndarray:
        """Times as the user gave them: dates again, if they were dates."""
        return as_dates(times) if self.dated else times
