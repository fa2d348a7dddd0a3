"""The FPGA model: the host's stream of pairs, and the device's look-up tables and adders.

Pairs are streamed in the order of R's dist(): (0, 1), (0, 2), ... (1, 2), ...
"""

import numpy as np


def _time_flags(
    codes: np.ndarray, windows: np.ndarray, row: int, column: int, size: int, padded: int
) -> np.ndarray:
    """For `size` pairs from (row, column) on, whether each is close in time; then zeros."""
    flags = np.zeros(padded, np.uint8)
    done = 0
    while done < size:
        count = min(len(codes) - column, size - done)
        others = codes[column : column + count]
        target = flags[done : done + count]
        opens = windows[0, codes[row]]
        span = np.uint32(windows[1, codes[row]] - opens)
        # omp simd
        for k in range(count):
            target[k] = np.uint32(others[k] - opens) < span
        done += count
        row += 1
        column = row + 1
    return flags


def _joined(parts: np.ndarray, weight: np.uint8) -> np.ndarray:
    """Each two parts as one. Three rounds vectorise, where eight flags at once do not."""
    joined = np.empty(len(parts) // 2, np.uint8)
    source = parts[:]
    target = joined[:]
    # omp simd
    for k in range(len(target)):
        target[k] = source[np.uint64(2 * k)] + weight * source[np.uint64(2 * k + 1)]
    return joined


def _packed(flags: np.ndarray) -> np.ndarray:
    """Eight flags a byte, the first in the lowest bit."""
    twos = _joined(flags, np.uint8(2))
    fours = _joined(twos, np.uint8(4))
    return _joined(fours, np.uint8(16))


# pythran export and_times(uint8[], uint32[:,:] order(C), uint32[:,:] order(C), int64, int64, int64, int64)
def and_times(
    in_space: np.ndarray,
    codes: np.ndarray,
    windows: np.ndarray,
    row: int,
    column: int,
    size: int,
    threads: int,
) -> np.ndarray:
    """The packed flags `in_space`, ANDed with closeness in time for each row of ranks in `codes`.

    Per rank, `windows` holds the first close rank, and the first beyond.
    """
    streams = np.empty((codes.shape[0], len(in_space)), np.uint8)
    # omp parallel for num_threads(threads)
    for r in range(codes.shape[0]):
        flags = _time_flags(codes[r], windows, row, column, size, 8 * len(in_space))
        streams[r] = in_space & _packed(flags)
    return streams


def _add_level(inputs: np.ndarray, outputs: np.ndarray, adders: int, mask: np.uint16) -> None:
    """One level of the tree: each adder sums two inputs, and keeps the bits that it has wires for."""
    # omp simd
    for k in range(adders):
        outputs[k] = (inputs[np.uint64(2 * k)] + inputs[np.uint64(2 * k + 1)]) & mask


def _run_device(
    stream: np.ndarray, table: np.ndarray, masks: np.ndarray, block_words: int, counts: np.ndarray
) -> int:
    """One stream of `run_device`.

    The words pass each level of the tree together, which gives the values that the pipeline does.
    """
    values = 2 * len(stream)
    sums = np.empty((2, values), np.uint16)
    leaves = sums[0]
    for k in range(len(stream)):
        byte = stream[k]
        leaves[np.uint64(2 * k)] = table[np.uint8(byte & 15)]
        leaves[np.uint64(2 * k + 1)] = table[np.uint8(byte >> 4)]
    levels = len(masks) - 1
    for level in range(levels):
        values //= 2
        _add_level(sums[level % 2], sums[1 - level % 2], values, np.uint16(masks[level]))
    roots = sums[levels % 2]
    clocked = 0
    for block in range(len(counts)):
        accumulator = 0
        for word in range(block * block_words, min(values, (block + 1) * block_words)):
            accumulator = (accumulator + int(roots[word])) & masks[levels]
            clocked += 1
        counts[block] = accumulator
    return clocked


# pythran export run_device(uint8[:,:] order(C), uint8[], int64[], int64, int64[:,:] order(C), int64)
def run_device(
    streams: np.ndarray,
    table: np.ndarray,
    masks: np.ndarray,
    block_words: int,
    counts: np.ndarray,
    threads: int,
) -> np.ndarray:
    """Fill counts[stream, block] from streams of whole words; return the words clocked in.

    `masks` has the largest value of each level's adders, and then of the accumulator.
    """
    clocked = np.empty(streams.shape[0], np.int64)
    # omp parallel for num_threads(threads)
    for r in range(streams.shape[0]):
        clocked[r] = _run_device(streams[r], table, masks, block_words, counts[r])
    return clocked
