"""The host's half of the model: it packs and ANDs the blocks, and keeps a counter a replicate."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from stcluster_r._kernels import kernels
from stcluster_r.errors import InputError
from stcluster_r.fpga.device import Device
from stcluster_r.fpga.projection import duration, project
from stcluster_r.montecarlo.batch import Batch
from stcluster_r.montecarlo.threads import thread_count

# Small blocks are prepared several at a time, up to this many bits.
_SPAN_BITS = 2**18
_BATCH_BITS = 2**25
# Measured: the pace of one pass on one thread, and the passes that the distances are worth.
_PAIRS_A_SECOND = 2e9
_DISTANCE_PASSES = 3
_MAX_SECONDS = 3_600


def _span_bits(device: Device) -> int:
    """The pairs that the host prepares at once: whole blocks."""
    return device.block_bits * max(1, _SPAN_BITS // device.block_bits)


def _batch_size(device: Device) -> int:
    return _BATCH_BITS // _span_bits(device)


def check_model_time(device: Device, events: int, replicates: int, threads: int) -> None:
    """Refuse a run that the model would take over an hour for."""
    projection = project(events, replicates=replicates, device=device)
    # The observed pass is a batch of its own. Each batch measures the distances, on one thread.
    batches = 1 + math.ceil(replicates / _batch_size(device))
    passes = 1 + replicates / min(threads, thread_count()) + _DISTANCE_PASSES * batches
    if (seconds := projection.pairs * passes / _PAIRS_A_SECOND) > _MAX_SECONDS:
        raise InputError(
            f"The FPGA model would take about {duration(seconds)} for {events:,} events and "
            f"{replicates:,} replicates; its limit is 1 hour. Set `backend` to 'auto' for the same "
            f"answer. A board is projected to take {duration(projection.projected_seconds)}: for "
            "the details, with no run, see fpga.project() in Python, fpga_project() in R, or "
            "'stcluster fpga project'."
        )


@dataclass(frozen=True)
class FpgaKnox:
    """As a Simulation it gives each replicate's Knox count, and the words that it took."""

    device: Device
    in_space: Callable[[int, int, int], np.ndarray]  # flags for so many pairs from a row and column
    codes: np.ndarray  # each event's time rank
    windows: np.ndarray  # per rank, the first close rank, and the first beyond

    @property
    def batch_size(self) -> int:
        return _batch_size(self.device)

    def __call__(self, batch: Batch) -> np.ndarray:
        return self.count(batch.permuted(self.codes), batch.threads, batch.report)

    def count(self, codes: np.ndarray, threads: int, report: Callable[[float], None]) -> np.ndarray:
        """For each row of time ranks: the Knox count, and the words that the device took."""
        counters = np.zeros((len(codes), 2), np.int64)
        for streams, done in self.streams(codes, threads):
            counts, words = self.device._run(streams, threads)
            counters += np.column_stack([counts.sum(axis=1), words])
            report(done)
        return counters

    def streams(self, codes: np.ndarray, threads: int) -> Iterator[tuple[np.ndarray, float]]:
        """What is sent, as [row of `codes`, byte] for a few blocks, and the share then done."""
        kernel, events = kernels("knox_fpga"), len(self.codes)
        row_ends = np.cumsum(np.arange(events - 1, 0, -1))
        pairs, bits = int(row_ends[-1]), _span_bits(self.device)
        for first in range(0, pairs, bits):
            row = int(np.searchsorted(row_ends, first, side="right"))
            span = row, events - int(row_ends[row] - first), min(bits, pairs - first)
            in_space = self.device._words(self.in_space(*span))
            streams = kernel.and_times(in_space, codes, self.windows, *span, threads)
            yield streams, min(1, (first + bits) / pairs)
