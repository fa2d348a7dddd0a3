"""Pairs by band of distance and by whole lag, for 256 or 512 replicates at once, a bit each.

A number is held as planes: plane k has bit k of the number in every replicate. Arithmetic is then
done as a circuit does it, and one vector operation is a gate for all the replicates. Each band
queues its pairs. When a queue is full, its pairs' times are subtracted, the lags are decoded into
rows that say "the lag is this" or "the lag is at most this", and adders count the ones in them.
"""

import numpy as np
from _popcount import carry_of
from _shares import first_span

# No index is negative.

WORDS = 8  # of a counter's plane. An event's planes have as many, or half as many
LOW_PLANES = 9  # which give the lags up to 255 either way. Those above only rule pairs out
QUEUE = 16 * WORDS  # words that one plane of a full queue takes
ROW = QUEUE + WORDS  # of `work`: the last pair may write past the queue's words
# The rows of `work`. The first eight are the planes of the lag.
VALID = 8 * ROW
SIGN = 9 * ROW
BORROW = 10 * ROW
UNITS = 12 * ROW  # eight rows for lag % 8
OWN = UNITS  # until those are decoded, two of them hold a higher plane of the pairs' events
OTHER = UNITS + ROW
EIGHTS = 21 * ROW  # up to 32 rows for lag // 8, after one of zeros
LOW = 4  # planes of a counter that are added to directly
TILE = 256  # events


def _pack(times: np.ndarray, replicate: int, depth: int, packed: np.ndarray) -> None:
    """Set one replicate's bits in packed[(plane, quarter of the word, event)]."""
    bit: np.uint16 = np.uint16(1 << (replicate & 15))
    for plane in range(depth):
        at: int = TILE * (4 * plane + (replicate >> 4))
        wanted: np.uint16 = np.uint16(1 << plane)
        # omp simd
        for k in range(len(times)):
            packed[at + k] |= bit if np.uint16(times[k] & wanted) else np.uint16(0)


def _slice_tile(
    times: np.ndarray, first: int, position: np.ndarray, word: int, planes: np.ndarray
) -> None:
    """One tile of `slice_times`: bit r of a plane's word belongs to replicate r."""
    size: int = min(TILE, len(position) - first)
    depth: int = planes.shape[1]
    packed = np.zeros(4 * TILE * depth, np.uint16)
    for replicate in range(len(times)):
        _pack(times[replicate][first : first + size], replicate, depth, packed)
    for k in range(size):
        for plane in range(depth):
            at: int = 4 * TILE * plane + k
            low: np.uint64 = np.uint64(packed[at]) | np.uint64(packed[at + TILE]) << np.uint64(16)
            high: np.uint64 = np.uint64(packed[at + 2 * TILE]) | np.uint64(
                packed[at + 3 * TILE]
            ) << np.uint64(16)
            planes[int(position[first + k]), plane, word] = low | high << np.uint64(32)


# pythran export slice_times(uint16[:,:] order(C), int32[], int64, uint64[:,:,:] order(C), int64)
def slice_times(
    times: np.ndarray, position: np.ndarray, word: int, planes: np.ndarray, threads: int
) -> None:
    """Write times[replicate, event], 64 at most, to planes[position[event], plane, word]."""
    # omp parallel for num_threads(threads)
    for first in range(0, len(position), TILE):
        _slice_tile(times, first, position, word, planes)


def _borrow(a: np.uint64, b: np.uint64, c: np.uint64) -> np.uint64:
    """Of a - b - c, whose difference bit is a ^ b ^ c."""
    return ((b ^ c) & (a ^ b)) ^ c


def _subtract(
    queue: np.ndarray, pairs: int, planes: np.ndarray, width: int, words: np.uint8, work: np.ndarray
) -> None:
    """The absolute difference of each pair's low planes. A pair is where its events' planes start."""
    for k in range(pairs):
        a: int = int(np.uint32(queue[k] >> np.uint64(32)))
        b: int = int(np.uint32(queue[k]))
        at: int = int(np.uint8(k * words))
        # omp simd
        for w in range(width):
            d0: np.uint64 = planes[a + w] ^ planes[b + w]
            borrow: np.uint64 = d0 & planes[b + w]
            d1: np.uint64 = planes[a + w + width] ^ planes[b + w + width] ^ borrow
            borrow = _borrow(planes[a + w + width], planes[b + w + width], borrow)
            d2: np.uint64 = planes[a + w + 2 * width] ^ planes[b + w + 2 * width] ^ borrow
            borrow = _borrow(planes[a + w + 2 * width], planes[b + w + 2 * width], borrow)
            d3: np.uint64 = planes[a + w + 3 * width] ^ planes[b + w + 3 * width] ^ borrow
            borrow = _borrow(planes[a + w + 3 * width], planes[b + w + 3 * width], borrow)
            d4: np.uint64 = planes[a + w + 4 * width] ^ planes[b + w + 4 * width] ^ borrow
            borrow = _borrow(planes[a + w + 4 * width], planes[b + w + 4 * width], borrow)
            d5: np.uint64 = planes[a + w + 5 * width] ^ planes[b + w + 5 * width] ^ borrow
            borrow = _borrow(planes[a + w + 5 * width], planes[b + w + 5 * width], borrow)
            d6: np.uint64 = planes[a + w + 6 * width] ^ planes[b + w + 6 * width] ^ borrow
            borrow = _borrow(planes[a + w + 6 * width], planes[b + w + 6 * width], borrow)
            d7: np.uint64 = planes[a + w + 7 * width] ^ planes[b + w + 7 * width] ^ borrow
            borrow = _borrow(planes[a + w + 7 * width], planes[b + w + 7 * width], borrow)
            sign: np.uint64 = planes[a + w + 8 * width] ^ planes[b + w + 8 * width] ^ borrow
            out: int = at + w
            work[BORROW + out] = _borrow(
                planes[a + w + 8 * width], planes[b + w + 8 * width], borrow
            )
            work[SIGN + out] = sign
            # To negate a number, flip the bits above its lowest one.
            work[out] = d0
            below: np.uint64 = d0
            work[ROW + out] = d1 ^ (sign & below)
            below |= d1
            work[2 * ROW + out] = d2 ^ (sign & below)
            below |= d2
            work[3 * ROW + out] = d3 ^ (sign & below)
            below |= d3
            work[4 * ROW + out] = d4 ^ (sign & below)
            below |= d4
            work[5 * ROW + out] = d5 ^ (sign & below)
            below |= d5
            work[6 * ROW + out] = d6 ^ (sign & below)
            below |= d6
            work[7 * ROW + out] = d7 ^ (sign & below)
            below |= d7
            work[VALID + out] = ~sign | below  # all but -256


def _rule_out(
    queue: np.ndarray,
    pairs: int,
    planes: np.ndarray,
    width: int,
    words: np.uint8,
    first: np.uint8,
    work: np.ndarray,
) -> None:
    """Subtract a higher plane. In a short lag, its bit only repeats the sign."""
    for k in range(pairs):
        a: int = int(np.uint32(queue[k] >> np.uint64(32))) + int(first)
        b: int = int(np.uint32(queue[k])) + int(first)
        at: int = int(np.uint8(k * words))
        # omp simd
        for w in range(width):
            work[OWN + at + w] = planes[a + w]
            work[OTHER + at + w] = planes[b + w]
    # Only now, since a pair's words may run into the next pair's.
    # omp simd
    for v in range(QUEUE):
        own: np.uint64 = work[OWN + v]
        other: np.uint64 = work[OTHER + v]
        borrow: np.uint64 = work[BORROW + v]
        work[VALID + v] &= ~(own ^ other ^ borrow ^ work[SIGN + v])
        work[BORROW + v] = _borrow(own, other, borrow)


def _lags_of(
    queue: np.ndarray,
    pairs: int,
    planes: np.ndarray,
    depth: int,
    width: int,
    words: np.uint8,
    work: np.ndarray,
) -> None:
    """Write the planes of the pairs' lags, and say which are valid. A plane has `width` words."""
    _subtract(queue, pairs, planes, width, words, work)
    for plane in range(LOW_PLANES, depth):
        _rule_out(queue, pairs, planes, width, words, np.uint8(width * plane), work)


def _digit_is(digit: int, one: np.uint64, two: np.uint64, four: np.uint64) -> np.uint64:
    """Where three planes spell an octal digit."""
    return (
        (one if digit & 1 else ~one) & (two if digit & 2 else ~two) & (four if digit & 4 else ~four)
    )


def _digit_at_most(digit: int, one: np.uint64, two: np.uint64, four: np.uint64) -> np.uint64:
    """Where three planes spell an octal digit that is at most `digit`."""
    above: np.uint64 = np.uint64(0) if digit & 1 else one
    above = two & above if digit & 2 else two | above
    above = four & above if digit & 4 else four | above
    return ~above


def _decode_units(  # type: ignore[no-untyped-def]
    test,  # noqa: ANN001
    work: np.ndarray,
) -> None:
    """The eight rows for lag % 8: where `test` holds for each digit."""
    # omp simd
    for w in range(QUEUE):
        one: np.uint64 = work[w]
        two: np.uint64 = work[ROW + w]
        four: np.uint64 = work[2 * ROW + w]
        for k in range(8):
            work[UNITS + k * ROW + w] = test(k, one, two, four)


def _is(plane: np.uint64, bit: int) -> np.uint64:
    """Where the plane's bit is set, if `bit` is; else where it is clear."""
    return plane ^ (np.uint64(0) - np.uint64(bit == 0))


def _decode_eights(  # type: ignore[no-untyped-def]
    test,  # noqa: ANN001
    work: np.ndarray,
    top: np.uint8,
    keep: np.uint64,
) -> None:
    """The rows for the lags from 64 * top. With `keep` all ones, they take in shorter lags."""
    first: int = EIGHTS + 8 * ROW * int(top)
    odd, upper = int(top) & 1, int(top) & 2
    # omp simd
    for w in range(QUEUE):
        here: np.uint64 = (
            work[VALID + w] & _is(work[6 * ROW + w], odd) & _is(work[7 * ROW + w], upper)
        )
        one: np.uint64 = work[3 * ROW + w]
        two: np.uint64 = work[4 * ROW + w]
        four: np.uint64 = work[5 * ROW + w]
        shorter: np.uint64 = work[first - ROW + w] & keep
        for k in range(8):
            work[first + k * ROW + w] = shorter | (here & test(k, one, two, four))


def _decode(  # type: ignore[no-untyped-def]
    test,  # noqa: ANN001 (_digit_is or _digit_at_most; Pythran cannot import Callable)
    work: np.ndarray,
    longest: int,
    keep: np.uint64,
) -> None:
    """From the planes of the lags, the rows for lag % 8, and those for lag // 8 up to `longest`."""
    _decode_units(test, work)
    for top in range(longest // 64 + 1):
        _decode_eights(test, work, np.uint8(top), keep)


def _at_lag(work: np.ndarray, eights: int, units: int) -> np.uint64:
    """Where the lag is exactly that of the two rows."""
    hits: np.uint64 = work[eights] & work[units]
    return hits


def _within_lag(work: np.ndarray, eights: int, units: int) -> np.uint64:
    """Where the lag is at most that of the two rows: in their eight, or in an earlier one."""
    hits: np.uint64 = work[eights] & work[units]
    return hits | work[eights - ROW]


def _add_hits(  # type: ignore[no-untyped-def]
    hits,  # noqa: ANN001 (_at_lag or _within_lag)
    work: np.ndarray,
    lags: np.ndarray,
    low: np.ndarray,
    carries: np.ndarray,
) -> None:
    """Add the 16 vectors of each lag's `hits` to low[(lag, plane, word)], which may carry."""
    for k in range(len(lags)):
        lag: np.uint8 = lags[k]
        # omp simd
        for w in range(WORDS):
            own: int = LOW * WORDS * k + w
            ones: np.uint64 = low[own]
            twos: np.uint64 = low[own + WORDS]
            fours: np.uint64 = low[own + 2 * WORDS]
            eights: np.uint64 = low[own + 3 * WORDS]
            carry: np.uint64 = np.uint64(0)
            # omp unroll full
            for half in range(2):
                high: int = EIGHTS + ROW * int(lag >> 3) + 8 * WORDS * half + w
                unit: int = UNITS + ROW * int(lag & 7) + 8 * WORDS * half + w
                first: np.uint64 = np.uint64(0)
                second: np.uint64 = np.uint64(0)
                # omp unroll full
                for at in range(0, 8 * WORDS, 4 * WORDS):
                    a: np.uint64 = hits(work, high + at, unit + at)
                    b: np.uint64 = hits(work, high + at + WORDS, unit + at + WORDS)
                    c: np.uint64 = hits(work, high + at + 2 * WORDS, unit + at + 2 * WORDS)
                    d: np.uint64 = hits(work, high + at + 3 * WORDS, unit + at + 3 * WORDS)
                    two: np.uint64 = carry_of(ones, a, b)
                    ones = ones ^ a ^ b
                    other_two: np.uint64 = carry_of(ones, c, d)
                    ones = ones ^ c ^ d
                    first = second
                    second = carry_of(twos, two, other_two)
                    twos = twos ^ two ^ other_two
                eight: np.uint64 = carry_of(fours, first, second)
                fours = fours ^ first ^ second
                carry |= eight & eights
                eights ^= eight
            low[own] = ones
            low[own + WORDS] = twos
            low[own + 2 * WORDS] = fours
            low[own + 3 * WORDS] = eights
            carries[WORDS * k + w] = carry


def _add_two(carries: np.ndarray, waiting: np.ndarray, sums: np.ndarray) -> None:
    """A full adder on whole rows: `sums` gets the sum bit and `carries` the carry. `waiting` is cleared."""
    # omp simd
    for w in range(len(carries)):
        a: np.uint64 = carries[w]
        b: np.uint64 = waiting[w]
        carries[w] = carry_of(a, b, sums[w])
        sums[w] ^= a ^ b
        waiting[w] = 0


def _copy(source: np.ndarray, target: np.ndarray) -> None:
    """target[:] = source."""
    # omp simd
    for w in range(len(source)):
        target[w] = source[w]


def _pass_carries(turn: int, high: np.ndarray, first: int) -> None:
    """A carry waits at a higher plane until a second comes. One adder then takes in both."""
    row: int = first + 1
    while turn & 1:
        _add_two(high[first], high[row], high[row + 1])
        row += 2
        turn >>= 1
    _copy(high[first], high[row])


def _add_bits(word: np.uint64, weight: int, first: int, totals: np.ndarray) -> None:
    """Add each bit of `word`, times 2**weight, to its own total from `first` on."""
    if word:
        # omp simd
        for bit in range(64):
            totals[int(np.uint32(first)) + bit] += (
                int((word >> np.uint64(bit)) & np.uint64(1)) << weight
            )


def _read_out(low: np.ndarray, high: np.ndarray, first: int, rows: int, totals: np.ndarray) -> None:
    """Add a band's counters to totals[(lag, word, bit)], and clear them."""
    for w in range(high.shape[1]):
        for plane in range(len(low) // high.shape[1]):
            own: int = (w // WORDS * LOW + plane) * WORDS + w % WORDS
            _add_bits(low[own], plane, 64 * w, totals)
            low[own] = 0
        for row in range(1, rows):
            _add_bits(high[first + row, w], LOW + (row - 1) // 2, 64 * w, totals)
            high[first + row, w] = 0


def _decode_queue(
    queue: np.ndarray,
    pairs: int,
    planes: np.ndarray,
    depth: int,
    words: int,
    longest: int,
    exact: bool,
    work: np.ndarray,
) -> None:
    """Fill the rows of `work` from a queue. Slots past its `pairs` are marked as not valid.

    Each pair takes only the `words` that hold replicates: the next overwrites the rest.
    """
    # Each width is spelt out, for the compiler to know it.
    if words == WORDS:
        _lags_of(queue, pairs, planes, depth, WORDS, np.uint8(WORDS), work)
    else:
        _lags_of(queue, pairs, planes, depth, WORDS // 2, np.uint8(words), work)
    for w in range(pairs * words, QUEUE):
        work[VALID + w] = 0
    if exact:
        _decode(_digit_is, work, longest, np.uint64(0))
    else:
        _decode(_digit_at_most, work, longest, ~np.uint64(0))


def _count_lags(
    work: np.ndarray,
    lags: np.ndarray,
    exact: bool,
    turn: int,
    low: np.ndarray,
    high: np.ndarray,
    first: int,
) -> None:
    """Add a decoded queue to one band's counters. `turn` is how many queues they have taken."""
    if exact:
        _add_hits(_at_lag, work, lags, low, high[first])
    else:
        _add_hits(_within_lag, work, lags, low, high[first])
    _pass_carries(turn, high, first)


def _enqueue(
    event: int,
    partners: np.ndarray,
    bands: np.ndarray,
    start: int,
    stop: int,
    stride: np.uint64,
    slots: int,
    queues: np.ndarray,
    queued: np.ndarray,
) -> int:
    """Queue an event's pairs by band, until a queue is full. Returns where the rest start."""
    own: np.uint64 = np.uint64(event) * stride << np.uint64(32)
    for k in range(start, stop):
        band: int = int(bands[k])
        slot: int = int(queued[band])
        queued[band] = slot + 1
        queues[band, slot] = own | np.uint64(partners[k]) * stride
        if slot + 1 == slots:
            return k + 1
    return stop


def _count_share(
    share: int,
    threads: int,
    spans: np.ndarray,
    partners: np.ndarray,
    bands: np.ndarray,
    times: tuple[np.ndarray, int, int],
    wanted: tuple[np.ndarray, bool],
    work: np.ndarray,
    low: np.ndarray,
    high: np.ndarray,
    totals: np.ndarray,
) -> None:
    """One thread's part of `count_whole`. It ends with its queues and counters empty."""
    planes, depth, words = times
    lags, exact = wanted
    rings: int = len(low) // threads
    rows: int = len(high) // len(low)
    slots: int = QUEUE // words
    stride: np.uint64 = np.uint64(max(words, WORDS // 2) * depth)
    longest: int = int(lags[len(lags) - 1])
    queues = np.empty((rings, QUEUE), np.uint64)
    queued, turns = np.zeros(rings, np.uint32), np.zeros(rings, np.int64)
    for span in range(first_span(spans, share, threads), first_span(spans, share + 1, threads)):
        k: int = spans[span, 1]
        while k < spans[span, 2]:
            k = _enqueue(spans[span, 0], partners, bands, k, spans[span, 2], stride, slots, queues, queued)  # fmt: skip
            b: int = int(bands[k - 1])
            if queued[b] == slots:
                own: int = share * rings + b
                _decode_queue(queues[b], slots, planes, depth, words, longest, exact, work)
                _count_lags(work, lags, exact, turns[b], low[own], high, own * rows)
                turns[b] += 1
                queued[b] = 0
    for last in range(rings):
        own = share * rings + last
        _decode_queue(queues[last], int(queued[last]), planes, depth, words, longest, exact, work)
        _count_lags(work, lags, exact, turns[last], low[own], high, own * rows)
        _read_out(low[own], high, own * rows, rows, totals[own])


# pythran export count_whole(int64[:,:] order(C), uint32[], uint8[], (uint64[], int64, int64), uint8[], bool, uint64[:,:] order(C), uint64[:,:] order(C), uint64[:,:] order(C), int64[:,:] order(C))
def count_whole(
    spans: np.ndarray,
    partners: np.ndarray,
    bands: np.ndarray,
    times: tuple[np.ndarray, int, int],
    lags: np.ndarray,
    exact: bool,
    work: np.ndarray,
    low: np.ndarray,
    high: np.ndarray,
    totals: np.ndarray,
) -> None:
    """Add the listed pairs within each lag, or at it if `exact`, to totals[(thread, band), (lag, bit)].

    `times` is planes[(event, plane, word)], under 2**32 words in all; the planes of an event; and
    the words of a plane that the replicates fill, which is 1, 2 or 4 of four, or all of eight. They
    repeat along a counter's 512 bits.
    The rest is room that starts as zeros: work[thread]; the counters' low[(thread, band)] planes;
    and their high[(thread, band, row), (lag, word)], a row of carries and two for each higher plane.
    """
    threads = len(work)
    # omp parallel for num_threads(threads)
    for share in range(threads):
        _count_share(share, threads, spans, partners, bands, times, (lags, exact), work[share], low, high, totals)  # fmt: skip
