"""The Poisson model's adjustments and the minimums of cases, as SaTScan applies them.

Unlike scan/models/trends.py, it takes all periods to be equally long, applies a fitted curve one
period late, and spreads a weekday's rate over the days beside it.
"""

import numpy as np

from stcluster_r.data.census import rates, standardised
from stcluster_r.errors import InputError, OriginalFaultWarning, warn
from stcluster_r.satscan.input.study_period import DAYS_A_YEAR, StudyPeriod
from stcluster_r.satscan.params.parameters import Parameters
from stcluster_r.satscan.params.settings import Design

_WEEK = 7
_MOST_STEPS = 100  # of Newton's method


def adjusted_expected(
    expected: np.ndarray, cases: np.ndarray, prm: Parameters, design: Design, period: StudyPeriod
) -> np.ndarray:
    """In SaTScan's order: for the trend, the sites' own rates, and the weekdays."""
    expected = standardised(expected, cases)
    if design.trend == "given":
        expected = expected * _given_trend(prm["TimeTrendPercentage"], period)
    elif design.trend in ("log-linear", "log-quadratic") and cases.any():
        degree = 1 if design.trend == "log-linear" else 2
        expected = expected * _fitted_trend(cases, expected, period, degree)
    elif design.trend == "nonparametric":
        expected = standardised(expected, cases, axis=0)
    expected = standardised(expected, cases, None if design.spatial_adjustment == "none" else 1)
    return _by_weekday(expected, cases) if design.weekday else expected


def _given_trend(percent: float, study: StudyPeriod) -> np.ndarray:
    """A factor for each period, from a change a year (or a generic unit)."""
    years = np.arange(len(study)) * study.period_days / (DAYS_A_YEAR if study.dated else 1)
    exponent = years * np.log1p(percent / 100)
    return np.exp(exponent - exponent.max())


def _fitted_trend(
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
            # One period late, which changes nothing for a straight line.
            return np.exp(np.vander((steps - 1) / len(study), degree + 1) @ slopes)
    raise InputError(
        "The cases lie in too few periods for a time trend to be fitted. Choose another "
        "TimeTrendAdjustmentType."
    )


def _by_weekday(expected: np.ndarray, observed: np.ndarray) -> np.ndarray:
    """Each day's people count by half on that day, and by a quarter on each day beside it."""
    warn(
        "As in SaTScan, half of each weekday's rate is spread over the days beside it, so a strong "
        "weekly pattern is only partly removed. The weekday option of scan_test removes it all.",
        OriginalFaultWarning,
    )
    days = expected.shape[1]
    weekday = np.arange(days) % _WEEK
    within = np.convolve(np.ones(days), (0.25, 0.5, 0.25))[1:-1]
    at_risk = np.bincount(weekday, expected.sum(axis=0) * within, _WEEK)
    cases = np.bincount(weekday, observed.sum(axis=0), _WEEK)
    own = expected * rates(cases, at_risk)[weekday]
    padded = np.pad(own, ((0, 0), (1, 1)))
    return own / 2 + (padded[:, :-2] + padded[:, 2:]) / 4


def min_cases(prm: Parameters, design: Design, sets: int) -> dict[str, int]:
    """The scan's arguments. In some models SaTScan swaps its two minimums, or ignores them."""
    high, low = prm["MinimumCasesInHighRateClusters"], prm["MinimumCasesInLowRateClusters"]
    changed = (high, low) != (2, 0)
    if design.model == "normal" and sets == 1:
        high, low, fault = low, high, "change places in the normal model"
    elif design.model in ("normal", "ordinal", "multinomial"):
        high, low, fault = 0, 0, f"have no effect in this use of the {design.model} model"
    else:
        fault = ""
    if changed and fault:
        warn(
            f"As in SaTScan, the minimums of cases in high and low clusters {fault}.",
            OriginalFaultWarning,
        )
    if design.model == "multinomial":
        return {"min_cases": 1}
    limits = {"min_cases": max(high, 1)} if design.rates != "low" else {}
    return limits | ({"min_cases_low": low} if design.rates != "high" else {})
