"""Sources of random permutations."""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from stcluster_r._kernels import kernels, variant
from stcluster_r.data import checks

# R's sample() is replayed this many draws at a time, so that Ctrl-C is seen in between.
_DRAWS_A_CALL = 20_000_000
_LEAST_FOR_VECTORS = 1_000


def as_bits(values: np.ndarray) -> np.ndarray:
    """The same memory as unsigned integers: moving values needs only their width."""
    return values.view(f"u{values.itemsize}")


class Stream(Protocol):
    def permuted(self, values: np.ndarray, first: int, count: int, threads: int) -> np.ndarray:
        """`values` as permuted by replicates `first` onward, one row each."""


@dataclass(frozen=True)
class KeyedStream:
    """The native stream. Replicate r depends on (seed, r) alone, so any worker can draw it."""

    seed: int

    def permuted(self, values: np.ndarray, first: int, count: int, threads: int) -> np.ndarray:
        bits = as_bits(np.ascontiguousarray(values))
        # Only AVX-512 multiplies 64-bit words in vectors. Elsewhere, draws are faster one by one.
        in_vectors = variant() == "avx512" and len(values) >= _LEAST_FOR_VECTORS
        rows = np.empty((count, len(bits)), bits.dtype)  # NumPy asks for huge pages; Pythran cannot
        kernels("streams").shuffle(bits, self.seed, first, in_vectors, rows, threads)
        return rows.view(values.dtype)


class RStream:
    """R's default generator (Mersenne-Twister with rejection sampling). It draws in sequence."""

    def __init__(self, state: np.ndarray) -> None:
        self.state = state  # the 624 words, then the position

    @classmethod
    def from_seed(cls, seed: Any) -> "RStream":
        """The generator as set.seed(seed) leaves it."""
        value = checks.whole_number("seed", seed, minimum=-(2**31) + 1, maximum=2**31 - 1)
        words = []
        for _ in range(50 + 625):
            value = (69_069 * value + 1) % 2**32
            words.append(value)
        return cls(np.array([*words[51:], 624], np.uint32))

    def runif(self, count: int) -> np.ndarray:
        words = kernels("streams").r_words(self.state, count)
        return np.where(words == 0, 0.5 / (2**32 - 1), words / 2**32)

    def permuted(self, values: np.ndarray, first: int, count: int, threads: int) -> np.ndarray:
        """The next `count` results of R's sample(values); `first` is implied by the state."""
        rows = np.tile(values, (count, 1))
        picks = np.empty(rows.shape, np.uint32)
        pools = [
            (pool, max(0, pool - _DRAWS_A_CALL)) for pool in range(len(values), 0, -_DRAWS_A_CALL)
        ]
        for row in picks:
            for pool, stop in pools:
                kernels("streams").r_picks(self.state, row, pool, stop)
        for pool, stop in pools:
            kernels("streams").r_deal(as_bits(rows), picks, pool, stop, threads)
        return np.ascontiguousarray(rows[:, ::-1])
