"""Each event's own close pairs, for many replicates at once. The search must go both ways."""

import numpy as np
from _search import collect_neighbours


def _count_piece(
    points: np.ndarray,
    runs: np.ndarray,
    limit: float,
    widest: int,
    start: int,
    stop: int,
    ranks: np.ndarray,
    reach: np.ndarray,
    kept: np.ndarray,
    counts: np.ndarray,
) -> None:
    lanes = ranks.shape[1]
    found = np.empty(widest + 1, np.uint32)
    first, last = np.empty(lanes, np.int32), np.empty(lanes, np.int32)
    close = np.empty(lanes, np.int32)
    for event in range(start, stop):
        own = ranks[event]
        for r in range(lanes):
            rank = kept[event] if len(kept) else own[r]
            first[r], last[r] = reach[0, rank], reach[1, rank]
            close[r] = -int(first[r] <= own[r] and own[r] <= last[r])  # the event will meet itself
        for k in range(collect_neighbours(event, points, runs, limit, found)):
            other = ranks[found[k]]
            # omp simd
            for r in range(lanes):
                close[r] += np.int32(other[r] >= first[r]) & np.int32(other[r] <= last[r])
        for r in range(lanes):
            counts[event, r] = close[r]


# pythran export count_local_lanes(float[:,:] order(C), int32[:,:] order(C), float, int64, int64[], int32[:,:] order(C), int32[:,:] order(C), int32[], int32[:,:] order(C), int64)
def count_local_lanes(
    points: np.ndarray,
    runs: np.ndarray,
    limit: float,
    widest: int,
    cuts: np.ndarray,
    ranks: np.ndarray,
    reach: np.ndarray,
    kept: np.ndarray,
    counts: np.ndarray,
    threads: int,
) -> None:
    """Write counts[event, lane] for events cuts[0] to cuts[-1], from the times' ranks[event, lane].

    `reach` has two rows: for each rank, the first and the last rank that are close to it. If
    `kept` is not empty, each event is judged at that rank, whichever it was dealt.
    """
    # omp parallel for schedule(dynamic) num_threads(threads)
    for piece in range(len(cuts) - 1):
        _count_piece(
            points, runs, limit, widest, cuts[piece], cuts[piece + 1], ranks, reach, kept, counts
        )
