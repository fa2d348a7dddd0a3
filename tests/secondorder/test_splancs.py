import warnings

import numpy as np
import pytest
from originals import assert_matches, cases, events_of

from stcluster_r import Events, InputError, OriginalFaultWarning, StclusterWarning, k_function
from stcluster_r.compat import stkhat, stmctest, stsecal
from stcluster_r.montecarlo.streams import RStream

SQUARE = [(0, 0), (10, 0), (10, 10), (0, 10)]
GOOD = {
    "pts": [(4, 5), (5, 5), (5, 7), (7, 7)],
    "times": [4, 5, 5, 7],
    "poly": SQUARE,
    "tlimits": (0, 10),
    "s": [1, 2.5],
    "tm": [1, 2.5],
}
without_notices = pytest.mark.filterwarnings("ignore::stcluster_r.OriginalFaultWarning")


def arguments(case):
    x, y, t = events_of(case)
    return np.c_[x, y], t, *(case["args"][name] for name in ("poly", "tlimits", "s", "tm"))


@without_notices
@cases("stkhat")
def test_stkhat_matches_splancs(case):
    result = stkhat(*arguments(case))
    for name, recorded in case["value"].items():
        assert_matches(getattr(result, name), recorded)


@without_notices
@cases("stsecal")
def test_stsecal_matches_splancs(case):
    assert_matches(stsecal(*arguments(case)), case["value"])


@without_notices
@cases("stmctest")
def test_stmctest_matches_splancs_and_leaves_the_generator_as_it_does(case):
    stream = RStream.from_seed(case["set.seed"])
    result = stmctest(*arguments(case), case["args"]["nsim"], seed=stream)
    assert_matches(result.t0, case["value"]["t0"])
    # splancs's weights are good to 1e-11, and three more digits cancel in a sum of D near 0.
    np.testing.assert_allclose(result.t, case["value"]["t"], rtol=1e-8)
    assert_matches(stream.runif(1)[0], case["next_runif"])


def test_each_replicate_shuffles_the_last_even_across_batches():
    result = stmctest(*GOOD.values(), 300, returnSims=True, seed=3)
    stream, times = RStream.from_seed(3), np.array(GOOD["times"], float)
    for _ in range(300):
        (times,) = stream.permuted(times, 0, 1, 1)
    np.testing.assert_array_equal(result.sims[-1].kst, stkhat(**GOOD | {"times": times}).kst)
    sums = [(sim.kst - np.outer(sim.ks, sim.kt)).sum() for sim in [result.obs, *result.sims]]
    np.testing.assert_allclose(sums, [result.t0, *result.t])


def test_pairs_at_the_largest_values_are_left_out_with_a_notice_of_the_right_figures():
    events = Events(*np.transpose(GOOD["pts"]), GOOD["times"])
    right = k_function(events, window=SQUARE, period=(0, 10), spaces=[1, 2], lags=[1, 2])
    figures = f"{right.ks[-1]:.6g} is right and kt there is 5 where {right.kt[-1]:.6g} is right"
    with pytest.warns(OriginalFaultWarning) as notices:
        result = stkhat(**GOOD | {"s": [1, 2], "tm": [1, 2]})
    assert figures in str(notices[0].message)
    assert result.ks[1] == result.ks[0] == right.ks[0]
    # The pair at distance 2 and lag 0 is counted at the distance of the pair before it.
    assert result.kst[0, 0] == result.kst[1, 1] == 2 * right.kst[0, 0]


@pytest.mark.filterwarnings("ignore:Beyond lag")
def test_stsecal_says_when_its_standard_error_is_not_the_exact_one():
    pts, times = [(0, 0), (1, 1), (7, 1), (7, 7)], [0, 1, 5, 9]
    exact = k_function(
        Events(*np.transpose(pts), times), window=SQUARE, period=(0, 10), spaces=[1.5], lags=[9]
    )
    with pytest.warns(OriginalFaultWarning, match=f"exact standard error is {exact.se[0, 0]:.6g}"):
        stsecal(pts, times, SQUARE, (0, 10), [1.5], [9])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"pts": [1, 2, 3, 4]}, "`pts` must have two columns"),
        ({"times": [1, 2]}, "equally long"),
        ({"times": [4, 5, np.nan, 7]}, "`times` is missing or infinite in row 3"),
        ({"tlimits": (0, 6)}, "outside `tlimits` in row 4"),
        ({"tlimits": 6}, "`tlimits` must be two times"),
        ({"poly": [(0, 0), (6, 0), (6, 10), (0, 10)]}, "outside `poly` in row 4"),
        ({"poly": [(0, 0), (10, 10), (10, 0), (0, 10)]}, r"`poly` crosses itself at \(5, 5\)"),
        ({"poly": None}, "`poly` must be"),
        ({"s": [2, 1]}, "`s` must increase"),
        ({"tm": [-1, 1]}, "`tm` must be at least 0"),
        ({"tm": [0]}, "must be above 0"),
    ],
)
def test_bad_input_is_refused_in_the_original_s_names(change, message):
    with pytest.raises(InputError, match=message):
        stkhat(**GOOD | change)


def test_a_circle_wholly_outside_gets_a_warning_and_a_finite_answer():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", StclusterWarning)
        result = stkhat([(0, 0), (10, 10)], [4, 5], SQUARE, (0, 10), [15], [2])
    assert "blow up" in str(caught[0].message)
    assert np.isfinite(result.kst).all()
