import itertools

import numpy as np
import pytest
from live_r import run_r
from originals import assert_matches, cases, events_of
from workloads import town

import stcluster_r as st
from stcluster_r.compat import Jacquez_test, Mantel_test
from stcluster_r.data.space import EARTH_RADIUS
from stcluster_r.montecarlo.streams import RStream

BURKITT = st.datasets.burkitt()
FIVE = st.Events([1, 1, 3, 3, 2], [1, 4, 2, 2, 1], [0, 0, 1, 2, 3])


def check_mirror(mirror, case):
    stream = RStream.from_seed(case["set.seed"])
    for seed in (case["set.seed"], stream):
        result = mirror(*events_of(case), **case["args"], seed=seed)
        for name, recorded in case["value"].items():
            assert_matches(getattr(result, name.replace(".", "_")), recorded)
    assert_matches(stream.runif(1), case["next_runif"])


@cases("Mantel.test")
def test_the_mantel_mirror_matches_the_original(case):
    check_mirror(Mantel_test, case)


@cases("Jacquez.test")
@pytest.mark.filterwarnings("ignore::stcluster_r.OriginalFaultWarning")
def test_the_jacquez_mirror_matches_the_original(case):
    check_mirror(Jacquez_test, case)


def test_the_jacquez_mirror_speaks_only_of_own_neighbours():
    fair = st.jacquez_test(FIVE, k=1).statistic[0] / 2
    with pytest.warns(st.OriginalFaultWarning, match=f"1 of the events.*statistic is {fair:g},"):
        Jacquez_test(FIVE.x, FIVE.y, FIVE.t, 1, 9, seed=1)
    Jacquez_test(range(5), FIVE.y, FIVE.t, 1, 9, seed=1)  # a warning here would be an error


def test_local_counts_agree_with_pointpats():
    from pointpats import KnoxLocal

    places, times = np.column_stack([BURKITT.x, BURKITT.y]), BURKITT.t[:, np.newaxis]
    for space, time in ((20, 5), (10, 180)):
        theirs = KnoxLocal(places, times, delta=space, tau=time, permutations=0)
        ours = st.local_knox(BURKITT, space=space, time=time)
        np.testing.assert_array_equal(ours.observed, theirs.nsti)


def test_a_planted_outbreak_is_hot_and_keeps_its_ids():
    x, y, t = town(500)
    x[:12], y[:12], t[:12] = 30_000 + 10 * np.arange(12), 0, 250 + np.arange(12) % 5
    ids = [f"case {row}" for row in range(500)]
    result = st.local_knox(st.Events(x, y, t, ids=ids), space=500, time=7)
    assert result.to_frame().query("hot").id.tolist() == ids[:12]
    assert result.z[0] == (11 - result.expected[0] - 0.5) / np.sqrt(result.variance[0])
    assert result.adjusted_p_value[0] == pytest.approx(result.p_value[0] * 500 / 12)
    assert np.isnan(result.z[result.neighbours == 0]).all()
    links = result.pairs()
    assert set(zip(links["first"], links.second, strict=True)) == set(
        itertools.combinations(ids[:12], 2)
    )


def test_the_false_discovery_rate_decides_which_events_are_hot():
    pairs = st.Events([0, 0, 5, 5], [0, 0, 0, 0], [0, 0, 9, 9])
    strict, lax = (st.local_knox(pairs, space=1, time=1, fdr=fdr) for fdr in (0.3, 0.4))
    np.testing.assert_allclose(lax.adjusted_p_value, 1 / 3)  # the partner has 1 of 3 other times
    assert (strict.hot.sum(), lax.hot.sum()) == (0, 4)


@pytest.mark.needs("R:vegan")
def test_mantels_r_agrees_with_vegan():
    code = """
        ds <- dist(cbind(x, y)); dt <- dist(t)
        r <- function(a, b) vegan::mantel(a, b, permutations = 0)$statistic
        list(raw = r(ds, dt), reciprocal = r(1 / (ds + 5), 1 / (dt + 60)))
    """
    theirs = run_r(code, x=BURKITT.x, y=BURKITT.y, t=BURKITT.t)
    assert_matches(st.mantel_test(BURKITT, transform="raw").r, theirs["raw"])
    ours = st.mantel_test(BURKITT, space_constant=5, time_constant=60)
    assert_matches(ours.r, theirs["reciprocal"])


def test_mantel_measures_great_circles_and_defaults_to_a_tenth_of_the_mean():
    east, t = np.array([170, -150, -60, 175]), [0, 4, 13, 0.5]
    result = st.mantel_test(st.Events(east, 0 * east, t, crs=4326))
    assert result.r == pytest.approx(1, abs=1e-12)  # along the equator, at ten degrees a day
    assert result.time_constant == pytest.approx(42.5 / 6 / 10)
    assert result.space_constant == pytest.approx(np.radians(425 / 6) * EARTH_RADIUS / 10)


def test_large_mantel_constants_approach_the_raw_test():
    raw = st.mantel_test(BURKITT, transform="raw", seed=1)
    large = st.mantel_test(BURKITT, space_constant=1e5, time_constant=4e6, seed=1)
    assert large.p_value == pytest.approx(raw.p_value, abs=0.0021)


def test_equal_mantel_sums_tie_despite_rounding():
    events = st.Events([0, 0, 0, 1, 1, 1], np.zeros(6), [0.1, 0.2, 0.7, 5.3, 5.4, 5.9])
    result = st.mantel_test(events, seed=1)
    same_split = np.isclose(result.null_distribution, result.statistic)
    assert result.p_value == (1 + same_split.sum()) / 1000 > 0.05


def test_a_mantel_constant_may_be_zero_where_nothing_ties():
    events = st.Events([0, 1, 3], [0, 0, 0], [0, 2, 6])
    result = st.mantel_test(events, space_constant=0, time_constant=0)
    assert result.statistic == pytest.approx(1 / 2 + 1 / 18 + 1 / 8)


@pytest.mark.parametrize("k", [1, 2, 3])
def test_jacquez_expects_the_mean_of_all_permutations_despite_ties(k):
    results = [
        st.jacquez_test(st.Events(FIVE.x[1:], FIVE.y[1:], t), k=k, replicates=1)
        for t in itertools.permutations([0, 0, 1, 2])
    ]
    assert np.mean([result.statistic for result in results]) == pytest.approx(
        results[0].expected[0]
    )


def test_jacquez_adjusts_for_the_search_over_k():
    result = st.jacquez_test(BURKITT, k=[1, 5, 20], replicates=199, seed=1)
    gaps = np.vstack([result.statistic, result.null_distribution]) - result.expected
    z = gaps / np.sqrt(np.mean(gaps**2, axis=0))
    right = np.mean(z.max(axis=1)[:, np.newaxis] >= z[0], axis=0)
    np.testing.assert_allclose(result.adjusted_p_value, right)
    assert result.adjusted_p_value[0] > result.p_value[0]


def test_jacquez_counts_crowded_sites_in_linear_time():
    site = np.arange(100_000) % 2  # two and a half billion pairs share a site
    result = st.jacquez_test(st.Events(site, site, site), k=3, replicates=4)
    assert result.statistic[0] == pytest.approx(100_000 * 9 / 49_999)


def test_all_methods_find_planted_spread():
    x, y, t = town(300)
    events = st.Events(np.r_[x, x[:60] + 20], np.r_[y, y[:60]], np.r_[t, t[:60] + 1])
    assert st.mantel_test(events, space_constant=50, time_constant=2, seed=1).p_value == 0.001
    assert st.jacquez_test(events, k=[1, 5, 10], seed=1).overall_p_value <= 0.01


@pytest.mark.parametrize(
    ("method", "options", "message"),
    [
        (st.jacquez_test, {"k": 5}, "only 4 others. Lower `k` to 4"),
        (st.jacquez_test, {"k": 0}, "`k` must be a whole number"),
        (st.jacquez_test, {"k": [2, 1]}, "`k` must increase"),
        (st.mantel_test, {"space_constant": 0}, "rows 3 and 4.*same place.*`space_constant` above"),
        (st.mantel_test, {"time_constant": 0}, "rows 1 and 2.*same time.*divides by zero"),
        (st.mantel_test, {"time_constant": 1e-200}, "divides by zero"),
        (st.mantel_test, {"time_constant": 1e9}, "`time_constant` is over 1,000 times"),
        (st.mantel_test, {"time_constant": -1}, "`time_constant` must be at least 0"),
        (st.mantel_test, {"transform": "raw", "time_constant": 1}, "Leave it out"),
        (st.local_knox, {"space": 1, "time": 1, "fdr": 5}, "`fdr` must be below 1"),
    ],
)
def test_bad_input_gets_its_cure(method, options, message):
    with pytest.raises(st.InputError, match=message):
        method(FIVE, **options)


def test_the_mirrors_name_their_own_arguments():
    with pytest.raises(st.InputError, match="Set `c2` above 0"):
        Mantel_test(FIVE.x, FIVE.y, FIVE.t, 1, 0, 9)
    with pytest.raises(st.InputError, match="Lower `k`"):
        Jacquez_test(FIVE.x, FIVE.y, FIVE.t, 5, 9)


def test_oversized_work_is_refused():
    line = np.arange(500_001.0)
    with pytest.raises(st.InputError, match="Too many events for Mantel"):
        st.mantel_test(st.Events(line, line, line))
    with pytest.raises(st.InputError, match="Too many nearest neighbours"):
        st.jacquez_test(st.Events(line, line, line), k=1000)
