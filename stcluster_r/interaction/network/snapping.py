"""Moving events to their nearest points on a network, for distances along it."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from stcluster_r.data import checks
from stcluster_r.data.dataset import origin_of, space_of
from stcluster_r.data.events import Events, with_fields
from stcluster_r.data.network import Placement, Snapping, named
from stcluster_r.data.space import EARTH_RADIUS, Space
from stcluster_r.data.units import Unit
from stcluster_r.errors import InputError, printable, warn
from stcluster_r.interaction.network.graph import Graph
from stcluster_r.interaction.network.joining import Joined, pieces_of
from stcluster_r.interaction.network.lines import LineNetwork, line_network, stored_network
from stcluster_r.interaction.network.segments import Chart, Segments

_ROUNDING = 2.0**-46  # of a length, as a share of the largest coordinate: 64 of its last digits
_WIDEST_GAP = 0.2  # metres, which allows for degrees that were rounded to six decimals
_NOISE = 1e-4  # a gap that is under this share of the tolerance shows how the coordinates round
_SETBACK, _SETBACK_SHARE = 50.0, 0.01  # of a house from its street: in metres, or else of the map
_STRAY = 1e5  # times the usual coordinate
_ASTRAY = 10  # times the threshold, or the median move


def snapped(
    events: Events, network: Any, thresholds: Sequence[float], ids: np.ndarray | None
) -> Events:
    """The work of `on_network`."""
    space = space_of(events)
    lines = stored_network(network if isinstance(network, LineNetwork) else line_network(network))
    _check_systems(lines, events)
    segments = Segments.of(_chart(events), lines["vertices"], lines["sizes"])
    if not len(segments.start):
        raise InputError("`network` has no line of any length. Give the lines, not their points.")
    marks = np.unique([0, *filter(math.isfinite, thresholds)]).astype(float)
    points = segments.chart.points(events.x, events.y)
    slack = _ROUNDING * _largest_coordinate(lines, events)
    segment, share, moved = segments.nearest(points, slack)
    moved[moved <= slack] = 0
    far_limit = _far_limit(events, lines, moved, marks[-1], ids)
    _warn_of_no_system(lines, space)

    tolerance = _tolerance(lines["tolerance"], segments, space)
    joined = Joined.of(segments, lines["crossings"], tolerance, slack)
    graph = Graph.of(segments, joined, segment, share)
    del segments
    noise = _NOISE * min(tolerance, _WIDEST_GAP)
    slack += _ROUNDING * graph.lengths.max() + 8 * joined.gaps[joined.gaps < noise].max(initial=0)
    pieces = pieces_of(graph.ends, graph.nodes)
    piece = pieces[graph.ends[graph.edge, 0]]
    on_main = piece == piece[np.bincount(piece)[piece].argmax()]
    by_move, ids = np.argsort(-moved, kind="stable"), events.ids if ids is None else ids
    snapping = Snapping(
        lines=len(lines["sizes"]),
        pieces=int(pieces.max()) + 1,
        tolerance=tolerance,
        gaps_closed=joined.gaps_closed,
        crossings=joined.crossings,
        crossings_joined=joined.crossings_joined,
        median_moved=float(np.median(moved)),
        most_moved=float(moved.max()),
        most_moved_id=ids[by_move[0]],
        far_limit=far_limit,
        far_ids=ids[by_move[: np.count_nonzero(moved > far_limit)]],
        separate_ids=ids[~on_main],
    )
    _warn(snapping, space.shown_unit)
    farthest = graph.longest_path(int(on_main.argmax()))
    graph = graph.within(marks[-1] + 4 * slack)
    placement = Placement(*graph, moved <= noise, marks, float(slack), farthest, snapping)
    origin = origin_of(events)
    files = (*origin.other_files, *filter(None, [lines["source"]]))
    return with_fields(events, placement=placement, origin=replace(origin, other_files=files))


def _check_systems(lines: dict[str, Any], events: Events) -> None:
    """Lines and events are in one system. If either names none, their places must show it."""
    space, own = space_of(events), Space.from_crs(lines["crs"])
    x, y = lines["vertices"].T
    if own.geographic and np.any(own.impossible(x, y)):
        own = Space()  # a GeoJSON file that names no system is read as degrees
    if own.crs and space.crs and not _same_system(own.crs, space.crs):
        raise InputError(
            f"`network` is in {own.name}, but the events are in {space.name}. To convert the "
            f"lines, set `crs` in line_network() to {space.crs!r}."
        )
    if own.geographic and not space.crs and space.most_metres < math.inf:
        raise InputError(
            f"`network` is in degrees ({own.name}), but the events have no `crs`. Set that to "
            f"{own.name} if they are in degrees too, or else to their own system."
        )
    if space.geographic and (bad := np.any(space.impossible(x, y), axis=0)).any():
        raise InputError(
            f"The events are in degrees, but `network` is not, in {_in_lines(lines, bad)}. Give "
            "the lines their own coordinate system in a GIS, or convert them."
        )


def _largest_coordinate(lines: dict[str, Any], events: Events) -> float:
    """It sets the rounding error of every path, so a code for no data must not pass for one."""
    if space_of(events).geographic:
        return math.pi * EARTH_RADIUS
    sizes = np.hypot(*lines["vertices"].T)
    stray = sizes > _STRAY * (np.median(sizes) + np.hypot(events.x, events.y).max() + 1)
    if stray.any():
        raise InputError(
            f"`network` has a vertex far beyond the rest in {_in_lines(lines, stray)}. Correct it, "
            "or remove that line."
        )
    return float(sizes.max())


def _in_lines(lines: dict[str, Any], vertices: np.ndarray) -> str:
    """The lines that hold these vertices. Each part of a row that has several is counted."""
    holding = np.add.reduceat(vertices, np.cumsum(lines["sizes"]) - lines["sizes"])
    return checks.first_rows(holding).replace("row", "line")


def _warn_of_no_system(lines: dict[str, Any], space: Space) -> None:
    """The events have been found to lie along the lines."""
    if space.on_earth and not lines["crs"] and not lines["bare"]:
        warn(
            f"`network` names no coordinate system, so it is taken to be in {space.name}, as the "
            "events are. To confirm that, set `crs` in line_network()."
        )
    own = Space.from_crs(lines["crs"])
    if not space.crs and own.metres_per_unit not in (None, 1):
        warn(
            f"The events name no coordinate system, so a distance with a unit is not converted to "
            f"the {own.unit} of `network`. Set their `crs` to {own.name}."
        )


def _same_system(first: str, second: str) -> bool:
    """A shapefile spells out a system for which the events may have a code."""
    if first == second:
        return True
    import pyproj

    one, other = (pyproj.CRS(crs).to_2d() for crs in (first, second))
    return one.equals(other, ignore_axis_order=True) or (one.to_epsg() or 0) == other.to_epsg()


def _chart(events: Events) -> Chart:
    if not space_of(events).geographic:
        return Chart()
    from stcluster_r.plots.maps import middle_longitude

    squeeze = math.cos(math.radians((events.y.min() + events.y.max()) / 2))
    return Chart(round(middle_longitude(events.x)), max(squeeze, 1e-3))


def _tolerance(given: Any, segments: Segments, space: Space) -> float:
    lengths = np.bincount(segments.line, segments.lengths)
    usual = float(np.median(lengths[lengths > 0]))
    if given is not None:
        if (tolerance := space.length("tolerance", given)) > usual:
            raise InputError(
                f"`tolerance` in line_network() is over the median line's length, of "
                f"{space.shown_unit.words(usual, 3)}, and would join lines that are only near. "
                "Lower it."
            )
        return tolerance
    if space.metres_per_unit:
        return min(_WIDEST_GAP / space.metres_per_unit, usual / 100)
    return min(_WIDEST_GAP, usual / 1000)  # the unit may be far longer than a metre


def _far_limit(
    events: Events, lines: dict[str, Any], moved: np.ndarray, reach: float, ids: Any
) -> float:
    """An event that moves farther than this is named. If they all lie elsewhere, it is an error."""
    space = space_of(events)
    setback = _SETBACK_SHARE * math.hypot(*np.ptp(lines["vertices"], axis=0))
    if space.metres_per_unit:
        setback = _SETBACK / space.metres_per_unit
    limit, median = max(reach, setback), float(np.median(moved))
    if moved.min() > limit or median > _ASTRAY * limit:
        hint = ""
        if bool(space.crs) != bool(lines["crs"]):
            hint = f" The {'lines' if space.crs else 'events'} name none."
        where = checks.first_rows(moved > limit) if ids is None else named(ids[moved > limit])
        raise InputError(
            f"The events do not lie along `network`: there is no line within "
            f"{space.shown_unit.words(limit, 3)} of {where}. Give lines that cover the events' "
            f"area, in the events' coordinate system.{hint}"
        )
    return float(f"{min(reach / 2 or setback, max(2 * setback, _ASTRAY * median)):.3g}")


def _warn(snapping: Snapping, unit: Unit) -> None:
    if len(snapping.far_ids):
        warn(
            f"`network` has no line within {unit.words(snapping.far_limit, 3)} of "
            f"{printable(named(snapping.far_ids))}. Each was moved to the nearest all the same: "
            "check those places, and that no line is missing."
        )
    if len(snapping.separate_ids):
        bridges = ""
        if snapping.crossings and not snapping.crossings_joined:
            bridges = ", or set `crossings` in line_network() to 'join'"
        warn(
            f"No path along `network` leads from {printable(named(snapping.separate_ids))} to the "
            "piece that holds most events. If the lines should meet, raise `tolerance` in "
            f"line_network(){bridges}."
        )
