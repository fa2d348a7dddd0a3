"""The warm-up, and false-alarm rates at any rate of events, in events and in time."""

import datetime

import numpy as np
import pytest
from caseloads import Caseload, dated
from monitor_cases import fed_in_batches, quick

import stcluster_r as st
from stcluster_r.prospective import thresholds
from stcluster_r.prospective.calibration import EventRate

each_score_kind = pytest.mark.parametrize("kind", ["knox-cusum", "surface"])
each_kind = pytest.mark.parametrize("kind", ["knox-cusum", "surface", "stcd"])


def share_of_horizons_on(results):
    watched = (result.above[~np.isnan(result.threshold)] for result in results)
    return np.concatenate(
        [a[: len(a) // 100 * 100].reshape(-1, 100).any(1) for a in watched]
    ).mean()


@each_score_kind
def test_a_dense_baseline_waits_two_lags_and_says_so(kind):
    x, y, t = Caseload(25, 60).columns(1)
    monitor = quick(kind)
    early = monitor.update(dated(x[t < 20], y[t < 20], t[t < 20]))
    assert "warm-up lasts until 1970-01-29. So far it spans 19 of those 28 days" in early.waiting
    assert str(early).count("Not watching yet") == 1
    assert np.isnan(early.threshold).all()
    assert (early.alarm, early.baseline_missing > 0) == (False, True)

    later = monitor.update(dated(x[t >= 20], y[t >= 20], t[t >= 20]))
    watched = ~np.isnan(later.threshold)
    assert (later.waiting, later.baseline_missing) == ("", 0)
    assert later.time[watched][0] == np.datetime64("1970-01-29")
    assert watched.sum() > 700
    assert later.threshold[watched].min() > 1


def test_one_old_event_does_not_end_the_warm_up():
    x, y, t = Caseload(25, 15).columns(1)
    t[0] = -900
    with pytest.warns(st.StclusterWarning, match="most of its events lie within the last lag"):
        assert np.isnan(quick("knox-cusum").run(dated(x, y, t)).threshold).all()


@each_kind
def test_a_degenerate_calibration_is_never_used_but_tried_again(kind):
    """At first no two events are close, so all permutations are alike."""
    x, y, t = Caseload(2, 300).columns(2)
    x[:230], y[:230] = 1e6 + 2_000 * np.arange(230), 0
    monitor = quick(kind, **({"bandwidth": 800} if kind == "surface" else {}))
    early = monitor.update(dated(x[:230], y[:230], t[:230]))
    assert "try again after 250 events" in early.waiting
    assert (early.baseline_missing, np.isnan(early.threshold).all()) == (20, True)
    assert monitor.update(dated(x[230:], y[230:], t[230:])).threshold[-1] > 0


def test_a_threshold_is_degenerate_if_no_replicate_is_lower():
    null = np.append(np.zeros(995), [1, 2, 3, 4])
    assert thresholds.sound_threshold(null, 0.01) is None
    assert thresholds.sound_threshold(null, 0.002) == 3
    assert thresholds.sound_threshold(np.append(null, np.arange(5, 12)), 0.2) == 6
    assert thresholds.sound_threshold(np.arange(99.0), 1e-4) >= 98


def test_a_surge_that_swamps_the_history_keeps_the_last_sound_threshold():
    x, y, t = Caseload(2, 125).columns(3)
    surge = Caseload(400, 5).columns(3)
    events = dated(*map(np.append, (x, y, t), (*surge[:2], surge[2] + 125)))
    limits = quick("knox-cusum").run(events).threshold
    assert np.ptp(limits[1_000:]) == 0 < limits[-1]


@pytest.mark.parametrize(
    ("kind", "caseload", "space", "runs"),
    [
        ("knox-cusum", Caseload(25, 60), 500, 40),
        ("knox-cusum", Caseload(25, 60), 60, 40),  # single pairs set the threshold
        ("knox-cusum", Caseload(2, 500, season=True), 150, 25),
        ("surface", Caseload(25, 60, uneven=True, clock=True), 200, 25),
        ("stcd", Caseload(25, 64, uneven=True), 500, 30),
    ],
)
def test_false_alarms_are_at_most_twice_the_stated_five_percent(kind, caseload, space, runs):
    monitors = (quick(kind, space, false_alarm=0.05, replicates=19, seed=s) for s in range(runs))
    results = [one.update(caseload.events(one.seed), threads=1) for one in monitors]
    assert 0.005 < share_of_horizons_on(results) <= 0.1


def test_the_threshold_rises_as_a_season_ends():
    """Few events are recent then, so one close pair scores as several did at the peak."""
    rng = np.random.default_rng(0)
    t = np.repeat(np.arange(200.0), rng.poisson(np.clip(40 * 0.96 ** np.arange(-100, 100), 1, 40)))
    limits = quick("knox-cusum", 100, replicates=399).run(
        dated(*rng.uniform(0, 1e4, (2, len(t))), t)
    )
    assert limits.threshold[-1] > 1.5 * limits.threshold[np.searchsorted(t, 100)]


@pytest.mark.parametrize(("rate", "days", "runs"), [(1, 1_500, 6), (10, 400, 12)])
def test_a_rate_in_time_holds_whatever_the_caseload(rate, days, runs):
    raised = watched = 0
    for seed in range(runs):
        events = Caseload(rate, days).events(seed)
        result = quick("knox-cusum", false_alarm="2/year", seed=seed).run(events, threads=1)
        raised += len(result.alarms)
        watched += np.ptp(events.t[~np.isnan(result.threshold)]) / 365.25
    assert 0.5 < raised / watched < 4


@each_kind
def test_a_rarer_false_alarm_means_a_higher_threshold(kind):
    events = Caseload(5, 100).events(1)
    often, seldom = (quick(kind, false_alarm=rate).run(events) for rate in ("1/month", "1/2y"))
    assert often.threshold[-1] < seldom.threshold[-1]
    assert "1 false alarm in 2 years" in str(seldom)


@pytest.mark.parametrize(
    ("false_alarm", "horizon", "stored", "days"),
    [
        ("one in a year", 100, ("1/year", 100), 365.25),
        ("1 in 6 months", 100, ("1/6 months", 100), 365.25 / 2),
        ("2 per Year", 100, ("2/year", 100), 365.25 / 2),
        ("one a month", 100, ("1/month", 100), 365.25 / 12),
        ("1/90d", 100, ("1/90 days", 100), 90),
        (0.1, "1y", (0.1, "1 year"), 365.25 / -np.log(0.9)),
        (0.1, datetime.timedelta(30), (0.1, "30 days"), 30 / -np.log(0.9)),
    ],
)
def test_ways_to_state_a_rate_in_time(false_alarm, horizon, stored, days):
    rate = thresholds.FalseAlarmRate(*stored)
    assert rate.checked(false_alarm, horizon) == rate == rate.checked(*stored)
    assert rate.mean_wait(Caseload(1, 9).events(0)) == pytest.approx(days)


@pytest.mark.parametrize(
    ("kind", "settings", "message"),
    [
        ("knox-cusum", {"false_alarm": "1/fortnight"}, "such as '1/year'"),
        ("knox-cusum", {"false_alarm": "0/year"}, "such as '1/year'"),
        ("knox-cusum", {"horizon": "100"}, "a number of events, or a time"),
        ("knox-cusum", {"false_alarm": "1/year", "horizon": "1y"}, "needs no `horizon`"),
        ("surface", {"horizon": "1y", "threshold": "h1"}, "Set `threshold` to 'permutation'"),
        ("stcd", {"horizon": "1y", "threshold": "conservative"}, "Set `threshold` to 'calibrated'"),
    ],
)
def test_a_rate_in_time_that_cannot_be_met_is_refused(kind, settings, message):
    with pytest.raises(st.InputError, match=message):
        quick(kind, **settings)


def test_the_pace_of_whole_days_is_unbiased_at_any_event_of_the_day():
    times = np.repeat(np.arange(20.0), 50)
    rates = EventRate(times, times, 6.5).at(np.arange(len(times)))
    assert np.isnan(rates[:50]).all()
    assert (rates[50:] == 50).all()


def test_stcds_calibrated_threshold_is_far_below_the_default_and_follows_the_bulk():
    events = Caseload(25, 64).events(1)
    calibrated, default = (
        quick("stcd", threshold=rule).run(events) for rule in ("calibrated", "conservative")
    )
    assert (default.threshold - calibrated.threshold)[200:].min() > np.log(4)
    growth = np.log(1_500 / 801)
    assert 0.5 * growth < calibrated.threshold[1_499] - calibrated.threshold[800] < 0.95 * growth


@each_kind
@pytest.mark.parametrize("false_alarm", [0.05, "1/month"])
def test_any_batches_give_the_same_thresholds_through_a_warm_up_and_a_season(kind, false_alarm):
    rng = np.random.default_rng(4)
    t = np.repeat(np.arange(120.0), rng.poisson(np.clip(15 * 0.95 ** np.arange(-50, 70), 1, 15)))
    columns = *rng.uniform(0, 1e4, (2, len(t))), t
    whole = quick(kind, 200, false_alarm=false_alarm).run(dated(*columns))
    fed, alarms = fed_in_batches(quick(kind, 200, false_alarm=false_alarm), columns, 12)
    assert fed.result().to_dict() == whole.to_dict()
    assert alarms == whole.to_dict()["alarms"]
