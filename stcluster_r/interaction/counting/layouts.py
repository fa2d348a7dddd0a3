"""The pairs that are close in space, in the three layouts that the counting kernels read.

No layout knows a coordinate. Each numbers the events by their position in its `order`, and calls
its `fill` for one block at a time, so that memory stays linear in the events. A layout travels to
other workers, so `fill` must pickle.
"""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple

import numpy as np

from stcluster_r._kernels import kernels
from stcluster_r.montecarlo.batch import aligned

WORD = 64
WORDS = 4  # of a mask
LEAF = STRIP = WORDS * WORD  # events that share a mask

_EVENT_COST = 32  # of visiting an event, in partners
_BYTES_A_THREAD, _MOST_BYTES = 2**22, 2**27  # of a block of lists
_TABLE_COST = 256  # of a leaf's table of times, in masks
# Beyond this the masks are made again for each batch, so that memory stays linear in the events.
_KEPT_MASKS, _KEPT_MASKS_AN_EVENT = 2**21, 8
_STRIPS_A_BLOCK = 8  # the kernel keeps a block's running totals in 16 bits


class ListBlock(NamedTuple):
    """The neighbours of some events, as the leading arguments of a kernel."""

    spans: np.ndarray  # [k, (an event, where its partners start, where they stop)]
    partners: np.ndarray
    bands: np.ndarray  # how many of the bounds each pair exceeds; empty unless asked for
    distances: np.ndarray  # on the scale of `Distances.apart`; likewise


@dataclass(frozen=True)
class NeighbourLists:
    """For each event, a list of the others that are close to it.

    A pair is listed once or, if the lists go both ways, from each of its events.
    """

    order: np.ndarray  # position -> input row
    position: np.ndarray  # input row -> position
    most: np.ndarray  # per position, a close bound on its partners
    bands: int
    fill: Callable[..., None]  # takes a ListBlock's arrays and the threads; sets each span's stop

    @property
    def most_pairs(self) -> int:
        return int(self.most.sum(dtype=np.int64))

    def blocks(
        self,
        threads: int,
        partners: float = math.inf,
        *,
        among: np.ndarray | None = None,
        bands: bool = False,
        distances: bool = False,
    ) -> Iterator[tuple[ListBlock, float]]:
        """Blocks of about so many `partners`, and the share of the work that is done with each.

        They list every event, or the positions `among`. Each block overwrites the one before.
        """
        events = np.arange(len(self.order)) if among is None else among
        most = self.most[events].astype(np.int64)
        work = np.cumsum(np.append(0, most + _EVENT_COST))
        size = min(
            partners, min(_BYTES_A_THREAD * threads, _MOST_BYTES) // (4 + bands + 8 * distances)
        )
        cuts = np.unique(np.searchsorted(work, np.append(np.arange(0, work[-1], size), work[-1])))
        room = int(np.diff(work[cuts]).max(initial=0))
        arrays = (
            np.empty(room, np.uint32),
            np.empty(room * bands, np.uint8),
            np.empty(room * distances),
        )
        for start, stop in itertools.pairwise(cuts.tolist()):
            block = ListBlock(_spans(events[start:stop], most[start:stop]), *arrays)
            self.fill(*block, threads)
            yield block, work[stop] / work[-1]

    def block(self, events: np.ndarray, threads: int, *, bands: bool = False) -> ListBlock:
        """The partners of these positions, all at once."""
        spans = _spans(events, self.most[events].astype(np.int64))
        room = spans[-1, 2]
        block = ListBlock(
            spans, np.empty(room, np.uint32), np.empty(room * bands, np.uint8), np.empty(0)
        )
        self.fill(*block, threads)
        return block

    def pairs(
        self,
        threads: int,
        *,
        among: np.ndarray | None = None,
        times: np.ndarray | None = None,
        lag: float = 0.0,
    ) -> Iterator[np.ndarray]:
        """Blocks of [(event, partner), pair] as positions; with `times`, those within `lag`."""
        times = np.zeros(len(self.order)) if times is None else times[self.order]
        for block, _ in self.blocks(threads, 1e6, among=among):
            pairs, count = kernels("knox_local").close_in_time(*block[:2], times, lag)
            yield pairs[:, :count]


class MaskBlock(NamedTuple):
    """The masks of some leaves, as the leading arguments of a kernel."""

    spans: np.ndarray  # [k, (a leaf, where its masks start, where they stop)]
    rows: np.ndarray  # each mask's event
    masks: np.ndarray  # [(row, word)]

    @property
    def parts(self) -> np.ndarray:
        """[k, (bound, start or stop)] of the masks. With `BandMasks`, `spans` ends with these."""
        return np.ascontiguousarray(self.spans[:, 3 if self.spans.shape[1] > 3 else 1 :])


@dataclass(frozen=True)
class Masks:
    """A mask of 256 bits for an event and a leaf of 256 events near it.

    A leaf has a mask for each event, up to its own, that is close to any of its events, so each
    close pair is one bit of one mask. In a city, four masks an event stand for some 440 pairs.
    """

    order: np.ndarray  # position -> input row
    most: np.ndarray  # per leaf, a close bound on its masks
    fill: Callable[..., None]  # takes a MaskBlock's arrays and the threads; sets each span's stop
    may_keep: bool = True
    masks_a_block: int = 2**18  # which makes a kernel call of a few hundredths of a second
    _kept: dict[int, MaskBlock] = field(default_factory=dict)
    bounds: ClassVar[int] = 1

    @property
    def are_kept(self) -> bool:
        room = max(_KEPT_MASKS, _KEPT_MASKS_AN_EVENT * len(self.order))
        return self.may_keep and bool(self.most.sum() <= room)

    def blocks(self, threads: int) -> Iterator[tuple[MaskBlock, float]]:
        """Each block, and the share of the work that is done with it."""
        work, kept = np.cumsum(self.most + _TABLE_COST), self.are_kept
        cuts = np.searchsorted(work, np.arange(0, work[-1], self.masks_a_block))
        for start, stop in itertools.pairwise(sorted({*cuts.tolist(), len(work)})):
            block = self._kept.get(start) or self._block(start, stop, threads)
            if kept:
                self._kept[start] = block
            yield block, work[stop - 1] / work[-1]
            del block  # before the next is allocated

    def sets(self, threads: int) -> Iterator[tuple[list[MaskBlock], float]]:
        """The blocks, as many at a time as are held."""
        if self.are_kept:
            return iter([([block for block, _ in self.blocks(threads)], 1.0)])
        return (([block], done) for block, done in self.blocks(threads))

    def _block(self, start: int, stop: int, threads: int) -> MaskBlock:
        spans = _spans(np.arange(start, stop), self.most[start:stop])
        room = spans[-1, 2]
        block = MaskBlock(spans, np.empty(room, np.uint32), aligned((WORDS * room,), np.uint64))
        self.fill(*block, threads)
        return block

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_kept": {}}  # a worker makes them sooner than it could receive them


class PackedBlock(NamedTuple):
    """Some rows against a few strips. Each array has a row for each strip, from `strip` on."""

    strip: int
    start: int  # the first row
    full: np.ndarray  # a flag a row
    mixed: np.ndarray  # the mixed rows
    bits: np.ndarray  # their words
    sizes: np.ndarray  # how many rows are mixed, and how many full


@dataclass(frozen=True)
class BitBlocks:
    """One bit a pair. A block is a band of events (rows) against a few strips of later ones.

    Against one strip a row is all zeros, and dropped; or full; or mixed, and kept as four words.
    """

    order: np.ndarray  # position -> input row
    block_size: int  # the rows of a band
    # Takes the width, the first strip, where the rows start and stop, a PackedBlock's `full`,
    # `mixed` and `bits`, and the threads. Returns its `sizes`.
    fill: Callable[..., np.ndarray]

    @property
    def width(self) -> int:
        """The events of a strip."""
        return min(STRIP, self.block_size)

    def blocks(self, threads: int) -> Iterator[tuple[PackedBlock, float]]:
        """Each block, and the share of the blocks that is done with it."""
        events, width = len(self.order), self.width
        strips, step = -(-events // width), min(_STRIPS_A_BLOCK, self.block_size // width)
        bands = [
            (start, range(start // width, strips, step))
            for start in range(0, events, self.block_size)
        ]
        corners = ((start, strip) for start, firsts in bands for strip in firsts)
        total = sum(len(firsts) for _, firsts in bands)
        for done, (start, strip) in enumerate(corners, 1):
            yield self._block(start, strip, min(step, strips - strip), threads), done / total

    def _block(self, start: int, strip: int, strips: int, threads: int) -> PackedBlock:
        stop = min(start + self.block_size, (strip + strips) * self.width, len(self.order))
        room = stop - start
        arrays = (
            np.zeros((strips, room), np.uint8),
            np.empty((strips, room), np.uint32),
            np.empty((strips, room * WORDS), np.uint64),
        )
        sizes = self.fill(self.width, strip, start, stop, *arrays, threads)
        return PackedBlock(strip, start, *arrays, sizes)


def _spans(owners: np.ndarray, room: np.ndarray) -> np.ndarray:
    """[k, (owner, start, stop)], with the owners' room laid end to end."""
    ends = np.cumsum(room)
    return np.column_stack([owners, ends - room, ends])
