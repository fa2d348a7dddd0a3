"""Cutting events into areas, and counting each block's pairs that are close in time."""

import numpy as np

# No index is negative.


def _widest_axis(points: np.ndarray, orders: np.ndarray, first: int, last: int) -> int:
    """That on which the bulk of a part is widest, whatever a few outliers do. They break ties."""
    tenth: int = (last - first) // 10
    widest: int = 0
    most_bulk: float = -1.0
    most_whole: float = -1.0
    for axis in range(len(points)):
        low: float = points[axis, orders[axis, first + tenth]]
        bulk: float = points[axis, orders[axis, last - tenth]] - low
        whole: float = points[axis, orders[axis, last]] - points[axis, orders[axis, first]]
        if bulk > most_bulk or (bulk == most_bulk and whole >= most_whole):
            widest = axis
            most_bulk = bulk
            most_whole = whole
    return widest


def _cut(values: np.ndarray, order: np.ndarray, start: int, stop: int) -> int:
    """Where a part's upper half starts. Ties with the median go where the halves are more even."""
    below: int = (start + stop - 1) // 2
    median: float = values[order[below]]
    above: int = below + 1
    while below > start and values[order[below - 1]] == median:
        below -= 1
    while above < stop and values[order[above]] == median:
        above += 1
    return below if abs(2 * below - start - stop) < abs(2 * above - start - stop) else above


def _separate(
    order: np.ndarray, start: int, stop: int, areas: np.ndarray, spare: np.ndarray
) -> None:
    """Move a part's points whose areas are odd after the others, keeping the order within each."""
    lower: int = start
    upper: int = 0
    for k in range(start, stop):
        point: int = order[k]
        is_upper: int = int(areas[point]) & 1
        order[lower] = point
        spare[upper] = point
        lower += 1 - is_upper
        upper += is_upper
    for k in range(upper):
        order[lower + k] = spare[k]


# pythran export median_splits(float[:,:] order(C), int64[:,:] order(C), int64)
def median_splits(points: np.ndarray, orders: np.ndarray, times: int) -> np.ndarray:
    """See `data.partition`. `orders` sorts each axis, and is left sorting it within each area."""
    size: int = points.shape[1]
    areas, spare = np.zeros(size, np.uint8), np.empty(size, np.int64)
    starts = np.zeros((1 << times) + 1, np.int64)  # of each area
    starts[1 << times] = size
    for depth in range(times):
        half: int = 1 << (times - 1 - depth)
        for point in range(size):
            areas[point] = 2 * int(areas[point])
        for part in range(1 << depth):
            start: int = starts[2 * half * part]
            stop: int = starts[2 * half * (part + 1)]
            cut: int = stop
            if stop - start > 1:
                widest: int = _widest_axis(points, orders, start, stop - 1)
                cut = _cut(points[widest], orders[widest], start, stop)
                for k in range(cut, stop):
                    areas[orders[widest, k]] = 2 * part + 1
                for axis in range(len(points)):
                    if axis != widest:
                        _separate(orders[axis], start, stop, areas, spare)
            starts[2 * half * part + half] = cut
    return areas


# pythran export close_in_time(int64[:,:] order(C), int64[], int64[], int64[], int64)
def close_in_time(
    groups: np.ndarray, before: np.ndarray, first: np.ndarray, last: np.ndarray, blocks: int
) -> np.ndarray:
    """The close pairs that touch each block, and then all of them.

    groups[(block, rank, events), group] is sorted. `before` counts the events before each rank, and
    `first` and `last` are the ranks that are close to it.
    """
    pairs = np.zeros(blocks + 1, np.int64)
    oldest: int = 0
    recent: int = 0  # the events from that group up to this one
    ends: int = 0
    for k in range(groups.shape[1]):
        block: int = groups[0, k]
        rank: int = groups[1, k]
        size: int = groups[2, k]
        while oldest < k and (groups[0, oldest] < block or groups[1, oldest] < first[rank]):
            recent -= groups[2, oldest]
            oldest += 1
        own: int = size * (before[last[rank] + 1] - before[first[rank]] - 1)
        pairs[block] += own - size * recent - size * (size - 1) // 2
        ends += own
        recent += size
    pairs[blocks] = ends // 2
    return pairs
