"""Dates far ahead, late and corrected rows, and undoing an update."""

import numpy as np
import pytest
from caseloads import Caseload, dated
from monitor_cases import each_kind, events_of, monitor_of

import stcluster_r as st
from stcluster_r.io.write.monitor_state import from_bytes, to_bytes

IDS = np.arange(300) + 1_000
EVERY = np.arange(300)


def rows_of(rows, **changed):
    events = events_of(rows)
    columns = {"x": events.x, "y": events.y, "t": events.t, "ids": IDS[rows]} | changed
    return st.Events(**columns, crs="planar")


def reloaded(monitor):
    return from_bytes(to_bytes(monitor))


def on_days(*days):
    return dated(np.arange(len(days)), np.zeros(len(days)), np.array(days))


@pytest.fixture
def daily():
    """A monitor whose clock is day 99."""
    monitor = st.StcdMonitor(radius=1, epsilon=1, seed=1)
    monitor.update(Caseload(3, 100).events(0))
    return monitor


@pytest.mark.parametrize(
    "days",
    [
        (100, 465),
        (100, 6_700, 6_701),
        (100, *[2_932_896] * 30),  # 9999-12-31, a placeholder
        tuple(range(465, 495)),  # a whole file has the wrong year
    ],
)
def test_a_date_far_ahead_is_refused(daily, days):
    before = to_bytes(daily)
    with pytest.raises(st.InputError, match=r"far ahead of the other events, in .*`ahead`"):
        daily.update(on_days(*days))
    assert to_bytes(daily) == before


def test_a_date_far_ahead_can_be_skipped_or_accepted(daily):
    with pytest.warns(st.StclusterWarning, match="1970-04-11 to 1988-05-06.* row 1 .* left out"):
        result = daily.update(on_days(6_700, 100), ahead="skip")
    assert (list(result.ahead_rows), len(result.event)) == ([1], 1)
    assert "1 far ahead" in str(result)
    with pytest.warns(st.StclusterWarning, match="sets the monitor's clock"):
        assert len(daily.update(on_days(500), ahead="accept").event) == 1


def test_the_first_file_is_guarded_too_but_a_whole_run_only_warns():
    x, y, t = Caseload(3, 100).columns(0)
    t[7] = 6_700
    monitor = st.StcdMonitor(radius=1, epsilon=1)
    with pytest.raises(st.InputError, match="in row 8 "):
        monitor.update(dated(x, y, t))
    with pytest.warns(st.StclusterWarning, match="in row 8 "):
        assert len(monitor.run(dated(x, y, t)).event) == len(t)


def test_real_pauses_pass(daily):
    daily.update(on_days(120))
    with pytest.warns(st.StclusterWarning, match="sets the monitor's clock"):
        daily.update(on_days(180))
    daily.update(on_days(181, *range(500, 530)))  # the next season
    rare = st.StcdMonitor(radius=1, epsilon=1)
    for day in (0, 300, 390, 700, 720, 1_000, 1_100, 1_900):
        rare.update(on_days(day))
    assert len(rare) == 8


@each_kind
@pytest.mark.parametrize("ties", ["input", "random"])
def test_late_rows_are_replayed_as_if_they_had_come_in_time(kind, ties):
    late = np.isin(EVERY, [20, 170, 171, 240])
    monitor = monitor_of(kind, ties=ties)
    monitor.update(rows_of(EVERY[:230][~late[:230]]))
    monitor = reloaded(monitor)
    second = np.append(EVERY[:230][late[:230]], EVERY[230:])
    result = monitor.update(rows_of(second), late="replay")
    in_order_of_arrival = np.append(EVERY[:230][~late[:230]], second)
    whole = monitor_of(kind, ties=ties).run(rows_of(in_order_of_arrival))
    assert monitor.result().to_dict() == whole.to_dict()
    assert len(result.event) - result.recounted == 73
    assert result.alarm


@each_kind
@pytest.mark.parametrize("ties", ["input", "random"])
def test_corrected_rows_replace_the_old_ones(kind, ties):
    right = rows_of(EVERY)
    monitor = monitor_of(kind, ties=ties)
    monitor.update(rows_of(EVERY, x=np.where(EVERY == 180, 0.01, right.x)))
    monitor.update(right, seen="replace")
    assert monitor.result().to_dict() == monitor_of(kind, ties=ties).run(right).to_dict()


def test_a_replay_does_not_raise_an_old_alarm_again_and_names_one_that_it_withdraws():
    monitor = monitor_of("knox-cusum", false_alarm=0.01, replicates=199)
    (alarm,) = monitor.update(rows_of(np.delete(EVERY, 200))).alarms
    result = monitor.update(rows_of([200]), late="replay")
    assert (result.alarms, len(monitor.result().alarms)) == ((), 1)
    assert f"1 new, {result.recounted} counted again" in str(result)

    scattered = rows_of(EVERY[200:], x=np.arange(100.0) + 5)
    with (
        pytest.warns(st.StclusterWarning, match="far from all the monitor's events"),
        pytest.warns(st.StclusterWarning, match=f"withdraws 1 earlier alarm, of {alarm.time:g}"),
    ):
        assert not monitor.update(scattered, seen="replace").alarm


def test_corrections_need_ids_and_one_version_of_each():
    monitor = monitor_of("stcd")
    with pytest.raises(st.InputError, match="without `ids` nothing says which"):
        monitor.update(events_of(slice(9)), seen="replace")
    with pytest.raises(st.InputError, match="The id 7 stands twice"):
        monitor.update(rows_of([0, 1], ids=[7, 7]), seen="replace")


@each_kind
@pytest.mark.parametrize("replays", [False, True])
def test_undo_restores_the_monitor_and_it_goes_on_alike(kind, replays, tmp_path):
    monitor, path = monitor_of(kind), tmp_path / "state"
    monitor.update(rows_of(np.delete(EVERY[:240], 160)))
    before = monitor.result().to_dict()
    wrong = np.append([160] * replays, EVERY[240:]).astype(int)
    monitor.update(rows_of(wrong, ids=[f"a{row}" for row in wrong]), late="replay")
    monitor.update(rows_of(EVERY[:0]))  # a day without cases is nothing to undo
    st.save_monitor(monitor, path)

    monitor = st.load_monitor(path)
    monitor.undo()
    assert monitor.result().to_dict() == before
    with pytest.raises(st.InputError, match="no update to undo"):
        monitor.undo()
    monitor.update(rows_of(EVERY[250:]))
    st.save_monitor(monitor, path)  # though the file holds events that it does not
    whole = monitor_of(kind).run(rows_of(np.delete(EVERY, [160, *range(240, 250)])))
    assert st.load_monitor(path).result().to_dict() == whole.to_dict()


def test_undoing_the_first_update_forgets_the_kind_of_events(daily):
    daily.undo()
    assert (len(daily), daily.reading) == (0, {})
    daily.update(st.Events([1], [1], [1], ids=["a"], crs="EPSG:3857"))


def test_a_job_that_missed_a_correction_cannot_save_over_it(tmp_path):
    ours = monitor_of("stcd")
    ours.update(rows_of(EVERY[:50]))
    theirs = reloaded(ours)
    ours.update(rows_of([3], x=[9.0]), seen="replace")
    st.save_monitor(ours, tmp_path / "state")
    theirs.update(rows_of(EVERY[50:60]))
    with pytest.raises(st.InputError, match="another job may have saved it"):
        st.save_monitor(theirs, tmp_path / "state")


def test_the_names_of_places_survive_a_save_and_a_replay():
    monitor = st.StcdMonitor(radius=1, epsilon=1)
    monitor.update(st.Events([0, 1], [0, 0], [1, 3], places=["Lapa", None]))
    monitor = reloaded(monitor)
    monitor.update(st.Events([2], [0], [2], places=["Glória"]), late="replay")
    assert list(reloaded(monitor)._tracker.events.places) == ["Lapa", "Glória", None]
