"""stcluster monitor."""

import argparse
import dataclasses
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

from stcluster_r.cli import inputs, options, outputs
from stcluster_r.data.dataset import space_of
from stcluster_r.data.events import clock_of
from stcluster_r.errors import InputError

if TYPE_CHECKING:
    from stcluster_r.prospective.monitor import Monitor

EXIT_ALARM = 3

_EPILOG = (
    f"Exit code: 0 for no alarm, {EXIT_ALARM} if the alarm was on at any of the new events, and "
    "anything else for an error. A state file keeps its settings: later runs need only FILE and "
    "--state."
)


def _threshold(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def _setting(metavar: str, kind: Any, meaning: str) -> dict[str, Any]:
    return {"metavar": metavar, "type": kind, "help": meaning}


_SETTINGS: dict[str, dict[str, dict[str, Any]]] = {
    "all methods": {
        "threshold": _setting(
            "RULE", _threshold, "permutation, siegmund, h1, h2, conservative, arl, or a number"
        ),
        "false_alarm": _setting("P", float, "the chance of one in a horizon; default: 0.01"),
        "horizon": _setting("N", int, "in events; default: 100"),
        "baseline": _setting("N", int, "how many first events are not watched"),
        "ties": {"choices": ("input", "random"), "help": "the order of events of one time"},
    },
    "knox-cusum and surface": {
        "space": _setting("DISTANCE", str, "such as 1000 or 1km"),
        "time": _setting("LAG", str, "such as 14 or 2w"),
        "score": {"choices": ("conditional", "rogerson"), "help": "default: conditional"},
    },
    "knox-cusum": {"allowance": _setting("K", float, "taken from each score; default: 0.5")},
    "surface": {
        "memory": _setting("N", int, "how many events the surface holds; default: 100"),
        "kernel": {"choices": ("gaussian", "quartic"), "help": "default: gaussian"},
        "bandwidth": _setting("DISTANCE", str, "default: from the baseline"),
        "contour": _setting("SHARE", float, "of a peak's height, for its ellipse; default: 0.3"),
    },
    "stcd": {
        "radius": _setting("DISTANCE", str, "of the clusters"),
        "epsilon": _setting("RISE", float, "to detect: 1 is twice the usual rate"),
        "cusum": {"action": "store_const", "const": True, "help": "watch the largest ratio"},
        "likelihood": {"choices": ("poisson", "binomial"), "help": "default: binomial"},
        "max_clusters": _setting("N", int, "in one alarm; default: 20"),
    },
}


def register(commands: options.Commands) -> None:
    parser = options.add_command(commands, "monitor", "Watch new events for emerging clusters", run)
    parser.epilog = _EPILOG
    parser.add_argument("--method", choices=("knox-cusum", "surface", "stcd"))
    parser.add_argument("--state", metavar="FILE", help="carry on from this file, and update it")
    for name, which in (("late", "older than the monitor's clock"), ("seen", "already counted")):
        parser.add_argument(
            f"--{name}", choices=("error", "skip"), default="error", help=f"events {which}"
        )
    parser.add_argument(
        "--wait", action="store_true", help="collect events until they fill the baseline"
    )
    for title, settings in _SETTINGS.items():
        group = parser.add_argument_group(title)
        for name, details in settings.items():
            group.add_argument(f"--{name.replace('_', '-')}", **details)
    inputs.add_events_input(parser)
    options.add_monte_carlo(parser)
    # The monitor knows how many its threshold needs.
    parser.set_defaults(replicates=None)
    parser._option_string_actions["--replicates"].help = "default: enough for the threshold"
    outputs.add_output(parser)


def run(args: argparse.Namespace) -> int:
    from stcluster_r.io import state

    if args.state is None:
        return _watch(_new_monitor(args), args)
    with state.locked(args.state) as file:
        if resumed := file.exists():
            monitor = state.load_monitor(file)
            _check_unchanged(monitor, args)
        else:
            monitor = _new_monitor(args)
        code = _watch(monitor, args)
        # The report first: if it cannot be delivered, a rerun must raise the same alarm.
        sys.stdout.flush()
        state.write_state(monitor, file)
    if not resumed:
        print(f"stcluster: Started a new state in {Path(args.state)}", file=sys.stderr)
    return code


def _watch(monitor: "Monitor", args: argparse.Namespace) -> int:
    if len(monitor) and args.crs is None:
        args.crs = monitor._events.crs or "planar"  # one day's cases are too few to guess from
    events = inputs.load_events(args, may_be_empty=True)
    running = {
        name: options.monte_carlo(args)[name] for name in ("threads", "executor", "progress")
    }
    result = monitor.update(events, late=args.late, seen=args.seen, **running)
    if not (args.wait and args.state):
        cure = "Add earlier events, pass `wait` with `state` to collect them"
        monitor._check_baseline(len(monitor), cure)
    outputs.emit(result, args)
    return EXIT_ALARM if result.alarm else 0


def _given(args: argparse.Namespace, kind: "type[Monitor]") -> dict[str, Any]:
    names = [*(name for group in _SETTINGS.values() for name in group), "replicates", "seed"]
    given = {name: getattr(args, name) for name in names if getattr(args, name) is not None}
    for name in sorted(given.keys() - {field.name for field in dataclasses.fields(kind)}):
        raise InputError(f"`{name}` is not a setting of the method {kind._kind}. Leave it out.")
    return given


def _new_monitor(args: argparse.Namespace) -> "Monitor":
    from stcluster_r.io.state import KINDS

    if args.method is None:
        missing = f"There is no state file {args.state}. " if args.state else ""
        raise InputError(f"{missing}To start a monitor, set `method` to one of {', '.join(KINDS)}.")
    given = _given(args, KINDS[args.method])
    fields = dataclasses.fields(KINDS[args.method])
    needed = [field.name for field in fields if field.init and field.default is dataclasses.MISSING]
    if missing_names := [f"`{name}`" for name in needed if name not in given]:
        raise InputError(f"The method {args.method} needs {' and '.join(missing_names)}.")
    return KINDS[args.method](**given)


def _check_unchanged(saved: "Monitor", args: argparse.Namespace) -> None:
    cure = "Leave the option out, or start a new state from all the events so far."
    if args.method not in (None, saved._kind):
        raise InputError(f"`method` is {args.method}, but the state has {saved._kind}. {cure}")
    for name, value in _given(args, type(saved)).items():
        kept = getattr(saved, name)
        if kept is None or _amount(saved, name, value) != _amount(saved, name, kept):
            kept = "the default" if kept is None else kept
            raise InputError(f"`{name}` is {value}, but the state has {kept}. {cure}")


def _amount(saved: "Monitor", name: str, value: Any) -> Any:
    """So that 1km is the same as 1000."""
    if name in ("space", "radius", "bandwidth"):
        return space_of(saved._events).length(name, value)
    return clock_of(saved._events).lag(name, value) if name == "time" else value
