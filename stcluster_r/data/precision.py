"""The precision of dates: whether they stand for years, months, weeks, days or hours."""

import numpy as np

DAYS_A_MONTH = 365.2425 / 12
# The length of each precision. Months and longer are counted in months, since they vary in days.
IN_MONTHS = {"year": 12, "quarter": 3, "month": 1}
IN_DAYS = {"week": 7.0, "day": 1.0, "hour": 1 / 24}
# Fewer distinct dates could share a day of the month, a weekday or a whole hour by chance.
_DATES_FOR_MONTHS, _DATES_FOR_WEEKS, _TIMES_FOR_HOURS = 4, 8, 8
_SAMPLE = 500


def month_numbers(days: np.ndarray | int) -> np.ndarray:
    """Days since 1970 as months since 1970."""
    return np.floor(days).astype("M8[D]").astype("M8[M]").astype(np.int64)


def first_days(months: np.ndarray) -> np.ndarray:
    """The first day of each month since 1970, as a date."""
    return np.floor(months).astype("M8[M]").astype("M8[D]")


def stand_for_months(days: np.ndarray) -> bool:
    """Whether all the dates fall on one day of the month, or all on the last."""
    if not len(days) or (days % 1).any():
        return False
    day_of_month = days - first_days(month_numbers(days)).astype(np.int64)
    return not np.ptp(day_of_month) or bool((month_numbers(days + 1) > month_numbers(days)).all())


def longest_span(months: int) -> float:
    """The most days that so many months in a row can hold."""
    cycles, rest = divmod(months, 4_800)  # the calendar repeats every 400 years
    starts = np.arange(48)
    spans = first_days(starts + rest) - first_days(starts)
    return cycles * 146_097 + float(spans.max().astype(np.int64))


def evident_precision(days: np.ndarray) -> str:
    """The precision that the dates themselves show, or '' for instants."""
    # A sample settles most data, which are no coarser than days, without a sort of them all.
    if len(days) > _SAMPLE:
        sample = np.unique(days[:: len(days) // _SAMPLE])
        if len(sample) >= _DATES_FOR_WEEKS and _precision_of(sample) in ("", "day"):
            return "day" if not (days % 1).any() else ""
    return _precision_of(np.unique(days))


def _precision_of(distinct: np.ndarray) -> str:
    if (distinct % 1).any():
        whole_hours = np.abs(distinct * 24 - np.round(distinct * 24)).max() < 1e-7
        return "hour" if whole_hours and len(distinct) >= _TIMES_FOR_HOURS else ""
    if len(distinct) >= _DATES_FOR_MONTHS and stand_for_months(distinct):
        return "month" if (np.diff(month_numbers(distinct)) % 12).any() else "year"
    if len(distinct) >= _DATES_FOR_WEEKS and not (np.diff(distinct) % 7).any():
        return "week"
    return "day"
