"""Thresholds that carry units, such as '500m' and '2w'."""

import datetime
import re
from fractions import Fraction
from typing import Any

import numpy as np

from stcluster_r.data import checks
from stcluster_r.errors import InputError

METRES = {
    "m": Fraction(1),
    "km": Fraction(1000),
    "ft": Fraction("0.3048"),
    "mi": Fraction("1609.344"),
}
DAYS = {
    "s": Fraction(1, 86_400),
    "min": Fraction(1, 1_440),
    "h": Fraction(1, 24),
    "d": Fraction(1),
    "w": Fraction(7),
}
MONTHS = {"mo": Fraction(1), "y": Fraction(12)}
_IN_MONTHS = re.compile(r"[\d.] *(mo|month|y|yr|year)s?\b", re.IGNORECASE)
_SPELLINGS = {
    "sec": "s",
    "hr": "h",
    "wk": "w",
    "month": "mo",
    "yr": "y",
    "year": "y",
    "kilometre": "km",
    "kilometer": "km",
    "second": "s",
    "minute": "min",
    "hour": "h",
    "day": "d",
    "week": "w",
    "metre": "m",
    "meter": "m",
    "mile": "mi",
    "feet": "ft",
}


def parse_quantity(
    name: str, value: Any, units: dict[str, Fraction], *, finite: bool = True
) -> tuple[float, bool]:
    """A non-negative amount, and whether it had a unit: then it is in the base unit of `units`."""
    if "d" in units and isinstance(value, datetime.timedelta | np.timedelta64):
        return checks.number(name, _days_in(name, value), minimum=0), True
    if not isinstance(value, str):
        return checks.number(name, value, minimum=0, finite=finite), False
    parts = re.fullmatch(
        r"(inf|[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d{1,2})?) *([a-z]*)", value.strip().lower()
    )
    unit = _SPELLINGS.get(parts[2].removesuffix("s"), parts[2]) if parts else ""
    unit = {"mins": "min", "mos": "mo"}.get(unit, unit)
    if not parts or (unit and unit not in units):
        raise InputError(
            f"`{name}` must be a number with a decimal point, alone or with a unit "
            f"({', '.join(units)}), not {value!r}."
        )
    amount = checks.number(name, float(parts[1]), minimum=0, finite=finite)
    if not unit or parts[1] == "inf":
        return amount, False
    # Exact arithmetic, so that 1.1km is 1100 and not a hair more.
    return float(Fraction(parts[1]) * units[unit]), True


def _days_in(name: str, lapse: datetime.timedelta | np.timedelta64) -> float:
    if isinstance(lapse, datetime.timedelta):
        return lapse / datetime.timedelta(days=1)
    if is_in_months(lapse):
        raise InputError(f"`{name}` must be in days or weeks, not {lapse}.")
    return float(lapse / np.timedelta64(1, "D"))


def is_in_months(value: Any) -> bool:
    """Whether a lag, or any in a list of them, is in months or years."""
    if isinstance(value, str):
        return bool(_IN_MONTHS.search(value))
    kind = getattr(getattr(value, "dtype", None), "kind", "O")
    if kind == "m":
        return np.datetime_data(value.dtype)[0] in ("M", "Y")
    is_list = kind in "OUT" and np.iterable(value) and hasattr(value, "__len__")
    return is_list and any(map(is_in_months, value))


def parse_lag(name: str, value: Any, *, finite: bool = True) -> tuple[float, str]:
    """A lag, and its unit: 'days', 'months', or '' for a bare number."""
    if isinstance(value, np.timedelta64) and is_in_months(value):
        return checks.number(name, float(value / np.timedelta64(1, "M")), minimum=0), "months"
    amount, has_unit = parse_quantity(name, value, DAYS | MONTHS, finite=finite)
    return amount, "" if not has_unit else "months" if is_in_months(value) else "days"


def with_unit(amount: float, unit: str) -> str:
    """'1,000 m' or '1 day', for summaries."""
    singular = amount == 1 and unit in ("days", "months")
    return f"{amount:,.10g} {unit[:-1] if singular else unit}".strip()
