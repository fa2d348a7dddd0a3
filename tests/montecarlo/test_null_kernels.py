"""The nulls' permutations: against plain versions, and against the enumeration of all of them."""

import itertools
from collections import Counter

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from scipy.stats import chisquare

from stcluster_r import Events
from stcluster_r._kernels import kernels
from stcluster_r.interaction.counting.coordinates import distances_of
from stcluster_r.interaction.counting.knox_table import TimeWindows
from stcluster_r.interaction.counting.local import LocalSimulation
from stcluster_r.montecarlo.driver import MonteCarlo
from stcluster_r.montecarlo.nulls import checked_null
from stcluster_r.montecarlo.nulls.strata import StrataLayout, StratifiedStream

WIDTHS = st.sampled_from([np.uint8, np.uint16, np.uint32, np.uint64])
SEEDS = st.integers(0, 2**53)
CODES = st.lists(st.integers(0, 3), min_size=1, max_size=30).map(np.array)


def mix(z):
    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 % 2**64
    z = (z ^ z >> 27) * 0x94D049BB133111EB % 2**64
    return z ^ z >> 31


def bits(key, position):
    return mix((key + (int(position) + 1) * 0x9E3779B97F4A7C15) % 2**64)


@given(CODES, WIDTHS, SEEDS, st.integers(1, 3))
def test_the_shuffle_within_strata_equals_a_plain_one(codes, width, seed, threads):
    layout, values = StrataLayout.of(codes), np.arange(len(codes), dtype=width)
    rows = StratifiedStream(seed, layout).permuted(values, 5, 3, threads)
    for replicate, row in enumerate(rows, 5):
        key, dealt = bits(mix(seed), replicate), layout.order.tolist()
        for start, stop in itertools.pairwise(layout.bounds.tolist()):
            for i in range(start, stop):
                j = start + (bits(key, i) * (i - start + 1) >> 64)
                dealt[i], dealt[j] = dealt[j], dealt[i]
        assert row[layout.order].tolist() == dealt


@given(CODES, WIDTHS, SEEDS, st.integers(0, 3), st.booleans())
@example(np.arange(600) // 300, np.uint16, 1, 1, False)  # more than one block of partners
@example(np.arange(600) // 300, np.uint16, 1, 1, True)
def test_the_weighted_swaps_equal_plain_ones(codes, width, seed, sweeps, backwards):
    rng, layout, size = np.random.default_rng(seed), StrataLayout.of(codes), len(codes)
    census = rng.integers(0, 4, (3, 5)).astype(float)
    regions, moments = rng.integers(3, size=size), rng.integers(0, 13, size) / 4
    starts, fixed = (5 * regions).astype(np.uint32), np.ldexp(moments, 32).astype(np.uint64)
    arrays = layout.bounds, layout.slot, (census.ravel(), starts, fixed)
    values = np.arange(size, dtype=width)
    (row,) = kernels("nulls").swap_by_population(values, *arrays, sweeps, backwards, seed, 7, 1, 2)

    def weight(place, source):
        return np.interp(moments[source], range(5), census[regions[place]])

    held = list(range(size))
    for (start, stop), sweep in itertools.product(itertools.pairwise(layout.bounds), range(sweeps)):
        key = bits(bits(mix(seed), 7), sweep)
        for i in range(start, stop)[:: -1 if backwards else 1]:
            high, low = divmod(bits(key, i), 2**32)
            j = start + (high * int(stop - start) >> 32)
            now = weight(i, held[i]) * weight(j, held[j])
            if low / 2**32 * now < weight(i, held[j]) * weight(j, held[i]):
                held[i], held[j] = held[j], held[i]
    assert row[layout.order].tolist() == held


@given(st.lists(st.tuples(*[st.integers(0, 6)] * 3), min_size=2, max_size=40), st.integers(0, 3))
def test_local_replicates_equal_a_plain_count(rows, lag):
    x, y, t = np.array(rows, float).T
    events = Events(x, y, t, crs="planar")
    simulation = LocalSimulation.of(distances_of(events, 1), 2, TimeWindows.of(events, lag))
    run = MonteCarlo.checked(70, 1, 2, None, False)
    near = (x - x[:, None]) ** 2 + (y - y[:, None]) ** 2 <= 4
    times = run.stream.permuted(t, 0, 70, 1)
    right = (near & (abs(times[:, None] - times[:, :, None]) <= lag)).sum(axis=2) - 1
    np.testing.assert_array_equal(run.run(simulation, ""), right)


TIMES = np.array([0.0, 1, 2.5, 4, 6, 5])
SIX = Events(np.zeros(6), np.zeros(6), TIMES, crs="planar")
REGIONS = np.array([0, 0, 1, 1, 2, 2])
# The third region has nobody until time 1, so some permutations cannot happen.
SIZES = np.array([[9, 6, 2], [1, 3, 4], [0, 0, 5]])
CENSUS = {"id": np.repeat([0, 1, 2], 3), "time": [0, 1, 6] * 3, "population": SIZES.ravel()}


def chances(strata=None, regions=None, population=None):
    """Of every permutation, as the rows whose times the events get."""
    weights = {}
    for order in itertools.permutations(range(6)):
        allowed = strata is None or (np.array(strata)[list(order)] == strata).all()
        sizes = SIZES[REGIONS] if population else np.ones((6, 3))
        people = [
            np.interp(TIMES[row], [0, 1, 6], own) for row, own in zip(order, sizes, strict=True)
        ]
        weights[order] = allowed * np.prod(people)
    total = sum(weights.values())
    return {order: weight / total for order, weight in weights.items() if weight}


def assert_drawn_from(rows, right):
    drawn = Counter(map(tuple, rows.tolist()))
    assert drawn.keys() <= right.keys()
    expected = len(rows) * np.array(list(right.values()))
    assert chisquare([drawn[order] for order in right], expected).pvalue > 0.001


@pytest.mark.parametrize(
    "null",
    [
        {"strata": list("abaaba")},
        {"regions": REGIONS, "population": CENSUS},
        {"regions": REGIONS, "population": CENSUS, "strata": list("abaaba")},
    ],
    ids=["strata", "weighted", "both"],
)
def test_replicates_match_the_enumeration_of_all_permutations(null):
    rows = checked_null(SIX, null).stream(1).permuted(np.arange(6), 0, 60_000, 2)
    assert_drawn_from(rows, chances(**null))


def test_a_backward_sweep_is_a_forward_one_reversed_in_time():
    """So data and replicates are exchangeable, and the p-value exact, however short the chain."""
    sizes, orders = (
        np.array([[5.0, 3, 1], [1, 1, 1], [1, 3, 5]]),
        [*itertools.permutations(range(3))],
    )
    layout, census = StrataLayout.of(np.zeros(3, int)), np.pad(sizes, ((0, 0), (0, 1))).ravel()
    weights = np.array([sizes[range(3), order].prod() for order in orders])

    def flows(backwards):
        """The chance of being in one order, and in another a sweep later."""
        shares = []
        for order in np.array(orders, np.uint8):
            moments = order.astype(np.uint64) << np.uint64(32)
            state = layout.bounds, layout.slot, (census, np.uint32([0, 4, 8]), moments)
            rows = kernels("nulls").swap_by_population(order, *state, 1, backwards, 1, 0, 40_000, 1)
            shares.append((rows[:, None] == orders).all(axis=2).mean(axis=0))
        return weights[:, None] / weights.sum() * shares

    forwards = flows(False)
    assert abs(flows(True).T - forwards).max() < 0.003 < abs(forwards.T - forwards).max() / 3


def test_the_chain_runs_backwards_to_the_hub_and_as_far_forwards_from_it(monkeypatch):
    swap, calls = kernels("nulls").swap_by_population, []

    def spy(*arguments):
        calls.append(arguments[4:6])
        return swap(*arguments)

    monkeypatch.setattr(kernels("nulls"), "swap_by_population", spy)
    stream = checked_null(SIX, {"regions": REGIONS, "population": CENSUS}).stream(1)
    stream.permuted(TIMES, 0, 1, 1)
    assert calls[-2:] == [(stream.sweeps, True), (stream.sweeps, False)]


def test_the_chain_is_longer_where_few_swaps_are_accepted():
    times = np.arange(20_000.0)
    events, regions = Events(times, times, times, crs="planar"), times // 2_000
    ids, dates = np.indices((10, 11)).reshape(2, -1)

    def sweeps(population):
        census = {"id": ids, "time": 2_000 * dates, "population": population}
        return checked_null(events, {"regions": regions, "population": census}).stream(1).sweeps

    assert sweeps(10.0 + ids * dates) <= 3
    assert sweeps(1.0 * (abs(dates - ids - 0.5) < 1)) >= 9  # each region reports in its own window
