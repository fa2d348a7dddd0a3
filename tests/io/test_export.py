"""--out and write_result."""

import csv
import functools
import json
import os
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import pytest

import stcluster_r
from stcluster_r import Events, InputError, StclusterWarning, knox_test, read_events, write_result
from stcluster_r.cli.main import main
from stcluster_r.interaction.knox_result import KnoxResult
from stcluster_r.result import Layer

CASES = (
    "x,y,date\n630000,7450000,2024-01-01\n630300,7450400,2024-01-03\n640000,7450000,2024-03-01\n"
)
KNOX = ["knox", "cases.csv", "--space", "1km", "--time", "1w", "--crs", "EPSG:31983"]


@pytest.fixture(autouse=True)
def in_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("cases.csv").write_text(CASES)


def knox(events=None, space=1000):
    events = events or read_events("cases.csv", crs=31983)
    return knox_test(events, space=space, time=7, replicates=0)


def test_tables_and_layers_from_the_command(capsys):
    outs = ["--out", "a.csv", "--out", "pairs=b.tsv", "--out", "c.gpkg", "--out", "d.geojson"]
    assert main([*KNOX, "--json", *outs]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert pd.read_csv("a.csv").loc[0, "p_value"] == printed["p_value"]
    assert Path("b.tsv").read_text() == "first\tsecond\tdistance\tlag\n1\t2\t500.0\t2.0\n"
    projected, in_degrees = geopandas.read_file("c.gpkg"), geopandas.read_file("d.geojson")
    assert (projected.crs, projected.length[0], projected["lag"][0]) == ("EPSG:31983", 500, 2)
    assert in_degrees.crs == "EPSG:4326"
    assert in_degrees.to_crs(31983).geom_equals_exact(projected, 0.02).all()


def test_further_parts_go_beside_the_file_or_into_the_geopackage(monkeypatch):
    columns = {"start": np.array(["2024-01-01"], "M8[D]"), "members": [np.array(["a", "b"])]}
    layers = {
        "zones": Layer("polygon", [[(0, 0), (2, 0), (0, 2)]], columns, "EPSG:4326"),
        "centres": Layer("point", np.array([[1.0, 2.0]]), {"size": [None]}, "EPSG:4326"),
    }
    monkeypatch.setattr(KnoxResult, "_layers", lambda _: layers)
    assert write_result(knox(), "a.geojson") == [Path("a.geojson"), Path("a.centres.geojson")]
    assert write_result(knox(), "a.gpkg") == [Path("a.gpkg")]
    zone = geopandas.read_file("a.gpkg", layer="zones").iloc[0]
    assert (zone.geometry.area, zone.members, zone.start) == (2, "a, b", pd.Timestamp("2024"))
    assert geopandas.read_file("a.gpkg", layer="centres").geometry[0].y == 2


def test_a_pair_across_the_date_line_does_not_circle_the_earth():
    write_result(knox(Events([179.999, -179.999], [0, 0], [0, 0], crs=4326)), "a.geojson")
    assert geopandas.read_file("a.geojson").geometry[0].length == pytest.approx(0.002)


@pytest.mark.parametrize("name", ["a.geojson", "a.gpkg"])
def test_no_pairs_and_no_crs(name):
    with pytest.warns(StclusterWarning, match="no `crs`"):
        write_result(knox(read_events("cases.csv"), space=1), name)
    assert len(geopandas.read_file(name)) == 0


def test_a_result_with_no_features_gives_its_events():
    result = stcluster_r.mantel_test(read_events("cases.csv", crs=31983), replicates=1)
    with pytest.warns(StclusterWarning, match="the events alone"):
        write_result(result, "a.gpkg")
    assert geopandas.read_file("a.gpkg")["t"].dt.day.tolist() == [1, 3, 1]


def test_labels_stay_text_in_a_spreadsheet():
    labels = ["=1+1", "@SUM(A1)", " +A1", "-2+3", "a;=1", "-5", "João"]
    write_result(knox(Events([0] * 7, [0] * 7, [0] * 7, ids=labels)), "a.csv", part="pairs")
    text = Path("a.csv").read_text("utf-8")
    assert text.startswith("\ufeff")
    assert '"a;=1"' in text
    cells = {cell for row in csv.reader(text.splitlines()[1:]) for cell in row[:2]}
    assert cells == {"'=1+1", "'@SUM(A1)", "' +A1", "'-2+3", "a;=1", "-5", "João"}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--out", "cases.csv"], "is an input"),
        (["--out", "pairs=./cases.csv"], "is an input"),
        (["--out", "link.csv"], "is an input"),
        (["--report", "cases.csv"], "is an input"),
        (["--report", "report.pdf"], "must end in .html"),
        (["--out", "a.xlsx"], "must end in .csv"),
        (["--out", "none/a.csv"], "folder that does not exist"),
        (["--out", "folder.csv"], "is a folder"),
        (["--out", "a.csv", "--out", "pairs=a.csv"], "twice"),
    ],
)
def test_bad_paths_are_refused_before_the_run(options, message, capsys, monkeypatch):
    os.link("cases.csv", "link.csv")
    os.mkdir("folder.csv")
    never = functools.wraps(stcluster_r.knox_test)(lambda *_, **__: pytest.fail("it ran"))
    monkeypatch.setattr(stcluster_r, "knox_test", never)
    assert main([*KNOX, *options]) == 2
    assert message in capsys.readouterr().err
    assert Path("cases.csv").read_text() == CASES


def test_python_refuses_the_input_too():
    with pytest.raises(InputError, match="is an input"):
        write_result(knox(), "cases.csv")
    with pytest.raises(InputError, match="`part` must be one of 'pairs', 'result'"):
        write_result(knox(), "a.csv", part="pears")
    with pytest.raises(InputError, match="`result` must be"):
        write_result("a.csv", knox())


def test_too_many_features(monkeypatch):
    monkeypatch.setattr("stcluster_r.result.MAX_FEATURES", 2)
    with pytest.raises(InputError, match="Too many pairs for a GIS file: 3"):
        write_result(knox(Events([0] * 3, [0] * 3, [0] * 3)), "a.gpkg")


def test_a_failed_write_keeps_the_old_file_and_prints_the_answer(monkeypatch, capsys):
    def fill_the_disk(_, file, **__):
        file.write_text("half")
        raise OSError("No space left on device")

    Path("a.csv").write_text("old")
    monkeypatch.setattr(pd.DataFrame, "to_csv", fill_the_disk)
    assert main([*KNOX, "--out", "a.csv"]) == 2
    assert "Close pairs" in capsys.readouterr().out
    assert Path("a.csv").read_text() == "old"
    assert sorted(os.listdir()) == ["a.csv", "cases.csv"]


def test_the_command_names_its_own_options_and_records_dropped_rows(capsys):
    Path("cases.csv").write_text(CASES + "630000,,2024-01-01\n")
    assert main(KNOX) == 2
    assert "set --drop-missing to leave out that row" in capsys.readouterr().err
    assert main([*KNOX, "--drop-missing", "--json"]) == 0
    printed, said = capsys.readouterr()
    assert json.loads(printed)["data"]["dropped_rows"] == [4]
    assert len(said.splitlines()) == 1


def test_standard_input(monkeypatch, capsys):
    with open("cases.csv") as file:
        monkeypatch.setattr("sys.stdin", file)
        assert main(["knox", "-", *KNOX[2:], "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["statistic"] == 1
