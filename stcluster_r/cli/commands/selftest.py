"""stcluster selftest."""

import argparse

from stcluster_r.cli import options


def register(commands: options.Commands) -> None:
    summary = "Check that this build computes right on this machine"
    options.add_command(commands, "selftest", summary, run)


def run(_: argparse.Namespace) -> None:
    from stcluster_r.verify.run import selftest

    print(f"All {len(selftest())} checks passed: this build computes right on this machine.")
