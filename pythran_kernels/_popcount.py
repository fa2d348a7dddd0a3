"""Counting the ones in words."""

import numpy as np


def popcount(word: np.uint64) -> int:
    """The ones in `word`. Compilers turn exactly this form into one instruction."""
    a = word - ((word >> np.uint64(1)) & np.uint64(0x5555555555555555))
    b = (a & np.uint64(0x3333333333333333)) + ((a >> np.uint64(2)) & np.uint64(0x3333333333333333))
    c = (b + (b >> np.uint64(4))) & np.uint64(0x0F0F0F0F0F0F0F0F)
    return int((c * np.uint64(0x0101010101010101)) >> np.uint64(56))


def carry_of(a: np.uint64, b: np.uint64, c: np.uint64) -> np.uint64:
    """Of a + b + c, whose sum bit is a ^ b ^ c. Given a ^ b, it is one instruction of AVX-512."""
    carried: np.uint64 = ((a ^ c) & (a ^ b)) ^ a
    return carried
