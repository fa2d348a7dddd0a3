import itertools
import json
import math

import numpy as np
import pytest
from calibrate import rejection_rate
from calibration import knox as calibration
from hypothesis import given
from strategies import distance_matrix, event_columns, lag_matrix, thresholds

import stcluster_r as st

FIVE = st.Events([1, 1, 3, 3, 2], [1, 4, 2, 2, 1], [0, 0, 1, 2, 3], ids=list("abcde"))


def test_the_five_event_example():
    result = st.knox_test(FIVE, space=1, time=1, replicates=99_999, seed=1)
    assert (result.statistic, result.expected, result.variance) == (1, 1, 8 / 15)
    assert result.table.tolist() == [[1, 4], [1, 4]]
    assert result.poisson_p_value == pytest.approx(1 - 1 / math.e)
    assert result.mid_p_value == pytest.approx(1 - 1.5 / math.e)
    assert result.normal_p_value == 0.5
    assert result.p_value == pytest.approx(11 / 15, abs=0.005)
    assert result.pairs().to_numpy().tolist() == [["c", "d", 0, 1]]


def test_burkitt_gives_the_published_result():
    result = st.knox_test(st.datasets.burkitt(), space=20, time=5, replicates=0)
    assert (result.statistic, round(result.expected, 7)) == (13, 10.1438161)
    assert round(2 * result.mid_p_value - result.poisson_p_value, 8) == 0.14624558  # P(X > 13)


@given(event_columns(max_size=6), thresholds, thresholds)
def test_the_moments_are_those_of_all_permutations(columns, space, time):
    x, y, t = columns
    in_space = np.triu(distance_matrix(x, y) <= space, 1)
    counts = [np.sum(in_space & (lag_matrix(p) <= time)) for p in itertools.permutations(t)]
    result = st.knox_test(st.Events(x, y, t), space=space, time=time, replicates=0)
    assert (result.expected, result.variance) == pytest.approx((np.mean(counts), np.var(counts)))


@given(event_columns(), thresholds, thresholds)
def test_the_listed_pairs_are_the_close_ones(columns, space, time):
    x, y, t = columns
    close = np.triu((distance_matrix(x, y) <= space) & (lag_matrix(t) <= time), 1)
    pairs = st.knox_test(st.Events(x, y, t), space=space, time=time, replicates=0).pairs()
    assert pairs[["first", "second"]].to_numpy().tolist() == (np.argwhere(close) + 1).tolist()
    assert pairs["distance"].tolist() == distance_matrix(x, y)[close].tolist()


def test_about_one_town_in_twenty_is_rejected_where_shuffling_pairs_rejects_far_more():
    assert 0.025 <= rejection_rate(calibration.native, 400) <= 0.075
    assert rejection_rate(calibration.surveillance, 150) > 0.12


@pytest.mark.parametrize(("threshold", "pairs"), [(0, 0), (1e300, 10)])
def test_no_close_pairs_or_all_is_a_valid_result(threshold, pairs):
    result = st.knox_test(st.Events(*[range(5)] * 3), space=threshold, time=threshold)
    assert (result.statistic, result.variance, result.p_value) == (pairs, 0, 1)
    assert "other thresholds" in " ".join(str(result).split())
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["z"] is None
    assert result.plot().patches


def test_counts_pass_two_to_the_31():
    n = 66_000
    result = st.knox_test(st.Events(*np.zeros((3, n))), space=1, time=1, replicates=1)
    assert result.statistic == result.null_distribution[0] == math.comb(n, 2) > 2**31


def test_a_drawn_seed_repeats_the_run():
    first = st.knox_test(FIVE, space=1, time=1)
    assert st.knox_test(FIVE, space=1, time=1, seed=first.seed).to_dict() == first.to_dict()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"space": -1}, "`space` must be at least 0"),
        ({"time": math.nan}, "`time` must be one finite number"),
        ({"replicates": 9.5}, "`replicates` must be a whole number"),
        ({"replicates": True}, "`replicates` must be a whole number"),
        ({"seed": -1}, "`seed` must be a whole number"),
        ({"threads": 0}, "`threads` must be a whole number"),
        ({"backend": "gpu"}, "`backend` must be one of"),
        ({"executor": 2}, "`executor` must be"),
        ({"events": [1, 2]}, "`events` must be made by"),
        ({"events": st.Events([1], [1], [1])}, "`events` has 1"),
    ],
)
def test_bad_arguments_are_named(change, message):
    with pytest.raises(st.InputError, match=message):
        st.knox_test(**{"events": FIVE, "space": 1, "time": 1} | change)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        (([1, 2], [1], [1, 2]), "`y` has 1"),
        (([1, math.nan], [1, 2], [1, 2]), "`x` is missing or infinite in row 2"),
        (([1, 2], [math.inf, 2], [1, 2]), "`y` is missing or infinite in row 1"),
        (([1, 2], [1, 2], [1, None]), "`t` is not a number in row 2"),
        (([[1, 2]], [1, 2], [1, 2]), "`x` must be a flat vector"),
    ],
)
def test_bad_events_are_named(columns, message):
    with pytest.raises(st.InputError, match=message):
        st.Events(*columns)
