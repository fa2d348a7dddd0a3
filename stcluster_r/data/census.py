"""Populations over time: linear interpolation between censuses, and standardisation.

Before the first census and after the last, a population stays constant.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from stcluster_r.data import checks
from stcluster_r.data.clock import Clock
from stcluster_r.data.events import Events, clock_of
from stcluster_r.data.groups import Groups, listed_names
from stcluster_r.data.labels import text_labels
from stcluster_r.errors import InputError, warn

MAX_CENSUS_CELLS = 50_000_000  # dates, times regions or steps
_COLUMNS = ("id", "time", "population")
_YEARS = (1_000, 3_000)
_MOST_OUTSIDE = 0.25  # of the events, before or after every census


def interpolated(times: np.ndarray, dates: np.ndarray, populations: np.ndarray) -> np.ndarray:
    return np.interp(times, dates, populations)


def _positions(times: np.ndarray, dates: np.ndarray) -> np.ndarray:
    """Times as fractional indices into `dates`: 1.5 is midway from the second to the third."""
    return interpolated(times, dates, np.arange(len(dates)))


def mean_weights(dates: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """[date, step]: each census's weight in the mean population between successive `edges`."""
    size = len(dates) * (len(edges) - 1)
    checks.within_limit("population dates times steps", size, MAX_CENSUS_CELLS, "Use longer steps.")
    knots = np.union1d(edges, dates.clip(edges[0], edges[-1]))
    place = _positions((knots[:-1] + knots[1:]) / 2, dates)
    before, step = place.astype(int), np.searchsorted(edges, knots[:-1], "right") - 1
    part = np.diff(knots) / np.diff(edges)[step]
    shares = np.zeros((len(dates) + 1, len(edges) - 1))
    np.add.at(shares, (before, step), part * (1 - place + before))
    np.add.at(shares, (before + 1, step), part * (place - before))
    return shares[:-1]


def rates(cases: np.ndarray, at_risk: np.ndarray) -> np.ndarray:
    """Finite, even where nobody is at risk."""
    return cases / np.where(at_risk > 0, at_risk, 1)


def standardised(at_risk: np.ndarray, cases: np.ndarray, axis: int | None = None) -> np.ndarray:
    """Indirect standardisation: `at_risk`, scaled so that its sums along `axis` are the cases'."""
    return at_risk * rates(cases.sum(axis, keepdims=True), at_risk.sum(axis, keepdims=True))


@dataclass(frozen=True)
class Census:
    """The `population` table of a Knox test, on one set of dates for all its regions."""

    populations: np.ndarray  # [region, date], as shares of the region's largest
    moments: np.ndarray  # each event's time, as `_positions` gives it

    @classmethod
    def of(cls, events: Events, regions: Groups, table: Any) -> "Census":
        """The `population` argument, for the regions that hold events."""
        ids, times, sizes = _columns(table, clock_of(events))
        row_regions = _regions_of_rows(ids, regions)
        used = np.flatnonzero(row_regions >= 0)
        used = used[np.lexsort((times[used], row_regions[used]))]
        row_regions, times, sizes = row_regions[used], times[used], sizes[used]
        _refuse_repeats(row_regions, times, regions)

        dates = np.unique(times)
        cells, cure = len(regions.names) * len(dates), "Give all regions the same dates, or fewer."
        checks.within_limit("regions times dates in `population`", cells, MAX_CENSUS_CELLS, cure)
        by_region = np.split(np.arange(len(used)), np.flatnonzero(np.diff(row_regions)) + 1)
        populations = np.array([interpolated(dates, times[own], sizes[own]) for own in by_region])
        moments = _positions(events.t, dates)
        _refuse_cases_among_nobody(populations, moments, regions)
        _warn_if_constant(events.t, dates, len(used) == len(regions.names))
        if len(used) > len(regions.names):
            spans = np.array([times[rows[[0, -1]]] for rows in by_region])
            _warn_of_short_spans(np.clip(events.t, dates[0], dates[-1]), spans, regions)
        return cls(populations / populations.max(axis=1, keepdims=True), moments)


def _columns(table: Any, clock: Clock) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    if not hasattr(table, "keys"):
        raise InputError(
            "`population` must be a data frame with the columns id, time and population, but is a "
            f"{type(table).__name__}."
        )
    keys = {str(key).lower(): key for key in table}
    if missing := [name for name in _COLUMNS if name not in keys]:
        raise InputError(
            f"`population` needs the columns id, time and population, but has no {missing[0]}. "
            f"It has {listed_names([str(key) for key in table]) or 'none'}."
        )
    try:
        ids = text_labels(checks.vector("id", table[keys["id"]]))
        times = _times(table[keys["time"]], clock)
        sizes = checks.finite_vector("population", table[keys["population"]])
        checks.same_length(id=ids, time=times, population=sizes)
        for name, fault, bad in (
            ("id", "blank", ~ids.astype(bool)),
            ("population", "negative", sizes < 0),
        ):
            if bad.any():
                raise InputError(f"`{name}` is {fault} in {checks.first_rows(bad)}. Correct it.")
    except InputError as error:
        raise InputError(f"In the table of `population`: {str(error).replace('`', '')}") from None
    return ids, times, sizes


def _times(column: Any, clock: Clock) -> np.ndarray:
    """Beside dated events, a year stands for its 1 July, the date of most estimates."""
    values = checks.vector("time", column)
    if not clock.dated or not len(values):
        return clock.times_of("time", column)
    if isinstance(values[0], str):
        return clock.times_of("time", _iso_dates(values, clock))
    if values.dtype.kind not in "iuf" and not isinstance(values[0], int | float):
        return clock.times_of("time", column)
    numbers = checks.finite_vector("time", values)
    if (numbers % 1).any() or numbers.min() < _YEARS[0] or numbers.max() > _YEARS[1]:
        raise InputError("`time` must hold dates or years, since the events have dates.")
    return clock.times_of("time", _mid_year((numbers - 1970).astype("datetime64[Y]"), clock))


def _iso_dates(texts: np.ndarray, clock: Clock) -> np.ndarray:
    refusal = InputError("`time` holds text that is not like 2020 or 2020-07-01. Convert it.")
    try:
        dates = np.array(texts.tolist(), "datetime64[us]")
    except (TypeError, ValueError):
        raise refusal from None
    numerals = np.array([str(text).strip().isdecimal() for text in texts])
    if any(len(str(text).strip()) != 4 for text in texts[numerals]):  # NumPy takes them for years
        raise refusal
    return np.where(numerals, _mid_year(dates.astype("datetime64[Y]"), clock), dates)


def _mid_year(years: np.ndarray, clock: Clock) -> np.ndarray:
    """But if the events' dates stand for years too, a year's census falls on its events."""
    month = 6
    if clock.precision == "year":
        month = int(clock.shown(clock.times[:1]).astype("datetime64[M]").view(np.int64)[0] % 12)
    return years + np.timedelta64(month, "M")


def _regions_of_rows(ids: np.ndarray, regions: Groups) -> np.ndarray:
    """Each row's region, or -1. A code matches with or without its leading zeros, if need be."""
    spellings: tuple[Callable[[str], str], ...] = (str, _without_zeros)
    for spell in spellings:
        codes = {spell(name): code for code, name in enumerate(regions.names)}
        found = np.array([codes.get(spell(label), -1) for label in ids], np.int64)
        missing = ~np.isin(np.arange(len(regions.names)), found)
        if not missing.any():
            return found
    raise InputError(
        f"`population` has no row for these `regions`: {regions.listed(missing)}. Its ids are "
        f"{listed_names(list(dict.fromkeys(ids))) or 'none'}. Add the rows, or spell both alike."
    )


def _without_zeros(label: str) -> str:
    return label.lstrip("0") if label.isdecimal() else label


def _refuse_repeats(row_regions: np.ndarray, times: np.ndarray, regions: Groups) -> None:
    repeated = row_regions[1:][(np.diff(row_regions) == 0) & (np.diff(times) == 0)]
    if len(repeated):
        which = regions.listed(np.bincount(repeated) > 0)
        raise InputError(
            f"`population` has several rows for one time in these regions: {which}. If they are "
            "groups, such as ages, add them up first; otherwise remove the repeats."
        )


def _refuse_cases_among_nobody(
    populations: np.ndarray, moments: np.ndarray, regions: Groups
) -> None:
    before, after = (
        populations[regions.codes, end(moments).astype(np.int64)] for end in (np.floor, np.ceil)
    )
    if (nobody := (before == 0) & (after == 0)).any():
        which = regions.listed(np.bincount(regions.codes[nobody]) > 0)
        raise InputError(
            f"`population` is 0 at the place and time of the events in "
            f"{checks.first_rows(nobody)}, which lie in {which}. No case can arise there: correct "
            "the population, or remove those events."
        )


def _warn_if_constant(times: np.ndarray, dates: np.ndarray, one_date_each: bool) -> None:
    outside = np.mean((times < dates[0]) | (times > dates[-1]))
    if one_date_each:
        warn(
            "`population` has one time for each region, so it allows for no shift, and the test "
            "is the plain one. Give each region at least two times."
        )
    elif outside > _MOST_OUTSIDE:
        warn(
            f"{outside:.0%} of the events lie before the first time in `population` or after its "
            "last, where it is taken not to shift. Add times that span the events."
        )


def _warn_of_short_spans(times: np.ndarray, spans: np.ndarray, regions: Groups) -> None:
    """Of regions whose rows end where the others' go on. `spans` holds each first and last time."""
    first, last = spans[regions.codes].T
    outside = np.bincount(regions.codes, (times < first) | (times > last))
    if (short := outside > _MOST_OUTSIDE * np.bincount(regions.codes)).any():
        warn(
            f"The times in `population` do not span the events of these regions, which are taken "
            f"not to shift beyond them: {regions.listed(short)}. Add their missing rows."
        )
