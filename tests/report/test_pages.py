"""Every kind of report fits on paper and on a phone, whole and in the user's units."""

import contextlib
import re
import subprocess
import warnings
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest
from daily_jobs import DailyJob
from every_command import FEW, RUNS, write_inputs
from planted import day

import stcluster_r as st
from stcluster_r.cli import outputs
from stcluster_r.cli.main import main
from stcluster_r.errors import InputError
from stcluster_r.result import Result, described, parts_of

pytestmark = pytest.mark.needs("chromium", "pdftotext")

PLACES = (
    "Nossa Senhora da Conceição do Alto do Mandu e Sítio Grande no setor norte",
    "LLANFAIRPWLLGWYNGYLLGOGERYCHWYRNDROBWLLLLANTYSILIOGOGOGOCH",
)
PAPERS = {"A4": 210, "Letter": 215.9}  # their widths, in mm
IN_FEET = {"500m": "1600ft", "1km": "3200ft", "2km": "6400ft", "0-6,7-13": "0-1w,2w-3w"}
MORE_RUNS = {
    "knox --by Bairro": f"cases.csv --space 1km --time 2w {FEW}",
    "near-repeat --by Tipo": f"cases.csv --space-breaks 0,1km --time-breaks 0,2w {FEW}",
    "near-repeat --same-location": "cases.csv --space-breaks 0,500m,1km,2km,inf "
    "--time-breaks 0,1w,2w,3w,4w,inf",
    "scan --prospective": "cases.csv --events --place Bairro --model permutation "
    "--window space-time --period week --max-periods 4 --max-radius 1km --recurrence 52w",
}
COMMANDS = {name: options for name, (options, _) in RUNS.items()} | MORE_RUNS
DAILY = ("daily summary", "daily signal", "daily replay")
WIDEST = ("near-repeat --same-location", "scan --prospective", "daily signal")
BAND_ENDS = {"space_from", "space_to", "time_from", "time_to"}  # a band's label states them
# What is wrong with the layout, as a list of sentences.
FAULTS = """() => {
  const width = document.documentElement.clientWidth, faults = [], range = new Range();
  if (document.documentElement.scrollWidth > width) faults.push("the page is too wide");
  for (const cell of document.querySelectorAll("table, td, th, dd, dt, pre, p, h1, img")) {
    if (cell.matches("th") && cell.closest("thead").offsetParent === null) continue;
    range.selectNodeContents(cell);
    const box = cell.getBoundingClientRect(), text = range.getBoundingClientRect();
    const say = fault => faults.push(`${fault}: ${cell.textContent.slice(0, 40)}`);
    if (!box.width) say("hidden");
    else if (box.left < 0 || box.right > width + 0.5) say("off the page");
    else if (text.right > box.right + 0.5) say("spills out");
    if (!cell.matches("td")) continue;
    if (parseFloat(getComputedStyle(cell).fontSize) < 9.3) say("under 7 points");
    const isNumber = /^[-+\\d.,e]+$/.test(cell.textContent);
    if (isNumber && range.getClientRects().length > 1) say("a number is broken");
    const heading = cell.closest("table").rows[0].cells[cell.cellIndex];
    const label = getComputedStyle(cell, "::before").content;
    if (heading.offsetParent === null && label !== `"${heading.textContent}"`) say("no label");
  }
  return faults.slice(0, 5);
}"""


class Report(NamedTuple):
    file: Path
    result: Result | None = None


def command_reports(patch):
    write_inputs()
    table = pd.read_csv("cases.csv", sep=";", dtype=str)
    table.assign(Bairro=np.resize(np.repeat(PLACES, 2), 150)).to_csv("cases.csv", sep=";", index=0)
    results, emit, reports = [], outputs.emit, {}
    patch.setattr(outputs, "emit", lambda *given: results.append(given[0]) or emit(*given))
    for number, (name, options) in enumerate(COMMANDS.items()):
        for metric, imperial in IN_FEET.items():
            options = options.replace(metric, imperial)
        assert main(f"{name} {options} --report {number}.html".split()) in (0, 3)
        reports[name] = Report(Path(f"{number}.html").resolve(), results.pop())
    return reports


def daily_reports(folder):
    """The export has forty further columns, as a register's does."""
    job = DailyJob(folder)
    further = {f"a_heading_with_no_space_to_wrap_at_{n}": 10**n / 7 for n in range(-4, 12)}
    further |= {f"v{n}": n for n in range(24)}
    rows = [row | further | {"ward": PLACES[0], "kind": "fever"} for row in job.known(74)]
    analysis = f'[[analysis]]\nname = "{PLACES[1]}"\nwhere = {{ kind = "fever" }}\n'
    analysis += 'recurrence = "15w"'
    job.write(analysis, 'title = "Fever in the north"', 'place = "ward"')
    today = job.run(74, rows)
    replay = st.replay_daily(job.file, since=day(73), until=day(74), out=folder / "replay")
    assert re.search(f"(?s) 15 weeks +28 weeks\n.*{PLACES[0]} .* 28 weeks\n", repr(today))
    assert PLACES[0] in repr(replay)
    pages = today.page, today.signals[0].page, replay.page
    return {name: Report(Path(page)) for name, page in zip(DAILY, pages, strict=True)}


@pytest.fixture(scope="module")
def reports(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reports")
    with pytest.MonkeyPatch.context() as patch, warnings.catch_warnings():
        warnings.simplefilter("ignore", st.StclusterWarning)
        patch.chdir(folder)
        patch.setattr("stcluster_r.report.pictures.draw", lambda *_: None)  # only their size counts
        patch.setattr("stcluster_r.report.pictures._DOTS_AN_INCH", 10)
        return command_reports(patch) | daily_reports(tmp_path_factory.mktemp("daily"))


@pytest.fixture(scope="module")
def page(offline_page):
    return offline_page[0]


def faults_at(page, media, width):
    page.emulate_media(media=media)
    page.set_viewport_size({"width": round(width), "height": 900})
    return page.evaluate(FAULTS)


def figures_in(text):
    return Counter(re.findall(r"\d+(?:[.,]\d+)*", text))


def kinds_of(base):
    for kind in base.__subclasses__():
        yield from [kind, *kinds_of(kind)]


def test_every_kind_of_report_is_tried(reports):
    for name in st.__all__:
        getattr(st, name)  # so that every class of result is defined
    named = (kind for kind in kinds_of(Result) if "_name" in vars(kind))
    kinds = {kind.__name__ for kind in named if kind.__module__.startswith("stcluster_r")}
    tried = {type(report.result).__name__ for report in reports.values() if report.result}
    assert kinds - {"SurfacePart"} == tried  # that one is only exported
    package = Path(st.__file__).parent
    templates = {file.relative_to(package).as_posix() for file in package.rglob("*.html")}
    assert templates == {"report/page.html", "daily/page.html", "report/maps/map.html"}
    assert (package / "daily/pages.py").read_text().count("self._put(") == len(DAILY)


@pytest.mark.parametrize("name", [*COMMANDS, *DAILY])
def test_every_table_is_whole_on_both_papers_and_on_any_screen(name, reports, page):
    file, result = reports[name]
    page.goto(file.as_uri())
    for millimetres in (*(width - 2 * 15 for width in PAPERS.values()), PAPERS["A4"] - 2 * 25.4):
        assert faults_at(page, "print", millimetres / 25.4 * 96) == []
    cells = figures_in(" ".join(page.locator("td").all_text_contents()))
    assert cells
    for paper in PAPERS if name in WIDEST else ["A4"]:  # printing is slow, and A4 is the narrower
        pdf = page.pdf(format=paper)
        read = subprocess.run(["pdftotext", "-raw", "-", "-"], input=pdf, capture_output=True)
        assert not cells - figures_in(read.stdout.decode())

    page.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
    for width in (360, 769, 1280):
        assert faults_at(page, "screen", width) == []
    headings = {text.split(" (")[0] for text in page.locator("th, td").all_text_contents()}
    for table in parts_of(result).tables().values() if result else ():
        if len(next(iter(table.values()))):
            assert {column.replace("_", " ") for column in table.keys() - BAND_ENDS} <= headings


def test_the_checks_see_a_table_that_is_too_wide(reports, page):
    page.goto(reports["near-repeat"].file.as_uri())
    page.add_style_tag(content="td { min-width: 30em !important; }")
    for media in ("print", "screen"):
        assert "the page is too wide" in faults_at(page, media, 360)


def test_a_printed_row_has_its_bands_and_its_adjusted_p_value(reports, page):
    file, result = reports["near-repeat --same-location"]
    page.goto(file.as_uri())
    page.emulate_media(media="print")
    read = subprocess.run(["pdftotext", "-layout", "-", "-"], input=page.pdf(), capture_output=True)
    assert result.adjusted_p_value[1, 0] == 0.001
    assert re.search(r"\(0, 1600\) +\[0, 1\) .* 0\.001 +yes", read.stdout.decode())


@pytest.mark.parametrize("name", ["scan", "scan --prospective"])
def test_a_cluster_has_its_p_value_in_the_first_part_of_each_table(name, reports, page):
    page.goto(reports[name].file.as_uri())
    for table, heading in (("h2 ~ table", "p"), ("details + div table", "p value")):
        assert heading in page.locator(table).first.locator("th").all_text_contents()


def test_a_tables_name_is_not_left_at_the_foot_of_a_page(reports, page):
    page.goto(reports["chains"].file.as_uri())
    page.emulate_media(media="print")
    # The name would just fit on the first page, which is 267 mm high.
    page.evaluate("""() => {
      const name = document.querySelector("details"), gap = document.createElement("div");
      gap.style.height = "252mm";
      gap.textContent = "gap";
      name.parentNode.replaceChildren(gap, name, name.nextElementSibling);
    }""")
    read = subprocess.run(["pdftotext", "-", "-"], input=page.pdf(format="A4"), capture_output=True)
    assert read.stdout.decode().split("\f")[0].split() == ["gap"]


@pytest.mark.parametrize("name", ["scan --prospective", "knox --by Bairro", *DAILY])
def test_no_name_is_cut(name, reports, page):
    file, result = reports[name]
    page.goto(file.as_uri())
    for text in (page.locator("main").text_content(), *[repr(result)] * bool(result)):
        for place in PLACES:
            text = " ".join(text.split())
            assert text.count(place[:12]) == text.count(place)
        assert any(place in text for place in PLACES)


@pytest.mark.parametrize("name", DAILY)
def test_a_daily_page_has_the_title_of_its_job_and_the_rows_chosen(name, reports, page):
    page.goto(reports[name].file.as_uri())
    assert page.locator("h1").text_content().startswith("Fever in the north. ")
    assert page.locator("h1 + p").text_content().endswith(": kind is fever.")
    assert page.locator("h1 + p + p").get_attribute("class") == "finding"


@pytest.mark.parametrize("name", [n for n, words in COMMANDS.items() if re.search("[12]km", words)])
def test_feet_and_weeks_stay_feet_and_weeks(name, reports, page):
    file, result = reports[name]
    page.goto(file.as_uri())
    texts = [repr(result), *page.locator(".finding, section dd, th, td, .note").all_text_contents()]
    for kind in parts_of(result).plots:
        with contextlib.suppress(InputError):
            plot = described(result, kind)
            texts += [plot.x.label, plot.y.label, plot.legend_title, *plot.x.names, *plot.y.names]
            texts += [mark.label for mark in plot.marks] + [plot.ground.unit if plot.ground else ""]
    text = "\n".join(texts)
    assert re.search(r"\bft\b", text)
    assert not re.findall(r".*(?:\bk?m\b|975\.36|487\.68).*", text)
    if re.search(r"\dw\b", COMMANDS[name]):
        assert re.search(r"\bweeks?\b", text)
        assert not re.findall(r".*\bdays\b.*", text)
