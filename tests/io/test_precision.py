"""Lags in months, and lags that are finer than the dates."""

import numpy as np
import pytest

import stcluster_r as st
from stcluster_r.data.clock import longest_span

RNG = np.random.default_rng(3)
X, Y = RNG.uniform(0, 1_000, (2, 150))
MONTH = RNG.integers(0, 30, 150)
FIRSTS = (np.datetime64("2022-01") + MONTH).astype("M8[D]")
NUMBERED = st.Events(X, Y, MONTH)
SEEDED = {"replicates": 19, "seed": 1}


@pytest.mark.parametrize("shift", [0, 14, -1], ids=["firsts", "fifteenths", "last days"])
@pytest.mark.parametrize(
    ("method", "in_months", "in_numbers", "field"),
    [
        (st.knox_test, {"space": 99, "time": "2mo"}, {"time": 2}, "null_distribution"),
        (st.knox_test, {"space": 99, "time": "1 year"}, {"time": 12}, "statistic"),
        (st.knox_test, {"space": 99, "time": np.timedelta64(3, "M")}, {"time": 3}, "statistic"),
        (
            st.incremental_knox,
            {"spaces": 99, "lags": [0, "1mo", "2mo"]},
            {"lags": [0, 1, 2]},
            "observed",
        ),
        (st.incremental_knox, {"spaces": 99, "lags": ["1-2mo"]}, {"lags": ["1-2"]}, "observed"),
        (
            st.near_repeat,
            {"space_breaks": [0, 99], "time_breaks": [0, "1mo", "2mo", "inf"]},
            {"time_breaks": [0, 1, 2, "inf"]},
            "observed",
        ),
        (st.k_interaction_test, {"lags": ["1mo", "3mo"]}, {"lags": [1, 3]}, "kst"),
        (st.temporal_k_test, {}, {}, "null_distribution"),
        (st.counting_test, {}, {}, "statistic"),
    ],
)
def test_months_count_as_their_numbers_do(method, in_months, in_numbers, field, shift):
    ours = method(st.Events(X, Y, FIRSTS + shift), **in_months, **SEEDED)
    theirs = method(NUMBERED, **in_months | in_numbers, **SEEDED)
    np.testing.assert_array_equal(getattr(ours, field), getattr(theirs, field))
    assert ours.to_dict()["data"]["time_unit"] == "months"


def test_the_report_gives_the_call_in_months(tmp_path):
    result = st.knox_test(st.Events(X, Y, FIRSTS), space=99, time="2mo", replicates=0)
    assert "time=&#39;2mo&#39;" in st.write_report(result, tmp_path / "a.html").read_text("utf-8")


def test_a_period_of_months():
    ours = st.counting_test(st.Events(X, Y, FIRSTS), period=("2021-11", "2024-12-31"), **SEEDED)
    assert "38 times, in steps of 1 month from 2021-11-01" in ours.null_model


def test_the_longest_span_parts_each_number_of_months_from_the_next():
    days = np.arange("1990-01", "2040-01", dtype="M8[M]").astype("M8[D]").astype(int)
    for months in range(1, 100):
        assert longest_span(months) == (days[months:] - days[:-months]).max()


@pytest.mark.parametrize(
    ("times", "lag", "precision"),
    [
        (FIRSTS, "30d", "months"),
        (FIRSTS, 60, "months"),
        (FIRSTS.astype("M8[Y]"), "6mo", "years"),
        (np.datetime64("2024-01-01") + 7 * MONTH, 3, "weeks"),
        (np.datetime64("2024-01-01") + MONTH, "36h", "days"),
        (np.datetime64("2024-01-01T00") + MONTH, "30min", "hours"),
    ],
)
def test_a_lag_finer_than_the_dates_names_their_precision(times, lag, precision):
    events = st.Events(X, Y, times)
    with pytest.warns(st.StclusterWarning, match=f"dates are whole {precision}, but `time`"):
        st.knox_test(events, space=99, time=lag, replicates=0)
    with pytest.warns(st.StclusterWarning, match=f"whole {precision}, but `time_breaks`"):
        st.near_repeat(events, space_breaks=[0, 99], time_breaks=[0, lag], **SEEDED)
    st.knox_test(events, space=99, time=0, replicates=0)


@pytest.mark.parametrize(
    ("times", "lags", "message"),
    [
        (FIRSTS + MONTH, ["1mo"], "dates are not whole months.*30d"),
        (FIRSTS, ["1.5mo"], "whole number of months"),
        (FIRSTS, [1, "2mo"], "other lags are in months"),
        (MONTH, ["1mo"], "plain numbers"),
    ],
)
def test_months_that_cannot_be_counted_are_refused(times, lags, message):
    with pytest.raises(st.InputError, match=message):
        st.incremental_knox(st.Events(X, Y, times), spaces=99, lags=lags)


@pytest.mark.parametrize(
    ("name", "lag"),
    [("week", "2w"), ("week", "14d"), ("mes", "2mo"), ("year", "2y"), ("day", "2d")],
)
def test_plain_numbers_are_in_the_unit_of_their_heading(name, lag):
    events = st.read_events({"x": X, "y": Y, name: MONTH + 1})
    assert st.knox_test(events, space=99, time=lag, replicates=0).time == 2
