"""A population file: people by site and covariates at some dates, and in between."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from stcluster_r.data import checks
from stcluster_r.data.count_rows import listed_ids
from stcluster_r.errors import InputError, warn
from stcluster_r.io.satscan_census import census_ticks, step_shares
from stcluster_r.io.satscan_files import UNSPECIFIED, Records, parse_time
from stcluster_r.satscan.data_sets import covariates_of
from stcluster_r.satscan.places import Places
from stcluster_r.satscan.study_period import StudyPeriod

_MAX_POPULATIONS = 50_000_000


@dataclass(frozen=True)
class Census:
    name: str
    strata: dict[tuple[str, ...], int]  # by their covariates
    sites: int
    knots: np.ndarray  # the ticks between which populations run in straight lines
    knot_dates: np.ndarray  # by knot: the date whose population it has
    cell: np.ndarray  # of each line: site * dates + date
    stratum: np.ndarray
    people: np.ndarray

    @classmethod
    def of(cls, records: Records, places: Places, study: StudyPeriod) -> "Census":
        records, site = places.located(records)
        if not len(site):
            raise InputError(f"{records.name} has no line for any id on the map. Add populations.")
        people = records.amounts(2, "population")
        ticks = census_ticks(records, study.dated, study.first, study.years)
        dates, date = np.unique(ticks, return_inverse=True)
        cure = "Keep fewer dates."
        checks.within_limit("sites times dates", len(places) * len(dates), _MAX_POPULATIONS, cure)
        _warn_of_gaps(records, site, date)
        strata: dict[tuple[str, ...], int] = {}
        stratum = np.array(
            [strata.setdefault(row, len(strata)) for row in covariates_of(records, 3)]
        )
        knots, knot_dates = _knots(dates, _to_the_day(records, study))
        cell = site * len(dates) + date
        return cls(records.name, strata, len(places), knots, knot_dates, cell, stratum, people)

    @classmethod
    def constant(cls) -> "Census":
        """For a scan over time with no population file."""
        zero = np.zeros(1, np.int64)
        return cls("", {(): 0}, 1, zero, zero, zero, zero, np.ones(1))

    def person_time(self, edges: np.ndarray) -> Iterator[np.ndarray]:
        """For each stratum, [site, step]: people times ticks, between neighbouring `edges`."""
        dates = self.knot_dates.max() + 1
        ticks = step_shares(self.knots, edges) * np.diff(edges)
        for stratum in range(len(self.strata)):
            own = self.stratum == stratum
            table = np.bincount(self.cell[own], self.people[own], self.sites * dates)
            yield table.reshape(self.sites, dates)[:, self.knot_dates] @ ticks


def _to_the_day(records: Records, study: StudyPeriod) -> bool:
    """Whether a date stands for a whole tick, rather than for the middle of a month or year."""
    return study.dated and any(
        text.lower() == UNSPECIFIED or parse_time(text, "day", years=study.years) is not None
        for text in set(records.column(1))
    )


def _knots(dates: np.ndarray, whole_ticks: bool) -> tuple[np.ndarray, np.ndarray]:
    """A day's population holds from its start to its end. Where two days meet, it jumps."""
    if not whole_ticks:
        return dates, np.arange(len(dates))
    return np.add.outer(dates, [0, 1]).ravel(), np.arange(len(dates)).repeat(2)


def _warn_of_gaps(records: Records, site: np.ndarray, date: np.ndarray) -> None:
    dates = date.max() + 1
    listed = np.bincount(np.unique(site * dates + date) // dates)
    if (partial := listed[site] < dates).any():
        warn(
            f"{records.name} lacks some of its dates for {listed_ids(records.ids[partial])}. As in "
            "SaTScan, the population is 0 at those dates."
        )
