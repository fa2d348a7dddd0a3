"""The self-test's checks: each function named check_*.

Together they call every exported kernel, which a test enforces. They must be quick, and should
need little but NumPy. A known answer is a seeded result from Linux on x86-64, where the same code
is tested against plain versions and the original programs.
"""

from typing import Any

import numpy as np

import stcluster_r as st
from stcluster_r._kernels import kernels
from stcluster_r.compat.surveillance_stcd import stcd
from stcluster_r.data.events import Events
from stcluster_r.data.partition import median_splits
from stcluster_r.data.times import TimeRanks
from stcluster_r.interaction.bands import Band
from stcluster_r.interaction.chains import event_chains
from stcluster_r.interaction.counting import pair_flags
from stcluster_r.interaction.counting.blocks import (
    BLOCKS,
    JackknifeBlocks,
    close_in_time,
    grid_counter,
    knox_counter,
)
from stcluster_r.interaction.counting.coordinates import distances_of
from stcluster_r.interaction.counting.grid import observe_grid
from stcluster_r.interaction.counting.jacquez import Shells
from stcluster_r.interaction.counting.knox import KnoxRun, count_knox
from stcluster_r.interaction.counting.knox_table import TimeWindows
from stcluster_r.interaction.counting.local import LocalSimulation
from stcluster_r.interaction.counting.sparse import PairCounter, TableCounter
from stcluster_r.interaction.inference.local import local_p_values, p_values_given_time
from stcluster_r.interaction.listings import close_pairs
from stcluster_r.interaction.mantel import mantel_test
from stcluster_r.interaction.network import on_network
from stcluster_r.montecarlo.batch import Batch, ignore_progress
from stcluster_r.montecarlo.driver import MonteCarlo
from stcluster_r.montecarlo.nulls import checked_null
from stcluster_r.montecarlo.streams import KeyedStream, RStream
from stcluster_r.prospective.knox_cusum import KnoxCusumMonitor
from stcluster_r.prospective.stcd import StcdMonitor
from stcluster_r.prospective.surface import SurfaceMonitor
from stcluster_r.secondorder.interaction import k_interaction_test

LARGE_SEED = 2**40 + 7
_REPLICATES = 5
_WIDTHS = (np.uint8, np.uint16, np.uint32, np.uint64)
_EVENTS = Events(np.zeros(8), np.zeros(8), np.arange(8), crs="planar")


class WrongAnswer(Exception):
    pass


def expect(what: str, found: Any, right: Any, *, tolerance: float = 1e-9) -> None:
    """Numbers must agree to a relative `tolerance`, which allows for each system's exp and log."""
    found, right = np.ravel(found), np.ravel(right)
    if found.shape != right.shape or not np.allclose(found, right, tolerance, 0):
        shown = [np.array2string(values, precision=12, threshold=8) for values in (found, right)]
        raise WrongAnswer(f"{what}: {shown[0]} where {shown[1]} is right")


def scattered(size: int, stream: int) -> np.ndarray:
    """Numbers in [0, 1) that look random, and that no library's generator can change."""
    modulus = 2**31 - 1
    state = np.arange(size, dtype=np.int64) + 1_000_003 * (stream + 1)
    for _ in range(3):
        state = (state * state % modulus * 48_271 + 11) % modulus
    return state / modulus


def sample_events(size: int = 300, *, days: int = 200, whole: bool = True) -> Events:
    """Events in a square of side 1,000, of which the last tenth make a cluster."""
    x, y, t = (scattered(size, stream) for stream in range(3))
    for values in (x, y, t):
        values[-size // 10 :] = 0.8 + values[-size // 10 :] / 12
    return Events(1_000 * x, 1_000 * y, np.floor(days * t) if whole else days * t, crs="planar")


def distances(events: Events) -> np.ndarray:
    """The matrix of distances between all the events."""
    return np.sqrt(lags(events.x) ** 2 + lags(events.y) ** 2)


def lags(times: np.ndarray) -> np.ndarray:
    """The matrix of absolute differences."""
    return np.abs(times[:, np.newaxis] - times)


# Chains of events, against a computation over every pair.


def check_chains() -> None:
    events = sample_events()
    linked = (distances(events) <= 100) & (lags(events.t) <= 14)
    result = event_chains(events, space=100, time=14, threads=2, progress=False)
    follows = linked & (events.t < events.t[:, np.newaxis])
    expect("the roles", [result.repeat, result.originator], [follows.any(1), follows.any(0)])
    lowest = np.arange(len(events))  # becomes the lowest row in each event's chain
    while ((lower := np.where(linked, lowest, len(events)).min(axis=1)) != lowest).any():
        lowest = lower
    expect("the chains", lags(result.chain) == 0, lags(lowest) == 0)


# The self-exciting model, against a known answer.


def check_self_exciting_model() -> None:
    steps = np.arange(1.0, 121)[:, None] * np.sqrt([2, 3, 5]) % 1
    first = steps * [1_000, 1_000, 100]
    later = first[:60] + (steps[60:, ::-1] - [0.5, 0.5, 0]) * [30, 30, 4]
    fit = st.fit_hawkes(Events(*np.floor(np.vstack([first, later]).T), crs="planar"), threads=2)
    found = fit.branching_ratio, fit.space_scale, fit.time_scale, fit.source_chance.sum()
    expect("the estimates", found, [0.29359, 8.4178, 1.8929, 51.120], tolerance=1e-3)


# The K functions, against known answers.


def check_k_functions() -> None:
    known = {
        True: [97008.54874777, 80.56633221851, 10640462.40762, 332664.782447, -52923.43179696],
        False: [97008.54874777, 77.90858416945, 10314752.92944, 324617.0600246, -125183.2630343],
    }
    for whole, right in known.items():
        test = k_interaction_test(
            sample_events(whole=whole),
            window=(0, 0, 1_000, 1_000),
            period=(0, 200),
            spaces=[60, 150],
            lags=[7, 30],
            replicates=5,
            seed=LARGE_SEED,
        )
        parts = test.ks, test.kt, test.kst, test.se, test.null_distribution
        expect("Ks, Kt, Kst, its error and the replicates", [part.sum() for part in parts], right)


# The Knox family, against counts over every pair.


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


def check_sparse_counters() -> None:
    """Both ways of counting, with few times and with many."""
    bounds, uneven, multiples = [100.0, 450.0], [0.0, 30.0], [7.0, 14.0, 21.0]
    cases = (600, True, uneven), (1_300, False, uneven), (1_300, False, multiples)
    for size, whole, within in cases:
        events = sample_events(size, whole=whole)
        near = [np.triu(distances(events) <= bound, 1) for bound in bounds]
        right = [
            [[np.count_nonzero(apart[pairs] <= lag) for lag in within] for pairs in near]
            for apart in map(lags, _orderings(events.t)[1:])
        ]
        masks, ranks = distances_of(events, 2).band_masks(bounds), TimeRanks.of(events.t)
        for kind in (PairCounter, TableCounter):
            batch = Batch(LARGE_SEED, KeyedStream(LARGE_SEED), 0, _REPLICATES, 2)
            expect(kind.__name__, kind.at_lags(masks, ranks, within).count(batch), right)


def check_paths_along_lines() -> None:
    """Round a square, the way from one event to another is the shorter of two."""
    import shapely

    ring = shapely.LinearRing([(0, 0), (100, 0), (100, 100), (0, 100)])
    along, times = np.floor(400 * scattered(150, 0)), np.floor(30 * scattered(150, 1))
    x, y = shapely.get_coordinates(ring.interpolate(along)).T
    events = Events(x, y, times, crs="planar")
    paths = np.minimum(lags(along), 400 - lags(along))
    events = on_network(events, ring, [70.0])
    near = np.triu(paths <= 70, 1)
    right = [np.count_nonzero(near & (lags(row) <= 5)) for row in _orderings(times)]
    run = _knox(events, 70.0, 5.0, "sparse")
    expect("the counts", [run.counts.both, *run.null], right)
    expect("the paths", close_pairs(events, distances_of(events, 2), 70.0, 30.0)[1], paths[near])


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


def check_uncertain_times() -> None:
    """Windows of one width w, with a gap g, lie within w of each other with a simple chance."""
    exact = sample_events(whole=False)
    events = Events(exact.x, exact.y, exact.t, t_end=exact.t + 8, crs="planar")
    gaps = np.array([lags(times) / 8 for times in _orderings(events.t)])
    chances = np.where(gaps < 1, 1 - gaps**2 / 2, np.maximum(2 - gaps, 0) ** 2 / 2)
    near, pairs = np.triu(distances(events) <= 150, 1), np.triu_indices(len(events), 1)
    test = st.knox_test(events, space=150, time=8, replicates=_REPLICATES, seed=LARGE_SEED)
    expect("the counts", [test.statistic, *test.null_distribution], chances[:, near].sum(axis=1))
    expect("the mean", test.expected, near.sum() * chances[0][pairs].mean())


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
    soon = np.argwhere(np.triu(lags(events.t) <= 14, 1))
    touch = [np.count_nonzero((blocks.areas[soon] == block).any(1)) for block in range(BLOCKS)]
    found = close_in_time(blocks.areas, ranks.rank, [ranks.close_ranks(14)])
    expect("the pairs in time", found[:, 0], [*touch, len(soon)])
    line = np.array([np.zeros(8), np.arange(8.0)[::-1]])
    expect("the areas", median_splits(line, 2), [3, 3, 2, 2, 1, 1, 0, 0])


# Mantel's and Jacquez's statistics, against sums over every pair.


def check_mantel() -> None:
    events = sample_events()
    pairs = np.triu_indices(len(events), 1)
    weights = 1 / (distances(events)[pairs] + 50)
    orderings = [events.t, *KeyedStream(LARGE_SEED).permuted(events.t, 0, 5, 1)]
    right = [np.sum(weights / (lags(times)[pairs] + 3)) for times in orderings]
    test = mantel_test(events, space_constant=50, time_constant=3, replicates=5, seed=LARGE_SEED)
    expect("the sums", [test.statistic, *test.null_distribution], right)
    expect("the mean", test.expected, weights.sum() * np.mean(1 / (lags(events.t)[pairs] + 3)))


def check_jacquez() -> None:
    events, k = sample_events(whole=False), 4
    size = len(events)
    in_space, in_time = (_nearest(apart, k) for apart in (distances(events), lags(events.t)))
    right = sum(
        len(np.intersect1d(near[1:], soon[1:]))
        for near, soon in zip(in_space, in_time, strict=True)
    )

    # With no ties, the event in place p has p events before it, and its shell to itself.
    sizes = np.tile(np.column_stack([np.arange(k + 1), np.ones(k + 1)]), (size, 1)).astype(np.int32)
    by_rank = _nearest(lags(np.sort(events.t)), k).ravel()
    time_lists = Shells(np.repeat(np.arange(size), k + 1), by_rank, sizes).on_a_line()
    ranks = np.array([events.t.argsort().argsort()], np.uint32)
    partners, sites = in_space.astype(np.uint32), np.arange(size + 1)
    lists = (sites, sites * (k + 1), partners.ravel(), sizes), (*time_lists, 0)
    totals = np.zeros((1, 1))
    kernels("jacquez").add_shared(*lists, np.array([float(k)]), 0, size, ranks, totals, 2)
    expect("the count", totals, right)
    found = kernels("jacquez").count_sorted(partners[:, 1:].copy(), *time_lists, 0, size, ranks, 2)
    expect("the count of Tango's function", found, right)


def _nearest(apart: np.ndarray, k: int) -> np.ndarray:
    """Each event itself, and then its k nearest."""
    return np.argsort(apart, axis=1)[:, : k + 1]


# What only the mirrors use.


def check_lecuyer_generator() -> None:
    """In R: set.seed(1, kind = "L'Ecuyer-CMRG"); sample(8) - 1; sample(70000)[1:3] - 1."""
    state = [1280795612, 4125696813, 3852956682, 3691408899, 4072619880, 1489374793]
    states, draw = np.array([state], np.int64), kernels("mirrors").lecuyer_samples
    expect("a short sample", draw(states, 8, 2), [2, 6, 7, 5, 0, 4, 1, 3])
    expect("a long sample", draw(states, 70_000, 2)[0, :3], [61_486, 29_004, 39_568])


def check_circle_weights() -> None:
    """In a square: a circle inside, one about the middle of a side, and one about a corner."""
    corners = np.array([[0.0, 0], [4, 0], [4, 4], [0, 4]])
    edges, boxes = np.hstack([corners, np.roll(corners, -1, axis=0)]), np.array([[0.0, 0, 4, 4]])
    x, y, squared = np.array([2.0, 2, 0]), np.array([2.0, 0, 0]), np.ones(3)
    weights = kernels("mirrors").circle_weights(x, y, squared, edges, boxes, 100.0)
    expect("the weights", weights, [1, 2, 4])


# The monitors' statistics, against known answers.


def check_knox_cusum() -> None:
    monitor = KnoxCusumMonitor(space=100, time=14, threshold=1e6, baseline=50, seed=1)
    report = monitor.run(sample_events(whole=False))
    expect("the sums", np.nansum(report.statistic), 6295.204486482)


def check_surface() -> None:
    monitor = SurfaceMonitor(space=100, time=14, memory=40, threshold=1e6, baseline=80, seed=1)
    report = monitor.run(sample_events(whole=False))
    # The climb to a peak stops when its steps are small, which rounding can move by one step.
    expect("the peaks", np.nansum(report.statistic), 7204.157150688, tolerance=1e-6)


def check_stcd() -> None:
    events = sample_events(whole=False)
    report = StcdMonitor(radius=100, epsilon=1, threshold=300, seed=1).run(events)
    expect("the ratios", [np.nansum(report.statistic), len(report.alarms)], [1866.651309215, 1.0])
    order = np.argsort(events.t)
    original = stcd(events.x[order], events.y[order], events.t[order], 100, 1, 1, 1, 300)
    expect("the ratios of surveillance's function", original.R.sum(), 28514093.94794)


def check_summits() -> None:
    """Two equal bumps, one bandwidth apart, make one summit between them."""
    tops = kernels("monitor_scores").local_maxima(np.array([[0.0, 1], [0, 0], [1, 1]]), False)
    expect("the summits", tops[:, ::2], [[0.5, 2 * np.exp(-1 / 8)]] * 2, tolerance=1e-3)


def check_stcd_without_logs() -> None:
    """Three events at one place: the cylinder from event k holds 3 - k, and expects as many."""
    place, powers, counts = np.zeros(3), 2.0 ** np.arange(4), np.zeros((2, 3), np.int32)
    rows = kernels("monitor_cylinders").scan_plainly(place, place, 1.0, 1.0, powers, counts, 0, 3)
    expect("the sum of the ratios", rows[2, 0], np.sum((2 * np.exp(-1)) ** np.arange(1, 4)))


# The nulls' permutations, and the local counts that they are used for.


def check_strata() -> None:
    one, two = (
        checked_null(_EVENTS, {"strata": np.arange(8) % k}).stream(LARGE_SEED) for k in (1, 2)
    )
    for width in _WIDTHS:
        values = np.arange(8, dtype=width)
        free = KeyedStream(LARGE_SEED).permuted(values, 3, 4, 2)
        expect("one stratum", one.permuted(values, 3, 4, 2), free)
        expect("two strata", two.permuted(values, 3, 1, 2), [4, 7, 6, 5, 0, 1, 2, 3])


def check_weighted_permutations() -> None:
    population = {"id": [0, 0, 1, 1], "time": [0, 8, 0, 8], "population": [1, 8, 4, 2]}
    null = checked_null(_EVENTS, {"regions": np.arange(8) // 4, "population": population})
    for width in _WIDTHS:
        rows = null.stream(LARGE_SEED).permuted(np.arange(8, dtype=width), 3, 2, 2)
        expect("the permutations", rows, [[5, 7, 0, 3, 6, 1, 4, 2], [7, 5, 6, 2, 4, 1, 3, 0]])


def check_local_replicates() -> None:
    events = sample_events()
    simulation = LocalSimulation.of(distances_of(events, 2), 100.0, TimeWindows.of(events, 14.0))
    run = MonteCarlo.checked(3, LARGE_SEED, 2, None, False)
    near = distances(events) <= 100
    right = [(near & (lags(t) <= 14)).sum(1) - 1 for t in run.stream.permuted(events.t, 0, 3, 1)]
    expect("the counts", run.run(simulation, ""), right)


# The scans, against known answers.


def _counts(scale: int) -> dict[str, np.ndarray]:
    """40 sites over 4 periods, with more cases in the west in the last two."""
    site, time = np.divmod(np.arange(160), 4)
    x, y = scattered(40, 0)[site], scattered(40, 1)[site]
    cases = np.floor(scale * scattered(160, 2) * np.where((x < 0.3) & (time > 1), 2, 1))
    places = {"id": site, "x": 1_000 * x, "y": 1_000 * y, "time": time}
    return places | {"cases": cases, "population": np.full(160, 100.0 * scale)}


def check_circular_scan() -> None:
    """Replicates are drawn by NumPy, which may change them. The run's own control checks those."""
    known = {10: 6.041451159673, 3_000: 1687.438357654}
    for scale, right in known.items():
        scan = st.scan_test(
            _counts(scale), model="permutation", window="space-time", replicates=5, seed=LARGE_SEED
        )
        expect("the largest ratio", scan.clusters[0].llr, right)


def check_several_data_sets() -> None:
    """They run on the general engine, whose replicates the run's own control checks."""
    once = _counts(10)
    twice = {name: np.tile(column, 2) for name, column in once.items()}
    single = st.scan_test(once, model="poisson", replicates=1, seed=LARGE_SEED)
    both = st.scan_test(
        twice, model="poisson", data_sets=np.arange(320) // 160, replicates=5, seed=LARGE_SEED
    )
    expect("the ratio of two equal data sets", both.statistic, 2 * single.statistic)


def check_scan_nulls() -> None:
    """Cases that come late are dealt only onsets that they could have, and clumps move whole."""
    cases, turns = np.arange(4, dtype=np.int32), np.arange(4, dtype=np.int64)
    dealt = kernels("scan_nulls").deal(
        LARGE_SEED >> 1, cases, turns, np.array([1, 3, 3, 4], np.int64)
    )
    expect("the cases dealt", [dealt[0], dealt[1] + dealt[2], dealt[3]], [0, 3, 3])
    # Two sites, with one case in each of two columns: each site's pair must end up in one.
    counts = kernels("scan_nulls").clump(
        LARGE_SEED >> 1, turns, np.zeros(2, np.int64), np.full((2, 1), 1e-12), 0
    )
    expect("the clumps", [*np.sort(counts).ravel(), *counts.sum(axis=0)], [0, 2, 0, 2, 2, 2])


def check_multiobjective_scan() -> None:
    scan = st.multiobjective_scan(_counts(10), replicates=19, seed=LARGE_SEED)
    front = sum(zone.llr for zone in scan.clusters), sum(zone.occupation for zone in scan.clusters)
    expect("the front", front, [225.3292653637, 5.722213241013])


def check_network_walks() -> None:
    """From site 0, site 2 is first found at 5, though it lies at 2 by way of site 1."""
    firsts, others = (
        np.array([0, 3, 5, 7, 8], np.int64),
        np.array([1, 2, 3, 0, 2, 0, 1, 0], np.int32),
    )
    lengths, centres = np.array([1.0, 5, 3, 1, 1, 5, 1, 3]), np.arange(2, dtype=np.int64)
    order, reached, detour = kernels("scan_network").first_paths(
        firsts, others, lengths, np.ones(4), 9.0, 9.0, centres
    )
    expect("the orders", order, [[0, 1, 3, 2], [1, 0, 2, 3]])
    expect("their lengths, and the detour", [*reached, detour], [4, 4, True])


# The random streams.


def check_native_stream() -> None:
    """Against SplitMix64 and an inside-out shuffle, in Python's unbounded integers."""

    def mix(z: int) -> int:
        z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 % 2**64
        z = (z ^ z >> 27) * 0x94D049BB133111EB % 2**64
        return z ^ z >> 31

    def bits(key: int, position: int) -> int:
        return mix((key + (position + 1) * 0x9E3779B97F4A7C15) % 2**64)

    key = bits(mix(LARGE_SEED), 3)
    row = list(range(250))
    for i in range(250):
        j = bits(key, i) * (i + 1) >> 64
        row[i], row[j] = row[j], i
    for kind in (np.uint8, np.uint16, np.uint32, np.uint64):
        rows = KeyedStream(LARGE_SEED).permuted(np.arange(250, dtype=kind), 2, 3, 2)
        expect(f"a shuffle of {kind.__name__}", rows[1], row)


def check_r_stream() -> None:
    """Against R, after set.seed(1)."""
    expect("runif(2)", RStream.from_seed(1).runif(2), [0.2655086631421, 0.3721238996368])
    shuffled = RStream.from_seed(1).permuted(np.arange(1, 11), 0, 1, 2)
    expect("sample(10)", shuffled, [9, 4, 7, 1, 2, 5, 3, 10, 6, 8])
    shuffled = RStream.from_seed(1).permuted(np.arange(1, 100_001), 0, 1, 2)
    expect("sample(1e5)", shuffled[0, :3], [24_388, 59_521, 43_307])
