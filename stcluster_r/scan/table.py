"""The rows of a scan's input, each placed on a site and a period. No model is involved yet."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from stcluster_r.data import checks
from stcluster_r.data.count_rows import MAX_CELLS, CountRows
from stcluster_r.data.time_aggregation import Periods
from stcluster_r.errors import InputError, warn
from stcluster_r.scan.study import Study


class Layout(NamedTuple):
    """The arguments of a scan that say how rows become sites and periods."""

    window: str = "space"
    period: Any = None
    start: Any = None
    end: Any = None
    merged: bool = True  # whether ids at one place are one site

    @property
    def bounded(self) -> bool:
        return self.start is not None or self.end is not None


@dataclass(frozen=True, eq=False)
class Table:
    """Every array has one value a row. Rows that are not `counted` add nothing to a tally."""

    rows: CountRows
    study: Study
    calendar: Periods | None  # the study's periods, even where the scan then sums over them
    cases: np.ndarray
    region: np.ndarray  # a number for each id
    site: np.ndarray
    tick: np.ndarray  # the day or whole number of its time
    period: np.ndarray
    in_study: np.ndarray  # within `start` and `end`
    chosen: np.ndarray  # in the data set or stratum at hand

    @classmethod
    def of(cls, rows: CountRows, cases: np.ndarray, layout: Layout, *, timed: bool) -> "Table":
        """`timed` asks for the times to be read, even if the scan is over space alone."""
        calendar, tick, in_study = _times(rows, cases, layout, timed)
        periods = None if layout.window == "space" else calendar
        period = periods.groups.index(tick) if periods else 0 * tick
        x, y, site, ids, region, id_row = _sites(rows, layout, in_study)
        study = Study(
            x=x,
            y=y,
            periods=periods,
            column_period=np.unique(period[in_study]),
            cases=np.empty((0, 0)),  # until the columns are settled
            ids=ids,
            id_site=site[id_row],
            id_period=None if rows.events is None else period[id_row],
            place_names=rows.place_names(id_row),
            _space=rows.space,
            _origin=rows.origin,
        )
        chosen = np.ones(len(rows), bool)
        return cls(rows, study, calendar, cases, region, site, tick, period, in_study, chosen)

    def with_columns(self, periods: np.ndarray) -> "Table":
        """With a column for each of these periods. No other may hold cases or subjects."""
        cells = len(self.study.x) * len(periods)
        checks.within_limit("sites times periods", cells, MAX_CELLS, "Raise `period`.")
        table = replace(self, study=replace(self.study, column_period=periods))
        return replace(table, study=replace(table.study, cases=table.tally(self.cases)))

    def only(self, chosen: np.ndarray) -> "Table":
        """Some of the rows, on the same sites and columns."""
        return replace(self, chosen=self.chosen & chosen)

    @property
    def counted(self) -> np.ndarray:
        return self.in_study & self.chosen

    def column_of(self, period: np.ndarray) -> np.ndarray:
        """A period with no column holds nothing, so it may go to any."""
        columns = self.study.column_period
        return np.minimum(np.searchsorted(columns, period), len(columns) - 1)

    @cached_property
    def cell(self) -> np.ndarray:
        """Each row's place in a flattened array by site and column."""
        return self.site * self.study.shape[1] + self.column_of(self.period)

    def tally(self, amounts: np.ndarray) -> np.ndarray:
        """[site, column]: the sums of one amount a row."""
        sites, columns = self.study.shape
        return np.bincount(self.cell, amounts * self.counted, sites * columns).reshape(sites, -1)

    def periods_with(self, amounts: np.ndarray) -> np.ndarray:
        """The periods in which some amount is above 0; if there are none, all that have rows."""
        periods = np.unique(self.period[self.counted & (amounts > 0)])
        return periods if len(periods) else self.study.column_period


def _times(
    rows: CountRows, cases: np.ndarray, layout: Layout, timed: bool
) -> tuple[Periods | None, np.ndarray, np.ndarray]:
    """The periods, each row's tick, and whether it lies in the study."""
    if layout.window == "space" and not (timed or layout.bounded):
        return None, np.zeros(len(rows), np.int64), np.ones(len(rows), bool)
    calendar, tick, in_study = Periods.of(
        *rows.times(), layout.period, tallied=rows.events is None, bounds=(layout.start, layout.end)
    )
    if not in_study.any():
        raise InputError("No row lies within the study period. Correct `start` or `end`.")
    if left_out := int(cases[~in_study].sum()):
        warn(
            f"{left_out:,} of the {int(cases.sum()):,} cases are before `start` or after `end`, "
            "and are left out."
        )
    return calendar, tick, in_study


class _Sites(NamedTuple):
    x: np.ndarray  # by site
    y: np.ndarray
    site: np.ndarray  # by row
    ids: np.ndarray
    region: np.ndarray  # by row
    id_row: np.ndarray  # the first row of each id


def _sites(rows: CountRows, layout: Layout, in_study: np.ndarray) -> _Sites:
    """A region stays on the map even if all its rows are outside the study. An event does not."""
    on_map = np.arange(len(rows)) if rows.events is None else np.flatnonzero(in_study)
    places, place = np.full(1, complex(np.nan, np.nan)), np.zeros(len(rows), np.int64)
    if layout.window != "time" or {"x", "y"} <= rows.columns.keys():
        x, y = rows.numbers("x"), rows.numbers("y")
        rows.space.check(x, y)
        # Complex numbers sort by (x, y).
        places, place[on_map] = np.unique((x + 1j * y)[on_map], return_inverse=True)
    ids, region = rows.regions(place)
    first_row = np.empty(len(ids), np.int64)
    first_row[region[::-1]] = np.arange(len(rows))[::-1]

    if layout.window == "time":
        places, place = np.full(1, complex(np.nan, np.nan)), 0 * place
    moved = place[first_row][region] != place
    rows.refuse(moved, "One id has two places", "Give each id one x and y.")
    if not layout.merged:
        distinct, place = np.unique(place * len(ids) + region, return_inverse=True)
        places = places[distinct // len(ids)]
    if rows.events is not None:
        ids, first_row = rows.events.ids[on_map], on_map
    return _Sites(places.real.copy(), places.imag.copy(), place, ids, region, first_row)
