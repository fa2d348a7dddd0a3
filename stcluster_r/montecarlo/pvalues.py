"""P-values."""

import math
from typing import Any

import numpy as np

# Sums of the same terms in another order differ by rounding, and must still count as ties.
_TIE_TOLERANCE = 1e-10


def monte_carlo_p(observed: Any, null: np.ndarray) -> Any:
    """(1 + replicates at least as large) / (1 + replicates), over the first axis of `null`."""
    observed = np.asarray(observed)
    if null.dtype.kind == "f":
        observed = observed - _TIE_TOLERANCE * np.abs(np.where(np.isinf(observed), 0, observed))
    p = (1 + np.count_nonzero(null >= observed, axis=0)) / (1 + len(null))
    p = np.where(np.isnan(observed) | (len(null) == 0), np.nan, p)
    return p if p.ndim else float(p)


def poisson_tails(count: int, mean: float) -> tuple[float, float]:
    """P(X >= count) and P(X > count)."""
    from scipy.special import gammainc

    return float(gammainc(count, mean)) if count > 0 else 1.0, float(gammainc(count + 1, mean))


def normal_above(z: float) -> float:
    return math.erfc(z / math.sqrt(2)) / 2
