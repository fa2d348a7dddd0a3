"""Permutations within strata: all equally likely, or weighted by population.

Both work on events sorted by stratum. Stratum s holds places bounds[s] to bounds[s + 1] of that
order, and slot[event] is the place of an event. The rows that they fill are in the events' order.
"""

import numpy as np
from _splitmix import random_below, random_bits, stream_key

_AHEAD = 128  # partners that are drawn, and fetched, before their swaps


def _shuffle_row(
    values: np.ndarray, bounds: np.ndarray, slot: np.ndarray, key: np.uint64, row: np.ndarray
) -> None:
    """Fisher and Yates's shuffle within each stratum. With one stratum it is that of streams.py."""
    shuffled = np.empty_like(values)
    for stratum in range(len(bounds) - 1):
        start = np.uint64(bounds[stratum])
        for k in range(bounds[stratum + 1] - bounds[stratum]):
            i = start + np.uint64(k)
            j = start + random_below(key, int(i), k + 1)
            shuffled[i] = shuffled[j]
            shuffled[j] = values[i]
    for event in range(len(slot)):
        row[event] = shuffled[slot[event]]


# pythran export shuffle_within(uint8[] or uint16[] or uint32[] or uint64[], int64[], uint32[], int64, int64, int64, int64)
def shuffle_within(
    values: np.ndarray,
    bounds: np.ndarray,
    slot: np.ndarray,
    seed: int,
    first: int,
    count: int,
    threads: int,
) -> np.ndarray:
    """The sorted `values`, shuffled within strata by replicates `first` onward, one row each."""
    rows = np.empty((count, len(values)), values.dtype)
    # omp parallel for schedule(dynamic) num_threads(threads)
    for r in range(count):
        _shuffle_row(values, bounds, slot, stream_key(seed, first + r), rows[r])
    return rows


def _low(word: np.uint64) -> np.uint64:
    """The low half of a word."""
    return np.uint64(np.uint32(word))


def _share(word: np.uint64) -> float:
    """The low half of a word, as a number in [0, 1)."""
    return np.float64(np.uint32(word)) / 4294967296.0


def _population(census: np.ndarray, label: np.uint64, moment: np.uint64) -> float:
    """Of the label's region at `moment`, by linear interpolation between census dates."""
    at = (label >> np.uint64(32)) + (moment >> np.uint64(32))
    return census[at] + _share(moment) * (census[at + np.uint64(1)] - census[at])


def _offer_swap(
    i: np.uint64, j: np.uint64, uniform: float, census: np.ndarray, state: np.ndarray
) -> None:
    """Metropolis's step for the events whose words of `state` start at i and j.

    An event has two words, which share a cache line: a label, with its region in the high half and
    the place that its time came from in the low half; and that time's moment.
    """
    one = np.uint64(1)
    me, them, mine, theirs = state[i], state[j], state[i + one], state[j + one]
    now = _population(census, me, mine) * _population(census, them, theirs)
    then = _population(census, me, theirs) * _population(census, them, mine)
    # Swapped under a mask: a branch here would often be mispredicted.
    mask = np.uint64(0) - np.uint64(uniform * now < then)
    sources, moments = _low(me ^ them) & mask, (mine ^ theirs) & mask
    state[i] = me ^ sources
    state[j] = them ^ sources
    state[i + one] = mine ^ moments
    state[j + one] = theirs ^ moments


def _sweep(
    start: int,
    size: int,
    backwards: bool,
    key: np.uint64,
    census: np.ndarray,
    state: np.ndarray,
    drawn: np.ndarray,
) -> None:
    """Each event of one stratum, in turn, offers to swap times with a random one."""
    way, two = -1 if backwards else 1, np.uint64(2)
    for done in range(0, size, _AHEAD):
        first, count = start + (size - 1 - done if backwards else done), min(_AHEAD, size - done)
        for k in range(count):
            bits = random_bits(key, first + way * k)
            offset = ((bits >> np.uint64(32)) * np.uint64(size)) >> np.uint64(32)
            partner = two * (np.uint64(start) + offset)
            drawn[k] = bits
            drawn[_AHEAD + k] = partner
            drawn[2 * _AHEAD + k] = state[partner]  # unused, but the cache misses now overlap
        for k in range(count):
            own = two * np.uint64(first + way * k)
            _offer_swap(own, drawn[_AHEAD + k], _share(drawn[k]), census, state)


def _run_chain(
    key: np.uint64,
    sweeps: int,
    backwards: bool,
    bounds: np.ndarray,
    population: tuple[np.ndarray, np.ndarray, np.ndarray],
    state: np.ndarray,
) -> None:
    """Start `state` from the data, and sweep each stratum so many times."""
    census, regions, moments = population
    drawn = np.empty(3 * _AHEAD, np.uint64)
    for place in range(len(moments)):
        state[2 * place] = (np.uint64(regions[place]) << np.uint64(32)) | np.uint64(place)
        state[2 * place + 1] = moments[place]
    for stratum in range(len(bounds) - 1):
        start = bounds[stratum]
        size = bounds[stratum + 1] - start
        for sweep in range(sweeps):
            _sweep(start, size, backwards, random_bits(key, sweep), census, state, drawn)


def _deal_row(values: np.ndarray, state: np.ndarray, slot: np.ndarray, row: np.ndarray) -> None:
    """row[event] is the value of the place that its time came from."""
    for event in range(len(slot)):
        row[event] = values[_low(state[np.uint64(2) * np.uint64(slot[event])])]


# pythran export swap_by_population(uint8[] or uint16[] or uint32[] or uint64[], int64[], uint32[], (float[], uint32[], uint64[]), int64, bool, int64, int64, int64, int64)
def swap_by_population(
    values: np.ndarray,
    bounds: np.ndarray,
    slot: np.ndarray,
    population: tuple[np.ndarray, np.ndarray, np.ndarray],
    sweeps: int,
    backwards: bool,
    seed: int,
    first: int,
    count: int,
    threads: int,
) -> np.ndarray:
    """The sorted `values` after `sweeps` of swaps, for replicates `first` onward, one row each.

    `population` is the census, where each event's region starts in it, and each event's moment: its
    time as a number of census dates, with 32 bits of fraction. Sweeping `backwards` runs the
    time-reversed chain.
    """
    rows = np.empty((count, len(values)), values.dtype)
    # omp parallel for num_threads(threads)
    for share in range(threads):
        state = np.empty(2 * len(values), np.uint64)
        for r in range(share, count, threads):
            key = stream_key(seed, first + r)
            _run_chain(key, sweeps, backwards, bounds, population, state)
            _deal_row(values, state, slot, rows[r])
    return rows
