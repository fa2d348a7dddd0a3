"""The local Knox score of each arriving event, from that event and those before it."""

import dataclasses
from dataclasses import dataclass

import numpy as np

from stcluster_r._kernels import kernels
from stcluster_r.data.dataset import space_of
from stcluster_r.data.events import Events
from stcluster_r.data.neighbours import NeighbourIndex
from stcluster_r.prospective import proximity
from stcluster_r.prospective.calibration import CalibrationPlan

_BATCH_COST = 20_000_000  # in candidates and shuffled events

HIGH_SCORE = 4
# Chance gives high scores too, but scattered ones. An outbreak's have this neighbours, within the
# distance and among so many high scores before and after them.
_NEIGHBOURS, _LOOKED_AT = 4, 50
# Fewer such events than this, or a smaller share of the history, move no threshold.
_FEWEST, _LEAST_SHARE = 15, 0.005


@dataclass(frozen=True)
class LocalScorer:
    """Scores events under any assignment of the places to the times."""

    index: NeighbourIndex
    oldest: np.ndarray  # per event, the first that is close to it in time
    conditional: bool
    shares: np.ndarray  # two moments of the share of earlier events that are close in time
    ahead: float  # score as if the history were longer by so many events

    @classmethod
    def of(cls, index: NeighbourIndex, oldest: np.ndarray, conditional: bool) -> "LocalScorer":
        arrival = np.arange(len(oldest))
        shares = _own_shares(arrival - oldest, arrival) if conditional else _average_shares(oldest)
        return cls(index, oldest, conditional, shares, 0.0)

    def for_replicates(self, plan: CalibrationPlan, share_kept: float) -> "LocalScorer":
        """As the plan says, where these events are `share_kept` of the monitor's.

        The others are old outbreaks. They lower the share of events that are recent, and so raise
        every score a little: the replicates must be raised alike.
        """
        arrival = np.arange(len(self))
        oldest = arrival - np.ceil(plan.thinning * (arrival - self.oldest)).astype(arrival.dtype)
        thinned = LocalScorer.of(self.index, oldest, self.conditional)
        shares = thinned.shares * np.array([[share_kept], [share_kept**2]])
        return dataclasses.replace(thinned, shares=shares, ahead=float(plan.ahead))

    def __len__(self) -> int:
        return len(self.oldest)

    def batch_size(self, steps: int) -> int:
        """How many replicates of so many scores make a short kernel call."""
        return max(1, _BATCH_COST // (2 * len(self) + steps * (self.index.widest + 100)))

    def scores(self, places: np.ndarray, start: int, stop: int, threads: int) -> np.ndarray:
        """[row, event]; places[row, event] is a position in the index."""
        return kernels("monitor_scores").local_scores(
            self.index.arguments,
            places,
            self.oldest,
            self.shares,
            self.ahead,
            start,
            stop,
            threads,
        )

    def observed(self, start: int, stop: int) -> np.ndarray:
        """The scores of the events where they are."""
        spans = proximity.spans(start, stop, self.index.widest + 100)
        return np.concatenate([self.scores(self.index.position[None], *s, 1)[0] for s in spans])

    def without(self, excluded: np.ndarray, start: int, stop: int) -> np.ndarray:
        """As `observed`, but only the other events say what share is recent. The rest get NaN."""
        scorer = self
        if self.conditional:
            free = np.concatenate([[0], np.cumsum(~excluded[:stop])])
            earlier, shares = free[start:stop], np.zeros_like(self.shares)
            shares[:, start:stop] = _own_shares(earlier - free[self.oldest[start:stop]], earlier)
            scorer = dataclasses.replace(self, shares=shares)
        return np.where(excluded[start:stop], np.nan, scorer.observed(start, stop))

    def excess_ends(self, group: np.ndarray, raised: int) -> int:
        """The first event, over a lag after `raised`, when a group of events has no recent excess.

        That is, no more of them are recent than expected plus one standard deviation. If there is
        no such event yet, this gives the number of events.
        """
        start, width = int(np.searchsorted(self.oldest, raised, "right")), 256
        while start < len(self):
            events = np.arange(start, min(len(self), start + width))
            so_far = np.searchsorted(group, events, "right")
            recent = so_far - np.searchsorted(group, self.oldest[events])
            expected = so_far * (events + 1 - self.oldest[events]) / (events + 1)
            if (calm := recent <= expected + np.sqrt(expected)).any():
                return start + int(calm.argmax())
            start, width = start + width, 4 * width
        return len(self)


def oldest_within(times: np.ndarray, lag: float) -> np.ndarray:
    """Per event, the first that is close to it in time."""
    return np.searchsorted(kernels("pairs").last_within(times, lag), np.arange(len(times)))


def _own_shares(recent: np.ndarray, earlier: np.ndarray) -> np.ndarray:
    own = recent / np.maximum(earlier, 1)
    return np.array([own, own * own])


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


def in_outbreaks(events: Events, scores: np.ndarray, distance: float) -> np.ndarray:
    """Per event, whether it belongs to a plain outbreak, reported or not."""
    marked, high = np.zeros(len(events), bool), np.flatnonzero(scores >= HIGH_SCORE)
    enough = max(_FEWEST, _LEAST_SHARE * len(events))
    if len(high) < enough:
        return marked
    space, neighbours = space_of(events), np.zeros(len(high), np.int64)
    points, limit = space.embed(events.x[high], events.y[high]), space.squared_limit(distance)
    for gap in range(1, _LOOKED_AT + 1):
        close = ((points[:, gap:] - points[:, :-gap]) ** 2).sum(axis=0) <= limit
        neighbours[gap:] += close
        neighbours[:-gap] += close
    if len(members := high[neighbours >= _NEIGHBOURS]) >= enough:
        marked[members] = True
    return marked
