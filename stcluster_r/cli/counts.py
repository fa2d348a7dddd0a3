"""The input of the scans' subcommands: one table or SaTScan's files, and polygons for the map."""

import argparse
import dataclasses
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import stcluster_r
from stcluster_r.cli import inputs, outputs
from stcluster_r.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from stcluster_r.scan.result import ZoneResult

_ROLES = ("id", "x", "y", "time", "cases", "population", "expected", "controls")
_FOR_SATSCAN = ("coordinates", "precision", "start", "end")


def add_counts_input(parser: argparse.ArgumentParser) -> None:
    inputs.add_table_input(parser, _ROLES, "SaTScan's .cas file, or a table of counts")
    parser.add_argument("--regions", metavar="FILE", help="polygons with ids, for the report's map")
    group = parser.add_argument_group(
        "SaTScan's files",
        "With a .cas FILE, the .geo, .pop and .ctl files of the same name are read too, unless "
        "--coordinates, --population or --controls name others. For latitude and longitude, give "
        "--crs EPSG:4326.",
    )
    group.add_argument("--coordinates", metavar="FILE", help="the .geo file")
    precisions = ("none", "generic", "year", "month", "day")
    group.add_argument("--precision", choices=precisions, help="of the cases' times")
    group.add_argument("--start", metavar="TIME", help="of the study; default: the first case")
    group.add_argument("--end", metavar="TIME", help="of the study; default: the last case")


def run_scan(args: argparse.Namespace, scan: Callable[[Any], "ZoneResult"]) -> None:
    """Read the input, scan it, and print and write the result."""
    regions = None if args.regions is None else _load_regions(args)
    table = _load_satscan(args) if Path(args.file).suffix.lower() == ".cas" else _load_table(args)
    outputs.emit(dataclasses.replace(scan(table), _regions=regions), args)


def _load_satscan(args: argparse.Namespace) -> "pd.DataFrame":
    options = {name: getattr(args, name) for name in (*_FOR_SATSCAN, "population", "controls")}
    frame = stcluster_r.read_satscan(args.file, crs=args.crs, **options)
    print(f"stcluster: {frame.attrs['reading']}", file=sys.stderr)
    args.readings = [frame.attrs["reading"]]
    return frame


def _load_table(args: argparse.Namespace) -> Any:
    from stcluster_r.io.counts import OPTIONAL_ROLES, frame_of, with_ids

    for name in _FOR_SATSCAN:
        if getattr(args, name) is not None:
            raise InputError(f"`{name}` is for SaTScan's files, but FILE does not end in .cas.")
    if getattr(args, "events", False):
        args.t = args.time
        return inputs.load_events(args)
    try:
        return frame_of(inputs.load_table(args, ("cases",), OPTIONAL_ROLES))
    except InputError as error:
        if str(error).startswith("No column holds") and hasattr(args, "events"):
            raise InputError(f"{error} If each row is one case, give `events`.") from None
        shared = ("crs", "date_order", "decimal", "encoding", "sheet")
        options = {name: getattr(args, name) for name in shared}
        named = {role: getattr(args, role) for role in _ROLES}
        raise with_ids(error, args.file, options | {"named": named}) from None


def _load_regions(args: argparse.Namespace) -> Any:
    from stcluster_r.io.extras import require

    if not Path(args.regions).is_file():
        raise InputError(f"`regions` {args.regions!r} is not a file.")
    try:
        regions = require("gis", "geopandas", "Reading `regions`").read_file(
            Path(args.regions).resolve()
        )
    except RuntimeError as error:
        raise InputError(f"`regions` is not a GIS file: {error}") from None
    names = {str(name).lower(): name for name in regions.columns}
    column = names.get((args.id or "id").lower(), names.get("id"))
    if column is None or "geometry" not in names:
        raise InputError(
            "`regions` needs polygons, and their ids in a column 'id' or that of `id`."
        )
    return regions.set_index(column).geometry
