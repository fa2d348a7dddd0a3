"""The size of the effect: observed over expected pairs, its odds form, and their intervals.

The count is taken to be a Poisson count whose variance is multiplied by a dispersion, which the
jackknife gives. docs/knox.md has the formulas, and docs/calibration.md the measured coverage.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from stcluster_r.data.dataset import space_of
from stcluster_r.data.events import Events, clock_of
from stcluster_r.data.groups import CALENDAR_UNITS
from stcluster_r.data.screening.reporting_patterns import weekday_finding
from stcluster_r.interaction.counting.distances import Distances
from stcluster_r.interaction.counting.links import Links, SiteSearch
from stcluster_r.interaction.inference.jackknife import CellPairs, Spread
from stcluster_r.verdicts import significant

TAIL = 0.025  # beyond each end of a 95% interval
SLIGHT = 0.005  # a ratio nearer to 1 than this prints as 1.00
_FEW, _MOST = 3, 0.5  # so few chains, holding more than this share of the close pairs
# Below this odds ratio most close pairs are there by chance, and so are the chains that they form.
_LEAST_ODDS = 2
_FEWEST_PAIRS = 30  # of fewer, any three chains hold many, and the interval is wide anyway
_MOST_NEAR_PAIRS = 1e8  # to link in about a second


@dataclass(frozen=True)
class Chance:
    """The moments of a count, or of each cell's, under the null."""

    mean: Any
    variance: Any
    replicates: float = math.inf  # that gave the mean, unless it is exact

    @property
    def error(self) -> Any:
        """The variance of the log of `mean`."""
        return (
            ratios(self.variance, np.where(self.mean > 0, self.mean**2, np.inf)) / self.replicates
        )


def ratios(observed: Any, typical: Any) -> Any:
    """observed / typical, which is NaN or infinite where that is 0."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.divide(observed, typical)


def dispersion_of(count: Any, spread: Spread, chance: Chance) -> np.ndarray:
    """The variance of a count over its mean."""
    by_chance = ratios(chance.variance, chance.mean)
    return np.where(count > 0, count * (spread.variance + chance.error), by_chance)


def count_bound(count: Any, dispersion: Any, freedom: Any, tail: float, side: int) -> np.ndarray:
    """The lower (side -1) or upper (1) bound on the mean of a count, with `tail` beyond it.

    It is Jeffreys's bound for a Poisson mean, by Wilson and Hilferty's cube root.
    """
    shape, t = ratios(count, dispersion) + 0.5, side * student_quantile(tail, freedom)
    return (count + dispersion / 2) * np.maximum(1 - 1 / (9 * shape) + t / (3 * shape**0.5), 0) ** 3


def count_score(count: Any, dispersion: Any, freedom: Any, mean: Any) -> np.ndarray:
    """The normal deviate of the tail at which `count_bound` would equal `mean`."""
    shape, freedom = ratios(count, dispersion) + 0.5, np.maximum(freedom, 3)
    t = (1 - 1 / (9 * shape) - np.cbrt(mean / (count + dispersion / 2))) * 3 * shape**0.5
    return np.sign(t) * (freedom - 1) * np.sqrt(np.log1p(t**2 / freedom) / (freedom - 1.5))


def with_a_meeting(count: Any, dispersion: Any, pairs: Any, weight: float) -> np.ndarray:
    """The dispersion, had two more clumps met and given so many `pairs`; but never a lower one.

    Where clumps met seldom or never, the count alone cannot show what a meeting would bring.
    """
    total = count + weight * pairs
    mixed = (count * dispersion + weight * pairs**2) / np.where(total > 0, total, 1)
    return np.maximum(dispersion, mixed)


def ratio_interval(whole: CellPairs, spread: Spread, chance: Chance) -> dict[str, np.ndarray]:
    """The 95% interval, which is NaN where the count cannot vary."""
    count, dispersion = whole.both, dispersion_of(whole.both, spread, chance)
    mean = np.where((chance.mean > 0) & (chance.variance > 0), chance.mean, np.nan)
    lower = count_bound(count, dispersion, spread.freedom, TAIL, -1)
    # A cell in which no two clumps happened to meet shows no sign of them, but other cells do.
    by_chance = chance.variance / mean
    if len(inflation := (dispersion / by_chance)[plain := lower <= mean]):
        dispersion = np.maximum(dispersion, plain * by_chance * np.median(inflation))
    upper = count_bound(count, dispersion, spread.freedom, TAIL, 1)
    return {
        "ratio_lower": np.minimum(lower, whole.both) / mean,
        "ratio_upper": np.minimum(upper, np.minimum(whole.near, whole.soon)) / mean,
    }


def odds_ratio(whole: CellPairs, expected: Any) -> Any:
    """That of the table, over that of a table with the same margins and the `expected` count."""
    (a, b, c, d), (e, f, g, h) = whole.corners, whole._replace(both=expected).corners
    return ratios(a * d * f * g, b * c * e * h)


def odds_interval(odds: float, spread: Spread, chance: Chance) -> dict[str, float]:
    """The 95% interval, which is NaN if a corner of the table is empty."""
    factor = math.nan
    if 0 < odds < math.inf and chance.variance > 0:
        width = student_quantile(TAIL, spread.freedom) * np.sqrt(spread.variance + chance.error)
        factor = math.exp(width.item())
    return {"odds_ratio_lower": odds / factor, "odds_ratio_upper": odds * factor}


def student_quantile(tail: float, freedom: Any) -> Any:
    """Student's t with `tail` above it, closely enough to spare a grid the import of SciPy."""
    from statistics import NormalDist

    z, freedom = NormalDist().inv_cdf(1 - tail), np.maximum(freedom, 3)
    return np.sqrt(freedom * np.expm1(z**2 * (freedom - 1.5) / (freedom - 1) ** 2))


def ratio_digits(lower: float, upper: float) -> int:
    """Enough decimals to show an interval's width."""
    return min(max(2, 1 - math.floor(math.log10(upper - lower))), 6) if upper > lower else 2


def ratio_words(ratio: float, lower: float, upper: float) -> str:
    """For a summary row."""
    if not upper > lower:
        return "infinite" if ratio == math.inf else f"{ratio:,.2f}"
    if upper == math.inf:
        return f"{ratio_words(ratio, lower, lower)} (95% interval {lower:,.2f} or more)"
    digits = ratio_digits(lower, upper)
    return f"{ratio:,.{digits}f} (95% interval {lower:,.{digits}f} to {upper:,.{digits}f})"


def strata_note(null_model: str) -> str:
    """For the conclusion of a test within strata. Those not of the calendar may be types."""
    note = (
        "Within strata a real excess raises its own expected count, so the ratio is lowered, and "
        "cannot be compared with the plain test's."
    )
    if null_model.endswith(tuple(f"(by {unit})" for unit in CALENDAR_UNITS)):
        return note
    return (
        f"{note} Pairs within one stratum count too: to ask whether one type of event follows "
        "another, use cross_knox (in the command, cross-knox)."
    )


def slight(ratio: float, p: float) -> str:
    """A caution to end a conclusion with: among very many pairs, a trifle can be significant."""
    return " But the excess is under 1%." if significant(p) and ratio < 1.01 else ""


def doubt_about_interval(
    events: Events,
    distances: Distances,
    distance: float,
    lag: float,
    cell: CellPairs,
    most: float = _MOST,
) -> str:
    """Why an interval is unreliable, or nothing. `cell` holds the pairs within the thresholds.

    A few chains may hold the share `most` of them.
    """
    both, near_only, soon_only, neither = (count.item() for count in cell.whole.corners)
    if both < _FEWEST_PAIRS or both * neither <= _LEAST_ODDS * near_only * soon_only:
        return ""
    if both + near_only <= _MOST_NEAR_PAIRS:
        search = SiteSearch.of(events, distances, np.array([distance]))
        links = Links.of(events, search, np.array([lag]), False)
        sizes = np.sort(np.bincount(links.roots, links.ends))
        if (share := sizes[-_FEW:].sum() / sizes.sum()) > most:
            held = "one chain of linked events holds"
            if (first := sizes[-1] / sizes.sum()) <= _MOST:
                held = "three chains of linked events hold"
            return (
                f"{held} {first if first > _MOST else share:.0%} of the close pairs, and another "
                "sample of outbreaks could give a very different ratio"
            )
    if cell.cut.min() > _MOST:
        return (
            "the clusters are so large, for this map and period, that the data cannot be cut into "
            "independent blocks"
        )
    return ""


def weekly_batches(events: Events) -> str:
    """A caution, if the weekday depends on the place, for a method that has no strata."""
    cure = "To remove it, move each date to the start of its week."
    return weekday_finding(space_of(events).embed(events.x, events.y), clock_of(events), cure)
