"""Every analysis joins the report and the export, from a file in degrees and local notation."""

import html
import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pyogrio
import pytest
from every_command import RUNS, write_inputs

from stcluster_r.cli.main import build_parser, main


def test_every_command_with_a_report_is_run_below():
    (subparsers,) = build_parser()._subparsers._group_actions
    reporting = {
        name for name, sub in subparsers.choices.items() if "--report " in sub.format_help()
    }
    tools = {"check", "fpga", "info", "sample", "selftest", "simulate"}
    jobs = {"daily", "daily-init", "daily-replay"}  # whose job file says where the pages go
    assert reporting == set(subparsers.choices) - tools - jobs
    assert reporting == {name.split()[0] for name in RUNS}


@pytest.mark.parametrize("name", RUNS)
def test_report_and_out(name, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("stcluster_r.report.pictures._DOTS_AN_INCH", 30)
    write_inputs()
    options, mapped = RUNS[name]
    outputs = "--json --report report.html --out out.csv" + " --out out.gpkg" * mapped
    code = main(f"{name} {options} {outputs}".split())
    printed, said = capsys.readouterr()
    assert code == (3 if name.startswith("monitor") else 0), said  # 3 is an alarm
    assert json.loads(printed)["data"]["crs"] == "EPSG:4326"

    page = Path("report.html").read_text("utf-8")
    assert "<b>" not in page
    assert "<li>" in page.split("Limits of this finding")[1].split("</section>")[0]
    assert re.search(r'<img alt="[^"]', page)
    assert f"stcluster {name} {options}" in html.unescape(page)
    for file in tmp_path.glob("out*.csv"):
        assert not re.search(r'(^|,)"?=', file.read_text("utf-8"), re.MULTILINE)
    assert len(pd.read_csv("out.csv"))
    if mapped:
        layer = pyogrio.read_info("out.gpkg", layer=0)
        assert layer["crs"] == "EPSG:4326"
        np.testing.assert_allclose(layer["total_bounds"], [-43.25, -22.85] * 2, atol=0.2)
