"""Rogerson's cumulative sum of local Knox scores."""

from dataclasses import dataclass

import numpy as np

from stcluster_r._kernels import kernels
from stcluster_r.data import checks
from stcluster_r.data.events import Events
from stcluster_r.montecarlo.batch import Batch
from stcluster_r.montecarlo.driver import MonteCarlo
from stcluster_r.prospective import reach, thresholds
from stcluster_r.prospective.alarms import Locator, Site
from stcluster_r.prospective.monitor import Arrays, Report
from stcluster_r.prospective.scores import ScoreMonitor, Scorer

_MOST_SUSPECTS = 300  # of the events that raised the sum, the latest are tried as centres


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class KnoxCusumMonitor(ScoreMonitor):
    """Watch a cumulative sum of local Knox scores (Rogerson 2001).

    Each event gets a score z for its excess of recent neighbours, and the alarm is on while
    S = max(0, S + z - allowance) is above the threshold. Use `run` for a whole data set, or
    `update` as events come.

    Parameters
    ----------
    space, time
        What counts as close: numbers in the data's units, or text such as "1.5km" and "2w".
    score
        "conditional" compares with the events that are recent now, and so ignores seasons.
        "rogerson" compares with the average over all times, as published.
    allowance
        What is taken from each score.
    threshold
        "permutation" calibrates on the events so far, and again as they grow. "siegmund" uses
        the formula for independent normal scores. A number is used as it is.
    false_alarm, horizon
        The chance of any false alarm in `horizon` successive events.
    baseline
        How many first events are not watched. With "permutation", twice `horizon` by default.
    ties
        Events of one time are counted in "input" order, or in a "random" one.
    replicates, seed
        For the calibration. With no seed, one is drawn and kept.

    Examples
    --------
    >>> from stcluster_r.simulate import surface_scenario
    >>> events = surface_scenario(size=21, seed=1).events
    >>> KnoxCusumMonitor(space=0.1, time=1, seed=1).run(events).alarm
    True
    """

    _kind = "knox-cusum"
    _title = "Knox CUSUM monitor"
    _statistic_name = "Cumulative sum"
    _rules = ("permutation", "siegmund")

    allowance: float = 0.5

    def _check_settings(self) -> None:
        super()._check_settings()
        self._set(allowance=checks.number("allowance", self.allowance, minimum=0, maximum=100))

    def _fixed_threshold(self) -> float | None:
        if self.threshold != "siegmund":
            return super()._fixed_threshold()
        mean_run = thresholds.run_length(self.false_alarm, self.horizon)
        return thresholds.siegmund_threshold(mean_run, self.allowance)

    def _measure(self, events: Events, threads: int, report: Report) -> Arrays:
        scores, old = self._all_scores(events, report), self._state.arrays["statistic"]
        start = min(max(len(old), self._first_watched), len(events))
        initial = float(old[-1]) if len(old) > self._first_watched else 0.0
        sums = kernels("monitor_scores").cumulative_sums(
            scores[None, start:].copy(), self.allowance, initial
        )
        statistic = np.concatenate([old, np.full(start - len(old), np.nan), sums[0]])
        return {"statistic": statistic, "score": scores}

    def _calibrate(self, events: Events, monte_carlo: MonteCarlo) -> float:
        null = _HighestSums(self._null_scorer(events), self.allowance, self.horizon)
        return thresholds.order_threshold(monte_carlo.run(null, "Calibrating"), self.false_alarm)

    def _locator(self) -> Locator:
        return self._likeliest_disc

    def _likeliest_disc(self, event: int) -> tuple[Site, ...]:
        """The sum has no place. Take the disc that gave it most since it last stood at 0."""
        events, arrays = self._events, self._state.arrays
        rows = np.arange(max(self._first_watched, event + 1 - _MOST_SUSPECTS), event + 1)
        rows = rows[np.max(np.flatnonzero(arrays["statistic"][rows] == 0), initial=-1) + 1 :]
        radius = self._distance(events)
        near = reach.rows_within(events, rows, rows, radius * (1 + reach.MARGIN))
        gains = (near * np.maximum(arrays["score"][rows], 0)).sum(axis=1)
        centre = rows[[gains.argmax()]]
        recent = np.flatnonzero(events.t[centre] - events.t[: event + 1] <= self._lag(events))
        inside = reach.rows_within(events, recent, centre, radius * (1 + reach.MARGIN))[0]
        x, y = float(events.x[centre[0]]), float(events.y[centre[0]])
        members = tuple(recent[inside].tolist())
        return (Site(x, y, radius, radius, 0.0, float(gains.max()), None, members),)


@dataclass(frozen=True)
class _HighestSums:
    """The highest sum over the last `horizon` events, with the places permuted."""

    scorer: Scorer
    allowance: float
    horizon: int

    @property
    def steps(self) -> int:
        # A sum that has been running starts above 0.
        return min(len(self.scorer), self.horizon + 50)

    @property
    def batch_size(self) -> int:
        return self.scorer.batch_size(self.steps)

    def __call__(self, batch: Batch) -> np.ndarray:
        size, places = len(self.scorer), batch.permuted(self.scorer.index.position)
        scores = self.scorer.scores(places, size - self.steps, size, batch.threads)
        sums = kernels("monitor_scores").cumulative_sums(scores, self.allowance, 0.0)
        return sums[:, -self.horizon :].max(axis=1)
