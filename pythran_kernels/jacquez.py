"""Jacquez's count of pairs that are nearest neighbours in both space and time.

Events are sorted by site: site s holds events members[s] to members[s + 1], and their neighbours
in space are partners[starts[s]:starts[s + 1]]. A shell is the events at one distance; it is given
as (events before it, events in it), counting the event itself in the first. reach[rank] holds the
first rank of time that can be a neighbour, the number of such ranks, and the row of `time_shells`
for the first.
"""

import numpy as np


def _add_pairs(
    pairs: int, in_space: np.ndarray, in_time: np.ndarray, ks: np.ndarray, total: np.ndarray
) -> None:
    """Add `pairs` in these two shells to total[k]. Tied events share what is left of the k places."""
    space_before, time_before = max(in_space[0] - 1.0, 0.0), max(in_time[0] - 1.0, 0.0)
    space_tied = float(in_space[1] - (in_space[0] == 0))
    time_tied = float(in_time[1] - (in_time[0] == 0))
    for c in range(len(ks)):
        space_places = min(max(ks[c] - space_before, 0.0), space_tied)
        time_places = min(max(ks[c] - time_before, 0.0), time_tied)
        total[c] += pairs * space_places * time_places / (space_tied * time_tied)


def _count_crowded(
    site: int,
    members: np.ndarray,
    starts: np.ndarray,
    partners: np.ndarray,
    space_shells: np.ndarray,
    reach: np.ndarray,
    time_shells: np.ndarray,
    ks: np.ndarray,
    ranks: np.ndarray,
    histogram: np.ndarray,
    total: np.ndarray,
) -> None:
    """One site's events against a histogram of each shell's times, in linear time."""
    first, last = members[site], members[site + 1]
    start, stop = int(starts[site]), int(starts[site + 1])
    while start < stop:
        shell = space_shells[start]
        for at in range(start, start + shell[1]):
            histogram[ranks[partners[at]]] += 1
        for event in range(first, last):
            own = reach[ranks[event]]
            for step in range(own[1]):
                rank = own[0] + step
                pairs = int(histogram[rank]) - int(shell[0] == 0) * int(rank == ranks[event])
                if pairs:
                    _add_pairs(pairs, shell, time_shells[own[2] + step], ks, total)
        for at in range(start, start + shell[1]):
            histogram[ranks[partners[at]]] = 0
        start += shell[1]


def _next_within(
    at: np.uint64,
    end: int,
    partners: np.ndarray,
    ranks: np.ndarray,
    low: np.uint32,
    width: np.uint32,
) -> np.uint64:
    """The next partner whose rank is one of `width` from `low`. Few are, so this loop is tight."""
    while at < end and np.uint32(ranks[partners[at]] - low) >= width:
        at += np.uint64(1)
    return at


def _count_row(
    in_space: tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray],
    in_time: tuple[np.ndarray, np.ndarray, int],
    ks: np.ndarray,
    start: int,
    stop: int,
    ranks: np.ndarray,
    total: np.ndarray,
) -> None:
    """One replicate of `add_shared`."""
    members, starts, partners, space_shells = in_space
    reach, time_shells, rough = in_time
    histogram = np.zeros(reach.shape[0], np.int32)
    for site in range(start, stop):
        first, last = members[site], members[site + 1]
        begin, end = starts[site], starts[site + 1]
        if last - first > 8:
            _count_crowded(
                site, members, starts, partners, space_shells, reach, time_shells, ks, ranks, histogram, total
            )  # fmt: skip
            continue
        for event in range(first, last):
            rank = ranks[event]
            # With many distinct times, a rough range spares a cache miss in `reach`.
            low = np.uint32(rank - rough) if rough else np.uint32(reach[rank, 0])
            width = np.uint32(2 * rough + 1) if rough else np.uint32(reach[rank, 1])
            at: np.uint64 = _next_within(np.uint64(begin), end, partners, ranks, low, width)
            while at < end:
                other = partners[at]
                step: int = int(ranks[other]) - reach[rank, 0]
                if other != event and step >= 0 and step < reach[rank, 1]:
                    _add_pairs(1, space_shells[at], time_shells[reach[rank, 2] + step], ks, total)
                at = _next_within(at + np.uint64(1), end, partners, ranks, low, width)


# pythran export add_shared((int64[], int64[], uint32[], int32[:,:] order(C)), (int32[:,:] order(C), int32[:,:] order(C), int64), float[], int64, int64, uint32[:,:] order(C), float[:,:] order(C), int64)
def add_shared(
    in_space: tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray],
    in_time: tuple[np.ndarray, np.ndarray, int],
    ks: np.ndarray,
    start: int,
    stop: int,
    ranks: np.ndarray,
    totals: np.ndarray,
    threads: int,
) -> None:
    """Add the counts of sites `start` to `stop` to totals[replicate, k].

    `in_space` is members, starts, partners and space_shells. `in_time` is reach, time_shells, and
    0 or a number of ranks beyond which no time is a neighbour.
    """
    # omp parallel for schedule(dynamic) num_threads(threads)
    for r in range(ranks.shape[0]):
        total = np.empty(len(ks))  # private, or threads would share its cache line
        for c in range(len(ks)):
            total[c] = totals[r, c]
        _count_row(in_space, in_time, ks, start, stop, ranks[r], total)
        for c in range(len(ks)):
            totals[r, c] = total[c]


def _count_sorted_row(
    partners: np.ndarray,
    reach: np.ndarray,
    time_shells: np.ndarray,
    start: int,
    stop: int,
    ranks: np.ndarray,
) -> int:
    """One replicate of `count_sorted`."""
    total, k = 0, partners.shape[1]
    for event in range(start, stop):
        own, near = reach[ranks[event]], partners[event]
        low, width = np.uint32(own[0]), np.uint32(own[1])
        for place in range(k):
            step = np.uint32(ranks[near[place]] - low)
            if step < width:
                shell = time_shells[own[2] + int(step)]
                before = int(shell[0])
                if shell[1] > 1 and (before == 0 or before + shell[1] > k + 1):
                    # A tie decides: earlier rows in the same shell come first.
                    for earlier in range(int(near[place])):
                        at = np.uint32(ranks[earlier] - low)
                        if at < width and time_shells[own[2] + int(at), 0] == shell[0]:
                            before += 1
                if before >= 1 and before <= k:
                    total += 1
    return total


# pythran export count_sorted(uint32[:,:] order(C), int32[:,:] order(C), int32[:,:] order(C), int64, int64, uint32[:,:] order(C), int64)
def count_sorted(
    partners: np.ndarray,
    reach: np.ndarray,
    time_shells: np.ndarray,
    start: int,
    stop: int,
    ranks: np.ndarray,
    threads: int,
) -> np.ndarray:
    """Per replicate, the partners[event] in places 2 to k + 1 of a stable sort by lag."""
    totals = np.zeros(ranks.shape[0], np.int64)
    # omp parallel for num_threads(threads)
    for r in range(ranks.shape[0]):
        totals[r] = _count_sorted_row(partners, reach, time_shells, start, stop, ranks[r])
    return totals
