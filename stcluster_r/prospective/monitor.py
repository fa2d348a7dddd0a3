"""What all monitors share: their settings, and how events are fed to them."""

import copy
import dataclasses
from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, cast

import numpy as np

from stcluster_r.data.events import Events, checked_events, clock_of
from stcluster_r.errors import InputError, warn
from stcluster_r.montecarlo.driver import MonteCarlo
from stcluster_r.prospective import crossings, history
from stcluster_r.prospective.admission import admit
from stcluster_r.prospective.crossings import Locator, ThresholdCrossing
from stcluster_r.prospective.history import History
from stcluster_r.prospective.result import MonitorResult
from stcluster_r.prospective.state import Arrays, Change, State
from stcluster_r.prospective.watcher import Watcher
from stcluster_r.result import public_fields
from stcluster_r.verdicts import counted

Report = Callable[[float], None]

_ANCESTORS_KEPT = 400


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Monitor(Watcher):
    """Settings are fixed for life; the events are not."""

    _arrays: ClassVar[dict[str, type]]

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(_state=self._blank_state())

    def run(
        self,
        events: Events,
        *,
        seen: str = "error",
        threads: int | None = None,
        executor: Any = None,
        progress: bool | None = None,
    ) -> MonitorResult:
        """Watch a whole data set from its start. The monitor itself is left as it was.

        The arguments are those of `update`. Too few events for the baseline are an error, and a
        data set that ends within the warm-up draws a warning.
        """
        check_baseline(self, len(checked_events(events, minimum=1)), "Add earlier events")
        result = self._with_state(self._blank_state()).update(
            events, seen=seen, ahead="accept", threads=threads, executor=executor, progress=progress
        )
        warn_if_waiting(result)
        return result

    def update(
        self,
        events: Events,
        *,
        late: str = "error",
        seen: str = "error",
        ahead: str = "error",
        threads: int | None = None,
        executor: Any = None,
        progress: bool | None = None,
    ) -> MonitorResult:
        """Count new events, and report on them. After an error the monitor is as it was.

        Parameters
        ----------
        events
            The new events, in any order. There may be none.
        late
            For events before the latest that was counted: "error", "skip", or "replay", which
            puts them in their place and counts the later ones again.
        seen
            For events with a known id or, without ids, a known place and time: "error", "skip",
            or "replace", which takes a row that has changed as a correction, and replays.
        ahead
            For a time far beyond all others, such as a mistyped year: "error", "skip" or "accept".
        threads, executor, progress
            For the calibration. They change no result.

        Returns
        -------
        MonitorResult
            On the events that were counted. Its `alarms` are those not reported before.
        """
        monte_carlo = self._monte_carlo(threads, executor, progress)
        rules, old = {"late": late, "seen": seen, "ahead": ahead}, self._state
        shuffle_seed = self.seed if self.ties == "random" else None
        taken = admit(old.history, checked_events(events, minimum=0), rules, shuffle_seed)
        advanced, locate = self._advanced(taken.history, taken.kept, monte_carlo)
        if taken.kept < len(advanced):
            advanced._amend(change=self._change_to(advanced, taken.kept), ancestors=self._lineage())
        skipped = taken.skipped["late"], taken.skipped["seen"], taken.skipped["ahead"]
        result = MonitorResult.of(advanced, taken.kept, locate, *skipped, len(self) - taken.kept)
        self._set(_state=advanced._state)
        return result

    def undo(self) -> None:
        """Take back the last update that counted any event. Only that one can be undone."""
        state = self._state
        if (change := state.change) is None:
            raise InputError(
                "There is no update to undo: a state remembers only its last one. To correct older "
                "events, send them again with `seen` set to 'replace', or start a new monitor."
            )
        before = history.picked(state.history.rows, slice(change.kept))
        before["id"] = before["id"].astype(change.replaced["id"].dtype.type)
        earlier = state.history.holding(history.joined(before, change.replaced))
        earlier = dataclasses.replace(earlier, reading=change.reading)
        restored = self._blank_state(change.reading)
        if len(earlier):
            restored = self._advanced(earlier, change.kept, self._monte_carlo())[0]._state
        self._set(_state=dataclasses.replace(restored, change=None, ancestors=self._lineage()))

    def result(self) -> MonitorResult:
        """The report on all the events so far."""
        none = np.empty(0, np.int64)
        return MonitorResult.of(copy.copy(self), 0, self._locator(), none, none)

    @property
    def reading(self) -> dict[str, Any]:
        """How the earlier files were read, for `read_events(path, like=monitor.reading)`."""
        held = self._state.history
        if not len(held):
            return dict(held.reading)
        # If the ids' column is not on record, the reader tries this name and then the usual ones.
        ids = {"id": "id"} if held.named else {}
        whole = clock_of(held.events).dated and not (held.events.t % 1).any()
        days = {"whole_days": True} if whole else {}  # so a lone local midnight is a day too
        return {**ids, **days, **held.reading, "crs": held.events.crs or "planar"}

    def __repr__(self) -> str:
        settings = ", ".join(f"{name}={value!r}" for name, value in public_fields(self).items())
        return f"<{type(self).__name__}({settings}) holding {self._events!r}>"

    @abstractmethod
    def _watch(self, start: int, monte_carlo: MonteCarlo) -> Locator:
        """Extend the state, whose thresholds, arrays and alarms end before event `start`."""

    @abstractmethod
    def _locator(self) -> Locator:
        """A function that finds the clusters at the latest event, if the alarm is on."""

    def _arrays_until(self, count: int) -> Arrays:
        """The state's arrays as they stood after so many events."""
        return {name: values[:count] for name, values in self._state.arrays.items()}

    def _advanced(
        self, events: History, kept: int, monte_carlo: MonteCarlo
    ) -> tuple["Monitor", Locator]:
        """A copy that has counted `events`, of which this one has the first `kept` already."""
        old = self._state
        if kept < len(self):
            calibrations = tuple(made for made in old.calibrations if made.events < kept)
            sightings = tuple(crossing for crossing in old.sightings if crossing.event < kept)
            old = State(events, self._arrays_until(kept), calibrations, sightings)
        advanced = self._with_state(dataclasses.replace(old, history=events))
        if kept == len(events):
            return advanced, advanced._locator()
        return advanced, advanced._watch(kept, monte_carlo)

    def _change_to(self, advanced: "Monitor", kept: int) -> Change:
        """The record of an update. If it replayed, this warns of the alarms that it withdrew."""
        old, events = self._state.history, self._events
        repeats: list[ThresholdCrossing] = []
        if kept < len(self):
            before, after = ([s for s in m._raised() if s.event >= kept] for m in (self, advanced))
            repeats, gone = crossings.matched(before, after, events, advanced._events)
            if gone:
                times = ", ".join(history.when(events, events.t[lost.event]) for lost in gone[:5])
                warn(f"The replay withdraws {counted(len(gone), 'earlier alarm')}, of {times}.")
        replaced = history.picked(old.rows, slice(kept, None))
        return Change(kept, replaced, dict(old.reading), tuple(again.event for again in repeats))

    def _lineage(self) -> tuple[str, ...]:
        return (*self._state.ancestors, self._state.history.fingerprint())[-_ANCESTORS_KEPT:]

    def _monte_carlo(
        self, threads: int | None = None, executor: Any = None, progress: bool | None = None
    ) -> MonteCarlo:
        return MonteCarlo.checked(
            self.replicates, self.seed, threads, executor, progress, minimum=0
        )

    def _blank_state(self, reading: Mapping[str, Any] | None = None) -> State:
        arrays: Arrays = {name: np.empty(0, kind) for name, kind in self._arrays.items()}
        return State(dataclasses.replace(History.empty(), reading=reading or {}), arrays)

    def _with_state(self, state: State) -> "Monitor":
        other = copy.copy(self)
        other._set(_state=state)
        return other


def check_baseline(monitor: Monitor, count: int, cure: str) -> None:
    """Refuse a data set that could only fill the baseline."""
    if count <= monitor._least_events:
        raise InputError(
            f"There are {count:,} events, but the first {monitor.baseline:,} only form the "
            f"`baseline`, so none would be watched. {cure}, or lower `baseline` and `horizon`."
        )


def latest_report(
    monitor: Monitor, count: int, skipped: Sequence[Any], recounted: int
) -> MonitorResult:
    """The report that the update which counted the last `count` events gave."""
    late, seen, ahead = skipped
    start = len(monitor) - count
    return MonitorResult.of(monitor, start, monitor._locator(), late, seen, ahead, recounted)


def reporter_of(result: MonitorResult) -> Monitor:
    """The monitor as it stood when it made a report."""
    return cast(Monitor, result._monitor)


def warn_if_waiting(result: MonitorResult) -> None:
    """So that nobody takes a monitor that is not watching for one that has found nothing."""
    if result.waiting:
        warn(f"Not watching yet: {result.waiting}")
