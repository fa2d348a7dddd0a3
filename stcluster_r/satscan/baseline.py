"""The Poisson model's expected cases, with each of SaTScan's adjustments as it makes them."""

from dataclasses import dataclass

import numpy as np

from stcluster_r.errors import InputError
from stcluster_r.satscan.input.census import PopulationFile, standardised
from stcluster_r.satscan.input.data_sets import Counted
from stcluster_r.satscan.input.places import Places
from stcluster_r.satscan.input.records import Records
from stcluster_r.satscan.input.study_period import DAYS_A_YEAR, StudyPeriod

_MOST_STEPS = 100  # of Newton's method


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
        expected = standardised(census, cases, edges).expected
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


def given_trend(percent: float, study: StudyPeriod) -> np.ndarray:
    """A factor for each period, from a change a year (or a generic unit)."""
    years = np.arange(len(study)) * study.period_days / (DAYS_A_YEAR if study.dated else 1)
    exponent = years * np.log1p(percent / 100)
    return np.exp(exponent - exponent.max())


def fitted_trend(
    cases: np.ndarray, expected: np.ndarray, study: StudyPeriod, degree: int
) -> np.ndarray:
    """A factor for each period, by Poisson regression of the periods' totals on a polynomial."""
    steps, observed, offset = np.arange(len(study)), cases.sum(axis=0), expected.sum(axis=0)
    terms = np.vander(steps / len(study), degree + 1)
    slopes = np.zeros(degree + 1)
    for _ in range(_MOST_STEPS if np.count_nonzero(observed) > degree else 0):
        fitted = offset * np.exp(terms @ slopes)
        change = np.linalg.lstsq(terms.T * fitted @ terms, terms.T @ (observed - fitted))[0]
        slopes += change / max(1, np.abs(terms @ change).max())
        if np.abs(change).max() < 1e-9:
            # SaTScan applies a curve one period late, which changes nothing for a straight line.
            return np.exp(np.vander((steps - 1) / len(study), degree + 1) @ slopes)
    raise InputError(
        "The cases lie in too few periods for a time trend to be fitted. Choose another "
        "TimeTrendAdjustmentType."
    )


def matched(expected: np.ndarray, cases: np.ndarray, axis: int | None) -> np.ndarray:
    """Rescaled so that its sums along `axis` are those of the cases."""
    totals = expected.sum(axis=axis, keepdims=True)
    return expected * (cases.sum(axis=axis, keepdims=True) / np.where(totals > 0, totals, 1))
