"""splancs's fault at exactly the largest distance.

It visits the pairs (i, j), j < i, by rising i and then j. It works out a ring and edge weights only
for a pair under the largest distance, but adds one at that distance to `kst` too, with the ring and
the weights that the last such pair left behind. If there was none, its result is undefined, and
the pair is left out here.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from stcluster_r._kernels import kernels
from stcluster_r.compat import r_session
from stcluster_r.data.space import Space
from stcluster_r.interaction.counting.coordinates import StraightLine
from stcluster_r.secondorder.edge_weights import RingPairs
from stcluster_r.verdicts import counted

# The original has no cap. This one only keeps the sums finite.
WEIGHT_CAP = 1e6
_CIRCLE_EDGES_A_CALL = 20_000_000


@dataclass(frozen=True)
class MisplacedPairs:
    """The pairs at exactly the largest distance, with the rings and weights that they get."""

    rows: np.ndarray  # [(i, j), pair]
    weights: np.ndarray  # likewise, but of the pair before
    rings: np.ndarray  # of the pair before
    s: np.ndarray
    tm: np.ndarray
    ends: tuple[float, float]

    @classmethod
    def of(
        cls, closed: RingPairs, s: np.ndarray, tm: np.ndarray, ends: tuple[float, float]
    ) -> "MisplacedPairs":
        """`closed` holds the pairs up to and including the largest distance."""
        index, window = closed.index, closed.rings
        places = index.points[:, index.position]
        tied, before = _with_pairs_before(
            StraightLine(len(index.order), 1, Space(), *places), s[-1]
        )
        x, y = places[:, before]
        squared = (x[0] - x[1]) ** 2 + (y[0] - y[1]) ** 2
        circles = np.array([x.ravel(), y.ravel(), np.tile(squared, 2)])
        calls = 1 + x.size * len(window.edges) // _CIRCLE_EDGES_A_CALL
        weights = [
            kernels("mirrors").circle_weights(
                *map(np.copy, part), window.edges, window.boxes, WEIGHT_CAP
            )
            for part in np.array_split(circles, calls, axis=1)
        ]
        rings = np.searchsorted(s, np.sqrt(squared))
        return cls(tied, np.concatenate(weights).reshape(2, -1), rings, s, tm, ends)

    def table(self, times: np.ndarray) -> np.ndarray:
        """[distance, lag]: what these pairs add to the sums of weights."""
        both = times[self.rows]
        lags = np.abs(both[0] - both[1])
        doubled = np.minimum(both - self.ends[0], self.ends[1] - both) <= lags
        sums = (self.weights * (1 + doubled)).sum(axis=0)
        near, shape = lags < self.tm[-1], (len(self.s), len(self.tm))
        cells = self.rings[near] * shape[1] + np.searchsorted(self.tm, lags[near])
        table = np.bincount(cells, sums[near], shape[0] * shape[1]).reshape(shape)
        return table.cumsum(axis=0).cumsum(axis=1)

    def notice(self, added: float, d_sum: float) -> None:
        if added:
            r_session.notice(
                f"splancs counts a pair at exactly the largest distance with the distance and "
                f"weights of another pair. Here that concerns {counted(len(self.rings), 'pair')}, "
                f"and makes the sum of D {d_sum + added:.7g}, where it would be {d_sum:.7g}. "
                "k_function() and k_interaction_test() have no such fault."
            )


def _with_pairs_before(distances: StraightLine, largest: float) -> tuple[np.ndarray, np.ndarray]:
    """The pairs at `largest`, and the last nearer pair before each, as [(i, j), pair]."""
    size, lists = np.int64(distances.events), distances.lists([largest])

    def visits(at_largest: bool) -> Iterator[np.ndarray]:
        for pairs in lists.pairs(1):
            j, i = np.sort(lists.order[pairs], axis=0)
            yield (i * size + j)[(np.sqrt(distances.apart(i, j)) == largest) == at_largest]

    tied = np.sort(np.concatenate(list(visits(True))))
    before = np.full(len(tied) + 1, -1)
    for nearer in visits(False):
        np.maximum.at(before, np.searchsorted(tied, nearer), nearer)
    before = np.maximum.accumulate(before)[:-1]
    defined = before >= 0
    return np.array(np.divmod(tied[defined], size)), np.array(np.divmod(before[defined], size))
