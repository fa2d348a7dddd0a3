"""Each plot's description, and what Matplotlib and R make of it."""

import json
import subprocess
import sys
from pathlib import Path

import geopandas
import matplotlib.pyplot as plt
import numpy as np
import pytest
import shapely

import stcluster_r as st
from stcluster_r.bridge.plots import stored_plots
from stcluster_r.interaction import knox_result
from stcluster_r.plots.drawing import ScaleBar
from stcluster_r.result import described

HERE = Path(__file__).parent


def pair_in_degrees(x=(10, 10.1), y=(60, 60.05)):
    return st.local_knox(st.Events(x, y, [1, 2], crs=4326), space="1km", time=1)


def scale_bar(ax):
    ax.figure.canvas.draw()
    return next(artist for artist in ax.artists if isinstance(artist, ScaleBar)).measure()


def test_a_null_histogram_holds_every_replicate_and_the_observed_count():
    result = st.knox_test(st.datasets.burkitt(), space=10, time=180, replicates=99, seed=1)
    bars, observed = described(result).marks
    for left, right, height in zip(bars.left, bars.right, bars.top, strict=True):
        assert height == sum(left <= count < right for count in result.null_distribution)
    assert bars.top.sum() == 99
    assert observed.at == result.statistic
    (line,) = result.plot().lines
    assert list(line.get_xdata()) == [result.statistic] * 2


def test_a_map_in_degrees_keeps_its_scale_and_spans_the_date_line():
    ax = pair_in_degrees([179, -179], [59.5, 60.5]).plot()
    assert ax.get_aspect() == pytest.approx(2)
    assert np.ptp(ax.collections[0].get_offsets()[:, 0]) == 2
    ax.figure.canvas.draw()
    assert {"179°E", "180°", "179°W"} <= {tick.get_text() for tick in ax.get_xticklabels()}


def test_the_scale_bar_is_as_long_as_it_says_and_follows_a_zoom():
    ax = pair_in_degrees(y=(59.975, 60.025)).plot()
    for words, kilometres in (("1 km", 1), ("100 m", 0.1)):
        share, said = scale_bar(ax)
        assert said == words
        # At 60 degrees north, a degree of longitude is 55.6 km long.
        assert share * np.ptp(ax.get_xlim()) * 55.6 == pytest.approx(kilometres, rel=1e-3)
        ax.set_adjustable("box")
        ax.set_xlim(10, 10.01)


@pytest.mark.parametrize("layout", [None, "constrained"])
def test_a_legend_beside_the_plot_stays_on_the_figure(layout):
    figure, ax = plt.subplots(figsize=(5, 4), layout=layout)
    pair_in_degrees().plot(ax=ax)
    figure.canvas.draw()
    box = ax.get_legend().get_window_extent()
    assert ax.bbox.x1 <= box.x0 < box.x1 <= figure.bbox.x1


def test_boundaries_come_in_any_form_and_system(tmp_path):
    box = shapely.box(9.99, 59.99, 10.11, 60.06)
    frame = geopandas.GeoDataFrame({"name": ["a"]}, geometry=[box], crs=4326).to_crs(32632)
    frame.to_file(file := tmp_path / "district.gpkg")
    for given in (frame, frame.geometry, file, st.Window(frame), box, {"a": box}):
        outline = pair_in_degrees().plot(boundaries=given).patches[0].get_path()
        np.testing.assert_allclose(outline.get_extents().extents, box.bounds)
    assert np.ptp(pair_in_degrees().plot(boundaries=box.buffer(5)).get_xlim()) < 1
    with pytest.warns(st.StclusterWarning, match="wholly outside"):
        pair_in_degrees().plot(boundaries=shapely.box(0, 0, 1, 1))
    for given, message in ((3, "must be"), (box.centroid, "no polygon"), ("no.shp", "not a file")):
        with pytest.raises(st.InputError, match=message):
            pair_in_degrees().plot(boundaries=given)


def test_a_fault_in_a_plot_does_not_cost_r_the_result(monkeypatch):
    monkeypatch.setattr(knox_result, "plot_pairs", lambda result: 1 / 0)
    result = st.knox_test(st.datasets.burkitt(), space=10, time=180, replicates=0)
    plots = json.loads(stored_plots(result)["json"])["plots"]
    assert "ZeroDivisionError" in plots["map"]["failure"]
    assert plots["null"]["title"].startswith("Knox test")


def test_describing_for_r_imports_nothing_heavy():
    code = """
import sys, stcluster_r as st
from stcluster_r.bridge.wire import encode
events = st.datasets.burkitt()
results = [
    st.knox_test(events, space=10, time=180, replicates=9),
    st.scan_test(events, model="permutation", window="space-time", period=365, replicates=9),
    st.StcdMonitor(radius=20, epsilon=0.5, threshold=161).run(events),
]
before = set(sys.modules)
encode(results)
print({name.split(".")[0] for name in set(sys.modules) - before})
print("matplotlib" in sys.modules)
"""
    imported, drew = subprocess.check_output([sys.executable, "-c", code], text=True).splitlines()
    assert (imported, drew) == ("{'stcluster_r'}", "False")


@pytest.mark.needs("R:stcluster")
def test_r_draws_the_first_releases_results_without_python_and_as_it_draws_new_ones():
    saved = HERE.parent / "released" / "saved.rds"
    run = subprocess.run(
        ["Rscript", HERE / "first_release.R", saved], capture_output=True, text=True
    )
    assert run.returncode == 0, run.stderr
    assert run.stdout.splitlines()[:-1] == []
    assert int(run.stdout.split()[-1]) > 100
