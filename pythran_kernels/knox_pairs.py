"""Pairs within each lag, compared one by one. Where masks hold few pairs, that beats making tables.

A vector holds one event's ranks of time in many replicates, as ranks[group, (event, lane)]. They have
16 bits if that will do. `ends` has the signed type of that size. For each lag and rank it has the
first close rank and the number of close ranks, both with the top bit flipped. A difference then wraps
round, so that one signed comparison tests both ends of a window.
"""

import numpy as np
from _popcount import popcount

# No index is negative.

WORDS = 4  # of a mask
LEAF = 64 * WORDS
LANES = 32
SPANS = LEAF * LANES  # where they start in a leaf's windows, after the first ranks
TILE = 256  # events that are transposed at a time
CHUNK = 8  # an event's place in its leaf, and seven of its partners
MOST_LISTED = 4_096 * CHUNK  # whose hits a narrow sum can hold


def _transpose_tile(rows: np.ndarray, tile: int, first: int, ranks: np.ndarray) -> None:
    """One tile of `transpose`. Eight lanes are put together first, and then stored at once."""
    events: int = rows.shape[1]
    size: int = min(TILE, events - tile)
    eights = np.empty(8 * TILE, rows.dtype)
    for r in range(0, len(rows), 8):
        # omp simd
        for k in range(size):
            # omp unroll full
            for lane in range(8):
                eights[8 * k + lane] = rows[min(r + lane, len(rows) - 1), tile + k]
        own: int = LANES * (events * ((first + r) // LANES) + tile) + (first + r) % LANES
        for k in range(size):
            # omp simd
            for lane in range(8):
                ranks[own + LANES * k + lane] = eights[8 * k + lane]


# pythran export transpose(uint16[:,:] order(C), int64, uint16[], int64)
# pythran export transpose(uint32[:,:] order(C), int64, uint32[], int64)
def transpose(rows: np.ndarray, first: int, ranks: np.ndarray, threads: int) -> None:
    """Write rows[replicate, event] to ranks[(group, event, lane)], from `first`, a multiple of 8."""
    # omp parallel for num_threads(threads)
    for tile in range(0, rows.shape[1], TILE):
        _transpose_tile(rows, tile, first, ranks)


def _list_band(
    partners: np.ndarray,
    masks: np.ndarray,
    part: tuple[int, int, int, int],
    members: np.ndarray,
    listed: np.ndarray,
    start: int,
) -> int:
    """List, in chunks from `start`, the pairs that are within one bound and not the one before.

    `part` is where the masks of each bound start and stop. An event pads its own last chunk.
    Returns where the chunks stop.
    """
    inner, inner_stop, first, last = part
    slots = np.zeros(LEAF, np.int64)  # where each event's next partner goes
    stop: int = start
    for k in range(WORDS * (last - first)):
        word: np.uint64 = masks[WORDS * first + k]
        if k < WORDS * (inner_stop - inner):
            word = word & ~masks[WORDS * inner + k]
        while word:
            member: int = 64 * (k & (WORDS - 1)) + popcount(~word & (word - np.uint64(1)))
            at: int = slots[member]
            is_full: int = int(at & (CHUNK - 1) == 0)
            listed[stop] = LANES * member
            at += is_full * (stop + 1 - at)
            stop += is_full * CHUNK
            listed[at] = partners[k >> 2]
            slots[member] = at + 1
            word = word & (word - np.uint64(1))
    for member in range(len(members)):
        for at in range(slots[member], (slots[member] + CHUNK - 1) & -CHUNK):
            listed[at] = members[member]
    return stop


def _gather(members: np.ndarray, ranks: np.ndarray, own: np.ndarray) -> None:
    """own[(member, lane)] gets the leaf's ranks. In a loop of their own, misses of the cache overlap."""
    for member in range(len(members)):
        first: int = members[member]
        # omp simd
        for lane in range(LANES):
            own[LANES * member + lane] = ranks[first + lane]


def _look_up(own: np.ndarray, ends: np.ndarray, windows: np.ndarray) -> None:
    """windows[(side, member, lane)] gets the ends of the leaf's windows at one lag."""
    for eight in range(0, len(own), 8):
        # omp unroll full
        for k in range(8):
            rank: int = int(own[eight + k])
            first, span = ends[2 * rank], ends[2 * rank + 1]
            windows[eight + k] = first
            windows[SPANS + eight + k] = span


def _compare(
    listed: np.ndarray,
    start: int,
    stop: int,
    ranks: np.ndarray,
    windows: np.ndarray,
    hits: np.ndarray,
) -> None:
    """The main loop: add to hits[lane] the listed partners whose ranks are in their event's window."""
    signed = hits.dtype.type
    for at in range(start, stop, CHUNK):
        # omp simd
        for lane in range(LANES):
            first: int = int(windows[listed[at] + lane])
            span = windows[SPANS + listed[at] + lane]
            found = signed(0)
            # omp unroll full
            for k in range(1, CHUNK):
                found = signed(
                    found + signed(signed(int(ranks[listed[at + k] + lane]) - first) < span)
                )
            hits[lane] += found


def _starts(events: np.ndarray, first: int, last: int, order: np.ndarray) -> np.ndarray:
    """Where the lanes start of each of events[first:last], which are positions."""
    starts = np.empty(last - first, np.int64)
    for k in range(last - first):
        starts[k] = LANES * int(order[events[first + k]])
    return starts


def _count_leaf(
    k: int,
    block: tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray],
    order: np.ndarray,
    ranks: np.ndarray,
    ends: np.ndarray,
    windows: np.ndarray,
    sums: np.ndarray,
) -> None:
    """Add one leaf's close pairs to sums[(group, lag, band, lane)]."""
    spans, rows, masks, parts = block
    bands, lags = parts.shape[1] // 2, len(ends)
    first: int = LEAF * spans[k, 0]
    size: int = min(LEAF, len(order) - first)
    members = _starts(np.arange(first, first + size, dtype=np.uint32), 0, size, order)
    partners = _starts(rows, spans[k, 1], spans[k, 2], order)
    pairs = np.zeros(bands + 1, np.int64)  # within each bound, after a zero
    for band in range(bands):
        within: int = 0
        for word in range(WORDS * parts[k, 2 * band], WORDS * parts[k, 2 * band + 1]):
            within += popcount(masks[word])
        pairs[band + 1] = within
    listed = np.empty(CHUNK * (pairs[bands] // (CHUNK - 1) + LEAF * bands + 1), np.int64)
    own = np.empty(LANES * size, ranks.dtype)
    stops, hits = np.zeros(bands + 1, np.int64), np.zeros(LANES, ends.dtype)
    for band in range(bands):
        inner: int = parts[k, 2 * band - 2] if band else 0
        inner_stop: int = parts[k, 2 * band - 1] if band else 0
        stop: int = _list_band(
            partners,
            masks,
            (inner, inner_stop, parts[k, 2 * band], parts[k, 2 * band + 1]),
            members,
            listed,
            stops[band],
        )
        stops[band + 1] = stop
    width: int = LANES * len(order)
    for task in range(len(ranks) // width * lags):
        group = ranks[task // lags * width : (task // lags + 1) * width]
        if task % lags == 0:
            _gather(members, group, own)
        _look_up(own, ends[task % lags], windows)
        for band in range(bands):
            # An event is always close to itself.
            pads: int = (
                (stops[band + 1] - stops[band]) // CHUNK * (CHUNK - 1)
                - pairs[band + 1]
                + pairs[band]
            )
            for start in range(stops[band], stops[band + 1], MOST_LISTED):
                _compare(
                    listed, start, min(start + MOST_LISTED, stops[band + 1]), group, windows, hits
                )
                for lane in range(len(hits)):
                    sums[LANES * (task * bands + band) + lane] += hits[lane] - pads
                    hits[lane] = 0
                pads = 0


def _count_share(
    share: int,
    block: tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray],
    order: np.ndarray,
    ranks: np.ndarray,
    ends: np.ndarray,
    windows: np.ndarray,
    sums: np.ndarray,
    threads: int,
) -> None:
    """One thread's part of `count`: every so many of the leaves."""
    for k in range(share, len(block[0]), threads):
        # On Windows this range gives a narrower type, which cannot index beside an `int`.
        _count_leaf(int(k), block, order, ranks, ends, windows, sums)


# pythran export count((int64[:,:] order(C), uint32[], uint64[], int64[:,:] order(C)), uint32[], uint16[], int16[:,:] order(C), int16[:,:] order(C), int64[:,:] order(C))
# pythran export count((int64[:,:] order(C), uint32[], uint64[], int64[:,:] order(C)), uint32[], uint32[], int32[:,:] order(C), int32[:,:] order(C), int64[:,:] order(C))
def count(
    block: tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray],
    order: np.ndarray,
    ranks: np.ndarray,
    ends: np.ndarray,
    windows: np.ndarray,
    counts: np.ndarray,
) -> None:
    """Add the close pairs to counts[thread, (group, lag, band, lane)].

    `block` is a MaskBlock and its `parts`, and a band lies between two of its bounds. The events of
    `ranks` are in the order of the input. windows[thread] is room for the windows of a leaf.
    """
    threads = len(counts)
    # omp parallel for num_threads(threads)
    for share in range(threads):
        _count_share(share, block, order, ranks, ends, windows[share], counts[share], threads)
