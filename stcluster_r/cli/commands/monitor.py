"""stcluster monitor."""

import argparse
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

from stcluster_r.cli import inputs, options, outputs
from stcluster_r.errors import InputError, warn

if TYPE_CHECKING:
    from stcluster_r.prospective.monitor import Monitor

EXIT_ALARM = 3

_EPILOG = (
    f"Exit code: 0 for no alarm, {EXIT_ALARM} if the alarm was on at any of the new events, and "
    "anything else for an error. A state file keeps its settings: later runs need only FILE and "
    "--state."
)


def _number_or_words(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def _setting(metavar: str, kind: Any, meaning: str) -> dict[str, Any]:
    return {"metavar": metavar, "type": kind, "help": meaning}


_SETTINGS: dict[str, dict[str, dict[str, Any]]] = {
    "all methods": {
        "threshold": _setting(
            "RULE",
            _number_or_words,
            "permutation, calibrated (advised for stcd), siegmund, h1, h2, conservative, arl, "
            "or a number",
        ),
        "false_alarm": _setting(
            "RATE",
            _number_or_words,
            "a rate in time, such as 1/year, or the chance of one in a horizon; default: 0.01",
        ),
        "horizon": _setting("N", _number_or_words, "events, or a time such as 30d; default: 100"),
        "baseline": _setting("N", int, "the fewest first events that are not watched"),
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
_READING = (
    *("x", "y", "t", "id", "place", "crs", "date_order", "weeks", "timezone", "decimal"),
    *("encoding", "where", "within"),
)
_RULES = {
    "late": (("error", "skip", "replay"), "for events older than the monitor's clock"),
    "seen": (("error", "skip", "replace"), "for events already counted; replace takes corrections"),
    "ahead": (("error", "skip", "accept"), "for times far beyond all others"),
}


def register(commands: options.Commands) -> None:
    parser = options.add_command(commands, "monitor", "Watch new events for emerging clusters", run)
    parser.epilog = _EPILOG
    parser.add_argument("--method", choices=("knox-cusum", "surface", "stcd"))
    parser.add_argument("--state", metavar="FILE", help="carry on from this file, and update it")
    for name, (choices, meaning) in _RULES.items():
        parser.add_argument(f"--{name}", choices=choices, default="error", help=meaning)
    parser.add_argument(
        "--undo",
        action="store_true",
        help="take back the state's last update; with FILE, count that in its place",
    )
    parser.add_argument(
        "--wait", action="store_true", help="collect events until they fill the baseline"
    )
    for title, settings in _SETTINGS.items():
        group = parser.add_argument_group(title)
        for name, details in settings.items():
            group.add_argument(f"--{name.replace('_', '-')}", **details)
    inputs.add_events_input(parser, optional=True)
    options.add_monte_carlo(parser, replicates=None)
    outputs.add_output(parser)


def run(args: argparse.Namespace) -> int:
    from stcluster_r.io.write import monitor_state as state

    if args.file is None and not args.undo:
        raise InputError("Name the FILE that holds the events.")
    if args.undo and (args.state is None or not Path(args.state).expanduser().exists()):
        raise InputError("`undo` takes back the last update of a state. Name its file in `state`.")
    if args.state is None:
        return _watch(_new_monitor(args), args)
    with state.locked(args.state) as file:
        resumed = file.exists()
        monitor = _resumed(state.load_monitor(file), args) if resumed else _new_monitor(args)
        before = len(monitor)
        if args.undo:
            monitor.undo()
        undone = f"Undid the last update: from {before:,} events back to {len(monitor):,}"
        code = _show(monitor, args) if args.file is None else _watch(monitor, args)
        # The report first: if it cannot be delivered, a rerun must raise the same alarm.
        sys.stdout.flush()
        state.write_state(monitor, file)
    if args.undo or not resumed:
        news = undone if args.undo else f"Started a new state in {Path(args.state)}"
        print(f"stcluster: {news}", file=sys.stderr)
    return code


def _show(monitor: "Monitor", args: argparse.Namespace) -> int:
    """Where the monitor stands, as on a day without cases."""
    from stcluster_r.data.events import Events

    outputs.emit(monitor.update(Events([], [], [])), args)
    return 0


def _watch(monitor: "Monitor", args: argparse.Namespace) -> int:
    from stcluster_r.data.dataset import origin_of
    from stcluster_r.prospective.monitor import check_baseline, warn_if_waiting

    # One day's cases are too few to guess the system or the order of dates from.
    events = inputs.load_events(args, may_be_empty=True, remembered=monitor.reading)
    if args.state and not origin_of(events).layout:
        _warn_of_unsettled(args, monitor.reading)
    rules = {name: getattr(args, name) for name in _RULES}
    if args.state is None and args.ahead == "error":
        rules["ahead"] = "accept"  # no later file can be made late
    running = {
        name: options.monte_carlo(args)[name] for name in ("threads", "executor", "progress")
    }
    result = monitor.update(events, **rules, **running)
    if not (args.wait and args.state):
        cure = "Add earlier events, pass `wait` with `state` to collect them"
        check_baseline(monitor, len(monitor), cure)
        warn_if_waiting(result)
    outputs.emit(result, args)
    return EXIT_ALARM if result.alarm else 0


def _warn_of_unsettled(args: argparse.Namespace, reading: dict[str, Any]) -> None:
    """A file with only its header is not read, so the state learns nothing from it."""
    if names := [f"`{name}`" for name in _READING if getattr(args, name) and name not in reading]:
        warn(
            f"The file has no rows, so the state does not remember {', '.join(names)} yet. "
            "Repeat that with the first file that has some."
        )


def _given(args: argparse.Namespace) -> dict[str, Any]:
    names = [*(name for group in _SETTINGS.values() for name in group), "replicates", "seed"]
    return {name: getattr(args, name) for name in names if getattr(args, name) is not None}


def _new_monitor(args: argparse.Namespace) -> "Monitor":
    from stcluster_r.prospective.kinds import KINDS, new_monitor

    if args.method is None:
        missing = f"There is no state file {args.state}. " if args.state else ""
        raise InputError(f"{missing}To start a monitor, set `method` to one of {', '.join(KINDS)}.")
    return new_monitor(args.method, _given(args))


def _resumed(saved: "Monitor", args: argparse.Namespace) -> "Monitor":
    from stcluster_r.prospective.kinds import check_unchanged

    check_unchanged(saved, args.method, _given(args))
    return saved
