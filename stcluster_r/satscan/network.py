"""The order in which sites join a zone along a network, as SaTScan finds it.

A site keeps the distance of the first path that reaches it, even if a later one is shorter. So
this is not `scan_test`'s `network`, which goes by shortest paths.
"""

from heapq import heappop, heappush

import numpy as np

from stcluster_r.errors import OriginalFaultWarning, warn
from stcluster_r.satscan.places import Places
from stcluster_r.satscan.study import Study

Edges = list[list[tuple[int, float]]]  # by site: each neighbour, and how far it is


def along_network(study: Study, radius: float) -> list[np.ndarray]:
    """By centre: the sites within `radius`, at least until they hold the largest share allowed."""
    edges, sizes = _edges(study.places), sum(data.sizes for data in study.sets)
    cap = np.sum(sizes) * study.prm["MaxSpatialSizeInPopulationAtRisk"] / 100 * (1 + 1e-6)
    weights = np.asarray(sizes).tolist()
    walks = [_walk(edges, centre, radius, weights, cap) for centre in range(len(edges))]
    if any(detour for _, detour in walks):
        warn(
            "As in SaTScan, a site's distance along the network is that of the first path found to "
            "it, which here is not always the shortest. scan_test's network goes by the shortest.",
            OriginalFaultWarning,
        )
    return [order for order, _ in walks]


def _walk(
    edges: Edges, centre: int, radius: float, sizes: list[float], room: float
) -> tuple[np.ndarray, bool]:
    """The sites in order, and whether a shorter path to one was passed over."""
    reached, waiting, order, detour = {centre: 0.0}, [(0.0, centre)], [], False
    while waiting and waiting[0][0] <= radius and room >= 0:
        distance, site = heappop(waiting)
        order.append(site)
        room -= sizes[site]
        for other, length in edges[site]:
            if other not in reached:
                reached[other] = distance + length
                heappush(waiting, (distance + length, other))
            elif not detour:
                detour = distance + length < reached[other] * (1 - 1e-9)
    return np.array(order, np.int32), detour


def _edges(places: Places) -> Edges:
    """A line with one id is a site with no neighbours."""
    assert places.links is not None
    assert places.site_of is not None
    links = places.links.only(places.links.column(1) != "")
    ends = np.array([[places.site_of[label] for label in links.column(end)] for end in (0, 1)], int)
    given = links.column(2) != ""
    lengths = np.zeros(len(given))
    if places.coordinates is None:
        links.refuse(~given, "there is no distance, and no CoordinatesFile to measure it in.")
    else:
        lengths = places.distances(*places.coordinates[ends])
    lengths[given] = links.only(given).amounts(2, "distance")
    edges: Edges = [[] for _ in range(len(places))]
    for one, other, length in zip(*ends.tolist(), lengths.tolist(), strict=True):
        edges[one].append((other, length))
        edges[other].append((one, length))
    return edges
