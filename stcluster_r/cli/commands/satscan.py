"""stcluster satscan."""

import argparse

import stcluster_r
from stcluster_r.cli import options, outputs
from stcluster_r.errors import InputError


def register(commands: options.Commands) -> None:
    summary = "Run a SaTScan parameter file, and write SaTScan's results files."
    parser = options.add_command(commands, "satscan", summary, run)
    add = parser.add_argument
    add("file", metavar="STUDY.prm", help="a parameter file of SaTScan 3.1 or later")
    add(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="replace a setting of the file; may be repeated; SaTScan's own --KEY VALUE works too",
    )
    add("--seed", type=int, metavar="N", help="default: the file's RandomSeed")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    options.add_running(add)
    outputs.add_output(parser)


def run(args: argparse.Namespace) -> None:
    if bare := [word for word in args.set if "=" not in word]:
        raise InputError(f"`set` needs KEY=VALUE, not {bare[0]!r}.")
    result = stcluster_r.run_satscan(
        args.file,
        settings=dict(word.split("=", 1) for word in args.set),
        seed=args.seed,
        threads=args.threads,
        executor=args.scheduler,
        progress=args.progress,
    )
    outputs.emit(result, args)


def from_batch_program(words: list[str]) -> list[str]:
    """Takes the words that SaTScan's batch program would get: STUDY.prm, then any --KEY VALUE."""
    if words and words[0].lower().endswith(".prm"):
        words = ["satscan", *words]
    if words[:1] != ["satscan"]:
        return words
    from stcluster_r.satscan.parameters import spelled

    rest, rewritten = iter(words), []
    for word in rest:
        key, equals, value = word.removeprefix("--").partition("=")
        is_key = word.startswith("--") and key != "version" and spelled(key)
        rewritten += ["--set", f"{key}={value if equals else next(rest, '')}"] if is_key else [word]
    return rewritten
