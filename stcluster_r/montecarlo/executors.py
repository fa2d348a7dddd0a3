"""Runs batches on a concurrent.futures executor or a Dask cluster."""

import itertools
import os
import pickle
import sys
import time
import warnings
from collections import deque
from collections.abc import Generator, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from stcluster_r import __version__
from stcluster_r.errors import InputError, MissingExtra
from stcluster_r.montecarlo.batch import Batch, Simulation
from stcluster_r.montecarlo.threads import thread_count

_CONNECT_SECONDS = 10
_SECONDS_WITHOUT_WORKERS = 60

# In a pool's worker: the latest simulation, by token.
_held: dict[str, Simulation] = {}


def _is_a(executor: Any, module: str, name: str) -> bool:
    """Without importing the module, which most runs never need."""
    return isinstance(executor, getattr(sys.modules.get(module), name, ()))


def checked_executor(executor: Any) -> Any:
    if executor is None or _is_a(executor, "concurrent.futures", "Executor"):
        return executor
    if isinstance(executor, str) or _is_a(executor, "distributed", "Client"):
        return executor
    raise InputError(
        "`executor` must be a concurrent.futures executor, a Dask client or the address of a Dask "
        f"scheduler, but is a {type(executor).__name__}."
    )


def run_elsewhere(
    executor: Any, simulation: Simulation, batches: Iterable[Batch]
) -> Generator[np.ndarray, None, None]:
    """The batches' statistics in order. Few are in flight, so an interrupt leaves little behind."""
    with _workers(executor, simulation) as workers:
        in_flight: deque[tuple[Any, Batch]] = deque()
        try:
            for batch in batches:
                in_flight.append((workers.submit(batch), batch))
                if len(in_flight) >= 4 * workers.slots:
                    yield workers.result(*in_flight.popleft())
            while in_flight:
                yield workers.result(*in_flight.popleft())
        finally:
            for future, _ in in_flight:
                future.cancel()


@contextmanager
def _workers(executor: Any, simulation: Simulation) -> Iterator["_Pool | _DaskCluster"]:
    with ExitStack() as stack:
        if isinstance(executor, str):
            executor = stack.enter_context(_connect(executor))
        is_pool = _is_a(executor, "concurrent.futures", "Executor")
        yield (_Pool if is_pool else _DaskCluster)(executor, simulation)


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise MissingExtra("dask", "A Dask cluster") from None
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). "
            "Give the address that 'dask scheduler' printed."
        ) from None


class _Pool:
    """Workers keep the simulation. It goes with the first batches, and to one that lacks it."""

    def __init__(self, executor: Any, simulation: Simulation) -> None:
        self._executor, self._simulation = executor, simulation
        self.slots = getattr(executor, "_max_workers", None) or os.cpu_count() or 1
        self._token, self._submitted = os.urandom(32).hex(), 0
        shares_memory = _is_a(executor, "concurrent.futures", "ThreadPoolExecutor")
        self._payload = None if shares_memory else _pack(simulation)

    def submit(self, batch: Batch) -> Any:
        if self._payload is None:
            return self._executor.submit(_run, self._simulation, batch)
        self._submitted += 1
        payload = self._payload if self._submitted <= self.slots else None
        return self._executor.submit(_run_held, self._token, payload, batch)

    def result(self, future: Any, batch: Batch) -> np.ndarray:
        if future.result() is None:
            future = self._executor.submit(_run_held, self._token, self._payload, batch)
        return future.result()


class _DaskCluster:
    """The simulation is a task, not scattered data, so that Dask can remake it if a worker dies."""

    def __init__(self, client: Any, simulation: Simulation) -> None:
        self._client = client
        addresses = [own for own, threads in client.nthreads().items() for _ in range(threads)]
        self.slots = max(1, len(addresses))
        # Left to itself, Dask sends short batches to the one worker that has the simulation.
        self._turns = itertools.cycle(addresses)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            self._simulation = client.submit(_unpack, _pack(simulation), pure=False)

    def submit(self, batch: Batch) -> Any:
        address = next(self._turns, None)
        preferred = {"workers": [address], "allow_other_workers": True} if address else {}
        return self._client.submit(_run, self._simulation, batch, pure=False, **preferred)

    def result(self, future: Any, _: Batch) -> np.ndarray:
        last_seen = time.monotonic()
        while time.monotonic() - last_seen < _SECONDS_WITHOUT_WORKERS:
            try:
                return future.result(timeout=1)
            except TimeoutError:
                if future.done():
                    return future.result()
                if self._client.nthreads():
                    last_seen = time.monotonic()
        raise InputError("The Dask cluster has no workers. Start some with 'dask worker ADDRESS'.")


def _pack(simulation: Simulation) -> tuple[str, bytes]:
    return __version__, pickle.dumps(simulation, pickle.HIGHEST_PROTOCOL)


def _unpack(payload: tuple[str, bytes]) -> Simulation:
    version, data = payload
    if version != __version__:
        raise InputError(f"A worker has stcluster {__version__}. Install {version} there too.")
    return pickle.loads(data)


def _run(simulation: Simulation, batch: Batch) -> np.ndarray:
    return simulation(replace(batch, threads=thread_count(batch.threads)))  # 1 in a forked worker


def _run_held(token: str, payload: tuple[str, bytes] | None, batch: Batch) -> np.ndarray | None:
    """Run a batch on the simulation that this worker holds. None asks for it to be sent."""
    simulation = _held.get(token)
    if simulation is None:
        if payload is None:
            return None
        _held.clear()
        simulation = _held[token] = _unpack(payload)
    return _run(simulation, batch)
