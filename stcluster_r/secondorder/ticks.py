"""Times as whole ticks, which the kernel k_tables counts in vectors. Its notes give the terms."""

import math
from dataclasses import dataclass

import numpy as np

_SINGLES = 13  # as in the kernel
_TOP_LEVEL, _DOUBT = 254, 3 << _SINGLES
_MOST_TICKS, _MOST_CELLS = 2**29, 8_000
_LEAST_STEP = 1_000  # in slacks: narrower steps would leave too many lags in doubt
_NO_LEVELS = np.empty(0, np.uint16)
_SECONDS_A_DAY = 86_400


@dataclass(frozen=True)
class Ticks:
    """The events' times as the kernel reads them, with its arguments for them."""

    times: np.ndarray
    tops: np.ndarray  # the highest level within each lag
    ticks: tuple[int, ...]
    exact: tuple[np.ndarray, ...]

    @classmethod
    def of(cls, times: np.ndarray, ends: np.ndarray, lags: np.ndarray) -> "Ticks":
        """No lag may exceed the span of the times. Times of 16 bits must count from `ends[0]`."""
        if times.dtype != np.int16 or lags[-1] > _TOP_LEVEL:
            return cls._rounded(times.astype(float), ends, lags)
        tops, none = lags.astype(np.int64), np.empty(0, np.int32)
        exact = _NO_LEVELS, none, none, np.empty(0), ends, np.append(lags, np.inf), tops
        return cls(times, tops, (int(ends[1]), 0, 0, 0, 0, 0, 0), exact)

    @classmethod
    def _rounded(cls, times: np.ndarray, ends: np.ndarray, lags: np.ndarray) -> "Ticks":
        distinct, which = np.unique(times, return_inverse=True)
        first, last = min(ends[0], distinct[0]), max(ends[1], distinct[-1])
        steps = _common_steps(lags)
        places, tick = _in_ticks(np.concatenate([[first], distinct, [last]]), lags[-1], steps)
        # Each time gets a tick of its own, by which the kernel finds it again.
        ranks = np.arange(len(places))
        rounded = (np.maximum.accumulate(np.rint(places) - ranks) + ranks).astype(np.int32)
        outside = max(ends[0] - first, last - ends[1]) / tick  # by the clock's margin
        # A lag less a time to an end has the errors of four times, and the middle is rounded too.
        slack = int(min(2 * np.ptp(places - rounded) + outside + 3, _MOST_TICKS))

        grown = np.minimum(_short_of_next_lags(distinct, lags), 2 * lags[-1])  # not across a gap
        most_cells = min(_MOST_CELLS, 1_000 + len(times))
        tops, cells, levels = _cells(lags / tick, grown / tick, steps, slack, most_cells)
        span, rounded = int(rounded[-1]), rounded[1:-1]
        run = (span // (4 * len(rounded))).bit_length()
        firsts = np.bincount(1 + (rounded >> run), minlength=(span >> run) + 2).cumsum(dtype="i4")
        rounded -= span // 2
        bands = np.append(lags, np.inf), np.append(tops, _TOP_LEVEL)
        exact = levels, firsts, rounded, distinct, ends, *bands
        return cls(rounded[which], tops, (span // 2, slack, *cells, run), exact)


def _common_steps(lags: np.ndarray) -> int:
    """How many equal steps to the last lag come closest to landing on all the others."""
    tried = np.arange(1, _TOP_LEVEL)
    landings = np.outer(tried, lags / (lags[-1] or 1))
    misses = np.abs(landings - np.rint(landings)).max(axis=1)
    return int(tried[np.maximum(misses, 1e-6).argmin()])  # the fewest, of those that land


def _in_ticks(times: np.ndarray, reach: float, steps: int) -> tuple[np.ndarray, float]:
    """Increasing times in ticks from the first, and the tick, which makes a step a power of two.

    A gap that no lag can `reach` across is narrowed, so that a stray date costs no precision.
    """
    gaps = np.diff(times)
    widest = 2 * reach or np.ptp(times) / _MOST_TICKS
    narrowed = np.append(0, np.minimum(gaps, widest).cumsum())
    finest = narrowed[-1] / _MOST_TICKS or 1.0
    (ours, _), (least, power) = math.frexp(reach / steps or 1), math.frexp(finest)
    tick = math.ldexp(ours, power + (ours < least))
    after_gap = np.maximum.accumulate(np.append(0, gaps > widest) * np.arange(len(times)))
    return (narrowed[after_gap] + (times - times[after_gap])) / tick, tick


def _short_of_next_lags(times: np.ndarray, lags: np.ndarray) -> np.ndarray:
    """How far each lag could grow, and still hold the same pairs of these increasing times.

    Times that are given to the hour or the minute leave room, which settles their many ties.
    """
    if (span := times[-1] - times[0]) >= 2**40 / _SECONDS_A_DAY:
        return lags
    seconds = (times - times[0]) * _SECONDS_A_DAY
    step = np.gcd.reduce(np.rint(seconds).astype(np.int64)) or 1
    error = np.ptp(seconds - np.rint(seconds))
    if (np.append(times, lags) % 2**-7).any():  # otherwise the sums are exact
        error += 8 * np.spacing(span * _SECONDS_A_DAY)
    following = step * ((lags * _SECONDS_A_DAY - error) // step + 1)
    return np.maximum(lags, (following - error - step / 100) / _SECONDS_A_DAY)


def _cells(
    lags: np.ndarray, grown: np.ndarray, steps: int, slack: int, most_cells: int
) -> tuple[np.ndarray, tuple[int, ...], np.ndarray]:
    """For lags in ticks: their tops; the kernel's longest, offset, shift and mask; and `levels`."""
    shift = round(math.log2(max(lags[-1] / steps, 1)))
    step = 2**shift
    tops = np.rint(lags / step).astype(np.int64)
    on_steps = np.abs(lags - step * tops).max() < slack / 2 and np.diff(tops).all()
    if on_steps and step > _LEAST_STEP * slack:
        # Cells a step wide can be the levels, which spares the kernel a scalar look-up.
        longest = step * steps + slack + 1
        if (grown > step * tops + 2 * slack).all():
            return tops, (longest, step - slack - 1, shift, -1), _NO_LEVELS
        return tops, (longest, step + slack, shift, step - 1), _NO_LEVELS
    offset = min(2 * slack + 1, _MOST_TICKS)  # which keeps a lag of 0 out of doubt
    top = int(lags[-1]) + slack + offset
    shift = (top // most_cells).bit_length()
    starts = (np.arange((top >> shift) + 2) << shift) - offset
    least, most = lags.searchsorted(starts - slack), grown.searchsorted(starts + 2**shift + slack)
    levels = np.full(_DOUBT + 1, _DOUBT, np.uint16)
    sure = np.flatnonzero(least >= most)
    for singles in range(0, _DOUBT, 1 << _SINGLES):
        levels[singles + sure] = singles + least[sure]
    return np.arange(len(lags)), (int(starts[-1]), offset, shift, -1), levels
