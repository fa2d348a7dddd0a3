"""stcluster knox."""

import argparse

import stcluster_r
from stcluster_r.cli import inputs, options, outputs


def register(commands: options.Commands) -> None:
    parser = options.add_command(commands, "knox", "Knox test of space-time interaction", run)
    parser.add_argument("--space", required=True, metavar="DISTANCE", help="such as 1000 or 1km")
    parser.add_argument("--time", required=True, metavar="LAG", help="such as 14 or 2w")
    inputs.add_events_input(parser)
    options.add_monte_carlo(parser)
    outputs.add_output(parser)


def run(args: argparse.Namespace) -> None:
    events = inputs.load_events(args)
    result = stcluster_r.knox_test(
        events, space=args.space, time=args.time, **options.monte_carlo(args)
    )
    outputs.emit(result, args)
