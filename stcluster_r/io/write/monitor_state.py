"""A monitor's state as a file. docs/monitor-state.md specifies the format."""

import errno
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
from stcluster_r.data.dataset import origin_of
from stcluster_r.errors import InputError
from stcluster_r.io.write.atomic import unwritten, write_files
from stcluster_r.io.write.targets import Outputs
from stcluster_r.prospective import saving
from stcluster_r.prospective.monitor import Monitor
from stcluster_r.prospective.saving import STATE_VERSION, PlainState
from stcluster_r.prospective.tracker import tracker_of

FORMAT = "stcluster-monitor"

_HEADER = "monitor.json"
_NO_LOCKS = (errno.ENOLCK, errno.ENOSYS, errno.ENOTSUP, errno.EOPNOTSUPP, errno.EINVAL)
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
    """The monitor that `save_monitor` or `stcluster monitor` saved in a file.

    Parameters
    ----------
    path
        The state file, from this release or any earlier one.

    Returns
    -------
    KnoxCusumMonitor, SurfaceMonitor or StcdMonitor
        With its settings, events and alarms, ready for `update`.

    Examples
    --------
    >>> import tempfile
    >>> from stcluster_r import KnoxCusumMonitor
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     save_monitor(KnoxCusumMonitor(space=500, time=14), f"{folder}/cases.state")
    ...     load_monitor(f"{folder}/cases.state").time
    14.0
    """
    file = _file(path)
    if not file.is_file():
        raise InputError(f"There is no state file {file}. Check the path.")
    return from_bytes(file.read_bytes(), str(file))


def save_monitor(monitor: Monitor, path: FilePath, *, overwrite: bool = False) -> None:
    """Save a monitor. A crash at any moment leaves the old file or the new one.

    Parameters
    ----------
    monitor
        Any of the three monitors.
    path
        The state file. It holds each case's place, time and id.
    overwrite
        Without it, only an earlier state of the same monitor is replaced, so two jobs cannot lose
        each other's events.

    Examples
    --------
    >>> import tempfile
    >>> from stcluster_r import StcdMonitor
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     save_monitor(StcdMonitor(radius=20, epsilon=0.5), f"{folder}/cases.state")
    ...     load_monitor(f"{folder}/cases.state").radius
    20.0
    """
    if not isinstance(monitor, Monitor):
        raise InputError(f"`monitor` must be a monitor, but is a {type(monitor).__name__}.")
    origin = origin_of(tracker_of(monitor).events)
    Outputs([origin.source, *origin.other_files]).claim("`path`", path)
    with locked(path) as file:
        if file.exists() and not checks.flag("overwrite", overwrite):
            _check_continues(monitor, file)
        write_state(monitor, file)


@contextmanager
def locked(path: FilePath) -> Iterator[Path]:
    """Hold a claimed state file against other jobs. The system frees the lock if this one dies."""
    import filelock

    file = _file(path).resolve()
    lock = filelock.FileLock(file.with_name(f"{file.name}.lock"), timeout=0)
    try:
        lock.acquire()
    except filelock.Timeout:
        raise InputError(f"Another job is using {file}. Run this one when it has ended.") from None
    except (OSError, NotImplementedError) as error:
        if isinstance(error, OSError) and error.errno not in _NO_LOCKS:
            raise unwritten(file, error) from None
        raise InputError(
            f"{file} cannot be locked against other jobs, since its drive has no file locks. Keep "
            "the state on a local disk, or ask for locking to be turned on for that share."
        ) from None
    try:
        yield file
    finally:
        lock.release()


def write_state(monitor: Monitor, file: Path) -> None:
    """For a caller that holds the lock."""
    write_files({file: to_bytes(monitor)})


def to_bytes(monitor: Monitor) -> bytes:
    state = saving.state_of(monitor)
    header = {"format": FORMAT, "format_version": state.version, "version": __version__}
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        # A ZipInfo has a fixed date, so equal states are equal files.
        text = json.dumps({**header, **state.header}, allow_nan=False)
        archive.writestr(zipfile.ZipInfo(_HEADER), text)
        for name, values in state.arrays.items():
            with archive.open(zipfile.ZipInfo(f"{name}.npy"), "w") as member:
                np.save(member, values.astype(values.dtype.newbyteorder("<")), allow_pickle=False)
    return packed.getvalue()


def from_bytes(data: bytes, source: str = "The monitor's state") -> Monitor:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            header = json.loads(archive.read(_HEADER))
            if header["format"] != FORMAT:
                raise ValueError("another format")
            if (version := header["format_version"]) <= STATE_VERSION:
                return saving.monitor_from(PlainState(version, header, _arrays(archive)))
    except _DAMAGE as error:
        raise InputError(
            f"{source} is damaged, or is not a monitor's state ({str(error).rstrip('.')}). "
            "Restore it from a backup, or start a new state from all the events so far."
        ) from None
    raise InputError(
        f"{source} has format version {version}, but this stcluster reads up to "
        f"{STATE_VERSION}. Upgrade stcluster."
    )


def _arrays(archive: zipfile.ZipFile) -> dict[str, np.ndarray]:
    # Each is read whole first: that is what verifies its checksum.
    return {
        name.removesuffix(".npy"): np.load(io.BytesIO(archive.read(name)), allow_pickle=False)
        for name in archive.namelist()
        if name.endswith(".npy")
    }


def _check_continues(monitor: Monitor, file: Path) -> None:
    cure = "Choose another path, or set `overwrite`."
    try:
        saved = from_bytes(file.read_bytes())
    except InputError:
        raise InputError(f"{file} exists, and is not a state that can be read. {cure}") from None
    if not saving.has_settings_of(monitor, saved):
        raise InputError(f"{file} holds a monitor with other settings. {cure}")
    if not saving.continues(monitor, saved):
        raise InputError(
            f"{file} holds events that this monitor has not counted, or an undo: another job may "
            "have saved it. Load it again and repeat the update, or set `overwrite`."
        )


def _file(path: Any) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"`path` must name a file, but is a {type(path).__name__}.")
    return Path(path).expanduser()
