"""stcluster satscan."""

import argparse
from typing import TYPE_CHECKING, Any

from stcluster_r.cli import flags, outputs
from stcluster_r.errors import InputError

if TYPE_CHECKING:
    from stcluster_r.satscan.params.parameters import Parameters

# SaTScan's options that change no result, and how many values each takes.
_IGNORED = {
    ("-n", "--override-version"): 1,
    ("-t", "--centric"): 0,
    ("-e", "--mail-server"): 1,
    ("-u", "--curl-additional"): 1,
    ("-i", "--mail-reply"): 1,
    ("--mail-from",): 1,
}


def satscan(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="STUDY.prm", nargs="?", help="a parameter file of SaTScan 3.1 or later")
    add(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="replace a setting of the file; may be repeated; SaTScan's own --KEY VALUE works too",
    )
    flags.add_seed(parser, "the file's RandomSeed")
    flags.add_threads(parser)
    _add_batch_options(parser)
    outputs.add_output(parser, run)


def _add_batch_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("SaTScan's own options").add_argument
    add("-f", "--parameter-file", metavar="FILE", help="the same as STUDY.prm")
    add("-c", "--verify-parameters", action="store_true", help="check the settings, and stop")
    add("-p", "--print-parameters", action="store_true", help="print the settings, and stop")
    add("-w", "--write-parameters", metavar="FILE", help="save the settings as a parameter file")
    add("-a", "--all-out", action="store_true", help="write every table and map")
    add("-d", "--standard-pvalue", action="store_true", help="the same as PValueReportType=1")
    for names, values in _IGNORED.items():
        add(*names, action="store" if values else "store_true", help=argparse.SUPPRESS)


def run(args: argparse.Namespace) -> None:
    from stcluster_r.satscan.output.files import set_aside_results
    from stcluster_r.satscan.run import run_study

    prm = _parameters(args, _settings(args))
    args.outputs.protect(prm.inputs)
    if args.write_parameters is not None:
        _write_parameters(prm, args)
    if args.verify_parameters or args.print_parameters:
        _verify(prm, args)
        return
    running = {name: getattr(args, name) for name in ("seed", "threads", "progress")}
    try:
        result = run_study(prm, args.outputs, running | {"executor": args.scheduler})
    except InputError as error:
        # rsatscan, like many a scheduled job, reads the results without a look at the exit status.
        if args.argv[0] != "satscan" and (aside := set_aside_results(prm, args.outputs)):
            raise InputError(
                f"{error}\nThe results of an earlier run, which could be taken for this one's, now "
                f"end in {aside[0].suffix}, as {aside[0]} does."
            ) from None
        raise
    outputs.emit(result, args)


def _settings(args: argparse.Namespace) -> dict[str, Any]:
    """What the flags replace in the parameter file."""
    from stcluster_r.satscan.params.keys import SUPPORTED

    if bare := [word for word in args.set if "=" not in word]:
        raise InputError(f"`set` needs KEY=VALUE, not {bare[0]!r}.")
    settings = dict(word.split("=", 1) for word in args.set)
    if args.all_out:
        settings |= {key: True for key in SUPPORTED["Output"] if key != "ResultsFile"}
    return settings | ({"PValueReportType": 1} if args.standard_pvalue else {})


def _parameters(args: argparse.Namespace, settings: dict[str, Any]) -> "Parameters":
    from stcluster_r.satscan.params.parameters import parameters_of, read_parameters

    files = [file for file in (args.file, args.parameter_file) if file is not None]
    if len(files) > 1 or not (files or args.set):
        raise InputError("Name one parameter file, or give every setting as --KEY VALUE.")
    return read_parameters(files[0], settings) if files else parameters_of(settings)


def _write_parameters(prm: "Parameters", args: argparse.Namespace) -> None:
    from stcluster_r.io.write.atomic import write_files

    write_files({args.outputs.claim("`write_parameters`", args.write_parameters): prm.as_text()})


def _verify(prm: "Parameters", args: argparse.Namespace) -> None:
    """Check the settings and that their files exist, without reading the data."""
    from stcluster_r.satscan.input.records import Sources, needed_files
    from stcluster_r.satscan.input.study_period import StudyPeriod
    from stcluster_r.satscan.output.settings_report import settings_lines
    from stcluster_r.satscan.params.settings import checked_settings

    prm, design = checked_settings(prm)
    period = StudyPeriod.of(prm, design)
    if design.window != "space":
        period.cluster_periods(prm)
    for key in needed_files(prm, design):
        Sources(prm).existing(key)
    if args.print_parameters:
        print("PARAMETER SETTINGS", *settings_lines(prm, design), sep="\n")
    else:
        print("Parameters verified: stcluster can run these settings.")
