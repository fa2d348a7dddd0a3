"""Pairs by the blocks of their two events, for the jackknife.

`blocks` is [partition, event], with two partitions. Each thread adds to its own row of `totals`.
"""

import numpy as np
from _bands import banded_neighbours, count_exceeded, room_for_neighbours
from _popcount import popcount

BLOCKS = 32
LEAF = 64


def _tally_share(
    share: int,
    points: np.ndarray,
    runs: np.ndarray,
    widest: int,
    streets: np.ndarray,
    bounds: np.ndarray,
    start: int,
    stop: int,
    times: np.ndarray,
    lags: np.ndarray,
    blocks: np.ndarray,
    totals: np.ndarray,
) -> None:
    measured, apart, found, band = room_for_neighbours(widest)
    column = np.empty(widest + 1, np.uint64)
    columns = np.uint64(len(lags) + 1)
    cells = np.uint64(len(bounds)) * columns
    spare, second = np.uint64(BLOCKS), np.uint64(BLOCKS + 1)
    areas, periods, own = blocks[0], blocks[1], totals[share]
    for event in range(start + share, stop, len(totals)):
        count: int = banded_neighbours(event, points, runs, streets, bounds, measured, apart, found, band)  # fmt: skip
        time: float = times[event]
        for k in range(count):
            apart[k] = abs(times[found[k]] - time)
        count_exceeded(apart, count, lags, column)
        area, period = np.uint64(areas[event]), np.uint64(periods[event])
        for k in range(count):
            cell = band[k] * columns + column[k]
            its_area, its_period = np.uint64(areas[found[k]]), np.uint64(periods[found[k]])
            own[area * cells + cell] += 1
            own[(spare if its_area == area else its_area) * cells + cell] += 1
            own[(second + period) * cells + cell] += 1
            own[(second + (spare if its_period == period else its_period)) * cells + cell] += 1


# pythran export add_touching(float[:,:] order(C), int32[:,:] order(C), int64, float[:,:] order(C), float[], int64, int64, float[], float[], uint8[:,:] order(C), int64[:,:] order(C))
def add_touching(
    points: np.ndarray,
    runs: np.ndarray,
    widest: int,
    streets: np.ndarray,
    bounds: np.ndarray,
    start: int,
    stop: int,
    times: np.ndarray,
    lags: np.ndarray,
    blocks: np.ndarray,
    totals: np.ndarray,
) -> None:
    """Add the pairs that touch each block to totals[thread, (partition, row, band, lags exceeded)].

    There is a row for each block, and a last one for the pairs that lie within any one block. So
    the rows of a partition add up to twice the pairs. _bands.py describes the search.
    """
    threads = len(totals)
    # omp parallel for num_threads(threads)
    for share in range(threads):
        _tally_share(
            share, points, runs, widest, streets, bounds, start, stop, times, lags, blocks, totals
        )  # fmt: skip


def _in_window(own: np.ndarray, bit: np.ndarray, low: np.uint32, span: np.uint32) -> np.uint64:
    """A mask of the leaf's events whose ranks are in a window."""
    first: np.uint32 = np.uint32(0)
    second: np.uint32 = np.uint32(0)
    for k in range(len(bit)):
        first |= bit[k] * np.uint32(np.uint32(own[k] - low) < span)
        second |= bit[k] * np.uint32(np.uint32(own[k + LEAF // 2] - low) < span)
    return np.uint64(first) | (np.uint64(second) << np.uint64(32))


def _within_share(
    share: int,
    spans: np.ndarray,
    rows: np.ndarray,
    masks: np.ndarray,
    ranks: np.ndarray,
    windows: np.ndarray,
    blocks: np.ndarray,
    totals: np.ndarray,
) -> None:
    opens, closes = windows[0], windows[1]
    areas, periods, sums = blocks[0], blocks[1], totals[share]
    bit = np.zeros(LEAF // 2, np.uint32)
    for k in range(len(bit)):
        bit[k] = 1 << k
    for k in range(share, len(spans), len(totals)):
        first: int = LEAF * spans[k, 0]
        own, members = np.zeros(LEAF, np.uint32), np.zeros(2 * BLOCKS, np.uint64)
        for member in range(min(LEAF, len(ranks) - first)):
            own[member] = ranks[first + member]
            members[int(areas[first + member])] |= np.uint64(1) << np.uint64(member)
            members[BLOCKS + int(periods[first + member])] |= np.uint64(1) << np.uint64(member)
        for row in range(spans[k, 1], spans[k, 2]):
            event: np.uint32 = rows[np.uint64(row)]
            low: np.uint32 = opens[ranks[event]]
            soon: np.uint64 = _in_window(own, bit, low, np.uint32(closes[ranks[event]] - low))
            area: int = int(areas[event])
            period: int = BLOCKS + int(periods[event])
            in_area: np.uint64 = masks[np.uint64(row)] & members[area]
            in_period: np.uint64 = masks[np.uint64(row)] & members[period]
            sums[area] += popcount(in_area)
            sums[period] += popcount(in_period)
            sums[2 * BLOCKS + area] += popcount(in_area & soon)
            sums[2 * BLOCKS + period] += popcount(in_period & soon)


# pythran export add_within(int64[:,:] order(C), uint32[], uint64[], uint32[], uint32[:,:] order(C), uint8[:,:] order(C), int64[:,:] order(C))
def add_within(
    spans: np.ndarray,
    rows: np.ndarray,
    masks: np.ndarray,
    ranks: np.ndarray,
    windows: np.ndarray,
    blocks: np.ndarray,
    totals: np.ndarray,
) -> None:
    """Add the pairs within each block to totals[thread, (close in space or both, partition, block)].

    The other arguments are those of `leaves.add_degrees`.
    """
    threads = len(totals)
    # omp parallel for num_threads(threads)
    for share in range(threads):
        _within_share(share, spans, rows, masks, ranks, windows, blocks, totals)
