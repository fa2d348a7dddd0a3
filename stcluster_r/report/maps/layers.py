"""The features of a map, with the look of each."""

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from stcluster_r.data.events import Events
from stcluster_r.data.time_zones import Offsets
from stcluster_r.interaction.chain_result import ChainsResult
from stcluster_r.plots.boundaries import Boundaries, warn_if_apart
from stcluster_r.plots.description import DATA, INK, MUTED, NULL, SIGNAL
from stcluster_r.plots.maps import ROLES, Map
from stcluster_r.prospective.result import MonitorResult
from stcluster_r.result import Columns, Layer, Result, data_of, flat_column, shapes_of
from stcluster_r.scan.result import FrontResult, ZoneParts, ZoneResult

_PLAIN_DOT = "#4f7f9f"  # darker than in print, to stand out on a background map
_COLOURS = {"events": _PLAIN_DOT, "places": _PLAIN_DOT, "window": INK, "links": INK}  # by layer
_LOW_RATE, _JOINING_LINK = "#009e73", "#8e6bb0"


@dataclass(frozen=True)
class Style:
    """A line of the legend, with a switch for its features."""

    label: str
    colour: str
    shown: bool = True  # when the map opens
    opacity: float = 0.15  # of a polygon's filling
    width: float = 2


@dataclass(frozen=True)
class MapLayer:
    """Features of one geometry, with their attributes, styles and times."""

    name: str
    geometry: str  # point, line or polygon
    shapes: np.ndarray  # shapely's
    columns: dict[str, np.ndarray]
    styles: Sequence[Style]
    style: np.ndarray  # each feature's position in `styles`
    times: np.ndarray | None = None  # [feature, (first, last)]; dates as days since 1970
    is_context: bool = False  # the user's boundaries, which do not decide what the map opens on
    # Whether the times are days of the data's own calendar. If not, any dates are instants in UTC.
    in_days: bool = False
    event_rows: np.ndarray | None = None  # as in `Layer`

    def rows(self, chosen: np.ndarray) -> "MapLayer":
        return dataclasses.replace(
            self,
            shapes=self.shapes[chosen],
            columns={name: values[chosen] for name, values in self.columns.items()},
            style=self.style[chosen],
            times=None if self.times is None else self.times[chosen],
            event_rows=None if self.event_rows is None else self.event_rows[chosen],
        )

    def local_times(self, offsets: Offsets | None) -> np.ndarray | None:
        """Its times on the data's own clock."""
        if self.times is None or self.in_days or not offsets:
            return self.times
        return offsets.local(self.times)

    @property
    def is_of_pairs(self) -> bool:
        return self.event_rows is not None and self.event_rows.ndim == 2

    @property
    def shown(self) -> np.ndarray:
        return np.array([style.shown for style in self.styles])[self.style]


def styled_layers(result: Result, layers: Mapping[str, Layer]) -> list[MapLayer]:
    """The result's GIS `layers`, each with its look."""
    found = {name: _in_one_style(name, layer) for name, layer in layers.items()}
    if isinstance(result, ZoneResult):
        found["clusters"] = _by_significance(found["clusters"], result)
        found["members"] = _as_their_clusters(found["members"], found["clusters"])
    if isinstance(result, MonitorResult):
        found["clusters"] = _by_news(found["clusters"])
    if isinstance(result, ChainsResult) and "links" in found:
        found["links"] = _by_direction(found["links"])
    if "zones" in found:  # of a forecast: they would hide its top ones
        every = [Style("all zones", MUTED, shown=False, width=1)]
        found["zones"] = dataclasses.replace(found["zones"], styles=every)
    if "events" in found and (names := data_of(result).places) is not None:
        found["events"].columns.setdefault("place", flat_column(names))
    return [_by_role(layer) for layer in found.values()]


def data_layer(result: Any) -> MapLayer:
    """The events, or the places of a count table."""
    data = data_of(result)
    if isinstance(data, Events):
        name, x, y, columns, place_names = "events", data.x, data.y, {"id": data.ids}, data.places
    else:
        x, y, place_names = result.places["x"], result.places["y"], data.place_names
        name, columns = "events", {"id": result.places["id"]}
        if data.id_period is None:
            name, columns["cases"] = "places", data.cases.sum(axis=1)[data.id_site]
        elif data.periods and data.id_clock is None:  # pickled by a release that kept no times
            columns["start"] = data.periods.start(data.id_period)
            columns["end"] = data.periods.end(data.id_period)
    if place_names is not None:
        columns["place"] = place_names
    return _in_one_style(name, Layer("point", np.column_stack([x, y]), columns, data.crs))


def regions_of(result: Result) -> Boundaries | None:
    """The polygons of a scan's sites, if it has any."""
    if not isinstance(result, ZoneResult) or not (sites := data_of(result).areas):
        return None
    known = sites.area >= 0
    columns = {"id": sites.ids[known]}
    if sites.areas.names is not None:  # not the data's own, which a map to share must not hold
        columns["name"] = sites.areas.names[sites.area[known]]
    return Boundaries(sites.shapes()[known], columns, None)


def boundary_layers(boundaries: Boundaries, data: Any) -> list[MapLayer]:
    """A layer for the polygons and one for the lines, if there are any."""
    shapes, columns = boundaries.shapes_in(data.crs), _flat(boundaries.columns)
    east = Map.of(data).ground.east
    vertices = shapely.get_coordinates(shapes)
    warn_if_apart((east(data.x), data.y), (east(vertices[:, 0]), vertices[:, 1]))
    style, dimensions = np.zeros(len(shapes), int), shapely.get_dimensions(shapes)
    return [
        MapLayer(
            name, geometry, shapes, columns, [Style(name, MUTED, True, 0.06, 1)], style, None, True
        ).rows(dimensions == dimension)
        for name, geometry, dimension in (("boundaries", "polygon", 2), ("lines", "line", 1))
        if dimension in dimensions
    ]


def _in_one_style(name: str, layer: Layer) -> MapLayer:
    columns, shapes = _flat(layer.columns), shapes_of(layer)
    colour = _COLOURS.get(name, SIGNAL)
    styles = [Style(name.replace("_", " "), colour)]
    style, rows = np.zeros(len(shapes), int), layer.event_rows
    return MapLayer(name, layer.geometry, shapes, columns, styles, style, event_rows=rows)


def _flat(columns: Columns) -> dict[str, np.ndarray]:
    return {name: flat_column(values) for name, values in columns.items()}


def _by_significance(clusters: MapLayer, result: ZoneResult) -> MapLayer:
    """The significant clusters are shown, or else the most likely one."""
    parts = ZoneParts(result)
    passed = np.array([parts.passes(zone) for zone in result.clusters], bool)
    is_first = np.arange(len(passed)) == parts.headline
    if isinstance(result, FrontResult):  # its zones are rival outlines of one cluster
        passed &= is_first
    is_low = np.array([getattr(zone, "direction", "") == "low" for zone in result.clusters], bool)
    styles = [
        Style(f"clusters at {parts.standard}", SIGNAL),
        Style(f"low clusters at {parts.standard}", _LOW_RATE),
        Style("most likely cluster, not significant", INK),
        Style("other zones", MUTED, shown=False, width=1),
    ]
    style = np.select([passed & ~is_low, passed, is_first], [0, 1, 2], 3)
    return dataclasses.replace(clusters, styles=styles, style=style)


def _by_news(clusters: MapLayer) -> MapLayer:
    """A further alarm lists the clusters that were alive already, beside the one that raised it."""
    styles = [Style("clusters as first named", SIGNAL), Style("the same, later", INK, width=1)]
    return dataclasses.replace(
        clusters, styles=styles, style=np.where(clusters.columns["new"], 0, 1)
    )


def _as_their_clusters(members: MapLayer, clusters: MapLayer) -> MapLayer:
    """Members take the style of their cluster."""
    row = members.columns["cluster"] - 1
    names = ("members", "members of low clusters", "its members", "members of other zones")
    styles = [dataclasses.replace(s, label=n) for s, n in zip(clusters.styles, names, strict=True)]
    return dataclasses.replace(members, styles=styles, style=clusters.style[row])


def _by_direction(links: MapLayer) -> MapLayer:
    styles = [Style("links to a repeat", INK), Style("other links of a chain", _JOINING_LINK)]
    return dataclasses.replace(links, styles=styles, style=1 * ~links.columns["nearest"])


def _by_role(layer: MapLayer) -> MapLayer:
    """Events that a method singles out get the colours that they have in its plot."""
    if "hot" in layer.columns:
        groups = [(layer.columns["hot"], Style("hot events", SIGNAL))]
    elif "role" in layer.columns:
        roles = layer.columns["role"]
        groups = [(roles == role, Style(words, colour)) for role, words, colour, _ in ROLES]
    elif "set" in layer.columns:
        styles = [Style("first set", DATA), Style("second set", SIGNAL)]
        return dataclasses.replace(layer, styles=styles, style=1 * (layer.columns["set"] == "then"))
    else:
        return layer
    chosen, own = zip(*groups, strict=True)
    style = np.select(chosen, range(1, len(own) + 1))
    return dataclasses.replace(layer, styles=[Style("other events", NULL), *own], style=style)
