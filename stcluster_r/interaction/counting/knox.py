"""The ways to count Knox pairs. All permute events alike, and so give the same answers."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from stcluster_r.data import checks
from stcluster_r.data.dataset import space_of
from stcluster_r.data.events import Events, clock_of
from stcluster_r.data.times import TimeRanks
from stcluster_r.errors import InputError
from stcluster_r.interaction.counting import packed
from stcluster_r.interaction.counting.coordinates import STRIP, Tree, in_three_axes
from stcluster_r.interaction.counting.knox_table import Closeness, KnoxCounts
from stcluster_r.interaction.counting.masks import Masks
from stcluster_r.interaction.counting.packed import BitBlocks, PackedKnox
from stcluster_r.interaction.counting.sparse import MOST_TABLE_ROWS, SparseKnox
from stcluster_r.montecarlo.batch import Simulation
from stcluster_r.montecarlo.control import check_control
from stcluster_r.montecarlo.driver import MonteCarlo
from stcluster_r.montecarlo.progress import Progress

if TYPE_CHECKING:
    from stcluster_r.fpga.projection import Projection

# Where the two back ends took equally long; `make benchmark TOPICS=backends.sweep` shows both.
_PACKED_FROM_MASKS_AN_EVENT = 32
_MASK_COST_WITH_MANY_TIMES = 3
_PACKED_FROM_MASKS_WITH_MANY_TIMES = 4
_MASKS_A_ROW = 8  # of a packed block: as many as take less memory than the row does


@dataclass(frozen=True)
class Ran:
    """The back end that counted and, if that was the FPGA model, its projection."""

    backend: str
    # For further counts: the pairs that are close in space, and the times.
    masks: Masks
    ranks: TimeRanks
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
    points, ranks = space_of(events).embed(events.x, events.y), TimeRanks.of(events.t)
    if backend == "fpga":
        return _count_on_model(points, limit, ranks, lag, device, monte_carlo)
    masks = Masks.build(Tree.build(points, monte_carlo.threads), limit, monte_carlo.threads)
    del points
    if backend == "auto":
        backend = _faster_backend(masks, ranks, block_size)
    counter: Simulation
    if backend == "packed":
        masks = replace(masks, may_keep=False, masks_a_block=_MASKS_A_ROW * block_size)
        counts = _observe(masks, ranks, lag, monte_carlo)
        counter = PackedKnox(BitBlocks.build(masks.tree, limit, block_size), ranks, lag)
    else:
        counts = _observe(masks, ranks, lag, monte_carlo)
        counter = SparseKnox.of(masks, ranks, lag)
    return counts, monte_carlo.run(counter, "Knox test", counts.both), Ran(backend, masks, ranks)


def _faster_backend(masks: Masks, ranks: TimeRanks, block_size: int) -> str:
    """Sparse pays for every mask. Packed skips runs of full ones, but pays for every time."""
    events = len(ranks.rank)
    tables = events / STRIP * max(1, events / block_size / 2)
    table_rows = tables * len(ranks.distinct)
    if len(ranks.distinct) <= MOST_TABLE_ROWS:
        to_beat = _PACKED_FROM_MASKS_AN_EVENT * events + table_rows
    else:
        to_beat = _PACKED_FROM_MASKS_WITH_MANY_TIMES * events
        to_beat += table_rows / _MASK_COST_WITH_MANY_TIMES
    return "packed" if masks.most.sum() > to_beat else "sparse"


def _observe(masks: Masks, ranks: TimeRanks, lag: float, monte_carlo: MonteCarlo) -> KnoxCounts:
    order, windows = masks.tree.order, packed.time_windows(ranks, lag)
    with Progress("Counting pairs", monte_carlo.progress) as progress:
        sorted_ranks = ranks.rank[order].view(np.uint32)
        in_space, in_both = masks.degrees(sorted_ranks, windows, monte_carlo.threads, progress)
    in_time = ranks.degrees(lag).astype(np.int32)[order]
    closeness = Closeness.from_degrees(in_space), Closeness.from_degrees(in_time)
    both = int(in_both.sum(dtype=np.int64)) // 2
    return KnoxCounts(len(order), both, *closeness, degrees=(in_space, in_time, in_both))


def _count_on_model(
    points: np.ndarray,
    limit: float,
    ranks: TimeRanks,
    lag: float,
    device: Any,
    monte_carlo: MonteCarlo,
) -> tuple[KnoxCounts, np.ndarray, Ran]:
    from stcluster_r.fpga.device import checked_device
    from stcluster_r.fpga.host import FpgaKnox, check_model_time
    from stcluster_r.fpga.projection import project_words

    device, events, threads = checked_device(device), len(ranks.rank), monte_carlo.threads
    check_model_time(device, events, monte_carlo.replicates, threads)
    # The device returns only totals, so the host counts the neighbours that the variance needs.
    masks = Masks.build(Tree.build(points, threads), limit, threads)
    counts = _observe(masks, ranks, lag, monte_carlo)
    codes, windows = ranks.rank.astype(np.uint32), packed.time_windows(ranks, lag)
    model = FpgaKnox(device, in_three_axes(points), limit, codes, windows)
    with Progress("Counting on the FPGA model", monte_carlo.progress) as progress:
        observed = model.count(np.array([codes]), threads, progress)
    check_control(observed[0, 0], counts.both, "Knox test")
    null = monte_carlo.run(model, "Knox test", stop_at=counts.both, measure=lambda r: r[:, 0])
    found, words = np.vstack([observed, null.reshape(-1, 2)]).T
    projection = project_words(device, events, len(null), int(words.sum()))
    return counts, found[1:].copy(), Ran("fpga", masks, ranks, projection)
