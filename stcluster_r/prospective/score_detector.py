"""What the monitors of local Knox scores share: scoring, and following an alarm while it is on.

One outbreak holds the statistic above the threshold, and its events crowd the recent ones, which
lowers the scores everywhere else. So the area around each reported cluster is excluded, and the
statistic is worked out a second time on the remaining events. If that passes the threshold too,
it is a further alarm. An exclusion ends when its cluster has no excess of recent events left.

Exclusions follow from the crossings and the events, so a state stores nothing for them.
"""

import dataclasses
import functools
from abc import abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from stcluster_r._kernels import kernels
from stcluster_r.data.dataset import space_of
from stcluster_r.data.events import Events, clock_of
from stcluster_r.data.neighbours import NeighbourIndex
from stcluster_r.data.user_units import distance_unit, lag_unit
from stcluster_r.montecarlo.batch import ignore_progress
from stcluster_r.montecarlo.driver import MonteCarlo
from stcluster_r.montecarlo.progress import Progress
from stcluster_r.prospective import proximity
from stcluster_r.prospective.calibration import CalibrationPlan, CalibrationSchedule
from stcluster_r.prospective.crossings import (
    ClusterSite,
    Locator,
    ScoreSeries,
    ThresholdCrossing,
    is_above,
    looks,
)
from stcluster_r.prospective.history import subset
from stcluster_r.prospective.proximity import MARGIN, Report
from stcluster_r.prospective.shuffling import PlaceShuffler, WeekdayStrata
from stcluster_r.prospective.tracker import Detector, State, Tracker

_BATCH_COST = 20_000_000  # in candidates and shuffled events

HIGH_SCORE = 4
# Chance gives high scores too, but scattered ones. An outbreak's have this many neighbours, within
# the distance and among so many high scores before and after them.
_NEIGHBOURS, _LOOKED_AT = 4, 50
# Fewer such events than this, or a smaller share of the history, move no threshold.
_FEWEST, _LEAST_SHARE = 15, 0.005

_MOST_EXCLUSIONS = 20  # at one time; with more, the rest of the map waits until one ends
_EXCLUSIONS_KEPT = 60  # the latest; an epidemic can raise thousands of alarms in one episode
_STRIDE = 256  # events examined together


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

    def observed(self, start: int, stop: int, report: Report = ignore_progress) -> np.ndarray:
        """The scores of the events where they are."""
        spans = proximity.spans(start, stop, self.index.widest + 100, report)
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
    """The share of earlier events that are recent, and its square."""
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


def series_of(state: State) -> ScoreSeries:
    return ScoreSeries(0, state.arrays["score"], state.arrays["statistic"])


class Accumulator(Protocol):
    """How a method turns the scores of its events into a statistic and clusters."""

    forgets: bool  # whether old scores leave the statistic by themselves

    def statistic(self, scores: np.ndarray, first: int, start: int) -> np.ndarray:
        """From scores that begin at event `first`. It need be right only from event `start` on."""

    def evidence(self, series: ScoreSeries, event: int) -> tuple[int, bool]:
        """The first event whose score is weighed at `event`, and whether no earlier one counts."""

    def sites(self, series: ScoreSeries, event: int, limit: float) -> tuple[ClusterSite, ...]:
        """The clusters behind the statistic at an event, strongest first."""


@dataclass(frozen=True)
class _Exclusion:
    site: ClusterSite
    members: np.ndarray  # the events in its area, until it ended
    ended: int  # the event at which it did, or the number of events


@dataclass
class Episodes:
    """An episode is an unbroken run of events above the threshold."""

    accumulator: Accumulator
    events: Events
    scorer: LocalScorer
    distance: float
    main: ScoreSeries  # of all events; its statistic is amended where an alarm ends
    limits: np.ndarray
    crossings: list[ThresholdCrossing]

    def follow(self, start: int) -> None:
        """Add the alarms from event `start` on."""
        event, size = start, len(self.events)
        if start and self._above[start - 1]:
            event = self._follow_episode(self._onset(start - 1), start)
        while event < size and self._above[event:].any():
            onset = event + int(self._above[event:].argmax())
            self.crossings.append(ThresholdCrossing(onset, self._sites(self.main, onset)))
            event = self._follow_episode(onset, onset + 1)

    def alive(self, event: int) -> tuple[ClusterSite, ...]:
        """The clusters at an event where the alarm is on."""
        exclusions = self._exclusions_since(self._onset(event))
        live = [exclusion.site for exclusion in exclusions if exclusion.ended > event]
        sites = list(self._sites(self.main, event))
        if not self.accumulator.forgets:
            whole = self.accumulator.evidence(self.main, event)[1] and not live
            sites = [site for site in sites if whole or site.touches_any(live, self.events)]
        for site in reversed(live):
            if not site.touches_any(sites, self.events):
                sites.append(site)
        return tuple(sites) or self.crossings[-1].sites

    def _follow_episode(self, onset: int, event: int) -> int:
        """Follow it from `event` on, and return the event at which it is over."""
        end = event + int(np.append(self._above[event:], False).argmin())
        exclusions = self._exclusions_since(onset) if event < end else []
        while event < end:
            rest = self._remaining(exclusions, event, end)
            change = self._first_change(rest, exclusions, event)
            stop = rest.first + len(rest.scores) if change is None else change + 1
            crossing = next(self._further_crossings(exclusions, onset, event, stop), None)
            if crossing is None and change is not None:
                if rest.statistic[change - rest.first] == 0:
                    self._restart(change)
                    return change
                crossing = ThresholdCrossing(change, self._sites(rest, change))
            if crossing is not None:
                self.crossings.append(crossing)
                exclusions += [self._exclusion(site, crossing.event) for site in crossing.sites]
                del exclusions[:-_EXCLUSIONS_KEPT]
            event = stop if crossing is None else crossing.event + 1
        return end

    def _further_crossings(
        self, exclusions: Sequence[_Exclusion], onset: int, start: int, stop: int
    ) -> Iterator[ThresholdCrossing]:
        """Looks at which the whole statistic points to a place that no alarm has named."""
        known = [exclusion.site for exclusion in exclusions]
        for event in looks(onset, start, stop):
            if self.accumulator.evidence(self.main, event)[1]:
                sites = self._sites(self.main, event)
                if not all(site.touches_any(known, self.events) for site in sites):
                    yield ThresholdCrossing(event, sites)

    def _remaining(self, exclusions: Sequence[_Exclusion], event: int, end: int) -> ScoreSeries:
        """The second statistic, for a stride of events from `event` on."""
        since = event if self.accumulator.forgets else self.crossings[-1].event
        first = self.accumulator.evidence(self.main, since)[0]
        stop = min(end, event + max(_STRIDE, event - self.crossings[-1].event))
        excluded = np.zeros(len(self.events), bool)
        for exclusion in exclusions:
            excluded[exclusion.members] = True
        scores = self.scorer.without(excluded, first, stop)
        return ScoreSeries(first, scores, self.accumulator.statistic(scores, first, event))

    def _first_change(
        self, rest: ScoreSeries, exclusions: Sequence[_Exclusion], start: int
    ) -> int | None:
        """The first event at which `rest` raises an alarm, or is 0 with no exclusion left."""
        values = rest.statistic[start - rest.first :]
        events = start + np.arange(len(values))
        endings = np.sort([exclusion.ended for exclusion in exclusions])
        live = len(endings) - np.searchsorted(endings, events, "right")
        changes = is_above(values, self.limits[events]) & (live < _MOST_EXCLUSIONS)
        if not self.accumulator.forgets:
            changes |= (live == 0) & (values == 0)
        return start + int(changes.argmax()) if changes.any() else None

    def _restart(self, event: int) -> None:
        """Set the statistic to 0 at an event, and work out the later ones again."""
        statistic, later = self.main.statistic, event + 1
        statistic[event] = 0
        statistic[later:] = self.accumulator.statistic(self.main.scores[later:], later, later)
        self._above[event:] = is_above(statistic[event:], self.limits[event:])

    def _exclusions_since(self, onset: int) -> list[_Exclusion]:
        recent = (found for found in self.crossings[-_EXCLUSIONS_KEPT:] if found.event >= onset)
        sites = [(site, crossing.event) for crossing in recent for site in crossing.sites]
        return [self._exclusion(*raised) for raised in sites[-_EXCLUSIONS_KEPT:]]

    def _exclusion(self, site: ClusterSite, raised: int) -> _Exclusion:
        # Events up to twice `distance` from the centre can be neighbours of the cluster's own.
        radius = max(2 * self.distance, site.major) * (1 + 2 * MARGIN)
        area, core = proximity.rows_near(self.events, site.x, site.y, (radius, radius / 2))
        ended = self.scorer.excess_ends(core, raised)
        return _Exclusion(site, area[area < ended], ended)

    def _sites(self, series: ScoreSeries, event: int) -> tuple[ClusterSite, ...]:
        return self.accumulator.sites(series, event, float(self.limits[event]))

    def _onset(self, event: int) -> int:
        return event + 1 - int(np.append(self._above[event::-1], False).argmin())

    @functools.cached_property
    def _above(self) -> np.ndarray:
        return is_above(self.main.statistic, self.limits)


@dataclass(frozen=True)
class ScoreDetector(Detector):
    """A statistic that accumulates local Knox scores."""

    distance_name = "space"
    floor = 0.0

    space: float | str
    time: float | str
    score: str

    @property
    def arrays(self) -> Mapping[str, type]:
        return {"statistic": np.float64, "score": np.float64}

    @abstractmethod
    def _accumulator(self, events: Events) -> Accumulator: ...

    @abstractmethod
    def _statistic_from(self, state: State, start: int, report: Report) -> np.ndarray:
        """The statistic from event `start` on, going on from the state's."""

    def extend(self, tracker: Tracker, start: int, monte_carlo: MonteCarlo) -> Locator:
        scorer, arrays = self._scorer(tracker.events), tracker.state.arrays
        with Progress("Scoring", monte_carlo.progress) as report:
            scores = np.concatenate([arrays["score"], scorer.observed(start, len(tracker), report)])
        tracker.amend(arrays=arrays | {"score": scores})
        tracker.calibrate(start, monte_carlo)
        watched = tracker.first_watched(start)
        with Progress(self.title, monte_carlo.progress) as report:
            later = self._statistic_from(tracker.state, watched, report)
        statistic = np.concatenate([arrays["statistic"], np.full(watched - start, np.nan), later])
        tracker.amend(arrays={"statistic": statistic, "score": scores})
        episodes = self._episodes(tracker, scorer)
        episodes.follow(start)
        tracker.amend(crossings=tuple(episodes.crossings))
        return episodes.alive

    def locator(self, tracker: Tracker) -> Locator:
        return lambda event: self._episodes(tracker, self._scorer(tracker.events)).alive(event)

    def summary(self, events: Events) -> list[tuple[str, str]]:
        distance = distance_unit(events).words(self._distance(events))
        lag = lag_unit(events).words(clock_of(events).lag("time", self.time))
        return [("Close means within", f"distance {distance} and lag {lag}")]

    def adjusted(self, schedule: CalibrationSchedule, state: State) -> CalibrationSchedule:
        events = state.history.events
        lag, distance = self._lag(events), self._distance(events) * (1 + MARGIN)
        close_share = functools.cache(functools.partial(proximity.close_share, events, distance))
        return dataclasses.replace(
            schedule,
            ordinary_times=events.t[state.arrays["score"] < HIGH_SCORE],
            lag=lag,
            oldest=oldest_within(events.t, lag),
            close_share=close_share if self.score == "conditional" else None,
        )

    def _distance(self, events: Events) -> float:
        return space_of(events).length("space", self.space)

    def _lag(self, events: Events) -> float:
        # Unlike Clock.margin, this must not depend on which events have come.
        return clock_of(events).lag("time", self.time) + (1e-10 if clock_of(events).dated else 0.0)

    def _scorer(self, events: Events) -> LocalScorer:
        index = proximity.index_within(events, self._distance(events) * (1 + MARGIN))
        oldest = oldest_within(events.t, self._lag(events))
        return LocalScorer.of(index, oldest, self.score == "conditional")

    def _background(
        self, state: State, strata: WeekdayStrata, count: int, plan: CalibrationPlan, needed: int
    ) -> tuple[Events, LocalScorer, PlaceShuffler]:
        """Those of the first `count` events that a calibration permutes and scores."""
        rows = np.arange(count)
        events, scores = subset(state.history.events, slice(count)), state.arrays["score"]
        marked = in_outbreaks(events, scores[:count], self._distance(events) * (1 + MARGIN))
        if marked.any() and count - marked.sum() >= needed:
            events, rows = subset(events, ~marked), rows[~marked]
        scorer = self._scorer(events).for_replicates(plan, len(events) / count)
        return events, scorer, PlaceShuffler.of(state.history, rows, strata)

    def _episodes(self, tracker: Tracker, scorer: LocalScorer) -> Episodes:
        events, state = tracker.events, tracker.state
        accumulator, distance = self._accumulator(events), self._distance(events)
        main, limits = series_of(state), tracker.thresholds()
        return Episodes(accumulator, events, scorer, distance, main, limits, list(state.crossings))
