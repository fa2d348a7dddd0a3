import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as some
from live_r import run_r
from originals import assert_matches, cases, events_of
from strategies import event_columns, thresholds

import stcluster_r as st
from stcluster_r.compat import stcd

LIVE = "surveillance::stcd(x, y, t, radius, epsilon, 1, 1, threshold, cusum)"


def quietly(x, y, t, **args):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", st.OriginalFaultWarning)
        return stcd(x, y, t, areaA=1, areaAcapBk=1, **args)


def assert_same(ours, theirs):
    assert_matches(ours.R, theirs["R"])
    np.testing.assert_array_equal(
        [ours.idxFA, ours.idxCC], np.ravel([theirs["idxFA"], theirs["idxCC"]])
    )


@cases("stcd")
def test_recorded_cases(case):
    columns = np.array(events_of(case))
    x, y, t = columns[:, np.argsort(columns[2], kind="stable")]
    assert_same(quietly(x, y, t, **case["args"]), case["value"])


@pytest.mark.needs("R:surveillance")
@given(
    event_columns(),
    thresholds,
    some.sampled_from([-0.5, 0.0, 0.2, 1.0, 10.0]),
    some.sampled_from([0.5, 3.3, 40.1, 1e9]),
    some.booleans(),
)
def test_live_surveillance(columns, radius, epsilon, threshold, cusum):
    x, y, t = columns[0], columns[1], np.sort(columns[2])
    args = {"radius": radius, "epsilon": epsilon, "threshold": threshold, "cusum": cusum}
    assert_same(quietly(x, y, t, **args), run_r(LIVE, x=x, y=y, t=t, **args))


@pytest.mark.needs("R:surveillance")
@pytest.mark.parametrize("cusum", [False, True])
def test_overflow_is_mirrored_with_a_notice(cusum):
    x, t = np.append(np.arange(500.0), np.full(330, -5)), np.arange(830.0)
    args = {"radius": 1, "epsilon": 10, "threshold": 1e300, "cusum": cusum}
    theirs = run_r(LIVE, x=x, y=x, t=t, **args)
    if cusum:
        assert_same(quietly(x, x, t, **args), theirs)
        return
    with pytest.warns(st.OriginalFaultWarning, match="overflows from event 797"):
        assert_same(stcd(x, x, t, areaA=1, areaAcapBk=1, **args), theirs)
    assert not np.isfinite(theirs["R"][-1])


def test_a_cusum_that_should_have_fallen_draws_a_notice():
    x = np.concatenate([np.arange(50), np.full(8, -5), np.arange(50, 150)])
    with pytest.warns(st.OriginalFaultWarning, match="largest ratio ever seen"):
        assert stcd(x, x, range(len(x)), 1, 2, 1, 1, 50, cusum=True).R[-1] > 50


def test_no_events_give_no_alarm():
    assert stcd([], [], [], 1, 1, 1, 1, 1).idxFA == -1


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        (([1, 2], [1, 2], [2, 1]), "`t` must be ascending, but goes back in row 2"),
        (([1, 2], [1], [1, 2]), "equally long"),
        (([1, np.nan], [1, 2], [1, 2]), "`x` is missing"),
    ],
)
def test_bad_input(columns, message):
    with pytest.raises(st.InputError, match=message):
        stcd(*columns, 1, 1, 1, 1, 10)
