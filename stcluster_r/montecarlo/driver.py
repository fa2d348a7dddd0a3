"""Runs a simulation's replicates in batches."""

import itertools
import os
from collections.abc import Callable, Generator, Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from stcluster_r.data import checks
from stcluster_r.data.limits import MAX_REPLICATES, MAX_STORED_VALUES
from stcluster_r.data.options import MONTE_CARLO_OPTIONS
from stcluster_r.montecarlo.batch import Batch, Simulation
from stcluster_r.montecarlo.control import CONTROL, ControlledStream, check_control
from stcluster_r.montecarlo.executors import checked_executor, run_elsewhere
from stcluster_r.montecarlo.nulls import FREE, Null
from stcluster_r.montecarlo.progress import Progress
from stcluster_r.montecarlo.pvalues import monte_carlo_p
from stcluster_r.montecarlo.stopping import (
    checked_exceedances,
    sequential_batch_size,
    until_stopped,
)
from stcluster_r.montecarlo.streams import KeyedStream, Stream
from stcluster_r.montecarlo.threads import thread_count

_MOST_A_TASK = 256  # replicates, so that a run of 999 keeps several of an executor's workers busy


def replicate_count(name: str, value: Any, *, minimum: int = 1) -> int:
    return checks.whole_number(name, value, minimum=minimum, maximum=MAX_REPLICATES)


def drawn_seed(seed: Any) -> int:
    """The given seed, or one that fits R's integers, so that either language can repeat the run."""
    return int.from_bytes(os.urandom(4)) >> 1 if seed is None else checks.whole_number("seed", seed)


@dataclass(frozen=True)
class MonteCarlo:
    """The options that every Monte Carlo function takes, validated."""

    replicates: int
    seed: int
    stream: Stream
    threads: int
    progress: bool | None
    executor: Any = None
    worker_threads: int = 1  # by default an executor's own width is all the parallelism
    exceedances: int = 0  # of the observed statistic, ties included, that end the run; 0 for never
    null: Null = FREE  # that the stream draws from, if the simulation permutes times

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
        early_stop: Any = False,
    ) -> "MonteCarlo":
        seed = drawn_seed(seed)
        return cls(
            replicates=replicate_count("replicates", replicates, minimum=minimum),
            seed=seed,
            stream=KeyedStream(seed),
            threads=thread_count(threads),
            progress=None if progress is None else checks.flag("progress", progress),
            executor=checked_executor(executor),
            worker_threads=1 if threads is None else thread_count(threads),
            exceedances=checked_exceedances(early_stop),
        )

    @classmethod
    def asked_for(cls, arguments: Mapping[str, Any], *, minimum: int = 1) -> "MonteCarlo":
        """The run that a public function's `arguments` describe."""
        own = {name: arguments[name] for name in MONTE_CARLO_OPTIONS if name in arguments}
        return cls.checked(**own, minimum=minimum)

    def under(self, null: Null) -> "MonteCarlo":
        """The same run, with its permutations drawn from `null`."""
        return replace(self, null=null, stream=null.stream(self.seed))

    def check_storage(self, values_each: int) -> None:
        """Refuse a run whose stored replicates would not fit in memory."""
        stored = values_each * self.replicates
        checks.within_limit("simulated values", stored, MAX_STORED_VALUES, "Lower `replicates`.")

    def run(
        self,
        simulation: Simulation,
        label: str,
        observed: Any = None,
        *,
        stop_at: Any = None,
        measure: Callable[[np.ndarray], np.ndarray] = np.asarray,
    ) -> np.ndarray:
        """The replicates' statistics, along the first axis.

        Give `observed` if the simulation permutes, and that statistic came by another route. The
        run then fails unless the simulation gives the same on the unpermuted data.

        With early stopping, the run ends once enough replicates have a `measure` of at least
        `stop_at`, which is `observed` by default. Judge them with `p_value`, on the same scale.
        """
        stop_at = observed if stop_at is None else stop_at
        with closing(self.batches(simulation, label, observed)) as batches:
            stops = self.exceedances and stop_at is not None
            parts = list(
                until_stopped(batches, self.exceedances, stop_at, measure) if stops else batches
            )
        return np.concatenate(parts) if parts else np.empty(0, np.int64)

    def p_value(self, observed: Any, null: np.ndarray) -> Any:
        """The p-value of each observed statistic, which allows for early stopping."""
        return monte_carlo_p(observed, null, self.exceedances)

    def fields(self, null: np.ndarray) -> dict[str, Any]:
        """What a result records of the run that gave `null`."""
        stopped = len(null) < self.replicates
        return {"replicates": len(null), "seed": self.seed, "stopped_early": stopped}

    def batches(
        self, simulation: Simulation, label: str, observed: Any = None
    ) -> Generator[np.ndarray, None, None]:
        """The batches' statistics in order, for a method that folds them as they come."""
        start = CONTROL if observed is not None and self.replicates else 0
        size = simulation.batch_size
        ends = [*self._ends(start, size if self.executor is None else min(size, _MOST_A_TASK))]
        with Progress(label, self.progress) as progress:
            if self.executor is None or not self.replicates:
                batches = self._split(start, ends, self.stream, self.threads)
                parts = (
                    simulation(_with_progress(each, self.replicates, progress)) for each in batches
                )
            else:
                batches = self._split(start, ends, KeyedStream(self.seed), self.worker_threads)
                parts = run_elsewhere(self.executor, _WithStream(simulation, self.stream), batches)
            with closing(parts):
                for end, part in zip(ends, parts, strict=True):
                    if end == ends[0] and start == CONTROL:
                        check_control(part[0], observed, label)
                        part = part[1:]
                    yield part
                    progress(end / self.replicates)

    def _ends(self, done: int, size: int) -> Iterator[int]:
        """Where each batch ends."""
        while done < self.replicates:
            done += min(size, sequential_batch_size(done + 1)) if self.exceedances else size
            yield min(done, self.replicates)

    def _split(self, start: int, ends: list[int], stream: Stream, threads: int) -> Iterator[Batch]:
        for first, end in itertools.pairwise([start, *ends]):
            yield Batch(self.seed, _controlled(stream, first), first, end - first, threads)


@dataclass(frozen=True)
class _WithStream:
    """A null's stream can be as large as the data, so it travels once, and not with each batch."""

    simulation: Simulation
    stream: Stream

    @property
    def batch_size(self) -> int:
        return self.simulation.batch_size

    def __call__(self, batch: Batch) -> np.ndarray:
        return self.simulation(replace(batch, stream=_controlled(self.stream, batch.first)))


def _controlled(stream: Stream, first: int) -> Stream:
    return ControlledStream(stream) if first == CONTROL else stream


def _with_progress(batch: Batch, replicates: int, progress: Progress) -> Batch:
    return replace(
        batch, report=lambda share: progress((batch.first + share * batch.count) / replicates)
    )
