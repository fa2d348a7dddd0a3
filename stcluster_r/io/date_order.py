"""The order of day and month, and the century, decided from the whole column."""

import datetime as dt
from collections.abc import Iterable

import numpy as np

from stcluster_r.errors import InputError
from stcluster_r.io.date_text import Written, moment_of

ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


def last_short_year(forms: Iterable[Written], order: str | None) -> int:
    """The latest year of those given by two digits, chosen so that they lie close together."""
    years = {f.fields[(f.order or order or "").index("y")] for f in forms if f.short_year}
    if not years:
        return 2049
    last = max(sorted(years), key=lambda year: min((other - year - 1) % 100 for other in years))
    return 2049 - (2049 - last) % 100


def decide_order(name: str, written: dict[str, Written]) -> str:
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


def refuse_half_converted(name: str, cells: np.ndarray, written: Iterable[Written]) -> None:
    """A spreadsheet in the wrong locale swaps day and month where it can, and leaves the rest."""
    days = [cell.day for cell in cells.tolist() if isinstance(cell, dt.date)]
    if len(days) > 2 and max(days) <= 12 and all(max(form.fields[:2]) > 12 for form in written):
        raise InputError(
            f"In column {name!r}, dates up to the 12th are stored as dates and later ones as text: "
            "the spreadsheet has probably swapped day and month in the former. "
            "Use the file it was imported from."
        )


def shows_order(forms: Iterable[Written]) -> bool:
    """5/5/2024 reads alike in both orders, and so says nothing about the next file."""
    return any(form.fields[0] != form.fields[1] for form in forms)
