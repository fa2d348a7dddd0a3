"""stcluster incremental-knox, near-repeat, local-knox, chains, mantel and jacquez."""

import argparse
import functools
from collections.abc import Callable
from typing import Any

import stcluster_r
from stcluster_r.cli import inputs, null_options, options, outputs
from stcluster_r.cli.options import items

AddOption = Callable[..., object]


def register(commands: options.Commands) -> None:
    for name, function, summary, add_options in (
        (
            "incremental-knox",
            "incremental_knox",
            "Knox tests over distances and lags",
            _incremental,
        ),
        ("near-repeat", "near_repeat", "near-repeat table of distance and lag bands", _near_repeat),
        ("local-knox", "local_knox", "find the events with an excess of close pairs", _local),
        ("chains", "event_chains", "chains of close events: originators and repeats", _chains),
        ("mantel", "mantel_test", "Mantel test of space-time interaction", _mantel),
        ("jacquez", "jacquez_test", "Jacquez's nearest neighbour test of interaction", _jacquez),
    ):
        arguments: list[str] = []
        simulates = function != "event_chains"
        run = functools.partial(_run, function, arguments, simulates)
        parser = options.add_command(commands, name, summary, run)
        add_options(functools.partial(_add_option, parser, arguments))
        inputs.add_events_input(parser)
        if simulates:
            null_options.add_null(parser)
            options.add_monte_carlo(parser, 9_999 if function == "local_knox" else 999)
        if function in ("mantel_test", "jacquez_test"):
            options.add_early_stop(parser)
        outputs.add_output(parser)


def _add_option(
    parser: argparse.ArgumentParser, arguments: list[str], flag: str, **settings: Any
) -> None:
    """An option that goes to the function's argument of the same name."""
    arguments.append(parser.add_argument(flag, **settings).dest)


def _run(function: str, arguments: list[str], simulates: bool, args: argparse.Namespace) -> None:
    given = {name: value for name in arguments if (value := getattr(args, name)) is not None}
    if simulates:
        events, null = null_options.load_events_and_null(args)
        given |= null | options.monte_carlo(args)
    else:
        events = inputs.load_events(args)
    outputs.emit(getattr(stcluster_r, function)(events, **given), args)


def _whole_numbers(text: str) -> list[int | str]:
    return [int(item) if item.isdecimal() else item for item in items(text)]


def _incremental(add: AddOption) -> None:
    add("--spaces", required=True, type=items, metavar="LIST", help="such as 250,500,1km")
    lags = "exact lags such as 0,1,2, or intervals such as 0-6,7-13"
    add("--lags", required=True, type=items, metavar="LIST", help=lags)
    add("--cumulative", action="store_true", help="count pairs up to each lag (Baker's max test)")


def _near_repeat(add: AddOption) -> None:
    add("--space-breaks", required=True, type=items, metavar="LIST", help="such as 0,200,400,inf")
    add("--time-breaks", required=True, type=items, metavar="LIST", help="such as 0,1w,2w,inf")
    add("--metric", choices=("euclidean", "manhattan"), help="default: euclidean")
    sides = "left for [a, b), the default; right for (a, b]; or one each for space and time"
    add("--closed", type=items, metavar="SIDE[,SIDE]", help=sides)
    add("--same-location", action="store_true", help="give distance 0 a band of its own")


def _local(add: AddOption) -> None:
    add("--space", required=True, metavar="DISTANCE", help="such as 1000 or 1km")
    add("--time", required=True, metavar="LAG", help="such as 14 or 2w")
    add("--fdr", type=float, metavar="RATE", help="false discovery rate; default: 0.05")
    add("--given-time", action="store_true", help="judge each event given its own time")


def _chains(add: AddOption) -> None:
    add("--space", required=True, metavar="DISTANCE", help="the longest link, such as 200m")
    add("--time", required=True, metavar="LAG", help="the longest link, such as 2w")
    add("--spaces", type=items, metavar="LIST", help="to count repeats within, such as 0,100")
    add("--lags", type=items, metavar="LIST", help="to count repeats within, such as 3,1w")
    options.add_running(add)


def _mantel(add: AddOption) -> None:
    add("--transform", choices=("reciprocal", "raw"), help="default: reciprocal")
    add("--space-constant", metavar="DISTANCE", help="default: a tenth of the mean distance")
    add("--time-constant", metavar="LAG", help="default: a tenth of the mean lag")


def _jacquez(add: AddOption) -> None:
    add("--k", required=True, type=_whole_numbers, metavar="LIST", help="such as 5 or 1,2,5,10")
