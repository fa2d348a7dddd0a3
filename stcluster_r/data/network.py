"""Events on a network of lines, such as streets or rivers: where they lie, and how they came there.

`interaction.network` makes these. Events carry one, so that a result needs only its events.
"""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from stcluster_r.data import checks
from stcluster_r.data.units import Unit
from stcluster_r.verdicts import counted

ALONG_LINES = (
    "Distances are shortest paths along the network, in either direction, between the events' "
    "nearest points on it. A link on a map is drawn straight, and its path may be longer."
)


@dataclass(frozen=True)
class Snapping:
    """What was done to the lines and the events, for the user. Lengths are in the data's unit."""

    lines: int
    pieces: int  # that no line joins to each other
    tolerance: float
    gaps_closed: int  # ends that missed another line by no more than that
    crossings: int  # where lines cross with no shared vertex
    crossings_joined: bool
    median_moved: float
    most_moved: float
    most_moved_id: Any
    far_limit: float
    far_ids: np.ndarray  # the events that moved farther than that, the farthest first
    separate_ids: np.ndarray  # those that are not on the piece with the most events

    def rows(self, unit: Unit) -> list[tuple[str, str]]:
        """For a result's summary."""
        most, median, far, tolerance = (
            unit.words(length, 3)
            for length in (self.most_moved, self.median_moved, self.far_limit, self.tolerance)
        )
        lines = f"{counted(self.lines, 'line')} in {counted(self.pieces, 'piece')}"
        crossed = "joined" if self.crossings_joined else "taken as bridges"
        moved = f"at most {most} (event {self.most_moved_id})"
        moved = moved if math.isnan(self.median_moved) else f"{median} (median), {moved}"
        rows = [
            (True, "Distances are", f"along the network of {lines}"),
            (self.gaps_closed, "Gaps closed", f"{self.gaps_closed:,}, of up to {tolerance}"),
            (self.crossings, "Crossings with no vertex", f"{self.crossings:,}, {crossed}"),
            (True, "Events moved to a line by", moved if self.most_moved else most),
            (len(self.far_ids), f"Over {far} from any line", named(self.far_ids)),
            (len(self.separate_ids), "On a separate piece", named(self.separate_ids)),
        ]
        return [(label, value) for is_shown, label, value in rows if is_shown]


def rows_of_groups(snappings: list[Snapping], unit: Unit) -> list[tuple[str, str]]:
    """The `rows` for groups of events that were each put on the same lines."""
    pooled = replace(
        max(snappings, key=lambda own: own.most_moved),
        median_moved=math.nan,
        far_limit=min(own.far_limit for own in snappings),
        far_ids=np.concatenate([own.far_ids for own in snappings]),
        separate_ids=np.concatenate([own.separate_ids for own in snappings]),
    )
    return pooled.rows(unit)


def named(ids: np.ndarray) -> str:
    """Such as "2 events (17, 40)"."""
    return f"{counted(len(ids), 'event')} ({checks.first_few(ids)})"


@dataclass(frozen=True)
class Placement:
    """The edges that a search from the events can reach, and each event's place on one."""

    ends: np.ndarray  # [edge, side]: its nodes
    lengths: np.ndarray
    edge: np.ndarray  # by event
    offset: np.ndarray  # from the edge's first node
    unmoved: np.ndarray  # whether the event lay on its line already
    thresholds: np.ndarray  # increasing from 0. No pair is measured beyond the last
    slack: float  # a bound on the rounding error of a path
    farthest: float  # about the longest path between two events
    snapping: Snapping

    def of_rows(self, rows: np.ndarray) -> "Placement":
        """For some of the events. `snapping` still tells of them all."""
        edge, offset, unmoved = self.edge[rows], self.offset[rows], self.unmoved[rows]
        return replace(self, edge=edge, offset=offset, unmoved=unmoved)


def placement_of(data: Any) -> Placement | None:
    """Where events lie on the network of their analysis, if it has one."""
    return getattr(data, "_placement", None)
