import datetime
import math

import numpy as np
import pytest
from calibrate import rejection_rate
from calibration.interaction import TESTS
from originals import cases, events_of
from workloads import town

import stcluster_r as st
from stcluster_r.montecarlo.streams import KeyedStream

FIVE = st.Events([1, 1, 3, 3, 2], [1, 4, 2, 2, 1], [0, 0, 1, 2, 3])


def test_the_five_event_grid():
    result = st.incremental_knox(FIVE, spaces=[0.5, 1, 1.5], lags=[1, 2, 3], seed=1)
    assert result.observed.tolist() == [[1, 0, 0], [1, 0, 1], [2, 1, 1]]
    assert result.expected.tolist() == [[0.4, 0.3, 0.2], [0.8, 0.6, 0.4], [1.6, 1.2, 0.8]]
    assert result.risk_class.tolist() == [[5, 0, 0], [3, 0, 5], [3, 0, 3]]
    assert result.z[0, 0] == pytest.approx(0.6 / math.sqrt(0.4 * 0.6))
    np.testing.assert_allclose(result.standard_error_z, result.z * math.sqrt(5))


@cases("NearRepeat")
def test_near_repeat_matches_the_original(case):
    spaces, lags, metric = (case["args"][name] for name in ("sds", "tds", "method"))
    events = st.Events(*events_of(case))
    result = st.near_repeat(events, space_breaks=spaces, time_breaks=lags, metric=metric)
    assert result.observed.tolist() == case["value"]["observed"]


@pytest.mark.parametrize("crs", [None, 4326])
def test_a_cumulative_cell_is_a_knox_test(crs):
    x, y, t = town(300)
    events = st.Events(x / 1e5, y / 1e5, t, crs=crs) if crs else st.Events(x, y, t)
    grid = st.incremental_knox(
        events, spaces=[400, 1000], lags=[(0, 7), 14], cumulative=True, seed=4
    )
    knox = st.knox_test(events, space=1000, time=14, seed=4)
    cell = grid.observed[1, 1], grid.expected[1, 1], grid.variance[1, 1], grid.p_value[1, 1]
    assert cell == (knox.statistic, knox.expected, knox.variance, knox.p_value)


def test_medians_and_adjustment_follow_from_the_replicates():
    x, y, t = town(150)
    grid = {"space_breaks": [0, 500, 1000], "time_breaks": [0, 7, 30]}
    result = st.near_repeat(st.Events(x, y, t), **grid, replicates=19, seed=2)
    shuffled = KeyedStream(2).permuted(t, 0, 19, 1)
    null = [st.near_repeat(st.Events(x, y, row), **grid, replicates=1) for row in shuffled]
    largest = np.array([replicate.z.max() for replicate in null])
    adjusted = (1 + (largest >= result.z[..., np.newaxis]).sum(axis=-1)) / 20
    np.testing.assert_array_equal(result.adjusted_p_value, adjusted)
    median = np.median([replicate.observed for replicate in null], axis=0)
    np.testing.assert_array_equal(result.median_ratio, result.observed / median)


def test_a_cell_with_no_variance_has_no_z_and_spoils_nothing():
    events = st.Events(*town(200))
    plain = st.incremental_knox(events, spaces=[1000], lags=[1, 2], seed=1)
    padded = st.incremental_knox(events, spaces=[0, 1000, 1e9], lags=[1, 2, "5000-5000"], seed=1)
    assert np.isnan(padded.z).sum() == 7
    assert (padded.adjusted_p_value[np.isnan(padded.z)] == 1).all()
    np.testing.assert_array_equal(padded.adjusted_p_value[1, :2], plain.adjusted_p_value[0])


def test_the_grid_peaks_at_a_planted_lag():
    x, y, t = town(1000)
    dx, dy = np.random.default_rng(0).uniform(-140, 140, (2, 100))
    events = st.Events(np.r_[x, x[:100] + dx], np.r_[y, y[:100] + dy], np.r_[t, t[:100] + 12])
    result = st.incremental_knox(events, spaces=[100, 200, 500, 1000], lags=range(31), seed=1)
    assert result.z[1, 12] == result.z.max()
    assert result.adjusted_p_value[1, 12] == 0.001
    assert "pairs of events at a distance of at most 200 and a lag of 12" in result._conclusion()


@pytest.mark.parametrize("name", TESTS, ids=" ".join)
def test_about_one_null_town_in_twenty_is_rejected(name):
    # A true rate of 5% leaves this range once in 200 such studies. Local Knox's is about 2%.
    least = 0.005 if "local_knox" in name[0] else 0.015
    assert least <= rejection_rate(TESTS[name], 200) <= 0.095


@pytest.mark.parametrize(
    ("options", "spaces", "times"),
    [
        ({}, ["[0, 1)", "[1, inf)"], ["[0, 1)", "[1, 3)"]),
        ({"closed": "right"}, ["[0, 1]", "(1, inf)"], ["[0, 1]", "(1, 3]"]),
        (
            {"closed": ("right", "left"), "same_location": True},
            ["0", "(0, 1]", "(1, inf)"],
            ["[0, 1)", "[1, 3)"],
        ),
    ],
)
def test_labels_show_which_ends_belong(options, spaces, times):
    result = st.near_repeat(FIVE, space_breaks=[0, 1, math.inf], time_breaks=[0, 1, 3], **options)
    assert (result.space_labels, result.time_labels) == (spaces, times)
    assert result.observed.sum() == (10 if times[1] == "(1, 3]" else 8)


def test_the_conclusion_names_a_bounded_cell():
    grid = {"space_breaks": [0, 5, 10, math.inf], "time_breaks": [0, 60, 180, math.inf]}
    result = st.near_repeat(st.datasets.burkitt(), **grid, seed=1)
    assert result.z[2, 2] == result.z.max()
    assert "strongest cell has 68 pairs" in result._conclusion()


def test_an_open_band_visits_no_far_pairs():
    line = np.arange(100_000.0)  # five billion pairs
    grid = {"space_breaks": [0, 2, math.inf], "time_breaks": [0, 2, math.inf]}
    result = st.near_repeat(st.Events(line, 0 * line, line), **grid, replicates=1)
    assert result.observed.tolist() == [[99_999, 0], [0, math.comb(99_999, 2)]]


def test_manhattan_distance_on_the_sphere_crosses_the_date_line():
    events = st.Events([179.999, -179.999], [59.9995, 60.0005], [0, 0], crs=4326)
    grid = {"space_breaks": [0, "0.2km", "1km"], "time_breaks": [0, 1]}
    result = st.near_repeat(events, **grid, metric="manhattan")
    assert result.observed.tolist() == [[0], [1]]
    assert result.pairs().distance[0] == pytest.approx(2 * 111.195, rel=1e-5)


@pytest.mark.parametrize("closed", ["left", "right"])
def test_clock_times_fall_on_the_right_side_of_a_break(closed):
    times = np.datetime64("2024-03-01T00:10") + np.arange(50) * np.timedelta64(1, "h")
    events = st.Events(np.zeros(50), np.zeros(50), times)
    result = st.near_repeat(events, space_breaks=[0, 1], time_breaks=[0, "1h", "2h"], closed=closed)
    assert result.observed.tolist() == [[0, 49] if closed == "left" else [49, 48]]
    assert len(result.pairs()) == result.observed.sum()


def test_lags_come_in_many_forms():
    days = np.datetime64("2024-03-01T03:00") + np.array([0, 3, 10, 14, 20], "timedelta64[D]")
    lags = ["1e-1-2", 3, (4, 6), "1-2w", datetime.timedelta(days=14), "15-inf"]
    result = st.incremental_knox(st.Events(FIVE.x, FIVE.y, days), spaces=9, lags=lags)
    assert result.time_labels == ["[0.1, 2]", "3", "[4, 6]", "[7, 14]", "14", "[15, inf)"]
    assert result.observed.tolist() == [[0, 1, 2, 5, 1, 2]]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"spaces": [2, 1]}, "`spaces` must increase, but 1 follows 2. Sort"),
        ({"spaces": []}, "`spaces` is empty"),
        ({"spaces": {1, 2}}, "`spaces` must be a list"),
        ({"spaces": None}, "`spaces` must be one finite number"),
        ({"spaces": range(10**12)}, "Too many values in `spaces`"),
        ({"spaces": range(100), "lags": range(101)}, "Too many cells"),
        ({"lags": [1, 1]}, "`lags` repeats 1"),
        ({"lags": ["-1"]}, "`lags` must be at least 0"),
        ({"lags": [1.5]}, "whole number, not 1.5.*intervals"),
        ({"lags": [(3, 1)]}, "backwards"),
        ({"lags": [(1, 2, 3)]}, "needs 2 ends"),
        ({"lags": [(1, 2)], "cumulative": True}, "start at 0"),
        ({"events": st.Events([0, 1], [0, 1], [0, 0.5])}, "row 2.*intervals.*round the times"),
        ({"replicates": 0}, "`replicates`"),
    ],
)
def test_bad_grids_are_refused(options, message):
    with pytest.raises(st.InputError, match=message):
        st.incremental_knox(**{"events": FIVE, "spaces": [1], "lags": [1]} | options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"space_breaks": [0, 2, 1]}, "`space_breaks` must increase"),
        ({"time_breaks": [0, math.inf, math.inf]}, "`time_breaks` repeats inf"),
        ({"time_breaks": [7]}, "at least 2 values"),
        ({"time_breaks": [0, math.nan]}, "`time_breaks` must be one number"),
        ({"metric": "taxi"}, "`metric` must be one of"),
        ({"closed": "both"}, "`closed` must be one of"),
    ],
)
def test_bad_breaks_are_refused(options, message):
    with pytest.raises(st.InputError, match=message):
        st.near_repeat(FIVE, **{"space_breaks": [0, 1], "time_breaks": [0, 1]} | options)
