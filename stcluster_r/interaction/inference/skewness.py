"""A p-value for the Knox count with no replicates, from three of its moments.

The count is skewed, so a normal tail is far too thin. Its third moment under permutation follows
from how many subgraphs of up to three pairs each relation holds.
"""

import math
from fractions import Fraction

import numpy as np

from stcluster_r.data.times import TimeRanks
from stcluster_r.interaction.counting.distances import Distances
from stcluster_r.interaction.counting.knox import KnoxRun
from stcluster_r.interaction.counting.knox_table import Closeness, KnoxCounts, TimeWindows
from stcluster_r.montecarlo.pvalues import normal_above
from stcluster_r.montecarlo.special import special_function

LEAST_P = 1e-6  # the approximation has not been checked further out
# Up to these, the subgraphs in space are counted. Beyond, they are estimated from an even sample.
_MOST_NEIGHBOURS, _MOST_WEDGES = 2_000_000, 500_000
_FEWEST_SAMPLED = 30
# Of each subgraph: its events, and the ways to list three of its pairs that use all, times its
# symmetries. They are a pair; two that meet, and two apart; and then those of three pairs.
_SUBGRAPHS = ((2, 2), (3, 12), (4, 48), (3, 36), (4, 36), (4, 12), (5, 24), (6, 288))


def approximate_p_value(counts: KnoxCounts, skewness: float) -> float:
    """With half a pair allowed for continuity."""
    if math.isnan(skewness):
        return math.nan
    z = (float(counts.both - counts.expected) - 0.5) / math.sqrt(counts.variance)
    return max(pearson_tail(z, skewness), LEAST_P) if counts.both else 1.0


def pearson_tail(z: float, skewness: float) -> float:
    """The upper tail of Pearson's type III curve, a shifted gamma distribution."""
    if skewness < 1e-4:  # for a count that leans the other way, the normal tail is cautious
        return normal_above(z)
    shape = 4 / skewness**2
    return float(special_function("gammaincc")(shape, max(shape + z * math.sqrt(shape), 0)))


def skewness_of(run: KnoxRun, distances: Distances, distance: float, times: TimeWindows) -> float:
    """The skewness of the Knox count under permutation of the times."""
    counts, ranks, lag = run.counts, times.ranks, times.lag
    if not counts.variance:
        return math.nan
    in_space = np.empty(counts.events, np.int64)
    in_space[run.masks.order] = counts.degrees[0]
    spatial = _subgraphs(counts.space, in_space, *_walks_in_space(distances, distance, in_space))
    temporal = _subgraphs(counts.time, ranks.degrees(lag), *_walks_in_time(ranks, lag))
    raw = sum(
        Fraction(ways * first * second, math.perm(counts.events, events))
        for (events, ways), first, second in zip(_SUBGRAPHS, spatial, temporal, strict=True)
        if events <= counts.events
    )
    third = raw - 3 * counts.expected * counts.variance - counts.expected**3
    return float(third) / float(counts.variance) ** 1.5


def _subgraphs(close: Closeness, degrees: np.ndarray, walks: float, triangles: float) -> list[int]:
    """The number of each of `_SUBGRAPHS`. `walks` of three pairs may end where they began."""
    pairs, wedges, closed = close.pairs, close.adjacent, round(triangles)
    stars, paths = (
        round(np.sum(degrees * (degrees - 1.0) * (degrees - 2)) / 6),
        round(walks) - 3 * closed,
    )
    wedge_and_pair = wedges * (pairs - 2) - 3 * closed - 3 * stars - 2 * paths
    threes = [closed, stars, paths, wedge_and_pair]
    return [pairs, wedges, math.comb(pairs, 2) - wedges, *threes, math.comb(pairs, 3) - sum(threes)]


def _walks_in_time(ranks: TimeRanks, lag: float) -> tuple[float, float]:
    """In order of time, an event's later neighbours are a run, and all close to each other."""
    rank = np.repeat(np.arange(len(ranks.distinct)), ranks.multiplicity)
    ends = np.cumsum(ranks.multiplicity)[ranks.close_ranks(lag)[1]][rank]
    others = ranks.degrees(lag)[np.argsort(ranks.rank)] - 1
    through, later = np.cumsum(others), ends - np.arange(len(rank)) - 1.0
    return np.sum(1.0 * others * (through[ends - 1] - through)), np.sum(later * (later - 1)) / 2


def _walks_in_space(
    distances: Distances, distance: float, degrees: np.ndarray
) -> tuple[float, float]:
    """The walks of three pairs and the triangles, from the neighbours of a sample of the events."""
    lists = distances.lists([distance], both_ways=True)
    degrees = degrees[lists.order]
    centres = np.flatnonzero(degrees > 1).astype(np.int32)
    if not len(centres):
        return 0.0, 0.0
    step = min(-(-degrees.sum() // _MOST_NEIGHBOURS), max(len(centres) // _FEWEST_SAMPLED, 1))
    # In order of their neighbours, so that the sample has its share of the busiest.
    centres = centres[np.argsort(degrees[centres], kind="stable")][step // 2 :: step].copy()
    sizes = degrees[centres]
    partners = np.concatenate([pairs[1] for pairs in lists.pairs(distances.threads, among=centres)])
    starts, stars = np.cumsum(sizes) - sizes, degrees * (degrees - 1.0) ** 2
    walks = np.sum((sizes - 1.0) * np.add.reduceat(degrees[partners] - 1, starts)) / 2

    # A wedge is two partners of a centre, in either order. It is closed if they are neighbours too.
    wedges = np.cumsum(sizes * (sizes - 1))
    chosen = np.arange(min(wedges[-1], _MOST_WEDGES))
    if wedges[-1] > _MOST_WEDGES:
        chosen = np.sort(np.random.default_rng(0).integers(wedges[-1], size=_MOST_WEDGES))
    centre = np.searchsorted(wedges, chosen, "right")
    one, other = np.divmod(wedges[centre] - 1 - chosen, sizes[centre] - 1)
    one, other = (partners[starts[centre] + k] for k in (one, other + (other >= one)))
    apart = distances.apart(lists.order[one], lists.order[other])
    triangles = np.mean(apart <= distances.limit(distance)) * np.sum(degrees * (degrees - 1.0)) / 6
    return walks * stars.sum() / stars[centres].sum(), triangles
