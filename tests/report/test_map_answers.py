"""A map answers a click or a key, on any screen and on paper, and explains a missing background."""

import http.server
import io
import itertools
import subprocess
import threading
from pathlib import Path

import numpy as np
import pytest
from map_pages import choose, click_at, drawn, entries_in
from PIL import Image
from scipy.cluster.hierarchy import DisjointSet

import stcluster_r as st
from stcluster_r.report.maps.chains import whole_chains
from stcluster_r.result import parts_of

needs_chromium = pytest.mark.needs("chromium")
PILE = 520  # events at one address, which is more than a pop-up lists at once


@pytest.fixture(autouse=True)
def in_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def outbreak():
    """A wide study, with a cluster in a ring about the address at its eastern end."""
    rng, turns = np.random.default_rng(1), np.linspace(0, 6, 30)
    x = np.concatenate(
        [np.full(PILE, 10.2), 10.2 + 0.012 * np.cos(turns), rng.uniform(10, 10.2, 300)]
    )
    y = np.concatenate(
        [np.full(PILE, 50.0), 50 + 0.008 * np.sin(turns), rng.uniform(49.98, 50.02, 300)]
    )
    days = np.concatenate(
        [
            rng.integers(0, 130, PILE).clip(max=99),
            rng.integers(93, 100, 30),
            rng.integers(0, 90, 300),
        ]
    )
    events = st.Events(x, y, np.datetime64("2024-01-01") + days, crs=4326)
    options = {"period": "week", "max_periods": 1, "max_population": 0.9, "replicates": 19}
    result = st.scan_test(events, model="permutation", window="space-time", seed=1, **options)
    assert result.clusters[0].radius > 500
    return result


def is_inside(inner, outer):
    return all(
        outer[start] - 1 <= inner[start]
        and inner[start] + inner[size] <= outer[start] + outer[size] + 1
        for start, size in (("x", "width"), ("y", "height"))
    )


@needs_chromium
def test_every_event_at_an_address_is_read_once_in_order_and_before_its_cluster(outbreak, opened):
    page = opened(st.write_result(outbreak, "map.html")[0])
    details = click_at(page, 10.2, 50)
    assert details.locator("h3").first.inner_text() == f"{PILE} events at this location"
    details.get_by_text("Show the 20 that remain").click()
    entries = entries_in(details)
    assert sorted(int(entry["id"]) for entry in entries[:PILE]) == list(range(1, PILE + 1))
    assert (times := [entry["time"] for entry in entries[:PILE]]) == sorted(times)
    members = {int(entry["id"]) for entry in entries[:PILE] if "in cluster" in entry}
    assert members == {row for row in outbreak.clusters[0].members if row <= PILE}
    assert entries[-1]["observed"] == str(outbreak.clusters[0].observed)
    details.get_by_role("button", name="1 cluster").click()
    assert is_inside(details.locator("h3").last.bounding_box(), details.bounding_box())


@needs_chromium
def test_a_pair_gives_each_events_time_and_the_users_unit(opened):
    times = np.array(["2024-03-09T21:30", "2024-03-07T18:00"], "M8[m]")
    events = st.Events([10, 10], [50, 50.001], times, ids=["late", "early"], crs=4326)
    page = opened(st.write_result(st.knox_test(events, space="400ft", time="1w"), "map.html")[0])
    assert entries_in(click_at(page, 10, 50.0005)) == [
        {
            **{"first": "late", "first time": "2024-03-09 21:30:00", "distance": "364.81 ft"},
            **{"second": "early", "second time": "2024-03-07 18:00:00", "lag": "2 days 3 h 30 min"},
        }
    ]
    assert page.locator(".scale-bar").inner_text().endswith(" ft")


def pieces(count, pairs):
    sets = DisjointSet(range(count))
    for first, second in pairs:
        sets.merge(first, second)
    return sorted(map(sorted, sets.subsets()))


@pytest.mark.parametrize(
    ("count", "side", "days"), [(1, 1, 1), (60, 3, 1), (400, 30, 9), (3000, 4, 90)]
)
def test_a_chains_links_are_close_pairs_that_join_it_and_no_more(count, side, days):
    x, y, t = np.random.default_rng(count).integers(0, [side, side, days], (count, 3)).T
    result = st.event_chains(st.Events(x, y, t, crs="planar"), space=2, time=1)
    links = whole_chains(result, parts_of(result).layers()["links"])
    first, second = links.event_rows.T
    assert (np.hypot(x[first] - x[second], y[first] - y[second]) == links.columns["distance"]).all()
    assert (links.columns["distance"] <= 2).all()
    assert np.isin(t[second] - t[first], [0, 1]).all()
    chains = sorted(np.flatnonzero(result.chain == each).tolist() for each in set(result.chain))
    assert pieces(count, links.event_rows.tolist()) == chains
    assert len(first) == count - len(chains)


@needs_chromium
def test_a_chain_is_picked_out_whole(opened):
    # Two beginnings meet in one repeat, which has a twin. Then come another chain and a lone event.
    x, y = (
        10 + np.array([0, 2, 0.9, 0.9, 30, 31, 60]) / 1e3,
        50 + np.array([0, 0, 0, 0.7, 0, 0, 0]) / 1e3,
    )
    events = st.Events(x, y, np.array([0, 1, 5, 5, 20, 22, 40], "M8[D]"), crs=4326)
    page = opened(st.write_result(st.event_chains(events, space=85, time=7), "map.html")[0])
    assert pieces(7, drawn(page, x, y)[1]) == [[0, 1, 2, 3], [4, 5], [6]]
    choose(page, 0, 0)
    page.get_by_label("other links of a chain").uncheck()
    click_at(page, x[0], y[0]).get_by_text("Pick out chain 1").click()
    assert "Chain 1: 4 events from 1970-01-01 to 1970-01-06" in page.locator("#picked").inner_text()
    dots, lines = drawn(page, x, y)
    assert sorted(dots) == pieces(4, lines)[0] == [0, 1, 2, 3]
    page.get_by_text("Read its events").click()
    assert [entry["id"] for entry in entries_in(page.locator(".details").last)] == list("1234")
    page.get_by_label("Pick out a chain").select_option("2")
    assert drawn(page, x, y) == ({4, 5}, {frozenset([4, 5])})
    page.get_by_text("Show all chains").click()
    assert page.get_by_label("Pick out a chain").input_value() == ""


@needs_chromium
def test_the_keyboard_alone_chooses_a_period_and_reads_the_events(outbreak, opened):
    page = opened(st.write_result(outbreak, "map.html")[0])

    def press_on(name, *keys):
        for _ in range(25):
            if page.evaluate(f"document.activeElement.matches({name!r})"):
                return [page.keyboard.press(key) for key in keys]
            page.keyboard.press("Tab")
        pytest.fail(f"Tab never reaches {name}")

    press_on("#map", "Enter")
    assert "time" in entries_in(page.locator(".details:focus"))[0]
    page.keyboard.press("Escape")
    assert page.locator("#map:focus").count() == 1
    press_on("#to", "Home", "ArrowRight")
    assert page.locator("#to").get_attribute("aria-valuetext") == "2024-01-02"
    press_on("#list", "Enter")
    entries = entries_in(page.locator(".details:focus"))
    assert {entry["time"] for entry in entries} == {"2024-01-01", "2024-01-02"}
    assert page.locator("#tally").inner_text().startswith(f"{len(entries)} of")
    page.keyboard.press("Escape")
    press_on("#list", "Shift+Tab", "Enter")  # goes to the cluster, which lies outside the period
    assert page.locator("path.clusters").count() == 1
    assert "observed" in entries_in(page.locator(".details:focus"))[0]


@needs_chromium
def test_it_fits_a_narrow_screen(outbreak, opened):
    page = opened(st.write_result(outbreak, "map.html")[0], 360, 640)
    screen = {"x": 0, "y": 0, "width": 360, "height": 640}
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    for part in ("#map", "#time", "#from-words", "#play", "path.clusters"):
        assert is_inside(page.locator(part).bounding_box(), screen)
    assert page.locator("#from").bounding_box()["width"] > 100
    for answer in (lambda: click_at(page, 10.2, 50), page.locator("#clusters button").click):
        answer()
        page.wait_for_timeout(500)  # the map slides to make room
        area = page.locator("#map").bounding_box()
        assert is_inside(area, screen)
        assert is_inside(page.locator(".leaflet-popup").last.bounding_box(), area)
        assert is_inside(page.locator("path.clusters").bounding_box(), area)


@needs_chromium
def test_the_numbers_of_neighbouring_clusters_cover_neither_them_nor_each_other(opened):
    x = np.repeat([0, 0, 0, 9, 100, -100, 50, -50], 2) + np.tile([-1, 1], 8)
    y = np.repeat([0, 9, -9, 0, 100, -100, 50, 70], 2)
    cases = np.repeat([90, 80, 70, 60, 1, 1, 1, 1], 2)
    table = {"x": x, "y": y, "cases": cases, "population": np.where(cases > 1, 10, 500)}
    result = st.scan_test(table, model="poisson", max_radius=3, crs="planar", replicates=19, seed=1)
    page = opened(st.write_result(result, "map.html")[0], 360, 640)
    numbers, clusters = (
        [each.bounding_box() for each in page.locator(part).all()]
        for part in (".number", "path.clusters")
    )
    assert len(numbers) == len(clusters) == 4
    middles = [{"x": c["x"] + c["width"] / 2, "y": c["y"] + c["height"] / 2} for c in clusters]
    middles = [middle | {"width": 0, "height": 0} for middle in middles]
    for one, other in [*itertools.combinations(numbers, 2), *itertools.product(numbers, middles)]:
        assert any(
            one[start] >= other[start] + other[size] or other[start] >= one[start] + one[size]
            for start, size in (("x", "width"), ("y", "height"))
        )


@pytest.mark.needs("chromium", "pdftoppm")
@pytest.mark.parametrize(
    ("paper", "width", "show_events"), [("A4", 1920, "points"), ("Letter", 360, "none")]
)
def test_the_whole_cluster_is_on_the_printed_page(paper, width, show_events, outbreak, opened):
    page = opened(st.write_result(outbreak, "map.html", show_events=show_events)[0], width)
    if show_events == "points":
        page.get_by_label("members (").uncheck()  # they have its colour
    cluster = page.locator("path.clusters").bounding_box()
    page.pdf(path="map.pdf", format=paper)
    assert page.locator("path.clusters").bounding_box() == pytest.approx(cluster, abs=2)
    subprocess.run(["pdftoppm", "-r", "96", "-png", "map.pdf", "page"], check=True)
    (file,) = Path().glob("page*.png")
    red, _, blue = np.array(Image.open(file).convert("RGB"), int)[:610].T  # down to the map's foot
    across, down = np.nonzero(red - blue > 120)
    assert np.ptp(down) > 20
    assert np.ptp(across) / np.ptp(down) == pytest.approx(cluster["width"] / cluster["height"], 0.1)


@pytest.fixture
def tile_server():
    """It answers every request with a picture, under its `status`."""
    picture = io.BytesIO()
    Image.new("RGB", (256, 256), "yellow").save(picture, "png")

    class Tiles(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(server.status)
            self.send_header("Access-Control-Allow-Origin", "*")
            self.end_headers()
            self.wfile.write(picture.getvalue() if server.status != 404 else b"")

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Tiles) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield server
        server.shutdown()


@needs_chromium
def test_a_background_that_cannot_load_says_why(outbreak, browser, tile_server):
    tiles = f"http://127.0.0.1:{tile_server.server_port}/{{z}}/{{x}}/{{y}}.png"
    shown, page = st.interactive_map(outbreak, tiles=tiles), browser.new_page()
    address, trouble = shown.save("map.html").resolve().as_uri(), page.locator("#trouble")
    # OpenStreetMap refuses with a picture, which loads like any other.
    for status, why in ((404, "error 404. Check"), (403, "403). A page opened from a disk")):
        tile_server.status = status
        page.goto(address)
        trouble.get_by_text(why).wait_for()
    assert page.locator(".leaflet-tile").count() == 0
    tile_server.status = 200
    page.goto(address)
    page.locator(".leaflet-tile-loaded").first.wait_for()
    page.wait_for_timeout(400)
    assert trouble.is_hidden()
    page.route(f"{tiles.split('{')[0]}**", lambda route: route.abort())
    page.goto("about:blank")
    page.set_content(shown._repr_html_())
    in_notebook = page.frame_locator("iframe").locator("#trouble")
    in_notebook.get_by_text("could not be reached").get_by_text("in a notebook").wait_for()
    page.context.set_offline(True)
    page.goto(address)
    trouble.get_by_text("this computer is offline").wait_for()
