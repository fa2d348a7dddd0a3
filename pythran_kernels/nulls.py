"""Permutations within strata: all equally likely, or weighted by population.

Both work on events sorted by stratum. Stratum s holds places bounds[s] to bounds[s + 1] of that
order, and slot[event] is the place of an event. The rows that they fill are in the events' order.
"""

import numpy as np
from _splitmix import random_below, random_bits, stream_key


def _shuffle_row(
    values: np.ndarray, bounds: np.ndarray, slot: np.ndarray, key: np.uint64, row: np.ndarray
) -> None:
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


def _population(census: np.ndarray, region: np.uint32, moment: float) -> float:
    whole = np.uint32(moment)
    at = np.uint64(region + whole)
    return census[at] + (moment - whole) * (census[at + np.uint64(1)] - census[at])


def _sweep(
    start: int,
    size: int,
    backwards: bool,
    key: np.uint64,
    census: np.ndarray,
    regions: np.ndarray,
    moments: np.ndarray,
    sources: np.ndarray,
) -> None:
    """Each event of one stratum, in turn, offers to swap times with a random one (Metropolis)."""
    for k in range(size):
        i = np.uint64(start + (size - 1 - k if backwards else k))
        bits = random_bits(key, int(i))
        j = np.uint64(start) + (((bits >> np.uint64(32)) * np.uint64(size)) >> np.uint64(32))
        uniform = np.float64(np.uint32(bits)) / 4294967296.0
        mine, theirs = moments[i], moments[j]
        now = _population(census, regions[i], mine) * _population(census, regions[j], theirs)
        then = _population(census, regions[i], theirs) * _population(census, regions[j], mine)
        # A refusal swaps the event with itself: a branch here would often be mispredicted.
        other = i + (j - i) * np.uint64(uniform * now < then)
        moments[i] = moments[other]
        moments[other] = mine
        source = sources[i]
        sources[i] = sources[other]
        sources[other] = source


def _run_chain(
    key: np.uint64,
    sweeps: int,
    backwards: bool,
    bounds: np.ndarray,
    census: np.ndarray,
    regions: np.ndarray,
    start_moments: np.ndarray,
) -> np.ndarray:
    """For each place, the place whose time it ends up with."""
    moments = start_moments.copy()
    sources = np.empty(len(moments), np.uint32)
    for i in range(len(sources)):
        sources[i] = i
    for stratum in range(len(bounds) - 1):
        start = bounds[stratum]
        size = bounds[stratum + 1] - start
        for sweep in range(sweeps):
            sweep_key = random_bits(key, sweep)
            _sweep(start, size, backwards, sweep_key, census, regions, moments, sources)
    return sources


def _deal_row(values: np.ndarray, sources: np.ndarray, slot: np.ndarray, row: np.ndarray) -> None:
    for event in range(len(slot)):
        row[event] = values[sources[slot[event]]]


# pythran export swap_by_population(uint8[] or uint16[] or uint32[] or uint64[], int64[], uint32[], float[], uint32[], float[], int64, bool, int64, int64, int64, int64)
def swap_by_population(
    values: np.ndarray,
    bounds: np.ndarray,
    slot: np.ndarray,
    census: np.ndarray,
    regions: np.ndarray,
    moments: np.ndarray,
    sweeps: int,
    backwards: bool,
    seed: int,
    first: int,
    count: int,
    threads: int,
) -> np.ndarray:
    """The sorted `values` after `sweeps` of swaps, for replicates `first` onward, one row each.

    `regions` holds where each event's region starts in `census`. A moment is a time as a number of
    census dates, with a fraction between two. Sweeping `backwards` runs the time-reversed chain.
    """
    rows = np.empty((count, len(values)), values.dtype)
    # omp parallel for schedule(dynamic) num_threads(threads)
    for r in range(count):
        key = stream_key(seed, first + r)
        sources = _run_chain(key, sweeps, backwards, bounds, census, regions, moments)
        _deal_row(values, sources, slot, rows[r])
    return rows
