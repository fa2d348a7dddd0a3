"""A monitor as plain data, and back. docs/monitor-state.md specifies the layout."""

import dataclasses
import itertools
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from stcluster_r.data import checks
from stcluster_r.data.events import clock_of, screened_events, with_fields
from stcluster_r.data.time_zones import Offsets
from stcluster_r.errors import StclusterWarning
from stcluster_r.prospective import date_outliers, history
from stcluster_r.prospective.calibration import Calibration, calibration_points
from stcluster_r.prospective.crossings import ClusterSite, ThresholdCrossing
from stcluster_r.prospective.history import History, Rows
from stcluster_r.prospective.kinds import KINDS
from stcluster_r.prospective.monitor import Monitor
from stcluster_r.prospective.proximity import typed_settings
from stcluster_r.prospective.thresholds import CalibratedThreshold, ThresholdPolicy
from stcluster_r.prospective.tracker import Arrays, Change, State, Tracker, tracker_of
from stcluster_r.result import public_fields

STATE_VERSION = 3

_COLUMNS = ("x", "y", "t", "id", "place")
_REPLACED = "replaced_"  # before the names of the columns that an undo needs


@dataclass(frozen=True)
class PlainState:
    """What a state file holds."""

    version: int
    header: Mapping[str, Any]  # values that JSON can hold
    arrays: Mapping[str, np.ndarray]


def state_of(monitor: Monitor) -> PlainState:
    tracker = tracker_of(monitor)
    state, clock = tracker.state, clock_of(tracker.events)
    header = {
        "monitor": tracker.detector.kind,
        "settings": public_fields(monitor),
        "crs": tracker.events.crs,
        "dated": clock.dated,
        "precision": clock.stated_precision,
        "named": state.history.named,
        "reading": dict(state.history.reading),
        "calibrations": [vars(made) for made in state.calibrations],
        "alarms": [
            {"event": crossing.event, "clusters": [vars(site) for site in crossing.sites]}
            for crossing in state.crossings
        ],
        "last_update": None,
        "ancestors": state.ancestors,
    }
    typed = {n: own for n, own in typed_settings(monitor).items() if own != getattr(monitor, n)}
    if typed:
        header["typed"] = typed
    if clock.offsets:
        header["offsets"] = vars(clock.offsets)
    arrays = state.history.rows | state.arrays
    if change := state.change:
        header["last_update"] = {n: getattr(change, n) for n in ("kept", "reading", "repeats")}
        arrays |= {_REPLACED + name: column for name, column in change.replaced.items()}
    return PlainState(STATE_VERSION, header, arrays)


def monitor_from(plain: PlainState) -> Monitor:
    """Raises ValueError, TypeError or LookupError if the parts do not fit together."""
    # Version 2 needs no migration: all that version 3 added is optional, with defaults that it had.
    header, arrays = plain.header, plain.arrays
    monitor = KINDS[header["monitor"]](**header["settings"])
    if "typed" in header:
        as_typed = KINDS[header["monitor"]](**header["settings"] | header["typed"])
        _require(has_settings_of(as_typed, monitor), "settings that disagree")
        monitor = as_typed
    tracker = tracker_of(monitor)
    if plain.version == 1:
        header, arrays = _from_version_1(tracker.policy, header, arrays)
    events = _history(header, _rows(arrays))
    size = len(events)
    own: Arrays = {
        name: arrays[name].astype(kind) for name, kind in tracker.detector.arrays.items()
    }
    _require(all(values.shape == (size,) for values in own.values()), "unequal arrays")
    tracker.state = State(
        history=events,
        arrays=own,
        calibrations=tuple(_calibration(made, size) for made in header["calibrations"]),
        crossings=tuple(_crossing(alarm, size) for alarm in header["alarms"]),
        change=_change(header["last_update"], arrays, size),
        ancestors=tuple(map(str, header["ancestors"])),
    )
    if plain.version == 1 and tracker.state.calibrations:
        _mark_unsound(tracker)
    return monitor


def has_settings_of(monitor: Monitor, other: Monitor) -> bool:
    return type(monitor) is type(other) and public_fields(monitor) == public_fields(other)


def continues(monitor: Monitor, earlier: Monitor) -> bool:
    """Whether a monitor has counted all that another has, or corrected or undone it since."""
    ours, theirs = tracker_of(monitor), tracker_of(earlier)
    if _missed_undo(ours, theirs):
        return False
    now, then = ours.state.history.cases, theirs.state.history.cases
    pairs = (now.x, then.x), (now.y, then.y), (now.t, then.t), (ours.events.t, theirs.events.t)
    if all(np.array_equal(new[: len(old)], old) for new, old in pairs):
        return True
    return theirs.state.history.fingerprint() in ours.state.ancestors


def _missed_undo(tracker: Tracker, earlier: Tracker) -> bool:
    """Whether a monitor still holds the update that the other has taken back."""
    if earlier.state.change is not None or not earlier.state.ancestors:
        return False
    (undone, restored), lineage = earlier.lineage()[-2:], tracker.lineage()
    return undone in lineage and (undone, restored) not in itertools.pairwise(lineage)


def _rows(arrays: Mapping[str, np.ndarray], prefix: str = "") -> Rows:
    optional = [name for name in history.OPTIONAL_COLUMNS if prefix + name in arrays]
    rows = {name: arrays[prefix + name] for name in (*_COLUMNS, *optional)}
    _require(all(column.shape == (len(rows["t"]),) for column in rows.values()), "unequal arrays")
    _require(bool(np.all(np.diff(rows["t"]) >= 0)), "times out of order")
    _require(rows["id"].dtype.kind in "iU" and rows["place"].dtype.kind == "U", "unknown types")
    onset, late = (history.column_of(rows, name) for name in history.OPTIONAL_COLUMNS)
    _require(onset.dtype.kind == "f" and late.dtype.kind == "b", "unknown types")
    _require(not (onset > rows["t"]).any(), "a report before its event")
    return rows | {name: checks.finite_vector(name, rows[name]) for name in "xyt"}


def _history(header: Mapping[str, Any], rows: Rows) -> History:
    like = with_fields(
        screened_events(rows["x"], rows["y"], rows["t"], header["crs"]),
        offsets=Offsets.restored(header.get("offsets")),
        dated=checks.flag("dated", header["dated"]),
        precision=str(header["precision"]),
    )
    named = checks.flag("named", header["named"])
    return History.of(rows, like, named, dict(header["reading"]))


def _calibration(made: Mapping[str, Any], size: int) -> Calibration:
    sound = checks.flag("sound", made["sound"])
    failed = made["level"] is None and not sound
    return Calibration(
        events=checks.whole_number("events", made["events"], minimum=1, maximum=size),
        level=None if failed else checks.number("level", made["level"]),
        sound=sound,
        falling=checks.flag("falling", made["falling"]),
        bulk_share=checks.number("bulk_share", made["bulk_share"], minimum=0, maximum=1),
        bulk_power=checks.number("bulk_power", made["bulk_power"], minimum=0, maximum=1),
    )


def _crossing(alarm: Mapping[str, Any], size: int) -> ThresholdCrossing:
    event = checks.whole_number("event", alarm["event"], maximum=size - 1)
    sites = (ClusterSite(**cluster) for cluster in alarm["clusters"])
    whole = tuple(dataclasses.replace(site, members=tuple(site.members)) for site in sites)
    for site in whole:
        _require(0 <= min(site.members) <= max(site.members) <= event, "unknown members")
    return ThresholdCrossing(event, whole)


def _change(
    record: Mapping[str, Any] | None, arrays: Mapping[str, np.ndarray], size: int
) -> Change | None:
    if record is None:
        return None
    kept = checks.whole_number("kept", record["kept"], maximum=size)
    return Change(kept, _rows(arrays, _REPLACED), dict(record["reading"]), tuple(record["repeats"]))


def _require(condition: bool, fault: str) -> None:
    if not condition:
        raise ValueError(fault)


def _from_version_1(
    policy: ThresholdPolicy, header: Mapping[str, Any], arrays: Mapping[str, np.ndarray]
) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
    """The header and arrays that release 0.1.0 wrote, in the layout of version 2."""
    size = len(arrays["t"])
    levels = zip(_version_1_points(policy, size), header["levels"], strict=True)
    added: dict[str, Any] = {
        "precision": "",
        "reading": {},
        "calibrations": [vars(Calibration.at(count, level)) for count, level in levels],
        "last_update": None,
        "ancestors": [],
    }
    columns = {**arrays, "place": np.zeros(size, "U1")}
    # Its last update is unknown. But if a mistyped date has set its clock, undo takes that back.
    if (outlier := date_outliers.first_outlier(arrays["t"], 0, header["dated"])) is not None:
        added["last_update"] = {"kept": outlier, "reading": {}, "repeats": []}
        columns |= {_REPLACED + name: column[:0] for name, column in columns.items()}
    return {**header, **added}, columns


def _mark_unsound(tracker: Tracker) -> None:
    """Version 1's thresholds that are degenerate, or came too soon, judge no further event."""
    calibrations, floor = tracker.state.calibrations, tracker.detector.floor
    with warnings.catch_warnings():  # about units; an update gives them
        warnings.simplefilter("ignore", StclusterWarning)
        ready = tracker.schedule().is_ready(np.array([made.events for made in calibrations]))
    judged = tuple(
        dataclasses.replace(made, sound=in_time and (made.level or 0) > floor)
        for made, in_time in zip(calibrations, ready.tolist(), strict=True)
    )
    tracker.amend(calibrations=judged)


def _version_1_points(policy: ThresholdPolicy, size: int) -> list[int]:
    """After how many events that release calibrated. Its states hold only the levels."""
    if not isinstance(policy, CalibratedThreshold) or size < policy.baseline:
        return []
    schedule = calibration_points(policy.baseline, policy.rate.steps)
    points = [next(schedule)]
    while policy.rule == "permutation" and (point := next(schedule)) < size:
        points.append(point)
    return points
