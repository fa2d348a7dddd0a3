"""Writing a file so that it is never seen half written, and so that nothing is lost."""

import os
import re
import secrets
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

_LOCK = ".stcluster-lock"
_COMPANIONS = ("", "-journal", "-wal", "-shm")  # SQLite keeps these beside a GeoPackage
_WAITS = (0.05, 0.2, 0.5)  # in seconds: a virus scanner or an indexer soon lets go


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a path to write to; it replaces `path` only if the block succeeds."""
    target = Path(path).resolve()
    _clear_abandoned(target)
    draft = target.with_name(f".{target.stem}.{secrets.token_hex(4)}{target.suffix}")
    with _claim(draft):
        try:
            yield draft
            with draft.open("rb+") as written:
                os.fsync(written.fileno())
            if target.exists():
                shutil.copymode(target, draft)
        except BaseException:
            draft.unlink(missing_ok=True)
            raise
        _put_in_place(draft, target)


@contextmanager
def _claim(draft: Path) -> Iterator[bool]:
    """Hold a draft's lock, and say whether that worked. The system frees a killed run's lock."""
    from filelock import FileLock

    lock, held = FileLock(f"{draft}{_LOCK}", timeout=0), False
    # A Timeout is an OSError too. Some network drives have no locks, and are written without.
    with suppress(OSError, NotImplementedError):
        held = draft.parent.is_dir() and bool(lock.acquire())
    try:
        yield held
    finally:
        if held:
            lock.release()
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
            with _claim(target.with_name(name)) as abandoned, suppress(OSError):
                for ending in _COMPANIONS if abandoned else ():
                    target.with_name(name + ending).unlink(missing_ok=True)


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
    except BaseException:
        draft.unlink(missing_ok=True)
        raise


def _set_aside(draft: Path, target: Path) -> Path:
    names = (
        f"{target.stem}.new{number if number > 1 else ''}{target.suffix}" for number in count(1)
    )
    beside = next(path for path in map(target.with_name, names) if not path.exists())
    try:
        draft.rename(beside)
    except OSError:  # whatever holds the target may hold the draft too
        shutil.copyfile(draft, beside)
        with suppress(OSError):
            draft.unlink()
    return beside
