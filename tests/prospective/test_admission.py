"""Which events a monitor counts, and in what order."""

import numpy as np
import pytest
from monitor_cases import events_of, monitor_of

import stcluster_r as st
from stcluster_r.io.write.monitor_state import to_bytes
from stcluster_r.prospective.history import when


def watcher(**settings):
    return st.StcdMonitor(radius=1, epsilon=1, seed=1, **settings)


def cases(t, x=None, **more):
    return st.Events(range(len(t)) if x is None else x, [0] * len(t), t, **more)


def test_events_are_sorted_by_time_and_ties_keep_their_input_order():
    assert list(watcher().run(cases([2, 1, 2, 1, 0])).ids) == [5, 2, 4, 1, 3]


def test_random_ties_do_not_depend_on_the_batches_but_close_the_day():
    t = np.repeat([1, 2, 3], 20)
    whole, monitor = watcher(ties="random").run(cases(t)), watcher(ties="random")
    monitor.update(cases(t[:20]))
    monitor.update(cases(t[20:]))
    assert list(monitor.result().ids) == list(whole.ids) != sorted(whole.ids)
    with pytest.raises(st.InputError, match=r"too early.* one time must come in one batch"):
        monitor.update(cases([3], x=[-1]))


def test_random_ties_stop_rows_sorted_by_place_from_looking_like_a_cluster():
    x, t = np.tile(np.repeat(np.arange(10) * 10, 20), 3), np.repeat([1, 2, 3], 200)
    alarms = {
        ties: watcher(ties=ties, threshold=1_000).run(cases(t, x)).alarm
        for ties in ("input", "random")
    }
    assert alarms == {"input": True, "random": False}


@pytest.mark.parametrize(
    ("new", "message"),
    [
        (cases([9, 4], x=[7, 7]), r"clock, 5, in row 2 .*Set `late`"),
        (cases([9, 5], x=[7, 1]), r"seen the place and time in row 2 .*Set `seen`"),
        (cases([9], crs="EPSG:3857"), "`crs` is unset, but that of the new events is EPSG:3857"),
        (cases(np.array(["2024-01-01"], "datetime64[D]")), "times are numbers"),
        (cases([9], ids=["a"]), "Give ids in every batch"),
        ([1, 2], "`events` must be made by"),
    ],
)
def test_a_refused_batch_leaves_the_monitor_whole(new, message):
    monitor = watcher()
    monitor.update(cases([3, 5]))
    before = to_bytes(monitor)
    with pytest.raises(st.InputError, match=message):
        monitor.update(new)
    assert to_bytes(monitor) == before


def test_an_interrupted_update_leaves_the_monitor_whole(monkeypatch):
    monitor = monitor_of("stcd")
    monitor.update(events_of(slice(200)))
    before = to_bytes(monitor)

    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("stcluster_r.prospective.stcd._ClusterFinder.__call__", interrupt)
    with pytest.raises(KeyboardInterrupt):
        monitor.update(events_of(slice(200, 300)))
    assert to_bytes(monitor) == before


def test_skipped_rows_are_listed_and_late_ones_draw_a_warning():
    monitor = watcher()
    monitor.update(cases([3, 5]))
    with pytest.warns(st.StclusterWarning, match="row 3 .* left out"):
        result = monitor.update(cases([3, 5, 4, 6]), late="skip", seen="skip")
    assert (list(result.seen_rows), list(result.late_rows), len(monitor)) == ([1, 2], [3], 3)
    assert "1 late, 2 already seen" in str(result)


def test_a_growing_file_can_be_fed_whole_each_day():
    monitor = monitor_of("knox-cusum")
    for stop in (120, 230, 230, 300):
        monitor.update(events_of(slice(stop)), seen="skip")
    assert monitor.result().to_dict() == monitor_of("knox-cusum").run(events_of()).to_dict()


def test_each_counted_event_accounts_for_only_one_equal_row():
    monitor = watcher()
    monitor.update(cases([5, 5], x=[1, 1]))
    assert len(monitor.update(cases([5, 5, 5], x=[1, 1, 1]), seen="skip").event) == 1


def test_ids_tell_events_apart_whatever_their_type():
    monitor = watcher()
    monitor.update(cases([5], ids=[7]))
    assert len(monitor.update(cases([5], ids=[8.0])).event) == 1
    with pytest.raises(st.InputError, match="seen the id in row 1 "):
        monitor.update(cases([6, 6], ids=["8", "a"]))
    with pytest.raises(st.InputError, match=r"id a stands twice in these events, in 2 rows \(2, 3"):
        monitor.update(cases([6, 6, 6], ids=["9", "a", "a"]))
    with pytest.warns(st.StclusterWarning, match="another place or time in row 1"):
        monitor.update(cases([6, 6], ids=["7", "b"]), seen="skip")
    assert list(monitor.result().ids) == ["7", "8", "b"]
    with pytest.raises(st.InputError, match="`ids` is missing in row 2"):
        monitor.update(cases([7, 7], ids=["c", None]))


def test_a_number_far_beyond_the_other_times_is_refused():
    monitor = watcher()
    monitor.update(cases(np.arange(100)))
    with pytest.raises(st.InputError, match=r"leaps from 100 to 3650, .* in row 1 "):
        monitor.update(cases([3_650, 100]))


def test_run_leaves_the_monitor_as_it_was():
    monitor = watcher()
    monitor.update(cases([8]))
    assert (len(monitor.run(cases([1, 2, 3])).event), len(monitor)) == (3, 1)


@pytest.mark.parametrize(
    ("time", "words"),
    [
        ("2024-03-01", "2024-03-01"),
        ("2024-03-01T09:00", "2024-03-01 09:00"),
        ("2024-03-01T09:30:05", "2024-03-01 09:30:05"),
    ],
)
def test_times_are_named_without_idle_zeros(time, words):
    events = st.Events([0, 1], [0, 1], np.array([time] * 2, "M8[s]"))
    assert when(events, events.t[0]) == words
