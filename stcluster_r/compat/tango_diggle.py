"""Mirror of DiggleETAL.test, which accompanies Tango (2010)."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from stcluster_r.compat.r_session import notice, p_values_differ, r_monte_carlo, r_stream
from stcluster_r.compat.splancs_call import SplancsCall
from stcluster_r.montecarlo.driver import replicate_count
from stcluster_r.montecarlo.pvalues import monte_carlo_p
from stcluster_r.notebook import FieldsAsTables
from stcluster_r.verdicts import format_p


@dataclass(frozen=True, eq=False)
class DiggleTestResult(FieldsAsTables):
    Sum_p_value: float
    Max_p_value: float
    Freq_Usum: np.ndarray  # the observed value, then the replicates
    Freq_Umax: np.ndarray


def DiggleETAL_test(
    pts: Any,
    time: Any,
    polygon: Any,
    range: Any,
    s: Any,
    t: Any,
    Nrep: int,
    *,
    seed: int | None = None,
) -> DiggleTestResult:
    """Test for space-time interaction by D / se, as DiggleETAL.test does after set.seed(seed).

    The original draws `Nrep` - 1 replicates but divides the rank by `Nrep` + 1, and gives ties
    their mean rank. If any cell has no pairs, its statistics are NaN and its p-values the smallest
    possible. A warning says when that misleads; `k_interaction_test` has none of these faults.
    The original also takes D from a variable `turD` of the session, where this computes it.

    Parameters
    ----------
    pts, polygon
        Two columns each: the events, and the vertices of the study window.
    time
        The events' times.
    range
        The start and the end of the period.
    s, t
        Increasing distances and lags.
    Nrep
        One more than the number of permutations.
    seed
        As in R's set.seed().

    Returns
    -------
    DiggleTestResult
        The p-values of the sum and of the maximum of D / se over the grid. `Freq_Usum` and
        `Freq_Umax` hold the observed statistic, then the replicates.

    References
    ----------
    Tango (2010), Statistical Methods for Disease Clustering.

    Examples
    --------
    >>> from stcluster_r.simulate import k_scenario
    >>> cases = k_scenario(4, seed=1)
    >>> pts, square = list(zip(cases.x, cases.y)), [(0, 0), (100, 0), (100, 100), (0, 100)]
    >>> DiggleETAL_test(pts, cases.t, square, (0, 365), [5, 9], [9, 19], 99, seed=1).Sum_p_value
    0.01
    """
    call = SplancsCall.checked(pts=pts, time=time, polygon=polygon, range=range, s=s, t=t)
    asked = replicate_count("Nrep", Nrep)
    # The original loops over 2:Nrep + 1, which runs backwards if Nrep is 1.
    monte_carlo = r_monte_carlo("Nrep", asked - 1 or 2, r_stream(seed))
    fitted, se = call.stkhat(), call.stsecal()

    def statistics(kst: np.ndarray) -> np.ndarray:
        with np.errstate(divide="ignore", invalid="ignore"):
            residuals = fitted.d(kst) / se
            return np.column_stack([residuals.sum(axis=(1, 2)), residuals.max(axis=(1, 2))])

    kst = fitted.observed.kst
    replicates = map(statistics, monte_carlo.batches(fitted, "DiggleETAL.test", kst))
    sums, maxima = np.vstack([statistics(kst[np.newaxis]), *replicates]).T.copy()
    result = DiggleTestResult(_rank(sums) / (asked + 1), _rank(maxima) / (asked + 1), sums, maxima)
    _notice_faults(result, call, se)
    return result


def _rank(values: np.ndarray) -> float:
    """R's rank(-values)[1]: ties share their mean rank, and NaN comes last."""
    if np.isnan(values[0]):
        return float(1 + np.count_nonzero(~np.isnan(values)))
    tied = np.isclose(values, values[0], rtol=1e-12, atol=0)
    return float(np.count_nonzero((values > values[0]) & ~tied) + (tied.sum() + 1) / 2)


def _notice_faults(result: DiggleTestResult, call: SplancsCall, se: np.ndarray) -> None:
    if not (se > 0).all():
        space, lag = np.argwhere(~(se > 0))[0]
        notice(
            f"D cannot vary at distance {call.s[space]:.6g} and lag {call.tm[lag]:.6g}, so the "
            "original divides by 0, and its p-values mean nothing. Drop that value from `s` or "
            "`t`, or use k_interaction_test(), which leaves such cells out."
        )
        return
    for name, reported, values in (
        ("Sum_p_value", result.Sum_p_value, result.Freq_Usum),
        ("Max_p_value", result.Max_p_value, result.Freq_Umax),
    ):
        if p_values_differ(reported, right := monte_carlo_p(values[0], values[1:])):
            notice(
                f"The original draws one replicate too few, and gives ties their mean rank. So "
                f"`{name}` is {format_p(reported)}, where {format_p(right)} is right."
            )
