import datetime
import json
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import shapely
from live_r import run_r
from originals import assert_matches, cases, events_of
from scenarios import outbreaks

import stcluster_r as st
from stcluster_r.cli.main import main
from stcluster_r.secondorder import estimate
from stcluster_r.simulate import k_scenario

SQUARE, YEAR = (0, 0, 100, 100), (0, 365)
METHODS = {
    "k-function": (st.k_function, {"window": SQUARE, "period": YEAR}),
    "k-interaction": (st.k_interaction_test, {"window": SQUARE, "test": "residual_max"}),
    "spatial-k": (st.spatial_k_test, {"window": SQUARE, "spaces": (5, 10), "level": 0.9}),
    "temporal-k": (st.temporal_k_test, {"period": YEAR, "lags": (7, 14), "step": 0}),
    "counting": (st.counting_test, {"period": YEAR}),
}


def run(command, events, **more):
    function, options = METHODS[command]
    simulation = {} if function is st.k_function else {"replicates": 40, "seed": 7}
    return function(events, **options | simulation | more), options | simulation


@cases("stkhat", with_ties=False)
def test_k_is_that_of_splancs_short_of_the_largest_lag(case):
    given, recorded = case["args"], case["value"]
    result = st.k_function(
        st.Events(*events_of(case), crs="planar"),
        window=given["poly"],
        period=given["tlimits"],
        spaces=given["s"],
        lags=given["tm"][:-1],
    )
    assert_matches(result.ks, recorded["ks"])
    assert_matches(result.kt, recorded["kt"][:-1])
    assert_matches(result.kst, np.array(recorded["kst"])[:, :-1])


@pytest.mark.needs("R:spatstat.explore")
def test_spatial_k_is_spatstat_s_isotropic_estimate_on_a_window_with_a_hole():
    outer = np.array([(0, 0), (10, 1), (9, 6), (5, 5), (6, 10), (1, 9)], float)
    hole = np.array([(2, 2), (2.5, 5), (4, 3)], float)
    window = st.Window([outer, hole])
    x, y = np.random.default_rng(1).uniform(0, 10, (2, 400))
    x, y = np.compress(shapely.contains_xy(window.geometry, x, y), [x, y], axis=1)
    spaces = np.linspace(0, 2.5, 26)
    code = """window <- spatstat.geom::owin(poly = list(outer, hole))
    pattern <- spatstat.geom::ppp(x, y, window = window)
    list(k = spatstat.explore::Kest(pattern, r = spaces, correction = "isotropic")$iso)"""
    theirs = run_r(code, outer=outer, hole=hole, x=x, y=y, spaces=spaces)["k"]
    ours = st.k_function(st.Events(x, y, x, crs="planar"), window=window, spaces=spaces)
    np.testing.assert_allclose(ours.ks, theirs, rtol=1e-9)


def test_the_defaults_are_stated_and_the_grids_are_round():
    result = st.k_function(k_scenario(3, whole_days=True, seed=1))
    assert "none given, so the events' bounding rectangle" in repr(result)
    assert "none given, so the events' own" in repr(result)
    assert result.spaces.tolist() == [round(1.2 * step, 1) for step in range(1, 21)]
    assert result.lags.tolist() == list(range(4, 81, 4))
    with pytest.warns(st.StclusterWarning, match="bounding rectangle"):
        st.spatial_k_test(k_scenario(3, n=20, seed=1), replicates=1)


def test_a_period_of_dates_includes_both_days():
    days = np.datetime64("2024-01-01") + np.arange(10)
    clock = days + np.timedelta64(23, "h")
    for times in (days, clock):
        events = st.Events(np.arange(10), np.arange(10) % 3, times, crs="planar")
        for period in (("2024-01-01", "2024-01-10"), (days[0], datetime.date(2024, 1, 10))):
            result = st.k_function(events, period=period, spaces=[2], lags=["1d"])
            assert result.duration == 10
        # 18 ordered pairs are a day apart, and 2 of them reach an end.
        assert result.kt[0] == pytest.approx(10 * 20 / 90)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"period": (0, 300)}, r"outside `period` in \d+ rows \("),
        ({"period": (365, 0)}, "must end after it starts"),
        ({"period": 365}, "two times"),
        ({"period": (0, np.inf)}, "`period` is missing or infinite"),
        ({"period": ("2024-01-01", "2025-01-01")}, "must be numbers"),
        ({"spaces": [1, 3, 2]}, "`spaces` must increase, but 2 follows 3"),
        ({"lags": []}, "`lags` is empty"),
        ({"lags": np.arange(251)}, "Too many values in `lags`"),
        ({"spaces": [np.inf]}, "finite"),
        ({"test": "sum"}, "`test` must be one of"),
    ],
)
def test_bad_arguments_are_refused(change, message):
    with pytest.raises(st.InputError, match=message):
        run("k-interaction", k_scenario(3, n=50, seed=1), **change)


def test_data_that_imply_no_window_or_period_ask_for_one():
    with pytest.raises(st.InputError, match="Give a `window`"):
        st.k_function(st.Events([1, 2, 3], [5, 5, 5], [1, 2, 3]))
    with pytest.raises(st.InputError, match="Give a `period`"):
        st.k_function(st.Events([1, 2, 3], [5, 6, 5], [1, 1, 1]))


@pytest.mark.parametrize(
    ("x", "grid", "message"),
    [
        (100, {"spaces": [10, 150]}, "blow up from distance 150 on, and are cut off at 100"),
        (10, {"spaces": [80]}, "Beyond distance 70.7"),
        (10, {"lags": [200]}, "Beyond lag 182.5"),
    ],
)
def test_grids_that_outrun_the_edge_correction_get_a_warning(x, grid, message):
    with pytest.warns(st.StclusterWarning, match=message):
        run("k-function", st.Events([0, x], [0, x], [1, 2]), **grid)


def test_a_grid_with_no_pairs_finds_nothing():
    result, _ = run("k-interaction", k_scenario(3, n=20, seed=1), spaces=[0], lags=[0])
    assert result.p_values["d_sum"] == 1
    assert result.to_dict()["p_value"] is None
    assert "try other distances" in repr(result)


def test_large_residuals_are_not_offered_as_a_range():
    events = st.Events(*outbreaks(1, 3))
    result = st.k_function(events, spaces=[200, 1_000], lags=[7, 30])
    assert result.residuals[1, 1] > 2  # far beyond any link
    assert "do not show how far" in " ".join(repr(result).split())


def test_the_batch_size_changes_no_replicate(monkeypatch):
    events = k_scenario(4, n=100, seed=1)
    whole, _ = run("k-interaction", events, replicates=70)
    monkeypatch.setattr(estimate, "_MOST_LANES", 32)
    assert run("k-interaction", events, replicates=70)[0].to_dict() == whole.to_dict()


@pytest.mark.parametrize("command", list(METHODS)[1:])
def test_an_executor_changes_nothing(command):
    events = k_scenario(4, n=60, seed=1)
    with ThreadPoolExecutor(2) as pool:
        elsewhere, _ = run(command, events, executor=pool)
    assert elsewhere.to_dict() == run(command, events, threads=1)[0].to_dict()


@pytest.mark.parametrize("command", METHODS)
def test_the_command_gives_the_function_s_result_and_every_plot(command, tmp_path, capsys):
    events = k_scenario(4, n=60, seed=1)
    file, report = tmp_path / "cases.csv", tmp_path / "report.html"
    np.savetxt(file, np.c_[events.x, events.y, events.t], "%.17g", ",", header="x,y,t", comments="")
    result, options = run(command, events)
    flags = [f"--{name}={','.join(map(str, np.ravel(value)))}" for name, value in options.items()]
    assert main([command, str(file), "--crs=planar", "--json", f"--report={report}", *flags]) == 0
    assert json.loads(capsys.readouterr().out) == result.to_dict()
    assert report.read_text().count("<figure") >= len(result._plots())
    assert len(result.to_frame()) > 1


def test_the_command_reads_its_window_and_sites_from_files(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "cases.csv").write_text("x,y,t\n1,1,1\n2,1,2\n")
    (tmp_path / "trees.csv").write_text("x,y\n1,1\n2,1\n5,1\n")
    (tmp_path / "field.csv").write_text("x,y\n0,0\n9,0\n0,9\n")
    words = ["spatial-k", "cases.csv", "--sites=trees.csv", "--spaces=1", "--replicates=9"]
    assert main([*words, "--window=field.csv", "--json", "--out=field.geojson"]) == 0
    assert json.loads(capsys.readouterr().out)["expected"] == [pytest.approx(40.5 / 3)]
    assert "LineString" in (tmp_path / "field.geojson").read_text()
    assert main([*words, "--window=feld.csv"]) == 2
    assert "'feld.csv' does not exist" in capsys.readouterr().err
