"""The native random stream: SplitMix64 (Steele, Lea and Flood 2014), keyed by seed and replicate."""

import numpy as np


def _join(high: int, low: int) -> np.uint64:
    """A 64-bit constant from its halves, since Pythran has no literals above 2**63."""
    return (np.uint64(high) << np.uint64(32)) | np.uint64(low)


def _mix(z: np.uint64) -> np.uint64:
    """SplitMix64's finaliser, which maps words one to one."""
    a = (z ^ (z >> np.uint64(30))) * _join(0xBF58476D, 0x1CE4E5B9)
    b = (a ^ (a >> np.uint64(27))) * _join(0x94D049BB, 0x133111EB)
    return b ^ (b >> np.uint64(31))


def random_bits(key: np.uint64, position: int) -> np.uint64:
    """The 64 bits at `position` (from 0) of the stream `key`."""
    return _mix(key + np.uint64(position + 1) * _join(0x9E3779B9, 0x7F4A7C15))


def stream_key(seed: int, replicate: int) -> np.uint64:
    """The key of a replicate's stream. It depends on the seed and the replicate alone."""
    return random_bits(_mix(np.uint64(seed)), replicate)


def random_below(key: np.uint64, position: int, bound: int) -> np.uint64:
    """floor(bound * bits / 2**64) for a bound under 2**32: biased by less than 2**-32."""
    bits = random_bits(key, position)
    low = (bits & np.uint64(0xFFFFFFFF)) * np.uint64(bound)
    high = (bits >> np.uint64(32)) * np.uint64(bound)
    return (high + (low >> np.uint64(32))) >> np.uint64(32)
