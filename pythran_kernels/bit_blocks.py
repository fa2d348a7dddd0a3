"""Closeness at one bit a pair: blocks of rows against a strip of up to 256 columns."""

import numpy as np

_WORDS = 4
# Each column enters and leaves the time window once, so a strip has this many distinct time rows.
_TIME_ROWS = 2 * 64 * _WORDS + 1


def _popcount(word: np.uint64) -> int:
    # Compilers turn exactly this form into one instruction.
    a = word - ((word >> np.uint64(1)) & np.uint64(0x5555555555555555))
    b = (a & np.uint64(0x3333333333333333)) + ((a >> np.uint64(2)) & np.uint64(0x3333333333333333))
    c = (b + (b >> np.uint64(4))) & np.uint64(0x0F0F0F0F0F0F0F0F)
    return int((c * np.uint64(0x0101010101010101)) >> np.uint64(56))


def _space_word(
    columns: np.ndarray, word: int, x: float, y: float, z: float, limit: float, bit: np.ndarray
) -> np.uint64:
    xs, ys, zs = columns[word], columns[_WORDS + word], columns[2 * _WORDS + word]
    packed = np.uint64(0)
    for k in range(64):
        dx, dy, dz = xs[k] - x, ys[k] - y, zs[k] - z
        value = bit[k]
        packed |= value if dx * dx + dy * dy + dz * dz <= limit else np.uint64(0)
    return packed


def _boxes_within(boxes: np.ndarray, one: int, other: int, limit: float) -> bool:
    squared = 0.0
    for axis in range(3):
        below = boxes[one, axis] - boxes[other, 3 + axis]
        gap = max(0.0, max(below, boxes[other, axis] - boxes[one, 3 + axis]))
        squared += gap * gap
    return squared <= limit


def _pack_block(
    points: np.ndarray,
    boxes: np.ndarray,
    limit: float,
    width: int,
    strip: int,
    start: int,
    stop: int,
    step: int,
    rows: np.ndarray,
    bits: np.ndarray,
) -> tuple[int, int, int]:
    """Pack every `step`th row from `start` to `stop`, against the later events of `strip`.

    Rows of all ones are listed in rows[0], and mixed rows in rows[1] with their words in `bits`.
    Returns the number of each, and of the rows whose distances had to be computed.
    """
    first = strip * width
    size = min(width, points.shape[1] - first)
    # The padding is close to nothing.
    columns = np.full((3 * _WORDS, 64), np.nan)
    for axis in range(3):
        for k in range(size):
            columns[axis * _WORDS + (k >> 6), k & 63] = points[axis, first + k]
    bit = np.empty(64, np.uint64)
    for k in range(64):
        bit[k] = np.uint64(1) << np.uint64(k)
    full, mixed, measured = 0, 0, 0
    for other in range(start // width, min(strip, (stop - 1) // width) + 1):
        if not _boxes_within(boxes, strip, other, limit):
            continue
        for row in range(max(start, other * width), min(stop, (other + 1) * width), step):
            # Rounding is monotone, so these bounds on the row's distances need no margin.
            nearest, farthest = 0.0, 0.0
            for axis in range(3):
                below = boxes[strip, axis] - points[axis, row]
                above = points[axis, row] - boxes[strip, 3 + axis]
                gap, span = max(0.0, max(below, above)), min(below, above)
                nearest += gap * gap
                farthest += span * span
            if nearest > limit:
                continue
            ones = size
            if farthest > limit or other == strip:
                measured += 1
                ones = 0
                for word in range(_WORDS):
                    packed = _space_word(
                        columns, word, points[0, row], points[1, row], points[2, row], limit, bit
                    )
                    earlier = row + 1 - first - 64 * word
                    if earlier >= 64:
                        packed = np.uint64(0)
                    elif earlier > 0:
                        packed = packed >> np.uint64(earlier) << np.uint64(earlier)
                    bits[word, mixed] = packed
                    ones += _popcount(packed)
            if ones == size:
                rows[0, full] = row
                full += 1
            elif ones > 0:
                rows[1, mixed] = row
                mixed += 1
    return full, mixed, measured


def _pack_times(
    codes: np.ndarray,
    first: int,
    size: int,
    windows: np.ndarray,
    lookup: np.ndarray,
    table: np.ndarray,
) -> None:
    """Tabulate which of events `first` onward are close to each time rank.

    lookup[rank] gets their number in its low half, and in its high half the column of `table` that
    holds their bits. One running sum gives both.
    """
    opens, closes = windows[0], windows[1]
    own = codes[first : first + size]
    for rank in range(len(lookup)):
        lookup[rank] = 0
    for k in range(size):
        lookup[opens[own[k]]] += np.uint32(0x10001)
        lookup[closes[own[k]]] += np.uint32(0xFFFF)
    running = np.uint32(0)
    for rank in range(len(lookup)):
        running += lookup[rank]
        lookup[rank] = running
    for word in range(_WORDS):
        toggles = table[word]
        for column in range(_TIME_ROWS):
            toggles[column] = 0
        bit = np.uint64(1)
        for k in range(64 * word, min(size, 64 * word + 64)):
            code = own[np.uint64(k)]
            toggles[lookup[opens[code]] >> np.uint32(16)] ^= bit
            toggles[lookup[closes[code]] >> np.uint32(16)] ^= bit
            bit <<= np.uint64(1)
        state = np.uint64(0)
        for column in range(_TIME_ROWS):
            state ^= toggles[column]
            toggles[column] = state


def _count_full(rows: np.ndarray, count: int, codes: np.ndarray, lookup: np.ndarray) -> int:
    total = 0
    for k in range(count):
        total += int(lookup[codes[rows[k]]] & np.uint32(0xFFFF))
    return total


def _count_mixed(
    rows: np.ndarray,
    count: int,
    bits: np.ndarray,
    codes: np.ndarray,
    lookup: np.ndarray,
    table: np.ndarray,
) -> int:
    s0, s1, s2, s3 = bits[0], bits[1], bits[2], bits[3]
    t0, t1, t2, t3 = table[0], table[1], table[2], table[3]
    total = 0
    for k in range(count):
        at = lookup[codes[rows[k]]] >> np.uint32(16)
        total += (
            _popcount(s0[k] & t0[at])
            + _popcount(s1[k] & t1[at])
            + _popcount(s2[k] & t2[at])
            + _popcount(s3[k] & t3[at])
        )
    return total


def _add_degrees(
    rows: np.ndarray,
    full: int,
    mixed: int,
    bits: np.ndarray,
    first: int,
    size: int,
    degrees: np.ndarray,
) -> None:
    """The neighbour counters: a block's ones, summed by row and by column."""
    by_column = np.zeros((_WORDS, 64), np.uint64)
    by_row = np.zeros(mixed, np.int32)
    shift = np.arange(64, dtype=np.uint64)
    for word in range(_WORDS):
        sums, words = by_column[word], bits[word]
        for k in range(mixed):
            packed = words[k]
            by_row[k] += _popcount(packed)
            # omp simd
            for column in range(64):
                sums[column] += (packed >> shift[column]) & np.uint64(1)
    # omp critical
    if True:
        for k in range(full):
            degrees[rows[0, k]] += size
        for k in range(mixed):
            degrees[rows[1, k]] += by_row[k]
        for k in range(size):
            degrees[first + k] += full + int(by_column[k >> 6, k & 63])


def _count_block(
    points: np.ndarray,
    boxes: np.ndarray,
    limit: float,
    width: int,
    strip: int,
    start: int,
    stop: int,
    codes: np.ndarray,
    windows: np.ndarray,
    degrees: np.ndarray,
    counts: np.ndarray,
) -> None:
    rows = np.empty((2, stop - start), np.uint32)
    bits = np.empty((_WORDS, stop - start), np.uint64)
    full, mixed, _ = _pack_block(points, boxes, limit, width, strip, start, stop, 1, rows, bits)
    if full + mixed == 0:
        return
    first = strip * width
    size = min(width, points.shape[1] - first)
    if len(degrees):
        _add_degrees(rows, full, mixed, bits, first, size, degrees)
    lookup = np.empty(windows.shape[1] + 1, np.uint32)
    table = np.empty((_WORDS, _TIME_ROWS), np.uint64)
    for r in range(codes.shape[0]):
        _pack_times(codes[r], first, size, windows, lookup, table)
        counts[r] = _count_full(rows[0], full, codes[r], lookup) + _count_mixed(
            rows[1], mixed, bits, codes[r], lookup, table
        )


# pythran export count_blocks(float[:,:] order(C), float[:,:] order(C), float, int, int[], int, int, uint16[:,:] order(C) or uint32[:,:] order(C), uint32[:,:] order(C), int32[], int)
def count_blocks(
    points: np.ndarray,
    boxes: np.ndarray,
    limit: float,
    width: int,
    strips: np.ndarray,
    start: int,
    stop: int,
    codes: np.ndarray,
    windows: np.ndarray,
    degrees: np.ndarray,
    threads: int,
) -> np.ndarray:
    """Knox counts [strip, replicate] of rows `start` to `stop`, for time ranks codes[replicate].

    Per rank, `windows` holds the first close rank, and the first beyond. Spatial neighbours are
    added to `degrees`, unless it is empty.
    """
    counts = np.zeros((len(strips), codes.shape[0]), np.int64)
    # omp parallel for schedule(dynamic) num_threads(threads)
    for k in range(len(strips)):
        _count_block(
            points, boxes, limit, width, strips[k], start, stop, codes, windows, degrees, counts[k]
        )
    return counts


# pythran export survey_block(float[:,:] order(C), float[:,:] order(C), float, int, int, int, int, int)
def survey_block(
    points: np.ndarray,
    boxes: np.ndarray,
    limit: float,
    width: int,
    strip: int,
    start: int,
    stop: int,
    step: int,
) -> tuple[int, int, int]:
    """Of every `step`th row: how many are all ones, how many mixed, and how many were measured."""
    rows = np.empty((2, stop - start), np.uint32)
    bits = np.empty((_WORDS, stop - start), np.uint64)
    return _pack_block(points, boxes, limit, width, strip, start, stop, step, rows, bits)


def _reorder_row(row: np.ndarray, order: np.ndarray) -> None:
    source = row.copy()
    for k in range(len(order)):
        row[k] = source[order[k]]


# pythran export reorder(uint16[:,:] order(C) or uint32[:,:] order(C), uint32[], int)
def reorder(codes: np.ndarray, order: np.ndarray, threads: int) -> None:
    """codes[:] = codes[:, order]."""
    # omp parallel for num_threads(threads)
    for r in range(codes.shape[0]):
        _reorder_row(codes[r], order)
