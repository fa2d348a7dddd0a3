"""Times that came with an offset from UTC, and local midnights that were saved in UTC.

Such times are held in UTC, so that a lag across a change of the clocks is exact. Their days and
weekdays are those of their own clock. `Events` needs all this, so it is not in `io.dates`.
"""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from stcluster_r.errors import InputError

_MINUTE, _DAY = 60_000, 86_400_000  # in milliseconds
_CLOCK_CHANGES = (60, 30, 23 * 60, 23 * 60 + 30)  # in minutes; the last two straddle 00:00 UTC
_FEWEST_TO_SUSPECT, _FEWEST_TO_KNOW = 3, 6  # distinct instants
_USUAL_SHARE = 0.8
_SAMPLE = 2_000


@dataclass(frozen=True)
class Offsets:
    """Times are datetime64, or days since 1970."""

    since: tuple[int, ...]  # the instants from which each offset holds, in milliseconds
    minutes: tuple[int, ...]

    @classmethod
    def between(cls, utc: np.ndarray, local: np.ndarray) -> "Offsets | None":
        """From the same times on both clocks. None if those agree."""
        known = np.isfinite(utc)
        instants, first = np.unique(_milliseconds(utc[known]), return_index=True)
        minutes = np.round((_milliseconds(local[known][first]) - instants) / _MINUTE).astype(int)
        if not minutes.any():
            return None
        changes = np.append(True, np.diff(minutes) != 0)
        return cls(tuple(instants[changes].tolist()), tuple(minutes[changes].tolist()))

    @classmethod
    def restored(cls, stored: Mapping[str, Any] | None) -> "Offsets | None":
        """From its `vars`, as JSON holds them."""
        if not stored:
            return None
        since, minutes = zip(
            *sorted(zip(stored["since"], stored["minutes"], strict=True)), strict=True
        )
        return cls(tuple(map(int, since)), tuple(map(int, minutes)))

    def minutes_at(self, utc: np.ndarray) -> np.ndarray:
        step = np.searchsorted(self.since[1:], _milliseconds(utc), "right")
        return np.array(self.minutes)[step]

    def local(self, utc: np.ndarray) -> np.ndarray:
        return _shifted(utc, self.minutes_at(utc))

    def in_utc(self, local: np.ndarray) -> np.ndarray:
        return _shifted(local, -self.minutes_at(_shifted(local, -self.minutes_at(local))))

    def texts(self, utc: np.ndarray, gap: str = "T") -> np.ndarray:
        """Dates as in 2024-06-30T21:00:00-04:00."""
        written = np.datetime_as_string(self.local(utc), "ms").tolist()
        texts = (
            None
            if text == "NaT"
            else text.replace("T", gap).removesuffix(".000") + _written(offset)
            for text, offset in zip(written, self.minutes_at(utc).tolist(), strict=True)
        )
        return np.fromiter(texts, object, len(utc))


def on_own_clock(columns: Mapping[str, np.ndarray], offsets: Offsets | None) -> dict[str, Any]:
    """A table to be read by people, with its dates moved from UTC."""
    return {
        name: offsets.local(values) if offsets and values.dtype.kind == "M" else values
        for name, values in columns.items()
    }


def _milliseconds(times: np.ndarray) -> np.ndarray:
    if times.dtype.kind == "M":
        return times.astype("M8[ms]").view(np.int64)
    return np.round(np.nan_to_num(times) * _DAY).astype(np.int64)


def _shifted(times: np.ndarray, minutes: np.ndarray) -> np.ndarray:
    if times.dtype.kind == "M":
        return times + minutes.astype("m8[m]")
    # In whole milliseconds, so that a midnight does not come out a hair short.
    return (np.round(times * _DAY) + minutes * _MINUTE) / _DAY


def _written(minutes: int) -> str:
    return f"{'-' if minutes < 0 else '+'}{abs(minutes) // 60:02}:{abs(minutes) % 60:02}"


class Midnights(NamedTuple):
    times: np.ndarray  # whole days, if a zone was found; else as they were
    zone: str = ""  # one of the zones in which they are all midnights
    doubt: str = ""  # a finding, if they seem to be midnights but no zone is sure


def named_zone(name: str) -> dt.tzinfo:
    import zoneinfo

    try:
        return zoneinfo.ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise InputError(
            f"`timezone` {name!r} is unknown. Give a name such as 'America/New_York'."
        ) from None


def on_local_clock(instants: np.ndarray, zone: dt.tzinfo) -> np.ndarray:
    """Instants in UTC as the zone's clocks showed them."""
    # Clocks change on a quarter of an hour, so one offset serves for each quarter.
    quarters, position = np.unique(instants.astype("M8[15m]"), return_inverse=True)
    offsets = [_offset(moment, zone) for moment in quarters.astype("M8[m]").tolist()]
    return instants + np.array(offsets, "m8[us]")[position]


def are_midnights(times: np.ndarray) -> bool:
    known = times[~np.isnat(times)]
    return bool((known == known.astype("M8[D]")).all())


def local_midnights(subject: str, times: np.ndarray) -> Midnights:
    """Whole days for datetime64 values that are all midnights in some zone with summer time."""
    known = times[~np.isnat(times)].astype("M8[us]")
    if _two_clock_times(known[:: max(1, len(known) // _SAMPLE)], _USUAL_SHARE / 2) is None and (
        len(known) <= _SAMPLE or not _mostly_one_clock_time(known)
    ):
        return Midnights(times)
    distinct = np.unique(known)
    pair = _two_clock_times(distinct, _USUAL_SHARE)
    if pair is None or len(distinct) < _FEWEST_TO_SUSPECT or not _follow_seasons(distinct, pair):
        return Midnights(times)
    zone = _zone_of(distinct)
    if zone and len(distinct) >= _FEWEST_TO_KNOW:
        return Midnights(on_local_clock(times.astype("M8[us]"), zone), str(zone))
    if not zone and len(distinct) < _FEWEST_TO_KNOW:
        return Midnights(times)
    first, second = (f"{minutes // 60:02}:{minutes % 60:02}" for minutes in pair)
    return Midnights(
        times,
        doubt=f"The times in {subject} are nearly all {first} or {second}, as whole days are when "
        "local midnight is saved in UTC. Lags across a change of the clocks are then an hour off, "
        "which moves pairs across a threshold. If so, give the dates alone, or read them with "
        "`timezone`, such as America/New_York.",
    )


def _offset(moment: dt.datetime | int | None, zone: dt.tzinfo) -> dt.timedelta:
    if not isinstance(moment, dt.datetime) or not 1 < moment.year < 9999:
        return dt.timedelta()
    return moment.replace(tzinfo=dt.UTC).astimezone(zone).utcoffset() or dt.timedelta()


def _minutes(times: np.ndarray) -> np.ndarray:
    return (times - times.astype("M8[D]")) / np.timedelta64(1, "m")


def _mostly_one_clock_time(times: np.ndarray) -> bool:
    """Whether a sample may have missed the few rows on the other side of the change."""
    minutes = _minutes(times)
    return bool(np.ptp(minutes) and np.mean(minutes == np.median(minutes[:99])) > _USUAL_SHARE)


def _two_clock_times(times: np.ndarray, share: float) -> list[int] | None:
    """The two times of day, an hour apart, that most of these have."""
    minutes, counts = np.unique(_minutes(times), return_counts=True)
    usual = np.sort(np.argsort(counts)[-2:])
    if len(usual) < 2 or counts[usual].sum() < share * len(times) or (minutes[usual] % 15).any():
        return None
    return minutes[usual].astype(int).tolist() if np.ptp(minutes[usual]) in _CLOCK_CHANGES else None


def _follow_seasons(distinct: np.ndarray, pair: list[int]) -> bool:
    """Whether the two times of day take turns at most twice a year."""
    minutes = _minutes(distinct)
    changes = np.count_nonzero(np.diff(minutes[np.isin(minutes, pair)]))
    return bool(changes <= 2 + 2 * (np.ptp(distinct) // np.timedelta64(365, "D")))


def _zone_of(distinct: np.ndarray) -> dt.tzinfo | None:
    minutes = _minutes(distinct)
    if len(np.unique(minutes)) > 3:
        return None
    changes = np.flatnonzero(np.diff(minutes))
    probes = distinct[[0, *changes[:4], *(changes[:4] + 1)]]
    import zoneinfo

    for name in sorted(zoneinfo.available_timezones()):
        zone = zoneinfo.ZoneInfo(name)
        if all(are_midnights(on_local_clock(times, zone)) for times in (probes, distinct)):
            return zone
    return None
