"""From lists of neighbours to a bit a pair, for any kind of distance. See `distances.Distances`."""

import numpy as np

# No index is negative.

WORDS = 4  # of a mask


# pythran export strip_words(int64[:,:] order(C), uint32[], int64, int32[], uint32[], uint64[])
def strip_words(
    spans: np.ndarray,
    partners: np.ndarray,
    width: int,
    slot: np.ndarray,
    rows: np.ndarray,
    words: np.ndarray,
) -> np.ndarray:
    """Each `width` of the `spans` is a strip of consecutive events, whose lists go both ways.

    Write, in order, the `rows` that are partners of a later event of the strip, and for each its
    `words`, with a bit for each such event. Returns where each strip's rows stop. `slot` has a zero
    for every event, before and after.
    """
    stops = np.empty((len(spans) + width - 1) // width, np.int64)
    stop: int = 0
    for strip in range(len(stops)):
        start: int = stop
        last: int = min((strip + 1) * width, len(spans))
        for k in range(strip * width, last):
            for at in range(spans[k, 1], spans[k, 2]):
                if partners[at] < spans[k, 0] and slot[partners[at]] == 0:
                    slot[partners[at]] = 1
                    rows[stop] = partners[at]
                    stop += 1
        in_order = np.sort(rows[start:stop].copy())
        for k in range(stop - start):
            rows[start + k] = in_order[k]
            slot[in_order[k]] = start + k
        for at in range(start * WORDS, stop * WORDS):
            words[at] = 0
        for k in range(strip * width, last):
            column: int = k - strip * width
            bit: np.uint64 = np.uint64(1) << np.uint64(column & 63)
            for at in range(spans[k, 1], spans[k, 2]):
                if partners[at] < spans[k, 0]:
                    words[int(slot[partners[at]]) * WORDS + (column >> 6)] |= bit
        for at in range(start, stop):
            slot[rows[at]] = 0
        stops[strip] = stop
    return stops


# pythran export band_words(int64[:,:] order(C), uint32[], uint8[], int64, uint32[], int32[])
def band_words(
    spans: np.ndarray,
    partners: np.ndarray,
    bands: np.ndarray,
    bounds: int,
    place: np.ndarray,
    slot: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The masks of one leaf at each bound, from its events' lists, which go both ways.

    The rows are the partners that have an earlier `place`, those of the nearest bands first. Returns
    their places, how many have a mask at each bound, and those masks. `slot` is as in `strip_words`.
    """
    found = np.empty(min(len(slot), len(partners)), np.uint32)
    size: int = 0
    for k in range(len(spans)):
        own: np.uint32 = place[spans[k, 0]]
        for at in range(spans[k, 1], spans[k, 2]):
            other: int = int(partners[at])
            if place[other] < own:
                if slot[other] == 0:
                    found[size] = other
                    size += 1
                slot[other] = max(int(slot[other]), bounds - int(bands[at]))
    sizes, first = np.zeros(bounds, np.int64), np.zeros(bounds + 1, np.int64)
    rows, row = np.empty(size, np.uint32), np.zeros(bounds, np.int64)
    for k in range(size):
        sizes[bounds - slot[found[k]]] += 1
    for bound in range(bounds):
        before: int = sizes[bound - 1] if bound else 0
        row[bound] = before
        sizes[bound] += before
        stop: int = first[bound] + WORDS * sizes[bound]
        first[bound + 1] = stop
    for k in range(size):
        nearest: int = bounds - slot[found[k]]
        taken: int = row[nearest]
        rows[taken] = place[found[k]]
        slot[found[k]] = taken
        row[nearest] += 1
    masks = np.zeros(first[bounds], np.uint64)
    for k in range(len(spans)):
        own = place[spans[k, 0]]
        for at in range(spans[k, 1], spans[k, 2]):
            if place[partners[at]] < own:
                word: int = first[bands[at]] + WORDS * int(slot[partners[at]]) + (k >> 6)
                masks[word] |= np.uint64(1) << np.uint64(k & 63)
    for bound in range(1, bounds):
        for at in range(first[bound] - first[bound - 1]):
            within: np.uint64 = masks[first[bound - 1] + at]
            masks[first[bound] + at] |= within
    for k in range(size):
        slot[found[k]] = 0
    return rows, sizes, masks
