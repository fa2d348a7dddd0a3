"""Space-time sums of edge weights, by distance and lag, for many orderings of the times at once.

Every pair is first counted as if its spatial weights were 1, in bytes, 32 replicates a vector. The
few that reach the boundary then add their excess in fixed point. Both sums are integers, so no
answer depends on the order in which pairs are met.
"""

import numpy as np
from _grid_lookup import CELLS, band_guesses, band_scale

SWEEP = 5  # pairs staged together, which share the loads and stores of the totals
GROUP = 60  # pairs before the totals are emptied: each adds at most 4 to a byte


def _within(level: np.int8, weight: np.int8, cut: np.int8) -> np.int8:
    return np.int8(np.int8(0) if level > cut else weight)


# In one piece: split into helpers that write to the staged rows, it takes minutes to compile.
def _table_share(
    share: int,
    pairs: np.ndarray,
    heavy: np.ndarray,
    marks: np.ndarray,
    times: np.ndarray,
    ends: np.ndarray,
    lags: np.ndarray,
    guesses: np.ndarray,
    cuts: np.ndarray,
    bands: np.ndarray,
    one: int,
    staged: np.ndarray,
    counts: np.ndarray,
    excess: np.ndarray,
) -> None:
    rings: int = marks.shape[1] - 2
    threads: int = len(counts) // rings
    lanes: int = times.shape[1]
    padded: int = staged.shape[1]
    top: int = share * (len(staged) // threads)
    scale: float = band_scale(lags)
    start = ends[0]
    end = ends[1]
    time = times.dtype.type
    longest = time(255)
    cells = np.empty((1, lanes), np.int32)
    cell = cells[0]
    a_level = staged[top]
    a_weight = staged[top + 1]
    b_level = staged[top + 2]
    b_weight = staged[top + 3]
    c_level = staged[top + 4]
    c_weight = staged[top + 5]
    d_level = staged[top + 6]
    d_weight = staged[top + 7]
    e_level = staged[top + 8]
    e_weight = staged[top + 9]
    for piece in range(share, len(marks), threads):
        # Ring by ring, so that the tables being added to stay in the cache.
        for ring in range(rings):
            table: int = share * rings + ring
            size: int = marks[piece, ring + 1] - marks[piece, ring]
            for k in range(size + marks[piece, rings + 1] - marks[piece, 0]):
                # First the ring's pairs, weighed both ways; then its heavy ones, outward only.
                row: int = marks[piece, ring] + k if k < size else marks[piece, 0] + k - size
                if k >= size and heavy[row, 2] != ring:
                    continue
                event: int = int(pairs[row, 0]) if k < size else heavy[row, 0]
                other: int = int(pairs[row, 1]) if k < size else heavy[row, 1]
                slot: int = k % SWEEP if k < size else 0
                inward = np.int8(-1 if k < size else 0)

                # Stage the pair: its time weight, and as its level the lag less 128.
                here = times[event]
                there = times[other]
                level = staged[top + 2 * slot]
                weight = staged[top + 2 * slot + 1]
                # omp simd
                for r in range(lanes):
                    first = here[r]
                    second = there[r]
                    lag = time(abs(time(first - second)))
                    out = np.int8(lag >= min(time(first - start), time(end - first)))
                    back = np.int8(lag >= min(time(second - start), time(end - second)))
                    weight[r] = np.int8(1 + out + (np.int8(1 + back) & inward))
                    level[r] = np.int8(np.int32(min(lag, longest)) - 128)
                if len(guesses):  # the lag does not fit a byte, so the level is its band
                    # omp simd
                    for r in range(lanes):
                        cell[r] = np.int32(min(float(abs(here[r] - there[r])) * scale, CELLS + 1.0))
                    for r in range(lanes):
                        band: int = guesses[np.uint32(cell[r])]
                        apart: float = abs(here[r] - there[r])
                        while apart > lags[np.uint32(band)]:
                            band += 1
                        level[r] = band - 128

                if k >= size or lanes == 1:  # a single lane gains nothing from vectors
                    amount: int = heavy[row, 3] if k >= size else one
                    extra = excess[table]
                    for r in range(lanes):
                        place: int = r * len(lags) + bands[np.uint8(level[r] + 128)]
                        extra[np.uint32(place)] += amount * weight[r]
                    continue
                if slot < SWEEP - 1 and k < size - 1:
                    continue
                for unused in range(slot + 1, SWEEP):
                    blank = staged[top + 2 * unused + 1]
                    for r in range(padded):
                        blank[r] = 0
                for column in range(len(cuts)):
                    cut = cuts[column]
                    total = staged[top + 2 * SWEEP + column]
                    # omp simd
                    for r in range(padded):
                        total[r] += np.int8(
                            _within(a_level[r], a_weight[r], cut)
                            + _within(b_level[r], b_weight[r], cut)
                            + _within(c_level[r], c_weight[r], cut)
                            + _within(d_level[r], d_weight[r], cut)
                            + _within(e_level[r], e_weight[r], cut)
                        )
                    if k % GROUP == GROUP - 1 or k == size - 1:
                        count = counts[table][column]
                        # omp simd
                        for r in range(lanes):
                            count[r] += np.uint8(total[r])
                            total[r] = 0


# pythran export add_tables(uint32[:,:] order(C), int64[:,:] order(C), int64[:,:] order(C), int16[:,:] order(C), int16[], float[], bool, int64, int8[:,:] order(C), int64[:,:,:], int64[:,:] order(C))
# pythran export add_tables(uint32[:,:] order(C), int64[:,:] order(C), int64[:,:] order(C), float[:,:] order(C), float[], float[], bool, int64, int8[:,:] order(C), int64[:,:,:], int64[:,:] order(C))
def add_tables(
    pairs: np.ndarray,
    heavy: np.ndarray,
    marks: np.ndarray,
    times: np.ndarray,
    ends: np.ndarray,
    lags: np.ndarray,
    direct: bool,
    one: int,
    staged: np.ndarray,
    counts: np.ndarray,
    excess: np.ndarray,
) -> None:
    """Add the pairs that k_sums.list_by_ring listed, for each lane of times[event, lane].

    Each thread has a table a ring in counts[table, lag, lane], which is cumulative in the lag, and
    in excess[table, (lane, band)], which is not, and in which `one` is a weight of 1.
    `direct` promises whole times, and lags under 255.
    `staged` has, for each thread, two rows for each pair of a sweep and a row of zeros for each lag.
    """
    guesses = np.empty(0, np.uint8) if direct else band_guesses(lags)
    cuts = np.empty(len(lags) - 1, np.int8)
    bands = np.zeros(256, np.uint8)
    for k in range(len(cuts)):
        top: int = int(lags[k]) if direct else k
        cuts[k] = top - 128
        for level in range(top + 1, 256):
            bands[level] = k + 1
    threads: int = len(counts) // (marks.shape[1] - 2)
    # omp parallel for num_threads(threads)
    for share in range(threads):
        _table_share(
            share, pairs, heavy, marks, times, ends, lags, guesses, cuts, bands, one, staged,
            counts, excess,
        )  # fmt: skip
