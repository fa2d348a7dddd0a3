"""Correcting for a search over several statistics that share their permutations."""

import numpy as np

from stcluster_r.montecarlo.pvalues import monte_carlo_p


def standardised(values: np.ndarray, mean: np.ndarray, variance: np.ndarray) -> np.ndarray:
    """NaN where there is no variance."""
    return (values - mean) / np.sqrt(np.where(variance > 0, variance, np.nan))


def adjusted_by_maximum(z: np.ndarray, null_z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each z's p-value against the replicates' largest z, and those largest.

    A statistic with no z takes no part, and gets 1.
    """
    largest = np.fmax.reduce(null_z.reshape(len(null_z), -1), axis=1)
    adjusted = monte_carlo_p(z.ravel(), largest[:, np.newaxis]).reshape(z.shape)
    return np.where(np.isnan(z), 1.0, adjusted), largest
