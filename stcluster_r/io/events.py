"""Reading events."""

import sys
from typing import Any

from stcluster_r.data import checks
from stcluster_r.data.events import Events
from stcluster_r.data.stored_events import restored_events
from stcluster_r.io.table import Table, read_table


def read_events(
    path_or_frame: Any,
    *,
    x: str | None = None,
    y: str | None = None,
    t: str | None = None,
    id: str | None = None,
    crs: Any = None,
    drop_missing: bool = False,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    quiet: bool = False,
) -> Events:
    """Read events from a file or a data frame, as it is.

    Where the data leave a real doubt, such as 01/02/2024, the error names the option to set.

    Parameters
    ----------
    path_or_frame
        A CSV, TSV, Excel, Parquet, GeoJSON or GeoPackage file or a shapefile; or a pandas or
        GeoPandas frame, or a dict of columns.
    x, y, t, id
        Column names. By default, the names usual in English, Portuguese and Spanish are found.
        `t="date+hour"` joins a date and a time of day, and `t="year+month+day"` a date's parts.
    crs
        The system that the coordinates are in, such as "EPSG:31983", or "planar" for none.
        Geometry brings its own, and columns named like lon and lat imply "EPSG:4326".
    drop_missing
        Leave out rows whose place or time is missing or unreadable, instead of stopping. Results
        record which they were.
    date_order
        "dmy", "mdy" or "ymd", for dates such as 01/02/03.
    decimal
        "." or ",", for numbers such as 1.234.
    encoding
        Of a text file that is neither Unicode nor Windows-1252.
    sheet
        The sheet of a workbook, or the layer of a GeoPackage.
    quiet
        Do not say on stderr how a file was understood.

    Examples
    --------
    >>> read_events({"Longitude": ["-43,2", "-43,3"], "Latitude": ["-22,9", "-22,8"],
    ...              "Data": ["31/01/2024", "01/02/2024"]})
    <2 events, 2024-01-31 to 2024-02-01, EPSG:4326>
    """
    quiet = checks.flag("quiet", quiet)
    table = read_table(
        path_or_frame,
        ("x", "y", "t"),
        ("id",),
        named={"x": x, "y": y, "t": t, "id": id},
        crs=crs,
        drop_missing=drop_missing,
        date_order=date_order,
        decimal=decimal,
        encoding=encoding,
        sheet=sheet,
    )
    if not quiet and table.source:
        print(table.description, file=sys.stderr)
    return events_of(table)


def events_of(table: Table) -> Events:
    columns = table.columns
    # Once rows are left out, a position no longer tells the row.
    ids = columns.get("id", table.rows if table.dropped_rows else None)
    x, y, t = (columns[role] for role in "xyt")
    origin = table.dropped_rows, table.source, table.description
    return restored_events(x, y, t, ids, table.crs, *origin)
