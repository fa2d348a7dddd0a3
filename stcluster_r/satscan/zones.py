"""The study's zones, as arguments of `scan_test`."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from stcluster_r.data import checks
from stcluster_r.data.space import EARTH_RADIUS, LONGITUDE_LATITUDE
from stcluster_r.errors import OriginalFaultWarning, warn
from stcluster_r.satscan.input.places import EARTH_RADIUS_KM, Places, read_points
from stcluster_r.satscan.quirks.network import along_network
from stcluster_r.satscan.study import Study
from stcluster_r.scan.zones.base import INCLUSIVE

# The scan knows a site by this plus its number, so that as text the sites keep their order.
FIRST_ID = 1_000_000
_MAX_LISTED = 400_000_000


@dataclass(frozen=True)
class Zoning:
    """The scan's `arguments` for its zones, and the places that it is given."""

    arguments: dict[str, Any]
    x: np.ndarray  # by site, as the scan gets them
    y: np.ndarray
    grid: np.ndarray | None = None  # [centre, axis], in the file's order
    lists: list[np.ndarray] | None = None  # by centre of a grid, where they were made here

    @classmethod
    def of(cls, study: Study) -> "Zoning":
        prm, places, kind = study.prm, study.places, study.design.zones
        in_a_row = np.arange(len(places), dtype=float), np.zeros(len(places))
        x, y = in_a_row if places.coordinates is None else places.xy.T
        if kind == "none":
            return cls({}, x, y)
        arguments = {"crs": LONGITUDE_LATITUDE if places.geographic else "planar"} | _size_limits(
            study
        )
        grid = _grid(study) if prm["UseGridFile"] and study.design.has_outlines else None
        flat = places.coordinates is not None and places.coordinates.shape[1] == 2
        if study.design.has_outlines and flat and not prm["UseMaxCirclePopulationFileOption"]:
            return cls(arguments | _circle_options(study, grid), x, y, grid)
        if kind == "ellipse":
            raise prm.fault("SpatialWindowShapeType", "needs two coordinates for each place.")
        if "max_reported_radius" in arguments:
            words = "is not implemented beside a network, a size file or a third axis. Turn it off."
            raise prm.fault("UseDistanceFromCenterOption_Reported", words)
        if grid is not None and "centres" in prm["CriteriaForReportingSecondaryClusters"]:
            words = "is not implemented for a grid beside a size file or a third axis. Set it to 0."
            raise prm.fault("CriteriaForReportingSecondaryClusters", words)
        lists = _within_size_file(study, _neighbour_lists(study, grid))
        arguments.pop("max_radius", None)
        ids = [sites.astype(np.int32) + FIRST_ID for sites in lists if len(sites)]
        if not ids:
            raise prm.fault("MaxSpatialSizeInMaxCirclePopulationFile", "leaves no zone. Raise it.")
        return cls(arguments | {"neighbours": ids}, x, y, grid, None if grid is None else lists)

    def centre(self, places: Places, sites: np.ndarray, x: float, y: float) -> np.ndarray | None:
        """The coordinates of a cluster's centre, given where the scan has it."""
        if self.grid is None:
            return None if places.coordinates is None else places.coordinates[sites[0]]
        if self.lists is None:
            return np.array([y, x] if places.geographic else [x, y])
        starts = (np.array_equal(listed[: len(sites)], sites) for listed in self.lists)
        return self.grid[next(centre for centre, fits in enumerate(starts) if fits)]


def _size_limits(study: Study) -> dict[str, Any]:
    # The scan's lengths are metres, on a slightly larger Earth.
    prm, unit = study.prm, EARTH_RADIUS / EARTH_RADIUS_KM if study.places.geographic else 1.0
    share, radius = prm["MaxSpatialSizeInPopulationAtRisk"] / 100, math.inf
    limits: dict[str, Any] = {"max_population": share}
    measured = study.design.zones != "neighbours"
    if prm["UseDistanceFromCenterOption"] and measured:
        limits["max_radius"] = radius = prm["MaxSpatialSizeInDistanceFromCenter"] * unit
    if prm["UseReportOnlySmallerClusters"]:
        reported = prm["MaxSpatialSizeInPopulationAtRisk_Reported"] / 100
        limits["max_reported_population"] = min(reported, share)
        if prm["UseDistanceFromCenterOption_Reported"] and measured:
            reported = prm["MaxSpatialSizeInDistanceFromCenter_Reported"] * unit
            limits["max_reported_radius"] = min(reported, radius)
    if study.design.gini:
        limits |= _gini_limits(study, limits.get("max_reported_population", share))
    return limits


def _gini_limits(study: Study, most: float) -> dict[str, Any]:
    sizes = [size / 100 for size in study.prm.numbers("SpatialMaxima")]
    sizes = [size for size in sizes if size <= most] or [most]
    if max(sizes) < most:
        warn(
            f"As in SaTScan, beside Gini clusters none is listed above {100 * max(sizes):g}% of "
            f"the population, the largest allowed size in SpatialMaxima. Add {100 * most:g} there.",
            OriginalFaultWarning,
        )
    return {"gini": sizes, "max_reported_population": max(sizes)}


def _circle_options(study: Study, grid: np.ndarray | None) -> dict[str, Any]:
    prm, arguments = study.prm, dict[str, Any]()
    if grid is not None:
        x, y = grid.T[::-1] if study.places.geographic else grid.T
        arguments["centres"] = {"x": x, "y": y}
    if study.design.zones == "ellipse" and not prm.text("EllipseShapes"):
        warn(
            f"{prm.file.name} has no EllipseShapes, so as in SaTScan only circles are scanned. For "
            "the usual ellipses, add EllipseShapes=1.5,2,3,4,5 and EllipseAngles=4,6,9,12,15.",
            OriginalFaultWarning,
        )
    elif study.design.zones == "ellipse":
        ratios, angles = prm.numbers("EllipseShapes"), prm.numbers("EllipseAngles")
        arguments["ellipses"] = dict(zip(ratios, angles, strict=True))
        arguments["ellipse_penalty"] = prm["NonCompactnessPenalty"]
    return arguments


def _grid(study: Study) -> np.ndarray:
    assert study.places.coordinates is not None
    records, axes = study.sources.records("GridFile"), study.places.coordinates.shape[1]
    records.refuse(
        records.column(axes) != "",
        f"there are more than {axes} coordinates. Time ranges in a GridFile are not implemented.",
    )
    points = read_points(records, 0, axes, study.places.geographic)
    points = np.unique(points, axis=0)
    if not study.places.geographic:
        return points
    # Of centres that give the same cluster, SaTScan reports the first by x, even on the globe.
    north, east = np.radians(points.T)
    return points[np.argsort(np.cos(north) * np.cos(east), kind="stable")]


def _neighbour_lists(study: Study, grid: np.ndarray | None) -> list[np.ndarray]:
    if study.design.zones == "neighbours":
        return _from_neighbours_file(study.places)
    prm = study.prm
    limited = prm["UseDistanceFromCenterOption"]
    radius = prm["MaxSpatialSizeInDistanceFromCenter"] * INCLUSIVE if limited else math.inf
    if study.design.zones == "network":
        sizes = np.sum([data.sizes for data in study.sets], axis=0)
        return along_network(study.places, sizes, prm["MaxSpatialSizeInPopulationAtRisk"], radius)
    return _nearest(study.places, grid, radius)


def _from_neighbours_file(places: Places) -> list[np.ndarray]:
    assert places.links is not None
    assert places.site_of is not None
    lists = [[places.site_of[label] for label in row if label] for row in places.links.fields]
    repeats = np.array([len(set(sites)) < len(sites) for sites in lists])
    places.links.refuse(repeats, "an id stands twice on the line. Keep one.")
    return [np.array(sites) for sites in sorted(lists, key=lambda sites: sites[0])]


def _nearest(places: Places, grid: np.ndarray | None, radius: float) -> list[np.ndarray]:
    """About each centre, the sites by distance and then by their coordinates."""
    points = places.coordinates
    assert points is not None
    centres = points if grid is None else grid
    cure = "Round the coordinates, or give a GridFile."
    checks.within_limit("centres times sites", len(centres) * len(points), _MAX_LISTED, cure)
    in_order = np.lexsort(points.T[::-1])
    lists = []
    for centre in centres:
        distances = places.distances(centre, points[in_order])
        near = np.flatnonzero(distances <= radius)
        lists.append(in_order[near[np.argsort(distances[near], kind="stable")]].astype(np.uint16))
    return lists


def _within_size_file(study: Study, lists: list[np.ndarray]) -> list[np.ndarray]:
    prm = study.prm
    if not prm["UseMaxCirclePopulationFileOption"]:
        return lists
    records, site = study.places.located(
        study.sources.records("MaxCirclePopulationFile", "id, size")
    )
    sizes = np.bincount(site, records.amounts(1, "size"), len(study.places))
    if not sizes.any():
        raise prm.fault("MaxCirclePopulationFile", "has no size above 0. Give each id its size.")
    sizes[list(study.removed)] = 0
    cap = sizes.sum() * prm["MaxSpatialSizeInMaxCirclePopulationFile"] / 100 * INCLUSIVE
    return [sites[sizes[sites].cumsum() <= cap] for sites in lists]
