"""Sums of edge weights over pairs, and the exact variance of D that follows from them."""

from dataclasses import dataclass

import numpy as np

# A sum of squares this small, beside the sums it is the difference of, is rounding error.
_NEGLIGIBLE = 1e-11


@dataclass(frozen=True)
class WeightSums:
    """Per threshold. A pair's two weights are written as their mean and half their difference.

    p and q are one event's sums of those over its neighbours.
    """

    total: np.ndarray  # of p over events, which is that of the weights over ordered pairs
    pp: np.ndarray
    qq: np.ndarray
    pq: np.ndarray
    squared_means: np.ndarray  # over ordered pairs
    squared_halves: np.ndarray

    def symmetrised(self) -> "WeightSums":
        """As if each pair had its mean weight both ways."""
        zero = np.zeros_like(self.total)
        return WeightSums(self.total, self.pp, zero, zero, self.squared_means, zero)

    def components(self, n: int) -> np.ndarray:
        """Sums of squares of the parts of the weight matrix that permutation keeps apart."""

        def difference(whole: np.ndarray, part: np.ndarray) -> np.ndarray:
            return np.where(whole - part > _NEGLIGIBLE * whole, whole - part, 0.0)

        pp = difference(self.pp, self.total**2 / n)
        qq = np.where(self.qq > _NEGLIGIBLE**2 * self.pp, self.qq, 0.0)
        explained = self.total**2 / (n * (n - 1)) + 2 * pp / max(n - 2, 1)
        halves = np.where(
            self.squared_halves > _NEGLIGIBLE**2 * self.squared_means, self.squared_halves, 0.0
        )
        return np.array(
            [
                pp,
                qq,
                np.where(pp * qq > 0, self.pq, 0.0),
                difference(self.squared_means, explained),
                difference(halves, 2 * qq / n),
            ]
        )


def permutation_variance(space: WeightSums, time: WeightSums, n: int) -> np.ndarray:
    """[distance, lag]: the variance, over all orderings of the times, of the sum of w v.

    Each matrix splits into its mean, the events' symmetric and antisymmetric effects, and a
    symmetric and an antisymmetric rest. Only like parts covary. With symmetric weights this is the
    formula of Diggle, Chetwynd, Haggkvist and Morris (1995), arranged so that less cancels.
    """
    factors = [
        4 / ((n - 2) ** 2 * (n - 1)) if n > 2 else 0,
        4 / (n**2 * (n - 1)),
        8 / (n * (n - 1) * (n - 2)) if n > 2 else 0,
        2 / (n * (n - 3)) if n > 3 else 0,
        2 / ((n - 1) * (n - 2)) if n > 2 else 0,
    ]
    parts = zip(factors, space.components(n), time.components(n), strict=True)
    terms = np.array([factor * np.outer(ours, theirs) for factor, ours, theirs in parts])
    variance = terms.sum(axis=0)
    return np.where(variance > _NEGLIGIBLE * np.abs(terms).sum(axis=0), variance, 0.0)
