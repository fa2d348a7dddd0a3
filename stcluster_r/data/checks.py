"""Validators for arguments. Each returns the clean value or raises an InputError."""

import math
import numbers
from collections.abc import Sequence
from typing import Any

import numpy as np

from stcluster_r.data.limits import MAX_VECTOR
from stcluster_r.errors import InputError


def first_few(values: Sequence[Any] | np.ndarray, most: int = 5) -> str:
    return ", ".join(map(str, values[:most])) + (", ..." if len(values) > most else "")


def first_rows(bad: np.ndarray) -> str:
    """'3 rows (2, 5, 9; counting from 1)' for a mask of bad rows."""
    rows = np.flatnonzero(bad) + 1
    if len(rows) == 1:
        return f"row {rows[0]} (counting from 1)"
    return f"{len(rows):,} rows ({first_few(rows)}; counting from 1)"


def _is_number(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool | np.timedelta64)


def _shown(value: Any) -> str:
    text = str(value) if _is_number(value) else repr(value)
    return text if len(text) <= 40 else f"{text[:37]}..."


def number(
    name: str,
    value: Any,
    *,
    minimum: float = -math.inf,
    maximum: float = math.inf,
    exclusive: bool = False,
    finite: bool = True,
) -> float:
    """One number within the bounds, which `exclusive` leaves out."""
    if not _is_number(value) or math.isnan(value) or (finite and math.isinf(value)):
        kind = "finite number" if finite else "number"
        raise InputError(f"`{name}` must be one {kind}, not {_shown(value)}.")
    if value < minimum or (exclusive and value == minimum != -math.inf):
        bound = "above" if exclusive else "at least"
        raise InputError(f"`{name}` must be {bound} {minimum:g}, not {value}.")
    if value > maximum or (exclusive and value == maximum != math.inf):
        bound = "below" if exclusive else "at most"
        raise InputError(f"`{name}` must be {bound} {maximum:g}, not {value}.")
    return float(value)


def whole_number(name: str, value: Any, *, minimum: int = 0, maximum: int = 2**53) -> int:
    """One integer within the bounds. 999.0 counts, since R sends doubles."""
    if not _is_number(value) or not minimum <= value <= maximum or value != int(value):
        span = f"at least {minimum:,}" if maximum == 2**53 else f"from {minimum:,} to {maximum:,}"
        raise InputError(f"`{name}` must be a whole number, {span}, not {_shown(value)}.")
    return int(value)


def flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"`{name}` must be true or false, not {_shown(value)}.")
    return bool(value)


def choice(name: str, value: Any, allowed: Sequence[str]) -> str:
    if not isinstance(value, str) or value not in allowed:
        options = ", ".join(map(repr, allowed))
        raise InputError(f"`{name}` must be one of {options}, not {_shown(value)}.")
    return value


def vector(name: str, values: Any) -> np.ndarray:
    """A one-dimensional array of any type, not copied."""
    if values is None:
        raise InputError(f"`{name}` has no values. Check the name of the column that you passed.")
    try:
        array = np.atleast_1d(np.asarray(values))
    except (TypeError, ValueError):
        raise InputError(f"`{name}` must be a flat vector, with one value a row.") from None
    if array.ndim != 1:
        raise InputError(f"`{name}` must be a flat vector, but its shape is {array.shape}.")
    within_limit(f"values in `{name}`", len(array), MAX_VECTOR, "Split the data.")
    if isinstance(values, np.ma.MaskedArray) and np.ma.is_masked(values):
        raise InputError(
            f"`{name}` is masked in {first_rows(np.ma.getmaskarray(values))}. Remove those rows."
        )
    return array


def finite_vector(name: str, values: Any) -> np.ndarray:
    """A private, contiguous float64 copy, with no missing or infinite value."""
    array = vector(name, values)
    if array.dtype.kind == "O":
        numeric = np.array([_is_number(value) for value in array], bool)
        if not numeric.all():
            raise InputError(
                f"`{name}` is not a number in {first_rows(~numeric)}. Correct or remove them."
            )
    elif array.dtype.kind not in "iuf":
        kind = "text" if array.dtype.kind in "UST" else f"{array.dtype} values"
        raise InputError(f"`{name}` must hold numbers, not {kind}. Convert it first.")
    copy = np.array(array, np.float64)
    if not np.isfinite(copy).all():
        raise InputError(
            f"`{name}` is missing or infinite in {first_rows(~np.isfinite(copy))}. "
            "Correct or remove them."
        )
    return copy


def same_length(**vectors: np.ndarray) -> None:
    if len({len(values) for values in vectors.values()}) > 1:
        lengths = ", ".join(f"`{name}` has {len(values):,}" for name, values in vectors.items())
        raise InputError(f"The vectors must be equally long, but {lengths} values.")


def within_limit(what: str, size: float, limit: int, cure: str) -> None:
    """Refuse oversized work, before anything large is allocated."""
    if size > limit:
        raise InputError(f"Too many {what}: {size:,.0f}, where the limit is {limit:,}. {cure}")


def page_title(value: Any) -> str:
    """The argument `title`, on one line."""
    if not isinstance(value, str) or not value.strip():
        raise InputError('`title` must be some text in quotes, such as "Burglaries in 2024".')
    return " ".join(value.split())
