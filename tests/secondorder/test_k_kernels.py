"""The compiled sums, against plain matrices of weights."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from strategies import distance_matrix, event_columns, lag_matrix

from stcluster_r import Events, Window, k_function, k_interaction_test
from stcluster_r.data.window import rings_of
from stcluster_r.montecarlo.batch import Batch, ignore_progress
from stcluster_r.montecarlo.streams import KeyedStream
from stcluster_r.secondorder.k_function import estimate_k

pytestmark = pytest.mark.filterwarnings("ignore::stcluster_r.StclusterWarning")

_ANGLES = np.linspace(0, 2 * np.pi, 45, endpoint=False)
_STAR = 5 + (6 + 2 * np.cos(9 * _ANGLES)) * np.array([np.cos(_ANGLES), np.sin(_ANGLES)])
WINDOWS = [
    Window((0, 0, 12, 12)),
    Window([(0, 0), (12, 0), (12, 2), (2, 2), (2, 12), (0, 12)]),
    Window([[(-0.0, -0.0), (12, 0), (12, 12), (0, 12)], [(2, 2), (3, 2), (3, 4), (2, 3)]]),
    Window([shapely.box(0, 0, 1, 3), shapely.box(2, 0, 9, 4), shapely.box(1, 5, 12, 12)]),
    Window(_STAR.T),
]


def plain_weight(polygon, x, y, radius):
    """Cut the circle wherever an edge's line meets it, and test the middle of each arc."""
    if radius == 0:
        return 1.0
    cuts = [0.0, 2 * np.pi]
    for ring in rings_of(polygon):
        dx, dy = np.diff(ring, axis=0).T
        offset = ((ring[:-1, 0] - x) * dy - (ring[:-1, 1] - y) * dx) / np.hypot(dx, dy) / radius
        normal, half = np.arctan2(-dx, dy), np.arccos(np.clip(offset, -1, 1))
        cuts += [*(normal - half) % (2 * np.pi), *(normal + half) % (2 * np.pi)]
    cuts = np.sort(cuts)
    middle = (cuts[1:] + cuts[:-1]) / 2
    inside = shapely.contains_xy(polygon, x + radius * np.cos(middle), y + radius * np.sin(middle))
    return 2 * np.pi / max(np.diff(cuts)[inside].sum(), 2 * np.pi / 100)


def plain_matrices(events, window, period, spaces, lags):
    """[distance, i, j] and [lag, i, j]: each pair's weight, if it is that close."""
    x, y, t = events.x, events.y, events.t
    distance, lag, others = distance_matrix(x, y), lag_matrix(t), ~np.eye(len(t), dtype=bool)
    w = np.zeros_like(distance)
    for i, j in np.argwhere(others & (distance <= spaces[-1])):
        w[i, j] = plain_weight(window.geometry, x[i], y[i], distance[i, j])
    v = others * (1 + (lag >= np.minimum(t - period[0], period[1] - t)[:, np.newaxis]))
    return np.array([w * (distance <= s) for s in spaces]), np.array([v * (lag <= h) for h in lags])


def plain_kst(w, v, order, scale):
    return scale * np.einsum("sij,tij->st", w, v[:, order][:, :, order])


def grids(values):
    return st.lists(st.sampled_from(values), min_size=1, max_size=4, unique=True).map(sorted)


@st.composite
def studies(draw, max_size):
    x, y, t = draw(event_columns(max_size=max_size))
    window = draw(st.sampled_from(WINDOWS))
    outside = ~shapely.intersects_xy(window.geometry, x, y)
    corners = shapely.get_coordinates(window.geometry)
    x[outside], y[outside] = corners[np.flatnonzero(outside) % len(corners)].T
    stretch = draw(st.sampled_from([1, 1, 30, 2000]))  # past each limit of the 16-bit times
    t = t * stretch
    before, after = (draw(st.sampled_from([0, 0.5, 1, 7, 1e5])) for _ in range(2))
    return Events(x, y, t, crs="planar"), {
        "window": window,
        "period": (t.min() - before, max(t.max() + after, t.min() + 1)),
        "spaces": draw(grids([0, 0.3, 1, 2**0.5, 2, 5, 100])),
        "lags": [lag * stretch for lag in draw(grids([0, 0.1, 0.5, 1, 2, 5, 20, 1000]))],
    }


def scales(events, study):
    pairs = len(events) * (len(events) - 1)
    area, duration = study["window"].geometry.area, np.ptp(study["period"])
    return area / pairs, duration / pairs, area * duration / pairs


@given(studies(max_size=40), st.sampled_from([1, 33, 260]))
def test_k_and_its_replicates_equal_the_plain_sums(drawn, replicates):
    events, study = drawn
    result = k_interaction_test(events, **study, replicates=replicates, seed=5)
    w, v = plain_matrices(events, **study)
    in_space, in_time, in_both = scales(events, study)
    # Where a circle grazes an edge, half the digits of its weight are lost.
    np.testing.assert_allclose(result.ks, in_space * w.sum(axis=(1, 2)), rtol=1e-6)
    np.testing.assert_allclose(result.kt, in_time * v.sum(axis=(1, 2)), rtol=1e-12)
    order = np.arange(len(events))
    np.testing.assert_allclose(result.kst, plain_kst(w, v, order, in_both), rtol=1e-6)

    shuffles = KeyedStream(5).permuted(order, 0, replicates, 1)[::-37]
    sums = [plain_kst(w, v, shuffle, in_both).sum() for shuffle in shuffles]
    product = np.outer(result.ks, result.kt).sum()
    np.testing.assert_allclose(
        result.null_distribution[::-37] + product, sums, rtol=1e-6, atol=1e-12 * product
    )


@given(studies(max_size=6))
def test_the_standard_error_is_that_of_all_permutations(drawn):
    events, study = drawn
    result = k_function(events, **study)
    w, v = plain_matrices(events, **study)
    orders = itertools.permutations(range(len(events)))
    kst = np.array([plain_kst(w, v, list(order), scales(events, study)[2]) for order in orders])
    np.testing.assert_allclose(np.outer(result.ks, result.kt), kst.mean(axis=0), rtol=1e-6)
    np.testing.assert_allclose(result.se, kst.std(axis=0), rtol=1e-6, atol=1e-7 * kst.max())


@pytest.mark.parametrize("whole", [True, False])
def test_crowded_rings_overflow_nothing_and_threads_change_no_bit(whole):
    rng = np.random.default_rng(0)
    x, y = rng.integers(0, 13, (2, 700))
    t = rng.integers(0, 2, 700) * (1 if whole else 0.5)
    events = Events(x, y, t, crs="planar")
    study = {"window": WINDOWS[0], "period": (0, t.max()), "spaces": [1, 6], "lags": [0, 1]}
    one, three = (
        k_interaction_test(events, **study, replicates=40, seed=1, threads=threads)
        for threads in (1, 3)
    )
    assert one.to_dict() == three.to_dict()
    # Every time is at an end, so every pair within lag 1 has a time weight of 2.
    np.testing.assert_allclose(one.kst[:, 1], one.ks * 2 * t.max(), rtol=1e-12)
    assert (one.se[:, 1] == 0).all()


def _with_a_stray(days):
    days[0] = -1e9
    return days


# Times whose lags fall on, and a hair from, the grid's lags and the ends of the period.
HARD_TIMES = {
    "any": lambda days, _: days,
    "whole": lambda days, _: (days * 8).round(),
    "halves": lambda days, _: (days * 2).round() / 2,
    "tenths": lambda days, _: days.round(1),
    "hairs": lambda days, rng: days.round() + rng.integers(-3, 4, len(days)) * 1e-14,
    "ticks": lambda days, rng: days.round() + rng.integers(-9, 10, len(days)) * 3e-8,
    "heaped": lambda days, rng: np.where(rng.random(len(days)) < 0.8, days.round(), days),
    "stray": lambda days, _: _with_a_stray(days.round(1)),
    "hours": lambda days, _: np.datetime64("2024-01-01T00") + (days * 4).astype(int) * 6,
    "seconds": lambda days, _: np.datetime64("2024-01-01T00:00:00") + days.astype(int),
}
HARD_LAGS = {
    "zero": [0],
    "even": np.arange(0, 21.0),
    "on steps": [0.1, 0.5, 1, 3, 7],
    "on no steps": [0, 1 / 86_400, 0.25, 1, 2**0.5, 3],
    "twins": [1, 1 + 1e-9, 2],
    "long": [1, 17, 300],
}


@pytest.mark.parametrize("times", HARD_TIMES)
def test_rounding_the_times_changes_no_bit_of_any_replicate(times):
    """The yardstick is the table of the observed times, which are never rounded."""
    rng = np.random.default_rng(0)
    x, y = rng.uniform(0, 12, (2, 90))
    events = Events(x, y, HARD_TIMES[times](rng.uniform(0, 40, 90), rng), crs="planar")
    batch = Batch(1, KeyedStream(1), 0, 40, 1)
    for name, lags in HARD_LAGS.items():
        tables = estimate_k(events, WINDOWS[0], None, [1, 2, 4], lags, 1, False)[1].tables
        one_by_one = [
            replace(tables, times=dealt).observed(1, ignore_progress)
            for dealt in batch.permuted(tables.times)
        ]
        np.testing.assert_array_equal(tables(batch), one_by_one, name)
