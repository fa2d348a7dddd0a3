"""The further links that a chain needs, to be drawn in one piece.

A result lists only the link to each repeat from the nearest event that it follows. Those leave a
chain in pieces wherever it has two beginnings, or events of one time.
"""

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components, minimum_spanning_tree

from stcluster_r.data.events import clock_of
from stcluster_r.interaction.chain_result import ChainsResult
from stcluster_r.interaction.counting.coordinates import distances_of
from stcluster_r.interaction.counting.distances import Distances
from stcluster_r.interaction.listings import pair_columns, pair_layer
from stcluster_r.result import Layer, data_of


def whole_chains(result: ChainsResult, links: Layer) -> Layer:
    """The `links`, and the fewest other close pairs that join each chain's pieces."""
    events, listed = data_of(result), np.asarray(links.event_rows)
    distances = distances_of(events, 1)
    joins = _joining_pairs(result, distances, listed)
    later_first = events.t[joins[:, 0]] > events.t[joins[:, 1]]
    joins[later_first] = joins[later_first, ::-1]
    apart = distances.in_units(distances.apart(*joins.T))
    pairs = np.vstack([listed, joins])
    columns = pair_columns(events, pairs, np.append(links.columns["distance"], apart))
    columns |= {"chain": result.chain[pairs[:, 0]], "nearest": np.arange(len(pairs)) < len(listed)}
    return pair_layer(events, pairs, columns)


def _joining_pairs(result: ChainsResult, distances: Distances, listed: np.ndarray) -> np.ndarray:
    """[pair, end]. The close pairs are met a block at a time, since there may be billions."""
    events = data_of(result)
    count, piece = _pieces(len(events), *listed.T)
    joins, chains = [np.empty((0, 2), np.int64)], result.chain.max()
    if count == chains:
        return joins[0]
    lists = distances.lists([result.space])
    for block in lists.pairs(1, times=events.t, lag=result.time + clock_of(events).margin):
        pairs = lists.order[block]
        pairs = pairs[:, piece[pairs[0]] != piece[pairs[1]]]
        if not pairs.size:
            continue
        pairs = pairs[:, np.argsort(distances.apart(*pairs), kind="stable")]
        low, high = np.sort(piece[pairs], axis=0).astype(np.int64)
        shortest = np.unique(low * count + high, return_index=True)[1]
        # With its rank as its weight, an edge of the tree says which pair it is.
        graph = coo_matrix((shortest + 1, (low[shortest], high[shortest])), (count, count))
        chosen = minimum_spanning_tree(graph).data.astype(np.int64) - 1
        joins.append(pairs[:, chosen].T)
        count, merged = _pieces(count, low[chosen], high[chosen])
        piece = merged[piece]
        if count == chains:
            break
    return np.vstack(joins)


def _pieces(nodes: int, first: np.ndarray, second: np.ndarray) -> tuple[int, np.ndarray]:
    graph = coo_matrix((np.ones(len(first), bool), (first, second)), (nodes, nodes))
    return connected_components(graph, directed=False)
