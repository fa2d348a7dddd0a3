"""How many threads a kernel may use."""

import math
import os
from typing import TYPE_CHECKING, Any

from stcluster_r.data import checks
from stcluster_r.data.limits import MAX_THREADS

if TYPE_CHECKING:
    from concurrent.futures import ThreadPoolExecutor

_IMPORTING_PROCESS = os.getpid()
_FORKED_WITHOUT_EXEC = 0x40  # Linux's PF_FORKNOEXEC
_CGROUP = "/sys/fs/cgroup"


def thread_count(threads: Any = None, name: str = "threads") -> int:
    """The `threads` argument; by default, what OMP_NUM_THREADS and the CPU quota allow."""
    if threads is not None:
        threads = checks.whole_number(name, threads, minimum=1, maximum=MAX_THREADS)
    if _is_forked():
        return 1  # libgomp hangs in a forked child if any library in the parent has used it
    if threads is not None:
        return threads
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    caps = [
        cores or 1,
        cpu_quota(),
        *map(_from_environment, ("OMP_NUM_THREADS", "OMP_THREAD_LIMIT")),
    ]
    return min(cap for cap in caps if cap)


def cpu_quota(root: str | os.PathLike[str] = _CGROUP) -> int | None:
    """The cores that this container may use, from cgroup version 2 or 1."""
    words = _words(f"{root}/cpu.max") or (
        _words(f"{root}/cpu/cpu.cfs_quota_us") + _words(f"{root}/cpu/cpu.cfs_period_us")
    )
    if len(words) == 2 and all(word.isdigit() for word in words):
        return math.ceil(int(words[0]) / int(words[1]))
    return None


def _from_environment(name: str) -> int | None:
    outermost = os.environ.get(name, "").split(",")[0].strip()
    return int(outermost) if outermost.isdigit() else None


def _is_forked() -> bool:
    # The fork may have come before the import.
    return os.getpid() != _IMPORTING_PROCESS or is_a_fork("self")


def is_a_fork(process: str) -> bool:
    """Whether that process still runs its parent's program. Only Linux tells."""
    # Count from the end: the name may hold spaces.
    fields = " ".join(_words(f"/proc/{process}/stat")).rpartition(")")[2].split()
    return len(fields) > 6 and bool(int(fields[6]) & _FORKED_WITHOUT_EXEC)


def _words(path: str) -> list[str]:
    try:
        with open(path, errors="replace") as file:
            return file.read().split()
    except OSError:
        return []


def thread_pool(threads: int) -> "ThreadPoolExecutor":
    from concurrent.futures import ThreadPoolExecutor  # which brings in all of logging

    return ThreadPoolExecutor(threads)
