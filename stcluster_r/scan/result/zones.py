"""What the results of both scans share: tables of clusters, their outlines, and GIS layers."""

import math
import textwrap
from abc import abstractmethod
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from stcluster_r import plots
from stcluster_r.data import checks
from stcluster_r.data.dataset import space_of
from stcluster_r.data.formatting import area_words, place_words, point_words
from stcluster_r.data.space import EARTH_RADIUS
from stcluster_r.errors import InputError, printable
from stcluster_r.result import Columns, Layer, Result, data_of
from stcluster_r.scan.models.base import Model
from stcluster_r.scan.result.clusters import Cluster, Zone
from stcluster_r.scan.study_grid import StudyGrid
from stcluster_r.verdicts import (
    THE_LEVEL,
    counted,
    evidence,
    format_p,
    significant,
    stated_p,
    text_table,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

UNCERTAIN_BORDER = (
    "A cluster's border is uncertain: zones that add or leave out a few places fit almost as well. "
    "Its relative risk is overstated, since the zone was picked for being extreme."
)
OTHER_CAUSES = (
    "The scan allows only for the population and adjustments that it was given. Age, testing "
    "or reporting that differ from place to place also make clusters."
)
_VERTICES = 72
_TURNS = np.append(np.linspace(0, 2 * np.pi, _VERTICES + 1)[:-1], 0)
# The sides of a polygon cut inside its circle, and must not leave out a member on it.
_AROUND = 1.0001 / np.cos(np.pi / _VERTICES)
_DOTS_ACROSS = 4000
_LEGEND_WIDTH = 26  # letters


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ZoneResult(Result):
    _data: StudyGrid
    _model: type[Model]
    _baseline: str

    model: str
    max_population: float
    clusters: tuple[Zone, ...]
    p_value: float  # of the first cluster; 1 if there is none
    places: dict[str, np.ndarray]  # id, x and y
    replicates: int
    seed: int

    def plot(
        self,
        kind: str | None = None,
        *,
        ax: "Axes | None" = None,
        cluster: int | None = None,
        regions: Any = None,
        boundaries: Any = None,
    ) -> "Axes":
        """Draw one of the result's plots, on `ax` or on a new figure.

        `cluster` is the one to show, numbered from 1 as printed. `regions` are polygons for the
        map: a GeoDataFrame with the ids in its column "id" or its index, or a dict by id.
        `boundaries` are polygons or lines that are only drawn under the map, such as streets.
        """
        if cluster is not None:
            if not self.clusters:
                raise InputError("There are no clusters. Leave `cluster` out.")
            cluster = checks.whole_number("cluster", cluster, minimum=1, maximum=len(self.clusters))
        if kind is None and (cluster or regions is not None or not self._data.mapped):
            kind = "map" if self._data.mapped else "time"
        return self._plot(kind, ax, cluster=cluster, regions=regions, boundaries=boundaries)

    @property
    @abstractmethod
    def _table_fields(self) -> list[str]:
        """The clusters' fields that apply to this scan."""

    def _columns(self) -> Columns:
        return self._columns_of(self.clusters)

    def _columns_of(self, zones: Sequence[Zone]) -> Columns:
        columns: Columns = {"cluster": np.arange(1, len(zones) + 1)}
        for name in self._table_fields:
            columns[name] = np.array([getattr(zone, name) for zone in zones])
        if self._data.mapped and self._data.place_names is not None:
            columns["place"] = [self._place(zone) for zone in zones]
        if self._data.mapped:
            columns["size"] = np.array([len(zone.members) for zone in zones], np.int64)
            columns["members"] = [zone.members for zone in zones]
        return columns

    @property
    def _headline(self) -> int:
        """The position in `clusters` of the one that the conclusion speaks of."""
        return 0

    def _passes(self, zone: Zone) -> bool:
        """Whether tables, plots and maps show a cluster as a finding."""
        return significant(zone.p_value)

    @property
    def _standard(self) -> str:
        """What such clusters pass, to follow "clusters at"."""
        return THE_LEVEL

    def _strength(self, zone: Zone) -> str:
        """The figure that is judged, for a legend."""
        return stated_p(zone.p_value)

    @cached_property
    def _rows_by_id(self) -> dict[Any, list[int]]:
        rows = defaultdict(list)
        for row, label in enumerate(self.places["id"].tolist()):
            rows[label].append(row)
        return rows

    def _member_rows(self, zone: Zone) -> np.ndarray:
        """The members' rows in `places`, nearest the centre first."""
        return np.array([row for label in zone.members for row in self._rows_by_id[label]], np.intp)

    def _place(self, zone: Zone, most: int = 3) -> str:
        """The names that the user gave to the members' places, if any."""
        names = self._data.place_names
        return "" if names is None else place_words(names[self._member_rows(zone)], most)

    def _location_words(self, zone: Zone, *, is_circle: bool) -> str:
        if self._data.areas and not self._place(zone):
            around = f"{len(zone.members):,} areas around" if len(zone.members) > 1 else "area"
            return f"in {around} {printable(zone.centre)}"
        space = space_of(self._data)
        centre, row = point_words(zone.x, zone.y, space), self._rows_by_id[zone.centre][0]
        # An event's id does not say where it is, and a centre on a grid need not be at any site.
        is_at_site = self.places["x"][row] == zone.x and self.places["y"][row] == zone.y
        if is_at_site and self._data.id_period is None:
            centre = f"site {printable(zone.centre)}"
        return area_words(
            self._place(zone), centre, zone.radius if is_circle else np.nan, space.shown_unit
        )

    @cached_property
    def _membership(self) -> tuple[np.ndarray, np.ndarray]:
        """For each member of each cluster: the cluster's position, and the row in `places`."""
        found = [np.sort(self._member_rows(zone)) for zone in self.clusters]
        number = np.repeat(np.arange(len(found)), [len(part) for part in found])
        return number, np.concatenate([np.empty(0, int), *found])

    def _members(self) -> Columns:
        number, rows = self._membership
        p_values = np.array([zone.p_value for zone in self.clusters])
        places = {name: values[rows] for name, values in self.places.items()}
        if self._data.place_names is not None:
            places["place"] = self._data.place_names[rows]
        return {"cluster": number + 1} | places | {"p_value": p_values[number]}

    def _tables(self) -> dict[str, Columns]:
        members = {"members": self._members()} if self._data.mapped else {}
        if self._data.line_list:
            ids = [zone.case_ids or [] for zone in self.clusters]
            number = np.repeat(np.arange(1, len(ids) + 1), [len(own) for own in ids])
            members["cases"] = {"cluster": number, "id": [each for own in ids for each in own]}
        return {"clusters": self._columns()} | members

    @cached_property
    def _outlines(self) -> np.ndarray:
        """Each cluster's ring or, if the sites are areas, the union of its members."""
        if not self._data.areas:
            return outlines(self._data, self.clusters)
        unions = (_union(self._data, zone, self._member_rows(zone)) for zone in self.clusters)
        return np.fromiter(unions, object, len(self.clusters))

    def _layers(self) -> dict[str, Layer]:
        if not self._data.mapped:
            return {}
        members, crs = self._members(), self._data.crs
        points = np.column_stack([members["x"], members["y"]])
        return {
            "clusters": Layer("polygon", self._outlines, self._columns(), crs),
            "members": Layer("point", points, members, crs, self._membership[1]),
        }

    def _data_rows(self) -> list[tuple[str, str]]:
        sites = [("Sites", f"{len(self._data.x):,}")] if self._data.mapped else []
        if self._data.areas:
            sites.append(("Regions", self._data.areas.words))
        if self._data.in_no_area:
            sites.append(("Left out", f"{counted(self._data.in_no_area, 'case')} in no region"))
        return [
            ("Model", f"{self._model.title}, from {self._baseline}"),
            ("Cases", f"{self._data.total_cases:,}"),
            *sites,
        ]

    def _replicates_row(self) -> tuple[str, str]:
        return "Replicates", f"{self.replicates:,} (seed {self.seed})"

    def _listing(self, numbers: Sequence[int], columns: dict[str, Any]) -> str:
        """Some clusters as aligned text. `columns` maps a heading to a function of a cluster."""
        if not self.clusters:
            return ""
        rows = [["#", *columns]]
        rows += [
            [str(n + 1), *(cell(self.clusters[n]) for cell in columns.values())] for n in numbers
        ]
        table = text_table(rows, left=0)
        more = len(self.clusters) - len(numbers)
        return f"{table}\n  and {more:,} more in the table of clusters" if more else table

    def _no_cluster(self) -> str:
        if not self._data.total_cases:
            return "There are no cases, so there is no cluster."
        return "No zone within the limits departs from its expected cases, so there is no cluster."

    def _verdict(self, zone: Zone) -> str:
        verdict = evidence(zone.p_value)
        return f"At {THE_LEVEL}, that is {verdict} of a cluster ({stated_p(zone.p_value)})."


class ZoneParts:
    """What maps need to know of a result's clusters."""

    def __init__(self, result: ZoneResult) -> None:
        self.headline = result._headline if result.clusters else 0  # noqa: SLF001
        self.place, self.member_rows = result._place, result._member_rows  # noqa: SLF001
        self.passes, self.standard = result._passes, result._standard  # noqa: SLF001
        self.strength = result._strength  # noqa: SLF001
        self.outlines = lambda: result._outlines  # noqa: SLF001


def span(start: Any, end: Any) -> str:
    return str(start) if start == end else f"{start} to {end}"


def count_cells() -> dict[str, Any]:
    return {
        "cases": lambda zone: f"{zone.observed:,}",
        "expected": lambda zone: f"{zone.expected:,.2f}",
        "RR": lambda zone: f"{zone.relative_risk:,.2f}",
        "LLR": lambda zone: f"{zone.llr:,.2f}",
        "p": lambda zone: format_p(zone.p_value),
    }


def outlines(study: StudyGrid, zones: Sequence[Zone]) -> np.ndarray:
    """[zone, vertex, (x, y)]: each zone's circle or ellipse, or else the hull of its members."""
    rings = np.empty((len(zones), len(_TURNS), 2))
    for ring, zone in zip(rings, zones, strict=True):
        axis_ratio, angle = (zone.axis_ratio, zone.angle) if isinstance(zone, Cluster) else (1, 0)
        if np.isnan(axis_ratio):
            ring[:] = _hull(study, zone)
        else:
            radius = zone.radius * _AROUND or _margin(study, zone)
            ring[:] = _ellipse(study, zone, radius, axis_ratio, angle)
    return rings


def _union(study: StudyGrid, zone: Zone, rows: np.ndarray) -> Any:
    """A member that has no polygon stands as a small circle."""
    import shapely

    assert study.areas
    shapes, site = study.areas.shapes()[rows], study.id_site[rows]
    if (lacking := shapely.is_missing(shapes)).any():
        dot = _ellipse(study, zone, _margin(study, zone)) - (zone.x, zone.y)
        at = np.column_stack([study.x[site], study.y[site]])[lacking]
        shapes[lacking] = shapely.polygons(dot + at[:, np.newaxis])
    return shapely.union_all(shapes)


def _margin(study: StudyGrid, zone: Zone) -> float:
    """A quarter of the way from the centre to the next place, to give one site an area."""
    space = space_of(study)
    points = space.embed(np.append(zone.x, study.x), np.append(zone.y, study.y))
    others = (study.x != zone.x) | (study.y != zone.y)
    squared = ((points[:, 1:] - points[:, :1]) ** 2).sum(axis=0)[others]
    return float(space.from_squared(squared.min())) / 4 if len(squared) else 1.0


def _ellipse(
    study: StudyGrid, zone: Zone, radius: float, axis_ratio: float = 1, angle: float = 0
) -> np.ndarray:
    if space_of(study).geographic:
        # Longitudes run on past 180, so that a ring across the date line stays whole.
        heading = np.cos(_TURNS) + 1j * np.sin(_TURNS)
        ring = np.degrees(circle_on_sphere(np.radians(zone.y), radius / EARTH_RADIUS, heading))
        return ring + np.array([zone.x, 0])
    ring = radius * (axis_ratio * np.cos(_TURNS) + 1j * np.sin(_TURNS))
    ring *= np.exp(1j * np.radians(angle))
    return np.column_stack([ring.real + zone.x, ring.imag + zone.y])


def _hull(study: StudyGrid, zone: Zone) -> np.ndarray:
    """Each side touches a small circle about the member that lies furthest its way."""
    site = study.id_site[np.isin(study.ids, zone.members)]
    members = np.column_stack([study.x[site], study.y[site]])
    margin = _ellipse(study, zone, _margin(study, zone)) - (zone.x, zone.y)
    normals = np.column_stack([np.cos(_TURNS[:-1]), np.sin(_TURNS[:-1])])
    reach = (members @ normals.T).max(axis=0) + (margin @ normals.T).max(axis=0)
    sides = np.stack([normals, np.roll(normals, 1, axis=0)], axis=1)
    corners = np.linalg.solve(sides, np.column_stack([reach, np.roll(reach, 1)])[..., None])[..., 0]
    return np.vstack([corners, corners[:1]])


def circle_on_sphere(north: float, arc: float, heading: np.ndarray) -> np.ndarray:
    """[vertex, (longitude less the centre's, latitude)], all in radians.

    A `heading` is a complex number of length 1, with east as 1 and north as 1j.
    """
    sine = np.sin(north) * np.cos(arc) + np.cos(north) * np.sin(arc) * heading.imag
    across = heading.real * np.sin(arc) * np.cos(north)
    eastward = np.arctan2(across, np.cos(arc) - np.sin(north) * sine)
    return np.column_stack([eastward, np.arcsin(sine.clip(-1, 1))])


def zone_colour(zone: Zone, passes: bool) -> str:
    if not passes:
        return plots.INK
    return plots.DATA if isinstance(zone, Cluster) and zone.direction == "low" else plots.SIGNAL


def number_above(area: "plots.Map", points: np.ndarray, number: int) -> "plots.Text":
    """A cluster's number, over the highest of its points."""
    x, y = points[points[:, 1].argmax()]
    return plots.Text(area.ground.east(x), y, [str(number)], side="above", bold=True)


def zone_dash(zone: Zone) -> "plots.Dash":
    """In grey, only this tells a low cluster from a high one."""
    return "dashed" if isinstance(zone, Cluster) and zone.direction == "low" else "solid"


def zone_marks(
    result: ZoneResult, dash: "plots.Dash | None" = None
) -> "tuple[plots.Map, plots.Mark, list[list[plots.Mark]]]":
    """The map, its sites, and for each zone its members, outline and number."""
    data, places = data_of(result), result.places
    area, parts = plots.Map.of(data), ZoneParts(result)
    sites = area.crowd(data.x, data.y, ids=())
    look = {"size": math.sqrt(min(max(600 / math.sqrt(len(data.x)), 2), 30)), "opacity": 1.0}
    if plots.is_crowd(sites):  # bold members would bury the outlines
        look = {"size": sites.size, "opacity": 0.6 * sites.opacity}
    zones: list[list[plots.Mark]] = []
    for number, (zone, shape) in enumerate(zip(result.clusters, parts.outlines(), strict=True), 1):
        colour, rows = zone_colour(zone, parts.passes(zone)), parts.member_rows(zone)
        rings = _rings([shape], data) if data.areas else [shape]
        label = _zone_label(number, zone, parts)
        edge = area.outlines(rings, colour, label, dash or zone_dash(zone))
        marks: list[plots.Mark] = [replace(edge, opacity=0.4)]
        if data.areas:  # its top may be a sliver between two other clusters
            anchor = np.array(shape.representative_point().coords)
        else:
            x, y, anchor = places["x"][rows], places["y"][rows], shape
            marks = [area.points(x, y, colour=colour, ids=zone.members, **look), edge]
        zones.append([*marks, number_above(area, anchor, number)])
    if data.areas:
        borders = area.outlines(_rings(data.areas.shapes(), data), plots.MUTED)
        return area, replace(borders, opacity=0.1, width=0.5), zones
    return area, sites, zones


def _rings(shapes: Any, study: StudyGrid) -> list[np.ndarray]:
    """With no more detail than a picture of the whole map shows, since R stores each plot."""
    import shapely

    from stcluster_r.plots.boundaries import paths_of

    detail = max(np.ptp(study.x), np.ptp(study.y)) / _DOTS_ACROSS
    simple = shapely.simplify(shapes, detail, preserve_topology=False)
    return paths_of(np.where(shapely.is_empty(simple), shapes, simple))[0]


def _zone_label(number: int, zone: Zone, parts: ZoneParts) -> str:
    when = "" if zone.start is None else span(zone.start, zone.end)
    if when and not isinstance(zone.start, np.datetime64):
        when = f"time {when}"
    risk = "" if math.isnan(zone.relative_risk) else f"RR {zone.relative_risk:.2f}, "
    where = textwrap.wrap(parts.place(zone, 1), _LEGEND_WIDTH, break_long_words=False)
    return f"{number}: " + "\n".join(filter(None, [*where, when, risk + parts.strength(zone)]))
