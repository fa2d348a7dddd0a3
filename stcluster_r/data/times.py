"""Event times: dates as days since 1970, and closeness in time as ranges of ranks."""

import datetime
from dataclasses import dataclass
from typing import Any

import numpy as np

from stcluster_r._kernels import kernels
from stcluster_r.data import checks
from stcluster_r.data.time_zones import Offsets, are_midnights, local_midnights
from stcluster_r.errors import InputError, warn

_MICROSECONDS_A_DAY = 86_400_000_000


def as_times(name: str, values: Any) -> tuple[np.ndarray, bool]:
    """Times as float64, and whether they were dates: those become days since 1970.

    Local midnights stand for whole days. Other times with a zone are held in UTC.
    """
    array = _dates_or_numbers(name, values)
    if array.dtype.kind == "M":
        array, _, doubt = local_midnights(f"`{name}`", array)
        if doubt:
            warn(doubt)
    return times_as_given(name, array)


def times_as_given(name: str, values: Any) -> tuple[np.ndarray, bool]:
    """As `as_times`, for times that it or the reader has already seen."""
    array = _dates_or_numbers(name, values)
    if array.dtype.kind != "M":
        return checks.finite_vector(name, array), False
    if (missing := np.isnat(array)).any():
        raise InputError(
            f"`{name}` is not a date in {checks.first_rows(missing)}. Correct or remove them."
        )
    days, rest = np.divmod(array.astype("datetime64[us]").view(np.int64), _MICROSECONDS_A_DAY)
    return days + rest / _MICROSECONDS_A_DAY, True


def has_zoned_dtype(values: Any) -> bool:
    """Whether these are pandas's times with a zone."""
    return getattr(getattr(values, "dtype", None), "tz", None) is not None


def has_zone(values: Any) -> bool:
    if has_zoned_dtype(values):
        return True
    first = np.ravel(np.asarray(values))[:1].tolist()
    return any(getattr(value, "tzinfo", None) for value in first)


def wall_clock(values: Any) -> np.ndarray:
    """Times that have a zone, as its clocks showed them."""
    if has_zoned_dtype(values):
        return np.asarray(getattr(values, "array", values).tz_localize(None), "datetime64[us]")
    return np.array([_naive(value, in_utc=False) for value in np.ravel(values)], "datetime64[us]")


def instants(values: Any) -> np.ndarray:
    """Times that have a zone, in UTC."""
    if has_zoned_dtype(values):
        return np.asarray(values, dtype="datetime64[us]")
    return np.array([_naive(value, in_utc=True) for value in np.ravel(values)], "datetime64[us]")


def in_zone(utc: np.ndarray, zone: str) -> Any:
    """Instants as pandas's zoned times. A zone that it does not know leaves them in UTC."""
    import pandas as pd

    try:
        return pd.DatetimeIndex(utc).tz_localize("UTC").tz_convert(zone)
    except (KeyError, ValueError):
        warn(f"The time zone {zone!r} is unknown, so days and weekdays are those of UTC.")
        return utc


def local_times(name: str, values: Any) -> tuple[np.ndarray, bool]:
    """As `as_times`, where only the calendar matters: times with a zone stay on its clock."""
    return as_times(name, wall_clock(values) if has_zone(values) else values)


def own_offsets(values: Any, times: np.ndarray) -> Offsets | None:
    """The UTC offsets of `values`, which `as_times` made into `times`."""
    if not has_zone(values) or not (times % 1).any():
        return None
    return Offsets.between(times, wall_clock(values))


def _dates_or_numbers(name: str, values: Any) -> np.ndarray:
    if has_zoned_dtype(values):
        values = without_zone(values)
    array = checks.vector(name, values)
    if array.dtype.kind == "O" and any(isinstance(value, datetime.date) for value in array):
        array = without_zone(array)
    if array.dtype.kind in "UST" or (len(array) and isinstance(array[0], str)):
        raise InputError(f"`{name}` holds text. Convert it to dates, or let read_events() read it.")
    return array


def stated_precision(values: Any) -> str:
    """'month' or 'year', for NumPy's dates that are such."""
    unit = str(getattr(values, "dtype", ""))
    return {"datetime64[M]": "month", "datetime64[Y]": "year"}.get(unit, "")


def without_zone(values: Any) -> np.ndarray:
    """Zoned times, as whole days or in UTC."""
    return days_or_instants(wall_clock(values), instants(values))


def days_or_instants(local: np.ndarray, utc: np.ndarray) -> np.ndarray:
    """Local midnights stand for days, and stay 24 hours apart across a change of the clocks."""
    return local if len(local) > 1 and are_midnights(local) else utc


def _naive(value: Any, in_utc: bool) -> datetime.date | None:
    if not isinstance(value, datetime.date) or value != value:  # pandas's NaT is a date
        return None
    if isinstance(value, datetime.datetime) and value.tzinfo:
        return (value.astimezone(datetime.UTC) if in_utc else value).replace(tzinfo=None)
    return value


def as_dates(days: np.ndarray) -> np.ndarray:
    """Days since 1970 as datetime64: whole days if they all are, else milliseconds."""
    days = np.asarray(days, np.float64)
    if np.array_equal(days, np.floor(days), equal_nan=True):
        return days.astype("datetime64[D]")
    return np.round(days * 86_400_000).astype("datetime64[ms]")


@dataclass(frozen=True)
class TimeRanks:
    """Times coded by rank among the distinct times, so that 'close' is an exact range of ranks."""

    distinct: np.ndarray
    rank: np.ndarray  # per event
    multiplicity: np.ndarray  # per distinct time

    @classmethod
    def of(cls, times: np.ndarray) -> "TimeRanks":
        distinct, rank, multiplicity = np.unique(times, return_inverse=True, return_counts=True)
        return cls(distinct, rank.astype(np.int32), multiplicity)

    def close_ranks(self, lag: float) -> tuple[np.ndarray, np.ndarray]:
        """Per rank, the first and last rank with abs(difference) <= lag, rounded as R rounds."""
        last = kernels("pairs").last_within(self.distinct, float(lag))
        ending = np.bincount(last)
        return ending.cumsum() - ending, last

    def windows(self, lag: float) -> np.ndarray:
        """[(the first close rank, the first beyond those), rank], as kernels take them."""
        first, last = self.close_ranks(lag)
        return np.array([first, last + 1], np.uint32)

    def degrees(self, lag: float) -> np.ndarray:
        """Per event, how many others are within `lag`."""
        first, last = self.close_ranks(lag)
        before = np.concatenate([[0], np.cumsum(self.multiplicity)])
        return (before[last + 1] - before[first] - 1)[self.rank]
