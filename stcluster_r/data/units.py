"""Thresholds that carry units, such as '500m' and '2w'."""

import re
from fractions import Fraction
from typing import Any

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
_SPELLINGS = {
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
    if not isinstance(value, str):
        return checks.number(name, value, minimum=0, finite=finite), False
    parts = re.fullmatch(
        r"(inf|[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d{1,2})?) *([a-z]*)", value.strip().lower()
    )
    unit = _SPELLINGS.get(parts[2].removesuffix("s"), parts[2]) if parts else ""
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


def with_unit(amount: float, unit: str) -> str:
    """'1,000 m' or '1 day', for summaries."""
    return f"{amount:,.10g} {'day' if unit == 'days' and amount == 1 else unit}".strip()
