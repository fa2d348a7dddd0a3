"""The Knox family, against counts over every pair."""

import numpy as np

from stcluster_r._kernels import kernels
from stcluster_r.data.events import Events
from stcluster_r.data.neighbours import NeighbourIndex
from stcluster_r.data.times import TimeRanks
from stcluster_r.interaction.bands import Band, BandSearch
from stcluster_r.interaction.counting import pair_flags
from stcluster_r.interaction.counting.blocks import (
    BLOCKS,
    JackknifeBlocks,
    grid_counter,
    knox_counter,
)
from stcluster_r.interaction.counting.grid import observe_grid
from stcluster_r.interaction.counting.knox import count_knox
from stcluster_r.interaction.counting.packed import time_windows
from stcluster_r.interaction.inference.local import local_p_values, p_values_given_time
from stcluster_r.interaction.pair_tables import close_pairs
from stcluster_r.montecarlo.batch import ignore_progress
from stcluster_r.montecarlo.driver import MonteCarlo
from stcluster_r.montecarlo.streams import KeyedStream
from stcluster_r.verify.answers import LARGE_SEED, distances, expect, lags, sample_events, scattered

_REPLICATES = 5


def _monte_carlo() -> MonteCarlo:
    return MonteCarlo.checked(_REPLICATES, LARGE_SEED, 2, None, False)


def _orderings(times: np.ndarray) -> np.ndarray:
    """The times as observed, and then as each replicate has them."""
    return np.vstack([times, KeyedStream(LARGE_SEED).permuted(times, 0, _REPLICATES, 1)])


def check_knox_replicates() -> None:
    for size, whole in ((600, True), (1_300, False)):
        events = sample_events(size, whole=whole)
        near = np.triu(distances(events) <= 450, 1)
        right = [np.count_nonzero(near & (lags(times) <= 30)) for times in _orderings(events.t)]
        for backend in ("sparse", "packed", "fpga"):
            counts, null, _ = count_knox(events, 450.0, 30.0, backend, _monte_carlo())
            expect(f"{backend} counts", [counts.both, *null], right)
            expect(f"{backend} pairs in space", counts.space.pairs, np.count_nonzero(near))


def check_knox_on_many_events() -> None:
    """More distinct times than 16 bits hold. Events stand in twos, so the pairs are known."""
    sites = np.arange(70_000) // 2
    events = Events(sites % 200, sites // 200, scattered(len(sites), 0), crs="planar")
    times = _orderings(events.t)
    right = np.count_nonzero(abs(times[:, ::2] - times[:, 1::2]) <= 0.25, axis=1)
    for backend in ("sparse", "packed"):
        counts, null, _ = count_knox(events, 0.5, 0.25, backend, _monte_carlo())
        expect(f"{backend} counts", [counts.both, *null], right)


def check_close_pairs() -> None:
    events = sample_events()
    close = np.triu((distances(events) <= 100) & (lags(events.t) <= 14), 1)
    expect("the pairs", close_pairs(events, 100.0, 14.0)[0], np.argwhere(close))


def check_grids() -> None:
    spaces, times = [Band(0, 100), Band(0, 250)], [Band(0, 7), Band(0, 30)]
    for whole in (True, False):
        events = sample_events(whole=whole)
        near = [np.triu(distances(events) <= band.high, 1) for band in spaces]
        right = [
            [[np.count_nonzero(lags(row)[pairs] <= band.high) for band in times] for pairs in near]
            for row in _orderings(events.t)
        ]
        observed, simulation = observe_grid(events, spaces, times, "euclidean", 2, ignore_progress)
        expect("the tables", [observed, *_monte_carlo().run(simulation, "")], right)


def check_flagged_pairs() -> None:
    events = sample_events(60)
    pairs = np.triu_indices(len(events), 1)
    near, soon = distances(events) <= 300, lags(events.t) <= 40
    right = [np.count_nonzero((near & (lags(t) <= 40))[pairs]) for t in _orderings(events.t)]
    simulation = pair_flags.RelabelledEvents.of(near[pairs], soon[pairs], len(events))
    expect("the counts", _monte_carlo().run(simulation, ""), right[1:])
    degrees = kernels("pair_flags").flag_degrees(near[pairs].view(np.uint8), len(events))
    expect("the neighbours", degrees, near.sum(axis=1) - 1)


def check_local_knox() -> None:
    events = sample_events()
    index = NeighbourIndex.build(np.array([events.x, events.y]), 100.0**2, 2, both_ways=True)
    near = (distances(events) <= 100)[np.ix_(index.order, index.order)]
    np.fill_diagonal(near, False)
    times = events.t[index.order]
    close = near & (lags(times) <= 14)
    in_space, in_both = np.empty((2, len(events)), np.int64)
    cuts, local = np.array([0, 100, len(events)]), kernels("local_counts")
    local.count_local(*index.arguments, cuts, times, 14.0, in_space, in_both, 2)
    expect("the counts", [in_space, in_both], [near.sum(axis=1), close.sum(axis=1)])
    everyone = np.arange(len(events), dtype=np.int32)
    partners = local.list_partners(*index.arguments, everyone, times, 14.0, int(close.sum()))
    expect("the partners", np.sort(partners), np.sort(close.nonzero()[1]))
    # Of 4 other events 2 are close in time, and 2 are drawn: none is close in 1 draw of 6.
    p = local_p_values(np.array([0, 1, 2, 2, 2]), np.full(5, 2), np.full(5, 2))
    expect("the p-values", p[:3], [1, 5 / 6, 1 / 6])
    p = p_values_given_time(np.array([0, 1, 2, 2, 2]), np.full(5, 2), np.full(5, 2))
    expect("the p-values given the time", p[:3], [1, 5 / 6, 1 / 6])


def check_pairs_by_block() -> None:
    events = sample_events()
    ranks, bound = TimeRanks.of(events.t), np.array([14.0])
    blocks, near = JackknifeBlocks.of(events, ranks), np.triu(distances(events) <= 200, 1)
    counts, _, ran = count_knox(events, 200.0, 14.0, "sparse", _monte_carlo())
    counters = {
        "grid": grid_counter(BandSearch.build(events, np.array([200.0]), "", 2), ranks, bound, 2),
        "Knox": knox_counter(ran.masks, ranks, time_windows(ranks, 14), counts.degrees[::2], 2),
    }
    labels = np.array([blocks.areas, blocks.periods[ranks.rank]])
    pairs = np.argwhere(near & (lags(events.t) <= 14)), np.argwhere(near)
    right = [
        [
            [np.count_nonzero((own[ends] == block).any(1)) for ends in pairs]
            for block in range(BLOCKS)
        ]
        for own in labels
    ]
    for name, count in counters.items():
        expect(f"the {name} counts", count(ranks.rank, labels)[:, :BLOCKS, 0], right)
