"""Reading a study window."""

import os
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

import shapely

from stcluster_r.data.window import Window, read_from, rings_of, source_of
from stcluster_r.errors import InputError
from stcluster_r.io.columns import headings, places
from stcluster_r.io.extras import require
from stcluster_r.io.formats.sources import open_sheet
from stcluster_r.io.table import read_table, without_options


def read_window(
    path: str | os.PathLike[str], *, layer: str | None = None, crs: Any = None
) -> Window:
    """Read a study window from a GIS file, or from a table of vertices.

    Parameters
    ----------
    path
        A GeoJSON file, GeoPackage or shapefile, whose polygons are merged; or any table that
        `read_events` could read, with the x and y of one ring's vertices in order.
    layer
        The layer or sheet, if several could be meant.
    crs
        The coordinate system, if the file does not say. The default is that of the events.

    Returns
    -------
    Window
        For the `window` of a K function, or for the reader's `within`.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = (path := pathlib.Path(folder, "district.csv")).write_text("x,y\\n0,0\\n9,0\\n0,7")
    ...     read_window(path)
    <window: polygon, 3 vertices>
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"`path` must be a file name, not a {type(path).__name__}.")
    try:
        layer = polygon_layer(Path(path).expanduser()) if layer is None else layer
        sheet = open_sheet(path, layer, None, headings.header_score(("x", "y"), {}))
        if sheet.geometry is not None:
            window = Window(list(sheet.geometry), crs=places.space_of_shapes(sheet.crs, crs).crs)
        else:
            table = read_table(sheet, ("x", "y"), crs=crs, vertices=True)
            window = Window(table.columns, crs=table.crs)
        return read_from(window, str(Path(path).expanduser().absolute()))
    except InputError as error:
        fault = without_options(error)
        if re.search("several (layer|sheet)s", fault):
            fault += " Or, in Python and R, choose it with read_window(path, layer = ...)."
        raise InputError(f"In {path}: {fault}") from None


def window_within(within: Any) -> Window:
    """The `within` argument: a file, 'xmin,ymin,xmax,ymax', or whatever makes a Window."""
    if isinstance(within, Window):
        return within
    if isinstance(within, str) and not Path(within).exists():
        with suppress(ValueError):  # the reader then says that there is no such file
            within = [float(item) for item in within.split(",")]
    try:
        return read_window(within) if isinstance(within, str | os.PathLike) else Window(within)
    except InputError as error:
        raise InputError(str(error).replace("`window`", "`within`")) from None


def polygon_layer(path: Path) -> str | None:
    """A GeoPackage often holds the cases too, and the table reader would prefer those."""
    if path.suffix.lower() != ".gpkg" or not path.is_file():
        return None
    try:
        layers = require("gis", "pyogrio", "Reading a GIS file").list_layers(path.resolve())
    except RuntimeError:
        return None  # the reader says what is wrong with it
    names = [str(name) for name, geometry in layers if "Polygon" in (geometry or "")]
    if len(names) > 1:
        raise InputError(f"There are several layers of polygons. Keep only one of {names}.")
    return names[0] if names else None


def stored_window(path: str, layer: str | None, crs: Any) -> dict[str, Any]:
    """A file's window as plain values, which R can keep and draw."""
    window = read_window(path, layer=layer, crs=crs)
    return {
        "wkb": shapely.to_wkb(window.geometry),
        "crs": window.crs,
        "rings": rings_of(window.geometry),
        "printed": repr(window),
        "source": source_of(window),
    }
