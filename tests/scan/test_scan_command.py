"""The scans' commands."""

import json
from pathlib import Path

import pandas as pd
import pytest
from calibration.scan_options import daily, individuals

import stcluster_r as st
from stcluster_r.cli.main import main

CASES = Path(__file__).with_name("cases")
QUICK = ["--replicates", "19", "--seed", "1"]


def clusters(capsys, *words):
    assert main(["scan", *map(str, words), *QUICK, "--json"]) == 0
    return json.loads(capsys.readouterr().out)["clusters"]


def test_an_old_cluster_is_not_alive_once_the_study_ends_later(capsys):
    words = [CASES / "stale_line_list.csv", "--events", "--model", "permutation", "--prospective"]
    assert clusters(capsys, *words, "--max-periods", 7)[0]["p_value"] == 0.05
    assert clusters(capsys, *words, "--max-periods", 7, "--end", "2024-02-20") == []


def test_the_multiobjective_headline_does_not_depend_on_the_seed():
    table = pd.read_csv(CASES / "mo_seed.csv")
    results = [st.multiobjective_scan(table, seed=seed) for seed in range(1, 5)]
    assert len({result.clusters[0].llr for result in results}) > 1
    assert len({str(result).split("\n\n")[-1].split("At the")[0] for result in results}) == 1


@pytest.mark.parametrize(
    ("words", "options"),
    [
        (
            "--covariates Old, --weekday --trend -5 --min-periods 2 --min-cases 4 --end 27",
            {"covariates": "old", "weekday": True, "trend": -5, "min_periods": 2, "min_cases": 4},
        ),
        (
            "--data-sets old --combine adjust --spatial-adjustment --secondary all",
            {
                "data_sets": "old",
                "combine": "adjust",
                "spatial_adjustment": True,
                "secondary": "all",
            },
        ),
        (
            "--ellipse-shapes 2:3,4:2 --ellipse-penalty 0 --max-reported-population 0.1",
            {"ellipses": {2: 3, 4: 2}, "ellipse_penalty": 0, "max_reported_population": 0.1},
        ),
        ("--centres grid.csv", {"centres": {"x": [100, 700], "y": [500, 500]}}),
        ("--neighbours near.txt", {"neighbours": [[1, 5, 7], [2, 3]]}),
        (
            "--network roads.csv",
            {"network": {"from": range(20), "to": ["j"] * 20, "distance": range(20)}},
        ),
    ],
)
def test_options_reach_the_scan(words, options, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    table = pd.DataFrame(daily(0, 900)).round(3)
    table.to_csv("daily.csv", index=False)
    Path("grid.csv").write_text("x,y\n100,500\n700,500\n")
    Path("near.txt").write_text("1 5 7\n\n2, 3,\n")
    Path("roads.csv").write_text("From,To,Distance\n" + "".join(f"{n},j,{n}\n" for n in range(20)))
    usual = ["daily.csv", "--model", "poisson", "--window", "space-time", "--prospective"]
    result = st.scan_test(
        table,
        model="poisson",
        window="space-time",
        prospective=True,
        replicates=19,
        seed=1,
        **options,
    )
    assert clusters(capsys, *usual, *words.split()) == result.to_dict()["clusters"] != []


@pytest.mark.parametrize("model", ["normal", "exponential", "ordinal", "multinomial"])
def test_a_line_list_of_individuals_needs_no_counts(model, tmp_path, capsys):
    table = pd.DataFrame(individuals(0, 200)).astype({"censored": int}).round(5)
    table.rename(columns={"value": "Birth weight"}).to_csv(tmp_path / "people.csv", index=False)
    named = ["--value", "birth weight"] if model == "normal" else []
    found = clusters(capsys, tmp_path / "people.csv", "--model", model, *named)
    assert found == st.scan_test(table, model=model, replicates=19, seed=1).to_dict()["clusters"]


def test_a_line_list_carries_its_covariates(tmp_path, capsys):
    table = pd.DataFrame(daily(0, 900, "age by time")).round(3)
    events = table.loc[table.index.repeat(table.cases), ["x", "y", "time", "old"]]
    events.to_csv(tmp_path / "cases.csv", index=False)
    words = ["--events", "--model", "permutation", "--covariates", "old", "--max-periods", 3]
    options = {"model": "permutation", "window": "space-time", "max_periods": 3, "replicates": 1}
    best = st.scan_test(table, **options, covariates="old").statistic
    assert clusters(capsys, tmp_path / "cases.csv", *words)[0]["llr"] == pytest.approx(best)
    assert best != pytest.approx(st.scan_test(table, **options).statistic)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--model normal", "Set --value"),
        ("--model poisson --survival cases", "--survival has no effect"),
        ("--model poisson --network mo_seed.csv", "needs a header with 'from'"),
        ("--model poisson --neighbours absent.txt", "--neighbours cannot be read"),
        ("--model poisson --covariates age", "--covariates"),
    ],
)
def test_what_is_missing_is_named(words, message, monkeypatch, capsys):
    monkeypatch.chdir(CASES)
    assert main(["scan", "mo_seed.csv", *words.split()]) == 2
    assert message in capsys.readouterr().err


@pytest.mark.parametrize("words", ["--since 2020", "--duplicates drop", "--covariates age"])
def test_a_case_file_refuses_what_only_a_table_can_do(words, capsys):
    assert main(["scan", "study.cas", "--model", "poisson", *words.split()]) == 2
    assert words.split()[0] in capsys.readouterr().err


def test_columns_that_change_nothing_are_named(tmp_path, capsys):
    line_list = [CASES / "stale_line_list.csv", "--events", "--model", "permutation"]
    assert main(["scan", *map(str, line_list), "--cases", "count", *QUICK]) == 0
    assert "--cases changes nothing" in capsys.readouterr().err

    ids = pd.read_csv(CASES / "mo_seed.csv")["id"]
    roads = tmp_path / "roads.csv"
    pd.DataFrame({"from": ids, "to": ids[0], "metres": 5}).to_csv(roads, index=False)
    counts = [CASES / "mo_seed.csv", "--model", "poisson", "--network", roads]
    assert main(["scan", *map(str, counts), *QUICK]) == 0
    assert "If 'metres' holds their lengths" in capsys.readouterr().err
