"""The Knox table, and the count's exact moments under permutation of event times."""

import math
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np

from stcluster_r.data.events import Events, clock_of
from stcluster_r.data.times import TimeRanks

_ROUNDING = 1e-13  # of sums of chances


@dataclass(frozen=True)
class TimeWindows:
    """Which pairs are close in time: for each distinct time, a window of ranks."""

    ranks: TimeRanks
    lag: float  # with the margin for rounding
    windows: np.ndarray  # [(the first close rank, the first beyond those), rank]

    @classmethod
    def of(cls, events: Events, lag: float) -> "TimeWindows":
        ranks, lag = TimeRanks.of(events.t), lag + clock_of(events).margin
        return cls(ranks, lag, ranks.windows(lag))


@dataclass(frozen=True)
class Closeness:
    """One relation between events, as its pairs and the pairs of those that share an event.

    Where pairs count by their chances, the three are fractions, and `adjacent` sums products.
    """

    pairs: Any
    adjacent: Any
    uncertainty: Any = 0  # the sum of each chance less its square

    @classmethod
    def from_degrees(cls, degrees: np.ndarray) -> "Closeness":
        """From how many others each event is close to."""
        shared = degrees.astype(np.int64)
        shared *= degrees - 1
        # The sum can overflow int64, but not the sum of either half of its terms' bits.
        high, low = int((shared >> 32).sum()), int((shared & (2**32 - 1)).sum())
        pairs = int(degrees.sum(dtype=np.int64)) // 2
        return cls(pairs, ((high << 32) + low) // 2)

    @property
    def disjoint(self) -> Any:
        """Ordered pairs of pairs with no event in common."""
        return self.pairs * (self.pairs - 1) + self.uncertainty - 2 * self.adjacent


@dataclass(frozen=True)
class KnoxCounts:
    """The pairs that are close in both space and time, and the margins that permuting keeps."""

    events: int
    both: Any  # a float, if times are uncertain
    space: Closeness
    time: Closeness
    # Each event's neighbours in space, in time and in both, in the order of the masks.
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
        space, time, pairs = self.space, self.time, math.comb(self.events, 2)
        both = space.pairs * time.pairs
        # Over one denominator, since reducing each term would be most of a small grid's time.
        single = (both - space.pairs * time.uncertainty) * pairs - both**2
        double = space.adjacent * time.adjacent * quadruples
        double += space.disjoint * time.disjoint * triples
        variance = Fraction(
            single * triples * quadruples + 4 * double * pairs**2, pairs**2 * triples * quadruples
        )
        is_exact = isinstance(self.time.pairs, int)
        return variance if is_exact or variance > _ROUNDING * self.expected**2 else Fraction(0)

    @property
    def z(self) -> float:
        variance = self.variance
        return float(self.both - self.expected) / math.sqrt(variance) if variance else math.nan


def knox_table(both: float, in_space: int, in_time: Any, pairs: int) -> np.ndarray:
    """Rows are close and far in time; columns are close and far in space."""
    return np.array(
        [[both, in_time - both], [in_space - both, pairs - in_time - in_space + both]],
        np.float64 if isinstance(both, float) else np.int64,
    )
