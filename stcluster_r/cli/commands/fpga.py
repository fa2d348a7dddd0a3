"""stcluster fpga project, and stcluster fpga verilog."""

import argparse
import json
import sys

import stcluster_r
from stcluster_r.cli import device_options, options


def register(commands: options.Commands) -> None:
    summary = "Project a Knox test onto an FPGA, or export the FPGA's design"
    parser = commands.add_parser("fpga", help=summary, description=summary)
    actions = parser.add_subparsers(title="actions", metavar="ACTION", required=True)

    summary = "Cycles, bytes and projected time for so many events, with no run"
    parser = options.add_command(actions, "project", summary, project)
    parser.add_argument("--events", type=int, required=True, metavar="N", help="how many events")
    parser.add_argument(
        "--replicates", type=int, default=999, metavar="N", help="default: %(default)s"
    )
    parser.add_argument("--json", action="store_true", help="print the projection as JSON")
    device_options.add_device(parser, "device")

    parser = options.add_command(actions, "verilog", "Export the counter as Verilog", export)
    parser.add_argument("--out", metavar="FILE.v", help="default: standard output")
    device_options.add_device(parser, "device", rates=False)


def project(args: argparse.Namespace) -> None:
    projection = stcluster_r.fpga.project(
        args.events, replicates=args.replicates, device=device_options.device(args)
    )
    print(json.dumps(projection.to_dict()) if args.json else projection)


def export(args: argparse.Namespace) -> None:
    from stcluster_r.io.write.atomic import write_files
    from stcluster_r.io.write.targets import checked_target

    text = stcluster_r.fpga.verilog(device_options.device(args))
    if args.out is None:
        print(text, end="")
        return
    write_files({checked_target("out", args.out, (".v",), ()): text})
    print(f"stcluster: Wrote {args.out}", file=sys.stderr)
