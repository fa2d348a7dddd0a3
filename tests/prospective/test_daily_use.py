"""What months of daily files bring: pauses, typos, rewritten ids and days without cases."""

import numpy as np
import pytest
from caseloads import Caseload, dated

import stcluster_r as st
from stcluster_r.io.write.monitor_state import from_bytes, to_bytes


def stcd():
    return st.StcdMonitor(radius=300, epsilon=3, threshold=1e5, seed=1)


def named(x, y, t, ids=None):
    ids = np.arange(len(t)) if ids is None else ids
    return st.Events(x, y, np.array(t).astype("datetime64[D]"), ids=ids, crs="planar")


def joined(*parts):
    return [np.concatenate(column) for column in zip(*parts, strict=True)]


def outbreak(day, cases=25):
    return np.full(cases, 5e3), np.full(cases, 5e3), day + np.arange(cases) // 5


@pytest.fixture
def history():
    x, y, t = Caseload(3, 100).columns(0)
    return x, y, t.astype(int)


def test_a_whole_line_list_goes_on_after_a_pause_of_half_a_year(history):
    monitor, rules = stcd(), {"seen": "replace", "late": "replay", "ahead": "skip"}
    monitor.update(named(*history), **rules)
    with pytest.warns(st.StclusterWarning, match="left out.*'accept' if the pause is real"):
        monitor.update(named(*joined(history, outbreak(330, 10))), **rules)
    result = monitor.update(named(*joined(history, outbreak(330))), **rules)
    assert (len(result.event), result.alarm) == (25, True)


def test_a_mistyped_month_is_named_as_the_cause_of_late_rows(history):
    monitor = stcd()
    monitor.update(named(*history))
    with pytest.warns(st.StclusterWarning, match="sets the monitor's clock"):
        monitor.update(named([1], [1], [190], ["typo"]))
    with pytest.raises(st.InputError, match="That clock was set by the event typo"):
        monitor.update(named([1], [1], [100], ["next"]))


def test_a_year_mistyped_as_an_earlier_one_is_named():
    with pytest.raises(st.InputError, match=r"far too early in row 2 \("):
        stcd().update(named([1, 2, 3, 4], [1, 2, 3, 4], [9_000, 10, 9_001, 9_002]))


def test_a_standing_alarm_is_reported_behind_a_mistyped_date(history):
    monitor = stcd()
    assert monitor.update(named(*joined(history, outbreak(100)))).alarm
    with pytest.warns(st.StclusterWarning, match="sets the monitor's clock"):
        monitor.update(named(np.arange(19) * 500, np.zeros(19), [190] * 19, np.arange(19) + 900))
    result = monitor.update(named([5e3], [5e3], [105], [999]), late="replay")
    assert (result.alarms, result.above[0], result.alarm) == ((), True, True)


def test_a_replay_does_not_report_an_alarm_that_is_over(history):
    x, y, t = Caseload(100, 1).columns(1)
    monitor = stcd()
    first = monitor.update(named(*joined(history, outbreak(100, 15), (x, y, t.astype(int) + 102))))
    assert (first.alarm, first.above[-1]) == (True, False)
    assert not monitor.update(named([1], [1], [50], [999]), late="replay").alarm


def test_a_new_outbreak_is_not_taken_for_a_withdrawn_one_at_its_place(history):
    rows = joined(history, outbreak(20))
    monitor = stcd()
    assert len(monitor.update(named(*rows)).alarms) == 2  # it wavers
    rows[0][-25:] = np.arange(25) * 400  # they had been geocoded to the town hall
    with pytest.warns(st.StclusterWarning, match="withdraws 2 earlier alarms"):
        result = monitor.update(named(*joined(rows, outbreak(100))), seen="replace")
    assert [alarm.clusters[0].x for alarm in result.alarms] == [5e3]
    assert result.alarms[0].time >= np.datetime64(100, "D")


@pytest.mark.parametrize(
    ("first", "then"),
    [(["007", "008"], [7, 8]), ([7, 8], ["7.0", "8.0"]), ([100_000, 8], ["1e+05", "8"])],
)
def test_rewritten_ids_do_not_count_each_case_twice(first, then):
    monitor = stcd()
    monitor.update(named([1, 2], [1, 2], [1, 2], first))
    with pytest.raises(st.InputError, match=f"row 1 .* was counted as {first[0]}, with"):
        monitor.update(named([1, 2], [1, 2], [1, 2], then), seen="replace", late="replay")
    monitor.update(named([2], [2], [2], [9]))  # the same household
    assert len(monitor) == 3


def test_a_place_far_from_the_others_is_named(history):
    x, y, t = history
    monitor = stcd()
    monitor.update(named(x + 680_000, y + 7_460_000, t))
    with pytest.warns(st.StclusterWarning, match=r"far from all .* in row 2 \(.*id b\."):
        monitor.update(named([700_000, -43.2], [7_400_000, -22.9], [100, 100], ["a", "b"]))


def test_numbered_weeks_stay_weeks():
    monitor = st.KnoxCusumMonitor(space=5, time="2w", threshold=5)
    monitor.update(st.read_events({"x": [900, 2e3], "y": [900, 2e3], "week": [3, 4]}))
    assert "and lag 2 weeks\n" in str(monitor.update(st.Events([900], [900], [5])))
    with pytest.raises(st.InputError, match="times count weeks, but the new `t` counts months"):
        monitor.update(st.read_events({"x": [900, 2e3], "y": [900, 2e3], "month": [6, 7]}))


def test_a_selection_is_remembered_from_a_file_whose_rows_were_all_seen():
    table = {"id": [1, 2], "x": [900, 2e3], "y": [900, 2e3], "t": [1, 2], "kind": ["a", "b"]}
    monitor = stcd()
    monitor.update(st.Events([900], [900], [1], ids=[1]))
    monitor.update(st.read_events(table, where="kind=a"), seen="skip")
    monitor = from_bytes(to_bytes(monitor))
    monitor.update(st.read_events(table, like=monitor.reading), seen="skip")
    assert len(monitor) == 1


@pytest.mark.filterwarnings("ignore:Left out")
def test_row_numbers_that_the_first_release_took_for_ids_go_on():
    table = {"x": [900, None, 2e3, 3e3], "y": [900, None, 2e3, 3e3], "t": [1, 2, 3, 4]}
    monitor = stcd()
    monitor.update(st.Events([900, 2e3], [900, 2e3], [1, 3], ids=[1, 3]))
    other = table | {"t": [5, 6, 7, 8]}
    with pytest.raises(st.InputError, match="the new ones have none"):
        monitor.update(st.read_events(other, drop_missing=True, like=monitor.reading), seen="skip")
    monitor.update(st.read_events(table, drop_missing=True, like=monitor.reading), seen="skip")
    assert list(monitor.result().ids) == [1, 3, 4]


def test_a_job_that_missed_an_undo_cannot_save_over_it(tmp_path):
    ours, path = stcd(), tmp_path / "state"
    for day in (1, 2):
        ours.update(dated([1], [1], np.array([day])))
    theirs = from_bytes(to_bytes(ours))
    ours.undo()
    st.save_monitor(ours, path)
    theirs.update(dated([1], [1], np.array([3])))
    with pytest.raises(st.InputError, match="or an undo: another job"):
        st.save_monitor(theirs, path)
    ours.update(dated([1], [1], np.array([2])))
    st.save_monitor(ours, path)
    assert len(st.load_monitor(path)) == 2


def test_no_days_cases_are_taken_for_strays_until_one_is(tmp_path):
    fever = st.read_events(st.datasets.write_sample("fever", tmp_path / "fever.csv"), quiet=True)
    monitor = st.KnoxCusumMonitor(space=500, time=14, threshold=1000)
    for day in np.unique(np.floor(fever.t)):
        rows = np.floor(fever.t) == day
        monitor.update(st.Events(fever.x[rows], fever.y[rows], fever.t[rows], crs=4326))
    with pytest.warns(st.StclusterWarning, match="far from all the monitor's events"):
        monitor.update(st.Events([40.03], [-34.95], [day + 1], crs=4326))
