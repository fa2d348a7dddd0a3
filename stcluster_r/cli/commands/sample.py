"""stcluster sample."""

import argparse

from stcluster_r.cli import options


def register(commands: options.Commands) -> None:
    parser = options.add_command(commands, "sample", "Write a sample data set as a CSV file", run)
    parser.add_argument(
        "name",
        metavar="NAME",
        help="burkitt (real cases), burglaries or fever (simulated events), or tracts (simulated "
        "counts)",
    )
    parser.add_argument("--out", metavar="FILE", help="default: NAME.csv")


def run(args: argparse.Namespace) -> None:
    from stcluster_r.datasets import write_sample

    print(f"Wrote {write_sample(args.name, args.out)}")
