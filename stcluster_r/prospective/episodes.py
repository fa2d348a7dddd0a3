"""What a monitor of scores does while its alarm is on.

One outbreak holds the statistic above the threshold, and its events crowd the recent ones, which
lowers the scores everywhere else. So each reported cluster claims the ground around it, and the
statistic is worked out a second time on the unclaimed events alone. If that passes the threshold
too, it is a further alarm. A claim ends when its cluster has no excess of recent events left.

Claims follow from the alarms and the events, so a state stores nothing for them.
"""

import functools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from stcluster_r.data.events import Events
from stcluster_r.prospective import proximity
from stcluster_r.prospective.crossings import ClusterSite, ThresholdCrossing, is_above, looks
from stcluster_r.prospective.local_scores import LocalScorer

MOST_CLAIMS = 20  # at one time; with more, the rest of the map waits until one ends
_CLAIMS_KEPT = 60  # the latest; an epidemic can raise thousands of alarms in one episode
_STRIDE = 256  # events examined together


@dataclass(frozen=True)
class Track:
    """Scores, which are NaN for claimed events, and their statistic, from event `first` on."""

    first: int
    scores: np.ndarray
    statistic: np.ndarray


class Reader(Protocol):
    """What differs between the monitors of scores."""

    forgets: bool  # whether old scores leave the statistic by themselves

    def statistic(self, scores: np.ndarray, first: int, start: int) -> np.ndarray:
        """From scores that begin at event `first`. It need be right only from event `start` on."""

    def evidence(self, track: Track, event: int) -> tuple[int, bool]:
        """The first event whose score is weighed at `event`, and whether no earlier one counts."""

    def sites(self, track: Track, event: int, limit: float) -> tuple[ClusterSite, ...]:
        """The clusters behind the statistic at an event, strongest first."""


@dataclass(frozen=True)
class _Claim:
    site: ClusterSite
    members: np.ndarray  # the events on its ground, until it ended
    ended: int  # the event at which it did, or the number of events


@dataclass
class Episodes:
    """An episode is an unbroken run of events above the threshold."""

    reader: Reader
    events: Events
    scorer: LocalScorer
    distance: float
    main: Track  # of all events; its statistic is amended where an alarm ends
    limits: np.ndarray
    sightings: list[ThresholdCrossing]

    def follow(self, start: int) -> None:
        """Add the alarms from event `start` on."""
        event, size = start, len(self.events)
        if start and self._above[start - 1]:
            event = self._follow_episode(self._onset(start - 1), start)
        while event < size and self._above[event:].any():
            onset = event + int(self._above[event:].argmax())
            self.sightings.append(ThresholdCrossing(onset, self._sites(self.main, onset)))
            event = self._follow_episode(onset, onset + 1)

    def alive(self, event: int) -> tuple[ClusterSite, ...]:
        """The clusters at an event where the alarm is on."""
        claims = self._claims_since(self._onset(event))
        live = [claim.site for claim in claims if claim.ended > event]
        sites = list(self._sites(self.main, event))
        if not self.reader.forgets:
            whole = self.reader.evidence(self.main, event)[1] and not live
            sites = [site for site in sites if whole or site.touches_any(live, self.events)]
        for site in reversed(live):
            if not site.touches_any(sites, self.events):
                sites.append(site)
        return tuple(sites) or self.sightings[-1].sites

    def _follow_episode(self, onset: int, event: int) -> int:
        """Follow it from `event` on, and return the event at which it is over."""
        end = event + int(np.append(self._above[event:], False).argmin())
        claims = self._claims_since(onset) if event < end else []
        while event < end:
            rest = self._unclaimed(claims, event, end)
            turn = self._first_turn(rest, claims, event)
            stop = rest.first + len(rest.scores) if turn is None else turn + 1
            crossing = next(self._further(claims, onset, event, stop), None)
            if crossing is None and turn is not None:
                if rest.statistic[turn - rest.first] == 0:
                    self._restart(turn)
                    return turn
                crossing = ThresholdCrossing(turn, self._sites(rest, turn))
            if crossing is not None:
                self.sightings.append(crossing)
                claims += [self._claim(site, crossing.event) for site in crossing.sites]
                del claims[:-_CLAIMS_KEPT]
            event = stop if crossing is None else crossing.event + 1
        return end

    def _further(
        self, claims: Sequence[_Claim], onset: int, start: int, stop: int
    ) -> Iterator[ThresholdCrossing]:
        """Looks at which the whole statistic points to a place that no alarm has named."""
        known = [claim.site for claim in claims]
        for event in looks(onset, start, stop):
            if self.reader.evidence(self.main, event)[1]:
                sites = self._sites(self.main, event)
                if not all(site.touches_any(known, self.events) for site in sites):
                    yield ThresholdCrossing(event, sites)

    def _unclaimed(self, claims: Sequence[_Claim], event: int, end: int) -> Track:
        """The second statistic, for a stride of events from `event` on."""
        since = event if self.reader.forgets else self.sightings[-1].event
        first = self.reader.evidence(self.main, since)[0]
        stop = min(end, event + max(_STRIDE, event - self.sightings[-1].event))
        claimed = np.zeros(len(self.events), bool)
        for claim in claims:
            claimed[claim.members] = True
        scores = self.scorer.without(claimed, first, stop)
        return Track(first, scores, self.reader.statistic(scores, first, event))

    def _first_turn(self, rest: Track, claims: Sequence[_Claim], start: int) -> int | None:
        """The first event at which `rest` raises an alarm, or stands at 0 with no claim left."""
        values = rest.statistic[start - rest.first :]
        events = start + np.arange(len(values))
        endings = np.sort([claim.ended for claim in claims])
        live = len(endings) - np.searchsorted(endings, events, "right")
        turns = is_above(values, self.limits[events]) & (live < MOST_CLAIMS)
        if not self.reader.forgets:
            turns |= (live == 0) & (values == 0)
        return start + int(turns.argmax()) if turns.any() else None

    def _restart(self, event: int) -> None:
        statistic, later = self.main.statistic, event + 1
        statistic[event] = 0
        statistic[later:] = self.reader.statistic(self.main.scores[later:], later, later)
        self._above[event:] = is_above(statistic[event:], self.limits[event:])

    def _claims_since(self, onset: int) -> list[_Claim]:
        recent = (found for found in self.sightings[-_CLAIMS_KEPT:] if found.event >= onset)
        sites = [(site, crossing.event) for crossing in recent for site in crossing.sites]
        return [self._claim(*raised) for raised in sites[-_CLAIMS_KEPT:]]

    def _claim(self, site: ClusterSite, raised: int) -> _Claim:
        # Events up to twice `distance` from the centre can be neighbours of the cluster's own.
        radius = max(2 * self.distance, site.major) * (1 + 2 * proximity.MARGIN)
        ground, core = proximity.rows_near(self.events, site.x, site.y, (radius, radius / 2))
        ended = self.scorer.excess_ends(core, raised)
        return _Claim(site, ground[ground < ended], ended)

    def _sites(self, track: Track, event: int) -> tuple[ClusterSite, ...]:
        return self.reader.sites(track, event, float(self.limits[event]))

    def _onset(self, event: int) -> int:
        return event + 1 - int(np.append(self._above[event::-1], False).argmin())

    @functools.cached_property
    def _above(self) -> np.ndarray:
        return is_above(self.main.statistic, self.limits)
