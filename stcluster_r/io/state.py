"""A monitor's state as a file. docs/monitor-state.md specifies the format."""

import dataclasses
import io
import json
import os
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from stcluster_r import __version__
from stcluster_r.data import checks
from stcluster_r.data.events import Events, clock_of
from stcluster_r.errors import InputError
from stcluster_r.io.atomic import replacing
from stcluster_r.prospective.alarms import Sighting, Site
from stcluster_r.prospective.history import History
from stcluster_r.prospective.knox_cusum import KnoxCusumMonitor
from stcluster_r.prospective.monitor import Arrays, Monitor, State
from stcluster_r.prospective.stcd import StcdMonitor
from stcluster_r.prospective.surface import SurfaceMonitor
from stcluster_r.result import public_fields

FORMAT = "stcluster-monitor"
STATE_VERSION = 1
KINDS: dict[str, type[Monitor]] = {
    monitor._kind: monitor for monitor in (KnoxCusumMonitor, SurfaceMonitor, StcdMonitor)
}

_HEADER = "monitor.json"
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    LookupError,
    RuntimeError,
    TypeError,
    ValueError,
)

FilePath = str | os.PathLike[str]


def load_monitor(path: FilePath) -> Monitor:
    """The monitor that `save_monitor` or `stcluster monitor` saved in a file."""
    file = _file(path)
    if not file.is_file():
        raise InputError(f"There is no state file {file}. Check the path.")
    return from_bytes(file.read_bytes(), str(file))


def save_monitor(monitor: Monitor, path: FilePath, *, overwrite: bool = False) -> None:
    """Save a monitor. A crash at any moment leaves the old file or the new one.

    Without `overwrite`, only an earlier state of the same monitor is replaced, so two jobs
    cannot lose each other's events.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     save_monitor(StcdMonitor(radius=20, epsilon=0.5), f"{folder}/cases.state")
    ...     load_monitor(f"{folder}/cases.state").radius
    20.0
    """
    if not isinstance(monitor, Monitor):
        raise InputError(f"`monitor` must be a monitor, but is a {type(monitor).__name__}.")
    with locked(path) as file:
        if file.exists() and not checks.flag("overwrite", overwrite):
            _check_continues(monitor, file)
        write_state(monitor, file)


@contextmanager
def locked(path: FilePath) -> Iterator[Path]:
    """Hold a state file against other jobs. The system frees the lock if this one dies."""
    import filelock

    file = _file(path).resolve()
    if file.is_dir():
        raise InputError(f"{file} is a folder. Name a file for the state.")
    if not file.parent.is_dir():
        raise InputError(f"There is no folder {file.parent} for the state. Create it first.")
    lock = filelock.FileLock(file.with_name(f"{file.name}.lock"), timeout=0)
    try:
        lock.acquire()
    except filelock.Timeout:
        raise InputError(f"Another job is using {file}. Run this one when it has ended.") from None
    try:
        yield file
    finally:
        lock.release()


def write_state(monitor: Monitor, file: Path) -> None:
    """For a caller that holds the lock."""
    with replacing(file) as draft:
        draft.write_bytes(to_bytes(monitor))


def to_bytes(monitor: Monitor) -> bytes:
    state, events = monitor._state, monitor._events
    header = {
        "format": FORMAT,
        "format_version": STATE_VERSION,
        "version": __version__,
        "monitor": monitor._kind,
        "settings": public_fields(monitor),
        "crs": events.crs,
        "dated": clock_of(events).dated,
        "named": state.history.named,
        "levels": state.levels,
        "alarms": [
            {"event": sighting.event, "clusters": [vars(site) for site in sighting.sites]}
            for sighting in state.sightings
        ],
    }
    arrays = {"x": events.x, "y": events.y, "t": events.t, "id": events.ids} | state.arrays
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        # A ZipInfo has a fixed date, so equal states are equal files.
        archive.writestr(zipfile.ZipInfo(_HEADER), json.dumps(header, allow_nan=False))
        for name, values in arrays.items():
            with archive.open(zipfile.ZipInfo(f"{name}.npy"), "w") as member:
                np.save(member, values.astype(values.dtype.newbyteorder("<")), allow_pickle=False)
    return packed.getvalue()


def from_bytes(data: bytes, source: str = "The monitor's state") -> Monitor:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            header = json.loads(archive.read(_HEADER))
            _require(header["format"] == FORMAT, "another format")
            if (version := header["format_version"]) <= STATE_VERSION:
                return _monitor(header, archive)
    except _DAMAGE as error:
        raise InputError(
            f"{source} is damaged, or is not a monitor's state ({str(error).rstrip('.')}). "
            "Restore it from a backup, or start a new state from all the events so far."
        ) from None
    raise InputError(
        f"{source} has format version {version}, but this stcluster reads up to "
        f"{STATE_VERSION}. Upgrade stcluster."
    )


def _monitor(header: dict[str, Any], archive: zipfile.ZipFile) -> Monitor:
    def array(name: str) -> np.ndarray:
        # Read whole first: that is what verifies the member's checksum.
        return np.load(io.BytesIO(archive.read(f"{name}.npy")), allow_pickle=False)

    blank = KINDS[header["monitor"]](**header["settings"])
    events = Events(*map(array, "xyt"), ids=array("id"), crs=header["crs"] or "planar")
    vars(events)["_dated"] = checks.flag("dated", header["dated"])
    arrays: Arrays = {name: array(name).astype(kind) for name, kind in blank._arrays.items()}
    levels = tuple(checks.number("levels", level) for level in header["levels"])
    size = len(events)
    _require(bool(np.all(np.diff(events.t) >= 0)), "times out of order")
    _require(events.ids.dtype.kind in "iU", "ids of an unknown type")
    _require(all(values.shape == (size,) for values in arrays.values()), "unequal arrays")
    _require(len(levels) == len(blank._calibration_points(size)), "thresholds missing")
    sightings = tuple(_sighting(alarm, size) for alarm in header["alarms"])
    history = History(events, checks.flag("named", header["named"]))
    return blank._with_state(State(history, arrays, levels, sightings))


def _sighting(alarm: dict[str, Any], size: int) -> Sighting:
    event = checks.whole_number("event", alarm["event"], maximum=size - 1)
    sites = (Site(**cluster) for cluster in alarm["clusters"])
    whole = tuple(dataclasses.replace(site, members=tuple(site.members)) for site in sites)
    for site in whole:
        _require(0 <= min(site.members) <= max(site.members) <= event, "unknown members")
    return Sighting(event, whole)


def _require(condition: bool, fault: str) -> None:
    if not condition:
        raise ValueError(fault)


def _check_continues(monitor: Monitor, file: Path) -> None:
    cure = "Choose another path, or set `overwrite`."
    try:
        saved = from_bytes(file.read_bytes())
    except InputError:
        raise InputError(f"{file} exists, and is not a state that can be read. {cure}") from None
    if type(saved) is not type(monitor) or public_fields(saved) != public_fields(monitor):
        raise InputError(f"{file} holds a monitor with other settings. {cure}")
    theirs, ours = saved._events, monitor._events
    if not all(np.array_equal(getattr(theirs, n), getattr(ours, n)[: len(saved)]) for n in "xyt"):
        raise InputError(
            f"{file} holds events that this monitor has not counted: another job may have saved "
            "it. Load it again and repeat the update, or set `overwrite`."
        )


def _file(path: Any) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"`path` must name a file, but is a {type(path).__name__}.")
    return Path(path).expanduser()
