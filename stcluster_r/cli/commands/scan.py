"""stcluster scan."""

import argparse
from functools import partial

import stcluster_r
from stcluster_r.cli import counts, options, outputs

_PASSED_ON = (
    "model",
    "prospective",
    "max_population",
    "max_periods",
    "max_radius",
    "period",
    "rates",
)


def register(commands: options.Commands) -> None:
    summary = "Kulldorff's scan: where and when is the cluster?"
    parser = options.add_command(commands, "scan", summary, run)
    add = parser.add_argument
    add("--model", required=True, choices=("poisson", "bernoulli", "permutation"))
    add(
        "--window",
        choices=("space", "time", "space-time"),
        help="default: space; for the permutation model, space-time",
    )
    add("--prospective", action="store_true", help="only clusters that last to the final period")
    add("--rates", choices=("high", "low", "both"), default="high", help="default: %(default)s")
    add("--max-population", type=float, default=0.5, metavar="SHARE", help="default: %(default)s")
    add("--max-periods", type=int, metavar="N", help="default: half of them")
    add("--max-radius", metavar="DISTANCE", help="such as 5000 or 5km")
    add("--period", metavar="LENGTH", help="day, week, month, year or a number")
    add("--events", action="store_true", help="FILE has one row a case, and no counts")
    counts.add_counts_input(parser)
    options.add_monte_carlo(parser)
    outputs.add_output(parser)


def run(args: argparse.Namespace) -> None:
    window = args.window or ("space-time" if args.model == "permutation" else "space")
    chosen = {name: getattr(args, name) for name in _PASSED_ON} | options.monte_carlo(args)
    counts.run_scan(args, partial(stcluster_r.scan_test, window=window, **chosen))
