"""Weeks, months, clock times and zones, in one column or in several."""

import datetime as dt
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest
from epiweeks import Week

from stcluster_r import Events, InputError, StclusterWarning, read_events
from stcluster_r.data.dataset import origin_of
from stcluster_r.data.events import clock_of

# Across a new year, and across the end of summer time in Europe and in North America.
MOMENTS = [
    dt.datetime(2023, 10, 13, 0, 5) + n * dt.timedelta(days=13, minutes=127) for n in range(11)
]
DAYS = [moment.replace(hour=0, minute=0) for moment in MOMENTS]
MONDAYS = [day - dt.timedelta(day.weekday()) for day in DAYS]
SUNDAYS = [Week.fromdate(day).startdate() for day in DAYS]
FIRSTS = [day.replace(day=1) for day in DAYS]


def read(columns, **options):
    place = range(len(next(iter(columns.values()))))
    return read_events({"x": place, "y": place} | columns, quiet=True, **options)


def spelt(layouts, moments=MOMENTS):
    return {name: [f"{moment:{form}}" for moment in moments] for name, form in layouts.items()}


def assert_times(events, expected):
    days = np.array(expected, "M8[s]").astype(np.int64) / 86_400
    np.testing.assert_allclose(events.t, days, rtol=0, atol=1e-9)


@pytest.mark.parametrize(
    "layouts",
    [
        {"date": "%G-W%V"},
        {"t": "%GW%V"},
        {"when": "W%V %G"},
        {"date": "Week %V, %G"},
        {"period": "%G wk %V"},
        {"week": "%G-%V"},
        {"week": "%G%V"},
        {"yearweek": "%G%V"},
        {"iso_week": "%G/%V"},
        {"Semana": "%V/%G"},
        {"week": "%G.%V"},
        {"week": "%G_%V"},
        {"date": "%G-%V"},
        {"date": "%G%V"},
        {"year": "%G", "week": "%V"},
        {"wk": "%V", "yr": "%G"},
        {"Año": "%G", "Semana": "%V"},
        {"ISO_YEAR": "%G", "ISO_WEEK": "W%V"},
        {"year": "%G", "month": "%m", "week_no": "%V"},
        {"year": "%G", "week": "%G%V"},
    ],
    ids=str,
)
def test_iso_weeks(layouts):
    events = read(spelt(layouts))
    assert_times(events, MONDAYS)
    assert clock_of(events).precision == "week"


@pytest.mark.parametrize(
    "layouts",
    [
        {"epi_week": "{}-{:02}"},
        {"SEM_NOT": "{}{:02}"},
        {"SE": "{}{:02}"},
        {"MMWR Year": "{0}", "MMWR Week": "{1}"},
        {"ano": "{0}", "semana_epidemiologica": "{1}"},
    ],
    ids=str,
)
def test_epidemiological_weeks(layouts):
    weeks = [Week.fromdate(day).weektuple() for day in DAYS]
    columns = {name: [form.format(*week) for week in weeks] for name, form in layouts.items()}
    assert_times(read(columns), SUNDAYS)


def test_the_53rd_week_tells_the_systems_apart():
    # 2014 has 53 epidemiological weeks, but 52 ISO weeks.
    assert np.diff(read({"week": [201452, 201453, 201501]}).t).tolist() == [7, 7]
    with pytest.warns(StclusterWarning, match="taken as ISO weeks.*`weeks`"):
        assert np.diff(read({"week": [201452, 201501]}).t) == 7
    assert np.diff(read({"week": [201452, 201501]}, weeks="epi").t) == 14
    with pytest.raises(InputError, match="unreadable in row 2"):
        read({"week": [201452, 201453]}, weeks="iso")


@pytest.mark.parametrize(
    "layouts",
    [
        {"date": "%Y-%m"},
        {"date": "%m/%Y"},
        {"when": "%B %Y"},
        {"t": "%Y-%b"},
        {"t": "%YM%m"},
        {"Month": "%b-%y"},
        {"month": "%Y%m"},
        {"mes": "%m.%Y"},
        {"date": "%Y%m"},
        {"date": "%Y年%m月"},
        {"ano": "%Y", "mes": "%m"},
        {"OCC_YEAR": "%Y", "OCC_MONTH": "%B", "OCC_DOW": "%A", "age_months": "%d"},
    ],
    ids=str,
)
def test_months(layouts):
    events = read(spelt(layouts))
    assert_times(events, FIRSTS)
    assert clock_of(events).precision == "month"


@pytest.mark.parametrize(
    "columns",
    [
        {"t": ["2023-Q4", "2024Q1"]},
        {"t": ["Q4 2023", "Q1/2024"]},
        {"year": [2023, 2024], "qtr": [4, 1]},
    ],
    ids=str,
)
def test_quarters(columns):
    assert_times(read(columns), ["2023-10-01", "2024-01-01"])


@pytest.mark.parametrize(
    ("layouts", "t"),
    [
        ({"date": "%Y年%m月%d日"}, None),
        ({"date": "%Y-%j"}, None),
        ({"date": "%Y%j"}, None),
        ({"date": "%Y-%m-%dZ"}, None),
        ({"onset_date": "%Y-%m-%d", "quarter": "%YQ1", "case": "2019-%j"}, None),
        ({"date": "%G-W%V-%u"}, None),
        ({"date": "%a %b %d %Y"}, None),
        ({"year": "%Y", "doy": "%j"}, None),
        ({"year": "%Y", "month": "%b", "day": "%d", "day_of_week": "%a"}, None),
        ({"dia": "%d", "mes": "%m", "ano": "%y"}, None),
        ({"a": "%d", "b": "%m", "c": "%Y"}, "a+b+c"),
        ({"a": "%Y", "b": "%m", "c": "%d"}, "a+b+c"),
        ({"month": "%Y-%m", "day": "%d"}, "month+day"),
        ({"year": "%G", "week": "%V", "weekday": "%a"}, "year+week+weekday"),
        ({"year": "%Y", "date": "%d/%m/%Y"}, "year+date"),
    ],
    ids=str,
)
def test_days(layouts, t):
    assert_times(read(spelt(layouts), t=t), DAYS)


@pytest.mark.parametrize(
    ("layouts", "t"),
    [
        ({"date": "%Y%m%dT%H%M%S"}, None),
        ({"date": "%Y%m%d %H%M"}, None),
        ({"date": "%d-%b-%y %I.%M.00.000000 %p"}, None),
        ({"date": "%Y-%m-%d %H:%M Eastern Time"}, None),
        ({"date": "%Y-%m-%d", "hour": "%H:%M-%H:59"}, None),
        ({"date": "%d/%m/%Y %H%M"}, None),
        ({"date": "%d.%m.%Y %H.%M"}, None),
        ({"date": "%B %d, %Y at %I:%M %p"}, None),
        ({"date": "%a %b %d %H:%M:%S UTC %Y"}, None),
        ({"date": "%a %b %d %H:%M:%S +0000 %Y"}, None),
        ({"date": "%Y-%m-%d", "time": "%H%M"}, None),
        ({"Date": "%Y-%m-%d", "Time": "%H%M%S"}, None),
        ({"DATE OCC": "%m/%d/%Y 12:00:00 AM", "TIME OCC": "%H%M", "TIME RPT": "%M"}, None),
        ({"fecha_hecho": "%d/%m/%Y", "hora_hecho": "%H:%M:%S", "hora_inicio": "01:%M"}, None),
        ({"date": "%Y%m%d", "hour": "%H", "minute": "%M"}, None),
        ({"date": "%Y-%m-%d", "time": "%I:%M", "AM/PM": "%p"}, None),
        ({"date": "%Y-%m-%d", "time": "1899-12-30 %H:%M:00"}, None),
        ({"date": "%Y-%m-%d", "hora": "%Hh%M"}, None),
        ({"date": "%Y-%m-%d", "hora": "%H.%M"}, None),
        ({"YEAR": "%Y", "MONTH": "%m", "DAY": "%d", "HOUR": "%H", "MINUTE": "%M"}, None),
        ({"when": "%Y-%m-%d 12:00", "at": "%H%M"}, "when+at"),
        ({"at": "%H:%M", "when": "%Y-%m-%d"}, "at+when"),
        ({"date": "%Y-%m-%d %H:%M", "hour": "%H"}, "date+hour"),
        (dict(zip("abcef", ("%Y", "%m", "%d", "%H", "%M"), strict=True)), "a+b+c+e+f"),
    ],
    ids=str,
)
def test_instants(layouts, t):
    assert_times(read(spelt(layouts), t=t), MOMENTS)


@pytest.mark.parametrize(
    "clock",
    [
        [100 * moment.hour + moment.minute for moment in MOMENTS],
        [moment.hour + moment.minute / 60 for moment in MOMENTS],
        [(moment.hour + moment.minute / 60) / 24 for moment in MOMENTS],
        [3_600 * moment.hour + 60 * moment.minute for moment in MOMENTS],
    ],
    ids=["HHMM", "decimal hours", "fractions of a day", "seconds"],
)
def test_numbers_as_times_of_day(clock):
    assert_times(read({"date": DAYS, "c": clock}, t="date+c"), MOMENTS)


@pytest.mark.parametrize("form", ["%H", "%I %p", "%Hh"])
def test_an_hour_column_is_joined_and_said(form, capsys):
    events = read_events({"x": range(11), "y": range(11)} | spelt({"date": "%F", "hour": form}))
    assert_times(events, [moment.replace(minute=0) for moment in MOMENTS])
    assert "t = 'date+hour' (joined" in capsys.readouterr().err


def test_numbers_that_are_no_time_of_day_are_left_alone():
    others = {"response time": [1230] * 11, "hours": [8] * 11, "report hour": [3] * 11}
    assert_times(read({"date": DAYS} | others), DAYS)


@pytest.mark.parametrize(
    ("columns", "t", "message"),
    [
        ({"year": [2024, 2024], "p": [3, 9]}, "year+p", "months or weeks.*`date_order`.*`weeks`"),
        ({"month": [1, 2], "day": [3, 9]}, "month+day", "has no year"),
        ({"year": [2024, 2024], "hour": [3, 9]}, "year+hour", "no month, week or day"),
        ({"date": DAYS[:2], "year": [2023, 2020]}, "date+year", "'year' does not agree.*row 2"),
        ({"date": DAYS[:2], "who": ["a b", "c"]}, "date+who", "what part of a time column 'who'"),
        ({"date": MOMENTS[:2], "hour": [9, 9]}, "date+hour", "other times of day of their own"),
        ({"month": ["2024-01", "2024-02"], "hour": [9, 9]}, "month+hour", "whole months"),
        ({"a": DAYS[:2], "b": DAYS[2:4]}, "a+b", "what part of a time column 'b'"),
        ({"a": ["2024-01-31"] * 2, "b": ["2024-02-03"] * 2}, "a+b", "what part of a time"),
        ({"date": DAYS[:2], "time": ["0930", "9999"]}, "date+time", "unreadable in row 2"),
        ({"year": [2024, 2024], "week": [6, 99]}, None, "unreadable in row 2"),
        ({"date": DAYS[:2], "time": [1, 2]}, None, "Several columns"),
    ],
)
def test_no_part_of_a_named_time_is_ignored(columns, t, message):
    with pytest.raises(InputError, match=message):
        read(columns, t=t)


def test_options_settle_months_against_weeks():
    columns = {"year": [2024, 2024], "p": [3, 9]}
    assert_times(read(columns, t="year+p", date_order="ym"), ["2024-03-01", "2024-09-01"])
    assert_times(read(columns, t="year+p", weeks="iso"), ["2024-01-15", "2024-02-26"])


def test_weeks_without_their_years_are_named():
    columns = {"year": [2023, 2024], "week": [52, 1]}
    with pytest.warns(StclusterWarning, match=r"'year' has 2 years.*'year\+week'"):
        read(columns, t="week")
    assert read(columns | {"year": [2024, 2024]}, t="week").t.tolist() == [52, 1]


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"date": ["2023.12", "2024.01"]}, "taken as plain numbers"),
        ({"date": [240131, 240201]}, "taken as plain numbers.*`date_order`"),
        ({"week": [2352, 2401]}, "leap at each new year"),
    ],
)
def test_numbers_that_may_be_dates_are_named(columns, words):
    with pytest.warns(StclusterWarning, match=words):
        read(columns)


def test_six_digits_are_dates_once_their_order_is_given():
    assert_times(
        read({"date": ["310124", "010224"]}, date_order="dmy"), ["2024-01-31", "2024-02-01"]
    )


def test_a_month_among_days_is_named():
    with pytest.warns(StclusterWarning, match="give only a month, such as '2024-02'"):
        read({"date": ["2024-01-31", "2024-01-15", "2024-02"]})


ZONES = ["America/New_York", "America/Chicago", "Europe/London", "Europe/Berlin"]


@pytest.mark.parametrize("zone", ZONES)
@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%d %H:%M %Z",
        "%d/%m/%Y %I:%M %p (%Z)",
        "%a %b %d %H:%M:%S %Z %Y",
        "%a %b %d %Y %H:%M:%S GMT%z (Some Standard Time)",
        "%Y-%m-%d %H:%M {}",
        "%Y-%m-%dT%H:%M:%S%z[{}]",
        "%Y-%m-%d %H:%M:%S %z %Z",
    ],
)
def test_zones(zone, form):
    for naive, whole in ((MOMENTS, False), (DAYS, True)):
        local = [moment.replace(tzinfo=ZoneInfo(zone)) for moment in naive]
        in_utc = [moment.astimezone(dt.UTC).replace(tzinfo=None) for moment in local]
        assert_times(read(spelt({"date": form.format(zone)}, local)), DAYS if whole else in_utc)


def test_zones_of_several_regions_and_in_a_column_of_their_own():
    coasts = read({"date": ["2024-01-31 12:00 EST", "2024-01-31 09:00 Pacific Standard Time"]})
    assert_times(coasts, ["2024-01-31T17:00"] * 2)
    assert_times(read({"date": ["2024-01-31 12:00 Etc/GMT+5"]}), ["2024-01-31T17:00"])
    columns = {"date": ["2024-01-31 12:00", "2024-01-31 09:00"], "tz": ["EST", "PST"]}
    assert_times(read(columns, t="date+tz"), ["2024-01-31T17:00"] * 2)


def midnights(zone):
    return [day.replace(tzinfo=ZoneInfo(zone)).astimezone(dt.UTC) for day in DAYS]


@pytest.mark.parametrize("zone", [*ZONES, "Europe/Lisbon", "America/St_Johns"])
def test_local_midnights_saved_in_utc_are_whole_days(zone):
    instants = midnights(zone)
    for cells in (
        [f"{moment:%FT%T}Z" for moment in instants],
        [f"{moment:%Y/%m/%d %T}+00" for moment in instants],
        [f"{moment:%m/%d/%Y %T}" for moment in instants],
        [moment.timestamp() * 1000 for moment in instants],
        [f"/Date({moment.timestamp() * 1000:.0f})/" for moment in instants],
        pd.Series(instants),
    ):
        assert_times(read({"date": cells}), DAYS)
    assert_times(Events(range(11), range(11), instants), DAYS)


def test_doubtful_midnights_draw_a_warning_and_timezone_settles_them():
    few = {"date": midnights("America/New_York")[:4]}
    with pytest.warns(StclusterWarning, match="04:00 or 05:00.*midnight.*`timezone`"):
        read(few)
    assert_times(read(few, timezone="America/New_York"), DAYS[:4])
    with pytest.raises(InputError, match="`timezone` 'Mars' is unknown"):
        read(few, timezone="Mars")


def test_the_next_file_is_read_like_the_last():
    instants = midnights("America/New_York")
    like = origin_of(read({"date": instants})).layout
    assert_times(read({"date": instants[-1:]}, like=like), DAYS[-1:])
    like = origin_of(read({"a": ["31/01/2024"], "b": ["30/01/2024"]}, t="b")).layout
    assert_times(read({"a": ["01/05/2024"], "b": ["02/05/2024"]}, like=like), ["2024-05-02"])
    assert "date_order" not in origin_of(read({"date": ["05/05/2024"]})).layout


@pytest.mark.parametrize(
    ("layouts", "expected"),
    [
        ({"Meldejahr": "%G", "Meldewoche": "%V"}, MONDAYS),
        ({"YEAR": "%G", "WEEKOFYEAR": "%V"}, MONDAYS),
        ({"year": "%G", "weeknumber": "%V"}, MONDAYS),
        ({"jaar": "%G", "week": "%V"}, MONDAYS),
        ({"week": "%g-W%V"}, MONDAYS),
        ({"week": "%V%G"}, MONDAYS),
        ({"date": "%m%Y"}, FIRSTS),
        ({"year": "%Y", "month": "%m", "tag": "7"}, FIRSTS),
        ({"Jahr": "%Y", "Monat": "%m", "Tag": "%d"}, DAYS),
        ({"iyear": "%Y", "imonth": "%m", "iday": "%d"}, DAYS),
        ({"year": "%Y", "month": "%m", "date": "%d"}, DAYS),
        ({"YEAR": "%Y", "MONTH": "%m", "MONTHNAME": "%B", "DAYOFMONTH": "%d"}, DAYS),
        ({"Datum": "%F", "Uhrzeit": "%H:%M"}, MOMENTS),
        ({"data": "%F", "ora": "%H%M"}, MOMENTS),
        ({"CRASHDATE": "%F", "CRASHTIME": "%H%M"}, MOMENTS),
        ({"date": "%F", "military_time": "%H%M"}, MOMENTS),
        ({"OCC_DATE": "%F 05:00", "OCC_TIME": "%H:%M"}, MOMENTS),
        ({"date": "%H:%M %d/%m/%Y"}, MOMENTS),
        ({"date": "%d/%m/%Y à %Hh%M"}, MOMENTS),
        ({"date": "%Y:%m:%d %H:%M:%S"}, MOMENTS),
        ({"date": "%Y-%m-%d-%H-%M-%S"}, MOMENTS),
        ({"date": "%F", "response_time": "00:%M:30"}, DAYS),
        ({"date_occurred": "%F", "time_reported": "%H:%M"}, DAYS),
    ],
)
def test_the_parts_of_one_time_are_joined_and_no_others(layouts, expected):
    assert_times(read(spelt(layouts)), expected)


@pytest.mark.parametrize("clock", [dt.time(12), dt.time(23, 59, 59)])
def test_one_local_time_throughout_stands_for_whole_days(clock):
    moments = [dt.datetime.combine(day, clock, ZoneInfo("America/New_York")) for day in DAYS]
    events = read({"date": [moment.isoformat() for moment in moments]})
    np.testing.assert_allclose(events.t - events.t[0], [(d - DAYS[0]).days for d in DAYS], 0, 1e-9)


def test_years_and_weeks_as_decimals_are_named():
    mondays = [MONDAYS[0] + dt.timedelta(weeks=n) for n in range(20)]
    with pytest.warns(StclusterWarning, match="leap at each new year"):
        read(spelt({"period": "%G.%V"}, mondays))


@pytest.mark.parametrize("option", [{"timezone": "Europe/Paris"}, {"weeks": "epi"}])
def test_an_option_that_changes_nothing_says_so(option):
    with pytest.warns(StclusterWarning, match=f"`{min(option)}` changes nothing"):
        assert_times(read({"date": MOMENTS}, **option), MOMENTS)


def test_durations_are_days():
    events = read({"t": np.array([0, 36, 48], "m8[h]")})
    assert (events.t.tolist(), clock_of(events).lag("time", "1w")) == ([0, 1.5, 2], 7)
