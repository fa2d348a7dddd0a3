"""Permuting times only among the events that share a label."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from stcluster_r._kernels import kernels
from stcluster_r.data import checks
from stcluster_r.data.events import Events
from stcluster_r.data.groups import Groups
from stcluster_r.errors import InputError, warn
from stcluster_r.montecarlo.streams import as_bits


@dataclass(frozen=True)
class StrataLayout:
    """The events sorted by stratum, as the kernels take them."""

    order: np.ndarray  # place -> event
    slot: np.ndarray  # event -> place
    bounds: np.ndarray  # where each stratum starts, and where the last ends

    @classmethod
    def of(cls, codes: np.ndarray) -> "StrataLayout":
        order = np.argsort(codes, kind="stable")
        slot = np.empty(len(order), np.uint32)
        slot[order] = np.arange(len(order))
        return cls(order, slot, np.append(0, np.cumsum(np.bincount(codes))).astype(np.int64))


@dataclass(frozen=True)
class StratifiedStream:
    seed: int
    layout: StrataLayout

    def permuted(self, values: np.ndarray, first: int, count: int, threads: int) -> np.ndarray:
        layout, bits = self.layout, as_bits(values[self.layout.order])
        rows = kernels("nulls").shuffle_within(
            bits, layout.bounds, layout.slot, self.seed, first, count, threads
        )
        return rows.view(values.dtype)


@dataclass(frozen=True)
class Stratified:
    """The null of `strata`."""

    free: ClassVar[bool] = False

    codes: np.ndarray  # each event's stratum, from 0
    words: str

    @classmethod
    def checked(cls, events: Events, strata: Any) -> "Stratified":
        groups = Groups.of(events, "strata", strata)
        _check_permutable(groups, events.t)
        count = len(groups.names)
        within = "1 stratum" if count == 1 else f"{count:,} strata"
        return cls(groups.codes, f"times permuted within {within}{groups.origin}")

    def stream(self, seed: int) -> StratifiedStream:
        return StratifiedStream(seed, StrataLayout.of(self.codes))

    def reordered(self, order: np.ndarray) -> "Stratified":
        return replace(self, codes=self.codes[order])


def _check_permutable(groups: Groups, times: np.ndarray) -> None:
    """Refuse strata of which none can be permuted, and warn of any that cannot."""
    some_time = np.empty(len(groups.names))
    some_time[groups.codes] = times
    varied = np.zeros(len(groups.names), bool)
    varied[groups.codes[times != some_time[groups.codes]]] = True
    if not varied.any():
        raise InputError(
            "The `strata` are too small to permute: each holds one event, or events of one time. "
            "Give coarser `strata`."
        )
    if not varied.all():
        warn(
            f"Some `strata` are too small to permute, as they hold one event or one time: "
            f"{groups.listed(~varied)}. Every replicate keeps the times of "
            f"{checks.first_rows(~varied[groups.codes])}. Merge such strata to use those events."
        )
