"""Which pairs are close in space: the one interface that the Knox family's counters take.

A new kind of distance is a subclass with the three abstract members. Every counter can then use it,
because the other layouts are made from its lists. Override those only for speed.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from stcluster_r.interaction.counting.layouts import LEAF, STRIP, BitBlocks, Masks, NeighbourLists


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
        most = [len(_words(lists, first, LEAF)[0]) for first in range(0, self.events, LEAF)]
        return Masks(lists.order.astype(np.uint32), np.array(most), partial(_fill_masks, lists))

    def bit_blocks(self, distance: float, block_size: int) -> BitBlocks:
        """For the packed back end."""
        lists = self.lists([distance], both_ways=True)
        return BitBlocks(lists.order.astype(np.uint32), block_size, partial(_fill_bits, lists))

    def flags(self, distance: float) -> Callable[[int, int, int], np.ndarray]:
        """For the FPGA model: a byte a pair, for so many pairs from a row and a column on.

        The pairs are in the order of R's dist(), and the events in that of the input.
        """
        return partial(_flags, self, self.limit(distance))


def _words(lists: NeighbourLists, first: int, width: int) -> tuple[np.ndarray, np.ndarray]:
    """The earlier events that are close to any of `width` from `first`, and their [row, word]."""
    strip = np.arange(first, min(first + width, len(lists.order)))
    columns, rows = np.hstack(
        [pairs[:, pairs[1] < pairs[0]] for pairs in lists.pairs(1, among=strip)]
    )
    rows, row = np.unique(rows, return_inverse=True)
    words, bit = (
        np.zeros((len(rows), STRIP // LEAF), np.uint64),
        (columns - first).astype(np.uint64),
    )
    np.bitwise_or.at(words, (row, bit // LEAF), 1 << bit % LEAF)
    return rows, words


def _fill_masks(
    lists: NeighbourLists, spans: np.ndarray, rows: np.ndarray, masks: np.ndarray, _: int
) -> None:
    for leaf, start, stop in spans.tolist():
        rows[start:stop], words = _words(lists, LEAF * leaf, LEAF)
        masks[start:stop] = words[:, 0]


def _fill_bits(
    lists: NeighbourLists, width: int, strip: int, start: int, stop: int,
    full: np.ndarray, mixed: np.ndarray, bits: np.ndarray, _: int,
) -> np.ndarray:  # fmt: skip
    """It calls no row full, which only spares work."""
    sizes = np.zeros((len(full), 2), np.int64)
    for k in range(len(full)):
        rows, words = _words(lists, (strip + k) * width, width)
        kept = (start <= rows) & (rows < stop)
        sizes[k, 0] = count = kept.sum()
        mixed[k, :count], bits[k, : words[kept].size] = rows[kept], words[kept].ravel()
    return sizes


def _flags(distances: Distances, limit: float, row: int, column: int, size: int) -> np.ndarray:
    ends = np.cumsum(np.arange(distances.events - 1, 0, -1))  # of each row's pairs
    pairs = ends[row] - (distances.events - column) + np.arange(size)
    rows = np.searchsorted(ends, pairs, "right")
    return (distances.apart(rows, distances.events - (ends[rows] - pairs)) <= limit).view(np.uint8)
