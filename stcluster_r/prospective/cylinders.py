"""STCD's cylinders: a disc about each event, from that event until now."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from stcluster_r._kernels import kernels
from stcluster_r.data.neighbours import NeighbourIndex
from stcluster_r.montecarlo.batch import ignore_progress
from stcluster_r.prospective.proximity import Report, spans


@dataclass(frozen=True)
class Cylinders:
    """counts[0, k] is how many neighbours came before event k, and counts[1, k] how many since."""

    index: NeighbourIndex
    place: np.ndarray  # arrival -> position in the index
    arrival: np.ndarray
    epsilon: float
    binomial: bool

    @classmethod
    def of(cls, index: NeighbourIndex, epsilon: float, binomial: bool) -> "Cylinders":
        return cls(index, index.position, index.order, epsilon, binomial)

    def scan(
        self, counts: np.ndarray, start: int, threads: int, report: Report = ignore_progress
    ) -> np.ndarray:
        """[event, (log of the ratios' sum, log of the largest, its centre)], from `start` on.

        `counts` comes as it stood before `start`, and leaves up to date.
        """
        size, parts = len(self.place), []
        for first, stop in spans(start, size, size * (1 if self.binomial else 0.3)):
            parts.append(
                kernels("monitor_cylinders").scan(
                    *self._arguments, counts, first, stop, self.epsilon, self.binomial, threads
                )
            )
            report((stop**2 - start**2) / (size**2 - start**2))
        return np.concatenate(parts)

    def count(self, counts: np.ndarray, events: np.ndarray, known: int, sign: int) -> None:
        """Add `events` to the counts of the first `known` events or, with -1, take them out."""
        for first, stop in spans(0, len(events), 2 * self.index.widest):
            kernels("monitor_cylinders").count_events(
                *self._arguments, counts, events[first:stop].astype(np.int64), known, sign
            )

    def members(self, centre: int, last: int) -> np.ndarray:
        """The events of a cylinder, up to `last`."""
        points = self.index.points[:, self.place[centre : last + 1]]
        squared = sum((axis - axis[0]) ** 2 for axis in points)
        return centre + np.flatnonzero(squared <= self.index.limit)

    def successive_clusters(
        self, counts: np.ndarray, rng: np.random.Generator
    ) -> Iterator[tuple[np.ndarray, np.ndarray, float]]:
        """STCD-Sim. Yields the log ratios, and the strongest cylinder's events and expectation.

        Between yields, that cylinder's excess of events is removed from `counts` at random.
        """
        known = counts.shape[1]
        alive = np.ones(known, bool)
        while size := int(alive.sum()):
            rows = np.flatnonzero(alive)
            inside = counts[1].take(rows)
            share, since = (counts[0].take(rows) + inside) / size, np.arange(size, 0, -1)
            loss = np.log1p(self.epsilon * share) if self.binomial else self.epsilon * share
            logs = inside * np.log1p(self.epsilon) - since * loss
            best = int(np.argmax(logs >= logs.max() - 1e-9))
            members, expected = self.members(rows[best], known - 1), share[best] * since[best]
            members = members[alive[members]]
            yield logs, members, float(expected)
            excess = rng.choice(members, max(1, round(len(members) - expected)), replace=False)
            alive[excess] = False
            self.count(counts, excess, known, -1)

    @property
    def _arguments(self) -> tuple[object, ...]:
        return self.index.arguments, self.place, self.arrival
