"""Polygons around clusters, for maps and GIS layers."""

from collections.abc import Sequence

import numpy as np

from stcluster_r.data.dataset import space_of
from stcluster_r.data.space import EARTH_RADIUS
from stcluster_r.scan.result.clusters import Cluster, Zone
from stcluster_r.scan.study_grid import StudyGrid

_VERTICES = 72
_TURNS = np.append(np.linspace(0, 2 * np.pi, _VERTICES + 1)[:-1], 0)
# The sides of a polygon cut inside its circle, and must not leave out a member on it.
_AROUND = 1.0001 / np.cos(np.pi / _VERTICES)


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
