"""A parameter file and all its input files, read and checked."""

from dataclasses import dataclass, field

import numpy as np

from stcluster_r.data import checks
from stcluster_r.data.count_rows import MAX_CELLS
from stcluster_r.satscan.input.data_sets import (
    Counted,
    attributes_of,
    check_some_cases,
    read_counted,
    set_suffixes,
)
from stcluster_r.satscan.input.places import Places, read_places
from stcluster_r.satscan.input.populations import (
    POPULATION_FIELDS,
    KnownRisks,
    PopulationFile,
    baseline_of,
)
from stcluster_r.satscan.input.records import Sources
from stcluster_r.satscan.input.study_period import StudyPeriod
from stcluster_r.satscan.params.parameters import Parameters
from stcluster_r.satscan.params.settings import Design
from stcluster_r.satscan.quirks.adjustments import adjusted_expected
from stcluster_r.scan.zones.base import MAX_SITES


@dataclass(frozen=True)
class DataSet:
    name: str
    cases: Counted
    attributes: dict[str, np.ndarray]  # by line of the case file
    controls: np.ndarray | None = None  # Bernoulli: [site, period]
    expected: np.ndarray | None = None  # Poisson: [site, period], before any stratified adjustment
    population: np.ndarray | None = None  # Poisson with a population file: by site
    census_dates: tuple[int, ...] = ()  # the ticks between which its populations are interpolated
    shares_periods: bool = False  # whether known risks divide one of a site's periods among them

    @property
    def sizes(self) -> np.ndarray:
        """By site: what the limit on a cluster's population counts."""
        if self.expected is not None:
            return self.expected.sum(axis=1)
        return (self.cases.table() + (0 if self.controls is None else self.controls)).sum(axis=1)


@dataclass(frozen=True)
class Study:
    prm: Parameters
    design: Design
    period: StudyPeriod
    places: Places
    sources: Sources
    sets: list[DataSet] = field(default_factory=list)
    removed: tuple[int, ...] = ()  # the sites that an iterative scan has taken off the map

    @classmethod
    def read(cls, prm: Parameters, design: Design) -> "Study":
        sources = Sources(prm)
        period, places = StudyPeriod.of(prm, design), read_places(prm, design, sources)
        if design.zones != "none":
            checks.within_limit("sites", len(places), MAX_SITES, "Merge some of them.")
        cure = "Raise TimeAggregationLength, or shorten the study."
        checks.within_limit("sites times periods", len(places) * len(period), MAX_CELLS, cure)
        study = cls(prm, design, period, places, sources)
        cases = {suffix: study._counted(f"CaseFile{suffix}") for suffix in set_suffixes(prm)}
        check_some_cases(list(cases.values()))
        study.sets.extend(study._data_set(suffix, own) for suffix, own in cases.items())
        return study

    def _counted(self, key: str) -> Counted:
        return read_counted(key, self.prm, self.sources, self.places, self.period)

    def _data_set(self, suffix: str, cases: Counted) -> DataSet:
        number, model = suffix or "1", self.design.model
        name = self.prm.text(f"DataSet{number}-Name") or f"Data Set #{number}"
        if model == "bernoulli":
            return DataSet(name, cases, {}, controls=self._counted(f"ControlFile{suffix}").table())
        if model != "poisson":
            return DataSet(name, cases, attributes_of(cases, model))
        key = f"PopulationFile{suffix}"
        if constant := self.design.window == "time" and not self.prm.text(key):
            census = PopulationFile.constant()
        else:
            records = self.sources.records(key, POPULATION_FIELDS)
            census = PopulationFile.of(records, self.places, self.period)
        expected, people = baseline_of(census, cases, self.period.edges)
        shared = False
        if self.prm["UseAdjustmentsByRRFile"]:
            records = self.sources.records("AdjustmentsByKnownRelativeRisksFilename", "id, risk")
            risks = KnownRisks.of(records, self.places, self.period)
            expected = risks.applied(census, cases, self.period)
            shared = risks.share_periods(census.sites, self.period)
        fault = "there are cases, but the population or known risk is 0 then. Correct one."
        cases.records.refuse(expected[cases.site, cases.period] == 0, fault)
        expected = adjusted_expected(expected, cases.table(), self.prm, self.design, self.period)
        population = None if constant else people
        return DataSet(name, cases, {}, None, expected, population, (*census.knots,), shared)
