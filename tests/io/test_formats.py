"""Workbooks, Parquet, GIS files and frames."""

import datetime as dt
import sys
import zipfile

import geopandas
import openpyxl
import pandas as pd
import pytest
import shapely

from stcluster_r import InputError, read_events
from stcluster_r.io.table import read_table

DAYS = [dt.date(2024, 1, 31), dt.date(2024, 2, 1)]
ROWS = [["Lon", "Lat", "Data"], [-43.25, -22.5, DAYS[0]], [-43.125, -22.75, DAYS[1]]]
FRAME = pd.DataFrame(ROWS[1:], columns=ROWS[0]).astype({"Data": "datetime64[ms]"})
POINTS = geopandas.GeoDataFrame(
    FRAME[["Data"]], geometry=shapely.points(FRAME.Lon, FRAME.Lat), crs=4326
)


def assert_clean(events):
    assert (events.x.tolist(), events.y.tolist()) == ([-43.25, -43.125], [-22.5, -22.75])
    assert (events.t.tolist(), events.crs) == ([19753, 19754], "EPSG:4326")


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize(
    "rows",
    [
        ROWS,
        [[], [None, "Casos de dengue"], [], *([None, *row] for row in ROWS)],
        [ROWS[0], ["-43,25", -22.5, "31/01/2024"], [], [-43.125, "-22,75", DAYS[1]]],
    ],
    ids=["plain", "title and margin", "numbers and dates as text"],
)
def test_workbook(tmp_path, rows):
    assert_clean(read_events(workbook(tmp_path / "a.xlsx", notes=[["Read me"]], cases=rows)))


def test_workbook_with_two_tables_asks_which(tmp_path):
    path = workbook(tmp_path / "a.xlsx", old=ROWS[:2], new=ROWS)
    with pytest.raises(InputError, match=r"several sheets. Set `sheet` to one of 'old', 'new'"):
        read_events(path)
    with pytest.raises(InputError, match="no sheet 'newer'"):
        read_events(path, sheet="newer")
    assert_clean(read_events(path, sheet="New"))


def test_workbook_errors_give_the_row_on_screen(tmp_path):
    path = workbook(tmp_path / "a.xlsx", cases=[[], ["Title"], *ROWS, [-43, None, DAYS[0]]])
    with pytest.raises(InputError, match=r"'Lat' .* row 3 .*line 6"):
        read_events(path)


def test_the_format_is_told_by_content(tmp_path):
    FRAME.to_csv(tmp_path / "text.xls", sep="\t")
    assert_clean(read_events(tmp_path / "text.xls"))
    assert_clean(read_events(workbook(tmp_path / "book.csv", cases=ROWS)))


@pytest.mark.parametrize("frame", [FRAME, POINTS], ids=["Parquet", "GeoParquet"])
def test_parquet(tmp_path, frame):
    frame.to_parquet(tmp_path / "a.parquet")
    assert_clean(read_events(tmp_path / "a.parquet"))


@pytest.mark.parametrize("suffix", ["geojson", "gpkg", "shp"])
def test_gis_file(tmp_path, suffix):
    POINTS.assign(Data=list(map(str, DAYS))).to_file(tmp_path / f"a.{suffix}")
    assert_clean(read_events(tmp_path / f"a.{suffix}"))


def test_zipped_shapefile(tmp_path):
    POINTS.assign(Data=list(map(str, DAYS))).to_file(tmp_path / "a.shp")
    with zipfile.ZipFile(tmp_path / "cases.zip", "w") as archive:
        for part in tmp_path.glob("a.*"):
            archive.write(part, part.name)
    assert_clean(read_events(tmp_path / "cases.zip"))


def test_a_zipped_table_is_found_beside_its_licence(tmp_path, capsys):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("licence.txt", "Free to use.")
        archive.writestr("cases.csv", "x,y,t\n1,2,3\n4,5,6\n")
    assert read_events(tmp_path / "a.zip").t.tolist() == [3, 6]
    assert "table 'cases.csv'" in capsys.readouterr().err
    with zipfile.ZipFile(tmp_path / "a.zip", "a") as archive:
        archive.writestr("more.csv", "x,y,t\n1,2,3\n")
    with pytest.raises(InputError, match=r"`sheet` to one of 'cases.csv', 'more.csv'\.$"):
        read_events(tmp_path / "a.zip")


def test_geopackage_layers(tmp_path):
    path = tmp_path / "a.gpkg"
    POINTS.set_geometry(shapely.buffer(POINTS.geometry, 1)).to_file(path, layer="districts")
    POINTS.to_file(path, layer="cases")
    assert_clean(read_events(path))
    with pytest.raises(InputError, match=r"must be points, but row 1 .* is a Polygon"):
        read_events(path, sheet="districts")


@pytest.mark.parametrize("start", [b"PAR1", b"{", b"SQLite format 3", b"\xd0\xcf\x11\xe0"])
def test_damaged_file(tmp_path, start):
    (tmp_path / "a").write_bytes(start + b"cut short")
    with pytest.raises(InputError, match=r"cannot be read as .* damaged"):
        read_events(tmp_path / "a")


@pytest.mark.parametrize(
    ("start", "module", "extra"),
    [
        (b"PAR1", "pyarrow.parquet", "parquet"),
        (b"{", "pyogrio", "gis"),
        (b"\xd0\xcf\x11\xe0", "python_calamine", "excel"),
    ],
)
def test_a_missing_reader_names_its_extra(tmp_path, monkeypatch, start, module, extra):
    (tmp_path / "a").write_bytes(start)
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match=rf"pip install \"\.\[{extra}\]\""):
        read_events(tmp_path / "a")


@pytest.mark.parametrize(
    "frame",
    [
        FRAME,
        FRAME.set_index("Data"),
        FRAME.convert_dtypes(),
        FRAME.convert_dtypes(dtype_backend="pyarrow"),
        FRAME.astype(str),
        FRAME.astype("category"),
        FRAME.assign(tags=[["a"], []]),
        POINTS,
        POINTS.assign(x=0, y=0),
    ],
)
def test_frame(frame):
    assert_clean(read_events(frame))


def test_missing_values_in_frames():
    with pytest.raises(InputError, match="'Lat' is empty or unreadable in row 2 "):
        read_events(FRAME.assign(Lat=pd.array([1, None], "Float64")))
    with pytest.raises(InputError, match="'geometry' is empty or unreadable in row 1 "):
        read_events(POINTS.set_geometry([None, shapely.Point(1, 1)]))
    with pytest.raises(InputError, match="file name or a data frame, not a list"):
        read_events([1, 2])


def test_crs_may_supply_but_not_contradict_that_of_the_geometry():
    assert_clean(read_events(POINTS.set_crs(None, allow_override=True), crs=4326))
    with pytest.raises(InputError, match="the geometry is in EPSG:31983"):
        read_events(POINTS.to_crs(31983), crs=4326)
    with pytest.raises(InputError, match="converts nothing"):
        read_events(POINTS, crs=31983)


def test_count_table_of_areas():
    areas = geopandas.GeoDataFrame(
        {"Código": ["a", "b"], "Casos": [3, 0], "População": ["1.200", "1.234.567"], "Ano": 2024},
        geometry=[shapely.box(0, 0, 2, 2), shapely.box(2, 0, 6, 2)],
    )
    table = read_table(areas, ("id", "x", "y", "cases"), ("time", "population", "controls"))
    assert {role: values.tolist() for role, values in table.columns.items()} == {
        "id": ["a", "b"],
        "x": [1, 4],
        "y": [1, 1],
        "cases": [3, 0],
        "time": [2024, 2024],
        "population": [1200, 1234567],
    }
