"""Python, R and the command take the same options, with the same defaults.

Python's signature is the declaration. Every departure from it is listed here, with its reason.
"""

import inspect
import json
import subprocess
import sys

import pytest

import stcluster_r as st
from stcluster_r.cli.commands import COMMANDS
from stcluster_r.cli.main import build_parser
from stcluster_r.prospective.kinds import KINDS
from stcluster_r.prospective.monitor import Monitor

REQUIRED, ABSENT = "required", "absent"
R_FORMALS = """
functions <- mget(c(getNamespaceExports("stcluster"), "update.stcluster_state"),
                  asNamespace("stcluster"))
for (name in names(functions)) for (argument in names(given <- formals(functions[[name]]))) {
  default <- if (identical(given[[argument]], quote(expr = ))) "required" else given[[argument]]
  cat(name, argument, deparse(try(eval(default), silent = TRUE))[1], sep = "\\t", fill = 999)
}
"""

# By their names in R. The mirrors follow their originals instead.
IN_R = {
    **{
        name: value
        for name in st.__all__
        if inspect.isfunction(value := getattr(st, name)) and ".compat." not in value.__module__
    },
    **{kind.__name__: kind for kind in (st.Events, *KINDS.values())},
    "fpga_device": st.fpga.Device,
    "fpga_project": st.fpga.project,
    "fpga_verilog": st.fpga.verilog,
    "write_sample": st.datasets.write_sample,
    "run_monitor": Monitor.run,
    "update.stcluster_state": Monitor.update,
}
# Each entry: the functions, the arguments, and why R differs.
R_DIFFERS = [
    (
        "check_data write_daily_job",
        "options ...",
        "each language's way to take any option of the readers",
    ),
    ("by_group", "options ...", "likewise for the method's"),
    ("read_events read_counts", "keep", "R's empty vector is NULL"),
    ("Events", "t", "it may be left out, which R asks with missing()"),
    ("run_monitor", "self monitor", "a method in Python, and a function in R"),
    ("update.stcluster_state", "self object ...", "the arguments of R's generic"),
]

METHODS = {name: getattr(st, entry[2]) for name, entry in COMMANDS.items() if len(entry) > 2}
SCANS, K_WINDOWS = "scan multiobjective-scan", "k-function k-interaction spatial-k"
DEVICE = "width block_bits clock_mhz link_gbps host_gbps"
# Likewise for the command. * is any subcommand that has such an option.
COMMAND_DIFFERS = [
    ("*", "self events table path_or_frame", "the data are FILE"),
    ("*", "quiet keep needs like", "the subcommand knows what its method needs of the reader"),
    ("*", "by", "in Python that is by_group()"),
    ("*", "reported t_end", "only the methods that use these times take their columns"),
    ("*", "result path part out report json", "--out takes the path and the part"),
    ("*", "title", "of write_report"),
    ("*", "executor scheduler", "only a Dask cluster can be named in a shell"),
    ("*", "polygon_id", "Python takes labels, where the command takes a file of polygons"),
    ("*", "network_layer network_crs network_crossings network_tolerance", "of line_network"),
    ("cross-knox", "first then", "the data are files, and these flags select their rows"),
    (f"{K_WINDOWS} hawkes backtest knox-power", "window_layer", "the `layer` of read_window"),
    ("knox", f"device {DEVICE}", "a device is given by its settings"),
    ("project", f"device {DEVICE}", "the same, and they stay None until one is given"),
    (SCANS, "coordinates precision", "options of read_satscan"),
    ("multiobjective-scan", "start end", "options of read_satscan"),
    ("scan", "window", "the default is the first that the model allows"),
    ("scan", "value survival censored category", "Python takes columns of these very names"),
    ("monitor", "method state undo wait", "the command keeps a monitor in a file"),
]


def defaults(function):
    parameters = inspect.signature(function).parameters.values()
    return {p.name: REQUIRED if p.default is p.empty else p.default for p in parameters}


def differences(python, other):
    """By name, the two defaults. False is not 0."""
    pairs = {name: (python.get(name, ABSENT), other.get(name, ABSENT)) for name in python | other}
    return {
        name: (ours, theirs)
        for name, (ours, theirs) in pairs.items()
        if ours != theirs or isinstance(ours, bool) != isinstance(theirs, bool)
    }


def assert_agree(name, python, other, listed):
    """Only the listed arguments differ, and all that are listed for this one by name do."""
    own = {word for names, words, _ in listed if name in names.split() for word in words.split()}
    common = {word for names, words, _ in listed if names == "*" for word in words.split()}
    found = differences(python, other)
    assert {key: pair for key, pair in found.items() if key not in own | common} == {}
    assert own <= found.keys()


def flags(*words):
    parser = build_parser(words[:1])
    for word in words:
        (parser,) = (action.choices[word] for action in parser._subparsers._group_actions)
    # Of two flags for one option, the first gives the default.
    return {a.dest: a for a in reversed(parser._actions) if a.option_strings and a.dest != "help"}


def flag_defaults(*words):
    return {name: REQUIRED if a.required else a.default for name, a in flags(*words).items()}


@pytest.fixture(scope="module")
def r_defaults():
    found, words = {}, {"NULL": "null", "TRUE": "true", "FALSE": "false"}
    for line in subprocess.check_output(["Rscript", "-e", R_FORMALS], text=True).splitlines():
        function, name, default = line.split("\t")
        found.setdefault(function, {})[name] = words.get(default, default)
    return lambda function: {n: json.loads(text) for n, text in found.get(function, {}).items()}


@pytest.mark.needs("R:stcluster")
@pytest.mark.parametrize("name", IN_R)
def test_r_has_the_same_arguments_and_defaults(name, r_defaults):
    assert_agree(name, defaults(IN_R[name]), r_defaults(name), R_DIFFERS)


@pytest.mark.parametrize("name", METHODS)
def test_the_command_has_the_same_options_and_defaults(name):
    reader = st.read_counts if name in SCANS.split() else st.read_events
    python = defaults(reader) | defaults(st.write_result) | defaults(METHODS[name])
    assert_agree(name, python, flag_defaults(name), COMMAND_DIFFERS)


def test_the_monitor_command_has_every_setting_and_leaves_it_to_the_state():
    settings = {name: None for kind in KINDS.values() for name in defaults(kind)}
    python = defaults(st.read_events) | defaults(st.write_result) | defaults(Monitor.update)
    assert_agree("monitor", python | settings, flag_defaults("monitor"), COMMAND_DIFFERS)


def test_the_projection_has_the_same_options():
    python = defaults(st.fpga.project) | defaults(st.fpga.Device)
    assert_agree("project", python, flag_defaults("fpga", "project"), COMMAND_DIFFERS)


def test_every_method_has_a_subcommand():
    data = {"events", "table", "first"}
    methods = {value for value in IN_R.values() if data & defaults(value).keys()}
    assert methods - {st.by_group, st.fpga.project, Monitor.run, Monitor.update} == set(
        METHODS.values()
    )


@pytest.mark.parametrize("name", [*METHODS, "monitor"])
def test_each_flag_has_help_that_suits_a_terminal(name):
    helps = {flag: action.help for flag, action in flags(name).items()}
    unfit = ("`", "True", "None", " dict", "data frame")
    assert [f for f, text in helps.items() if not text or any(w in text for w in unfit)] == []


def test_the_command_works_without_docstrings(tmp_path):
    st.datasets.write_sample("tracts", tmp_path / "tracts.csv")
    words = [
        "scan",
        "tracts.csv",
        "--model",
        "poisson",
        "--min-cases",
        "3",
        "--replicates",
        "9",
        "--seed",
        "1",
        "--json",
    ]
    plain, stripped = (
        subprocess.check_output([sys.executable, *level, "-m", "stcluster_r", *words], cwd=tmp_path)
        for level in ([], ["-OO"])
    )
    assert stripped == plain


def test_listing_the_subcommands_imports_none_of_them():
    code = (
        "import sys; from stcluster_r.cli.main import build_parser; build_parser([]);"
        "print(*[name for name in sys.modules if name.startswith('stcluster_r.cli.commands.')])"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == []
