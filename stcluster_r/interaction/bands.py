"""Bands of distance or lag, and checks on the lists of thresholds that make them."""

import datetime
import itertools
import math
from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass
from typing import Any

import numpy as np

from stcluster_r.data import checks
from stcluster_r.data.space import Space
from stcluster_r.data.units import Unit
from stcluster_r.errors import InputError

MAX_DISTANCES = 100
MAX_LAGS = 1_000
MAX_CELLS = 10_000
_NOTHING = -1.0  # a bound that no distance or lag is within


@dataclass(frozen=True)
class Band:
    """An interval of distances or lags."""

    low: float
    high: float
    holds_low: bool = True
    holds_high: bool = True

    def span(self, margin: float = 0.0) -> tuple[float, float]:
        """(a, b) such that the band holds just the values v with a < v <= b."""

        def bound(end: float, included: bool) -> float:
            if included or math.isinf(end):
                return end + margin
            return math.nextafter(end - margin, 0) if end > margin else _NOTHING

        low = bound(self.low, not self.holds_low)
        return low, max(low, bound(self.high, self.holds_high))

    @property
    def label(self) -> str:
        low, high = (f"{end:.10g}" for end in (self.low, self.high))
        if self.low == self.high:
            return low
        closing = "]" if self.holds_high and self.high < math.inf else ")"
        opening = "[" if self.holds_low and self.low > -math.inf else "("
        return f"{opening}{low}, {high}{closing}"

    def words(self, unit: Unit) -> str:
        """For a sentence: 'of 3 days', 'of at most 500 m' or 'in [7, 14) days'."""
        if self.low == self.high:
            return f"of {unit.words(self.high)}"
        if self.low == 0 and self.holds_low and self.holds_high and self.high < math.inf:
            return f"of at most {unit.words(self.high)}"
        return f"in {unit.label(self.label)} {unit.name}".strip()


@dataclass(frozen=True, kw_only=True)
class RoundedBand(Band):
    """The lags that round into a band of whole ones, as uncertain times give lags in between."""

    step: float

    def span(self, margin: float = 0.0) -> tuple[float, float]:
        low, high = max(self.low - self.step / 2, 0), self.high + self.step / 2
        return Band(low, high, holds_high=False).span(margin)


@dataclass(frozen=True)
class Cuts:
    """Bands as differences of cumulative counts, taken at [nothing, *bounds, everything]."""

    bounds: np.ndarray
    low: np.ndarray  # per band, an index into that list
    high: np.ndarray

    @classmethod
    def of(cls, spans: Any) -> "Cuts":
        ends = np.asarray(spans, np.float64)
        bounds = np.unique(ends[(ends >= 0) & np.isfinite(ends)])
        bounds = bounds if len(bounds) else np.zeros(1)  # the kernels need one
        low, high = np.searchsorted(np.concatenate([[_NOTHING], bounds]), ends).T
        return cls(bounds, low, high)

    def up_to(self, band: int, start: int = 0) -> "Cuts":
        """One band, from the cut numbered `start` to the far end of this one."""
        return Cuts(self.bounds, np.array([start]), self.high[[band]])

    def difference(self, cumulative: np.ndarray, everything: Any) -> np.ndarray:
        """Counts by band, from counts by bound, along the last axis."""
        kind = np.result_type(cumulative, np.asarray(everything), np.int64)
        table = np.zeros((*cumulative.shape[:-1], len(self.bounds) + 2), kind)
        table[..., 1:-1], table[..., -1] = cumulative, everything
        return table[..., self.high] - table[..., self.low]


def band_numbers(values: np.ndarray, bands: Sequence[Band], margin: float = 0.0) -> np.ndarray:
    """Which of the sorted, disjoint bands holds each value; -1 if none does."""
    low, high = np.array([band.span(margin) for band in bands]).T
    number = np.minimum(np.searchsorted(high, values), len(bands) - 1)
    return np.where((low[number] < values) & (values <= high[number]), number, -1)


def listed(name: str, values: Any, limit: int) -> list[Any]:
    """The items of a list argument. One value alone is a list of one."""
    single = isinstance(values, str | bytes | datetime.timedelta) or not np.iterable(values)
    if isinstance(values, Mapping | Set) or not (single or hasattr(values, "__len__")):
        raise InputError(f"`{name}` must be a list or vector, not a {type(values).__name__}.")
    values = [values] if single else values
    if not len(values):
        raise InputError(f"`{name}` is empty. Give at least one value.")
    checks.within_limit(f"values in `{name}`", len(values), limit, "Give fewer.")
    return list(values)


def check_increasing(name: str, keys: Sequence[Any], labels: Sequence[str] | None = None) -> None:
    labels = labels or [f"{key:.10g}" for key in keys]
    for at, (before, after) in enumerate(itertools.pairwise(keys)):
        if after == before:
            raise InputError(f"`{name}` repeats {labels[at]}. Give each value once.")
        if after < before:
            raise InputError(
                f"`{name}` must increase, but {labels[at + 1]} follows {labels[at]}. "
                "Sort it from smallest to largest."
            )


def checked_space_breaks(space: Space, breaks: Any) -> list[float]:
    """The argument `space_breaks`, in the unit of the distances."""
    values = listed("space_breaks", breaks, MAX_DISTANCES + 1)
    return [space.length("space_breaks", value, finite=False) for value in values]


def bands_between(name: str, breaks: list[float], closed: str = "left") -> list[Band]:
    """Disjoint bands, each `closed` on one side. A first band from 0 holds 0 either way."""
    if len(breaks) < 2:
        raise InputError(f"`{name}` needs at least 2 values, the ends of a band. Start it with 0.")
    check_increasing(name, breaks)
    return [
        Band(low, high, holds_low=closed == "left" or low == 0, holds_high=closed == "right")
        for low, high in itertools.pairwise(breaks)
    ]


def near_bands(bands: Sequence[Band], farthest: float, margin: float = 0.0) -> list[bool]:
    """False for a band that holds all pairs beyond some value.

    The totals of rows and columns are fixed, so a deficit of near pairs makes an excess there.
    """
    spans = (band.span(margin) for band in bands)
    return [
        band.low == band.high or low < 0 or high < farthest
        for band, (low, high) in zip(bands, spans, strict=True)
    ]
