"""The input options of a subcommand."""

import argparse
from typing import TYPE_CHECKING

import stcluster_r

if TYPE_CHECKING:
    from stcluster_r.data.events import Events


def add_events_input(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="the events, one a row")
    group = parser.add_argument_group("input")
    for name, meaning in (
        ("x", "easting or longitude"),
        ("y", "northing or latitude"),
        ("t", "time"),
    ):
        group.add_argument(f"--{name}", metavar="COLUMN", help=f"the column with the {meaning}")
    group.add_argument("--crs", help="the coordinate system, such as EPSG:4326")


def load_events(args: argparse.Namespace) -> "Events":
    return stcluster_r.read_events(args.file, x=args.x, y=args.y, t=args.t, crs=args.crs)
