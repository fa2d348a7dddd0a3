"""Both scans against brute force: on the data, and on each replicate."""

import numpy as np
import pytest
import scan_references as plain
from hypothesis import given
from hypothesis import strategies as draw
from scipy.stats import binom, hypergeom

import stcluster_r as st
from stcluster_r.montecarlo.batch import Batch
from stcluster_r.montecarlo.streams import KeyedStream
from stcluster_r.scan.data_sets import fitted
from stcluster_r.scan.engines import fronts
from stcluster_r.scan.engines.spreads import MOST_DEVIATIONS, spreads
from stcluster_r.scan.study_grid import GridOptions

# A random map may look like a table with a totals row, or with a stray place.
pytestmark = pytest.mark.filterwarnings("ignore::stcluster_r.StclusterWarning")

REPLICATES = 3
models = draw.sampled_from(["poisson", "bernoulli"])
shares = draw.sampled_from([0.25, 0.5, 1])
close = {"rel": 1e-7, "abs": 1e-7}


def replicate_maps(table, model, window, count=REPLICATES, first_column=0):
    draw = fitted(table, model, GridOptions(window))[1].sampler(first_column)
    generators = Batch(1, KeyedStream(1), 0, count, 1).generators()
    return np.array([draw(rng).counts[..., 0] for rng in generators], np.int64)


@given(
    plain.small_maps(max_sites=9),
    draw.sampled_from(["poisson", "bernoulli", "permutation"]),
    draw.sampled_from(["high", "low", "both"]),
    draw.booleans(),
    shares,
    draw.integers(1, 4),
    draw.sampled_from([1, 400, np.inf]),
)
def test_the_circular_scan_equals_brute_force(
    map_, model, rates, prospective, share, longest, radius
):
    x, y, cases, weights = map_
    if model == "permutation":
        cases = cases % 7 + (np.arange(len(x)) == 0)[:, None]  # few cases, and some in each period
        weights = np.outer(cases.sum(axis=1), cases.sum(axis=0))
    table, periods = plain.as_table(x, y, cases, weights), cases.shape[1]
    options = {"max_population": share, "max_periods": longest, "max_radius": radius}
    options |= {"model": model, "rates": rates, "prospective": prospective, "window": "space-time"}
    result = st.scan_test(table, **options, replicates=REPLICATES, seed=1)

    zones = list(plain.circles(x, y, weights, share, radius))
    windows = [
        (first, after)
        for first in range(periods)
        for after in range(first + 1, min(first + longest, periods) + 1)
        if after == periods or not prospective
    ]

    def largest(counts):
        found = plain.cylinders(model, counts, weights, zones, windows, rates)
        return max((cylinder[0] for cylinder in found), default=0)

    assert result.statistic == pytest.approx(largest(cases), **close)
    taken = np.zeros(cases.shape, int)
    for cluster in result.clusters:
        cells = np.ix_(cluster.members, range(cluster.start, cluster.end + 1))
        value = plain.ratio(
            model, cases[cells].sum(), weights[cells].sum(), cases.sum(), weights.sum()
        )
        assert (cluster.observed, cluster.llr) == pytest.approx(
            (cases[cells].sum(), abs(value)), **close
        )
        assert (cluster.centre, cluster.members) in zones
        taken[cells] += 1
    assert taken.max() <= 1

    if windows and cases.any():
        first = windows[0][0]
        drawn = replicate_maps(table, model, "space-time", first_column=first)
        # The cases before the first window matter only by their number.
        whole = np.zeros((REPLICATES, *cases.shape), np.int64)
        whole[:, :, first:] = drawn
        whole[:, 0, 0] += cases.sum() - drawn.sum(axis=(1, 2))
        assert result.null_distribution == pytest.approx(list(map(largest, whole)), **close)


@pytest.mark.parametrize("mean", [0.3, 20, 400, 100_000])
@pytest.mark.parametrize("model", ["poisson", "bernoulli"])
def test_skipping_logarithms_loses_no_maximum_on_a_larger_map(model, mean):
    rng = np.random.default_rng(0)
    x, y = np.sort(rng.uniform(0, 1_000, 150)), rng.uniform(0, 1_000, 150)
    weights = np.ceil(rng.lognormal(0, 0.7, (150, 1)) * mean * 3).astype(int)
    cases = rng.binomial(weights, 0.25)
    table = plain.as_table(x, y, cases, weights)
    result = st.scan_test(table, model=model, rates="both", replicates=40, seed=1)

    order = np.array([plain.by_distance(x, y, centre) for centre in range(150)])
    share = weights[:, 0][order].cumsum(axis=1) / weights.sum()
    inside = replicate_maps(table, model, "space", 40)[:, order, 0].cumsum(axis=2)[:, share <= 0.5]
    share, total = share[share <= 0.5], cases.sum()
    cells = [(inside, total)]
    if model == "bernoulli":
        cells.append((np.round(share * weights.sum()) - inside, weights.sum() - total))
    ratios = sum(
        plain.xlogy(n, n / (among * share))
        + plain.xlogy(among - n, (among - n) / (among * (1 - share)))
        for n, among in cells
    )
    ratios[(inside == 1) & (inside > total * share)] = 0
    assert result.null_distribution == pytest.approx(ratios.max(axis=1), **close)


@given(
    models,
    draw.sampled_from([1, -1]),
    draw.integers(2, 10**6),
    draw.floats(0.001, 0.999),
    draw.floats(1e-6, 1),
    draw.floats(0, MOST_DEVIATIONS),
)
def test_a_count_within_the_spread_cannot_beat_the_ratio(model, sign, total, risk, share, z):
    cases, weight = max(1, int(total * risk)), max(1, int(total * share))
    table = spreads(cases, (total - cases) * (model == "bernoulli"), sign)
    spread = table[int((len(table) - 1) * (weight / total) ** 0.5)]
    expected = cases * weight / total
    count = sign * np.floor(sign * expected + z * spread)
    chance = binom(cases, weight / total) if model == "poisson" else hypergeom(total, cases, weight)
    count = np.clip(count, *chance.support())
    assert sign * plain.ratio(model, count, weight, cases, total) <= z * z / 2 + 1e-9


def assert_fronts_equal_brute_force(x, y, cases, weights, model, share, replicates):
    table = plain.as_table(x, y, cases, weights)
    del table["time"]
    options = {"model": model, "max_population": share, "replicates": replicates, "seed": 1}
    result = st.multiobjective_scan(table, **options)

    def as_points(zones):
        return np.reshape(sorted((zone.llr, zone.occupation) for zone in zones), (-1, 2))

    def overall(points):
        return plain.pareto([p for some in points.values() for p in map(tuple, plain.pareto(some))])

    points = plain.front_points(model, x, y, cases[:, 0], weights[:, 0], share)
    for selected, some in points.items():
        zones = [zone for zone in result.set_fronts if zone.selected == selected]
        assert as_points(zones) == pytest.approx(plain.pareto(some), **close)
    assert as_points(result.clusters) == pytest.approx(overall(points), **close)
    for zone in result.clusters:
        assert zone.observed == cases[zone.members].sum()

    cloud = result.null_fronts
    for number, drawn in enumerate(replicate_maps(table, model, "space", replicates), 1):
        own = cloud["replicate"] == number
        expected = overall(plain.front_points(model, x, y, drawn[:, 0], weights[:, 0], share))
        found = np.column_stack([cloud["llr"][own], cloud["occupation"][own]])
        assert found == pytest.approx(expected, **close)


@given(plain.small_maps(max_sites=14, max_periods=1), models, shares)
def test_the_fronts_equal_brute_force(map_, model, share):
    assert_fronts_equal_brute_force(*map_, model, share, 2)


@pytest.mark.parametrize("model", ["poisson", "bernoulli"])
def test_pruning_loses_no_point_on_a_larger_map(model, monkeypatch):
    monkeypatch.setattr(fronts, "_USUAL_POINTS", 2)  # so that the fronts run out of room
    monkeypatch.setattr(fronts, "_WORK_A_CALL", 30_000)  # and take several calls
    rng = np.random.default_rng(1)
    x, y = np.sort(rng.uniform(0, 1_000, 70)), rng.uniform(0, 1_000, 70)
    weights = rng.integers(5, 400, (70, 1))
    assert_fronts_equal_brute_force(x, y, rng.binomial(weights, 0.1), weights, model, 0.25, 3)
