"""P-values."""

import math
from typing import Any

import numpy as np

from stcluster_r.montecarlo.special import special_function

# Sums of the same terms in another order differ by rounding, and must still count as ties.
_TIE_TOLERANCE = 1e-10


def at_least(observed: Any, null: np.ndarray) -> np.ndarray:
    """Which replicates, along the first axis of `null`, are at least as large as observed."""
    observed = np.asarray(observed)
    if null.dtype.kind == "f":
        observed = observed - _TIE_TOLERANCE * np.abs(np.where(np.isinf(observed), 0, observed))
    return null >= observed


def monte_carlo_p(observed: Any, null: np.ndarray, exceedances: int = 0) -> Any:
    """(1 + replicates at least as large) / (1 + replicates), over the first axis of `null`.

    If `exceedances` is above 0 and so many are at least as large, it is that number over the
    replicates that it took to find them: the sequential p-value of Besag and Clifford (1991).
    """
    reached = at_least(observed, null)
    count = np.count_nonzero(reached, axis=0)
    p = (1 + count) / (1 + len(null))
    if exceedances:
        taken = 1 + np.count_nonzero(reached.cumsum(axis=0) < exceedances, axis=0)
        p = np.where(count >= exceedances, exceedances / taken, p)
    p = np.where(np.isnan(observed) | (len(null) == 0), np.nan, p)
    return p if p.ndim else float(p)


def stopped_p(observed: np.ndarray, null: np.ndarray, exceedances: int) -> np.ndarray:
    """The sequential p-values of a run that may have been ended by another statistic.

    One that lacks its `exceedances` gets the most that its p-value could have come to, had the run
    gone on. That bound is valid whatever ended the run, as the share that reached it would not be.
    """
    lacking = exceedances - np.count_nonzero(at_least(observed, null), axis=0)
    most = exceedances / (len(null) + np.maximum(lacking, 0))
    own = monte_carlo_p(observed, null, exceedances)
    return np.where((lacking > 0) & ~np.isnan(own), most, own)


def critical_value(null: np.ndarray, tail: float) -> Any:
    """The lowest replicate that a new draw exceeds with chance at most `tail`; NaN if too few."""
    rank = math.floor(tail * (len(null) + 1) + 1e-9)
    return np.sort(null, axis=0)[-rank] if rank else np.full(null.shape[1:], np.nan)


def poisson_tails(count: int, mean: float) -> tuple[float, float]:
    """P(X >= count) and P(X > count)."""
    gammainc = special_function("gammainc")
    return float(gammainc(count, mean)) if count > 0 else 1.0, float(gammainc(count + 1, mean))


def normal_above(z: float) -> float:
    """P(Z > z), for a standard normal Z."""
    return math.erfc(z / math.sqrt(2)) / 2
