"""Knox counts from blocks of one bit a pair: pack the times, AND, and count the ones."""

import numpy as np
from _popcount import popcount

_WORDS = 4


def _index_times(
    own: np.ndarray, windows: np.ndarray, marks: np.ndarray, lookup: np.ndarray
) -> None:
    """Add a strip's time ranks, `own`, to `marks`, and sum those into lookup[rank].

    Its low half counts where this strip's windows have opened or closed so far, and so names a row
    of the table. Its high half counts the close events in all the block's strips up to this one.
    """
    opens, closes = windows[0], windows[1]
    for rank in range(len(marks)):
        marks[rank] &= np.uint32(0xFFFF0000)
    for k in range(len(own)):
        marks[opens[own[k]]] += np.uint32(0x00010001)
        marks[closes[own[k]]] += np.uint32(0xFFFF0001)
    running = np.uint32(0)
    for rank in range(len(marks)):
        running += marks[rank]
        lookup[rank] = running


def _pack_times(
    own: np.ndarray, windows: np.ndarray, lookup: np.ndarray, table: np.ndarray
) -> None:
    """Fill the table's rows: which of the strip's events are close to a time, one bit each."""
    opens, closes = windows[0], windows[1]
    for k in range(len(table)):
        table[k] = 0
    for k in range(len(own)):
        word, bit = np.uint64(k >> 6), np.uint64(1) << np.uint64(k & 63)
        table[np.uint64(_WORDS) * np.uint16(lookup[opens[own[k]]]) + word] ^= bit
        table[np.uint64(_WORDS) * np.uint16(lookup[closes[own[k]]]) + word] ^= bit
    a, b, c, d = np.uint64(0), np.uint64(0), np.uint64(0), np.uint64(0)
    for row in range(2 * len(own) + 1):
        at = np.uint64(_WORDS * row)
        a ^= table[at]
        b ^= table[at + np.uint64(1)]
        c ^= table[at + np.uint64(2)]
        d ^= table[at + np.uint64(3)]
        table[at] = a
        table[at + np.uint64(1)] = b
        table[at + np.uint64(2)] = c
        table[at + np.uint64(3)] = d


def _count_mixed(
    rows: np.ndarray,
    count: int,
    bits: np.ndarray,
    codes: np.ndarray,
    lookup: np.ndarray,
    table: np.ndarray,
) -> int:
    """The close pairs of the first `count` mixed rows: their bits, ANDed with their time's."""
    one, two, three = np.uint64(1), np.uint64(2), np.uint64(3)
    total = 0
    for k in range(count):
        space = np.uint64(_WORDS * k)
        time = np.uint64(_WORDS) * np.uint16(lookup[codes[rows[k]]])
        total += (
            popcount(bits[space] & table[time])
            + popcount(bits[space + one] & table[time + one])
            + popcount(bits[space + two] & table[time + two])
            + popcount(bits[space + three] & table[time + three])
        )
    return total


def _count_full(
    rows: np.ndarray, start: int, stop: int, codes: np.ndarray, lookup: np.ndarray
) -> int:
    """Summed over rows[start:stop]: the events close in time, in all the strips so far."""
    total = 0
    for k in range(start, stop):
        total += int(lookup[codes[rows[np.uint64(k)]]] >> np.uint32(16))
    return total


def _count_replicate(
    width: int,
    strip: int,
    mixed: np.ndarray,
    bits: np.ndarray,
    sizes: np.ndarray,
    ends: np.ndarray,
    stops: np.ndarray,
    codes: np.ndarray,
    windows: np.ndarray,
) -> int:
    """One replicate of `count_block`. It skips a strip that no row meets."""
    marks = np.zeros(windows.shape[1] + 1, np.uint32)
    lookup = np.empty(len(marks), np.uint32)
    table = np.empty(_WORDS * (2 * width + 1), np.uint64)
    total = 0
    for k in range(sizes.shape[0]):
        if sizes[k, 0] + sizes[k, 1] + stops[k, 1] == 0:
            continue
        own = codes[(strip + k) * width : (strip + k + 1) * width]
        _index_times(own, windows, marks, lookup)
        # A run of full strips counts as the running total at its end, less that before its start.
        count = _count_full(ends[k], 0, stops[k, 0], codes, lookup) - _count_full(
            ends[k], stops[k, 0], stops[k, 1], codes, lookup
        )
        if sizes[k, 0]:
            _pack_times(own, windows, lookup, table)
            count += _count_mixed(mixed[k], sizes[k, 0], bits[k], codes, lookup, table)
        total += count
    return total


# pythran export count_block(int64, int64, uint32[:,:] order(C), uint64[:,:] order(C), int64[:,:] order(C), uint32[:,:] order(C), int64[:,:] order(C), uint16[:,:] order(C) or uint32[:,:] order(C), uint32[:,:] order(C), int64)
def count_block(
    width: int,
    strip: int,
    mixed: np.ndarray,
    bits: np.ndarray,
    sizes: np.ndarray,
    ends: np.ndarray,
    stops: np.ndarray,
    codes: np.ndarray,
    windows: np.ndarray,
    threads: int,
) -> np.ndarray:
    """A block's Knox counts, for each row of time ranks in `codes`.

    Per rank, `windows` holds the first close rank, and the first beyond.
    """
    counts = np.empty(len(codes), np.int64)
    # omp parallel for schedule(guided) num_threads(threads)
    for r in range(len(codes)):
        counts[r] = _count_replicate(
            width, strip, mixed, bits, sizes, ends, stops, codes[r], windows
        )
    return counts


def _reorder_row(row: np.ndarray, order: np.ndarray) -> None:
    """row[:] = row[order]."""
    source = row.copy()
    for k in range(len(order)):
        row[k] = source[order[k]]


# pythran export reorder(uint16[:,:] order(C) or uint32[:,:] order(C), uint32[], int64)
def reorder(codes: np.ndarray, order: np.ndarray, threads: int) -> None:
    """codes[:] = codes[:, order]."""
    # omp parallel for num_threads(threads)
    for r in range(codes.shape[0]):
        _reorder_row(codes[r], order)
