"""The events that a monitor has counted, in order, and the rules for admitting more."""

import copy
from collections import Counter
from dataclasses import dataclass

import numpy as np

from stcluster_r.data import checks
from stcluster_r.data.events import Events, clock_of, given_ids
from stcluster_r.errors import InputError, warn

MAX_HISTORY = 2_000_000
_FEWEST_TO_JUDGE = 100


@dataclass(frozen=True)
class History:
    events: Events  # always with ids
    named: bool  # whether the ids are the user's, and so tell events apart

    @classmethod
    def empty(cls) -> "History":
        return cls(Events([], [], [], ids=np.empty(0, np.int64)), False)

    def __len__(self) -> int:
        return len(self.events)

    def admit(
        self, new: Events, *, late: str, seen: str, shuffle_seed: int | None
    ) -> tuple["History", np.ndarray, np.ndarray]:
        """The longer history, and the rows of `new` (from 1) skipped as late and as seen."""
        for name, rule in (("late", late), ("seen", seen)):
            checks.choice(name, rule, ("error", "skip"))
        if not len(new):
            return self, np.empty(0, np.int64), np.empty(0, np.int64)
        self._check_kind(new)
        labels = None if given_ids(new) is None else _labels(new.ids)
        repeated = self._same_place_and_time(new) if labels is None else self._same_id(labels)
        old = self._before_clock(new, closed=shuffle_seed is not None) & ~repeated
        self._refuse_or_warn(repeated, old, seen, late, named=labels is not None)
        if labels is not None and repeated.any():
            self._warn_of_reused_ids(new, labels, repeated)

        rows = np.flatnonzero(~(repeated | old))
        cure = "Start a new monitor on the recent events."
        checks.within_limit("events for one monitor", len(self) + len(rows), MAX_HISTORY, cure)
        ids = np.arange(len(rows)) + len(self) + 1 if labels is None else labels[rows]
        order = _arrival_order(new.t[rows], shuffle_seed)
        held = self.events
        self._warn_of_leap(new, rows[order])
        every_id = np.concatenate(_alike(held.ids, ids[order]))
        columns = {
            name: np.concatenate([getattr(held, name), getattr(new, name)[rows[order]]])
            for name in "xyt"
        }
        longer = History(_with_columns(new, **columns, _ids=every_id), labels is not None)
        return longer, np.flatnonzero(old) + 1, np.flatnonzero(repeated) + 1

    def _check_kind(self, new: Events) -> None:
        if not len(self):
            return
        if clock_of(new).dated != clock_of(self.events).dated:
            was, now = ("numbers", "dates") if clock_of(new).dated else ("dates", "numbers")
            raise InputError(f"The monitor's times are {was}, but the new `t` holds {now}.")
        if new.crs != self.events.crs:
            raise InputError(
                f"The monitor's `crs` is {self.events.crs or 'unset'}, but that of the new events "
                f"is {new.crs or 'unset'}. Give every batch in the same system."
            )
        if (given_ids(new) is not None) != self.named:
            had = "have `ids`, but the new ones have none" if self.named else "have no `ids`"
            raise InputError(f"The monitor's events {had}. Give ids in every batch, or in none.")

    def _same_id(self, labels: np.ndarray) -> np.ndarray:
        known, labels = _alike(self.events.ids, labels)
        repeated = np.ones(len(labels), bool)
        repeated[np.unique(labels, return_index=True)[1]] = False
        return repeated | np.isin(labels, known)

    def _warn_of_reused_ids(self, new: Events, labels: np.ndarray, repeated: np.ndarray) -> None:
        ids = np.concatenate(_alike(self.events.ids, labels))
        _, first, group = np.unique(ids, return_index=True, return_inverse=True)
        columns = (np.concatenate([getattr(self.events, n), getattr(new, n)]) for n in "xyt")
        differs = np.any([column != column[first[group]] for column in columns], axis=0)
        if (reused := differs[len(self) :] & repeated).any():
            warn(
                f"A known id has another place or time in {checks.first_rows(reused)}. "
                "The first version stands. If those are new cases, give them new ids."
            )

    def _same_place_and_time(self, new: Events) -> np.ndarray:
        """Each counted event accounts for one equal row: a household may have several cases."""
        held, repeated = self.events, np.zeros(len(new), bool)
        overlap = slice(np.searchsorted(held.t, new.t.min()), None)
        counted = Counter(
            zip(*(axis[overlap].tolist() for axis in (held.x, held.y, held.t)), strict=True)
        )
        for row in np.flatnonzero(new.t <= held.t[-1]) if counted else ():
            if counted[key := (new.x[row], new.y[row], new.t[row])]:
                counted[key] -= 1
                repeated[row] = True
        return repeated

    def _warn_of_leap(self, new: Events, rows: np.ndarray) -> None:
        """One mistyped year would set the clock, and make every later event late."""
        if len(self) < _FEWEST_TO_JUDGE or not len(rows):
            return
        times = np.append(self.events.t[-1], new.t[rows])
        span = times[-2] - self.events.t[0]
        if 0 < 5 * span < times[-1] - times[-2]:
            clock = clock_of(new).shown(times[-1:])[0]
            warn(
                f"Row {rows[-1] + 1:,} sets the monitor's clock to {clock}, "
                "far beyond all other events. If that is a mistake, start again without it."
            )

    def _before_clock(self, new: Events, *, closed: bool) -> np.ndarray:
        clock = self.events.t[-1] if len(self) else -np.inf
        return new.t <= clock if closed else new.t < clock

    def _refuse_or_warn(
        self, repeated: np.ndarray, old: np.ndarray, seen: str, late: str, *, named: bool
    ) -> None:
        if repeated.any() and seen == "error":
            same = "id" if named else "place and time"
            other = "" if named else " If they are new cases, start the monitor with `ids`."
            raise InputError(
                f"The monitor has already seen the {same} in {checks.first_rows(repeated)}. "
                f"Set `seen` to 'skip' to pass over them.{other}"
            )
        if old.any():
            clock = clock_of(self.events).shown(self.events.t[-1:])[0]
            where = checks.first_rows(old)
            problem = f"The time is too early for the monitor's clock, {clock}, in {where}"
            if late == "error":
                raise InputError(
                    f"{problem}. Set `late` to 'skip' to leave them out, or run a new monitor "
                    "over all the events."
                )
            warn(f"{problem}. Those events are left out.")


def first_events(events: Events, count: int) -> Events:
    columns = {name: getattr(events, name)[:count] for name in ("x", "y", "t", "_ids")}
    return _with_columns(events, **columns)


def _with_columns(events: Events, **columns: np.ndarray) -> Events:
    """Other rows of the same kind, already validated."""
    changed = copy.copy(events)
    for column in columns.values():
        column.flags.writeable = False
    vars(changed).update(columns)
    return changed


def _arrival_order(times: np.ndarray, shuffle_seed: int | None) -> np.ndarray:
    order = np.argsort(times, kind="stable")
    if shuffle_seed is not None:
        for time, first, size in zip(
            *np.unique(times[order] + 0.0, return_index=True, return_counts=True), strict=True
        ):
            if size > 1:
                # Keyed by the time itself, so that the batches don't matter.
                key = [shuffle_seed, int(time.view(np.uint64))]
                np.random.default_rng(key).shuffle(order[first : first + size])
    return order


def _labels(ids: np.ndarray) -> np.ndarray:
    """Ids as int64 or as text, so that 7, 7.0 and '7' are one event in any language."""
    if ids.dtype.kind == "i":
        return ids.astype(np.int64)
    values = ids.tolist()
    missing = np.array([str(value) in ("", "nan", "None", "<NA>") for value in values])
    if missing.any():
        raise InputError(f"`ids` is missing in {checks.first_rows(missing)}. Fill them in.")
    values = [int(v) if isinstance(v, float) and v.is_integer() else v for v in values]
    if all(isinstance(value, int) and abs(value) < 2**63 for value in values):
        return np.array(values, np.int64)
    return np.array([str(value) for value in values])


def _alike(*ids: np.ndarray) -> list[np.ndarray]:
    """All as text, if any is."""
    if all(labels.dtype.kind == "i" for labels in ids):
        return list(ids)
    return [
        labels if labels.dtype.kind == "U" else np.array(list(map(str, labels.tolist())), str)
        for labels in ids
    ]
