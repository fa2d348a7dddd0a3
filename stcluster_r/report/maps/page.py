"""The interactive map: one page that holds Leaflet, its own script and the data."""

import base64
import gzip
import hashlib
import html
import json
import os
import re
from dataclasses import dataclass
from importlib import resources
from pathlib import Path
from typing import Any

import stcluster_r
from stcluster_r.errors import InputError
from stcluster_r.io.write.atomic import write_files
from stcluster_r.io.write.export import checked_result
from stcluster_r.io.write.targets import REPORT_SUFFIXES, checked_target
from stcluster_r.report.maps.contents import MapContents
from stcluster_r.report.maps.options import MapOptions, Tiles
from stcluster_r.report.maps.payload import payload
from stcluster_r.report.rendering import rendered
from stcluster_r.result import Result, inputs_of

# Smaller data stay readable in the page's source, so that anyone can see what a map gives away.
_MOST_PLAIN_BYTES = 2_000_000
_SCRIPTS = ("canvas.js", "time.js", "details.js", "numbers.js", "background.js", "map.js")


@dataclass(frozen=True, repr=False)
class InteractiveMap:
    """A web page. A notebook shows it in place; elsewhere, `save` it and open the file."""

    html: str
    _inputs: tuple[Any, ...] = ()

    def save(self, path: str | os.PathLike[str]) -> Path:
        """Write the page to `path`, which ends in .html, and return that path."""
        target = checked_target("path", path, REPORT_SUFFIXES, self._inputs)
        write_files({target: self.html})
        return target

    def _repr_html_(self) -> str:
        return framed(self.html)

    def __repr__(self) -> str:
        return f"<interactive map of {len(self.html) / 1e6:.1f} MB: save('map.html') writes it>"


def framed(page: str) -> str:
    """The map as an element of another page, such as a notebook, which it then cannot disturb."""
    look = "width: 100%; height: 580px; border: 1px solid #d9dee4"
    source = html.escape(page).replace("\n", "&#10;")
    return f'<iframe title="Map" sandbox="allow-scripts" style="{look}" srcdoc="{source}"></iframe>'


def interactive_map(
    result: Result,
    *,
    boundaries: Any = None,
    show_events: str = "points",
    cell: float | str | None = None,
    tiles: str | None = None,
) -> InteractiveMap:
    """Make a map to explore: where are the events, and which streets does a cluster cover?

    The map zooms, and has a scale bar, a switch for each layer, details on a click and, where there
    are times, a time slider. It is one page, which works offline and makes no request.

    Parameters
    ----------
    result
        What any method returned, if its data have places.
    boundaries
        Your own polygons or lines, such as districts or streets: the name of a GIS file, a
        GeoDataFrame, a Window, or shapely's shapes.
    show_events
        "points" shows each event, so treat the map as you would the data. For a map that is to be
        shared, "grid" counts the events in squares, and "none" leaves them out. Both redraw the
        clusters on those squares, leave out every square with fewer than 5 events, and hold no id,
        no p-value and no time finer than a day.
    cell
        The side of a square: a number in the data's unit, or text such as "500m". By default, a
        round number that suits the number of events.
    tiles
        A background map: "openstreetmap", or a server's address with {z}, {x} and {y} in it.
        Opening the map then tells that server which area is being looked at.

    Returns
    -------
    The map. A notebook shows it in place, `.save(path)` writes it, and `.html` is its text.

    References
    ----------
    Agafonkin, V. (2022). Leaflet 1.9, a JavaScript library for interactive maps.

    Examples
    --------
    >>> from stcluster_r import datasets, local_knox
    >>> result = local_knox(datasets.burkitt(), space=10, time=180)
    >>> "Local Knox test" in interactive_map(result, show_events="grid", cell=20).html
    True
    """
    result = checked_result(result)
    options = MapOptions.checked(boundaries, show_events, cell, tiles)
    page = map_page(MapContents.of(result, options), options.tiles)
    files = [os.path.abspath(boundaries)] if isinstance(boundaries, str | os.PathLike) else []
    return InteractiveMap(page, (*inputs_of(result), *files))


def map_page(contents: MapContents, tiles: Tiles | None) -> str:
    if tiles and not contents.on_earth:
        raise InputError("`tiles` need to know where on Earth the data lie. Give the data a `crs`.")
    described = payload(contents) | {"tiles": tiles and tiles.address}
    data = json.dumps(described, separators=(",", ":"), allow_nan=False)
    packed = len(data) > _MOST_PLAIN_BYTES
    if packed:
        data = base64.b64encode(gzip.compress(data.encode(), 5, mtime=0)).decode()
    own = resources.files(__package__)
    scripts = [_leaflet("leaflet.js"), *((own / name).read_text("utf-8") for name in _SCRIPTS)]
    return rendered(
        own / "map.html",
        contents=contents,
        tiles=tiles,
        version=stcluster_r.__version__,
        leaflet_css=_leaflet("leaflet.css"),
        scripts=scripts,
        hashes=[_sha256(script) for script in scripts],
        data=data.replace("<", "\\u003c"),  # no label can then end the element that holds the data
        packed=packed,
    )


def _leaflet(name: str) -> str:
    """A file of the package XStatic-Leaflet, without its pointers to other files."""
    try:
        text = (resources.files("xstatic.pkg.leaflet") / "data" / name).read_text("utf-8")
    except ModuleNotFoundError:
        raise ImportError("A map needs Leaflet. Run: pip install XStatic-Leaflet") from None
    return re.sub(r"(?m)^(//# sourceMappingURL=|\s*[\w-]+: url\().*", "", text)


def _sha256(script: str) -> str:
    return base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
