"""Adjusting the Poisson model's expected cases for the weekday, a trend or each site's rate."""

import numpy as np

from stcluster_r.data.census import rates, standardised
from stcluster_r.errors import InputError
from stcluster_r.scan.models.adjustments import Adjustments
from stcluster_r.scan.study_grid import StudyGrid

_DAYS_A_YEAR = 365.25
# The most that the log of a rate may change over the study. Beyond it, weights round to nothing.
_STEEPEST = 25.0
_BISECTIONS = 64


def adjusted(
    weights: np.ndarray, cases: np.ndarray, study: StudyGrid, asked: Adjustments
) -> tuple[np.ndarray, float | None]:
    """The new weights by site and column, and the slope of a trend that was estimated."""
    by_column, period, slope = cases.sum(axis=0), study.column_period, None
    if asked.weekday:
        day = period % 7
        by_day = rates(np.bincount(day, by_column), np.bincount(day, weights.sum(axis=0)))
        weights = weights * by_day[day]
    if asked.trend == "log-linear":
        slope = _fitted_slope(period - period[0], by_column, weights.sum(axis=0))
        weights = weights * np.exp(slope * (period - period[0]))
    elif isinstance(asked.trend, float):
        weights = weights * _given_trend(study, asked.trend)
    if asked.spatial_adjustment:
        weights = standardised(weights, cases, axis=1)
    if asked.trend == "stratified":
        weights = standardised(weights, cases, axis=0)
    return weights, slope


def _fitted_slope(time: np.ndarray, cases: np.ndarray, weights: np.ndarray) -> float:
    """By maximum likelihood: the slope at which the expected cases have the observed mean time."""
    if not cases.any() or not time.any():
        return 0.0
    observed = np.average(time, weights=cases)

    def too_steep(slope: float) -> bool:
        return bool(np.average(time, weights=weights * np.exp(slope * time)) > observed)

    low, high = -_STEEPEST / time[-1], _STEEPEST / time[-1]
    if too_steep(low) or not too_steep(high):
        raise InputError(
            "Nearly all the cases lie at one end of the study, so no log-linear trend fits. Set "
            "`trend` to 'stratified', or shorten the study with `start` and `end`."
        )
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        low, high = (low, middle) if too_steep(middle) else (middle, high)
    return float(low)


def _given_trend(study: StudyGrid, percent: float) -> np.ndarray:
    """By column: the rate in the middle of its period. For plain numbers, a year is one unit."""
    periods = study.periods
    assert periods
    ends = (periods.start(study.column_period), periods.end(study.column_period))
    middle = np.mean([end.astype(float) for end in ends], axis=0)
    years = (middle - middle[0]) / (_DAYS_A_YEAR if periods.dated else 1)
    logs = years * np.log1p(percent / 100)
    if abs(logs[-1]) > _STEEPEST:
        raise InputError(
            f"A `trend` of {percent:g}% is too steep for a study of this length. It is a "
            "percentage a year or, if the times are plain numbers, a unit of time."
        )
    return np.exp(logs)
