"""A column of times of day: 17:30, 5 PM, 1730, or the hour alone."""

import datetime as dt
import re
from typing import Any, NamedTuple

import numpy as np

from stcluster_r.io.dates.text import from_iso, split_date, time_of_day
from stcluster_r.io.numerals import convert_cells, distinct_texts, is_filled, read_numbers

_MICROSECONDS = 1_000_000
_SPAN = re.compile(r"\s*(\d\d?:\d\d)\s*(?:[-–]|to|a)\s*(\d\d?:\d\d)\s*")
_PADDED = re.compile(r"\s*0\d{2,3}\s*")


class ClockTimes(NamedTuple):
    values: np.ndarray  # timedelta64 since midnight, with NaT where it cannot be read
    form: str = ""  # of numbers: "hours", "HHMM" and so on


def looks_like_clock(cells: np.ndarray) -> bool:
    """Whether most filled cells are written as times of day, with no date."""
    if cells.dtype.kind == "m":
        return True
    clocks = dt.time | dt.timedelta
    filled = [cell for cell in cells[:50].tolist() if isinstance(cell, clocks) or is_filled(cell)]
    read = sum(
        isinstance(cell, clocks) or time_of_day(cell) is not None or bool(_SPAN.fullmatch(cell))
        for cell in filled
    )
    return 2 * read > len(filled)


def read_clock(cells: np.ndarray) -> ClockTimes:
    """Of a cell with a date too, as spreadsheets export a time, only the time of day is taken."""
    if cells.dtype.kind == "m":
        return ClockTimes(cells.astype("m8[us]"))
    if cells.dtype.kind == "M":
        return ClockTimes((cells - cells.astype("M8[D]")).astype("m8[us]"))
    if starts := _starts_of_spans(cells):
        since = convert_cells(cells, starts.get, lambda _: None)
        return ClockTimes(np.array(since, "m8[us]"), "the starts of spans")
    numbers = read_numbers(cells, "either")
    values = np.full(len(cells), np.timedelta64("NaT", "us"))
    if (written := np.isnan(numbers)).any():
        since = convert_cells(cells[written], _since_midnight, _since_midnight)
        values[written] = np.array(since, "m8[us]")
    if written.all():
        return ClockTimes(values)
    padded = any(_PADDED.fullmatch(text) for text in distinct_texts(cells[:300]))
    seconds, form = _in_seconds(numbers[~written], padded)
    seconds = np.where((seconds >= 0) & (seconds <= 86_400), seconds, np.nan)
    values[~written] = (seconds.round(3) * _MICROSECONDS).round().astype("m8[us]")
    return ClockTimes(values, form)


def _starts_of_spans(cells: np.ndarray) -> dict[str, dt.timedelta | None]:
    """14:00-14:59 is a span, and no time with an offset, if each start has an end of its own."""
    spans = {text: _SPAN.fullmatch(text) for text in distinct_texts(cells)}
    starts, ends = ({span[end] for span in spans.values() if span} for end in (1, 2))
    if not starts or len(starts) != len(ends):
        return {}
    return {text: time_of_day(span[1]) if span else None for text, span in spans.items()}


def _since_midnight(cell: Any) -> dt.timedelta | None:
    if isinstance(cell, dt.timedelta):
        return cell
    if not isinstance(cell, str | dt.time | dt.datetime) or cell != cell:
        return None
    text = str(cell)
    if (clock := time_of_day(text)) is not None or ":" not in text:
        return clock
    if moment := from_iso(text):
        return moment - moment.replace(hour=0, minute=0, second=0, microsecond=0)
    written = split_date(text)
    return written.clock if written else None


def _in_seconds(numbers: np.ndarray, padded: bool) -> tuple[np.ndarray, str]:
    """The form goes by most of the values, since a few may be codes such as 99 or 9999."""
    real = numbers[~np.isin(numbers, (99, 999, 9999))]
    high = np.quantile(real if len(real) else numbers, 0.95, method="higher")
    hundredths = np.round(numbers % 1 * 100, 6)
    if hundredths.any():
        if high <= 1:
            return numbers * 86_400, "fractions of a day"
        are_minutes = (hundredths < 60).all() and not (hundredths % 1).any()
        if are_minutes and (hundredths % 25).any():
            return numbers // 1 * 3_600 + hundredths * 60, "HH.MM"
        return numbers * 3_600, "decimal hours"
    if high <= 24 and not padded:
        return numbers * 3_600, "hours"
    if high <= 2_400:
        return _from_digits(numbers * 100), "HHMM"
    digits = _from_digits(numbers)
    if high <= 86_400 and np.isnan(digits).mean() > 0.2:
        return numbers, "seconds since midnight"
    return digits, "HHMMSS"


def _from_digits(hhmmss: np.ndarray) -> np.ndarray:
    hours, minutes, seconds = hhmmss // 10_000, hhmmss // 100 % 100, hhmmss % 100
    return np.where((minutes < 60) & (seconds < 60), hours * 3_600 + minutes * 60 + seconds, np.nan)
