"""Thresholds from a false-alarm chance."""

import math
from collections.abc import Iterator

import numpy as np

from stcluster_r.montecarlo.pvalues import critical_value

_RESOLVED = 10  # replicates beyond a quantile, for it to be read off directly
_TAIL_SHARE = 0.02


def run_length(false_alarm: float, horizon: int) -> float:
    """The mean number of events to a false alarm, if those come at random."""
    return -horizon / math.log1p(-false_alarm)


def siegmund_threshold(mean_run: float, allowance: float) -> float:
    """Invert Siegmund's (1985) run length of a CUSUM of independent standard normal scores."""

    def length(threshold: float) -> float:
        bound = threshold + 1.166
        exponent = min(2 * allowance * bound, 700)
        if exponent < 1e-6:
            return bound**2
        return (math.expm1(exponent) - exponent) / (2 * allowance**2)

    low, high = 0.0, math.sqrt(mean_run)
    for _ in range(100):
        middle = (low + high) / 2
        low, high = (middle, high) if length(middle) < mean_run else (low, middle)
    return high


def tail_threshold(null: np.ndarray, chance: float) -> float:
    """As `critical_value`, but from an exponential tail where the replicates are too few."""
    if chance * (len(null) + 1) >= _RESOLVED:
        return float(critical_value(null, chance))
    size = max(_RESOLVED, round(_TAIL_SHARE * len(null)))
    foot, *tail = np.sort(null)[-size - 1 :]
    return float(foot + (np.mean(tail) - foot) * math.log((size + 1) / (len(null) + 1) / chance))


def sound_threshold(null: np.ndarray, chance: float, *, fitted: bool = False) -> float | None:
    """The threshold, or None if it is degenerate: nearly all replicates have the lowest value.

    They then show nothing of how far chance can take the statistic.
    """
    if fitted:
        level = tail_threshold(null, chance)
    elif chance * (len(null) + 1) + 1e-9 >= 1:
        level = float(critical_value(null, chance))
    else:
        level = max(tail_threshold(null, chance), float(null.max()))
    lowest = null.min() + 1e-9 * max(1, abs(level))
    if level > lowest:
        return level
    # A generous chance on sparse events: no threshold would reach it, so take a rarer one.
    higher = null[null > lowest]
    return float(np.median(higher)) if len(higher) >= _RESOLVED else None


def fewer_replicates(wanted: int, most: int, chance: float) -> int:
    """About as many as wanted, such that one of them stands right at the quantile."""
    one_beyond = math.ceil(1 / chance - 1e-9)
    return min(most, max(1, (wanted + 1) // one_beyond) * one_beyond - 1)


def calibration_points(baseline: int, horizon: int, growth: float = 0.25) -> Iterator[int]:
    """After how many events each calibration is due. They thin out, to keep the cost linear."""
    count = baseline
    while True:
        yield count
        count += max(horizon, int(count * growth))
