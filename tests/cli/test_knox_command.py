import json
from pathlib import Path

import pytest

import stcluster_r as st
from stcluster_r.cli.main import main

BURKITT = str(Path(st.datasets.__file__).with_name("burkitt.csv"))
KNOX = ["knox", BURKITT, "--space", "20", "--time", "5", "--seed", "1"]


def test_json_is_the_python_result_and_nothing_else(capsys):
    assert main([*KNOX, "--json"]) == 0
    expected = st.knox_test(st.read_events(BURKITT), space=20, time=5, seed=1).to_dict()
    assert json.loads(capsys.readouterr().out) == expected


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ([*KNOX, "--space=-1"], "--space must be at least 0"),
        (["knox", "absent.csv", *KNOX[2:]], "absent.csv"),
    ],
)
def test_an_error_is_one_line_and_a_failing_status(words, message, capsys):
    assert main(words) == 2
    assert message in capsys.readouterr().err.splitlines()[-1]


def test_info_gives_the_variant_and_threads(capsys, monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    assert main(["info"]) == 0
    facts = dict(line.split(":", 1) for line in capsys.readouterr().out.splitlines())
    assert facts["variant"].split()[0] in ("avx512", "avx2", "sse4", "plain")
    assert facts["threads"].strip() == "1"
