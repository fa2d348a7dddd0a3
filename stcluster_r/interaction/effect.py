"""The size of the effect: observed over expected close pairs, with a confidence interval.

Pairs are not independent, so the count is taken to be a Poisson count with its variance multiplied
by a dispersion. The interval holds every mean under which the observed count is not in either
2.5% tail. docs/knox.md gives the formulas, and docs/calibration.md the measured coverage.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from stcluster_r.verdicts import significant

_Z = 1.959963984540054  # leaves 2.5% in each tail
_HALVINGS = 56
SLIGHT = 0.005  # a ratio nearer to 1 than this prints as 1.00


@dataclass(frozen=True)
class Chance:
    """The moments of the count under the null."""

    mean: float
    variance: float
    error: float = 0.0  # the variance of `mean`, if replicates gave it
    log_ratio: float = math.nan  # the variance of log(count / mean), if the null has a formula
    absorbed: float = 0.0  # how much one more close pair raises `mean`, if that is not slight


def effect_size(degrees: tuple[np.ndarray, ...], chance: Chance, free: bool) -> dict[str, Any]:
    """`degrees` hold each event's neighbours in space, in time and in both."""
    in_space, in_time, count = (int(each.sum(dtype=np.int64)) // 2 for each in degrees)
    ratio = count / chance.mean if chance.mean > 0 else math.nan
    lower = upper = math.nan
    if chance.mean > 0 and chance.variance > 0:
        among_events = _dispersion(degrees, chance, free)

        def end(z: float) -> Callable[[float], float]:
            return lambda mean: _quantile(
                count, among_events * _runs_factor(mean, chance, len(degrees[0])), z
            )

        lower = _fixed_point(end(-_Z), 0, count) / chance.mean
        upper = _fixed_point(end(_Z), count, min(in_space, in_time)) / chance.mean
    return {"ratio": ratio, "ratio_lower": lower, "ratio_upper": upper}


def _dispersion(degrees: tuple[np.ndarray, ...], chance: Chance, free: bool) -> float:
    """The variance of the count over its mean, were the events independent of each other."""
    count, by_chance = degrees[2].sum(dtype=np.int64) / 2, chance.variance / chance.mean
    if not count:
        return by_chance
    has_own = not math.isnan(chance.log_ratio)
    dispersion = count * (chance.log_ratio if has_own else _variance_of_log_ratio(*degrees))
    if not free:
        # With no effect the replicates give the dispersion, so a formula serves only for an excess.
        excess = min(max(count / chance.mean - 1, 0), 1)
        dispersion = excess * dispersion + (1 - excess) * by_chance
    return float(dispersion + count * chance.error / chance.mean**2)


def _variance_of_log_ratio(in_space: np.ndarray, in_time: np.ndarray, in_both: np.ndarray) -> float:
    """Under the free null, where all pairs make one table."""
    events = len(in_both)
    ns, nt, both = (each.sum(dtype=np.int64) / 2 for each in (in_space, in_time, in_both))
    by_event = in_both / both - in_space / ns - in_time / nt + 2 / events
    return log_ratio_variance(by_event, both, ns, nt, events * (events - 1) / 2)


def log_ratio_variance(by_event: np.ndarray, both: Any, ns: Any, nt: Any, pairs: Any) -> float:
    """That of a U-statistic: each pair covaries with itself, and with those that share an event.

    `by_event` is what each event's pairs add to the log of the ratio. The others count pairs, in
    each of the tables whose means add up to the expected count.
    """
    near, soon = ns / pairs, nt / pairs
    count, mean = np.sum(both), np.sum(ns * soon)
    # For each cell of a table: what a pair in it adds to the log of the ratio, and its pairs.
    cells = (
        (1 / count - (near + soon - near * soon) / mean, both),
        (soon * (near - 1) / mean, ns - both),
        (near * (soon - 1) / mean, nt - both),
        (near * soon / mean, pairs - ns - nt + both),
    )
    own = float(sum(np.sum(size * effect**2) for effect, size in cells))
    # Sorted, so that the order in which a back end lists the events cannot round the sum.
    return max(float(np.sort(by_event**2).sum()) - own, own)


def _runs_factor(mean: float, chance: Chance, events: int) -> float:
    """How much more the count varies because events come in runs, as an excess of pairs implies.

    Runs make fewer independent units, as in a cluster sample. Within a run of two or three, though,
    all pairs share an event, which has been allowed for.
    """
    if mean <= chance.mean:
        return 1.0
    in_runs = (mean - chance.mean) / (1 - chance.absorbed)
    companions, by_chance = 2 * in_runs / events, chance.mean / mean
    return 1 + companions * (by_chance + (1 - by_chance) * min(companions, 1))


def _quantile(count: int, dispersion: float, z: float) -> float:
    """An end of Jeffreys's interval for a Poisson mean, by Wilson and Hilferty's cube root."""
    shape = count / dispersion + 0.5 if dispersion else math.inf
    return (count + dispersion / 2) * max(0, 1 - 1 / (9 * shape) + z / (3 * shape**0.5)) ** 3


def _fixed_point(end: Callable[[float], float], low: float, high: float) -> float:
    """The mean that is the interval's end under its own dispersion; else the nearer limit."""
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        low, high = (middle, high) if end(middle) > middle else (low, middle)
    return low


def ratio_words(ratio: float, lower: float, upper: float) -> str:
    """For a summary row, with enough decimals to show the interval's width."""
    if not upper > lower:
        return f"{ratio:,.2f}"
    digits = min(max(2, 1 - math.floor(math.log10(upper - lower))), 6)
    return f"{ratio:,.{digits}f} (95% interval {lower:,.{digits}f} to {upper:,.{digits}f})"


def slight(ratio: float, p: float) -> str:
    """A caution to end a conclusion with: among very many pairs, a trifle can be significant."""
    return " But the excess is under 1%." if significant(p) and ratio < 1.01 else ""
