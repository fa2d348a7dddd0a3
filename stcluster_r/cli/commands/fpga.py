"""stcluster fpga project, and stcluster fpga verilog."""

import argparse
import json
import sys

import stcluster_r
from stcluster_r.cli import flags


def fpga(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(title="actions", metavar="ACTION", required=True)

    summary = "cycles, bytes and projected time for so many events, with no run"
    parser = actions.add_parser("project", help=summary, description=summary, allow_abbrev=False)
    for name in ("events", "replicates"):
        parser.add_argument(f"--{name}", **flags.declared_flag(stcluster_r.fpga.project, name))
    parser.add_argument("--json", action="store_true", help="print the projection as JSON")
    flags.add_device(parser.add_argument_group("device"))
    parser.set_defaults(run=project)

    summary = "export the counter as Verilog"
    parser = actions.add_parser("verilog", help=summary, description=summary, allow_abbrev=False)
    parser.add_argument("--out", metavar="FILE.v", help="default: standard output")
    flags.add_device(parser.add_argument_group("device"), ("clock_mhz", "link_gbps", "host_gbps"))
    parser.set_defaults(run=export)


def project(args: argparse.Namespace) -> None:
    device = flags.device(args)
    projection = stcluster_r.fpga.project(args.events, replicates=args.replicates, device=device)
    print(json.dumps(projection.to_dict()) if args.json else projection)


def export(args: argparse.Namespace) -> None:
    from stcluster_r.io.write.atomic import write_files
    from stcluster_r.io.write.targets import checked_target

    text = stcluster_r.fpga.verilog(flags.device(args))
    if args.out is None:
        print(text, end="")
        return
    write_files({checked_target("out", args.out, (".v",), ()): text})
    print(f"stcluster: Wrote {args.out}", file=sys.stderr)
