"""Counts of cases by site and period, with what chance would give."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from stcluster_r.data import checks
from stcluster_r.data.count_rows import CountRows
from stcluster_r.data.dataset import Origin
from stcluster_r.data.periods import Periods
from stcluster_r.data.space import Space
from stcluster_r.errors import InputError, warn

MAX_CELLS = 10_000_000
MAX_INTERPOLATED = 500_000_000
# What each model's sampler can draw from: cases, or for Bernoulli cases plus controls.
_MAX_DRAWN = {"poisson": 1_000_000_000, "bernoulli": 999_999_999, "permutation": 20_000_000}


@dataclass(frozen=True, eq=False)
class Counts:
    """A site is a place, with all the ids there. Sites are sorted by (x, y).

    `weights` is proportional to the expected cases; in the Bernoulli model it is cases plus
    controls. It holds whole numbers with a sum below 2**53, so sums are exact in any order.
    """

    model: str
    baseline: str  # where the weights come from, in words
    x: np.ndarray  # by site; one site at NaN if places are ignored
    y: np.ndarray
    cases: np.ndarray  # [site, column]
    weights: np.ndarray
    periods: Periods | None  # None if times are ignored
    column_period: np.ndarray  # periods in which no case could occur have no column
    ids: np.ndarray  # of regions, or of events
    id_site: np.ndarray
    id_period: np.ndarray | None  # for events
    _space: Space
    _origin: Origin

    @property
    def crs(self) -> str | None:
        return self._space.crs

    @property
    def mapped(self) -> bool:
        return not np.isnan(self.x[0])

    @property
    def total_cases(self) -> int:
        return int(self.cases.sum())

    def expected(self, weights: Any) -> Any:
        """The cases that chance gives to so much weight."""
        return weights * (self.total_cases / max(float(self.weights.sum()), 1))

    def _facts(self) -> dict[str, Any]:
        return {
            "sites": len(self.x) if self.mapped else None,
            "periods": len(self.periods) if self.periods else None,
            "cases": self.total_cases,
            "crs": self.crs,
            "geographic": self._space.geographic,
            "space_unit": self._space.unit,
            "time_unit": self.periods.name if self.periods else "",
            "dropped_rows": np.array(self._origin.dropped_rows, np.int64),
        }


def checked_counts(table: Any, model: str, window: str, period: Any, crs: Any) -> Counts:
    """The `table` argument of a scan, summed over whatever `window` ignores."""
    rows = CountRows.of(table, crs)
    if rows.events is not None and (model, window) not in _FOR_EVENTS:
        raise InputError(
            "Events have no population at risk. Set `model` to 'permutation' and `window` to "
            "'space-time', or give a count table."
        )
    cases = rows.amounts("cases", whole=True)
    x, y, site = _sites(rows, window)
    ids, region = rows.regions(_places(rows)[1] if {"x", "y"} <= rows.columns.keys() else site)
    id_site = np.empty(len(ids), np.int64)
    id_site[region[::-1]] = site[::-1]
    rows.refuse(id_site[region] != site, "One id has two places", "Give each id one x and y.")

    baseline = _baseline(rows, model, window)
    periods, ticks = None, np.zeros(len(rows), np.int64)
    if window != "space" or (baseline == "population" and "time" in rows.columns):
        periods, ticks = Periods.of(*rows.times(), period, tallied=rows.events is None)
    row_period = periods.groups.index(ticks) if periods and window != "space" else 0 * ticks
    if baseline in ("population", "a constant rate") and periods:
        step_period = _step_periods(periods, window)
        column_period = np.unique(step_period)
    else:
        column_period = np.unique(row_period)
    shape = (len(x), len(column_period))
    checks.within_limit("sites times periods", shape[0] * shape[1], MAX_CELLS, "Raise `period`.")
    cell = site * shape[1] + np.searchsorted(column_period, row_period)

    def tallied(values: np.ndarray) -> np.ndarray:
        return np.bincount(cell, values, shape[0] * shape[1]).reshape(shape)

    counts = tallied(cases)
    if model == "permutation":
        weights = np.outer(counts.sum(axis=1), counts.sum(axis=0))
    elif model == "bernoulli":
        weights = tallied(_subjects(rows, cases))
    else:
        name = "expected" if baseline == "expected counts" else "population"
        constant = baseline == "a constant rate"
        at_risk = np.ones(len(rows)) if constant else rows.amounts(name, whole=False)
        step = periods.steps.index(ticks) if periods else ticks
        if baseline != "expected counts" and periods:
            census = _census(rows, region * (not constant), step, cases, at_risk, name)
            columns = np.searchsorted(column_period, step_period)
            weights = _person_time(census, constant, id_site, periods, columns, shape)
            _warn_of_gaps(periods, step, len(step_period), rows.events is not None or constant)
        else:
            _census(rows, region, step, cases, at_risk, name)
            weights = tallied(at_risk)
        weights = _as_whole_numbers(weights)
    drawn = weights.sum() if model == "bernoulli" else counts.sum()
    what = "cases and controls" if model == "bernoulli" else "cases"
    checks.within_limit(what, drawn, _MAX_DRAWN[model], "Split the data, or use another `model`.")

    used = weights.any(axis=0) if weights.any() else np.ones(shape[1], bool)
    return Counts(
        model=model,
        baseline=baseline,
        x=x,
        y=y,
        cases=np.ascontiguousarray(counts[:, used]),
        weights=np.ascontiguousarray(weights[:, used]),
        periods=None if window == "space" else periods,
        column_period=column_period[used],
        ids=ids if rows.events is None else rows.events.ids,
        id_site=id_site if rows.events is None else site,
        id_period=None if rows.events is None else row_period,
        _space=rows.space,
        _origin=Origin(
            tuple(rows.noted.get("dropped_rows", ())),
            rows.noted.get("source"),
            rows.noted.get("reading") or "",
        ),
    )


_FOR_EVENTS = (("permutation", "space-time"), ("poisson", "time"))


def _places(rows: CountRows) -> tuple[np.ndarray, np.ndarray]:
    """The distinct places as x + iy, which sorts by (x, y), and each row's among them."""
    x, y = rows.numbers("x"), rows.numbers("y")
    rows.space.check(x, y)
    return np.unique(x + 1j * y, return_inverse=True)


def _sites(rows: CountRows, window: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    if window == "time":
        return np.full(1, np.nan), np.full(1, np.nan), np.zeros(len(rows), np.int64)
    places, site = _places(rows)
    return places.real.copy(), places.imag.copy(), site


def _baseline(rows: CountRows, model: str, window: str) -> str:
    has = rows.columns.keys()
    if model == "permutation":
        return "the totals of sites and periods"
    if model == "bernoulli":
        if not {"controls", "population"} & has:
            raise InputError("The Bernoulli model needs a column 'controls' or 'population'.")
        return "controls" if "controls" in has else "population less cases as controls"
    if "expected" in has:
        return "expected counts"
    if "population" in has:
        return "population"
    if window == "time":
        return "a constant rate"
    raise InputError(
        "The Poisson model needs a column 'population' or 'expected', but the table has "
        f"{', '.join(has)}. Add one, or choose another `model`."
    )


def _subjects(rows: CountRows, cases: np.ndarray) -> np.ndarray:
    if "controls" in rows.columns:
        return cases + rows.amounts("controls", whole=True)
    population = rows.amounts("population", whole=True)
    rows.refuse(cases > population, "There are more cases than population", "Correct them.")
    return population


Census = tuple[np.ndarray, np.ndarray, np.ndarray]  # region, step and population, so sorted


def _census(
    rows: CountRows,
    region: np.ndarray,
    step: np.ndarray,
    cases: np.ndarray,
    at_risk: np.ndarray,
    name: str,
) -> Census:
    """Adds up repeated rows, and refuses cases where nobody is at risk."""
    keys, inverse = np.unique(region + 1j * step, return_inverse=True)
    totals = np.bincount(inverse, at_risk)
    bad = (cases > 0) & (totals[inverse] == 0)
    rows.refuse(bad, f"There are cases, but column {name!r} is 0,", "Correct one or the other.")
    return keys.real.astype(np.int64), keys.imag, totals


def _step_periods(periods: Periods, window: str) -> np.ndarray:
    """The period of each step of the study."""
    count = int(periods.steps.index(np.array(periods.last, np.int64))) + 1
    checks.within_limit("time steps", count, MAX_CELLS, "Round the times to a longer unit.")
    starts = periods.steps.first_tick(np.arange(count))
    return 0 * starts if window == "space" else periods.groups.index(starts)


def _person_time(
    census: Census,
    constant: bool,
    id_site: np.ndarray,
    periods: Periods,
    step_column: np.ndarray,
    shape: tuple[int, int],
) -> np.ndarray:
    """Population times duration. Steps with no row take a population between their neighbours'."""
    region, step, population = census
    steps = np.arange(len(step_column))
    lengths = np.diff(periods.steps.first_tick(np.arange(len(steps) + 1))).astype(float)
    durations = np.bincount(step_column, lengths)
    if constant:
        return durations[None]
    starts = np.flatnonzero(np.diff(region, prepend=-1))
    steady = np.minimum.reduceat(population, starts) == np.maximum.reduceat(population, starts)
    cure = "Give counts by week or month."
    checks.within_limit(
        "populations to fill in", (~steady).sum() * len(steps), MAX_INTERPOLATED, cure
    )
    weights = np.outer(np.bincount(id_site, population[starts] * steady, shape[0]), durations)
    stops = np.append(starts[1:], len(region))
    for changing in np.flatnonzero(~steady):
        known = slice(starts[changing], stops[changing])
        filled = np.interp(steps, step[known], population[known])
        weights[id_site[changing]] += np.bincount(step_column, filled * lengths)
    return weights


def _warn_of_gaps(periods: Periods, step: np.ndarray, steps: int, expected: bool) -> None:
    missing = np.setdiff1d(np.arange(steps), step)
    if len(missing) and not expected:
        first = periods.shown(periods.steps.first_tick(missing[0]))
        warn(
            f"{len(missing):,} of the {steps:,} times have no row (the first is {first}), so they "
            "count as having no cases. If they were not observed, give them a population of 0."
        )


def _as_whole_numbers(weights: np.ndarray) -> np.ndarray:
    """Scaled by a power of two to a sum just under 2**51, and rounded up."""
    return np.ceil(np.ldexp(weights, 51 - np.frexp(weights.sum())[1]))
