"""The Knox table, and the count's exact moments under permutation of event times."""

import math
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np


@dataclass(frozen=True)
class Closeness:
    """One relation between events, as its pairs and the pairs of those that share an event."""

    pairs: int
    adjacent: int

    @classmethod
    def from_degrees(cls, degrees: np.ndarray) -> "Closeness":
        # Python integers: the sums overflow int64.
        values, counts = (part.tolist() for part in np.unique(degrees, return_counts=True))
        tallies = list(zip(values, counts, strict=True))
        return cls(
            pairs=sum(degree * count for degree, count in tallies) // 2,
            adjacent=sum(math.comb(degree, 2) * count for degree, count in tallies),
        )

    @property
    def disjoint(self) -> int:
        """Ordered pairs of pairs with no event in common."""
        return self.pairs * (self.pairs - 1) - 2 * self.adjacent


@dataclass(frozen=True)
class KnoxCounts:
    events: int
    both: int
    space: Closeness
    time: Closeness
    # Each event's neighbours in space, in time and in both, in any one order.
    degrees: tuple[np.ndarray, ...] = field(default=(), compare=False)

    @property
    def table(self) -> np.ndarray:
        return knox_table(self.both, self.space.pairs, self.time.pairs, math.comb(self.events, 2))

    @property
    def expected(self) -> Fraction:
        return Fraction(self.space.pairs * self.time.pairs, math.comb(self.events, 2))

    @property
    def variance(self) -> Fraction:
        """Barton and David's (1966) variance, in exact arithmetic because its terms cancel."""
        triples, quadruples = (max(1, math.perm(self.events, size)) for size in (3, 4))
        return (
            self.expected
            - self.expected**2
            + Fraction(4 * self.space.adjacent * self.time.adjacent, triples)
            + Fraction(4 * self.space.disjoint * self.time.disjoint, quadruples)
        )

    @property
    def z(self) -> float:
        variance = self.variance
        return float(self.both - self.expected) / math.sqrt(variance) if variance else math.nan


def knox_table(both: int, in_space: int, in_time: int, pairs: int) -> np.ndarray:
    """Rows are close and far in time; columns are close and far in space."""
    return np.array(
        [[both, in_time - both], [in_space - both, pairs - in_time - in_space + both]], np.int64
    )
