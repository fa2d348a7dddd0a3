"""Events in k-d tree order, so that any short run of them is compact in space."""

from dataclasses import dataclass

import numpy as np

from stcluster_r._kernels import kernels

LEAF = 64  # events that share a word
STRIP = 4 * LEAF


@dataclass(frozen=True)
class Tree:
    order: np.ndarray  # sorted position -> input row
    points: np.ndarray  # [axis, sorted position], with three axes

    @classmethod
    def build(cls, points: np.ndarray, threads: int) -> "Tree":
        """Halve the points of `Space.embed` across their longest side, into strips and leaves."""
        points = in_three_axes(points)
        order = np.arange(points.shape[1], dtype=np.uint32)
        start, stop = np.array([[0], [len(order)]])
        while (large := stop - start > LEAF).any():
            start, stop = start[large], stop[large]
            unit = np.where(stop - start > STRIP, STRIP, LEAF)
            middle = start + (stop - start + unit) // (2 * unit) * unit
            parts = np.column_stack([start, middle, stop])
            kernels("kd_tree").split_parts(points, order, parts, threads)
            start, stop = parts[:, :2].ravel(), parts[:, 1:].ravel()
        return cls(order, points)

    def boxes(self, size: int) -> np.ndarray:
        """For each run of `size` events: its lowest and then its highest value on each axis."""
        starts = np.arange(0, len(self.order), size)
        ends = [end.reduceat(self.points, starts, axis=1) for end in (np.minimum, np.maximum)]
        return np.ascontiguousarray(np.vstack(ends).T)


def in_three_axes(points: np.ndarray) -> np.ndarray:
    """A copy of `Space.embed`'s points. A third axis of zeros changes no distance."""
    return np.vstack([points, np.zeros((3 - len(points), points.shape[1]))])
