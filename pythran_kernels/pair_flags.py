"""Closeness given as one flag a pair, in the order of R's dist(): (1, 0), (2, 0), ... (2, 1), ..."""

import numpy as np


def _row_start(event: int, events: int) -> int:
    """Where the flags of the event's pairs with later events begin."""
    return event * (2 * events - event - 1) // 2


# pythran export flag_degrees(uint8[], int64)
def flag_degrees(flags: np.ndarray, events: int) -> np.ndarray:
    """Per event, its flagged pairs."""
    degrees = np.zeros(events, np.int32)
    for event in range(events - 1):
        row = flags[_row_start(event, events) : _row_start(event + 1, events)]
        later = degrees[event + 1 :]
        total = np.int32(0)
        for k in range(len(row)):
            later[k] += row[k]
            total += row[k]
        degrees[event] += total
    return degrees


def _count_row(
    partners: np.ndarray,
    starts: np.ndarray,
    start: int,
    stop: int,
    flags: np.ndarray,
    label: np.ndarray,
) -> int:
    """One row of `count_relabelled`."""
    events = len(label)
    total = 0
    for event in range(start, stop):
        own = int(label[event])
        for k in range(starts[event], starts[event + 1]):
            other = int(label[np.uint32(partners[k])])
            low, high = min(own, other), max(own, other)
            total += flags[np.uint64((low * (2 * events - low - 3) >> 1) + high - 1)]
    return total


# pythran export count_relabelled(int32[], int64[], int64, int64, uint8[], int32[:,:] order(C), int64)
def count_relabelled(
    partners: np.ndarray,
    starts: np.ndarray,
    start: int,
    stop: int,
    flags: np.ndarray,
    labels: np.ndarray,
    threads: int,
) -> np.ndarray:
    """Per row of `labels`, the listed pairs of events `start` to `stop` whose labels are flagged."""
    counts = np.zeros(labels.shape[0], np.int64)
    # omp parallel for num_threads(threads)
    for r in range(labels.shape[0]):
        counts[r] = _count_row(partners, starts, start, stop, flags, labels[r])
    return counts
