"""stcluster check."""

import argparse
import dataclasses
import json
import re
import sys

from stcluster_r.cli import inputs, options

_ROLES = ("x", "y", "t", "id", "time", "cases", "population", "expected", "controls")


def register(commands: options.Commands) -> None:
    summary = "Show how a file is read, what in it may mislead, and thresholds to try"
    parser = options.add_command(commands, "check", summary, run)
    inputs.add_table_input(parser, _ROLES, "events, one a row, or a table of counts")
    parser.add_argument("--json", action="store_true", help="print the check as JSON")


def run(args: argparse.Namespace) -> None:
    from stcluster_r.io.check import checked_source

    named = {role: name for role in (*_ROLES, "place") if (name := getattr(args, role)) is not None}
    source = sys.stdin if args.file == "-" else args.file
    check = checked_source(source, named, inputs.reader_options(args))
    findings = [
        re.sub(r"`(\w+)`", lambda name: f"--{name[1].replace('_', '-')}", finding)
        for finding in check.findings
    ]
    check = dataclasses.replace(check, findings=findings)
    print(json.dumps(check.to_dict()) if args.json else check)
