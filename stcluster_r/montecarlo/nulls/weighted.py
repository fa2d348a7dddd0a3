"""Permutations weighted by a population that shifts (Schmertmann 2015).

If the rate is a(place) b(time) population(region, time), then a way of dealing the times has a
chance proportional to the product of the events' populations at the times that they are dealt.
Metropolis swaps draw from that. The chain runs backwards from the data to a hub, and forwards from
the hub for each replicate. Data and replicates are then exchangeable, so the p-value is exact
however short the chain (Besag and Clifford 1989); too short a chain only costs power.
"""

from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from stcluster_r._kernels import kernels
from stcluster_r.data.census import Census
from stcluster_r.data.events import Events
from stcluster_r.data.groups import Groups
from stcluster_r.errors import InputError
from stcluster_r.montecarlo.nulls.strata import StrataLayout, Stratified
from stcluster_r.montecarlo.streams import as_bits
from stcluster_r.verdicts import counted

_HUB = 2**30  # the number of the hub's random stream, which no replicate has
_SWAPS_A_CALL = 30_000_000  # a thread: about a fifth of a second
# A chain is long enough once this share of the events, or less, still has the time it began with.
_UNMOVED = 0.03
_FEWEST_SWAPS = 20_000  # so few cost next to nothing, and mix a small data set thoroughly
_SWEEPS = (2, 3, 4, 6, 9, 14, 20, 30, 45, 70, 100)
_SETTLING_SWEEPS = 8


@dataclass(frozen=True)
class _Chain:
    """The state of the swaps. Arrays of events are in the layout's order."""

    layout: StrataLayout
    census: np.ndarray  # flat
    regions: np.ndarray  # where each event's region starts in `census`
    moments: np.ndarray  # in fixed point
    sources: np.ndarray  # the event whose time each one holds

    def rows(
        self, values: np.ndarray, sweeps: int, seed: int, first: int, count: int, threads: int,
        *, backwards: bool = False,
    ) -> np.ndarray:  # fmt: skip
        """[replicate, event]: the value that each event holds after so many more sweeps."""
        layout, bits = self.layout, as_bits(values[self.sources])
        state = layout.bounds, layout.slot, (self.census, self.regions, self.moments)
        rows = kernels("nulls").swap_by_population(
            bits, *state, sweeps, backwards, seed, first, count, min(threads, count)
        )
        return rows.view(values.dtype)

    def after(self, sweeps: int, seed: int, *, backwards: bool = False) -> "_Chain":
        """The chain so many sweeps on, by the hub's own random stream."""
        events = np.arange(len(self.sources), dtype=np.uint32)
        (dealt,) = self.rows(events, sweeps, seed, _HUB, 1, 1, backwards=backwards)
        sources, own_moments = dealt[self.layout.order], np.empty_like(self.moments)
        own_moments[self.sources] = self.moments
        return replace(self, moments=own_moments[sources], sources=sources)

    def sweeps_to_mix(self) -> int:
        """Found by a trial that starts from sorted times.

        Exactness needs that: the length must not depend on which event had which time.
        """
        events, sizes = len(self.sources), np.diff(self.layout.bounds)
        enough = [sweeps for sweeps in _SWEEPS[:-1] if sweeps * events >= _FEWEST_SWAPS]
        in_order = np.lexsort((self.moments, np.repeat(np.arange(len(sizes)), sizes)))
        start = replace(self, moments=self.moments[in_order]).after(_SETTLING_SWEEPS, 0)
        by_chance = len(sizes) / events  # a shuffle leaves one event a stratum in place
        for sweeps in enough:
            if np.mean(start.after(sweeps, 1).sources == start.sources) <= _UNMOVED + by_chance:
                return sweeps
        return _SWEEPS[-1]


@dataclass(frozen=True)
class WeightedStream:
    """Each replicate runs the chain forwards from the hub."""

    seed: int
    hub: _Chain
    sweeps: int

    def permuted(self, values: np.ndarray, first: int, count: int, threads: int) -> np.ndarray:
        step = threads * max(1, _SWAPS_A_CALL // (self.sweeps * len(values)))
        rows = np.empty((count, len(values)), values.dtype)
        for done in range(0, count, step):
            part = rows[done : done + step]
            part[:] = self.hub.rows(
                values, self.sweeps, self.seed, first + done, len(part), threads
            )
        return rows


@dataclass(frozen=True)
class Weighted:
    """The null of `regions` and `population`, within `strata` if those are given too."""

    free: ClassVar[bool] = False

    populations: np.ndarray  # [region, census date]
    regions: np.ndarray  # each event's, from 0
    moments: np.ndarray  # each event's time, in census dates
    strata: np.ndarray
    words: str

    @classmethod
    def checked(
        cls, events: Events, regions: Any = None, population: Any = None, strata: Any = None
    ) -> "Weighted":
        if regions is None:
            raise InputError("`population` needs `regions`, which says where each event lies.")
        if population is None:
            raise InputError(
                "`regions` needs `population`, a table of id, time and population. To permute "
                "times within each region instead, give the regions as `strata`."
            )
        groups = Groups.of(events, "regions", regions)
        census = Census.of(events, groups, population)
        codes, words = np.zeros(len(events), np.uint8), "times permuted"
        if strata is not None:
            within = Stratified.checked(events, strata)
            codes, words = within.codes, within.words
        words += f", weighted by the population of {counted(len(groups.names), 'region')}"
        return cls(census.populations, groups.codes, census.moments, codes, words)

    def stream(self, seed: int) -> WeightedStream:
        layout = StrataLayout.of(self.strata)
        # The kernel reads the date after a moment, even after the last.
        padded = np.pad(self.populations, ((0, 0), (0, 1)), "edge")
        starts = self.regions[layout.order].astype(np.uint32) * np.uint32(padded.shape[1])
        moments = np.ldexp(self.moments[layout.order], 32).astype(np.uint64)
        observed = _Chain(layout, padded.ravel(), starts, moments, layout.order)
        sweeps = observed.sweeps_to_mix()
        return WeightedStream(seed, observed.after(sweeps, seed, backwards=True), sweeps)

    def reordered(self, order: np.ndarray) -> "Weighted":
        by_event = {name: getattr(self, name)[order] for name in ("regions", "moments", "strata")}
        return replace(self, **by_event)
