"""Whatever period is chosen, a map draws the events that the input dates in it, and no others."""

import copy
import inspect
import warnings
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
import satscan_cases
from map_pages import choose, click_at, drawn, entries_in, stated_period

import stcluster_r as st
from stcluster_r.report.maps.surface import SurfacePart
from stcluster_r.result import Result, data_of

needs_chromium = pytest.mark.needs("chromium")
CLOSE, FEW = {"space": "1km", "time": 14}, {"replicates": 19, "seed": 1}
BANDS = {"space_breaks": [0, 1000, 2000], "time_breaks": [0, 7, 14]}
WEEKLY = {"model": "permutation", "window": "space-time", "period": 7, "max_periods": 4} | FEW
WINDOW = (-43.4, -23, -43.1, -22.7)

_rng = np.random.default_rng(1)
_late = np.arange(150) >= 130
X, Y = (start + _rng.uniform(0, np.where(_late, 0.008, 0.1)) for start in (-43.3, -22.9))
DAYS = np.sort(_rng.uniform(np.where(_late, 280, 0), np.where(_late, 300, 280)))
DATES = np.datetime64("2024-01-01") + DAYS.astype(int)
MOMENTS = np.datetime64("2024-01-01") + (DAYS * 86_400).astype("m8[s]")


def events_at(t, rows=slice(None), **more):
    return st.Events(X[rows], Y[rows], t[rows], crs=4326, **more)


def cross_knox(_):
    sets = (events_at(DATES, slice(start, None, 2)) for start in (0, 1))
    return st.cross_knox(*sets, **BANDS)


def forecast(events):
    return st.fit_hawkes(events).forecast(cell_size="2km")


KINDS = {
    "KnoxResult": lambda events: st.knox_test(events, **CLOSE, **FEW),
    "NearRepeatResult": lambda events: st.near_repeat(events, **BANDS, **FEW),
    "IncrementalKnoxResult": lambda events: st.incremental_knox(
        events, spaces=[500, 1000], lags=[(0, 6), (7, 13)], **FEW
    ),
    "CrossKnoxResult": cross_knox,
    "TauResult": lambda events: st.tau_statistic(events, space_breaks=[0, 1000], time=14),
    "ChainsResult": lambda events: st.event_chains(events, **CLOSE),
    "LocalKnoxResult": lambda events: st.local_knox(events, **CLOSE),
    "MantelResult": lambda events: st.mantel_test(events, **FEW),
    "JacquezResult": lambda events: st.jacquez_test(events, k=2, **FEW),
    "KFunctionResult": lambda events: st.k_function(events, spaces=[500, 1000], lags=[7, 14]),
    "KInteractionResult": lambda events: st.k_interaction_test(events, window=WINDOW, **FEW),
    "SpatialKResult": lambda events: st.spatial_k_test(events, window=WINDOW, **FEW),
    "TemporalKResult": lambda events: st.temporal_k_test(
        events, period=tuple(np.array(["2024-01-01", "2024-12-31"], "M8[D]")), **FEW
    ),
    "CountingResult": lambda events: st.counting_test(events, **FEW),
    "HawkesFit": st.fit_hawkes,
    "HawkesForecast": forecast,
    "BacktestResult": lambda events: st.backtest(events, horizon="4w"),
    "KnoxPowerResult": lambda events: st.knox_power(
        events, **CLOSE, branching_ratio=0.2, studies=2
    ),
    "GroupwiseResult": lambda events: st.by_group(
        st.knox_test, events, by=np.arange(len(X)) % 2, **CLOSE, **FEW
    ),
    "ScanResult": lambda events: st.scan_test(events, **WEEKLY),
    "MonitorResult": lambda events: st.StcdMonitor(radius=1000, epsilon=1, threshold=500).run(
        events
    ),
}
OF_COUNTS = {"FrontResult", "SatscanResult"}  # tested below: they map places, and not events
HAVE_LINES = {"KnoxResult", "NearRepeatResult", "ChainsResult", "LocalKnoxResult", "HawkesFit"}


@pytest.fixture(autouse=True)
def in_folder_without_cautions(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with warnings.catch_warnings(action="ignore", category=st.StclusterWarning):
        yield


def mapped(result, **options):
    return st.write_result(result, "map.html", **options)[0]


def within(times, start, end):
    """The rows in a period as the page words it. Its last day or minute is in it, whole."""
    if times.dtype.kind == "M":
        start, end = np.datetime64(start), np.datetime64(end)
        return set(np.flatnonzero((times >= start) & (times < end + 1)).tolist())
    return set(np.flatnonzero((times >= float(start)) & (times <= float(end))).tolist())


def assert_true_to(times, page, has_lines=False):
    for box in page.locator("#layers input:not(:checked)").element_handles():
        box.check()
    dots, lines = drawn(page, X, Y)
    assert dots == within(times, *stated_period(page)) == set(range(len(X)))
    assert bool(lines) == has_lines
    steps = int(page.locator("#to").get_attribute("max"))
    for first, last in ((0.31, 0.42), (0.95, 0.98), (0.97, 0.97)):  # the last two cut the cluster
        wanted = within(times, *choose(page, round(first * steps), round(last * steps)))
        assert wanted or first == last
        assert drawn(page, X, Y) == (wanted, {pair for pair in lines if pair <= wanted})
        assert page.locator("#tally").inner_text().startswith(f"{len(wanted)} of 150 events")


def test_every_kind_of_result_is_tried_here():
    def kinds(base):
        return {kind for own in base.__subclasses__() for kind in (own, *kinds(own))}

    for name in st.__all__:
        getattr(st, name)
    own = (kind for kind in kinds(Result) if kind.__module__.startswith("stcluster_r"))
    made = {kind.__name__ for kind in own if not inspect.isabstract(kind) and "_name" in vars(kind)}
    assert made - {SurfacePart.__name__} == KINDS.keys() | OF_COUNTS


@needs_chromium
@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_of_map_draws_the_events_of_the_period(kind, opened):
    result = KINDS[kind](events_at(DATES))
    assert type(result).__name__ == kind
    page = opened(mapped(result))
    assert_true_to(DATES, page, kind in HAVE_LINES)
    choose(page, 0, page.locator("#to").get_attribute("max"))
    assert entries_in(click_at(page, X[140], Y[140]))[0]["time"] == str(DATES[140])


ZONED = pd.Series(MOMENTS).dt.tz_localize("UTC").dt.tz_convert("America/New_York")
HOURS = np.datetime64("2024-01-01") + (DAYS * 1000).astype("m8[s]")
# The times as given, as a clock on the spot showed them, and the options of a scan.
SCALES = {
    "clock times": (MOMENTS, MOMENTS, {}),
    "a zone": (ZONED, ZONED.dt.tz_localize(None).to_numpy("M8[s]"), {}),
    "a few days": (HOURS, HOURS, {"period": 1, "max_periods": 1}),
    "whole numbers": (DAYS.astype(int), DAYS.astype(int), {}),
    "years": (2019 + DAYS / 365, 2019 + DAYS / 365, {"period": 0.02}),
}


@needs_chromium
@pytest.mark.parametrize("scale", SCALES)
def test_a_scan_keeps_clock_times_and_numbers(scale, opened):
    given, local, options = SCALES[scale]
    page = opened(mapped(st.scan_test(events_at(given), **WEEKLY | options)))
    assert_true_to(local, page)
    steps = page.locator("#to").get_attribute("max")
    choose(page, steps, steps)  # the cluster lasts to the end of its last day
    assert page.locator("path.clusters").count() >= 1
    choose(page, 0, steps)
    shown = entries_in(click_at(page, X[140], Y[140]))[0]
    assert (shown["time"], shown["in cluster"]) == (str(local[140]).replace("T", " "), "1")


@needs_chromium
@pytest.mark.parametrize("kind", ["KnoxResult", "MonitorResult"])
def test_pairs_and_members_are_on_the_datas_own_clock(kind, opened):
    given, local, _ = SCALES["a zone"]
    assert_true_to(local, opened(mapped(KINDS[kind](events_at(given)))), kind in HAVE_LINES)


@needs_chromium
def test_a_layer_alone_keeps_its_events_times(opened):
    events = events_at(DATES)
    pairs = drawn(opened(mapped(KINDS["KnoxResult"](events))), X, Y)[1]
    page = opened(mapped(KINDS["KnoxResult"](events), part="pairs"))
    steps = int(page.locator("#to").get_attribute("max"))
    wanted = within(DATES, *choose(page, steps - 12, steps - 4))
    pairs = {pair for pair in pairs if pair <= wanted}
    assert pairs
    assert drawn(page, X, Y) == (set(), pairs)
    scan = KINDS["ScanResult"](events)
    page = opened(mapped(scan, part="members"))
    steps = int(page.locator("#to").get_attribute("max"))
    members = {row - 1 for row in scan.clusters[0].members}
    wanted = members & within(DATES, *choose(page, steps - 12, steps - 4))
    assert set() < drawn(page, X, Y)[0] == wanted < members


@needs_chromium
def test_windows_of_clock_times_are_kept_by_events_and_by_pairs_alone(opened):
    ends = MOMENTS + np.timedelta64(60, "h")
    result = st.knox_test(events_at(MOMENTS, t_end=ends), **CLOSE, **FEW)
    for part in (None, "pairs"):
        page = opened(mapped(result, part=part))
        lines, steps = drawn(page, X, Y)[1], int(page.locator("#to").get_attribute("max"))
        start, end = choose(page, steps - 10, steps - 6)
        rows = within(MOMENTS, "2024-01-01", end) & within(ends, start, "2025-01-01")
        pairs = {pair for pair in lines if pair <= rows}
        assert any(not pair <= within(MOMENTS, start, end) for pair in pairs)
        assert drawn(page, X, Y) == (set() if part else rows, pairs)


@needs_chromium
def test_an_uncertain_time_is_in_each_period_that_it_may_be_in(opened):
    page = opened(mapped(st.knox_test(events_at(DATES, t_end=DATES + 3), **CLOSE, **FEW)))
    start, end = choose(page, 100, 120)
    rows = within(DATES, np.datetime64(start) - 3, end)
    assert drawn(page, X, Y)[0] == rows
    row = min(rows)
    assert DATES[row] < np.datetime64(start)
    shown = entries_in(click_at(page, X[row], Y[row]))[0]
    assert (shown["time"], shown["until"]) == (str(DATES[row]), str(DATES[row] + 3))


@needs_chromium
def test_a_table_of_counts_gives_a_places_cases_in_the_period(opened, tmp_path):
    north, east = satscan_cases.TOWNS["a"]
    study = st.run_satscan(satscan_cases.write_study(tmp_path), write=False, seed=1)
    rows = [(line.split(), satscan_cases.TOWNS[line[0]]) for line in satscan_cases.FILES["flu.cas"]]
    table = pd.DataFrame(
        [(town, int(n), pd.Timestamp(day), x, y, 1000) for (town, n, day), (y, x) in rows],
        columns=["id", "cases", "time", "x", "y", "population"],
    )
    table = table.groupby(["id", "time", "x", "y", "population"], as_index=False).sum()
    scan = st.scan_test(table, model="poisson", window="space-time", crs=4326, **FEW)
    for result in (study, scan):
        page = opened(mapped(result))
        for first, last, cases, clusters in ((2, 4, 6, 0), (11, 12, 24, 1)):
            start, end = choose(page, first, last)
            assert start == f"2024-01-{first + 1:02}"
            assert page.locator("path.clusters, path.col").count() == clusters
            entries = entries_in(click_at(page, east, north))
            (place,) = [entry for entry in entries if "cases in the whole study" in entry]
            assert place[f"cases from {start} to {end}"] == str(cases)
            assert place["cases in the whole study"] == "48"
    totals = table.groupby(["id", "x", "y", "population"], as_index=False)["cases"].sum()
    front = st.multiobjective_scan(totals, crs=4326, **FEW)
    assert opened(mapped(front)).locator("#time").is_hidden()
    shared = opened(mapped(front, show_events="grid", cell="5km"))
    assert shared.locator("path.clusters").count() == 1


def test_a_scan_pickled_without_the_events_times_says_only_their_periods():
    result = copy.deepcopy(KINDS["ScanResult"](events_at(DATES)))
    del vars(data_of(result))["id_clock"]
    assert '["time",[' not in (page := st.interactive_map(result).html)
    assert page.count('["start",["2024') == 2  # of the clusters and of the events


PLAY = """async () => {
  const frames = [], play = document.getElementById("play"), wait = setTimeout;
  const note = () => frames.push(["from", "to"].map(end => byId(`${end}-words`).textContent));
  await new Promise(done => {
    window.setTimeout = (next, _, ...given) => { note(); return wait(() => {
      next(...given);
      if (play.textContent === "Play") done(note());
    }); };
    play.click();
  });
  return frames;
}"""


@needs_chromium
def test_play_skips_no_day_and_no_event(opened):
    page = opened(mapped(KINDS["MantelResult"](events_at(DATES))), 360, 400)  # quick to draw
    choose(page, 0, 0)
    days = np.arange(DATES[0], DATES[-1] + 1).astype(str).tolist()
    assert page.evaluate(PLAY) == [[day, day] for day in days]
    page = opened(mapped(KINDS["MantelResult"](events_at(DAYS))), 360, 400)
    choose(page, 2880, 2880)  # a mere instant, so Play widens it
    frames = page.evaluate(PLAY)
    assert set().union(*(within(DAYS, *frame) for frame in frames)) == within(
        DAYS, frames[0][0], 999
    )


@needs_chromium
def test_after_back_the_controls_match_the_map(opened):
    page = opened(mapped(KINDS["ScanResult"](events_at(DATES))))
    choose(page, 20, 60)
    page.get_by_label("clusters at the 5% level").uncheck()
    page.goto("about:blank")
    page.go_back()
    page.locator("body[data-ready]").wait_for()
    page.wait_for_timeout(100)
    start, end = (DATES[0] + int(page.locator(end).input_value()) for end in ("#from", "#to"))
    assert stated_period(page) == (str(start), str(end))
    assert drawn(page, X, Y)[0] == within(DATES, start, end)
    is_on = page.get_by_label("clusters at the 5% level").is_checked()
    assert page.locator("path.clusters").count() == (is_on and end >= DATES[-1])


@needs_chromium
@pytest.mark.parametrize("show_events", ["grid", "none"])
def test_a_map_to_share_has_no_slider_and_no_events_time(show_events, opened):
    result, options = KINDS["ScanResult"](events_at(MOMENTS)), {"show_events": show_events}
    page = opened(mapped(result, **options))
    assert page.locator("path.clusters").count() == 1
    assert page.locator("#time").is_hidden()
    assert page.evaluate("explorer.data.layers.some(each => each.first || each.eventRows)") is False
    kml = st.write_result(result, "map.kml", **options)[0].read_text("utf-8")
    assert ("<TimeSpan>" in kml) == (show_events == "none")


def placemarks(result):
    """By folder: each one's fields, and the two ends of its time span."""
    document = ElementTree.parse(st.write_result(result, "map.kml")[0])
    return {
        folder.findtext("{*}name"): [
            {field.get("name"): field.text for field in mark.iterfind(".//{*}SimpleData")}
            | {"span": [pd.Timestamp(end.text) for end in mark.find("{*}TimeSpan")]}
            for mark in folder.iterfind("{*}Placemark")
        ]
        for folder in document.iterfind(".//{*}Folder")
    }


@pytest.mark.parametrize("kind", ["ScanResult", "MonitorResult", "ChainsResult", "HawkesFit"])
@pytest.mark.parametrize("given", [DATES, MOMENTS, ZONED], ids=["dates", "clock", "zone"])
def test_in_kml_each_event_member_and_pair_has_its_own_time(kind, given):
    instants = pd.DatetimeIndex(pd.to_datetime(given, utc=True))
    lasts = pd.Timedelta(seconds=86_399 if given is DATES else 0)
    folders = placemarks(KINDS[kind](events_at(given)))
    assert len(folders["events"]) == len(X)
    assert folders.keys() & {"members", "links"}
    for name in folders.keys() - {"clusters"}:
        for mark in folders[name]:
            ids = ("id", "source", "first", "second") if name == "links" else ("id",)
            rows = [int(mark[key]) - 1 for key in ids if key in mark]
            assert mark["span"] == [instants[rows].min(), instants[rows].max() + lasts]
    for mark in folders.get("members", []):
        start, end = folders["clusters"][int(mark["cluster"]) - 1]["span"]
        assert start <= mark["span"][0] <= mark["span"][1] <= end


def test_kml_tells_apart_the_hour_that_the_clocks_repeat():
    times = pd.to_datetime(["2024-11-03 05:30Z", "2024-11-03 06:30Z"]).tz_convert(
        "America/New_York"
    )
    marks = placemarks(st.knox_test(st.Events([1, 1], [2, 2], times, crs=4326), **CLOSE))["events"]
    assert [mark["span"][0] for mark in marks] == list(times)
