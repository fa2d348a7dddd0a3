"""The observed pairs by band of distance and of lag, from lists of neighbours.

It compares the times themselves, and so shares no logic of lags with the replicates' kernels. Each
thread adds to its own row of the totals.
"""

import numpy as np
from _bands import count_exceeded
from _shares import first_span

# No index is negative.

BLOCKS = 32  # of the jackknife, in each of its two partitions
KINDS = 3  # of a pair of marked events: their marks differ, are both 0, or are both some other


def _longest(spans: np.ndarray) -> int:
    """The length of the longest list."""
    longest: int = 0
    for k in range(len(spans)):
        longest = max(longest, spans[k, 2] - spans[k, 1])
    return longest


def _lag_bands(
    span: int,
    spans: np.ndarray,
    partners: np.ndarray,
    times: np.ndarray,
    lags: np.ndarray,
    gaps: np.ndarray,
    column: np.ndarray,
) -> int:
    """For each pair of one list, write to `column` how many `lags` it exceeds; count the pairs."""
    time: float = times[spans[span, 0]]
    start = np.uint32(spans[span, 1])
    count: int = spans[span, 2] - spans[span, 1]
    for k in range(count):
        gaps[k] = abs(times[partners[int(start) + k]] - time)
    count_exceeded(gaps, count, lags, len(lags), column)
    return count


def _marked_bands(
    span: int,
    spans: np.ndarray,
    partners: np.ndarray,
    times: np.ndarray,
    marks: np.ndarray,
    lags: np.ndarray,
    gaps: np.ndarray,
    column: np.ndarray,
) -> int:
    """As `_lag_bands`, with a run of columns for each kind of pair.

    Where the marks differ, a lag is the time of the higher less that of the lower.
    """
    time: float = times[spans[span, 0]]
    mark: int = marks[spans[span, 0]]
    start = np.uint32(spans[span, 1])
    count: int = spans[span, 2] - spans[span, 1]
    for k in range(count):
        gap: float = times[partners[int(start) + k]] - time
        other: int = marks[partners[int(start) + k]]
        gaps[k] = abs(gap) * int(other == mark) + gap * (int(other > mark) - int(other < mark))
    count_exceeded(gaps, count, lags, len(lags), column)
    alike: int = (len(lags) + 1) * (1 + int(mark != 0))
    for k in range(count):
        column[k] += np.uint64(alike * int(marks[partners[int(start) + k]] == mark))
    return count


def _add_degrees(
    event: int,
    start: int,
    stop: int,
    partners: np.ndarray,
    bands: np.ndarray,
    rings: int,
    degrees: np.ndarray,
) -> None:
    """Each pair of one list adds 1 to degrees[(event, band)], for both of its events."""
    for k in range(start, stop):
        band: int = int(bands[k])
        degrees[event * rings + band] += 1
        degrees[int(partners[k]) * rings + band] += 1


def _touching_share(
    share: int,
    spans: np.ndarray,
    partners: np.ndarray,
    bands: np.ndarray,
    times: np.ndarray,
    marks: np.ndarray,
    lags: np.ndarray,
    blocks: np.ndarray,
    own: np.ndarray,
    degrees: np.ndarray,
    threads: int,
) -> None:
    """One thread's part of `add_touching`. A pair adds 2 to each partition."""
    gaps, column = np.empty(_longest(spans)), np.empty(_longest(spans), np.uint64)
    columns: np.uint64 = np.uint64((len(lags) + 1) * (KINDS if len(marks) else 1))
    cells: np.uint64 = np.uint64(len(own) // (2 * BLOCKS + 2))
    spare, second = np.uint64(BLOCKS), np.uint64(BLOCKS + 1)
    areas, periods = blocks[0], blocks[1]
    found = np.zeros(int(cells), np.int64)  # of one list
    rings: int = len(degrees) // len(times)
    for span in range(first_span(spans, share, threads), first_span(spans, share + 1, threads)):
        start = np.uint32(spans[span, 1])
        area, period = np.uint64(areas[spans[span, 0]]), np.uint64(periods[spans[span, 0]])
        if rings:
            _add_degrees(spans[span, 0], spans[span, 1], spans[span, 2], partners, bands, rings, degrees)  # fmt: skip
        if len(marks):
            count: int = _marked_bands(span, spans, partners, times, marks, lags, gaps, column)
        else:
            count = _lag_bands(span, spans, partners, times, lags, gaps, column)
        for k in range(count):
            other: np.uint32 = partners[int(start) + k]
            cell = np.uint64(bands[int(start) + k]) * columns + column[k]
            its_area, its_period = np.uint64(areas[other]), np.uint64(periods[other])
            column[k] = cell
            found[cell] += 1
            own[(second + (spare if its_period == period else its_period)) * cells + cell] += 1
            if its_area != area:  # which is rare, so all pairs are first taken to lie within one
                own[its_area * cells + cell] += 1
                own[spare * cells + cell] -= 1
        for k in range(min(count, len(found))):
            cell = column[k] if count < len(found) else np.uint64(k)
            pairs: int = found[cell]
            found[cell] = 0
            own[area * cells + cell] += pairs
            own[spare * cells + cell] += pairs
            own[(second + period) * cells + cell] += pairs


# pythran export add_touching(int64[:,:] order(C), uint32[], uint8[], float[], int32[], float[], uint8[:,:] order(C), int64[:,:] order(C), int32[:,:] order(C))
def add_touching(
    spans: np.ndarray,
    partners: np.ndarray,
    bands: np.ndarray,
    times: np.ndarray,
    marks: np.ndarray,
    lags: np.ndarray,
    blocks: np.ndarray,
    totals: np.ndarray,
    degrees: np.ndarray,
) -> None:
    """Add the pairs that touch each block to totals[thread, (partition, row, band, lags exceeded)].

    `blocks` is [partition, event]. There is a row for each block, and a last one for the pairs that
    lie within any one block. So the rows of a partition add up to twice the pairs. Unless
    `marks` is empty, each band has its lags once for each kind of pair. Unless it is empty,
    degrees[thread, (event, band)] gets each event's neighbours.
    """
    threads = len(totals)
    # omp parallel for num_threads(threads)
    for share in range(threads):
        _touching_share(share, spans, partners, bands, times, marks, lags, blocks, totals[share], degrees[share], threads)  # fmt: skip
