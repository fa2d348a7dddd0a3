"""What a method implements (a Simulation), and what it is handed (a Batch)."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from stcluster_r._kernels import kernels
from stcluster_r.montecarlo.streams import Stream, as_bits

_VECTOR_BYTES = 32
_CACHE_LINE = 64
# Permutations are drawn a few at a time, so that they stay in cache until they are transposed.
_GROUP_BYTES = 2**21


def ignore_progress(_: float) -> None:
    """For work that nobody watches."""


@dataclass(frozen=True)
class Batch:
    """Replicates `first` to `first + count`. Draw from it once: R's stream cannot repeat itself."""

    seed: int
    stream: Stream
    first: int
    count: int
    threads: int
    report: Callable[[float], None] = ignore_progress  # takes the share of this batch that is done

    def parts(self, size: int) -> Iterator["Batch"]:
        """Smaller batches, to be drawn from in order. Their progress adds up to this one's."""
        for done in range(0, self.count, size):
            count = min(size, self.count - done)

            def report(share: float, done: int = done, count: int = count) -> None:
                self.report((done + share * count) / self.count)

            yield replace(self, first=self.first + done, count=count, report=report)

    def permuted(self, values: np.ndarray) -> np.ndarray:
        """[replicate, event]: the value that each event receives."""
        return self.stream.permuted(values, self.first, self.count, self.threads)

    def lanes(self, values: np.ndarray, position: np.ndarray) -> np.ndarray:
        """`permuted`, transposed for vector loops: [position[event], replicate].

        Rows are padded to whole vectors with values[0]; drop those lanes from the answer.
        """
        group = _VECTOR_BYTES // values.itemsize
        lanes = aligned((len(values), -(-self.count // group) * group), values.dtype)
        lanes[:, self.count :] = values[0]
        group = max(group * max(1, _GROUP_BYTES // (group * values.nbytes)), self.threads)
        for offset in range(0, self.count, group):
            count = min(group, self.count - offset)
            rows = self.stream.permuted(values, self.first + offset, count, self.threads)
            kernels("streams").interleave(
                as_bits(rows), position, as_bits(lanes), offset, self.threads
            )
            del rows  # before the next are allocated
        return lanes

    def generators(self) -> "list[np.random.Generator]":  # quoted: that import is slow
        """A NumPy generator for each replicate, for nulls that are not permutations."""
        replicates = range(self.first, self.first + self.count)
        return [np.random.default_rng([replicate, self.seed]) for replicate in replicates]


class Simulation(Protocol):
    """A null model with its data. It must pickle, and never change, to serve on other workers."""

    @property
    def batch_size(self) -> int:
        """The most replicates to take at once. The answers must not depend on it."""

    def __call__(self, batch: Batch) -> np.ndarray:
        """The statistics of the batch, with replicates along the first axis."""


def aligned(shape: tuple[int, ...], dtype: np.dtype | type) -> np.ndarray:
    """An empty array that starts on a cache line, so that no vector load straddles two."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    memory = np.empty(size + _CACHE_LINE, np.uint8)
    start = -memory.ctypes.data % _CACHE_LINE
    return memory[start : start + size].view(dtype).reshape(shape)


def aligned_zeros(shape: tuple[int, ...], dtype: np.dtype | type) -> np.ndarray:
    zeros = aligned(shape, dtype)
    zeros.view(np.uint8).fill(0)
    return zeros
