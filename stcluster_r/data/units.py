"""Thresholds that carry units, such as '500m' and '2w'."""

import datetime
import itertools
import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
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
    "usft": Fraction(1200, 3937),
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
_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d{1,2})?"
_TIME_NAMES = {"s": "seconds", "min": "minutes", "h": "hours", "d": "days", "w": "weeks"}
_TIME_NAMES |= {"mo": "months", "y": "years"}
_MOST_READ = 2_000  # a longer list of thresholds is about to be refused
_CONVERTED_DIGITS = 8  # a band's label has 10, of which the last must not show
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
    parts = re.fullmatch(rf"(inf|[-+]?{_NUMBER}) *([a-z]*)", value.strip().lower())
    unit = _symbol(parts[2]) if parts else ""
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


def _symbol(spelling: str) -> str:
    unit = _SPELLINGS.get(spelling.removesuffix("s"), spelling)
    return {"mins": "min", "mos": "mo"}.get(unit, unit)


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
    singular = amount == 1 and unit in _TIME_NAMES.values()
    return f"{amount:,.10g} {unit[:-1] if singular else unit}".strip()


def typed_units(value: Any) -> tuple[str, ...]:
    """The symbols in an argument or nested lists of them; "" for a bare number that needs a unit.

    >>> typed_units([0, "400 feet", "1w-2w", 7, "inf"])
    ('', 'ft', 'w')
    """
    return tuple(sorted(set(_symbols_in(value))))


def _symbols_in(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        found = re.findall(rf"({_NUMBER}) *([a-z]*)", value.lower())
        yield from (_symbol(unit) for number, unit in found if unit or float(number))
    elif isinstance(value, np.timedelta64):
        own = {"Y": "y", "M": "mo", "W": "w", "h": "h", "m": "min"}
        yield own.get(np.datetime_data(value.dtype)[0]) or _whole_unit(_days_in("", value))
    elif isinstance(value, datetime.timedelta):
        yield _whole_unit(_days_in("", value))
    elif np.iterable(value) and hasattr(value, "__len__"):
        items = value.flat if isinstance(value, np.ndarray) else value
        for each in itertools.islice(items, _MOST_READ):
            yield from _symbols_in(each)
    elif value is not None and not (np.isscalar(value) and value in (0, np.inf, -np.inf)):
        yield ""


def _whole_unit(days: float) -> str:
    """For a timedelta, which forgets how it was made."""
    return next((u for u in ("d", "h", "min") if not round(days / DAYS[u], 9) % 1), "s")


@dataclass(frozen=True)
class Unit:
    """One in which people read distances or lags. Its methods take amounts in the data's unit.

    >>> feet = Unit("ft", 0.3048)
    >>> feet.words(121.92), feet.label("[0, 121.92)"), feet.heading("Distance")
    ('400 ft', '[0, 400)', 'Distance (ft)')
    """

    name: str  # empty if the data have none
    size: float = 1  # in the data's unit
    symbol: str = ""  # if it was typed

    @classmethod
    def smallest(cls, own: str, typed: tuple[str, ...], sizes: Mapping[str, float]) -> "Unit":
        """Of the `typed` symbols that have a size. A bare number is in the data's `own` unit."""
        names = _TIME_NAMES | {"usft": "US ft"}
        units = [cls(names.get(each, each), sizes[each], each) for each in typed if each in sizes]
        if not units or "" in typed:
            units.append(cls(own))
        return min(units, key=lambda unit: unit.size)

    def of(self, amounts: Any) -> Any:
        """A number or an array in this unit, without the noise of the conversion."""
        if self.size == 1:
            return amounts
        exact = np.divide(amounts, self.size)
        size = np.clip(np.nan_to_num(np.abs(exact)), 1e-9, 1e11)
        scale = 10 ** (11 - np.floor(np.log10(size)))
        return np.round(exact * scale) / scale

    def number(self, amount: float) -> str:
        return f"{self._rounded(amount):,.10g}"

    def words(self, amount: float, digits: int | None = None) -> str:
        """Such as "1,200 ft". An estimate is rounded to so many `digits`."""
        return with_unit(self._rounded(amount, digits), self.name)

    def argument(self, amount: float) -> float | str:
        """For a call, such as "400ft"; or else the number, if only that gives the amount again."""
        short = self._rounded(amount)
        is_exact = math.isclose(short * self.size, amount, rel_tol=1e-13)
        return f"{short:.10g}{self.symbol}" if self.symbol and amount and is_exact else amount

    def label(self, band: str) -> str:
        """A band's label, such as "[0, 121.92)"."""
        if self.size == 1:
            return band
        return re.sub(_NUMBER, lambda end: f"{self._rounded(float(end[0])):.10g}", band)

    def heading(self, quantity: str) -> str:
        """For an axis or a column."""
        return f"{quantity} ({self.name})" if self.name else quantity

    def _rounded(self, amount: float, digits: int | None = None) -> float:
        digits = digits or (10 if self.size == 1 else _CONVERTED_DIGITS)
        return float(f"{amount / self.size:.{digits}g}")
