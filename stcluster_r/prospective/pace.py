"""How fast events come, judged at each event from the times up to its own."""

from dataclasses import dataclass

import numpy as np

_FEWEST_EVENTS = 30  # a rate from fewer is mostly noise


@dataclass(frozen=True)
class Pace:
    """`times` are in order. A rate looks back over `window`, or further if events are few."""

    times: np.ndarray
    counted: np.ndarray  # those of the times that make up the rate
    window: float

    def at(self, events: np.ndarray) -> np.ndarray:
        """Events in a unit of time, or NaN while all have one time.

        Only times that are over count, each with all its events, so whole days bias nothing.
        """
        now = self.times[events]
        stop = np.searchsorted(self.counted, now)
        furthest = self.counted[np.maximum(stop - _FEWEST_EVENTS, 0)]
        start = np.searchsorted(self.counted, np.minimum(now - self.window, furthest))
        span = now - self.counted[start]
        return np.divide(stop - start, span, out=np.full(len(now), np.nan), where=span > 0)

    def noise(self, rate: float, errors: float) -> float:
        """The factor by which so many standard errors move such a rate."""
        return float(np.exp(errors / np.sqrt(max(_FEWEST_EVENTS, rate * self.window))))

    def leaves(self, low: float, high: float, start: int, stop: int) -> int:
        """The first event from `start` whose rate is outside the bounds; `stop` if none is."""
        rates = self.at(np.arange(start, stop))
        outside = np.flatnonzero((rates < low) | (rates > high))
        return start + int(outside[0]) if len(outside) else stop
