"""Distances from coordinates: straight or Manhattan, on the plane or the sphere."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from stcluster_r._kernels import kernels
from stcluster_r.data.dataset import space_of
from stcluster_r.data.events import Events
from stcluster_r.data.neighbours import NeighbourIndex, search_order
from stcluster_r.data.network import placement_of
from stcluster_r.data.space import EARTH_RADIUS, Space
from stcluster_r.interaction.counting.distances import Distances, Sites
from stcluster_r.interaction.counting.layouts import (
    LEAF,
    STRIP,
    WORD,
    BitBlocks,
    Masks,
    NeighbourLists,
)

_BRANCH = 16  # leaves that share a box, as in the kernel
_BOXES_A_CALL = 20_000_000


def distances_of(events: Events, threads: int, metric: str = "euclidean") -> Distances:
    """The distances between the events, in their own coordinate system or along their network."""
    if placement := placement_of(events):
        from stcluster_r.interaction.counting.along_lines import AlongLines

        space = space_of(events)
        straight = StraightLine(len(events), threads, space, events.x, events.y)
        points = space.embed(events.x, events.y)
        return AlongLines(len(events), threads, placement, space, points, straight)
    kind = Manhattan if metric == "manhattan" else StraightLine
    return kind(len(events), threads, space_of(events), events.x, events.y)


@dataclass(frozen=True)
class _FromCoordinates(Distances):
    space: Space
    x: np.ndarray
    y: np.ndarray
    rows: Any = None  # of x and y, if only some are taken

    @property
    def _points(self) -> np.ndarray:
        points = self.space.embed(self.x, self.y)
        return points if self.rows is None else points[:, self.rows]

    def _lists(
        self, reach: float, bounds: Sequence[float], both_ways: bool, manhattan: np.ndarray
    ) -> NeighbourLists:
        """From a search out to the straight distance `reach`."""
        limit = self.space.squared_limit(reach)
        index = NeighbourIndex.build(self._points, limit, self.threads, both_ways=both_ways)
        search, limits = (index.points, index.runs, index.widest), [*map(self.limit, bounds)]
        arguments = search, manhattan.take(index.order, axis=1), np.array(limits, np.float64)
        fill = partial(_call, "close_lists", "fill_lists", *arguments)
        return NeighbourLists(index.order, index.position, index.most, len(bounds), fill)

    def _compact_order(self, lists: NeighbourLists) -> np.ndarray:
        return self._tree[0]

    @cached_property
    def _tree(self) -> tuple[np.ndarray, np.ndarray]:
        """The rows and the points in k-d tree order, which makes each leaf and word compact."""
        points, order = _in_three_axes(self._points), np.arange(self.events, dtype=np.uint32)
        start, stop = np.array([[0], [len(order)]])
        while (large := stop - start > WORD).any():
            start, stop = start[large], stop[large]
            unit = np.where(stop - start > LEAF, LEAF, WORD)
            middle = start + (stop - start + unit) // (2 * unit) * unit
            parts = np.column_stack([start, middle, stop])
            kernels("close_masks").split_parts(points, order, parts, self.threads)
            start, stop = parts[:, :2].ravel(), parts[:, 1:].ravel()
        return order, points


class StraightLine(_FromCoordinates):
    """Euclidean or great-circle distances. `apart` is the squared length of the line or chord."""

    def apart(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        return np.asarray(sum((axis[first] - axis[second]) ** 2 for axis in self._points))

    def lists(self, bounds: Sequence[float], *, both_ways: bool = False) -> NeighbourLists:
        return self._lists(float(bounds[-1]), bounds, both_ways, np.empty((0, self.events)))

    @property
    def farthest(self) -> float:
        return float(self.in_units((np.ptp(self._points, axis=1) ** 2).sum()))

    def limit(self, distance: float) -> float:
        return self.space.squared_limit(float(distance))

    def in_units(self, apart: np.ndarray) -> np.ndarray:
        return self.space.from_squared(apart)

    def sites(self, distance: float) -> Sites:
        _, rows, site = np.unique(self.x + 1j * self.y, return_index=True, return_inverse=True)
        precedence = np.empty(self.events, np.int64)
        precedence[search_order(self._points, self.limit(distance))[0]] = np.arange(self.events)
        return Sites(replace(self, events=len(rows), rows=rows), site, precedence)

    def masks(self, distance: float) -> Masks:
        order, points = self._tree
        boxes = _boxes(points, LEAF), _boxes(points, LEAF * _BRANCH)
        layout, leaves = (points, *boxes, self.limit(distance)), np.arange(len(boxes[0]))
        # At worst, each leaf is tested against every other.
        parts = np.array_split(leaves, 1 + len(leaves) ** 2 // _BOXES_A_CALL)
        most = [kernels("close_masks").most_masks(*layout, part, self.threads) for part in parts]
        fill = partial(_call, "close_masks", "fill_masks", *layout, _boxes(points, WORD))
        return Masks(order, np.concatenate(most), fill)

    def bit_blocks(self, distance: float, block_size: int) -> BitBlocks:
        order, points = self._tree
        layout = points, _boxes(points, min(STRIP, block_size)), self.limit(distance)
        return BitBlocks(order, block_size, partial(_call, "close_bits", "pack", *layout))

    def flags(self, distance: float) -> Callable[[int, int, int], np.ndarray]:
        points = _in_three_axes(self._points)
        return partial(_call, "close_bits", "space_flags", points, self.limit(distance))


class Manhattan(_FromCoordinates):
    """East to west plus north to south. On a sphere, the first is along the middle latitude."""

    def apart(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        east, north, cosine, sine, turn = self._axes()
        across = np.abs(east[second] - east[first])
        shrink = cosine[second] * cosine[first] - sine[second] * sine[first]
        across = np.minimum(across, np.abs(turn[first] - across))
        return across * shrink + np.abs(north[second] - north[first])

    def lists(self, bounds: Sequence[float], *, both_ways: bool = False) -> NeighbourLists:
        # The straight line is never longer, but for rounding.
        reach = float(bounds[-1]) * (1 + 1e-9) + (1e-6 if self.space.geographic else 0)
        return self._lists(reach, bounds, both_ways, self._axes())

    @property
    def farthest(self) -> float:
        return float(np.ptp(self._points, axis=1).sum()) * (2**0.5 if self.space.geographic else 1)

    def _axes(self) -> np.ndarray:
        """East, north, the cosine and sine of half the latitude, and the length of a turn."""
        ones = np.ones(self.events)
        if not self.space.geographic:
            return np.array([self.x, self.y, ones, 0 * ones, math.inf * ones])
        east, north = np.radians(self.x % 360), np.radians(self.y)
        turn = math.tau * EARTH_RADIUS * ones
        return np.array(
            [EARTH_RADIUS * east, EARTH_RADIUS * north, np.cos(north / 2), np.sin(north / 2), turn]
        )


def _call(module: str, kernel: str, *arguments: Any) -> Any:
    """By name, so that a worker on another machine runs the build that suits its own CPU."""
    return getattr(kernels(module), kernel)(*arguments)


def _boxes(points: np.ndarray, size: int) -> np.ndarray:
    """For each run of `size` points: its lowest and then its highest value on each axis."""
    starts = np.arange(0, points.shape[1], size)
    ends = [end.reduceat(points, starts, axis=1) for end in (np.minimum, np.maximum)]
    return np.ascontiguousarray(np.vstack(ends).T)


def _in_three_axes(points: np.ndarray) -> np.ndarray:
    """A copy of `Space.embed`'s points. A third axis of zeros changes no distance."""
    return np.vstack([points, np.zeros((3 - len(points), points.shape[1]))])
