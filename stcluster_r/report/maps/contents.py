"""Everything that one map holds, whichever file it goes to."""

import dataclasses
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from stcluster_r.data import checks
from stcluster_r.data.dataset import space_of
from stcluster_r.data.events import Events, has_windows
from stcluster_r.data.features import reprojected
from stcluster_r.data.space import LONGITUDE_LATITUDE, unwrapped
from stcluster_r.data.time_zones import Offsets, on_own_clock
from stcluster_r.errors import InputError, warn
from stcluster_r.hawkes.fit_result import HawkesFit
from stcluster_r.interaction.chain_result import ChainsResult
from stcluster_r.interaction.counting.coordinates import distances_of
from stcluster_r.interaction.listings import pair_columns, pair_count
from stcluster_r.plots.maps import has_places, middle_longitude
from stcluster_r.report.maps import layers as map_layers
from stcluster_r.report.maps import timing
from stcluster_r.report.maps.chains import whole_chains
from stcluster_r.report.maps.layers import MapLayer
from stcluster_r.report.maps.masking import MaskedCases
from stcluster_r.report.maps.options import MapOptions
from stcluster_r.report.rendering import page_heading
from stcluster_r.result import Layer, Result, data_of, parts_of

_WORLD = np.array([[-180.0, -60], [180, 75]])
_MOST_POINTS = 2_000_000
_MOST_PAIRS = 50_000
_MOST_PAIRS_TO_CHOOSE_FROM = 2_000_000  # listing more takes longer than the analysis


@dataclass(frozen=True)
class MapContents:
    title: str
    finding: str
    notes: list[str]
    layers: list[MapLayer]  # the main one first
    corners: np.ndarray  # [(least, most), (x, y)] of the data
    on_earth: bool  # if so, shapes are in degrees, with longitudes that run on across the date line
    data: Any  # the result's, which know the user's units
    dated: bool
    offsets: Offsets | None  # from UTC. The layers' columns are on the data's own clock already
    masked: bool
    events: MapLayer | None  # what the layers' `event_rows` point to, even if it is not shown
    tallies: dict[str, np.ndarray] | None  # see `place_tallies`

    @classmethod
    def of(cls, result: Result, options: MapOptions, part: str | None = None) -> "MapContents":
        """With a `part`, only the layer of that name."""
        data, parts = data_of(result), parts_of(result)
        if not has_places(data):
            raise InputError(f"{parts.title}: this result has nothing to map. Write a .csv file.")
        offsets = timing.event_offsets(data)
        if options.masked:
            masked = MaskedCases.of(result, options.cell)
            layers, notes = masked.layers(options.show_events), masked.notes(options.show_events)
            places, offsets = masked.corners, None
        else:
            places, (layers, notes) = np.column_stack([data.x, data.y]), _unmasked_layers(result)
            layers = [_on_own_clock(layer, offsets) for layer in layers]
        if boundaries := options.boundaries or map_layers.regions_of(result):
            layers += map_layers.boundary_layers(boundaries, data)
        names = [layer.name for layer in layers]
        if part is not None:
            names = [checks.choice("part", part, names)]
            layers = [layer for layer in layers if layer.name in (part, "events")]
        on_earth = space_of(data).on_earth
        if not len(places):  # a map to share, on which nothing may be shown
            places = shapely.get_coordinates([shape for each in layers for shape in each.shapes])
        if not len(places):
            places = _WORLD
        elif on_earth:
            layers, places = _in_degrees(layers, places, str(data.crs))
        return cls(
            parts.title if options.masked else page_heading(result),  # rows may be chosen by id
            "" if options.masked else parts.conclusion(),  # it may name an event
            notes,
            [layer for layer in layers if layer.name in names and len(layer.shapes)],
            np.array([places.min(axis=0), places.max(axis=0)]),
            on_earth=on_earth,
            data=data,
            dated=timing.is_dated(result),
            offsets=offsets,
            masked=options.masked,
            events=next((layer for layer in layers if layer.name == "events"), None),
            tallies=timing.place_tallies(result) if "places" in names else None,
        )


def _on_own_clock(layer: MapLayer, offsets: Offsets | None) -> MapLayer:
    if layer.in_days:
        return layer
    return dataclasses.replace(layer, columns=on_own_clock(layer.columns, offsets))


def _unmasked_layers(result: Result) -> tuple[list[MapLayer], list[str]]:
    """The result's layers and the events, with notes on what was too much to show."""
    cure = "Set `show_events` to 'grid'."
    checks.within_limit("events for a map", len(data_of(result).x), _MOST_POINTS, cure)
    notes: list[str] = []
    layers = _result_layers(result, notes)
    if "events" not in (layer.name for layer in layers):
        layers.append(map_layers.data_layer(result))
    for note in notes:
        warn(note)
    if isinstance(data := data_of(result), Events) and has_windows(data):
        notes.append("An event whose time is uncertain is drawn in any period that it may be in.")
    return timing.timed_layers(result, layers), [note.replace("`", "") for note in notes]


def _result_layers(result: Result, notes: list[str]) -> list[MapLayer]:
    try:
        cure = "Use tighter thresholds to see them."
        checks.within_limit("pairs for a map", pair_count(result), _MOST_PAIRS_TO_CHOOSE_FROM, cure)
        found = parts_of(result).layers()
    except InputError as too_many:
        notes.append(f"The map shows the events alone. {too_many}")
        return []
    if isinstance(result, ChainsResult):  # it has fewer links than events, and needs them all
        found["links"] = whole_chains(result, found["links"])
    else:
        found = {name: _thinned(name, layer, notes) for name, layer in found.items()}
    if isinstance(result, HawkesFit):
        found["links"] = _measured(found["links"], data_of(result))
    return map_layers.styled_layers(result, found)


def _measured(links: Layer, events: Events) -> Layer:
    """With each pair's distance and lag."""
    pairs, distances = np.asarray(links.event_rows), distances_of(events, 1)
    own = pair_columns(events, pairs, distances.in_units(distances.apart(*pairs.T)))
    columns = links.columns | {name: own[name] for name in ("distance", "lag")}
    return dataclasses.replace(links, columns=columns)


def _thinned(name: str, layer: Layer, notes: list[str]) -> Layer:
    """Pairs may run into millions, so they are thinned before anything is made of them."""
    count = len(layer.coordinates)
    if "distance" not in layer.columns or count <= _MOST_PAIRS:
        return layer
    notes.append(f"The map shows the {_MOST_PAIRS:,} shortest of the {count:,} {name}.")
    rows = np.sort(np.argpartition(layer.columns["distance"], _MOST_PAIRS)[:_MOST_PAIRS])
    return dataclasses.replace(
        layer,
        coordinates=layer.coordinates[rows],
        columns={heading: np.asarray(values)[rows] for heading, values in layer.columns.items()},
        event_rows=np.asarray(layer.event_rows)[rows],
    )


def _in_degrees(
    layers: list[MapLayer], places: np.ndarray, crs: str
) -> tuple[list[MapLayer], np.ndarray]:
    """The layers and places in longitude and latitude, unwrapped about the places' middle."""

    def converted(points: np.ndarray) -> np.ndarray:
        return points if crs == LONGITUDE_LATITUDE else reprojected(points, crs, LONGITUDE_LATITUDE)

    middle = middle_longitude(converted(places)[:, 0])

    def placed(points: np.ndarray) -> np.ndarray:
        east, north = converted(points).T
        return np.column_stack([unwrapped(east, middle), north])

    moved = [
        dataclasses.replace(each, shapes=shapely.transform(each.shapes, placed)) for each in layers
    ]
    return moved, placed(places)
