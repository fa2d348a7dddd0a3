"""Clusters as outlines, and as KML for Google Earth."""

import html
import re
from collections.abc import Iterator

import numpy as np

from stcluster_r import __version__
from stcluster_r.io.write import kml
from stcluster_r.satscan.findings import Finding, Outcome
from stcluster_r.satscan.input.places import EARTH_RADIUS_KM
from stcluster_r.satscan.output.report import cluster_rows
from stcluster_r.scan.result.zones import circle_on_sphere

_VERTICES = 72
_LEAST_RADIUS_KM = 0.1  # so that a cluster of one site is still a polygon
_COLOURS = {"high": "#cc0000", "low": "#0044cc"}


def outline(finding: Finding, geographic: bool) -> np.ndarray:
    """[vertex, (x, y)]: a closed ring, clockwise. A purely temporal cluster has none."""
    if finding.centre is None:
        return np.empty((0, 2))
    bearing = np.radians(np.arange(_VERTICES + 1) % _VERTICES * 360 / _VERTICES)
    if not geographic:
        ratio, angle = np.nan_to_num([finding.cluster.axis_ratio - 1, finding.cluster.angle])
        ring = ((1 + ratio) * np.sin(bearing) + 1j * np.cos(bearing)) * np.exp(
            1j * np.radians(angle)
        )
        return finding.centre[:2] + finding.radius * np.column_stack([ring.real, ring.imag])
    arc = (finding.radius or _LEAST_RADIUS_KM) / EARTH_RADIUS_KM
    north, east = np.radians(finding.centre)
    ring = circle_on_sphere(north, arc, np.sin(bearing) + 1j * np.cos(bearing))
    return np.degrees(ring + np.array([east, 0]))


def kml_bytes(outcome: Outcome, title: str) -> bytes:
    about = f"Written by stcluster {__version__}, not by SaTScan."
    styles = (kml.style(direction, colour, 0.25) for direction, colour in _COLOURS.items())
    folders = (kml.element("Folder", *_folder(outcome, finding)) for finding in outcome.local)
    return kml.indented(kml.heading(_spaced(title), about), *styles, *folders)


def _folder(outcome: Outcome, finding: Finding) -> Iterator[str]:
    places, style = outcome.study.places, "low" if finding.cluster.direction == "low" else "high"
    rows = (f"{label}: {text}" for label, text in cluster_rows(outcome, finding))
    about = "<br/>".join(html.escape(_spaced(row), quote=False) for row in rows)
    ring = outline(finding, geographic=True)[::-1]  # KML's rings run anticlockwise
    outlined = outcome.study.design.has_outlines
    yield kml.element("name", f"Cluster {finding.number}")
    yield kml.placemark(str(finding.number), about, style, kml.polygon(ring) * outlined)
    if outcome.study.prm["IncludeClusterLocationsKML"] or not outlined:
        points = kml.points(places.xy[finding.sites])
        for site, point in zip(finding.sites, points, strict=True):
            name = _spaced(", ".join(places.ids[site]))
            yield kml.placemark(name, html.escape(name, quote=False), style, point)


def _spaced(text: str) -> str:
    return re.sub(r"[\x00-\x1f]", " ", text)
