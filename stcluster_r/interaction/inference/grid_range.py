"""Which cells of a grid are raised, whatever the others hold, and how far the excess reaches."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from stcluster_r.data.units import Unit
from stcluster_r.interaction.bands import Band, Cuts
from stcluster_r.interaction.inference.effect import TAIL, Chance, count_bound, dispersion_of
from stcluster_r.interaction.inference.jackknife import CellPairs, Jackknife, Spread
from stcluster_r.verdicts import LEVEL

_WEEKS = ("one week", *(f"{count} weeks" for count in ("two", "three", "four", "five", "six")))


@dataclass(frozen=True)
class GridCells:
    """The cells of a grid, with their pairs and their jackknife. Arrays are [space, lag]."""

    jackknife: Jackknife
    spaces: Cuts
    lags: Cuts
    chance: Chance
    judged: np.ndarray

    @cached_property
    def pairs(self) -> CellPairs:
        return self.jackknife.pairs_of(self.spaces, self.lags)

    @cached_property
    def spread(self) -> Spread:
        return self.jackknife.of_ratio(self.spaces, self.lags)

    def raised(self, *, alone: bool = False) -> np.ndarray:
        """Whether a cell's ratio is above 1 by the jackknife, after Bonferroni's correction.

        A cell that starts at no distance and no lag is judged `alone` here. Clumps, which are what
        makes the permutation test's own correction fail, are a true excess in such a cell.
        """
        count, chance = self.pairs.whole.both, self.chance
        tails = TAIL, min(TAIL, LEVEL / max(self.judged.sum(), 1))
        first = np.outer(self.spaces.low == 0, self.lags.low == 0)
        dispersion = dispersion_of(count, self.spread, chance)
        if self.jackknife.usual is not None:
            bunched = self.pairs.bunching_of_excess(chance.mean)  # which matters within strata
            dispersion = np.maximum(dispersion, count * bunched * ~first)
        bounds = (count_bound(count, dispersion, self.spread.freedom, tail, -1) for tail in tails)
        lower = np.minimum(np.where(first | alone, *bounds), count)
        return self.judged & (lower > np.maximum(chance.mean, 1 / chance.replicates))

    def farthest(self, excess: np.ndarray) -> tuple[int, int]:
        """The last row and the last column that the excess reaches."""
        return self._last_reached(excess, 0), self._last_reached(excess, 1)

    def _last_reached(self, excess: np.ndarray, axis: int) -> int:
        """A band that holds the one before it inherits that one's excess.

        It extends the range only if the part that it adds is raised too.
        """
        cuts = self.lags if axis else self.spaces
        if not (nested := np.append(False, np.diff(cuts.low) == 0)).any():
            return int(np.nonzero(excess)[axis].max())
        added = replace(cuts, low=np.where(nested, np.roll(cuts.high, 1), cuts.low))
        whole = self.chance.mean
        mean = whole - np.roll(whole, 1, axis) * np.expand_dims(nested, 1 - axis)
        variance = self.chance.variance * mean / np.where(whole > 0, whole, 1)
        parts = replace(self, chance=replace(self.chance, mean=mean, variance=variance))
        parts = replace(parts, lags=added) if axis else replace(parts, spaces=added)

        # Steps outward from the first star need no correction, as they end at the first failure.
        first = np.argwhere(excess)[0]
        steps = (excess & parts.raised(alone=True)).take(first[1 - axis], 1 - axis)
        stepped = first[axis] + np.append(steps[first[axis] + 1 :], False).argmin()
        return int(np.nonzero(excess & parts.raised())[axis].max(initial=stepped))

    def up_to(self, space: int, lag: int) -> CellPairs:
        """One cell of all the pairs out to the far ends of this one."""
        return self.jackknife.pairs_of(self.spaces.up_to(space), self.lags.up_to(lag))


def strongest(z: np.ndarray) -> tuple[int, int] | None:
    """The cell with the largest z, if any has one."""
    return None if np.isnan(z).all() else divmod(int(np.nanargmax(z)), z.shape[1])


def place_words(nearest: float, farthest: float, unit: Unit) -> str:
    """Such as "within 200 m"."""
    distance = unit.words(farthest)
    if nearest:
        return f"at distances from {unit.number(nearest)} to {distance}"
    if not farthest:
        return "at the same place"
    return f"within {distance}" if unit.name else f"within a distance of {distance}"


def range_words(
    starred: Sequence[Sequence[Band]], ends: Sequence[float], units: Sequence[Unit]
) -> str:
    """Such as "within 200 m, for two weeks". Each argument has an item for space and for time."""
    (nearest, soonest), (farthest, latest) = (min(b.low for b in each) for each in starred), ends
    where, lag = place_words(nearest, farthest, units[0]), units[1].words(latest)
    when = f"for {lag}" if units[1].name else f"for a lag of up to {lag}"
    if soonest == latest:
        when = f"at a lag of {lag}"
    elif soonest:
        when = f"at lags from {units[1].number(soonest)} to {lag}"
    elif units[1].name == "days" and latest / 7 in range(1, len(_WEEKS) + 1):
        when = f"for {_WEEKS[int(latest) // 7 - 1]}"
    return f"{where}, {when}"
