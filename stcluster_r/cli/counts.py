"""The input of the scans' subcommands: one table or SaTScan's files, and polygons for the map."""

import argparse
import dataclasses
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import stcluster_r
from stcluster_r.cli import inputs, outputs
from stcluster_r.errors import InputError, require, warn
from stcluster_r.io.column_roles import AMOUNT_ROLES
from stcluster_r.scan.models import COLUMNS

if TYPE_CHECKING:
    import pandas as pd

    from stcluster_r.scan.result import ZoneResult

_ROLES = ("id", "x", "y", "time", *AMOUNT_ROLES)
_FOR_SATSCAN = ("coordinates", "precision")
_FOR_TABLES = ("where", "since", "until", "within", "duplicates", "place")
# Release 0.1.0 took these with a .cas file, so they only warn.
_IGNORED = (
    *("x", "y", "time", "cases", "expected", "drop_missing", "date_order", "weeks", "timezone"),
    *("decimal", "encoding", "sheet", "events"),
)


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
    parser.add_argument("--start", metavar="TIME", help="of the study; default: the first row's")
    parser.add_argument("--end", metavar="TIME", help="of the study; default: the last row's")


def is_satscan(args: argparse.Namespace) -> bool:
    return Path(args.file).suffix.lower() == ".cas"


def run_scan(
    args: argparse.Namespace,
    scan: Callable[[Any], "ZoneResult"],
    keep: Sequence[str] = (),
    attributes: Mapping[str, str | None] | None = None,
) -> None:
    """Read the input, scan it, and print and write the result.

    `keep` names further columns to read, and `attributes` those that the model needs.
    """
    regions = None if args.regions is None else _load_regions(args)
    table = _load_satscan(args) if is_satscan(args) else _load_table(args, keep, attributes or {})
    outputs.emit(dataclasses.replace(scan(table), _regions=regions), args)


def _load_satscan(args: argparse.Namespace) -> "pd.DataFrame":
    for name in _FOR_TABLES:
        if getattr(args, name) not in (None, "keep"):
            raise InputError(f"`{name}` is for tables, but FILE ends in .cas. Leave it out.")
    for name in _IGNORED:
        if getattr(args, name, None):
            warn(f"`{name}` is for tables, and changes nothing where FILE ends in .cas.")
    names = (*_FOR_SATSCAN, "start", "end", "population", "controls", "crs")
    options = {name: getattr(args, name) for name in names}
    frame = stcluster_r.read_satscan(args.file, **options)
    inputs.announce(args, frame.attrs["reading"])
    return frame


def _load_table(
    args: argparse.Namespace, keep: Sequence[str], attributes: Mapping[str, str | None]
) -> Any:
    from stcluster_r.io.counts import COUNT_ROLES, frame_of, with_ids
    from stcluster_r.io.scan_input import scan_table

    for name in _FOR_SATSCAN:
        if getattr(args, name) is not None:
            raise InputError(f"`{name}` is for SaTScan's files, but FILE does not end in .cas.")
    window = getattr(args, "window", "space")
    if getattr(args, "events", False) and not COLUMNS[args.model]:
        for name in AMOUNT_ROLES:
            if getattr(args, name) is not None:
                warn(f"`{name}` changes nothing with `events`, which takes each row as one case.")
        args.t = args.time
        return inputs.load_events(args, needs="time" if window == "time" else "both", keep=keep)
    named = {role: getattr(args, role) for role in COUNT_ROLES}
    source, options = inputs.source(args), inputs.reader_options(args)
    try:
        table = scan_table(
            source, args.model, window, named=named | dict(attributes), keep=keep, **options
        )
    except InputError as error:
        if (
            str(error).startswith("No column holds")
            and hasattr(args, "events")
            and not COLUMNS[args.model]
        ):
            raise InputError(f"{error} If each row is one case, give `events`.") from None
        raise with_ids(error, args.file, options | {"named": named}) from None
    inputs.announce(args, table.origin.reading)
    return frame_of(table)


def _load_regions(args: argparse.Namespace) -> Any:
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
