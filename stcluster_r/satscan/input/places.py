"""The study's sites, from its coordinates, network or neighbours file."""

from dataclasses import dataclass, field

import numpy as np

from stcluster_r.errors import InputError, warn
from stcluster_r.satscan.input.records import Records, Sources
from stcluster_r.satscan.params.parameters import Parameters
from stcluster_r.satscan.params.settings import Design

EARTH_RADIUS_KM = 6367.0  # SaTScan's
COORDINATE_FIELDS = "id, a coordinate, a coordinate"
_RELAX = "Add it there, or set GeographicalCoordinatesCheckType=1 to leave it out."
_IF_PLANAR = "If the coordinates are x and y, set CoordinatesType=0."
_MAP_KEYS = ("OutputShapefiles", "OutputGoogleEarthKML", "OutputGoogleMaps", "OutputCartesianGraph")


@dataclass(frozen=True)
class Places:
    """A site holds the ids that share a place. Sites, and the ids in each, are sorted as text."""

    ids: list[list[str]]
    site_of: dict[str, int] | None  # None if any id will do, in a scan over time alone
    listed_in: str = ""  # the file that names the ids
    relaxed: bool = False
    coordinates: np.ndarray | None = None  # [site, axis], in the file's order
    geographic: bool = False
    links: Records | None = field(default=None, repr=False)  # the network or neighbours file

    def __len__(self) -> int:
        return len(self.ids)

    @property
    def xy(self) -> np.ndarray:
        """[site, (x, y)], where x is the longitude if geographic."""
        assert self.coordinates is not None
        return self.coordinates[:, 1::-1] if self.geographic else self.coordinates[:, :2]

    def located(self, records: Records, cure: str = _RELAX) -> tuple[Records, np.ndarray]:
        """The records that lie on the map, and their sites."""
        if self.site_of is None:
            return records, np.zeros(len(records.ids), np.int64)
        site = np.array([self.site_of.get(label, -1) for label in records.ids], np.int64)
        if not self.relaxed:
            records.refuse(site < 0, f"the id is not in {self.listed_in}. {cure}")
        return records.without(site < 0, f"not in {self.listed_in}"), site[site >= 0]

    def distances(self, one: np.ndarray, other: np.ndarray) -> np.ndarray:
        """Between coordinates along the last axis: kilometres if geographic."""
        if not self.geographic:
            return np.sqrt(((one - other) ** 2).sum(axis=-1))
        one, other = np.radians(one), np.radians(other)
        half = np.sin((one - other) / 2) ** 2
        squared = half[..., 0] + np.cos(one[..., 0]) * np.cos(other[..., 0]) * half[..., 1]
        return 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(squared, 1)))


def read_places(prm: Parameters, design: Design, sources: Sources) -> Places:
    relaxed = prm["GeographicalCoordinatesCheckType"] == "relaxed"
    if design.zones == "neighbours":
        return _unmapped(sources.records("NeighborsFilename"), slice(None), relaxed)
    if design.zones == "network":
        return _network(prm, sources, relaxed)
    return Places([["All"]], None) if design.zones == "none" else _mapped(prm, sources, relaxed)


def read_points(
    records: Records, first: int, axes: int, geographic: bool, cure: str = _IF_PLANAR
) -> np.ndarray:
    """[record, axis], from the fields that start at `first`."""
    if not len(records.ids):
        raise InputError(f"{records.name} is empty. Give a line for each place.")
    points = np.column_stack([records.numbers(first + axis, "coordinate") for axis in range(axes)])
    if geographic:
        bad = (np.abs(points) > (90, 180)).any(axis=1)
        records.refuse(bad, f"this is not a latitude and then a longitude. {cure}")
    return points + 0.0  # so that -0 is 0


def places_by_id(
    geo: Records, geographic: bool, cure: str = _IF_PLANAR
) -> dict[str, tuple[float, ...]]:
    """A coordinates file, in its own order."""
    if geographic and geo.width > 3:
        warn(f"As in SaTScan, whatever follows the longitude in {geo.name} is passed over.")
    points = read_points(geo, 1, 2 if geographic else geo.width - 1, geographic, cure)
    place_of: dict[str, tuple[float, ...]] = {}
    rows = zip(geo.ids, map(tuple, points.tolist()), strict=True)
    moved = [place_of.setdefault(label, point) != point for label, point in rows]
    geo.refuse(np.array(moved), "one id has two places. Keep one.")
    return place_of


def _mapped(prm: Parameters, sources: Sources, relaxed: bool) -> Places:
    geo = sources.records("CoordinatesFile", COORDINATE_FIELDS)
    geographic = prm["CoordinatesType"] != "planar"
    place_of = places_by_id(geo, geographic)
    ids_at: dict[tuple[float, ...], list[str]] = {}
    for label in sorted(place_of):
        ids_at.setdefault(place_of[label], []).append(label)
    ids = list(ids_at.values())
    site_of = {label: site for site, labels in enumerate(ids) for label in labels}
    return Places(ids, site_of, geo.name, relaxed, np.array(list(ids_at)), geographic)


def _unmapped(links: Records, id_fields: slice, relaxed: bool) -> Places:
    labels = sorted(set(links.fields[:, id_fields].flat) - {""})
    if not labels:
        raise InputError(f"{links.name} is empty. Give a line for each place.")
    site_of = {label: site for site, label in enumerate(labels)}
    return Places([[label] for label in labels], site_of, links.name, relaxed, links=links)


def _network(prm: Parameters, sources: Sources, relaxed: bool) -> Places:
    """The coordinates are read only if a distance or a map needs them."""
    links = sources.records("LocationsNetworkFilename", "id, id, distance")
    places = _unmapped(links, slice(2), relaxed)
    unmeasured = ((links.column(1) != "") & (links.column(2) == "")).any()
    drawn = any(prm.switch(key) for key in _MAP_KEYS)
    if not (prm["CoordinatesFile"] and (unmeasured or drawn)):
        return places
    mapped = _mapped(prm, sources, relaxed)
    assert mapped.site_of is not None
    assert mapped.coordinates is not None
    unplaced = [any(i and i not in mapped.site_of for i in pair) for pair in links.fields[:, :2]]
    links.refuse(np.array(unplaced), f"an id is not in {mapped.listed_in}. Add it there.")
    points = mapped.coordinates[[mapped.site_of[label] for (label,) in places.ids]]
    return Places(places.ids, places.site_of, links.name, relaxed, points, mapped.geographic, links)
