"""The grid of sites and periods that a scan searches, and each input row's place on it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from stcluster_r.data import checks
from stcluster_r.data.clock import Clock
from stcluster_r.data.count_rows import MAX_CELLS, CountRows
from stcluster_r.data.dataset import Origin
from stcluster_r.data.events import clock_of
from stcluster_r.data.space import Space
from stcluster_r.data.time_aggregation import Periods
from stcluster_r.errors import InputError, warn
from stcluster_r.scan.area_sites import AreaSites
from stcluster_r.scan.reports import Reports


class LineList(NamedTuple):
    """The events of a study whose sites are areas."""

    ids: np.ndarray
    site: np.ndarray
    period: np.ndarray


@dataclass(frozen=True, eq=False)
class StudyGrid:
    """A site is a place, with all the ids there. Sites are sorted by (x, y).

    Arrays over time have a column for each period in which a case could occur.
    """

    x: np.ndarray  # by site; one site at NaN if places are ignored
    y: np.ndarray
    periods: Periods | None  # None if times are ignored
    column_period: np.ndarray
    cases: np.ndarray  # [site, column], of all the data sets
    ids: np.ndarray  # of regions, or of events
    id_site: np.ndarray
    id_period: np.ndarray | None  # for events
    place_names: np.ndarray | None  # by id
    _space: Space
    _origin: Origin
    areas: AreaSites | None = None  # if there are polygons; `ids` are then theirs
    line_list: LineList | None = None
    in_no_area: int = 0  # cases
    has_reports: bool = False  # whether the cases have report dates
    known_by: Any = None  # the last day of the reports, if a prospective scan has their dates
    unreported: int = 0  # cases of the study that came later
    id_clock: Clock | None = None  # the events' own times, by id

    @property
    def crs(self) -> str | None:
        return self._space.crs

    @property
    def mapped(self) -> bool:
        return not np.isnan(self.x[0])

    @property
    def total_cases(self) -> int:
        return int(self.cases.sum())

    @property
    def shape(self) -> tuple[int, int]:
        """Of an array by site and column."""
        return len(self.x), len(self.column_period)

    def ids_within(self, sites: np.ndarray, columns: slice) -> list[Any]:
        """The ids at some sites, in their order. Events count only within the columns."""
        return self._within(self.ids, self.id_site, self.id_period, sites, columns)

    def cases_within(self, sites: np.ndarray, columns: slice) -> list[Any] | None:
        """The ids of the events in some areas and columns, if the data are a line list of areas."""
        return self._within(*self.line_list, sites, columns) if self.line_list else None

    def _within(
        self, ids: np.ndarray, site: np.ndarray, period: Any, sites: np.ndarray, columns: slice
    ) -> list[Any]:
        turn = np.full(len(self.x), -1)
        turn[sites] = np.arange(len(sites))
        inside = turn[site] >= 0
        if period is not None:
            first, last = self.column_period[columns][[0, -1]]
            inside &= (period >= first) & (period <= last)
        positions = np.flatnonzero(inside)
        in_turn = positions[np.argsort(turn[site[positions]], kind="stable")]
        return list(dict.fromkeys(ids[in_turn].tolist()))

    def id_at(self, site: int) -> Any:
        """The first id of a site."""
        return self.ids[self.id_site == site].tolist()[0]

    @property
    def places(self) -> dict[str, np.ndarray]:
        """Where each id lies."""
        rows = slice(None if self.mapped else 0)
        site = self.id_site[rows]
        return {"id": self.ids[rows], "x": self.x[site], "y": self.y[site]}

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


class GridOptions(NamedTuple):
    """The arguments of a scan that say how rows become sites and periods."""

    window: str = "space"
    period: Any = None
    start: Any = None
    end: Any = None
    merged: bool = True  # whether ids at one place are one site
    prospective: bool = False


@dataclass(frozen=True, eq=False)
class GriddedTable:
    """Every array has one value a row. Rows that are not `counted` add nothing to a tally."""

    rows: CountRows
    study: StudyGrid
    calendar: Periods | None  # the study's periods, even where the scan then sums over them
    cases: np.ndarray
    region: np.ndarray  # a number for each id
    site: np.ndarray
    tick: np.ndarray  # the day or whole number of its time
    period: np.ndarray
    in_study: np.ndarray  # within `start` and `end`
    chosen: np.ndarray  # in the data set or stratum at hand
    reports: Reports | None = None  # if the scan is prospective, and the events have their dates

    @classmethod
    def of(
        cls,
        rows: CountRows,
        cases: np.ndarray,
        options: GridOptions,
        *,
        timed: bool,
        sites: AreaSites | None = None,
    ) -> "GriddedTable":
        """`timed` asks for the times to be read, even if the scan is over space alone."""
        reports = None
        if options.prospective and rows.events is not None and rows.events.reported is not None:
            reports = Reports.of(rows.events, (options.start, options.end))
        calendar, tick, in_study = _times(rows, cases, options, timed, reports)
        periods = None if options.window == "space" else calendar
        period = periods.groups.index(tick) if periods else 0 * tick
        if sites:
            in_no_area = sites.left_out(rows, cases, in_study)
            in_study = in_study & (sites.of_row >= 0)
            site, region, places = _area_sites(rows, options, sites, period, in_study)
            places["in_no_area"] = in_no_area
        else:
            site, region, places = _sites(rows, options, period, in_study)
        study = StudyGrid(
            **places,
            periods=periods,
            column_period=np.unique(period[in_study]),
            cases=np.empty((0, 0)),  # until the columns are settled
            _space=rows.space,
            _origin=rows.origin,
            has_reports=rows.events is not None and rows.events.reported is not None,
            known_by=reports.shown_day if reports else None,
            unreported=int(reports.late.sum()) if reports else 0,
        )
        chosen = sites.of_row >= 0 if sites else np.ones(len(rows), bool)
        return cls(
            rows, study, calendar, cases, region, site, tick, period, in_study, chosen, reports
        )

    def with_columns(self, periods: np.ndarray) -> "GriddedTable":
        """With a column for each of these periods. No other may hold cases or subjects."""
        cells = len(self.study.x) * len(periods)
        checks.within_limit("sites times periods", cells, MAX_CELLS, "Raise `period`.")
        table = replace(self, study=replace(self.study, column_period=periods))
        return replace(table, study=replace(table.study, cases=table.tally(self.cases)))

    def only(self, chosen: np.ndarray) -> "GriddedTable":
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
    rows: CountRows, cases: np.ndarray, options: GridOptions, timed: bool, reports: Reports | None
) -> tuple[Periods | None, np.ndarray, np.ndarray]:
    """The periods, each row's tick, and whether it lies in the study."""
    if options.window == "space" and not timed and options.start is None and options.end is None:
        return None, np.zeros(len(rows), np.int64), np.ones(len(rows), bool)
    times, dated = rows.times()
    late = reports.late if reports else np.zeros(len(rows), bool)
    calendar, tick, in_study = Periods.of(
        np.where(late, times[late.argmin()], times),  # what is not yet known shapes no period
        dated,
        options.period,
        aggregated=rows.events is None,
        bounds=(options.start, options.end),
    )
    if not in_study.any():
        raise InputError("No row lies within the study period. Correct `start` or `end`.")
    if left_out := int(cases[~in_study & ~late].sum()):
        warn(
            f"{left_out:,} of the {int(cases.sum()):,} cases are before `start` or after `end`, "
            "and are left out."
        )
    return calendar, tick, in_study & ~late


_SitesOfRows = tuple[np.ndarray, np.ndarray, dict[str, Any]]  # site, region; a StudyGrid's fields


def _sites(
    rows: CountRows, options: GridOptions, period: np.ndarray, in_study: np.ndarray
) -> _SitesOfRows:
    """A region stays on the map even if all its rows are outside the study. An event does not."""
    on_map = np.arange(len(rows)) if rows.events is None else np.flatnonzero(in_study)
    places, place = np.full(1, complex(np.nan, np.nan)), np.zeros(len(rows), np.int64)
    if options.window != "time" or {"x", "y"} <= rows.columns.keys():
        x, y = rows.numbers("x"), rows.numbers("y")
        rows.space.check(x, y)
        # Complex numbers sort by (x, y).
        places, place[on_map] = np.unique((x + 1j * y)[on_map], return_inverse=True)
    ids, region = rows.regions(place)
    first_row = np.empty(len(ids), np.int64)
    first_row[region[::-1]] = np.arange(len(rows))[::-1]

    if options.window == "time":
        places, place = np.full(1, complex(np.nan, np.nan)), 0 * place
    moved = place[first_row][region] != place
    rows.refuse(moved, "One id has two places", "Give each id one x and y.")
    if not options.merged:
        distinct, place = np.unique(place * len(ids) + region, return_inverse=True)
        places = places[distinct // len(ids)]
    clock = None
    if rows.events is not None:
        ids, first_row = rows.events.ids[on_map], on_map
        clock = replace(clock_of(rows.events), times=rows.events.t[on_map])
    return (
        place,
        region,
        {
            "x": places.real.copy(),
            "y": places.imag.copy(),
            "ids": ids,
            "id_site": place[first_row],
            "id_period": None if rows.events is None else period[first_row],
            "id_clock": clock,
            "place_names": rows.place_names(first_row),
        },
    )


def _area_sites(
    rows: CountRows,
    options: GridOptions,
    sites: AreaSites,
    period: np.ndarray,
    in_study: np.ndarray,
) -> _SitesOfRows:
    """Every area is on the map, whether or not it has a row."""
    at = sites.x + 1j * sites.y
    places, id_site = np.unique(at, return_inverse=True)
    if not options.merged:
        order = np.argsort(at, kind="stable")
        places, id_site = at[order], np.argsort(order)
    site, region, line_list = id_site[sites.of_row], sites.of_row, None
    if rows.events is not None and not sites.ids_are_areas:
        line_list = LineList(rows.events.ids[in_study], site[in_study], period[in_study])
    elif rows.events is None and {"x", "y"} <= rows.columns.keys():
        # Each point of an area keeps its own population over time.
        region = rows.regions(rows.numbers("x") + 1j * rows.numbers("y"))[1]
    return (
        site,
        region,
        {
            "x": places.real.copy(),
            "y": places.imag.copy(),
            "ids": sites.ids,
            "id_site": id_site,
            "id_period": None,
            "place_names": sites.names,
            "areas": replace(sites, of_row=np.empty(0, np.intp), labels=None),
            "line_list": line_list,
        },
    )
