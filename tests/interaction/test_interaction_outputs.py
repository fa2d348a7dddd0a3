"""The five methods beyond Knox's, as commands, summaries, plots and files."""

import json
from concurrent.futures import ThreadPoolExecutor
from importlib import resources

import numpy as np
import pandas as pd
import pytest

import stcluster_r as st
from stcluster_r.cli.main import main

FILE = str(resources.files("stcluster_r.datasets") / "burkitt.csv")
CALLS = {
    "incremental-knox --spaces 5,10 --lags 0-29,30-59 --seed 1": (
        st.incremental_knox,
        {"spaces": [5, 10], "lags": [(0, 29), (30, 59)], "seed": 1},
    ),
    "near-repeat --space-breaks 0,5,inf --time-breaks 0,60 --closed right,left --same-location "
    "--metric manhattan --seed 1": (
        st.near_repeat,
        {
            "space_breaks": [0, 5, np.inf],
            "time_breaks": [0, 60],
            "closed": ("right", "left"),
            "same_location": True,
            "metric": "manhattan",
            "seed": 1,
        },
    ),
    "local-knox --space 10 --time 180 --fdr 0.5": (
        st.local_knox,
        {"space": 10, "time": 180, "fdr": 0.5},
    ),
    "mantel --time-constant 60 --seed 1": (st.mantel_test, {"time_constant": 60, "seed": 1}),
    "jacquez --k 1,2 --seed 1": (st.jacquez_test, {"k": [1, 2], "seed": 1}),
}
each_call = pytest.mark.parametrize("command", CALLS, ids=lambda command: command.split()[0])


@each_call
def test_the_command_gives_what_python_does(command, capsys):
    method, options = CALLS[command]
    assert main([*command.split(), FILE, "--json"]) == 0
    assert json.loads(capsys.readouterr().out) == method(st.read_events(FILE), **options).to_dict()


@each_call
@pytest.mark.parametrize("alike", [False, True], ids=["burkitt", "all alike"])
def test_results_print_and_plot(command, alike):
    method, options = CALLS[command]
    result = method(st.Events(*np.ones((3, 4))) if alike else st.datasets.burkitt(), **options)
    assert "pairs" in repr(result).lower()
    assert "nan" not in repr(result)
    assert len(result.to_frame())
    for kind in result._plots():
        ax = result.plot(kind)
        ax.figure.draw_without_rendering()
        assert ax.get_title("left")


@pytest.mark.parametrize("command", [command for command in CALLS if "--seed" in command])
def test_an_executor_changes_nothing(command):
    method, options = CALLS[command]
    events = st.datasets.burkitt()
    with ThreadPoolExecutor(2) as executor:
        shared_out = method(events, **options, executor=executor)
    assert shared_out.to_dict() == method(events, **options).to_dict()


def test_near_repeat_pairs_are_exported_with_their_bands(tmp_path):
    command = ["near-repeat", FILE, "--space-breaks", "0,5,10,inf", "--time-breaks", "0,30"]
    assert main([*command, "--out", f"pairs={tmp_path / 'pairs.csv'}"]) == 0
    pairs = pd.read_csv(tmp_path / "pairs.csv")
    assert set(pairs.space_band) == {"[0, 5)", "[5, 10)"}
    assert (pairs.distance < 5).equals(pairs.space_band == "[0, 5)")


def test_errors_name_the_option(capsys):
    assert main(["jacquez", FILE, "--k", "1,two"]) == 2
    assert "--k must be a whole number" in capsys.readouterr().err


@each_call
def test_reports_and_tables_are_written(command, tmp_path):
    report, table = tmp_path / "report.html", tmp_path / "table.csv"
    assert main([*command.split(), FILE, "--report", str(report), "--out", str(table)]) == 0
    method, options = CALLS[command]
    result = method(st.datasets.burkitt(), **options)
    assert result._title in report.read_text()
    assert pd.read_csv(table).shape == result.to_frame().shape
