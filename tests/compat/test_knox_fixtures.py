import math
import warnings

import numpy as np
import pytest
from originals import assert_matches, cases, events_of
from scipy import stats
from scipy.spatial.distance import pdist, squareform
from workloads import town

import stcluster_r as st
from stcluster_r.interaction.counting.pair_flags import hypergeometric_quantiles
from stcluster_r.montecarlo.streams import RStream

pytestmark = pytest.mark.filterwarnings("ignore::stcluster_r.OriginalFaultWarning")


def pair_vectors(x, y, t):
    return pdist(t[:, None], "cityblock"), pdist(np.column_stack([x, y]))


@cases("KnoxA.test")
def test_knox_a_matches_the_original(case):
    result = st.KnoxA_test(*events_of(case), **case["args"])
    assert result.Knox_T == case["value"]["Knox.T"]
    for name, recorded in case["value"].items():
        assert_matches(getattr(result, name.replace(".", "_")), recorded)


@cases("KnoxM.test")
def test_knox_m_matches_the_original_and_leaves_the_generator_where_it_does(case):
    stream = RStream.from_seed(case["set.seed"])
    for seed in (case["set.seed"], stream):
        result = st.KnoxM_test(*events_of(case), **case["args"], seed=seed)
        assert result.Knox_T == case["value"]["Knox.T"]
        assert result.Freq.tolist() == case["value"]["Freq"]
        assert_matches(result.Simulated_p_value, case["value"]["Simulated.p.value"])
    assert_matches(stream.runif(1), case["next_runif"])


@cases("knox")
def test_knox_matches_the_original_and_leaves_the_generator_where_it_does(case):
    args, value, stream = case["args"], case["value"], RStream.from_seed(case["set.seed"])
    vectors = *pair_vectors(*events_of(case)), args["eps.t"], args["eps.s"]
    result = st.knox(*vectors, B=args["B"], seed=stream, exact_stream=True)
    assert result.statistic == value["statistic"]
    assert result.permstats.tolist() == value["permstats"]
    assert result.table.tolist() == value["table"]
    assert_matches(result.null_value, value["null.value"])
    assert_matches(result.p_value, value["p.value"])
    assert_matches(result.poisson_p_value, value["Poisson"])
    assert_matches(st.knox(*vectors, simulate_p_value=False).p_value, value["Poisson"])
    assert_matches(stream.runif(1), case["next_runif"])


@cases("KnoxM.test")
def test_permuting_events_in_pair_vectors_is_tangos_test(case):
    args = case["args"]
    vectors = *pair_vectors(*events_of(case)), args["del2"], args["del1"]
    result = st.knox(*vectors, B=args["Nrep"], seed=case["set.seed"], permute="events")
    assert result.permstats.tolist() == case["value"]["Freq"][:-1]


@pytest.mark.parametrize(
    "sizes", [(10, 2, 5), (10, 10, 3), (10, 0, 3), (50, 45, 40), (10**4, 900, 10**3)]
)
def test_default_replicates_are_hypergeometric(sizes):
    u = np.random.default_rng(0).random(200)
    assert hypergeometric_quantiles(*sizes, u).tolist() == stats.hypergeom.ppf(u, *sizes).tolist()


def test_hypergeometric_draws_work_past_a_billion_pairs():
    sizes = 25 * 10**9, 10**8, 5 * 10**9
    drawn = hypergeometric_quantiles(*sizes, stats.norm.cdf([-2, 0, 2]))
    sd = math.sqrt(2e7 * (1 - 0.004) * (1 - 0.2))
    np.testing.assert_allclose(drawn, 2e7 + sd * np.array([-2, 0, 2]), atol=2, rtol=0)


def test_missing_pairs_are_left_out_and_counted():
    with pytest.warns(st.StclusterWarning, match="Left out 2 of 6 pairs"):
        result = st.knox([1, 2, np.nan, 4, 5, 1], [1, np.nan, 1, 7, 1, 1], 2, 2, seed=1)
    assert result.table.tolist() == [[2, 0], [1, 1]]
    assert set(result.permstats) == {1, 2}


def test_a_symmetric_matrix_is_warned_of():
    dt, ds = map(squareform, pair_vectors(*town(20)))
    with pytest.warns(st.StclusterWarning, match="symmetric"):
        assert st.knox(dt, ds, 14, 1000, B=9).table.sum() == 400


def test_notices_give_the_corrected_figure_only_where_the_fault_matters():
    cases = st.datasets.burkitt()
    exact = st.knox_test(cases, space=20, time=5, replicates=0).variance
    with pytest.warns(st.OriginalFaultWarning, match=f"exact one is {exact:.6g}"):
        st.KnoxA_test(cases.x, cases.y, cases.t, 20, 5)
    with pytest.warns(st.OriginalFaultWarning, match=r"P\(X >= 2\) is 0.0615"):
        st.knox(np.arange(20) < 2, np.arange(20) < 4, simulate_p_value=False)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        assert st.KnoxA_test(cases.x, cases.y, cases.t, 20, 5, variance="exact").Var == exact
        st.knox(*pair_vectors(cases.x, cases.y, cases.t), 5, 20)
        assert not caught
        for seed in range(10):
            st.knox(*pair_vectors(*town(500, seed)), 14, 1000)
    assert 0 < len(caught) < 10
    assert all("too narrow" in str(warning.message) for warning in caught)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: st.knox([1, 2], [1], 1, 1), "`dt` has 2, `ds` has 1"),
        (lambda: st.knox([1], [1], -1, 1), "`eps_t` must be at least 0"),
        (lambda: st.knox([1], [1], 1), "`eps_s` must be one number"),
        (lambda: st.knox([], [], 1, 1), "no complete pair"),
        (lambda: st.knox(["a"], [1], 1, 1), "`dt` must hold numbers"),
        (lambda: st.knox([1], [1], 1, 1, B=1.5), "`B` must be a whole number"),
        (lambda: st.knox([1], [1], 1, 1, parallel=0), "`parallel` must be a whole number"),
        (lambda: st.knox([1, 2], [1, 2], 1, 1, permute="events"), "needs all n"),
        (lambda: st.KnoxA_test([1, 2], [1, 2], [1], 1, 1), "`time` has 1"),
        (lambda: st.KnoxA_test([1], [1], [1], 1, 1), "at least 2"),
        (lambda: st.KnoxM_test([1, 2], [1, 2], [1, np.inf], 1, 1, 9), "`time` is missing"),
        (lambda: st.KnoxM_test([1, 2], [1, 2], [1, 2], -1, 1, 9), "`del1` must be at least"),
        (lambda: st.KnoxM_test([1, 2], [1, 2], [1, 2], 1, 1, 0.5), "`Nrep` must be a whole"),
    ],
)
def test_bad_input_names_the_argument(call, message):
    with pytest.raises(st.InputError, match=message):
        call()
