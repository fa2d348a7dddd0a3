"""The analyses that were recorded from release 0.1.0, and how to run each in three ways.

Never edit a case or its recording: a user's program would see the same change.
"""

import csv
import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import stcluster_r as st

INPUTS = Path(__file__).with_name("inputs")
EVENT_FILES = ("planar", "clock", "degrees")
MONITORS = {"KnoxCusumMonitor": "knox-cusum", "SurfaceMonitor": "surface", "StcdMonitor": "stcd"}
UNSEEDED = ("local_knox", "k_function")


@dataclass
class Case:
    function: str
    file: str
    options: dict

    @property
    def path(self):
        return INPUTS / f"{self.file}.csv"

    @property
    def crs(self):
        return "EPSG:4326" if self.file in ("degrees", "months") else None

    def data(self, rows=slice(None)):
        table = {name: column[rows] for name, column in table_of(self.file).items()}
        if self.file not in EVENT_FILES:
            return table
        return st.Events(table["x"], table["y"], table["t"], ids=table.get("id"), crs=self.crs)

    def in_python(self):
        function = getattr(st, self.function)
        if self.file not in EVENT_FILES:
            return function(self.data(), crs=self.crs, **self.options)
        if self.function in MONITORS:
            return function(**self.options).run(self.data())
        return function(self.data(), **self.options)

    def command(self):
        name = self.function.removesuffix("_test").removeprefix("event_").replace("_", "-")
        words = ["monitor", "--method", MONITORS[name]] if name in MONITORS else [name]
        words += [str(self.path), *(["--crs", self.crs] if self.crs else [])]
        if name == "scan" and self.file in EVENT_FILES:
            words.append("--events")
        for option, value in self.options.items():
            text = ",".join(map(str, value)) if isinstance(value, list) else value
            words.append(f"--{option.replace('_', '-')}{'' if value is True else f'={text}'}")
        return words

    def r_code(self):
        """To be run in the folder of the inputs."""
        reader = "read_events" if self.file in EVENT_FILES else "read_counts"
        data = f'{reader}("{self.path.name}", crs = {_in_r(self.crs)}, quiet = TRUE)'
        data = {  # these have columns that the reader leaves out unless asked
            "people": 'read.csv("people.csv")',
            "days": 'read_counts("days.csv", keep = "age", quiet = TRUE)',
        }.get(self.file, data)
        options = ", ".join(f"{name} = {_in_r(value)}" for name, value in self.options.items())
        if self.function in MONITORS:
            return f"run_monitor({self.function}({options}), {data})"
        return f"{self.function}({data}, {options})"


def table_of(name):
    """Reads an input without the package's reader, so that NumPy alone is enough."""
    with (INPUTS / f"{name}.csv").open() as file:
        return {name: _typed(cells) for name, *cells in zip(*csv.reader(file), strict=True)}


def _typed(cells):
    for kind in (float, "datetime64[D]"):
        try:
            return np.array(cells, kind)
        except ValueError:
            continue
    return np.array(cells)


def _in_r(value):
    if isinstance(value, list):
        return f"c({', '.join(map(_in_r, value))})"
    return {None: "NULL", "inf": "Inf"}.get(value) or (
        "TRUE" if value is True else json.dumps(value)
    )


def case(function, file, **options):
    seeded = {} if function in UNSEEDED else {"replicates": 39, "seed": 11}
    if function in MONITORS:
        seeded = {"seed": 11}
    return Case(function, file, seeded | options)


def scan(file, model, window, **options):
    return case("scan_test", file, model=model, window=window, **options)


NEAR = {"space": 100, "time": 14}
NEAR_ON_EARTH = {"space": "1km", "time": "2w"}
BANDS = {"space_breaks": [0, 50, 150, "inf"], "time_breaks": [0, 7, 21, "inf"]}
SCALES = {"spaces": [50, 100, 150], "lags": [5, 10, 20]}
SQUARE = [0, 0, 1001, 1001]
CALIBRATED = {"baseline": 60, "horizon": 30, "false_alarm": 0.1}

# fmt: off
CASES = {
    "knox": case("knox_test", "planar", **NEAR),
    "knox-large-seed": case("knox_test", "clock", **NEAR, seed=2**40 + 3, replicates=199),
    "knox-degrees": case("knox_test", "degrees", **NEAR_ON_EARTH),
    "knox-packed": case("knox_test", "planar", space=400, time=60, backend="packed"),
    "knox-sparse": case("knox_test", "planar", space=400, time=60, backend="sparse"),
    "knox-fpga": case("knox_test", "planar", **NEAR, backend="fpga", replicates=5),
    "knox-unsimulated": case("knox_test", "planar", space=0, time=90, replicates=0),
    "incremental": case("incremental_knox", "planar", spaces=[50, 150], lags=[0, 1, 2, 5]),
    "incremental-intervals": case("incremental_knox", "degrees", spaces=["500m", "2km"], lags=["0-6", "7-13"]),
    "incremental-cumulative": case("incremental_knox", "clock", **SCALES, cumulative=True),
    "near-repeat": case("near_repeat", "planar", **BANDS),
    "near-repeat-manhattan": case("near_repeat", "planar", **BANDS, metric="manhattan", closed="right", same_location=True),
    "near-repeat-degrees": case("near_repeat", "degrees", space_breaks=[0, 500, 1500], time_breaks=[0, 7, 14]),
    "local": case("local_knox", "planar", **NEAR),
    "local-degrees": case("local_knox", "degrees", **NEAR_ON_EARTH, fdr=0.2),
    "mantel": case("mantel_test", "planar"),
    "mantel-constants": case("mantel_test", "degrees", space_constant=200, time_constant=3),
    "mantel-raw": case("mantel_test", "clock", transform="raw"),
    "jacquez-ties": case("jacquez_test", "planar", k=[1, 3, 8]),
    "jacquez": case("jacquez_test", "clock", k=5),
    "k-function": case("k_function", "planar", **SCALES, window=SQUARE, period=[0, 200]),
    "k-function-defaults": case("k_function", "clock"),
    "k-interaction": case("k_interaction_test", "planar", **SCALES, window=SQUARE),
    "k-interaction-degrees": case("k_interaction_test", "degrees", spaces=[500, 1000], lags=[7, 14], test="residual_max"),
    "spatial-k": case("spatial_k_test", "planar", window=SQUARE, spaces=[25, 50, 100]),
    "spatial-k-degrees": case("spatial_k_test", "degrees", test="integrated_gap", level=0.9),
    "temporal-k": case("temporal_k_test", "clock", period=[0, 201]),
    "temporal-k-dates": case("temporal_k_test", "degrees", lags=[3, 7, 14], test="integrated_gap"),
    "counting": case("counting_test", "clock", period=[0, 201]),
    "counting-dates": case("counting_test", "degrees"),
    "poisson-space": scan("population", "poisson", "space"),
    "poisson-time": scan("population", "poisson", "time"),
    "poisson-space-time": scan("population", "poisson", "space-time"),
    "poisson-prospective": scan("population", "poisson", "space-time", prospective=True, max_periods=3),
    "poisson-low": scan("population", "poisson", "space", rates="low", max_population=0.3),
    "poisson-both": scan("expected", "poisson", "space-time", rates="both", max_radius=200),
    "poisson-pooled": scan("expected", "poisson", "space-time", period=2),
    "poisson-months": scan("months", "poisson", "space-time", max_radius="2km"),
    "poisson-events": scan("degrees", "poisson", "time", period="week"),
    "bernoulli-space": scan("controls", "bernoulli", "space", rates="both"),
    "bernoulli-time": scan("controls", "bernoulli", "time", prospective=True),
    "bernoulli-space-time": scan("controls", "bernoulli", "space-time"),
    "permutation": scan("population", "permutation", "space-time"),
    "permutation-low": scan("controls", "permutation", "space-time", rates="low"),
    "permutation-events": scan("planar", "permutation", "space-time", period=20, prospective=True),
    "permutation-dates": scan("degrees", "permutation", "space-time", period="month", max_radius="2km"),
    "multiobjective": case("multiobjective_scan", "population"),
    "multiobjective-bernoulli": case("multiobjective_scan", "controls", model="bernoulli", max_population=0.4),
    "cusum": case("KnoxCusumMonitor", "planar", **NEAR, **CALIBRATED),
    "cusum-siegmund": case("KnoxCusumMonitor", "degrees", **NEAR_ON_EARTH, threshold="siegmund", score="rogerson", baseline=30),
    "cusum-random-ties": case("KnoxCusumMonitor", "planar", **NEAR, threshold=3, baseline=30, ties="random", allowance=0.25),
    "surface": case("SurfaceMonitor", "clock", **NEAR, **CALIBRATED, memory=30),
    "surface-quartic": case("SurfaceMonitor", "degrees", **NEAR_ON_EARTH, **CALIBRATED, memory=30, kernel="quartic", threshold="h1"),
    "stcd": case("StcdMonitor", "planar", radius=100, epsilon=1, threshold=300),
    "stcd-calibrated": case("StcdMonitor", "clock", radius=100, epsilon=0.5, **CALIBRATED, threshold="permutation"),
    "stcd-cusum": case("StcdMonitor", "degrees", radius="1km", epsilon=1, cusum=True, likelihood="poisson", threshold=50),
}
# fmt: on

# R objects that hold other calls than those above do.
R_ONLY = {
    "frame": 'scan_test(read.csv("population.csv"), "poisson", replicates = 19, seed = 1)',
    "sf-counts": """scan_test(
        sf::st_as_sf(read.csv("population.csv"), coords = c("x", "y"), crs = 32631),
        "poisson", replicates = 19, seed = 1)""",
    "sf-window": """k_function(read.csv("planar.csv"), spaces = 50, lags = 9,
        window = sf::st_buffer(sf::st_sfc(sf::st_point(c(500, 500))), 720, nQuadSegs = 4))""",
    "sf-sites": """spatial_k_test(read.csv("planar.csv")[1:40 * 3, ], spaces = c(50, 100),
        sites = sf::st_as_sf(read.csv("planar.csv"), coords = c("x", "y")),
        window = c(0, 0, 1001, 1001), replicates = 19, seed = 1)""",
    "updated": """update(update(KnoxCusumMonitor(100, 14, threshold = 3, baseline = 30, seed = 1),
        read.csv("planar.csv")[1:100, ]), read.csv("planar.csv")[101:140, ])$result""",
}


def r_cases(cases=CASES, r_only=R_ONLY):
    """R code that defines `cases`, a list of functions."""
    code = {name: case.r_code() for name, case in cases.items()} | r_only
    entries = ",\n".join(f'"{name}" = function() {call}' for name, call in code.items())
    return f"cases <- list({entries})\n"


def xyt():
    return np.loadtxt(INPUTS / "clock.csv", delimiter=",", skiprows=1, unpack=True)


def _mirror_knox(**options):
    x, y, t = xyt()
    first, second = np.triu_indices(len(t), 1)
    distances = np.hypot(x[first] - x[second], y[first] - y[second])
    return st.knox(abs(t[first] - t[second]), distances, 14, 100, B=39, seed=5, **options)


def _stmctest():
    x, y, t = xyt()
    square = [(0, 0), (1001, 0), (1001, 1001), (0, 1001)]
    return st.compat.stmctest(np.c_[x, y], t, square, (0, 201), [50, 99], [5, 9], 19, True, seed=5)


# Seeded functions that return no Result.
OTHERS = {
    "mirror-knox": _mirror_knox,
    "mirror-knox-exact": lambda: _mirror_knox(exact_stream=True),
    "mirror-KnoxM": lambda: st.compat.KnoxM_test(*xyt(), 100, 14, 39, seed=5),
    "mirror-Mantel": lambda: st.compat.Mantel_test(*xyt(), 10, 2, 39, seed=5),
    "mirror-Jacquez": lambda: st.compat.Jacquez_test(*xyt(), 3, 39, seed=5),
    "mirror-stmctest": _stmctest,
    "k-scenario": lambda: st.simulate.k_scenario(4, n=30, seed=5),
    "stcd-scenario": lambda: st.simulate.stcd_scenario(rate=0.1, seed=5),
    "surface-scenario": lambda: st.simulate.surface_scenario(seed=5),
}
