"""The input options of a subcommand."""

import argparse
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from stcluster_r.io.column_roles import DATE_ORDERS, DUPLICATES, MEANINGS, WEEKS

if TYPE_CHECKING:
    from stcluster_r.data.events import Events
    from stcluster_r.io.table import Table

_FORMATS = "CSV, Excel, Parquet, Stata, SPSS, SAS or a GIS file; - for standard input"


_OPTIONS = (
    *("crs", "drop_missing", "date_order", "weeks", "timezone", "decimal", "encoding"),
    "duplicates",
)


def add_table_input(
    parser: argparse.ArgumentParser, roles: Sequence[str], holds: str, optional: bool = False
) -> None:
    """FILE, an option that names the column of each role, and the options of the reader."""
    nargs = "?" if optional else None
    parser.add_argument("file", metavar="FILE", nargs=nargs, help=f"{holds} ({_FORMATS})")
    add = parser.add_argument_group(
        "input",
        "All of these are worked out where the file allows. A COLUMN is a name, or a number from "
        "1. A time may join several, as in date+hour or year+week.",
    ).add_argument
    for role in dict.fromkeys((*roles, "place")):
        add(f"--{role}", metavar="COLUMN", help=f"the {MEANINGS[role]}")
    add("--crs", help="the system that x and y are in, such as EPSG:4326, or planar")
    add("--date-order", choices=DATE_ORDERS, help="for 01/02/03; ym if 2024-06 is a month")
    add("--weeks", choices=WEEKS, help="how weeks are numbered: ISO, or epidemiological")
    add("--timezone", metavar="ZONE", help="whose midnights were saved in UTC, as Europe/Paris")
    add("--decimal", choices=(".", ","), metavar="MARK", help=". or , for 1.234")
    add("--encoding", metavar="NAME", help="of a text file, such as cp850")
    add("--sheet", "--layer", metavar="NAME", help="of a workbook or GeoPackage")
    _add_row_options(parser)


def _add_row_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("rows").add_argument
    add(
        "--drop-missing",
        action="store_true",
        help="leave out incomplete rows, and those with placeholders such as (0, 0) or -9999",
    )
    add(
        "--duplicates",
        choices=DUPLICATES,
        default="keep",
        help="of repeated rows: keep warns; by-id and by-place-time keep the first of each",
    )
    add(
        "--where",
        action="append",
        metavar="COLUMN=VALUE",
        help="only these rows; also != < <= > >=; repeat a column to allow several values",
    )
    add("--since", metavar="TIME", help="only rows from this date on")
    add("--until", metavar="TIME", help="only rows up to and including this date")
    add(
        "--within",
        metavar="FILE|BOX",
        help="only rows in these polygons, or in XMIN,YMIN,XMAX,YMAX (write --within=-5,... if "
        "it starts with a minus)",
    )


def add_events_input(parser: argparse.ArgumentParser, optional: bool = False) -> None:
    add_table_input(parser, ("x", "y", "t", "id"), "the events, one a row", optional)


def reader_options(args: argparse.Namespace) -> dict[str, Any]:
    """Those for FILE, as `read_table` takes them."""
    from stcluster_r.io.events import checked_within

    names = (*_OPTIONS, "sheet", "where", "since", "until")
    return {name: getattr(args, name) for name in names} | {"within": checked_within(args.within)}


def load_table(
    args: argparse.Namespace, required: Sequence[str], optional: Sequence[str] = (), **more: Any
) -> "Table":
    """The table in FILE. `more` goes to `read_table`."""
    named = {role: getattr(args, role, None) for role in (*required, *optional)}
    source = sys.stdin if args.file == "-" else args.file
    return _read(args, source, required, optional, named=named, **reader_options(args) | more)


def load_events(args: argparse.Namespace, needs: str = "both", **more: Any) -> "Events":
    """The events in FILE, for a method that `needs` their "place", their "time" or "both"."""
    from stcluster_r.io.events import event_roles, events_of

    return events_of(load_table(args, **event_roles(needs), **more))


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

    table = read_table(source, *roles, **{name: getattr(args, name) for name in _OPTIONS} | more)
    print(f"stcluster: {table.description}", file=sys.stderr)
    vars(args).setdefault("readings", []).append(table.description)  # for the report
    return table
