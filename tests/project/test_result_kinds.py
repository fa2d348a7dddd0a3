"""Every kind of result shows in a notebook and gives its places, and R's tests have each too."""

import pickle
import re
import sys
import warnings
from pathlib import Path
from xml.etree import ElementTree

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

import stcluster_r as st
from stcluster_r.result import Result, parts_of

HELPER = Path(__file__).parents[2] / "rpkg/tests/testthat/helper-results.R"
FEW = {"replicates": 19, "seed": 1}
MARKUP = "<img src=x onerror=alert(1)>&$"


def descendants(parent):
    return {found for child in parent.__subclasses__() for found in (child, *descendants(child))}


@pytest.fixture(scope="module")
def kinds():
    for name in st.__all__:
        getattr(st, name)
    own = [kind for kind in descendants(Result) if kind.__module__.startswith("stcluster_r.")]
    return {getattr(kind, "_name", None) for kind in own} - {None, "surface"}  # a part of a map


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    """In degrees, and with markup in every id and name."""
    folder = tmp_path_factory.mktemp("kinds")
    cases = pd.read_csv(st.datasets.write_sample("fever", folder / "fever.csv"))
    cases["id"] = MARKUP + cases["id"]
    side = np.where(cases["latitude"] > cases["latitude"].median(), MARKUP, "south")
    towns = pd.DataFrame({"x": np.arange(25) % 5 / 10, "y": np.arange(25) // 5 / 10})
    towns = towns.assign(id=[f"{MARKUP}{n}" for n in range(25)], population=1e3, cases=10)
    towns.loc[[6, 7], "cases"] = 40
    files = {
        "cas": "a 30\nb 9\nc 11",
        "pop": "a 2024 900\nb 2024 900\nc 2024 900",
        "geo": "a 48.1 16\nb 48.2 16\nc 48.3 16",
        "prm": "[Input]\nCaseFile=s.cas\nPopulationFile=s.pop\nCoordinatesFile=s.geo\n"
        "PrecisionCaseTimes=0\n[Output]\nResultsFile=s.txt",
    }
    for suffix, text in files.items():
        (folder / f"s.{suffix}").write_text(text + "\n")
    with warnings.catch_warnings(action="ignore"):
        events = st.read_events(cases.assign(side=side), place="side")
        near, bands = {"space": 300, "time": 7}, {"space_breaks": [0, 300, 600]}
        fit = st.fit_hawkes(events)
        made = [
            st.knox_test(events, **near, **FEW),
            st.local_knox(events, **near),
            st.event_chains(events, **near),
            st.mantel_test(events, **FEW),
            st.jacquez_test(events, k=[1, 2], **FEW),
            st.near_repeat(events, **bands, time_breaks=[0, 7, 14], **FEW),
            st.incremental_knox(events, spaces=[300, 600], lags=[7, 14], **FEW),
            st.cross_knox(
                *(st.read_events(cases[k::2]) for k in (0, 1)), **bands, time_breaks=[-7, 0, 7]
            ),
            st.tau_statistic(events, **bands, time=7),
            st.k_function(events),
            st.k_interaction_test(events, **FEW),
            st.spatial_k_test(events, **FEW),
            st.temporal_k_test(events, **FEW),
            st.counting_test(events, **FEW),
            st.scan_test(towns, model="poisson", crs=4326, **FEW),
            st.multiobjective_scan(towns, crs=4326, **FEW),
            st.run_satscan(folder / "s.prm", write=False),
            st.StcdMonitor(radius=300, epsilon=1, threshold=100).run(events),
            st.by_group(st.knox_test, events, side, **near, **FEW),
            fit,
            fit.forecast(cell_size=1000),
            st.backtest(events, start="2024-03-01", end="2024-04-04", cell_size=1000),
            st.knox_power(events, **near, branching_ratio=0.2, size=[50], studies=10, seed=1),
        ]
    return {parts_of(result).name: result for result in made}


def shown(result):
    """The notebook's fragment, which must be well formed and hold nothing active."""
    page = ElementTree.fromstring(result._repr_html_().replace("<details open>", "<details>"))
    tags = "div h4 p b ul li table thead tbody tr th td pre details summary"
    assert {element.tag for element in page.iter()} <= set(tags.split())
    assert page.find(".//table") is not None
    return page


def words(page):
    return " ".join(page.itertext())


def test_no_kind_is_left_out_here_or_in_r(kinds, results):
    made = set(re.findall(r"^    (\w+) = function\(\)", HELPER.read_text(), re.MULTILINE))
    assert set(results) == kinds
    assert kinds - made == set()


def test_each_result_shows_its_verdict_limits_and_tables(results):
    for result in results.values():
        parts, text = parts_of(result), words(shown(result))
        for sentence in (parts.title, parts.conclusion(), *parts.limits):
            assert sentence.replace("`", "") in text.replace("`", "")
        assert all(name in text for name in result.to_frame().columns)
        assert len(result._repr_html_()) < 40_000
    assert MARKUP in words(shown(results["local_knox"]))
    assert "the first 20 of 578 rows" in words(shown(results["local_knox"]))


def test_a_notebook_shows_the_readers_cautions_and_the_datas_own_clock():
    times = pd.date_range("2024-03-01 23:30", periods=12, freq="D", tz="America/New_York")
    cases = pd.DataFrame({"x": [np.nan, *range(11)], "y": np.arange(12.0) % 3, "t": times})
    with warnings.catch_warnings(action="ignore"):
        events = st.read_events(pd.concat([cases, cases[1:6]]), drop_missing=True)
    text = words(shown(st.local_knox(events, space=2, time=2)))
    assert "left out of the analysis: 1 in all" in text
    assert "repeat" in text
    assert "2024-03-02 23:30" in text


def test_a_long_name_or_list_does_not_make_a_long_page():
    ids = [f"{n}{'w' * 5_000}" for n in range(900)]
    towns = {"id": ids, "x": np.arange(900), "y": np.zeros(900), "population": np.full(900, 50)}
    towns["cases"] = np.where(np.arange(900) < 400, 3, 1)
    assert len(st.scan_test(towns, model="poisson", **FEW)._repr_html_()) < 30_000


def test_the_other_reports_and_the_mirrors_show_as_tables(tmp_path):
    cases = st.datasets.write_sample("notifications", tmp_path / "cases.csv")
    job = st.write_daily_job(cases, tmp_path / "job.toml", where={"disease": "dengue"})
    assert "would have found 2 signals" in words(shown(st.replay_daily(job, since="2024-09-30")))
    assert "Signals 1 and 2 are new" in words(shown(st.run_daily(job, today="2024-09-30")))
    assert "Time span" in words(shown(st.check_data(cases, t="onset")))
    assert "limited by" in words(shown(st.fpga.project(1000)))
    events = st.datasets.burkitt()
    with warnings.catch_warnings(action="ignore"):
        tango = st.KnoxA_test(events.x, events.y, events.t, 10, 180)
        tables = st.compat.NearRepeat(events.x, events.y, events.t, [0, 9], [0, 9, 99], nrep=9)
    assert f"Knox_T {tango.Knox_T}" in words(shown(tango))
    assert "Table pvalues: 1 row" in words(shown(tables))


@pytest.mark.filterwarnings("ignore:This result has no pairs")
def test_each_result_gives_the_layers_of_its_geopackage(results, tmp_path):
    for name, result in results.items():
        st.write_result(result, file := tmp_path / f"{name}.gpkg")
        for number, part in enumerate(gpd.list_layers(file)["name"]):
            written = gpd.read_file(file, layer=part)
            ours = result.to_geodataframe(part if number else None)
            assert list(ours.columns) == list(written.columns)
            assert ours.crs == written.crs == "EPSG:4326"
            assert ours.geom_equals_exact(written.geometry, 0).all()


def test_the_events_are_a_part_of_any_result_that_has_them(results):
    result = pickle.loads(pickle.dumps(results["knox_test"]))
    assert len(result.to_geodataframe()) == result.statistic
    assert len(result.to_geodataframe("events")) == 578
    with pytest.raises(st.InputError, match=r"`part`.*pairs.*events"):
        result.to_geodataframe("clusters")


def test_a_geodataframe_needs_places_and_geopandas(results, monkeypatch):
    counts = {"time": range(8), "cases": [3] * 7 + [20], "population": [99] * 8}
    with pytest.raises(st.InputError, match="nothing to map"):
        st.scan_test(counts, model="poisson", window="time", **FEW).to_geodataframe()
    monkeypatch.setitem(sys.modules, "geopandas", None)
    with pytest.raises(ImportError, match="GeoDataFrame needs the 'gis' extra"):
        results["scan_test"].to_geodataframe()
