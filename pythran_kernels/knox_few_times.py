"""Knox counts from masks, where times are few enough to have a row each.

For one leaf and replicate, a table gives the leaf's events that are close to any time, a bit each.
One look-up, AND and count of ones then settles the 64 pairs of a mask.

An event of the leaf is close to a window of times. Its bit is flipped in the row where that window
opens and in the row where it closes, and a running XOR down the rows makes the table. A row holds
eight replicates side by side, as does codes[group], which is flat: (event, lane).
"""

import numpy as np
from _popcount import popcount

LEAF = 64
LANES = 8
PIECE = 8  # leaves that a thread takes at a time
TILE = 256  # events that are transposed at a time


def _transpose_tile(rows: np.ndarray, starts: np.ndarray, size: int, tile: np.ndarray) -> None:
    """tile[(k, lane)] = rows[starts[lane] + k], for `size` events and eight lanes."""
    a, b, c, d = rows[starts[0] :], rows[starts[1] :], rows[starts[2] :], rows[starts[3] :]
    e, f, g, h = rows[starts[4] :], rows[starts[5] :], rows[starts[6] :], rows[starts[7] :]
    # omp simd
    for k in range(size):
        tile[8 * k] = a[k]
        tile[8 * k + 1] = b[k]
        tile[8 * k + 2] = c[k]
        tile[8 * k + 3] = d[k]
        tile[8 * k + 4] = e[k]
        tile[8 * k + 5] = f[k]
        tile[8 * k + 6] = g[k]
        tile[8 * k + 7] = h[k]


def _copy_lanes(tile: np.ndarray, source: np.uint64, codes: np.ndarray, target: np.uint64) -> None:
    """Copy one event's eight lanes, as one vector."""
    # omp simd
    for lane in range(8):
        codes[target + np.uint64(lane)] = tile[source + np.uint64(lane)]


def _scatter_group(rows: np.ndarray, group: int, position: np.ndarray, codes: np.ndarray) -> None:
    """One group of `group_lanes`. A last group that is short repeats the last replicate.

    An event's lanes are put together first, so that each miss of the cache costs one store.
    """
    events: int = len(position)
    width: int = len(codes) // events
    starts, tile = np.empty(LANES, np.int64), np.empty(TILE * LANES, rows.dtype)
    for start in range(0, events, TILE):
        size: int = min(TILE, events - start)
        for first_lane in range(0, width, LANES):
            for lane in range(len(starts)):
                replicate: int = min(group * width + first_lane + lane, len(rows) // events - 1)
                starts[lane] = replicate * events + start
            _transpose_tile(rows, starts, size, tile)
            for k in range(size):
                own: np.uint32 = np.uint32(position[np.uint64(start + k)] * width + first_lane)
                _copy_lanes(tile, np.uint64(LANES * k), codes, np.uint64(own))


# pythran export group_lanes(uint16[], uint32[], uint16[:,:] order(C), int64)
# pythran export group_lanes(uint32[], uint32[], uint32[:,:] order(C), int64)
def group_lanes(rows: np.ndarray, position: np.ndarray, codes: np.ndarray, threads: int) -> None:
    """codes[group, (position[event], lane)] = rows[(group, lane, event)], in eights of lanes."""
    # omp parallel for num_threads(threads)
    for group in range(len(codes)):
        _scatter_group(rows, group, position, codes[group])


def _run_down(table: np.ndarray) -> None:
    """XOR each row into the next. The lanes are spelt out so that they stay in registers."""
    a: np.uint64 = np.uint64(0)
    b: np.uint64 = np.uint64(0)
    c: np.uint64 = np.uint64(0)
    d: np.uint64 = np.uint64(0)
    e: np.uint64 = np.uint64(0)
    f: np.uint64 = np.uint64(0)
    g: np.uint64 = np.uint64(0)
    h: np.uint64 = np.uint64(0)
    for row in range(len(table) // LANES):
        at = np.uint64(LANES * row)
        a ^= table[at]
        b ^= table[at + np.uint64(1)]
        c ^= table[at + np.uint64(2)]
        d ^= table[at + np.uint64(3)]
        e ^= table[at + np.uint64(4)]
        f ^= table[at + np.uint64(5)]
        g ^= table[at + np.uint64(6)]
        h ^= table[at + np.uint64(7)]
        table[at] = a
        table[at + np.uint64(1)] = b
        table[at + np.uint64(2)] = c
        table[at + np.uint64(3)] = d
        table[at + np.uint64(4)] = e
        table[at + np.uint64(5)] = f
        table[at + np.uint64(6)] = g
        table[at + np.uint64(7)] = h


def _table_by_rank(leaf: int, codes: np.ndarray, windows: np.ndarray, table: np.ndarray) -> None:
    """table[(rank, lane)] gets a bit for each of the leaf's events that is close to that time."""
    for k in range(len(table)):
        table[k] = 0
    for member in range(min(LEAF, len(codes) // LANES - LEAF * leaf)):
        bit: np.uint64 = np.uint64(1) << np.uint64(member)
        own: np.uint64 = np.uint64(LANES * (LEAF * leaf + member))
        for lane in range(LANES):
            code: np.uint64 = np.uint64(codes[own + np.uint64(lane)])
            table[np.uint64(windows[code]) + np.uint64(lane)] ^= bit
            table[np.uint64(windows[code + np.uint64(1)]) + np.uint64(lane)] ^= bit
    _run_down(table)


def _add_ones(
    rows: np.ndarray, masks: np.ndarray, codes: np.ndarray, table: np.ndarray, counts: np.ndarray
) -> None:
    """Add to counts[lane] the ones of each mask, ANDed with the row of its event's time.

    This is the main loop. Its lanes are spelt out, to keep their sums in registers.
    """
    a: int = 0
    b: int = 0
    c: int = 0
    d: int = 0
    e: int = 0
    f: int = 0
    g: int = 0
    h: int = 0
    for k in range(len(rows)):
        mask: np.uint64 = masks[k]
        own: np.uint64 = np.uint64(rows[k]) * np.uint64(LANES)
        a += popcount(mask & table[codes[own + np.uint64(0)] + np.uint64(0)])
        b += popcount(mask & table[codes[own + np.uint64(1)] + np.uint64(1)])
        c += popcount(mask & table[codes[own + np.uint64(2)] + np.uint64(2)])
        d += popcount(mask & table[codes[own + np.uint64(3)] + np.uint64(3)])
        e += popcount(mask & table[codes[own + np.uint64(4)] + np.uint64(4)])
        f += popcount(mask & table[codes[own + np.uint64(5)] + np.uint64(5)])
        g += popcount(mask & table[codes[own + np.uint64(6)] + np.uint64(6)])
        h += popcount(mask & table[codes[own + np.uint64(7)] + np.uint64(7)])
    counts[0] += a
    counts[1] += b
    counts[2] += c
    counts[3] += d
    counts[4] += e
    counts[5] += f
    counts[6] += g
    counts[7] += h


def _count_by_rank(
    piece: int,
    spans: np.ndarray,
    rows: np.ndarray,
    masks: np.ndarray,
    codes: np.ndarray,
    windows: np.ndarray,
    counts: np.ndarray,
) -> None:
    """Add to counts[lane] the close pairs of one piece's leaves, for one group of replicates."""
    table = np.empty(len(windows) + LANES, np.uint64)
    for k in range(PIECE * piece, min(PIECE * (piece + 1), len(spans))):
        _table_by_rank(spans[k, 0], codes, windows, table)
        _add_ones(
            rows[spans[k, 1] : spans[k, 2]], masks[spans[k, 1] : spans[k, 2]], codes, table, counts
        )


# pythran export count_by_rank(int64[:,:] order(C), uint32[], uint64[], uint16[:,:] order(C), uint16[], int64)
def count_by_rank(
    spans: np.ndarray,
    rows: np.ndarray,
    masks: np.ndarray,
    codes: np.ndarray,
    windows: np.ndarray,
    threads: int,
) -> np.ndarray:
    """Counts as [(group, piece), lane].

    A code is LANES times a time's rank, which is where its row starts. windows[code] is the code
    of the first close time, and windows[code + 1] that of the first beyond.
    """
    pieces: int = (len(spans) + PIECE - 1) // PIECE
    counts = np.zeros((len(codes) * pieces, LANES), np.int64)
    # omp parallel for schedule(guided) num_threads(threads)
    for task in range(len(counts)):
        _count_by_rank(task % pieces, spans, rows, masks, codes[task // pieces], windows, counts[task])  # fmt: skip
    return counts
