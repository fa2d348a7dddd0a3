"""Runs a simulation's replicates in batches."""

import secrets
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from stcluster_r.data import checks
from stcluster_r.data.limits import MAX_REPLICATES, MAX_STORED_VALUES
from stcluster_r.montecarlo.batch import Batch, Simulation
from stcluster_r.montecarlo.control import CONTROL, ControlledStream, check_control
from stcluster_r.montecarlo.executors import checked_executor, run_elsewhere
from stcluster_r.montecarlo.progress import Progress
from stcluster_r.montecarlo.streams import KeyedStream, Stream
from stcluster_r.montecarlo.threads import thread_count


def replicate_count(name: str, value: Any, *, minimum: int = 1) -> int:
    return checks.whole_number(name, value, minimum=minimum, maximum=MAX_REPLICATES)


@dataclass(frozen=True)
class MonteCarlo:
    """The five options that every Monte Carlo function takes, validated."""

    replicates: int
    seed: int
    stream: Stream
    threads: int
    progress: bool | None
    executor: Any = None
    worker_threads: int = 1  # by default an executor's own width is all the parallelism

    @classmethod
    def checked(
        cls,
        replicates: Any,
        seed: Any,
        threads: Any,
        executor: Any,
        progress: Any,
        *,
        minimum: int = 1,
    ) -> "MonteCarlo":
        # A drawn seed fits R's integers, so that either language can repeat the run.
        seed = secrets.randbelow(2**31) if seed is None else checks.whole_number("seed", seed)
        return cls(
            replicates=replicate_count("replicates", replicates, minimum=minimum),
            seed=seed,
            stream=KeyedStream(seed),
            threads=thread_count(threads),
            progress=None if progress is None else checks.flag("progress", progress),
            executor=checked_executor(executor),
            worker_threads=1 if threads is None else thread_count(threads),
        )

    def check_storage(self, values_each: int) -> None:
        """Refuse a run whose stored replicates would not fit in memory."""
        stored = values_each * self.replicates
        checks.within_limit("simulated values", stored, MAX_STORED_VALUES, "Lower `replicates`.")

    def run(self, simulation: Simulation, label: str, observed: Any = None) -> np.ndarray:
        """Every replicate's statistics, along the first axis.

        Give `observed` if the simulation permutes, and that statistic came by another route. The
        run then stops unless the simulation gives the same on the unpermuted data.
        """
        parts = list(self.batches(simulation, label, observed))
        return np.concatenate(parts) if parts else np.empty(0, np.int64)

    def batches(
        self, simulation: Simulation, label: str, observed: Any = None
    ) -> Iterator[np.ndarray]:
        """The batches' statistics in order, for a method that folds them as they come."""
        size = simulation.batch_size
        start = CONTROL if observed is not None and self.replicates else 0
        with Progress(label, self.progress) as progress:
            if self.executor is None or not self.replicates:
                parts = (
                    simulation(_watched(batch, self.replicates, progress))
                    for batch in self._split(start, size, self.threads)
                )
            else:
                parts = run_elsewhere(
                    self.executor, simulation, self._split(start, size, self.worker_threads)
                )
            with closing(parts):
                for done, part in enumerate(parts, 1):
                    if done == 1 and start == CONTROL:
                        check_control(part[0], observed, label)
                        part = part[1:]
                    yield part
                    progress(min(1, done * size / self.replicates))

    def _split(self, start: int, size: int, threads: int) -> Iterator[Batch]:
        for first in range(start, self.replicates, size):
            stream = ControlledStream(self.stream) if first == CONTROL else self.stream
            yield Batch(self.seed, stream, first, min(size, self.replicates - first), threads)


def _watched(batch: Batch, replicates: int, progress: Progress) -> Batch:
    return replace(
        batch, report=lambda share: progress((batch.first + share * batch.count) / replicates)
    )
