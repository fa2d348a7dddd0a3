"""Results speak in the units that were typed, and hold their numbers in the data's."""

import datetime
import html
import pickle
import re

import numpy as np
import pandas as pd
import pytest

import stcluster_r as st
from stcluster_r.cli.main import main
from stcluster_r.result import described

METRES, SURVEY_FEET = 32618, 2248
QUICK = {"replicates": 19, "seed": 1}


def events(crs=METRES, step="1h"):
    random = np.random.default_rng(1)
    x, y = random.uniform(0, 3000, (2, 120)) + np.c_[[500_000, 400_000]]
    times = pd.Timestamp("2024-01-01") + pd.Timedelta(step) * random.integers(2000, size=120)
    return st.Events(x, y, times, crs=crs)


def text_of(result, folder, **more):
    page = st.write_report(result, folder / "report.html", **more).read_text("utf-8")
    return html.unescape(re.sub(r'(?s)<style>.*</style>|src=".*?"', "", page))


@pytest.fixture(autouse=True)
def no_pictures(monkeypatch):
    monkeypatch.setattr("stcluster_r.report.html._images", lambda *_: [])


@pytest.mark.parametrize(
    ("crs", "space", "time", "words", "held"),
    [
        (METRES, "400ft", "2w", "400 ft and 2 weeks", (121.92, 14)),
        (METRES, "0.25 miles", "36h", "0.25 mi and 36 hours", (402.336, 1.5)),
        (METRES, "1.1km", "1 week", "1.1 km and 1 week", (1100, 7)),
        (METRES, 400, 14, "400 m and 14 days", (400, 14)),
        (METRES, "400m", datetime.timedelta(hours=6), "400 m and 6 hours", (400, 0.25)),
        (METRES, 400, np.timedelta64(2, "W"), "400 m and 2 weeks", (400, 14)),
        (SURVEY_FEET, "800ft", "120min", "800 ft and 120 minutes", (799.9984, 1 / 12)),
        (SURVEY_FEET, 800, "14d", "800 US ft and 14 days", (800, 14)),
        (SURVEY_FEET, "800usft", 1, "800 US ft and 1 day", (800, 1)),
    ],
)
def test_thresholds_print_as_typed(crs, space, time, words, held, tmp_path):
    data = events(crs)
    result = st.knox_test(data, space=space, time=time, **QUICK)
    assert words in repr(pickle.loads(pickle.dumps(result)))
    assert (result.space, result.time) == pytest.approx(held, rel=1e-12)
    call = re.search(r"stcluster_r\.knox_test.*?\)", text_of(result, tmp_path))[0]
    again = eval(call, {"stcluster_r": st, "events": data})
    assert (repr(again), again.to_dict()) == (repr(result), result.to_dict())
    # The events do not remember one analysis's units for the next.
    assert " and 3 days" in repr(st.knox_test(data, space=100, time=3, **QUICK))


def test_a_grid_differs_from_one_in_bare_numbers_only_in_what_is_read(tmp_path):
    typed, bare = (
        st.near_repeat(events(), space_breaks=space, time_breaks=time, **QUICK)
        for space, time in (
            ([0, "1320ft", "0.5mi", "inf"], [0, "1w", "2w"]),
            ([0, 402.336, 804.672, np.inf], [0, 7, 14]),
        )
    )
    assert typed.to_dict() == bare.to_dict()
    assert typed.to_frame().equals(bare.to_frame())
    plot = described(typed)
    assert (plot.y.label, plot.y.names[1]) == ("Distance (ft)", "[1320, 2640)")
    assert (plot.x.label, plot.x.names[1]) == ("Lag (weeks)", "[1, 2)")
    assert "402.3" not in text_of(typed, tmp_path)


def test_k_is_converted_with_its_distances_and_lags(tmp_path):
    result = st.k_function(events(), spaces=["500ft", "1000ft"], lags=["1w", "2w"])
    observed, at_random = described(result, "space").marks
    assert observed.x.tolist() == [500, 1000]
    assert observed.y / at_random.y == pytest.approx(result.ks / (np.pi * result.spaces**2))
    text = text_of(result, tmp_path)
    assert "kst (sq ft weeks)" in text
    assert f">{result.kst[1, 1] / 0.3048**2 / 7:,.2f}<" in text


def test_years_on_monthly_dates_in_each_group_and_in_their_table(tmp_path):
    data = events()
    months = np.datetime64("2015-01") + np.arange(120) // 2
    monthly = st.Events(data.x, data.y, months.astype("M8[D]"), crs=METRES)
    options = {"space_breaks": [0, "1km"], "time_breaks": [0, "1y", "2y"], **QUICK}
    result = st.by_group(st.near_repeat, monthly, by=np.resize(["a", "b"], 120), **options)
    assert re.search(r"(?s)time band \(years\).*>\[1, 2\)<", text_of(result, tmp_path))
    assert "<h1>Near-repeat table: group b" in text_of(result.results["b"], tmp_path)


def test_a_saved_monitor_remembers_its_units(tmp_path):
    monitor = st.KnoxCusumMonitor(space="400ft", time="2w", threshold=4, baseline=50)
    monitor.update(events())
    st.save_monitor(monitor, tmp_path / "state")
    for kept in (st.load_monitor(tmp_path / "state"), pickle.loads(pickle.dumps(monitor))):
        assert (kept.space, kept.time) == ("121.92m", "14.0d")
        assert "space='400ft'" in repr(kept)
        assert "distance 400 ft and lag 2 weeks" in repr(kept.result())


def test_a_scan_gives_radii_periods_and_recurrence_as_typed(tmp_path):
    options = {"period": "2w", "max_radius": "0.5mi", "recurrence": "52w", "max_periods": 2}
    options |= {"model": "permutation", "window": "space-time", "prospective": True}
    result = st.scan_test(events(), **options, **QUICK)
    for words in ("radius 0.5 mi", "periods of 2 weeks", "interval of 52 weeks"):
        assert words in repr(result)
    assert (result.max_radius, result.recurrence_threshold) == (804.672, 364)
    text = text_of(result, tmp_path)
    assert "120 cases at 120 sites from 2024-01-0" in text
    weeks = result.clusters[0].recurrence_time / 7
    assert f'"recurrence time (weeks)">{weeks:.6g}<' in text


def test_an_id_has_no_thousands_mark(tmp_path):
    data = events()
    data = st.Events(data.x, data.y, data.t, ids=777_000 + np.arange(120), crs=METRES)
    for result in (st.event_chains(data, space=500, time=7), st.fit_hawkes(data)):
        assert set(re.findall(r">777(,?)\d{3}<", text_of(result, tmp_path))) == {""}


def test_the_heading_is_the_title_or_else_the_rows_chosen(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    file = st.datasets.write_sample("fever")
    chosen = {"where": ["district=Eastgate", "district=Quarry"], "since": "2024-06-01"}
    data = st.read_events(file, quiet=True, **chosen)
    result = st.knox_test(data, space="400ft", time="2w", **QUICK)
    rows = "district is Eastgate or Quarry; since 2024-06-01"
    assert re.search(f"<h1>Knox test[^<]*: {rows}</h1>", text_of(result, tmp_path))
    assert f"{rows}</h1>" in st.interactive_map(result).html
    assert "Eastgate" not in st.interactive_map(result, show_events="grid").html
    studied = (
        f"{len(data)} events from 2024-06-.* to 2024-09-30, in fever.csv. Rows chosen: {rows}."
    )
    titled = text_of(result, tmp_path, title="Fever\nin the east")
    assert re.search(f'<h1>Fever in the east</h1>\n<p class="studied">Knox .*{studied}', titled)
    for title in (" ", 2024):
        with pytest.raises(st.InputError, match="`title` must be some text"):
            text_of(result, tmp_path, title=title)

    words = ["knox", str(file), "--space", "1km", "--time", "2w", "--title", "<Fever>"]
    assert main(words) == 2
    assert "--title heads a report. Add --report report.html." in capsys.readouterr().err
    assert main([*words, "--report", "out.html"]) == 0
    assert "<h1>&lt;Fever&gt;</h1>" in (tmp_path / "out.html").read_text("utf-8")
