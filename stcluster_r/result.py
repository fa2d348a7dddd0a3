"""The convention that every result follows.

A result type supplies the underscored hooks, and so gains printing, JSON, data frames, plots, the
HTML report, file export and its form in R. The hooks are underscored because users hold results,
and whatever they can see is public for good. Other modules read them through `parts_of`.
"""

import copy
import dataclasses
import math
import textwrap
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Literal

import numpy as np

from stcluster_r import __version__, plots
from stcluster_r.data import checks
from stcluster_r.data.dataset import facts_of, origin_of
from stcluster_r.data.events import Events, clock_of, offsets_of
from stcluster_r.data.network import ALONG_LINES, placement_of
from stcluster_r.data.time_zones import on_own_clock
from stcluster_r.data.user_units import distance_unit, in_user_units
from stcluster_r.errors import InputError, printable, require, warn
from stcluster_r.notebook import TableHead, notebook_html
from stcluster_r.verdicts import text_table

if TYPE_CHECKING:
    import geopandas as gpd
    import pandas as pd
    from matplotlib.axes import Axes

# Of to_dict(), of --json and of the objects that R users save.
FORMAT_VERSION = 1
MAX_FEATURES = 5_000_000

Columns = dict[str, Any]  # equally long arrays or lists, by name
Plots = dict[str, Callable[[Any], "plots.Plot"]]  # by kind: from the result to a description


@dataclass(frozen=True)
class Layer:
    """Features for a GIS: coordinates[feature] is (x, y) for a point, else [vertex, (x, y)].

    Polygons with holes or several parts are given as shapely's instead.
    """

    geometry: Literal["point", "line", "polygon"]
    coordinates: Any
    columns: Columns
    crs: str | None
    # For a map: the rows of the data that the features stand for, as [feature] or [pair, end].
    event_rows: np.ndarray | None = None


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result(ABC):
    """What an analysis found. Print it, or use `plot`, `to_frame` and `to_dict`."""

    _name: ClassVar[str]  # the function that makes it, and its class in R
    _title: ClassVar[str]
    _limits: ClassVar[tuple[str, ...]]  # what a reader must not conclude, in plain sentences

    _data: Any  # the input: a Dataset with x, y and crs
    _files: tuple[str, ...] = ()  # that its call named, beside those of the data

    @abstractmethod
    def _summary(self) -> list[tuple[str, str]]:
        """The printed rows: a label, and a value with its unit."""

    @abstractmethod
    def _conclusion(self) -> str:
        """The finding, in a plain sentence or two."""

    @abstractmethod
    def _columns(self) -> Columns:
        """The main table."""

    def _details(self) -> str:
        """Ready-made text, such as a small table, to print under the summary rows."""
        return ""

    def _tables(self) -> dict[str, Columns]:
        """The tables for the report and for CSV export, the main one first."""
        return {"result": self._columns()}

    def _layers(self) -> dict[str, Layer]:
        """The features for GIS export, the main layer first."""
        return {}

    def _plots(self) -> Plots:
        """The kinds of plot, the default first."""
        return {}

    def _fields(self) -> dict[str, Any]:
        """What `to_dict` and R get, before it is made plain."""
        header = {"method": self._name, "format_version": FORMAT_VERSION, "version": __version__}
        placement = placement_of(self._data)
        network = {"network": placement.snapping} if placement else {}
        return header | public_fields(self) | network | {"data": facts_of(self._data)}

    def _rows(self) -> list[tuple[str, str]]:
        """The summary, and how the events were put on a network, if they were."""
        placement = placement_of(self._data)
        return self._summary() + (
            placement.snapping.rows(distance_unit(self._data)) if placement else []
        )

    def to_dict(self) -> dict[str, Any]:
        """The result as plain values that JSON can hold. An undefined number is None."""
        return plain(self._fields())

    def to_frame(self) -> "pd.DataFrame":
        """The main table, as a pandas data frame."""
        import pandas as pd

        return pd.DataFrame(self._columns())

    def to_geodataframe(self, part: str | None = None) -> "gpd.GeoDataFrame":
        """The result's clusters, pairs, zones or events, as a GeoPandas frame in the data's `crs`.

        `part` names the layer, such as "members"; the default is the main one. The layers are
        those that `write_result` puts in a GeoPackage.
        """
        geopandas = require("gis", "geopandas", "A GeoDataFrame")
        layer = next(iter(layers_of(self, part).values()))
        columns = {name: flat_column(values) for name, values in layer.columns.items()}
        return geopandas.GeoDataFrame(columns, geometry=shapes_of(layer), crs=layer.crs)

    def plot(
        self, kind: str | None = None, *, ax: "Axes | None" = None, boundaries: Any = None
    ) -> "Axes":
        """Draw one of the result's plots, on `ax` or on a new figure, and return the axes.

        `boundaries` are polygons or lines to draw under a map, such as districts or streets: the
        name of a GIS file, a GeoDataFrame, a Window, or shapely's shapes.
        """
        return self._plot(kind, ax, boundaries=boundaries)

    def _plot(
        self,
        kind: str | None,
        ax: "Axes | None",
        *,
        boundaries: Any,
        cluster: int | None = None,
        regions: Any = None,
    ) -> "Axes":
        if kind is None and boundaries is not None and "map" in self._plots():
            kind = "map"
        plot = described(self, kind)
        if cluster and plot.by_cluster:
            plot = plot.by_cluster[cluster - 1]
        return plots.draw(overlaid(plot, self, regions, boundaries), ax)

    def __repr__(self) -> str:
        rows = self._rows()
        if dropped := len(origin_of(self._data).dropped_rows):
            rows = [*rows, ("Incomplete rows left out", f"{dropped:,}")]
        # Ids and names come from files, and must not send commands to a terminal.
        table = text_table([(label, printable(value)) for label, value in rows], left=2)
        details = "\n".join(map(printable, self._details().split("\n")))
        blocks = [self._title, table, details, textwrap.fill(printable(self._conclusion()), 80)]
        return "\n\n".join(block for block in blocks if block)

    def _repr_html_(self) -> str:
        def head(columns: Columns) -> TableHead:
            first = TableHead.of(in_user_units(self._data, columns))
            arrays = {k: v for k, v in first.columns.items() if isinstance(v, np.ndarray)}
            local = on_own_clock(arrays, offsets_of(self._data))
            return TableHead({**first.columns, **local}, first.total)

        return notebook_html(
            self._title,
            conclusion=self._conclusion(),
            cautions=data_cautions(self),
            summary=self._rows(),
            details=self._details(),
            tables={name: head(columns) for name, columns in self._tables().items()},
            limits=parts_of(self).limits,
        )


class Parts:
    """A result's hooks, for the code that reports, exports or sends it."""

    def __init__(self, result: Result) -> None:
        self.name, self.title, self.limits = result._name, result._title, result._limits
        self.limits += (ALONG_LINES,) if placement_of(result._data) else ()
        self.caution = getattr(result, "_caution", "")  # where it is not a public field
        self.plots = result._plots()
        self.summary, self.details = result._rows, result._details
        self.conclusion, self.fields = result._conclusion, result._fields
        self.columns, self.tables, self.layers = result._columns, result._tables, result._layers


def parts_of(result: Result) -> Parts:
    return Parts(result)


def described(result: Result, kind: str | None = None) -> "plots.Plot":
    """One of the result's plots, by default the first. An InputError says why there is none."""
    kinds = result._plots()
    describe = kinds[checks.choice("kind", kind or next(iter(kinds)), list(kinds))]
    with np.errstate(all="ignore"):  # an undefined value is simply not drawn
        return describe(result)


def overlaid(plot: "plots.Plot", result: Any, regions: Any, boundaries: Any) -> "plots.Plot":
    """The plot with the user's polygons: `regions` in place of a scan's sites, and `boundaries`."""
    if regions is not None:
        plot = plots.with_regions(plot, regions, result.places["id"].tolist())
    return plot if boundaries is None else plots.with_boundaries(plot, boundaries)


def layers_of(result: Result, part: Any = None) -> dict[str, Layer]:
    """The features for a GIS, or one `part` of them. With none of its own, the result's events."""
    events = data_of(result)
    layers = own = result._layers()
    if isinstance(events, Events) and not np.isnan(events.x).any() and (part or not own):
        columns = {"id": events.ids, "t": clock_of(events).shown(events.t)}
        points = Layer("point", np.column_stack([events.x, events.y]), columns, events.crs)
        layers = own if "events" in own else own | {"events": points}
    if not layers:
        raise InputError(
            f"{result._title}: this result has nothing to map. Use its table, or write a .csv file."
        )
    if part is not None:
        layers = {part: layers[checks.choice("part", part, list(layers))]}
    elif not own:
        warn("This result has no pairs or clusters to map, so these are the events alone.")
    for name, layer in layers.items():
        cure = f"Write the part {name!r} to a .csv file, or use tighter thresholds."
        checks.within_limit(f"{name} for a GIS file", len(layer.coordinates), MAX_FEATURES, cure)
    return layers


def shapes_of(layer: Layer) -> np.ndarray:
    """The features as shapely's."""
    import shapely

    if not len(layer.coordinates):
        return np.array([], object)
    if isinstance(layer.coordinates[0], shapely.Geometry):
        return np.asarray(layer.coordinates)
    build = {"point": shapely.points, "line": shapely.linestrings, "polygon": shapely.polygons}
    if isinstance(layer.coordinates, np.ndarray) and layer.coordinates.dtype.kind != "O":
        return build[layer.geometry](layer.coordinates)
    return np.array([build[layer.geometry](shape) for shape in layer.coordinates], object)


def data_cautions(result: Result) -> list[str]:
    """What the reader of the data found that may mislead, and the rows that it left out."""
    origin = origin_of(result._data)
    dropped = f"Incomplete rows were left out of the analysis: {len(origin.dropped_rows):,} in all."
    findings = [text.replace("`", "") for text in origin.findings]
    return [*findings, dropped] if origin.dropped_rows else findings


def data_of(result: Result) -> Any:
    """The events or counts that the result was computed from."""
    return result._data


def inputs_of(result: Result) -> list[str]:
    """The files that the result came from, as far as they are known. No output may replace one."""
    origin, region = origin_of(result._data), getattr(result, "_region", None)
    files = origin.source, *origin.other_files, *result._files, region and region.source
    return [file for file in files if file]


def with_inputs(result: Result, files: Any) -> Result:
    """For R, which reads a method's other files before it calls the method."""
    known = copy.copy(result)
    vars(known)["_files"] = (*result._files, *map(str, files))
    return known


def public_fields(record: Any) -> dict[str, Any]:
    """A dataclass's fields whose names have no leading underscore."""
    names = (field.name for field in dataclasses.fields(record))
    return {name: getattr(record, name) for name in names if not name.startswith("_")}


def scalar_columns(result: Result) -> Columns:
    """A table of one row: the number of events, and each field that holds one value."""
    fields = public_fields(result).items()
    return {"events": [len(result._data)]} | {name: [x] for name, x in fields if np.isscalar(x)}


def plain(value: Any) -> Any:
    """Nested dataclasses and arrays as dicts, lists, numbers and text."""
    if dataclasses.is_dataclass(value):
        value = public_fields(value)
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        if value.dtype.kind == "M":
            dates: Any = value
            return np.where(np.isnat(dates), np.array(None), np.datetime_as_string(dates)).tolist()
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else ("Infinity" if value > 0 else "-Infinity")
    return value if value is None or isinstance(value, str | int | float) else str(value)


def flat_column(values: Any) -> np.ndarray:
    """One value a row: numbers, flags and dates as they are, and anything else as text or None."""
    if isinstance(values, np.ndarray) and values.ndim == 1 and values.dtype.kind in "iufbM":
        return values
    cells = list(values)
    known = [cell for cell in cells if cell is not None]
    if known and all(isinstance(cell, int | float | np.number | np.bool_) for cell in known):
        return np.array([np.nan if cell is None else cell for cell in cells])
    if known and all(isinstance(cell, np.datetime64) for cell in known):
        return np.array(cells, np.array(known).dtype)
    return np.fromiter(map(_as_text, cells), object, len(cells))


def _as_text(cell: Any) -> str | None:
    cell = cell if isinstance(cell, str) else plain(cell)
    if isinstance(cell, list):
        return ", ".join(map(str, cell))
    return None if cell is None else str(cell)
