"""Correcting for a search over several statistics that share their permutations."""

from collections.abc import Callable

import numpy as np

from stcluster_r.montecarlo.pvalues import monte_carlo_p


def standardised(values: np.ndarray, mean: np.ndarray, variance: np.ndarray) -> np.ndarray:
    """NaN where there is no variance."""
    return (values - mean) / np.sqrt(np.where(variance > 0, variance, np.nan))


def largest_of_each(null_z: np.ndarray) -> np.ndarray:
    """Each replicate's largest z; NaN if it has none."""
    return np.fmax.reduce(null_z, axis=tuple(range(1, null_z.ndim)))


def adjusted_by_maximum(
    z: np.ndarray,
    null_z: np.ndarray,
    p_value: Callable[[np.ndarray, np.ndarray], np.ndarray] = monte_carlo_p,
) -> tuple[np.ndarray, np.ndarray]:
    """Each z's p-value against the replicates' largest z, and those largest.

    A statistic with no z takes no part, and gets 1.
    """
    largest = largest_of_each(null_z)
    adjusted = p_value(z.ravel(), largest[:, np.newaxis]).reshape(z.shape)
    return np.where(np.isnan(z), 1.0, adjusted), largest


def against_the_rest(observed: np.ndarray, null: np.ndarray, unit: float = 1.0) -> np.ndarray:
    """z for the data and then for each replicate, where no formula gives the moments.

    Each is standardised by the mean and variance of all the others. That treats the data like a
    replicate, which keeps p-values on z exact. Where the others are all alike, they are taken to
    vary as if one of them differed by a `unit`. z is NaN where all are alike.
    """
    values = np.concatenate([[observed], null], dtype=np.float64)
    others, varies = len(null), np.ptp(values, axis=0) > 0
    values -= values.mean(axis=0)
    stretch = (others + 1) / others
    spread = np.maximum((values**2).sum(axis=0) - stretch * values**2, unit**2) / others
    return standardised(stretch * values, np.zeros(1), spread * varies)
