import datetime as dt

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stcluster_r import Events, InputError, StclusterWarning, read_events
from stcluster_r.data.events import clock_of


def read(cells, name="date", more=None, **options):
    place = list(range(len(cells)))
    return read_events({"x": place, "y": place, name: cells} | (more or {}), **options)


def shown(events):
    return [str(time).removesuffix(":00.000") for time in clock_of(events).shown(events.t)]


@pytest.mark.parametrize(
    "cells",
    [
        ["2024-01-31", "2024-02-01"],
        ["2024/1/31", "2024.02.01"],
        ["31/01/2024", "01/02/2024"],
        ["1/31/2024", "2/1/2024"],
        ["31.01.2024", "1.2.2024"],
        ["31-01-24", "01-02-24"],
        ["31/01/2024", "2024-02-01"],
        ["31 Jan 2024", "February 1st, 2024"],
        ["31-jan-24", "01-fev-24"],
        ["31JAN2024:00:00:00", "01FEB2024"],
        ["31 de enero de 2024", "quinta-feira, 1 de fevereiro de 2024"],
        ["1/31/2024 12:00:00 AM", "2/1/2024 12:00:00 AM"],
        ["45322", "45323"],
        [20240131, 20240201],
        [202401310000, 202402010000],
        ["20240131000000", "20240201000000"],
        [31012024, 1022024],
        [1706659200, 1706745600],
        [1706659200000, 1706745600000],
        [dt.date(2024, 1, 31), "2024-02-01"],
        [dt.datetime(2024, 1, 31), 45323.0],
        pd.Series(pd.period_range("2024-01-31", periods=2, freq="D")),
    ],
    ids=lambda cells: str(list(cells)),
)
def test_days(cells):
    assert shown(read(cells)) == ["2024-01-31", "2024-02-01"]


@pytest.mark.parametrize(
    "cell",
    [
        "2024-01-31T17:30",
        "2024-01-31 14:30:00-03:00",
        "2024-01-31T17:30:00.000Z",
        "2024/01/31 17:30:00+00",
        "2024-01-31 17:30:00 UTC",
        "31/01/2024 17h30",
        "01/31/2024 05:30:00 PM",
        "31/1/2024 5:30 p. m.",
        "Wed, 31 Jan 2024 18:30:00 +0100",
        "45322.729166666664",
    ],
)
def test_clock_times(cell):
    assert shown(read([cell])) == ["2024-01-31T17:30"]


@given(
    st.lists(st.dates(dt.date(1965, 1, 1), dt.date(2010, 1, 1)), min_size=1, max_size=6),
    st.sampled_from(["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%m-%d-%Y", "%d %b %y", "%Y%m%d"]),
)
def test_a_column_is_read_rightly_or_not_at_all(days, layout):
    cells = [day.strftime(layout) for day in days]
    doubtful = layout[:5] not in ("%d %b", "%Y%m%") and max(day.day for day in days) <= 12
    if doubtful and any(day.day != day.month for day in days):
        with pytest.raises(InputError, match="`date_order`"):
            read(cells)
    else:
        assert shown(read(cells)) == [day.isoformat() for day in days]


@pytest.mark.parametrize(
    ("order", "day"), [("dmy", "2003-02-01"), ("mdy", "2003-01-02"), ("ymd", "2001-02-03")]
)
def test_the_option_settles_the_order(order, day):
    assert shown(read(["01/02/03"], date_order=order)) == [day]


def test_two_digit_years_stay_together():
    assert shown(read(["31/12/48", "31/12/51"])) == ["1948-12-31", "1951-12-31"]


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["01/02/2024", "03/04/2024"], "'01/02/2024', may be day first or month first"),
        (["24/01/15", "24/02/28", "24/03/02"], "day first or year first"),
        (["2024-01-31-03:00"], "unreadable in row 1 "),
        ([20240131, 20240132, 20240201], "unreadable in row 2 "),
        (["13/01/2024", "01/14/2024"], "'13/01/2024' and '01/14/2024'"),
        (["2024-01-31T10:00Z", "2024-01-31T10:00"], "zones cannot be compared"),
        (["31/01/2024 10:00 IST", "31/07/2024 10:00 CST"], "zones cannot be compared"),
        (["31/01/2024", "30/01/2024", "30/02/2024"], "unreadable in row 3 .*'30/02/2024'"),
        (["2024-01-31", "2024-01-30", "2024-01-31 25:00"], "unreadable in row 3 "),
        (
            [*(dt.date(2024, month, 1) for month in (2, 5, 9)), "13/01/2024"],
            "swapped day and month",
        ),
    ],
)
def test_doubtful_dates_stop_the_run(cells, message):
    with pytest.raises(InputError, match=message):
        read(cells)


def test_numbers_stay_numbers_unless_they_are_called_dates():
    assert not clock_of(read([45322, 45323], name="t")).dated
    assert not clock_of(read([1, 2])).dated
    assert read(["1,5", "2"], name="day").t.tolist() == [1.5, 2]


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["310124", "010224"], "taken as plain numbers"),
        (["01.2024", "12.2023"], "taken as plain numbers"),
        ([45322, 45323, 0], "over a century.*1899-12-30"),
        ([200131, 200201], "year and a week"),
        (["2024-01-31", "2024-02-01", "1900-01-01"], "over a century.*1900-01-01"),
    ],
)
def test_suspect_times_draw_a_warning(cells, message):
    with pytest.warns(StclusterWarning, match=message):
        read(cells)


@pytest.mark.parametrize("clock", ["17:30", dt.time(17, 30), dt.timedelta(hours=17.5)])
def test_a_column_of_clock_times_joins_its_date(clock):
    assert shown(read(["31/01/2024"], more={"Time": [clock]})) == ["2024-01-31T17:30"]
    assert shown(read(["31/01/2024"], more={"h": [clock]}, t="date+h")) == ["2024-01-31T17:30"]
    assert shown(read(["31/01/2024"], more={"Time": [clock]}, t="date")) == ["2024-01-31"]


def test_year_month_and_day_in_three_columns():
    assert shown(read([31.0], name="Dia", more={"Mês": ["01"], "Ano": [2024]})) == ["2024-01-31"]
    assert shown(read([31], name="d", more={"m": [1], "a": [2024]}, t="a+m+d")) == ["2024-01-31"]


def test_local_midnights_stay_whole_days_across_a_change_of_the_clocks():
    days = pd.Series(pd.to_datetime(["2024-10-20", "2024-11-03"])).dt.tz_localize("Europe/London")
    assert np.diff(read(days).t) == np.diff(Events([0, 0], [0, 0], days).t) == 14
    assert np.diff(read(days + pd.Timedelta("1min")).t) == pytest.approx(14 + 1 / 24)
