"""Which pairs are close in space: the one interface that the Knox family's counters take.

A new kind of distance is a subclass with the three abstract members. Every counter can then use it,
because the other layouts are made from its lists. Override those only for speed.
"""

import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from stcluster_r._kernels import kernels
from stcluster_r.interaction.counting.band_masks import BandMasks
from stcluster_r.interaction.counting.layouts import LEAF, WORDS, BitBlocks, Masks, NeighbourLists

_PARTNERS_AT_ONCE = 2**20


class Sites(NamedTuple):
    """The distinct places of the events."""

    distances: "Distances"  # between them
    site: np.ndarray  # each event's
    precedence: np.ndarray  # by event: of two that are equally near, the lower is named


@dataclass(frozen=True)
class Distances(ABC):
    """How far apart each two events are. A pair is close if it is at most a distance apart."""

    events: int
    threads: int  # for making a layout; its blocks are filled by the threads of their reader

    @abstractmethod
    def apart(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """For pairs of input rows, on any scale that rises with the distance."""

    @abstractmethod
    def lists(self, bounds: Sequence[float], *, both_ways: bool = False) -> NeighbourLists:
        """The pairs within the last of these increasing distances, which cut them into bands."""

    @property
    @abstractmethod
    def farthest(self) -> float:
        """No two events are much farther apart."""

    def limit(self, distance: float) -> float:
        """The largest value of `apart` for a pair that is within `distance`."""
        return distance

    def in_units(self, apart: np.ndarray) -> np.ndarray:
        """Distances, from values of `apart`."""
        return apart

    def sites(self, distance: float) -> Sites:
        """For a search out to `distance` in which ties of place cost no more than others."""
        return Sites(self, np.arange(self.events), np.arange(self.events))

    def masks(self, distance: float) -> Masks:
        """For the observed Knox counts, and the sparse back end."""
        lists = self.lists([distance], both_ways=True)
        most = [
            np.diff(stops, prepend=0)
            for _, stops, *_ in _strips(lists, 0, math.inf, LEAF, self.threads)
        ]
        return Masks(
            lists.order.astype(np.uint32), np.concatenate(most), partial(_fill_masks, lists)
        )

    def band_masks(self, bounds: Sequence[float]) -> BandMasks:
        """For a grid's replicates."""
        lists = self.lists(bounds, both_ways=True)
        return BandMasks(lists, self._compact_order(lists), self.threads)

    def _compact_order(self, lists: NeighbourLists) -> np.ndarray:
        """The input rows, in an order that keeps each leaf's events near each other."""
        return lists.order.astype(np.uint32)

    def bit_blocks(self, distance: float, block_size: int) -> BitBlocks:
        """For the packed back end."""
        lists = self.lists([distance], both_ways=True)
        return BitBlocks(lists.order.astype(np.uint32), block_size, partial(_fill_bits, lists))

    def flags(self, distance: float) -> Callable[[int, int, int], np.ndarray]:
        """For the FPGA model: a byte a pair, for so many pairs from a row and a column on.

        The pairs are in the order of R's dist(), and the events in that of the input.
        """
        return partial(_flags, self, self.limit(distance))


def _strips(
    lists: NeighbourLists, first: int, last: float, width: int, threads: int
) -> Iterator[tuple[int, np.ndarray, np.ndarray, np.ndarray]]:
    """The strips of `width` events from `first` to `last`, a few at a time.

    Yields the number of the first, where each one's rows stop, and those rows with their
    [row, word]. A strip's rows are the earlier events that are close to any of its own.
    """
    events = np.arange(first * width, int(min(last * width, len(lists.order))))
    if not len(events):
        return
    work = np.cumsum(np.add.reduceat(lists.most[events] + 1.0, np.arange(0, len(events), width)))
    cuts = np.searchsorted(work, np.arange(0, work[-1], _PARTNERS_AT_ONCE))
    slot = np.zeros(len(lists.order), np.int32)
    for start, stop in itertools.pairwise(sorted({*cuts.tolist(), len(work)})):
        spans, partners, *_ = lists.block(events[start * width : stop * width], threads)
        room = min(len(partners), (stop - start) * len(slot))
        rows, words = np.empty(room, np.uint32), np.empty((room, WORDS), np.uint64)
        stops = kernels("close_words").strip_words(
            spans, partners, width, slot, rows, words.ravel()
        )
        yield first + start, stops, rows, words


def _fill_masks(
    lists: NeighbourLists, spans: np.ndarray, rows: np.ndarray, masks: np.ndarray, threads: int
) -> None:
    """The leaves are consecutive, and each fills its room exactly."""
    first = spans[0, 0]
    for leaf, stops, found, words in _strips(lists, first, spans[-1, 0] + 1, LEAF, threads):
        room = slice(spans[leaf - first, 1], spans[leaf - first, 1] + stops[-1])
        rows[room], masks.reshape(-1, WORDS)[room] = found[: stops[-1]], words[: stops[-1]]


def _fill_bits(
    lists: NeighbourLists, width: int, strip: int, start: int, stop: int,
    full: np.ndarray, mixed: np.ndarray, bits: np.ndarray, threads: int,
) -> np.ndarray:  # fmt: skip
    """It calls no row full, which only spares work."""
    sizes = np.zeros((len(full), 2), np.int64)
    strips = _strips(lists, strip, strip + len(full), width, threads)
    for first, stops, rows, words in strips:
        for k, (low, high) in enumerate(itertools.pairwise([0, *stops]), first - strip):
            kept = slice(*(low + np.searchsorted(rows[low:high], [start, stop])))
            sizes[k, 0] = count = len(rows[kept])
            mixed[k, :count], bits[k, : words[kept].size] = rows[kept], words[kept].ravel()
    return sizes


def _flags(distances: Distances, limit: float, row: int, column: int, size: int) -> np.ndarray:
    ends = np.cumsum(np.arange(distances.events - 1, 0, -1))  # of each row's pairs
    pairs = ends[row] - (distances.events - column) + np.arange(size)
    rows = np.searchsorted(ends, pairs, "right")
    return (distances.apart(rows, distances.events - (ends[rows] - pairs)) <= limit).view(np.uint8)
