"""The local Knox score of each arriving event, from that event and those before it."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from stcluster_r._kernels import kernels
from stcluster_r.data import checks
from stcluster_r.data.dataset import space_of
from stcluster_r.data.events import Events, clock_of
from stcluster_r.data.neighbours import NeighbourIndex
from stcluster_r.data.units import with_unit
from stcluster_r.prospective import reach
from stcluster_r.prospective.monitor import Monitor, Report

_BATCH_COST = 20_000_000  # in candidates and shuffled events


@dataclass(frozen=True)
class Scorer:
    """Scores events under any assignment of the places to the times."""

    index: NeighbourIndex
    oldest: np.ndarray  # per event, the first that is close to it in time
    shares: np.ndarray  # two moments of the share of earlier events that are close in time
    ahead: float  # score as if the history were longer by so many events

    def __len__(self) -> int:
        return len(self.oldest)

    def batch_size(self, steps: int) -> int:
        """How many replicates of so many scores make a short kernel call."""
        return max(1, _BATCH_COST // (2 * len(self) + steps * (self.index.widest + 100)))

    def scores(self, places: np.ndarray, start: int, stop: int, threads: int) -> np.ndarray:
        """[row, event]; places[row, event] is a position in the index."""
        return kernels("monitor_scores").local_scores(
            *self.index.arguments,
            places,
            self.oldest,
            self.shares,
            self.ahead,
            start,
            stop,
            threads,
        )


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ScoreMonitor(Monitor):
    """A monitor of local Knox scores."""

    _arrays: ClassVar[dict[str, type]] = {"statistic": np.float64, "score": np.float64}

    space: float | str
    time: float | str
    score: str = "conditional"

    def _check_settings(self) -> None:
        self._set(
            space=reach.distance_setting("space", self.space),
            time=reach.lag_setting("time", self.time),
            score=checks.choice("score", self.score, ("conditional", "rogerson")),
        )

    def _distance(self, events: Events) -> float:
        return space_of(events).length("space", self.space)

    def _lag(self, events: Events) -> float:
        # Unlike Clock.margin, this must not depend on which events have come.
        return clock_of(events).lag("time", self.time) + (1e-10 if clock_of(events).dated else 0.0)

    def _scales(self) -> list[tuple[str, str]]:
        events = self._events
        distance = with_unit(self._distance(events), space_of(events).unit)
        lag = with_unit(clock_of(events).lag("time", self.time), clock_of(events).unit)
        return [("Close means within", f"distance {distance} and lag {lag}")]

    def _scorer(self, events: Events, ahead: float = 0.0) -> Scorer:
        arrival = np.arange(len(events))
        oldest = np.searchsorted(kernels("pairs").last_within(events.t, self._lag(events)), arrival)
        if self.score == "rogerson":
            shares = _average_shares(oldest)
        else:
            own = (arrival - oldest) / np.maximum(arrival, 1)
            shares = np.array([own, own * own])
        index = reach.index_within(events, self._distance(events) * (1 + reach.MARGIN))
        return Scorer(index, oldest, shares, ahead)

    def _null_scorer(self, events: Events) -> Scorer:
        """Permutations replay the last horizon, but the threshold serves the next one.

        Scores grow more skewed as history lengthens, so a plain replay would set it too low.
        """
        return self._scorer(events, float(self.horizon if self.threshold == "permutation" else 0))

    def _all_scores(self, events: Events, report: Report) -> np.ndarray:
        scorer, parts = self._scorer(events), [self._state.arrays["score"]]
        for start, stop in reach.spans(len(self), len(events), scorer.index.widest + 100):
            parts.append(scorer.scores(scorer.index.position[None], start, stop, 1)[0])
            report((stop - len(self)) / (len(events) - len(self)))
        return np.concatenate(parts)


def _average_shares(oldest: np.ndarray) -> np.ndarray:
    """The moments over all the times so far, from running sums of degrees and their squares."""
    arrival = np.arange(len(oldest), dtype=np.float64)
    recent = arrival - oldest
    # Each recent event is close to all that followed it, and gains one more neighbour now.
    before = np.concatenate([[0], np.cumsum(recent)])
    their_degrees = before[:-1] - before[oldest] + recent * (recent - 1) / 2
    squares = np.cumsum(2 * their_degrees + recent + recent**2)
    others = np.maximum(arrival, 1)
    return np.array([2 * before[1:] / others, squares / others**2]) / (arrival + 1)
