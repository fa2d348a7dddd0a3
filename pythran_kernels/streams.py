"""Permutations, from the native stream and from R's, and their layout as vector lanes."""

import numpy as np
from _splitmix import random_below, stream_key

# No index is negative.

_TILE = 64
_DRAWS = 256  # that are made at a time


def _shuffle_row(values: np.ndarray, key: np.uint64, row: np.ndarray) -> None:
    """Fisher and Yates's shuffle, inside out."""
    for i in range(len(values)):
        j = random_below(key, i, i + 1)
        row[i] = row[j]
        row[j] = values[i]


def _shuffle_in_vectors(values: np.ndarray, key: np.uint64, row: np.ndarray) -> None:
    """The same shuffle, with its draws made ahead of its swaps."""
    draws = np.empty(_DRAWS, np.uint64)
    for start in range(0, len(values), _DRAWS):
        # omp simd
        for k in range(_DRAWS):
            draws[k] = random_below(key, start + k, start + k + 1)
        for i in range(start, min(start + _DRAWS, len(values))):
            j: np.uint64 = draws[i - start]
            row[i] = row[j]
            row[j] = values[i]


# pythran export shuffle(uint8[], int64, int64, bool, uint8[:,:] order(C), int64)
# pythran export shuffle(uint16[], int64, int64, bool, uint16[:,:] order(C), int64)
# pythran export shuffle(uint32[], int64, int64, bool, uint32[:,:] order(C), int64)
# pythran export shuffle(uint64[], int64, int64, bool, uint64[:,:] order(C), int64)
def shuffle(
    values: np.ndarray, seed: int, first: int, in_vectors: bool, rows: np.ndarray, threads: int
) -> None:
    """Write `values` as permuted by replicates `first` onward, one row each."""
    # omp parallel for num_threads(threads)
    for r in range(len(rows)):
        if in_vectors:
            _shuffle_in_vectors(values, stream_key(seed, first + r), rows[r])
        else:
            _shuffle_row(values, stream_key(seed, first + r), rows[r])


def _move_row(rows: np.ndarray, r: int, position: np.ndarray) -> None:
    """rows[r, position[event]] becomes what rows[r, event] was."""
    row = rows[r]
    original = row.copy()
    for event in range(len(position)):
        row[np.uint32(position[event])] = original[event]


def _transpose_tile(rows: np.ndarray, tile: int, lanes: np.ndarray, offset: int) -> None:
    """lanes[event, offset + r] = rows[r, event], for one tile of events."""
    size = min(_TILE, rows.shape[1] - tile)
    for r in range(rows.shape[0]):
        row = rows[r]
        lane = np.uint32(offset + r)
        for k in range(size):
            event = np.uint32(tile + k)
            lanes[event, lane] = row[event]


# pythran export interleave(uint8[:,:] order(C), int32[], uint8[:,:] order(C), int64, int64)
# pythran export interleave(uint16[:,:] order(C), int32[], uint16[:,:] order(C), int64, int64)
# pythran export interleave(uint32[:,:] order(C), int32[], uint32[:,:] order(C), int64, int64)
# pythran export interleave(uint64[:,:] order(C), int32[], uint64[:,:] order(C), int64, int64)
def interleave(
    rows: np.ndarray, position: np.ndarray, lanes: np.ndarray, offset: int, threads: int
) -> None:
    """lanes[position[event], offset + r] = rows[r, event]. It reorders `rows`."""
    # Scatter within a row, which fits the cache; then fill the large array in order.
    # omp parallel for num_threads(threads)
    for r in range(rows.shape[0]):
        _move_row(rows, r, position)
    # omp parallel for num_threads(threads)
    for tile in range(0, rows.shape[1], _TILE):
        _transpose_tile(rows, tile, lanes, offset)


def _twist_span(state: np.ndarray, start: int, count: int, source: int) -> None:
    """MT19937's recurrence on `count` words from `start`, whose distant terms begin at `source`."""
    here = state[start:]
    following = state[start + 1 :]
    distant = state[source:]
    # omp simd
    for k in range(count):
        y = (here[k] & np.uint32(0x80000000)) | (following[k] & np.uint32(0x7FFFFFFF))
        odd = np.uint32(0x9908B0DF) * (y & np.uint32(1))
        here[k] = distant[k] ^ (y >> np.uint32(1)) ^ odd


def _twist(state: np.ndarray) -> None:
    """The next 624 words of MT19937, in spans short enough to have no inner dependence."""
    _twist_span(state, 0, 227, 397)
    _twist_span(state, 227, 227, 0)
    _twist_span(state, 454, 169, 227)
    y = (state[623] & np.uint32(0x80000000)) | (state[0] & np.uint32(0x7FFFFFFF))
    state[623] = state[396] ^ (y >> np.uint32(1)) ^ (np.uint32(0x9908B0DF) * (y & np.uint32(1)))


def _temper(state: np.ndarray, words: np.ndarray) -> None:
    """`words` gets MT19937's outputs for the 624 words of `state`."""
    # omp simd
    for k in range(624):
        a = state[k] ^ (state[k] >> np.uint32(11))
        b = a ^ ((a << np.uint32(7)) & np.uint32(0x9D2C5680))
        c = b ^ ((b << np.uint32(15)) & np.uint32(0xEFC60000))
        words[k] = c ^ (c >> np.uint32(18))


def _next_word(state: np.ndarray, words: np.ndarray) -> np.uint32:
    """The next output. state[624] counts the `words` that are used up."""
    if state[624] >= 624:
        _twist(state)
        _temper(state, words)
        state[624] = 0
    state[624] += 1
    return words[state[624] - 1]


# pythran export r_words(uint32[], int64)
def r_words(state: np.ndarray, count: int) -> np.ndarray:
    """The next outputs of R's generator. `state` is its 624 words, then its position."""
    words = np.empty(624, np.uint32)
    _temper(state, words)
    drawn = np.empty(count, np.uint32)
    for i in range(count):
        drawn[i] = _next_word(state, words)
    return drawn


def _draw_buffered(
    state: np.ndarray, words: np.ndarray, picks: np.ndarray, pool: int, floor: int, bits: int
) -> int:
    """Accept indices from the words in hand, while the pool is above `floor`."""
    mask = np.uint64((1 << bits) - 1)
    at, left = np.uint64(state[624]), np.uint64(pool)
    one, half = np.uint64(1), np.uint32(16)
    # Always store, and advance on acceptance: rejections are too frequent to predict.
    if bits < 16:
        while at < np.uint64(624) and left > np.uint64(floor):
            index = np.uint64(words[at] >> half) & mask
            picks[left - one] = index
            left -= np.uint64(index < left)
            at += one
    else:
        while at < np.uint64(623) and left > np.uint64(floor):
            index = np.uint64((words[at] >> half << half) | (words[at + one] >> half)) & mask
            picks[left - one] = index
            left -= np.uint64(index < left)
            at += np.uint64(2)
    state[624] = at
    return int(left)


# pythran export r_picks(uint32[], uint32[], int64, int64)
def r_picks(state: np.ndarray, picks: np.ndarray, pool: int, stop: int) -> None:
    """The indices R's sample() draws as its pool shrinks to `stop`: picks[m - 1] is below m."""
    words = np.empty(624, np.uint32)
    _temper(state, words)
    bits = 31
    while pool > stop:
        while bits > 0 and pool <= 1 << (bits - 1):
            bits -= 1
        floor = max(stop, (1 << bits) >> 1)
        pool = _draw_buffered(state, words, picks, pool, floor, bits)
        if pool > floor:
            # One attempt across the end of the buffer.
            index = 0
            for _ in range(bits // 16 + 1):
                index = (index << 16) | int(_next_word(state, words) >> np.uint32(16))
            index &= (1 << bits) - 1
            if index < pool:
                pool -= 1
                picks[pool] = index


def _deal_row(row: np.ndarray, picks: np.ndarray, pool: int, stop: int) -> None:
    """Swap each pick to the end of the shrinking pool."""
    for step in range(pool - stop):
        last = np.uint64(pool - 1 - step)
        taken = row[picks[last]]
        row[picks[last]] = row[last]
        row[last] = taken


# pythran export r_deal(uint8[:,:] order(C) or uint16[:,:] order(C) or uint32[:,:] order(C) or uint64[:,:] order(C), uint32[:,:] order(C), int64, int64, int64)
def r_deal(rows: np.ndarray, picks: np.ndarray, pool: int, stop: int, threads: int) -> None:
    """Apply `r_picks` in place. A finished row holds R's sample() backwards."""
    # omp parallel for num_threads(threads)
    for r in range(rows.shape[0]):
        _deal_row(rows[r], picks[r], pool, stop)
