"""The options that describe an FPGA device."""

import argparse
from typing import TYPE_CHECKING

import stcluster_r

if TYPE_CHECKING:
    from stcluster_r.fpga.device import Device

_DESIGN = {
    "width": "counted each cycle: 8, 16, ... 4096; default: 512",
    "block_bits": "in a block: a multiple of the width; default: 262144",
}
_RATES = {
    "clock_mhz": "the clock; default: 200",
    "link_gbps": "gigabits a second that the link carries; default: 25",
    "host_gbps": "gigabits a second that the host packs; default: 100",
}


def add_device(parser: argparse.ArgumentParser, title: str, *, rates: bool = True) -> None:
    group = parser.add_argument_group(title)
    for name, meaning in _DESIGN.items():
        group.add_argument(f"--{name.replace('_', '-')}", type=int, metavar="BITS", help=meaning)
    for name, meaning in _RATES.items() if rates else ():
        group.add_argument(f"--{name.replace('_', '-')}", type=float, metavar="RATE", help=meaning)


def device(args: argparse.Namespace) -> "Device | None":
    """None if no such option was given."""
    settings = {name: getattr(args, name, None) for name in _DESIGN | _RATES}
    given = {name: value for name, value in settings.items() if value is not None}
    return stcluster_r.fpga.Device(**given) if given else None
