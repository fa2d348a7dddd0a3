"""What commit 54d949a offered beyond release 0.1.0: the cases that were recorded from it.

Never edit a case or its recording. `CORRECTED` lists what has been put right since.
"""

import contextlib
import shutil
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from released import cases
from released.cases import (
    BANDS,
    CALIBRATED,
    INPUTS,
    NEAR,
    NEAR_ON_EARTH,
    SCALES,
    SQUARE,
    Case,
    case,
    scan,
    table_of,
    xyt,
)

import stcluster_r as st

STUDIES = Path(__file__).parents[2] / "compat_fixtures/satscan_studies"
SEEDED = {"replicates": 39, "seed": 11}
STOPPED = {"replicates": 199, "early_stop": 5}

# fmt: off
# These run in Python, in R and as a command.
CASES = {
    "knox-month": case("knox_test", "degrees", **NEAR_ON_EARTH, strata="month"),
    "knox-quarter-packed": case("knox_test", "degrees", space="4km", time="6w", strata="quarter", backend="packed"),
    "knox-stopped": case("knox_test", "planar", space=900, time=150, **STOPPED),
    "incremental-quarter": case("incremental_knox", "degrees", spaces=["500m", "2km"], lags=[0, 1, 2], strata="quarter"),
    "near-repeat-month": case("near_repeat", "degrees", space_breaks=[0, 500, 1500], time_breaks=[0, 7, 14], strata="month"),
    "local-quarter": case("local_knox", "degrees", **NEAR_ON_EARTH, **SEEDED, strata="quarter"),
    "mantel-month-stopped": case("mantel_test", "degrees", strata="month", **STOPPED),
    "jacquez-week-stopped": case("jacquez_test", "degrees", k=4, strata="week", **STOPPED),
    "k-interaction-week-stopped": case("k_interaction_test", "degrees", spaces=[500, 1000], lags=[7, 14], strata="week", **STOPPED),
    "spatial-k-stopped": case("spatial_k_test", "planar", window=SQUARE, spaces=[300, 400], **STOPPED),
    "temporal-k-stopped": case("temporal_k_test", "clock", period=[0, 201], **STOPPED),
    "counting-stopped": case("counting_test", "clock", period=[0, 201], **STOPPED),
    "chains": Case("event_chains", "planar", NEAR),
    "chains-bands": Case("event_chains", "degrees", NEAR_ON_EARTH | {"spaces": [500, 1000], "lags": [7, 14]}),
    "normal": scan("people", "normal", "space", rates="both"),
    "normal-space-time": scan("people", "normal", "space-time"),
    "exponential": scan("people", "exponential", "space"),
    "exponential-low": scan("people", "exponential", "space-time", rates="low"),
    "ordinal": scan("people", "ordinal", "space"),
    "ordinal-time": scan("people", "ordinal", "time", rates="both"),
    "ordinal-sets": scan("people", "ordinal", "space", data_sets="sex"),
    "multinomial": scan("people", "multinomial", "space"),
    "multinomial-prospective": scan("people", "multinomial", "space-time", prospective=True),
    "scan-stopped": scan("population", "poisson", "time", rates="low", **STOPPED),
    "scan-study-period": scan("days", "poisson", "space-time", start="2024-03-06", end="2024-03-16", period=2),
    "scan-least": scan("population", "poisson", "space-time", min_periods=2, min_cases=40, min_relative_risk=1.3),
    "scan-least-low": scan("population", "poisson", "space", rates="low", min_cases_low=60, max_relative_risk=0.9),
    "scan-covariates": scan("days", "poisson", "space-time", covariates=["age"]),
    "scan-covariates-permutation": scan("days", "permutation", "space-time", covariates=["age"]),
    "scan-weekday": scan("days", "poisson", "space-time", weekday=True, prospective=True),
    "scan-weekday-permutation": scan("days", "permutation", "space-time", weekday=True, prospective=True),
    "scan-trend-fitted": scan("days", "poisson", "space-time", trend="log-linear"),
    "scan-trend-given": scan("months", "poisson", "time", trend=12.5),
    "scan-trend-stratified": scan("population", "poisson", "space-time", trend="stratified"),
    "scan-spatial-adjustment": scan("population", "poisson", "space-time", spatial_adjustment=True),
    "scan-multivariate": scan("days", "poisson", "space-time", data_sets="age"),
    "scan-adjusting-sets": scan("days", "poisson", "space", data_sets="age", combine="adjust", rates="both"),
    "scan-permutation-sets": scan("days", "permutation", "space-time", data_sets="age"),
    "scan-ellipses": scan("population", "poisson", "space", ellipses=True),
    "scan-ellipses-bernoulli": scan("controls", "bernoulli", "space-time", ellipses=True, ellipse_penalty=1),
    "scan-gini": scan("population", "poisson", "space", gini=True),
    "scan-gini-bernoulli": scan("controls", "bernoulli", "space", gini=True, secondary="none"),
    "scan-reported": scan("months", "poisson", "space", max_reported_population=0.1, max_reported_radius="2km"),
    **{
        f"scan-{rule}": scan("population", "poisson", "space", secondary=rule)
        for rule in ("no-centres-in-others", "no-centres-in-stronger", "no-centres-in-weaker", "no-mutual-centres", "all")
    },
}

# Each kind of monitor with each kind of threshold. Their states are stored too.
MONITORS = {
    "cusum-permutation": case("KnoxCusumMonitor", "degrees", **NEAR_ON_EARTH, **CALIBRATED),
    "cusum-siegmund": case("KnoxCusumMonitor", "planar", **NEAR, **CALIBRATED, threshold="siegmund", score="rogerson"),
    "cusum-fixed": case("KnoxCusumMonitor", "planar", **NEAR, threshold=2, baseline=30, ties="random"),
    "cusum-waiting": case("KnoxCusumMonitor", "planar", space=100, time=70, baseline=40, horizon=30, false_alarm=0.1),
    "surface-permutation": case("SurfaceMonitor", "planar", **NEAR, **CALIBRATED, memory=30),
    "surface-h1": case("SurfaceMonitor", "degrees", **NEAR_ON_EARTH, **CALIBRATED, memory=30, kernel="quartic", threshold="h1"),
    "surface-h2": case("SurfaceMonitor", "clock", **NEAR, **CALIBRATED, memory=30, bandwidth=80, threshold="h2"),
    "surface-fixed": case("SurfaceMonitor", "clock", **NEAR, baseline=30, memory=20, contour=0.5, threshold=0.0001),
    "stcd-conservative": case("StcdMonitor", "planar", radius=100, epsilon=1, horizon=30, false_alarm=0.1),
    "stcd-arl": case("StcdMonitor", "degrees", radius="1km", epsilon=1, horizon=30, false_alarm=0.2, threshold="arl"),
    "stcd-calibrated": case("StcdMonitor", "clock", radius=100, epsilon=1, **CALIBRATED, threshold="calibrated"),
    "stcd-permutation": case("StcdMonitor", "planar", radius=100, epsilon=1, **CALIBRATED, cusum=True, threshold="permutation"),
    "stcd-fixed": case("StcdMonitor", "clock", radius=100, epsilon=2, threshold=40, max_clusters=2),
}
# fmt: on
CASES |= {f"monitor-{name}": each for name, each in MONITORS.items()}


def events(file, rows=slice(None)):
    return Case("", file, {}).data(rows)


def started(name):
    """A monitor after two updates, so that it has one to undo."""
    each = MONITORS[name]
    monitor = getattr(st, each.function)(**each.options)
    for rows in (slice(70), slice(70, 100)):
        monitor.update(each.data(rows), late="replay")
    return monitor


def continued(name, monitor):
    """What a monitor from `started` reports as it is taken back, corrected and brought to date."""
    data = MONITORS[name].data
    reports = {"opened": monitor.result()}
    monitor.undo()
    reports["undone"] = monitor.result()
    reports["gap"] = monitor.update(data(np.r_[70:90, 95:110]), late="replay")
    reports["late"] = monitor.update(data(slice(85, 120)), late="replay", seen="skip")
    reports["rest"] = monitor.update(data(slice(120, None)), late="skip", ahead="skip")
    reports["all"] = monitor.result()
    return {step: report.to_dict() for step, report in reports.items()}


def _under_null(function, weighted, stratified, **options):
    data, null = events("planar"), {}
    if weighted:
        null |= {"regions": np.where(data.x < 500, "west", "east")}
        null |= {"population": table_of("census")}
    if stratified:
        null |= {"strata": np.where(data.y < 500, "south", "north")}
    return getattr(st, function)(data, **options, **null, **SEEDED)


def _scan(file="population", model="poisson", **options):
    return st.scan_test(table_of(file), model=model, **options, **SEEDED)


@contextlib.contextmanager
def _among_copies(source):
    """So that no result holds a path of the machine that made it."""
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        shutil.copytree(source, folder, dirs_exist_ok=True)
        yield


def _on_file(function, name, source=INPUTS, **options):
    with _among_copies(source):
        return getattr(st, function)(name, **options)


def _study(name):
    settings = {"MonteCarloReps": 99}
    return _on_file("run_satscan", "d.prm", STUDIES / name, write=False, settings=settings, seed=11)


def _read_degrees(**options):
    return _on_file("read_events", "degrees.csv", crs="EPSG:4326", quiet=True, **options)


def _kept_strata():
    columns = {name: column for name, column in table_of("people").items() if name != "id"}
    data = st.read_events(columns, keep=["sex", "category"], quiet=True)
    return st.knox_test(data, space=100, time=0, strata="sex+category", **SEEDED)


def _named_places():
    people = table_of("people")
    return st.Events(people["x"], people["y"], people["time"], places=people["id"])


def _sample(name):
    with tempfile.TemporaryDirectory() as folder:
        return st.datasets.write_sample(name, f"{folder}/sample.csv").read_text().splitlines()[::40]


def _near_repeat_mirror():
    bands = [0, 50, 150], [0, 7, 21]
    return st.compat.NearRepeat(*xyt(), *bands, nrep=19, saveSimulations=True, seed=5)


def _diggle_mirror():
    x, y, t = xyt()
    square = [(0, 0), (1001, 0), (1001, 1001), (0, 1001)]
    return st.compat.DiggleETAL_test(np.c_[x, y], t, square, (0, 201), [50, 99], [5, 9], 19, seed=5)


def _stk_mirror():
    study = {"poly": SQUARE, "timeRange": (0, 201)}
    return st.compat.stKtest(events("clock"), [50, 99], [5, 9], 19, cores=2, seed=5, **study)


def _detection():
    outbreak = st.simulate.stcd_scenario(rate=1, seed=5)
    monitor = st.StcdMonitor(radius=1, epsilon=3, threshold=50, seed=5)
    return st.simulate.detection(monitor.run(outbreak.events), outbreak)


_PERMUTING = {
    "knox_test": NEAR,
    "incremental_knox": SCALES,
    "near_repeat": BANDS,
    "local_knox": NEAR,
    "mantel_test": {},
    "jacquez_test": {"k": [1, 3]},
    "k_interaction_test": SCALES | {"window": SQUARE},
}
_NULLS = {"strata": (False, True), "weighted": (True, False), "weighted-strata": (True, True)}
_STUDIED = (
    *("adjusting_sets", "bernoulli", "centres", "ellipse_1", "exponential", "gini", "iterative"),
    *("iterative_permutation", "known_risks", "multinomial", "neighbours", "normal", "ordinal"),
    *("purely_spatial_too", "purely_temporal_too", "radius_km", "recurrence", "size_file"),
    *("space_stratified", "strata", "temporal", "third_axis", "trend_quadratic", "weekday"),
)

# Results whose arguments only Python can give in this form.
# fmt: off
RESULTS = {
    **{
        f"{function}-{null}": partial(_under_null, function, *flags, **options)
        for function, options in _PERMUTING.items()
        for null, flags in _NULLS.items()
    },
    **{f"satscan-{name}": partial(_study, name) for name in _STUDIED},
    "knox-read": lambda: st.knox_test(_read_degrees(since="2024-02-01", until="2024-06-30"), **NEAR_ON_EARTH, **SEEDED),
    "knox-kept-strata": _kept_strata,
    "scan-centres": lambda: _scan(centres={"x": [100, 250, 500, 800], "y": [100, 300, 500, 700]}),
    "scan-network": lambda: _scan(network=table_of("edges"), window="space-time"),
    "scan-neighbours": lambda: _scan(neighbours=[["S00", "S01", "S02"], ["S05", "S03"], ["S09"]]),
    "scan-own-ellipses": lambda: _scan(ellipses={2: 4, 4: 6}, ellipse_penalty=0),
    "scan-gini-limits": lambda: _scan(gini=[0.05, 0.1, 0.3]),
    "scan-named-places": lambda: st.scan_test(_named_places(), model="permutation", window="space-time", **SEEDED),
    "scan-read": lambda: st.scan_test(_on_file("read_counts", "days.csv", keep=["age"], where="age=old", quiet=True), model="poisson", **SEEDED),
    "spatial-k-sites": lambda: st.spatial_k_test(events("planar", slice(0, None, 3)), sites=np.c_[events("planar").x, events("planar").y], window=SQUARE, spaces=[50, 100], **SEEDED),
}

# Whatever else users may hold.
OTHERS = {
    "check-events": lambda: _on_file("check_data", "degrees.csv", crs="EPSG:4326"),
    "check-counts": lambda: _on_file("check_data", "population.csv"),
    "events-read": lambda: _read_degrees(since="2024-03-01"),
    "events-places": _named_places,
    "events-timeless": lambda: st.Events([1, 2, 4], [3, 5, 8]),
    "window-box": lambda: st.Window(SQUARE),
    "window-degrees": lambda: st.Window([(-35, 40), (-34.9, 40), (-34.95, 40.1)], crs="EPSG:4326"),
    "mirror-NearRepeat": _near_repeat_mirror,
    "mirror-DiggleETAL": _diggle_mirror,
    "mirror-stKtest": _stk_mirror,
    "mirror-KnoxA": lambda: st.KnoxA_test(*xyt(), 100, 14),
    "mirror-stcd": lambda: st.compat.stcd(*xyt(), 100, 1, 1001**2, 31416, 300),
    "projection": lambda: st.fpga.project(1000),
    "detection": _detection,
    "map": lambda: st.interactive_map(CASES["chains-bands"].in_python()),
    **{f"sample-{name}": partial(_sample, name) for name in ("burglaries", "fever", "tracts")},
}
# fmt: on
# The cases of release 0.1.0 too, for the fields that they had gained and for their pickles.
RESULTS |= {name: each.in_python for name, each in (cases.CASES | CASES).items()}
OTHERS |= cases.OTHERS

_WEIGHTED = """read.csv("planar.csv"), replicates = 39, seed = 11, population = read.csv("census.csv"),
    regions = ifelse(read.csv("planar.csv")$x < 500, "west", "east")"""
_SCANNED = 'read.csv("population.csv"), "poisson", replicates = 39, seed = 11'
# R stores a whole surface with each result, so one of those is enough.
IN_R = {name: each for name, each in CASES.items() if "surface" not in name or "h1" in name}
R_ONLY = {
    "knox-weighted": f"knox_test(space = 100, time = 14, {_WEIGHTED})",
    "local-weighted": f"local_knox(space = 100, time = 14, {_WEIGHTED})",
    "scan-centres": f"scan_test({_SCANNED}, centres = data.frame(x = 1:4 * 200, y = 1:4 * 150))",
    "scan-network": f'scan_test({_SCANNED}, network = read.csv("edges.csv"))',
    "scan-neighbours": f'scan_test({_SCANNED}, neighbours = list(c("S00", "S01"), c("S05", "S03")))',
    "satscan": 'run_satscan("d.prm", list(MonteCarloReps = 99), write = FALSE, seed = 11)',
}

# What docs/upgrading.md corrects: the fields, and the cases in which they changed.
CORRECTED = [
    # "Stars, intervals and ranges": the Knox test's interval comes from a block jackknife.
    (
        ("ratio_lower", "ratio_upper"),
        [name for name in [*RESULTS, *R_ONLY] if name.startswith("knox")],
    ),
    # "SaTScan studies": the main report has SaTScan's lines, rules and labels.
    (("main",), [name for name in [*RESULTS, *R_ONLY] if name.startswith("satscan")]),
    # "Scans": the replicates contradict Gumbel's fit.
    (("gumbel_p_value",), ["scan-stopped"]),
]
