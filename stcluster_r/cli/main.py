"""The entry point: runs a subcommand, and turns failures into one line."""

import argparse
import os
import pkgutil
import re
import sys
import warnings
from collections.abc import Collection, Sequence

import stcluster_r
from stcluster_r.cli.commands import COMMANDS
from stcluster_r.errors import InputError, printable

EXIT_ERROR = 2
EXIT_INTERRUPTED = 130
_OWN_FLAGS = ("-h", "--help", "--version")


def build_parser(chosen: Collection[str] = COMMANDS) -> argparse.ArgumentParser:
    """Only the `chosen` subcommands get their flags, since that imports their methods."""
    parser = argparse.ArgumentParser(prog="stcluster", description="Space-time cluster detection.")
    version = f"stcluster {stcluster_r.__version__}"
    parser.add_argument("--version", action="version", version=version)
    commands = parser.add_subparsers(
        title="commands", metavar="COMMAND", dest="command", required=True
    )
    for name, (summary, adder, *functions) in COMMANDS.items():
        # No abbreviations: a later option would break scripts that relied on one.
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if name in chosen:
            add_flags = pkgutil.resolve_name(f"stcluster_r.cli.commands.{adder}")
            add_flags(command, *(getattr(stcluster_r, function) for function in functions))
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    args = argparse.Namespace(argv=words)

    def say(kind: str, message: object) -> None:
        text = "\n".join(map(printable, _with_flags(str(message), args).split("\n")))
        print(f"stcluster: {kind}: {text}", file=sys.stderr)

    try:
        rewritten = _with_negative_lags(_from_batch_program(words))
        build_parser(rewritten[:1]).parse_args(rewritten, args)
        with warnings.catch_warnings():
            warnings.filterwarnings("default", category=UserWarning)
            warnings.showwarning = lambda message, *_, **__: say("warning", message)
            return args.run(args) or 0
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (InputError, OSError, ImportError) as error:
        say("error", error)
    except MemoryError:
        say("error", "Out of memory. Analyse less data, or use a larger machine.")
    except KeyboardInterrupt:
        say("stopped", "interrupted")
        return EXIT_INTERRUPTED
    except Exception as error:
        from stcluster_r._kernels import BuildError  # late, since --help needs no NumPy

        if isinstance(error, BuildError):
            say("error", error)
        elif os.environ.get("STCLUSTER_DEBUG"):
            raise
        else:
            say("internal error", f"{error!r}. Set STCLUSTER_DEBUG=1 for a traceback to report.")
    return EXIT_ERROR


def _with_flags(message: str, args: argparse.Namespace) -> str:
    """Respell `max_radius` as --max-radius, where this subcommand has that option."""

    def respell(name: re.Match[str]) -> str:
        return f"--{name[1].replace('_', '-')}" if hasattr(args, name[1]) else name[1]

    message = re.sub(r"`(\w+)` in line_network\(\)", r"`network_\1`", message)
    return re.sub(r"`(\w+)`", respell, message)


def _with_negative_lags(words: list[str]) -> list[str]:
    """Join a list such as -7,0,7 to its flag, since argparse would take it for another flag."""
    joined: list[str] = []
    for word in words:
        is_list = joined[-1:] == ["--time-breaks"] and word.startswith("-") and "," in word
        joined.append(f"{joined.pop()}={word}" if is_list else word)
    return joined


def _from_batch_program(words: list[str]) -> list[str]:
    """Takes the words that SaTScan's batch program would get: a file, and any --KEY VALUE."""
    if words[:1] == ["-v"]:
        return ["--version"]
    first = words[0] if words else _OWN_FLAGS[0]
    is_file = first.lower().endswith(".prm") or os.path.isfile(first)
    if first not in (*COMMANDS, *_OWN_FLAGS) and (is_file or first.startswith("-")):
        words = ["satscan", *words]
    if words[:1] != ["satscan"]:
        return words
    from stcluster_r.satscan.params.parameters import canonical_key

    rest, rewritten = iter(words), []
    for word in rest:
        key, equals, value = word.removeprefix("--").partition("=")
        is_key = word.startswith("--") and key != "version" and canonical_key(key)
        rewritten += ["--set", f"{key}={value if equals else next(rest, '')}"] if is_key else [word]
    return rewritten
