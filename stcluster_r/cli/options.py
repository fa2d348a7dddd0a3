"""What every subcommand is built from."""

import argparse
from collections.abc import Callable
from typing import Any

Commands = Any  # argparse's subparsers, whose type is private


def add_command(
    commands: Commands, name: str, summary: str, run: Callable[[argparse.Namespace], int | None]
) -> argparse.ArgumentParser:
    # No abbreviations: a later option would break scripts that relied on one.
    parser = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
    parser.set_defaults(run=run)
    return parser


def add_monte_carlo(parser: argparse.ArgumentParser, replicates: int | None = 999) -> None:
    """With no default for `replicates`, the method draws as many as it needs."""
    group = parser.add_argument_group("simulation")
    meaning = f"default: {'as many as needed' if replicates is None else replicates}"
    group.add_argument("--replicates", type=int, default=replicates, metavar="N", help=meaning)
    group.add_argument("--seed", type=int, metavar="N", help="default: drawn, and shown")
    group.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    add_running(group.add_argument)


def add_early_stop(parser: argparse.ArgumentParser) -> None:
    """For the function's argument `early_stop`."""
    words = "stop once 20 replicates reach the observed statistic, so that p is clearly large"
    parser.add_argument("--early-stop", action="store_true", help=words)
    parser.add_argument(
        "--stop-after", type=int, dest="early_stop", metavar="N", help="the same, with N for 20"
    )


def add_running(add: Callable[..., object]) -> None:
    add("--threads", type=int, metavar="N", help="default: all allowed cores")
    add("--progress", action=argparse.BooleanOptionalAction, help="default: on a terminal")


def items(text: str) -> list[str]:
    return [item.strip() for item in text.split(",")]


def monte_carlo(args: argparse.Namespace) -> dict[str, Any]:
    """The keyword arguments of any Monte Carlo function."""
    options = {name: getattr(args, name) for name in ("replicates", "seed", "threads", "progress")}
    if hasattr(args, "early_stop"):
        options["early_stop"] = args.early_stop
    return options | {"executor": args.scheduler}
