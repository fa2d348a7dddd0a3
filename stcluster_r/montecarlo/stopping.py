"""Stopping early, once a p-value is clearly large (Besag and Clifford 1991)."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from stcluster_r.data import checks
from stcluster_r.data.limits import MAX_REPLICATES
from stcluster_r.montecarlo.pvalues import at_least

# The standard error of a stopped p-value is about its size over the root of this.
_USUAL_EXCEEDANCES = 20
_VECTOR = 32  # the kernels count this many replicates in the time of one


def checked_exceedances(early_stop: Any) -> int:
    """How many replicates must reach the observed statistic to end the run; 0 for no such end."""
    if isinstance(early_stop, bool | np.bool_):
        return _USUAL_EXCEEDANCES if early_stop else 0
    return checks.whole_number("early_stop", early_stop, minimum=2, maximum=MAX_REPLICATES)


def sequential_batch_size(done: int) -> int:
    """A batch that wastes little if the run ends within it."""
    return max(1, done // (2 * _VECTOR)) * _VECTOR


def until_stopped(
    parts: Iterator[np.ndarray],
    exceedances: int,
    observed: Any,
    measure: Callable[[np.ndarray], np.ndarray],
) -> Iterator[np.ndarray]:
    """The replicates up to the one with which each observed statistic has its `exceedances`.

    The cut falls at a replicate, so it does not depend on the batches.
    """
    so_far = np.zeros(np.size(observed), np.int64)
    for part in parts:
        reached = at_least(observed, measure(part)) | np.isnan(observed)
        counts = so_far + reached.reshape(len(part), len(so_far)).cumsum(axis=0)
        if len(ends := np.flatnonzero(counts.min(axis=1) >= exceedances)):
            yield part[: ends[0] + 1]
            return
        yield part
        so_far = counts[-1] if len(part) else so_far
