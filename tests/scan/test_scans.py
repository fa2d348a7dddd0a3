"""What the scans find and report."""

import json
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
import shapely
from calibrate import rejection_rate
from calibration.scan import TESTS, null_map
from scipy.stats import gumbel_r

import stcluster_r as st
from stcluster_r.cli.main import main
from stcluster_r.scan.engines import base, counts

X, Y = np.divmod(np.arange(144), 12)
L_SHAPE = ((X == 2) & (Y >= 2) & (Y <= 8)) | ((Y == 2) & (X >= 2) & (X <= 8))
QUICK = {"replicates": 99, "seed": 1}


def lattice(cases, **columns):
    table = {"id": np.arange(144), "x": X, "y": Y, "population": 1_000, "cases": cases}
    return pd.DataFrame(table | columns)


@pytest.fixture(scope="module")
def planted():
    return lattice(np.random.default_rng(0).poisson(np.where(L_SHAPE, 30, 10)))


def overlap(zone):
    truth = set(np.flatnonzero(L_SHAPE))
    return len(truth & set(zone)) / len(truth | set(zone))


def test_the_front_holds_a_zone_that_fits_an_l_better_than_any_circle(planted):
    result = st.multiobjective_scan(planted, **QUICK)
    orders = [np.lexsort((Y, X, np.hypot(X - x, Y - y))) for x, y in zip(X, Y, strict=True)]
    best_circle = max(overlap(order[:size]) for order in orders for size in range(1, 73))
    assert max(overlap(zone.members) for zone in result.clusters) > 1.5 * best_circle
    assert result.p_value == 0.01
    assert all(0 < zone.strip_p_value <= 1 and 0 < zone.p_value <= 1 for zone in result.set_fronts)


@pytest.mark.parametrize("model", ["poisson", "bernoulli"])
def test_the_round_end_of_the_front_is_as_strong_as_the_best_circle(planted, model):
    front = st.multiobjective_scan(planted, model=model, **QUICK)
    circle = st.scan_test(planted, model=model, max_population=0.25, **QUICK)
    (round_end,) = (zone for zone in front.clusters if zone.occupation == 1)
    assert round_end.llr >= circle.statistic


@pytest.mark.parametrize("name", [name for name in TESTS if "strip" not in name[0]], ids=str)
def test_about_one_null_map_in_twenty_is_rejected(name):
    assert 0.015 <= rejection_rate(TESTS[name], 200) <= 0.095


def test_one_seed_gives_one_answer(monkeypatch):
    table = null_map(0, 40, 4)

    def both(**options):
        options |= {"replicates": 70, "seed": 5}
        circular = st.scan_test(table, model="poisson", window="space-time", **options)
        return circular.to_dict(), st.multiobjective_scan(table, **options).to_dict()

    usual = both(threads=1)
    monkeypatch.setattr(counts, "_MOST_LANES", 16)
    monkeypatch.setattr(counts, "_CYLINDERS_A_CALL", 100)
    monkeypatch.setattr(base, "_OBSERVED_A_CALL", 100)
    assert both(threads=3) == usual
    with ThreadPoolExecutor(2) as executor:
        assert both(executor=executor) == usual


def test_gumbel_p_values_follow_the_fit_and_never_reach_zero(planted):
    result = st.scan_test(planted, model="poisson", **QUICK)
    scale = result.null_distribution.std(ddof=1) * 6**0.5 / np.pi
    fit = gumbel_r(result.null_distribution.mean() - np.euler_gamma * scale, scale)
    assert result.clusters[0].gumbel_p_value == pytest.approx(fit.sf(result.statistic), rel=1e-9)
    extreme = lattice(np.where(np.arange(144) == 5, 100_000, 1))
    assert st.scan_test(extreme, model="poisson", **QUICK).clusters[0].gumbel_p_value > 0
    assert st.multiobjective_scan(extreme, **QUICK).clusters[0].strip_p_value > 0
    assert st.scan_test(extreme, model="poisson", replicates=1).clusters[0].gumbel_p_value == 0.5


def test_expected_counts_explain_a_cluster_away(planted):
    adjusted = planted.assign(expected=np.where(L_SHAPE, 0.3, 0.1))
    assert st.scan_test(planted, model="poisson", **QUICK).p_value == 0.01
    assert st.scan_test(adjusted, model="poisson", **QUICK).p_value > 0.05


def test_tied_distances_give_the_same_clusters_in_any_unit_and_row_order(planted):
    other = planted.assign(x=X * 0.1, y=Y * 0.1).sample(frac=1, random_state=0)
    found = (st.scan_test(t, model="poisson", crs="planar", **QUICK) for t in (planted, other))
    first, second = ([(c.members, c.llr, c.p_value) for c in r.clusters] for r in found)
    assert first == second


def test_great_circles_cross_the_date_line():
    table = {"x": [179.9, -179.9, 179, 170, 160], "y": [0] * 5, "cases": [30, 30, 1, 5, 5]}
    table["population"] = [100, 100, 100, 500, 500]
    result = st.scan_test(table, model="poisson", crs=4326, max_radius="30km", **QUICK)
    assert sorted(result.clusters[0].members) == [1, 2]
    assert result.clusters[0].radius == pytest.approx(22_239, abs=1)
    ring = result._layers()["clusters"].coordinates[0]
    assert np.ptp(ring[:, 0]) == pytest.approx(0.4, rel=0.01)


def test_events_scan_as_their_counts_do():
    rng = np.random.default_rng(0)
    site, day = rng.integers(144, size=300), rng.integers(70, size=300)
    site[:12], day[:12] = 17, 68
    dates = np.datetime64("2024-01-01") + day
    options = {"model": "permutation", "window": "space-time", "period": "week", **QUICK}
    events = st.scan_test(st.Events(X[site], Y[site], dates), prospective=True, **options)
    table = {"x": X[site], "y": Y[site], "time": dates, "cases": np.ones(300)}
    tallied = st.scan_test(table, prospective=True, **options)
    assert [(c.llr, c.p_value) for c in events.clusters] == [
        (c.llr, c.p_value) for c in tallied.clusters
    ]
    best = events.clusters[0]
    assert (str(best.start), str(best.end)) == ("2024-03-04", "2024-03-10")
    assert set(range(1, 13)) <= set(best.members)
    assert len(best.members) == best.observed
    assert "every 100 weeks or more" in " ".join(repr(events).split())


def test_a_single_period_is_a_spatial_scan(planted):
    table = planted.assign(time=2020)
    spatial = st.scan_test(planted, model="poisson", **QUICK)
    result = st.scan_test(table, model="poisson", window="space-time", **QUICK)
    assert (result.statistic, result.clusters[0].start) == (spatial.statistic, 2020)
    assert not st.scan_test(table, model="poisson", window="time", **QUICK).clusters
    assert not st.scan_test(table, model="permutation", window="space-time", **QUICK).clusters


@pytest.mark.parametrize("population", [0, 1_000])
def test_no_cases_give_no_cluster(population, tmp_path):
    table = lattice(0, time=X % 2, population=population)
    results = [st.multiobjective_scan(table, **QUICK)]
    for model in ("poisson", "bernoulli", "permutation"):
        results.append(st.scan_test(table, model=model, window="space-time", **QUICK))
    for result in results:
        assert (result.clusters, result.p_value, len(result.to_frame())) == ((), 1, 0)
        assert "no cases" in repr(result)
    for result in results[:2]:
        for kind in result._plots():
            assert result.plot(kind).get_title(loc="left")


def test_plots_show_the_chosen_cluster_on_polygons(planted):
    squares = dict(enumerate(shapely.box(X - 0.5, Y - 0.5, X + 0.5, Y + 0.5)))
    result = pickle.loads(pickle.dumps(st.multiobjective_scan(planted, **QUICK)))
    ax = result.plot(cluster=3, regions=squares)
    assert ax.get_title(loc="left").startswith("Zone 3")
    drawn = [len(patch.get_path().to_polygons()) for patch in ax.patches]
    assert drawn == [144, 0, len(result.clusters[2].members), 1]
    (label,) = result.plot("front", cluster=3).texts
    assert label.xy == (result.clusters[2].llr, result.clusters[2].occupation)
    assert "strip p = 0.05" in [line.get_label() for line in result.plot().lines]
    with pytest.raises(st.InputError, match="no polygon for any"):
        result.plot(regions={"elsewhere": squares[0]})
    with pytest.raises(st.InputError, match="`cluster` must be"):
        result.plot(cluster=0)
    with pytest.raises(st.InputError, match="no time line"):
        st.scan_test(planted, model="poisson", **QUICK).plot("time")


@pytest.mark.parametrize("command", ["scan", "multiobjective-scan"])
def test_the_command_gives_the_same_answer_and_writes_layers(command, planted, tmp_path, capsys):
    geopandas = pytest.importorskip("geopandas")
    table = planted.assign(x=X * 1e3 + 6e5, y=Y * 1e3 + 7.4e6)
    squares = shapely.box(table.x - 500, table.y - 500, table.x + 500, table.y + 500)
    source, layers, page = (str(tmp_path / name) for name in ("in.gpkg", "out.gpkg", "out.html"))
    geopandas.GeoDataFrame(table.drop(columns=["x", "y"]), geometry=squares, crs=31983).to_file(
        source
    )
    words = [command, source, "--model", "poisson", "--replicates", "99", "--seed", "1", "--json"]
    assert main([*words, "--regions", source, "--out", layers, "--report", page]) == 0

    scan = st.scan_test if command == "scan" else st.multiobjective_scan
    expected = scan(table, model="poisson", crs=31983, **QUICK)
    assert json.loads(capsys.readouterr().out) == expected.to_dict()
    circles, members = (geopandas.read_file(layers, layer=name) for name in ("clusters", "members"))
    assert circles.llr.tolist() == [cluster.llr for cluster in expected.clusters]
    assert shapely.contains(
        circles.geometry.values[members.cluster - 1], members.geometry.values
    ).all()
    assert set(members.id[members.cluster == 1]) == set(expected.clusters[0].members)
    assert (tmp_path / "out.html").read_text().count("data:image/png") == 2


def test_the_command_names_the_id_of_an_incomplete_row(tmp_path, capsys):
    (tmp_path / "in.csv").write_text("id,x,y,cases,pop\nAsh,1,1,3,90\nElm,,,2,80\nOak,4,2,1,70\n")
    assert main(["scan", str(tmp_path / "in.csv"), "--model", "poisson"]) == 2
    assert "id Elm" in capsys.readouterr().err
    assert main(["scan", str(tmp_path / "in.csv"), "--model", "poisson", "--drop-missing"]) == 0
    assert "Incomplete rows left out" in capsys.readouterr().out
