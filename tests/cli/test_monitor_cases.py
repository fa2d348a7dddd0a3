"""Small files that once gave a wrong answer, each run as a health department would."""

import json
from pathlib import Path

import numpy as np
import pytest

import stcluster_r as st
from stcluster_r.cli.main import main

CASES = Path(__file__).parents[1] / "prospective" / "cases"
NEAR = "--space 500 --time 14"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def job(capsys):
    """Gives the exit status, the result if there is one, and the messages."""

    def run(name, words):
        files = [] if name is None else [name if "." in name else str(CASES / f"{name}.csv")]
        code = main(["monitor", *files, *f"--method knox-cusum --seed 1 --json {words}".split()])
        printed = capsys.readouterr()
        return code, json.loads(printed.out or "null"), printed.err

    return run


def test_a_short_baseline_means_a_longer_warm_up_and_says_so(job):
    code, result, said = job("monitor_short_baseline", "--space 200 --time 10 --ties random")
    assert (code, result["alarms"], set(result["threshold"])) == (0, [], {None})
    assert "warning: Not watching yet" in said
    assert "the warm-up lasts until 2031-01-21" in result["waiting"]


def test_a_second_outbreak_raises_a_second_alarm(job):
    code, result, _ = job("mon_second_outbreak", NEAR)
    first, second = result["alarms"]
    assert (code, first["event"], second["time"][:7]) == (3, 250, "2024-09")
    place = second["clusters"][0]
    assert np.hypot(place["x"] - 2_000, place["y"] - 7_500) < 200


@pytest.mark.parametrize(("words", "status"), [("", 2), ("--ahead skip", 0)])
def test_a_mistyped_year_does_not_blind_the_monitor(job, words, status):
    job("mon_history", f"--state s {NEAR}")
    code, _, said = job("mon_future", f"--state s {words}")
    assert code == status
    assert "2042-04-30, far ahead of the other events, in row 3 (counting from 1), id a2" in said
    assert job("mon_outbreak", "--state s --late skip")[0] == 3


def test_the_state_remembers_the_order_of_day_and_month(job):
    job("mon_dmy_history", f"--state s {NEAR} --date-order dmy")
    assert job("mon_dmy_day", "--state s")[1]["time"] == ["2024-05-02"] * 3


def test_an_id_that_stands_twice_is_named(job):
    job("mon_history", f"--state s {NEAR}")
    code, _, said = job("mon_duplicate_id", "--state s")
    assert code == 2
    assert "The id a0 stands twice in this file, in 2 rows (2, 3;" in said


def test_the_state_remembers_columns_and_system(job, folder):
    (folder / "a.csv").write_text("p,q,x,y,onset,date\n-43.2,-22.9,1,1,13/01/2024,2024-02-01\n")
    (folder / "b.csv").write_text("p,q,x,y,onset,date\n-43.3,-22.8,1,1,01/02/2024,2024-03-01\n")
    job("a.csv", f"--state s --wait {NEAR} --x p --y q --t onset --crs EPSG:4326")
    assert job("b.csv", "--state s --wait")[1]["time"] == ["2024-02-01"]
    assert list(st.load_monitor("s").result().to_frame()["x"]) == [-43.2, -43.3]


def test_rows_left_out_of_a_file_without_ids_do_not_become_ids(job, folder):
    days = ("1000,1000,1\n,,1\n2000,1000,2\n", "3000,1000,3\n", ",,4\n4000,1000,4\n")
    for rows in days:
        (folder / "a.csv").write_text(f"x,y,t\n{rows}")
        assert job("a.csv", f"--state s --wait {NEAR} --drop-missing")[0] == 0
    assert list(st.load_monitor("s").result().ids) == [1, 3, 4, 6]


def test_the_last_update_can_be_undone_or_exchanged(job):
    assert "Name its file in --state" in job(None, "--undo --state s")[2]
    assert "Name the FILE" in job(None, "--state s")[2]
    job("mon_history", f"--state s {NEAR} --false-alarm 1/year")
    job("mon_future", "--state s --ahead accept --false-alarm 1/1y")
    code, result, said = job("mon_outbreak", "--state s --undo")
    assert (code, result["data"]["events"]) == (3, 265)
    assert "Undid the last update: from 253 events back to 250" in said
    assert job(None, "--state s --undo")[0] == 0
    assert len(st.load_monitor("s")) == 250
    assert "no update to undo" in job(None, "--state s --undo")[2]


def test_a_selection_is_remembered_from_a_first_file_with_no_such_case(job, folder):
    for row, words in (("1,1000,1000,1,flu", f"{NEAR} --where kind!=flu"), ("2,9,9,2,flu", "")):
        (folder / "a.csv").write_text(f"id,x,y,t,kind\n{row}\n")
        assert job("a.csv", f"--state s --wait {words}")[0] == 0
    assert len(st.load_monitor("s")) == 0


def test_a_job_may_start_with_days_without_cases(job, folder):
    (folder / "a.csv").write_text("x,y,date,kind\n")
    for _ in range(2):
        code, _, said = job("a.csv", "--state s --wait --space 1km --time 1mo --where kind=a")
        assert (code, said.count("warning")) == (0, 1)
        assert "the state does not remember --where yet" in said
