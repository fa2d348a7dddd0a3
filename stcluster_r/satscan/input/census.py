"""A population file: people by site and covariates at some dates, in between, and their cases."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from stcluster_r.data import checks
from stcluster_r.data.count_rows import listed_ids
from stcluster_r.errors import InputError, OriginalFaultWarning, warn
from stcluster_r.satscan.input.data_sets import Counted, covariates_of
from stcluster_r.satscan.input.dates import UNSPECIFIED, Years, date_of, parse_time
from stcluster_r.satscan.input.places import Places
from stcluster_r.satscan.input.records import Records
from stcluster_r.satscan.input.study_period import StudyPeriod

POPULATIONS = "id, time, population"
_MAX_POPULATIONS = _MAX_SHARES = 50_000_000
_FAR_YEARS = 50


@dataclass(frozen=True)
class PopulationFile:
    name: str
    strata: dict[tuple[str, ...], int]  # by their covariates
    sites: int
    knots: np.ndarray  # the ticks between which populations run in straight lines
    knot_dates: np.ndarray  # by knot: the date whose population it has
    cell: np.ndarray  # of each line: site * dates + date
    stratum: np.ndarray
    people: np.ndarray

    @classmethod
    def of(cls, records: Records, places: Places, study: StudyPeriod) -> "PopulationFile":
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
        knots, knot_dates = _knots(dates, np.bincount(date, _to_the_day(records, study)) > 0)
        cell = site * len(dates) + date
        return cls(records.name, strata, len(places), knots, knot_dates, cell, stratum, people)

    @classmethod
    def constant(cls) -> "PopulationFile":
        """For a scan over time with no population file."""
        zero = np.zeros(1, np.int64)
        return cls("", {(): 0}, 1, zero, zero, zero, zero, np.ones(1))

    @property
    def is_constant(self) -> bool:
        """Whether no site's population ever changes, and there are no covariates."""
        table = np.bincount(self.cell, self.people, self.sites * (self.knot_dates.max() + 1))
        return list(self.strata) == [()] and not np.ptp(table.reshape(self.sites, -1), axis=1).any()

    def person_time(self, edges: np.ndarray) -> Iterator[np.ndarray]:
        """For each stratum, [site, step]: people times ticks, between neighbouring `edges`."""
        dates = self.knot_dates.max() + 1
        ticks = _step_shares(self.knots, edges) * np.diff(edges)
        for stratum in range(len(self.strata)):
            own = self.stratum == stratum
            table = np.bincount(self.cell[own], self.people[own], self.sites * dates)
            yield table.reshape(self.sites, dates)[:, self.knot_dates] @ ticks


def _to_the_day(records: Records, study: StudyPeriod) -> np.ndarray:
    """By line: whether its date is a whole day, and not the middle of a month or year."""
    is_day = {
        text: study.dated
        and (text.lower() == UNSPECIFIED or parse_time(text, "day", years=study.years) is not None)
        for text in set(records.column(1))
    }
    return np.array([is_day[text] for text in records.column(1)], bool)


def _knots(dates: np.ndarray, whole_days: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A day's population holds from its start to its end. Where two days meet, it jumps."""
    kept = np.column_stack([np.ones(len(dates), bool), whole_days]).ravel()
    return np.add.outer(dates, [0, 1]).ravel()[kept], np.arange(len(dates)).repeat(2)[kept]


def _warn_of_gaps(records: Records, site: np.ndarray, date: np.ndarray) -> None:
    dates = date.max() + 1
    listed = np.bincount(np.unique(site * dates + date) // dates)
    if (partial := listed[site] < dates).any():
        warn(
            f"{records.name} lacks some of its dates for {listed_ids(records.ids[partial])}. As in "
            "SaTScan, the population is 0 at those dates."
        )


@dataclass(frozen=True)
class Baseline:
    expected: np.ndarray  # [site, step]
    population: np.ndarray  # by site, averaged over the study


def standardised(census: PopulationFile, cases: Counted, edges: np.ndarray) -> Baseline:
    """Each stratum's people get the rate that the stratum has over the whole map."""
    stratum = _strata_of(cases, census)
    expected, population = np.zeros((census.sites, len(edges) - 1)), np.zeros(census.sites)
    for number, exposure in enumerate(census.person_time(edges)):
        own = stratum == number
        population += exposure.sum(axis=1) / np.ptp(edges)
        if exposure.any():
            expected += exposure * (cases.count[own].sum() / exposure.sum())
        else:
            cases.records.refuse(own, f"{census.name} has nobody with such covariates.")
    return Baseline(expected, population)


def _strata_of(cases: Counted, census: PopulationFile) -> np.ndarray:
    rows, due = cases.covariates(), len(next(iter(census.strata)))
    if rows and len(rows[0]) != due:
        raise InputError(
            f"{cases.records.name} has {len(rows[0])} covariate(s), but the population has {due}. "
            "Give both the same, and check that PrecisionCaseTimes is 0 only if there are no times."
        )
    stratum = np.array([census.strata.get(row, -1) for row in rows], np.int64)
    cases.records.refuse(stratum < 0, f"{census.name} has nobody with such covariates.")
    return stratum


def census_ticks(records: Records, dated: bool, first: int, years: Years | None) -> np.ndarray:
    """A year or a month stands for its middle, and "unspecified" for `first`, the study's start."""
    given = np.array([text.lower() != UNSPECIFIED for text in records.column(1)], bool)
    ticks = np.full(len(given), first)
    precision = "day" if dated else "generic"
    ticks[given] = records.only(given).times(1, precision, middle=True, years=years)
    if years and len(set(ticks)) > 1:
        text, year = records.column(1)[ticks.argmax()], date_of(ticks.max()).year
        if year > years[1] + _FAR_YEARS and str(year) not in text:
            warn(
                f"As in SaTScan, the date {text} in {records.name} is taken to be in {year}. If "
                "that is wrong, write the years with four digits.",
                OriginalFaultWarning,
            )
    return ticks


def _step_shares(dates: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """[date, step]: each date's part in the step's mean, along straight lines between the dates."""
    size = len(dates) * (len(edges) - 1)
    checks.within_limit("population dates times steps", size, _MAX_SHARES, "Use longer steps.")
    knots = np.union1d(edges, dates.clip(edges[0], edges[-1]))
    place = np.interp((knots[:-1] + knots[1:]) / 2, dates, np.arange(len(dates)))
    before, step = place.astype(int), np.searchsorted(edges, knots[:-1], "right") - 1
    part = np.diff(knots) / np.diff(edges)[step]
    shares = np.zeros((len(dates) + 1, len(edges) - 1))
    np.add.at(shares, (before, step), part * (1 - place + before))
    np.add.at(shares, (before + 1, step), part * (place - before))
    return shares[:-1]
