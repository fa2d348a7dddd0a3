"""Codes that stand for 'unknown', such as (0, 0), -9999 and 1900-01-01.

A code counts as a placeholder only where it lies apart from the real values: (0, 0) is also the
corner of many a field plot.
"""

import numpy as np

from stcluster_r.data.equal_rows import first_equal
from stcluster_r.data.space import FEWEST_TO_JUDGE, misses_origin

_NINES = [10.0**digits - 1 for digits in range(1, 11)]
_LARGE = [
    *_NINES[1:],
    *(nines + tail for nines in _NINES[1:6] for tail in (0.9, 0.99, 0.999, 0.9999, 0.99999)),
    *(998.0, 9998.0, 888.0, 8888.0, 88888.0, 777.0, 7777.0, 32767.0, 32768.0, 2.0**31, 2.0**31 - 1),
    *(77.7777, 88.8888, 777.7777, 888.8888),  # of the United States' records of road deaths
]
_CODES = np.sort([0.0, -1.0, -9.0, -77.0, -88.0, *_LARGE, *np.negative(_LARGE)])
_NO_DATA = 1e30  # GIS programs write the largest number that they can hold
_NEARLY_ZERO = 1e-6  # in degrees
_DATES = np.array(
    [
        *("0001-01-01", "1753-01-01", "1800-01-01", "1899-12-30", "1899-12-31", "1900-01-01"),
        *("1901-01-01", "1904-01-01", "1960-01-01", "1969-12-31", "1970-01-01", "2099-01-01"),
        *("2099-12-31", "2100-01-01", "2999-12-31", "3000-01-01", "8888-08-08", "9999-01-01"),
        *("9999-09-09", "9999-12-31", "1111-11-11", "1999-09-09", "2222-02-02"),
    ],
    "M8[D]",
).astype(np.int64)
_TEN_YEARS = 3_653


def unknown_places(x: np.ndarray, y: np.ndarray, geographic: bool) -> np.ndarray:
    """Which rows hold a placeholder for their place."""
    if geographic:  # a projection's round trip leaves (0, 0) a hair off
        x, y = (np.where(np.abs(axis) < _NEARLY_ZERO, 0, axis) for axis in (x, y))
    ones = (x == 1) & (y == 1)
    coded = [_is_code(x) | ones, _is_code(y) | ones]
    if geographic:
        coded[1] |= np.abs(y) == 90
    plain = ~(coded[0] | coded[1])
    unknown = np.zeros(len(x), bool)
    if plain.all():
        return unknown
    if geographic:
        unknown |= (coded[0] & ((x < -180) | (x > 360))) | (coded[1] & (np.abs(y) > 90))
    if plain.sum() < 3:
        return unknown
    side = max(np.ptp(x[plain]), np.ptp(y[plain]))
    for axis, is_code in zip((x, y), coded, strict=True):
        unknown |= is_code & _lie_apart(axis, axis[plain], side)
    for code in (0, -1, -9):
        if (here := (x == code) & (y == code)).any() and not unknown[here].all():
            unknown[here] = _is_odd_corner(code, here.sum(), x, y, ~here & ~unknown, geographic)
    return unknown


def unknown_times(times: np.ndarray) -> np.ndarray:
    """Which rows hold a placeholder for their date, or for their time as a plain number."""
    dated = times.dtype.kind == "M"
    values = times.astype("M8[D]").astype(np.int64) if dated else times
    # Day 0 and day 99 are days like any other, however far from the rest.
    coded = (
        _is_among(values, _DATES) if dated else _is_code(values) & ((values < -1) | (values > 99))
    )
    rest = values[~coded]
    if not coded.any() or len(rest) < 2:
        return np.zeros(len(times), bool)
    gap = np.maximum(rest.min() - values, values - rest.max())
    if dated:
        return coded & (gap > max(_TEN_YEARS, np.ptp(rest)))
    return coded & (_lie_apart(values, rest, 2 * np.ptp(rest)) & (len(rest) >= FEWEST_TO_JUDGE))


def unknown_counts(counts: np.ndarray) -> np.ndarray:
    """Which rows hold a placeholder for a count: -1, -9999, or a 99999 far above the rest."""
    coded = _is_code(counts)
    rest = counts[~coded]
    above = 20 * rest.max() if len(rest) >= FEWEST_TO_JUDGE else np.inf
    return coded & ((counts < 0) | ((counts > above) & (counts >= 999)))


def _is_among(values: np.ndarray, codes: np.ndarray) -> np.ndarray:
    if not len(values):
        return np.zeros(0, bool)
    return np.isin(values, codes[(codes >= values.min()) & (codes <= values.max())], kind="sort")


def _is_code(values: np.ndarray) -> np.ndarray:
    return _is_among(values, _CODES) | (np.abs(values) >= _NO_DATA)


def _lie_apart(values: np.ndarray, real: np.ndarray, side: float) -> np.ndarray:
    """Which values lie far outside the `real` ones, measured against `side`."""
    gap = np.maximum(real.min() - values, values - real.max())
    far = (gap > (1 + 15 / len(real)) * side) & (side > 0)  # a few values leave wide gaps by chance
    return far | ((values <= -99) & (real.min() >= 0))


def _is_odd_corner(
    code: int, count: int, x: np.ndarray, y: np.ndarray, rest: np.ndarray, geographic: bool
) -> bool:
    """Whether (code, code) is a placeholder, although it may lie near the rest."""
    x, y = x[rest], y[rest]
    if len(x) > 2 and misses_origin(x - code, y - code, 1):
        return True
    if len(x) < FEWEST_TO_JUDGE:
        return False
    if geographic:
        return bool(np.mean((x % 1 != 0) & (y % 1 != 0)) > 0.9)  # the open sea, to the last digit
    if (x == code).mean() > 0.02 or (y == code).mean() > 0.02:
        return False  # the corner of a lattice
    if code < 0 and min(x.min(), y.min()) >= 0 and max(np.ptp(x), np.ptp(y)) > 20:
        return True
    return bool(count >= 3 and count > 2 * np.bincount(first_equal(x, y)).max())
