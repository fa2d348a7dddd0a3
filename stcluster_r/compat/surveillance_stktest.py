"""The mirror of stKtest() in the R package surveillance (Meyer et al. 2016)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from stcluster_r.compat import lecuyer
from stcluster_r.compat.r_session import r_monte_carlo, r_stream
from stcluster_r.compat.splancs import StmctestResult
from stcluster_r.compat.splancs_call import SplancsCall, StkhatResult
from stcluster_r.data import checks
from stcluster_r.data.events import Events, checked_events
from stcluster_r.data.limits import MAX_THREADS
from stcluster_r.data.window import Window
from stcluster_r.errors import InputError
from stcluster_r.montecarlo.streams import RStream, Stream
from stcluster_r.notebook import FieldsAsTables
from stcluster_r.verdicts import format_p

_DEFAULT_STEPS = 10


@dataclass(frozen=True, eq=False, repr=False)
class StKtestResult(FieldsAsTables):
    method: str
    statistic: float  # the sum of D
    parameter: int  # B
    p_value: float
    pts: np.ndarray
    stK: StkhatResult
    seD: np.ndarray
    mctest: StmctestResult

    def __repr__(self) -> str:
        figures = f"U = {self.statistic:.6g}, B = {self.parameter}"
        return f"{self.method}\n  {figures}, p-value = {format_p(self.p_value)}"


def stKtest(
    object: Events,
    eps_s: Any = None,
    eps_t: Any = None,
    B: int = 199,
    cores: int = 1,
    seed: int | None = None,
    poly: Any = None,
    *,
    timeRange: Any = None,
) -> StKtestResult:
    """The K function test of space-time interaction, as surveillance::stKtest gives it.

    It is splancs's `stmctest`, and shares the faults of `stkhat` and `stsecal`. The original takes
    the window and the period from its "epidataCS" object; here both must be given.

    Parameters
    ----------
    object
        From `Events` or `read_events`. Coordinates are taken as planar.
    eps_s, eps_t
        Increasing distances and lags. The default is 10 values from 0 to half the window's shorter
        side, and to half the period's end.
    B
        The number of permutations.
    cores
        The number of R's workers whose random streams to follow. It changes the replicates, as in
        the original, and not the speed.
    seed
        As in the original.
    poly
        The study window: its vertices, or anything else that makes a `Window`.
    timeRange
        The start and the end of the period.

    Returns
    -------
    StKtestResult
        `statistic` is the sum of D over the grid, and a small `p_value` is evidence of
        interaction. `stK`, `seD` and `mctest` are as from `stkhat`, `stsecal` and `stmctest`.

    References
    ----------
    Diggle, Chetwynd, Haggkvist and Morris (1995), Statistical Methods in Medical Research 4.

    Examples
    --------
    >>> from stcluster_r.simulate import k_scenario
    >>> study = {"poly": (0, 0, 100, 100), "timeRange": (0, 365)}
    >>> stKtest(k_scenario(4, seed=1), [5, 9], [9, 19], seed=1, **study).p_value
    0.005
    """
    events = checked_events(object)
    if poly is None or timeRange is None:
        raise InputError("`poly` and `timeRange` must give the study window and the period.")
    in_time = np.argsort(events.t, kind="stable")  # as an "epidataCS" object holds them
    pts = np.column_stack([events.x, events.y])[in_time]
    study = {"pts": pts, "times": events.t[in_time], "poly": poly, "timeRange": timeRange}
    call = SplancsCall.checked(**study, **_grids(eps_s, eps_t, poly, timeRange))
    streams = _streams(seed, checks.whole_number("cores", cores, minimum=1, maximum=MAX_THREADS))
    whole_run = r_monte_carlo("B", B, r_stream(0))
    fitted, se = call.stkhat(), call.stsecal()

    shares = np.diff(np.linspace(0, whole_run.replicates, len(streams) + 1).round().astype(int))
    sums: list[np.ndarray] = []
    for stream, share in zip(streams, shares.tolist(), strict=True):
        # A worker with no share still runs twice, as splancs loops over 1:0.
        run = replace(whole_run, stream=stream, replicates=share or 2)
        sums += map(fitted.d_sum, fitted.reshuffled(run, "stKtest"))
    t0, t = float(fitted.d_sum(fitted.observed.kst)), np.concatenate(sums)
    return StKtestResult(
        method="Diggle et al (1995) K-function test for space-time clustering",
        statistic=t0,
        parameter=whole_run.replicates,
        p_value=float(np.mean(np.append(t, t0) >= t0)),
        pts=pts,
        stK=fitted.observed,
        seD=se,
        mctest=StmctestResult(t0, t, None, None),
    )


def _grids(eps_s: Any, eps_t: Any, poly: Any, period: Any) -> dict[str, Any]:
    if eps_s is None:
        sides = np.ptp(np.reshape(Window(poly).geometry.bounds, (2, 2)), axis=0)
        eps_s = np.linspace(0, sides.min() / 2, _DEFAULT_STEPS)
    if eps_t is None:
        eps_t = np.linspace(0, checks.finite_vector("timeRange", period).max() / 2, _DEFAULT_STEPS)
    return {"eps_s": eps_s, "eps_t": eps_t}


def _streams(seed: Any, cores: int) -> Sequence[Stream]:
    """One worker uses R's own generator. Several each get the next stream of L'Ecuyer's."""
    if cores == 1:
        return [r_stream(seed)]
    if seed is None or isinstance(seed, RStream):
        state = lecuyer.state_from(r_stream(seed))
    else:
        state = lecuyer.seeded_state(checks.whole_number("seed", seed, minimum=1 - 2**31))
    streams = []
    for _ in range(cores):
        state = lecuyer.next_stream(state)
        streams.append(lecuyer.LecuyerStream(state))
    return streams
