"""The interactive map, in a browser with no network, and KML, through GDAL."""

import csv
import http.server
import json
import re
import threading
from pathlib import Path

import numpy as np
import pyogrio
import pyproj
import pytest
import shapely
from map_pages import click_at
from workloads import city

import stcluster_r as st
from stcluster_r.cli.main import main
from stcluster_r.errors import printable

AWKWARD_IDS = Path(__file__).with_name("awkward_ids.csv")
needs_chromium = pytest.mark.needs("chromium")


@pytest.fixture(autouse=True)
def in_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def fever(tmp_path_factory):
    file = st.datasets.write_sample("fever", tmp_path_factory.mktemp("sample") / "fever.csv")
    return st.read_events(file, quiet=True)


@pytest.fixture(scope="module")
def outbreak(fever):
    options = {"period": "week", "max_periods": 3, "max_radius": 600, "replicates": 19, "seed": 1}
    return st.scan_test(fever, model="permutation", window="space-time", **options)


def inked_pixels(page):
    return page.evaluate(
        "() => { const { width, height } = explorer.marks.canvas;"
        " const copy = new OffscreenCanvas(width, height).getContext('2d');"
        " copy.drawImage(explorer.marks.canvas, 0, 0);"
        " const pixels = copy.getImageData(0, 0, width, height).data;"
        " return pixels.filter((value, at) => at % 4 == 3 && value).length }"
    )


def data_in(page):
    return json.loads(re.search(r'<script id="data".*?>(.*?)</script>', page, re.DOTALL)[1])


def awkward_ids():
    with AWKWARD_IDS.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


@needs_chromium
def test_a_cluster_is_drawn_clicked_switched_off_and_slid_away(outbreak, opened):
    district = {"Old town": shapely.box(-35, 40, -34.9, 40.06)}
    page = opened(st.write_result(outbreak, "map.html", boundaries=district)[0])
    best, cluster = outbreak.clusters[0], page.locator("path.clusters")
    assert cluster.count() == sum(zone.p_value <= 0.05 for zone in outbreak.clusters) == 1
    # The circle is as wide, against the scale bar, as the result says.
    bar = page.locator(".scale-bar")
    length, unit = bar.inner_text().split()
    metres = float(length) * {"m": 1, "km": 1000}[unit] / bar.bounding_box()["width"]
    width = cluster.evaluate("path => path.getBBox().width")
    assert width * metres == pytest.approx(2 * best.radius, rel=0.05)

    details = click_at(page, best.x, best.y).inner_text()
    for words in (f"observed\t{best.observed}", f"start\t{best.start}", f"id\t{best.centre}"):
        assert words in details
    assert "Old town" in details

    everything = inked_pixels(page)
    page.locator("#to").fill("60")
    assert page.locator("#to-words").inner_text() == "2024-03-02"
    assert cluster.count() == 0
    assert 0 < inked_pixels(page) < everything / 2
    page.locator("#from").fill("265")  # it pushes the other handle along, into the outbreak
    assert cluster.count() == 1
    page.get_by_label("clusters at the 5% level").uncheck()
    assert cluster.count() == 0


@needs_chromium
def test_a_plane_has_its_own_scale_and_a_pair_can_be_clicked(opened):
    events = st.Events([0, 4e6, 4e6], [0, 0, 3e6], [0, 1, 50], ids=["a", "b", "c"])
    page = opened(st.write_result(st.knox_test(events, space=4e6, time=1), "map.html")[0])
    assert page.locator(".scale-bar").inner_text() == "500,000 units"
    details = click_at(page, 128, 0).inner_text()  # the page's plane is 256 wide
    assert "first\ta\nsecond\tb\ndistance\t4000000" in details


@needs_chromium
def test_awkward_ids_show_as_text_in_the_map(opened):
    assert main(["scan", str(AWKWARD_IDS), "--model", "poisson", "--out", "map.html"]) == 0
    page = opened("map.html")
    for row in awkward_ids()[:16]:
        page.evaluate(f"explorer.fit([[{row['lat']}, {row['lon']}]])")
        cells = click_at(page, row["lon"], row["lat"]).locator("td").all_text_contents()
        assert printable(row["id"].strip()) in cells


@needs_chromium
def test_a_large_city_makes_a_small_map_that_opens(opened):
    x, y, t = city(225_704)
    events = st.Events(x, y, np.datetime64("2020-01-01") + t.astype(int), crs=31983)
    with pytest.warns(st.StclusterWarning, match="50,000 shortest"):
        (file,) = st.write_result(st.knox_test(events, space=200, time=14, replicates=0), "a.html")
    assert file.stat().st_size < 15e6
    page = opened(file)
    assert "events (225,704)" in page.locator("#layers").inner_text()
    assert inked_pixels(page) > 20_000


@needs_chromium
def test_a_quiet_day_still_gives_a_map_to_share(fever, opened):
    quiet = st.StcdMonitor(radius=300, epsilon=1, threshold=1e300).run(fever)
    page = opened(st.write_result(quiet, "map.html", show_events="none")[0])
    assert page.locator("#layers").inner_text() == "There is nothing to show."
    assert "<Placemark" not in st.write_result(quiet, "map.kml", part="clusters")[0].read_text()


@needs_chromium
def test_a_notebook_shows_the_map_in_a_frame(outbreak, browser):
    page = browser.new_context(offline=True).new_page()
    page.set_content(st.interactive_map(outbreak)._repr_html_())
    page.frame_locator("iframe").locator("path.clusters").click(force=True)
    assert "relative risk" in page.frame_locator("iframe").locator(".details").inner_text()


@needs_chromium
def test_a_background_comes_only_from_the_server_that_was_named(outbreak, browser):
    asked = threading.Event()

    class NoTiles(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            zoom, x, y = map(int, re.findall(r"\d+", self.path))
            if (x >> (zoom - 10), y >> (zoom - 10)) == (412, 387):  # at 40.03 N, 34.96 W
                asked.set()
            self.send_error(404)

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), NoTiles) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        origin = f"http://127.0.0.1:{server.server_port}"
        file = st.interactive_map(outbreak, tiles=origin + "/{z}/{x}/{y}.png").save("map.html")
        browser.new_page().goto(file.resolve().as_uri())
        assert asked.wait(60)
        server.shutdown()
    assert f"img-src data: {origin};" in file.read_text("utf-8")
    assert "img-src data:;" in st.interactive_map(outbreak).html


@pytest.mark.parametrize("show_events", ["grid", "none"])
def test_a_map_to_share_holds_no_id_and_no_place_off_its_grid(show_events, outbreak, fever):
    options = {"show_events": show_events, "cell": "500m"}
    page = st.interactive_map(outbreak, **options).html
    kml = st.write_result(outbreak, "map.kml", **options)[0].read_text("utf-8")
    assert not any(label in page or label in kml for label in fever.ids)
    clusters, *grid = layers = data_in(page)["layers"]
    assert [layer["name"] for layer in layers] == ["clusters", "grid"][
        : 1 + (show_events == "grid")
    ]
    assert {"centre", "radius", "members"}.isdisjoint(
        name.split()[0] for name, _ in clusters["columns"]
    )
    steps = 500 / 111_195.08 / np.array([1, np.cos(np.radians(40))])
    corners = np.concatenate(
        [ring for layer in layers for rings in layer["rings"] for ring in rings]
    )
    np.testing.assert_allclose(corners / steps, np.round(corners / steps), rtol=0, atol=1e-3)
    view = np.array(data_in(page)["bounds"]) / steps
    np.testing.assert_allclose(view, np.round(view), rtol=0, atol=1e-3)
    best = outbreak.clusters[0]
    assert shapely.contains_xy(shapely.Polygon(clusters["rings"][0][0]), best.y, best.x)
    for layer in grid:
        squares = [shapely.Polygon(rings[0]) for rings in layer["rings"]]
        counts = [shapely.contains_xy(square, fever.y, fever.x).sum() for square in squares]
        assert layer["columns"] == [["events", counts]]
        assert min(counts) == 5
        assert f"hold {sum(counts)} events from 2024-01-0" in page


@pytest.mark.recent_gdal
def test_kml_has_the_geometry_fields_and_time_spans_of_the_clusters(outbreak, fever):
    (file,) = st.write_result(outbreak, "map.kml")
    assert pyogrio.list_layers(file)[:, 0].tolist() == ["clusters", "members", "events"]
    found, best = pyogrio.read_dataframe(file, layer="clusters"), outbreak.clusters[0]
    for field in ("observed", "expected", "p_value", "radius"):
        np.testing.assert_allclose(found[field], outbreak.to_frame()[field])
    assert str(found["begin"][0]) == f"{best.start} 00:00:00+00:00"
    assert str(found["end"][0]) == f"{best.end} 23:59:59+00:00"
    area, _ = pyproj.Geod(a=6_371_008.8, f=0).geometry_area_perimeter(found.geometry[0])
    assert area == pytest.approx(np.pi * best.radius**2, rel=0.01)
    members = np.isin(fever.ids, best.members)
    assert shapely.contains_xy(found.geometry[0], fever.x[members], fever.y[members]).all()
    events = pyogrio.read_dataframe(file, layer="events")
    assert sorted(events["Name"]) == sorted(fever.ids)


@pytest.mark.recent_gdal
def test_kml_is_in_degrees_and_cut_at_the_date_line():
    hole = shapely.box(179, -17, 179.5, -16.5)
    events = st.Events([179.9, -179.9], [-16, -16], np.array([0, 36], "datetime64[h]"), crs=4326)
    result = st.knox_test(events, space="50km", time=2)
    (file,) = st.write_result(result, "map.kml", boundaries=shapely.box(178, -18, 182, -15) - hole)
    pair, area = (pyogrio.read_dataframe(file, layer=name) for name in ("pairs", "boundaries"))
    assert pair.geometry[0].length == pytest.approx(0.2)
    assert str(pair["end"][0]) == "1970-01-02 12:00:00+00:00"
    assert area.geometry[0].area == pytest.approx(12 - 0.25)
    assert area.total_bounds.tolist() == [-180, -18, 180, -15]
    projected = st.Events([5e5, 5e5], [0, 10], [1, 2], crs=32631)
    (file,) = st.write_result(st.knox_test(projected, space=1, time=1), "map.kml", part="events")
    assert pyogrio.read_dataframe(file).geometry[0].coords[0] == pytest.approx((3, 0))


@pytest.mark.recent_gdal
def test_months_keep_their_dates_and_events_with_no_place_have_no_map():
    months = np.array(["2024-01", "2024-02", "2024-09"], "datetime64[M]")
    result = st.knox_test(st.Events([1, 1, 1], [2, 2, 2], months, crs=4326), space=1, time="1mo")
    pair = pyogrio.read_dataframe(st.write_result(result, "map.kml")[0], layer="pairs")
    assert (str(pair["begin"][0].date()), str(pair["end"][0].date())) == (
        "2024-01-01",
        "2024-02-01",
    )
    placeless = st.counting_test(st.read_events({"t": [1, 2, 5]}, quiet=True), replicates=19)
    with pytest.raises(st.InputError, match="nothing to map"):
        st.interactive_map(placeless)


@pytest.mark.recent_gdal
def test_awkward_ids_stay_text_in_kml():
    assert main(["scan", str(AWKWARD_IDS), "--model", "poisson", "--out", "map.kml"]) == 0
    places = pyogrio.read_dataframe("map.kml", layer="places")
    wanted = {printable(row["id"].strip()) for row in awkward_ids()}
    assert set(map(printable, places["Name"])) == wanted
    # Google Earth reads a description as HTML.
    assert not places["description"].str.replace("<br>", "").str.contains("[<$]").any()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--out map.kml", "where on Earth"),
        ("--out map.html --tiles openstreetmap", "where on Earth"),
        ("--out map.html --tiles roads", "must be 'openstreetmap'"),
        ("--out map.kml --tiles openstreetmap", "for an interactive map"),
        ("--out map.csv --show-events none", "are for a map"),
        ("--out map.html --cell 5", "needs --show-events"),
        ("--out map.html --show-events grid --cell 0.001", "Raise --cell"),
        ("--out map.html --boundaries burkitt.csv", "no polygon or line"),
        ("--out map.html --report map.html", "both name"),
        ("--out rings=map.html", "one of"),
    ],
)
def test_a_map_that_cannot_be_made_is_refused_and_leaves_no_file(options, message, capsys):
    st.datasets.write_sample("burkitt")
    assert main(f"knox burkitt.csv --space 10 --time 9 --replicates 0 {options}".split()) == 2
    assert message in capsys.readouterr().err
    assert [file.name for file in Path().iterdir()] == ["burkitt.csv"]


def test_millions_of_pairs_are_not_listed_for_a_map():
    crowd = st.Events(np.arange(2100), np.zeros(2100), np.zeros(2100))
    with pytest.warns(st.StclusterWarning, match="events alone.*2,203,950"):
        page = st.interactive_map(st.knox_test(crowd, space=3000, time=1, replicates=0)).html
    assert [layer["name"] for layer in data_in(page)["layers"]] == ["events"]


def test_boundaries_in_another_system_draw_a_warning(outbreak):
    with pytest.warns(st.StclusterWarning, match="wholly outside"):
        st.interactive_map(outbreak, boundaries=shapely.box(5e5, 4e6, 6e5, 5e6))


def test_no_other_file_pretends_to_hide_the_events(outbreak):
    with pytest.raises(st.InputError, match="holds the result in full"):
        st.write_result(outbreak, "out.gpkg", show_events="none")


def test_a_local_grid_is_mapped_on_a_plane():
    crs = 'LOCAL_CS["a local grid",UNIT["km",1000]]'
    events = st.Events([1, 1.2, 4], [2, 2, 3], [0, 1, 2], crs=crs)
    result = st.knox_test(events, space="500m", time=2, replicates=0)
    assert st.write_result(result, "map.html")[0].stat().st_size > 10_000
    with pytest.raises(st.InputError, match="where on Earth"):
        st.write_result(result, "map.kml")
    with pytest.warns(st.StclusterWarning, match="where on Earth"):
        (file,) = st.write_result(result, "pairs.geojson", part="pairs")
    assert json.loads(file.read_text())["features"][0]["geometry"]["coordinates"][1] == [1.2, 2]
