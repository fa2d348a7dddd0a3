"""Ripley's edge weight: one over the share of a circle that lies inside the window.

Seen from the centre, the parts of the boundary outside the circle sweep the angle of the arcs
inside the window. Along the boundary that sum telescopes, to the bearings at which it meets the
circle, plus a turn whenever it passes due west. No case arises for holes, for several parts or for
a centre on the boundary.

A row of `edges` is (x0, y0, x1, y1), with the window on its left. A row of `boxes` is (west, south,
east, north) of an equal run of edges.
"""

import math

import numpy as np

TURN = 2 * math.pi


def _squared_gap(ax: float, ay: float, bx: float, by: float) -> float:
    """From the origin to a segment."""
    ex, ey = bx - ax, by - ay
    gap: float = min(ax * ax + ay * ay, bx * bx + by * by)
    if ax * ex + ay * ey < 0 and bx * ex + by * ey > 0:
        cross: float = ax * ey - ay * ex
        return min(gap, cross * cross / (ex * ex + ey * ey))
    return gap


def collect_edges(
    x: float,
    y: float,
    reach: float,
    slack: float,
    edges: np.ndarray,
    boxes: np.ndarray,
    near: np.ndarray,
) -> int:
    """List the edges that matter to circles of radius up to `reach`, centred within `slack`.

    A row of `near` is the edge, then its least and greatest distance from (x, y).
    """
    run: int = (len(edges) + len(boxes) - 1) // len(boxes)
    outer: float = (reach + slack) * (1 + 1e-9)
    count: int = 0
    for b in range(len(boxes)):
        if boxes[b, 0] - x > outer or boxes[b, 1] - y > outer or y - boxes[b, 3] > outer:
            continue
        if x - boxes[b, 2] > outer and (boxes[b, 1] - y > slack or y - boxes[b, 3] > slack):
            continue
        for e in range(b * run, min(len(edges), (b + 1) * run)):
            ax: float = edges[e, 0] - x
            ay: float = edges[e, 1] - y
            bx: float = edges[e, 2] - x
            by: float = edges[e, 3] - y
            least: float = math.sqrt(_squared_gap(ax, ay, bx, by))
            westward = min(ay, by) <= slack and max(ay, by) >= -slack and min(ax, bx) <= slack
            if least <= outer or westward:
                for column in range(4):
                    near[count, column] = edges[e, column]
                near[count, 4] = least
                near[count, 5] = math.sqrt(max(ax * ax + ay * ay, bx * bx + by * by))
                count += 1
    return count


def _west_turn(ax: float, ay: float, bx: float, by: float) -> float:
    """What the bearing jumps by along a segment."""
    if (ay < 0) == (by < 0):
        return 0.0
    cross: float = ax * by - ay * bx
    if by < 0:
        return TURN if cross > 0 else 0.0
    return -TURN if cross < 0 else 0.0


def _bearing(x: float, y: float) -> float:
    """The angle from east, in [-pi, pi]. It jumps due west, where `_west_turn` makes up for it."""
    # A negative zero must count as north, as it does in _west_turn.
    angle: float = math.atan2(abs(y), x)
    return -angle if y < 0 else angle


def _swept(ax: float, ay: float, bx: float, by: float, squared: float) -> float:
    """One edge's part of the sum, for a circle about the origin."""
    starts_outside = ax * ax + ay * ay >= squared
    ends_outside = bx * bx + by * by >= squared
    if starts_outside and ends_outside and _squared_gap(ax, ay, bx, by) >= squared:
        return _west_turn(ax, ay, bx, by)
    if not (starts_outside or ends_outside):
        return 0.0
    ex, ey = bx - ax, by - ay
    length: float = ex * ex + ey * ey
    cross: float = ax * ey - ay * ex
    foot: float = cross / length
    half: float = math.sqrt(max(squared * length - cross * cross, 0.0)) / length
    entering: float = 0.0
    leaving: float = 0.0
    if starts_outside:
        px, py = foot * ey - half * ex, -foot * ex - half * ey
        entering = _west_turn(ax, ay, px, py) + _bearing(px, py)
    if ends_outside:
        qx, qy = foot * ey + half * ex, -foot * ex + half * ey
        leaving = _west_turn(qx, qy, bx, by) - _bearing(qx, qy)
    return entering + leaving


def edge_weight(
    x: float, y: float, squared: float, slack: float, near: np.ndarray, count: int, cap: float
) -> float:
    """The weight of the circle about (x, y), which is within `slack` of where `near` was listed."""
    radius: float = math.sqrt(squared)
    inner: float = radius * (1 - 1e-09) - slack
    outer: float = radius * (1 + 1e-09) + slack
    angle: float = 0.0
    for e in range(count):
        if near[e, 5] >= inner:
            ax: float = near[e, 0] - x
            ay: float = near[e, 1] - y
            bx: float = near[e, 2] - x
            by: float = near[e, 3] - y
            if near[e, 4] > outer:
                angle += _west_turn(ax, ay, bx, by)
            else:
                angle += _swept(ax, ay, bx, by, squared)
    return max(1.0, TURN / angle) if angle * cap > TURN else cap
