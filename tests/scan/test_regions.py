"""Polygons as a scan's sites."""

import json
import pickle
import shutil
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely

import stcluster_r as st
from stcluster_r.cli.main import main
from stcluster_r.result import described, parts_of, shapes_of
from stcluster_r.scan.regions import Regions

CASES = Path(__file__).with_name("cases")
QUICK = {"replicates": 99, "seed": 1}
DAILY = {"model": "permutation", "window": "space-time", "prospective": True} | QUICK
UTM, START = "EPSG:32618", np.datetime64("2024-03-01")
COLUMN, ROW = np.divmod(np.arange(36), 6)
X, Y = 5e5 + 1000 * COLUMN, 4e6 + 1000 * ROW
CODES = np.array([f"0{6001 + n}" for n in range(36)], object)
HOT, EMPTY = [13, 15], [14, 30]  # the first empty area lies between the hot ones


def tracts(**columns):
    squares = shapely.box(X - 500, Y - 500, X + 500, Y + 500)
    columns = {"OBJECTID": np.arange(36, 0, -1), "GEOID": CODES} | columns
    return geopandas.GeoDataFrame(columns, geometry=squares, crs=UTM)


def cases():
    rng = np.random.default_rng(1)
    area = np.append(rng.choice(np.setdiff1d(range(36), EMPTY), 300), HOT * 8)
    day = np.append(rng.integers(0, 30, 300), [29] * 16)
    ids = [f"c{n}" for n in range(316)]
    return pd.DataFrame({"case_id": ids, "area": area, "tract": CODES[area], "onset": START + day})


def line_list(frame=None, **options):
    frame = cases() if frame is None else frame
    return st.read_events(frame.drop(columns="area"), **{"place": "tract"} | options)


def padded(**columns):
    """What a user had to make without polygons."""
    counts = np.zeros((36, 30))
    np.add.at(counts, (cases().area, (cases().onset - START).dt.days), 1)
    area, day = np.divmod(np.arange(counts.size), 30)
    table = {"id": CODES[area], "x": X[area], "y": Y[area], "time": START + day}
    return pd.DataFrame(
        table | {"cases": counts.ravel()} | {k: v[area] for k, v in columns.items()}
    )


def assert_same(result, expected):
    assert [c.members for c in result.clusters] == [c.members for c in expected.clusters]
    assert [c.llr for c in result.clusters] == pytest.approx([c.llr for c in expected.clusters])
    assert result.null_distribution == pytest.approx(expected.null_distribution)


def said(result):
    return " ".join(str(result).split())


def run(capsys, words):
    assert main(["scan", *words.split(), "--seed", "1", "--json"]) == 0
    printed, warned = capsys.readouterr()
    assert "warning" not in warned.lower()
    return json.loads(printed)


def points(crs=UTM):
    frame, rng = cases(), np.random.default_rng(2)
    x, y = (axis[frame.area] + rng.uniform(-490, 490, len(frame)) for axis in (X, Y))
    at = geopandas.GeoSeries(shapely.points(x, y), crs=UTM).to_crs(crs or UTM)
    return st.Events(at.x, at.y, frame.onset, ids=frame.case_id, crs=crs)


INPUTS = {
    "a line list": line_list,
    "ids that lost their zeros": lambda: line_list(cases().assign(tract=6001.0 + cases().area)),
    "a kept column": lambda: line_list(place=None, keep="tract"),
    "areas as ids": lambda: st.read_events(cases()[["tract", "onset"]], id="tract"),
    "points": points,
    "points with no crs": lambda: points(None),
    "counts": lambda: padded().query("cases > 0").drop(columns=["x", "y"]),
    "counts with places": lambda: padded().query("cases > 0"),
    "counts under another heading": lambda: (
        padded().drop(columns=["x", "y"]).rename(columns={"id": "tract"})
    ),
}


@pytest.mark.parametrize("name", INPUTS)
def test_any_input_scans_as_the_padded_table_does(name):
    result = st.scan_test(INPUTS[name](), regions=tracts(), **DAILY)
    assert_same(result, st.scan_test(padded(), crs=UTM, **DAILY))
    assert {"06014", "06015", "06016"} <= set(result.clusters[0].members)
    assert result.to_dict()["data"]["crs"] == UTM


def test_a_cluster_names_its_cases_and_exports_them(tmp_path):
    result, frame = st.scan_test(line_list(), regions=tracts(), **DAILY), cases()
    best = pickle.loads(pickle.dumps(result)).clusters[0]
    inside = frame.tract.isin(best.members) & (frame.onset >= best.start)
    assert sorted(best.case_ids) == sorted(frame.case_id[inside])
    st.write_result(result, tmp_path / "cases.csv", part="cases")
    assert pd.read_csv(tmp_path / "cases.csv").query("cluster == 1").id.tolist() == best.case_ids


@pytest.mark.parametrize("polygons", ["EPSG:4326", "EPSG:2263"])
@pytest.mark.parametrize("data", ["EPSG:4326", UTM, "areas"])
def test_polygons_and_data_may_be_in_any_system(data, polygons):
    events = line_list(crs=UTM) if data == "areas" else points(data)
    result = st.scan_test(events, regions=tracts().to_crs(polygons), max_radius="1.2km", **DAILY)
    # Rounding decides the order in which four equally near areas join.
    assert set(CODES[13:16]) <= set(result.clusters[0].members) <= set(CODES[[8, 13, 14, 15, 20]])
    assert result.clusters[0].radius == pytest.approx(1000, rel=0.01)


@pytest.mark.parametrize("window", ["space", "space-time"])
def test_the_polygons_may_hold_the_populations(window):
    sizes, options = 500 + 10 * np.arange(36), {"model": "poisson", "window": window} | QUICK
    expected = st.scan_test(padded(population=sizes), crs=UTM, **options)
    assert_same(st.scan_test(line_list(), regions=tracts(POP=sizes), **options), expected)
    counts, regions = INPUTS["counts"](), tracts(P2020=sizes.astype(str))
    assert_same(
        st.scan_test(counts, regions=regions, polygon_population="p2020", **options), expected
    )


def test_an_area_that_a_table_of_populations_lacks_is_named():
    table = padded(population=np.full(36, 100)).query("id != '06031'")
    with pytest.warns(st.StclusterWarning, match="no row for id 06031"):
        result = st.scan_test(
            table.drop(columns=["x", "y"]), regions=tracts(), model="poisson", **QUICK
        )
    assert_same(result, st.scan_test(table, model="poisson", **QUICK))


def test_points_with_populations_add_up_in_their_area():
    table = padded(population=np.full(36, 100)).drop(columns="id")
    halves = pd.concat([table, table.assign(x=table.x + 100, cases=0, population=50)])
    result = st.scan_test(halves, regions=tracts(), model="poisson", **QUICK)
    assert_same(result, st.scan_test(padded(population=np.full(36, 150)), model="poisson", **QUICK))


def test_individuals_go_by_their_points_though_their_ids_match_the_polygons():
    area = np.random.default_rng(1).permutation(np.arange(36))[:30]
    people = {
        "id": np.arange(1, 31),
        "x": X[area],
        "y": Y[area],
        "value": 1.0 * (ROW[area] > 3) + area / 99,
    }
    result = st.scan_test(people, regions=tracts(), model="normal", **QUICK)
    assert "each point goes to the area that holds it" in said(result)
    assert set(result.clusters[0].members) <= set(CODES)


def test_cases_in_no_area_are_named_and_left_out():
    frame = cases()
    frame.loc[[3, 4], "tract"] = ["99999", None]
    with pytest.warns(st.StclusterWarning, match=r"\(99999, \(blank\)\).*\(c3, c4\). So 2 of"):
        result = st.scan_test(line_list(frame), regions=tracts(), **DAILY)
    assert_same(result, st.scan_test(line_list(frame.drop([3, 4])), regions=tracts(), **DAILY))
    assert "Left out 2 cases in no region" in said(result)
    with pytest.warns(st.StclusterWarning, match="no polygon for the cases with .* ids .c"):
        st.scan_test(points(), regions=tracts()[1:], **DAILY)


def test_parts_repeats_and_invalid_polygons_make_one_area_each():
    whole = tracts(pop=np.full(36, 100))
    messy = pd.concat([whole, whole[:2]], ignore_index=True)
    x, y = X[1], Y[1]
    messy.loc[1, ["geometry", "pop"]] = shapely.box(x - 500, y - 500, x, y + 500), 30
    messy.loc[37, ["geometry", "pop"]] = shapely.box(x, y - 500, x + 500, y + 500), 70
    messy.loc[2, "geometry"] = shapely.MultiPolygon(
        [whole.geometry[2], whole.geometry[2].buffer(-9)]
    )
    result = st.scan_test(points(), regions=messy, polygon_id="GEOID", model="poisson", **QUICK)
    assert_same(result, st.scan_test(points(), regions=whole, model="poisson", **QUICK))
    assert "36 areas, by 'GEOID'; 1 invalid polygon mended" in said(result)


def test_adjacent_areas_are_linked_across_slivers_and_an_island_stands_alone():
    regions = tracts()
    regions.geometry = regions.buffer(-0.1, join_style="mitre")
    regions.loc[35, "geometry"] = regions.geometry[35].buffer(-100)
    one, other = np.nonzero(np.maximum(abs(X - X[:, None]), abs(Y - Y[:, None]))[:35, :35] == 1000)
    edges = {"from": CODES[one], "to": CODES[other]}
    with pytest.warns(st.StclusterWarning, match="no edge for id 06036"):
        found, expected = (
            st.scan_test(line_list(), regions=regions, network=network, **DAILY)
            for network in ("adjacent", edges)
        )
    assert_same(found, expected)


def test_an_area_across_the_date_line_has_its_centroid_there():
    split = shapely.MultiPolygon([shapely.box(179, 0, 180, 1), shapely.box(-180, 0, -179, 1)])
    shapes = [split, shapely.box(178, 0, 179, 1), shapely.box(-179, 0, -178, 1)]
    regions = geopandas.GeoDataFrame({"id": list("abc"), "pop": 9}, geometry=shapes, crs=4326)
    x = [-179.5, 179.5] * 9 + [178.5, -178.5]
    events = st.Events(x, np.linspace(0.1, 0.9, 20), np.arange(20), crs=4326)
    best = st.scan_test(events, regions=regions, model="poisson", **QUICK).clusters[0]
    assert (best.members, best.observed, best.x) == (["a"], 18, 180)


def test_names_match_whatever_their_case_and_accents_unless_that_confuses_two():
    regions = Regions.of(
        dict(zip(["São José", "01", "1", "2.50"], tracts().geometry, strict=False))
    )
    asked = ["SAO JOSE", "01", "1", "001", "2.5", None]
    assert regions.positions("id", asked).tolist() == [0, 1, 2, -1, 3, -1]


def test_prepared_polygons_are_shared_between_scans(monkeypatch):
    regions = Regions.of(tracts())
    first = st.scan_test(line_list(), regions=regions, network="adjacent", **DAILY)
    for work in ("centroid", "is_valid", "STRtree"):
        monkeypatch.delattr(shapely, work)
    assert_same(st.scan_test(line_list(), regions=regions, network="adjacent", **DAILY), first)


def numbered():
    return line_list(cases().assign(tract=cases().area + 1))


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (
            numbered,
            {"regions": tracts(no=np.arange(1, 37))},
            "`polygon_id` to one of 'OBJECTID', 'no'",
        ),
        (numbered, {"regions": tracts()[-9:]}, "small numbers match by chance"),
        (line_list, {"polygon_id": "OBJECTID"}, "none of the ids in 'tract'"),
        (line_list, {"polygon_id": "tract"}, "no column 'tract'"),
        (lambda: line_list(cases().assign(case_id=range(316)), place=None), {}, "as `place`"),
        (lambda: padded()[["time", "cases"]], {}, "as `id`"),
        (line_list, {"regions": None}, "give those polygons as `regions`"),
        (points, {"regions": None, "polygon_id": "a"}, "no effect without `regions`"),
        (points, {"regions": None, "network": "adjacent"}, "polygons as `regions`"),
        (points, {"regions": tracts().translate(1e5)}, "holds any of the points"),
        (points, {"regions": tracts().centroid}, "holds no polygon"),
        (points, {"regions": [1, 2]}, "must be a GIS file"),
        (points, {"regions": "absent.gpkg"}, "is not a file"),
        (points, {"polygon_population": "OBJECTID"}, "for the Poisson model"),
        (points, {"model": "poisson"}, "Set `polygon_population`"),
        (points, {"model": "poisson", "regions": tracts(pop=np.arange(36))}, "cases in id 06001"),
        (points, {"model": "poisson", "regions": tracts(pop=np.arange(-1, 35))}, "for id 06001"),
        (
            points,
            {"model": "poisson", "regions": tracts(pop=1), "covariates": {"a": [1] * 316}},
            "`covariates` need",
        ),
    ],
)
def test_what_cannot_be_matched_is_refused(data, options, message):
    with pytest.raises(st.InputError, match=message):
        st.scan_test(data(), **DAILY | {"regions": tracts()} | options)


@pytest.mark.parametrize(
    "words",
    [
        "counts.csv --network net.csv",
        "counts.csv --neighbours nb.csv",
        "counts.csv --network adjacent",
        "linelist.csv --events --id tract --max-population 0.6",
        "linelist.csv --events --id case_id --max-population 0.6",
        "linelist.csv --events --place tract --max-population 0.6",
    ],
)
def test_a_tract_with_no_cases_is_a_site(words, capsys, monkeypatch):
    monkeypatch.chdir(CASES / "zero_tract")
    usual = "--model permutation --prospective --period day --crs EPSG:32618 --regions tracts.gpkg"
    result = run(capsys, f"{words} {usual}")
    assert sorted(result["places"]["id"]) == list("ABCD")
    assert result["clusters"][0]["members"] == ["A"]
    assert result["clusters"][0]["case_ids"] == ([4, 5] if "events" in words else None)


def test_a_clusters_shape_is_the_union_of_its_members(capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(shutil.copytree(CASES / "hull", tmp_path / "hull"))
    words = "counts.csv --model poisson --crs EPSG:32618 --network net.csv --regions tracts.gpkg"
    run(capsys, f"{words} --out o.gpkg --out clusters=o.geojson --out clusters=o.kml --out o.html")
    union = geopandas.read_file("tracts.gpkg").query("id < 'X'").union_all()
    for file in ("o.gpkg", "o.geojson", "o.kml"):
        shape = geopandas.read_file(file, layer="clusters").to_crs(UTM).geometry[0]
        assert shape.symmetric_difference(union).area < 1e-4 * union.area
    network = pd.read_csv("net.csv")
    result = st.scan_test(
        pd.read_csv("counts.csv"), model="poisson", network=network, regions="tracts.gpkg", **QUICK
    )
    _, drawn, _ = described(result, "map").marks
    assert shapely.Polygon(np.column_stack([drawn.x, drawn.y])).equals(union)
    with pytest.raises(st.InputError, match=r"tracts\.gpkg"):
        st.write_result(result, "tracts.gpkg")


def test_a_cluster_in_several_parts_exports_beside_whole_ones(tmp_path):
    regions = tracts(pop=100)
    result = st.multiobjective_scan(line_list(), regions=regions, **QUICK)
    shapes = shapes_of(parts_of(result).layers()["clusters"])
    assert shapely.area(shapes).tolist() == [1e6 * len(zone.members) for zone in result.clusters]
    assert {shape.geom_type for shape in shapes} == {"Polygon", "MultiPolygon"}
    st.write_result(result, tmp_path / "front.gpkg")
    written = geopandas.read_file(tmp_path / "front.gpkg", layer="clusters").geometry
    assert shapely.equals(written.values, shapes).all()


def test_cases_of_one_area_and_day_are_no_duplicates_unless_the_file_is_doubled():
    frame = (
        cases()
        .drop(columns="case_id")[:300]
        .assign(notified=lambda f: f.onset + pd.Timedelta(days=2))
    )
    frame.loc[5, "tract"] = None
    assert frame.duplicated().any()
    assert len(line_list(frame, t="onset")) == 300
    with pytest.warns(st.StclusterWarning, match="Some rows are repeated"):
        line_list(pd.concat([frame, frame]), t="onset")


@pytest.mark.parametrize("model", ["permutation", "poisson"])
@pytest.mark.filterwarnings("ignore::stcluster_r.StclusterWarning")
def test_cases_in_no_area_take_no_part_in_delays_or_dispersion(model):
    frame = cases().assign(notified=lambda f: f.onset + pd.to_timedelta(f.index % 3, "D"))
    frame.loc[:39, "tract"] = "elsewhere"
    options = DAILY | {"model": model, "end": "2024-03-30", "overdispersion": True}
    found, expected = (
        st.scan_test(
            line_list(rows, t="onset", reported="notified"), regions=tracts(pop=9), **options
        )
        for rows in (frame, frame[40:])
    )
    assert_same(found, expected)


def test_events_that_place_their_own_areas_keep_their_numbers():
    """As in the first release, which only drew the polygons."""
    area = cases().area
    events = st.Events(X[area] + 9 * area, Y[area], cases().onset, ids=CODES[area], crs=UTM)
    alone, drawn = (
        st.scan_test(events, regions=given, **DAILY) for given in (None, tracts().drop(EMPTY))
    )
    assert drawn.null_distribution.tolist() == alone.null_distribution.tolist()
    assert [(c.llr, c.radius) for c in drawn.clusters] == [
        (c.llr, c.radius) for c in alone.clusters
    ]
