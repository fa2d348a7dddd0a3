"""stcluster k-function, k-interaction, spatial-k, temporal-k and counting."""

import argparse
import functools
from pathlib import Path
from typing import Any

import stcluster_r
from stcluster_r.cli import inputs, null_options, options, outputs
from stcluster_r.cli.options import items
from stcluster_r.errors import InputError

_NEEDS = {"spatial_k_test": "place", "temporal_k_test": "time", "counting_test": "time"}
_GAPS = ("largest_gap", "integrated_gap")
# The subcommand, its function, its summary, the function's own options, and the choice of tests.
_COMMANDS = (
    (
        "k-function",
        "k_function",
        "K functions in space, time and both, with D and its residuals",
        ("window", "period", "spaces", "lags"),
        (),
    ),
    (
        "k-interaction",
        "k_interaction_test",
        "K function test of space-time interaction",
        ("window", "period", "spaces", "lags"),
        ("d_sum", "residual_sum", "residual_max"),
    ),
    (
        "spatial-k",
        "spatial_k_test",
        "K function test of spatial randomness",
        ("window", "sites", "spaces", "level"),
        _GAPS,
    ),
    (
        "temporal-k",
        "temporal_k_test",
        "K function test of temporal randomness",
        ("period", "step", "lags", "level"),
        _GAPS,
    ),
    ("counting", "counting_test", "counting test of a constant rate", ("period", "step"), ()),
)


_OPTIONS: dict[str, dict[str, Any]] = {
    "window": {
        "metavar": "FILE|BOX",
        "help": "a GIS file, a table of vertices, or XMIN,YMIN,XMAX,YMAX (write --window=-5,... if "
        "it starts with a minus); default: the bounding rectangle",
    },
    "sites": {"metavar": "FILE", "help": "every place where a case could be, to draw cases among"},
    "period": {"type": items, "metavar": "START,END", "help": "default: first event to last"},
    "step": {"metavar": "LAG", "help": "the unit that times were rounded to; default: detected"},
    "spaces": {"type": items, "metavar": "LIST", "help": "such as 250,500,1km; default: 20 steps"},
    "lags": {"type": items, "metavar": "LIST", "help": "such as 3,7,2w; default: 20 steps"},
    "level": {"type": float, "metavar": "SHARE", "help": "of the envelopes; default: 0.95"},
}


def register(commands: options.Commands) -> None:
    for name, function, summary, arguments, tests in _COMMANDS:
        parser = options.add_command(commands, name, summary, functools.partial(_run, function))
        for argument in arguments:
            parser.add_argument(f"--{argument}", **_OPTIONS[argument])
        if "window" in arguments:
            parser.add_argument("--window-layer", metavar="NAME", help="if its file has several")
        if tests:
            parser.add_argument(
                "--test", choices=tests, help=f"for the verdict; default: {tests[0]}"
            )
        inputs.add_events_input(parser)
        if function == "k_interaction_test":
            null_options.add_null(parser)
        if function == "k_function":
            options.add_running(parser.add_argument)
        else:
            options.add_monte_carlo(parser)
            options.add_early_stop(parser)
        outputs.add_output(parser)


def _run(function: str, args: argparse.Namespace) -> None:
    names = *_OPTIONS, "test", "threads", "progress"
    given = {name: value for name in names if (value := getattr(args, name, None)) is not None}
    if function == "k_interaction_test":
        events, null = null_options.load_events_and_null(args)
        given |= null
    else:
        events = inputs.load_events(args, _NEEDS.get(function, "both"))
    if "window" in given:
        given["window"] = _window(args.window, args.window_layer)
    if "sites" in given:
        given["sites"] = inputs.load_side_table(args, args.sites, ("x", "y"))
    if function != "k_function":
        given |= options.monte_carlo(args)
    outputs.emit(getattr(stcluster_r, function)(events, **given), args)


def _window(text: str, layer: str | None) -> Any:
    if not Path(text).exists():
        try:
            return [float(item) for item in items(text)]
        except ValueError:
            pass  # the reader says that there is no such file
    from stcluster_r.io.polygons import read_window

    try:
        return read_window(text, layer=layer)
    except InputError as error:
        raise InputError(str(error).replace("`layer`", "`window_layer`")) from None
