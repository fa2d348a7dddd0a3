"""What all monitors share: their settings, and how events are fed to them."""

import copy
import dataclasses
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Annotated, Any, ClassVar, Literal

import numpy as np

from stcluster_r.data import checks
from stcluster_r.data.events import Events, checked_events, clock_of
from stcluster_r.data.options import Option, checked_options, checks_options
from stcluster_r.errors import InputError, warn
from stcluster_r.montecarlo.driver import MonteCarlo
from stcluster_r.prospective import proximity, thresholds
from stcluster_r.prospective.admission import RowRules, admit
from stcluster_r.prospective.proximity import typed_settings
from stcluster_r.prospective.result import MonitorResult
from stcluster_r.prospective.shuffling import check_weekdays
from stcluster_r.prospective.thresholds import USUAL_HORIZON, FalseAlarmRate, ThresholdPolicy
from stcluster_r.prospective.tracker import Detector, State, Tracker, tracker_of
from stcluster_r.result import public_fields

_RENEWED = ("permutation", "calibrated")  # the rules that calibrate again as events come

# The types of settings that several monitors have.
CloseDistance = Annotated[float | str, Option("DISTANCE", check=proximity.distance_setting)]
CloseLag = Annotated[float | str, Option("LAG", check=proximity.lag_setting)]
Radius = Annotated[
    float | str, Option("DISTANCE", check=partial(proximity.distance_setting, positive=True))
]
Score = Literal["conditional", "rogerson"]
Threshold = Annotated[float | str, Option("RULE")]
_SeenRule = Literal["error", "skip", "replace"]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Monitor(ABC):
    """Settings that are fixed for life, and a tracker that is built from them."""

    _rules: ClassVar[tuple[str, ...]]  # the words that `threshold` may be

    threshold: Threshold = "permutation"
    false_alarm: Annotated[float | str, Option("RATE")] = 0.01
    horizon: Annotated[int | str, Option("N")] = USUAL_HORIZON
    baseline: int | None = None
    ties: Literal["input", "random"] = "input"
    replicates: int | None = None
    seed: int | None = None
    strata: Literal["weekday"] | None = None
    _tracker: Tracker = field(init=False)
    _typed: Mapping[str, Any] = field(init=False)  # the distances and lags, with their own units

    def __post_init__(self) -> None:
        rate = FalseAlarmRate.checked(self.false_alarm, self.horizon)
        self._initialise(
            threshold=(
                checks.choice("threshold", self.threshold, self._rules)
                if isinstance(self.threshold, str)
                else checks.number("threshold", self.threshold, minimum=0, exclusive=True)
            ),
            false_alarm=rate.false_alarm,
            horizon=rate.horizon,
        )
        if rate.in_time and self.threshold not in _RENEWED:
            raise InputError(
                f"A false-alarm rate in time needs a threshold that follows the rate of events, "
                f"which {self.threshold!r} does not. Set `threshold` to {self._advised_rule!r}."
            )
        self._initialise(_typed=proximity.text_settings(public_fields(self)))
        self._initialise(**checked_options(type(self), public_fields(self)))
        policy = self._policy(rate)
        if self.strata and not isinstance(policy, thresholds.CalibratedThreshold):
            raise InputError(
                f"`strata` adjusts the calibration, but the threshold {self.threshold!r} has none. "
                f"Set `threshold` to {self._advised_rule!r}."
            )
        least, usual = self._baseline_sizes(policy)
        baseline = usual if self.baseline is None else self.baseline
        fewest, enough = policy.replicate_counts()
        replicates = enough if self.replicates is None else self.replicates
        monte_carlo = MonteCarlo.checked(replicates, self.seed, None, None, None, minimum=fewest)
        self._initialise(
            baseline=checks.whole_number("baseline", baseline, minimum=least),
            replicates=monte_carlo.replicates,
            seed=monte_carlo.seed,
        )
        self._assemble()

    def run(
        self,
        events: Events,
        *,
        seen: _SeenRule = "error",
        threads: int | None = None,
        executor: Any = None,
        progress: bool | None = None,
    ) -> MonitorResult:
        """Watch a whole data set from its start. The monitor itself is left as it was.

        The arguments are those of `update`. Too few events for the baseline are an error, and a
        data set that ends within the warm-up draws a warning.
        """
        check_baseline(self, len(checked_events(events, minimum=1)), "Add earlier events")
        result = self._holding(self._tracker.detector.blank_state()).update(
            events, seen=seen, ahead="accept", threads=threads, executor=executor, progress=progress
        )
        warn_if_waiting(result)
        return result

    @checks_options
    def update(
        self,
        events: Events,
        *,
        late: Literal["error", "skip", "replay", "arrival"] = "error",
        seen: _SeenRule = "error",
        ahead: Literal["error", "skip", "accept"] = "error",
        whole: bool = False,
        threads: int | None = None,
        executor: Any = None,
        progress: bool | None = None,
    ) -> MonitorResult:
        """Count new events, and report on them. After an error the monitor is as it was.

        Parameters
        ----------
        events
            The new events, in any order. There may be none. If they have `reported`, they are
            counted in the order of those dates, so that delays raise no false alarms.
        late
            For events before the latest that was counted: "error"; "skip"; "replay", which
            puts them in their place and counts the later ones again; or "arrival", which counts
            every new event as reported now. Use that if reports are often late, and have no dates.
        seen
            For events with a known id or, without ids, a known place and time: "error", "skip",
            or "replace", which takes a row that has changed as a correction, and replays.
        ahead
            For a time far beyond all others, such as a mistyped year: "error", "skip" or "accept".
        whole
            The rows are the whole line list as it now stands. Counted events that it lacks are
            removed and, unless `late` or `seen` says otherwise, late and changed rows are replayed.
        threads, executor, progress
            For the calibration. They change no result.

        Returns
        -------
        MonitorResult
            On the events that were counted. Its `alarms` are those not reported before.
        """
        monte_carlo = self._monte_carlo(threads, executor, progress)
        rules, tracker = RowRules(late, seen, ahead, whole, self.ties, self.seed), self._tracker
        taken = admit(tracker.state.history, checked_events(events, minimum=0), rules)
        if self.strata:
            check_weekdays(taken.history.events)
        state, locate = tracker.updated(taken.history, taken.kept, monte_carlo)
        recounted = len(self) - taken.kept - taken.withdrawn
        counts = *taken.skipped, recounted, taken.withdrawn
        result = MonitorResult.of(self._holding(state), taken.kept, locate, *counts)
        for caveat in result.caveats:
            warn(caveat)
        tracker.state = state
        return result

    def undo(self) -> None:
        """Take back the last update that counted any event. Only that one can be undone."""
        self._tracker.state = self._tracker.undone(self._monte_carlo())

    def result(self) -> MonitorResult:
        """The report on all the events so far."""
        none = np.empty(0, np.int64)
        return latest_report(copy.copy(self), len(self), (none, none, None), 0)

    @property
    def reading(self) -> dict[str, Any]:
        """How the earlier files were read, for `read_events(path, like=monitor.reading)`."""
        held = self._tracker.state.history
        if not len(held):
            return dict(held.reading)
        # If the ids' column is not on record, the reader tries this name and then the usual ones.
        ids = {"id": "id"} if held.named else {}
        whole = clock_of(held.events).dated and not (held.cases.t % 1).any()
        days = {"whole_days": True} if whole else {}  # so a lone local midnight is a day too
        return {**ids, **days, **held.reading, "crs": held.events.crs or "planar"}

    def __len__(self) -> int:
        return len(self._tracker)

    def __repr__(self) -> str:
        settings = ", ".join(f"{name}={value!r}" for name, value in typed_settings(self).items())
        return f"<{type(self).__name__}({settings}) holding {self._tracker.state.history.cases!r}>"

    def __internals__(self) -> Tracker:
        return self._tracker

    def __getstate__(self) -> dict[str, Any]:
        """A pickle or a copy takes the settings and the state, and builds its own tracker."""
        return public_fields(self) | {"_state": self._tracker.state, "_typed": self._typed}

    def __setstate__(self, stored: dict[str, Any]) -> None:
        settings = {name: value for name, value in stored.items() if name != "_state"}
        self._initialise(**{"_typed": {}} | settings)
        self._assemble(stored["_state"])

    @property
    def _advised_rule(self) -> str:
        return next(rule for rule in reversed(self._rules) if rule in _RENEWED)

    @abstractmethod
    def _detector(self) -> Detector: ...

    def _policy(self, rate: FalseAlarmRate) -> ThresholdPolicy:
        """The one that `threshold` names. The baseline and the replicates are added later."""
        if isinstance(self.threshold, str):
            return thresholds.CalibratedThreshold(self.threshold, rate)
        return thresholds.FixedThreshold(self.threshold, rate, self.threshold)

    def _baseline_sizes(self, policy: ThresholdPolicy) -> tuple[int, int]:
        return policy.baseline_sizes()

    def _initialise(self, **fields: Any) -> None:
        """Set frozen fields, while the monitor is being made."""
        for name, value in fields.items():
            object.__setattr__(self, name, value)

    def _assemble(self, state: State | None = None) -> None:
        policy = dataclasses.replace(
            self._policy(FalseAlarmRate(self.false_alarm, self.horizon)),
            baseline=self.baseline or 0,
            replicates=self.replicates or 0,
            strata=self.strata,
        )
        detector = self._detector()
        self._initialise(_tracker=Tracker(detector, policy, state or detector.blank_state()))

    def _holding(self, state: State) -> "Monitor":
        other = copy.copy(self)
        tracker_of(other).state = state
        return other

    def _monte_carlo(
        self, threads: int | None = None, executor: Any = None, progress: bool | None = None
    ) -> MonteCarlo:
        return MonteCarlo.checked(
            self.replicates, self.seed, threads, executor, progress, minimum=0
        )


def check_baseline(monitor: Monitor, count: int, cure: str) -> None:
    """Refuse a data set that could only fill the baseline."""
    if count <= (monitor.baseline or 0):
        raise InputError(
            f"There are {count:,} events, but the first {monitor.baseline:,} only form the "
            f"`baseline`, so none would be watched. {cure}, or lower `baseline` and `horizon`."
        )


def latest_report(
    monitor: Monitor, count: int, skipped: Sequence[Any], recounted: int, withdrawn: int = 0
) -> MonitorResult:
    """The report that the update which counted the last `count` events gave."""
    late, seen, ahead = skipped
    tracker = tracker_of(monitor)
    start, locate = len(monitor) - count, tracker.detector.locator(tracker)
    return MonitorResult.of(monitor, start, locate, late, seen, ahead, recounted, withdrawn)


def warn_if_waiting(result: MonitorResult) -> None:
    """So that nobody takes a monitor that is not watching for one that has found nothing."""
    if result.waiting:
        warn(f"Not watching yet: {result.waiting}")
