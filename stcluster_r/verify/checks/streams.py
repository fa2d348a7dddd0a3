"""The random streams."""

import numpy as np

from stcluster_r.montecarlo.streams import KeyedStream, RStream
from stcluster_r.verify.answers import LARGE_SEED, expect


def check_native_stream() -> None:
    """Against SplitMix64 and an inside-out shuffle, in Python's unbounded integers."""

    def mix(z: int) -> int:
        z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 % 2**64
        z = (z ^ z >> 27) * 0x94D049BB133111EB % 2**64
        return z ^ z >> 31

    def bits(key: int, position: int) -> int:
        return mix((key + (position + 1) * 0x9E3779B97F4A7C15) % 2**64)

    key = bits(mix(LARGE_SEED), 3)
    row = list(range(250))
    for i in range(250):
        j = bits(key, i) * (i + 1) >> 64
        row[i], row[j] = row[j], i
    for kind in (np.uint8, np.uint16, np.uint32, np.uint64):
        rows = KeyedStream(LARGE_SEED).permuted(np.arange(250, dtype=kind), 2, 3, 2)
        expect(f"a shuffle of {kind.__name__}", rows[1], row)


def check_r_stream() -> None:
    """Against R, after set.seed(1)."""
    expect("runif(2)", RStream.from_seed(1).runif(2), [0.2655086631421, 0.3721238996368])
    shuffled = RStream.from_seed(1).permuted(np.arange(1, 11), 0, 1, 2)
    expect("sample(10)", shuffled, [9, 4, 7, 1, 2, 5, 3, 10, 6, 8])
    shuffled = RStream.from_seed(1).permuted(np.arange(1, 100_001), 0, 1, 2)
    expect("sample(1e5)", shuffled[0, :3], [24_388, 59_521, 43_307])
