"""What the monitors of local Knox scores share."""

import dataclasses
import functools
from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from stcluster_r.data import checks
from stcluster_r.data.dataset import space_of
from stcluster_r.data.events import Events, clock_of
from stcluster_r.data.units import with_unit
from stcluster_r.montecarlo.driver import MonteCarlo
from stcluster_r.montecarlo.progress import Progress
from stcluster_r.prospective import proximity
from stcluster_r.prospective.calibration import CalibrationPlan, CalibrationSchedule
from stcluster_r.prospective.crossings import Locator
from stcluster_r.prospective.episodes import Episodes, Reader, Track
from stcluster_r.prospective.history import some_events
from stcluster_r.prospective.local_scores import (
    HIGH_SCORE,
    LocalScorer,
    in_outbreaks,
    oldest_within,
)
from stcluster_r.prospective.monitor import Monitor, Report


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ScoreMonitor(Monitor):
    """A monitor of local Knox scores."""

    _arrays: ClassVar[dict[str, type]] = {"statistic": np.float64, "score": np.float64}
    _reach_name = "space"
    _floor = 0.0

    space: float | str
    time: float | str
    score: str = "conditional"

    @abstractmethod
    def _reader(self) -> Reader:
        """How the method turns the scores of its events into a statistic and clusters."""

    @abstractmethod
    def _extended(self, start: int, report: Report) -> np.ndarray:
        """The statistic from event `start` on, going on from the state's."""

    def _check_settings(self) -> None:
        self._set(
            space=proximity.distance_setting("space", self.space),
            time=proximity.lag_setting("time", self.time),
            score=checks.choice("score", self.score, ("conditional", "rogerson")),
        )

    @property
    def _is_conditional(self) -> bool:
        return self.score == "conditional"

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

    def _schedule(self) -> CalibrationSchedule:
        events = self._events
        lag, distance = self._lag(events), self._distance(events) * (1 + proximity.MARGIN)
        close_share = functools.cache(functools.partial(proximity.close_share, events, distance))
        return dataclasses.replace(
            super()._schedule(),
            ordinary_times=events.t[self._state.arrays["score"] < HIGH_SCORE],
            lag=lag,
            oldest=oldest_within(events.t, lag),
            close_share=close_share if self._is_conditional else None,
        )

    def _scorer(self, events: Events) -> LocalScorer:
        index = proximity.index_within(events, self._distance(events) * (1 + proximity.MARGIN))
        return LocalScorer.of(
            index, oldest_within(events.t, self._lag(events)), self._is_conditional
        )

    def _background(
        self, count: int, plan: CalibrationPlan, needed: int
    ) -> tuple[Events, LocalScorer]:
        """What a calibration permutes of the first `count` events, and how it scores them."""
        events, scores = some_events(self._events, slice(count)), self._state.arrays["score"]
        marked = in_outbreaks(
            events, scores[:count], self._distance(events) * (1 + proximity.MARGIN)
        )
        if marked.any() and count - marked.sum() >= needed:
            events = some_events(events, ~marked)
        return events, self._scorer(events).for_replicates(plan, len(events) / count)

    def _watch(self, start: int, monte_carlo: MonteCarlo) -> Locator:
        scorer, arrays, size = self._scorer(self._events), self._state.arrays, len(self)
        parts = [arrays["score"]]
        with Progress("Scoring", monte_carlo.progress) as report:
            for first, stop in proximity.spans(start, size, scorer.index.widest + 100):
                parts.append(scorer.observed(first, stop))
                report((stop - start) / (size - start))
        scores = np.concatenate(parts)
        self._amend(arrays=arrays | {"score": scores})
        self._amend(calibrations=self._calibrations_from(start, monte_carlo))
        watched = self._first_watched(start)
        with Progress(self._title, monte_carlo.progress) as report:
            later = self._extended(watched, report)
        statistic = np.concatenate([arrays["statistic"], np.full(watched - start, np.nan), later])
        episodes = self._episodes(scorer, Track(0, scores, statistic))
        episodes.follow(start)
        self._amend(arrays={"statistic": statistic, "score": scores})
        self._amend(sightings=tuple(episodes.sightings))
        return episodes.alive

    def _locator(self) -> Locator:
        main = Track(0, self._state.arrays["score"], self._state.arrays["statistic"])
        return lambda event: self._episodes(self._scorer(self._events), main).alive(event)

    def _episodes(self, scorer: LocalScorer, main: Track) -> Episodes:
        events, sightings = self._events, list(self._state.sightings)
        distance = self._distance(events)
        return Episodes(
            self._reader(), events, scorer, distance, main, self._thresholds(), sightings
        )
