"""Places in one cell, in degrees and minutes, and in files with no header."""

import io

import numpy as np
import pytest
import shapely

from stcluster_r import Events, InputError, knox_test, read_counts, read_events, scan_test

RNG = np.random.default_rng(1)
# In whole seconds of arc, so that every spelling is exact.
LON, LAT = -RNG.integers(155_400, 155_900, 12) / 3600, -RNG.integers(82_300, 82_700, 12) / 3600
T = {"t": range(12)}


def assert_places(events, x=LON, y=LAT, crs="EPSG:4326"):
    np.testing.assert_allclose([events.x, events.y], [x, y], rtol=0, atol=1e-6)
    assert events.crs == crs


def arc(angle, form, side):
    minutes, seconds = divmod(round(-angle * 3600), 60)
    d, m = divmod(minutes, 60)
    return form.format(d=d, m=m, s=seconds, dm=m + seconds / 60, dd=-angle, h=side)


@pytest.mark.parametrize(
    "form",
    [
        "{d} {m} {s} {h}",
        "{h} {d} {m} {s}",
        "-{d} {m} {s}",
        "{d}:{m:02}:{s:02}{h}",
        "-{d}:{m}:{s}",
        "{d}-{m}-{s}.0{h}",
        "{d}.{m:02}.{s:02}{h}",
        "{d}d{m}m{s}s {h}",
        "{d} deg {m}' {s}\" {h}",
        "{d}º {m}´ {s},0´´ {h}",
        "{d}°{m}′{s}″{h}",
        "{d}° {m}' {s} {h}",
        "{d} {dm:.6f} {h}",
        "{h}{d}°{dm:.6f}",
        "{d:03}{m:02}{s:02}{h}",
        "{d}{dm:09.6f}{h}",
        "{dd}° {h}",
    ],
)
@pytest.mark.parametrize("names", [("lon", "lat"), ("X", "Y")])
def test_degrees_and_minutes(form, names):
    cells = [arc(x, form, "W") for x in LON], [arc(y, form, "S") for y in LAT]
    assert_places(read_events(dict(zip(names, cells, strict=True)) | T))


def test_degrees_minutes_and_seconds_in_columns_of_their_own():
    columns = {
        f"{axis}_{part}": [arc(angle, form, side) for angle in angles]
        for axis, angles, side in (("lon", LON, "W"), ("lat", LAT, "S"))
        for part, form in (("deg", "{d}"), ("min", "{m}"), ("sec", "{s}"), ("dir", "{h}"))
    }
    assert_places(read_events(columns | T))


@pytest.mark.parametrize(
    ("name", "form"),
    [
        ("WKT", "POINT ({x} {y})"),
        ("New Georeferenced Column", "POINT({x} {y})"),
        ("geom", "SRID=4326;Point Z ({x} {y} 12)"),
        ("shape", "MULTIPOINT (({x} {y}))"),
        ("Location", "({y}, {x})"),
        ("Location 1", "12 MAIN ST\nRio, RJ 20000\n({y}, {x})"),
        ("geo_point_2d", "{y},{x}"),
        ("gps", "{y} {x}"),
        ("lat_lon", "{y}; {x}"),
        ("Lon_Lat", "({x}, {y})"),
        ("Position (lng, lat)", "{x}, {y}"),
        ("coordinates", "[{x}, {y}]"),
        ("geometry", "c({x}, {y})"),
        ("geo_shape", '{{"type": "Point", "coordinates": [{x}, {y}]}}'),
        ("where", "{{'latitude': '{y}', 'longitude': '{x}'}}"),
        ("coords", "{south} {west}"),
        ("coords", "{west}, {south}"),
    ],
)
def test_a_place_in_one_cell(name, form):
    dms = "{d}°{m}'{s}\"{h}"
    cells = [
        form.format(x=x, y=y, west=arc(x, dms, "W"), south=arc(y, dms, "S"))
        for x, y in zip(LON, LAT, strict=True)
    ]
    for named in ({}, {"x": name}, {"x": name, "y": name}):
        assert_places(read_events({name: cells} | T, **named))


def test_shapes_as_objects_or_as_hex():
    points = shapely.set_srid(shapely.points(LON, LAT), 4674)
    assert_places(read_events({"g": list(points)} | T))
    hexes = shapely.to_wkb(points, hex=True, include_srid=True)
    assert_places(read_events({"the_geom": hexes} | T), crs="EPSG:4674")


def test_the_range_of_a_pair_shows_its_order():
    cells = [f"({x - 80}, {y})" for x, y in zip(LON, LAT, strict=True)]
    assert_places(read_events({"Location": cells} | T), x=LON - 80)
    x, y = 630_000 - LON, 7_450_000 - LAT
    for form in ("({}, {})", "POINT ({} {})"):
        assert_places(read_events({"p": list(map(form.format, x, y))} | T), x, y, None)


def test_polygons_in_a_count_table_count_by_their_centroids():
    areas = [shapely.box(0, 0, 200, 200).wkt, shapely.box(200, 0, 600, 200).wkt]
    assert read_counts({"WKT": areas, "cases": [3, 1]}).x.tolist() == [100, 400]


def test_an_unreadable_place_is_an_incomplete_row():
    cells = [f"POINT ({x} {y})" for x, y in zip(LON, LAT, strict=True)]
    cells[1:4] = ["", "POINT EMPTY", "POINT (1"]
    with pytest.raises(InputError, match=r"'WKT' is empty or unreadable in 3 rows \(2, 3, 4"):
        read_events({"WKT": cells} | T)


@pytest.mark.parametrize("names", [("Start_Lng", "Start_Lat"), ("LONG_WGS84", "LAT_WGS84")])
def test_longer_names_for_degrees(names):
    assert_places(read_events(dict(zip(names, (LON, LAT), strict=True)) | T))


@pytest.mark.parametrize(
    "text",
    [
        "1,2,2024-01-31\n3,4,2024-02-01\n",
        "1;2;31/01/2024;north\n3;4;01/02/2024;south\n",
        "Cases of 2024\n\n1\t2\t20240131\n3\t4\t20240201\n",
        "1 2 2024-01-31\n3 4 2024-02-01\n",
        "1,2,2024-01-31,\n3,4,2024-02-01,a\n",
        "east,north,when\n1,2,2024-01-31\n3,4,2024-02-01\n",
    ],
)
@pytest.mark.parametrize("numbers", [(1, 2, 3), ("1", "2", "3")])
def test_columns_by_number_lose_no_row(text, numbers):
    events = read_events(io.StringIO(text), **dict(zip("xyt", numbers, strict=True)))
    assert [events.x.tolist(), events.y.tolist(), events.t.tolist()] == [
        [1, 3],
        [2, 4],
        [19753, 19754],
    ]


def test_a_first_record_with_a_slip_is_no_header():
    with pytest.raises(InputError, match=r"unreadable in row 1 .*'oops'"):
        read_events(
            io.StringIO("5,oops,2024-01-01\n7,8,2024-01-02\n7,9,2024-01-03\n"), x=1, y=2, t=3
        )


def test_the_numbers_that_pandas_gives_columns_are_their_names():
    columns = {0: [5], 1: [6], 2: [7]}
    assert read_events(columns, x=0, y=1, t=2).t == 7
    with pytest.raises(InputError, match="no column '3'"):
        read_events(columns, x=1, y=2, t=3)


def test_a_file_with_no_header_asks_for_numbers():
    text = "A,5,6,900,3\nB,7,8,800,0\n"
    with pytest.raises(
        InputError, match=r"no header. Set `cases` to its column's number, from 1 to 5"
    ):
        read_counts(io.StringIO(text))
    table = read_counts(io.StringIO(text), id=1, x=2, y=3, population=4, cases=5)
    assert table.values.tolist() == [["A", 5, 6, 3, 900], ["B", 7, 8, 0, 800]]


@pytest.mark.filterwarnings("ignore:.*look like longitude", "ignore:.*unknown place")
@pytest.mark.parametrize(
    ("x", "y"),
    [
        (LON, LAT),
        (LAT, LON - 80),
        (LON[:4], LAT[:4]),
        (LON + 43.2, LAT + 22.9),
        ([*LON, 0, -9999], [*LAT, 0, -9999]),
    ],
    ids=["Rio", "swapped", "few", "at the origin", "with placeholders"],
)
def test_metres_are_never_taken_on_what_may_be_degrees(x, y):
    columns = {"x": x, "y": y, "t": np.arange(len(x))}
    for events in (Events(**columns), read_events(columns)):
        with pytest.raises(InputError, match=r"`space` is 200m.*`crs`"):
            knox_test(events, space="200m", time=1)
    counts = {"x": x, "y": y, "cases": np.arange(len(x)), "population": np.full(len(x), 99)}
    for table in (counts, read_counts(counts)):
        with pytest.raises(InputError, match=r"`max_radius` is 2km.*`crs`"):
            scan_test(table, model="poisson", max_radius="2km")


@pytest.mark.parametrize(
    "names",
    [
        ("LONDEG", "LONMIN", "LATDEG", "LATMIN"),
        ("LonDeg", "LongMin", "LatDeg", "LatMin"),
        ("lond", "lonm", "latd", "latm"),
    ],
)
def test_minutes_join_their_degrees_however_the_headings_run(names):
    parts = np.trunc(LON), -LON % 1 * 60, np.trunc(LAT), -LAT % 1 * 60
    assert_places(read_events(dict(zip(names, parts, strict=True)) | T))


def test_hemispheres_in_columns_of_their_own():
    assert_places(read_events({"lat": -LAT, "N/S": ["S"] * 12, "lon": -LON, "EW": ["W"] * 12} | T))
    assert_places(read_events({"lat": LAT, "lon": LON, "EW": range(1, 13), "lat_m": LAT * 9} | T))


@pytest.mark.parametrize("form", ["<POINT ({x} {y})>", "POINT({x}, {y})", "{y} {x} 12.0 4.5"])
def test_points_as_shapely_and_survey_forms_print_them(form):
    cells = [form.format(x=f"{x:.8f}", y=f"{y:.8f}") for x, y in zip(LON, LAT, strict=True)]
    assert_places(read_events({"location": cells} | T))


@pytest.mark.parametrize(
    "code", [(1, 1), (2e-8, -5.7e-14), (777.7777, 77.7777), (888.8888, 88.8888), (-88, -88)]
)
def test_agencies_codes_for_an_unknown_place_are_dropped(code):
    columns = {"lon": [*LON, code[0]], "lat": [*LAT, code[1]], "t": range(13)}
    assert_places(read_events(columns, drop_missing=True))
