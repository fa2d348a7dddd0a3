"""The options that choose a null, for the tests that permute times."""

import argparse
import os
import sys
from typing import TYPE_CHECKING, Any

from stcluster_r.cli import inputs
from stcluster_r.errors import InputError

if TYPE_CHECKING:
    from stcluster_r.data.events import Events
    from stcluster_r.io.formats.sheet import Sheet

_LABELS = ("strata", "regions")


def add_null(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group(
        "a population or reporting that shifts",
        "LABELS are a column, a file of polygons, or year, quarter, month, week or weekday. Join "
        "columns and units with + to cross them.",
    ).add_argument
    add("--strata", metavar="LABELS", help="permute times only among events with the same label")
    add("--regions", metavar="LABELS", help="the regions of --population")
    add("--population", metavar="FILE", help="id, time and population: it weighs the permutations")
    add("--polygon-id", metavar="COLUMN", help="the polygons' ids, if not under a usual name")


def load_events_and_null(args: argparse.Namespace) -> tuple["Events", dict[str, Any]]:
    """The events in FILE, and the function's arguments `strata`, `regions` and `population`."""
    given = {name: text for name in _LABELS if (text := getattr(args, name)) is not None}
    files = {name: text for name, text in given.items() if _is_polygon_file(text)}
    if args.polygon_id is not None and not files:
        raise InputError("`polygon_id` needs a file of polygons, as `regions` or `strata`.")
    if named := {name: text for name, text in given.items() if name not in files}:
        sheet = _open(args)
        keep = [column for name, text in named.items() for column in _columns(sheet, name, text)]
        events = inputs.load_events(args, keep=keep, opened=sheet)
    else:
        events = inputs.load_events(args)
    if files or args.population is not None:
        given |= _from_files(args, events, files)
    return events, given


def _is_polygon_file(text: str) -> bool:
    """A mistyped file name should be reported as one, and not as a missing column."""
    suffix = os.path.splitext(text)[1].lower()
    return suffix in (".geojson", ".json", ".gpkg", ".shp", ".zip") or (
        bool(suffix) and os.path.isfile(text)
    )


def _open(args: argparse.Namespace) -> "Sheet":
    from stcluster_r.io.columns.headings import header_score
    from stcluster_r.io.formats.sources import open_sheet

    roles = "x", "y", "t", "id"
    named = {role: name for role in roles if (name := getattr(args, role)) is not None}
    source = sys.stdin if args.file == "-" else args.file
    return open_sheet(source, args.sheet, args.encoding, header_score(roles, named))


def _columns(sheet: "Sheet", name: str, text: str) -> list[str]:
    """The columns that LABELS name. A calendar unit is one only if the file has it."""
    from stcluster_r.data.groups import CALENDAR_UNITS
    from stcluster_r.io.columns.headings import has_columns, no_column

    parts = [text] if text in sheet.names else map(str.strip, text.split("+"))
    columns = []
    for part in parts:
        if has_columns(sheet, part):
            columns.append(part)
        elif part not in CALENDAR_UNITS:
            raise no_column(sheet, name, part)
    return columns


def _from_files(
    args: argparse.Namespace, events: "Events", files: dict[str, str]
) -> dict[str, Any]:
    from stcluster_r.io.labels import labels_from_file, read_population

    found: dict[str, Any] = {
        name: labels_from_file(events, name, path, args.polygon_id) for name, path in files.items()
    }
    if args.population is not None:
        id_column = args.polygon_id if "regions" in files else args.regions
        options = {name: getattr(args, name) for name in ("date_order", "decimal", "encoding")}
        found["population"] = read_population(args.population, id_column, **options)
    return found
