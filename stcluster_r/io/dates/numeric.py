"""Numbers that stand for dates: 20240131, 202406, Excel's day numbers and Unix time."""

from typing import NamedTuple

import numpy as np

from stcluster_r.io.dates.eras import era_digits
from stcluster_r.io.dates.text import ORDERS, from_iso
from stcluster_r.io.heading_words import is_date_name, is_week_or_month, time_part
from stcluster_r.io.options import Notes, Options

EXCEL_DAYS = (21_916, 73_051)  # 1960 to 2099
EXCEL_EPOCH = np.datetime64("1899-12-30", "us")
_UNIX_EPOCH = np.datetime64("1970-01-01", "us")
# The range of each count, its unit in milliseconds, its start and its name.
_COUNTS = (
    (*EXCEL_DAYS, 86_400e3, EXCEL_EPOCH, "Excel's day numbers"),
    (1e8, 4.2e9, 1e3, _UNIX_EPOCH, "Unix seconds"),
    (1e11, 4.2e12, 1.0, _UNIX_EPOCH, "Unix milliseconds"),
    (1e14, 4.2e15, 1e-3, _UNIX_EPOCH, "Unix microseconds"),
    (1e17, 4.2e18, 1e-6, _UNIX_EPOCH, "Unix nanoseconds"),
)
_LAYOUTS = {8: "####-##-##", 10: "####-##-## ##:00", 12: "####-##-## ##:##"}
_LAYOUTS[14] = "####-##-## ##:##:##"


class Coded(NamedTuple):
    cells: np.ndarray  # dates, or their text
    position: np.ndarray | None  # of each row in `cells`, if those are the distinct values
    form: str = ""


def dates_in_numbers(
    name: str, values: np.ndarray, as_date: bool, options: Options, notes: Notes
) -> Coded | None:
    """The dates that the numbers stand for, or None if they are plain numbers."""
    known = values[np.isfinite(values)]
    if not len(known):
        return None
    typical = np.quantile(known, 0.5, method="lower")
    whole = typical > 190_000 and not (known % 1).any()
    six_digits = 99_999 < known.max() <= 991_231 and typical >= 10_100
    if as_date and six_digits and options.date_order in ORDERS:
        return Coded(*_spelt(values, "##-##-##"))
    if _end_in_years(known, is_week_or_month(name), as_date):
        return Coded(*_spelt(values, "##/####"))
    if whole and (as_date or len(np.unique(known)) > 2) and (layout := era_digits(known)):
        return Coded(*_spelt(values, layout))
    if whole and (coded := _from_digits(name, values, typical, as_date, options)):
        return coded
    for smallest, largest, milliseconds, start, form in _COUNTS if as_date else ():
        if smallest <= typical < largest:
            # To the millisecond, which is all that a day number can hold.
            lapse = np.where(np.abs(values) < 50 * largest, values, np.nan) * milliseconds
            return Coded(start + lapse.round().astype("timedelta64[ms]"), None, form)
    high = known.max()
    if whole and _are_year_periods(known) and np.ptp(known // 100):
        notes.findings.append(
            f"Column {name!r} seems to hold a year and a week or month, such as {high:.0f}. As "
            "plain numbers these leap at each new year: set `weeks` to iso or epi for weeks, or "
            "`date_order` to ym for months."
        )
    elif is_week_or_month(name) and _leap_by_hundreds(known):
        notes.findings.append(
            f"Column {name!r} seems to hold a year of two digits and a {time_part(name)}, such as "
            f"{high:.0f}. As plain numbers these leap at each new year: write the year in full."
        )
    elif not as_date and len(np.unique(known)) >= 12 and np.ptp(known // 1) and _hold_years(known):
        notes.findings.append(
            f"Column {name!r} seems to hold a year and a week or month, such as {high:.2f}. As "
            "plain numbers these leap at each new year: write them as 2024-W06 or 2024-06."
        )
    elif as_date and (high >= 100_000 or _hold_years(known)):
        notes.findings.append(
            f"Column {name!r} is called a date, but values such as {high:.10g} are taken as plain "
            "numbers. If they stand for dates, write them as 2024-01-31, or for six digits set "
            "`date_order`."
        )
    return None


def plain_precision(name: str, values: np.ndarray) -> str:
    """The unit of times that stay plain numbers, where their heading gives it."""
    part = time_part(name)
    if part in ("year", "quarter", "month", "week", "day", "hour"):
        return part
    known = values[np.isfinite(values)]
    are_years = len(known) and known.min() >= 1900 and known.max() < 2100 and not (known % 1).any()
    return "day" if part == "yearday" else "year" if are_years and is_date_name(name) else ""


def _from_digits(
    name: str, values: np.ndarray, typical: float, as_date: bool, options: Options
) -> Coded | None:
    digits = f"{typical:.0f}"
    if digits[:2] in ("19", "20") and len(digits) in _LAYOUTS and (len(digits) != 10 or as_date):
        texts, position = _spelt(values, _LAYOUTS[len(digits)])
        if np.mean([bool(from_iso(text)) for text in texts]) > 0.5:
            return Coded(texts, position, "YYYYMMDD")
    if len(digits) == 6 and _are_periods(name, values[np.isfinite(values)], as_date, options):
        return Coded(*_spelt(values, "####-##"))
    if len(digits) == 7 and as_date and 1900 <= typical // 1000 < 2100 and typical % 1000 <= 366:
        years = values[np.isfinite(values)] % 10_000
        if not ((years >= 1900) & (years < 2100)).all():  # as 2012024 is the 2nd of January
            return Coded(*_spelt(values, "####-###"), "a year and its day")
    if as_date and 1_011_900 <= typical <= 31_122_100:
        return Coded(*_spelt(values, "##-##-####"))
    return None


def _end_in_years(known: np.ndarray, headed: bool, as_date: bool) -> bool:
    """Whether the numbers are like 062024. A few alone may be Excel's days."""
    if not (headed or as_date):
        return False
    periods, years = np.divmod(known, 10_000)
    fit = (years >= 1950) & (years < 2100) & (periods >= 1) & (periods <= 53) & (known % 1 == 0)
    return bool(fit.all() and len(np.unique(periods)) >= (2 if headed else 4))


def _are_year_periods(known: np.ndarray) -> bool:
    years, periods = np.divmod(known, 100)
    return bool(np.mean((years >= 1900) & (years < 2100) & (periods >= 1) & (periods <= 53)) > 0.9)


def _are_periods(name: str, known: np.ndarray, as_date: bool, options: Options) -> bool:
    """Whether numbers such as 202406 are a year and its week or month."""
    said = options.weeks or options.date_order == "ym" or "period" in options.remembered
    if said or time_part(name) in ("week", "month", "quarter"):
        return bool(190_000 < np.median(known) < 220_000)
    years, periods = np.divmod(known, 100)
    if not _are_year_periods(known) or not (as_date or np.ptp(years)):
        return False
    # 200131 may be 31 January 2020.
    could_be_days = (years % 100 <= 12).all() and (years % 100 > 0).all() and periods.max() <= 31
    return not could_be_days or periods.max() <= 12


def _spelt(values: np.ndarray, layout: str) -> tuple[np.ndarray, np.ndarray]:
    """The distinct values with their digits set out in `layout`, and where each value went."""
    distinct, position = np.unique(values, return_inverse=True)
    size, form = layout.count("#"), layout.replace("#", "{}")
    digits = (f"{value:0{size}.0f}" for value in distinct)
    return np.array([form.format(*d) if len(d) == size else "" for d in digits], object), position


def _leap_by_hundreds(values: np.ndarray) -> bool:
    """Whether the numbers are like 2352 and 2401."""
    years, periods = np.divmod(values, 100)
    return bool(years.min() >= 10 and np.ptp(years) and np.isin(periods, range(1, 54)).all())


def _hold_years(values: np.ndarray) -> bool:
    """Whether the numbers are all like 01.2024, or all like 2024.01."""
    if values.max() < 13:
        return bool((np.abs(values % 1 - 0.2) < 0.01).all())
    are_years = values.min() > 1900 and values.max() < 2100
    return bool(are_years and np.isin(np.round(values % 1 * 100, 6), range(1, 54)).all())
