"""Serves an R script from a process of its own: worker FOLDER R_PID R_PACKAGE_VERSION.

rpkg/R/worker.R is the other end. A request and its reply lie in turn in the folder's file
`message`, and a byte through a named pipe says that each is ready. All that Python prints goes
through the pipe of replies too, for R to show.
"""

import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from stcluster_r.bridge.call import VERSION, call
from stcluster_r.bridge.r_format import serialized, unserialized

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


def _serve(requests: int, replies: int, message: Path) -> None:
    while os.read(requests, 1):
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


def main(folder: str, r_process: str, version: str) -> None:
    if version != VERSION:
        return
    paths = [os.path.join(folder, name) for name in ("requests", "replies")]
    for path in paths:
        os.mkfifo(path, 0o600)
    # Open at both ends, so that they outlast R's opening and closing them for each call.
    requests, replies = (os.open(path, os.O_RDWR) for path in paths)
    # R's own connections were inherited, and one that R closes must really close.
    for inherited in map(int, os.listdir("/dev/fd")):
        with suppress(OSError):
            if inherited > 2 and os.get_inheritable(inherited):
                os.close(inherited)
    os.setsid()  # a terminal's Ctrl-C goes to R alone, which then stops this process
    signal.signal(signal.SIGTERM, _stop)
    threading.Thread(target=_end_with, args=[int(r_process)], daemon=True).start()
    print(f"worker {os.getpid()}", flush=True)
    os.dup2(replies, 2)
    os.dup2(replies, 1)  # this closes the pipe on which R waits for the start
    _serve(requests, replies, Path(folder, "message").absolute())


if __name__ == "__main__":
    main(*sys.argv[1:])
