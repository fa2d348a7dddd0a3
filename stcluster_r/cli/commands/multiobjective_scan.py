"""stcluster multiobjective-scan."""

import argparse
from functools import partial

import stcluster_r
from stcluster_r.cli import counts, options, outputs
from stcluster_r.errors import InputError


def register(commands: options.Commands) -> None:
    summary = "Multi-objective scan for clusters of irregular shape"
    parser = options.add_command(commands, "multiobjective-scan", summary, run)
    add = parser.add_argument
    add("--model", choices=("poisson", "bernoulli"), default="poisson", help="default: %(default)s")
    add("--max-population", type=float, default=0.25, metavar="SHARE", help="default: %(default)s")
    counts.add_counts_input(parser)
    options.add_monte_carlo(parser)
    outputs.add_output(parser)


def run(args: argparse.Namespace) -> None:
    chosen = {"model": args.model, "max_population": args.max_population} | options.monte_carlo(
        args
    )
    for name in ("start", "end"):
        if getattr(args, name) is not None and not counts.is_satscan(args):
            raise InputError(f"Here, `{name}` is for SaTScan's files. Use `since` and `until`.")
    counts.run_scan(args, partial(stcluster_r.multiobjective_scan, **chosen))
