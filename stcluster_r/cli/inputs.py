"""The input options of a subcommand."""

import argparse
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from stcluster_r.io.roles import MEANINGS

if TYPE_CHECKING:
    from stcluster_r.data.events import Events
    from stcluster_r.io.table import Table

_FORMATS = "CSV, Excel, Parquet, GeoJSON, GeoPackage or a shapefile; - for standard input"


def add_table_input(parser: argparse.ArgumentParser, roles: Sequence[str], holds: str) -> None:
    """FILE, an option that names the column of each role, and the options of the reader."""
    parser.add_argument("file", metavar="FILE", help=f"{holds} ({_FORMATS})")
    group = parser.add_argument_group("input", "All of these are worked out where the file allows.")
    for role in roles:
        group.add_argument(f"--{role}", metavar="COLUMN", help=f"the {MEANINGS[role]}")
    group.add_argument("--crs", help="the system that x and y are in, such as EPSG:4326, or planar")
    group.add_argument("--date-order", choices=("dmy", "mdy", "ymd"), help="for 01/02/03")
    group.add_argument("--decimal", choices=(".", ","), metavar="MARK", help=". or , for 1.234")
    group.add_argument("--encoding", metavar="NAME", help="of a text file, such as cp850")
    group.add_argument("--sheet", "--layer", metavar="NAME", help="of a workbook or GeoPackage")
    group.add_argument(
        "--drop-missing", action="store_true", help="leave out incomplete rows instead of stopping"
    )


def add_events_input(parser: argparse.ArgumentParser) -> None:
    add_table_input(parser, ("x", "y", "t", "id"), "the events, one a row")


def load_table(
    args: argparse.Namespace, required: Sequence[str], optional: Sequence[str] = (), **more: Any
) -> "Table":
    """The table in FILE. `more` goes to `read_table`."""
    named = {role: getattr(args, role, None) for role in (*required, *optional)}
    source = sys.stdin if args.file == "-" else args.file
    return _read(args, source, required, optional, named=named, sheet=args.sheet, **more)


def load_events(args: argparse.Namespace, **more: Any) -> "Events":
    from stcluster_r.io.events import events_of

    return events_of(load_table(args, ("x", "y", "t"), ("id",), **more))


def load_side_table(
    args: argparse.Namespace, path: str, required: Sequence[str], optional: Sequence[str] = ()
) -> "Table":
    """A second file, whose columns have the usual names or else those given for FILE."""
    from stcluster_r.errors import InputError

    named = {role: getattr(args, role, None) for role in required}
    try:
        try:
            return _read(args, path, required, optional, named=named)
        except InputError:
            if not any(named.values()):
                raise
            return _read(args, path, required, optional)
    except InputError as error:
        raise InputError(f"In {path}: {error}") from None


def _read(args: argparse.Namespace, source: Any, *roles: Sequence[str], **more: Any) -> "Table":
    from stcluster_r.io.table import read_table

    shared = ("crs", "drop_missing", "date_order", "decimal", "encoding")
    table = read_table(source, *roles, **{name: getattr(args, name) for name in shared} | more)
    print(f"stcluster: {table.description}", file=sys.stderr)
    vars(args).setdefault("readings", []).append(table.description)  # for the report
    return table
