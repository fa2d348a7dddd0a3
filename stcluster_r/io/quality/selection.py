"""Selecting rows: by a column's value, by their time, and within a polygon."""

import datetime as dt
import operator
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from stcluster_r.data.labels import text_labels
from stcluster_r.data.precision import IN_MONTHS
from stcluster_r.data.space import Space
from stcluster_r.errors import InputError
from stcluster_r.io.columns.conversion import Column
from stcluster_r.io.dates.column import read_times
from stcluster_r.io.dates.text import split_date
from stcluster_r.io.numerals import decimal_marks, is_filled, read_numbers
from stcluster_r.io.options import Condition, Notes, Options, conditions

_ORDERINGS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_WHOLE_NUMBER = re.compile(r"[-+]?(0|[1-9]\d{0,14})([.,]0{1,2})?")


def lasting_selection(options: Options) -> dict[str, Any]:
    """What must also select the rows of a monitor's later files, as plain values."""
    where = [
        f"{column}{relation}{label or ''}"
        for column, relation, values in conditions(options.where)
        for label in _value_labels(values)
    ]
    if options.within is None:
        return {"where": where or None}
    within = {"within": options.within.geometry.wkb_hex, "within_crs": options.within.crs}
    return {"where": where or None} | within


def meeting(
    condition: Condition, cells: np.ndarray, separator: str | None, options: Options, notes: Notes
) -> np.ndarray:
    """Which rows meet the condition. Letter case and outer spaces do not matter."""
    labels, wanted = text_labels(cells), _value_labels(condition.values)
    if cells.dtype.kind == "M":
        labels = _value_labels(list(cells))
    amounts = read_numbers(wanted, "either")
    if condition.relation in _ORDERINGS:
        own = Notes()  # this column's decimal mark must not be remembered as the file's
        (mark,) = decimal_marks({condition.column: cells}, separator, [], options, own).values()
        notes.findings += own.findings
        return _compared(condition, labels, read_numbers(cells, mark), amounts, notes)
    numbers = read_numbers(labels, "either")
    whole = np.array([bool(_WHOLE_NUMBER.fullmatch(label or "")) for label in labels], bool)
    folded = np.array([(label or "").casefold() for label in labels], object)
    found = np.zeros(len(cells), bool)
    for value, amount in zip(wanted, amounts, strict=True):
        equal = folded == (value or "").casefold()
        # 1 is 1.0. But 01 and 1, or 250.1 and 250.10, are two codes in a column that has both.
        if equal.any():
            equal |= (numbers == amount) & whole & bool(_WHOLE_NUMBER.fullmatch(value or ""))
        elif abs(amount) < 1e15:
            equal = numbers == amount
        if len(cells) and not equal.any():
            held = ", ".join(repr(label) for label in list(dict.fromkeys(labels))[:8] if label)
            notes.findings.append(
                f"`where` names {value!r}, but no row has that in column {condition.column!r}, "
                f"whose values include {held}."
            )
        found |= equal
    return found if condition.relation == "=" else ~found


def _value_labels(values: list[Any]) -> np.ndarray:
    """A date is written one way, whatever its type."""
    texts = (_date_text(v) if isinstance(v, dt.date | np.datetime64) else v for v in values)
    return text_labels(np.fromiter(texts, object, len(values)))


def _date_text(date: Any) -> str:
    return re.sub(r" 00:00:00$", "", str(date).replace("T", " ", 1)[:19] if date == date else "")


def _compared(
    condition: Condition, labels: np.ndarray, numbers: np.ndarray, limits: np.ndarray, notes: Notes
) -> np.ndarray:
    if np.isnan(limits).any() or (len(numbers) and np.isnan(numbers).all()):
        raise InputError(
            f"`where` can compare only numbers by {condition.relation}, but column "
            f"{condition.column!r} or its limit is none. For dates, use `since` and `until`."
        )
    if words := [label for label in labels[np.isnan(numbers)] if is_filled(label)]:
        examples = ", ".join(repr(word[:40]) for word in list(dict.fromkeys(words))[:3])
        notes.findings.append(
            f"`where` leaves out {len(words):,} row(s) that have no number in column "
            f"{condition.column!r}, but text such as {examples}. Correct any that should count."
        )
    return np.all([_ORDERINGS[condition.relation](numbers, limit) for limit in limits], axis=0)


def outside_dates(column: Column, options: Options, layout: Mapping[str, Any]) -> np.ndarray:
    """Which rows lie before `since` or after `until`. Each end includes its whole day or month.

    The ends are read as the file's dates were, by its `layout`, and on its own clocks.
    """
    outside = np.zeros(len(column.values), bool)
    own = Options(
        date_order=options.known("date_order") or layout.get("date_order"),
        remembered={"weeks": options.weeks or layout.get("weeks")},
    )
    for end, (name, beyond) in enumerate((("since", operator.lt), ("until", operator.gt))):
        if (value := getattr(options, name)) is not None:
            times = column.values if column.local is None or _has_zone(value) else column.local
            outside |= beyond(times, _span(name, value, times, own)[end])
    return outside


def _has_zone(value: Any) -> bool:
    written = split_date(str(value))
    return written is not None and written.zone != ""


def outside_window(x: np.ndarray, y: np.ndarray, space: Space, window: Any) -> np.ndarray:
    """Which rows have a place, and lie outside the window. Its edge counts as inside."""
    import shapely

    from stcluster_r.data.region import in_system, near_meridian

    try:
        polygon = in_system(window, space)
    except InputError as error:
        raise InputError(str(error).replace("`window`", "`within`")) from None
    shapely.prepare(polygon)
    east = near_meridian(x, polygon) if space.geographic else x
    return np.isfinite(x) & np.isfinite(y) & ~shapely.intersects_xy(polygon, east, y)


def _span(name: str, value: Any, times: np.ndarray, options: Options) -> tuple[Any, Any]:
    """The first and the last instant of what `since` or `until` gives."""
    dated = times.dtype.kind == "M"
    if np.ndim(value):
        raise InputError(f"`{name}` must be one date or number.")
    if dated and re.fullmatch(r"[12]\d{3}(\.0)?", str(value).strip()):
        value = np.datetime64(str(value).strip()[:4])
    cells = np.array([value], None if isinstance(value, np.datetime64) else object)
    try:
        read = read_times(name, cells, options, Notes(), as_date=dated)
    except InputError:
        read = None
    if read is None or (read.values.dtype.kind == "M") != dated or not np.isfinite(read.values[0]):
        wanted = "a date such as 2024-01-31" if dated else "a number"
        raise InputError(f"`{name}` must be {wanted}, as the times are, not {value!r:.40}.")
    (first,) = read.values
    has_clock = ":" in value if isinstance(value, str) else isinstance(value, dt.datetime)
    if not dated or has_clock or first != first.astype("M8[D]"):
        return first, first
    if read.precision in IN_MONTHS:
        after = first.astype("M8[M]") + IN_MONTHS[read.precision]
    else:
        after = first.astype("M8[D]") + (7 if read.precision == "week" else 1)
    return first, after - np.timedelta64(1, "us")
