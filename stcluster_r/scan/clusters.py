"""What a scan reports about one cluster."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from stcluster_r.data.counts import Counts
from stcluster_r.data.dataset import space_of


@dataclass(frozen=True, eq=False, kw_only=True)
class Zone:
    """A scan over space alone has no `start` or `end`; one over time alone, no place."""

    members: list[Any]  # ids, nearest the centre first; for events, those within the period
    centre: Any  # an id
    x: float
    y: float
    radius: float
    start: Any
    end: Any
    observed: int
    expected: float
    relative_risk: float  # of the cases inside, against those outside
    llr: float  # the log likelihood ratio
    p_value: float  # Monte Carlo, allowing for the whole search


@dataclass(frozen=True, eq=False, kw_only=True)
class Cluster(Zone):
    gumbel_p_value: float
    recurrence_interval: float  # in periods; NaN unless the scan is prospective
    # The cases at its sites in each of the result's `periods`, within the cluster's or not.
    observed_by_period: np.ndarray
    expected_by_period: np.ndarray


@dataclass(frozen=True, eq=False, kw_only=True)
class FrontCluster(Zone):
    """`centre` and `radius` are those of the least populous circle that covers the members."""

    occupation: float
    selected: float  # the share of the regions in the selective set that gave it
    strip_p_value: float  # among null zones of like occupation; it ignores the search over strips


def radius_of(counts: Counts, centre: int, sites: np.ndarray) -> float:
    chosen = np.append(centre, sites)
    points = space_of(counts).embed(counts.x[chosen], counts.y[chosen])
    return float(space_of(counts).from_squared(((points - points[:, :1]) ** 2).sum(axis=0).max()))


def ids_within(counts: Counts, sites: np.ndarray, columns: slice) -> np.ndarray:
    """Positions in `counts.ids`, in the order of `sites`."""
    turn = np.full(len(counts.x), -1)
    turn[sites] = np.arange(len(sites))
    inside = turn[counts.id_site] >= 0
    if counts.id_period is not None:
        first, last = counts.column_period[columns][[0, -1]]
        inside &= (counts.id_period >= first) & (counts.id_period <= last)
    positions = np.flatnonzero(inside)
    return positions[np.argsort(turn[counts.id_site[positions]], kind="stable")]


def describe(counts: Counts, centre: int, sites: np.ndarray, columns: slice) -> dict[str, Any]:
    """The fields of a Zone, up to its ratio."""
    cases = counts.total_cases
    observed = int(counts.cases[sites, columns].sum())
    expected = float(counts.expected(counts.weights[sites, columns].sum()))
    outside = (cases - observed) / (cases - expected) if observed < cases else 0
    fields: dict[str, Any] = {
        "members": [],
        "centre": None,
        "x": float(counts.x[centre]),
        "y": float(counts.y[centre]),
        "radius": math.nan,
        "start": None,
        "end": None,
        "observed": observed,
        "expected": expected,
        "relative_risk": observed / expected / outside if outside else math.inf,
    }
    if counts.mapped:
        members = counts.ids[ids_within(counts, sites, columns)].tolist()
        fields["members"] = list(dict.fromkeys(members))
        fields["centre"] = counts.ids[counts.id_site == centre].tolist()[0]
        fields["radius"] = radius_of(counts, centre, sites)
    if counts.periods:
        first, last = counts.column_period[columns][[0, -1]]
        fields["start"], fields["end"] = counts.periods.start(first), counts.periods.end(last)
    return fields


def places_of(counts: Counts) -> dict[str, np.ndarray]:
    """Where each id lies."""
    rows = slice(None if counts.mapped else 0)
    site = counts.id_site[rows]
    return {"id": counts.ids[rows], "x": counts.x[site], "y": counts.y[site]}


def periods_of(counts: Counts) -> dict[str, np.ndarray]:
    """The periods in which a case could occur."""
    if not counts.periods:
        return dict.fromkeys(("start", "end", "observed", "expected"), np.empty(0))
    index = counts.column_period
    return {
        "start": counts.periods.start(index),
        "end": counts.periods.end(index),
        "observed": counts.cases.sum(axis=0).astype(np.int64),
        "expected": counts.expected(counts.weights.sum(axis=0)),
    }
