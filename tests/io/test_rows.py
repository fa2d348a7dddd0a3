"""Selecting rows, and keeping further columns in step with them."""

import datetime as dt
import json

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely

from stcluster_r import InputError, StclusterWarning, Window, read_counts, read_events
from stcluster_r.cli.main import main
from stcluster_r.data.dataset import origin_of
from stcluster_r.data.events import labels_of
from stcluster_r.data.space import Space
from stcluster_r.io.polygons import read_polygons

CASES = pd.DataFrame(
    {
        "lon": [-43.1, -43.2, -43.3, -43.4, -43.5],
        "lat": [-22.1, -22.2, -22.3, -22.4, -22.5],
        "date": [f"2024-{day} 10:30" for day in ("01-30", "01-31", "02-01", "02-29", "03-01")],
        "Bairro": ["Lapa", "lapa ", "Centro", "Tijuca", ""],
        "age": [5, 18, 40, 18, 70],
    }
)
BOX = (-43.35, -22.35, -43.2, -22.0)


@pytest.mark.parametrize(
    ("options", "rows"),
    [
        ({"where": "bairro=LAPA"}, [1, 2]),
        ({"where": {"Bairro": ["Centro", "Tijuca"], "age": 18.0}}, [4]),
        ({"where": ["bairro=Lapa", "bairro=Centro", "age>=18"]}, [2, 3]),
        ({"where": ["bairro!=Lapa", "bairro!="]}, [3, 4]),
        ({"since": "2024-01-31", "until": "01 Feb 2024"}, [2, 3]),
        ({"since": "2024-02", "until": "2024-02"}, [3, 4]),
        ({"since": "2024-01-31 11:00", "until": 2024}, [3, 4, 5]),
        ({"until": dt.date(2024, 1, 31)}, [1, 2]),
        ({"until": "2024-W05"}, [1, 2, 3]),
        ({"within": BOX}, [2, 3]),
        (
            {
                "within": Window(
                    geopandas.GeoSeries([shapely.box(*BOX).buffer(0.01)], crs=4326).to_crs(31983)
                )
            },
            [2, 3],
        ),
    ],
    ids=lambda value: str(value)[:50],
)
def test_selected_rows_keep_their_numbers(options, rows):
    assert read_events(CASES, **options).ids.tolist() == rows
    assert len(read_counts(CASES.assign(cases=1), **options)) == len(rows)


def test_rows_that_are_not_selected_need_not_be_complete():
    flawed = CASES.assign(lat=[-22.1, -22.2, None, 200, -22.5])
    assert read_events(flawed, where="bairro=lapa").ids.tolist() == [1, 2]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"where": "bairro=Ipanema"}, "No row is left by `where`.*'Lapa', 'lapa', 'Centro'"),
        ({"where": "town=Rio"}, "no column 'town'. Set `where`"),
        ({"where": "bairro"}, "`where` must be like"),
        ({"where": "date>2024-01-01"}, "use `since` and `until`"),
        ({"since": "soon"}, "`since` must be a date"),
        ({"since": "01/02/2024"}, "`since` must be a date"),
        ({"since": "2025-01-01"}, "No row is left by `since`"),
        ({"within": (0, 0, 1, 1)}, "No row is left by `within`"),
        ({"within": (1, 2, 3)}, "`within` must be"),
        ({"keep": "bairro"}, "'Bairro' is empty or unreadable in row 5"),
        ({"duplicates": "merge"}, "`duplicates` must be one of"),
    ],
)
def test_bad_selections(options, message):
    with pytest.raises(InputError, match=message):
        read_events(CASES, **options)


def test_later_files_are_selected_alike():
    first = read_events(CASES, where={"age": [5, 18]}, within=BOX, since="2024-01-31")
    like = json.loads(json.dumps(origin_of(first).layout))
    assert read_events(CASES.assign(age=[18, 40, 18, 18, 18]), like=like).ids.tolist() == [3]
    assert len(read_events(CASES.assign(age=40), like=like)) == 0


def test_a_misspelt_value_is_named():
    with pytest.warns(StclusterWarning, match="names 'Centor', but no row has that"):
        read_events(CASES, where={"bairro": ["Lapa", "Centor"]})


def test_the_command_selects(tmp_path, capsys):
    CASES.to_csv(tmp_path / "a.csv")
    geopandas.GeoSeries([shapely.box(-44, -22.45, -43, -22)], crs=4326).to_file(tmp_path / "a.gpkg")
    chosen = ["--within", str(tmp_path / "a.gpkg"), "--since", "2024-01-31", "--where", "age=18"]
    assert main(["knox", str(tmp_path / "a.csv"), "--space=9", "--time=9", "--json", *chosen]) == 0
    out, err = capsys.readouterr()
    assert json.loads(out)["data"]["events"] == 2
    assert "2 rows, leaving out 3 not selected" in err


def test_further_columns_follow_the_rows_that_stay():
    events = read_events(CASES, keep=["age"], place="bairro", since="2024-02")
    assert labels_of(events, "strata", "age").tolist() == [40, 18, 70]
    assert events.places.tolist() == ["Centro", "Tijuca", None]
    with pytest.raises(InputError, match=r"5 labels, but there are 3 events.*`keep`"):
        labels_of(events, "strata", CASES.age)
    codes = CASES.assign(
        cases=1, code2=["01", "02", "03", "04", "05"], dose=["1,5", "2"] * 2 + ["3"]
    )
    table = read_counts(codes, keep=["code2", "dose"], since="2024-02")
    assert (table.code2.tolist(), table.dose.tolist()) == (["03", "04", "05"], [1.5, 2, 3])


def test_polygons_hold_points_of_another_system(tmp_path):
    boxes = [shapely.box(-43.25, -23, -43, -22), shapely.box(-43.45, -23, -43.25, -22)]
    regions = geopandas.GeoDataFrame({"name": ["east", "west"]}, geometry=boxes, crs=4326)
    regions.to_crs(31983).to_file(tmp_path / "a.gpkg")
    regions.to_csv(tmp_path / "a.csv", index=False)
    for name in ("a.gpkg", "a.csv"):
        polygons = read_polygons(tmp_path / name, id="name")
        found = polygons.holding(np.array(CASES.lon), np.array(CASES.lat), Space.from_crs(4326))
        assert (polygons.ids.tolist(), found.tolist()) == (["east", "west"], [0, 0, 1, 1, -1])


def selected(columns, **options):
    return read_events(CASES.assign(**columns), quiet=True, **options).ids.tolist()


@pytest.mark.parametrize(
    ("cells", "where", "rows"),
    [
        (["01", "1", "1.0", "2", "01"], "kind=01", [1, 5]),
        (["01", "1", "1.0", "2", "01"], "kind=1", [2, 3]),
        (["01", "02", "02", "03", "01"], "kind=2", [2, 3]),
        (["250.1", "250.10", "250.1", "3", "4"], "kind=250.1", [1, 3]),
        ([f"1234567890123456789{n}" for n in range(5)], "kind=12345678901234567891", [2]),
        (["1,500", "900", "12,000.5", "7", "8"], "kind>1000", [1, 3]),
    ],
)
def test_codes_are_not_confused_with_equal_numbers(cells, where, rows):
    assert selected({"kind": cells}, where=where) == rows


def test_a_comparison_names_the_text_that_it_leaves_out():
    with pytest.warns(StclusterWarning, match=r"leaves out 1 row.*'90\+'"):
        assert selected({"age": ["5", "18", "90+", "", "70"]}, where="age>=18") == [2, 5]


def test_the_ends_are_read_as_the_files_dates_are():
    evenings = {"date": [f"2024-01-0{day} 22:3{day}-05:00" for day in range(1, 6)]}
    assert selected(evenings, since="2024-01-02", until="2024-01-03") == [2, 3]
    assert selected(evenings, until="2024-01-03T04:00Z") == [1, 2]
    day_first = {"date": ["13/01/2024", "31/01/2024", "01/02/2024", "02/02/2024", "01/03/2024"]}
    assert selected(day_first, since="01/02/2024") == [3, 4, 5]


def test_a_text_file_has_no_sheets(tmp_path):
    CASES.to_csv(tmp_path / "cases.csv")
    with pytest.warns(StclusterWarning, match="`sheet` changes nothing"):
        assert len(read_events(tmp_path / "cases.csv", sheet="2024")) == 5


@pytest.fixture
def satscan_scan(tmp_path):
    (tmp_path / "flu.cas").write_text("a 30\nb 9\nc 11\n")
    (tmp_path / "flu.pop").write_text("a 2024 900\nb 2024 900\nc 2024 900\n")
    (tmp_path / "flu.geo").write_text("a 0 0\nb 500 0\nc 0 900\n")
    return ["scan", str(tmp_path / "flu.cas"), "--model", "poisson", "--replicates", "9"]


@pytest.mark.parametrize(
    "option",
    [
        "--where=id=a",
        "--since=1",
        "--until=1",
        "--within=0,0,1,1",
        "--duplicates=drop",
        "--place=1",
    ],
)
def test_satscans_files_refuse_a_selection(option, satscan_scan, capsys):
    assert main([*satscan_scan, option]) == 2
    assert f"{option.split('=')[0]} is for tables" in capsys.readouterr().err


@pytest.mark.parametrize("option", ["--drop-missing", "--date-order=dmy", "--cases=3"])
def test_satscans_files_name_an_idle_option(option, satscan_scan, capsys):
    assert main([*satscan_scan, option]) == 0
    assert f"warning: {option.split('=')[0]} is for tables" in capsys.readouterr().err


@pytest.mark.parametrize("day", ["2024-02-01", dt.date(2024, 2, 1), np.datetime64("2024-02-01")])
def test_a_frames_dates_can_be_selected_by_value(day):
    days = {"date": pd.to_datetime(CASES.date).dt.floor("D")}
    assert selected(days, where={"date": day}) == [3]
