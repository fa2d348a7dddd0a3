"""Dates as people write them, with the order of day and month decided from the whole column."""

import datetime as dt
from collections.abc import Iterable
from itertools import islice
from typing import Any

import numpy as np

from stcluster_r.errors import InputError, warn
from stcluster_r.io.date_text import Written, from_iso, moment_of, split_date, time_of_day
from stcluster_r.io.numerals import convert_cells, distinct_texts

ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_EPOCH = dt.datetime(1970, 1, 1)
_NOT_A_TIME = np.iinfo(np.int64).min
_EXCEL_DAYS = (21_916, 73_051)  # 1960 to 2099
_EXCEL_EPOCH = np.datetime64("1899-12-30", "us")


def looks_like_dates(cells: np.ndarray) -> bool:
    """Whether most filled cells are dates."""
    if cells.dtype.kind == "M":
        return True
    if cells.dtype.kind not in "OUT":
        return False
    filled = list(islice((c for c in cells if isinstance(c, dt.date) or _is_text(c)), 50))
    dates = sum(
        isinstance(cell, dt.date) or bool(from_iso(cell) or split_date(cell)) for cell in filled
    )
    return 2 * dates > len(filled)


def looks_like_clock(cells: np.ndarray) -> bool:
    """Whether most filled cells are times of day, with no date."""
    if cells.dtype.kind == "m":
        return True
    clocks = dt.time | dt.timedelta
    filled = np.array([c for c in cells[:50].tolist() if isinstance(c, clocks) or _is_text(c)], "O")
    return bool(2 * np.count_nonzero(~np.isnat(read_clock(filled))) > len(filled))


def read_clock(cells: np.ndarray) -> np.ndarray:
    """Times of day as timedelta64, with NaT where they cannot be read."""
    if cells.dtype.kind == "m":
        return cells

    def since_midnight(cell: Any) -> dt.timedelta | None:
        if isinstance(cell, dt.timedelta):
            return cell
        return time_of_day(str(cell)) if isinstance(cell, str | dt.time) else None

    texts = {text: since_midnight(text) for text in distinct_texts(cells)}
    return np.array(convert_cells(cells, texts, since_midnight), "timedelta64[us]")


def read_dates(name: str, cells: np.ndarray, order: str | None) -> tuple[np.ndarray, str]:
    """The column as datetime64 with NaT where it cannot be read, and how it was understood."""
    if cells.dtype.kind == "M":
        return cells.astype("datetime64[us]"), "dates"
    moments: dict[str, dt.datetime | None] = {
        text: from_iso(text) for text in distinct_texts(cells)
    }
    zones = {"utc" if moment.tzinfo else "": text for text, moment in moments.items() if moment}
    written = {text: form for text in moments if not moments[text] and (form := split_date(text))}
    zones |= {form.zone: text for text, form in written.items()}
    if len(zones) > 1:
        one, other, *_ = zones.values()
        raise InputError(
            f"Column {name!r} mixes times such as {one!r} and {other!r}, whose zones cannot be "
            "compared. Give each an offset such as -03:00, or none."
        )
    unsettled = {text: form for text, form in written.items() if not form.order}
    if unsettled:
        _refuse_half_converted(name, cells, unsettled.values())
        order = order or _decide_order(name, unsettled)
    century = _last_short_year(written.values(), order)
    moments |= {text: moment_of(form, order, century) for text, form in written.items()}
    texts = {text: _microseconds(moment) for text, moment in moments.items()}
    values = np.array(convert_cells(cells, texts, _microseconds), np.int64).view("datetime64[us]")
    _warn_of_placeholders(name, values)
    how = f"dates, {ORDERS[order]}" if unsettled and order else "dates"
    return values, how + (", in UTC" if "utc" in zones else "")


def dates_from_numbers(
    name: str, values: np.ndarray, named_as_date: bool, order: str | None
) -> tuple[np.ndarray, str]:
    """Numbers that stand for dates as datetime64; any others as they are."""
    known = np.isfinite(values)
    if not known.any():
        return values, "numbers"
    low, high = values[known].min(), values[known].max()
    whole = not (values[known] % 1).any()
    typical = np.quantile(values[known], 0.5, method="lower")
    if whole:
        digits = f"{typical:.0f}"
        layout = {8: "{}{}{}{}-{}{}-{}{}", 12: "{}{}{}{}-{}{}-{}{} {}{}:{}{}"}
        layout[14] = layout[12] + ":{}{}"
        if digits[:2] in ("19", "20") and len(digits) in layout:
            texts, position = _spelt(values, layout[len(digits)])
            if np.mean([bool(from_iso(text)) for text in texts]) > 0.5:
                return read_dates(name, texts, order)[0][position], "dates, as YYYYMMDD"
        if named_as_date and 1_011_900 <= typical <= 31_122_100:
            texts, position = _spelt(values, "{}{}-{}{}-{}{}{}{}")
            dates, how = read_dates(name, texts, order)
            return dates[position], how
    if named_as_date:
        for smallest, largest, microseconds, start, how in (
            (*_EXCEL_DAYS, 86_400e6, _EXCEL_EPOCH, "Excel's day numbers"),
            (1e8, 4.2e9, 1e6, np.datetime64(_EPOCH), "Unix seconds"),
            (1e11, 4.2e12, 1e3, np.datetime64(_EPOCH), "Unix milliseconds"),
        ):
            if smallest <= typical < largest:
                # To the millisecond, which is all that a day number can hold.
                lapse = np.where(np.abs(values) < 50 * largest, values, np.nan) * (
                    microseconds / 1e3
                )
                dates = start + lapse.round().astype("timedelta64[ms]")
                _warn_of_placeholders(name, dates)
                return dates, f"dates, as {how}"
    periods = values[known] % 100
    if whole and 1900 <= low // 100 < high // 100 < 2100 and np.isin(periods, range(1, 54)).all():
        warn(
            f"Column {name!r} seems to hold a year and a week or month, such as {low:.0f}. "
            "As plain numbers these leap at each new year: convert them to dates."
        )
    elif named_as_date and (high >= 100_000 or (high < 13 and _end_in_years(values[known]))):
        warn(
            f"Column {name!r} is called a date, but values such as {high:.10g} are taken as plain "
            "numbers. If they stand for dates, write them as 2024-01-31."
        )
    return values, "numbers"


def _spelt(values: np.ndarray, layout: str) -> tuple[np.ndarray, np.ndarray]:
    """The distinct values with their digits set out in `layout`, and where each value went."""
    distinct, position = np.unique(values, return_inverse=True)
    size = layout.count("{}")
    digits = (f"{value:0{size}.0f}" for value in distinct)
    return np.array([layout.format(*d) if len(d) == size else "" for d in digits], object), position


def _end_in_years(values: np.ndarray) -> bool:
    """Whether the numbers are all like 01.2024."""
    return bool((np.abs(values % 1 - 0.2) < 0.01).all())


def _is_text(cell: Any) -> bool:
    return isinstance(cell, str) and cell.strip().upper() not in ("", "NA", "N/A", "NULL", "NAN")


def _last_short_year(forms: Iterable[Written], order: str | None) -> int:
    """The latest year of those given by two digits, chosen so that they lie close together."""
    years = {f.fields[(f.order or order or "").index("y")] for f in forms if f.short_year}
    if not years:
        return 2049
    last = max(sorted(years), key=lambda year: min((other - year - 1) % 100 for other in years))
    return 2049 - (2049 - last) % 100


def _decide_order(name: str, written: dict[str, Written]) -> str:
    short = all(form.short_year for form in written.values())
    readings = {
        order: {
            text: moment for text, form in written.items() if (moment := moment_of(form, order))
        }
        for order in (ORDERS if short else ("dmy", "mdy"))
    }
    readable = set().union(*readings.values())
    fitting = {order: dates for order, dates in readings.items() if len(dates) == len(readable)}
    if not readable:
        return "dmy"  # every row is then reported as unreadable
    if "ymd" in fitting and len(fitting) > 1:
        # Most two-digit dates also parse year first, but then scatter over three decades.
        spans = {order: max(d.values()) - min(d.values()) for order, d in fitting.items()}
        if spans.pop("ymd") > min(spans.values()):
            del fitting["ymd"]
    if not fitting:
        only = [
            next((text for text in readings[order] if text not in readings[other]), None)
            for order, other in (("dmy", "mdy"), ("mdy", "dmy"))
        ]
        examples = " and ".join(repr(text) for text in only if text) or repr(min(readable))
        raise InputError(
            f"No one order of day and month fits all of column {name!r}: see {examples}. "
            "Correct the dates, or set `date_order` to dmy or mdy."
        )
    order, dates = next(iter(fitting.items()))
    for text, moment in dates.items():
        if any(other[text] != moment for other in fitting.values()):
            raise InputError(
                f"The dates in column {name!r}, such as {text!r}, may be "
                f"{' or '.join(ORDERS[order] for order in fitting)}. "
                f"Set `date_order` to {' or '.join(fitting)}."
            )
    return order


def _refuse_half_converted(name: str, cells: np.ndarray, written: Iterable[Written]) -> None:
    """A spreadsheet in the wrong locale swaps day and month where it can, and leaves the rest."""
    days = [cell.day for cell in cells.tolist() if isinstance(cell, dt.date)]
    if len(days) > 2 and max(days) <= 12 and all(max(form.fields[:2]) > 12 for form in written):
        raise InputError(
            f"In column {name!r}, dates up to the 12th are stored as dates and later ones as text: "
            "the spreadsheet has probably swapped day and month in the former. "
            "Use the file it was imported from."
        )


def _microseconds(moment: Any) -> int:
    if isinstance(moment, int | float) and _EXCEL_DAYS[0] <= moment < _EXCEL_DAYS[1]:
        # A cell that has lost its date format.
        moment = _EXCEL_EPOCH + np.timedelta64(round(moment * 86_400_000), "ms")
    if isinstance(moment, np.datetime64):
        return int(moment.astype("datetime64[us]").view(np.int64))
    if not isinstance(moment, dt.date) or moment != moment:  # pandas's NaT is a date
        return _NOT_A_TIME
    if not isinstance(moment, dt.datetime):
        moment = dt.datetime(moment.year, moment.month, moment.day)
    lapse = moment.replace(tzinfo=None) - _EPOCH - (moment.utcoffset() or dt.timedelta())
    return lapse // dt.timedelta(microseconds=1)


def _warn_of_placeholders(name: str, dates: np.ndarray) -> None:
    known = dates[~np.isnat(dates)]
    if len(known):
        middle = np.sort(known)[len(known) // 2]
        if len(far := known[np.abs(known - middle) > np.timedelta64(36_525, "D")]):
            warn(
                f"Column {name!r} has {len(far):,} date(s) over a century from the rest, such as "
                f"{far[0].astype('datetime64[D]')}. If those are slips or stand for 'unknown', "
                "correct or empty them."
            )
