"""A first look at data: the gaps in their times, and thresholds that suit them."""

import math

import numpy as np

from stcluster_r.data.clock import Clock
from stcluster_r.data.precision import DAYS_A_MONTH, IN_DAYS, IN_MONTHS, month_numbers
from stcluster_r.data.space import Space

# Thresholds are suggested within which about these shares of the pairs lie.
_SPACE_SHARES, _TIME_SHARES = (0.002, 0.01, 0.04), (0.02, 0.06, 0.15)
_FEWEST_PAIRS, _MOST_NEIGHBOURS = 10, 1_000
_SAMPLE = 1_500
_USUAL_DAYS = (1 / 24, 1 / 8, 1 / 4, 1 / 2, 1, 2, 3, 7, 14, 28, 56, 91, 182, 364)
_NEARBY = 20  # the events on each side of a gap that give the rate there
_MOST_GAPS = 5


def time_gaps(clock: Clock, tallied: bool) -> list[tuple[float, float]]:
    """The longest empty spans that chance would not leave, each as the times on its two sides.

    In a `tallied` table, which has a row for each period, any missing period is a gap.
    """
    distinct, counts = np.unique(clock.times, return_counts=True)
    if len(distinct) < 3:
        return []
    monthly = clock.dated and clock.precision in IN_MONTHS
    scale = month_numbers(distinct).astype(float) if monthly else distinct
    spans = np.diff(scale)
    step = spans.min()
    odd = spans > 1.5 * step
    if not tallied:
        # At the slower of the rates on its two sides, how many events would the gap have held?
        ranked, last = np.repeat(scale, counts), np.cumsum(counts)[:-1] - 1
        before, after = np.minimum(last, _NEARBY), np.minimum(len(ranked) - last - 2, _NEARBY)
        waits = [
            np.where(n >= _NEARBY // 2, (np.abs(ranked[end] - ranked[at]) + step) / (n + 1), 0)
            for n, at, end in ((before, last, last - before), (after, last + 1, last + 1 + after))
        ]
        wait = np.maximum(*waits)
        odd &= (wait > 0) & (spans - step > 2 * math.log(100 * len(spans)) * wait)
    longest = np.flatnonzero(odd)[np.argsort(-spans[odd], kind="stable")][:_MOST_GAPS]
    return [(distinct[gap], distinct[gap + 1]) for gap in np.sort(longest)]


def suggested_distances(x: np.ndarray, y: np.ndarray, space: Space) -> list[str]:
    points = space.embed(_sample(x), _sample(y))
    first, second = np.triu_indices(points.shape[1], 1)
    squares = sum((axis[first] - axis[second]) ** 2 for axis in points)
    distances = space.from_squared(_quantiles(np.asarray(squares), _SPACE_SHARES, len(x)))
    if space.metres_per_unit is None:
        return _distinct([f"{_round(distance):g}" for distance in distances])
    metres = [_round(distance * space.metres_per_unit) for distance in distances]
    return _distinct([f"{m / 1000:g}km" if m >= 1000 else f"{m:g}m" for m in metres])


def suggested_lags(clock: Clock) -> list[str]:
    """None is finer than the times are."""
    times = _sample(clock.times)
    first, second = np.triu_indices(len(times), 1)
    lags = _quantiles(np.abs(times[first] - times[second]), _TIME_SHARES, 0)
    known = clock.precision
    if not clock.dated:
        least = 0 if (clock.times % 1).any() else 1
        return _distinct([f"{max(_round(lag), least):g}" for lag in lags])
    if known in IN_MONTHS:
        step = IN_MONTHS[known]
        months = [step * max(1, round(lag / DAYS_A_MONTH / step)) for lag in lags]
        return _distinct([f"{n}mo" if n % 12 else f"{n // 12}y" for n in months])
    usual = np.array([days for days in _USUAL_DAYS if days >= IN_DAYS.get(known, 0)])
    return _distinct([_in_words(usual[np.abs(np.log(usual / lag)).argmin()]) for lag in lags])


def _sample(values: np.ndarray) -> np.ndarray:
    """Not every so-manyth row, which in a sorted file would miss all close pairs."""
    if len(values) <= _SAMPLE:
        return values
    return values[np.random.default_rng(0).choice(len(values), _SAMPLE, replace=False)]


def _quantiles(values: np.ndarray, shares: tuple[float, ...], events: int) -> np.ndarray:
    apart = values[values > 0]
    if not len(apart):
        return apart
    wanted = np.array(shares) * min(1, _MOST_NEIGHBOURS / max(events * shares[-1], 1))
    return np.quantile(apart, np.minimum(np.maximum(wanted, _FEWEST_PAIRS / len(apart)), 0.5))


def _round(amount: float) -> float:
    """To 1, 2 or 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(amount))
    return min((digit * power for digit in (1, 2, 5, 10)), key=lambda r: abs(math.log(r / amount)))


def _in_words(days: float) -> str:
    if days < 1:
        return f"{round(days * 24)}h"
    return f"{days:g}d" if days % 7 else f"{days / 7:g}w"


def _distinct(texts: list[str]) -> list[str]:
    return list(dict.fromkeys(texts))
