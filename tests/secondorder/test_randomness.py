import itertools

import numpy as np
import pytest
import shapely
from calibrate import rejection_rate
from calibration.k_functions import ORCHARD, TESTS
from scipy import stats

import stcluster_r as st
from stcluster_r.data.observation_period import ObservationPeriod
from stcluster_r.data.region import Region
from stcluster_r.secondorder.nulls import UniformInPeriod, UniformInWindow
from stcluster_r.simulate import k_scenario


def at_times(times):
    return st.Events(np.zeros(len(times)), np.zeros(len(times)), times)


@pytest.mark.filterwarnings("ignore:With no `window`")
@pytest.mark.parametrize("name", TESTS, ids=" on ".join)
def test_each_test_rejects_about_five_percent_of_its_own_nulls(name):
    # A rate of 5% falls in this range in all but 1 of 400 such runs.
    assert 1 <= round(130 * rejection_rate(TESTS[name], 130)) <= 15


@pytest.mark.parametrize(
    ("scenario", "truth"),
    [(1, (1, 0, 0, 0)), (2, (0, 1, 1, 0)), (3, (0, 0, 0, 0)), (4, (1, 1, 1, 1))],
)
def test_the_four_scenarios_get_their_verdicts(scenario, truth):
    right = np.zeros(4)
    for seed in range(10):
        events = k_scenario(scenario, whole_days=seed % 2 == 0, seed=seed)
        space, time = {"window": (0, 0, 100, 100)}, {"period": (0, 365)}
        options = {"replicates": 19, "seed": seed}
        results = [
            st.spatial_k_test(events, **space, **options),
            st.temporal_k_test(events, **time, **options),
            st.counting_test(events, **time, **options),
            st.k_interaction_test(events, **space, **time, **options),
        ]
        right += np.equal([result.p_value <= 0.05 for result in results], truth)
    assert right.min() >= 8


def test_the_global_envelope_is_left_exactly_when_the_largest_gap_is_significant():
    verdicts = []
    for seed in range(30):
        result = st.temporal_k_test(
            k_scenario(3, n=50, seed=seed), level=0.7, replicates=19, seed=0
        )
        leaves = ((result.k > result.global_upper) | (result.k < result.global_lower)).any()
        assert leaves == (result.p_value <= 0.3)
        assert (result.lower <= result.upper).all()
        verdicts.append(leaves)
    assert 0 < sum(verdicts) < 30


def test_too_few_replicates_give_no_envelope():
    result = st.temporal_k_test(k_scenario(3, n=50, seed=1), replicates=38)
    assert np.isnan(result.upper).all()
    assert np.isfinite(result.global_upper).all()


def test_an_orchard_looks_regular_unless_its_trees_are_the_sites():
    x, y = np.random.default_rng(3).permutation(ORCHARD)[:300].T
    events = st.Events(x, y, np.zeros(300), crs="planar")
    study = {"window": (-3.75, -2, 146.25, 118), "spaces": [3, 7], "replicates": 39, "seed": 1}
    uniform = st.spatial_k_test(events, **study)
    assert "more evenly spread" in uniform._conclusion()
    assert st.spatial_k_test(events, sites=ORCHARD, **study).p_value > 0.05


@pytest.mark.parametrize("cases", [(0, 1, 2), (0, 0, 2)])
def test_the_expected_k_among_sites_is_the_mean_over_all_draws(cases):
    sites = np.array([(0, 0), (1, 0), (2, 2), (4, 1)], float)
    study = {"window": (0, 0, 6, 6), "spaces": [0, 1, 3]}
    repeats = len(set(cases)) < 3
    draws = (
        itertools.product(range(4), repeat=3) if repeats else itertools.combinations(range(4), 3)
    )
    every = [st.k_function(st.Events(*sites[[*draw]].T, [1, 2, 3]), **study).ks for draw in draws]
    events = st.Events(*sites[[*cases]].T, [1, 2, 3])
    result = st.spatial_k_test(events, sites=sites, **study, replicates=1)
    np.testing.assert_allclose(result.expected, np.mean(every, axis=0))


def test_events_off_the_sites_are_refused():
    with pytest.raises(st.InputError, match="none of the `sites` in row 2"):
        st.spatial_k_test(st.Events([0, 1], [0, 4], [1, 2]), sites=ORCHARD)


def test_draws_in_a_sparse_window_are_uniform():
    window = st.Window([shapely.box(0, 0, 1, 1), shapely.box(997, 500, 1000, 501)])
    null = UniformInWindow.of(Region.of(st.Events([0, 1], [0, 1], [0, 1]), window), 4_000)
    x, y = null.draw(np.random.default_rng(0))
    assert shapely.intersects_xy(window.geometry, x, y).all()
    assert stats.kstest(np.where(x > 1, x - 996, x) / 4, "uniform").pvalue > 0.01


@pytest.mark.parametrize(
    ("period", "times", "days"),
    [
        ((0, 6), [2, 3], range(1, 7)),
        ((0, 6), [0, 3], range(6)),
        ((0, 6), [0, 6], range(7)),
        ((0.5, 6.2), [2, 3], range(1, 7)),
    ],
)
def test_the_expected_k_of_whole_times_is_the_mean_over_all_draws(period, times, days):
    result = st.temporal_k_test(at_times(times), period=period, lags=[0, 1.5, 2], replicates=1)
    first, second = np.meshgrid(days, days)
    lag = np.abs(first - second)
    weights = 1 + (lag >= np.minimum(first - period[0], period[1] - first))
    means = [np.mean(weights * (lag <= limit)) for limit in result.lags]
    np.testing.assert_allclose(result.expected, np.ptp(period) * np.array(means))


@pytest.mark.parametrize(("times", "units"), [([0, 1, 3], 4), ([0, 1, 1, 2], 3)])
def test_without_a_period_replicates_are_uniform_given_that_they_span_it(times, units):
    events, rng = at_times(times), np.random.default_rng(0)
    null = UniformInPeriod(ObservationPeriod.of(events, None), len(times))
    every = itertools.product(range(units), repeat=len(times))
    sums = [sum(draw) for draw in every if np.ptp(draw) == units - 1]
    values, ways = np.unique(sums, return_counts=True)
    drawn = np.array([null.draw(rng).sum() for _ in range(1_500)])
    counts = (drawn[:, np.newaxis] == values).sum(axis=0)
    assert stats.chisquare(counts, 1_500 * ways / ways.sum()).pvalue > 0.01


def test_the_step_is_found_for_weekly_dates_and_asked_for_with_other_rounding():
    weeks = np.random.default_rng(0).integers(30, size=200)
    options = {"replicates": 19, "seed": 1}
    plain = st.temporal_k_test(at_times(weeks), **options)
    dated = st.temporal_k_test(at_times(np.datetime64("2024-01-01") + 7 * weeks), **options)
    tenths = st.temporal_k_test(at_times(weeks / 10), step=0.1, **options)
    assert dated.step == 7
    np.testing.assert_allclose(dated.null_distribution, 7 * plain.null_distribution)
    np.testing.assert_allclose(tenths.k, plain.k / 10)
    with pytest.warns(st.StclusterWarning, match="give the unit as `step`"):
        st.counting_test(at_times(weeks / 10), **options)
    with pytest.raises(st.InputError, match="not a whole `step`"):
        st.counting_test(at_times(weeks), step=2)


@pytest.mark.parametrize("period", [(0, 5), (1, 5), None])
def test_the_counting_statistic_of_the_worked_example(period):
    result = st.counting_test(at_times([1, 2, 2, 2, 2, 2, 3, 3, 4, 5, 5]), period=period)
    assert result.statistic == pytest.approx(1.6)
    assert result.count.tolist() == [0, 1, 6, 8, 9, 11]


def test_the_counting_test_of_continuous_times_is_kolmogorov_s():
    times = np.random.default_rng(5).uniform(0, 1, 60) ** 1.2
    result = st.counting_test(at_times(times), period=(0, 1), replicates=4_999, seed=1)
    exact = stats.kstest(times, "uniform")
    assert result.statistic == pytest.approx(60 * exact.statistic)
    assert result.statistic == pytest.approx(np.abs(result.count - result.expected).max())
    assert result.p_value == pytest.approx(exact.pvalue, abs=0.025)
