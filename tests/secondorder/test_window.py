import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely

from stcluster_r import Events, InputError, Window, k_function
from stcluster_r.data.region import Region
from stcluster_r.io.polygons import read_window

OUTER, HOLE = [(0, 0), (4, 0), (4, 4), (0, 4)], [(1, 1), (3, 1), (3, 3), (1, 3)]
ISLAND = [(1.5, 1.5), (2.5, 1.5), (2.5, 2.5), (1.5, 2.5)]


@pytest.mark.parametrize(
    ("shape", "area"),
    [
        ((0, 0, 4, 4), 16),
        (OUTER[::-1], 16),
        (np.array([*OUTER, OUTER[0]]), 16),
        (pd.DataFrame(OUTER, columns=["Y", "X"]).assign(name="corner"), 16),
        ({"x": [0, 4, 4], "y": [0, 0, 4]}, 8),
        ([HOLE, OUTER], 12),
        ([OUTER, ISLAND, HOLE], 13),
        ([OUTER, np.add(OUTER, (4, 0))], 32),
        (shapely.Polygon(OUTER, [HOLE]), 12),
        ([shapely.box(0, 0, 2, 2), shapely.box(1, 1, 3, 3)], 7),
        (geopandas.GeoDataFrame(geometry=[shapely.box(0, 0, 1, 1), shapely.box(2, 0, 3, 1)]), 2),
        (Window((0, 0, 4, 4)), 16),
    ],
)
def test_every_form_gives_its_region(shape, area):
    assert Window(shape).geometry.area == area


@pytest.mark.parametrize(
    ("shape", "message"),
    [
        ([(0, 0), (4, 4), (4, 0), (0, 4)], r"crosses itself at \(2, 2\)"),
        (shapely.Polygon([(0, 0), (4, 4), (4, 0), (0, 4)]), "crosses itself"),
        ([OUTER, np.add(HOLE, 2)], "Rings 1 and 2 of `window` overlap"),
        ([OUTER, OUTER], "overlap"),
        ((0, 4, 0, 4), r"must be \(xmin, ymin, xmax, ymax\)"),
        ([(0, 0), (1, 1)], "at least three"),
        ([(0, 0), (1, np.nan), (1, 0)], "missing or infinite in row 2"),
        ([(0, 0, 0), (1, 1, 0), (1, 0, 0)], "two columns"),
        ([(0, 0), (1, 1), 3], "two columns"),
        ([], "two columns"),
        (shapely.Polygon(), "no area"),
        (shapely.LineString(OUTER), "feature 1 is LineString"),
        ("district.shp", "read_window"),
        (3, "not a int"),
    ],
)
def test_bad_windows_are_refused(shape, message):
    with pytest.raises(InputError, match=message):
        Window(shape)


def test_events_outside_are_refused_with_their_count_and_rows():
    events = Events([0, 2, 4, 5], [0, 2, 2, 2], [1, 2, 3, 4])
    with pytest.raises(InputError, match=r"outside `window` in 2 rows \(2, 4;"):
        Region.of(events, [OUTER, HOLE])


def test_events_on_a_sloping_edge_are_inside_however_they_round():
    share, origin = np.linspace(0, 1, 200), np.array([630_000.1, 7_450_000.7])
    corners = origin + np.array([(0, 0), (30, 70), (0, 90)])
    x, y = (origin + np.outer(share, (30, 70))).T
    assert not shapely.intersects_xy(shapely.Polygon(corners), x, y).all()
    result = k_function(Events(x[40:-40], y[40:-40], share[40:-40]), window=corners, spaces=[1])
    # Each has two neighbours on either side, and half of each circle is inside.
    assert result.ks[0] == pytest.approx(result.area * 2 * (4 * 120 - 6) / (120 * 119))


def test_a_window_follows_the_events_into_their_system():
    rng = np.random.default_rng(0)
    box = geopandas.GeoSeries([shapely.box(600e3, 7790e3, 610e3, 7800e3)], crs=31983)
    x, y = rng.uniform(600e3, 610e3, 80), rng.uniform(7790e3, 7800e3, 80)
    x[0] = 600e3
    places, t = geopandas.GeoSeries.from_xy(x, y, crs=31983).to_crs(4326), rng.uniform(0, 50, 80)
    flat, round_ = (
        k_function(events, window=box, spaces=["2km"], lags=[10])
        for events in (Events(x, y, t, crs=31983), Events(places.x, places.y, t, crs=4326))
    )
    # The sphere and the ellipsoid differ by a few parts in a thousand.
    assert round_.area == pytest.approx(flat.area, rel=0.005)
    assert round_.ks == pytest.approx(flat.ks, rel=0.02)
    assert "Lambert equal-area plane" in repr(round_)
    with pytest.raises(InputError, match="the events have no `crs`"):
        k_function(Events(x, y, t), window=box.to_crs(4326))


@pytest.mark.parametrize(
    "window",
    [(179, 10, 181, 12), [shapely.box(179, 10, 180, 12), shapely.box(-180, 10, -179, 12)]],
)
def test_a_window_may_straddle_the_date_line(window):
    east, north, t = np.random.default_rng(0).uniform((-1, 10, 0), (1, 12, 9), (60, 3)).T
    here = k_function(Events(east, north, t, crs=4326), window=(-1, 10, 1, 12), spaces=["50km"])
    there = Events(east % 360 - 180, north, t, crs=4326)
    assert k_function(there, window=window, spaces=["50km"]).ks == pytest.approx(here.ks, rel=1e-4)


@pytest.mark.parametrize("suffix", ["geojson", "gpkg", "shp"])
def test_a_gis_file_gives_its_merged_polygons_and_system(tmp_path, suffix):
    path = tmp_path / f"districts.{suffix}"
    shapes = [shapely.Polygon(OUTER, [HOLE]), shapely.box(4, 0, 5, 4)]
    geopandas.GeoDataFrame(geometry=shapes, crs=31983).to_file(path)
    window = read_window(path)
    assert (window.geometry.area, window.crs) == (16, "EPSG:31983")


def test_the_polygons_of_a_geopackage_are_found_among_its_layers(tmp_path):
    path = tmp_path / "study.gpkg"
    for layer, shape in (("cases", shapely.Point(0, 0)), ("area", shapely.box(0, 0, 2, 2))):
        geopandas.GeoDataFrame(geometry=[shape], crs=31983).to_file(path, layer=layer)
    assert read_window(path).geometry.area == 4
    with pytest.raises(InputError, match=r"study\.gpkg.*is Point"):
        read_window(path, layer="cases")


def test_a_table_of_vertices_is_a_window(tmp_path):
    (tmp_path / "ring.csv").write_text("X;Y\n0;0\n4,5;0\n4,5;2\n0;2\n")
    assert read_window(tmp_path / "ring.csv").geometry.area == 9
