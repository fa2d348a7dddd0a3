"""stcluster scan."""

import argparse
from collections.abc import Callable
from functools import partial
from typing import Any

import stcluster_r
from stcluster_r.cli import counts, inputs, options, outputs
from stcluster_r.errors import InputError
from stcluster_r.scan.choices import COMBINATIONS, SECONDARY_RULES, WINDOWS
from stcluster_r.scan.models import COLUMNS, model_class

_PASSED_ON = (
    *("model", "window", "prospective", "rates", "period"),
    *("max_population", "max_radius", "min_periods", "max_periods"),
    *("min_cases", "min_cases_low", "min_relative_risk", "max_relative_risk"),
    *("covariates", "weekday", "trend", "spatial_adjustment", "data_sets", "combine"),
    *("ellipses", "ellipse_penalty"),
    *("secondary", "gini", "max_reported_population", "max_reported_radius"),
)
_ATTRIBUTES = tuple(dict.fromkeys(name for names in COLUMNS.values() for name in names))
_USUAL = "default: %(default)s"

Add = Callable[..., object]


def register(commands: options.Commands) -> None:
    summary = "Kulldorff's scan: where and when is the cluster?"
    parser = options.add_command(commands, "scan", summary, run)
    add = parser.add_argument
    add("--model", required=True, choices=tuple(COLUMNS))
    add("--window", choices=WINDOWS, help="default: space; for the permutation model, space-time")
    add("--prospective", action="store_true", help="only clusters that last to the final period")
    add("--rates", choices=("high", "low", "both"), default="high", help=_USUAL)
    _add_sizes(add)
    add("--period", metavar="LENGTH", help="day, week, month, year, 3mo or a number")
    add("--events", action="store_true", help="FILE has one row a case, and no counts")
    counts.add_counts_input(parser)
    options.add_monte_carlo(parser)
    outputs.add_output(parser)
    options.add_early_stop(parser)
    for title, add_group in _GROUPS.items():
        add_group(parser.add_argument_group(title).add_argument)


def _add_sizes(add: Add) -> None:
    add("--max-population", type=float, default=0.5, metavar="SHARE", help=_USUAL)
    add("--max-periods", type=int, metavar="N", help="default: half of them")
    add("--max-radius", metavar="DISTANCE", help="such as 5000 or 5km")


def _add_limits(add: Add) -> None:
    add("--min-periods", type=int, metavar="N", help="default: 1")
    add("--min-cases", type=int, metavar="N", help="in a high cluster; default: 2")
    add("--min-cases-low", type=int, metavar="N", help="in a low cluster; default: 0")
    add("--min-relative-risk", type=float, metavar="RISK", help="of a high cluster")
    add("--max-relative-risk", type=float, metavar="RISK", help="of a low cluster")


def _add_attributes(add: Add) -> None:
    for name in _ATTRIBUTES:
        users = " or ".join(model for model, names in COLUMNS.items() if name in names)
        add(f"--{name}", metavar="COLUMN", help=f"for the {users} model; default: {name}")


def _add_adjustments(add: Add) -> None:
    add("--covariates", type=_names, metavar="COLUMNS", help="of categories, as in age,sex")
    add("--weekday", action="store_true", help="the day of the week")
    add("--trend", metavar="KIND", help="log-linear, stratified (any), or a percentage a year")
    add("--spatial-adjustment", action="store_true", help="each site's own rate")
    add("--data-sets", metavar="COLUMN", help="splits the rows into data sets, such as diseases")
    words = f"whether a cluster may be in any data set, or must be in all; {_USUAL}"
    add("--combine", choices=COMBINATIONS, default="multivariate", help=words)


def _add_shapes(add: Add) -> None:
    add("--centres", metavar="FILE", help="points to centre the zones on, in place of the sites")
    add("--ellipses", action="store_true", help="as well as circles")
    words = "the same, with these ratios of axes and numbers of angles, as in 2:6,3:9"
    add("--ellipse-shapes", type=_ellipses, dest="ellipses", metavar="SHAPES", help=words)
    add("--ellipse-penalty", type=float, metavar="POWER", help="0 for none; default: 0.5")
    add("--network", metavar="FILE", help="edges to measure along: from, to and distance")
    add("--neighbours", metavar="FILE", help="a line a centre: its id, then the nearest in order")


def _add_reporting(add: Add) -> None:
    words = f"which clusters follow the first: {', '.join(SECONDARY_RULES)}; {_USUAL}"
    add("--secondary", choices=SECONDARY_RULES, default="disjoint", metavar="RULE", help=words)
    add("--gini", action="store_true", help="list the Gini clusters too")
    words = "the same, trying these limits on the population, as in 0.05,0.1"
    add("--gini-limits", type=_shares, dest="gini", metavar="SHARES", help=words)
    add("--max-reported-population", type=float, metavar="SHARE", help="list no larger cluster")
    add("--max-reported-radius", metavar="DISTANCE", help="list no wider cluster")


_GROUPS = {
    "what counts as a cluster": _add_limits,
    "the attributes of individuals": _add_attributes,
    "what to allow for": _add_adjustments,
    "the shape of the zones": _add_shapes,
    "which clusters are listed": _add_reporting,
}


def _names(text: str) -> list[str]:
    if not (names := [name.strip() for name in text.split(",") if name.strip()]):
        raise argparse.ArgumentTypeError("it is empty")
    return names


def _shares(text: str) -> list[float]:
    try:
        return [float(share) for share in _names(text)]
    except ValueError:
        raise argparse.ArgumentTypeError("give shares between commas, as in 0.05,0.1") from None


def _ellipses(text: str) -> dict[float, int]:
    try:
        pairs = (shape.split(":") for shape in _names(text))
        return {float(ratio): int(angles) for ratio, angles in pairs}
    except ValueError:
        raise argparse.ArgumentTypeError("give RATIO:ANGLES, as in 2:6,3:9") from None


def run(args: argparse.Namespace) -> None:
    args.window = args.window or model_class(args.model).windows[0]
    chosen = {name: getattr(args, name) for name in _PASSED_ON} | options.monte_carlo(args)
    keep = [*(args.covariates or ()), *filter(None, [args.data_sets])]
    attributes = {name: getattr(args, name) for name in _ATTRIBUTES}
    if not counts.is_satscan(args):  # whose reader applies the study period itself
        chosen |= {"start": args.start, "end": args.end}
    elif keep or COLUMNS[args.model]:
        raise InputError(
            "A .cas FILE has no named columns for `covariates`, `data_sets` or this `model`. Give "
            "a table, or run its parameter file with 'stcluster satscan'."
        )
    try:
        counts.run_scan(args, partial(_scan, args, chosen), keep=keep, attributes=attributes)
    except InputError as error:
        # The reader knows these columns only as ones to keep.
        named = " or ".join(f"`{n}`" for n in ("covariates", "data_sets") if getattr(args, n))
        if not named or "`keep`" not in str(error):
            raise
        raise InputError(str(error).replace("`keep`", named)) from None


def _scan(args: argparse.Namespace, chosen: dict[str, Any], table: Any) -> Any:
    from stcluster_r.io.scan_input import read_neighbours, read_network

    zones: dict[str, Any] = {}
    if args.centres is not None:
        zones["centres"] = inputs.load_side_table(args, args.centres, ("x", "y")).columns
    if args.network is not None:
        zones["network"] = read_network(args.network, encoding=args.encoding, decimal=args.decimal)
    if args.neighbours is not None:
        zones["neighbours"] = read_neighbours(args.neighbours, args.encoding)
    return stcluster_r.scan_test(table, **chosen, **zones)
