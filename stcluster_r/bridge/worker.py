"""Serves an R script from a process of its own: worker FOLDER R_PID R_PACKAGE_VERSION.

rpkg/R/worker.R is the other end. A request and its reply lie in turn in the folder's file
`message`, and a named pipe says that each is ready: an empty line for a request, and a byte for a
reply. All that Python prints goes through the pipe of replies too, for R to show.

A fork of R, as in mclapply(), sends the line "FOLDER_NAME R_PID" instead. It gets a copy of this
process, which has nothing left to import.
"""

import os
import signal
import sys
import threading
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from stcluster_r.bridge.call import VERSION, call
from stcluster_r.bridge.r_format import serialized, unserialized
from stcluster_r.montecarlo.threads import is_a_fork

_WORKING, _DONE = b"\1", b"\2"
_PAUSE_SECONDS = 0.1


@contextmanager
def _waking_r(replies: int) -> Iterator[None]:
    """Keep writing meanwhile, since R sees no Ctrl-C while it waits on a pipe."""
    done = threading.Event()

    def wake() -> None:
        while not done.wait(_PAUSE_SECONDS):
            os.write(replies, _WORKING)

    waker = threading.Thread(target=wake, daemon=True)
    waker.start()
    try:
        yield
    finally:
        done.set()
    waker.join()


def _end_with(r_process: int) -> None:
    with suppress(OSError):
        while True:
            time.sleep(_PAUSE_SECONDS)
            os.kill(r_process, 0)
    signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGTERM)


def _answer(replies: int, message: Path) -> None:
    with _waking_r(replies):
        request = unserialized(message.read_bytes())
        os.umask(request["umask"])
        with suppress(OSError):  # R's working folder may have been deleted
            os.chdir(bytes(request["folder"]))
        reply = serialized(call(request["wire"], request["watched"]))
        with message.open("r+b") as file:
            file.write(reply)
    sys.stdout.flush()
    sys.stderr.flush()
    os.write(replies, _DONE)


def _stop(*_: object) -> None:
    """Unwind once, so that locks are freed and no file is left half written."""
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    raise SystemExit


def _forked() -> bool:
    """True in a copy of this process. It is a grandchild, so that nobody need wait for it."""
    with warnings.catch_warnings(
        action="ignore"
    ):  # of the thread that watches R, which only sleeps
        if child := os.fork():
            os.waitpid(child, 0)
            return False
    try:
        if not os.fork():
            return True
    except OSError:
        pass  # R then starts a worker afresh
    os._exit(0)


def _serve(folder: Path, r_process: str) -> tuple[Path, str]:
    """Answer R until it ends. Only a copy returns, with the fork of R that it is to serve."""
    paths = folder / "requests", folder / "replies"
    for path in paths:
        os.mkfifo(path, 0o600)
    # Open at both ends, so that they outlast R's opening and closing them for each call.
    requests, replies = (os.open(path, os.O_RDWR) for path in paths)
    os.setsid()  # a terminal's Ctrl-C goes to R alone, which then stops this process
    threading.Thread(target=_end_with, args=[int(r_process)], daemon=True).start()
    (folder / "starting").write_text(f"{os.getpid()}\n")
    (folder / "starting").rename(folder / "process")
    os.dup2(replies, 2)
    os.dup2(replies, 1)  # this closes the pipe on which R waits for the start
    with open(requests, "rb") as lines, open(replies, "wb"):
        while True:
            if not (words := lines.readline().decode().split()):
                _answer(replies, folder / "message")
                continue
            with suppress(OSError):
                if _forked():
                    return folder.with_name(words[0]), words[1]


def main(folder: str, r_process: str, version: str) -> None:
    if version != VERSION:
        return
    # R's own connections were inherited, and one that R closes must really close.
    for inherited in map(int, os.listdir("/dev/fd")):
        with suppress(OSError):
            if inherited > 2 and os.get_inheritable(inherited):
                os.close(inherited)
    if is_a_fork(r_process):  # its siblings have the other cores
        os.environ["OMP_THREAD_LIMIT"] = "1"
    signal.signal(signal.SIGTERM, _stop)
    served = Path(folder).absolute(), r_process
    # A copy that comes too late finds its folder gone, and must leave without a word.
    with suppress(FileNotFoundError):
        while True:
            served = _serve(*served)


if __name__ == "__main__":
    main(*sys.argv[1:])
