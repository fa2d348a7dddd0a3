"""The output options of a subcommand."""

import argparse
import json
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from stcluster_r.result import Result


def add_output(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("output")
    group.add_argument("--json", action="store_true", help="print the result as JSON")


def emit(result: "Result", args: argparse.Namespace) -> None:
    print(json.dumps(result.to_dict(), allow_nan=False) if args.json else result)
