"""The rows of one incident, which have been moved apart or have ids of their own."""

import numpy as np
import pandas as pd
import pytest
import workloads

from stcluster_r import (
    InputError,
    StclusterWarning,
    check_data,
    knox_test,
    read_counts,
    read_events,
)
from stcluster_r.cli.main import main


def incidents(size, clock=False):
    x, y, t = workloads.city(size)
    hours = np.random.default_rng(1).integers(0, 24, size) / 24
    return pd.DataFrame({"x": x, "y": y, "t": t + clock * hours})


def with_victims(frame, key, every):
    """Every so many incidents get a second row, some 70 m away. The rows are then shuffled."""
    rng = np.random.default_rng(2)
    frame = frame.assign(**{key: [f"K{number}" for number in range(len(frame))]})
    extra = frame[::every].copy()
    extra[["x", "y"]] += rng.normal(0, 50, (len(extra), 2))
    return pd.concat([frame, extra]).sample(frac=1, random_state=3).reset_index(drop=True)


@pytest.mark.parametrize("key", ["incident_no", "id", "Case Number"])
@pytest.mark.parametrize(("size", "clock"), [(400, False), (400, True), (50_000, True)])
def test_they_are_named_with_the_cure(key, size, clock):
    (finding,) = check_data(with_victims(incidents(size, clock), key, 20)).findings
    assert f"same {key!r} and time, at a place nearby, as {size // 20:,} rows" in finding
    assert f"set `id` to {key!r} and `duplicates` to by-id" in finding


def test_drop_leaves_them_in_and_says_so():
    rows = with_victims(incidents(400), "serial", 20)
    with pytest.warns(StclusterWarning, match="`duplicates` to by-id"):
        events = read_events(rows, id="serial", duplicates="drop")
    assert len(events) == 420
    first = rows.drop_duplicates("serial")
    left = knox_test(read_events(first), space=500, time=3, replicates=0).statistic
    with pytest.warns(StclusterWarning, match=f"Without them there are {left}\\."):
        assert knox_test(events, space=500, time=3, replicates=0).statistic >= left + 20


def test_by_id_keeps_the_first_row_of_each(tmp_path, capsys):
    rows = with_victims(incidents(400), "incident_no", 20)
    first = rows.drop_duplicates("incident_no")
    events = read_events(rows, id="incident_no", duplicates="by-id")
    assert events.ids.tolist() == first.incident_no.tolist()
    assert events.x.tolist() == first.x.tolist()
    rows.to_csv(tmp_path / "a.csv", index=False)
    assert main(["check", str(tmp_path / "a.csv"), "--id=incident_no", "--duplicates=by-id"]) == 0
    assert "400 rows, leaving out 20 repeated" in capsys.readouterr().out


def test_by_id_needs_an_id_in_every_row_of_a_line_list():
    rows = incidents(50)
    with pytest.raises(InputError, match="set `id` to a column"):
        read_events(rows, duplicates="by-id")
    with pytest.raises(InputError, match="'id' is empty or unreadable in 2 rows"):
        read_events(rows.assign(id=["", "", *map(str, range(48))]), duplicates="by-id")
    with pytest.raises(InputError, match="is for a list of events"):
        read_counts(workloads.counts("clinics"), duplicates="by-id")


@pytest.mark.parametrize(
    "labels",
    [
        pytest.param(lambda rows: rows.x // 2_000 * 1e4 + rows.y // 2_000, id="districts"),
        pytest.param(lambda rows: rows.x // 200 * 1e5 + rows.y // 200, id="blocks"),
        pytest.param(lambda rows: rows.t, id="daily batches"),
        pytest.param(lambda rows: [""] * len(rows), id="blanks"),
    ],
)
@pytest.mark.parametrize("size", [300, 30_000])
def test_other_keys_draw_no_finding(labels, size):
    rows = incidents(size)
    assert check_data(rows.assign(report_no=labels(rows))).findings == []


def with_own_ids(frame, twins, lag=0):
    """Further rows at the places of the first ones, each with an id of its own."""
    rows = pd.concat([frame, frame[:twins].assign(t=frame.t[:twins] + lag)], ignore_index=True)
    return rows.assign(uid=np.arange(len(rows)))


@pytest.mark.parametrize(("clock", "twins"), [(True, 4), (False, 30)])
def test_victims_with_ids_of_their_own_are_named(clock, twins):
    frame = incidents(400, clock)
    rows = with_own_ids(frame, twins)
    with pytest.warns(StclusterWarning, match=f"place and time as {twins} rows.*by-place-time"):
        assert len(read_events(rows, id="uid", duplicates="drop")) == 400 + twins
    assert read_events(rows, duplicates="by-place-time").t.tolist() == frame.t.tolist()


def test_cases_in_one_home_are_no_repeats():
    assert check_data(with_own_ids(incidents(400), 10)).findings == []
    spread = with_own_ids(with_own_ids(incidents(400), 30, lag=1), 30)
    assert check_data(spread).findings == []
