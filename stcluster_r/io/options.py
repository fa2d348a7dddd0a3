"""The reader's options, checked once, and what it settles and finds as it goes."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from stcluster_r.data import checks
from stcluster_r.data.time_zones import named_zone
from stcluster_r.errors import InputError

DATE_ORDERS = ("dmy", "mdy", "ymd", "ym")
WEEKS = ("iso", "epi")
DUPLICATES = ("keep", "drop", "by-id", "by-place-time")
_CONDITION = re.compile(r"(.+?)(!=|<=|>=|==?|<|>)(.*)", re.S)
_CHOICES = {"date_order": DATE_ORDERS, "decimal": (".", ","), "weeks": WEEKS}


@dataclass(frozen=True)
class Options:
    """The options of `read_events`, but for the columns. `within` is a Window by now."""

    crs: Any = None
    drop_missing: bool = False
    duplicates: str = "keep"
    date_order: str | None = None
    weeks: str | None = None
    timezone: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    where: Any = None
    since: Any = None
    until: Any = None
    within: Any = None
    # An earlier file's `layout`. It settles what this one leaves in doubt.
    remembered: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        checks.flag("drop_missing", self.drop_missing)
        checks.choice("duplicates", self.duplicates, DUPLICATES)
        for name, allowed in _CHOICES.items():
            if getattr(self, name) is not None:
                checks.choice(name, getattr(self, name), allowed)
        for name in ("sheet", "encoding", "timezone"):
            if not isinstance(value := getattr(self, name), str | None):
                raise InputError(f"`{name}` must be a name, as text, not a {type(value).__name__}.")
        if self.timezone is not None:
            named_zone(self.timezone)
        if self.remembered is None:
            object.__setattr__(self, "remembered", {})
        if not isinstance(self.remembered, Mapping):
            raise InputError("`like` must be how an earlier file was read: a monitor's reading.")
        for name in ("crs", "where"):
            object.__setattr__(self, name, self.known(name))
        if self.within is None and "within" in self.remembered:
            from stcluster_r.data.window import Window

            shape, crs = bytes.fromhex(self.remembered["within"]), self.remembered.get("within_crs")
            object.__setattr__(self, "within", Window(shape, crs=crs))

    @property
    def selects_by_time(self) -> bool:
        return self.since is not None or self.until is not None

    def known(self, name: str) -> Any:
        """An option as it was given or, failing that, remembered."""
        given = getattr(self, name)
        return self.remembered.get(name) if given is None else given


@dataclass
class Notes:
    """What the reader learns of one source."""

    findings: list[str] = field(default_factory=list)
    layout: dict[str, Any] = field(default_factory=dict)

    def add(self, other: "Notes") -> None:
        self.findings += other.findings
        self.layout |= other.layout


def column_name(name: str, value: Any) -> str:
    """A column's name, or its number from 1."""
    if isinstance(value, str):
        return value
    try:
        return str(checks.whole_number(name, value, minimum=0))
    except InputError:
        raise InputError(
            f"`{name}` must be a column's name, or its number from 1, not {value!r:.40}."
        ) from None


class Condition(NamedTuple):
    column: str
    relation: str
    values: list[Any]  # for "=", any of them


def conditions(where: Any) -> list[Condition]:
    """`where` is 'column=value', a list of such, or a mapping of columns to values."""
    if isinstance(where, Mapping):
        return [Condition(str(name), "=", as_list(values)) for name, values in where.items()]
    merged: dict[tuple[str, str], list[Any]] = {}
    for text in [] if where is None else as_list(where):
        found = _CONDITION.fullmatch(text) if isinstance(text, str) else None
        if not found:
            raise InputError(
                f"`where` must be like 'district=North', 'type!=B' or 'age>=18', not {text!r:.40}."
            )
        merged.setdefault((found[1].strip(), found[2].replace("==", "=")), []).append(found[3])
    return [Condition(*key, values) for key, values in merged.items()]


def as_list(values: Any) -> list[Any]:
    return [values] if isinstance(values, str) or not np.iterable(values) else list(values)
