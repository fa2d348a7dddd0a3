"""NearRepeat, stKtest and DiggleETAL.test, and splancs's fault at the largest distance."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from live_r import run_r
from originals import assert_matches, cases, events_of

from stcluster_r import Events, InputError, OriginalFaultWarning, StclusterWarning
from stcluster_r.compat import DiggleETAL_test, NearRepeat, knox, lecuyer, stkhat, stKtest
from stcluster_r.montecarlo.streams import RStream

pytestmark = pytest.mark.filterwarnings("ignore::stcluster_r.OriginalFaultWarning")
SQUARE = [(0, 0), (61, 0), (61, 61), (0, 61)]
WHOLE_PLACES = events_of({"events": "whole_places"})
FIVE = [1, 1, 3, 3, 2], [1, 4, 2, 2, 1], [0, 0, 1, 2, 3]


def in_python(arguments):
    return {name.replace(".", "_"): value for name, value in arguments.items()}


@cases("NearRepeat::NearRepeat")
def test_near_repeat_matches_its_original(case):
    arguments = in_python(case["args"])
    arguments |= {name: np.array(arguments[name], float) for name in ("sds", "tds")}
    seed = case["set.seed"]
    result = NearRepeat(*events_of(case), **arguments, saveSimulations=True, seed=seed)
    for name, recorded in case["value"].items():
        assert_matches(getattr(result, name), recorded)


def test_near_repeat_keeps_a_lag_of_whole_days_whole_at_any_time_of_day():
    x, y, days = FIVE
    for hour in range(24):
        times = np.array(days, "M8[D]") + np.timedelta64(hour, "h")
        result = NearRepeat(x, y, times, [0, 2, 4], [0, 2, 4], nrep=2, seed=1)
        assert result.observed.tolist() == [[1, 1], [3, 2]]


def test_near_repeat_says_what_it_leaves_out():
    x, y, t = ([*column, 7] for column in FIVE)
    with pytest.warns(StclusterWarning, match="Left out 1 event"):
        result = NearRepeat([*x[:-1], np.nan], y, t, [0, 2, 4], [0, 2, 4], seed=1)
    assert result.observed.tolist() == [[1, 1], [3, 2]]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"sds": [1]}, "`sds` must hold at least 2"),
        ({"tds": [0, 1, 1]}, "all different"),
        ({"nrep": 1}, "`nrep` must be"),
        ({"method": "canberra"}, "`method` must be"),
        ({"future_seed": [1, 2]}, "`future_seed` must be"),
        ({"future_seed": [10407, 0, 0, 0, 1, 1, 1]}, "`future_seed` is not"),
        ({"t_right": "yes"}, "`t_right` must be"),
    ],
)
def test_near_repeat_refuses_bad_input(change, message):
    with pytest.raises(InputError, match=message):
        NearRepeat(*FIVE, **{"sds": [0, 2], "tds": [0, 2]} | change)


@cases("stKtest")
def test_stktest_matches_its_original(case):
    stream = RStream.from_seed(case.get("set.seed", 0))
    result = stKtest(Events(*events_of(case)), **{"seed": stream} | in_python(case["args"]))
    recorded = case["value"]
    assert_matches([result.statistic, result.p_value], [recorded["statistic"], recorded["p.value"]])
    for name, values in recorded["stK"].items():
        assert_matches(getattr(result.stK, name), values)
    assert_matches(result.seD, recorded["seD"])
    # splancs's weights are good to 1e-11, and three more digits cancel in a sum of D near 0.
    np.testing.assert_allclose(result.mctest.t, recorded["t"], rtol=1e-8)
    if "next_runif" in case:
        assert_matches(stream.runif(1)[0], case["next_runif"])


@cases("DiggleETAL.test")
def test_diggle_matches_its_original(case):
    x, y, t = events_of(case)
    given = (case["args"][name] for name in ("poly", "tlimits", "s", "tm", "Nrep"))
    stream = RStream.from_seed(case["set.seed"])
    result = DiggleETAL_test(np.c_[x, y], t, *given, seed=stream)
    for name, recorded in in_python(case["value"]).items():
        np.testing.assert_allclose(getattr(result, name), np.array(recorded, float), rtol=1e-8)
    assert_matches(stream.runif(1)[0], case["next_runif"])


def test_diggle_says_that_an_empty_cell_makes_its_p_values_meaningless():
    x, y, t = WHOLE_PLACES
    with pytest.warns(OriginalFaultWarning, match="cannot vary at distance 2 and lag 0"):
        result = DiggleETAL_test(np.c_[x, y], t, SQUARE, (0, 100), [2, 5.5], [0, 9], 99, seed=1)
    assert result.Sum_p_value == 0.01


def test_a_pair_at_the_largest_distance_is_counted_as_splancs_counts_it_with_a_notice():
    x, y, t = WHOLE_PLACES
    with pytest.warns(OriginalFaultWarning, match=r"sum of D 1451\.412, where it would be 812\.8"):
        stkhat(np.c_[x, y], t, SQUARE, (0, 100), [2, 5, 10], [10, 20])


@pytest.mark.needs("Rscript")
@given(seed=st.integers(-(2**31) + 1, 2**31 - 1), size=st.sampled_from([1, 2, 33, 70_000]))
def test_lecuyer_kernel_draws_as_r_does(seed, size):
    code = """set.seed(seed, kind = "L'Ecuyer-CMRG")
        assign(".Random.seed", parallel::nextRNGSubStream(parallel::nextRNGStream(.Random.seed)),
               globalenv())
        drawn <- list(first = sample.int(size), second = sample.int(size))
        RNGkind("default")
        drawn"""
    state = lecuyer.next_substream(lecuyer.next_stream(lecuyer.seeded_state(seed)))
    ours = lecuyer.LecuyerStream(state).permuted(np.arange(1, size + 1), 0, 2, 1)
    np.testing.assert_array_equal(ours, list(run_r(code, seed=seed, size=size).values()))


def test_the_knox_plot_marks_what_it_is_told_to():
    result = knox([1, 1, 5, 5, 1, 5], [1, 5, 1, 5, 1, 5], 2, 2, seed=1)

    def marked(**options):
        return [text.get_text() for text in result.plot(**options).get_legend().get_texts()][1:]

    assert marked() == ["expected: 1.5", "observed: 2"]
    assert marked(xmarks={"limit": 3}) == ["limit: 3"]
    assert marked(xmarks=2.5) == ["2.5"]


def test_the_near_repeat_plot_prints_the_chosen_table():
    result = NearRepeat(*FIVE, [0, 2, 4], [0, 2, 4], seed=1)
    assert [text.get_text() for text in result.plot(text="observed").texts] == list("1132")
    with pytest.raises(InputError, match="`pvalue_range` must be"):
        result.plot((0.1, 0))
