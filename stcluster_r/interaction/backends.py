"""The ways to count Knox pairs. All permute events alike, and so give the same answers."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from stcluster_r.data import checks
from stcluster_r.data.dataset import space_of
from stcluster_r.data.events import Events, clock_of
from stcluster_r.data.neighbours import NeighbourIndex
from stcluster_r.data.times import TimeRanks
from stcluster_r.errors import InputError
from stcluster_r.interaction import costs, packed
from stcluster_r.interaction.moments import KnoxCounts
from stcluster_r.interaction.packed import BitBlocks, PackedKnox
from stcluster_r.interaction.sparse import SparseKnox
from stcluster_r.montecarlo.control import check_control
from stcluster_r.montecarlo.driver import MonteCarlo
from stcluster_r.montecarlo.progress import Progress

if TYPE_CHECKING:
    from stcluster_r.fpga.projection import Projection


@dataclass(frozen=True)
class Ran:
    """The back end that counted and, if that was the FPGA model, its projection."""

    backend: str
    projection: "Projection | None" = None


def count_knox(
    events: Events,
    distance: float,
    lag: float,
    backend: str,
    monte_carlo: MonteCarlo,
    *,
    block_size: Any = None,
    device: Any = None,
) -> tuple[KnoxCounts, np.ndarray, Ran]:
    """The observed counts, the replicates' counts, and what ran."""
    checks.choice("backend", backend, ("auto", "sparse", "packed", "fpga"))
    if device is not None and backend != "fpga":
        raise InputError("Settings of the `device` apply only when `backend` is 'fpga'.")
    if block_size is not None and backend not in ("auto", "packed"):
        raise InputError(
            "`block_size` applies only when `backend` is 'packed' or 'auto'. "
            "The FPGA's blocks are set by the device's `block_bits`."
        )
    block_size = packed.checked_block_size(block_size)
    limit, lag = space_of(events).squared_limit(distance), lag + clock_of(events).margin
    if backend == "fpga":
        return _count_on_model(events, limit, lag, device, monte_carlo)
    counter = _counter(events, limit, lag, backend, block_size, monte_carlo)
    ran = Ran("packed" if isinstance(counter, PackedKnox) else "sparse")
    counts = _observe(counter, monte_carlo)
    return counts, monte_carlo.run(counter, "Knox test", counts.both), ran


def _counter(
    events: Events, limit: float, lag: float, backend: str, block_size: int, run: MonteCarlo
) -> SparseKnox | PackedKnox:
    points, ranks = space_of(events).embed(events.x, events.y), TimeRanks.of(events.t)
    if backend == "packed":
        return PackedKnox(BitBlocks.build(points, limit, block_size), ranks, lag)
    if backend == "auto":
        to_beat = costs.PACKED_MUST_BEAT * costs.sparse_cost(points, limit, ranks, run.replicates)
        if costs.least_packed_cost(ranks, run.replicates) < to_beat:
            dense = PackedKnox(BitBlocks.build(points, limit, block_size), ranks, lag)
            if costs.packed_cost(dense, run.replicates) < to_beat:
                return dense
            del dense  # before the index is built
    return SparseKnox(NeighbourIndex.build(points, limit, run.threads), ranks, lag)


def _observe(counter: SparseKnox | PackedKnox, monte_carlo: MonteCarlo) -> KnoxCounts:
    with Progress("Counting pairs", monte_carlo.progress) as progress:
        return counter.observe(monte_carlo.threads, progress)


def _count_on_model(
    events: Events, limit: float, lag: float, device: Any, monte_carlo: MonteCarlo
) -> tuple[KnoxCounts, np.ndarray, Ran]:
    from stcluster_r.fpga.device import checked_device
    from stcluster_r.fpga.host import FpgaKnox, check_model_time
    from stcluster_r.fpga.projection import project_words

    device = checked_device(device)
    check_model_time(device, len(events), monte_carlo.replicates, monte_carlo.threads)
    points, ranks = space_of(events).embed(events.x, events.y), TimeRanks.of(events.t)
    # The device returns only totals, so the host counts the neighbours that the variance needs.
    blocks = BitBlocks.build(points, limit, packed.DEFAULT_BLOCK_SIZE)
    margins = _observe(PackedKnox(blocks, ranks, lag), monte_carlo)
    codes, windows = ranks.rank.astype(np.uint32), packed.time_windows(ranks, lag)
    model = FpgaKnox(device, packed.in_three_axes(points), limit, codes, windows)
    with Progress("Counting on the FPGA model", monte_carlo.progress) as progress:
        observed = model.count(np.array([codes]), monte_carlo.threads, progress)
    check_control(observed[0, 0], margins.both, "Knox test")
    counts, words = np.vstack([observed, monte_carlo.run(model, "Knox test").reshape(-1, 2)]).T
    projection = project_words(device, len(events), monte_carlo.replicates, int(words.sum()))
    return margins, counts[1:].copy(), Ran("fpga", projection)
