"""Exact p-values of local Knox counts."""

import numpy as np

from stcluster_r._kernels import kernels

_TERMS_A_CALL = 50_000_000
_TAILS_A_CALL = 20_000


def local_p_values(observed: np.ndarray, in_space: np.ndarray, in_time: np.ndarray) -> np.ndarray:
    """Per event, the chance of so many close pairs or more, when the times are permuted.

    The null is a mixture, over the time that the event receives, of hypergeometric distributions.
    It is built once, for the most neighbours that any event has. Dropping one neighbour at random
    then gives the null for one fewer, whatever the mixture, and adds only positive terms.
    """
    most = int(in_space.max())
    null = _mixture(in_time, most)
    order = np.argsort(in_space)
    starts = np.searchsorted(in_space[order], np.arange(most + 2))
    counts = np.arange(most + 1.0)
    p = np.empty(len(observed))
    for neighbours in range(most, int(in_space.min()) - 1, -1):
        events = order[starts[neighbours] : starts[neighbours + 1]]
        if len(events):
            tail = np.append(np.cumsum(null[::-1])[::-1], 0)
            p[events] = tail[np.minimum(observed[events], len(null))] / tail[0]
        if neighbours:
            lost = null * counts[: len(null)]
            null *= neighbours - counts[: len(null)]
            null[:-1] += lost[1:]
            null = null[:neighbours] / neighbours
    return p


def p_values_given_time(
    observed: np.ndarray, in_space: np.ndarray, in_time: np.ndarray
) -> np.ndarray:
    """The same chance, when the event keeps its own time and the others' are permuted."""
    cases = np.array([in_time, in_space, observed], np.int64)
    parts = np.array_split(cases, 1 + len(observed) // _TAILS_A_CALL, axis=1)
    tails = kernels("local_counts").hypergeometric_tails
    return np.concatenate([tails(len(observed) - 1, *map(np.copy, part)) for part in parts])


def _mixture(in_time: np.ndarray, neighbours: int) -> np.ndarray:
    degrees, times = np.unique(in_time, return_counts=True)
    shares, mixture = times / len(in_time), np.zeros(neighbours + 1)
    step = max(1, _TERMS_A_CALL // len(mixture))
    for start in range(0, len(degrees), step):
        part = slice(start, start + step)
        kernels("local_counts").add_hypergeometrics(
            len(in_time) - 1,
            degrees[part].astype(np.int64),
            shares[part].copy(),
            neighbours,
            mixture,
        )
    return np.trim_zeros(mixture, "b")
