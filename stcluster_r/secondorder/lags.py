"""Pairs by lag, with the edge weights of a period."""

import numpy as np

from stcluster_r._kernels import kernels
from stcluster_r.errors import warn
from stcluster_r.secondorder.sums import WeightSums

_TIMES_A_CALL = 1_000_000
_VISITS_A_CALL = 20_000_000


def lag_sums(
    times: np.ndarray, start: float, end: float, lags: np.ndarray, threads: int
) -> WeightSums:
    """A pair counts twice from an event whose nearer end of the period is within their lag."""
    distinct, counts = np.unique(times, return_counts=True)
    size = len(distinct)
    threads = threads if size > 2_000 else 1
    room = np.minimum(distinct - start, end - distinct)
    before = np.concatenate([[0.0], np.cumsum(counts)])
    kernel = kernels("k_lags")
    doubling = np.vstack(
        [
            kernel.doubling_ranks(distinct, room, at, min(size, at + _TIMES_A_CALL), threads)
            for at in range(0, size, _TIMES_A_CALL)
        ]
    )
    step = max(threads, _VISITS_A_CALL // size)
    sums = [
        kernel.lag_sums(distinct, room, before, doubling, lags[at : at + step].copy(), threads)
        for at in range(0, len(lags), step)
    ]
    return WeightSums(*np.vstack(sums).T[:6])


def warn_of_lags(name: str, lags: np.ndarray, duration: float) -> None:
    if lags[-1] > duration / 2:
        warn(
            f"Beyond lag {duration / 2:.6g}, half the period, the edge correction falls short and "
            f"K is too low. Lower `{name}`."
        )
