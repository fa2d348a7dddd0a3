"""The Poisson model's files of populations and of known relative risks, as expected cases."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from stcluster_r.data import checks
from stcluster_r.data.census import MAX_CENSUS_CELLS, mean_weights, standardised
from stcluster_r.data.count_rows import listed_ids
from stcluster_r.errors import InputError, warn
from stcluster_r.satscan.input.data_sets import Counted, covariates_of
from stcluster_r.satscan.input.dates import UNSPECIFIED, parse_time
from stcluster_r.satscan.input.places import Places
from stcluster_r.satscan.input.records import Records
from stcluster_r.satscan.input.study_period import StudyPeriod, census_ticks

POPULATION_FIELDS = "id, time, population"


@dataclass(frozen=True)
class PopulationFile:
    name: str
    strata: dict[tuple[str, ...], int]  # by their covariates
    sites: int
    knots: np.ndarray  # the ticks between which populations are interpolated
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
        checks.within_limit("sites times dates", len(places) * len(dates), MAX_CENSUS_CELLS, cure)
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
        ticks = mean_weights(self.knots, edges) * np.diff(edges)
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


def baseline_of(
    census: PopulationFile, cases: Counted, edges: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The indirectly standardised expected cases by site and step; each site's mean population."""
    stratum = _strata_of(cases, census)
    expected, population = np.zeros((census.sites, len(edges) - 1)), np.zeros(census.sites)
    for number, exposure in enumerate(census.person_time(edges)):
        own = stratum == number
        population += exposure.sum(axis=1) / np.ptp(edges)
        if exposure.any():
            expected += standardised(exposure, cases.count[own])
        else:
            cases.records.refuse(own, f"{census.name} has nobody with such covariates.")
    return expected, population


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


@dataclass(frozen=True)
class KnownRisks:
    """The lines of an adjustments file. Where several apply, their risks multiply."""

    sites: list[int | slice]
    spans: np.ndarray  # [line, (first tick, tick after the last)]
    risks: np.ndarray

    @classmethod
    def of(cls, records: Records, places: Places, study: StudyPeriod) -> "KnownRisks":
        everywhere = np.array([label.lower() == "all" for label in records.ids], bool)
        local, sites = places.located(records.only(~everywhere))
        parts = records.only(everywhere), local
        return cls(
            [slice(None)] * int(everywhere.sum()) + sites.tolist(),
            np.vstack([_spans(lines, study) for lines in parts]).clip(*study.edges[[0, -1]]),
            np.concatenate([lines.amounts(1, "relative risk") for lines in parts]),
        )

    def applied(self, census: PopulationFile, cases: Counted, study: StudyPeriod) -> np.ndarray:
        """[site, period]: the expected cases. A risk may cover only part of a period."""
        edges = np.union1d(study.edges, self.spans)
        expected = baseline_of(census, cases, edges)[0]
        steps = np.searchsorted(edges, self.spans).tolist()
        for sites, span, risk in zip(self.sites, steps, self.risks, strict=True):
            expected[sites, slice(*span)] *= risk
        return np.add.reduceat(expected, np.searchsorted(edges, study.edges[:-1]), axis=1)

    def share_periods(self, sites: int, study: StudyPeriod) -> bool:
        """Whether some period of some site has several parts, each under other lines."""
        edges = np.union1d(study.edges, self.spans)
        periods = np.searchsorted(edges, study.edges[:-1])
        covered, begins = np.zeros((2, sites, len(edges)), bool)
        begins[:, periods] = True
        for own, (first, after) in zip(self.sites, np.searchsorted(edges, self.spans), strict=True):
            covered[own, first:after] = begins[own, first] = begins[own, after] = True
        return bool(np.add.reduceat(covered & begins, periods, axis=1, dtype=int).max() > 1)


def _spans(lines: Records, study: StudyPeriod) -> np.ndarray:
    spans = [
        (study.first, study.first + study.ticks)
        if not (start or end)
        else (study.bound(start, is_end=False), study.bound(end, is_end=True))
        for start, end in zip(lines.column(2), lines.column(3), strict=True)
    ]
    bad = [first is None or after is None or after <= first for first, after in spans]
    lines.refuse(np.array(bad, bool), "give a start and an end, in that order, or neither.")
    return np.array(spans, np.int64).reshape(-1, 2)
