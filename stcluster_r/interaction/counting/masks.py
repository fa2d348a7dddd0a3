"""Closeness in space as masks: one 64-bit word for an event and a leaf of 64 events near it.

A leaf has a mask for each event, up to its own, that is close to any of its events, so each close
pair is one bit of one mask. In a city, ten masks an event stand for some 440 pairs.
"""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from stcluster_r._kernels import kernels
from stcluster_r.interaction.counting.coordinates import LEAF, Tree

_BRANCH = 64  # as in the kernel
_TABLE_COST = 256  # of a leaf's table of times, in masks
_BOXES_A_CALL = 20_000_000
# Beyond this the masks are made again for each batch, so that memory stays linear in the events.
_KEPT_MASKS, _KEPT_MASKS_AN_EVENT = 2**22, 24


class MaskBlock(NamedTuple):
    """The masks of some leaves, as the leading arguments of a kernel."""

    spans: np.ndarray  # [k, (a leaf, where its masks start, where they stop)]
    rows: np.ndarray  # each mask's event
    masks: np.ndarray


@dataclass(frozen=True)
class Masks:
    tree: Tree
    layout: tuple[Any, ...]  # the points, the boxes of leaves and of branches, and the limit
    most: np.ndarray  # per leaf, a close bound on its masks
    may_keep: bool = True
    masks_a_block: int = 2**20  # which makes a kernel call of a few hundredths of a second
    _kept: dict[int, MaskBlock] = field(default_factory=dict)

    @classmethod
    def build(cls, tree: Tree, limit: float, threads: int) -> "Masks":
        """For the limit of `Space.squared_limit`. The masks themselves are made when first used."""
        layout = tree.points, tree.boxes(LEAF), tree.boxes(LEAF * _BRANCH), limit
        leaves = np.arange(len(layout[1]))
        # At worst, each leaf is tested against every other.
        parts = np.array_split(leaves, 1 + len(leaves) ** 2 // _BOXES_A_CALL)
        most = [kernels("leaves").most_masks(*layout, part, threads) for part in parts]
        return cls(tree, layout, np.concatenate(most))

    @property
    def are_kept(self) -> bool:
        room = max(_KEPT_MASKS, _KEPT_MASKS_AN_EVENT * len(self.tree.order))
        return self.may_keep and bool(self.most.sum() <= room)

    def blocks(self, threads: int) -> Iterator[tuple[MaskBlock, float]]:
        """Each block, and the share of the work that is done with it."""
        work, kept = np.cumsum(self.most + _TABLE_COST), self.are_kept
        cuts = np.searchsorted(work, np.arange(0, work[-1], self.masks_a_block))
        for start, stop in itertools.pairwise(sorted({*cuts.tolist(), len(work)})):
            block = self._kept.get(start) or self._fill(start, stop, threads)
            if kept:
                self._kept[start] = block
            yield block, work[stop - 1] / work[-1]

    def degrees(
        self, ranks: np.ndarray, windows: np.ndarray, threads: int, report: Callable[[float], None]
    ) -> np.ndarray:
        """[(in space, in both), sorted position]: each event's neighbours."""
        shares = np.zeros((2 * min(threads, 8), len(ranks)), np.uint32)
        for block, done in self.blocks(threads):
            kernels("leaves").add_degrees(*block, ranks, windows, shares)
            del block  # before the next is allocated
            report(done)
        return shares.reshape(-1, 2, len(ranks)).sum(axis=0, dtype=np.uint32).view(np.int32)

    def _fill(self, start: int, stop: int, threads: int) -> MaskBlock:
        ends = np.cumsum(self.most[start:stop])
        spans = np.column_stack([np.arange(start, stop), ends - self.most[start:stop], ends])
        block = MaskBlock(spans, np.empty(ends[-1], np.uint32), np.empty(ends[-1], np.uint64))
        kernels("leaves").fill_masks(*self.layout, *block, threads)
        return block

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_kept": {}}  # a worker makes them sooner than it could receive them
