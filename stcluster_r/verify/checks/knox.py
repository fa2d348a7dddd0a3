"""The Knox family, against counts over every pair."""

import numpy as np

from stcluster_r._kernels import kernels
from stcluster_r.data.events import Events
from stcluster_r.data.times import TimeRanks
from stcluster_r.interaction.bands import Band
from stcluster_r.interaction.counting import pair_flags
from stcluster_r.interaction.counting.blocks import (
    BLOCKS,
    JackknifeBlocks,
    grid_counter,
    knox_counter,
)
from stcluster_r.interaction.counting.coordinates import distances_of
from stcluster_r.interaction.counting.grid import observe_grid
from stcluster_r.interaction.counting.knox import KnoxRun, count_knox
from stcluster_r.interaction.counting.knox_table import TimeWindows
from stcluster_r.interaction.inference.local import local_p_values, p_values_given_time
from stcluster_r.interaction.pair_tables import close_pairs
from stcluster_r.montecarlo.batch import ignore_progress
from stcluster_r.montecarlo.driver import MonteCarlo
from stcluster_r.montecarlo.streams import KeyedStream
from stcluster_r.verify.answers import LARGE_SEED, distances, expect, lags, sample_events, scattered

_REPLICATES = 5


def _monte_carlo() -> MonteCarlo:
    return MonteCarlo.checked(_REPLICATES, LARGE_SEED, 2, None, False)


def _knox(events: Events, distance: float, lag: float, backend: str) -> KnoxRun:
    times = TimeWindows.of(events, lag)
    return count_knox(distances_of(events, 2), distance, times, backend, _monte_carlo())


def _orderings(times: np.ndarray) -> np.ndarray:
    """The times as observed, and then as each replicate has them."""
    return np.vstack([times, KeyedStream(LARGE_SEED).permuted(times, 0, _REPLICATES, 1)])


def check_knox_replicates() -> None:
    for size, whole in ((600, True), (1_300, False)):
        events = sample_events(size, whole=whole)
        near = np.triu(distances(events) <= 450, 1)
        right = [np.count_nonzero(near & (lags(times) <= 30)) for times in _orderings(events.t)]
        for backend in ("sparse", "packed", "fpga"):
            run = _knox(events, 450.0, 30.0, backend)
            expect(f"{backend} counts", [run.counts.both, *run.null], right)
            expect(f"{backend} pairs in space", run.counts.space.pairs, np.count_nonzero(near))


def check_knox_on_many_events() -> None:
    """More distinct times than 16 bits hold. Events stand in twos, so the pairs are known."""
    sites = np.arange(70_000) // 2
    events = Events(sites % 200, sites // 200, scattered(len(sites), 0), crs="planar")
    times = _orderings(events.t)
    right = np.count_nonzero(abs(times[:, ::2] - times[:, 1::2]) <= 0.25, axis=1)
    for backend in ("sparse", "packed"):
        run = _knox(events, 0.5, 0.25, backend)
        expect(f"{backend} counts", [run.counts.both, *run.null], right)


def check_close_pairs() -> None:
    events = sample_events()
    close = np.triu((distances(events) <= 100) & (lags(events.t) <= 14), 1)
    expect(
        "the pairs",
        close_pairs(events, distances_of(events, 2), 100.0, 14.0)[0],
        np.argwhere(close),
    )


def check_grids() -> None:
    spaces, times = [Band(0, 100), Band(0, 250)], [Band(0, 7), Band(0, 30)]
    for whole in (True, False):
        events = sample_events(whole=whole)
        near = [np.triu(distances(events) <= band.high, 1) for band in spaces]
        right = [
            [[np.count_nonzero(lags(row)[pairs] <= band.high) for band in times] for pairs in near]
            for row in _orderings(events.t)
        ]
        observed, simulation = observe_grid(
            events, spaces, times, distances_of(events, 2), ignore_progress
        )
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


def check_local_p_values() -> None:
    # Of 4 other events 2 are close in time, and 2 are drawn: none is close in 1 draw of 6.
    p = local_p_values(np.array([0, 1, 2, 2, 2]), np.full(5, 2), np.full(5, 2))
    expect("the p-values", p[:3], [1, 5 / 6, 1 / 6])
    p = p_values_given_time(np.array([0, 1, 2, 2, 2]), np.full(5, 2), np.full(5, 2))
    expect("the p-values given the time", p[:3], [1, 5 / 6, 1 / 6])


def check_pairs_by_block() -> None:
    events = sample_events()
    ranks, bound = TimeRanks.of(events.t), np.array([14.0])
    blocks, near = JackknifeBlocks.of(events, ranks), np.triu(distances(events) <= 200, 1)
    run, times = _knox(events, 200.0, 14.0, "sparse"), TimeWindows.of(events, 14.0)
    counters = {
        "grid": grid_counter(distances_of(events, 2).lists([200.0]), ranks, bound, 2),
        "Knox": knox_counter(run.masks, times, run.counts.degrees[::2], 2),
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
        expect(f"the {name} counts", count(times.ranks.rank, labels)[:, :BLOCKS, 0], right)
