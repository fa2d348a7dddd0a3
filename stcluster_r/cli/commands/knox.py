"""stcluster knox."""

import argparse

import stcluster_r
from stcluster_r.cli import device_options, inputs, null_options, options, outputs


def register(commands: options.Commands) -> None:
    parser = options.add_command(commands, "knox", "Knox test of space-time interaction", run)
    parser.add_argument("--space", required=True, metavar="DISTANCE", help="such as 1000 or 1km")
    parser.add_argument("--time", required=True, metavar="LAG", help="such as 14 or 2w")
    inputs.add_events_input(parser)
    null_options.add_null(parser)
    options.add_monte_carlo(parser)
    options.add_early_stop(parser)
    group = parser.add_argument_group("back end (changes the speed, never the answer)")
    group.add_argument(
        "--backend", default="auto", metavar="NAME", help="auto (default), sparse, packed or fpga"
    )
    group.add_argument(
        "--block-size", type=int, metavar="EVENTS", help="for packed; default: 65536, at least 64"
    )
    device_options.add_device(parser, "device, for --backend fpga")
    outputs.add_output(parser)


def run(args: argparse.Namespace) -> None:
    events, null = null_options.load_events_and_null(args)
    result = stcluster_r.knox_test(
        events,
        space=args.space,
        time=args.time,
        backend=args.backend,
        block_size=args.block_size,
        device=device_options.device(args),
        **null,
        **options.monte_carlo(args),
    )
    outputs.emit(result, args)
