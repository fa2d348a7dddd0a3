"""The exact moments of one event's Knox count under permutation of event times (Rogerson 2001)."""

import math

import numpy as np

from stcluster_r.interaction.moments import Closeness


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
