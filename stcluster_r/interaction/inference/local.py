"""One event's Knox count under permutation: its exact moments (Rogerson 2001) and p-value."""

import math

import numpy as np

from stcluster_r._kernels import kernels
from stcluster_r.interaction.counting.knox_table import Closeness

_TERMS_A_CALL = 50_000_000
_TAILS_A_CALL = 20_000


def local_moments(
    in_space: np.ndarray, in_time: Closeness, events: int
) -> tuple[np.ndarray, np.ndarray]:
    """The mean and variance of the count of events that have `in_space` neighbours in space.

    The variance is a hypergeometric one plus that due to the times' unequal numbers of neighbours.
    Neither term is negative, so nothing cancels, and a count that cannot vary gets exactly 0.
    """
    neighbours = np.asarray(in_space, np.float64)
    pairs = math.comb(events, 2)
    close_share, far_share = in_time.pairs / pairs, (pairs - in_time.pairs) / pairs
    squared_degrees = 2 * (in_time.adjacent + in_time.pairs)
    share_variance = (events * squared_degrees - 4 * in_time.pairs**2) / (2 * pairs) ** 2
    sampling = (events - 1 - neighbours) * close_share * far_share
    unevenness = np.maximum(neighbours - 1, 0) * (events - 1) * share_variance
    return neighbours * close_share, neighbours * (sampling + unevenness) / max(events - 2, 1)


def moments_given_time(in_space: np.ndarray, in_time: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean and variance of each event's count if it keeps its time: they are hypergeometric."""
    others = len(in_time) - 1
    mean = in_space * (in_time / others)
    return mean, mean * (1 - in_time / others) * (others - in_space) / max(others - 1, 1)


def local_z(count: np.ndarray, mean: np.ndarray, variance: np.ndarray) -> np.ndarray:
    """The standardised count, less a half for continuity; NaN where it cannot vary."""
    return (count - mean - 0.5) / np.sqrt(np.where(variance > 0, variance, np.nan))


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
    tails = kernels("knox_local").hypergeometric_tails
    return np.concatenate([tails(len(observed) - 1, *map(np.copy, part)) for part in parts])


def _mixture(in_time: np.ndarray, neighbours: int) -> np.ndarray:
    """The null distribution of the count of an event that has so many `neighbours` in space."""
    degrees, times = np.unique(in_time, return_counts=True)
    shares, mixture = times / len(in_time), np.zeros(neighbours + 1)
    step = max(1, _TERMS_A_CALL // len(mixture))
    for start in range(0, len(degrees), step):
        part = slice(start, start + step)
        kernels("knox_local").add_hypergeometrics(
            len(in_time) - 1,
            degrees[part].astype(np.int64),
            shares[part].copy(),
            neighbours,
            mixture,
        )
    return np.trim_zeros(mixture, "b")
