"""Writing files so that none is ever seen half written, and so that nothing is lost."""

import errno
import os
import re
import secrets
import shutil
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from pathlib import Path

# Text, bytes, or a function that writes the file it is given and raises OSError unless it is whole.
Content = str | bytes | Callable[[Path], object]

_LOCK = ".stcluster-lock"
_COMPANIONS = ("", "-journal", "-wal", "-shm")  # SQLite keeps these beside a GeoPackage
_WAITS = (0.05, 0.2, 0.5)  # in seconds: a virus scanner or an indexer soon lets go


def write_files(files: Mapping[Path, Content]) -> None:
    """Write drafts beside the files, and put them in place once all are on the disk."""
    with ExitStack() as stack:
        drafts = {}
        for path, content in files.items():
            target = path.resolve()
            try:
                drafts[target] = stack.enter_context(_draft_of(target))
                _fill(drafts[target], content)
                if target.exists():
                    shutil.copymode(target, drafts[target])
            except OSError as error:
                raise unwritten(path, error) from None
        held_open = []
        for target, draft in drafts.items():
            try:
                _put_in_place(draft, target)
            except PermissionError as error:
                held_open.append(str(error))
        if held_open:
            raise PermissionError(" ".join(held_open))


def unwritten(path: Path, error: OSError) -> OSError:
    """The system's error, with the user's name for the file, and the cure."""
    cure = "Free some space on that disk, or choose another folder."
    if error.errno not in (None, errno.ENOSPC, errno.EFBIG, errno.EDQUOT):
        cure = "Check that folder, or choose another."
    cause = str(error.strerror or error).rstrip(".")
    named = type(error)(f"{path} could not be written: {cause}. No file was changed. {cure}")
    named.errno = error.errno
    return named


def _fill(draft: Path, content: Content) -> None:
    if isinstance(content, str):
        draft.write_text(content, "utf-8", errors="replace")
    elif isinstance(content, bytes):
        draft.write_bytes(content)
    else:
        content(draft)
    with draft.open("rb+") as written:  # a network drive may report a full disk only now
        os.fsync(written.fileno())


@contextmanager
def _draft_of(target: Path) -> Iterator[Path]:
    _clear_abandoned(target)
    draft = target.with_name(f".{target.stem}.{secrets.token_hex(4)}{target.suffix}")
    with _claim(draft):
        try:
            yield draft
        finally:
            _remove(draft)


def _remove(draft: Path) -> None:
    for ending in _COMPANIONS:
        with suppress(OSError):
            os.unlink(f"{draft}{ending}")


@contextmanager
def _claim(draft: Path) -> Iterator[bool]:
    """Hold a draft's lock, and say whether that worked. The system frees a killed run's lock."""
    from filelock import FileLock, Timeout

    lock, held, taken = FileLock(f"{draft}{_LOCK}", timeout=0), False, False
    try:
        held = draft.parent.is_dir() and bool(lock.acquire())
    except (OSError, NotImplementedError) as error:  # a drive with no locks is written without
        taken = isinstance(error, Timeout)
    try:
        yield held
    finally:
        if held:
            lock.release()
        if held or not taken:
            with suppress(OSError):
                os.unlink(lock.lock_file)


def _clear_abandoned(target: Path) -> None:
    """Remove this file's drafts, and any other of ours in its folder, that no live run holds."""
    own = re.compile(rf"\.{re.escape(target.stem)}\.[0-9a-f]{{8}}{re.escape(target.suffix)}")
    with suppress(OSError):
        names = [n for n in os.listdir(target.parent) if n.endswith(_LOCK) or own.fullmatch(n)]
        for name in {name.removesuffix(_LOCK) for name in names}:
            if not re.match(r"\..*\.[0-9a-f]{8}\b", name):
                continue
            with _claim(target.with_name(name)) as abandoned:
                if abandoned:
                    _remove(target.with_name(name))


def _put_in_place(draft: Path, target: Path) -> None:
    """Windows cannot replace a file that another program holds open. Both versions then stay."""
    try:
        for wait in _WAITS:
            with suppress(PermissionError):
                draft.replace(target)
                return
            time.sleep(wait)
        draft.replace(target)
    except PermissionError:
        beside = _set_aside(draft, target)
        raise PermissionError(
            f"{target} cannot be replaced, most likely because another program, such as Excel, "
            f"has it open. It is unchanged, and the new version is saved as {beside}. "
            "Close that program, then rename the new version or run this again."
        ) from None


def _set_aside(draft: Path, target: Path) -> Path:
    names = (
        f"{target.stem}.new{number if number > 1 else ''}{target.suffix}" for number in count(1)
    )
    beside = next(path for path in map(target.with_name, names) if not path.exists())
    try:
        draft.rename(beside)
    except OSError:  # whatever holds the target may hold the draft too
        shutil.copyfile(draft, beside)
    return beside
