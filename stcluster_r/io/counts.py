"""Reading count tables."""

import os
import warnings
from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np

from stcluster_r.data import checks
from stcluster_r.data.count_rows import listed_ids
from stcluster_r.data.dataset import notes_text
from stcluster_r.errors import InputError, printable
from stcluster_r.io.events import reader_settings
from stcluster_r.io.table import Table, read_table

if TYPE_CHECKING:
    import pandas as pd

COUNT_ROLES = ("id", "x", "y", "time", "cases", "population", "expected", "controls", "place")
OPTIONAL_ROLES = tuple(role for role in COUNT_ROLES if role != "cases")


def read_counts(
    path_or_frame: Any,
    *,
    id: str | int | None = None,
    x: str | int | None = None,
    y: str | int | None = None,
    time: str | int | None = None,
    cases: str | int | None = None,
    population: str | int | None = None,
    expected: str | int | None = None,
    controls: str | int | None = None,
    crs: Any = None,
    drop_missing: bool = False,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    quiet: bool = False,
    place: str | int | None = None,
    keep: str | Sequence[str] = (),
    duplicates: str = "keep",
    weeks: str | None = None,
    timezone: str | None = None,
    where: Any = None,
    since: Any = None,
    until: Any = None,
    within: Any = None,
) -> "pd.DataFrame":
    """Read a table of counts for `scan_test` or `multiobjective_scan`, as it is.

    What may mislead a scan, such as a totals row or a repeated row, draws a warning.

    Parameters
    ----------
    path_or_frame
        Any file or frame that `read_events` takes. Polygons count by their centroids.
    id, x, y, time, cases, population, expected, controls
        Column names, or their numbers from 1. By default, the names usual in English, Portuguese
        and Spanish are found. `time` may join columns, as in "year+month".
    keep
        Further columns for the frame, such as covariates. They keep their names.
    place, duplicates, weeks, timezone, where, since, until, within
        As in `read_events`. Rows are duplicates only if they are equal in every column.
    crs, drop_missing, date_order, decimal, encoding, sheet, quiet
        As in `read_events`.

    Returns
    -------
    pandas.DataFrame
        With the standard column names, and its coordinate system in `attrs["crs"]`.

    Examples
    --------
    >>> read_counts({"Lon": [-43.2], "Lat": [-22.9], "Casos": [3], "Pop": [950]})
          x     y  cases  population
    0 -43.2 -22.9    3.0       950.0
    """
    quiet = checks.flag("quiet", quiet)
    names = (id, x, y, time, cases, population, expected, controls, place)
    options = reader_settings(locals())
    options["named"] = dict(zip(COUNT_ROLES, names, strict=True))
    try:
        table = read_table(path_or_frame, ("cases",), OPTIONAL_ROLES, **options)
    except InputError as error:
        raise with_ids(error, path_or_frame, options) from None
    if not quiet:
        table.announce(time_named=time is not None)
    return frame_of(table)


def with_ids(error: InputError, source: Any, options: dict[str, Any]) -> InputError:
    """Where incomplete rows stopped the reader, add their ids to its message."""
    if isinstance(source, str | os.PathLike) and not os.path.isfile(source):
        return error  # a pipe cannot be read again
    lenient: dict[str, Any] = options | {"drop_missing": True, "may_be_empty": True}
    with suppress(InputError), warnings.catch_warnings(action="ignore"):
        dropped = read_table(source, ("cases",), OPTIONAL_ROLES, **lenient).origin.dropped_rows
        lenient |= {"named": {"id": options["named"]["id"]}, "keep": ()}
        lenient |= dict.fromkeys(("since", "until", "within"))
        labels = read_table(source, ("id",), **lenient)
        if len(ids := labels.columns["id"][np.isin(labels.rows, dropped)]):
            return InputError(f"{error} This concerns {printable(listed_ids(ids))}.")
    return error


def frame_of(table: Table) -> "pd.DataFrame":
    """A table as `read_counts` returns it."""
    columns = {role: table.columns[role] for role in COUNT_ROLES if role in table.columns}
    if table.offsets:  # a scan needs only the calendar
        columns["time"] = table.offsets.local(columns["time"])
    crs = table.crs or "planar"  # the reader has warned already, if they look like degrees
    columns |= {name: values for name, values in table.kept.items() if name not in columns}
    origin, notes = table.origin, notes_text(table.origin, undeclared=table.undeclared)
    return noted_frame(columns, crs, origin.reading, origin.source, origin.dropped_rows, notes)


def noted_frame(
    table: Any,
    crs: str | None = None,
    reading: str | None = None,
    source: str | None = None,
    dropped_rows: Any = (),
    notes: str | None = None,
) -> "pd.DataFrame":
    """A frame that carries what the scans and the report should know of its origin."""
    import pandas as pd

    frame = pd.DataFrame(table)
    dropped = tuple(int(row) for row in np.atleast_1d(dropped_rows))
    frame.attrs = {
        "crs": crs,
        "reading": reading,
        "source": source,
        "dropped_rows": dropped,
    } | ({"notes": notes} if notes else {})
    return frame


def table_and_notes(frame: "pd.DataFrame") -> dict[str, Any]:
    """For R, which keeps the notes as attributes."""
    notes = frame.attrs | {"dropped_rows": np.array(frame.attrs["dropped_rows"], np.int64)}
    return {"table": frame, "notes": notes}
