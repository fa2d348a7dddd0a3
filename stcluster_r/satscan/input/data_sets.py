"""A study's case and control files, checked against its period and its map."""

import itertools
import re
import string
from dataclasses import dataclass, replace

import numpy as np

from stcluster_r.errors import InputError, warn
from stcluster_r.satscan.input.places import Places
from stcluster_r.satscan.input.records import Records, Sources
from stcluster_r.satscan.input.study_period import StudyPeriod
from stcluster_r.satscan.params.keys import FURTHER_FILES
from stcluster_r.satscan.params.parameters import Parameters

COUNT_FIELDS = "id, count"


@dataclass(frozen=True)
class Counted:
    """The lines of a case or control file that lie within the study and count someone."""

    records: Records
    site: np.ndarray
    period: np.ndarray
    count: np.ndarray
    extra: int  # the first field after the time: an attribute or a covariate
    shape: tuple[int, int]  # sites, periods

    @classmethod
    def of(
        cls, records: Records, site: np.ndarray, sites: int, study: StudyPeriod, outside: str | None
    ) -> "Counted":
        """`outside` ends the message that refuses a time beyond the study. None leaves it out."""
        count = records.amounts(1, "count")
        records.refuse(count % 1 != 0, "the count is not a whole number. Correct it.")
        # As in SaTScan, a line that counts nobody need have nothing after its count.
        records, site, count = records.only(count > 0), site[count > 0], count[count > 0]
        period = study.period_of(study.times(records, 2))
        inside = (period >= 0) & (period < len(study))
        if outside is not None:
            records.refuse(~inside, f"the time is outside the study period{outside}")
        return cls(
            records=records.without(~inside, "outside the study period"),
            site=site[inside],
            period=period[inside],
            count=count[inside],
            extra=2 if study.precision == "none" else 3,
            shape=(sites, len(study)),
        )

    def table(self, weights: np.ndarray | float = 1.0) -> np.ndarray:
        """[site, period]: the counts, each times its line's weight."""
        cell = self.site * self.shape[1] + self.period
        cells = self.shape[0] * self.shape[1]
        return np.bincount(cell, self.count * weights, cells).reshape(self.shape)

    def only(self, kept: np.ndarray) -> "Counted":
        site, period, count = self.site[kept], self.period[kept], self.count[kept]
        return replace(self, records=self.records.only(kept), site=site, period=period, count=count)

    def covariates(self) -> list[tuple[str, ...]]:
        return covariates_of(self.records, self.extra)


def set_count(prm: Parameters) -> int:
    return next(sets for sets in itertools.count(1) if not prm.text(f"CaseFile{sets + 1}"))


def set_suffixes(prm: Parameters) -> list[str]:
    """What follows "CaseFile" in the key of each data set: "", then "2" and so on."""
    suffixes = ["", *map(str, range(2, set_count(prm) + 1))]
    for key, text in prm.given.items():
        further = text and re.fullmatch(FURTHER_FILES, key, re.IGNORECASE)
        if further and key.lstrip(string.ascii_lowercase) not in suffixes:
            warn(
                f"As in SaTScan, {key}={text} is passed over: further data sets are numbered from "
                f"2 without a gap, and there is no CaseFile{len(suffixes) + 1}."
            )
    return suffixes


def read_counted(
    key: str, prm: Parameters, sources: Sources, places: Places, study: StudyPeriod
) -> Counted:
    records = sources.records(key, COUNT_FIELDS)
    tagged = [label.startswith("<") and label.endswith(">") for label in records.ids]
    records.refuse(np.array(tagged, bool), "a row of tags is not implemented. Use a field map.")
    outside = None
    if prm["StudyPeriodCheckType"] == "strict":
        outside = (
            f", from {prm.shown('StartDate')} to {prm.shown('EndDate')}. Correct it, or set "
            "StudyPeriodCheckType=1 to leave it out."
        )
    return Counted.of(*places.located(records), len(places), study, outside)


def covariates_of(records: Records, first: int) -> list[tuple[str, ...]]:
    """Each record's fields from `first` on. All records must have as many."""
    fields = records.fields[:, first:]
    given = (fields != "").sum(axis=1)
    if len(given):
        fault = f"there are not {given[0]} covariate(s), as on line {records.lines[0]}."
        records.refuse(given != given[0], fault)
        fields = fields[:, (fields != "").any(axis=0)]
    return list(map(tuple, fields.tolist()))


def attributes_of(cases: Counted, model: str) -> dict[str, np.ndarray]:
    """The columns that `scan_test` needs for the model, line by line."""
    records, first = cases.records, cases.extra
    if model == "permutation":
        known: dict[tuple[str, ...], int] = {}
        strata = [known.setdefault(stratum, len(known)) for stratum in cases.covariates()]
        return {"stratum": np.array(strata, np.int64)}
    if model in ("poisson", "bernoulli"):
        return {}
    if model == "multinomial":
        columns = {"category": records.column(first)}
        records.refuse(columns["category"] == "", "there is no category. Add it.")
    elif model == "ordinal":
        columns = {"category": records.numbers(first, "category")}
    elif model == "normal":
        columns = {"value": records.numbers(first, "value")}
        fault = "there is a weight, but the weighted normal model is not implemented. Use SaTScan."
        records.refuse(records.column(first + 1) != "", fault)
    else:
        censored = records.column(first + 1)
        records.refuse(~np.isin(censored, ("", "0", "1")), "the censoring mark is not 0 or 1.")
        columns = {"survival": records.numbers(first, "survival time"), "censored": censored == "1"}
        records.refuse(columns["survival"] <= 0, "the survival time is not above 0. Correct it.")
    return columns


def check_some_cases(sets: list[Counted]) -> None:
    if not any(len(cases.count) for cases in sets):
        raise InputError(
            f"{sets[0].records.name} has no cases within the study's period and map. Check the "
            "file, StartDate and EndDate."
        )
