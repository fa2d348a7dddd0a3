"""Masks for several distances at once, made from lists of neighbours."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from stcluster_r._kernels import kernels
from stcluster_r.interaction.counting.layouts import LEAF, WORDS, MaskBlock, NeighbourLists
from stcluster_r.montecarlo.batch import aligned

_MASKS_A_BLOCK = 2**19
# Beyond these, masks are made again for each batch, so that memory stays linear in the events.
_KEPT_MASKS, _KEPT_MASKS_AN_EVENT = 2**21, 16


@dataclass(frozen=True)
class BandMasks:
    """As `Masks`, within each bound of the lists, which go both ways.

    A leaf's rows are sorted by their nearest bands, so each bound has masks for the first few.
    """

    lists: NeighbourLists
    order: np.ndarray  # position -> input row
    threads: int
    _kept: list[MaskBlock] = field(default_factory=list)

    @property
    def bounds(self) -> int:
        return self.lists.bands

    @property
    def are_kept(self) -> bool:
        return next(self.sets(self.threads))[1] == 1

    def sets(self, threads: int) -> Iterator[tuple[list[MaskBlock], float]]:
        """As many blocks at a time as may be held, and the share that is then done."""
        leaves = -(-len(self.order) // LEAF)
        blocks = self._kept or self._set(0, leaves, threads)
        self._kept[:] = blocks
        while True:
            done = int(blocks[-1].spans[-1, 0]) + 1
            yield blocks, done / leaves
            if done == leaves:
                return
            blocks = self._set(done, leaves, threads)

    def _set(self, first: int, leaves: int, threads: int) -> list[MaskBlock]:
        events, lists = len(self.order), self.lists
        place = np.empty(events, np.uint32)
        place[lists.position[self.order]] = np.arange(events)
        slot, room = np.zeros(events, np.int32), max(_KEPT_MASKS, _KEPT_MASKS_AN_EVENT * events)
        blocks, waiting, size = [], [], 0
        for leaf in range(first, leaves):
            members = lists.position[self.order[LEAF * leaf : LEAF * (leaf + 1)]]
            listed = lists.block(members, threads, bands=True)[:3]
            waiting.append(kernels("close_words").band_words(*listed, lists.bands, place, slot))
            size += len(waiting[-1][2]) // WORDS
            if size >= min(room, _MASKS_A_BLOCK) or leaf == leaves - 1:
                blocks.append(_joined(leaf + 1 - len(waiting), waiting))
                waiting, size, room = [], 0, room - size
                if room <= 0:
                    break
        return blocks

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_kept": []}  # a worker makes them sooner than it could receive them


def _joined(first: int, leaves: list[tuple[np.ndarray, np.ndarray, np.ndarray]]) -> MaskBlock:
    """The block of the leaves from `first` on, given each one's rows, sizes and masks."""
    rows, by_leaf, masks = zip(*leaves, strict=True)
    sizes = np.array(by_leaf)
    row_stops, stops = sizes[:, -1].cumsum(), sizes.cumsum().reshape(sizes.shape)
    parts = np.stack([stops - sizes, stops], axis=2).reshape(len(sizes), -1)
    numbers = first + np.arange(len(sizes))
    spans = np.column_stack([numbers, row_stops - sizes[:, -1], row_stops, parts])
    room = aligned((WORDS * stops[-1, -1],), np.uint64)
    return MaskBlock(spans, np.concatenate(rows), np.concatenate(masks, out=room))
