import html
import json
import os
import re
import shlex
import subprocess
from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace

import matplotlib.pyplot as plt
import numpy as np
import pytest
from workloads import city

import stcluster_r
from stcluster_r import Events, InputError, datasets, knox_test, write_report
from stcluster_r.cli.main import main
from stcluster_r.data.dataset import Origin
from stcluster_r.result import Result

MARKUP = "<script>alert(1)</script> $\\frac$"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Placeless(Result):
    """A later method, known to the report through the hooks alone."""

    _name, _title, _limits = "placeless", "A later method", ("It proves little.",)

    def _summary(self):
        return [("Label", MARKUP)]

    def _conclusion(self):
        return MARKUP

    def _details(self):
        return MARKUP

    def _columns(self):
        return {MARKUP: [MARKUP] * 60, "share": [np.nan, np.inf, *np.linspace(0, 1, 58)]}


@pytest.fixture(autouse=True)
def in_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def command_in(page):
    return html.unescape(re.search(r'<pre class="command">(.*)</pre>', page)[1])


def console_of(page, profile):
    """What Chromium logs to the console while it loads a page."""
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking"
    flags += " disable-component-update disable-sync enable-logging=stderr dump-dom"
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags += " no-sandbox"
    command = ["chromium", *(f"--{flag}" for flag in flags.split()), f"--user-data-dir={profile}"]
    run = subprocess.run([*command, page.resolve().as_uri()], capture_output=True, timeout=120)
    assert b"To reproduce this" in run.stdout
    return [line for line in run.stderr.decode().splitlines() if ":CONSOLE" in line]


@pytest.mark.needs("chromium")
def test_the_page_loads_with_no_console_error(tmp_path):
    page = write_report(knox_test(datasets.burkitt(), space=20, time=5), "report.html")
    assert console_of(page, tmp_path / "profile") == []
    # The same check does see an error, and the page's policy lets nothing outside it load.
    page.write_text(page.read_text().replace("<main>", '<main><img src="outside.png">'))
    assert "Content Security Policy" in console_of(page, tmp_path / "profile")[0]


def test_the_page_holds_the_finding_and_the_call_that_reproduces_it():
    events = datasets.burkitt()
    result = knox_test(events, space=20, time=5)
    page = write_report(result, "report.html").read_text()
    for text in (result._conclusion(), *result._limits, f"stcluster {stcluster_r.__version__}"):
        assert text in html.unescape(page)
    assert 'alt="Map of the 188 events"' in page
    assert {link[:5] for link in re.findall(r'(?:src|href)="(.*?)"', page)} == {"data:"}
    again = eval(command_in(page), {"stcluster_r": stcluster_r, "events": events})
    assert again.to_dict() == result.to_dict()
    assert plt.get_fignums() == []


def test_the_command_on_the_page_reproduces_the_run_and_warnings_are_passed_on(capsys):
    rows = np.random.default_rng(0).integers(0, 3000, (40, 3))
    np.savetxt("<b> cases.csv", rows, "%d", ",", header="x,y,t", footer="1,,2", comments="")
    words = ["knox", "<b> cases.csv", "--space", "1km", "--time", "300", "--drop-missing"]
    assert main([*words, "--json", "--report", "report.html"]) == 0
    first, page = json.loads(capsys.readouterr().out), Path("report.html").read_text()
    assert "<b>" not in page
    assert "taken to be metres" in page
    assert "1 in all (row 41)" in page
    assert main(shlex.split(command_in(page))[1:]) == 0
    assert json.loads(capsys.readouterr().out) == first


def test_a_result_with_no_places_and_with_markup_in_its_text():
    page = write_report(
        Placeless(_data=SimpleNamespace(_facts=dict, _origin=Origin())), "report.html"
    ).read_text()
    assert "<script" not in page
    assert "<img" not in page
    shown = re.sub(r'data-label=".*?"', "", page)
    assert shown.count(html.escape(MARKUP)) == 4 + 50
    assert "The first 50 of 60 rows" in page


def test_a_large_city_makes_a_small_page():
    result = knox_test(Events(*city(225_704)), space=50, time=1, replicates=0)
    page = write_report(result, "report.html")
    assert "Map of the 225,704 events" in page.read_text()
    assert page.stat().st_size < 5e6


def test_bad_arguments():
    result = Placeless(_data=SimpleNamespace(_origin=Origin()))
    with pytest.raises(InputError, match="`path` must be a file name"):
        write_report(result, None)
    with pytest.raises(InputError, match="`command` must be"):
        write_report(result, "report.html", command=["a"])
