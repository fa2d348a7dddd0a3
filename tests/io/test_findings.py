"""What may mislead an analysis is named, and clean data draw no word."""

import io

import numpy as np
import pandas as pd
import pytest
import workloads
from hypothesis import given
from hypothesis import strategies as st

from stcluster_r import (
    InputError,
    StclusterWarning,
    check_data,
    datasets,
    knox_test,
    read_counts,
    read_events,
    scan_test,
)
from stcluster_r.data.equal_rows import first_equal

RNG = np.random.default_rng(2)
DATES = np.datetime64("2024-01-01") + RNG.integers(0, 300, 60)
DEGREES = pd.DataFrame(
    {"lon": RNG.uniform(-43.3, -43.2, 60), "lat": RNG.uniform(-23, -22.9, 60), "date": DATES}
)
METRES = pd.DataFrame(RNG.uniform(0, 20_000, (60, 2)).round(), columns=["x", "y"]).assign(t=DATES)
SITES = METRES[["x", "y"]][:20].assign(
    id=[f"s{n}" for n in range(20)],
    population=RNG.integers(1_000, 9_000, 20),
    cases=RNG.integers(3, 30, 20),
)


def with_rows(frame, *rows):
    return pd.concat([frame, pd.DataFrame(rows, columns=frame.columns)], ignore_index=True)


def only_finding(frame, **options):
    (finding,) = check_data(frame, **options).findings
    return finding


@given(st.lists(st.tuples(st.sampled_from([0.0, -0.0, 1.5, 2]), st.integers(0, 3)), min_size=1))
def test_first_equal_is_the_first_equal_row(rows):
    columns = [np.array(column) for column in zip(*rows, strict=True)]
    assert first_equal(*columns).tolist() == [rows.index(row) for row in rows]


def clean_events():
    yield "Burkitt", {axis: getattr(datasets.burkitt(), axis) for axis in "xyt"}
    for make in (workloads.town, workloads.city):
        for size, seed in ((20, 0), (100, 1), (1_000, 2), (30_000, 3)):
            yield f"{make.__name__}({size})", dict(zip("xyt", make(size, seed), strict=True))
    for side, size, start in ((5, 200, 0), (20, 300, -1), (10, 2_000, 0), (101, 500, 0)):
        x, y, t = start + RNG.integers(0, [[side], [side], [18]], (3, size))
        yield f"lattice of {side}", {"x": x, "y": y, "t": t}
        yield f"lattice of {side}, with sex", {"x": x, "y": y, "t": t, "sex": x[::-1] % 2}
    district = RNG.choice(30, 900, p=np.array([30] + [1] * 29) / 59)
    yield "centres", METRES.iloc[district].assign(t=RNG.integers(0, 365, 900), site_id=district)


@pytest.mark.parametrize("columns", [pytest.param(c, id=name) for name, c in clean_events()])
def test_clean_events_draw_no_finding(columns):
    assert check_data(columns).findings == []


@pytest.mark.parametrize("kind", ["counties", "orchard", "clinics"])
def test_clean_counts_draw_no_finding(kind):
    assert check_data(workloads.counts(kind)).findings == []


@pytest.mark.parametrize(
    ("frame", "place"),
    [
        *((DEGREES, place) for place in [(0, 0), (-1, -1), (-43.25, 0), (99, 99), (-120.5, 90)]),
        *((DEGREES, place) for place in [(-9999, -9999), (999.9999, 99.9999), (-43.25, -999)]),
        *((METRES, place) for place in [(0, 0), (-1, -1), (-9999, -9999), (500, -99), (-999, 70)]),
        *((METRES, place) for place in [(999_999, 999_999), (-3.4e38, -3.4e38)]),
    ],
    ids=lambda value: str(value) if isinstance(value, tuple) else "",
)
def test_placeholders_for_places(frame, place):
    messy = with_rows(frame, *[(*place, date) for date in DATES[:4]])
    assert "4 rows (61, 62, 63, 64" in only_finding(messy)
    with pytest.raises((InputError, StclusterWarning), match=r"unknown place.*`drop_missing`"):
        read_events(messy)
    result = knox_test(read_events(messy, drop_missing=True), space=9, time=1, replicates=0)
    assert result.to_dict()["data"]["dropped_rows"] == [61, 62, 63, 64]


@pytest.mark.parametrize(
    ("times", "code"),
    [
        *((DATES.astype(str), code) for code in ("1900-01-01", "1970-01-01", "9999-12-31")),
        *((np.arange(60), code) for code in (-9999, -99, 9999)),
    ],
    ids=lambda value: "" if np.ndim(value) else str(value),
)
def test_placeholders_for_times(times, code):
    messy = METRES.assign(t=[code, *times[1:].tolist()])
    assert "placeholder for 'unknown', in row 1 " in only_finding(messy)
    assert len(read_events(messy, drop_missing=True)) == 59


@pytest.mark.parametrize("change", [{"cases": -9}, {"cases": 99_999}, {"population": -9_999}])
def test_placeholders_for_counts(change):
    messy = SITES.copy()
    messy.loc[4, list(change)] = list(change.values())
    assert "placeholder for 'unknown', in row 5 " in only_finding(messy)
    assert len(read_counts(messy, drop_missing=True)) == 19


@pytest.mark.parametrize(
    ("frame", "places", "words"),
    [
        (DEGREES, [(43.25, -22.95)], "far from the rest.*row 61 "),
        (DEGREES, [(-44, -22.95), (-43.2, 22.9)], r"far from the rest.*2 rows \(61, 62"),
        (METRES, [(15_000, 150_000)], "far from the rest.*row 61 "),
        (DEGREES, [(-22.95, -43.25)], "swapped in row 61 "),
        (DEGREES, DEGREES[["lat", "lon"]].values[:30], r"swapped in 30 rows \(61, "),
        (DEGREES, [(-43.25, -22.95)] * 12, r"12 rows are piled on one point.*\(61, .*geocoder"),
        (METRES, [(10, 20), (700, 800)] * 9, "18 rows are piled on a few points"),
    ],
)
def test_odd_places_are_named_and_kept(frame, places, words):
    days = np.datetime64("2024-01-01") + 9 * np.arange(len(places))
    messy = with_rows(frame, *[(*place, day) for place, day in zip(places, days, strict=True)])
    with pytest.warns(StclusterWarning, match=words) as caught:
        assert len(read_events(messy, drop_missing=True)) == len(messy)
    assert len(caught) == 1


def test_a_whole_file_swapped_lies_in_antarctica():
    assert "swapped" in only_finding(DEGREES.assign(lon=DEGREES.lon + 84, lat=DEGREES.lat - 51))


VICTIMS = METRES.assign(key=range(60)).iloc[[0, 0, 0, *range(1, 60), 7]]


@pytest.mark.parametrize(
    ("frame", "options"),
    [
        (VICTIMS, {}),
        (VICTIMS.drop(columns="key"), {}),
        (VICTIMS.assign(age=range(63)), {"id": "key"}),
        (VICTIMS.assign(age=range(63)).rename(columns={"key": "ID"}), {}),
    ],
    ids=["every column", "no other column", "a named id", "a usual id"],
)
def test_repeated_rows(frame, options, tmp_path):
    frame.reset_index(drop=True).to_csv(tmp_path / "a.csv")  # with row names, which all differ
    for source in (frame, tmp_path / "a.csv"):
        with pytest.warns(StclusterWarning, match=r"repeated.*3 rows \(2, 3, 63.*make 4 pair"):
            events = read_events(source, **options)
        with pytest.warns(StclusterWarning, match="Repeated rows make 4 of the 4 close pairs"):
            knox_test(events, space=1, time=1, replicates=0)
        assert read_events(source, duplicates="drop", **options).x.tolist() == METRES.x.tolist()


def test_rows_that_differ_are_never_dropped_but_their_key_is_named():
    people = VICTIMS.assign(age=range(63))
    with pytest.warns(StclusterWarning, match="set `id` to 'key' and `duplicates` to drop"):
        assert len(read_events(people, duplicates="drop")) == 63
    assert len(read_events(people.drop(columns="key"), duplicates="drop")) == 63


def test_repeated_rows_of_counts():
    twice = SITES.iloc[[*range(20), 3]]
    assert "row 21 " in only_finding(twice)
    assert len(read_counts(twice, duplicates="drop")) == 20
    by_sex = pd.concat([SITES.assign(sex="f"), SITES.assign(sex="m")])
    assert len(read_counts(by_sex, duplicates="drop")) == 40


def total(sites, name="Land"):
    return (*sites[["x", "y"]].mean(), name, sites.population.sum(), sites.cases.sum())


TOTALLED = with_rows(SITES, total(SITES))


@pytest.mark.parametrize(
    ("frame", "rows"),
    [
        (TOTALLED, "row 21 "),
        (TOTALLED[::-1], "row 1 "),
        (TOTALLED.drop(columns="id"), "row 21 "),
        (TOTALLED.drop(columns="population"), "row 21 "),
        (TOTALLED.assign(cases=[0, *TOTALLED.cases[1:]]), "row 21 "),
        (pd.concat([TOTALLED.assign(time=time) for time in (1, 2)]), r"2 rows \(21, 42"),
        (with_rows(SITES, total(SITES[-5:])), "row 21 "),
        (with_rows(SITES, total(SITES[::2], "TOTAL")), "row 21 "),
    ],
    ids=["last", "first", "no id", "cases alone", "suppressed", "each time", "subtotal", "by name"],
)
def test_a_totals_row_is_named(frame, rows):
    with pytest.warns(StclusterWarning, match=f"{rows}.*sum of"):
        read_counts(frame)


def test_a_frame_given_straight_to_a_scan_is_screened_once():
    with pytest.warns(StclusterWarning, match="sum of the others") as caught:
        scan_test(TOTALLED, model="poisson", replicates=9)
    with pytest.warns(StclusterWarning):
        table = read_counts(TOTALLED)
    assert len(caught) == 1
    scan_test(table, model="poisson", replicates=9)


def test_a_site_with_half_the_cases_is_a_cluster_and_no_total():
    assert (
        check_data(SITES.assign(cases=[*SITES.cases[:19], SITES.cases[:19].sum()])).findings == []
    )


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Новгород", "cp1251"),
        ("Łódź", "cp1250"),
        ("Αθήνα", "cp1253"),
        ("Şişli", "cp1254"),
        ("São João", "cp850"),
        ("São João", "mac_roman"),
        ("東京都", "cp932"),
        ("北京市", "gbk"),
        ("서울", "cp949"),
    ],
)
def test_garbled_ids_name_the_option(name, encoding):
    content = SITES.assign(id=[name, *SITES.id[1:]]).to_csv(index=False).encode(encoding)
    with pytest.warns(StclusterWarning, match="garbled. Set `encoding`"):
        read_counts(io.BytesIO(content))
    assert read_counts(io.BytesIO(content), encoding=encoding).id[0] == name


def test_a_few_signs_beyond_the_given_encoding_are_said():
    text = SITES.assign(id=[f"臺南市安平區{n}" for n in range(20)]).to_csv(index=False)
    content = text.encode("cp950").replace("區19".encode("cp950"), b"\x81")
    table = read_counts(io.BytesIO(content), encoding="cp950")
    assert (table.id[0], table.id[19]) == ("臺南市安平區0", "臺南市安平\ufffd")
    assert "with 1 unknown character" in table.attrs["reading"]


def test_western_ids_are_read_without_a_word():
    names = ["Conceição", "SÃO JOSÉ", "Peñón", "Düsseldorf", "Hämeenkylä", "L’Haÿ", "Nº 3", "Århus"]
    text = SITES[:8].assign(id=names).to_csv(index=False)
    mixed = text.encode().replace("Å".encode(), "Å".encode("cp1252"))
    for content in (text.encode("cp1252"), mixed):
        assert read_counts(io.BytesIO(content)).id.tolist() == names


@pytest.mark.parametrize(
    "names", [["Třebíč"], ["Přerov", "Plzeň"], ["Čáslav", "Kolín"], ["Győr", "Pécs", "Gödöllő"]]
)
def test_central_european_letters_that_pass_for_western_ones_are_noticed(names):
    text = SITES.assign(id=[*names, *SITES.id[len(names) :]]).to_csv(index=False)
    with pytest.warns(StclusterWarning, match="garbled.*perhaps cp1250"):
        read_counts(io.BytesIO(text.encode("cp1250")))


@pytest.mark.parametrize(
    "names", [["Forlì", "Cefalù"], ["Tromsø", "Bærum"], ["Gràcia", "Mataró", "Òdena"], ["Genève"]]
)
def test_one_western_language_is_not_taken_for_czech(names):
    text = SITES.assign(id=[*names, *SITES.id[len(names) :]]).to_csv(index=False)
    assert read_counts(io.BytesIO(text.encode("cp1252"))).id[0] == names[0]


def test_a_row_for_all_groups_is_named_and_the_groups_alone_are_not():
    women = SITES.assign(cases=SITES.cases[::-1].to_numpy(), population=SITES.population + 7)
    both = SITES.assign(cases=SITES.cases + women.cases, population=2 * SITES.population + 7)
    finding = only_finding(pd.concat([SITES, women, both]))
    assert "sum of its other rows" in finding
    assert "20 rows (41, 42," in finding
    children = SITES.assign(cases=RNG.integers(1, 30, 20), population=500)
    assert check_data(pd.concat([SITES, women, children])).findings == []


def test_counts_that_a_line_list_ignores_are_named():
    with pytest.warns(StclusterWarning, match="'Cases' seems to count cases"):
        assert len(read_events(DEGREES.assign(Cases=[1, 3] * 30))) == 60
    assert len(read_events(DEGREES.assign(Cases=1))) == 60


@pytest.mark.parametrize("numbers", [range(60), [f"F{n}" for n in range(60)]])
def test_a_column_of_case_numbers_makes_no_table_of_counts(numbers):
    check = check_data(DEGREES.assign(case=numbers))
    assert (check.kind, check.rows, check.findings) == ("events", 60, [])


@pytest.mark.parametrize("period", [None, "week"])
def test_a_scan_in_periods_finer_than_the_dates_is_warned_of(period):
    events = read_events(DEGREES.assign(date=DATES.astype("M8[M]").astype(str)))
    options = {"model": "permutation", "window": "space-time", "replicates": 1}
    with pytest.warns(StclusterWarning, match="whole months.*`period` to month"):
        scan_test(events, period=period, **options)
    scan_test(events, period="month", **options)
