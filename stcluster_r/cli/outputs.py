"""The output options of a subcommand."""

import argparse
import json
import re
import shlex
import sys
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from stcluster_r.data.checks import page_title
from stcluster_r.errors import InputError, StclusterWarning, require, warn
from stcluster_r.io.write import targets

if TYPE_CHECKING:
    from stcluster_r.report.maps.options import MapOptions
    from stcluster_r.result import Result

_OUTPUTS = ("report", "out", "state", "write_parameters")
_NOT_INPUTS = (*_OUTPUTS, "argv", "command", "method", "model", "window", "title")


def add_output(parser: argparse.ArgumentParser, run: Callable[[argparse.Namespace], Any]) -> None:
    """Also makes `run` the subcommand's work, which starts once the outputs are checked."""
    group = parser.add_argument_group("output")
    group.add_argument("--json", action="store_true", help="print the result as JSON")
    group.add_argument("--report", metavar="FILE.html", help="write a page to pass on")
    group.add_argument(
        "--title",
        metavar="TEXT",
        help="the report's heading; default: the method and the rows chosen",
    )
    group.add_argument(
        "--out",
        action="append",
        metavar="[PART=]FILE",
        help="write tables (.csv, .tsv), features for a GIS (.geojson, .gpkg), an interactive map "
        "(.html) or one for Google Earth (.kml); may be repeated",
    )
    _add_map_options(parser)

    def checked_run(args: argparse.Namespace) -> Any:
        if args.title is not None:
            if args.report is None:
                raise InputError("`title` heads a report. Add `report` report.html.")
            args.title = page_title(args.title)
        _claim_targets(args)
        args.map_options = _map_options(args)
        _keep_warnings(args)
        return run(args)

    parser.set_defaults(run=checked_run)


def _add_map_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group(
        "maps", "For --out map.html and --out map.kml, and a monitor's --out surface=FILE."
    ).add_argument
    add("--boundaries", metavar="FILE", help="your own polygons or lines, for the report's map too")
    add(
        "--show-events",
        choices=("points", "grid", "none"),
        default="points",
        help="grid or none for a map that is to be shared; default: points",
    )
    add("--cell", metavar="DISTANCE", help="the side of the grid's squares, such as 500m")
    add(
        "--tiles",
        metavar="SERVER",
        help="a background map: openstreetmap, or an address with {z}, {x} and {y}; the server "
        "learns which area is looked at",
    )


def emit(result: "Result", args: argparse.Namespace) -> None:
    """Write the files that were asked for, and print the result."""
    try:
        _write(result, args)
    finally:
        # A full disk must not cost the user the answer.
        print(json.dumps(result.to_dict(), allow_nan=False) if args.json else result)


def _write(result: "Result", args: argparse.Namespace) -> None:
    """Carry out --report and --out."""
    if args.report is None and not args.targets:
        return
    from stcluster_r.io.write.atomic import Content, write_files
    from stcluster_r.io.write.export import exported
    from stcluster_r.report.files import map_file, surface_files
    from stcluster_r.result import inputs_of

    outputs, options = args.outputs, args.map_options
    outputs.protect(inputs_of(result))
    files: dict[Path, Content] = {}
    if args.report is not None:
        from stcluster_r.report.html import report_page

        said = _command(result, args), getattr(args, "readings", []), args.cautions
        page = report_page(result, *said, options and options.boundaries, args.title)
        files[Path(args.report).expanduser()] = page
    for part, target in args.targets:
        if part == targets.SURFACE_PART:
            files |= surface_files(result, target, options, "`out`", outputs)
        elif target.suffix.lower() in targets.MAP_SUFFIXES:
            files[target] = map_file(result, target, part, options)
        else:
            files |= exported(result, target, part, "`out`", outputs)
    write_files(files)
    print(f"stcluster: Wrote {', '.join(map(str, files))}", file=sys.stderr)


def _suffix(path: str) -> str:
    return Path(path).suffix.lower()


def _map_options(args: argparse.Namespace) -> "MapOptions | None":
    """None if no map needs any. An option that would do nothing is refused."""
    surface = any(part == targets.SURFACE_PART for part, _ in _outs(args))
    suffixes = {_suffix(path) for part, path in _outs(args) if part != targets.SURFACE_PART}
    maps, masked = suffixes & set(targets.MAP_SUFFIXES), args.show_events != "points"
    if args.tiles is not None and not maps - {".kml"}:
        raise InputError("`tiles` are for an interactive map. Add `out` map.html.")
    if (masked or args.cell is not None) and not (maps or surface):
        raise InputError("`show_events` and `cell` are for a map. Add `out` map.html or map.kml.")
    if args.boundaries is not None and not (maps or args.report):
        raise InputError("`boundaries` are for a map. Add `report`, or `out` map.html or map.kml.")
    if masked and (args.report or suffixes - maps):
        warn("`show_events` applies to maps alone: the other files hide nothing.")
    if not (maps or surface) and args.boundaries is None:
        return None
    from stcluster_r.report.maps.options import MapOptions

    return MapOptions.checked(
        args.boundaries, args.show_events, args.cell, args.tiles, surface=surface
    )


def _outs(args: argparse.Namespace) -> list[tuple[str | None, str]]:
    """Each --out as its part, if it names one, and its path."""
    split = (
        (re.fullmatch(r"([a-z_]+)=([^/\\]*\.\w+|.*[/\\].*)", out), out) for out in args.out or []
    )
    return [(found[1], found[2]) if found else (None, out) for found, out in split]


def _inputs(args: argparse.Namespace) -> list[Any]:
    """Every other word that may name a file, whichever options the subcommand has."""
    values = [value for name, value in vars(args).items() if name not in _NOT_INPUTS]
    words = (word for value in values for word in (value if isinstance(value, list) else [value]))
    return ["/dev/stdin" if word == "-" else word for word in words]


def _claim_targets(args: argparse.Namespace) -> None:
    """Refuse, before the run, an output that would replace an input or another output."""
    args.outputs = outputs = targets.Outputs(_inputs(args))
    if getattr(args, "state", None) is not None:
        outputs.claim("`state`", args.state)
    if args.report is not None:
        outputs.claim("`report`", args.report, targets.REPORT_SUFFIXES)
    args.targets = [
        (part, outputs.claim("`out`", path, targets.RESULT_SUFFIXES)) for part, path in _outs(args)
    ]
    if any(_suffix(path) in targets.GIS_SUFFIXES for _, path in _outs(args)):
        require("gis", "pyogrio", "Writing a GIS file")


def _keep_warnings(args: argparse.Namespace) -> None:
    """The reader of a report never saw the terminal. main() restores the handler."""
    show, args.cautions = warnings.showwarning, []

    def keep(message: Any, category: type[Warning], *rest: Any, **more: Any) -> None:
        if issubclass(category, StclusterWarning):
            args.cautions.append(str(message).replace("`", ""))
        show(message, category, *rest, **more)

    warnings.showwarning = keep


def _command(result: "Result", args: argparse.Namespace) -> str:
    """The command as typed, with the seed that was drawn."""
    words = ["stcluster", *args.argv]
    seed = getattr(result, "seed", None)
    if seed is not None and getattr(args, "seed", 0) is None:
        words += ["--seed", str(seed)]
    return shlex.join(words)
