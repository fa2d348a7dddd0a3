"""stcluster info."""

import argparse

from stcluster_r.cli import options


def register(commands: options.Commands) -> None:
    options.add_command(commands, "info", "Show the version, CPU variant and threads in use", run)


def run(_: argparse.Namespace) -> None:
    from stcluster_r.info import describe_build

    for name, value in describe_build().items():
        print(f"{name + ':':<9}{value}")
