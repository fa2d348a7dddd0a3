"""Mirrors of stkhat, stsecal and stmctest, from splancs (Rowlingson and Diggle 1993)."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from stcluster_r.compat.r_session import r_monte_carlo, r_stream
from stcluster_r.compat.splancs_call import SplancsCall, StkhatResult
from stcluster_r.data import checks
from stcluster_r.notebook import FieldsAsTables


@dataclass(frozen=True, eq=False)
class StmctestResult(FieldsAsTables):
    t0: float  # the sum of D
    t: np.ndarray  # the same for each replicate
    obs: StkhatResult | None  # these two only with returnSims
    sims: list[StkhatResult] | None


def stkhat(pts: Any, times: Any, poly: Any, tlimits: Any, s: Any, tm: Any) -> StkhatResult:
    """The spatial, temporal and space-time K functions, as splancs gives them.

    Like the original, it leaves pairs at exactly the largest distance or lag out of `ks` and `kt`.
    In `kst` it leaves out those at the largest lag, and counts one at the largest distance with
    the distance and edge weights of the pair before it. `k_function` has neither fault.

    Parameters
    ----------
    pts, poly
        Two columns each: the events, and the vertices of the study window.
    times
        The events' times.
    tlimits
        The start and the end of the period.
    s, tm
        Increasing distances and lags.

    Returns
    -------
    StkhatResult
        The grids `s` and `t`, the functions `ks` and `kt`, and `kst` by distance and lag.

    References
    ----------
    Diggle, Chetwynd, Haggkvist and Morris (1995), Statistical Methods in Medical Research 4.

    Examples
    --------
    >>> square = [(0, 0), (10, 0), (10, 10), (0, 10)]
    >>> stkhat([(4, 5), (5, 5)], [4, 5], square, (0, 10), [2], [2]).kst
    array([[1000.]])
    """
    call = SplancsCall.checked(pts=pts, times=times, poly=poly, tlimits=tlimits, s=s, tm=tm)
    return call.stkhat().observed


def stsecal(pts: Any, times: Any, poly: Any, tlim: Any, s: Any, tm: Any) -> np.ndarray:
    """The standard error of D at [s, tm], as splancs gives it.

    The original averages each pair's two edge weights, which `stkhat` does not, so near the
    boundary it differs from the exact figure of `k_function`.

    Parameters
    ----------
    pts, times, poly, s, tm
        As in `stkhat`.
    tlim
        The start and the end of the period.

    Returns
    -------
    numpy.ndarray
        The standard error of D = Kst - Ks Kt over all orderings of the times.

    References
    ----------
    Diggle, Chetwynd, Haggkvist and Morris (1995), Statistical Methods in Medical Research 4.

    Examples
    --------
    >>> square = [(0, 0), (10, 0), (10, 10), (0, 10)]
    >>> pts = [(4, 5), (5, 5), (5, 7), (7, 7)]
    >>> stsecal(pts, [4, 5, 5, 7], square, (0, 10), [1], [1]).round(2)
    array([[83.33]])
    """
    return SplancsCall.checked(pts=pts, times=times, poly=poly, tlim=tlim, s=s, tm=tm).stsecal()


def stmctest(
    pts: Any,
    times: Any,
    poly: Any,
    tlimits: Any,
    s: Any,
    tt: Any,
    nsim: int,
    quiet: bool = False,
    returnSims: bool = False,
    *,
    seed: int | None = None,
) -> StmctestResult:
    """The sum of D and its replicates, as splancs gives them after set.seed(seed).

    Parameters
    ----------
    pts, times, poly, tlimits, s
        As in `stkhat`, whose faults this shares.
    tt
        Increasing lags.
    nsim
        The number of permutations.
    quiet
        Leave out the progress bar of a long run.
    returnSims
        Keep what `stkhat` gives for the data and for each permutation, as `obs` and `sims`.
    seed
        As in R's set.seed().

    Returns
    -------
    StmctestResult
        `t0` is the sum of D over the grid, and `t` the same for each permutation. A `t0` above
        nearly all of `t` is evidence of space-time interaction.

    References
    ----------
    Diggle, Chetwynd, Haggkvist and Morris (1995), Statistical Methods in Medical Research 4.

    Examples
    --------
    >>> square = [(0, 0), (10, 0), (10, 10), (0, 10)]
    >>> pts = [(4, 5), (5, 5), (5, 7), (7, 7)]
    >>> len(stmctest(pts, [4, 5, 5, 7], square, (0, 10), [1.5], [1.5], 99, seed=1).t)
    99
    """
    call = SplancsCall.checked(pts=pts, times=times, poly=poly, tlimits=tlimits, s=s, tt=tt)
    stream, progress = r_stream(seed), False if checks.flag("quiet", quiet) else None
    monte_carlo = r_monte_carlo("nsim", nsim, stream, progress=progress)
    if checks.flag("returnSims", returnSims):
        monte_carlo.check_storage(len(call.s) * len(call.tm))
    fitted = call.stkhat(progress)
    sums, sims = [], []
    for kst in fitted.reshuffled(monte_carlo, "stmctest"):
        sums.append(fitted.d_sum(kst))
        sims += [replace(fitted.observed, kst=table) for table in kst] if returnSims else []
    t0, t = float(fitted.d_sum(fitted.observed.kst)), np.concatenate(sums)
    return StmctestResult(t0, t, *((fitted.observed, sims) if returnSims else (None, None)))
